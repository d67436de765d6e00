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
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.checker import Line, suppose
from stablepop_sym.formulae.checker.registry import Script, derives
from stablepop_sym.formulae.glossary import GLOSSARY, function, register
from stablepop_sym.formulae.record import BOOK, Formula, Kind, equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import r, rho

LOTKA = "Lotka (1939), Théorie analytique des associations biologiques"
#: Stands for the sum of a series inside the expression that holds it.
SUM = sympy.Dummy("sum")
log_lotka = function("log_lotka", r"\Lambda", "Λ", "logarithm of Lotka's integral")
log_population = function(
    "log_population", r"\Lambda_J", "Λ_J", "logarithm of the population per yearly birth"
)

#: The coefficient of order n has a term for each partition of n - 1, so a higher order takes too long to confirm.
MOST_INVERTED = 12

_OF_LOTKA = ("log-lotka-integral", "lotka-integral", "net-reproduction-rate")
_OF_POPULATION = ("log-population-per-birth", "population-per-birth", "life-expectancy")
_CUMULANTS = "The derivatives at 0 are the cumulants."
#: These records are made on demand, and the catalogue lists only the low orders.
_RECORDS = Subject(f"{BOOK}, chapter II; {LOTKA}")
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


def up_to(order: int, family: Callable[[int], sympy.Symbol] = cumulant) -> list[sympy.Symbol]:
    """The symbols of orders 1 to this one: by default, μ₁ to μₙ."""
    return [family(n) for n in range(1, order + 1)]


def order_of(symbol: object, family: Callable[[int], sympy.Symbol]) -> int:
    """The n for which `family(n)` has the name of this symbol, as 3 for `mu3` and `cumulant`; or else 0."""
    name = symbol.name if isinstance(symbol, sympy.Symbol) else ""
    match = re.fullmatch(rf"{family(1).name[:-1]}([1-9]\d?)", name)
    return int(match[1]) if match and int(match[1]) <= limits.SERIES_ORDER + 1 else 0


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
    if not isinstance(cumulants[0], sympy.Basic):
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
        return self.terms(up_to(order, self.cumulant), self.variable)

    def expression(self, order: int) -> sympy.Expr:
        """The right side at this order."""
        right: sympy.Expr = self.outer.xreplace({SUM: sympy.Add(*self.symbolic_terms(order))})
        return right

    @property
    def error_factor(self) -> sympy.Expr:
        """The leading error is this times the first term that is left out."""
        factor: sympy.Expr = (
            1 / s.mu1 if self is EQUATION else -self.outer.diff(SUM).subs(self.outer, self.left)
        )
        return factor

    def error_term(self, order: int) -> sympy.Expr:
        """The leading error at this order. A long coefficient of the growth series goes by its name, cₙ."""
        named = self is GROWTH and order > 3
        left_out = (
            growth_coefficient(order + 1) * self.variable ** (order + 1)
            if named
            else self.symbolic_terms(order + 1)[-1]
        )
        term: sympy.Expr = self.error_factor * left_out
        return term


#: Its root in ρ is the approximation; the others are explicit.
EQUATION = Series("cumulant", "Lotka's equation", sympy.log(s.R0), rho, 1, discount_coefficients)
GROWTH = Series(
    "growth-series",
    "The growth rate",
    rho,
    sympy.log(s.R0),
    1,
    growth_coefficients,
    condition="|ln R₀| is below the distance from 0 to the nearest branch point of ρ",
)
BIRTH = Series(
    "birth-series",
    "The birth rate",
    s.b,
    rho,
    1,
    discount_coefficients,
    life_cumulant,
    sympy.exp(SUM) / s.e0,
    "|ρ| is below the distance from 0 to the nearest zero or singularity of J(r)",
)
MOTHERS = Series("mothers-series", "The mean age of mothers", s.A(rho), rho, 0, _slope_coefficients)
GENERATION = Series("generation-series", "The generation time", s.T, rho, 0, discount_coefficients)
SERIES = {series.name: series for series in (EQUATION, GROWTH, BIRTH, MOTHERS, GENERATION)}


def checked_order(order: object) -> int:
    """The order of a series, within the stated limit."""
    return limits.within("The order of the series", order, 1, limits.SERIES_ORDER)


def _ids(order: int, family: str = "maternity-cumulant") -> list[str]:
    return [f"{family}-{n}" for n in range(1, order + 1)]


def _derives_each(
    family: str, premises: Callable[[int], Sequence[str]], highest: int = limits.SERIES_ORDER
) -> Callable[[Script], Script]:
    """Register one derivation for every order of a family. It takes the order, and then its premises."""

    def register(script: Script) -> Script:
        for order in range(1, highest + 1):
            derives(f"{family}-{order}", *premises(order))(partial(script, order))
        return script

    return register


