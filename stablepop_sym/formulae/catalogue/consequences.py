"""Results that the book uses without a number, and the quantities that chapters V and VI bring in."""

from sympy import Eq, Expr, Integral, exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.known_deaths import births_per_death, share_older, years_to_come
from stablepop_sym.formulae.catalogue.known_mortality import mean_age_at_death
from stablepop_sym.formulae.catalogue.life_table_rules import group_width as h
from stablepop_sym.formulae.catalogue.malthusian import people
from stablepop_sym.formulae.catalogue.semi_malthusian import current_rate
from stablepop_sym.formulae.glossary import function
from stablepop_sym.formulae.record import BOOK, Erratum, Formula, Kind, equals
from stablepop_sym.formulae.symbols import (
    A,
    C,
    N,
    a,
    b,
    d,
    deaths,
    lotka,
    omega,
    over_life,
    p,
    q,
    r,
    r0,
    t,
    x,
)

expectancy_at = function("expectancy_at", r"\mathring{e}", "e̊", "life expectancy at an age")
risk_of_dying = function(
    "risk_of_dying", "{}_{#2}q_{#1}", "q(#1, #2)", "probability of dying within so many years"
)

_CONSTANT = "mortality and the age distribution are constant"


def _record(
    name: str,
    title: str,
    equation: Eq,
    *conditions: str,
    chapter: str = "II",
    kind: Kind = "identity",
    erratum: Erratum | None = None,
) -> Formula:
    return Formula(name, name, title, kind, equation, conditions, f"{BOOK}, chapter {chapter}", erratum)


def _meaning(name: str, title: str, left: Expr, right: Expr | int, *conditions: str, chapter: str) -> Formula:
    return _record(name, title, equals(left, right), *conditions, chapter=chapter, kind="definition")


FORMULAE = (
    _record(
        "survivorship-from-mortality",
        "Survivorship from the force of mortality",
        equals(p(a), exp(-Integral(q(x), (x, 0, a)))),
        "p(a) > 0",
    ),
    _record(
        "probability-of-dying",
        "Probability of dying within h years",
        equals(risk_of_dying(a, h), 1 - p(a + h) / p(a)),
        "p(a) > 0",
        kind="definition",
    ),
    _record(
        "risk-in-short-interval",
        "Probability of dying within a short time",
        equals(risk_of_dying(a, h), h * q(a)),
        "h is small",
        kind="approximation",
        erratum=Erratum(
            "The probability itself is said to tend to q(a). It tends to 0, and must be divided by the interval.",
            equals(risk_of_dying(a, h), q(a)),
        ),
    ),
    Formula(
        "life-expectancy-at-age",
        "life-expectancy-at-age",
        "Life expectancy at an age",
        "definition",
        equals(expectancy_at(a), Integral(p(x), (x, a, omega)) / p(a)),
        ("p(a) > 0",),
        f"{BOOK}, chapter II",
        Erratum("It is printed with the subscript 0, as is the sum that gives life expectancy at 25."),
        defines=True,
    ),
    _record(
        "deaths-in-time",
        "Deaths at time t, from the births",
        equals(s.D(t), s.B(0) * exp(r * t) * (1 - r * over_life(exp(-r * a) * p(a)))),
        _CONSTANT,
    ),
    _record(
        "death-rate-from-ages-at-death",
        "Death rate from the ages at death and mortality",
        equals(d, 1 / over_life(deaths(a) / q(a))),
        "holds in any population",
        "q(a) > 0",
    ),
    _record(
        "lotka-slope",
        "Lotka's integral falls at a rate that is the mean age of mothers",
        equals(lotka(r).diff(r), -A(r) * lotka(r)),
        erratum=Erratum("A(r) is printed as (Ar)."),
    ),
    _record(
        "lotka-from-mothers",
        "Lotka's integral from the mean age of mothers",
        equals(lotka(r), s.R0 * exp(-Integral(A(r0), (r0, 0, r)))),
    ),
    _record(
        "newton-step-short",
        "Newton's correction, by the mean age of mothers",
        equals(s.epsilon, (1 - 1 / lotka(r0)) / A(r0)),
        "r₀ is near ρ",
        kind="iteration",
    ),
    _meaning("current-growth", "Rate of growth at a time", current_rate(t), N(t).diff(t) / N(t), chapter="V"),
    _meaning("current-radix", "A period's survivorship is counted from birth", p(0, t), 1, chapter="V"),
    _meaning(
        "current-survivorship",
        "A period's survivorship falls at the rate at which the cohorts are then dying",
        p(a, t).diff(a),
        p(a, t) * (people(a, t).diff(a) + people(a, t).diff(t)) / people(a, t),
        "there is no migration",
        chapter="V",
    ),
    _meaning(
        "share-older",
        "Share of the living above an age",
        share_older,
        Integral(C(x), (x, a, omega)),
        chapter="VI",
    ),
    _meaning(
        "years-to-come",
        "Years lived from an age on",
        years_to_come,
        Integral(p(x), (x, a, omega)),
        chapter="VI",
    ),
    _record(
        "ratio-of-births-to-deaths",
        "The ages at death give the ratio of births to deaths",
        equals(b, d * births_per_death(r)),
        _CONSTANT,
        "p(ω) = 0",
        chapter="VI",
    ),
    _record(
        "mean-ages-of-living-and-dying",
        "The mean age at death and the mean age of the living",
        equals(d * mean_age_at_death, 1 - r * s.mean_age(r)),
        _CONSTANT,
        chapter="VI",
    ),
)
