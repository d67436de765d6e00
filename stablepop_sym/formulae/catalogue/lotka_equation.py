"""Chapter II: Lotka's equation and the steps to a growth rate, II.13 to II.23."""

from sympy import Integral, Sum, Symbol, exp, log, sqrt

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.life_table_rules import grouped_integral
from stablepop_sym.formulae.checker import Line, suppose
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import MALTHUSIAN, MIDPOINT, Subject
from stablepop_sym.formulae.symbols import (
    A,
    C,
    a,
    b,
    epsilon,
    group_start,
    i,
    lotka,
    over_fertile_ages,
    over_life,
    p,
    people,
    phi,
    r,
    r0,
    rho,
    t,
)

_ANY = "holds in any population"
_SMALL = "ρ is small"
_TRIAL = exp(-r0 * a) * p(a)
_LINEAR = "Keep the first power of the correction."
_NEAR = "The rate sought is the trial rate and a small correction."


FORMULAE = Subject(f"{BOOK}, chapter II", rank=35)

FORMULAE.state(
    "fertility-condition",
    "Condition on fertility that changes in time",
    equals(over_fertile_ages(exp(-r * a) * p(a) * phi(a, t)), 1),
    MALTHUSIAN,
    number="II.13",
    kind="equation",
)


@FORMULAE.derive("II.15", "II.3a")
def _(rate: Line, distribution: Line) -> Line:
    return rate.substitute(distribution, "Write out the age distribution.").divide(b).reverse("Divide by b.")


FORMULAE.state(
    "fertility-condition-by-groups",
    "Condition on fertility, by age groups",
    equals(Sum(exp(-r * s.middle[i]) * s.L[i] * s.f[i], s.GROUPS), 1),
    MALTHUSIAN,
    MIDPOINT,
    number="II.13b",
    kind="equation",
)


@FORMULAE.derive("II.13", "group-fertility")
def _(condition: Line, fertility: Line) -> Line:
    first = suppose(s.u, group_start[1], "The first group starts at the first age of childbearing.")
    last = suppose(s.v, group_start[s.n_groups + 1], "The last group ends at the last age of childbearing.")
    births = fertility.multiply(s.L[i]).reverse()
    return grouped_integral(condition.substitute([first, last])).substitute(
        births, "Each integral is the births of a group."
    )


FORMULAE.state(
    "lotka-equation",
    "Lotka's equation, whose one real root is the intrinsic rate of growth",
    equals(over_fertile_ages(exp(-r * a) * p(a) * phi(a)), 1),
    "mortality and fertility are constant",
    number="II.14",
    kind="equation",
)


@FORMULAE.derive("II.13")
def _(condition: Line) -> Line:
    return condition.substitute(
        suppose(phi(a, t), phi(a), "Fertility does not change in time."), "Put it in."
    )


FORMULAE.state(
    "lotka-equation-by-groups",
    "Lotka's equation, by five-year age groups",
    equals(Sum(exp(-r * s.middle[i]) * s.L[i] * s.F[i], s.GROUPS), 5 / s.GRR),
    "mortality and fertility are constant",
    MIDPOINT,
    number="II.14bis",
    kind="equation",
)


@FORMULAE.derive("II.13b", "fertility-share")
def _(condition: Line, share: Line) -> Line:
    shared = condition.substitute(share.solve(s.f[i]), "Write fertility by its total and its shares.")
    return shared.multiply(5 / s.GRR, "Take the total to the right.")


FORMULAE.state(
    "birth-rate-from-fertility",
    "Birth rate from fertility and the age distribution",
    equals(b, over_fertile_ages(C(a) * phi(a, t))),
    _ANY,
    number="II.15",
)


@FORMULAE.derive("crude-birth-rate", "births-to-mothers", "share-of-living")
def _(rate: Line, mothers: Line, share: Line) -> Line:
    counted = rate.substitute(mothers, "Count the births by the age of the mother.")
    return counted.substitute(
        share.solve(people(a, t)), "Write the numbers as shares of N(t), which cancels."
    )


