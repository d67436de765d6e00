"""Precision, the lambdify bridge, the integral, and roots. Knows no demography."""

from stablepop_sym.numeric.powers import leave_fine_powers_alone

leave_fine_powers_alone()
