"""Finding the breaks of an expression, so that no quadrature ever straddles one.

Between two breaks each switch has one sign. That is proved, for a polynomial by its roots and otherwise by intervals.
"""

import itertools
import math
from fractions import Fraction
from typing import Any

import sympy

from stablepop_sym.errors import InputError, brief
from stablepop_sym.numeric.balls import ball, ball_precision
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.confirming import settled, sign_of
from stablepop_sym.numeric.exact import Bound, exact, simplest_between, symbolic
from stablepop_sym.numeric.expansion import fraction, polynomial_of
from stablepop_sym.numeric.intervals import INFINITY, Enclosure, around, derivative, range_of
from stablepop_sym.numeric.powers import substituted

_KINKED = (sympy.Abs, sympy.Min, sympy.Max, sympy.Heaviside, sympy.sign)
_MOST_SPANS = 1500
_FURTHEST = 10**40
_NARROWEST = Fraction(1, _FURTHEST)
_MOST_DERIVATIVES = 3


def point_masses(expr: sympy.Expr) -> tuple[sympy.Expr, list[tuple[Fraction, sympy.Expr]]]:
    """The density of an expression, and the age and weight of each of its `DiracDelta` terms."""
    masses = []
    deltas = sorted(expr.atoms(sympy.DiracDelta), key=sympy.default_sort_key)
    for delta in deltas:
        marker, slope = sympy.Dummy(), delta.args[0].diff(AGE)
        weight = expr.xreplace({delta: marker}).diff(marker)
        if len(delta.args) > 1 or not slope.is_Rational or not slope or weight.has(marker, sympy.DiracDelta):
            raise InputError(f"Cannot read {delta} as a point mass. Write weight*DiracDelta(a - age).")
        age = -delta.args[0].xreplace({AGE: 0}) / slope
        masses.append((exact(age, "The age of a point mass"), substituted(weight, {AGE: age}) / abs(slope)))
    return substituted(expr, dict.fromkeys(deltas, sympy.S.Zero)), [mass for mass in masses if mass[1] != 0]


def smooth_parts(expr: sympy.Expr, lower: Bound, upper: Bound) -> list[tuple[sympy.Expr, Bound, Bound]]:
    """The expression on each interval between its breaks. An age that no branch covers has the value zero."""
    if any(part.has(AGE) for part in expr.atoms(sympy.floor, sympy.ceiling, sympy.Mod, sympy.frac)):
        raise InputError(
            f"{brief(expr)} has steps that cannot be located. Write it with Piecewise, or as a table."
        )
    innermost = next((part for part in sympy.postorder_traversal(expr) if _is_kinked(part)), None)
    if innermost is None:
        return [(expr, lower, upper)]
    parts = []
    # Each call removes one kink, so the calls end.
    for branch, start, end in _branches(innermost, lower, upper):
        parts += smooth_parts(substituted(expr, {innermost: branch}), start, end)
    return parts


def _is_kinked(part: Any) -> bool:
    return bool(part.is_Piecewise or part.func in _KINKED)


def _branches(part: Any, lower: Bound, upper: Bound) -> list[tuple[sympy.Expr, Bound, Bound]]:
    if part.func in (sympy.Min, sympy.Max) and len(part.args) == 1:
        return [(part.args[0], lower, upper)]
    if part.func in (sympy.Min, sympy.Max) and len(part.args) > 2:
        # Two at a time: where a third branch leads, it does not matter at what age the others cross.
        first, *others = sorted(part.args, key=lambda x: x.has(AGE))
        return [
            (part.func(branch, *others[1:], evaluate=False), start, end)
            for branch, start, end in _branches(part.func(first, others[0], evaluate=False), lower, upper)
        ]
    ages = {age for switch in _switches(part) for age in _sign_changes(switch, lower, upper)}
    found: list[tuple[sympy.Expr, Bound, Bound]] = []
    for start, end in itertools.pairwise([lower, *sorted(ages), upper]):
        branch = _branch(part, _inside(start, end))
        if found and found[-1][0] == branch:
            start = found.pop()[1]
        found.append((branch, start, end))
    return found


def _relations(part: Any) -> list[Any]:
    found = {x for _, condition in part.args for x in condition.atoms(sympy.core.relational.Relational)}
    return sorted(found, key=sympy.default_sort_key)


def _switches(part: Any) -> list[sympy.Expr]:
    """The expressions by whose signs `part` takes its branch."""
    if part.is_Piecewise:
        return [relation.lhs - relation.rhs for relation in _relations(part)]
    return [part.args[0] - part.args[1] if part.func in (sympy.Min, sympy.Max) else part.args[0]]


def _inside(start: Bound, end: Bound) -> Fraction:
    if start == -math.inf:
        return 2 * Fraction(min(end, Fraction(0))) - 1
    return Fraction(2 * max(start, 0) + 1 if end == math.inf else (start + end) / 2)


