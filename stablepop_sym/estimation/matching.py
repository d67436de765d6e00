"""The populations of a network that have given indices, and the gain in e₀ between two of them (sections VII.C to VII.H)."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from stablepop_sym.errors import InputError
from stablepop_sym.estimation.network.curves import GROSS_RATES
from stablepop_sym.estimation.network.indices import (
    GROSS_RATE,
    HEADLINE,
    LEVEL,
    LIFE_EXPECTANCY,
    Quantity,
    checked_index,
    exact_value,
    right_side,
    usual_error,
)
from stablepop_sym.estimation.network.points import ExactPlace
from stablepop_sym.estimation.network.populations import Network
from stablepop_sym.estimation.network.search import Equal, Intersection, Region, Tangent, Within
from stablepop_sym.estimation.results import (
    LOOSE_GROSS_RATE,
    LOOSE_LIFE_EXPECTANCY,
    Finding,
    FittedPopulation,
    Gain,
    Interval,
    Intervals,
    Known,
)
from stablepop_sym.formulae.catalogue import networks as n
from stablepop_sym.numeric.exact import plain
from stablepop_sym.numeric.precision import Context, Value, confirm

GIVEN = "given indices"
OLD_DEATHS = "deaths:60+/5+"
#: The quantities that have a margin.
SOUGHT = (LIFE_EXPECTANCY, GROSS_RATE)


def quantity(network: Network, known: Known) -> Quantity:
    return network.quantity(known.index, known.sex)


def region_of(network: Network, given: Sequence[Known]) -> Region:
    """The part of the network that meets all that is given."""
    return Region(
        network.curves, [Within(quantity(network, x), x.low, x.high) for x in given], network.digits
    )


def error_of(known: Known) -> Any:
    """Half the interval, or the usual error of such an index."""
    return (known.high - known.low) / 2 if known.is_interval else usual_error(known.index, float(known.value))


def match(network: Network, given: Sequence[Known], method: str) -> Finding:
    """Every population that has two of the indices and meets the others, with the ranges that intervals allow."""
    region = region_of(network, given)
    first, second = _independent_pair(network, region, given)
    pair = [quantity(network, x) for x in (first, second)]
    crossings = region.solutions(Equal(pair[0], first.value), Equal(pair[1], second.value))
    ends = _extremes(region) if first.is_interval or second.is_interval else None

    def margins(place: ExactPlace) -> list[Value]:
        if ends:
            return [(ends[x][1](place.ctx)(x) - ends[x][0](place.ctx)(x)) / 2 for x in SOUGHT]
        # By the implicit function theorem, each index moves a quantity in the ratio of two Jacobians.
        errors = [place.number(error_of(x)) for x in (second, first)]
        return [
            sum(abs(Tangent(x, held)(place)) * error for held, error in zip(pair, errors, strict=True))
            / abs(Tangent(*pair)(place))
            for x in SOUGHT
        ]

    solutions = tuple(FittedPopulation.at(network, crossing, margins) for crossing in crossings)
    notes, intervals = [], None
    if ends:
        values = confirm(
            lambda ctx: [[at(ctx)(x) for at in ends[x]] for x in ends], network.digits, "The intervals"
        )
        intervals = Intervals(*(Interval(*both) for both in values))
        notes += _interval_notes(region, intervals)
        if not solutions:
            notes.append("No population has the middles of the intervals, although some lie within them.")
    elif not solutions:
        notes.append(no_solution(network, given))
    else:
        notes += [note for x in solutions for note in looseness(x, "the usual errors in the indices")]
    if len(solutions) > 1 and not ends:
        fold = f"The network folds here: {len(solutions)} populations have these indices."
        notes.insert(0, f"{fold} A third index, as an interval, tells them apart.")
    return Finding(method, network, tuple(given), solutions, intervals, tuple(notes))


def _independent_pair(network: Network, region: Region, given: Sequence[Known]) -> tuple[Known, Known]:
    values = [x for x in given if not x.is_interval]
    if len(values) > 2:
        raise InputError(
            f"Two values fix a model population, but there are {len(values)}: {', '.join(map(str, values))}. "
            "Give the others as intervals, as in growth-rate=0.022..0.023."
        )
    ordered = values if len(values) == 2 else sorted(given, key=lambda x: x.is_interval)
    for first, second in itertools.combinations(ordered, 2):
        if not region.dependent(quantity(network, first), quantity(network, second)):
            return first, second
    raise InputError(
        f"{' and '.join(str(x.index) for x in ordered)} say the same thing about a model population, or one of them "
        "says nothing, so they cannot fix it. Give an index of another kind, such as growth-rate."
    )


def _extremes(region: Region) -> dict[Quantity, tuple[Intersection, Intersection]] | None:
    ends = {}
    for x in HEADLINE.values():
        # e₀ rises with the level, so both have their extremes at the same places.
        low, high = (region.extreme(LEVEL if x == LIFE_EXPECTANCY else x, sign) for sign in (-1, 1))
        if low is None or high is None:
            return None
        ends[x] = low, high
    return ends


def looseness(solution: FittedPopulation, cause: str) -> list[str]:
    """A warning if a solution is ill-conditioned."""
    if not solution.ill_conditioned:
        return []
    return [
        f"Ill-conditioned: at e0 = {float(solution.life_expectancy):.1f}, {cause} would move e0 by "
        f"±{float(solution.life_expectancy_margin):.3g} years and R' by "
        f"±{float(solution.gross_reproduction_rate_margin):.2g}. "
        + _verdict(
            float(solution.life_expectancy_margin),
            float(solution.gross_reproduction_rate_margin / solution.gross_reproduction_rate),
        )
    ]


def _verdict(years: float, share: float) -> str:
    if share <= LOOSE_GROSS_RATE:
        return "The data fix fertility well and mortality badly."
    if years <= LOOSE_LIFE_EXPECTANCY:
        return "The data fix mortality well and fertility badly."
    return "The data fix neither fertility nor mortality well."


def _interval_notes(region: Region, found: Intervals) -> list[str]:
    notes = [
        f"The network folds here: no population with an e0 between about {low:.1f} and {high:.1f} meets the intervals."
        for low, high in region.gaps(LIFE_EXPECTANCY)
    ]
    rates = found.gross_reproduction_rate
    years = float(found.life_expectancy.high - found.life_expectancy.low) / 2
    share = float((rates.high - rates.low) / (rates.high + rates.low))
    if years > LOOSE_LIFE_EXPECTANCY or share > LOOSE_GROSS_RATE:
        notes.append(
            f"The intervals leave e0 open by ±{years:.3g} years and R' by ±{share:.0%}. {_verdict(years, share)}"
        )
    return notes + edge_notes(
        region, [found.level.low, found.level.high], [rates.low, rates.high], "The answer"
    )


def edge_notes(region: Region, levels: Sequence[Value], rates: Sequence[Value], what: str) -> list[str]:
    """Warnings for a result that the end of the network cuts short."""
    limits = [
        *(
            f"level {x}, where the series ends"
            for x in (region.curves.levels[0], region.curves.levels[-1])
            if _among(x, levels)
        ),
        *(f"R' = {plain(x)}, where the search ends" for x in GROSS_RATES if _among(x, rates)),
    ]
    return [f"{what} stops at {limit}; the truth may lie beyond it." for limit in limits]


def _among(limit: Any, values: Sequence[Value]) -> bool:
    return any(abs(float(value) - float(limit)) < 1e-9 for value in values)


def no_solution(network: Network, given: Sequence[Known]) -> str:
    """Why no population meets what is given: the first index that those before it rule out."""
    # A mortality or a fertility that is given is the setting in which the other indices are judged.
    ordered = sorted(given, key=lambda x: quantity(network, x) not in (LEVEL, *SOUGHT))
    alone: list[tuple[list[Known], Known]] = [([], x) for x in ordered]
    for before, known in [*alone, *((ordered[:k], ordered[k]) for k in range(1, len(ordered)))]:
        if not region_of(network, [*before, known]).rough_range(LEVEL) and (
            span := region_of(network, before).rough_range(quantity(network, known))
        ):
            where = f"Where {' and '.join(map(str, before))}" if before else "Over the whole network"
            return (
                f"No population of the {network.series} network has {known}. {where}, {known.index} lies between "
                f"{span[0]:.4g} and {span[1]:.4g}."
            )
    return f"No population of the {network.series} network has {' and '.join(map(str, given))}; some come very near."


def corrected(known: Known, completeness: Fraction) -> Known:
    """The share of the old among deaths, if theirs are registered `completeness` times as fully as the others."""
    values = {n.old_deaths_registered: known.value, n.completeness: completeness}
    share = exact_value(right_side("old-deaths-corrected"), values)
    return replace(known, low=share, high=share)


def _assumptions(shares: Sequence[Known], fertility: Known) -> Iterator[tuple[str, Sequence[Known], Known]]:
    yield "as registered", shares, fertility
    for old in (60, 90):
        registered = [corrected(x, Fraction(old, 80)) for x in shares]
        yield f"{old}% registered at 60+, 80% at 5-59", registered, fertility
    for age in (55, 65):
        index = checked_index(f"deaths:{age}+/5+")
        yield f"those said to be 60+ are {age}+", [replace(x, index=index) for x in shares], fertility
    if fertility.index.name == "gross-reproduction-rate":
        for rate in (fertility.value - Fraction(1, 2), fertility.value + Fraction(1, 2)):
            if rate > 0:
                yield f"R' is {plain(rate)}", shares, replace(fertility, low=rate, high=rate)


def gains(network: Network, first: Known, last: Known, fertility: Known) -> tuple[Gain, ...]:
    """The gain as registered, and under each of the errors that the book tries (table VII.17)."""
    return tuple(_gain(network, *assumption) for assumption in _assumptions((first, last), fertility))


def _gain(network: Network, assumption: str, shares: Sequence[Known], fertility: Known) -> Gain:
    region, held = region_of(network, ()), Equal(quantity(network, fertility), fertility.value)
    places = [region.solutions(Equal(quantity(network, x), x.value), held) for x in shares]

    def compute(ctx: Context) -> list[object]:
        before, after = ([place(ctx)(LIFE_EXPECTANCY) for place in found] for found in places)
        return [before, after, after[0] - before[0] if len(before) == len(after) == 1 else None]

    return Gain(network.series, assumption, *confirm(compute, network.digits, "The gain in life expectancy"))
