"""Annex I: the stable equivalent.

The stable population that a given initial population leads to, formulae A.I.1 to A.I.18.
G is a density in the integrals, and the share of a five-year group in the sums.
"""

from sympy import Expr, Function, IndexedBase, Integral, Rational, Sum, exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.definitions import weighted
from stablepop_sym.formulae.checker import Line, start, suppose
from stablepop_sym.formulae.glossary import function, register, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import (
    B,
    C,
    D,
    N,
    a,
    e0,
    i,
    m,
    over_fertile_ages,
    over_life,
    p,
    phi,
    r,
    rho,
    t,
    v,
    x,
)

K = function("K", "K", "K", "women of the initial population, per year of age")
g = function("g", "g", "g", "daughters to come after an age, per newborn girl, discounted to her birth")
G = function("G", "G", "G", "g as a distribution over age")
reduced = function("reduced", r"\Pi", "Π", "size of the reduced initial population")
reduced_at_age = function("reduced_at_age", r"\pi", "π", "reduced initial population, per year of age")
reduced_age = function("reduced_age", r"\gamma", "γ", "mean age of the reduced initial population")
increase = function("increase", "A_f", "A_f", "growth of the female population, in persons per year")
male_births = function("male_births", "B_m", "B_m", "male births per year")
males = function("males", "N_m", "N_m", "size of the male population")
K_group = register(IndexedBase("K_group"), "K", "K", "women of the initial population in an age group")
G_group = register(IndexedBase("G_group"), "G", "G", "share of g that falls in a five-year age group")

Q = symbol("Q_progeny", "Q", "Q", "stable population that descends from one birth at time 0", positive=True)
N_gross = symbol("N_gross", "N_{s'}", "N_s'", "gross stationary population", positive=True)
N_net = symbol("N_net", "N_s", "N_s", "net stationary population", positive=True)
B_gross = symbol("B_gross", "N_{s'_i}", "N_s'i", "gross reduced initial stationary population", positive=True)
B_net = symbol("B_net", "N_{s_i}", "N_si", "net reduced initial stationary population", positive=True)
t_gross = symbol("t_gross", "t_{s'}", "t_s'", "gross stationary time", real=True)
t_net = symbol("t_net", "t_s", "t_s", "net stationary time", real=True)
t_contact = symbol("t_contact", "t_c", "t_c", "time at which a line touches its envelope", real=True)
N_contact = symbol("N_contact", "N_c", "N_c", "population where a line touches its envelope", positive=True)
age_x = symbol("age_x", "x_s", "x_s", "age whose survivorship turns gross into net", positive=True)
potential = symbol("potential", r"\mathcal{P}", "P", "growth potential of an age structure", positive=True)
momentum = symbol("census_momentum", "M_K", "M_K", "momentum of the initial population", positive=True)

#: The life expectancy and the mean age of the life table of gross quantities (table A.I.10).
GROSS_LIFE_EXPECTANCY = Rational(80)
GROSS_MEAN_AGE = Rational("40.7875")

_LIMIT = ("r is the intrinsic rate ρ", "t is large, or the initial population is already stable")
_STATIONARY = "R₀ = 1, so that r = 0"
_GROSS = "nobody dies before the last age of childbearing, and life expectancy is 80 years"
_GROUPED = "the age groups are five years wide"
_NET_SYMBOL = Erratum("The left side is printed with the prime of the gross quantity.")


def over_young_ages(integrand: Expr) -> Expr:
    """The integral over the ages that still have daughters to come."""
    return Integral(integrand, (a, 0, v))


_J = over_life(exp(-r * a) * p(a))
_WEIGHTED = K(a) * G(a) / p(a)
REDUCED = over_young_ages(_WEIGHTED * exp(r * a))
AREA_UNDER_G = over_fertile_ages(a * exp(-r * a) * p(a) * phi(a))
#: The daughters that the initial women have still to bear, discounted to time 0.
DAUGHTERS_TO_COME = over_young_ages(K(a) / p(a) * exp(r * a) * g(a))

