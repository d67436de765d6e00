"""Symbols, the catalogue of formulae, their derivations, and the printers."""
