"""Annex I: the stable population that a given initial population leads to, formulae A.I.1 to A.I.18.

G is a density in the integrals, and the share of a five-year group in the sums.
"""

from functools import partial

from sympy import Eq, Expr, IndexedBase, Integral, Rational, Sum, exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.known_mortality import mean_age_at_death
from stablepop_sym.formulae.glossary import function, register, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, Formula, Kind, equals
from stablepop_sym.formulae.symbols import B, N, a, e0, i, m, over_fertile_ages, over_life, p, phi, r, t, v, x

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
_FIXED_G = "G is held fixed as r varies"
_G_VARIES = Erratum("It is exact only with G held fixed. Otherwise γ gives way to the slope of ln Π in r.")
_NET_SYMBOL = Erratum("The left side is printed with the prime of the gross quantity.")
_GROUPS = (i, 1, s.n_groups)


def over_young_ages(integrand: Expr) -> Expr:
    """The integral over the ages that still have daughters to come."""
    return Integral(integrand, (a, 0, v))


_J = over_life(exp(-r * a) * p(a))
_WEIGHTED = K(a) * G(a) / p(a)
REDUCED = over_young_ages(_WEIGHTED * exp(r * a))
AREA_UNDER_G = over_fertile_ages(a * exp(-r * a) * p(a) * phi(a))
#: The daughters that the initial women have still to bear, discounted to time 0.
LEGACY = over_young_ages(K(a) / p(a) * exp(r * a) * g(a))


def numbered(
    prefix: str,
    part: str,
    number: int | str | None,
    name: str,
    title: str,
    equation: Eq,
    *conditions: str,
    kind: Kind = "identity",
    erratum: Erratum | None = None,
    defines: bool = False,
) -> Formula:
    """A record from one part of the book. One that has no number there goes by its name."""
    label = name if number is None else f"{prefix}.{number}"
    return Formula(label, name, title, kind, equation, conditions, f"{BOOK}, {part}", erratum, defines)


_record = partial(numbered, "A.I", "annex I")


def _defining(
    number: int | None, name: str, title: str, equation: Eq, *conditions: str, erratum: Erratum | None = None
) -> Formula:
    return _record(
        number, name, title, equation, *conditions, kind="definition", erratum=erratum, defines=True
    )


