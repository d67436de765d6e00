"""The fertility that a population implies under each of the book's age patterns (tables II.20 to II.24)."""

from fractions import Fraction

from stablepop_sym.families.solution import Solution
from stablepop_sym.models.fertility_patterns import model_fertility, pattern_names
from stablepop_sym.models.printed import distinct, rows
from stablepop_sym.numeric.crossings import Crossing
from stablepop_sym.numeric.exact import rational
from stablepop_sym.numeric.precision import Context, Real, Value, confirm, context, convert
from stablepop_sym.schedules.laws import LAWS

#: The book's special case has all births at this age.
_SPECIAL_AGE = Fraction(55, 2)


def _changing_shape(population: Solution, pattern: str, levels: list[Fraction]) -> Real | None:
    def lotka(ctx: Context, level: Value) -> Value:
        return population._lotka(
            ctx, model_fertility(min(max(rational(level), levels[0]), levels[-1]), pattern)
        )

    ctx = context(population.digits + 15)
    if not lotka(ctx, convert(ctx, levels[0])) <= 1 <= lotka(ctx, convert(ctx, levels[-1])):
        return None
    level: Real = confirm(Crossing(lotka, Fraction(1), levels[0], levels[-1]), population.digits, "Fertility")
    return level


def implied_fertility(population: Solution) -> dict[str, Real | None]:
    """The gross reproduction rate that gives a population its growth, by pattern of fertility (II.13).

    The two models of fertility decline are printed only from 2.5 to 3.5, and give None outside that range.

    >>> from stablepop_sym import mortality
    >>> from stablepop_sym.families.solver import solve
    >>> (population,) = solve(mortality=mortality("un:level=80"), given="growth-rate=0.035", reading="midpoint", digits=4)
    >>> implied_fertility(population)["intermediate"]
    3.042
    """
    found: dict[str, Real | None] = {}
    for pattern in pattern_names():
        printed = distinct(rows("fertility_patterns", name=pattern.replace("-", "_")), "grr")
        levels = sorted(Fraction(level or 1) for level in printed)
        if len(levels) > 1:
            found[pattern] = _changing_shape(population, pattern, levels)
        else:
            found[pattern] = population.implied_fertility(model_fertility(1, pattern))
    found["special-case"] = population.implied_fertility(LAWS["point"](grr=1, age=_SPECIAL_AGE))
    return found
