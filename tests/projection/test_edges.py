"""Exact coincidences, figures that must not depend on the years asked for, and the formulae that are named."""

import math
from dataclasses import replace

import pytest
import sympy

from stablepop_sym import (
    StablePopulation,
    age_distribution,
    fertility,
    mortality,
    project,
    project_by_steps,
    project_holding,
    project_semi_malthusian,
)
from stablepop_sym.errors import CheckError, PrecisionError
from stablepop_sym.families import base
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.projection import direct, semi_malthusian, waves

WOMEN = age_distribution("expr:1000@0..60")
LINEAR = mortality("de-moivre:omega=100")
SLOW = pytest.mark.slow


def stable(dying, bearing):
    return StablePopulation(mortality(dying), fertility(bearing), digits=12)


@pytest.mark.parametrize(
    ("mu", "grr"), [("0.02", "1"), ("0", "1"), pytest.param("0.02", "1." + "0" * 26 + "1", marks=SLOW)]
)
def test_a_population_may_shrink_just_as_fast_as_it_dies(mu, grr):
    population = stable(f"constant:mu={mu}", f"uniform:grr={grr},start=15,end=45")
    future, stepped = project(population, WOMEN, 20, pairs=0), project_by_steps(population, WOMEN, 0)
    assert (float(future.growth_rate), future.stable_population) == (-float(mu), None)
    assert float(future.stable_births) == float(stepped.stable_births) == pytest.approx(1000, rel=1e-11)
    for row in future.rows:
        assert float(row.births) == pytest.approx(1000 * math.exp(-float(mu) * row.time), rel=1e-10)
    assert any("age distribution" in note for note in future.notes)


def test_an_infinite_net_reproduction_rate_costs_only_momentum():
    future = project(stable("constant:mu=0.02", "expr:0.01*exp(0.02*a)"), WOMEN, 0, pairs=0)
    assert float(future.rows[0].births) == pytest.approx(500 * math.expm1(1.2), rel=1e-10)
    assert future.momentum is None


@pytest.mark.parametrize("mu", ["0.02", "0"])
def test_a_growth_rate_may_be_held_that_takes_no_births(mu):
    future = project_holding(mortality(f"constant:mu={mu}"), WOMEN, {"growth-rate": f"-{mu}"}, 30, pairs=0)
    assert [row.births for row in future.rows] == [0] * 31
    assert float(future.rows[30].population) == pytest.approx(60000 * math.exp(-30 * float(mu)), rel=1e-10)


def test_a_small_death_rate_is_not_taken_for_rounding():
    table = mortality("constant:mu=1e-12")
    [row] = project_holding(table, WOMEN, "birth-rate=0.02", 0, step=5, pairs=0, digits=3).rows
    assert str(row.death_rate) == "1.00e-12"


FERTILE = StablePopulation(LINEAR, fertility("uniform:grr=2,start=15,end=45"), digits=6)
METHODS = {
    "steps": lambda years: project_by_steps(FERTILE, WOMEN, years, step=5),
    "held steps": lambda years: project_holding(LINEAR, WOMEN, "birth-rate=0.03", years, step=5, pairs=0),
    "changing": lambda years: project_by_steps(
        FERTILE, WOMEN, years, mortality_at={320: LINEAR, 330: mortality("constant:mu=0.03")}
    ),
    "held": lambda years: project_holding(LINEAR, WOMEN, "growth-rate=0.01", years, pairs=0),
}


@pytest.mark.parametrize("method", ["steps", *(pytest.param(x, marks=SLOW) for x in list(METHODS)[1:])])
def test_the_limit_and_the_time_to_settle_ignore_the_years_asked_for(method):
    short, long = METHODS[method](10), METHODS[method](500)
    assert (short.settling, short.stable_ages) == (long.settling, long.stable_ages)
    assert short.settling.time == (long.step or 1) + max(x.time for x in long.rows if x.distance > 0.01)


@SLOW
def test_a_singularity_that_cells_cannot_follow_is_refused():
    with pytest.raises(PrecisionError, match="too singular near age 0"):
        project(FERTILE, age_distribution("expr:a^(-0.99)@0..60"), 0, pairs=0)


@pytest.fixture
def doubled(monkeypatch):
    """Doubles the right side of a record, as one module sees it."""

    def alter(module, name):
        left, right = formula(name).equation.args
        record = replace(formula(name), equation=sympy.Eq(left, 2 * right, evaluate=False))
        monkeypatch.setattr(module, "formula", lambda key: record if key == name else formula(key))
        forget()

    def forget():
        waves._term.cache_clear()
        base.solved_for.cache_clear()

    yield alter
    forget()


def test_the_sum_of_waves_comes_from_its_record(doubled):
    found = waves.birth_waves(FERTILE, WOMEN, 0)
    before = float(found(10))
    doubled(waves, "III.2")
    assert float(found(10)) == pytest.approx(2 * before)


def test_the_direct_solution_is_checked_against_its_record(doubled):
    doubled(direct, "III.1")
    with pytest.raises(CheckError, match=r"III\.1"):
        project(FERTILE, WOMEN, 5, pairs=0)


@pytest.mark.parametrize(("module", "name"), [(base, "V.1"), (semi_malthusian, "V.3")])
def test_a_held_age_distribution_is_checked_against_its_records(doubled, module, name):
    assert "(V.3)" in project_semi_malthusian(WOMEN, {0: "-0.01", 1: "0.01"}, 1).stopped.reason
    doubled(module, name)
    with pytest.raises(CheckError, match=name):
        project_semi_malthusian(WOMEN, {0: "-0.01", 1: "0.01"}, 1)


@SLOW
@pytest.mark.parametrize("reading", ["smooth", "step", "midpoint"])
@pytest.mark.parametrize("census", ["un:mexico-adjusted", "un:thailand-1955"])
def test_a_census_in_groups_passes_the_check_of_v_1(census, reading):
    assert project_semi_malthusian(age_distribution(census), "0.005", 0, reading=reading).rows