FORMULAE = (
    _defining(
        None,
        "daughters-to-come",
        "The function g: daughters to come after an age",
        equals(g(a), Integral(exp(-r * x) * p(x) * phi(x), (x, a, v))),
    ),
    _record(
        None,
        "area-under-g",
        "The area under g is the mean age of mothers",
        equals(over_young_ages(g(a)), AREA_UNDER_G),
    ),
    _defining(None, "progeny-constant", "The constant Q", equals(Q, _J / over_young_ages(g(a))), _LIMIT[0]),
    _record(
        1,
        "progeny-of-initial-women",
        "Descendants of the initial women",
        equals(N(t), Q * exp(r * t) * LEGACY),
        *_LIMIT,
    ),
    _record(
        2,
        "stable-equivalent-population",
        "Stable population that an initial population leads to",
        equals(N(t), exp(r * t) * _J * REDUCED),
        *_LIMIT,
    ),
    _defining(
        3,
        "distribution-of-g",
        "The function G",
        equals(G(a), g(a) / over_young_ages(g(a))),
        erratum=Erratum(
            "G is a density here, the share of a five-year group in chapter III and in A.I.15 to A.I.18, and a "
            "percentage in the tables. It is free of the level of fertility only at a fixed r."
        ),
    ),
    _record(
        4,
        "stable-equivalent-from-age-distribution",
        "The same population, from the stable age distribution",
        equals(N(t), exp(r * t) * over_young_ages(K(a) * G(a) / s.C(a))),
        *_LIMIT,
    ),
    _record(
        5,
        "stationary-equivalent-population",
        "Stationary population that an initial population leads to",
        equals(N(t), e0 * over_young_ages(_WEIGHTED)),
        _STATIONARY,
        _LIMIT[1],
        erratum=Erratum(
            "Life expectancy is printed as the power e⁰, which is 1.",
            equals(N(t), over_young_ages(_WEIGHTED)),
        ),
    ),
    _record(
        6,
        "stationary-equivalent-from-age-distribution",
        "The same population, from the stationary age distribution",
        equals(N(t), over_young_ages(K(a) * G(a) / s.C(a))),
        _STATIONARY,
        _LIMIT[1],
    ),
    _record(
        7,
        "stable-equivalent-births",
        "Births of the stable equivalent",
        equals(B(t), exp(r * t) * REDUCED),
        *_LIMIT,
        erratum=Erratum(
            "Where section E quotes it, the integral stops at u, the first age of childbearing.",
            equals(B(t), exp(r * t) * Integral(_WEIGHTED * exp(r * a), (a, 0, s.u))),
        ),
    ),
    _record(
        8,
        "stable-equivalent-growth",
        "Yearly growth of the stable equivalent",
        equals(increase(t), r * exp(r * t) * _J * REDUCED),
        *_LIMIT,
    ),
    _record(
        9,
        "stable-equivalent-deaths",
        "Deaths of the stable equivalent",
        equals(s.D(t), B(t) - increase(t)),
        "there is no migration",
    ),
    _record(
        None,
        "stable-equivalent-male-births",
        "Male births of the stable equivalent",
        equals(male_births(t), m * exp(r * t) * REDUCED),
        *_LIMIT,
    ),
    _record(
        None,
        "stable-equivalent-males",
        "Males of the stable equivalent",
        equals(males(t), m * exp(r * t) * over_life(exp(-r * a) * s.p_m(a)) * REDUCED),
        *_LIMIT,
    ),
    _defining(
        10,
        "reduced-initial-population",
        "The reduced initial population",
        equals(reduced_at_age(a), _WEIGHTED * exp(r * a)),
    ),
    _defining(None, "reduced-total", "Size of the reduced initial population", equals(reduced(r), REDUCED)),
    _defining(
        None,
        "reduced-mean-age",
        "Mean age of the reduced initial population",
        equals(reduced_age(r), over_young_ages(a * _WEIGHTED * exp(r * a)) / REDUCED),
    ),
    _record(
        None,
        "fixed-g-births",
        "Stable births with the fixed G of table A.I.6",
        equals(reduced(r), Sum(K_group[i] * G_group[i] * exp(r * s.middle[i]) / s.L[i], _GROUPS)),
        _GROUPED,
        "G is 18, 18, 18, 17, 13, 9, 5 and 2 per cent",
        "the schedules are human ones, and r is within about 0.04 of zero",
        kind="approximation",
        erratum=Erratum(
            "One G is said to serve all human populations. Thailand at r = -0.0157 is out by 1.7%."
        ),
    ),
    _defining(
        11,
        "gross-stationary-population",
        "Gross stationary population",
        equals(N_gross, GROSS_LIFE_EXPECTANCY * over_young_ages(K(a) * G(a))),
        _STATIONARY,
        _GROSS,
    ),
    _defining(
        12,
        "gross-reduced-population",
        "Gross reduced initial stationary population",
        equals(B_gross, over_young_ages(K(a) * G(a))),
        _STATIONARY,
        _GROSS,
    ),
    _defining(
        13,
        "net-stationary-population",
        "Net stationary population",
        equals(N_net, e0 * over_young_ages(_WEIGHTED)),
        _STATIONARY,
    ),
    _defining(
        14,
        "net-reduced-population",
        "Net reduced initial stationary population",
        equals(B_net, over_young_ages(_WEIGHTED)),
        _STATIONARY,
        erratum=_NET_SYMBOL,
    ),
    _record(
        15,
        "gross-stationary-population-by-groups",
        "Gross stationary population, by age groups",
        equals(N_gross, GROSS_LIFE_EXPECTANCY / 5 * Sum(K_group[i] * G_group[i], _GROUPS)),
        _GROUPED,
        "K is constant within each group",
    ),
    _record(
        16,
        "gross-reduced-population-by-groups",
        "Gross reduced initial stationary population, by age groups",
        equals(B_gross, Sum(K_group[i] * G_group[i], _GROUPS) / 5),
        _GROUPED,
        "K is constant within each group",
    ),
    _record(
        17,
        "net-stationary-population-by-groups",
        "Net stationary population, by age groups",
        equals(N_net, e0 * Sum(K_group[i] * G_group[i] / s.L[i], _GROUPS)),
        _GROUPED,
        "K/p is constant within each group",
    ),
    _record(
        18,
        "net-reduced-population-by-groups",
        "Net reduced initial stationary population, by age groups",
        equals(B_net, Sum(K_group[i] * G_group[i] / s.L[i], _GROUPS)),
        _GROUPED,
        "K/p is constant within each group",
        erratum=_NET_SYMBOL,
    ),
    _defining(
        None,
        "gross-stationary-time",
        "Gross stationary time",
        equals(t_gross, GROSS_MEAN_AGE - over_young_ages(a * K(a) * G(a)) / over_young_ages(K(a) * G(a))),
        _STATIONARY,
        _GROSS,
        erratum=Erratum("Table A.I.9 takes 40.573 for the mean age of the gross life table, not 40.7875."),
    ),
    _defining(
        None,
        "net-stationary-time",
        "Net stationary time",
        equals(t_net, s.lambda1 - reduced_age(0)),
        _STATIONARY,
    ),
    _record(
        None,
        "gross-to-net-population",
        "Net stationary population from the gross one",
        equals(N_net, e0 * N_gross / (GROSS_LIFE_EXPECTANCY * p(age_x))),
        "the age is 11 for Thailand and 16 for Eastern Germany, or 12.5 for any population",
        kind="approximation",
        erratum=Erratum("The age is said to lie between u and v. It lies between 0 and v."),
    ),
    _record(
        None,
        "gross-to-net-time",
        "Net stationary time from the gross one",
        equals(t_net, t_gross - GROSS_MEAN_AGE + s.lambda1),
        "γ hardly changes with mortality",
        kind="approximation",
    ),
    _defining(
        None,
        "growth-potential",
        "Growth potential of an age structure",
        equals(potential, N_gross / over_life(K(a))),
    ),
    _defining(
        None,
        "momentum-of-census",
        "Momentum: the final size over the first, if fertility is scaled at once to replacement",
        equals(momentum, N_net / over_life(K(a))),
        "G is that of r = 0",
    ),
    _record(
        None,
        "population-envelope-time",
        "Time at which a population line touches the envelope",
        equals(t_contact, s.mean_age(r) - reduced_age(r)),
        "mortality is given",
        _FIXED_G,
        erratum=_G_VARIES,
    ),
    _record(
        None,
        "population-envelope-exact-time",
        "The same time, when G changes with r",
        equals(t_contact, s.mean_age(r) - reduced(r).diff(r) / reduced(r)),
        "mortality and the age pattern of fertility are given",
    ),
    _record(
        None,
        "population-envelope",
        "Population at the point of contact",
        equals(N_contact, exp(r * t_contact) * s.J(r) * reduced(r)),
        "mortality is given",
    ),
    _record(
        None,
        "births-envelope-time",
        "Time at which a line of births touches its envelope",
        equals(t_contact, -reduced_age(r)),
        "mortality is given",
        _FIXED_G,
        erratum=_G_VARIES,
    ),
    _record(
        None,
        "growth-envelope-time",
        "Time at which a line of growth touches its envelope",
        equals(t_contact, s.mean_age(r) - reduced_age(r) - 1 / r),
        "mortality is given",
        _FIXED_G,
        "r ≠ 0",
        erratum=_G_VARIES,
    ),
    _record(
        None,
        "deaths-envelope-time",
        "Time at which a line of deaths touches its envelope",
        equals(t_contact, mean_age_at_death - reduced_age(r)),
        "mortality is given",
        _FIXED_G,
        erratum=Erratum("The text of section G breaks off before its result, which is derived here."),
    ),
    _record(
        None,
        "maximum-rate-equation",
        "The highest growth rate that a fertility allows",
        equals(over_fertile_ages(exp(-r * a) * phi(a)), 1),
        "nobody dies before the last age of childbearing",
        kind="equation",
    ),
)
