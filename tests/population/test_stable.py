import csv
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from stablepop_sym import StablePopulation, fertility, laws, mortality
from stablepop_sym.schedules.readings import READINGS

AGES = [0, 1, *range(5, 90, 5)]
SHARES = [100, 273, 263, 188, 121, 55]


def stable(mortality_spec="un:level=80", fertility_spec="un:grr=1.5", **options):
    return StablePopulation(mortality(mortality_spec), fertility(fertility_spec), **options)


def independent(digits):
    """A context of mpmath's own, for calculations that share no code with the package."""
    ctx = mpmath.MPContext()
    ctx.dps = digits + 25
    return ctx


def assert_digits(ctx, value, expected, digits):
    assert str(value) == ctx.nstr(expected, digits, strip_zeros=False, min_fixed=-7)


def test_polynomial_schedules_to_100_digits():
    ctx = independent(100)
    population = stable("expr:(1-a/100)^2@0..100", "expr:(a-15)*(45-a)/3000@15..45", digits=100)

    def transform(r, function, *ages):
        return ctx.quad(
            lambda a: ctx.exp(-r * a) * (1 - a / 100) ** 2 * function(a), ages, method="gauss-legendre"
        )

    rho = ctx.findroot(lambda r: transform(r, lambda a: (a - 15) * (45 - a) / 3000, 15, 45) - 1, -0.01)
    assert_digits(ctx, population.growth_rate, rho, 100)
    assert_digits(ctx, population.birth_rate, 1 / transform(rho, lambda a: 1, 0, 100), 100)


def test_gompertz_with_gamma_to_100_digits():
    ctx = independent(100)
    population = stable(
        "gompertz:alpha=0.0001,beta=0.09", "gamma:grr=2,shape=4.5,scale=3,start=15", digits=100
    )
    beta, level = ctx.mpf(9) / 100, ctx.one / 900

    def lotka(r):
        # With a = 15 + s², the integrand is entire, and nobody is left by age 15 + 12².
        def integrand(s):
            age = 15 + s * s
            return 2 * s**8 * ctx.exp(-r * age - s * s / 3 - level * ctx.expm1(beta * age))

        step = ctx.one / 160
        return (
            2
            * step
            * ctx.fsum(integrand(k * step) for k in range(1, 1920))
            / (ctx.gamma(4.5) * ctx.mpf(3) ** 4.5)
        )

    start = ctx.mpf(str(population.growth_rate)[:40])
    rho = ctx.findroot(lambda r: lotka(r) - 1, (start, start + ctx.mpf(10) ** -38))
    assert_digits(ctx, population.growth_rate, rho, 100)
    per_birth = ctx.exp(level) * level ** (rho / beta) * ctx.gammainc(-rho / beta, level) / beta
    assert_digits(ctx, population.birth_rate, 1 / per_birth, 100)


@pytest.mark.parametrize(
    ("reading", "digits"), [("step", 100), ("midpoint", 100), ("step", 1000), ("midpoint", 1000)]
)
def test_a_table_to_100_and_1000_digits(reading, digits):
    ctx = independent(digits)
    table = mortality("un:level=80")
    years = [ctx.mpf(x.numerator) / x.denominator for x in table.person_years]

    def discount(r, age, width):
        if reading == "midpoint":
            return ctx.exp(-r * (age + ctx.mpf(width) / 2))
        return (ctx.exp(-r * age) - ctx.exp(-r * (age + width))) / (r * width)

    def lotka(r):
        return ctx.fsum(
            years[4 + k] * share * 3 / 10_000 * discount(r, 15 + 5 * k, 5) for k, share in enumerate(SHARES)
        )

    rho = ctx.findroot(lambda r: lotka(r) - 1, (0.008, 0.009))
    oldest = discount(rho, 85, 5) if reading == "midpoint" else ctx.exp(-85 * rho) / (1 + rho * 56792 / 13726)
    per_birth = years[-1] * oldest + ctx.fsum(
        years[k] * discount(rho, AGES[k], AGES[k + 1] - AGES[k]) for k in range(18)
    )
    population = stable(reading=reading, digits=digits)
    assert_digits(ctx, population.growth_rate, rho, digits)
    assert_digits(ctx, population.birth_rate, 1 / per_birth, digits)