_SHARES = "Each integral is the share of g in a group."
_PAST_BIRTHS = Function("w")


FORMULAE = Subject(f"{BOOK}, annex I", rank=140)

FORMULAE.state(
    "daughters-to-come",
    "The function g: daughters to come after an age",
    equals(g(a), Integral(exp(-r * x) * p(x) * phi(x), (x, a, v))),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "area-under-g", "The area under g is the mean age of mothers", equals(over_young_ages(g(a)), AREA_UNDER_G)
)


@FORMULAE.derive("daughters-to-come", "no-early-births")
def _(to_come: Line, ages: Line) -> Line:
    return (
        to_come.integrate((a, 0, v), "Add over all ages.")
        .swap_integrals("Change the order of the integrals.", side="right")
        .evaluate("A birth at age x is still to come for x years.", side="right")
        .substitute(weighted(ages, a * exp(-r * a) * p(a)), "Ages below u add nothing.", side="right")
    )


FORMULAE.state(
    "progeny-constant",
    "The constant Q",
    equals(Q, _J / over_young_ages(g(a))),
    "r is the intrinsic rate ρ",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "progeny-of-initial-women",
    "Descendants of the initial women",
    equals(N(t), Q * exp(r * t) * DAUGHTERS_TO_COME),
    *_LIMIT,
    number="A.I.1",
)


@FORMULAE.derive("A.I.2", "A.I.3", "progeny-constant")
def _(size: Line, distribution: Line, constant: Line) -> Line:
    return size.substitute(distribution, "Write out G.").substitute(
        constant.solve(_J), "The constant factor is Q."
    )


FORMULAE.state(
    "stable-equivalent-population",
    "Stable population that an initial population leads to",
    equals(N(t), exp(r * t) * _J * REDUCED),
    *_LIMIT,
    number="A.I.2",
)


@FORMULAE.derive("III.5")
def _(size: Line) -> Line:
    return size.substitute(_intrinsic(), "Put it in.")


def _intrinsic() -> Line:
    return suppose(rho, r, "The annex writes r for the intrinsic rate.")


FORMULAE.state(
    "distribution-of-g",
    "The function G",
    equals(G(a), g(a) / over_young_ages(g(a))),
    number="A.I.3",
    kind="definition",
    defines=True,
    erratum=Erratum(
        "G is a density here, the share of a five-year group in chapter III and in A.I.15 to A.I.18, and a "
        "percentage in the tables. It is free of the level of fertility only at a fixed r."
    ),
)
FORMULAE.state(
    "stable-equivalent-from-age-distribution",
    "The same population, from the stable age distribution",
    equals(N(t), exp(r * t) * over_young_ages(K(a) * G(a) / s.C(a))),
    *_LIMIT,
    number="A.I.4",
)


@FORMULAE.derive("A.I.2", "II.3b")
def _(size: Line, distribution: Line) -> Line:
    by_shares = start(exp(r * t) * over_young_ages(K(a) * G(a) / C(a)))
    written_out = by_shares.substitute(distribution, "Write out the stable age distribution.", side="right")
    return size.subtract(written_out).solve(N(t), "That is N(t).")


FORMULAE.state(
    "stationary-equivalent-population",
    "Stationary population that an initial population leads to",
    equals(N(t), e0 * over_young_ages(_WEIGHTED)),
    _STATIONARY,
    "t is large, or the initial population is already stable",
    number="A.I.5",
    erratum=Erratum(
        "Life expectancy is printed as the power e⁰, which is 1.",
        equals(N(t), over_young_ages(_WEIGHTED)),
    ),
)


@FORMULAE.derive("A.I.2", "life-expectancy")
def _(size: Line, expectancy: Line) -> Line:
    return size.substitute(_stationary(), "Put it in.").substitute(
        expectancy.reverse(), "The first integral is life expectancy."
    )


