import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from stablepop_sym import MalthusianPopulation, StablePopulation, age_distribution, fertility, mortality
from stablepop_sym.errors import InputError
from stablepop_sym.families.lines import compatibility_line
from stablepop_sym.families.solver import solve
from stablepop_sym.formulae.symbols import a
from stablepop_sym.numeric.exact import symbolic
from stablepop_sym.numeric.precision import context, convert

CTX = context(50)
FOUR_ROOTS = "expr:exp(-0.03*a+0.029*max(a-1,0)-0.049*max(a-5,0)+0.049*max(a-15,0)-0.099*max(a-80,0))@0..100"


def agree(found, wanted, digits=30):
    found, wanted = convert(CTX, found), convert(CTX, wanted)
    return abs(found - wanted) <= abs(wanted) / 10**digits


def three_schedules(survivors, rate, end):
    """The life table, the living and the dead of one population, written out by sympy."""
    discount, ages = sympy.exp(-symbolic(rate) * a), (0, end)
    return {
        "mortality": mortality(survivors, ages=ages),
        "population": age_distribution(7 * discount * survivors, ages=ages),
        "deaths": age_distribution(-3 * discount * survivors.diff(a), "deaths", ages=ages),
    }


def assert_same_population(found, wanted):
    for name in ("growth_rate", "birth_rate", "death_rate", "life_expectancy", "mean_age"):
        assert agree(getattr(found, name), getattr(wanted, name)), name
    for name in ("age_distribution", "death_distribution"):
        for x, y in zip(*(getattr(each, name)([0, 15, 50]) for each in (found, wanted)), strict=True):
            assert agree(x.share, y.share), name


@settings(max_examples=5, phases=[Phase.generate])
@given(
    power=st.integers(1, 3),
    end=st.integers(60, 110),
    rate=st.integers(-30, 40).map(lambda x: Fraction(x, 1000)),
    home=st.sampled_from(["mortality", "population", "deaths"]),
    fact=st.sampled_from(["death-rate", "deaths:40+/5+"]),
)
def test_a_population_built_in_one_family_is_recovered_in_the_other_two(power, end, rate, home, fact):
    schedules = three_schedules((1 - a / end) ** power, rate, end)
    (built,) = solve(**{home: schedules.pop(home)}, given={"growth-rate": rate}, digits=45)
    assert_same_population(
        built, MalthusianPopulation(mortality((1 - a / end) ** power, ages=(0, end)), rate, digits=35)
    )
    for name, schedule in schedules.items():
        index = "death-rate" if name == "deaths" else fact
        level = built.index(index) if rate else Fraction(power + 1, end)
        found = solve(**{name: schedule}, given={index if rate else "death-rate": level}, digits=32)
        assert_same_population(min(found, key=lambda x: abs(x.growth_rate - float(rate))), built)


@pytest.mark.slow
def test_the_round_trip_holds_for_gompertz_mortality():
    schedules = three_schedules(sympy.exp((1 - sympy.exp(a / 11)) / 1000), Fraction(1, 50), "oo")
    built = MalthusianPopulation(schedules["mortality"], "0.02", digits=45)
    for name, schedule in schedules.items():
        (found,) = solve(
            **{name: schedule}, given={"death-rate": built.death_rate}, digits=32, range=(0, 0.03)
        )
        assert_same_population(found, built)
        assert_same_population(MalthusianPopulation(found.mortality, "0.02", digits=32), built)


@pytest.mark.parametrize("name", ["population", "deaths"])
@pytest.mark.parametrize(
    ("survivors", "end"), [((1 - a / 90) ** 2, 90), ((1 + a / 20) * sympy.exp(-a / 20), "oo")]
)
def test_a_solution_hands_on_its_mortality(name, survivors, end):
    schedules = three_schedules(survivors, "0.01", end)
    (found,) = solve(**{name: schedules[name]}, given="growth-rate=0.01", digits=30)
    again, wanted = (
        MalthusianPopulation(x, "-0.005", digits=32) for x in (found.mortality, schedules["mortality"])
    )
    assert_same_population(again, wanted)
    for row in found.life_table([0, 20, 50]):
        assert agree(row.survivors, survivors.subs(a, symbolic(row.age)))


