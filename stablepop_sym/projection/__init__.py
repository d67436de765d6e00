"""From a real population to its stable limit: chapter III, chapter V and annex I."""
