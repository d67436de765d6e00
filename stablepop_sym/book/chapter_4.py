"""Chapters IV and V: life tables from an age distribution, with Brazil and Mexico (tables IV.1 to IV.12)."""

from fractions import Fraction
from functools import cache
from typing import Any

from stablepop_sym.book.common import column, solved
from stablepop_sym.book.record import example_of
from stablepop_sym.families.lines import CompatibilityLine, compatibility_line
from stablepop_sym.families.solution import Solution
from stablepop_sym.models.populations import book_population
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.regrouping import regrouped
from stablepop_sym.schedules.tables import CountTable

_GROUPS = groups_from([Fraction(age) for age in (0, 1, *range(5, 90, 5))])


def _counts(figures: str) -> CountTable:
    return CountTable(_GROUPS, tuple(map(Fraction, figures.split())), label="table II.3")


#: The living and the dead of table II.3, per million: level 60 at r = 0.03.
LIVING = _counts(
    "40282 139640 146358 123799 104623 87754 73222 60968 50661 41957 34509 28029 22320 17193 12518 8307 "
    "4763 2201 896"
)
DEAD = _counts(
    "366651 150864 38967 24421 30560 34964 31494 27691 24621 22820 23153 24755 26890 30760 34430 36231 "
    "32495 22686 15547"
)


@cache
def _solved(name: str, *given: str, method: str = "person-years") -> Solution:
    own = {"split": LIVING, "joined": regrouped(LIVING, 5)}
    census = own[name] if name in own else book_population(name)
    (solution,) = solved(*given, population=census, method=method)
    return solution


def _table_2() -> Solution:
    return _solved("split", "r=0.015", "b=0.0450746")


def _table_5() -> Solution:
    return _solved("split", "r=0.03", "b=0.045075", method="survival-ratios")


def _brazil() -> Solution:
    return _solved("brazil-adjusted", "r=0.025", "b=0.045", method="survival-ratios")


def _at_middle_ages(solution: Solution, radix: int) -> list[Any]:
    rows = solution.life_table()
    return [
        years / int(row.width or 5)
        for years, row in zip(column(solution, "person_years", radix), rows, strict=True)
    ]


def _survival_ratios() -> list[Any]:
    alive = [1, *_at_middle_ages(_table_5(), 1)]
    return [alive[k + 1] / alive[k] for k in range(4)]


def _births(name: str, rate: str) -> list[Any]:
    return [1000 * row.birth_rate for row in _solved(name, f"r={rate}").compatible_births]


def _boundaries() -> list[Any]:
    solution: Any = _solved("split", "r=0")
    return column(solution, "survivors", 10**6 * solution.birth_rate)[1:4]


def _ceiling(census: CountTable) -> Any:
    ceiling = solved("r=0", population=census).ceiling
    return ceiling and ceiling.growth_rate


def _allowed(name: str, rate: str) -> list[Any]:
    """The rate that the book proposes for a population, or the ceiling if that is lower."""
    return [min(float(rate), _ceiling(book_population(name)))]


@cache
def _mexico(fit: str = "least-squares") -> CompatibilityLine:
    census, deaths = book_population("mexico-adjusted"), book_population("mexico-1950", kind="deaths")
    return compatibility_line(population=census, deaths=deaths, fit=fit, reading="midpoint", digits=10)


def _slopes() -> list[Any]:
    deaths = book_population("mexico-1950", kind="deaths").counts[1:-1]
    return [
        point.y * float(count / point.width) for point, count in zip(_mexico().points, deaths, strict=True)
    ]


def _rates(line: CompatibilityLine) -> list[Any]:
    return [line.growth_rate, line.death_rate, line.birth_rate]


def _control() -> list[Any]:
    lines = [
        compatibility_line(population=LIVING, deaths=DEAD, fit=fit, reading="midpoint")
        for fit in ("least-squares", "robust")
    ]
    return [rate for line in lines for rate in _rates(line)[:2]]


