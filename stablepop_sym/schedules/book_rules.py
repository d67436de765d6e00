"""From survivors to years lived, by the rules that the book's life tables follow."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import sympy

from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.life_table_rules import USUAL_INFANT_WEIGHT, group_width, infant_weight
from stablepop_sym.formulae.symbols import a, p
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.exact import symbolic
from stablepop_sym.numeric.precision import Context, Value
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import OPEN_OFFSET

#: The survivors, per birth, at the start and at the end of a group.
START, END = sympy.Dummy("start"), sympy.Dummy("end")

INFANTS = AgeGroup(Fraction(0), Fraction(1))
CHILDREN = AgeGroup(Fraction(1), Fraction(4))
OLDEST = AgeGroup(Fraction(85), None)


@lru_cache(maxsize=512)
def rule(group: AgeGroup, open_offset: Fraction = OPEN_OFFSET) -> sympy.Expr:
    """The years lived in a group, per birth, as an expression in `START` and `END`.

    The book has a rule for one open group, 85+. Those who reach any other live `open_offset` years more.

    >>> rule(INFANTS).subs({START: 1, END: sympy.Rational(9, 10)})
    37/40
    """
    if group == INFANTS:
        # The record is for a cohort of one; START makes it hold on any scale.
        years = formula("years-lived-in-infancy").value.xreplace({infant_weight: USUAL_INFANT_WEIGHT})
        years = sympy.expand(START * years.xreplace({p(1): END / START}))
    elif group == CHILDREN:
        years = formula("years-lived-in-childhood").value.xreplace({p(1): START, p(5): END})
    elif group == OLDEST:
        years = formula("years-lived-at-oldest-ages").value.xreplace({p(85): START})
    elif group.width is None:
        years = START * symbolic(open_offset)
    else:
        ends = {p(a): START, p(a + group_width): END, group_width: symbolic(group.width)}
        years = formula("years-lived-in-group").value.xreplace(ends)
    found: sympy.Expr = years
    return found


def person_years(
    ctx: Context, groups: Sequence[AgeGroup], survivors: Sequence[Value], open_offset: Fraction = OPEN_OFFSET
) -> list[Value]:
    """Lx for each group, from the survivors per birth at the start of each and at the end of the last."""
    return [
        for_mpmath(ctx, (START, END), rule(group, open_offset))(start, end) if start else ctx.zero
        for group, start, end in zip(groups, survivors[:-1], survivors[1:], strict=True)
    ]
