"""Annex I: envelopes.

The stable equivalents of one initial population, one for each growth rate, are lines that touch a common curve.
"""

from sympy import exp, fraction

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.known_mortality import mean_age_at_death
from stablepop_sym.formulae.catalogue.stable_equivalent import (
    REDUCED,
    N_contact,
    reduced,
    reduced_age,
    t_contact,
)
from stablepop_sym.formulae.checker import Line, suppose
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import N, a, over_fertile_ages, p, phi, r, t

_FIXED_G = "G is held fixed as r varies"
_G_VARIES = Erratum("It is exact only with G held fixed. Otherwise γ gives way to the slope of ln Π in r.")


FORMULAE = Subject(f"{BOOK}, annex I", rank=145)

FORMULAE.state(
    "population-envelope-time",
    "Time at which a population line touches the envelope",
    equals(t_contact, s.mean_age(r) - reduced_age(r)),
    "mortality is given",
    _FIXED_G,
    erratum=_G_VARIES,
)


@FORMULAE.derive("A.I.2", "mean-age", "reduced-mean-age")
def _(size: Line, living: Line, reduced: Line) -> Line:
    return _by_means(_contact(size), living, reduced)


def _contact(line: Line) -> Line:
    """The time at which a line, one for each r, touches the envelope of them all."""
    family = line.left.func(t, r)
    slope = line.vary(r, {line.left: family}, "There is one line for each growth rate.").differentiate(r)
    touching = slope.at({t: t_contact}, "Differentiate in r.")
    flat = suppose(touching.left, 0, "At the envelope, the lines of neighbouring rates meet.")
    return touching.substitute(flat).solve(t_contact, "Solve for the time.")


def _by_means(contact: Line, *means: Line) -> Line:
    """Each mean age is a ratio of two integrals, so it replaces the one above the line."""
    moments = [mean.solve(fraction(mean.right)[0]) for mean in means]
    return contact.substitute(moments, "The ratios of the integrals are mean ages.")


FORMULAE.state(
    "population-envelope-exact-time",
    "The same time, when G changes with r",
    equals(t_contact, s.mean_age(r) - reduced(r).diff(r) / reduced(r)),
    "mortality and the age pattern of fertility are given",
)


@FORMULAE.derive("A.I.2", "reduced-total", "mean-age")
def _(size: Line, total: Line, living: Line) -> Line:
    named = size.substitute(total.reverse(), "Keep Π as a function of r, whatever G does.")
    return _by_means(_contact(named), living)


FORMULAE.state(
    "population-envelope",
    "Population at the point of contact",
    equals(N_contact, exp(r * t_contact) * s.J(r) * reduced(r)),
    "mortality is given",
)


@FORMULAE.derive("A.I.2", "population-per-birth", "reduced-total")
def _(size: Line, per_birth: Line, total: Line) -> Line:
    named = suppose(N(t_contact), N_contact, "This is the name of the population at the time of contact.")
    return size.at({t: t_contact}).substitute(
        [named, per_birth.reverse(), total.reverse()], "Name the two integrals."
    )


FORMULAE.state(
    "births-envelope-time",
    "Time at which a line of births touches its envelope",
    equals(t_contact, -reduced_age(r)),
    "mortality is given",
    _FIXED_G,
    erratum=_G_VARIES,
)


@FORMULAE.derive("A.I.7", "reduced-mean-age")
def _(births: Line, reduced: Line) -> Line:
    return _by_means(_contact(births), reduced)


FORMULAE.state(
    "growth-envelope-time",
    "Time at which a line of growth touches its envelope",
    equals(t_contact, s.mean_age(r) - reduced_age(r) - 1 / r),
    "mortality is given",
    _FIXED_G,
    "r ≠ 0",
    erratum=_G_VARIES,
)


@FORMULAE.derive("A.I.8", "mean-age", "reduced-mean-age")
def _(growth: Line, living: Line, reduced: Line) -> Line:
    return _by_means(_contact(growth), living, reduced)


FORMULAE.state(
    "deaths-envelope-time",
    "Time at which a line of deaths touches its envelope",
    equals(t_contact, mean_age_at_death - reduced_age(r)),
    "mortality is given",
    _FIXED_G,
    erratum=Erratum("The text of section G breaks off before its result, which is derived here."),
)


@FORMULAE.derive("yearly-deaths", "cohort-survival", "A.I.7", "mean-age-at-death", "II.8", "reduced-mean-age")
def _(total: Line, cohort: Line, births: Line, dying: Line, distribution: Line, reduced: Line) -> Line:
    line = total.substitute([cohort, births], "The dying are survivors of births that grow at the rate r.")
    line = line.rearrange(exp(r * t) * REDUCED * s.over_life(exp(-r * a) * p(a) * s.q(a)))
    mean = dying.substitute(distribution, "Write out the ages at death.")
    return _by_means(_contact(line), mean, reduced)


FORMULAE.state(
    "maximum-rate-equation",
    "The highest growth rate that a fertility allows",
    equals(over_fertile_ages(exp(-r * a) * phi(a)), 1),
    "nobody dies before the last age of childbearing",
    kind="equation",
)


@FORMULAE.derive("II.14")
def _(lotka: Line) -> Line:
    return lotka.substitute(
        suppose(p(a), 1, "Nobody dies before the last age of childbearing."), "Put it in."
    )
