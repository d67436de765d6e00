"""The stable population of two laws, in symbols."""

import math
import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import sympy

from stablepop_sym import limits
from stablepop_sym.errors import CheckError, DivergenceError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.algebra.integrals import closed
from stablepop_sym.formulae.algebra.names import find, printed
from stablepop_sym.formulae.algebra.open_laws import read, read_law
from stablepop_sym.formulae.algebra.revision import revised
from stablepop_sym.formulae.algebra.substitution import (
    HIGHEST_WRITTEN_OUT,
    moment_formula,
    with_laws,
)
from stablepop_sym.formulae.algebra.tidy import MOST_TERMS, tidy
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.closed_forms import elasticity, root_number
from stablepop_sym.formulae.catalogue.laws import scale, shape
from stablepop_sym.formulae.checker.binding import differentiated, put
from stablepop_sym.formulae.cumulants import checked_order, cumulant, cumulants_of, moment
from stablepop_sym.formulae.record import Formula
from stablepop_sym.formulae.unicode import text
from stablepop_sym.numeric.exact import Number
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.result import Result
from stablepop_sym.schedules.expressions import FertilityLaw, MortalityLaw

_CONTINUED = "where the integral diverges, the closed form continues it, on the principal branch"
#: In an analysis, a cumulant with more operations than this is written by the moments.
_LONGEST = 80


