"""Chapter I: Malthusian populations.

The counts and rates of a population, and what follows when its mortality and ages are constant, for one sex and two.
"""

from sympy import exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.checker import Line, suppose
from stablepop_sym.formulae.glossary import function
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import MALTHUSIAN, Subject
from stablepop_sym.formulae.symbols import (
    B,
    C,
    D,
    N,
    a,
    b,
    d,
    m,
    over_fertile_ages,
    over_life,
    p,
    p_f,
    p_m,
    people,
    phi,
    q,
    r,
    t,
    x,
)

girls_born = function("girls_born", "B_f", "B_f", "births of girls per year")
boys_born = function("boys_born", "B_m", "B_m", "births of boys per year")
female_ages = function("female_ages", "C_f", "C_f", "age distribution of females")
male_ages = function("male_ages", "C_m", "C_m", "age distribution of males")
_MOMENT = "it does not depend on t in a Malthusian population; in any other, t is the moment of observation"
_CLOSED = "there is no migration"
_RATIO = "the sex ratio at birth is constant"

_WOMEN, _MEN = girls_born(t - a) * p_f(a), boys_born(t - a) * p_m(a)
_GROWING = "Births grow at the rate r, and their number at time t cancels."


FORMULAE = Subject(f"{BOOK}, chapter I", rank=10)

FORMULAE.state(
    "population-size", "Size of the population", equals(N(t), over_life(people(a, t))), kind="definition"
)
FORMULAE.state(
    "yearly-births", "Births are the people of age 0", equals(B(t), people(0, t)), kind="definition"
)
FORMULAE.state(
    "yearly-deaths", "Deaths per year", equals(D(t), over_life(q(a) * people(a, t))), kind="definition"
)
FORMULAE.state(
    "cohort-survival",
    "The living are the survivors of past births",
    equals(people(a, t), B(t - a) * p(a)),
    "mortality is constant",
    _CLOSED,
    kind="definition",
)
FORMULAE.state(
    "births-to-mothers",
    "Fertility is the rate at which women bear daughters",
    equals(B(t), over_fertile_ages(people(a, t) * phi(a, t))),
    "only females are counted",
    kind="definition",
)
FORMULAE.state(
    "share-of-living",
    "Age distribution of the living",
    equals(C(a), people(a, t) / N(t)),
    _MOMENT,
    kind="definition",
)
FORMULAE.state(
    "share-of-deaths",
    "Age distribution of deaths",
    equals(s.deaths(a), q(a) * people(a, t) / D(t)),
    _MOMENT,
    kind="definition",
)
FORMULAE.state("crude-birth-rate", "Crude birth rate", equals(b, B(t) / N(t)), _MOMENT, kind="definition")
FORMULAE.state("crude-death-rate", "Crude death rate", equals(d, D(t) / N(t)), _MOMENT, kind="definition")
FORMULAE.state("growth-rate", "Rate of growth", equals(r, N(t).diff(t) / N(t)), _MOMENT, kind="definition")
FORMULAE.state("total-share", "The shares of all ages add up to 1", equals(over_life(C(a)), 1))


@FORMULAE.derive("share-of-living", "population-size")
def _(share: Line, size: Line) -> Line:
    return share.integrate(s.LIFE, "Add over all ages.").substitute(size.reverse(), "The integral is N(t).")


FORMULAE.state("total-share-of-deaths", "The shares of deaths add up to 1", equals(over_life(s.deaths(a)), 1))


@FORMULAE.derive("share-of-deaths", "yearly-deaths")
def _(share: Line, total: Line) -> Line:
    return share.integrate(s.LIFE, "Add over all ages.").substitute(total.reverse(), "The integral is D(t).")


FORMULAE.state(
    "death-rate-from-mortality",
    "The death rate is the mean force of mortality of the living",
    equals(d, over_life(C(a) * q(a))),
)


@FORMULAE.derive("crude-death-rate", "yearly-deaths", "share-of-living")
def _(rate: Line, total: Line, share: Line) -> Line:
    counted = rate.substitute(total, "Write out the deaths.")
    return counted.substitute(
        share.solve(people(a, t)), "Write the numbers as shares of N(t), which cancels."
    )


FORMULAE.state(
    "balance", "A population grows by its births less its deaths", equals(N(t).diff(t), B(t) - D(t)), _CLOSED
)


@FORMULAE.derive(
    "population-size", "cohort-survival", "radix", "limit-of-life", "yearly-deaths", "force-of-mortality"
)
def _(size: Line, cohort: Line, radix: Line, limit: Line, total: Line, force: Line) -> Line:
    change = (
        size.substitute(cohort, "Count the living as survivors of past births.")
        .differentiate(t, "Differentiate under the integral.")
        .by_parts(p(a), -B(t - a), "Integrate by parts.")
        .substitute([radix, limit], "Put in the two ends of survivorship.")
    )
    dying = total.substitute([cohort, force], "Write the deaths by the slope of survivorship.")
    return change.add(dying).solve(N(t).diff(t), "The integral that is left is -D(t).", B(t) - D(t))


FORMULAE.state(
    "exponential-growth",
    "A Malthusian population grows exponentially",
    equals(N(t), N(0) * exp(r * t)),
    MALTHUSIAN,
)


@FORMULAE.derive("growth-rate")
def _(rate: Line) -> Line:
    return (
        rate.multiply(N(t))
        .subtract(N(t).diff(t))
        .multiply(-exp(-r * t))
        .rearrange(
            equals((N(t).diff(t) - r * N(t)) * exp(-r * t), 0),
            "Clear the fraction, and multiply by exp(-rt).",
        )
        .integrate((t, 0, t), over=x)
        .evaluate(
            "The left side is a derivative, as r is constant. Integrate from 0 to t.",
            antiderivative=N(x) * exp(-r * x),
        )
        .solve(N(t), "Solve for N(t).")
    )


