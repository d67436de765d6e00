"""Chapter VI: closed forms for a population of known ages at death."""

from sympy import Expr, Integral, Symbol, exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.known_deaths import births_per_death
from stablepop_sym.formulae.checker import Line, derives, suppose
from stablepop_sym.formulae.symbols import a, b, d, deaths, omega, over_life, p, r, x

_M = births_per_death(r)


def _later(integrand: Expr) -> Expr:
    return Integral(integrand, (x, a, omega))


@derives("ratio-of-births-to-deaths", "births-per-death", "II.9", "radix", "limit-of-life")
def ratio_of_births_to_deaths(total: Line, dying: Line, radix: Line, limit: Line) -> Line:
    return (
        total.substitute(dying, "Write out the ages at death; the exponentials cancel.")
        .evaluate(antiderivative=p(a))
        .substitute([radix, limit])
        .solve(b, "Survivorship falls from 1 to 0.")
    )


@derives("birth-rate-from-deaths", "ratio-of-births-to-deaths", "II.2")
def birth_rate_from_deaths(ratio: Line, balance: Line) -> Line:
    return ratio.substitute(balance).solve(b, "Put in d = b - r, and solve.")


@derives("death-rate-from-deaths", "ratio-of-births-to-deaths", "II.2")
def death_rate_from_deaths(ratio: Line, balance: Line) -> Line:
    return balance.substitute(ratio).solve(d, "Put in b, and solve.")


@derives("mean-ages-of-living-and-dying", "mean-age-at-death", "II.9", "limit-of-life", "II.1", "mean-age")
def mean_ages_of_living_and_dying(mean: Line, dying: Line, limit: Line, rate: Line, living: Line) -> Line:
    size, weighted = (over_life(a**k * exp(-r * a) * p(a)) for k in (0, 1))
    return (
        mean.multiply(d)
        .substitute(dying, "Write out the ages at death.")
        .by_parts(a * exp(-r * a), p(a))
        .substitute(limit, "Integrate by parts. Nothing is left at either end.", b * (size - r * weighted))
        .substitute([living.solve(weighted), rate.solve(size)], "Write the integrals by b and the mean age.")
    )


@derives("mean-age-from-deaths", "mean-ages-of-living-and-dying")
def mean_age_from_deaths(ages: Line) -> Line:
    return ages.solve(s.mean_age(r), "Solve for the mean age of the living.")


@derives("stationary-rate-from-deaths", "mean-ages-of-living-and-dying")
def stationary_rate_from_deaths(ages: Line) -> Line:
    return ages.substitute(suppose(r, 0, "The population is stationary.")).solve(d, "Solve for d.")


@derives("survivorship-from-later-deaths", "II.10", "births-per-death")
def survivorship_from_later_deaths(survivorship: Line, total: Line) -> Line:
    later = survivorship.rearrange(
        _later(deaths(x) * exp(r * x)) / total.right, "Those who survive to an age die later."
    )
    return later.substitute(total.reverse(), "The denominator is M(r).")


@derives(
    "age-distribution-from-later-deaths",
    "II.3a",
    "survivorship-from-later-deaths",
    "ratio-of-births-to-deaths",
)
def age_distribution_from_later_deaths(distribution: Line, survivorship: Line, ratio: Line) -> Line:
    return distribution.substitute(
        [survivorship, ratio], "Put in survivorship and the birth rate; M cancels."
    )


def _swapped(total: Line, density: Line) -> Line:
    """A total above age a, taken by the age at death."""
    younger = Symbol("xi", real=True)
    return (
        total.change_variable(x, younger, younger)
        .substitute(density, "Write it by the deaths at later ages.")
        .swap_integrals("Integrate first over the ages that each death has lived through.")
        .evaluate("The inner integral has a closed form.")
    )


@derives("share-older-from-deaths", "share-older", "age-distribution-from-later-deaths")
def share_older_from_deaths(share: Line, distribution: Line) -> Line:
    return _swapped(share, distribution)


@derives("years-to-come-from-deaths", "years-to-come", "survivorship-from-later-deaths")
def years_to_come_from_deaths(years: Line, survivorship: Line) -> Line:
    return _swapped(years, survivorship)


@derives("fertility-condition-from-deaths", "II.14", "survivorship-from-later-deaths")
def fertility_condition_from_deaths(equation: Line, survivorship: Line) -> Line:
    return equation.substitute(survivorship, "Put in survivorship.").multiply(_M, "Multiply by M(r).")
