"""The leading term in the error of an approximation, as fertility nears replacement.

Every quantity of the stable population is a power series in ρ whose coefficients are cumulants. Put those series
into an approximation, take away the series of the exact quantity, and the first term left is the leading error.
`sympy.series` can run for minutes on a user's formula, so the few operations on truncated series are done here.
They stay apart from those of `cumulants`, which work on numbers too: here a series must know where it ends.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.approximations import T_at, lambda1_grouped, mu1_grouped, mu2_grouped
from stablepop_sym.formulae.cumulants import (
    EQUATION,
    GENERATION,
    MOTHERS,
    cumulant,
    life_cumulant,
    moment,
    next_cumulant,
    order_of,
    up_to,
)

_MOST_TERMS = 6
_MOST_NODES = 1500
_LARGEST_NUMBER = 10**6
_SMOOTH = (sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.tanh, sympy.atan)
#: What stays fixed as fertility is scaled: R'/R₀.
_GROSS_PER_NET = sympy.Dummy(positive=True)


class _NoSeriesError(Exception):
    """The expression has no power series, or one too long to be of use."""


class _TooShortError(Exception):
    """Every term that is known has cancelled."""


class _Rest(sympy.Function):
    """The terms left out of a series. Without them sympy would take what cancels in a cut series to be exact."""

    is_real = True


def _tidy(expr: Any) -> sympy.Expr:
    if sum(1 for _ in sympy.preorder_traversal(expr)) > _MOST_NODES:
        raise _NoSeriesError
    powers = [x.exp for x in expr.atoms(sympy.Pow) if x.base.is_Add and x.exp.is_Number]
    if any(abs(power) > 2 * _MOST_TERMS for power in powers):
        raise _NoSeriesError
    tidy: sympy.Expr = sympy.expand(expr, log=False, basic=False, power_base=False, power_exp=False)
    return tidy


def _is_zero(expr: sympy.Expr) -> bool:
    """Expanded, a sum of products shows whether it is zero. Only one with sums below the line needs more."""
    expr = _tidy(expr)
    divided = any(x.base.is_Add for x in expr.atoms(sympy.Pow))
    return bool(expr == 0 or (divided and sympy.expand(sympy.together(expr).as_numer_denom()[0]) == 0))


@dataclass(frozen=True)
class _TruncatedSeries:
    """Σ coefficients[k] x^(first + k), with nothing known of later terms."""

    first: int
    coefficients: tuple[sympy.Expr, ...]

    def __getitem__(self, power: int) -> sympy.Expr:
        return self.coefficients[power - self.first] if power >= self.first else sympy.S.Zero

    @property
    def end(self) -> int:
        return self.first + len(self.coefficients)

    def __add__(self, other: "_TruncatedSeries") -> "_TruncatedSeries":
        powers = range(min(self.first, other.first), min(self.end, other.end))
        return _TruncatedSeries(powers.start, tuple(self[k] + other[k] for k in powers))

    def __mul__(self, other: "_TruncatedSeries") -> "_TruncatedSeries":
        left, right = self.coefficients, other.coefficients
        sums = (
            sympy.Add(*(left[j] * right[k - j] for j in range(k + 1)))
            for k in range(min(len(left), len(right)))
        )
        return _TruncatedSeries(self.first + other.first, tuple(map(_tidy, sums)))

    def stripped(self) -> "_TruncatedSeries":
        """The same series from its first term that is not zero."""
        for k, coefficient in enumerate(self.coefficients):
            if not _is_zero(coefficient):
                return _TruncatedSeries(self.first + k, self.coefficients[k:])
        raise _TooShortError

    def into(self, function: Any) -> "_TruncatedSeries":
        """A smooth function of the series, by Taylor's theorem."""
        if self.first < 0 and self.stripped().first < 0:
            raise _NoSeriesError
        if self.end < 1:
            raise _TooShortError
        if any(x.is_number and abs(x.evalf(5)) > _LARGEST_NUMBER for x in sympy.Add.make_args(self[0])):
            raise _NoSeriesError
        y = sympy.Dummy()
        rest = _TruncatedSeries(0, (sympy.S.Zero, *(self[k] for k in range(1, self.end))))
        slopes = [function(y)]
        while len(slopes) < self.end:
            slopes.append(slopes[-1].diff(y))
        total = _constant(sympy.S.Zero, self.end)
        for k in reversed(range(self.end)):
            value = slopes[k].xreplace({y: self[0]}) / math.factorial(k)
            if value.has(sympy.zoo, sympy.nan, sympy.oo, sympy.I):
                raise _NoSeriesError
            total = total * rest + _constant(value, self.end)
        return total


def _constant(value: sympy.Expr, length: int) -> _TruncatedSeries:
    return _TruncatedSeries(0, (value, *[sympy.S.Zero] * (length - 1)))