def test_the_smooth_table_to_100_digits():
    ctx = independent(100)
    years = [ctx.mpf(x) for x in (439970, 434040, 427035, 419610, 411672, 402742)]
    heights = [x * share * 3 / 10**9 / 5 for x, share in zip(years, SHARES, strict=True)]
    system = ctx.matrix([[4 * (i == j) + (abs(i - j) == 1) for j in range(5)] for i in range(5)])
    knots = [0, *ctx.lu_solve(system, [3 * (heights[k] + heights[k + 1]) for k in range(5)]), 0]

    def density(k, t):
        return (
            knots[k] * (1 - t) * (1 - 3 * t) + knots[k + 1] * t * (3 * t - 2) + 6 * heights[k] * t * (1 - t)
        )

    def lotka(r):
        def integrand(t):
            return 5 * ctx.fsum(density(k, t) * ctx.exp(-r * (15 + 5 * (k + t))) for k in range(6))

        return ctx.quad(integrand, [0, 1], method="gauss-legendre")

    assert_digits(
        ctx, stable(digits=100).growth_rate, ctx.findroot(lambda r: lotka(r) - 1, (0.008, 0.009)), 100
    )


@given(
    st.integers(-40, 40), st.sampled_from(["0.001", "0.2", "27.5", "900"]), st.sampled_from(["1", "2.5", "7"])
)
def test_rho_is_found_for_any_level_and_any_time_scale(power, scale, shape):
    ctx = independent(20)
    population = StablePopulation(laws.constant(0), laws.gamma(Fraction(2) ** power, shape, scale), digits=20)
    expected = ctx.expm1(power * ctx.ln2 / ctx.mpf(shape)) / ctx.mpf(scale)
    assert abs(ctx.convert(population.growth_rate) - expected) <= abs(expected) * 1e-20


def test_a_root_that_nearly_touches_the_edge_of_convergence():
    population = stable("constant:mu=0", "gamma:grr=1e-30,shape=1,scale=10", digits=35)
    assert str(population.growth_rate) == "-0.0" + "9" * 30 + "00000"
    assert float(population.mean_age_of_mothers) == pytest.approx(1e31, rel=1e-15)


@pytest.mark.parametrize("grr", ["1e-30", "1e30"])
def test_extreme_fertility_on_a_table(grr):
    population = stable(fertility_spec=f"point:grr={grr},age=27.5", reading="midpoint")
    assert float(population.growth_rate) == pytest.approx(math.log(float(grr) * 0.85407) / 27.5, rel=1e-14)


@pytest.mark.parametrize(
    "births",
    [
        "uniform:grr=1,start=20,end=40",
        "gamma:grr=1,shape=2.5,scale=12",
        "beta:grr=1,alpha=1.5,beta=1.5,start=20,end=40",
    ],
)
def test_at_replacement_rho_is_zero_and_the_generation_lengths_meet(births):
    population = stable("constant:mu=0", births)
    assert population.growth_rate == 0
    lengths = population.generation_time, population.mean_age_of_mothers, population.mean_age_at_childbearing
    assert set(map(str, lengths)) == {"30.0000000000000"}


def test_next_to_replacement_no_digit_is_lost():
    population = stable("expr:1@0..80", f"uniform:grr=1.{'0' * 59}3,start=20,end=40")
    assert str(population.growth_rate) == "1.00000000000000e-61"
    assert str(population.generation_time) == "30.0000000000000"
    assert str(population.birth_rate) == str(population.death_rate) == "0.0125000000000000"


def test_constant_mortality_gives_exponential_ages_and_known_reproductive_value():
    population = stable("constant:mu=0.02", "point:grr=3,age=20")
    birth_rate = math.log(3) / 20
    assert float(population.birth_rate) == pytest.approx(birth_rate, rel=1e-14)
    assert float(population.death_rate) == pytest.approx(0.02, rel=1e-14)
    assert float(population.mean_age) == pytest.approx(1 / birth_rate, rel=1e-14)
    for rows in (population.age_distribution([0, 20]), population.death_distribution([0, 20])):
        assert [float(row.share) for row in rows] == pytest.approx([2 / 3, 1 / 3], rel=1e-14)
    assert [float(population.reproductive_value(age)) for age in (0, 10, 20, 21)] == pytest.approx(
        [1, 3**0.5, 3, 0], rel=1e-14
    )


