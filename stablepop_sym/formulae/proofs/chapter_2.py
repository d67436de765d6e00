"""Chapter II: Malthusian populations of known mortality."""

from sympy import Integral, Symbol, exp, log

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.malthusian import people
from stablepop_sym.formulae.checker import Line, derives, suppose
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.symbols import (
    B,
    C,
    D,
    a,
    b,
    d,
    deaths,
    epsilon,
    omega,
    over_life,
    p,
    phi,
    q,
    r,
    r0,
    rho,
    t,
    x,
)

_LIFE = (a, 0, omega)
_TRIAL = "The rate sought is the trial rate and a small correction."
_LINEAR = "Keep the first power of the correction."


@derives("II.1", "total-share", "II.3a")
def birth_rate(total: Line, distribution: Line) -> Line:
    return total.substitute(distribution, "Write out the age distribution.").solve(b, "Solve for b.")


@derives("II.2", "growth-rate", "balance", "crude-birth-rate", "crude-death-rate")
def death_rate(growth: Line, balance: Line, births: Line, dying: Line) -> Line:
    counted = growth.substitute(balance, "Growth is births less deaths.")
    return counted.substitute([births.solve(B(t)), dying.solve(D(t))]).solve(d, "Write both as rates.")


@derives("II.3a", "share-of-living", "cohort-survival", "crude-birth-rate", "exponential-growth")
def age_distribution(share: Line, cohort: Line, rate: Line, growth: Line) -> Line:
    return (
        share.substitute(cohort, "Those aged a were born a years ago.")
        .substitute(rate.solve(B(t)), "The birth rate is constant.")
        .substitute(growth, "The population was then smaller by the factor exp(-ra).")
    )


@derives("II.3b", "II.3a", "II.1")
def age_distribution_from_survivorship(distribution: Line, rate: Line) -> Line:
    return distribution.substitute(rate, "Write out the birth rate.")


@derives("II.3c", "II.3a", "II.3e")
def age_distribution_from_newborn(distribution: Line, newborn: Line) -> Line:
    return distribution.substitute(newborn.reverse(), "Write C(0) for b.")


@derives("II.3d", "II.3c")
def survivorship_from_age_distribution(distribution: Line) -> Line:
    return distribution.solve(p(a), "Solve for survivorship.")


@derives("II.3e", "share-of-living", "yearly-births", "crude-birth-rate")
def share_of_newborn(share: Line, births: Line, rate: Line) -> Line:
    newborn = share.at({a: 0}).substitute(births.reverse(), "Take age 0.")
    return newborn.substitute(rate.solve(B(t)), "This is the birth rate.")


@derives("II.4", "force-of-mortality", "II.3d")
def mortality_from_age_distribution(force: Line, survivorship: Line) -> Line:
    return force.substitute(survivorship, "Write survivorship by the age distribution, and differentiate it.")


@derives("II.5a", "crude-birth-rate", "exponential-growth")
def births_in_time(rate: Line, growth: Line) -> Line:
    births = rate.solve(B(t)).substitute(growth, "The birth rate is constant.")
    return births.divide(births.at({t: 0}, "At time 0:")).solve(B(t), "Divide one by the other.")


@derives("II.5b", "population-size", "cohort-survival", "II.5a")
def population_in_time(size: Line, cohort: Line, births: Line) -> Line:
    survivors = size.substitute(cohort, "Count the living as survivors of past births.")
    return survivors.substitute(births, "Births grow at the rate r.")


@derives("II.6a", "share-of-deaths", "share-of-living", "crude-death-rate")
def deaths_from_age_distribution(dying: Line, living: Line, rate: Line) -> Line:
    return dying.substitute(
        [living.solve(people(a, t)), rate.solve(D(t))], "Write both counts by N(t), which cancels."
    )


@derives("II.6b", "II.6a")
def mortality_from_deaths(dying: Line) -> Line:
    return dying.solve(q(a), "Solve for the force of mortality.")


