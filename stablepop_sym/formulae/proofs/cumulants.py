"""The expansions in cumulants, at every order."""

from functools import partial

from sympy import Eq, exp

from stablepop_sym import limits
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.checker import Line, derives, suppose
from stablepop_sym.formulae.cumulants import (
    GROWTH,
    cumulant,
    growth_coefficients,
    log_population,
    of_order,
)
from stablepop_sym.formulae.symbols import r, rho

#: The coefficient of order n has a term for each partition of n - 1, so a higher order takes too long to confirm.
MOST_INVERTED = 12

_LOTKA = ("log-lotka-integral", "lotka-integral", "net-reproduction-rate")
_POPULATION = ("log-population-per-birth", "population-per-birth", "life-expectancy")
_CUMULANTS = "The derivatives at 0 are the cumulants."


def _slope_at_zero(logarithm: Line, integral: Line, order: int, moments: list[Line]) -> Line:
    line = logarithm.substitute(integral)
    for _ in range(order):
        line = line.differentiate(r)
    at_zero = line.at({r: 0}, "Differentiate under the integral, and put r = 0.")
    return at_zero.substitute([x.reverse() for x in moments], "The integrals are moments.")


@derives("maternity-cumulant-1", *_LOTKA, "first-moment", "mean-age-at-childbearing")
def first_cumulant(logarithm: Line, integral: Line, net: Line, first: Line, mean: Line) -> Line:
    slope = _slope_at_zero(logarithm, integral, 1, [net, first])
    return slope.substitute(mean.solve(s.R1), "Their ratio is μ₁.")


@derives(
    "maternity-cumulant-2",
    *_LOTKA,
    "first-moment",
    "second-moment",
    "mean-age-at-childbearing",
    "variance-of-childbearing",
)
def second_cumulant(
    logarithm: Line, integral: Line, net: Line, first: Line, second: Line, mean: Line, variance: Line
) -> Line:
    curvature = _slope_at_zero(logarithm, integral, 2, [net, first, second])
    return curvature.substitute([mean.solve(s.R1), variance.solve(s.R2)], "This is the variance.")


@derives("life-cumulant-1", *_POPULATION, "stationary-mean-age")
def first_life_cumulant(logarithm: Line, integral: Line, expectancy: Line, mean: Line) -> Line:
    slope = _slope_at_zero(logarithm, integral, 1, [expectancy])
    return slope.add(mean, "Add the mean age of the stationary population.")


def _by_derivative(cumulants: tuple[Line, ...]) -> list[Line]:
    return [line.multiply((-1) ** n).reverse() for n, line in enumerate(cumulants, 1)]


def _at_zero(logarithm: Line, integral: Line, total: Line) -> Line:
    return logarithm.substitute(integral).at({r: 0}).substitute(total.reverse(), "At r = 0:")


def _recurrence(order: int, logarithm: Line, integral: Line, *given: Line) -> Line:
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


def _equation(order: int, root: Line, logarithm: Line, integral: Line, net: Line, *cumulants: Line) -> Line:
    return (
        logarithm.at({r: rho})
        .substitute(root, "Lotka's equation, in logarithms.")
        .series(rho, order, "Expand in powers of ρ.")
        .substitute([_at_zero(logarithm, integral, net), *_by_derivative(cumulants)], _CUMULANTS)
    )


def _generation(time: Line, equation: Line) -> Line:
    return time.substitute(equation.reverse(), "Put in the series for ln R₀, and divide it by ρ.")


def _mothers(order: int, logarithm: Line, slope: Line, *cumulants: Line) -> Line:
    age = (
        logarithm.differentiate(r)
        .substitute(slope)
        .solve(s.A(r), "The mean age is the slope of the logarithm.")
    )
    series = age.at({r: rho}).series(rho, order - 1, "Expand in powers of ρ.", side="right")
    return series.substitute(_by_derivative(cumulants), _CUMULANTS)


def _births(
    order: int, rate: Line, logarithm: Line, integral: Line, expectancy: Line, *cumulants: Line
) -> Line:
    stable = suppose(r, rho, "The population is stable.")
    return (
        rate.substitute([integral.reverse(), logarithm.apply(exp).reverse()], "Write J(r) by its logarithm.")
        .substitute(stable)
        .series(rho, order, "Expand the logarithm in powers of ρ.", of=log_population(rho))
        .substitute([_at_zero(logarithm, integral, expectancy), *_by_derivative(cumulants)], _CUMULANTS)
    )


def _inverted(order: int, equation: Line) -> Line:
    """Each power of ln R₀ is a series in ρ, and Lagrange's coefficients combine them so that only ρ is left."""
    first = power = equation.reverse()
    coefficients = growth_coefficients([*map(cumulant, range(1, order + 1))])
    total = first.multiply(coefficients[0])
    for n, coefficient in enumerate(coefficients[1:], 2):
        why = f"Raise it to the power {n}, and keep the powers of ρ up to {order}."
        power = power.multiply(first).series(rho, order, why, side="right")
        total = total.add(power.multiply(coefficient))
    claim: Eq = of_order(GROWTH.name, order).equation
    return total.rearrange(claim, "Add multiples of these that cancel every higher power of ρ.")


def _register(order: int) -> None:
    def each(family: str) -> list[str]:
        return [f"{family}-{n}" for n in range(1, order + 1)]

    cumulants, equation = each("maternity-cumulant"), f"cumulant-{order}"
    derives(f"cumulant-recurrence-{order}", *_LOTKA, *each("moment"), *cumulants)(partial(_recurrence, order))
    derives(equation, "intrinsic-rate", *_LOTKA, *cumulants)(partial(_equation, order))
    derives(f"generation-series-{order}", "generation-time", equation)(_generation)
    derives(f"mothers-series-{order}", _LOTKA[0], "lotka-slope", *cumulants)(partial(_mothers, order))
    derives(f"birth-series-{order}", "II.1", *_POPULATION, *each("life-cumulant"))(partial(_births, order))
    if order <= MOST_INVERTED:
        derives(f"growth-series-{order}", equation)(partial(_inverted, order))


for _order in range(1, limits.SERIES_ORDER + 1):
    _register(_order)
