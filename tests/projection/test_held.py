import math

import pytest

from stablepop_sym import age_distribution, mortality, project_holding, project_semi_malthusian, rate_bounds
from stablepop_sym.errors import InputError

GERMANY = age_distribution("un:east-germany-1957")
LINEAR = mortality("de-moivre:omega=100")
YOUNG = age_distribution("expr:100-a@0..50")


def test_a_held_birth_rate_matches_its_closed_form():
    # Until the oldest reach 100, deaths are the integral of past births over 100: N'' = b N' - b N / 100.
    future = project_holding(LINEAR, YOUNG, "birth-rate=0.05", 50, pairs=4)
    fast, slow = (0.025 + sign * math.sqrt(0.025**2 - 0.0005) for sign in (1, -1))
    weight = (0.05 * 3750 - 50 - slow * 3750) / (fast - slow)
    for row in future.rows:
        size = weight * math.exp(fast * row.time) + (3750 - weight) * math.exp(slow * row.time)
        assert [float(row.population), float(row.births)] == pytest.approx([size, size / 20], rel=1e-11)
    assert abs(future.rows[25].gap) < 0.01 * future.rows[25].births


def test_a_held_growth_rate_matches_its_closed_form():
    # Here B' = r² N + B / 100.
    future = project_holding(LINEAR, YOUNG, "growth-rate=0.02", 49, pairs=1)
    for row in future.rows:
        births = 150 * math.exp(0.02 * row.time) - 25 * math.exp(0.01 * row.time)
        assert [float(row.births), float(row.growth_rate)] == pytest.approx([births, 0.02], rel=1e-10)
    assert str(future.stable_population) == "3750.00000000000"


def test_the_process_stops_in_the_year_that_births_would_turn_negative():
    # By the same equation, B = (B₀ - c) e^{0.01t} + c e^{rt}.
    rate, first = -0.01, 50 - 37.5
    constant = rate**2 * 3750 / (rate - 0.01)
    future = project_holding(LINEAR, YOUNG, {"growth-rate": rate}, 400, pairs=0)
    assert float(future.rows[40].births) == pytest.approx(
        (first - constant) * math.exp(0.4) + constant * math.exp(-0.4)
    )
    old = age_distribution("expr:100-a@60..100")
    ended = project_holding(LINEAR, old, "growth-rate=-0.02", 100, pairs=0)
    # Deaths are now 40 - t + ∫B/100, so B' = r² N - 1 + B / 100 from B₀ = 24.
    constant = 0.02**2 * 800 / -0.03

    def births(time):
        return (24 - 100 - constant) * math.exp(0.01 * time) + 100 + constant * math.exp(-0.02 * time)

    assert births(ended.stopped.time) > 0 > births(ended.stopped.time + 1)
    assert ended.rows[-1].time == ended.stopped.time
    assert "negative" in ended.stopped.reason
    assert (ended.stable_births, ended.settling) == (None, None)


@pytest.mark.slow
@pytest.mark.parametrize("hold", ["birth-rate=0.03", "growth-rate=0.01"])
def test_the_waves_of_a_held_rate_close_on_the_direct_solution(hold):
    future = project_holding(mortality("un:level=80"), GERMANY, hold, 400, pairs=6, digits=10)
    assert abs(future.rows[150].gap / future.rows[150].births) < 1e-4
    assert abs(future.rows[400].gap / future.rows[400].births) < 1e-8


@pytest.mark.parametrize("name", ["birth_rate", "death_rate", "growth_rate"])
def test_a_step_can_hold_a_rate_just_inside_its_bounds_and_not_just_outside(name):
    low, high = map(float, getattr(rate_bounds(LINEAR, YOUNG), name))
    margin = (high - low) / 1000
    for value, possible in [
        (low + margin, True),
        (high - margin, True),
        (high + margin, False),
        (low - margin, False),
    ]:
        if value > 0 or name == "growth_rate":
            future = project_holding(LINEAR, YOUNG, {name: value}, 0, step=5, pairs=0, digits=10)
            assert [float(getattr(row, name)) for row in future.rows] == pytest.approx([value] * possible)
            assert possible or "III.A" in future.stopped.reason


def test_a_death_rate_is_held_year_by_year():
    future = project_holding(LINEAR, YOUNG, "death-rate=0.0133", 3, pairs=0)
    assert future.step == 1
    assert len(future.rows) > 1
    for row, after in zip(future.rows, future.rows[1:], strict=False):
        deaths = row.births - (after.population - row.population)
        assert float(deaths / (row.population + after.population) * 2) == pytest.approx(0.0133)


def test_an_unchanging_age_distribution_gives_each_year_its_own_life_table():
    census = age_distribution("expr:exp(-0.03*a)*(1-a/100)@0..100")
    future = project_semi_malthusian(census, {0: "0.02", 10: "0.03", 20: "0.055"}, 30, digits=12)
    total = 1 / 0.03 - (1 - math.exp(-3)) / 0.09
    # The ceiling is -C'/C at birth, 0.04, which the rate passes just after year 14.
    assert (future.stopped.time, future.rows[-1].time) == (14, 14)
    assert float(future.rows[10].population) == pytest.approx(total * math.exp(0.25))
    assert float(future.rows[10].life_expectancy) == pytest.approx(50)
    assert float(future.rows[5].death_rate) == pytest.approx(1 / total - 0.025)
    assert [x.share for x in future.age_structure(0)] == [x.share for x in future.age_structure(12)]
    with pytest.raises(InputError, match="from 0 on"):
        project_semi_malthusian(census, {-1: "0.02"})