FORMULAE.state("exponential-deaths", "Deaths at time t", equals(D(t), d * N(0) * exp(r * t)), MALTHUSIAN)


@FORMULAE.derive("crude-death-rate", "exponential-growth")
def _(rate: Line, growth: Line) -> Line:
    return rate.solve(D(t)).substitute(growth, "The death rate is constant.")


FORMULAE.state(
    "births-of-girls", "Births of girls", equals(girls_born(t), B(t) / (1 + m)), _RATIO, kind="definition"
)
FORMULAE.state(
    "births-of-boys", "Births of boys", equals(boys_born(t), m * girls_born(t)), _RATIO, kind="definition"
)
FORMULAE.state(
    "share-of-females",
    "Age distribution of females",
    equals(female_ages(a), _WOMEN / over_life(_WOMEN)),
    _MOMENT,
    kind="definition",
)
FORMULAE.state(
    "share-of-males",
    "Age distribution of males",
    equals(male_ages(a), _MEN / over_life(_MEN)),
    _MOMENT,
    kind="definition",
)
FORMULAE.state(
    "crude-female-birth-rate",
    "Crude birth rate of females",
    equals(s.b_f, girls_born(t) / over_life(_WOMEN)),
    _MOMENT,
    kind="definition",
)
FORMULAE.state(
    "crude-male-birth-rate",
    "Crude birth rate of males",
    equals(s.b_m, boys_born(t) / over_life(_MEN)),
    _MOMENT,
    kind="definition",
)
FORMULAE.state(
    "female-age-distribution",
    "Age distribution of females, from their survivorship",
    equals(female_ages(a), exp(-r * a) * p_f(a) / over_life(exp(-r * a) * p_f(a))),
    MALTHUSIAN,
    _RATIO,
)


@FORMULAE.derive("share-of-females", "births-of-girls", "II.5a")
def _(share: Line, girls: Line, births: Line) -> Line:
    return share.substitute([girls, births], _GROWING)


FORMULAE.state(
    "male-age-distribution",
    "Age distribution of males, from their survivorship",
    equals(male_ages(a), exp(-r * a) * p_m(a) / over_life(exp(-r * a) * p_m(a))),
    MALTHUSIAN,
    _RATIO,
)


@FORMULAE.derive("share-of-males", "births-of-boys", "births-of-girls", "II.5a")
def _(share: Line, boys: Line, girls: Line, births: Line) -> Line:
    return share.substitute([boys, girls, births], _GROWING)


FORMULAE.state(
    "female-birth-rate",
    "Birth rate of females",
    equals(s.b_f, 1 / over_life(exp(-r * a) * p_f(a))),
    MALTHUSIAN,
    _RATIO,
)


@FORMULAE.derive("crude-female-birth-rate", "births-of-girls", "II.5a")
def _(rate: Line, girls: Line, births: Line) -> Line:
    return rate.substitute([girls, births], _GROWING)


FORMULAE.state(
    "male-birth-rate",
    "Birth rate of males",
    equals(s.b_m, 1 / over_life(exp(-r * a) * p_m(a))),
    MALTHUSIAN,
    _RATIO,
)


@FORMULAE.derive("crude-male-birth-rate", "births-of-boys", "births-of-girls", "II.5a")
def _(rate: Line, boys: Line, girls: Line, births: Line) -> Line:
    return rate.substitute([boys, girls, births], _GROWING)


FORMULAE.state(
    "female-fertility-condition",
    "Condition on the fertility of women, in a population of both sexes",
    equals(over_fertile_ages(exp(-r * a) * p_f(a) * phi(a, t)), 1),
    MALTHUSIAN,
    _RATIO,
    number="I.1",
    kind="equation",
    erratum=Erratum("The book numbers it (1). Chapter II repeats it as II.13."),
)


@FORMULAE.derive("girls-to-mothers", "births-of-girls", "II.5a")
def _(mothers: Line, girls: Line, births: Line) -> Line:
    return mothers.divide(girls_born(t)).reverse().substitute([girls, births], _GROWING)


FORMULAE.state(
    "girls-to-mothers",
    "Births of girls, in a population of both sexes",
    equals(girls_born(t), over_fertile_ages(_WOMEN * phi(a, t))),
    kind="definition",
)
FORMULAE.state(
    "given-birth-rate",
    "The growth rate that goes with a given mortality and birth rate",
    equals(s.b0 * over_life(exp(-r * a) * p(a)), 1),
    MALTHUSIAN,
    kind="equation",
)


@FORMULAE.derive("II.1")
def _(rate: Line) -> Line:
    return rate.substitute(suppose(b, s.b0, "The birth rate is given."), "Put it in.")


FORMULAE.state(
    "given-death-rate",
    "The growth rates that go with a given mortality and death rate",
    equals((s.d0 + r) * over_life(exp(-r * a) * p(a)), 1),
    MALTHUSIAN,
    kind="equation",
    erratum=Erratum(
        "It is said to have no root, one or two. It has at most as many as q(a) - d₀ has changes of sign, and a "
        "hump in mortality can give it four."
    ),
)


@FORMULAE.derive("II.1", "II.2")
def _(rate: Line, balance: Line) -> Line:
    given = balance.substitute(suppose(d, s.d0, "The death rate is given.")).solve(b, "So the birth rate is:")
    return rate.substitute(given, "Put it in.")
