"""Chapter II: the relations of a Malthusian population, II.1 to II.12."""

from sympy import Integral, exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.checker import Line
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import MALTHUSIAN, Subject
from stablepop_sym.formulae.symbols import B, C, D, a, b, d, deaths, omega, over_life, p, people, q, r, t, x

_ANY = "holds in any population"
_EXTINCT = "p(ω) = 0"
_NOT_AVERAGE = "d(a) ≠ C(a), that is q(a) ≠ d"
_SOME_AGES = Erratum(
    "It is offered for any age, but is 0/0 where q(a) = d. Continuous mortality always has such an age."
)

_J = over_life(exp(-r * a) * p(a))
_LATER_DEATHS = Integral(deaths(x) * exp(r * x), (x, a, s.omega))


FORMULAE = Subject(f"{BOOK}, chapter II", rank=30)

FORMULAE.state("birth-rate", "Birth rate", equals(b, 1 / _J), MALTHUSIAN, number="II.1", defines=True)


@FORMULAE.derive("total-share", "II.3a")
def _(total: Line, distribution: Line) -> Line:
    return total.substitute(distribution, "Write out the age distribution.").solve(b, "Solve for b.")


FORMULAE.state(
    "death-rate", "Death rate", equals(d, b - r), "there is no migration", number="II.2", defines=True
)


@FORMULAE.derive("growth-rate", "balance", "crude-birth-rate", "crude-death-rate")
def _(growth: Line, balance: Line, births: Line, dying: Line) -> Line:
    counted = growth.substitute(balance, "Growth is births less deaths.")
    return counted.substitute([births.solve(B(t)), dying.solve(D(t))]).solve(d, "Write both as rates.")


FORMULAE.state(
    "age-distribution",
    "Age distribution",
    equals(C(a), b * exp(-r * a) * p(a)),
    MALTHUSIAN,
    number="II.3a",
    defines=True,
)


@FORMULAE.derive("share-of-living", "cohort-survival", "crude-birth-rate", "exponential-growth")
def _(share: Line, cohort: Line, rate: Line, growth: Line) -> Line:
    return (
        share.substitute(cohort, "Those aged a were born a years ago.")
        .substitute(rate.solve(B(t)), "The birth rate is constant.")
        .substitute(growth, "The population was then smaller by the factor exp(-ra).")
    )


FORMULAE.state(
    "age-distribution-from-survivorship",
    "Age distribution from survivorship and growth",
    equals(C(a), exp(-r * a) * p(a) / _J),
    MALTHUSIAN,
    number="II.3b",
)


@FORMULAE.derive("II.3a", "II.1")
def _(distribution: Line, rate: Line) -> Line:
    return distribution.substitute(rate, "Write out the birth rate.")


FORMULAE.state(
    "age-distribution-from-newborn",
    "Age distribution from the share of the newborn",
    equals(C(a), C(0) * exp(-r * a) * p(a)),
    MALTHUSIAN,
    number="II.3c",
)


@FORMULAE.derive("II.3a", "II.3e")
def _(distribution: Line, newborn: Line) -> Line:
    return distribution.substitute(newborn.reverse(), "Write C(0) for b.")


FORMULAE.state(
    "survivorship-from-age-distribution",
    "Survivorship from the age distribution",
    equals(p(a), C(a) * exp(r * a) / C(0)),
    MALTHUSIAN,
    number="II.3d",
)


@FORMULAE.derive("II.3c")
def _(distribution: Line) -> Line:
    return distribution.solve(p(a), "Solve for survivorship.")


FORMULAE.state(
    "share-of-newborn",
    "The age distribution at birth is the birth rate",
    equals(C(0), b),
    _ANY,
    number="II.3e",
)


@FORMULAE.derive("share-of-living", "yearly-births", "crude-birth-rate")
def _(share: Line, births: Line, rate: Line) -> Line:
    newborn = share.at({a: 0}).substitute(births.reverse(), "Take age 0.")
    return newborn.substitute(rate.solve(B(t)), "This is the birth rate.")


FORMULAE.state(
    "mortality-from-age-distribution",
    "Force of mortality from the age distribution",
    equals(q(a), -C(a).diff(a) / C(a) - r),
    MALTHUSIAN,
    number="II.4",
)


