"""Definitions.

With them are the unnumbered results of chapter I that the stable population is built from, and what chapter III takes
for granted about the ages of childbearing.
"""

from sympy import Expr, Integral, exp, log, oo

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.checker import Line, suppose
from stablepop_sym.formulae.glossary import function
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import a, m, over_fertile_ages, over_life, p, p_f, p_m, phi, r, rho, t, x

any_weight = function("any_weight", "w", "w", "any function of age and time")

_NET = p(a) * phi(a)
_BIRTHS = any_weight(a, t) * s.phi(a)
_FERTILE = s.over_fertile_ages(_BIRTHS)


def weighted(ages: Line, weight: Expr) -> Line:
    """A statement about the ages of childbearing, for one weight."""
    return ages.substitute(suppose(any_weight(a, t), weight, "Take this weight."))


FORMULAE = Subject(f"{BOOK}, chapter II", rank=20)

FORMULAE.state(
    "force-of-mortality",
    "Force of mortality",
    equals(s.q(a), -p(a).diff(a) / p(a)),
    "p(a) > 0",
    kind="definition",
    defines=True,
)
FORMULAE.state("radix", "Survivorship is counted from birth", equals(p(0), 1), kind="definition")
FORMULAE.state("limit-of-life", "No one outlives the limit of life", equals(p(s.omega), 0), kind="definition")
FORMULAE.state(
    "life-expectancy",
    "Life expectancy at birth",
    equals(s.e0, over_life(p(a))),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "gross-reproduction-rate",
    "Gross reproduction rate",
    equals(s.GRR, over_fertile_ages(phi(a))),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "net-reproduction-rate",
    "Net reproduction rate",
    equals(s.R0, over_fertile_ages(_NET)),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "first-moment",
    "First moment of net maternity",
    equals(s.R1, over_fertile_ages(a * _NET)),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "second-moment",
    "Second moment of net maternity",
    equals(s.R2, over_fertile_ages(a**2 * _NET)),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "mean-age-at-childbearing",
    "Mean age at childbearing in a cohort",
    equals(s.mu1, s.R1 / s.R0),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "variance-of-childbearing",
    "Variance of age at childbearing in a cohort",
    equals(s.mu2, s.R2 / s.R0 - s.mu1**2),
    kind="definition",
    defines=True,
    erratum=Erratum(
        "Table II.8 takes the ratio of two moments for the second cumulant, and gets 29.5666 for 45.1366.",
        equals(s.mu2, s.R2 / s.R1),
    ),
)
FORMULAE.state(
    "lotka-integral",
    "Lotka's integral",
    equals(s.lotka(r), over_fertile_ages(exp(-r * a) * _NET)),
    kind="definition",
    defines=True,
    erratum=Erratum(
        "In the second example, the lower limit is printed as a, the variable of integration, for u."
    ),
)
FORMULAE.state(
    "intrinsic-rate",
    "The intrinsic rate of growth is the real root of Lotka's equation",
    equals(s.lotka(rho), 1),
    "mortality and fertility are constant",
    kind="definition",
)
FORMULAE.state(
    "population-per-birth",
    "Population per yearly birth",
    equals(s.J(r), over_life(exp(-r * a) * p(a))),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "mean-age-of-mothers",
    "Mean age of mothers",
    equals(s.A(r), over_fertile_ages(a * exp(-r * a) * _NET) / over_fertile_ages(exp(-r * a) * _NET)),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "mean-age",
    "Mean age of the living",
    equals(s.mean_age(r), over_life(a * exp(-r * a) * p(a)) / over_life(exp(-r * a) * p(a))),
    kind="definition",
    defines=True,
    erratum=Erratum("The book writes A(r) both for this and for the mean age of mothers."),
)
FORMULAE.state(
    "stationary-mean-age",
    "Mean age of the stationary population",
    equals(s.lambda1, over_life(a * p(a)) / s.e0),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "generation-time",
    "Generation time",
    equals(s.T, log(s.R0) / rho),
    "R₀ ≠ 1; at R₀ = 1 the limit is μ₁",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "reproductive-value",
    "Fisher's reproductive value",
    equals(s.V(a), exp(rho * a) / p(a) * Integral(exp(-rho * x) * p(x) * phi(x), (x, a, s.v))),
    "p(a) > 0",
    kind="definition",
    defines=True,
    source="Fisher (1930), The Genetical Theory of Natural Selection",
)
FORMULAE.state(
    "both-sex-survivorship",
    "Survivorship of both sexes together",
    equals(p(a), (s.p_f(a) + m * s.p_m(a)) / (1 + m)),
    "the sex ratio at birth is constant",
    kind="definition",
    source=f"{BOOK}, chapter I",
)
FORMULAE.state(
    "both-sex-birth-rate",
    "Birth rate of both sexes together",
    equals(s.b, (1 + m) / (1 / s.b_f + m / s.b_m)),
    "the sex ratio at birth is constant",
    source=f"{BOOK}, chapter I",
    erratum=Erratum(
        "Chapter I leaves out the factor 1 + m, which table II.13 does apply.",
        equals(s.b, 1 / (1 / s.b_f + m / s.b_m)),
    ),
)


@FORMULAE.derive("II.1", "both-sex-survivorship", "female-birth-rate", "male-birth-rate")
def _(rate: Line, survivorship: Line, female: Line, male: Line) -> Line:
    women, men = (s.over_life(exp(-r * a) * each(a)) for each in (p_f, p_m))
    split = rate.substitute(survivorship, "Take the two sexes apart.", (1 + m) / (women + m * men))
    return split.substitute(
        [female.solve(women), male.solve(men)], "Each integral is the inverse of a birth rate."
    )


FORMULAE.state(
    "no-early-births",
    "No woman bears a child before the age u",
    equals(Integral(_BIRTHS, (a, 0, s.v)), _FERTILE),
    kind="definition",
    source=f"{BOOK}, chapter III",
    implicit=True,
)
FORMULAE.state(
    "fertile-ages",
    "All the births of a lifetime fall between the ages u and v",
    equals(Integral(_BIRTHS, (a, 0, s.omega)), _FERTILE),
    kind="definition",
    source=f"{BOOK}, chapter III",
    implicit=True,
)
FORMULAE.state(
    "no-late-births",
    "Fertility is zero at every age outside u to v, however high",
    equals(Integral(_BIRTHS, (a, 0, oo)), _FERTILE),
    kind="definition",
    source=f"{BOOK}, chapter III",
    implicit=True,
)
