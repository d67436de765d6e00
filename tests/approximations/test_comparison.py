import math
import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from stablepop_sym import StablePopulation, age_distribution, fertility, formula, laws, mortality
from stablepop_sym.approximations.comparison import compare_approximations as compare
from stablepop_sym.approximations.iterations import ITERATIONS
from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.cumulants import SERIES, cumulant, life_cumulant
from stablepop_sym.population.headlines import headline_approximations
from stablepop_sym.population.roots import kernel_roots

mp = mpmath.MPContext()
mp.dps = 80


def stable(births="un:grr=1.5", deaths="un:level=80", **options):
    return StablePopulation(mortality(deaths), fertility(births), **options)


def agrees(found, expected, digits=15):
    return abs(mp.convert(found) - expected) <= abs(expected) * mp.mpf(10) ** -digits


@pytest.fixture(scope="module")
def book():
    return compare(stable("un:grr=4", reading="midpoint"), 3)


def test_the_second_approximation_at_a_gross_rate_of_four(book):
    row = book["II.17"]
    assert (f"{row.value:.8f}", f"{row.exact:.8f}") == ("0.04550813", "0.04543080")
    assert row.correct_digits == 2
    assert agrees(row.error, mp.convert(row.value) - mp.convert(row.exact))
    assert agrees(row.relative_error, mp.convert(row.error) / mp.convert(row.exact))
    assert [str(book[f"cumulant-{n}"].value) for n in (1, 2)] == [
        str(book[id].value) for id in ("II.16", "II.17")
    ]


def test_the_figure_of_the_book_comes_from_its_wrong_second_cumulant(book):
    wrong = formula("II.17").value.xreplace({s.mu2: s.R2 / s.R1})
    assert f"{compare(book.population, own=wrong, only=[])['own-1'].value:.5f}" == "0.04490"


def test_the_pole_is_reported_and_stops_nothing_else(book):
    row = book["II.21"]
    assert (row.value, row.error, row.correct_digits) == (None, None, None)
    assert "pole" in row.breakdown and row.exact is not None
    assert [x.id for x in book if x.value is None] == ["midpoint-rule", "II.21", "birth-rate-by-groups"]
    assert "themselves read by midpoints" in book["midpoint-rule"].note


def test_a_comparison_pickles(book):
    assert pickle.loads(pickle.dumps(book)).approximations == book.approximations


def test_a_negative_square_root_is_reported():
    """Exponential net maternity has μ₂ = μ₁², so II.17 ends at ln R₀ = 1/2. Odd orders always have a root."""
    population = stable("gamma:grr=1.65,shape=1,scale=25", "constant:mu=0")
    found = compare(population, 3, only=["II.17", "cumulant", "normal-graduation"])
    assert {x.id for x in found if x.breakdown} == {"II.17", "cumulant-2", "normal-graduation"}
    assert "negative" in found["II.17"].breakdown
    assert headline_approximations(stable("gamma:grr=1.64,shape=1,scale=25", "constant:mu=0"))[1].value > 0


def test_the_pole_itself_is_a_breakdown():
    """Under constant mortality λ₁ = 1/μ, and here ρ = μ."""
    (*_, row) = headline_approximations(stable("gamma:grr=1.5,shape=1,scale=25", "constant:mu=0.01"))
    assert row.value is None and "pole" in row.breakdown


def test_every_digit_of_every_order_against_the_closed_form_of_a_gamma_law():
    population = stable("gamma:grr=3,shape=12,scale=2", "constant:mu=0.05", digits=30)
    found = compare(population, 14, only=[*SERIES, "gamma-graduation"])
    mu, theta = mp.mpf("0.05"), 1 / mp.mpf("0.55")
    growth, rho = mp.log(3 * (theta / 2) ** 12), (mp.root(3, 12) - 1) / 2 - mp.mpf("0.05")
    for order in (1, 2, 7, 14):
        ns = range(1, order + 1)

        def fall(r, ns=ns):
            return -12 * mp.fsum((-theta * r) ** n / n for n in ns)

        expected = {
            "cumulant": (mp.findroot(lambda r, fall=fall: fall(r) - growth, rho), rho),
            "growth-series": (mp.fsum((growth / 12) ** n / mp.factorial(n) for n in ns) / theta, rho),
            "birth-series": (mu * mp.exp(-mp.fsum((-rho / mu) ** n / n for n in ns)), mu + rho),
            "mothers-series": (
                12 * theta * mp.fsum((-theta * rho) ** (n - 1) for n in ns),
                12 * theta / (1 + theta * rho),
            ),
            "generation-series": (fall(rho) / rho, growth / rho),
        }
        for name, (value, exact) in expected.items():
            row = found[f"{name}-{order}"]
            assert agrees(row.value, value, 30) and agrees(row.exact, exact, 30), row.id
            assert agrees(row.error, value - exact, 29), row.id
    assert found["gamma-graduation"].error == 0


