"""Chapter VI: known ages at death.

The book works this family, G(r), out in tables. The closed forms follow from its formula II.10.
"""

from sympy import Expr, Integral, Symbol, exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.known_mortality import mean_age_at_death
from stablepop_sym.formulae.checker import Line, suppose
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import MALTHUSIAN, Subject
from stablepop_sym.formulae.symbols import C, a, b, d, deaths, omega, over_life, p, r, x

births_per_death = function("births_per_death", "M", "M", "births per death")
share_older = symbol("share_older", "C_{a+}", "Cₐ₊", "share of the living aged a or more", nonnegative=True)
years_to_come = symbol("years_to_come", "T_a", "Tₐ", "years lived from age a on, per birth", nonnegative=True)

_CLOSED = ("mortality and the age distribution are constant", "p(ω) = 0")
_GROWING = "r ≠ 0"
_M = births_per_death(r)


def _later(integrand: Expr) -> Expr:
    return Integral(integrand, (x, a, s.omega))


FORMULAE = Subject(f"after {BOOK}, chapter VI", rank=110)

FORMULAE.state(
    "births-per-death",
    "Births per death, from the ages at death",
    equals(_M, over_life(deaths(a) * exp(r * a))),
    *_CLOSED,
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "birth-rate-from-deaths",
    "Birth rate from the ages at death",
    equals(b, r * _M / (_M - 1)),
    *_CLOSED,
    _GROWING,
    erratum=Erratum(
        "A birth rate above the least is said to give two populations. As r falls, b tends to d(0) and not to "
        "infinity, so it may give one, two or three; with exponential ages at death b does not change at all."
    ),
)


@FORMULAE.derive("ratio-of-births-to-deaths", "II.2")
def _(ratio: Line, balance: Line) -> Line:
    return ratio.substitute(balance).solve(b, "Put in d = b - r, and solve.")


FORMULAE.state(
    "death-rate-from-deaths",
    "Death rate from the ages at death",
    equals(d, r / (_M - 1)),
    *_CLOSED,
    _GROWING,
    erratum=Erratum(
        "It falls as r rises, so a death rate gives one population, as the book says. The book's tables, "
        "carried to high rates, give a second and false one."
    ),
)


@FORMULAE.derive("ratio-of-births-to-deaths", "II.2")
def _(ratio: Line, balance: Line) -> Line:
    return balance.substitute(ratio).solve(d, "Put in b, and solve.")


FORMULAE.state(
    "stationary-rate-from-deaths",
    "Birth and death rate of the stationary population, from the ages at death",
    equals(d, 1 / mean_age_at_death),
    *_CLOSED,
    "r = 0",
)


@FORMULAE.derive("mean-ages-of-living-and-dying")
def _(ages: Line) -> Line:
    return ages.substitute(suppose(r, 0, "The population is stationary.")).solve(d, "Solve for d.")


FORMULAE.state(
    "survivorship-from-later-deaths",
    "Survivorship from the deaths at later ages",
    equals(p(a), _later(deaths(x) * exp(r * x)) / _M),
    *_CLOSED,
    erratum=Erratum(
        "Tables VI.1 and VI.2 head their columns with the exponent -r a, but compute with +r a, which is right.",
        equals(p(a), _later(deaths(x) * exp(-r * x)) / over_life(deaths(a) * exp(-r * a))),
    ),
)


@FORMULAE.derive("II.10", "births-per-death")
def _(survivorship: Line, total: Line) -> Line:
    later = survivorship.rearrange(
        _later(deaths(x) * exp(r * x)) / total.right, "Those who survive to an age die later."
    )
    return later.substitute(total.reverse(), "The denominator is M(r).")


FORMULAE.state(
    "age-distribution-from-later-deaths",
    "Age distribution from the deaths at later ages",
    equals(C(a), d * _later(deaths(x) * exp(r * (x - a)))),
    *_CLOSED,
)


@FORMULAE.derive("II.3a", "survivorship-from-later-deaths", "ratio-of-births-to-deaths")
def _(distribution: Line, survivorship: Line, ratio: Line) -> Line:
    return distribution.substitute(
        [survivorship, ratio], "Put in survivorship and the birth rate; M cancels."
    )


FORMULAE.state(
    "share-older-from-deaths",
    "Share of the living above an age, from the ages at death",
    equals(share_older, d * _later(deaths(x) * (exp(r * (x - a)) - 1)) / r),
    *_CLOSED,
    _GROWING,
    erratum=Erratum(
        "The share of a group is said to have a maximum below ages 25-29 and a minimum above. In the book's own "
        "example, ages 0 and 1-4 have a minimum, and every group from 5-9 to 60-64 has a maximum."
    ),
)


