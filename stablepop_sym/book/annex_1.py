"""Annex I: the function G, the envelopes, and the gross and net stationary populations."""

from functools import partial
from typing import Any

from stablepop_sym.book.common import GERMANY, THAILAND, WOMEN, at_rate, joined_infancy, per_million
from stablepop_sym.book.record import Example, example_of
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import stable_equivalent as annex
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.io.specs import fertility
from stablepop_sym.models.populations import book_population
from stablepop_sym.numeric.precision import context
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.projection.envelopes import maximum_growth_rate
from stablepop_sym.projection.equivalent import stable_equivalent
from stablepop_sym.projection.potential import gross_life_table, growth_potential


def _g(rate: str, pattern: str = "intermediate", level: int = 80) -> list[Any]:
    shape = fertility(f"un:grr=1,pattern={pattern}")
    return [
        x.share
        for x in stable_equivalent(at_rate(rate, level), book_population(THAILAND), pattern=shape).by_age
    ]


def _shares(
    id: str, what: str, printed: str, *schedules: Any, misprint: str = "", corrected: str = ""
) -> Example:
    """G from ages 0-4 to 40-44. Its smallest share is printed with only two digits."""
    table, tolerance = id.partition("-")[0], 1e-4 if misprint else 0.03
    return example_of(
        id, f"table {table}", f"G {what}", printed, partial(_g, *schedules), tolerance, misprint, corrected
    )


def _line(rate: str) -> list[Any]:
    line = stable_equivalent(at_rate(rate), book_population(THAILAND))
    contact, births = line.contact(), line.limit.birth_rate
    return [
        births and 1 / births,
        line.births,
        line.limit.mean_age,
        line.reduced_mean_age,
        contact and contact.value,
    ]


def _touching(rate: str, printed: str, misprint: str = "", corrected: str = "") -> Example:
    return example_of(
        f"A.I.8-r={rate}",
        "table A.I.8",
        f"J, A₁, α, γ and the population at the point of contact, for Thailand at r = {rate}",
        printed,
        partial(_line, rate),
        1e-5 if misprint else 1e-3,
        misprint,
        corrected,
    )


def _peaks(name: str) -> list[Any]:
    found = [
        growth_potential(book_population(name), joined_infancy(level), reading="midpoint")
        for level in (20, 40, 60, 80, 100)
    ]
    return [per_million(x.net_population, name) for x in found]


def _gross(name: str) -> list[Any]:
    found = growth_potential(book_population(name), total=WOMEN[name], reading="midpoint")
    return [float(found.value) * 10**6, float(annex.GROSS_MEAN_AGE) - float(found.gross_time or 0)]


def _gross_table() -> list[Any]:
    stationary = MalthusianPopulation(gross_life_table(), 0, reading="midpoint")
    return [stationary.life_expectancy, stationary.mean_age]


def _egypt() -> list[Any]:
    """The table behind the sum is lost, so the example starts from the sum, ΣKG = 1,008,266."""
    ctx = context(20)
    given = {
        annex.over_young_ages(annex.K(s.a) * annex.G(s.a)): ctx.mpf(1_008_266) / 5,
        s.over_life(annex.K(s.a)): 9_575_039,
    }
    return [Evaluator(ctx, given)("growth-potential") * 10**6]


def _maxima() -> list[Any]:
    levels = ("1.32", "1.74", "2", "2.28", "2.97", "3")
    return [maximum_growth_rate(fertility(f"un:grr={grr}"), reading="midpoint") for grr in levels]