@pytest.mark.parametrize("name", ["growth-series", "birth-series", "mothers-series", "generation-series"])
def test_a_printed_series_has_the_value_of_its_row(name):
    found = compare(stable(), own=formula(f"{name}-6"), only=f"{name}-6")
    assert str(found["own-1"].value) == str(found[f"{name}-6"].value)


def near_replacement(excess):
    table = stable()
    factor = (1 + excess) / table.model.net_maternity.exact_total
    return StablePopulation(table.mortality, table.fertility.scaled(factor), digits=8)


def test_each_error_term_is_confirmed_by_the_slope_of_the_error():
    powers = {
        "II.16": 2,
        "II.17": 3,
        "II.19": 3,
        "II.20": 1,
        "II.21": 2,
        "generation-time-mean": 2,
        "special-case": 0,
    }
    powers |= {"midpoint-rule": 2, "birth-rate-by-groups": 1}
    powers |= {f"{name}-graduation": 3 for name in ("normal", "gamma", "hadwiger")}
    powers |= {f"{name}-{n}": n + series.lowest for name, series in SERIES.items() for n in range(1, 6)}
    far, near = (compare(near_replacement(Fraction(1, 10**k)), 5, only=list(powers)) for k in (5, 6))
    for id, power in powers.items():
        assert math.log10(far[id].error / near[id].error) == pytest.approx(power, abs=0.002), id
        assert float(near[id].error / near[id].predicted_error) == pytest.approx(1, abs=2e-4), id


def test_the_error_terms_of_a_series_print_what_their_rows_predict():
    found = compare(stable(), 3, only=list(SERIES))
    terms = [sympy.Eq(s.rho, row.error_term, evaluate=False) for row in found]
    for row, term in zip(found, compare(found.population, own=terms, only=[]), strict=True):
        assert agrees(term.value, mp.convert(row.predicted_error)), row.id


def test_the_mean_of_the_sexes_errs_by_its_term():
    population = stable("uniform:grr=1.5,start=20,end=40", "de-moivre:omega=100")
    rows = ["both-sex-birth-rate-mean", "both-sex-death-rate-mean"]
    for ratio, power in (("1.05", 1), ("1", 2)):
        far, near = (
            compare(population, only=rows, male_mortality=laws.de_moivre(omega), sex_ratio=ratio)
            for omega in ("99.99", "99.999")
        )
        for id in rows:
            assert math.log10(far[id].error / near[id].error) == pytest.approx(power, abs=0.01)
            assert float(near[id].error / near[id].predicted_error) == pytest.approx(1, abs=1e-4)
    both = population.both_sexes(laws.de_moivre("99.999"), 1)
    assert [str(near[id].exact) for id in rows] == [str(both.birth_rate), str(both.death_rate)]


def test_the_midpoint_rule_is_the_midpoint_reading_of_a_table_and_groups_a_law():
    rows = ["midpoint-rule", "birth-rate-by-groups"]
    coarse = stable(reading="midpoint")
    assert [str(x.value) for x in compare(stable(), only=rows)] == [
        str(coarse.growth_rate),
        str(coarse.birth_rate),
    ]
    law = compare(stable("uniform:grr=2,start=20,end=30", "de-moivre:omega=100"), only=rows[0])[rows[0]]
    ages = (mp.mpf("22.5"), mp.mpf("27.5"))
    assert agrees(
        law.value, mp.findroot(lambda r: mp.fsum((1 - x / 100) * mp.exp(-r * x) for x in ages) - 1, 0.01)
    )