FORMULAE.state(
    "growth-first-approximation",
    "First approximation to the growth rate",
    equals(s.rho, log(s.R0) / s.mu1),
    _SMALL,
    number="II.16",
    kind="approximation",
    erratum=Erratum("The left side is printed as e, and ln 10 as 2.302584 for 2.302585."),
)


@FORMULAE.derive(
    "intrinsic-rate", "lotka-integral", "net-reproduction-rate", "first-moment", "mean-age-at-childbearing"
)
def _(root: Line, integral: Line, net: Line, first: Line, mean: Line) -> Line:
    series = _log_of_lotka(root, integral, 1, [net, first])
    return series.substitute(mean.solve(s.R1)).solve(rho, "Write μ₁ for their ratio, and solve.")


def _log_of_lotka(root: Line, integral: Line, order: int, moments: list[Line]) -> Line:
    return (
        root.substitute(integral)
        .series(rho, order, "Expand Lotka's equation in powers of ρ.")
        .substitute(
            [moment.reverse() for moment in moments], "The integrals are the moments of net maternity."
        )
        .apply(log)
        .series(rho, order, "Take the logarithm, and expand it to the same order.")
    )


FORMULAE.state(
    "growth-second-approximation",
    "Second approximation to the growth rate",
    equals(s.rho, (s.mu1 - sqrt(s.mu1**2 - 2 * s.mu2 * log(s.R0))) / s.mu2),
    _SMALL,
    "μ₁² ≥ 2 μ₂ ln R₀",
    number="II.17",
    kind="approximation",
    erratum=Erratum(
        "The print has ± before the root. Only the minus sign approximates ρ, whatever the sign of ρ.",
        equals(s.rho, (s.mu1 + sqrt(s.mu1**2 - 2 * s.mu2 * log(s.R0))) / s.mu2),
    ),
)


@FORMULAE.derive(
    "intrinsic-rate",
    "lotka-integral",
    "net-reproduction-rate",
    "first-moment",
    "second-moment",
    "mean-age-at-childbearing",
    "variance-of-childbearing",
)
def _(root: Line, integral: Line, net: Line, first: Line, second: Line, mean: Line, variance: Line) -> Line:
    return (
        _log_of_lotka(root, integral, 2, [net, first, second])
        .substitute(
            [mean.solve(s.R1), variance.solve(s.R2)],
            "Write them by the mean and the variance.",
            equals(log(s.R0) - s.mu1 * rho + s.mu2 * rho**2 / 2, 0),
        )
        .solve(rho, "Of the two roots, take the one that is 0 when R₀ is 1.", near={rho: 0, s.R0: 1})
    )


FORMULAE.state(
    "newton-step",
    "Newton's correction to a trial growth rate",
    equals(s.epsilon, (over_fertile_ages(_TRIAL * phi(a)) - 1) / over_fertile_ages(a * _TRIAL * phi(a))),
    "r₀ is near ρ",
    number="II.18",
    kind="iteration",
    erratum=Erratum(
        "The short form that follows it has 1/A(r₀) in the numerator for 1/I(r₀).",
        equals(s.epsilon, (1 - 1 / s.A(r0)) / s.A(r0)),
    ),
)


@FORMULAE.derive("intrinsic-rate", "lotka-integral")
def _(root: Line, integral: Line) -> Line:
    return (
        _corrected(root).substitute(integral).solve(epsilon, "Differentiate under the integral, and solve.")
    )


def _corrected(root: Line) -> Line:
    return root.substitute(suppose(rho, r0 + epsilon, _NEAR)).series(epsilon, 1, _LINEAR)


FORMULAE.state(
    "coale-step",
    "Coale's correction to a trial growth rate",
    equals(s.epsilon, (s.lotka(r0) - 1) / s.mu1),
    "r₀ is near ρ",
    _SMALL,
    number="II.19",
    kind="iteration",
)