INDICES = """birth-rate mean-age mean-age-at-death life-expectancy infant-mortality survivorship:20.5 force-of-mortality:30
population-at:25 deaths-at:40 death-rate:20-24 mean-death-rate:5-34 population:0-14,65+/15-64"""


@pytest.mark.parametrize("rate", ["0", "1e-20", "0.02"])
def test_the_three_families_agree_on_every_index(rate):
    schedules = three_schedules((1 - a / 90) ** 2, rate, 90)
    first, *others = (solve(**{k: x}, given={"r": rate}, digits=32)[0] for k, x in schedules.items())
    for index in INDICES.split():
        assert all(agree(other.index(index), first.index(index)) for other in others), index
    assert agree(first.index("force-of-mortality:30"), Fraction(2, 60))


@pytest.mark.slow
@settings(max_examples=20, phases=[Phase.generate])
@given(st.lists(st.integers(1, 120), min_size=5, max_size=5), st.integers(5, 60))
def test_the_count_of_solutions_is_that_of_a_dense_scan(hazards, level):
    widths, rates, alive, people = [1, 4, 10, 65, 20], np.linspace(-0.0999999, 1, 200_003), 1, 0
    for width, hazard in zip(widths, hazards, strict=True):
        fall = rates + hazard / 1000
        people, alive = people - alive * np.expm1(-fall * width) / fall, alive * np.exp(-fall * width)
    changes = rates[np.flatnonzero(np.diff(np.sign(1 / people - rates - (level + 0.5) / 1000)))]
    starts, steps = [0, 1, 5, 15, 80], np.diff([0, *hazards])
    exponent = sum(int(step) * sympy.Max(a - start, 0) for start, step in zip(starts, steps, strict=True))
    law = mortality(sympy.exp(-exponent / 1000), ages=(0, 100))
    found = solve(mortality=law, given={"death-rate": Fraction(2 * level + 1, 2000)}, range=(-0.1, 1))
    assert [float(x.growth_rate) for x in found] == pytest.approx(changes, abs=1e-5)


@pytest.mark.parametrize(
    "births",
    [
        "expr:(a-15)*(45-a)/1500@15..45",
        "point:grr=3,age=27.5",
        pytest.param("gamma:grr=3,shape=2.5,scale=4,start=14", marks=pytest.mark.slow),
    ],
)
def test_fertility_leads_from_the_ages_at_death_to_the_intrinsic_rate(births):
    survivors = (1 - a / 100) ** 2
    stable = StablePopulation(mortality(survivors, ages=(0, 100)), fertility(births), digits=40)
    deaths = three_schedules(survivors, str(stable.growth_rate), 100)["deaths"]
    found = solve(deaths=deaths, fertility=fertility(births), digits=32, range=(0, 0.05))
    assert sum(agree(x.growth_rate, stable.growth_rate) for x in found) == 1


def test_a_hump_in_mortality_gives_four_solutions():
    found = solve(mortality=mortality(FOUR_ROOTS), given="death-rate=0.018", range=(-0.1, 1), digits=20)
    assert [round(float(x.growth_rate), 4) for x in found] == [0.0022, 0.0348, 0.3085, 0.8055]
    hazards = [(1, "0.03"), (4, "0.001"), (10, "0.05"), (65, "0.001"), (20, "0.1")]
    for solution in found:
        rate, alive, people = CTX.convert(solution.growth_rate), 1, 0
        for width, hazard in hazards:
            fall = rate + CTX.mpf(hazard)
            people, alive = (
                people + alive * (1 - CTX.exp(-fall * width)) / fall,
                alive * CTX.exp(-fall * width),
            )
        assert agree(1 / people - rate, Fraction("0.018"), 19)


def test_at_the_least_death_rate_the_solution_is_double_and_mean_age_times_birth_rate_is_one():
    table = mortality("un:level=80")
    (least,) = solve(mortality=table, given="death-rate=0.001", digits=70, reading="midpoint").turning_points
    (touching,) = solve(mortality=table, given={"death-rate": least.value}, digits=25, reading="midpoint")
    assert touching.multiplicity == 2
    assert agree(CTX.convert(touching.mean_age) * touching.birth_rate, 1, 24)