def test_the_special_case_is_the_growth_rate_of_births_at_that_age():
    for reading in ("smooth", "midpoint"):
        row = compare(stable(reading=reading), only="special-case")["special-case"]
        assert str(row.value) == str(stable("point:grr=1.5,age=27.5", reading=reading).growth_rate)


@pytest.mark.parametrize(
    ("births", "deaths", "series", "radius", "converges"),
    [
        ("uniform:grr=3,start=15,end=45", "constant:mu=0", "cumulant", 2 * math.pi / 30, True),
        ("uniform:grr=500,start=15,end=45", "constant:mu=0", "generation-series", 2 * math.pi / 30, False),
        ("gamma:grr=9,shape=2,scale=10", "constant:mu=0", "mothers-series", 0.1, False),
        ("gamma:grr=4,shape=2,scale=10", "constant:mu=0", "cumulant", 0.1, None),
        ("point:grr=3,age=25", "constant:mu=0.01", "birth-series", 0.01, False),
        ("normal:grr=3,mean=28,sd=7,start=-oo", "constant:mu=0", "growth-series", 8, True),
        ("normal:grr=3,mean=28,sd=7,start=-oo", "constant:mu=0", "cumulant", math.inf, True),
    ],
)
def test_the_radius_of_convergence_is_that_of_the_closed_form(births, deaths, series, radius, converges):
    found = compare(stable(births, deaths), 1, only=series)
    (verdict,) = found.convergence
    assert verdict.radius == pytest.approx(radius, rel=0.03)
    assert verdict.converges is converges
    assert (
        any("diverge" in note for note in found.notes) == bool(found[f"{series}-1"].note) == (not converges)
    )


def test_a_series_that_is_said_to_diverge_does_so():
    found = compare(stable("un:grr=16"), 24, only="birth-series")
    errors = [abs(row.relative_error) for row in found]
    assert found.convergence[0].converges is False
    assert max(errors[-4:]) > max(errors[8:12])


def test_iterations_show_their_orders_of_convergence():
    book = compare(stable(), only=["II.16", *ITERATIONS])
    found = {x.id: x for x in book.iterations}
    orders = {id: round(float(x.order), 1) for id, x in found.items() if x.outcome == "converged"}
    assert orders == {"generation-step": 1, "II.18": 2, "II.19": 1, "II.22": 2, "II.23": 2}
    population = book.population
    ratio = 1 - population.mean_age_of_mothers / population.mean_age_at_childbearing
    assert float(found["II.19"].steps[-1].ratio) == pytest.approx(float(ratio), rel=1e-9)
    assert all(step.error < 0 for step in found["II.18"].steps)
    assert str(found["generation-step"].steps[1].rate) == str(book["II.16"].value)
    assert found["generation-step-mean"].outcome == "settled elsewhere"


def test_every_digit_of_newtons_errors():
    """With all births at 25, the error goes from e to e + (1 - exp(25 e))/25."""
    (found,) = compare(stable("point:grr=2,age=25", "constant:mu=0"), only="II.18").iterations
    error = -mp.ln2 / 25
    for step in found.steps:
        assert agrees(step.error, error)
        error += (1 - mp.exp(25 * error)) / 25
    assert abs(found.steps[-1].error) < 1e-17 < abs(found.steps[-2].error)


def test_an_iteration_may_find_the_other_root_run_away_or_stop_short():
    def outcome(id, births="un:grr=1.5", **options):
        return compare(stable(births), only=id, **options).iterations[0]

    other = outcome("II.23", start="0.2")
    assert other.outcome == "settled elsewhere" and other.order is None and other.steps[-1].rate > 0.1
    assert outcome("II.19", start="-0.3").outcome == "broke down"
    assert len(outcome("II.19", steps=2).steps) == 3 and outcome("II.19", steps=2).outcome == "unfinished"


BOUNDS = ["jensen-bound", "two-age-bound", "hoeffding-bound", "age-limit-bound"]


