"""The unnumbered results of chapter II."""

from sympy import exp, log

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.known_mortality import death_rate_curve, r_least, share_curve
from stablepop_sym.formulae.catalogue.life_table_rules import group_width as h
from stablepop_sym.formulae.checker import Line, derives, suppose
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.symbols import C, a, d, lotka, p, phi, r, r0, t, x


@derives("survivorship-from-mortality", "force-of-mortality", "radix")
def survivorship_from_mortality(force: Line, radix: Line) -> Line:
    return (
        force.integrate((a, 0, a), over=x)
        .evaluate("Integrate from birth to age a.", antiderivative=log(p(x)))
        .substitute(radix)
        .apply(lambda side: exp(-side))
        .reverse("Change the sign, and take the exponential.")
    )


@derives("risk-in-short-interval", "probability-of-dying", "force-of-mortality")
def risk_in_short_interval(risk: Line, force: Line) -> Line:
    short = risk.series(h, 1, "Expand in the length of the interval.", side="right")
    return short.substitute(force.solve(p(a).diff(a)), "This is the force of mortality.")


@derives("deaths-in-time", "balance", "II.5a", "II.5b")
def deaths_in_time(balance: Line, births: Line, size: Line) -> Line:
    return balance.solve(s.D(t), "Deaths are births less growth.").substitute([births, size], "Put in both.")


@derives("death-rate-from-ages-at-death", "total-share", "II.6a")
def death_rate_from_ages_at_death(total: Line, dying: Line) -> Line:
    return total.substitute(dying.solve(C(a)), "Write the living by their deaths.").solve(d, "Solve for d.")


@derives("lotka-slope", "lotka-integral", "mean-age-of-mothers")
def lotka_slope(integral: Line, mothers: Line) -> Line:
    weighted = mothers.substitute(integral.reverse()).solve(
        s.over_fertile_ages(a * exp(-r * a) * p(a) * phi(a))
    )
    return integral.differentiate(r, "Differentiate under the integral.").substitute(
        weighted, "This is -A(r) I(r)."
    )


@derives("lotka-from-mothers", "lotka-slope", "lotka-integral", "net-reproduction-rate")
def lotka_from_mothers(slope: Line, integral: Line, net: Line) -> Line:
    at_zero = integral.at({r: 0}).substitute(net.reverse(), "At r = 0 it is the net reproduction rate.")
    return (
        slope.divide(lotka(r))
        .integrate((r, 0, r), over=r0)
        .evaluate("Divide by I(r), and integrate from 0 to r.", antiderivative=log(lotka(r0)))
        .apply(exp)
        .substitute(at_zero)
        .solve(lotka(r), "Take the exponential.")
    )


@derives("newton-step-short", "intrinsic-rate", "lotka-slope")
def newton_step_short(root: Line, slope: Line) -> Line:
    return (
        root.substitute(
            suppose(s.rho, r0 + s.epsilon, "The rate sought is the trial rate and a small correction.")
        )
        .series(s.epsilon, 1, "Keep the first power of the correction.")
        .substitute(slope)
        .solve(s.epsilon, "Put in the slope, and solve.")
    )


def _slope_of_size(size: Line, mean: Line) -> Line:
    weighted = mean.substitute(size.reverse()).solve(s.over_life(a * exp(-r * a) * p(a)))
    return size.differentiate(r).substitute(weighted, "Differentiate under the integral.")


@derives("death-rate-slope", "death-rate-curve", "population-per-birth", "mean-age")
def death_rate_slope(curve: Line, size: Line, mean: Line) -> Line:
    return curve.differentiate(r, "Differentiate.").substitute(
        _slope_of_size(size, mean), "Put in the slope of J."
    )


@derives("least-death-rate", "death-rate-slope")
def least_death_rate(slope: Line) -> Line:
    level = suppose(death_rate_curve(r_least).diff(r_least), 0, "The curve is level at its lowest point.")
    return slope.at({r: r_least}).substitute(
        level, "Take the slope there.", equals(s.mean_age(r_least) / s.J(r_least), 1)
    )


@derives("share-slope", "share-curve", "population-per-birth", "mean-age")
def share_slope(curve: Line, size: Line, mean: Line) -> Line:
    slope = curve.differentiate(r, "Differentiate.").substitute(
        _slope_of_size(size, mean), "Put in the slope of J."
    )
    return slope.substitute(
        curve.solve(p(a)), "Take out the share itself.", share_curve(r) * (s.mean_age(r) - a)
    )
