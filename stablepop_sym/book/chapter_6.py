"""Chapter VI: populations from the ages at death (tables VI.1 to VI.6)."""

from functools import cache
from typing import Any

from stablepop_sym.book.chapter_4 import DEAD
from stablepop_sym.book.common import column, solved
from stablepop_sym.book.record import example_of
from stablepop_sym.families.solution import Solution
from stablepop_sym.families.solver import Solutions
from stablepop_sym.models.fertility_patterns import model_fertility


@cache
def _solved(given: str) -> Solutions:
    return solved(given, deaths=DEAD)


def _at(rate: str) -> Solution:
    (solution,) = _solved(f"growth-rate={rate}")
    return solution


def _births(rate: str) -> list[Any]:
    return [1000 * float(_at(rate).birth_rate or 0)]


def _lotka_integrals() -> list[Any]:
    return [2.9 / _at(rate).implied_fertility(model_fertility(1)) for rate in ("0", "0.015", "0.03")]


EXAMPLES = (
    example_of(
        "VI.1-lx",
        "tables VI.1 and VI.4",
        "survivors at r = 0.03",
        "100000 87628 82141 80519 79337 77620 75337 72949 70508 67987 65273 62073 58097 53080 46413 37742 "
        "27141 16094 7134",
        lambda: column(_at("0.03"), "survivors", 100_000),
        5e-05,
    ),
    example_of(
        "VI.2-lx",
        "tables VI.2 and VI.4",
        "survivors at r = 0.015",
        "100000 76231 66078 63272 61376 58818 55665 52604 49702 46922 44144 41106 37604 33505 28450 22352 "
        "15436 8750 3718",
        lambda: column(_at("0.015"), "survivors", 100_000),
        1e-05,
        "The table takes over three miscopied factors from table IV.2.",
        "100000 76229.4 66075 63269 61373.5 58816.7 55663.7 52602.5 49701.2 46920.7 44142.8 41105 37603.9 "
        "33504.7 28450.3 22352.3 15435.5 8748.79 3716.96",
    ),
    example_of(
        "VI.2-L0",
        "table VI.2",
        "years lived under age 1 at r = 0.015",
        "82713",
        lambda: column(_at("0.015"), "person_years", 100_000)[:1],
        1e-05,
        "Two digits are exchanged.",
        "82172.1",
    ),
    example_of(
        "VI.3-lx",
        "tables VI.3 and VI.4",
        "survivors at r = 0",
        "100000 63335 48248 44352 41910 38854 35357 32208 29439 26977 24695 22379 19904 17215 14139 10696 "
        "7073 3823 1555",
        lambda: column(_at("0"), "survivors", 100_000),
        0.0002,
    ),
    example_of(
        "VI.3-L",
        "table VI.3",
        "years lived at 0, 1-4, 5-9 and 85+, at r = 0",
        "72501 221658 231500 4963",
        lambda: [column(_at("0"), "person_years", 100_000)[k] for k in (0, 1, 2, -1)],
        0.0002,
    ),
    example_of(
        "VI.5-b-r0",
        "table VI.5",
        "birth rate per 1000 at r = 0",
        "44.07",
        lambda: _births("0"),
        0.0002,
    ),
    example_of(
        "VI.5-b-r0.015",
        "table VI.5",
        "birth rate per 1000 at r = 0.015",
        "42.165",
        lambda: _births("0.015"),
        1e-05,
        "The slips of table VI.2, and 4485 for 4412 at ages 45-49, lower it.",
        "42.2163",
    ),
    example_of(
        "VI.5-b-r0.03",
        "table VI.5",
        "birth rate per 1000 at r = 0.03",
        "45.07",
        lambda: _births("0.03"),
        0.0001,
    ),
    example_of(
        "VI.5-C-r0.03",
        "table VI.5",
        "age distribution per 100000 at r = 0.03",
        "4028 13964 14636 12380 10462 8775 7322 6097 5066 4196 3451 2803 2232 1719 1252 831 476 220 90",
        lambda: [100_000 * row.share for row in _at("0.03").age_distribution()],
        0.003,
    ),
    example_of(
        "VI.6-I",
        "table VI.6",
        "Lotka's integral at r = 0, 0.015 and 0.03",
        "0.977 1.037 0.9469",
        _lotka_integrals,
        0.0003,
    ),
    example_of(
        "VI-b-roots",
        "VI.A, second example",
        "the higher of two growth rates with the birth rate of table VI.5",
        "0.03",
        lambda: [x.growth_rate for x in _solved("birth-rate=0.04507")[1:]],
        0.0002,
    ),
    example_of(
        "VI-d-root",
        "VI.A, third example",
        "the growth rate with the death rate of table II.3",
        "0.03",
        lambda: [x.growth_rate for x in _solved("death-rate=0.015075")],
        0.0002,
    ),
)