@FORMULAE.derive("force-of-mortality", "II.3d")
def _(force: Line, survivorship: Line) -> Line:
    return force.substitute(survivorship, "Write survivorship by the age distribution, and differentiate it.")


FORMULAE.state(
    "births-in-time",
    "Births at time t",
    equals(s.B(t), s.B(0) * exp(r * t)),
    MALTHUSIAN,
    number="II.5a",
    erratum=Erratum(
        "The book calls the constant A, a letter that chapter I uses for N(0). Here it is B(0) = b N(0)."
    ),
)


@FORMULAE.derive("crude-birth-rate", "exponential-growth")
def _(rate: Line, growth: Line) -> Line:
    births = rate.solve(B(t)).substitute(growth, "The birth rate is constant.")
    return births.divide(births.at({t: 0}, "At time 0:")).solve(B(t), "Divide one by the other.")


FORMULAE.state(
    "population-in-time",
    "Population at time t",
    equals(s.N(t), s.B(0) * exp(r * t) * _J),
    MALTHUSIAN,
    number="II.5b",
)


@FORMULAE.derive("population-size", "cohort-survival", "II.5a")
def _(size: Line, cohort: Line, births: Line) -> Line:
    survivors = size.substitute(cohort, "Count the living as survivors of past births.")
    return survivors.substitute(births, "Births grow at the rate r.")


FORMULAE.state(
    "deaths-from-age-distribution",
    "Age distribution of deaths",
    equals(deaths(a), C(a) * q(a) / d),
    _ANY,
    number="II.6a",
)


@FORMULAE.derive("share-of-deaths", "share-of-living", "crude-death-rate")
def _(dying: Line, living: Line, rate: Line) -> Line:
    return dying.substitute(
        [living.solve(people(a, t)), rate.solve(D(t))], "Write both counts by N(t), which cancels."
    )


FORMULAE.state(
    "mortality-from-deaths",
    "Force of mortality from the deaths and the living",
    equals(q(a), d * deaths(a) / C(a)),
    _ANY,
    number="II.6b",
)


@FORMULAE.derive("II.6a")
def _(dying: Line) -> Line:
    return dying.solve(q(a), "Solve for the force of mortality.")


FORMULAE.state(
    "mortality-from-deaths-and-growth",
    "Force of mortality from the deaths, the living and growth",
    equals(q(a), (C(0) - r) * deaths(a) / C(a)),
    "there is no migration",
    "r is the current b - d",
    number="II.6c",
    erratum=Erratum("Said to hold in any population, it needs one without migration."),
)


@FORMULAE.derive("II.6b", "II.2", "II.3e")
def _(force: Line, rate: Line, newborn: Line) -> Line:
    return force.substitute([rate, newborn.reverse()], "The death rate is C(0) - r.")


FORMULAE.state(
    "age-distribution-from-deaths",
    "Age distribution from deaths and mortality",
    equals(C(a), deaths(a) / q(a) / over_life(deaths(a) / q(a))),
    _ANY,
    "q(a) > 0",
    number="II.7",
    erratum=Erratum("It is given without conditions, but needs mortality at every age."),
)


@FORMULAE.derive("II.6a", "total-share")
def _(dying: Line, total: Line) -> Line:
    living = dying.solve(C(a), "Solve for the age distribution.")
    return living.substitute(
        total.substitute(living).solve(d, "Its total fixes the death rate."), "Put that in."
    )


FORMULAE.state(
    "distribution-of-deaths",
    "Age distribution of deaths from mortality and growth",
    equals(deaths(a), exp(-r * a) * p(a) * q(a) / over_life(exp(-r * a) * p(a) * q(a))),
    MALTHUSIAN,
    number="II.8",
    defines=True,
)


@FORMULAE.derive("II.6a", "death-rate-from-mortality", "II.3a")
def _(dying: Line, rate: Line, distribution: Line) -> Line:
    weighted = dying.substitute(rate, "Write out the death rate.")
    return weighted.substitute(distribution, "Write out the age distribution; b cancels.")


