"""What a census in age groups leaves open: its birth rate, and with it any rate that depends on births."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from stablepop_sym.families.census_table import (
    INFANT_RISKS,
    UNDER_FIVE,
    Infancy,
    KnownCensusInGroups,
)
from stablepop_sym.families.search import IndexCurve, Search
from stablepop_sym.families.solution import Fixed, Solution
from stablepop_sym.numeric.crossings import Crossing
from stablepop_sym.numeric.exact import plain, rational
from stablepop_sym.numeric.precision import Context, Real, Value, context, convert


@dataclass(frozen=True)
class OpenRange:
    """The least and the greatest of each rate, over all that the book allows for infancy."""

    growth_rate: tuple[Real, Real]
    birth_rate: tuple[Real, Real]
    death_rate: tuple[Real, Real]

    @classmethod
    def over(cls, solutions: Sequence[Solution]) -> "OpenRange | None":
        if not solutions:
            return None
        columns = zip(*((x.growth_rate, x.birth_rate, x.death_rate) for x in solutions), strict=True)
        return cls(*((min(column), max(column)) for column in columns))


def _is_human(solution: Solution) -> bool:
    family = solution.model.family
    limitless = isinstance(family, KnownCensusInGroups) and family.infancy.infant_share == 1
    return not limitless or (solution.index("infant-mortality") or 0) <= float(INFANT_RISKS[-1])


def at_given_rate(
    family: KnownCensusInGroups, rate_at: Callable[[Context], Value], digits: int
) -> list[Solution]:
    """The populations with the least and the greatest birth rate that the census allows at this growth rate."""
    others, rate = map(family.assuming, family.extremes), rate_at(context(digits + 20))
    ends = [Solution(other, rate_at, digits) for other in others if other.inner_fault(rate, digits) is None]
    return list(filter(_is_human, ends))


def in_search(family: KnownCensusInGroups, search: Search) -> list[Solution]:
    """The populations at the ends of the range: with the extremes for infancy, or on the ceiling where that comes first."""
    others = list(map(family.assuming, family.extremes))
    searches = [replace(search, function=replace(search.function, family=other)) for other in others]
    ends = [solution for each in searches for solution in each.solutions if _is_human(solution)]
    if search.curve and search.edges[1]:
        ends += _on_ceiling(family, search, search.curve.upper)
    return ends


def _on_ceiling(family: KnownCensusInGroups, search: Search, rate: Fraction) -> list[Solution]:
    ctx = context(search.digits + 30)
    births = sorted(rational(x.birth_rate) for x in at_given_rate(family, Fixed(rate), search.digits))

    def index(ctx: Context, birth_rate: Value) -> Value:
        with_births = replace(family, infancy=Infancy(rational(birth_rate)))
        return IndexCurve(with_births, search.function.index)(ctx, convert(ctx, rate))

    gaps = [rational(index(ctx, convert(ctx, x))) - search.level for x in births]
    if not gaps or gaps[0] * gaps[-1] >= 0:
        return []
    birth_rate = rational(Crossing(index, search.level, births[0], births[-1])(ctx))
    return [Solution(replace(family, infancy=Infancy(birth_rate)), Fixed(rate), search.digits)]


def middle_of(found: OpenRange) -> Infancy:
    """A round birth rate well inside an open range."""
    low, high = map(rational, found.birth_rate)
    rounded = (Fraction(f"{float((low + high) / 2):.{digits}g}") for digits in range(3, 17))
    return Infancy(next((x for x in rounded if low < x < high), low))


def infancy_note(family: KnownCensusInGroups, found: OpenRange | None) -> str | None:
    """What was assumed about infancy, and how much hangs on it."""
    infancy = family.infancy
    if infancy.birth_rate is not None:
        return None
    if not family.has_infancy:
        assumed = f"deaths are spread evenly over the group {family.groups[0]}"
    elif infancy.infant_mortality is not None and family.groups[0] != UNDER_FIVE:
        return None
    else:
        assumed = f"λ = {plain(infancy.weight)}"
        if family.groups[0] == UNDER_FIVE and infancy.infant_mortality is None:
            assumed += f", and that {float(infancy.infant_share):.0%} of deaths under age 5 fall under age 1"
    return (
        f"Age groups do not fix the birth rate. The one shown assumes that {assumed}.{range_in_words(found)}"
    )


def range_in_words(found: OpenRange | None) -> str:
    if found is None:
        return " Give birth-rate to settle it."
    ranges = [
        f"{name} from {float(low):.4g} to {float(high):.4g}"
        for name, (low, high) in (("b", found.birth_rate), ("r", found.growth_rate))
        if f"{float(low):.4g}" != f"{float(high):.4g}"
    ]
    return f" The data leave open the range of {' and '.join(ranges) or 'its later digits'}; give birth-rate to close it."


def doubts(family: KnownCensusInGroups, solution: Solution) -> list[str]:
    """Where the youngest groups of the census sit badly with a solution."""
    ctx, notes = context(30), []
    if family.at(ctx, solution.model.rate_at(ctx)).smoothed:
        notes.append(
            "The book's rules would have survivorship rise in early childhood, so it is held level there. The census "
            "may have missed young children."
        )
    rates = [row.birth_rate for row in solution.compatible_births if row.birth_rate != solution.birth_rate]
    if family.infancy.birth_rate and rates and not min(rates) <= solution.birth_rate <= max(rates):
        notes.append(
            f"The birth rate {plain(family.infancy.birth_rate)} is outside the range that the book finds compatible with "
            f"this census, {float(min(rates)):.4g} to {float(max(rates)):.4g}."
        )
    return notes
