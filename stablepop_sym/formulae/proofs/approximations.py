"""The unnumbered approximations, Jensen's bound, and the roots of the fitted curves."""

from sympy import Expr, I, exp, im, log, re, sqrt

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.age_groups import group_start
from stablepop_sym.formulae.catalogue.approximations import SPECIAL_AGE, T_at, fitted_root, rho_low
from stablepop_sym.formulae.catalogue.waves import harmonic, root_x, root_y
from stablepop_sym.formulae.checker import Line, derives, numeric, suppose
from stablepop_sym.formulae.cumulants import log_lotka
from stablepop_sym.formulae.proofs.age_groups import grouped_integral
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.symbols import R0, A, a, epsilon, mu1, mu2, p, phi, r, r0, rho, t


@derives(
    "generation-time-mean",
    "log-lotka-integral",
    "lotka-slope",
    "intrinsic-rate",
    "lotka-integral",
    "net-reproduction-rate",
    "generation-time",
)
def generation_time_mean(
    logarithm: Line, slope: Line, root: Line, integral: Line, net: Line, time: Line
) -> Line:
    growth = (
        logarithm.differentiate(r)
        .substitute(slope, "The logarithm falls at the rate A(r).")
        .integrate((r, 0, rho))
        .evaluate("Integrate from 0 to ρ.", antiderivative=log_lotka(r))
        .substitute([logarithm, root, integral, net.reverse()])
        .solve(log(R0), "I(0) is R₀, and I(ρ) is 1.")
    )
    mean = time.substitute(growth, "T is the mean of A between 0 and ρ.")
    gap = mean.subtract((A(0) + A(rho)) / 2, "Subtract the mean of the two ends from both sides.")
    return gap.series(rho, 1, "The right side has no term below the square of ρ.", side="right")


def _step(rate: Line, slow: Expr) -> Line:
    trial = suppose(rho, r0 + epsilon, "The rate sought is the trial rate and a small correction.")
    held = rate.substitute(trial).series(epsilon, 0, "The age changes little with the rate.", of=slow)
    return held.solve(epsilon, "Solve for the correction.")


@derives("generation-step", "generation-time-at-rate", "intrinsic-rate")
def generation_step(time: Line, root: Line) -> Line:
    at_root = time.at({r: rho}).substitute(root, "At the root Lotka's integral is 1.")
    return _step(at_root.multiply(rho / T_at(rho)), T_at(r0 + epsilon))


@derives("generation-step-mean", "generation-time", "generation-time-mean")
def generation_step_mean(time: Line, mean: Line) -> Line:
    return _step(time.solve(rho).substitute(mean, "Put the mean of the two ages for T."), A(r0 + epsilon))


@derives("special-case", "intrinsic-rate", "lotka-integral", "gross-reproduction-rate")
def special_case(root: Line, integral: Line, gross: Line) -> Line:
    return (
        root.substitute(integral)
        .series(a, 0, "Take growth and survival at age 27.5.", point=SPECIAL_AGE, of=exp(-rho * a) * p(a))
        .substitute(gross.reverse(), "What is left of the integral is R'.")
        .apply(log)
        .rearrange(formula("special-case").equation, "Take logarithms.")
    )


@derives("both-sex-birth-rate-mean", "both-sex-birth-rate")
def both_sex_birth_rate_mean(rate: Line) -> Line:
    even = rate.series(s.m, 0, "Take the sex ratio at birth to be 1.", point=1)
    return even.series(s.b_m, 1, "Keep the first power of the gap between the sexes.", point=s.b_f)


@derives(
    "both-sex-death-rate-mean", "II.2", "both-sex-birth-rate-mean", "female-death-rate", "male-death-rate"
)
def both_sex_death_rate_mean(rate: Line, births: Line, females: Line, males: Line) -> Line:
    mean = rate.substitute(births, "Take the mean of the two birth rates.")
    return mean.substitute([females.solve(s.b_f), males.solve(s.b_m)], "Both sexes grow at the rate r.")


@derives("midpoint-rule", "lotka-integral", "group-fertility")
def midpoint_rule(integral: Line, fertility: Line) -> Line:
    first = suppose(s.u, group_start[1], "The first group starts at the first age of childbearing.")
    last = suppose(s.v, group_start[s.n_groups + 1], "The last group ends at the last age of childbearing.")
    constant = suppose(phi(a, t), phi(a), "Fertility does not change in time.")
    births = fertility.substitute(constant).multiply(s.L[s.i]).reverse()
    return grouped_integral(integral.substitute([first, last])).substitute(
        births, "Each integral is the births of a group."
    )