FORMULAE.state(
    "deaths-from-survivorship",
    "Age distribution of deaths from the slope of survivorship",
    equals(deaths(a), -b / d * exp(-r * a) * p(a).diff(a)),
    MALTHUSIAN,
    number="II.9",
    erratum=Erratum(
        "Where it is quoted before II.26, the age a stands in place of the death rate d.",
        equals(deaths(a), -b / a * exp(-r * a) * p(a).diff(a)),
    ),
)


@FORMULAE.derive("II.6a", "II.3a", "force-of-mortality")
def _(dying: Line, distribution: Line, force: Line) -> Line:
    return dying.substitute([distribution, force], "Write out C(a) and q(a); p(a) cancels.")


FORMULAE.state(
    "survivorship-from-deaths",
    "Survivorship from the ages at death",
    equals(
        p(a),
        1 - Integral(deaths(x) * exp(r * x), (x, 0, a)) / Integral(deaths(x) * exp(r * x), (x, 0, s.omega)),
    ),
    MALTHUSIAN,
    _EXTINCT,
    number="II.10",
    erratum=Erratum("It is given without conditions, but needs every cohort to die out by age ω."),
)


@FORMULAE.derive("II.9", "radix", "limit-of-life")
def _(dying: Line, radix: Line, limit: Line) -> Line:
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


FORMULAE.state(
    "mortality-from-ages-at-death",
    "Force of mortality from the ages at death",
    equals(q(a), deaths(a) * exp(r * a) / _LATER_DEATHS),
    MALTHUSIAN,
    _EXTINCT,
    number="II.10a",
    erratum=Erratum(
        "The print has a minus sign, in the text and in table II.2, which makes mortality negative.",
        equals(q(a), -deaths(a) * exp(r * a) / _LATER_DEATHS),
    ),
)


@FORMULAE.derive("force-of-mortality", "II.10")
def _(force: Line, survivorship: Line) -> Line:
    later = Integral(deaths(x) * exp(r * x), (x, a, omega))
    left = survivorship.rearrange(later / later.subs(a, 0), "Those who survive to an age die later.")
    return force.substitute(left, "Differentiate in the lower limit, which changes the sign.")


FORMULAE.state(
    "mortality-from-two-distributions",
    "Force of mortality from the two age distributions",
    equals(q(a), deaths(a) * (C(a).diff(a) + C(a) * C(0)) / (C(a) * (C(a) - deaths(a)))),
    MALTHUSIAN,
    _NOT_AVERAGE,
    number="II.11",
    erratum=_SOME_AGES,
)


@FORMULAE.derive("II.4", "II.12")
def _(force: Line, growth: Line) -> Line:
    return force.substitute(growth, "Put in the growth rate, and take a common denominator.")


FORMULAE.state(
    "growth-from-two-distributions",
    "Growth rate from the two age distributions",
    equals(r, (C(0) * deaths(a) + C(a).diff(a)) / (deaths(a) - C(a))),
    MALTHUSIAN,
    _NOT_AVERAGE,
    number="II.12",
    erratum=_SOME_AGES,
)


@FORMULAE.derive("II.4", "II.6c")
def _(from_living: Line, from_dying: Line) -> Line:
    both = from_living.substitute(from_dying, "The two forms of the force of mortality are equal.")
    return both.solve(r, "Solve for r.")


FORMULAE.state(
    "deaths-in-time",
    "Deaths at time t, from the births",
    equals(s.D(t), s.B(0) * exp(r * t) * (1 - r * over_life(exp(-r * a) * p(a)))),
    MALTHUSIAN,
    implicit=True,
)


@FORMULAE.derive("balance", "II.5a", "II.5b")
def _(balance: Line, births: Line, size: Line) -> Line:
    return balance.solve(s.D(t), "Deaths are births less growth.").substitute([births, size], "Put in both.")


FORMULAE.state(
    "death-rate-from-ages-at-death",
    "Death rate from the ages at death and mortality",
    equals(d, 1 / over_life(deaths(a) / q(a))),
    "holds in any population",
    "q(a) > 0",
    implicit=True,
)


@FORMULAE.derive("total-share", "II.6a")
def _(total: Line, dying: Line) -> Line:
    return total.substitute(dying.solve(C(a)), "Write the living by their deaths.").solve(d, "Solve for d.")