def _by_derivative(cumulants: tuple[Line, ...]) -> list[Line]:
    return [line.multiply((-1) ** n).reverse() for n, line in enumerate(cumulants, 1)]


def _at_zero(logarithm: Line, integral: Line, total: Line) -> Line:
    return logarithm.substitute(integral).at({r: 0}).substitute(total.reverse(), "At r = 0:")


def _series_record(series: Series, order: int) -> Formula:
    sides = [series.left, series.expression(order)]
    equation = equals(*(sides[::-1] if series is EQUATION else sides))
    key, title = f"{series.name}-{order}", f"{series.title} in cumulants, to order {order}"
    return _RECORDS.state(key, title, equation, series.condition, kind="approximation")


@_derives_each(EQUATION.name, lambda n: ["intrinsic-rate", *_OF_LOTKA, *_ids(n)])
def _(order: int, root: Line, logarithm: Line, integral: Line, net: Line, *cumulants: Line) -> Line:
    return (
        logarithm.at({r: rho})
        .substitute(root, "Lotka's equation, in logarithms.")
        .series(rho, order, "Expand in powers of ρ.")
        .substitute([_at_zero(logarithm, integral, net), *_by_derivative(cumulants)], _CUMULANTS)
    )


@_derives_each(GENERATION.name, lambda n: ["generation-time", f"cumulant-{n}"])
def _(order: int, time: Line, equation: Line) -> Line:
    return time.substitute(equation.reverse(), "Put in the series for ln R₀, and divide it by ρ.")


@_derives_each(MOTHERS.name, lambda n: ["log-lotka-integral", "lotka-slope", *_ids(n)])
def _(order: int, logarithm: Line, slope: Line, *cumulants: Line) -> Line:
    age = (
        logarithm.differentiate(r)
        .substitute(slope)
        .solve(s.A(r), "The mean age is the slope of the logarithm.")
    )
    series = age.at({r: rho}).series(rho, order - 1, "Expand in powers of ρ.", side="right")
    return series.substitute(_by_derivative(cumulants), _CUMULANTS)


@_derives_each(BIRTH.name, lambda n: ["II.1", *_OF_POPULATION, *_ids(n, "life-cumulant")])
def _(order: int, rate: Line, logarithm: Line, integral: Line, expectancy: Line, *cumulants: Line) -> Line:
    stable = suppose(r, rho, "The population is stable.")
    return (
        rate.substitute(
            [integral.reverse(), logarithm.apply(sympy.exp).reverse()], "Write J(r) by its logarithm."
        )
        .substitute(stable)
        .series(rho, order, "Expand the logarithm in powers of ρ.", of=log_population(rho))
        .substitute([_at_zero(logarithm, integral, expectancy), *_by_derivative(cumulants)], _CUMULANTS)
    )


@_derives_each(GROWTH.name, lambda n: [f"cumulant-{n}"], MOST_INVERTED)
def _(order: int, equation: Line) -> Line:
    """Each power of ln R₀ is a series in ρ, and Lagrange's coefficients combine them so that only ρ is left."""
    first = power = equation.reverse()
    coefficients = growth_coefficients(up_to(order))
    total = first.multiply(coefficients[0])
    for n, coefficient in enumerate(coefficients[1:], 2):
        why = f"Raise it to the power {n}, and keep the powers of ρ up to {order}."
        power = power.multiply(first).series(rho, order, why, side="right")
        total = total.add(power.multiply(coefficient))
    claim = of_order(GROWTH.name, order).equation
    return total.rearrange(claim, "Add multiples of these that cancel every higher power of ρ.")


def _moment_record(n: int) -> Formula:
    if n <= 2:
        return formula(("first-moment", "second-moment")[n - 1])
    equation = equals(moment(n), s.over_fertile_ages(s.a**n * s.p(s.a) * s.phi(s.a)))
    key, title = f"moment-{n}", f"The moment of order {n} of net maternity"
    return _RECORDS.state(key, title, equation, kind="definition", defines=True)


def _recurrence_record(n: int) -> Formula:
    right = next_cumulant([s.R0, *up_to(n, moment)], up_to(n - 1))
    key, title = f"cumulant-recurrence-{n}", f"Lotka's recurrence for the cumulant of order {n}"
    return _RECORDS.state(key, title, equals(cumulant(n), right), defines=n > 2)