def test_those_alive_at_the_limit_of_life_die_in_the_last_group():
    rows = stable("expr:1@0..80", "un:grr=2").death_distribution()
    assert (rows[-1].age, rows[-1].width, rows[-1].share) == (75, 5, 1)


def test_the_readings_share_totals_and_differ_in_rho():
    populations = [stable(reading=reading) for reading in READINGS]
    assert {(str(x.net_reproduction_rate), str(x.life_expectancy)) for x in populations} == {
        ("1.27694978100000", "62.0459805000000")
    }
    assert len({str(x.growth_rate)[:9] for x in populations}) == 3


def test_fertility_on_a_finer_grid_keeps_the_net_reproduction_rate():
    yearly = {
        "age": list(range(15, 45)),
        "maternity": [Fraction(3 * share, 10_000) for share in SHARES for _ in range(5)],
    }
    assert str(stable(fertility_spec=yearly).net_reproduction_rate) == "1.27694978100000"
    assert any("different age groups" in note for note in stable(fertility_spec=yearly).notes)


def test_an_open_group_that_breeds_matches_constant_rates():
    columns = {"age": ["0", "1+"], "lx": [1, 0.5], "Lx": [0.75, 1], "maternity": [0, 3]}
    population = stable(columns, columns, reading="step")
    rho = float(population.growth_rate)
    assert 1.5 * math.exp(-rho) / (rho + 0.5) == pytest.approx(1, rel=1e-14)
    assert population.gross_reproduction_rate is None


def test_a_life_table_for_the_fertile_ages_gives_rho_and_says_what_it_cannot():
    partial = {"age": list(range(15, 45, 5)), "Lx": [439970, 434040, 427035, 419610, 411672, 402742]}
    population = stable(partial)
    assert str(population.growth_rate) == str(stable().growth_rate)
    assert population.birth_rate is population.life_expectancy is population.age_distribution() is None
    assert any("whole of life" in note for note in population.notes)


def test_both_sexes_follow_the_corrected_formula_of_chapter_one():
    females = stable()
    males, both = females.males(), females.both_sexes()
    assert float(both.birth_rate) == pytest.approx(
        2.05 / (1 / float(females.birth_rate) + 1.05 / float(males.birth_rate)), rel=1e-14
    )
    assert float(both.life_expectancy) == pytest.approx(60.4, abs=0.005)


def test_a_population_is_frozen_pickles_and_is_safe_across_threads():
    population = stable(digits=40)
    with pytest.raises(AttributeError):
        population.digits = 5
    assert str(pickle.loads(pickle.dumps(population.males())).birth_rate) == str(
        population.males().birth_rate
    )
    schedules = mortality("gompertz:alpha=0.0001,beta=0.09"), fertility("brass:grr=2")

    def rate(digits):
        return str(StablePopulation(*schedules, digits=digits).growth_rate)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(rate, [20, 30, 40, 50] * 2)) == list(map(rate, [20, 30, 40, 50] * 2))


@pytest.mark.parametrize("country", ["ven", "mad", "usa"])
def test_goodmans_populations_agree_with_a_textbook_calculation(country, real_data, tmp_path, stablepop):
    source = list(csv.DictReader((real_data / "goodman.csv").read_text().splitlines()))
    rows = [[row["age"], *(row[f"{country}.{name}"] for name in ("nKx", "nDx", "bx"))] for row in source]
    path = tmp_path / f"{country}.csv"
    path.write_text("\n".join(map(",".join, [["age", "population", "deaths", "births"], *rows])))
    result = stablepop("analyze", "--mortality", path, "--fertility", path, "--format", "json").json

    # A constant hazard in each group, and births at the middle age.
    alive, expectancy, net = 1, 0, []
    for (age, women, deaths, births), width in zip(
        ([float(x) for x in row] for row in rows), [1, 4, *[5] * 16, math.inf], strict=True
    ):
        dying = -alive * math.expm1(-width * deaths / women)
        alive, expectancy = alive - dying, expectancy + dying * women / deaths
        net += [(age + 2.5, dying / deaths * births / 2.05)]
    rho = brentq(lambda r: sum(x * math.exp(-r * age) for age, x in net) - 1, 0, 0.1)
    assert float(result["growth_rate"]) == pytest.approx(float(rho), abs=2e-4)
    assert float(result["life_expectancy"]) == pytest.approx(expectancy, abs=0.3)
