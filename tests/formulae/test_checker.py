"""Each rule gives what calculus gives, and the usual false proofs are refused."""

import pickle

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Derivative, Integral, Rational, Sum, Symbol, cos, exp, log, oo, sqrt

from stablepop_sym import formula
from stablepop_sym.errors import CheckError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.checker import Line, numeric, registry, start, suppose
from stablepop_sym.formulae.checker.binding import differentiated, put
from stablepop_sym.formulae.checker.cases import cases
from stablepop_sym.formulae.checker.checking import check, check_of, derivation_of
from stablepop_sym.formulae.checker.fact import StepError
from stablepop_sym.formulae.checker.forms import follows, is_zero
from stablepop_sym.formulae.checker.registry import Plan
from stablepop_sym.formulae.record import Formula, equals
from stablepop_sym.formulae.symbols import C, a, b, d, i, omega, over_life, p, phi, q, r, rho, t, x

K = sympy.Function("K_test")
y, z = sympy.symbols("y z", real=True)


def attempt(left, right, premises, script, kind="identity", **plan):
    return check(
        Formula("claim", "claim", "A claim", kind, equals(left, right)), Plan(premises, script, **plan)
    )


class TestEquality:
    @pytest.mark.parametrize(
        ("one", "other"),
        [
            (over_life(2 * p(a) + b * C(a)), 2 * Integral(p(x), (x, 0, omega)) + b * over_life(C(a))),
            (Integral(p(x), (x, 0, a)) + Integral(p(x), (x, a, omega)), over_life(p(a))),
            (
                over_life(exp(r * (t - a)) * p(a) / (1 + s.m)),
                exp(r * t) * over_life(exp(-r * a) * p(a)) / (1 + s.m),
            ),
            (log(b * exp(-r * a) * p(a)), log(b) - r * a + log(p(a))),
            (Derivative(p(a) * C(a), a), p(a).diff(a) * C(a) + p(a) * C(a).diff(a)),
            (Sum(s.L[i], (i, 1, 2)), s.L[1] + s.L[2]),
            (cos(y) ** 2, (1 + cos(2 * y)) / 2),
        ],
    )
    def test_equal(self, one, other):
        assert is_zero(one - other)
        assert not is_zero(one + other)

    @pytest.mark.parametrize(
        ("one", "other"),
        [
            (over_life(a * p(a)), a * over_life(p(a))),
            (over_life(p(a) * C(a)), over_life(p(a)) * over_life(C(a))),
            (Integral(p(a) * C(x), (x, 0, omega)), Integral(p(x) * C(x), (x, 0, omega))),
            (over_life(p(a) * Integral(C(x), (x, 0, a))), over_life(C(a) * Integral(p(x), (x, 0, a)))),
            (sqrt(y**2), y),
            (log(p(a).diff(a) ** 2), 2 * log(p(a).diff(a))),
            (log(exp(Symbol("w"))), Symbol("w")),
            (phi(a, t).diff(a), phi(a, t).diff(t)),
            (y + Rational(1, 10**60), y),
            (exp(y) + exp(-200), exp(y)),
            (oo, oo),
        ],
    )
    def test_not_equal(self, one, other):
        assert not is_zero(one - other)

    def test_an_equation_does_not_follow_by_cancelling_itself(self):
        assert follows(equals(b * y, b * z), equals(y, z))
        assert follows(equals(y, z), equals(b * y, b * z))
        assert not follows(equals(z, 1), equals((y - b) * z, y - b))
        assert not follows(equals(y, 0), equals(y * z, 0))
        assert not follows(equals(y, z), equals(y**2, z**2))
        assert not follows(equals(y, z), equals(b, b))

    def test_an_integral_does_not_capture_an_age(self):
        later = put(Integral(p(x), (x, a, omega)) * C(a), {a: x})
        assert x in later.free_symbols
        assert is_zero(put(over_life(exp(-r * a)), {r: a}) - Integral(exp(-a * x), (x, 0, omega)))

    @given(st.lists(st.integers(-3, 3), min_size=4, max_size=4))
    def test_leibniz_rule_agrees_with_integrating_first(self, k):
        integral = Integral((k[0] * x + a) ** 2 * x, (x, k[1] * a, k[2] * a**2 + k[3]))
        assert sympy.expand(differentiated(integral, a).doit() - integral.doit().diff(a)) == 0


