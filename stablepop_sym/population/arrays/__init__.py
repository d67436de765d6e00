"""Many stable populations at once, at double precision. Every array has one row for each population."""
