import inspect
import pickle
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from stablepop_sym import MalthusianPopulation, formula, laws, mortality
from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.algebra.names import free_symbols
from stablepop_sym.formulae.catalogue import find_formulae
from stablepop_sym.formulae.checker.binding import veiled

mp = mpmath.MPContext()
mp.dps = 40


def close(value, expected, digits=30):
    return abs(mp.convert(value) - expected) <= abs(expected) * mp.mpf(10) ** -digits


@pytest.mark.parametrize("name", ["R0", "R₀", "R_0", s.R0, sympy.Symbol("R0")])
def test_a_symbol_has_many_names(name):
    assert formula("II.16").solve(name).value == sympy.exp(s.mu1 * s.rho)


def test_a_symbol_and_a_function_of_one_name_are_told_apart():
    assert formula("II.6b").solve("d").equation.lhs == s.d
    assert formula("II.6b").solve("d(a)").equation.lhs == s.deaths(s.a)


def test_all_solutions_are_given():
    values = {s.mu1: 28, s.mu2: 45, s.R0: 2}
    roots = sorted(float(x.value.subs(values)) for x in formula("cumulant-2").solutions("rho"))
    assert roots == pytest.approx(sorted(numpy.roots([-22.5, 28, -numpy.log(2)])))
    with pytest.raises(InputError, match="2 real solutions"):
        formula("cumulant-2").solve("rho")


def test_undoing_a_root_keeps_its_condition():
    net = formula("II.17").solve("R0").lambdify()
    assert float(net(mu1=28, mu2=45, rho=0.02)) == pytest.approx(numpy.exp(0.56 - 0.009))
    with pytest.raises(InputError, match="needs μ₁ − μ₂ ρ ≥ 0"):
        net(mu1=28, mu2=45, rho=1)


def test_lamberts_function_has_two_real_branches():
    peak = formula("II.3a").substitute(p="a", C=2, b=1, r="1/10")
    ages = [x.lambdify(digits=30)() for x in peak.solutions("a")]
    assert len(ages) == 2
    assert ages[0] < 10 < ages[1]
    assert all(close(mp.convert(x) * mp.exp(-mp.convert(x) / 10), 2, 28) for x in ages)


@pytest.mark.parametrize(
    ("name", "unknown", "message"),
    [
        ("II.14", "r", "stands inside ∫"),
        ("II.3b", "p", "stands inside ∫"),
        ("II.4", "C", "stands inside C′"),
        ("II.3c", "C", "Name the one"),
        ("cumulant-5", "rho", "No closed form"),
        ("II.16", "rh", "Did you mean 'rho'"),
    ],
)
def test_what_cannot_be_solved_says_why(name, unknown, message):
    with pytest.raises(InputError, match=message):
        formula(name).solve(unknown)


def holds(need, point):
    """An inequality does not hold where a side is complex."""
    return all(side.subs(point).evalf().is_real for side in need.args) and bool(need.subs(point))


@pytest.mark.slow
def test_every_solution_in_the_catalogue_solves_its_formula():
    confirmed = 0
    for record in find_formulae():
        for symbol in free_symbols(record.equation):
            try:
                found = record.solutions(symbol)
            except InputError:
                continue
            for solution in found:
                gap = (record.equation.lhs - record.equation.rhs).subs(symbol, solution.value)
                if gap.has(sympy.Integral, sympy.Sum, sympy.Indexed):
                    continue
                outline, hidden = veiled(
                    sympy.Tuple(gap, *(x.subs(symbol, solution.value) for x in solution.assumes))
                )
                names = sorted(outline.free_symbols, key=lambda x: str(hidden.get(x, x)))
                point = {x: sympy.Rational(k + 7, 2 * k + 11) for k, x in enumerate(names)}
                if all(holds(need, point) for need in outline[1:]):
                    assert abs(outline[0].subs(point).evalf(30)) < 1e-20, (record.id, symbol)
                    confirmed += 1
    assert confirmed > 200


MORTALITY = {
    "constant": ({"mu": "0.02"}, lambda a: mp.exp(-a / 50), mp.inf),
    "gompertz": ({"alpha": "0.001", "beta": "0.08"}, lambda a: mp.exp(-mp.expm1(a * 2 / 25) / 80), 200),
    "makeham": (
        {"alpha": "0.001", "beta": "0.08", "c": "0.004"},
        lambda a: mp.exp(-a / 250 - mp.expm1(a * 2 / 25) / 80),
        200,
    ),
    "de-moivre": ({"omega": 90}, lambda a: 1 - a / 90, 90),
    "expr:(1-a/w)^k@0..w": ({"w": 90, "k": "1.5"}, lambda a: (1 - a / 90) ** 1.5, 90),
}