@settings(max_examples=15)
@given(st.lists(st.integers(1, 200), min_size=2, max_size=7), st.sampled_from(["smooth", "step", "midpoint"]))
def test_the_bounds_enclose_the_growth_rate(rates, reading):
    ages = [15 + 5 * n for n in range(len(rates))]
    table = fertility(
        {"age": ages, "width": [5] * len(ages), "maternity": [Fraction(x, 1000) for x in rates]}
    )
    found = compare(
        StablePopulation(mortality("un:level=60"), table, reading=reading, digits=6), only=BOUNDS
    ).bounds
    assert len(found) == 5
    assert all(x.gap <= 0 if x.side == "lower" else x.gap >= 0 for x in found)
    assert found[0].value <= found[1].value and found[2].value <= found[3].value


def test_the_two_age_bounds_are_reached_by_births_at_two_ages():
    table = fertility({"age": [20, 25, 30], "width": [5, 5, 5], "maternity": ["0.3", 0, "0.1"]})
    found = compare(StablePopulation(laws.constant(0), table, reading="midpoint"), only="two-age-bound")
    assert [x.gap for x in found.bounds] == [0, 0]


def test_a_bound_that_needs_a_last_age_says_so():
    found = compare(stable("gamma:grr=2,shape=8,scale=2,start=12", "constant:mu=0.01"), only=BOUNDS)
    assert [x.id for x in found.bounds if x.value is None and "last age" in x.note] == [
        "two-age-bound",
        "hoeffding-bound",
    ]


def test_the_closed_roots_of_each_curve_are_those_that_the_root_finder_gives(book):
    exact, *curves = book.graduations
    assert str(exact.roots[1].period) == str(book.population.roots(1)[1].period)
    numbers = compare(book.population, own=["R0", "mu1", "mu2"], only=[])
    net, mean, variance = (Fraction(str(row.value)) for row in numbers)
    sd = Fraction(str(mp.sqrt(mp.convert(numbers["own-3"].value)))[:20])
    fitted = [
        laws.normal(net, mean, sd, "-oo"),
        laws.gamma(net, mean**2 / variance, variance / mean),
        laws.hadwiger(net, mean, sd),
    ]
    for curve, law in zip(curves, fitted, strict=True):
        roots = kernel_roots(law.function, 3)
        assert [complex(x.value) for x in curve.roots] == pytest.approx(
            [complex(x.value) for x in roots], rel=1e-12
        )
        assert float(curve.roots[1].damping) == pytest.approx(float(roots[1].damping), rel=1e-12)
        assert float(curve.curve.subs(s.a, 30)) == pytest.approx(
            float(law.expression.subs(s.a, 30)), rel=1e-12
        )


def test_a_gamma_curve_has_only_so_many_waves():
    found = compare(stable("gamma:grr=2,shape=4,scale=6", "constant:mu=0"), only="gamma-graduation")
    assert [len(x.roots) for x in found.graduations] == [2, 2]
    assert "1 wave" in found.graduations[1].note


def test_the_first_wave_is_approximated_better_as_childbearing_narrows():
    ids = ["generation-wave-period", "variance-wave-damping"]
    wide, narrow = (
        compare(stable(f"uniform:grr=1.2,start={28 - x},end={28 + x}", "constant:mu=0"), only=ids)
        for x in (1, 0.5)
    )
    for id in ids:
        assert abs(narrow[id].relative_error) < 0.01
        assert abs(narrow[id].relative_error) < abs(wide[id].relative_error) / 3


def test_annex_one_as_in_its_tables():
    """Table A.I.12 has 0.880 for 0.886 million, and 21.6 for 21.3 years, for Eastern Germany at level 80."""
    found = compare(stable(reading="midpoint"), only=["gross-to-net-population", "gross-to-net-time"])
    assert float(found["gross-to-net-population"].relative_error) == pytest.approx(
        0.880 / 0.886 - 1, abs=0.001
    )
    time = found["gross-to-net-time"]
    assert (float(time.value), float(time.exact)) == pytest.approx((21.55, 21.3), abs=0.06)


