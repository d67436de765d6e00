"""Every printed digit is correctly rounded, and no ordinary input leaves a column without digits."""

import math
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from stablepop_sym import StablePopulation, age_distribution, fertility, mortality, project, project_holding
from stablepop_sym.numeric.precision import Real, context, convert
from stablepop_sym.projection.estimates import WithError
from stablepop_sym.report.cells import for_people
from stablepop_sym.report.pages.projection import _rounded

CTX = context(60)
REGIONS = str(Path(__file__).parents[2] / "examples" / "regions.csv")
COLUMNS = ("births", "population", "deaths", "birth_rate", "death_rate", "growth_rate", "distance")


def rounds_right(printed, exact):
    if not printed:
        return printed is None or abs(exact) < 1e-40
    shown = CTX.mpf(str(printed))
    unit = CTX.mpf(10) ** (CTX.floor(CTX.log10(abs(shown)) + 1e-40) + 1 - printed.digits)
    return abs(shown - exact) <= unit / 2


def descendants(time, grr, start, end, youngest, oldest, integrated=0):
    """Births just after a time to one woman for each year of age, with nobody dying; or their integral from 0."""
    if time < 0:
        return Fraction(0)
    height, ramps = grr / (end - start), []
    for age, sign in ((oldest, 1), (youngest, -1)):
        for since, weight in ((start - age, sign * height), (end - age, -sign * height)):
            ramps += [(since, 1, weight)] if since >= 0 else [(0, 1, weight), (0, 0, -since * weight)]
    return sum(
        weight * height**n * math.comb(n, j) * (-1) ** j * way**power / math.factorial(power)
        for n in range(time // start + 1)
        for j in range(n + 1)
        for since, degree, weight in ramps
        for way, power in [(time - since - n * start - j * (end - start), degree + n + integrated)]
        if way >= 0
    )


def check(mu, grr, start, end, youngest, oldest, last="oo", years=70):
    """Each figure against its closed form, and each estimate of error against the error. Gives the rows."""
    dying = f"constant:mu={mu}" if last == "oo" else f"expr:exp(-{mu}*a)@0..{last}"
    population = StablePopulation(mortality(dying), fertility(f"uniform:grr={grr},start={start},end={end}"))
    future = project(population, age_distribution(f"expr:1000@{youngest}..{oldest}"), years, pairs=0)
    terms = [Fraction(x) for x in (grr, start, end, youngest, oldest)]
    *_, youngest, oldest = terms
    for row in future.rows:
        time, limit = row.time, Fraction(10**4 if last == "oo" else last)
        size = 1000 * CTX.exp(-CTX.mpf(mu) * time)
        alive = max(0, min(oldest, limit - time) - youngest) + descendants(time, *terms, 1)
        women = size * convert(CTX, alive - descendants(time - limit, *terms, 1))
        births = size * convert(CTX, descendants(time, *terms))
        ending = (youngest < limit - time <= oldest) + descendants(time - limit, *terms)
        deaths = CTX.mpf(mu) * women + size * convert(CTX, ending)
        counts = {"births": births, "population": women, "deaths": deaths}
        rates = {"birth_rate": births, "death_rate": deaths, "growth_rate": births - deaths}
        for name, exact in (counts | {name: x / women for name, x in rates.items()}).items():
            assert rounds_right(getattr(row, name), exact), (name, row, exact)
        assert not row.gap or rounds_right(row.gap, CTX.convert(row.births_series) - births)
        for name, exact in counts.items():
            found = getattr(future._ages.course, name)[time]
            assert abs(exact / future._ages.scale(time) - found.value) <= found.error, (name, time)
    return future.rows


def test_a_figure_near_half_way_is_not_rounded_the_wrong_way():
    rows = check("0.001", "0.35", "13.06", "36.23", "17.11", "93.64", years=60)
    assert rounds_right(rows[60].population, CTX.mpf("75798.083095857"))
    assert min(getattr(row, name).digits for row in rows[:15] for name in COLUMNS[:3]) >= 6


@pytest.mark.parametrize(
    ("oldest", "last"), [("35.842", "60.842"), pytest.param("35.00001", "60.00001", marks=pytest.mark.slow)]
)
def test_the_error_holds_in_the_year_that_two_jumps_meet(oldest, last):
    check("0.07", "2.27", "8.841", "39.84", "0", oldest, last, years=26)


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (*range(1, 40), 171, 236, 287, 297))]
)
def test_random_projections_round_as_their_closed_forms_do(seed):
    draw = random.Random(seed)
    places, shared = draw.choice([0, 1, 2, 2, 3, 3, 5]), draw.choice([0, draw.random()])

    def age(low, high):
        # Breaks that nearly share their part of a year meet in one cell.
        part = shared + draw.uniform(0, 0.003) if shared else draw.random()
        return f"{draw.randrange(low, high) + part:.{places}f}"

    mu, grr = draw.choice(["0.001", "0.02", "0.07"]), f"{draw.uniform(0.3, 4):.2f}"
    ages = age(8, 20), age(25, 45), draw.choice(["0", age(0, 20)]), age(26, 55)
    check(mu, grr, *ages, draw.choice(["oo", age(57, 65)]))


