"""The gain in life expectancy between two tables of deaths, and how it bears their errors (section VII.G)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from stablepop_sym.estimation.matching import quantity, region_of
from stablepop_sym.estimation.network.indices import LIFE_EXPECTANCY, checked_index, right_side
from stablepop_sym.estimation.network.populations import Network
from stablepop_sym.estimation.network.search import Equal
from stablepop_sym.estimation.results import Gain, Known
from stablepop_sym.formulae.catalogue import networks as n
from stablepop_sym.numeric.exact import exact, plain, symbolic
from stablepop_sym.numeric.precision import Context, confirm

OLD_DEATHS = "deaths:60+/5+"


def corrected(known: Known, completeness: Fraction) -> Known:
    """The share of the old among deaths, if theirs are registered `completeness` times as fully as the others."""
    values = {n.old_deaths_registered: symbolic(known.value), n.completeness: symbolic(completeness)}
    share = exact(right_side("old-deaths-corrected").xreplace(values))
    return replace(known, low=share, high=share)


def _assumptions(shares: Sequence[Known], fertility: Known) -> Iterator[tuple[str, Sequence[Known], Known]]:
    yield "as registered", shares, fertility
    for old in (60, 90):
        yield (
            f"{old}% registered at 60+, 80% at 5-59",
            [corrected(x, Fraction(old, 80)) for x in shares],
            fertility,
        )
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
