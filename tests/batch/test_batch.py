"""The array path against the exact one, and against the roots of a polynomial."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stablepop_sym import StablePopulation, fertility, mortality
from stablepop_sym.batch import stacks
from stablepop_sym.batch.estimates import FIGURES, SCALARS, estimates
from stablepop_sym.batch.results import analyze_arrays
from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import exact
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.life_table_columns import life_table
from stablepop_sym.schedules.readings import READINGS
from stablepop_sym.schedules.tables import FertilityTable

AGES = np.array([0, 1, *range(5, 101, 5)])
GROUPS = groups_from([Fraction(int(age)) for age in AGES])


def human(count, seed):
    """Death rates from mild to extreme, and fertility from smooth to ragged."""
    random = np.random.default_rng(seed)
    level, bumps = 10 ** random.uniform(-1.2, 0.7, (count, 1)), random.uniform(0.2, 1.8, (count, 7))
    mx = level * (0.08 * np.exp(-1.2 * AGES) + 0.002) + level**0.3 * 6e-5 * np.exp(0.1 * AGES)
    maternity = np.zeros_like(mx)
    maternity[:, 4:11] = (
        random.uniform(0.3, 2, (count, 1)) * bumps * [0.03, 0.09, 0.1, 0.07, 0.04, 0.015, 0.003]
    )
    return mx.round(6), maternity.round(6)


def bounded(groups, mx, maternity, reading, ax=None):
    with np.errstate(all="ignore"):
        return estimates(stacks.from_rates(groups, mx, ax, maternity)[0], reading)


def exact_figures(population, with_wave):
    roots = population.roots(3) if with_wave else ()
    wave = next((x for x in roots if x.period and not x.grid_artifact), None)
    return [*(getattr(population, name) for name in SCALARS), wave and wave.period, wave and wave.damping]


def assert_within_bounds(groups, mx, maternity, reading, ax=None):
    values, bounds = bounded(
        groups, np.array([mx]), np.array([maternity]), reading, ax and np.array([ax], float)
    )
    table = life_table(groups, mx=[*map(exact, mx)], ax=ax and [x and exact(x) for x in ax])
    population = StablePopulation(
        table, FertilityTable(groups, (*map(exact, maternity),)), reading=reading, digits=20
    )
    for name, value, bound, truth in zip(
        FIGURES, values[0], bounds[0], exact_figures(population, np.isfinite(bounds[0, -1])), strict=True
    ):
        if np.isfinite(bound) and np.isfinite(value):
            assert abs(Fraction(str(truth)) - Fraction(value)) <= bound, name
    with np.errstate(all="ignore"):
        return bounds[0] / np.abs(values[0])


@pytest.mark.parametrize("reading", READINGS)
def test_the_two_paths_are_one_model(reading):
    for mx, maternity in zip(*(x.tolist() for x in human(4, seed=1)), strict=True):
        assert assert_within_bounds(GROUPS, mx, maternity, reading).max() < 1e-11


@pytest.mark.parametrize("reading", READINGS)
def test_a_given_ax_is_used_alike(reading):
    mx, maternity = (x[0].tolist() for x in human(1, seed=2))
    ax = [0.1, None, 0.2, 4.9, *[2.6] * 17, None]
    assert assert_within_bounds(GROUPS, mx, maternity, reading, ax).max() < 1e-11


@settings(max_examples=15)
@given(st.data(), st.sampled_from(READINGS))
def test_no_bound_is_broken_on_odd_tables(data, reading):
    widths = data.draw(st.lists(st.sampled_from([Fraction(1, 2), 1, 1, 2, 5]), min_size=3, max_size=7))
    groups = groups_from([Fraction(sum(widths[:k])) for k in range(len(widths) + 1)])

    def column(values):
        return data.draw(st.lists(st.sampled_from(values), min_size=len(widths), max_size=len(widths)))

    maternity = [*column([0, 0, 0.01, 0.3, 0.7, 2, 30])[:-1], 0.4, 0]
    assert_within_bounds(groups, [*column([0, 1e-5, 0.02, 0.3, 1.1, 40]), 0.3], maternity, reading)


def test_the_wave_is_the_leading_root_of_the_midpoint_polynomial():
    mx, maternity = human(1500, seed=3)
    values, bounds = bounded(GROUPS, mx, maternity, "midpoint")
    totals = stacks.from_rates(GROUPS, mx, None, maternity)[0].totals[:, 4:11]
    vouched, not_first = np.isfinite(bounds[:, -1]), 0
    for net, (period, damping) in zip(totals[vouched], values[vouched, -2:], strict=True):
        # Births at 17.5, 22.5, ... are odd powers of e^{-2.5 z}.
        coefficients = np.zeros(20)
        coefficients[0], coefficients[7::2] = 1, -net
        roots = np.log(np.roots(coefficients).astype(complex)) / 2.5
        waves = roots[(roots.imag > 1e-9) & (roots.imag < np.pi / 5)]
        leading = waves[waves.real.argmax()]
        assert (period, damping) == pytest.approx(
            (2 * np.pi / leading.imag, roots.real.max() - leading.real), rel=1e-9
        )
        not_first += leading.imag > waves.imag.min()
    assert vouched.mean() > 0.99
    # The pair of the longest period, which Newton's method finds from Lotka's estimate, does not always lead.
    assert not_first > 20


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize("name", ["mx", "qx", "lx", "Lx"])
def test_each_column_of_mortality(name, reading):
    mx, maternity = (x[0] for x in human(1, seed=4))
    table = life_table(GROUPS, mx=[*map(exact, mx)])
    lx = np.array(table.survivors, float)
    column = {"mx": mx, "qx": 1 - lx[1:] / lx[:-1], "lx": lx[:-1], "Lx": np.array(table.person_years, float)}[
        name
    ].round(9)
    found = analyze_arrays(AGES, **{name: column}, maternity=maternity, reading=reading, open_age=104)
    columns = {"age": AGES, "width": [*np.diff(AGES), None], "maternity": maternity, name: column}
    population = StablePopulation(mortality(columns, open_age=104), fertility(columns), reading=reading)
    for key in SCALARS:
        assert getattr(found, key)[0] == pytest.approx(float(getattr(population, key)), rel=1e-10)


def test_what_arrays_cannot_vouch_for_takes_the_exact_path():
    maternity = [[0, 0.1, 0], [0, 0.10000000000001, 0], [0, 0.1, 0.01], [0, 0.001, 0]]
    found = analyze_arrays([0, 20, 30], mx=[0, 0, 0.05], maternity=maternity, reading="step")
    assert found.error == (None,) * 4
    assert (found.growth_rate[0], found.generation_time[0]) == (0, 25)
    assert found.growth_rate[1] == pytest.approx(1e-13 / 25, rel=1e-10)
    assert found.net_reproduction_rate[2] == pytest.approx(1.2)
    assert np.isnan(found.gross_reproduction_rate[2])
    # The last shrinks faster than its old people die.
    assert found.growth_rate[3] < -0.05
    assert np.isnan(found.birth_rate).tolist() == [False, False, False, True]


def test_a_bad_row_gets_its_message_and_the_rest_go_on():
    mx, maternity = human(5, seed=5)
    good = analyze_arrays(AGES, mx=mx, maternity=maternity)
    mx[1, 20], mx[2, 3], maternity[3] = -1, np.nan, 0
    found = analyze_arrays(AGES, mx=mx, maternity=maternity)
    assert "In row 1, mx is negative at age 95-99" in found.error[1]
    assert "In row 2, mx is 'nan'" in found.error[2]
    assert "no births" in found.error[3]
    assert np.isnan(found.net_reproduction_rate[1:4]).all()
    assert found.damping[[0, 4]] == pytest.approx(good.damping[[0, 4]], rel=1e-12)


def test_a_table_of_the_fertile_ages_alone():
    found = analyze_arrays([20, 25], end=30, Lx=[4.5, 4.4], radix=1, maternity=[0.1, 0.2])
    assert found.net_reproduction_rate[0] == pytest.approx(1.33)
    assert np.isnan([found.birth_rate, found.life_expectancy]).all()


def test_results_are_frozen_and_pickle():
    found = analyze_arrays(AGES, **dict(zip(("mx", "maternity"), human(2, seed=6), strict=True)))
    assert (pickle.loads(pickle.dumps(found)).damping == found.damping).all()
    with pytest.raises(ValueError, match="read-only"):
        found.growth_rate[0] = 0


@pytest.mark.parametrize(
    ("ages", "columns", "said"),
    [
        ([0, 5], {"mx": [0.1, 0.1, 0.1]}, "there are 2 ages"),
        ([0, 5], {"mx": [[0.1, 0.1]] * 3}, "numbers of rows differ"),
        ([0, 5], {"mx": ["a", "b"]}, "not an array of numbers"),
        ([0, 5], {}, "Mortality or fertility is missing"),
        ([5, 0], {"mx": [0.1, 0.1]}, "each age once"),
        ([], {"mx": []}, "number of age groups"),
    ],
)
def test_bad_arrays_are_refused(ages, columns, said):
    with pytest.raises(InputError, match=said):
        analyze_arrays(ages, **columns, maternity=[[0.1, 0]] * 2)


def test_arrays_render_with_their_notes_and_errors():
    rates = [[0.05, 0.005, 0.002, 0.003, 0.03]] * 2 + [[-1] * 5]
    found = analyze_arrays([0, 1, 5, 20, 40], mx=rates, maternity=[0, 0, 0, 0.1, 0], reading="step")
    data = found.to_dict()
    assert (data["reading"], data["digits"], [row["row"] for row in data["rows"]]) == ("step", 10, [0, 1, 2])
    assert data["rows"][1]["gross_reproduction_rate"] == "2.000000000"
    assert data["rows"][2]["growth_rate"] is None and "negative" in data["rows"][2]["error"]
    assert found.notes[0].startswith("ax under age 5") and found.notes[-1].startswith("1 of 3 tables")
    assert "could not be analysed" in found.render() and len(repr(found)) < 80
    assert pickle.loads(pickle.dumps(found)).to_dict() == data