@lru_cache(maxsize=512)
def _expanded(expr: Any, small: sympy.Symbol, length: int) -> _TruncatedSeries:
    if not expr.has(small):
        return _constant(expr, length)
    if isinstance(expr, _Rest):
        return _TruncatedSeries(0, ())
    if expr == small:
        return _TruncatedSeries(1, _constant(sympy.S.One, length).coefficients)
    if expr.is_Add or expr.is_Mul:
        total, *others = (_expanded(part, small, length) for part in expr.args)
        for part in others:
            total = total + part if expr.is_Add else total * part
        return total
    if expr.is_Pow and expr.exp.is_Integer and 1 < expr.exp <= 2 * _MOST_TERMS:
        return _expanded(expr.base ** (expr.exp - 1), small, length) * _expanded(expr.base, small, length)
    if expr.is_Pow and expr.exp.has(small):
        return _expanded(expr.exp * sympy.log(expr.base), small, length).into(sympy.exp)
    if expr.is_Pow:
        base = _expanded(expr.base, small, length).stripped()
        if base.first and not expr.exp.is_Integer:
            raise _NoSeriesError
        raised = _TruncatedSeries(0, base.coefficients).into(lambda y: y**expr.exp)
        return _TruncatedSeries(int(base.first * expr.exp), raised.coefficients)
    if isinstance(expr, _SMOOTH):
        return _expanded(expr.args[0], small, length).into(expr.func)
    raise _NoSeriesError


def _first_terms(build: Any, small: sympy.Symbol, count: int) -> sympy.Expr | None:
    """The terms of `build(length)` in `count` powers of `small`, from the first that is not zero."""
    for length in range(2, _MOST_TERMS + 1):
        try:
            series = _expanded(build(length), small, length).stripped()
        except _TooShortError:
            continue
        except _NoSeriesError:
            return None
        # An error that does not vanish with the small quantity says little without its slope.
        wanted = max(count, 1 - series.first + (series.first == 0))
        if len(series.coefficients) >= wanted:
            terms = enumerate(series.coefficients[:wanted], series.first)
            return sympy.Add(*(sympy.factor(c) * small**power for power, c in terms))
    return None


def leading_term(expr: sympy.Expr, small: sympy.Symbol, count: int = 1) -> sympy.Expr | None:
    """The first `count` powers of `small` in an expression, or None if no term can be found."""
    return _first_terms(lambda length: expr, small, count)


def _relative_moment(n: int) -> sympy.Expr:
    """Rₙ/R₀ in cumulants: the recurrence, solved for the moment."""
    moments: list[Any] = [sympy.S.One]
    for k in range(1, n + 1):
        moments.append(cumulant(k) - next_cumulant([*moments, 0], up_to(k - 1)))
    found: sympy.Expr = moments[n]
    return found


def _in_cumulants(expr: sympy.Expr, order: int) -> sympy.Expr:
    """An expression on the stable population, with all that depends on the level of fertility as a series in ρ."""

    def total(series: Any, named: Any, rate: sympy.Expr) -> sympy.Expr:
        rest = _Rest(sympy.Symbol(series.name), named(1), rate) * rate ** (order + series.lowest)
        return sympy.Add(*series.terms(up_to(order, named), rate), rest)

    growth = total(EQUATION, cumulant, s.rho)
    functions: dict[Any, Callable[[Any], Any]] = {
        s.A: lambda x: total(MOTHERS, cumulant, x),
        T_at: lambda x: total(GENERATION, cumulant, x),
        s.mean_age: lambda x: total(MOTHERS, life_cumulant, x),
        s.lotka: lambda x: sympy.exp(growth - total(EQUATION, cumulant, x)),
        s.J: lambda x: s.e0 * sympy.exp(-total(EQUATION, life_cumulant, x)),
    }
    births = 1 / functions[s.J](s.rho)
    values: dict[Any, Any] = {
        s.r: s.rho,
        s.R0: sympy.exp(growth),
        s.GRR: _GROSS_PER_NET * sympy.exp(growth),
        s.T: functions[T_at](s.rho),
        s.b: births,
        s.d: births - s.rho,
    }
    for symbol in expr.free_symbols:
        if n := order_of(symbol, moment):
            values[symbol] = sympy.exp(growth) * _relative_moment(n)

    def applied(part: Any) -> Any:
        rate = part.args[0]
        # These series hold near a rate of 0 only.
        if rate != 0 and _expanded(rate, s.rho, 2).stripped().first < 1:
            raise _NoSeriesError
        return functions[part.func](rate)

    found: sympy.Expr = expr.xreplace(values).replace(
        lambda part: isinstance(part, AppliedUndef) and part.func in functions, applied
    )
    return found


@lru_cache(maxsize=256)
def error_term(left: sympy.Expr, right: sympy.Expr, count: int = 1) -> sympy.Expr | None:
    """The leading term of `right` - `left` in ρ, as the level of fertility goes to replacement.

    `count` asks for further powers. If the error does not vanish there, the term in ρ is added.
    None if no term is found up to the fifth power.

    >>> from stablepop_sym import formula
    >>> error_term(*formula("II.17").equation.args)
    mu3*rho**3/(6*mu1)
    """
    error = right - left
    fixed = {s.e0, s.u, s.v, s.m, mu1_grouped, mu2_grouped, lambda1_grouped}
    moving = {s.r, s.rho, s.R0, s.GRR, s.T, s.b, s.d}
    known = all(
        x in fixed | moving
        or order_of(x, cumulant)
        or order_of(x, life_cumulant)
        or 0 < order_of(x, moment) <= 4
        for x in error.free_symbols
    )
    if not known or error.has(s.phi, sympy.Integral):
        return None
    term = _first_terms(lambda length: _in_cumulants(error, length), s.rho, count)
    return None if term is None else term.xreplace({_GROSS_PER_NET: s.GRR / s.R0})
