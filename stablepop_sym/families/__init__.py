"""Populations found from whatever is known: mortality (H), the age distribution (F) or the ages at death (G)."""