def test_an_exact_tangent_and_its_neighbours():
    def count(share):
        return [
            x.multiplicity
            for x in solve(mortality=mortality("expr:1@0..100"), given={"population:40-59": share})
        ]

    assert [count("0.2"), count("0.19999999999999999999"), count("0.20000000000000000001")] == [
        [2],
        [1, 1],
        [],
    ]


def test_with_no_solution_the_reachable_values_are_given():
    found = solve(mortality=mortality("constant:mu=0.2"), given="birth-rate=0.5", range=(-0.1, 0.15))
    assert not found
    assert [float(x) for x in found.reachable] == [0.1, 0.35]
    assert "wider --range" in found.reason


@pytest.mark.parametrize(
    ("name", "schedule", "fact"),
    [
        ("mortality", mortality("constant:mu=0.02"), "death-rate"),
        ("deaths", age_distribution("expr:exp(-a/50)@0..oo", "deaths"), "birth-rate"),
        ("population", age_distribution("expr:exp(-a/50)@0..oo"), "birth-rate"),
    ],
)
def test_a_fact_that_holds_at_every_rate_is_reported(name, schedule, fact):
    assert solve(**{name: schedule}, given={fact: "0.02"}).every_rate
    other = solve(**{name: schedule}, given={fact: "0.0200000000000000000000001"})
    assert not other.every_rate and not other and "whatever the growth rate" in other.reason


def test_the_ceiling_is_the_least_of_the_hazard_plus_the_rate():
    # Q = 0.1 e^-a + 0.001 a + 0.02 is least at a = ln 100.
    census = age_distribution(sympy.exp((sympy.exp(-a) - 1) / 10 - a**2 / 2000 - a / 50), ages=(0, 100))
    ceiling = solve(population=census, given="r=0", digits=20).ceiling
    assert agree(ceiling.age, CTX.log(100), 20)
    assert agree(ceiling.growth_rate, (21 + CTX.log(100)) / 1000, 20)
    with pytest.raises(InputError, match=r"would rise at age 4\.60517"):
        solve(population=census, given="r=0.026", digits=5)


def test_a_rate_on_the_ceiling_is_a_solution():
    census = age_distribution("expr:(1-a/100)^2@0..100")
    assert [float(x.growth_rate) for x in solve(population=census, given="force-of-mortality:0=0")] == [0.02]
    assert agree(solve(population=census, given="r=0.02", digits=30)[0].death_rate, Fraction(1, 100))


@pytest.mark.parametrize("left_out", ["mortality", "population", "deaths"])
@pytest.mark.parametrize("fit", ["least-squares", pytest.param("robust", marks=pytest.mark.slow)])
def test_every_line_recovers_an_exact_population(left_out, fit):
    schedules = three_schedules((1 - a / 100) ** 2, "0.02", 100)
    wanted = MalthusianPopulation(schedules["mortality"], "0.02", digits=35)
    del schedules[left_out]
    line = compatibility_line(**schedules, fit=fit, digits=30)
    assert all(
        agree(getattr(line, x), getattr(wanted, x)) for x in ("growth_rate", "birth_rate", "death_rate")
    )
    assert line.standard_errors.growth_rate == 0 and not any(point.residual for point in line.points)
    assert agree(line.population.life_expectancy, Fraction(100, 3))


def test_the_deaths_line_of_a_stationary_population_gives_no_birth_rate():
    schedules = three_schedules((1 - a / 100) ** 2, 0, 100)
    line = compatibility_line(mortality=schedules["mortality"], deaths=schedules["deaths"])
    assert (line.growth_rate, line.birth_rate) == (0, None)


@pytest.mark.parametrize("name", ["mortality", "population", "deaths"])
def test_results_pickle_and_cannot_be_changed(name):
    found = solve(**{name: three_schedules(1 - a / 80, "0.01", 80)[name]}, given="death-rate=0.02")
    copy = pickle.loads(pickle.dumps(found))
    assert str(copy[0].mean_age) == str(found[0].mean_age)
    assert "<table>" in copy._repr_html_() and "lx" in copy[0]._repr_html_()
    with pytest.raises(AttributeError):
        found[0].growth_rate = 0
