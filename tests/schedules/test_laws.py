import inspect
import math
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import sympy
from scipy import stats

from docs.laws import with_law_rows
from stablepop_sym import MalthusianPopulation, StablePopulation, fertility, formula, laws, mortality
from stablepop_sym.cli.inputs import FERTILITY_HELP, MORTALITY_HELP
from stablepop_sym.errors import InputError
from stablepop_sym.formulae.laws import DECLARED
from stablepop_sym.numeric.precision import context
from stablepop_sym.symbols import a

ctx = context(20)


@pytest.mark.parametrize(
    ("spec", "peer"),
    [
        ("gamma:grr=2,shape=4.5,scale=3,start=12", stats.gamma(4.5, 12, 3)),
        ("uniform:grr=2,start=15,end=45", stats.uniform(15, 30)),
        ("hadwiger:grr=2,mean=28,sd=7", stats.invgauss(1 / 16, scale=28 * 16)),
        ("normal:grr=2,mean=28,sd=7,start=14", stats.truncnorm(-2, math.inf, 28, 7)),
        ("beta:grr=2,alpha=2.2,beta=4.2", stats.beta(2.2, 4.2, 15, 35)),
        ("brass:grr=2", stats.beta(2, 3, 15, 33)),
    ],
)
def test_a_law_of_fertility_is_grr_times_its_density(spec, peer):
    function = fertility(spec).maternity("smooth")
    assert float(function.value(ctx, 31)) == pytest.approx(2 * peer.pdf(31), rel=1e-12)
    assert list(map(float, function.moments(ctx, 0, 1))) == pytest.approx([2, 2 * peer.mean()], rel=1e-12)


@pytest.mark.parametrize(
    ("spec", "hazard"),
    [
        ("constant:mu=0.02", 0.02),
        ("gompertz:alpha=0.001,beta=0.1", 0.001 * math.exp(3)),
        ("makeham:alpha=0.001,beta=0.1,c=0.004", 0.004 + 0.001 * math.exp(3)),
        (
            "siler:infant_alpha=0.1,infant_beta=0.2,c=0.004,alpha=0.001,beta=0.1",
            0.1 * math.exp(-6) + 0.004 + 0.001 * math.exp(3),
        ),
        ("weibull:shape=2.5,scale=60", 2.5 / 60 * 0.5**1.5),
        ("de-moivre:omega=90", 1 / 60),
    ],
)
def test_a_law_of_mortality_has_its_hazard_and_everyone_dies(spec, hazard):
    law = mortality(spec)
    assert float(
        law.deaths("smooth").value(ctx, 30) / law.survivorship("smooth").value(ctx, 30)
    ) == pytest.approx(hazard, rel=1e-12)
    assert float(law.deaths("smooth").integral(ctx)) == pytest.approx(1, rel=1e-14)


def test_symbolic_parameters_wait_for_values():
    level = sympy.Symbol("G")
    law = laws.point(level, 20)
    with pytest.raises(InputError, match="no value for G"):
        StablePopulation(laws.constant(0), law)
    assert float(StablePopulation(laws.constant(0), law.subs({level: 2})).growth_rate) == pytest.approx(
        math.log(2) / 20, rel=1e-15
    )
    with pytest.raises(InputError, match="grr is -1"):
        law.subs({level: -1})


def test_a_users_own_symbol_and_floats_give_the_same_as_text():
    age = sympy.Symbol("a", positive=True)
    own = StablePopulation(
        mortality(sympy.exp(-0.01 * age)), fertility(0.1 * sympy.S.One, ages=(15, 45)), digits=40
    )
    typed = StablePopulation(
        mortality("constant:mu=0.01"), fertility("uniform:grr=3,start=15,end=45"), digits=40
    )
    assert str(own.growth_rate) == str(typed.growth_rate)


def test_a_fitted_shape_with_many_decimals_does_not_blow_up():
    population = StablePopulation(laws.weibull("1.734567891237", 72), laws.point(2, 24))
    assert float(population.growth_rate) == pytest.approx((math.log(2) - 3**-1.734567891237) / 24, rel=1e-14)
    assert float(population.life_expectancy) == pytest.approx(
        72 * math.gamma(1 + 1 / 1.734567891237), rel=1e-14
    )


@pytest.mark.parametrize("law", DECLARED.values(), ids=DECLARED)
def test_a_declaration_gives_the_record_the_constructor_and_the_help(law):
    constructor = getattr(laws, law.function.__name__)
    assert constructor.__name__ in laws.__all__ and pickle.loads(pickle.dumps(constructor)) is constructor
    assert inspect.signature(constructor).parameters == law.signature.parameters
    made = constructor(*(sympy.Symbol(key, positive=True) for key in law.signature.parameters))
    assert (made.kind, made.name) == (law.kind, law.name)
    assert formula(f"{law.name}-law").title == law.title
    assert law.spec in {"mortality": MORTALITY_HELP, "fertility": FERTILITY_HELP}[law.kind]


def test_the_manual_lists_the_declared_laws():
    page = (Path(__file__).parents[2] / "docs" / "files.md").read_text("utf-8")
    assert with_law_rows(page) == page
    assert with_law_rows(page.replace("start=15,end=48", "start=,end=")) == page


def test_algebra_reads_a_law_without_the_layers_above_it():
    script = (
        "import sys; from stablepop_sym import formula; "
        "print(formula('II.1').substitute(mortality='constant').value); "
        "print([x for x in ('io', 'schedules') if f'stablepop_sym.{x}' in sys.modules])"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.splitlines() == ["mu + r", "[]"]


@pytest.mark.parametrize(
    "law",
    [
        lambda number: sympy.exp(-number("0.0001") / number("0.09") * (sympy.exp(number("0.09") * a) - 1)),
        lambda number: sympy.Piecewise((1 - a / number("90"), a <= 90), (0, True)),
    ],
)
def test_a_law_that_floats_have_spoilt_names_a_remedy_that_works(law):
    with pytest.raises(InputError, match=r"floats.*sympy\.Rational"):
        MalthusianPopulation(mortality(law(float)), 0).life_expectancy  # noqa: B018
    assert MalthusianPopulation(mortality(law(sympy.Rational)), 0).life_expectancy > 40