def test_the_fixed_g_is_exact_for_a_stable_start_and_not_otherwise():
    population = stable(reading="midpoint")
    shares = population.age_distribution([*range(0, 90, 5)])
    own = age_distribution({"age": [x.age for x in shares], "population": [x.share for x in shares]})
    row = compare(population, only="fixed-g-births", census=own)["fixed-g-births"]
    assert [float(row.value), float(row.exact)] == pytest.approx([float(population.birth_rate)] * 2, rel=1e-3)
    # A separate sum over the groups gives 228,546 and 224,819 for Thailand at r = -0.0157.
    falling, thailand = stable("un:grr=0.753", reading="midpoint"), age_distribution("un:thailand-1955")
    (row,) = compare(falling, only="fixed-g-births", census=thailand)
    assert [float(row.value), float(row.exact)] == pytest.approx([228_546, 224_819], rel=1e-4)


def test_at_replacement_the_approximations_are_exact():
    rows = headline_approximations(near_replacement(0))
    assert [(row.error, row.correct_digits) for row in rows] == [(0, 8)] * 4


def test_births_at_one_age_make_the_second_approximation_its_limit():
    first, second, *_ = headline_approximations(stable("point:grr=2,age=27.5"))
    assert first.error == second.error == 0 and second.breakdown is None


def test_a_life_table_for_the_fertile_ages_gives_only_what_it_can():
    years = {"age": [15, 20, 25, 30, 35, 40], "width": [5] * 6, "Lx": [4.4, 4.34, 4.27, 4.2, 4.12, 4.03]}
    population = StablePopulation(mortality(years, radix=1), fertility("un:grr=2"))
    found = compare(
        population, 2, own=["1/e0", "p(60)", "lambda2"], only=["II.16", "II.20", "birth-series", "II.22"]
    )
    assert [row.id for row in found if row.value is not None] == ["II.16"]
    assert all(row.breakdown is None and "life table" in row.note for row in found if row.id != "II.16")
    assert found.iterations[0].outcome == "not measured"


def test_a_formula_of_ones_own_is_measured_like_the_books(book):
    R0, mean = sympy.symbols("R0 mu1")
    own = [
        sympy.log(R0) / mean,
        "ρ ≈ ln(R₀)/μ₁",
        "birth_rate = R0/e0",
        sympy.Eq(sympy.Symbol("b"), 0.5 * 2 * R0 / s.e0),
    ]
    found = compare(book.population, own=own, only=[])
    for row, id in zip(found, ("II.16", "II.16", "II.20", "II.20"), strict=True):
        theirs = book[id]
        assert (row.quantity, str(row.error), row.error_term) == (
            theirs.quantity,
            str(theirs.error),
            theirs.error_term,
        )
    (higher,) = compare(book.population, own="T = mu1 - mu2*rho/2 + mu3*rho^2/6 + 0*lambda7", only=[])
    assert higher.error_term == cumulant(4) * s.rho**3 / 24 and life_cumulant(7).name == "lambda7"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("sqrt(1 - R0)", "negative"),
        ("log(p(200) * 0 + R0 - R1)", "negative"),
        ("1/phi(5)", "zero"),
        ("exp(exp(exp(mu1)))", "million"),
    ],
)
def test_ones_own_formula_breaks_down_in_its_row(text, reason):
    assert reason in compare(stable(), own=text, only=[])["own-1"].breakdown


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"own": "log(R0)/mu"}, "Unknown name 'mu'"),
        ({"own": "q = R0"}, "Unknown quantity 'q'"),
        ({"own": "A(1, 2)"}, "Give A one"),
        ({"own": sympy.Symbol("z")}, "Unknown symbol 'z'"),
        ({"own": 3.5}, "not an approximation"),
        ({"only": "II.14"}, "Unknown approximation 'II.14'"),
        ({"only": "cumulant-99"}, "from 1 to 30"),
        ({"order": 0}, "from 1 to 30"),
        ({"tolerance": 1}, "tolerance is 1"),
        ({"levels": (1, 2)}, "Add a tolerance"),
        ({"levels": (2, 1), "tolerance": "1%"}, "rising order"),
        ({"start": 50}, "first trial rate is 50"),
        ({"steps": 0}, "number of steps"),
        ({"census": "un:thailand-1955"}, "not an age distribution"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        compare(stable(), **options)
