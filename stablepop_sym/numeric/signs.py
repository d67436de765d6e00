"""Looking for an age at which a function is negative."""

import itertools
import math
from collections.abc import Callable
from fractions import Fraction

import sympy

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.confirming import is_finite
from stablepop_sym.numeric.exact import Bound, exact, plain, symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.mpfr import for_mpfr, precision_of, to_mpfr
from stablepop_sym.numeric.pieces import PolynomialPiece
from stablepop_sym.numeric.precision import Context, context, convert

_SAMPLES = 256
_VAST = 2**4000


def first_negative(function: AgeFunction, label: str) -> Fraction | None:
    """An age where the function is below zero. Exact for a polynomial; other expressions are sampled."""
    ctx = context(40)
    noise = ctx.mpf(10) ** -30
    for mass in function.masses:
        if not is_finite(mass.weight) or convert(ctx, mass.weight) < -noise:
            return mass.age
    for lower, upper in zip(function.breaks, function.breaks[1:], strict=False):
        part, largest = function.between(lower, upper), ctx.zero
        is_tame = _tameness(ctx, part)
        for age in _trial_ages(part, Fraction(lower), upper):
            if not is_tame(age):
                raise InputError(
                    f"{label} has a power too large to work with at age {plain(age)}. Narrow its range of ages."
                )
            try:
                value = part.value(ctx, age)
            except (ZeroDivisionError, ValueError, OverflowError):
                value = ctx.nan
            if not ctx.isfinite(value) or value.imag:
                raise InputError(
                    f"{label} is not a finite real number at age {plain(age)}. Narrow its range of ages."
                )
            if value.real < -noise * largest:
                return age
            largest = max(largest, abs(value))
            # Further out, a double exponential cannot even be represented.
            if upper == math.inf and value and largest > 0 and ctx.mag(value) < ctx.mag(largest) - 10_000:
                break
    return None


def _grows_fast(node: sympy.Basic) -> bool:
    return node.is_Pow or (node.is_Function and not isinstance(node, sympy.log | sympy.atan))


def _tameness(ctx: Context, part: AgeFunction) -> Callable[[Fraction], bool]:
    """A test that no function or exponent is given a number so vast that mpmath would hang or abort on it."""
    exprs = [piece.expr for piece in part.pieces if not isinstance(piece, PolynomialPiece)]
    nodes = [node for expr in exprs for node in sympy.postorder_traversal(expr)]
    # Innermost first, so that each is worked out only from parts that have passed.
    inputs = [node.args[-1] for node in nodes if _grows_fast(node) and node.args[-1].has(AGE)]
    with precision_of(ctx):
        functions = [for_mpfr(ctx, expr) for expr in dict.fromkeys(inputs)]

    def is_tame(age: Fraction) -> bool:
        with precision_of(ctx):
            at = to_mpfr(convert(ctx, age))
            return not any(abs(function(at)) > _VAST for function in functions)

    return is_tame


def _trial_ages(part: AgeFunction, lower: Fraction, upper: Bound) -> list[Fraction]:
    if len(part.pieces) == 1 and isinstance(piece := part.pieces[0], PolynomialPiece):
        # A polynomial keeps its sign between its real roots, so one age in each gap decides.
        polynomial = sympy.Poly([symbolic(c) for c in reversed(piece.coefficients)], AGE)
        isolated = polynomial.intervals(eps=sympy.Rational(1, 10**12)) if polynomial.degree() > 0 else []
        cuts = sorted(
            {
                lower,
                *(
                    lower + exact(end)
                    for ends, _ in isolated
                    for end in ends
                    if 0 < exact(end) < upper - lower
                ),
            }
        )
        cuts.append(upper if isinstance(upper, Fraction) else cuts[-1] + 2)
        return [(left + right) / 2 for left, right in itertools.pairwise(cuts)]
    if isinstance(upper, Fraction):
        return [lower + (upper - lower) * Fraction(2 * k + 1, 2 * _SAMPLES) for k in range(_SAMPLES)]
    return [lower + exact(float(f"{10 ** (k / 64 - 3):.3g}")) for k in range(64 * 7)]
