"""Keeps sympy from exhausting memory on a number raised to a long decimal.

sympy rewrites 24^(p/q) over the prime factors of 24, which builds integers of about p digits. With a fitted shape such
as 1.7345678912 that never ends, and it happens inside any substitution or product, so it cannot be avoided from
outside. Such a power is left as it is written. Its value is the same.
"""

from typing import Any

import sympy

_FINEST_ROOT = 100
_rewritten = sympy.Integer._eval_power


def _power(base: Any, exponent: Any) -> Any:
    # A product relies on negative exponents being turned into positive ones, which then come back here.
    if base.p > 1 and exponent.is_Rational and exponent.p > 0 and exponent.q > _FINEST_ROOT:
        return None
    return _rewritten(base, exponent)


def leave_fine_powers_alone() -> None:
    """Install the rule. It applies to all of sympy in this process."""
    sympy.Integer._eval_power = _power