@FORMULAE.derive(
    "newton-step-short",
    "mean-age-of-mothers",
    "net-reproduction-rate",
    "first-moment",
    "mean-age-at-childbearing",
)
def _(newton: Line, mothers: Line, net: Line, first: Line, mean: Line) -> Line:
    delta = Symbol("delta", real=True)
    excess = suppose(delta, s.lotka(r0) - 1, "Write δ for the excess of Lotka's integral over 1.")
    cohort = mothers.at({r: 0}).substitute(
        [net.reverse(), first.reverse(), mean.solve(s.R1)], "At r = 0 it is μ₁."
    )
    return (
        newton.substitute(excess.solve(s.lotka(r0)))
        .series(delta, 1, "δ is small.")
        .series(r0, 0, "The mean age of mothers changes little with the rate.")
        .substitute([cohort, excess], "Put in both.")
    )


FORMULAE.state(
    "birth-rate-first-approximation",
    "First approximation to the birth rate",
    equals(b, s.R0 / s.e0),
    _SMALL,
    number="II.20",
    kind="approximation",
    erratum=Erratum(
        "Life expectancy is called the first moment of survivorship; it is the moment of order zero."
    ),
)


@FORMULAE.derive("II.1", "intrinsic-rate", "lotka-integral", "net-reproduction-rate", "life-expectancy")
def _(rate: Line, root: Line, integral: Line, net: Line, life: Line) -> Line:
    ratio = _ratio_of_integrals(rate, root, integral).series(rho, 0, "Take both integrals at ρ = 0.")
    return ratio.substitute([net.reverse(), life.reverse()], "They are R₀ and e₀.")


def _ratio_of_integrals(rate: Line, root: Line, integral: Line) -> Line:
    stable = rate.substitute(suppose(r, rho, "The population is stable."))
    return stable.multiply(root.substitute(integral).reverse(), "Multiply by Lotka's integral, which is 1.")


FORMULAE.state(
    "birth-rate-second-approximation",
    "Second approximation to the birth rate",
    equals(b, s.R0 / s.e0 * (1 - s.rho * s.mu1) / (1 - s.rho * s.lambda1)),
    _SMALL,
    "ρ λ₁ < 1",
    number="II.21",
    kind="approximation",
    erratum=Erratum(
        "II.20 and II.21 are said to bracket b whenever ρ > 0. They need not: II.21 has a pole at ρ = 1/λ₁."
    ),
)


@FORMULAE.derive(
    "II.1",
    "intrinsic-rate",
    "lotka-integral",
    "net-reproduction-rate",
    "life-expectancy",
    "first-moment",
    "mean-age-at-childbearing",
    "stationary-mean-age",
)
def _(
    rate: Line, root: Line, integral: Line, net: Line, life: Line, first: Line, mean: Line, stationary: Line
) -> Line:
    moments = [
        net.reverse(),
        life.reverse(),
        first.reverse(),
        mean.solve(s.R1),
        stationary.solve(over_life(a * p(a))),
    ]
    return (
        _ratio_of_integrals(rate, root, integral)
        .series(rho, 1, "Expand the exponential, above and below.", of=exp(-rho * a))
        .rearrange((net.right - rho * first.right) / (life.right - rho * over_life(a * p(a))))
        .substitute(moments, "Write the integrals by their totals and mean ages.")
    )


FORMULAE.state(
    "birth-rate-step",
    "Correction to a trial growth rate, for a given birth rate",
    equals(s.epsilon, (over_life(_TRIAL) - 1 / s.b0) / over_life(a * _TRIAL)),
    "r₀ is near the solution",
    number="II.22",
    kind="iteration",
)


@FORMULAE.derive("given-birth-rate")
def _(given: Line) -> Line:
    trial = given.substitute(suppose(r, r0 + epsilon, _NEAR))
    return trial.series(epsilon, 1, _LINEAR).solve(epsilon, "Solve for the correction.")


