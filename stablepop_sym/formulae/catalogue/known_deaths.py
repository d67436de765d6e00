"""Chapter VI: Malthusian populations of known ages at death, the family G(r).

The book works this family out in tables. The closed forms follow from its formula II.10.
"""

from sympy import Eq, Expr, Integral, exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.known_mortality import mean_age_at_death
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, Formula, Kind, equals
from stablepop_sym.formulae.symbols import C, a, b, d, deaths, over_life, p, r, x

births_per_death = function("births_per_death", "M", "M", "births per death")
share_older = symbol("share_older", "C_{a+}", "Cₐ₊", "share of the living aged a or more", nonnegative=True)
years_to_come = symbol("years_to_come", "T_a", "Tₐ", "years lived from age a on, per birth", nonnegative=True)

_CLOSED = ("mortality and the age distribution are constant", "p(ω) = 0")
_GROWING = "r ≠ 0"
_M = births_per_death(r)


def _later(integrand: Expr) -> Expr:
    return Integral(integrand, (x, a, s.omega))


def _record(
    name: str,
    title: str,
    equation: Eq,
    *conditions: str,
    kind: Kind = "identity",
    erratum: Erratum | None = None,
) -> Formula:
    source = f"after {BOOK}, chapter VI"
    return Formula(
        name, name, title, kind, equation, (*_CLOSED, *conditions), source, erratum, kind == "definition"
    )


FORMULAE = (
    _record(
        "births-per-death",
        "Births per death, from the ages at death",
        equals(_M, over_life(deaths(a) * exp(r * a))),
        kind="definition",
    ),
    _record(
        "birth-rate-from-deaths",
        "Birth rate from the ages at death",
        equals(b, r * _M / (_M - 1)),
        _GROWING,
        erratum=Erratum(
            "A birth rate above the least is said to give two populations. As r falls, b tends to d(0) and not to "
            "infinity, so it may give one, two or three; with exponential ages at death b does not change at all."
        ),
    ),
    _record(
        "death-rate-from-deaths",
        "Death rate from the ages at death",
        equals(d, r / (_M - 1)),
        _GROWING,
        erratum=Erratum(
            "It falls as r rises, so a death rate gives one population, as the book says. The book's tables, "
            "carried to high rates, give a second and false one."
        ),
    ),
    _record(
        "stationary-rate-from-deaths",
        "Birth and death rate of the stationary population, from the ages at death",
        equals(d, 1 / mean_age_at_death),
        "r = 0",
    ),
    _record(
        "survivorship-from-later-deaths",
        "Survivorship from the deaths at later ages",
        equals(p(a), _later(deaths(x) * exp(r * x)) / _M),
        erratum=Erratum(
            "Tables VI.1 and VI.2 head their columns with the exponent -r a, but compute with +r a, which is right.",
            equals(p(a), _later(deaths(x) * exp(-r * x)) / over_life(deaths(a) * exp(-r * a))),
        ),
    ),
    _record(
        "age-distribution-from-later-deaths",
        "Age distribution from the deaths at later ages",
        equals(C(a), d * _later(deaths(x) * exp(r * (x - a)))),
    ),
    _record(
        "share-older-from-deaths",
        "Share of the living above an age, from the ages at death",
        equals(share_older, d * _later(deaths(x) * (exp(r * (x - a)) - 1)) / r),
        _GROWING,
        erratum=Erratum(
            "The share of a group is said to have a maximum below ages 25-29 and a minimum above. In the book's own "
            "example, ages 0 and 1-4 have a minimum, and every group from 5-9 to 60-64 has a maximum."
        ),
    ),
    _record(
        "years-to-come-from-deaths",
        "Years lived from an age on, from the ages at death; at age 0, life expectancy",
        equals(years_to_come, _later((x - a) * deaths(x) * exp(r * x)) / _M),
    ),
    _record(
        "mean-age-from-deaths",
        "Mean age of the living, from the ages at death",
        equals(s.mean_age(r), (1 - d * mean_age_at_death) / r),
        _GROWING,
    ),
    _record(
        "fertility-condition-from-deaths",
        "Condition that fertility sets on a population of known ages at death",
        equals(s.over_fertile_ages(s.phi(a) * _later(deaths(x) * exp(r * (x - a)))), _M),
        "fertility is constant",
        kind="equation",
        erratum=Erratum(
            "There is said to be no solution when Lotka's integral lies wholly above 1. In the book's example it has "
            "a maximum, and there is none when it lies wholly below 1."
        ),
    ),
)
