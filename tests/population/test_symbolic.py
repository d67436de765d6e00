import pickle

import mpmath
import pytest
import sympy

from stablepop_sym import laws
from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.population.evaluation import evaluate
from stablepop_sym.population.symbolic import SymbolicPopulation

mp = mpmath.MPContext()
mp.dps = 40

FERTILITY = {
    "gamma:start=u": {"GRR": 2, "shape": "2.5", "scale": 4, "u": 15},
    "uniform": {"GRR": 2, "u": 15, "v": 45},
    "point": {"GRR": 2, "mean": 27},
    "hadwiger": {"GRR": 2, "mean": 28, "sd": 6},
    "normal": {"GRR": 2, "mean": 28, "sd": 6},
    "beta": {"GRR": 2, "beta_first": "2.5", "beta_second": "4.5"},
    "brass": {"GRR": 2},
}


def value(record, given):
    function = record.lambdify(digits=25)
    return mp.convert(function(*(given[str(x)] for x in function.arguments)))


@pytest.mark.parametrize("law", FERTILITY)
@pytest.mark.sampled(3)
def test_closed_forms_agree_with_the_numerical_population(law):
    given = {"mu": "0.01", **FERTILITY[law]}
    symbols = SymbolicPopulation("constant", law)
    numbers = symbols.at(given, digits=25)
    pairs = [
        (symbols.net_reproduction_rate, numbers.net_reproduction_rate),
        (symbols.moment(2), evaluate(numbers, "second-moment")),
        (symbols.cumulant(1), numbers.mean_age_at_childbearing),
    ]
    for record, expected in pairs:
        assert record.is_closed
        assert abs(value(record, given) / expected - 1) < 1e-23
    assert abs(value(symbols.characteristic_equation, {**given, "r": numbers.growth_rate})) < 1e-22
    if symbols.growth_rate is not None:
        assert abs(value(symbols.growth_rate, given) / numbers.growth_rate - 1) < 1e-23


def test_cumulants_of_known_densities():
    k, theta = sympy.symbols("k theta", positive=True)
    assert SymbolicPopulation(None, laws.gamma(1, k, theta)).cumulant(9).value == 40320 * k * theta**9
    uniform = SymbolicPopulation(None, "uniform")
    assert sympy.expand(uniform.cumulant(4).value + (s.v - s.u) ** 4 / 120) == 0


@pytest.mark.parametrize("shape", ["0.5", "1", "2", "2.5", "3", "4", "7.3"])
@pytest.mark.parametrize("grr", ["1e-4", pytest.param("2", marks=pytest.mark.slow)])
@pytest.mark.sampled(3)
def test_shifted_gamma_roots_are_all_the_roots_of_the_principal_branch(shape, grr):
    """Against every branch of W at every k-th root of unity, kept if it solves the equation."""
    k, level = mp.mpf(shape), mp.mpf(grr)

    def lotka(r):
        return level * mp.exp(-5 * r) / (1 + 4 * r) ** k

    root = SymbolicPopulation(None, f"gamma:grr={grr},shape={shape},scale=4,start=5").roots.lambdify(
        digits=25
    )
    ours = [mp.convert(root(n)) for n in range(-6, 7)]
    assert all(abs(lotka(r) - 1) < 1e-20 for r in ours)
    assert len({mp.nstr(r, 12) for r in ours}) == 13
    size = 5 / (4 * k) * level ** (1 / k) * mp.exp(5 / (4 * k))
    tried = [
        k / 5 * mp.lambertw(size * mp.expjpi(2 * j / k), n) - 0.25 for j in range(-8, 9) for n in range(-3, 4)
    ]
    true = [r for r in tried if abs(lotka(r) - 1) < 1e-20 and abs(r.imag) < ours[-1].imag]
    assert true
    assert all(min(abs(r - x) for x in ours) < 1e-20 for r in true)


def test_gamma_has_only_as_many_roots_as_the_branch_allows():
    root = SymbolicPopulation("constant:mu=0.01", "gamma:grr=2,shape=2.5,scale=10").roots.lambdify(digits=25)
    for n in (-1, 0, 1):
        assert abs(2 / (1 + 10 * (mp.convert(root(n)) + mp.mpf("0.01"))) ** 2.5 - 1) < 1e-23
    with pytest.raises(InputError, match="needs n ≤ 5/4"):
        root(2)
    with pytest.raises(InputError, match="whole number"):
        root(0.5)


def test_point_roots_under_any_mortality():
    symbols = SymbolicPopulation("gompertz:alpha=0.001,beta=0.08", "point:grr=2,age=25")
    root = symbols.roots.lambdify(digits=25)(3)
    assert abs(mp.convert(root) - mp.mpc(symbols.at(digits=25).growth_rate, 6 * mp.pi / 25)) < 1e-24


def test_with_no_closed_form_it_says_so():
    symbols = SymbolicPopulation("siler", "hadwiger")
    assert not symbols.characteristic_equation.is_closed
    assert symbols.roots is symbols.growth_rate is None
    assert len(symbols.notes) == 3


@pytest.mark.parametrize(
    ("mortality", "fertility", "name", "at"),
    [
        ("constant:mu=0.01", "gamma:grr=2,scale=4,start=15", "shape", "2.5"),
        pytest.param("constant:mu=0.01", "brass:grr=2,end=v", "v", "48", marks=pytest.mark.slow),
        pytest.param("constant:mu=0.01", "beta:grr=2,beta=3.5", "beta_first", "2.5", marks=pytest.mark.slow),
        ("gompertz:alpha=0.001", "uniform:grr=2,start=15,end=45", "beta", "0.08"),
        pytest.param(
            "gompertz:alpha=0.001,beta=0.08",
            "gamma:grr=2,shape=0.5,scale=9,start=u",
            "u",
            "15",
            marks=pytest.mark.slow,
        ),
        ("expr:(1-a/w)^2@0..w", "point:grr=3,age=25", "w", "90"),
    ],
)
@pytest.mark.sampled(3)
def test_sensitivity_is_the_slope_of_the_growth_rate(mortality, fertility, name, at):
    symbols, step = SymbolicPopulation(mortality, fertility), sympy.Rational(1, 10**9)
    low, high = (
        mp.convert(symbols.at({name: sympy.Rational(at) + x}, digits=25).growth_rate) for x in (-step, step)
    )
    slope, population = (high - low) * 10**9 / 2, symbols.at({name: at})
    assert evaluate(population, symbols.sensitivity(name), {name: at}) == pytest.approx(slope, rel=1e-12)
    elasticity = slope * mp.mpf(at) / population.growth_rate
    assert evaluate(population, symbols.elasticity(name), {name: at}) == pytest.approx(elasticity, rel=1e-12)


def test_an_analysis_holds_what_the_command_shows():
    forms = SymbolicPopulation(None, "point").analyze(1, "grr")
    assert [x.text() for x in (*forms.moments[:1], *forms.cumulants)] == ["R₀ = R'", "μ₁ = m̄"]
    assert len(forms.to_dict()["elasticities"]) == 1 and len(repr(forms)) < 80
    assert pickle.loads(pickle.dumps(forms)).to_dict() == forms.to_dict()
