"""Chapter II: Malthusian populations of known mortality, formulae II.1 to II.23."""

from sympy import Eq, Integral, Sum, exp, log, sqrt

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.record import BOOK, Erratum, Formula, Kind, equals
from stablepop_sym.formulae.symbols import (
    C,
    a,
    b,
    d,
    deaths,
    i,
    over_fertile_ages,
    over_life,
    p,
    phi,
    q,
    r,
    r0,
    t,
    x,
)

_CONSTANT = "mortality and the age distribution are constant"
_ANY = "holds in any population"
_EXTINCT = "p(ω) = 0"
_NOT_AVERAGE = "d(a) ≠ C(a), that is q(a) ≠ d"
_MIDPOINT = "each age group is placed at its middle age"
_SMALL = "ρ is small"
_SOME_AGES = Erratum(
    "It is offered for any age, but is 0/0 where q(a) = d. Continuous mortality always has such an age."
)

_J = over_life(exp(-r * a) * p(a))
_LATER_DEATHS = Integral(deaths(x) * exp(r * x), (x, a, s.omega))
_TRIAL = exp(-r0 * a) * p(a)
_GROUPS = (i, 1, s.n_groups)


def _numbered(
    number: str,
    name: str,
    title: str,
    equation: Eq,
    *conditions: str,
    kind: Kind = "identity",
    erratum: Erratum | None = None,
    defines: bool = False,
) -> Formula:
    source = f"{BOOK}, chapter II"
    return Formula(
        f"II.{number}", name, title, kind, equation, conditions or (_CONSTANT,), source, erratum, defines
    )


