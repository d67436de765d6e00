"""Sensitivities by age against finite differences: change the raw table, and solve again."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
import sympy

from stablepop_sym import StablePopulation, fertility, mortality
from stablepop_sym.formulae.symbols import a
from stablepop_sym.population.sensitivity import sensitivity
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.life_table_columns import life_table
from stablepop_sym.schedules.tables import FertilityTable

mp = mpmath.MPContext()
mp.dps = 40
STEP = Fraction(1, 10**14)
READINGS = ["midpoint", "step", "smooth"]
FIVES = [0, 5, 10, 15, 20, 25, 30, 35]
#: The ages of mortality (the last is open; None is a law), and those of fertility with its end (None if open).
GRIDS = {
    "same": (FIVES, [10, 15, 20, 25, 30]),
    "finer": (FIVES, [12, 14, 15, 17, 18, 20, 22]),
    "coarser": (FIVES, [10, 20, 25, 35]),
    "offset": (FIVES, [8, 13, 18, 23, 28]),
    "both open": (FIVES[:5], [10, 15, 20, None]),
    "open sooner": (FIVES, [10, 15, 20, None]),
    "law": (None, [10, 15, 20, 25, 30]),
    "law and open": (None, [10, 15, 20, None]),
}


def tables(name, seed):
    draw, (dying, bearing) = random.Random(f"{name} {seed}"), GRIDS[name]
    groups = groups_from(list(map(Fraction, bearing[:-1])), bearing[-1] or float("inf"))
    rates = [Fraction(draw.randint(20, 250), 1000) for _ in groups]
    if seed % 2 and len(rates) > 3:
        rates[1] = Fraction(0)
    if dying is None:
        return mortality("constant:mu=0.03"), FertilityTable(groups, tuple(rates))
    mx = [*(Fraction(draw.randint(2, 20), 1000) for _ in dying[1:]), Fraction(1, 5)]
    if seed == 5:
        mx[2] = Fraction(0)
    return life_table(groups_from(list(map(Fraction, dying))), mx=mx), FertilityTable(groups, tuple(rates))


def difference(reading, schedules_at):
    low, high = (
        StablePopulation(*schedules_at(x), reading=reading, digits=30).growth_rate for x in (0, STEP)
    )
    return float((mp.convert(high) - mp.convert(low)) * STEP.denominator)


def exposure(start, end, age):
    return min(max(age, start), end) - start


def harsher(table, start, end, step, shift=0):
    """To first order, the columns lx and Lx with `step` added to the force of mortality over whole groups."""
    if not table.is_table:
        years = sympy.Min(sympy.Max(a, start), sympy.oo if end == float("inf") else end) - start
        return mortality(table.expression * sympy.exp(-sympy.Rational(step) * years))
    lx, years = [], []
    for group, alive, lived in zip(table.groups, table.survivors, table.person_years, strict=False):
        within = group.width / 2 + shift if group.width else lived / alive
        before = exposure(start, end, group.age)
        lx.append(alive * (1 - step * before))
        years.append(lived * (1 - step * (before + within * (start <= group.age < end))))
    return life_table(table.groups, lx=lx, Lx=years, radix=1, open_age=table.open_age)


def check_mortality(dying, bearing, reading, ages, rel):
    rows = sensitivity(StablePopulation(dying, bearing, reading=reading), ages).by_age

    def slope(start, end, shift):
        return difference(reading, lambda step: (harsher(dying, start, end, step, shift), bearing))

    shift = 0
    if dying.is_table and reading != "midpoint":
        # The age within a group at which mortality added at every age comes straight off ρ.
        at_middle, later = (slope(0, float("inf"), x) for x in (0, Fraction(1, 4)))
        shift = Fraction((-1 - at_middle) / (later - at_middle) / 4)
    for row, end in zip(rows, [*ages[1:], float("inf")], strict=True):
        assert row.mortality == pytest.approx(slope(row.age, end, shift), rel=rel, abs=1e-13), row.age


#: The last has a group with no deaths, and the odd ones a row with no births.
SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 6))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("name", "reading"), list(itertools.product(GRIDS, READINGS)))
@pytest.mark.sampled(5)
def test_fertility_is_the_slope_in_the_rows_of_the_table(name, reading, seed):
    dying, table = tables(name, seed)
    population, starts = StablePopulation(dying, table, reading=reading), [x.age for x in table.groups]

    def slope(change):
        def changed(step):
            pairs = zip(table.groups, table.rates, strict=True)
            return dying, replace(table, rates=tuple(x + step * change(row, x) for row, x in pairs))

        return difference(reading, changed)

    # The first two rows are joined.
    ages = [starts[0], *starts[2:]] + [table.groups[-1].end] * bool(table.groups[-1].width)
    rows = sensitivity(population, ages).by_age
    for row, end in zip(rows[: len(starts) - 1], [*ages[1:], float("inf")], strict=False):
        added = slope(lambda x, rate, row=row, end=end: int(row.age <= x.age < end))
        scaled = slope(lambda x, rate, row=row, end=end: rate * (row.age <= x.age < end))
        assert row.fertility == pytest.approx(added, rel=1e-10), row.age
        assert row.fertility_elasticity == pytest.approx(scaled / population.growth_rate, rel=1e-10), row.age


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("name", "reading"), list(itertools.product(GRIDS, READINGS)))
@pytest.mark.sampled(5)
def test_mortality_is_the_slope_in_the_life_table(name, reading, seed):
    check_mortality(*tables(name, seed), reading, [0, 10, 15, 20], 1e-10)


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize(
    "law", [pytest.param("expr:a*exp(-a/8)/20", marks=pytest.mark.slow), "point:grr=2,age=16"]
)
def test_mortality_beside_a_law_of_fertility(law, reading):
    dying, _ = tables("both open", 0)
    # Under `smooth` the change is made to the curve. Smoothing the changed table afresh bends it by a little.
    check_mortality(dying, fertility(law), reading, [0, 10, 15, 20], 1e-2 if reading == "smooth" else 1e-10)


@pytest.mark.parametrize("reading", READINGS)
def test_fertility_added_to_a_law_beside_a_table(reading):
    dying, _ = tables("same", 0)

    def changed(step):
        extra = sympy.Piecewise((sympy.Rational(step), (a >= 12) & (a < 19)), (0, True))
        return dying, fertility(a * sympy.exp(-a / 8) / 20 + extra)

    row = sensitivity(StablePopulation(*changed(0), reading=reading), [12, 19]).by_age[0]
    assert row.fertility == pytest.approx(difference(reading, changed), rel=1e-10)


@pytest.mark.parametrize("reading", ["midpoint", "step"])
def test_fertility_at_ages_that_the_table_lacks(reading):
    dying, table = tables("offset", 0)

    def changed(step):
        return dying, FertilityTable(
            (*groups_from([Fraction(5)], 8), *table.groups), (Fraction(step), *table.rates)
        )

    row = sensitivity(StablePopulation(dying, table, reading=reading), [5, 8]).by_age[0]
    assert row.fertility == pytest.approx(difference(reading, changed), rel=1e-10)


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("name", ["offset", "both open", "law"])
def test_the_parts_of_a_split_row_add_up_to_it(name, reading):
    dying, table = tables(name, 0)
    population, row = StablePopulation(dying, table, reading=reading), table.groups[1]
    whole = sensitivity(population, [row.age, row.end]).by_age[0]
    parts = sensitivity(population, [row.age + k for k in range(6)]).by_age[:5]
    for key in ("fertility", "mortality", "fertility_elasticity"):
        assert sum(getattr(x, key) for x in parts) == pytest.approx(getattr(whole, key), rel=1e-13)
    # There are fewer women at each age than at the one before, and none of the ages is left out.
    assert all(1 < x.fertility / y.fertility < 1.2 for x, y in itertools.pairwise(parts))


def test_single_years_of_fertility_beside_five_year_groups(real_data):
    path = real_data / "hfd" / "USAasfrRR.txt"
    dying, bearing = mortality("un:level=80"), fertility(path, year=1967)
    rows = {x.age: x for x in sensitivity(StablePopulation(dying, bearing, reading="midpoint")).by_age}
    assert (rows[25].fertility, rows[27].fertility) == pytest.approx((0.030799513, 0.030431658), abs=1e-9)