EXAMPLES = (
    _shares(
        "A.I.2-G", "at r = 0.02", "0.1847 0.1847 0.1847 0.1729 0.1329 0.0802 0.0403 0.0160 0.0036", "0.02"
    ),
    _shares(
        "A.I.3-G-zero", "at r = 0", "0.1789 0.1789 0.1789 0.1696 0.1355 0.0870 0.0468 0.0198 0.0047", "0"
    ),
    _shares(
        "A.I.3-G-2.5",
        "at r = 0.025",
        "0.1890 0.1890 0.1890 0.1765 0.1342 0.0642 0.0393 0.0153 0.0034",
        "0.025",
        misprint="The share at 25-29 is wrong, and the others were scaled to make up the total.",
        corrected="0.186131 0.186131 0.186131 0.173810 0.132204 0.0784248 0.0387463 0.0151017 0.00332037",
    ),
    _shares(
        "A.I.4-G-spain",
        "with the fertility of Spain",
        "0.1643 0.1643 0.1643 0.1628 0.1449 0.0955 0.0588 0.0368 0.0088",
        "0",
        "spain-1940",
        misprint="The column does not follow from the method that gives the intermediate one.",
        corrected="0.161717 0.161717 0.161717 0.160535 0.147111 0.110042 0.0633149 0.0272762 0.00656850",
    ),
    _shares(
        "A.I.4-G-jamaica",
        "with the fertility of Jamaica",
        "0.1882 0.1882 0.1882 0.1529 0.1339 0.0825 0.0437 0.0183 0.0042",
        "0",
        "jamaica-1951",
        misprint="The share at 15-19 is far too low, and the others are about 2% too high.",
        corrected="0.184125 0.184125 0.184125 0.171217 0.130970 0.0806924 0.0427292 0.0179350 0.00408326",
    ),
    _shares(
        "A.I.5-G-level20",
        "at level 20",
        "0.1828 0.1828 0.1828 0.1721 0.1342 0.0825 0.0422 0.0169 0.0038",
        "0",
        "intermediate",
        20,
    ),
    _shares(
        "A.I.7-G-plus10",
        "at r = 0.1",
        "0.2073 0.2073 0.2073 0.1824 0.1168 0.0528 0.0195 0.0057 0.0010",
        "0.1",
    ),
    _shares(
        "A.I.7-G-minus10",
        "at r = -0.1",
        "0.1526 0.1526 0.1526 0.1504 0.1386 0.1137 0.0810 0.0451 0.0134",
        "-0.1",
    ),
    _touching(
        "0.1",
        "8.86396 1493319 9.863 21.553 4111000",
        "γ is 0.02 too high, and the population follows it.",
        "8.86387 1493379 9.86287 21.5338 4120337",
    ),
    _touching(
        "0.06",
        "14.43263 680205 15.405 17.767 8521000",
        "α is 0.18 too high, and the population follows it.",
        "14.4348 680247 15.2271 17.7664 8431572",
    ),
    _touching("0.0087", "45.90099 308380 32.470 13.220 16732000"),
    _touching("0.0", "62.04598 275634 36.880 12.523 17104000"),
    _touching("-0.0157", "118.22975 228479 45.270 11.370 15865000"),
    _touching(
        "-0.06",
        "1405.04816 146963 64.876 8.711 7340000",
        "α is 0.12 too high, and e to the power -3.3699 is printed as 0.03554 for 0.03439.",
        "1403.17 146964 64.7544 8.71230 7144901",
    ),
    _touching(
        "-0.1",
        "23389.03381 107530 77.820 7.006 2114000",
        "No age for the open group gives both the printed J and the printed α.",
        "23063.7 107528 74.2341 7.00687 2984093",
    ),
    example_of(
        "A.I.9-peaks",
        "table A.I.9",
        "net stationary population per million in Thailand, at levels 20 to 100",
        "1192458 1348593 1501323 1638201 1750198",
        partial(_peaks, THAILAND),
        5e-5,
    ),
    example_of(
        "A.I.11-peaks",
        "table A.I.11",
        "net stationary population per million in Eastern Germany, at levels 20 to 100",
        "610050 744823 819235 886079 940907",
        partial(_peaks, GERMANY),
        1e-5,
        "The first figure has a 1 for a 7, as table A.I.12 shows.",
        "670131 744882 819300 886193 940995",
    ),
    example_of(
        "A.I.9-gross",
        "table A.I.9",
        "gross stationary population per million in Thailand, and its γ",
        "1881040 12.303",
        partial(_gross, THAILAND),
        5e-5,
    ),
    example_of(
        "A.I.11-gross",
        "table A.I.11",
        "gross stationary population per million in Eastern Germany, and its γ",
        "1008240 15.325",
        partial(_gross, GERMANY),
        1.5e-4,
    ),
    example_of(
        "A.I.10",
        "table A.I.10",
        "life expectancy and mean age of the gross life table",
        "80 40.788",
        _gross_table,
        2e-5,
    ),
    example_of(
        "A.I.16",
        "table A.I.16",
        "the highest growth rate at six levels of fertility",
        "0.0100 0.0200 0.0253 0.0300 0.0400 0.0404",
        _maxima,
        1e-5,
        "The rate for a gross reproduction rate of 2 should round to 0.0252.",
        "0.00995640 0.0200240 0.0251609 0.0300322 0.0399751 0.0403561",
    ),
    example_of(
        "egypt-potential",
        "annex I, section H",
        "growth potential of Egypt in 1947, per million",
        "1684824",
        _egypt,
        1e-6,
    ),
)