@derives("II.6c", "II.6b", "II.2", "II.3e")
def mortality_from_deaths_and_growth(force: Line, rate: Line, newborn: Line) -> Line:
    return force.substitute([rate, newborn.reverse()], "The death rate is C(0) - r.")


@derives("II.7", "II.6a", "total-share")
def age_distribution_from_deaths(dying: Line, total: Line) -> Line:
    living = dying.solve(C(a), "Solve for the age distribution.")
    return living.substitute(
        total.substitute(living).solve(d, "Its total fixes the death rate."), "Put that in."
    )


@derives("II.8", "II.6a", "death-rate-from-mortality", "II.3a")
def distribution_of_deaths(dying: Line, rate: Line, distribution: Line) -> Line:
    weighted = dying.substitute(rate, "Write out the death rate.")
    return weighted.substitute(distribution, "Write out the age distribution; b cancels.")


@derives("II.9", "II.6a", "II.3a", "force-of-mortality")
def deaths_from_survivorship(dying: Line, distribution: Line, force: Line) -> Line:
    return dying.substitute([distribution, force], "Write out C(a) and q(a); p(a) cancels.")


@derives("II.10", "II.9", "radix", "limit-of-life")
def survivorship_from_deaths(dying: Line, radix: Line, limit: Line) -> Line:
    so_far = (
        dying.solve(p(a).diff(a), "Solve for the slope of survivorship.")
        .integrate((a, 0, a), over=x)
        .evaluate(antiderivative=p(x))
        .substitute(radix)
        .solve(
            p(a), "Integrate from birth to age a.", 1 - d / b * Integral(deaths(x) * exp(r * x), (x, 0, a))
        )
    )
    whole = so_far.at({a: omega}).substitute(limit).solve(b, "At the limit of life no one is left.")
    return so_far.substitute(whole, "Put that in.")


@derives("II.10a", "force-of-mortality", "II.10")
def mortality_from_ages_at_death(force: Line, survivorship: Line) -> Line:
    later = Integral(deaths(x) * exp(r * x), (x, a, omega))
    left = survivorship.rearrange(later / later.subs(a, 0), "Those who survive to an age die later.")
    return force.substitute(left, "Differentiate in the lower limit, which changes the sign.")


@derives("II.11", "II.4", "II.12")
def mortality_from_two_distributions(force: Line, growth: Line) -> Line:
    return force.substitute(growth, "Put in the growth rate, and take a common denominator.")


@derives("II.12", "II.4", "II.6c")
def growth_from_two_distributions(from_living: Line, from_dying: Line) -> Line:
    both = from_living.substitute(from_dying, "The two forms of the force of mortality are equal.")
    return both.solve(r, "Solve for r.")


@derives("II.13", "II.15", "II.3a")
def fertility_condition(rate: Line, distribution: Line) -> Line:
    return rate.substitute(distribution, "Write out the age distribution.").divide(b).reverse("Divide by b.")


@derives("II.14", "II.13")
def lotka_equation(condition: Line) -> Line:
    return condition.substitute(
        suppose(phi(a, t), phi(a), "Fertility does not change in time."), "Put it in."
    )


@derives("II.15", "crude-birth-rate", "births-to-mothers", "share-of-living")
def birth_rate_from_fertility(rate: Line, mothers: Line, share: Line) -> Line:
    counted = rate.substitute(mothers, "Count the births by the age of the mother.")
    return counted.substitute(
        share.solve(people(a, t)), "Write the numbers as shares of N(t), which cancels."
    )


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


@derives(
    "II.16",
    "intrinsic-rate",
    "lotka-integral",
    "net-reproduction-rate",
    "first-moment",
    "mean-age-at-childbearing",
)
def growth_first_approximation(root: Line, integral: Line, net: Line, first: Line, mean: Line) -> Line:
    series = _log_of_lotka(root, integral, 1, [net, first])
    return series.substitute(mean.solve(s.R1)).solve(rho, "Write μ₁ for their ratio, and solve.")