def _branch(part: Any, age: Fraction) -> sympy.Expr:
    signs = []
    for switch in _switches(part):
        if (sign := sign_of(substituted(switch, {AGE: symbolic(age)}))) is None:
            raise InputError(
                f"{brief(switch)} is not a finite real number at age {float(age):.6g}. Narrow its range of ages."
            )
        signs.append(sympy.Integer(sign))
    branch: sympy.Expr
    if part.is_Piecewise:
        truths = {x: x.func(sign, 0) for x, sign in zip(_relations(part), signs, strict=True)}
        branch = next((value for value, condition in part.args if condition.xreplace(truths)), sympy.S.Zero)
    elif part.func in (sympy.Min, sympy.Max):
        branch = part.args[bool(signs[0] > 0) == isinstance(part, sympy.Min)]
    else:
        branch = (
            part.args[0] * signs[0] if isinstance(part, sympy.Abs) else part.func(signs[0], *part.args[1:])
        )
    return branch


def _sign_changes(switch: Any, lower: Bound, upper: Bound) -> list[Fraction]:
    """Ages strictly inside a range, between any two of which the switch keeps one sign."""
    if not switch.has(AGE) or isinstance(switch, sympy.exp):
        return []
    if switch.is_Pow and switch.exp.is_even and (polynomial := polynomial_of(switch.base)) is not None:
        return _polynomial_sign_changes(switch, polynomial**2, lower, upper)
    if switch.is_Mul or switch.is_Pow:
        factors = switch.args if switch.is_Mul else [switch.base]
        return [age for factor in factors for age in _sign_changes(factor, lower, upper)]
    if (polynomial := polynomial_of(switch)) is None:
        top, bottom = switch.as_numer_denom()
        if bottom.has(AGE) and polynomial_of(top) is not None and polynomial_of(bottom) is not None:
            return _sign_changes(top, lower, upper) + _sign_changes(bottom, lower, upper)
        bases = [x.base for x in switch.atoms(sympy.Pow) if not (x.exp.is_Integer and x.exp > 0)]
        bases += [x.args[0] for x in switch.atoms(sympy.log)]
        singular = sorted({age for base in bases for age in _sign_changes(base, lower, upper)})
        spans = itertools.pairwise([lower, *singular, upper])
        return singular + [age for span in spans for age in _by_intervals(switch, *span)]
    return _polynomial_sign_changes(switch, polynomial, lower, upper)


def _polynomial_sign_changes(
    switch: sympy.Expr, polynomial: Any, lower: Bound, upper: Bound
) -> list[Fraction]:
    ages = []
    for factor, times in polynomial.factor()[1]:
        if factor.degree() == 1:
            ages.append(fraction(-factor[0] / factor[1]))
        elif times % 2:
            with ball_precision(128):
                for root, _ in factor.complex_roots():
                    first, last = _span(lower, upper)
                    if root.imag.is_zero() and not (root.real < first or root.real > last):
                        raise _no_decimal_break(switch, float(root.real))
    return [age for age in ages if lower < age < upper]


def _span(lower: Bound, upper: Bound) -> Enclosure:
    return around(
        *(ball(x) if isinstance(x, Fraction) else INFINITY * (1 if x > 0 else -1) for x in (lower, upper))
    )


def _by_intervals(switch: Any, lower: Bound, upper: Bound) -> list[Fraction]:
    """Cut the range until the switch has one sign on each span. Every other cut is at the simplest fraction."""
    slopes = [switch]
    # Past a pole of these, a function that only rises may start again from below.
    for _ in range(0 if any(x.has(AGE) for x in switch.atoms(sympy.tan, sympy.gamma)) else _MOST_DERIVATIVES):
        slopes.append(derivative(slopes[-1], AGE))

    def sign_at(order: int, age: Bound) -> int | None:
        if not isinstance(age, Fraction):
            return None
        value = settled(substituted(slopes[order], {AGE: symbolic(age)}))
        return 0 if value == 0 else sign_of(value) or None

    def sign_on(order: int, start: Bound, end: Bound) -> int:
        """The sign of a derivative strictly between two ages, or 0 if that is not shown."""
        values = range_of(slopes[order], AGE, _span(start, end))
        if values.sign or order == len(slopes) - 1 or not (rising := sign_on(order + 1, start, end)):
            return values.sign
        if sign_at(order, start) in (0, rising):
            return rising
        return -rising if sign_at(order, end) in (0, -rising) else 0

    spans, ages = [(lower, upper, False)], []
    with ball_precision(256):
        for _ in range(_MOST_SPANS):
            start, end, at_simplest = spans.pop()
            if not sign_on(0, start, end):
                if (
                    end - start < _NARROWEST
                    or not -_FURTHEST < (end if start == -math.inf else start) < _FURTHEST
                ):
                    break
                cut = _inside(start, end)
                if at_simplest and isinstance(start, Fraction) and isinstance(end, Fraction):
                    cut = simplest_between(start + _NARROWEST / 4, end - _NARROWEST / 4)
                ages += [cut] * (not sign_at(0, cut))
                spans += [(cut, end, not at_simplest), (start, cut, not at_simplest)]
            elif not spans:
                return ages
    raise _no_decimal_break(switch, float(start) if end - start < _NARROWEST else None)


def _no_decimal_break(switch: sympy.Expr, age: float | None) -> InputError:
    where = (
        "which cannot be located" if age is None else f"near age {age:.10g}, which is not at a decimal age"
    )
    return InputError(
        f"The expression changes branch where {brief(switch)} = 0, {where}. "
        "Give the break as a number, with Piecewise or with a range such as @15..45."
    )