class TestRules:
    def test_by_parts(self):
        line = start(over_life(a * p(a).diff(a))).by_parts(a, p(a), side="right")
        assert is_zero(line.right - omega * p(omega) + over_life(p(a)))

    def test_evaluate_to_infinity(self):
        assert start(Integral(a * exp(-b * a), (a, 0, oo))).evaluate(side="right").right == 1 / b**2

    @pytest.mark.parametrize("limits", [(0, a), (a, 3), (1, 2)])
    def test_swapping_integrals_keeps_the_value(self, limits):
        line = start(Integral(a * Integral(x**2 + a, (x, *limits)), (a, 0, 3))).swap_integrals(side="right")
        assert line.left != line.right
        assert line.left.doit() == line.right.doit()

    @pytest.mark.parametrize("value", [t - x, 2 * x + 1])
    def test_changing_the_variable_keeps_the_value(self, value):
        line = start(Integral(a**2, (a, 1, 5))).change_variable(a, value, x, side="right")
        assert sympy.expand(line.right.doit()) == Rational(124, 3)

    def test_partition_and_level(self):
        grouped = start(Integral(a * K(a), (a, 0, 10))).partition(5 * i, (i, 0, 1), side="right")
        line = grouped.level({K(a): s.L[i]}, "Level.", side="right").evaluate(side="right")
        assert is_zero(line.right - (25 * s.L[0] + 75 * s.L[1]) / 2)

    def test_series_passes_a_removable_singularity(self):
        line = start((K(r) - K(0)) / r).series(r, 1, "Small.", side="right")
        assert is_zero(line.right - K(r).diff(r).subs(r, 0) - r * K(r).diff(r, 2).subs(r, 0) / 2)
        assert line.fact.neglected == (r**2,)

    def test_limit_under_the_integral(self):
        line = start(over_life(p(a) * exp(-r * a)) / r - over_life(p(a)) / r).limit(r, 0)
        assert is_zero(line.right + over_life(a * p(a)))

    def test_implicit_differentiation(self):
        rate = sympy.Function("rate")
        line = suppose(y, b * exp(rho), "Given.").vary(y, {rho: rate(y)}, "Vary.", holding=[b])
        assert is_zero(line.differentiate(y).solve(rate(y).diff(y)).right - exp(-rate(y)) / b)

    def test_a_value_at_one_rate_does_not_reach_the_derivative(self):
        line = start(s.J(r) + s.J(r).diff(r)).substitute(suppose(s.J(r), 1 / b, "At this r."))
        assert line.right == 1 / b + s.J(r).diff(r)

    @pytest.mark.parametrize(
        ("line", "fault"),
        [
            (lambda: start(p(a), gives=C(a)), "it gives"),
            (lambda: start(p(a)).substitute(suppose(b, 1, "")), "does not occur"),
            (lambda: start(over_life(p(a))).evaluate(), "no integral"),
            (lambda: start(over_life(p(a))).evaluate(antiderivative=p(a)), "no integral"),
            (lambda: start(over_life(p(a))).by_parts(a, p(a)), "no integrand"),
            (lambda: start(over_life(p(a))).change_variable(a, x**2, x), "linear"),
            (lambda: start(over_life(p(a))).partition(5 * i, (i, 0, 3)), "no integral runs"),
            (lambda: start(1 / y).limit(y, 0), "no finite limit"),
            (lambda: start(1 / y).at({y: 0}), "undefined"),
            (lambda: start(y).divide(y - y), "zero"),
            (lambda: start(exp(y)).series(y, 1, "Small.").differentiate(y), "series"),
            (lambda: suppose(z, y**2, "").solve(y), "2 solutions"),
            (lambda: suppose(z, cos(y), "").solve(y), "only real exponentials"),
            (lambda: suppose(z, y * exp(y), "").solve(y), "branches"),
            (lambda: suppose(z, (y - 1) * (y**5 - y - 1) + z, "").solve(y), "not every root"),
            (lambda: suppose(b, over_life(exp(-r * a) * p(a)), "").solve(r), "inside an integral"),
            (lambda: suppose(b, -1, ""), "impossible"),
            (lambda: suppose(b + d, 1, ""), "only the value"),
            (lambda: suppose(y, b * rho, "").vary(y, {rho: K(y)}, "Vary."), "or are held"),
            (lambda: suppose(y, rho, "").vary(y, {rho: 2 * y}, "Vary."), "only a name"),
        ],
    )
    def test_refused(self, line, fault):
        with pytest.raises(StepError, match=fault):
            _ = line().fact

    def test_a_float_is_refused(self):
        with pytest.raises(TypeError, match="float"):
            start(0.1 * a)