@pytest.mark.parametrize("law", MORTALITY)
def test_the_birth_rate_of_a_law_in_closed_form(law):
    values, alive, end = MORTALITY[law]
    rate = formula("II.1").substitute(mortality=law)
    assert rate.is_closed
    expected = 1 / mp.quad(lambda a: mp.exp(a / 100) * alive(a), [0, 40, 80, end])
    assert close(rate.lambdify(digits=35)(r="-0.01", **values), expected)


def test_weibulls_life_expectancy():
    expectancy = formula("life-expectancy").substitute(mortality="weibull")
    assert close(expectancy.lambdify(digits=35)(weibull_shape=4, weibull_scale=70), 70 * mp.gamma(1.25))


def test_with_no_closed_form_the_integral_stays_and_still_has_a_value():
    rate = formula("II.1").substitute(mortality="weibull")
    assert not rate.is_closed
    expected = 1 / mp.quad(lambda a: mp.exp(-a / 100 - (a / 70) ** 4), [0, 50, 100, 150, 300])
    assert close(rate.lambdify(digits=35)(r="0.01", weibull_shape=4, weibull_scale=70), expected)


@pytest.mark.parametrize("first", ["mortality", "fertility"])
def test_births_stop_at_the_limit_of_life_in_either_order(first):
    given = {"mortality": "de-moivre:omega=40", "fertility": "uniform:grr=3,start=20,end=50"}
    net = formula("net-reproduction-rate").substitute(**{first: given.pop(first)}).substitute(**given)
    assert net.value == sympy.Rational(1, 2)


def test_a_closed_form_refuses_values_that_it_does_not_cover():
    net = formula("net-reproduction-rate").substitute(mortality="de-moivre", fertility="uniform")
    with pytest.raises(InputError, match="needs v ≤ ω"):
        net.substitute(omega=40, v=50)
    rate = formula("II.1").substitute(mortality="constant")
    with pytest.raises(InputError, match=r"needs μ \+ r > 0"):
        rate.lambdify()(mu=0.01, r=-0.02)
    assert numpy.isnan(rate.lambdify(backend="numpy")(0.01, [-0.02, 0.02])).tolist() == [True, False]
    with pytest.raises(DivergenceError):
        formula("life-expectancy").substitute(mortality="constant:mu=0")


def test_where_a_closed_form_is_zero_over_zero_the_integral_gives_the_value():
    rate = formula("II.1").substitute(mortality="de-moivre")
    assert rate.substitute(r=0).value == 2 / s.omega
    assert rate.lambdify()(omega=64, r=0) == 1 / 32
    assert rate.lambdify(backend="numpy")(64, [-1e-4, 0]) == pytest.approx([1 / 32] * 2, rel=3e-3)


def test_a_users_own_symbols_and_laws():
    k, age = sympy.symbols("k a")
    assert formula("life-expectancy").substitute(mortality=sympy.exp(-k * age)).value == 1 / k
    assert formula("II.2").substitute(p=laws.constant(k)).value == k
    assert formula("II.3a").substitute({s.p(s.a): sympy.exp(-k * age)}, a=0).value == s.b
    assert formula("force-of-mortality").substitute(p="1/(1+a)").value == 1 / (1 + s.a)


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("II.1", {"mortality": "expr:exp(-b*a)"}, "b already has a meaning"),
        ("II.14", {"mortality": "expr:exp(-k*a)", "fertility": "gamma"}, "printed like the shape"),
        ("II.1", {"mortality": "un:level=80"}, "needs a law"),
        ("II.1", {"mortality": mortality("un:level=80")}, "a table has no formula"),
        ("II.1", {"mortality": "gamma"}, "Unknown law of mortality"),
        ("II.1", {"fertility": "gamma"}, "does not depend"),
        ("II.1", {"mortality": "expr:2*exp(-k*a)"}, r"p\(0\) = 1"),
        ("II.8", {"mortality": "expr:exp(-a/50)@0..60"}, "would miss those deaths"),
        ("II.1", {"r": "a"}, "is a constant inside"),
        ("II.16", {"R0": -1}, "above 0"),
        ("II.16", {"R0": "__import__('os')"}, "Unknown function|not allowed"),
        ("generation-time", {"rho": 0}, "divides by zero"),
    ],
)
def test_a_bad_substitution_says_why(name, given, message):
    with pytest.raises(InputError, match=message):
        formula(name).substitute(**given)