@pytest.mark.parametrize(
    ("value", "error", "digits", "printed"),
    [
        (1.23444, 2e-5, 15, "1.234"),
        (1.23442, 2e-5, 15, "1.2344"),
        (-0.99999, 2e-5, 15, "-1.000"),
        (1.2345, 1e-12, 4, "1.23"),
        (1.5, 1e-12, 1, "1.5"),
        (1.5, 0.1, 15, "None"),
    ],
)
def test_digits_are_those_that_the_whole_interval_shares(value, error, digits, printed):
    assert str(WithError(np.array([value]), np.array([error])).reals(digits, 1)[0]) == printed


def test_a_table_does_not_guess_which_way_a_last_five_rounds():
    shown = [for_people(_rounded(Real(Fraction(x), 6), 4)) for x in ("1.2345001", "1.23451")]
    assert shown == ["1.2345", "1.235"]


def region(name, year, reading, bearing=None, census=None):
    where = {"year": year, "where": {"region": name}}
    births = fertility(bearing) if bearing else fertility(REGIONS, **where)
    women = age_distribution(census) if census else age_distribution(REGIONS, **where)
    return StablePopulation(mortality(REGIONS, **where), births, reading=reading), women


def test_deaths_under_the_midpoint_reading_are_the_drops_between_groups():
    population, census = region("Hills", 1960, "midpoint")
    rows, table = project(population, census, 30, pairs=0).rows, population.mortality
    assert min(getattr(row, name).digits for row in rows for name in COLUMNS) >= 7
    # In each group p is L/n times e^{ρ(a - middle)}, and K/n is level but for a factor that makes it follow p e^{-ρa}.
    rate, groups = float(population.growth_rate), table.groups
    widths = [*(float(x.width) for x in groups[:-1]), 2 / float(table.death_rates[-1])]
    edges = [*(float(x.age) for x in groups), 85 + widths[-1]]
    heights = [float(years) / width for years, width in zip(table.person_years, widths, strict=True)]

    def under(age):
        k = np.searchsorted(edges, age) - 1
        return k, heights[k] * math.exp(rate * (age - edges[k] - widths[k] / 2))

    def births(time):
        if time >= 0:
            return float(rows[int(time)].births)
        k, alive = under(-time)
        return float(census.counts[k]) / widths[k] / alive

    before = [1, *(under(age)[1] for age in edges[1:])]
    after = [*(x * math.exp(-rate * width / 2) for x, width in zip(heights, widths, strict=True)), 0]
    for row in rows:
        drops = sum((x - y) * births(row.time - age) for x, y, age in zip(before, after, edges, strict=True))
        assert float(row.deaths) == pytest.approx(drops - rate * float(row.population), rel=1e-11)


@pytest.mark.slow
def test_a_growth_rate_held_under_the_step_reading_keeps_its_digits_off_the_grid():
    table, women = mortality("un:level=80"), age_distribution("expr:100@0..61.237")
    for row in project_holding(table, women, "growth-rate=0.01", 110, pairs=0, reading="step").rows:
        assert min(row.births.digits, row.deaths.digits) >= 8
        assert rounds_right(row.growth_rate, CTX.mpf("0.01"))
        assert rounds_right(row.population, CTX.mpf("6123.7") * CTX.exp(CTX.mpf(row.time) / 100))


@pytest.mark.slow
@pytest.mark.parametrize("reading", ["smooth", "step", "midpoint"])
@pytest.mark.parametrize(
    ("name", "year", "bearing", "census"),
    [
        ("Coast", 1960, None, None),
        ("Hills", 2010, None, "un:east-germany-1957"),
        ("Hills", 1960, None, "expr:1000@0..77.777"),
        ("Coast", 2010, "uniform:grr=2,start=13.061,end=36.237", None),
        ("Coast", 2010, "point:grr=2,age=27", None),
        ("Hills", 1960, "point:grr=2,age=27.123", "expr:1000@0..77.777"),
    ],
)
def test_every_column_has_digits_with_ordinary_life_tables(name, year, bearing, census, reading):
    rows = project(*region(name, year, reading, bearing, census), 120, pairs=0).rows
    poor = [(x.time, key) for x in rows for key in COLUMNS[:5] if getattr(getattr(x, key), "digits", 0) < 4]
    assert not poor