@FORMULAE.derive("share-older", "age-distribution-from-later-deaths")
def _(share: Line, distribution: Line) -> Line:
    return _swapped(share, distribution)


def _swapped(total: Line, density: Line) -> Line:
    """A total above age a, taken by the age at death."""
    younger = Symbol("xi", real=True)
    return (
        total.change_variable(x, younger, younger)
        .substitute(density, "Write it by the deaths at later ages.")
        .swap_integrals("Integrate first over the ages that each death has lived through.")
        .evaluate("The inner integral has a closed form.")
    )


FORMULAE.state(
    "years-to-come-from-deaths",
    "Years lived from an age on, from the ages at death; at age 0, life expectancy",
    equals(years_to_come, _later((x - a) * deaths(x) * exp(r * x)) / _M),
    *_CLOSED,
)


@FORMULAE.derive("years-to-come", "survivorship-from-later-deaths")
def _(years: Line, survivorship: Line) -> Line:
    return _swapped(years, survivorship)


FORMULAE.state(
    "mean-age-from-deaths",
    "Mean age of the living, from the ages at death",
    equals(s.mean_age(r), (1 - d * mean_age_at_death) / r),
    *_CLOSED,
    _GROWING,
)


@FORMULAE.derive("mean-ages-of-living-and-dying")
def _(ages: Line) -> Line:
    return ages.solve(s.mean_age(r), "Solve for the mean age of the living.")


FORMULAE.state(
    "fertility-condition-from-deaths",
    "Condition that fertility sets on a population of known ages at death",
    equals(s.over_fertile_ages(s.phi(a) * _later(deaths(x) * exp(r * (x - a)))), _M),
    *_CLOSED,
    "fertility is constant",
    kind="equation",
    erratum=Erratum(
        "There is said to be no solution when Lotka's integral lies wholly above 1. In the book's example it has "
        "a maximum, and there is none when it lies wholly below 1."
    ),
)


@FORMULAE.derive("II.14", "survivorship-from-later-deaths")
def _(equation: Line, survivorship: Line) -> Line:
    return equation.substitute(survivorship, "Put in survivorship.").multiply(_M, "Multiply by M(r).")


FORMULAE.state(
    "share-older",
    "Share of the living above an age",
    equals(share_older, Integral(C(x), (x, a, omega))),
    kind="definition",
    source=f"{BOOK}, chapter VI",
)
FORMULAE.state(
    "years-to-come",
    "Years lived from an age on",
    equals(years_to_come, Integral(p(x), (x, a, omega))),
    kind="definition",
    source=f"{BOOK}, chapter VI",
)
FORMULAE.state(
    "ratio-of-births-to-deaths",
    "The ages at death give the ratio of births to deaths",
    equals(b, d * births_per_death(r)),
    MALTHUSIAN,
    "p(ω) = 0",
    source=f"{BOOK}, chapter VI",
)


@FORMULAE.derive("births-per-death", "II.9", "radix", "limit-of-life")
def _(total: Line, dying: Line, radix: Line, limit: Line) -> Line:
    return (
        total.substitute(dying, "Write out the ages at death; the exponentials cancel.")
        .evaluate(antiderivative=p(a))
        .substitute([radix, limit])
        .solve(b, "Survivorship falls from 1 to 0.")
    )


FORMULAE.state(
    "mean-ages-of-living-and-dying",
    "The mean age at death and the mean age of the living",
    equals(d * mean_age_at_death, 1 - r * s.mean_age(r)),
    MALTHUSIAN,
    source=f"{BOOK}, chapter VI",
)


@FORMULAE.derive("mean-age-at-death", "II.9", "limit-of-life", "II.1", "mean-age")
def _(mean: Line, dying: Line, limit: Line, rate: Line, living: Line) -> Line:
    size, weighted = (over_life(a**k * exp(-r * a) * p(a)) for k in (0, 1))
    return (
        mean.multiply(d)
        .substitute(dying, "Write out the ages at death.")
        .by_parts(a * exp(-r * a), p(a))
        .substitute(limit, "Integrate by parts. Nothing is left at either end.", b * (size - r * weighted))
        .substitute([living.solve(weighted), rate.solve(size)], "Write the integrals by b and the mean age.")
    )
