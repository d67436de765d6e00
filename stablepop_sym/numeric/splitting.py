"""Finding the breaks of an expression, so that no quadrature ever straddles one."""

import itertools
import math
from fractions import Fraction
from typing import Any

import sympy

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.exact import Bound, exact, symbolic

_KINKED = (sympy.Abs, sympy.Min, sympy.Max, sympy.Heaviside, sympy.sign)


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
        masses.append((exact(age, "The age of a point mass"), weight.xreplace({AGE: age}) / abs(slope)))
    return expr.xreplace(dict.fromkeys(deltas, sympy.S.Zero)), [mass for mass in masses if mass[1] != 0]


def smooth_parts(expr: sympy.Expr, lower: Bound, upper: Bound) -> list[tuple[sympy.Expr, Bound, Bound]]:
    """The expression on each interval between its breaks. An age that no branch covers has the value zero."""
    if any(part.has(AGE) for part in expr.atoms(sympy.floor, sympy.ceiling, sympy.Mod, sympy.frac)):
        raise InputError(f"{expr} has steps that cannot be located. Write it with Piecewise, or as a table.")
    kinked = [part for part in sympy.postorder_traversal(expr) if _switches(part)]
    if not kinked:
        return [(expr, lower, upper)]
    innermost = kinked[0]
    ages = {age for switch in _switches(innermost) for age in _zeros(switch, lower, upper)}
    cuts: list[Bound] = [lower, *sorted(ages), upper]
    parts = []
    for start, end in itertools.pairwise(cuts):
        branch = _branch(innermost, symbolic(_inside(start, end)))
        parts += smooth_parts(expr.xreplace({innermost: branch}), start, end)
    return parts


def _switches(part: Any) -> list[sympy.Expr]:
    """The expressions at whose zeros `part` changes branch."""
    if part.is_Piecewise:
        relations = {
            x for _, condition in part.args for x in condition.atoms(sympy.core.relational.Relational)
        }
        return [relation.lhs - relation.rhs for relation in relations]
    if part.func not in _KINKED or not part.has(AGE):
        return []
    if part.func in (sympy.Min, sympy.Max):
        return [x - y for index, x in enumerate(part.args) for y in part.args[:index]]
    return [part.args[0]]


def _zeros(switch: sympy.Expr, lower: Bound, upper: Bound) -> list[Fraction]:
    zeros = sympy.solveset(switch, AGE, sympy.Interval.open(symbolic(lower), symbolic(upper)))
    if zeros is sympy.S.EmptySet or switch == 0:
        return []
    if not isinstance(zeros, sympy.FiniteSet) or not all(zero.is_Rational for zero in zeros):
        raise InputError(
            f"The expression changes branch where {switch} = 0, which is not at a decimal age. "
            "Give the break as a number, with Piecewise or with a range such as @15..45."
        )
    return [exact(zero) for zero in zeros]


def _inside(start: Bound, end: Bound) -> Bound:
    if start == -math.inf:
        return min(end, Fraction(1)) - 1
    return start + 1 if end == math.inf else (start + end) / 2


def _branch(part: Any, age: sympy.Expr) -> sympy.Expr:
    there = {AGE: age}
    branch: sympy.Expr
    if part.is_Piecewise:
        branch = next((value for value, condition in part.args if condition.xreplace(there)), sympy.S.Zero)
    elif part.func in (sympy.Min, sympy.Max):
        branch = (min if isinstance(part, sympy.Min) else max)(part.args, key=lambda x: x.xreplace(there))
    elif isinstance(part, sympy.Abs):
        branch = part.args[0] * sympy.sign(part.args[0].xreplace(there))
    else:
        branch = part.xreplace(there)
    return branch
