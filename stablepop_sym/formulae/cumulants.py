"""Lotka's expansions in cumulants, to any order.

They all come from ln I(r) = ln R₀ - μ₁ r + μ₂ r²/2! - ..., and from the same series for ln J(r) in the cumulants
λₙ of survivorship. A series of order N uses the first N cumulants. The functions on coefficients take symbols
or numbers alike, so a printed series and its value come from the same lines.
"""

import math
import re
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import sympy

from stablepop_sym import limits
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.glossary import GLOSSARY, register
from stablepop_sym.formulae.record import BOOK, Formula, equals

LOTKA = "Lotka (1939), Théorie analytique des associations biologiques"
#: Stands for the sum of a series inside the expression that holds it.
SUM = sympy.Dummy("sum")

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_registering = threading.Lock()


def _numbered(name: str, latex: str, text: str, meaning: str, first: Sequence[Any], n: int) -> sympy.Symbol:
    symbol: sympy.Symbol = first[n - 1] if n <= len(first) else sympy.Symbol(f"{name}{n}", real=True)
    with _registering:
        if symbol not in GLOSSARY:
            index = str(n) if n < 10 else f"{{{n}}}"
            register(symbol, f"{latex}_{index}", text + str(n).translate(_SUBSCRIPTS), meaning.format(n))
    return symbol


#: Rₙ, μₙ and λₙ for any n from 1. They enter the glossary when they are first asked for.
moment = partial(_numbered, "R", "R", "R", "moment of order {} of net maternity", (s.R1, s.R2))
cumulant = partial(_numbered, "mu", r"\mu", "μ", "cumulant of order {} of net maternity", (s.mu1, s.mu2))
life_cumulant = partial(
    _numbered,
    "lambda",
    r"\lambda",
    "λ",
    "cumulant of order {} of age in the stationary population",
    (s.lambda1,),
)
growth_coefficient = partial(
    _numbered, "growth_coefficient", "c", "c", "coefficient of order {} in the series of ρ in ln R₀", ()
)


def next_cumulant(moments: Sequence[Any], lower: Sequence[Any]) -> Any:
    """Lotka's recurrence: μₙ from the moments R₀ to Rₙ and the cumulants μ₁ to μₙ₋₁."""
    n = len(lower) + 1
    known = sum(math.comb(n - 1, k - 1) * lower[k - 1] * moments[n - k] for k in range(1, n))
    return (moments[n] - known) / moments[0]


def cumulants_of(moments: Sequence[Any]) -> list[Any]:
    """The cumulants of orders 1 to N, from the moments of orders 0 to N."""
    found: list[Any] = []
    for _ in moments[1:]:
        found.append(next_cumulant(moments, found))
    return found


def discount_coefficients(cumulants: Sequence[Any]) -> list[Any]:
    """The coefficients of r, r², ... in ln I(0) - ln I(r), or in ln J(0) - ln J(r)."""
    return [(-1) ** (n - 1) * x / math.factorial(n) for n, x in enumerate(cumulants, 1)]


def _slope_coefficients(cumulants: Sequence[Any]) -> list[Any]:
    return [n * x for n, x in enumerate(discount_coefficients(cumulants), 1)]


def _inverted(tail: Sequence[Any], one: Any) -> list[Any]:
    """If y = x + tail₀ x² + tail₁ x³ + ..., the coefficients of y, y², ... in x, by Lagrange's formula."""
    found = []
    for n in range(1, len(tail) + 2):
        # Miller's recurrence gives the series of (y/x)^-n.
        power = [one]
        for k in range(1, n):
            power.append(sum((j - n * j - k) * tail[j - 1] * power[k - j] for j in range(1, k + 1)) / k)
        found.append(power[-1] / n)
    return found


def growth_coefficients(cumulants: Sequence[Any]) -> list[Any]:
    """The coefficients of ln R₀, (ln R₀)², ... in ρ."""
    mean, *higher = cumulants
    if not isinstance(mean, sympy.Basic):
        scaled = _inverted(discount_coefficients([1, *(x / mean for x in higher)])[1:], mean / mean)
        return [x / mean**n for n, x in enumerate(scaled, 1)]
    # Polynomial arithmetic in the ratios μₙ/μ₁ is far quicker than expanding expressions.
    ring, *ratios = sympy.ring(cumulants, sympy.QQ)
    found = []
    for n, polynomial in enumerate(_inverted(discount_coefficients(ratios)[1:], ring.one), 1):
        divisor, whole = polynomial.clear_denoms()
        top = ring({(n - 1 - sum(powers), *powers[1:]): c for powers, c in whole.items()})
        found.append(top.as_expr() / (int(divisor) * mean ** (2 * n - 1)))
    return found