FORMULAE = (
    _numbered("1", "birth-rate", "Birth rate", equals(b, 1 / _J), defines=True),
    _numbered("2", "death-rate", "Death rate", equals(d, b - r), "there is no migration", defines=True),
    _numbered(
        "3a", "age-distribution", "Age distribution", equals(C(a), b * exp(-r * a) * p(a)), defines=True
    ),
    _numbered(
        "3b",
        "age-distribution-from-survivorship",
        "Age distribution from survivorship and growth",
        equals(C(a), exp(-r * a) * p(a) / _J),
    ),
    _numbered(
        "3c",
        "age-distribution-from-newborn",
        "Age distribution from the share of the newborn",
        equals(C(a), C(0) * exp(-r * a) * p(a)),
    ),
    _numbered(
        "3d",
        "survivorship-from-age-distribution",
        "Survivorship from the age distribution",
        equals(p(a), C(a) * exp(r * a) / C(0)),
    ),
    _numbered(
        "3e", "share-of-newborn", "The age distribution at birth is the birth rate", equals(C(0), b), _ANY
    ),
    _numbered(
        "4",
        "mortality-from-age-distribution",
        "Force of mortality from the age distribution",
        equals(q(a), -C(a).diff(a) / C(a) - r),
    ),
    _numbered(
        "5a",
        "births-in-time",
        "Births at time t",
        equals(s.B(t), s.B(0) * exp(r * t)),
        erratum=Erratum(
            "The book calls the constant A, a letter that chapter I uses for N(0). Here it is B(0) = b N(0)."
        ),
    ),
    _numbered("5b", "population-in-time", "Population at time t", equals(s.N(t), s.B(0) * exp(r * t) * _J)),
    _numbered(
        "6a",
        "deaths-from-age-distribution",
        "Age distribution of deaths",
        equals(deaths(a), C(a) * q(a) / d),
        _ANY,
    ),
    _numbered(
        "6b",
        "mortality-from-deaths",
        "Force of mortality from the deaths and the living",
        equals(q(a), d * deaths(a) / C(a)),
        _ANY,
    ),
    _numbered(
        "6c",
        "mortality-from-deaths-and-growth",
        "Force of mortality from the deaths, the living and growth",
        equals(q(a), (C(0) - r) * deaths(a) / C(a)),
        "there is no migration",
        "r is the current b - d",
        erratum=Erratum("Said to hold in any population, it needs one without migration."),
    ),
    _numbered(
        "7",
        "age-distribution-from-deaths",
        "Age distribution from deaths and mortality",
        equals(C(a), deaths(a) / q(a) / over_life(deaths(a) / q(a))),
        _ANY,
        "q(a) > 0",
        erratum=Erratum("It is given without conditions, but needs mortality at every age."),
    ),
    _numbered(
        "8",
        "distribution-of-deaths",
        "Age distribution of deaths from mortality and growth",
        equals(deaths(a), exp(-r * a) * p(a) * q(a) / over_life(exp(-r * a) * p(a) * q(a))),
        defines=True,
    ),
    _numbered(
        "9",
        "deaths-from-survivorship",
        "Age distribution of deaths from the slope of survivorship",
        equals(deaths(a), -b / d * exp(-r * a) * p(a).diff(a)),
        erratum=Erratum(
            "Where it is quoted before II.26, the age a stands in place of the death rate d.",
            equals(deaths(a), -b / a * exp(-r * a) * p(a).diff(a)),
        ),
    ),
    _numbered(
        "10",
        "survivorship-from-deaths",
        "Survivorship from the ages at death",
        equals(
            p(a),
            1
            - Integral(deaths(x) * exp(r * x), (x, 0, a)) / Integral(deaths(x) * exp(r * x), (x, 0, s.omega)),
        ),
        _CONSTANT,
        _EXTINCT,
        erratum=Erratum("It is given without conditions, but needs every cohort to die out by age ω."),
    ),
    _numbered(
        "10a",
        "mortality-from-ages-at-death",
        "Force of mortality from the ages at death",
        equals(q(a), deaths(a) * exp(r * a) / _LATER_DEATHS),
        _CONSTANT,
        _EXTINCT,
        erratum=Erratum(
            "The print has a minus sign, in the text and in table II.2, which makes mortality negative.",
            equals(q(a), -deaths(a) * exp(r * a) / _LATER_DEATHS),
        ),
    ),
    _numbered(
        "11",
        "mortality-from-two-distributions",
        "Force of mortality from the two age distributions",
        equals(q(a), deaths(a) * (C(a).diff(a) + C(a) * C(0)) / (C(a) * (C(a) - deaths(a)))),
        _CONSTANT,
        _NOT_AVERAGE,
        erratum=_SOME_AGES,
    ),
    _numbered(
        "12",
        "growth-from-two-distributions",
        "Growth rate from the two age distributions",
        equals(r, (C(0) * deaths(a) + C(a).diff(a)) / (deaths(a) - C(a))),
        _CONSTANT,
        _NOT_AVERAGE,
        erratum=_SOME_AGES,
    ),
    _numbered(
        "13",
        "fertility-condition",
        "Condition on fertility that changes in time",
        equals(over_fertile_ages(exp(-r * a) * p(a) * phi(a, t)), 1),
        kind="equation",
    ),
    _numbered(
        "13b",
        "fertility-condition-by-groups",
        "Condition on fertility, by age groups",
        equals(Sum(exp(-r * s.middle[i]) * s.L[i] * s.f[i], _GROUPS), 1),
        _CONSTANT,
        _MIDPOINT,
        kind="equation",
    ),
    _numbered(
        "14",
        "lotka-equation",
        "Lotka's equation, whose one real root is the intrinsic rate of growth",
        equals(over_fertile_ages(exp(-r * a) * p(a) * phi(a)), 1),
        "mortality and fertility are constant",
        kind="equation",
    ),
    _numbered(
        "14bis",
        "lotka-equation-by-groups",
        "Lotka's equation, by five-year age groups",
        equals(Sum(exp(-r * s.middle[i]) * s.L[i] * s.F[i], _GROUPS), 5 / s.GRR),
        "mortality and fertility are constant",
        _MIDPOINT,
        kind="equation",
    ),
    _numbered(
        "15",
        "birth-rate-from-fertility",
        "Birth rate from fertility and the age distribution",
        equals(b, over_fertile_ages(C(a) * phi(a, t))),
        _ANY,
    ),
    _numbered(
        "16",
        "growth-first-approximation",
        "First approximation to the growth rate",
        equals(s.rho, log(s.R0) / s.mu1),
        _SMALL,
        kind="approximation",
        erratum=Erratum("The left side is printed as e, and ln 10 as 2.302584 for 2.302585."),
    ),
    _numbered(
        "17",
        "growth-second-approximation",
        "Second approximation to the growth rate",
        equals(s.rho, (s.mu1 - sqrt(s.mu1**2 - 2 * s.mu2 * log(s.R0))) / s.mu2),
        _SMALL,
        "μ₁² ≥ 2 μ₂ ln R₀",
        kind="approximation",
        erratum=Erratum(
            "The print has ± before the root. Only the minus sign approximates ρ, whatever the sign of ρ.",
            equals(s.rho, (s.mu1 + sqrt(s.mu1**2 - 2 * s.mu2 * log(s.R0))) / s.mu2),
        ),
    ),
    _numbered(
        "18",
        "newton-step",
        "Newton's correction to a trial growth rate",
        equals(s.epsilon, (over_fertile_ages(_TRIAL * phi(a)) - 1) / over_fertile_ages(a * _TRIAL * phi(a))),
        "r₀ is near ρ",
        kind="iteration",
        erratum=Erratum(
            "The short form that follows it has 1/A(r₀) in the numerator for 1/I(r₀).",
            equals(s.epsilon, (1 - 1 / s.A(r0)) / s.A(r0)),
        ),
    ),
    _numbered(
        "19",
        "coale-step",
        "Coale's correction to a trial growth rate",
        equals(s.epsilon, (s.lotka(r0) - 1) / s.mu1),
        "r₀ is near ρ",
        _SMALL,
        kind="iteration",
    ),
    _numbered(
        "20",
        "birth-rate-first-approximation",
        "First approximation to the birth rate",
        equals(b, s.R0 / s.e0),
        _SMALL,
        kind="approximation",
        erratum=Erratum(
            "Life expectancy is called the first moment of survivorship; it is the moment of order zero."
        ),
    ),
    _numbered(
        "21",
        "birth-rate-second-approximation",
        "Second approximation to the birth rate",
        equals(b, s.R0 / s.e0 * (1 - s.rho * s.mu1) / (1 - s.rho * s.lambda1)),
        _SMALL,
        "ρ λ₁ < 1",
        kind="approximation",
        erratum=Erratum(
            "II.20 and II.21 are said to bracket b whenever ρ > 0. They need not: II.21 has a pole at ρ = 1/λ₁."
        ),
    ),
    _numbered(
        "22",
        "birth-rate-step",
        "Correction to a trial growth rate, for a given birth rate",
        equals(s.epsilon, (over_life(_TRIAL) - 1 / s.b0) / over_life(a * _TRIAL)),
        "r₀ is near the solution",
        kind="iteration",
    ),
    _numbered(
        "23",
        "death-rate-step",
        "Correction to a trial growth rate, for a given death rate",
        equals(s.epsilon, (1 / s.J(r0) - r0 - s.d0) / (1 - (s.d0 + r0) * s.mean_age(r0))),
        "r₀ is near a solution",
        kind="iteration",
        erratum=Erratum(
            "Two formulae bear this number; the second is II.23bis here. The book's A is here the mean age of the living."
        ),
    ),
    _numbered(
        "23bis",
        "log-age-distribution",
        "The age distribution as a straight line in age",
        equals(log(b) - r * a, log(C(a)) - log(p(a))),
        _CONSTANT,
        "p(a) > 0",
        erratum=Erratum("The book numbers it II.23, for the second time, and uses logarithms to base 10."),
    ),
)
