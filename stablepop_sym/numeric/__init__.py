"""Precision, the lambdify bridge, the integral, and roots. Knows no demography."""