@dataclass(frozen=True)
class Series:
    """`left` is `outer` with Σ cₙ `variable`^(n - 1 + `lowest`) for `SUM`, the cₙ coming from the cumulants."""

    name: str
    title: str
    left: sympy.Expr
    variable: sympy.Expr
    lowest: int
    coefficients: Callable[[Sequence[Any]], list[Any]]
    cumulant: Callable[[int], sympy.Symbol] = cumulant
    outer: sympy.Expr = SUM
    condition: str = "|ρ| is below the distance from 0 to the nearest zero or singularity of I(r)"

    def terms(self, cumulants: Sequence[Any], variable: Any) -> list[Any]:
        """One term for each cumulant."""
        return [c * variable**power for power, c in enumerate(self.coefficients(cumulants), self.lowest)]

    def symbolic_terms(self, order: int) -> list[sympy.Expr]:
        """The first terms, in the symbols of the catalogue."""
        return self.terms([self.cumulant(n) for n in range(1, order + 1)], self.variable)

    def expression(self, order: int) -> sympy.Expr:
        """The right side at this order."""
        right: sympy.Expr = self.outer.xreplace({SUM: sympy.Add(*self.symbolic_terms(order))})
        return right


#: Its root in ρ is the approximation; the others are explicit.
EQUATION = Series("cumulant", "Lotka's equation", sympy.log(s.R0), s.rho, 1, discount_coefficients)
GROWTH = Series(
    "growth-series",
    "The growth rate",
    s.rho,
    sympy.log(s.R0),
    1,
    growth_coefficients,
    condition="|ln R₀| is below the distance from 0 to the nearest branch point of ρ",
)
BIRTH = Series(
    "birth-series",
    "The birth rate",
    s.b,
    s.rho,
    1,
    discount_coefficients,
    life_cumulant,
    sympy.exp(SUM) / s.e0,
    "|ρ| is below the distance from 0 to the nearest zero or singularity of J(r)",
)
MOTHERS = Series("mothers-series", "The mean age of mothers", s.A(s.rho), s.rho, 0, _slope_coefficients)
GENERATION = Series("generation-series", "The generation time", s.T, s.rho, 0, discount_coefficients)
SERIES = {series.name: series for series in (EQUATION, GROWTH, BIRTH, MOTHERS, GENERATION)}


def checked_order(order: object) -> int:
    """The order of a series, within the stated limit."""
    return limits.within("The order of the series", order, 1, limits.SERIES_ORDER)


@cache
def _record(name: str, order: int) -> Formula:
    key, source = f"{name}-{order}", f"{BOOK}, chapter II; {LOTKA}"
    if name == "cumulant-recurrence":
        moments = [s.R0, *map(moment, range(1, order + 1))]
        right = next_cumulant(moments, [cumulant(n) for n in range(1, order)])
        title = f"The cumulant of order {order}, from the moments and the lower cumulants"
        return Formula(key, key, title, "identity", equals(cumulant(order), right), (), source)
    series = SERIES[name]
    sides = [series.left, series.expression(order)]
    title = f"{series.title} in cumulants, to order {order}"
    equation = equals(*(sides[::-1] if series is EQUATION else sides))
    return Formula(key, key, title, "approximation", equation, (series.condition,), source)


def cumulant_formula(order: int) -> Formula:
    """Lotka's equation, cut off after the cumulant of this order. Orders 1 and 2 give II.16 and II.17.

    Its root approximates ρ, and tends to ρ with rising order only while |ρ| is small enough.

    >>> print(cumulant_formula(3).text())
    μ₁ ρ − μ₂ ρ² / 2 + μ₃ ρ³ / 6 ≈ ln R₀
    """
    return _record(EQUATION.name, checked_order(order))


def series_formula(name: str) -> Formula | None:
    """The record for an id that ends in an order, such as `cumulant-5` or `growth-series-3`; otherwise None.

    The families are `cumulant`, `growth-series`, `birth-series`, `mothers-series`, `generation-series` and
    `cumulant-recurrence`.
    """
    match = re.fullmatch(r"([a-z-]+?)-(-?\d{1,9})", name)
    if match is None or match[1] not in (*SERIES, "cumulant-recurrence"):
        return None
    return _record(match[1], checked_order(int(match[2])))