def test_sums_over_age_groups_are_the_books():
    assert formula("II.14").in_groups().equation == formula("II.14bis").equation
    assert formula("II.14").in_groups(rates=True).equation == formula("II.13b").equation
    assert formula("II.1").in_groups().equation == formula("birth-rate-by-groups").equation
    with pytest.raises(InputError, match="no integral"):
        formula("II.3e").substitute(b=1).in_groups()


def test_a_sum_gives_the_midpoint_reading():
    table = mortality("un:level=80")
    ages = [x.age + (x.width or 5) * Fraction(1, 2) for x in table.groups]
    rate = formula("II.1").in_groups().lambdify(digits=35)(r="0.02", L=table.person_years, a_mid=ages)
    assert close(
        rate, mp.convert(MalthusianPopulation(table, "0.02", reading="midpoint", digits=35).birth_rate)
    )


def test_each_sex_and_both():
    assert formula("II.1").for_sex("male").equation == formula("male-birth-rate").equation
    assert formula("II.16").for_sex("female").latex() == r"\rho \approx \frac{\ln R_{0,f}}{\mu_{1,f}}"
    assert formula("II.14").for_sex("both").equation == formula("II.14").for_sex("female").equation
    both = (
        formula("II.1").for_sex("both").substitute(p_f="constant:mu=0.01", p_m="de-moivre:omega=60", m=1, r=0)
    )
    assert float(both.lambdify()()) == pytest.approx(1 / 65)
    in_turn = formula("II.1").for_sex("both").substitute(p_m="de-moivre").substitute(p_f="constant")
    assert in_turn.substitute(omega=60, mu="0.01", m=1, r=0).value == sympy.Rational(1, 65)
    with pytest.raises(InputError, match="already tells the sexes apart"):
        formula("both-sex-birth-rate").for_sex("male")


@given(st.decimals("0.2", 5, places=3), st.integers(15, 40))
def test_lambdify_keeps_every_digit(net, mean):
    value = formula("II.16").lambdify(["R0", "mu1"], digits=38)(float(net), mean)
    assert close(value, mp.log(mp.mpf(str(net))) / mean, 37)


def test_lambdify_survives_cancellation_and_takes_complex_rates():
    lotka = (
        formula("lotka-integral")
        .substitute(mortality="constant:mu=0", fertility="brass:grr=2")
        .lambdify(digits=20)
    )
    assert close(lotka("1e-25"), 2, 19)
    rate = mp.mpc("-0.02", "0.2")
    expected = mp.quad(lambda a: mp.exp(-rate * a) * 24 * (a - 15) * (48 - a) ** 2 / 33**4, [15, 48])
    assert close(lotka(-0.02 + 0.2j), expected, 19)


def test_lambdify_names_its_arguments():
    force = formula("II.4").lambdify()
    assert list(inspect.signature(force).parameters) == ["C_a", "dC_a", "r"]
    assert force(**{"C(a)": 2, "dC_a": -1, "r": "0.25"}) == 0.25
    with pytest.raises(InputError, match="Give each once"):
        force(1, 2)
    with pytest.raises(InputError, match="needs the whole of p"):
        formula("II.1").lambdify()
    with pytest.raises(InputError, match="no finite value"):
        force(0, 1, 0)


def test_numpy_takes_arrays():
    rates = formula("II.16").lambdify(backend="numpy")(R0=[1, 2], mu1=[[25], [30]])
    assert rates == pytest.approx(numpy.log([1, 2]) / numpy.array([[25], [30]]))
    gompertz = formula("life-expectancy").substitute(mortality="gompertz:beta=0.1").lambdify(backend="numpy")
    assert gompertz([0.1]) == pytest.approx([10 * float(mp.e * mp.e1(1))])


def test_a_new_formula_pickles_and_remembers_its_origin():
    made = formula("II.17").for_sex("female").solve("R0_f")
    copy = pickle.loads(pickle.dumps(made))
    assert copy.latex() == made.latex()
    assert made.erratum is None
    assert r"\tag" not in made.display()
    assert copy.derivation.latex() == formula("II.17").derivation.latex()