EXAMPLES = (
    example_of(
        "IV-bp",
        "IV.B, first example",
        "b p(a) per million at ages 1, 5 and 10, for r = 0",
        "38648.6 31527.5 27015.7",
        _boundaries,
        5e-06,
    ),
    example_of(
        "IV.1-r0",
        "table IV.1",
        "compatible birth rates per 1000 at r = 0, for λ from 0.6 to 0.9",
        "42.7 44.1 46.8 55",
        lambda: _births("split", "0"),
        0.0012,
    ),
    example_of(
        "IV.1-r0.015",
        "table IV.1",
        "the same at r = 0.015",
        "42.9 44.1 46.6 54.2",
        lambda: _births("split", "0.015"),
        0.0012,
    ),
    example_of(
        "IV-q0-range",
        "table IV.1",
        "infant mortality at λ = 0.6 and 0.9, against 1 - b p(1)/b from the printed figures",
        "0.095 0.297",
        lambda: [row.infant_mortality for row in _solved("split", "r=0").compatible_births[::3]],
        0.01,
    ),
    example_of(
        "IV.2-lx",
        "table IV.2",
        "survivors at r = 0.015",
        "100000 86717 75851 69469 63334 57488 51823 46563 41751 37336 33221 29286 25406 21472 17385 13112 "
        "8847 5063 2207",
        lambda: column(_table_2(), "survivors", 100_000),
        1e-05,
        "Three of the factors e^(ra) are miscopied, and the survivors at ages 1 and 5 are misdivided.",
        "100000 86689 75879.9 69466 63308 57462.6 51823 46562.6 41749.3 37334.7 33220.2 29278.5 25398.5 "
        "21471.4 17384.4 13111.8 8846.95 5062.39 2208.55",
    ),
    example_of(
        "IV.2-mx",
        "table IV.2",
        "death rates per 1000 at r = 0.015",
        "147.53 33.53 17.56 18.52 19.36 20.76 21.43 21.86 22.39 23.37 25.19 28.38 33.52 41.98 55.9 78 111.97 "
        "169.68 298.97",
        lambda: column(_table_2(), "death_rate", 1000),
        1e-05,
        "Three of the factors e^(ra) are miscopied, and the survivors at ages 1 and 5 are misdivided.",
        "147.834 33.3558 17.6513 18.5876 19.3696 20.6697 21.4372 21.855 22.3799 23.3661 25.2494 28.3889 "
        "33.4752 41.9606 55.8932 78.0009 111.995 169.551 299.033",
    ),
    example_of(
        "IV.4-r0.015",
        "table IV.4",
        "compatible birth rates per 1000 with ages 0-4 joined, at r = 0.015",
        "40 41.4 43.4 47.9 53.5 60.5 69.7 40 41.7 43.9 49.1 55.8 64.6 76.6",
        lambda: _births("joined", "0.015"),
        0.0013,
    ),
    example_of(
        "IV.4-r0",
        "table IV.4",
        "the same at r = 0, where the print has 43.0 and 41.3 for 42.9 and 41.2",
        "39.6 41 43 47.4 52.9 59.8 68.9 39.6 41.3 43.4 48.6 55.2 63.9 75.8",
        lambda: _births("joined", "0"),
        0.0025,
    ),
    example_of(
        "IV.5-ratios",
        "table IV.5",
        "the first four survival ratios at r = 0.03",
        "0.90715 0.93415 0.95965 0.98272",
        _survival_ratios,
        5e-05,
    ),
    example_of(
        "IV.5-p",
        "table IV.5",
        "survivors at the middle ages, which the book chains from rounded factors",
        "90715 84741 81322 79917 78466 76463 74124 71705 69223 66606 63646 60059 55564 49726 42063 32429 "
        "21602 11597 5485",
        lambda: _at_middle_ages(_table_5(), 100_000),
        0.0006,
    ),
    example_of(
        "IV.5-mx",
        "tables IV.5 and IV.6",
        "death rates per 1000 at r = 0.03",
        "136.41 16.19 3.72 3.57 4.4 5.67 6.41 6.83 7.36 8.37 10.28 13.45 18.59 27.15 41.12 63.08 96.42 163.49 "
        "259.56",
        lambda: column(_table_5(), "death_rate", 1000),
        0.001,
    ),
    example_of(
        "IV-rmax",
        "IV.B, first example",
        "the ceiling on the growth rate",
        "0.03348",
        lambda: [_ceiling(LIVING)],
        3e-05,
    ),
    example_of(
        "IV.5-formula",
        "formula IV.5",
        "r from the share of deaths at 20-24",
        "-0.08934",
        lambda: [_solved("split", "deaths:20-24=0.034964", "b=0.045075").growth_rate],
        1e-05,
        "The book gives no figure. Its formula has a wrong sign, and would give this one where the true rate "
        "is 0.03.",
        "0.0296287",
    ),
    example_of(
        "IV-fifth",
        "IV.B, fifth example",
        "r from the death rate at 20-24",
        "-0.04175",
        lambda: [_solved("split", "death-rate:20-24=0.00597", "b=0.045075").growth_rate],
        1e-05,
        "The book gives no figure. Its formula has a wrong sign, and would give this one where the true rate "
        "is 0.03.",
        "0.0298130",
    ),
    example_of(
        "IV-sixth",
        "IV.B, sixth example",
        "r from the mean death rate at 5-34",
        "-0.04107",
        lambda: [_solved("split", "mean-death-rate:5-34=0.03055/6", "b=0.045075").growth_rate],
        1e-05,
        "The book gives no figure. Its formula has a wrong sign, and would give this one where the true rate "
        "is 0.03.",
        "0.0308884",
    ),
    example_of(
        "IV.8-r0.025",
        "table IV.8",
        "Brazil: compatible birth rates per 1000 at r = 0.025",
        "41.2 42.7 44.7 49.3 55.1 62.3 71.8 41.2 42.9 45.2 50.6 57.5 66.5 78.9",
        lambda: _births("brazil-adjusted", "0.025"),
        0.0012,
    ),
    example_of(
        "IV.8-q0",
        "IV.B, Brazil",
        "Brazil: infant mortality per 1000 at b = 0.045, for λ = 0.6 and 0.9",
        "96 106",
        lambda: [1000 * row.infant_mortality for row in _brazil().compatible_births[-2:]],
        1e-05,
        "The two figures are exchanged.",
        "107.329 95.8294",
    ),
    example_of(
        "IV.8-r0",
        "table IV.8",
        "Brazil: compatible birth rates per 1000 at r = 0",
        "40.2 41.6 43.6 48.1 53.7 60.8 70 40.2 41.9 44.1 49.4 56.1 64.9 77",
        lambda: _births("brazil-adjusted", "0"),
        0.0012,
    ),
    example_of(
        "IV.9-p",
        "table IV.9",
        "Brazil: survivors per 10000 at the middle ages",
        "8346 7329 7308 7207 7036 6859 6510 6174 5864 5508 4971 4173 3287 2569 1588 1203 699 396",
        lambda: _at_middle_ages(_brazil(), 10_000),
        1e-05,
        "At age 72.5 the table has 1588 for 1579.",
        "8345.64 7328.52 7308.03 7207.22 7035.82 6858.93 6510.21 6174.01 5864.35 5508.51 4970.45 4172.73 "
        "3286.51 2570.83 1579.08 1203.17 699.165 396.129",
    ),
    example_of(
        "IV.9-mx",
        "table IV.9",
        "Brazil: death rates per 1000",
        "63.7 0.6 1.7 3.8 4.9 7.7 10.5 10.5 11.3 16.2 26.9 40.4 48.8 66.1 86 73.9 115.5 276.5",
        lambda: column(_brazil(), "death_rate", 1000),
        1e-05,
        "The slip at age 72.5 spoils the rates at 65-79.",
        "63.7755 0.559241 1.65975 3.77687 4.95023 7.66311 10.5207 10.4609 11.3483 16.2278 26.8743 40.3559 "
        "48.7419 66.4153 86.611 73.133 115.429 276.499",
    ),
    example_of(
        "V-Brazil",
        "V.C",
        "Brazil in 1945: the growth rate, held to the ceiling V.3",
        "0.0239",
        lambda: _allowed("brazil-adjusted", "0.0239"),
        1e-09,
    ),
    example_of(
        "V-Mexico",
        "V.C",
        "Mexico in 1945: the growth rate, held to the ceiling V.3",
        "0.0269",
        lambda: _allowed("mexico-adjusted", "0.0269"),
        1e-05,
        "The rate is above the ceiling: more would be alive at age 17.5 than at 12.5.",
        "0.0246106",
    ),
    example_of(
        "IV.11",
        "table IV.11",
        "Mexico: the fall of the age distribution per year of age",
        "1349.5 852.8 637.9 529.6 517.6 500.2 436.9 381.7 310.8 299 326.7 260.7 226.7 182.1 155 138.5 82.7",
        _slopes,
        0.0008,
    ),
    example_of(
        "IV.12-x",
        "table IV.12",
        "Mexico: C/d by age",
        "0.568 3.349 6.837 4.658 3.254 2.76 2.809 1.797 1.784 1.33 1.134 0.988 0.485 0.362 0.248 0.168 0.083",
        lambda: [point.x for point in _mexico().points],
        1e-05,
        "At ages 45-49 the table has 1.330 for 1.398.",
        "0.567664 3.34901 6.837 4.65831 3.25408 2.76005 2.80847 1.79702 1.78358 1.39836 1.1343 0.987952 "
        "0.485095 0.362341 0.248183 0.168502 0.082572",
    ),
    example_of(
        "IV.12-y",
        "table IV.12",
        "Mexico: -C'/d by age",
        "0.0243 0.1053 0.1861 0.1195 0.0928 0.0888 0.0934 0.0614 0.0595 0.0518 0.0585 0.0537 0.0295 0.026 "
        "0.0202 0.0236 0.0131",
        lambda: [point.y for point in _mexico().points],
        1e-05,
        "At ages 15-19 the table has 0.1195 for 0.1190.",
        "0.0243325 0.105371 0.186086 0.119033 0.0928328 0.088778 0.0933707 0.061356 0.059459 0.0517965 "
        "0.0584879 0.0536143 0.0295124 0.0259957 0.0201844 0.0236114 0.0131265",
    ),
    example_of(
        "IV.12-ols",
        "graph IV.2",
        "Mexico: r, d and b by least squares, against a line drawn by eye",
        "0.024 0.02 0.044",
        lambda: _rates(_mexico()),
        0.05,
    ),
    example_of(
        "IV.12-robust",
        "graph IV.2",
        "Mexico: r, d and b by the robust fit, against a line drawn by eye",
        "0.024 0.02 0.044",
        lambda: _rates(_mexico("robust")),
        0.12,
    ),
    example_of(
        "IV.6-control",
        "formula IV.6",
        "r and d of table II.3 by both fits, which shows the error of five-year groups",
        "0.03 0.015075 0.03 0.015075",
        _control,
        0.09,
    ),
)