@dataclass(frozen=True, eq=False)
class ClosedForms(Result):
    """What `stablepop symbolic` shows. `moments` start at R₀; there are none, and no `cumulants`, if it is infinite."""

    population: "SymbolicPopulation"
    moments: tuple[Formula, ...]
    cumulants: tuple[Formula, ...]
    characteristic_equation: Formula
    growth_rate: Formula | None
    roots: Formula | None
    sensitivities: tuple[Formula, ...]
    elasticities: tuple[Formula, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class SymbolicPopulation(Result):
    """Results in closed form for a law of mortality and a law of fertility, whose parameters may be symbols.

    A law is an object from `stablepop_sym.laws`, a sympy expression in `a`, or a SPEC such as `gamma:shape=2`, in which
    a parameter that is left out stays a symbol. With `mortality=None` nobody dies, so `fertility` is net maternity.
    Each result is a `Formula`. Where no closed form is known it holds the integral, and `notes` says so.

    >>> print(SymbolicPopulation("constant", "gamma").net_reproduction_rate)
    R₀ = R' / (1 + μ θ)^k
    """

    mortality: MortalityLaw
    fertility: FertilityLaw

    def __init__(self, mortality: Any, fertility: Any) -> None:
        vars(self).update(
            mortality=read_law("constant:mu=0" if mortality is None else mortality, MortalityLaw),
            fertility=read_law(fertility, FertilityLaw),
        )

    def __repr__(self) -> str:
        return f"<SymbolicPopulation: mortality {self.mortality.label}, fertility {self.fertility.label}>"

    @property
    def parameters(self) -> tuple[sympy.Symbol, ...]:
        """The symbols of both laws."""
        symbols: list[Any] = [*self.mortality.free_symbols, *self.fertility.free_symbols]
        return tuple(sorted(set(symbols), key=str))

    def _of_laws(self, record: Formula) -> Formula:
        known = vars(self).setdefault("_known", {})
        if record.id not in known:
            found = with_laws(record, {s.p: self.mortality, s.phi: self.fertility})
            known[record.id] = replace(found, title=record.title)
        result: Formula = known[record.id]
        return result

    @cached_property
    def net_reproduction_rate(self) -> Formula:
        """R₀."""
        return self._of_laws(formula("net-reproduction-rate"))

    @cached_property
    def _lotka(self) -> Formula:
        found = self._of_laws(formula("lotka-integral"))
        if found.value == 0:
            raise InputError(
                f"There are no births at all: under {self.mortality.label} nobody is alive at the ages of "
                f"{self.fertility.label}. Check the ages of both."
            )
        return found

    @cached_property
    def characteristic_equation(self) -> Formula:
        """Lotka's equation (II.14) for these laws, in the rate r."""
        lotka, record = self._lotka, formula("II.14")
        left, right = record.equation.lhs, record.value
        # The closed form at hand is that of Lotka's integral, so it must be the left side.
        if left != formula("lotka-integral").value:
            raise CheckError("The left side of II.14 is not the record lotka-integral. Please report this.")
        bounds = [x for x in lotka.assumes if x.has(s.r) and not isinstance(x, sympy.Ne)]
        return revised(
            replace(record, conditions=()),
            "",
            lotka.value,
            right,
            assumes=[x for x in lotka.assumes if x not in bounds],
            conditions=[f"the integral converges if {text(x)}; {_CONTINUED}" for x in bounds],
            parameters=lotka.parameters,
            origin=record,
            unclosed=lotka.unclosed and revised(lotka.unclosed, "", lotka.unclosed.value, right),
        )

    def moment(self, order: int) -> Formula:
        """Rₙ, the integral of aⁿ p φ."""
        n = limits.within("The order of the moment", order, 0, limits.SERIES_ORDER)
        if not n:
            return self.net_reproduction_rate
        record = moment_formula(n)
        if not self._is_product or n > HIGHEST_WRITTEN_OUT:
            return self._of_laws(record)
        base = self.net_reproduction_rate
        cumulants = [self.cumulant(k).value for k in range(1, n + 1)]
        ratio = sympy.Add(*(sympy.bell(n, k, cumulants[: n - k + 1]) for k in range(1, n + 1)))
        return revised(
            record, "", moment(n), base.value * ratio, assumes=base.assumes, parameters=base.parameters
        )

    def cumulant(self, order: int) -> Formula:
        """μₙ: the mean age at childbearing for 1, its variance for 2.

        Past order 6 it is written by the moments and the lower cumulants, unless I(r) is a product of powers.
        """
        n = checked_order(order)
        record = formula(f"cumulant-recurrence-{n}")
        base, value = self.net_reproduction_rate, record.value
        if self._is_product:
            value = _log_slope(self._lotka.value, s.r)
            for _ in range(n - 1):
                value = sympy.Add(*(sympy.factor_terms(x.diff(s.r)) for x in sympy.Add.make_args(value)))
            value = tidy(sympy.Add(*((-1) ** n * x.xreplace({s.r: 0}) for x in sympy.Add.make_args(value))))
        elif n <= HIGHEST_WRITTEN_OUT:
            value = cumulants_of([tidy(self.moment(k).value / base.value) for k in range(n + 1)])[-1]
            value = tidy(value) if sympy.count_ops(value) <= MOST_TERMS else value
        title = f"Cumulant of order {n} of net maternity"
        found = revised(record, "", cumulant(n), value, assumes=base.assumes, parameters=base.parameters)
        return replace(found, title=title)

    @property
    def _is_product(self) -> bool:
        """Whether I(r) is made of exponentials and powers, so that its logarithm has short derivatives."""
        value = self._lotka.value
        varying = [x for x in sympy.Mul.make_args(value) if x.has(s.r)]
        simple = all(isinstance(x, sympy.exp) or not x.as_base_exp()[0].diff(s.r).has(s.r) for x in varying)
        return simple and self._lotka.is_closed and self.net_reproduction_rate.is_closed

    @cached_property
    def roots(self) -> Formula | None:
        """Every root, by its whole number n; None unless net maternity is a point, a gamma or a shifted gamma.

        Root 0 is ρ. For a shape that is not whole, they are the roots on the principal branch of the power.
        """
        if not self._lotka.is_closed:
            return None
        age, powers = sympy.S.Zero, []
        for factor in sympy.Mul.make_args(self._lotka.value):
            base, power = factor.as_base_exp()
            if not factor.has(s.r):
                continue
            if isinstance(factor, sympy.exp) and not power.diff(s.r).has(s.r):
                age -= power.diff(s.r)
            elif power.is_negative and not power.has(s.r) and not base.diff(s.r).has(s.r):
                powers.append({shape: -power, scale: tidy(base.diff(s.r) / base.xreplace({s.r: 0}))})
            else:
                return None
        if (
            len(powers) > 1
            or (powers and not powers[0][scale].is_positive and powers[0][scale].is_number)
            or (not powers and age == 0)
        ):
            return None
        values = {s.R0: self.net_reproduction_rate.value, s.u: tidy(age), **(powers[0] if powers else {})}
        name = "point-roots" if not powers else "gamma-roots" if age == 0 else "shifted-gamma-roots"
        record, net = formula(name), self.net_reproduction_rate
        half = values.get(shape, sympy.S.Zero) / 2
        needs = (
            [sympy.Gt(root_number, -half), sympy.Le(root_number, half)] if age == 0 else [sympy.Gt(age, 0)]
        )
        plain = record.value.xreplace(values)
        apart, point = _logs_apart(plain), _sample(plain, net.assumes)
        is_same = point is not None and _agree_at(plain, apart, point)
        return revised(
            replace(record, conditions=("n is a whole number",)),
            "",
            record.equation.lhs,
            tidy(apart if is_same else plain),
            assumes=[*net.assumes, *needs],
            parameters=net.parameters,
            origin=record,
        )

    @cached_property
    def growth_rate(self) -> Formula | None:
        """ρ, or None if it has no closed form."""
        if self.roots is not None:
            source, value = self.roots, self.roots.value.xreplace({root_number: 0})
            assumes = [x for x in source.assumes if not x.has(root_number)]
        else:
            try:
                found = replace(self.characteristic_equation, assumes=self._lotka.assumes).solutions(s.r)
            except InputError:
                return None
            # Lotka's whole normal curve has a second real root, at which the integral rises.
            found = tuple(x for x in found if self._is_growth_rate(x.value, x.assumes))
            if len(found) != 1:
                return None
            source = found[0]
            value, assumes = source.value, [x.xreplace({s.r: source.value}) for x in source.assumes]
        bare = replace(source, title="Intrinsic rate of growth", conditions=(), assumes=())
        return revised(bare, "", s.rho, tidy(value), assumes=assumes)

    def _is_growth_rate(self, rate: Any, assumes: Sequence[Any]) -> bool:
        """Whether, at one choice of the parameters, Lotka's integral is 1 at this rate and falling."""
        lotka = self._lotka.value
        point = _sample(sympy.Tuple(lotka, rate), [x.xreplace({s.r: rate}) for x in assumes])
        if point is None:
            return False
        point[s.r] = rate.xreplace(point).evalf(30)
        slope = _log_slope(lotka, s.r).xreplace(point).evalf(15)
        return _agree_at(lotka, sympy.S.One, point) and bool(slope.is_negative)

    def sensitivity(self, parameter: Any) -> Formula:
        """dρ/dθ for a parameter θ, by implicit differentiation of Lotka's equation. It is written in ρ."""
        theta = find(parameter, self.parameters, "The pair of laws")
        value = self._slope(self._lotka.value, theta)
        if value.has(sympy.meijerg, sympy.Derivative, sympy.Subs):
            # The slope of a special function in its order has no shorter form than the integral.
            fertile = self.fertility.start, sympy.Min(self.fertility.end, self.mortality.end)
            net = sympy.exp(-s.r * s.a) * self.mortality.expression * self.fertility.expression
            value = self._slope(sympy.Integral(net, (s.a, *fertile)), theta)
        at_root = {s.r: s.rho}
        record = formula("growth-sensitivity")
        return revised(
            replace(record, title=f"Sensitivity of the growth rate to {printed(theta)}", conditions=()),
            "",
            sympy.Derivative(s.rho, theta),
            put(value, at_root),
            assumes=[x.xreplace(at_root) for x in self._lotka.assumes],
            conditions=["ρ is the real root of Lotka's equation"],
            parameters=self._lotka.parameters,
            origin=record,
        )

    def elasticity(self, parameter: Any) -> Formula:
        """(θ/ρ) dρ/dθ, the percentage change in ρ for one per cent more of the parameter."""
        slope = self.sensitivity(parameter)
        theta = slope.equation.lhs.variables[0]
        title = f"Elasticity of the growth rate to {printed(theta)}"
        return revised(
            replace(slope, title=title),
            "",
            elasticity,
            tidy(theta * slope.value / s.rho),
            assumes=[sympy.Ne(s.rho, 0)],
        )

    def _slope(self, lotka: Any, theta: Any) -> Any:
        if lotka is self._lotka.value and self._is_product:
            return tidy(-_log_slope(lotka, theta) / _log_slope(lotka, s.r))
        # The product of the two is 1 at the root.
        constant, rest = lotka.as_independent(s.r, as_Add=False)
        fixed = rest.replace(lambda x: isinstance(x, sympy.Integral), lambda x: _on_fixed_range(x, theta))
        rise = _log_slope(constant, theta) + constant * differentiated(fixed, theta)
        return tidy(closed(-rise / (constant * differentiated(rest, s.r)), []))

    def analyze(self, order: int = 2, parameters: Sequence[Any] = ()) -> ClosedForms:
        """The moments and cumulants up to `order`, Lotka's equation, its roots, and dρ/dθ for these parameters."""
        orders = range(1, checked_order(order) + 1)
        chosen = [parameters] if isinstance(parameters, str | sympy.Basic) else list(parameters)
        try:
            moments = tuple(self.moment(n) for n in (0, *orders))
            cumulants = tuple(_readable(self.cumulant(n)) for n in orders)
        except DivergenceError:
            moments = cumulants = ()
        return ClosedForms(
            self,
            moments,
            cumulants,
            self.characteristic_equation,
            self.growth_rate,
            self.roots,
            tuple(map(self.sensitivity, chosen)),
            tuple(map(self.elasticity, chosen)),
            self.notes,
        )

    def at(
        self, values: dict[Any, Number] | None = None, /, *, digits: int = 15, **named: Number
    ) -> StablePopulation:
        """The population with a number for every parameter."""
        given = {
            find(name, self.parameters, "The pair of laws"): read(value, {}, f"The value of {name}")
            for name, value in {**(values or {}), **named}.items()
        }
        return StablePopulation(self.mortality.subs(given), self.fertility.subs(given), digits=digits)

    @property
    def notes(self) -> tuple[str, ...]:
        """Which results have no closed form."""
        notes = []
        try:
            if not self.net_reproduction_rate.is_closed:
                notes.append(
                    "No closed form is known for R₀ under these laws, so it is given as an integral."
                )
        except DivergenceError as error:
            notes.append(f"R₀ is infinite. {error}")
        if not self.characteristic_equation.is_closed:
            notes.append(
                "No closed form is known for Lotka's integral under these laws, so it is left as it is."
            )
        if self.roots is None:
            what = "the roots" if self.growth_rate is None else "the complex roots"
            notes.append(f"No closed form is known for {what}. `stablepop roots` finds them, given numbers.")
        return tuple(notes)


def _readable(record: Formula) -> Formula:
    if sympy.count_ops(record.value) <= _LONGEST:
        return record
    return replace(record, equation=formula(record.id).equation)


def _log_slope(product: Any, variable: Any) -> Any:
    """The derivative of the logarithm, factor by factor, so that common factors never appear."""
    total = sympy.S.Zero
    for factor in sympy.Mul.make_args(product):
        base, power = factor.as_base_exp()
        total += (
            differentiated(power, variable) * sympy.log(base) + power * differentiated(base, variable) / base
        )
    return total


def _on_fixed_range(integral: Any, theta: Any) -> Any:
    """The integral over a range that θ does not move, as a density may be infinite at a moving end."""
    _, lower, upper = integral.limits[0]
    if not (lower.has(theta) or upper.has(theta)) or lower == -sympy.oo:
        return integral
    span, last = (1, sympy.oo) if upper == sympy.oo else (upper - lower, 1)
    body = integral.function.xreplace({s.a: lower + span * s.x})
    body = body.replace(lambda x: x.is_Pow and x.base.has(s.x), lambda x: sympy.factor(x.base) ** x.exp)
    return sympy.Integral(span * body, (s.x, 0, last))


def _logs_apart(expr: Any) -> Any:
    """ln R₀ as a sum, and a root of R₀ factor by factor. This holds if every factor of R₀ is positive."""

    def power(exponent: Any) -> Any:
        terms = (
            term.as_independent(sympy.log, as_Add=False)
            for term in sympy.Add.make_args(sympy.expand_mul(exponent))
        )
        return sympy.Mul(
            *(x.args[0] ** n if isinstance(x, sympy.log) else sympy.exp(n * x) for n, x in terms)
        )

    expr = expr.replace(
        lambda x: x.is_Pow and x.base.is_Mul and not x.exp.is_Integer,
        lambda x: sympy.exp(x.exp * sympy.log(x.base)),
    )
    expr = expr.replace(sympy.log, _log_apart)
    return expr.replace(lambda x: isinstance(x, sympy.exp) and x.has(sympy.log), lambda x: power(x.args[0]))


def _log_apart(product: Any) -> Any:
    """The logarithm as a sum, as if every factor were positive. sympy's `expand_log` may not end where one is not."""
    powers: list[Any] = [factor.as_base_exp() for factor in sympy.Mul.make_args(product)]
    return sympy.Add(
        *(n * (sympy.log(x.p) - sympy.log(x.q) if x.is_Rational else sympy.log(x)) for x, n in powers)
    )


def _sample(expr: Any, assumes: Sequence[Any]) -> dict[Any, Any] | None:
    """Values for the symbols that meet the assumptions, the same on every run; None if none are found."""
    symbols = sorted(sympy.Tuple(expr, *assumes).free_symbols, key=str)
    draws = random.Random(0)
    for attempt in range(100 if symbols else 1):
        # Values near 1 keep towers of exponentials small, so they are tried first.
        reach = 0.5 + attempt / 25
        point = {
            x: sympy.S.One if x.is_integer else sympy.Float(math.exp(draws.uniform(-reach, reach)), 30)
            for x in symbols
        }
        with suppress(TypeError):
            if all(need.xreplace(point) == sympy.true for need in assumes):
                return point
    return None


def _agree_at(left: Any, right: Any, point: dict[Any, Any]) -> bool:
    """Whether two expressions have one value at a `_sample`.

    `numeric.confirming.agree` is for identities: it picks its own values, which need not meet the assumptions, and asks
    for more digits than a root that was found by numbers has.
    """
    one, other = (side.xreplace(point).evalf(30) for side in (left, right))
    return bool((abs(one) / 10**20 - abs(one - other)).is_nonnegative)
