import math
import pickle
import runpy
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

from stablepop_sym import StablePopulation, age_distribution, fertility, mortality
from stablepop_sym.approximations.annex import annex_methods
from stablepop_sym.approximations.comparison import compare_approximations as compare
from stablepop_sym.approximations.comparison import sweep_approximations as sweep
from stablepop_sym.population.measuring import measure
from stablepop_sym.population.quantities import Case


def stable(births="un:grr=1.5", deaths="un:level=80", **options):
    return StablePopulation(mortality(deaths), fertility(births), **options)


def ends(found):
    return [[end and float(end.gross_reproduction_rate) for end in (x.low, x.high)] for x in found.spans]


def test_every_digit_of_a_range_against_its_closed_form():
    """For exponential net maternity II.16 is ln R₀ / (R₀ - 1) of ρ, which Lambert's W inverts."""
    population = stable("gamma:grr=2,shape=1,scale=25", "constant:mu=0", digits=30)
    ((span,),) = (x.spans for x in compare(population, only="II.16", tolerance="2%").validity)
    mp = mpmath.MPContext()
    mp.dps = 50
    for end, ratio, branch in ((span.low, mp.mpf("1.02"), 0), (span.high, mp.mpf("0.98"), -1)):
        level = -mp.lambertw(-ratio * mp.exp(-ratio), branch).real / ratio
        assert abs(level - end.gross_reproduction_rate) < 1e-30
        assert abs((level - 1) / 25 - end.growth_rate) < 1e-33


def test_a_range_ends_where_the_formula_breaks_down():
    """At ln R₀ = 1/2 the error of II.17 is 54%, and then the square root fails."""
    population = stable("gamma:grr=1.2,shape=1,scale=25", "constant:mu=0", digits=12)
    (found,) = compare(population, only="II.17", tolerance="0.6", levels=(1, 3)).validity
    assert ends(found)[-1][1] == pytest.approx(math.exp(0.5), rel=1e-12)


@pytest.mark.parametrize("tolerance", ["0.01", "1e-9"])
def test_every_span_is_found_however_narrow(tolerance):
    """II.20 is exact at replacement, and its error changes sign once more near R' = 3.8."""
    population = stable(digits=20)
    (found,) = compare(population, only="II.20", tolerance=tolerance).validity
    assert [round(sum(pair) / 2, 1) for pair in ends(found)] == [1.2, 3.8]
    for end in (found.spans[0].low, found.spans[1].high):
        (row,) = compare(stable(f"un:grr={end.gross_reproduction_rate}"), only="II.20")
        assert float(row.relative_error) == pytest.approx(float(tolerance), rel=1e-8)


def test_an_error_that_does_not_vanish_at_replacement_leaves_a_gap_there():
    population = stable(digits=6)
    special, always, never = compare(
        population, own=["rho*1.001", "2*rho"], only="special-case", tolerance="0.05"
    ).validity[::-1]
    always, never = never, always
    replacement = 1.5 / population.net_reproduction_rate
    assert ends(special)[0][1] < replacement < ends(special)[1][0]
    assert ends(always) == [[None, None]] and ends(never) == []


@pytest.fixture(scope="module")
def swept():
    ids = [
        "II.19",
        "II.21",
        "special-case",
        "midpoint-rule",
        "both-sex-death-rate-mean",
        "birth-series-3",
        "fixed-g-births",
    ]
    tables = [mortality("un:level=20")]
    return sweep(
        stable(digits=8),
        own="d = phi(25)/R2",
        only=ids,
        levels=["0.75", "2", "4"],
        life_tables=tables,
        tolerance="0.9",
    )


def test_a_sweep_gives_what_a_population_of_that_fertility_gives(swept):
    for deaths, point in (("un:level=80", swept.points[0]), ("un:level=20", swept.map[0].points[2])):
        population = stable(f"un:grr={point.level.gross_reproduction_rate}", deaths, digits=8)
        direct = compare(population, own="d = phi(25)/R2", only=[row.id for row in point.approximations])
        assert str(point.level.growth_rate) == str(population.growth_rate)
        assert {x.id: str(x.error) for x in point.approximations} == {x.id: str(x.error) for x in direct}


def test_a_breakdown_in_a_sweep_stays_in_its_cell(swept):
    broken = [[row.id for row in point.approximations if row.breakdown] for point in swept.points]
    assert broken == [[], [], ["II.21"]]
    assert pickle.loads(pickle.dumps(swept)).points == swept.points


def test_a_sweep_may_pass_through_replacement_itself():
    found = sweep(
        stable(deaths="constant:mu=0"),
        only=["II.16", "generation-time-mean"],
        levels=["0.5", "1", "2"],
        life_tables=[],
    )
    assert found.points[1].level.growth_rate == 0
    assert [row.error for row in found.points[1].approximations] == [0, 0]


def test_the_default_levels_follow_the_species():
    """An insect that lays 200 eggs, of which one in a hundred lives to lay."""
    population = stable("uniform:grr=200,start=0.9,end=1.1", "constant:mu=4.6", digits=4)
    found = sweep(population, only="II.16", life_tables=[])
    levels = [Fraction(str(point.level.gross_reproduction_rate)) for point in found.points]
    assert (levels[0], levels[-1]) == (30, 600) and 200 in levels


@pytest.mark.slow
def test_the_first_wave_can_be_swept():
    found = sweep(
        stable(digits=6),
        only="generation-wave-period",
        levels=["1", "2", "4"],
        life_tables=[],
        tolerance="0.02",
    )
    assert str(found.points[2].approximations[0].exact) == str(
        stable("un:grr=4", digits=6).roots(1)[1].period
    )
    ((low, high),) = ends(found.validity[0])
    for level in (low, high):
        (row,) = compare(stable(f"un:grr={level}"), only="generation-wave-period")
        assert abs(float(row.relative_error)) == pytest.approx(0.02, rel=1e-6)


@pytest.mark.slow
def test_the_manual_shows_the_tables_that_its_script_prints(capsys):
    root = Path(__file__).parents[2]
    runpy.run_path(str(root / "examples/which_approximation.py"))
    tables = capsys.readouterr().out.strip().split("\n\n")
    assert len(tables) == 2
    assert all(table in (root / "docs/approximations.md").read_text("utf-8") for table in tables)


def test_a_slow_row_waits_to_be_asked_for_by_name():
    case = Case(stable("brass:grr=2", digits=60), census=age_distribution("un:thailand-1955"))
    row = measure(case, annex_methods(case, by_name=False)[0])
    assert row.value is None and "--only" in row.note