@_derives_each("cumulant-recurrence", lambda n: [*_OF_LOTKA, *_ids(n, "moment"), *_ids(n)])
def _(order: int, logarithm: Line, integral: Line, *given: Line) -> Line:
    moments, cumulants = given[: order + 1], given[order + 1 :]
    line = logarithm.differentiate(r).multiply(s.lotka(r), "Differentiate, and clear the fraction.")
    for _ in range(order - 1):
        line = line.differentiate(r)
    return (
        line.at({r: 0}, "Go on to the derivative of this order, by Leibniz's rule, and put r = 0.")
        .substitute(_by_derivative(cumulants), _CUMULANTS)
        .substitute(integral)
        .substitute(
            [x.reverse() for x in moments], "The derivatives of I at 0 are the moments, up to their signs."
        )
        .solve(cumulant(order), "Solve for the highest cumulant.")
    )


def _slope_record(of_life: bool, n: int) -> Formula:
    """μ₁, μ₂ and λ₁ are defined by moments, so for them this is a result."""
    name, whose = ("life-cumulant", "survivorship") if of_life else ("maternity-cumulant", "net maternity")
    symbol, logarithm = (life_cumulant(n), log_population) if of_life else (cumulant(n), log_lotka)
    equation = equals(symbol, (-1) ** n * logarithm(r).diff(r, n).subs(r, 0))
    kind: Kind = "identity" if symbol in (s.mu1, s.mu2, s.lambda1) else "definition"
    key, title = f"{name}-{n}", f"The cumulant of order {n} of {whose}, as a derivative"
    return _RECORDS.state(key, title, equation, kind=kind)


@derives("maternity-cumulant-1", *_OF_LOTKA, "first-moment", "mean-age-at-childbearing")
def _(logarithm: Line, integral: Line, net: Line, first: Line, mean: Line) -> Line:
    slope = _slope_at_zero(logarithm, integral, 1, [net, first])
    return slope.substitute(mean.solve(s.R1), "Their ratio is μ₁.")


@derives(
    "maternity-cumulant-2",
    *_OF_LOTKA,
    "first-moment",
    "second-moment",
    "mean-age-at-childbearing",
    "variance-of-childbearing",
)
def _(
    logarithm: Line, integral: Line, net: Line, first: Line, second: Line, mean: Line, variance: Line
) -> Line:
    curvature = _slope_at_zero(logarithm, integral, 2, [net, first, second])
    return curvature.substitute([mean.solve(s.R1), variance.solve(s.R2)], "This is the variance.")


@derives("life-cumulant-1", *_OF_POPULATION, "stationary-mean-age")
def _(logarithm: Line, integral: Line, expectancy: Line, mean: Line) -> Line:
    slope = _slope_at_zero(logarithm, integral, 1, [expectancy])
    return slope.add(mean, "Add the mean age of the stationary population.")


def _slope_at_zero(logarithm: Line, integral: Line, order: int, moments: list[Line]) -> Line:
    line = logarithm.substitute(integral)
    for _ in range(order):
        line = line.differentiate(r)
    at_zero = line.at({r: 0}, "Differentiate under the integral, and put r = 0.")
    return at_zero.substitute([x.reverse() for x in moments], "The integrals are moments.")


_FAMILIES: dict[str, Callable[[int], Formula]] = {
    **{name: partial(_series_record, series) for name, series in SERIES.items()},
    "moment": _moment_record,
    "cumulant-recurrence": _recurrence_record,
    "maternity-cumulant": partial(_slope_record, False),
    "life-cumulant": partial(_slope_record, True),
}


@cache
def of_order(family: str, order: int) -> Formula:
    """The record of one of the families that `series_formula` lists."""
    return _FAMILIES[family](order)


def cumulant_formula(order: int) -> Formula:
    """Lotka's equation, cut off after the cumulant of this order. Orders 1 and 2 give II.16 and II.17.

    Its root approximates ρ, and tends to ρ with rising order only while |ρ| is small enough.

    >>> print(cumulant_formula(3).text())
    μ₁ ρ − μ₂ ρ² / 2 + μ₃ ρ³ / 6 ≈ ln R₀
    """
    return of_order(EQUATION.name, checked_order(order))


def series_formula(name: str) -> Formula | None:
    """The record for an id that ends in an order, such as `cumulant-5` or `growth-series-3`; otherwise None.

    The families are `cumulant`, `growth-series`, `birth-series`, `mothers-series`, `generation-series`,
    `moment`, `cumulant-recurrence`, `maternity-cumulant` and `life-cumulant`.
    """
    match = re.fullmatch(r"([a-z-]+?)-(-?\d{1,9})", name)
    if match is None or match[1] not in _FAMILIES:
        return None
    return of_order(match[1], checked_order(int(match[2])))