def _stationary() -> Line:
    return suppose(r, 0, "R₀ is 1, so the limit is stationary.")


FORMULAE.state(
    "stationary-equivalent-from-age-distribution",
    "The same population, from the stationary age distribution",
    equals(N(t), over_young_ages(K(a) * G(a) / s.C(a))),
    _STATIONARY,
    "t is large, or the initial population is already stable",
    number="A.I.6",
)


@FORMULAE.derive("A.I.4")
def _(size: Line) -> Line:
    return size.substitute(_stationary(), "Put it in.")


FORMULAE.state(
    "stable-equivalent-births",
    "Births of the stable equivalent",
    equals(B(t), exp(r * t) * REDUCED),
    *_LIMIT,
    number="A.I.7",
    erratum=Erratum(
        "Where section E quotes it, the integral stops at u, the first age of childbearing.",
        equals(B(t), exp(r * t) * Integral(_WEIGHTED * exp(r * a), (a, 0, s.u))),
    ),
)


@FORMULAE.derive("III.4", "stable-births-coefficient")
def _(births: Line, coefficient: Line) -> Line:
    return births.substitute([coefficient, _intrinsic()], "Write out A₁.")


FORMULAE.state(
    "stable-equivalent-growth",
    "Yearly growth of the stable equivalent",
    equals(increase(t), r * exp(r * t) * _J * REDUCED),
    *_LIMIT,
    number="A.I.8",
)


@FORMULAE.derive("A.I.2")
def _(size: Line) -> Line:
    return size.differentiate(t, "Differentiate in time.").substitute(_increase(), "Put it in.")


def _increase() -> Line:
    return suppose(N(t).diff(t), increase(t), "This is the name of the yearly growth.")


FORMULAE.state(
    "stable-equivalent-deaths",
    "Deaths of the stable equivalent",
    equals(s.D(t), B(t) - increase(t)),
    "there is no migration",
    number="A.I.9",
)


@FORMULAE.derive("balance")
def _(balance: Line) -> Line:
    return balance.substitute(_increase()).solve(D(t), "Solve for the deaths.")


FORMULAE.state(
    "stable-equivalent-male-births",
    "Male births of the stable equivalent",
    equals(male_births(t), m * exp(r * t) * REDUCED),
    *_LIMIT,
)


@FORMULAE.derive("male-births", "A.I.7")
def _(boys: Line, births: Line) -> Line:
    return boys.substitute(births, "Write out the female births.")


FORMULAE.state(
    "stable-equivalent-males",
    "Males of the stable equivalent",
    equals(males(t), m * exp(r * t) * over_life(exp(-r * a) * s.p_m(a)) * REDUCED),
    *_LIMIT,
)


@FORMULAE.derive("male-population", "stable-equivalent-male-births")
def _(size: Line, births: Line) -> Line:
    return size.substitute(births, "Write out the male births.")


FORMULAE.state(
    "reduced-initial-population",
    "The reduced initial population",
    equals(reduced_at_age(a), _WEIGHTED * exp(r * a)),
    number="A.I.10",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "reduced-total",
    "Size of the reduced initial population",
    equals(reduced(r), REDUCED),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "reduced-mean-age",
    "Mean age of the reduced initial population",
    equals(reduced_age(r), over_young_ages(a * _WEIGHTED * exp(r * a)) / REDUCED),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "fixed-g-births",
    "Stable births with the fixed G of table A.I.6",
    equals(reduced(r), Sum(K_group[i] * G_group[i] * exp(r * s.middle[i]) / s.L[i], s.GROUPS)),
    _GROUPED,
    "G is 18, 18, 18, 17, 13, 9, 5 and 2 per cent",
    "the schedules are human ones, and r is within about 0.04 of zero",
    kind="approximation",
    erratum=Erratum("One G is said to serve all human populations. Thailand at r = -0.0157 is out by 1.7%."),
)