FORMULAE.state(
    "death-rate-step",
    "Correction to a trial growth rate, for a given death rate",
    equals(s.epsilon, (1 / s.J(r0) - r0 - s.d0) / (1 - (s.d0 + r0) * s.mean_age(r0))),
    "r₀ is near a solution",
    number="II.23",
    kind="iteration",
    erratum=Erratum(
        "Two formulae bear this number; the second is II.23bis here. The book's A is here the mean age of the living."
    ),
)


@FORMULAE.derive("given-death-rate", "population-per-birth", "mean-age")
def _(given: Line, size: Line, mean: Line) -> Line:
    weighted = mean.substitute(size.reverse()).solve(over_life(a * exp(-r * a) * p(a))).at({r: r0})
    return (
        given.substitute(suppose(r, r0 + epsilon, _NEAR))
        .series(epsilon, 1, _LINEAR)
        .substitute([size.at({r: r0}).reverse(), weighted], "Write the integrals by J and the mean age.")
        .solve(epsilon, "Solve for the correction.")
    )


FORMULAE.state(
    "log-age-distribution",
    "The age distribution as a straight line in age",
    equals(log(b) - r * a, log(C(a)) - log(p(a))),
    MALTHUSIAN,
    "p(a) > 0",
    number="II.23bis",
    erratum=Erratum("The book numbers it II.23, for the second time, and uses logarithms to base 10."),
)


@FORMULAE.derive("II.3a")
def _(distribution: Line) -> Line:
    return distribution.apply(log, "Take logarithms.", log(b) - r * a + log(p(a)))


FORMULAE.state(
    "lotka-slope",
    "Lotka's integral falls at a rate that is the mean age of mothers",
    equals(lotka(r).diff(r), -A(r) * lotka(r)),
    implicit=True,
    erratum=Erratum("A(r) is printed as (Ar)."),
)


@FORMULAE.derive("lotka-integral", "mean-age-of-mothers")
def _(integral: Line, mothers: Line) -> Line:
    weighted = mothers.substitute(integral.reverse()).solve(
        s.over_fertile_ages(a * exp(-r * a) * p(a) * phi(a))
    )
    return integral.differentiate(r, "Differentiate under the integral.").substitute(
        weighted, "This is -A(r) I(r)."
    )


FORMULAE.state(
    "lotka-from-mothers",
    "Lotka's integral from the mean age of mothers",
    equals(lotka(r), s.R0 * exp(-Integral(A(r0), (r0, 0, r)))),
    implicit=True,
)


@FORMULAE.derive("lotka-slope", "lotka-integral", "net-reproduction-rate")
def _(slope: Line, integral: Line, net: Line) -> Line:
    at_zero = integral.at({r: 0}).substitute(net.reverse(), "At r = 0 it is the net reproduction rate.")
    return (
        slope.divide(lotka(r))
        .integrate((r, 0, r), over=r0)
        .evaluate("Divide by I(r), and integrate from 0 to r.", antiderivative=log(lotka(r0)))
        .apply(exp)
        .substitute(at_zero)
        .solve(lotka(r), "Take the exponential.")
    )


FORMULAE.state(
    "newton-step-short",
    "Newton's correction, by the mean age of mothers",
    equals(s.epsilon, (1 - 1 / lotka(r0)) / A(r0)),
    "r₀ is near ρ",
    kind="iteration",
    implicit=True,
)


@FORMULAE.derive("intrinsic-rate", "lotka-slope")
def _(root: Line, slope: Line) -> Line:
    return (
        root.substitute(
            suppose(s.rho, r0 + s.epsilon, "The rate sought is the trial rate and a small correction.")
        )
        .series(s.epsilon, 1, "Keep the first power of the correction.")
        .substitute(slope)
        .solve(s.epsilon, "Put in the slope, and solve.")
    )
