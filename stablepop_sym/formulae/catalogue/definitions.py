"""Definitions, and the unnumbered results of chapters I and II that the stable population is built from."""

from sympy import Expr, Integral, exp, log

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.record import BOOK, Erratum, Formula, equals
from stablepop_sym.formulae.symbols import a, m, over_fertile_ages, over_life, p, phi, r, rho, x

_NET = p(a) * phi(a)


def _defining(name: str, title: str, left: Expr, right: Expr, *conditions: str, erratum: str = "") -> Formula:
    source, fault = f"{BOOK}, chapter II", Erratum(erratum) if erratum else None
    return Formula(
        name, name, title, "definition", equals(left, right), conditions, source, fault, defines=True
    )


def _stating(name: str, title: str, left: Expr, right: int, *conditions: str) -> Formula:
    """A definition that gives no value to compute with."""
    return Formula(name, name, title, "definition", equals(left, right), conditions, f"{BOOK}, chapter II")


FORMULAE = (
    _defining("force-of-mortality", "Force of mortality", s.q(a), -p(a).diff(a) / p(a), "p(a) > 0"),
    _stating("radix", "Survivorship is counted from birth", p(0), 1),
    _stating("limit-of-life", "No one outlives the limit of life", p(s.omega), 0),
    _defining("life-expectancy", "Life expectancy at birth", s.e0, over_life(p(a))),
    _defining("gross-reproduction-rate", "Gross reproduction rate", s.GRR, over_fertile_ages(phi(a))),
    _defining("net-reproduction-rate", "Net reproduction rate", s.R0, over_fertile_ages(_NET)),
    _defining("first-moment", "First moment of net maternity", s.R1, over_fertile_ages(a * _NET)),
    _defining("second-moment", "Second moment of net maternity", s.R2, over_fertile_ages(a**2 * _NET)),
    _defining("mean-age-at-childbearing", "Mean age at childbearing in a cohort", s.mu1, s.R1 / s.R0),
    Formula(
        "variance-of-childbearing",
        "variance-of-childbearing",
        "Variance of age at childbearing in a cohort",
        "definition",
        equals(s.mu2, s.R2 / s.R0 - s.mu1**2),
        source=f"{BOOK}, chapter II",
        erratum=Erratum(
            "Table II.8 takes the ratio of two moments for the second cumulant, and gets 29.5666 for 45.1366.",
            equals(s.mu2, s.R2 / s.R1),
        ),
        defines=True,
    ),
    _defining(
        "lotka-integral",
        "Lotka's integral",
        s.lotka(r),
        over_fertile_ages(exp(-r * a) * _NET),
        erratum="In the second example, the lower limit is printed as a, the variable of integration, for u.",
    ),
    _stating(
        "intrinsic-rate",
        "The intrinsic rate of growth is the real root of Lotka's equation",
        s.lotka(rho),
        1,
        "mortality and fertility are constant",
    ),
    _defining("population-per-birth", "Population per yearly birth", s.J(r), over_life(exp(-r * a) * p(a))),
    _defining(
        "mean-age-of-mothers",
        "Mean age of mothers",
        s.A(r),
        over_fertile_ages(a * exp(-r * a) * _NET) / over_fertile_ages(exp(-r * a) * _NET),
    ),
    _defining(
        "mean-age",
        "Mean age of the living",
        s.mean_age(r),
        over_life(a * exp(-r * a) * p(a)) / over_life(exp(-r * a) * p(a)),
        erratum="The book writes A(r) both for this and for the mean age of mothers.",
    ),
    _defining(
        "stationary-mean-age", "Mean age of the stationary population", s.lambda1, over_life(a * p(a)) / s.e0
    ),
    _defining(
        "generation-time", "Generation time", s.T, log(s.R0) / rho, "R₀ ≠ 1; at R₀ = 1 the limit is μ₁"
    ),
    Formula(
        "reproductive-value",
        "reproductive-value",
        "Fisher's reproductive value",
        "definition",
        equals(s.V(a), exp(rho * a) / p(a) * Integral(exp(-rho * x) * p(x) * phi(x), (x, a, s.v))),
        ("p(a) > 0",),
        "Fisher (1930), The Genetical Theory of Natural Selection",
        defines=True,
    ),
    Formula(
        "both-sex-survivorship",
        "both-sex-survivorship",
        "Survivorship of both sexes together",
        "definition",
        equals(p(a), (s.p_f(a) + m * s.p_m(a)) / (1 + m)),
        ("the sex ratio at birth is constant",),
        f"{BOOK}, chapter I",
    ),
    Formula(
        "both-sex-birth-rate",
        "both-sex-birth-rate",
        "Birth rate of both sexes together",
        "identity",
        equals(s.b, (1 + m) / (1 / s.b_f + m / s.b_m)),
        ("the sex ratio at birth is constant",),
        f"{BOOK}, chapter I",
        Erratum(
            "Chapter I leaves out the factor 1 + m, which table II.13 does apply.",
            equals(s.b, 1 / (1 / s.b_f + m / s.b_m)),
        ),
    ),
)