@derives(
    "jensen-gap",
    "lotka-integral",
    "jensen-bound",
    "net-reproduction-rate",
    "first-moment",
    "mean-age-at-childbearing",
)
def jensen_gap(integral: Line, bound: Line, net: Line, first: Line, mean: Line) -> Line:
    total = bound.multiply(mu1).apply(exp, "The bound makes R₀ a power of e.").reverse()
    centred = (
        first.reverse()
        .subtract(net.reverse().multiply(mu1))
        .substitute(mean.solve(s.R1), "The distances from the mean age add up to nothing.")
    )
    tangent = centred.multiply(rho_low).subtract(
        net.reverse(), "So the tangent at the mean age integrates to R₀."
    )
    scaled = integral.at({r: rho_low}).multiply(total, "Multiply Lotka's integral at the bound by R₀.")
    return scaled.add(tangent.reverse()).rearrange(
        formula("jensen-gap").equation, "Take the tangent from the exponential."
    )


@derives("age-limit-inequality", numeric=True)
def age_limit_inequality() -> Line:
    return numeric(
        formula("age-limit-inequality").equation, "T is a mean of ages from u to v, and ρ is ln R₀ over T."
    )


@derives("hoeffding-inequality", numeric=True)
def hoeffding_inequality() -> Line:
    why = "By Hoeffding's lemma ln I(r) is at most ln R₀ - μ₁ r + (v - u)² r²/8, and the bound is the root of that."
    return numeric(formula("hoeffding-inequality").equation, why)


@derives("two-age-inequality", numeric=True)
def two_age_inequality() -> Line:
    why = "The parabola that meets the exponential at x, and touches it at the other age, stays on one side of it."
    return numeric(formula("two-age-inequality").equation, why, for_all=[r])


def _at_root(name: str, curve: Line, closed: Expr, root: Line) -> Line:
    why = "The Laplace transform of the curve."
    transform = numeric(equals(formula(f"{name}-curve").value, closed), why, for_all=[r])
    return root.substitute(curve.substitute(transform), "Take it at a root.")


@derives("normal-graduation", "normal-curve", "fitted-root", numeric=True)
def normal_graduation(curve: Line, root: Line) -> Line:
    return _at_root("normal", curve, log(R0) - mu1 * r + mu2 * r**2 / 2, root).solve(
        fitted_root,
        "Take the root that is 0 when R₀ is 1 and k is 0.",
        near={fitted_root: 0, R0: 1, harmonic: 0},
    )


@derives("gamma-graduation", "gamma-curve", "fitted-root", numeric=True)
def gamma_graduation(curve: Line, root: Line) -> Line:
    line = _at_root("gamma", curve, log(R0) - mu1**2 / mu2 * log(1 + mu2 * r / mu1), root)
    alone = line.subtract(log(R0)).multiply(-mu2 / mu1**2, "Leave the logarithm alone on the left.")
    return alone.apply(exp).solve(fitted_root, "Take exponentials, and solve.")


@derives("hadwiger-graduation", "hadwiger-curve", "fitted-root", numeric=True)
def hadwiger_graduation(curve: Line, root: Line) -> Line:
    surd = sqrt(1 + 2 * mu2 * r / mu1)
    line = _at_root("hadwiger", curve, log(R0) + mu1**2 / mu2 * (1 - surd), root)
    alone = line.solve(surd.xreplace({r: fitted_root}), "Leave the square root alone on the left.")
    return alone.apply(lambda side: side**2).solve(fitted_root, "Square both sides, and solve.")


def _first_wave(normal: Line, order: int) -> Line:
    first = suppose(harmonic, 1, "Take the first wave.")
    parts = suppose(fitted_root, root_x + I * root_y, "The normal curve stands for net maternity.")
    return normal.substitute([first, parts]).series(mu2, order, "Expand in powers of the variance.")


@derives("generation-wave-period", "normal-graduation", "period-of-wave", "generation-series-1")
def generation_wave_period(normal: Line, period: Line, time: Line) -> Line:
    frequency = _first_wave(normal, 0).apply(im, "Take the imaginary part.")
    return period.substitute(frequency, "Put it in.").substitute(time.reverse(), "To this order μ₁ is T.")


@derives("variance-wave-damping", "normal-graduation", "damping-of-wave", "growth-series-2")
def variance_wave_damping(normal: Line, damping: Line, growth: Line) -> Line:
    decay = _first_wave(normal, 1).apply(re, "Take the real part.")
    return damping.substitute([decay, growth], "Take it from ρ to the same order; ln R₀ cancels.")
