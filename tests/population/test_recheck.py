"""The second judge agrees with right roots, and catches wrong ones."""

import ast
import inspect
from dataclasses import replace
from fractions import Fraction

import pytest
import sympy

from stablepop_sym import CheckError, StablePopulation, fertility, held_roots, mortality
from stablepop_sym.formulae.symbols import a
from stablepop_sym.numeric import functions
from stablepop_sym.numeric.precision import Complex
from stablepop_sym.population import recheck

CONSTANT = "constant:mu=0.01"


@pytest.mark.parametrize(
    ("alive", "births", "reading"),
    [
        ("un:level=80", "un:grr=1.5", "smooth"),
        ("un:level=80", "un:grr=1.5", "midpoint"),
        ("un:level=80", "brass:grr=2", "step"),
        ("un:level=80", "point:grr=2,age=27", "midpoint"),
        ("weibull:shape=0.7,scale=60", "un:grr=2", "midpoint"),
        ("de-moivre:omega=40", "beta:grr=3,alpha=0.3,beta=2.5", "smooth"),
        (CONSTANT, "gamma:grr=2,shape=7.5,scale=4", "smooth"),
        (CONSTANT, "hadwiger:grr=2,mean=28,sd=14", "smooth"),
        (CONSTANT, "normal:grr=2,mean=28,sd=6,start=-oo", "smooth"),
        (CONSTANT, "normal:grr=2,mean=28,sd=0.01", "smooth"),
        (CONSTANT, "expr:0.02*min(a,10)*exp(-a/9)", "smooth"),
        (CONSTANT, sympy.Piecewise((0.1, (a > 20) & (a < 30))) + sympy.DiracDelta(2 * a - 70), "smooth"),
    ],
    ids=str,
)
@pytest.mark.sampled(4)
def test_right_roots_pass(alive, births, reading):
    found = StablePopulation(mortality(alive), fertility(births), reading=reading).roots(2).recheck()
    assert found.agrees and found.largest_gap < 1e-16


@pytest.mark.parametrize("hold", ["birth-rate=0.02", "growth-rate=0.01", "death-rate=0.015"])
@pytest.mark.parametrize("alive", ["un:level=80", "de-moivre:omega=90"])
def test_held_processes_pass(alive, hold):
    assert held_roots(mortality(alive), hold, pairs=1).recheck().agrees


@pytest.mark.parametrize(
    ("births", "rate"),
    [
        ("2*exp(-((a-27)/0.5)^2)", "0.0111997419348456"),
        ("0.05+exp(-((a-27)/0.05)^2)@15..45", "0.00581299078144064"),
        ("0.1*exp(-((a-30)/10)^20)", "0.0124784226172662"),
        ("0.01*(a-30)/(1-exp(-(a-30)/5))@15..45", "0.00718425190789189"),
        ("(a-15)/(a^2-225)*3@15..45", "0.0168103831407895"),
        ("0.1*exp(-a/10)*(1+10^(-30)*exp(a/5))", "0.0900000000000000"),
        ("(exp(-a/10)-exp(-a/9.9999999999))*10^9", "-0.0783772233"),
        ("0.1*log(1+exp(a-20))*exp(-a/10)", "-0.00179225990856111"),
    ],
)
@pytest.mark.sampled(4)
def test_no_false_alarm_on_awkward_expressions(births, rate):
    assert str(StablePopulation(CONSTANT, f"expr:{births}").growth_rate).startswith(rate)


def test_a_double_root_passes():
    # With q = e^(-10z), 1 - 3q² - 2q³ is (1 + q)²(1 - 2q).
    births = fertility(3 * sympy.DiracDelta(a - 20) + 2 * sympy.DiracDelta(a - 30))
    roots = StablePopulation(mortality("constant:mu=0"), births).roots(region=(-0.1, 0.1, 0, 0.4))
    assert [root.multiplicity for root in roots] == [1, 2] and roots.recheck().agrees


@pytest.mark.parametrize("error", [1e-13, 1e-3])
def test_a_moved_root_is_caught_and_measured(error):
    roots = StablePopulation(mortality(CONSTANT), fertility("brass:grr=2")).roots(1)
    moved = replace(roots[1], value=Complex(roots[1].value + error, 15))
    found = replace(roots, roots=(roots[0], moved)).recheck()
    assert not found.agrees and found.largest_gap == pytest.approx(error, rel=0.01)


@pytest.fixture
def faulty_rewriting(monkeypatch):
    """Fertility comes out of its rewriting a millionth too high."""
    right = functions.pieces_of
    factor = sympy.Rational(1_000_001, 1_000_000)
    monkeypatch.setattr(
        functions,
        "pieces_of",
        lambda expr, start, end: right(expr * factor if start == Fraction(15) else expr, start, end),
    )


def test_a_typed_expression_is_always_rechecked(faulty_rewriting, stablepop):
    for command in ("analyze", "roots", "approx", "project"):
        run = stablepop(command, "--mortality", CONSTANT, "--fertility", "expr:0.06@15..45")
        assert (run.status, run.out) == (1, "") and "fails its recheck" in run.err
    with pytest.raises(CheckError):
        float(StablePopulation(mortality(CONSTANT), fertility(a / 500, ages=(15, 45))).growth_rate)


def test_a_disagreement_is_status_1(faulty_rewriting, stablepop):
    run = stablepop(
        "roots", "--mortality", CONSTANT, "--fertility", "brass:grr=2", "--recheck", "--format", "json"
    )
    assert run.status == 1 and '"agrees": false' in run.out and "second judge" in run.err


def test_the_command_reports_the_largest_gap(stablepop):
    found = stablepop("roots", "--pairs", 1, "--recheck", "--format", "json").json["recheck"]
    assert found["agrees"] is True and float(found["largest_gap"]) < 1e-16
    assert "it agrees" in stablepop("roots", "--pairs", 0, "--recheck", "--format", "csv").err


def test_the_judge_imports_none_of_the_first_ones_arithmetic():
    imports = [x for x in ast.walk(ast.parse(inspect.getsource(recheck))) if isinstance(x, ast.ImportFrom)]
    borrowed = {name.name for x in imports if ".numeric" in x.module for name in x.names}
    assert borrowed == {"AgeFunction", "PolynomialPiece"}
