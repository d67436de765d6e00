"""Three unrelated stable populations, on which an equation is checked to 40 digits.

Their integrals go to mpmath directly, so that the check owes nothing to the package's own integral.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import sympy
from sympy import Rational, cos, exp, pi, sin

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import definition
from stablepop_sym.formulae.checker.binding import Term, derivative_parts, opened, performed, veiled
from stablepop_sym.formulae.checker.fact import Fact, StepError, running
from stablepop_sym.formulae.symbols import a
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.precision import Value, context, convert

DIGITS = 40
_GUARD = 12
_BLOCK, _MOST_TERMS = 50, 5000

#: Gives a case more symbols and functions, or other values for those it has.
Extension = Callable[["NumericCase"], Mapping[Term, Any]]


class NumericCase:
    """One population. Calling it gives the value of an expression.

    It knows p(a), φ(a), u, v, ω, r = ρ, a trial rate r₀, one age a, one time t, and whatever the catalogue
    defines from them. `given` maps a symbol to a number or an expression, and a function such as `K(a)` to an
    expression in its arguments or to a Python function of numbers of `ctx`. `number` is 0, 1 or 2.
    """

    def __init__(self, number: int, given: Mapping[Term, Any]) -> None:
        self.number, self.given, self.ctx = number, dict(given), context(DIGITS + _GUARD)
        self._functions = {
            (key.func, len(key.args)): key for key in given if derivative_parts(key) is not None
        }
        self._known: dict[Any, Value] = {}

    def at(self, given: Mapping[Term, Any]) -> "NumericCase":
        """The case with more given, or some of it changed."""
        return NumericCase(self.number, {**self.given, **given})

    def __call__(self, expr: Any) -> Value:
        return self._value(sympy.S(expr), {})

    def _value(self, expr: Any, local: Mapping[Term, Value]) -> Value:
        if not isinstance(expr, sympy.Basic):
            return convert(self.ctx, expr)
        if expr in local:
            return local[expr]
        if expr.is_Rational or expr.is_infinite:
            return convert(self.ctx, expr)
        if ("outline", expr) not in self._known:
            self._known["outline", expr] = _outline(expr)
        free, parts, names, outline = self._known["outline", expr]
        if parts != (expr,):
            return for_mpmath(self.ctx, names, outline)(*(self._value(part, local) for part in parts))
        key = (expr, self.ctx.prec, *(local.get(name) for name in free))
        if key not in self._known:
            self._known[key] = self._part(expr, local)
        return self._known[key]

    def _part(self, expr: Term, local: Mapping[Term, Value]) -> Value:
        if isinstance(expr, sympy.Integral | sympy.Sum):
            body, variable, *limits = opened(expr)
            lower, upper = (self._value(limit, local) for limit in limits)

            def term(at: Value) -> Value:
                return self._value(body, {**local, variable: self.ctx.convert(at)})

            if isinstance(expr, sympy.Sum):
                return self._sum(term, int(lower), upper)
            return self._integral(term, lower, upper)
        if (parts := derivative_parts(expr)) is not None:
            return self._applied(parts[0], [self._value(argument, local) for argument in parts[1]], parts[2])
        if isinstance(expr, sympy.Derivative | sympy.Subs):
            return self._value(performed(expr), local)
        if isinstance(expr, sympy.Indexed) and expr.base in self.given:
            return self._value(self.given[expr.base](*(int(self._value(k, local)) for k in expr.indices)), {})
        if expr in self.given:
            return self._value(self.given[expr], {})
        if (record := definition(expr)) is not None:
            return self(record.value)
        raise StepError(f"the cases have no value for {expr}")

    def _sum(self, term: Callable[[Value], Value], lower: int, upper: Value) -> Value:
        if self.ctx.isfinite(upper):
            return self.ctx.fsum(map(term, range(lower, int(upper) + 1)))
        total = self.ctx.zero
        for first in range(lower, lower + _MOST_TERMS, _BLOCK):
            block = [term(index) for index in range(first, first + _BLOCK)]
            total += self.ctx.fsum(block)
            if self.ctx.fsum(block, absolute=True) <= self.ctx.eps * abs(total):
                return total
        raise StepError(f"a series has not settled after {_MOST_TERMS} terms")

    def _integral(self, integrand: Callable[[Value], Value], lower: Value, upper: Value) -> Value:
        if upper < lower:
            return -self._integral(integrand, upper, lower)
        breaks = [age for age in (self(s.u), self(s.v)) if lower < age < upper]
        method = "gauss-legendre" if self.ctx.isfinite(upper - lower) else "tanh-sinh"
        # A context of its own, as `quad` raises the precision while it runs.
        inner = context(DIGITS + _GUARD // 2)
        with inner.workdps(DIGITS + _GUARD // 2):
            points = [inner.convert(point) for point in (lower, *breaks, upper)]
            return self.ctx.convert(
                inner.quad(lambda at: inner.convert(integrand(at)), points, method=method)
            )

    def _applied(self, function: Term, arguments: list[Value], orders: list[int]) -> Value:
        if (key := self._functions.get((function, len(arguments)))) is not None:
            names, body = key.args, self.given[key]
        elif (record := definition(function)) is not None and len(record.equation.lhs.args) == len(arguments):
            names, body = record.equation.lhs.args, record.value
        else:
            raise StepError(f"the cases have no function {function}")
        if not isinstance(body, sympy.Basic) and callable(body):
            return self.ctx.diff(body, tuple(arguments), tuple(orders)) if any(orders) else body(*arguments)
        if any(orders):
            counts = [(name, order) for name, order in zip(names, orders, strict=True) if order]
            memo = ("derivative", function, *orders)
            if memo not in self._known:
                self._known[memo] = performed(sympy.Derivative(body, *counts))
            body = self._known[memo]
        return self._value(body, dict(zip(names, arguments, strict=True)))


def _outline(expr: Term) -> tuple[tuple[Term, ...], tuple[Term, ...], tuple[Term, ...], Term]:
    free = tuple(sorted(expr.free_symbols, key=str))
    outline, hidden = veiled(expr)
    if outline in hidden or expr.is_Symbol or isinstance(expr, sympy.Indexed):
        return free, (expr,), (), expr
    indexed = {part: sympy.Dummy() for part in outline.atoms(sympy.Indexed)}
    outline, hidden = outline.xreplace(indexed), {**hidden, **{name: part for part, name in indexed.items()}}
    names = tuple(outline.free_symbols)
    return free, tuple(hidden.get(name, name) for name in names), names, outline


def _case(number: int, survivorship: Term, shape: Term, **values: str) -> NumericCase:
    given: dict[Term, Any] = {getattr(s, name): Rational(value) for name, value in values.items()}
    fertile = sympy.Piecewise((shape, (a >= s.u) & (a <= s.v)), (0, True))
    plain = NumericCase(number, {**given, s.r: s.rho, s.x: s.a, s.p(a): survivorship, s.phi(a): fertile})
    level = sympy.Dummy("level")
    return plain.at({level: 1 / plain(s.lotka(s.rho)), s.phi(a): level * fertile})


def cases() -> tuple[NumericCase, ...]:
    """A growing population, a fast-growing one with high mortality, and a declining one."""
    return (
        _case(
            0, (1 - a / 100) ** 2, (a - 15) * (45 - a),
            u="15", v="45", omega="100", rho="0.017", r0="0.011", a="33", t="7", m="1.05",
        ),
        _case(
            1, exp(-a / 70 - (exp(a / 25) - 1) / 40) * (1 - a / 92), (a - 14) * (48 - a) ** 2,
            u="14", v="48", omega="92", rho="0.031", r0="0.04", a="21.5", t="-12", m="1.03",
        ),
        _case(
            2, cos(pi * a / 210) * exp(-a / 900), sin(pi * (a - 18) / 24) * exp(-a / 30),
            u="18", v="42", omega="105", rho="-0.009", r0="-0.002", a="38.25", t="55", m="1.08",
        ),
    )  # fmt: skip


def numeric(left: Term, right: Term, extend: Extension | None, for_all: tuple[Term, ...]) -> Fact:
    fact = Fact(left, right)
    for case in cases():
        extended = case.at(extend(case)) if extend else case
        trials = [extended, *(extended.at({name: extended(name) * 7 / 8 + 0.0009765625}) for name in for_all)]
        for trial in trials:
            one, other = trial(left), trial(right)
            # A side that is zero gives no scale, so the terms of the other side give it.
            size = max(abs(trial(term)) for side in (left, right) for term in sympy.Add.make_args(side))
            if not abs(one - other) * 10**DIGITS < size:
                shown = (case.ctx.nstr(value, DIGITS + 2) for value in (one, other))
                raise StepError("on schedule {} the sides are {} and {}".format(case.number + 1, *shown))
    return replace(fact, fixed=frozenset(fact.variables - running(left, right) - set(for_all)))