@derives(
    "II.17",
    "intrinsic-rate",
    "lotka-integral",
    "net-reproduction-rate",
    "first-moment",
    "second-moment",
    "mean-age-at-childbearing",
    "variance-of-childbearing",
)
def growth_second_approximation(
    root: Line, integral: Line, net: Line, first: Line, second: Line, mean: Line, variance: Line
) -> Line:
    return (
        _log_of_lotka(root, integral, 2, [net, first, second])
        .substitute(
            [mean.solve(s.R1), variance.solve(s.R2)],
            "Write them by the mean and the variance.",
            equals(log(s.R0) - s.mu1 * rho + s.mu2 * rho**2 / 2, 0),
        )
        .solve(rho, "Of the two roots, take the one that is 0 when R₀ is 1.", near={rho: 0, s.R0: 1})
    )


def _corrected(root: Line) -> Line:
    return root.substitute(suppose(rho, r0 + epsilon, _TRIAL)).series(epsilon, 1, _LINEAR)


@derives("II.18", "intrinsic-rate", "lotka-integral")
def newton_step(root: Line, integral: Line) -> Line:
    return (
        _corrected(root).substitute(integral).solve(epsilon, "Differentiate under the integral, and solve.")
    )


@derives("II.23bis", "II.3a")
def log_age_distribution(distribution: Line) -> Line:
    return distribution.apply(log, "Take logarithms.", log(b) - r * a + log(p(a)))


@derives("II.22", "given-birth-rate")
def birth_rate_step(given: Line) -> Line:
    trial = given.substitute(suppose(r, r0 + epsilon, _TRIAL))
    return trial.series(epsilon, 1, _LINEAR).solve(epsilon, "Solve for the correction.")


@derives(
    "II.19",
    "newton-step-short",
    "mean-age-of-mothers",
    "net-reproduction-rate",
    "first-moment",
    "mean-age-at-childbearing",
)
def coale_step(newton: Line, mothers: Line, net: Line, first: Line, mean: Line) -> Line:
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


def _ratio_of_integrals(rate: Line, root: Line, integral: Line) -> Line:
    stable = rate.substitute(suppose(r, rho, "The population is stable."))
    return stable.multiply(root.substitute(integral).reverse(), "Multiply by Lotka's integral, which is 1.")


@derives("II.20", "II.1", "intrinsic-rate", "lotka-integral", "net-reproduction-rate", "life-expectancy")
def birth_rate_first_approximation(rate: Line, root: Line, integral: Line, net: Line, life: Line) -> Line:
    ratio = _ratio_of_integrals(rate, root, integral).series(rho, 0, "Take both integrals at ρ = 0.")
    return ratio.substitute([net.reverse(), life.reverse()], "They are R₀ and e₀.")


@derives(
    "II.21",
    "II.1",
    "intrinsic-rate",
    "lotka-integral",
    "net-reproduction-rate",
    "life-expectancy",
    "first-moment",
    "mean-age-at-childbearing",
    "stationary-mean-age",
)
def birth_rate_second_approximation(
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


@derives("II.23", "given-death-rate", "population-per-birth", "mean-age")
def death_rate_step(given: Line, size: Line, mean: Line) -> Line:
    weighted = mean.substitute(size.reverse()).solve(over_life(a * exp(-r * a) * p(a))).at({r: r0})
    return (
        given.substitute(suppose(r, r0 + epsilon, _TRIAL))
        .series(epsilon, 1, _LINEAR)
        .substitute([size.at({r: r0}).reverse(), weighted], "Write the integrals by J and the mean age.")
        .solve(epsilon, "Solve for the correction.")
    )


@derives("II.24", "II.23bis")
def census_line(line: Line) -> Line:
    return line.rearrange(
        equals(log(p(a) / C(a)), r * a - log(b)), "Change the signs, and join the logarithms."
    )


@derives("II.26", "II.9")
def deaths_line(dying: Line) -> Line:
    return dying.divide(-p(a).diff(a), "Divide by the deaths of the life table.").apply(
        log, "Take logarithms."
    )
