"""Integrals as sums over age groups, in the way that II.14 becomes II.14bis."""

from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.algebra.integrals import pulled
from stablepop_sym.formulae.algebra.names import check_value
from stablepop_sym.formulae.algebra.open_laws import read
from stablepop_sym.formulae.algebra.revision import revised
from stablepop_sym.formulae.algebra.sexes import of_sex
from stablepop_sym.formulae.algebra.substitution import unfolded
from stablepop_sym.formulae.catalogue.closed_forms import (
    death_share,
    first_group,
    group_death_rate,
    group_span,
    living_share,
)
from stablepop_sym.formulae.notation import without_sex
from stablepop_sym.formulae.record import Formula
from stablepop_sym.formulae.unicode import text

#: A density becomes its total in the group, divided by the width. A rate becomes the rate of the group.
_TOTALS = {s.p: s.L, s.C: living_share, s.deaths: death_share}
_RATES = {s.phi: s.f, s.q: group_death_rate}


def _in_group(part: Any, width: Any, rates: bool) -> Any:
    function, letter = without_sex(part.func) or (part.func, None)

    def own(item: Any) -> Any:
        return of_sex(item, letter) if letter else item

    if function in _TOTALS:
        return own(_TOTALS[function])[s.i] / width
    if function == s.phi and not rates:
        return own(s.GRR) * own(s.F)[s.i] / width
    return own(_RATES[function])[s.i] if function in _RATES else part


def _summed(integral: Any, width: Any, rates: bool) -> Any:
    age, *ends = integral.limits[0]
    whole_range = (0, s.u), (s.v, s.omega, sympy.oo)
    if (
        integral.function.has(sympy.Integral)
        or len(integral.limits) > 1
        or len(ends) != 2
        or any(end != s.a and end not in usual for end, usual in zip(ends, whole_range, strict=True))
    ):
        raise InputError(
            f"{text(integral)} is not one integral over the ages of a table, so it has no sum over age groups. "
            "Make the sum before you substitute laws."
        )
    body = integral.function
    for slope in body.atoms(sympy.Derivative):
        function, letter = without_sex(slope.expr.func) or (slope.expr.func, None)
        if function == s.p and slope.variables == (age,):
            body = body.xreplace({slope: -slope.expr * (of_sex(s.q, letter) if letter else s.q)(age)})
    kept = {x: x for x in body.atoms(sympy.Derivative)}
    body = body.xreplace(
        {x: _in_group(x, width, rates) for x in body.atoms(AppliedUndef) if x.args == (age,)} | kept
    )
    term = (
        sympy.factor_terms(width * body.subs(age, s.middle[s.i]), clear=True)
        if body.has(sympy.Add)
        else width * body.subs(age, s.middle[s.i])
    )
    first, last = first_group if ends[0] == s.a else 1, first_group - 1 if ends[1] == s.a else s.n_groups
    return sympy.Sum(term, (s.i, first, last))


def in_groups(record: Formula, width: Any, rates: bool) -> Formula:
    """See `Formula.in_groups`."""
    span = read(width, {str(group_span): group_span}, "The width of the age groups")
    check_value(group_span, span)
    whole = record if record.equation.has(sympy.Integral) else unfolded(record)
    if not whole.equation.has(sympy.Integral):
        raise InputError(f"{record.id} has no integral over age, so it has no sum over age groups.")
    left, right = (
        pulled(side.replace(lambda x: isinstance(x, sympy.Integral), lambda x: _summed(x, span, rates)))
        for side in map(pulled, whole.equation.args)
    )
    if right.is_number and left.is_Mul:
        factor, left = left.as_independent(sympy.Sum, as_Add=False)
        right /= factor
    conditions = ["each age group is placed at its middle age"]
    if any(x.has(span) for x in (left, right)) or not rates:
        conditions.append(f"where the width {text(span)} appears, every age group has it")
    if left.has(first_group) or right.has(first_group):
        conditions.append("group j starts at age a")
    kind = "equation" if record.kind == "equation" else "approximation"
    return revised(whole, "by age groups", left, right, conditions=conditions, kind=kind)