@FORMULAE.derive("reduced-total", "share-of-g")
def _(total: Line, share: Line) -> Line:
    middle = _past_births(total).series(
        a, 0, "In each group, take the exponential at the middle age.", point=s.middle[i], of=exp(r * a)
    )
    return _net_by_groups(middle, share)


def _past_births(line: Line) -> Line:
    ratio = suppose(
        K(a), _PAST_BIRTHS(a) * p(a), "Write w for K/p, the births that the women aged a came from."
    )
    return _split(line.substitute(ratio))


def _split(line: Line) -> Line:
    last = suppose(v, 5 * s.n_groups, "Groups of five years cover the ages from 0 to v.")
    return line.substitute(last).partition(5 * i - 5, s.GROUPS, "Integrate group by group.")


def _net_by_groups(split: Line, share: Line) -> Line:
    level = split.level(
        {_PAST_BIRTHS(a): K_group[i] / s.L[i]}, "Within a group they were the same each year."
    )
    return level.substitute(share.reverse(), _SHARES)


FORMULAE.state(
    "gross-stationary-population",
    "Gross stationary population",
    equals(N_gross, GROSS_LIFE_EXPECTANCY * over_young_ages(K(a) * G(a))),
    _STATIONARY,
    _GROSS,
    number="A.I.11",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "gross-reduced-population",
    "Gross reduced initial stationary population",
    equals(B_gross, over_young_ages(K(a) * G(a))),
    _STATIONARY,
    _GROSS,
    number="A.I.12",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "net-stationary-population",
    "Net stationary population",
    equals(N_net, e0 * over_young_ages(_WEIGHTED)),
    _STATIONARY,
    number="A.I.13",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "net-reduced-population",
    "Net reduced initial stationary population",
    equals(B_net, over_young_ages(_WEIGHTED)),
    _STATIONARY,
    number="A.I.14",
    kind="definition",
    defines=True,
    erratum=_NET_SYMBOL,
)
FORMULAE.state(
    "gross-stationary-population-by-groups",
    "Gross stationary population, by age groups",
    equals(N_gross, GROSS_LIFE_EXPECTANCY / 5 * Sum(K_group[i] * G_group[i], s.GROUPS)),
    _GROUPED,
    "K is constant within each group",
    number="A.I.15",
)


@FORMULAE.derive("A.I.11", "share-of-g")
def _(size: Line, share: Line) -> Line:
    return _gross_by_groups(size, share)


def _gross_by_groups(line: Line, share: Line) -> Line:
    level = _split(line).level({K(a): K_group[i] / 5}, "The women of a group are spread evenly.")
    return level.substitute(share.reverse(), _SHARES)


FORMULAE.state(
    "gross-reduced-population-by-groups",
    "Gross reduced initial stationary population, by age groups",
    equals(B_gross, Sum(K_group[i] * G_group[i], s.GROUPS) / 5),
    _GROUPED,
    "K is constant within each group",
    number="A.I.16",
)


@FORMULAE.derive("A.I.12", "share-of-g")
def _(size: Line, share: Line) -> Line:
    return _gross_by_groups(size, share)


FORMULAE.state(
    "net-stationary-population-by-groups",
    "Net stationary population, by age groups",
    equals(N_net, e0 * Sum(K_group[i] * G_group[i] / s.L[i], s.GROUPS)),
    _GROUPED,
    "K/p is constant within each group",
    number="A.I.17",
)


@FORMULAE.derive("A.I.13", "share-of-g")
def _(size: Line, share: Line) -> Line:
    return _net_by_groups(_past_births(size), share)


FORMULAE.state(
    "net-reduced-population-by-groups",
    "Net reduced initial stationary population, by age groups",
    equals(B_net, Sum(K_group[i] * G_group[i] / s.L[i], s.GROUPS)),
    _GROUPED,
    "K/p is constant within each group",
    number="A.I.18",
    erratum=_NET_SYMBOL,
)


