"""Mortality, fertility and age distributions: laws, life tables, and the readings of grouped data."""