class TestFalseProofs:
    def test_differentiating_an_equation_in_its_root(self):
        with pytest.raises(CheckError, match="one value of r"):
            attempt(s.R1, 0, ("II.14",), lambda lotka: lotka.differentiate(r))

    def test_taking_another_value_of_a_root(self):
        with pytest.raises(CheckError, match="one value of rho"):
            attempt(s.lotka(0), 1, ("intrinsic-rate",), lambda root: root.at({rho: 0}))

    def test_supposing_the_result(self):
        for supposed in (suppose(b, 2 * d, "Let it be."), suppose(d, b / 2, "Let it be.")):
            with pytest.raises(CheckError, match="supposes what it is to show"):
                attempt(b, 2 * d, (), lambda supposed=supposed: supposed)

    def test_supposing_it_in_two_halves(self):
        with pytest.raises(CheckError, match="two values"):
            attempt(b, 2 * d, (), lambda: suppose(y, b, "One.").subtract(suppose(y, 2 * d, "Other.")))
        with pytest.raises(CheckError, match="circular"):
            attempt(b, 2 * d, (), lambda: suppose(y, z + b, "One.").add(suppose(z, y - 2 * d, "Other.")))

    @pytest.mark.parametrize(
        "finish",
        [
            lambda line: line.solve(q(a)),
            lambda line: line.divide(d - b + r),
            lambda line: line.multiply(1 / (d - b + r)),
        ],
    )
    def test_dividing_by_a_hidden_zero(self, finish):
        def script(balance):
            return finish(balance.subtract(b - r).multiply(q(a) - 1))

        with pytest.raises(CheckError, match="divides by"):
            attempt(q(a), 1, ("II.2",), script)

    def test_cancelling_a_symbol_that_is_zero(self):
        with pytest.raises(CheckError, match="divides by r"):
            attempt(b, d, (), lambda: suppose(r, 0, "Stationary.").multiply(b - d))

    def test_an_approximation_as_an_identity(self):
        with pytest.raises(CheckError, match="approximate line"):
            attempt(rho, log(s.R0) / s.mu1, ("II.16",), lambda line: line)

    def test_a_premise_that_is_not_used(self):
        with pytest.raises(CheckError, match=r"does not use the premise II\.1"):
            attempt(d, b - r, ("II.2", "II.1"), lambda one, other: one)

    def test_a_premise_that_is_not_named(self):
        kept = []
        attempt(d, b - r, ("II.2",), lambda line: kept.append(line) or line)
        with pytest.raises(CheckError, match="outside the named premises"):
            attempt(d, b - r, (), lambda: kept[0])

    def test_a_circular_argument(self, monkeypatch):
        monkeypatch.setitem(registry.plans(), "II.3a", Plan(("II.3b",), lambda line: line))
        with pytest.raises(CheckError, match="circular"):
            check_of(formula("II.1"))

    def test_a_result_with_no_derivation_taints_what_rests_on_it(self, monkeypatch):
        monkeypatch.delitem(registry.plans(), "II.3a")
        assert check_of(formula("II.3a")) == check_of(formula("II.1")) == "unchecked"


class TestNumericStep:
    def test_the_schedules_are_stable_populations_of_three_kinds(self):
        assert [float(case(rho)) for case in cases()] == [0.017, 0.031, -0.009]
        assert abs(cases()[0](s.e0) * 3 - 100) < 1e-44

    def test_it_confirms_forty_digits_and_no_fewer(self):
        rate = formula("II.1").equation
        assert numeric(equals(C(0), rate.rhs), "Tried.").fact.left == C(0)
        with pytest.raises(StepError, match="on schedule 1"):
            _ = numeric(equals(C(0), rate.rhs * (1 + Rational(1, 10**39))), "Tried.").fact

    def test_it_tries_every_schedule(self):
        with pytest.raises(StepError, match="on schedule 2"):
            _ = numeric(equals(s.e0, omega / 3), "True of the first schedule only.").fact

    def test_an_unknown_symbol_is_a_failure(self):
        with pytest.raises(StepError, match="no value for y"):
            _ = numeric(equals(y, 1), "Tried.").fact

    def test_it_can_be_extended(self):
        def extend(case):
            return {K(a): lambda age: case.ctx.exp(-age / 7), y: exp(-a / 7)}

        assert numeric(equals(K(a).diff(a), -y / 7), "Tried.", extend).fact.right == -y / 7

    def test_an_infinite_series(self):
        assert numeric(equals(Sum(2**-i, (i, 1, oo)), 1), "Tried.").fact.right == 1
        with pytest.raises(StepError, match="not settled"):
            _ = numeric(equals(Sum(1 / i, (i, 1, oo)), 1), "Tried.").fact

    def test_it_must_be_declared(self):
        def script() -> Line:
            return numeric(equals(p(0), 1), "Tried.")

        assert attempt(p(0), 1, (), script, numeric=True).steps[0].rule == "numeric"
        with pytest.raises(CheckError, match="must be declared"):
            attempt(p(0), 1, (), script)


class TestDerivation:
    def test_the_chain_goes_back_to_definitions(self):
        chain, seen = derivation_of(formula("II.12")).chain(), set()
        for derivation in chain:
            assert all(x.id in seen or x.kind == "definition" for x in derivation.premises)
            seen.add(derivation.formula.id)
        assert chain[-1].formula.id == "II.12"
        assert {"II.4", "II.3a", "balance"} < seen

    def test_it_says_what_it_leaves_out_and_divides_by(self):
        assert derivation_of(formula("II.17")).steps[-1].neglected == (rho**3,)
        (divisor,) = derivation_of(formula("II.12")).steps[-1].nonzero
        assert divisor in (C(a) - s.deaths(a), s.deaths(a) - C(a))

    def test_it_prints_and_pickles(self):
        derivation = derivation_of(formula("II.17"))
        assert "Terms of order ρ³ are left out" in str(derivation)
        assert r"\approx" in derivation.latex()
        assert r"\kappa_1" in derivation.latex("modern")
        assert "intertext" not in derivation._repr_latex_()
        assert pickle.loads(pickle.dumps(derivation)).latex() == derivation.latex()

    def test_a_definition_has_none(self):
        assert derivation_of(formula("life-expectancy")) is None
        assert check_of(formula("life-expectancy")) == "definition"