@FORMULAE.derive("A.I.14", "share-of-g")
def _(size: Line, share: Line) -> Line:
    return _net_by_groups(_past_births(size), share)


FORMULAE.state(
    "gross-stationary-time",
    "Gross stationary time",
    equals(t_gross, GROSS_MEAN_AGE - over_young_ages(a * K(a) * G(a)) / over_young_ages(K(a) * G(a))),
    _STATIONARY,
    _GROSS,
    kind="definition",
    defines=True,
    erratum=Erratum("Table A.I.9 takes 40.573 for the mean age of the gross life table, not 40.7875."),
)
FORMULAE.state(
    "net-stationary-time",
    "Net stationary time",
    equals(t_net, s.lambda1 - reduced_age(0)),
    _STATIONARY,
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "gross-to-net-population",
    "Net stationary population from the gross one",
    equals(N_net, e0 * N_gross / (GROSS_LIFE_EXPECTANCY * p(age_x))),
    "the age is 11 for Thailand and 16 for Eastern Germany, or 12.5 for any population",
    kind="approximation",
    erratum=Erratum("The age is said to lie between u and v. It lies between 0 and v."),
)


@FORMULAE.derive("A.I.13", "A.I.11")
def _(net: Line, gross: Line) -> Line:
    weighted_women = gross.solve(over_young_ages(K(a) * G(a)))
    return _at_one_age(net).substitute(weighted_women, "The integral is that of the gross population.")


def _at_one_age(line: Line) -> Line:
    return line.series(
        a, 0, "Survivorship changes little over these ages; take it at one.", point=age_x, of=p(a)
    )


FORMULAE.state(
    "gross-to-net-time",
    "Net stationary time from the gross one",
    equals(t_net, t_gross - GROSS_MEAN_AGE + s.lambda1),
    "γ hardly changes with mortality",
    kind="approximation",
)


@FORMULAE.derive("net-stationary-time", "reduced-mean-age", "gross-stationary-time")
def _(net: Line, age: Line, gross: Line) -> Line:
    level = _at_one_age(net.substitute(age, "Write out γ at r = 0."))
    return level.subtract(gross).solve(t_net, "It cancels, which leaves the ratio in the gross time.")


FORMULAE.state(
    "growth-potential",
    "Growth potential of an age structure",
    equals(potential, N_gross / over_life(K(a))),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "momentum-of-census",
    "Momentum: the final size over the first, if fertility is scaled at once to replacement",
    equals(momentum, N_net / over_life(K(a))),
    "G is that of r = 0",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "g-at-birth",
    "A newborn girl has one discounted daughter to come",
    equals(g(0), 1),
    "r is a root of Lotka's equation",
    implicit=True,
)


@FORMULAE.derive("daughters-to-come", "no-early-births", "II.14")
def _(to_come: Line, ages: Line, lotka: Line) -> Line:
    fertile = to_come.at({a: 0}).substitute(weighted(ages, exp(-r * a) * p(a)), "At birth all are to come.")
    return fertile.substitute(lotka, "This is Lotka's integral.")


FORMULAE.state(
    "share-of-g",
    "Share of g in the five-year group i",
    equals(G_group[i], Integral(G(a), (a, 5 * i - 5, 5 * i))),
    kind="definition",
    implicit=True,
)
FORMULAE.state(
    "male-births",
    "Male births, from the female births B",
    equals(male_births(t), s.m * s.B(t)),
    "the sex ratio at birth is constant",
    kind="definition",
    implicit=True,
)
FORMULAE.state(
    "male-population",
    "The males are the survivors of past male births",
    equals(males(t), s.over_life(male_births(t - a) * s.p_m(a))),
    "there is no migration",
    kind="definition",
    implicit=True,
)
