"""Chapter I: the counts and rates of a population, and what follows when its mortality and ages are constant."""

from sympy import Eq, Expr, exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.glossary import function
from stablepop_sym.formulae.record import BOOK, Erratum, Formula, Kind, equals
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
    phi,
    q,
    r,
    t,
)

people = function("people", "K", "K", "number of people of an age, at a time")
girls_born = function("girls_born", "B_f", "B_f", "births of girls per year")
boys_born = function("boys_born", "B_m", "B_m", "births of boys per year")
female_ages = function("female_ages", "C_f", "C_f", "age distribution of females")
male_ages = function("male_ages", "C_m", "C_m", "age distribution of males")

_CONSTANT = "mortality and the age distribution are constant"
_MOMENT = "it does not depend on t in a Malthusian population; in any other, t is the moment of observation"
_CLOSED = "there is no migration"
_RATIO = "the sex ratio at birth is constant"

_WOMEN, _MEN = girls_born(t - a) * p_f(a), boys_born(t - a) * p_m(a)


def _record(
    name: str,
    title: str,
    equation: Eq,
    *conditions: str,
    kind: Kind = "identity",
    number: str | None = None,
    erratum: Erratum | None = None,
) -> Formula:
    return Formula(number or name, name, title, kind, equation, conditions, f"{BOOK}, chapter I", erratum)


def _meaning(name: str, title: str, left: Expr, right: Expr, *conditions: str) -> Formula:
    return _record(name, title, equals(left, right), *conditions, kind="definition")


FORMULAE = (
    _meaning("population-size", "Size of the population", N(t), over_life(people(a, t))),
    _meaning("yearly-births", "Births are the people of age 0", B(t), people(0, t)),
    _meaning("yearly-deaths", "Deaths per year", D(t), over_life(q(a) * people(a, t))),
    _meaning(
        "cohort-survival",
        "The living are the survivors of past births",
        people(a, t),
        B(t - a) * p(a),
        "mortality is constant",
        _CLOSED,
    ),
    _meaning(
        "births-to-mothers",
        "Fertility is the rate at which women bear daughters",
        B(t),
        over_fertile_ages(people(a, t) * phi(a, t)),
        "only females are counted",
    ),
    _meaning("share-of-living", "Age distribution of the living", C(a), people(a, t) / N(t), _MOMENT),
    _meaning(
        "share-of-deaths", "Age distribution of deaths", s.deaths(a), q(a) * people(a, t) / D(t), _MOMENT
    ),
    _meaning("crude-birth-rate", "Crude birth rate", b, B(t) / N(t), _MOMENT),
    _meaning("crude-death-rate", "Crude death rate", d, D(t) / N(t), _MOMENT),
    _meaning("growth-rate", "Rate of growth", r, N(t).diff(t) / N(t), _MOMENT),
    _record("total-share", "The shares of all ages add up to 1", equals(over_life(C(a)), 1)),
    _record("total-share-of-deaths", "The shares of deaths add up to 1", equals(over_life(s.deaths(a)), 1)),
    _record(
        "death-rate-from-mortality",
        "The death rate is the mean force of mortality of the living",
        equals(d, over_life(C(a) * q(a))),
    ),
    _record(
        "balance",
        "A population grows by its births less its deaths",
        equals(N(t).diff(t), B(t) - D(t)),
        _CLOSED,
    ),
    _record(
        "exponential-growth",
        "A Malthusian population grows exponentially",
        equals(N(t), N(0) * exp(r * t)),
        _CONSTANT,
    ),
    _record("exponential-deaths", "Deaths at time t", equals(D(t), d * N(0) * exp(r * t)), _CONSTANT),
    _meaning("births-of-girls", "Births of girls", girls_born(t), B(t) / (1 + m), _RATIO),
    _meaning("births-of-boys", "Births of boys", boys_born(t), m * girls_born(t), _RATIO),
    _meaning(
        "share-of-females", "Age distribution of females", female_ages(a), _WOMEN / over_life(_WOMEN), _MOMENT
    ),
    _meaning("share-of-males", "Age distribution of males", male_ages(a), _MEN / over_life(_MEN), _MOMENT),
    _meaning(
        "crude-female-birth-rate",
        "Crude birth rate of females",
        s.b_f,
        girls_born(t) / over_life(_WOMEN),
        _MOMENT,
    ),
    _meaning(
        "crude-male-birth-rate", "Crude birth rate of males", s.b_m, boys_born(t) / over_life(_MEN), _MOMENT
    ),
    _record(
        "female-age-distribution",
        "Age distribution of females, from their survivorship",
        equals(female_ages(a), exp(-r * a) * p_f(a) / over_life(exp(-r * a) * p_f(a))),
        _CONSTANT,
        _RATIO,
    ),
    _record(
        "male-age-distribution",
        "Age distribution of males, from their survivorship",
        equals(male_ages(a), exp(-r * a) * p_m(a) / over_life(exp(-r * a) * p_m(a))),
        _CONSTANT,
        _RATIO,
    ),
    _record(
        "female-birth-rate",
        "Birth rate of females",
        equals(s.b_f, 1 / over_life(exp(-r * a) * p_f(a))),
        _CONSTANT,
        _RATIO,
    ),
    _record(
        "male-birth-rate",
        "Birth rate of males",
        equals(s.b_m, 1 / over_life(exp(-r * a) * p_m(a))),
        _CONSTANT,
        _RATIO,
    ),
    _record(
        "female-fertility-condition",
        "Condition on the fertility of women, in a population of both sexes",
        equals(over_fertile_ages(exp(-r * a) * p_f(a) * phi(a, t)), 1),
        _CONSTANT,
        _RATIO,
        kind="equation",
        number="I.1",
        erratum=Erratum("The book numbers it (1). Chapter II repeats it as II.13."),
    ),
    _meaning(
        "girls-to-mothers",
        "Births of girls, in a population of both sexes",
        girls_born(t),
        over_fertile_ages(_WOMEN * phi(a, t)),
    ),
    _record(
        "given-birth-rate",
        "The growth rate that goes with a given mortality and birth rate",
        equals(s.b0 * over_life(exp(-r * a) * p(a)), 1),
        _CONSTANT,
        kind="equation",
    ),
    _record(
        "given-death-rate",
        "The growth rates that go with a given mortality and death rate",
        equals((s.d0 + r) * over_life(exp(-r * a) * p(a)), 1),
        _CONSTANT,
        kind="equation",
        erratum=Erratum(
            "It is said to have no root, one or two. It has at most as many as q(a) - d₀ has changes of sign, and a "
            "hump in mortality can give it four."
        ),
    ),
)
