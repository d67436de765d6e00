"""Chapters VII and VIII and annex II: networks of model populations, and estimates from them."""

from sympy import Expr, IndexedBase, Integral, Sum, Symbol, exp, log

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.known_census import C_group, d_group, m_group
from stablepop_sym.formulae.catalogue.life_table_rules import group_width
from stablepop_sym.formulae.catalogue.malthusian import girls_born
from stablepop_sym.formulae.checker import Line, start, suppose
from stablepop_sym.formulae.glossary import function, register, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import N, a, b, group_start, i, m, over_fertile_ages, p, p_f, phi, q, r, t

from_age = symbol("from_age", "x", "x", "age at which a group starts", nonnegative=True)
level = symbol("level", r"\ell", "ℓ", "level of a model life table", real=True)
level_below = symbol("level_below", r"\ell_1", "ℓ₁", "tabulated level below ℓ", real=True)
level_above = symbol("level_above", r"\ell_2", "ℓ₂", "tabulated level above ℓ", real=True)
rate_above = symbol("rate_above", "m_{x+n/2}", "m(x+n/2)", "death rate above the age x + n/2", positive=True)
girls_ratio = symbol(
    "girls_ratio", "F_x", "Fₓ", "ratio of girls to women of their mothers' ages", positive=True
)
women_ratio = symbol("women_ratio", "f", "f", "ratio of women aged 15-44 to those aged 45+", positive=True)
coverage = symbol("coverage", "k", "k", "share of the children aged 0-4 whom a census counted", positive=True)
counted_children = symbol(
    "counted_children", "N_{0-4}", "N₀₋₄", "children counted at ages 0-4", positive=True
)
counted_others = symbol(
    "counted_others", "N_{5+}", "N₅₊", "persons counted at ages 5 and over", positive=True
)
first_count = symbol("first_count", "N_1", "N₁", "persons counted at the first census", positive=True)
second_count = symbol("second_count", "N_2", "N₂", "persons counted at the second census", positive=True)
years_apart = symbol("years_apart", "n", "n", "years between two censuses", positive=True)
old_deaths = symbol("old_deaths", "s", "s", "true share of the old among deaths over age 5", positive=True)
old_deaths_registered = symbol(
    "old_deaths_registered", "s'", "s'", "share of the old among registered deaths over age 5", positive=True
)
completeness = symbol(
    "completeness",
    "c",
    "c",
    "completeness of registration of the old, over that of the others",
    positive=True,
)
misfit = symbol("misfit", r"\Delta", "Δ", "misfit of a model to an age distribution", nonnegative=True)
multiplier = symbol("multiplier", "k_x", "kₓ", "multiplier of the death rate of one age group", positive=True)
component = symbol(
    "component", "k", "k", "multiplier of a component, in its broad female group", positive=True
)
profile = symbol("profile", "w_x", "wₓ", "per cent change in an age group when k is 1.1", nonnegative=True)

pattern = function("fertility_pattern", "M_f", "M_f", "age pattern of fertility, on any scale")
p_below = function("p_below", "p_1", "p₁", "survivorship at the tabulated level below")
p_above = function("p_above", "p_2", "p₂", "survivorship at the tabulated level above")

women = register(
    IndexedBase("women"), "C", "C", "women of an age group, as a share of both sexes and all ages"
)
observed = register(IndexedBase("observed_share"), "o", "o", "observed share of an age group")
modelled = register(IndexedBase("model_share"), "c", "c", "share of an age group in the model")

_STABLE = "the population is stable"
_CLOSED = "there is no migration, and both censuses are equally complete"
_LIVING, _DYING, _WOMEN = exp(-r * a) * p(a), exp(-r * a) * p(a) * q(a), exp(-r * a) * p_f(a)
_BORN = Sum(women[i] * s.F[i], s.GROUPS)


def _aged(integrand: Expr, start: Expr | int, end: Expr | int) -> Expr:
    return Integral(integrand, (a, start, end))


def _share(integrand: Expr) -> Expr:
    at_x = integrand.xreplace({a: s.x})
    share: Expr = Integral(at_x, (s.x, a, a + group_width)) / Integral(at_x, (s.x, 0, s.omega))
    return share


FORMULAE = Subject(f"{BOOK}, chapter VII", rank=150)

FORMULAE.state(
    "survivorship-between-levels",
    "Survivorship between two tabulated levels of the model life tables",
    equals(
        p(a),
        ((level_above - level) * p_below(a) + (level - level_below) * p_above(a))
        / (level_above - level_below),
    ),
    "ℓ₁ ≤ ℓ ≤ ℓ₂",
    kind="definition",
    source=f"{BOOK}, chapter VIII",
)
FORMULAE.state(
    "component-multiplier",
    "Effect of the second or third component of mortality on one age group",
    equals(multiplier, 1 + (component - 1) * profile / 10),
    kind="definition",
    source=f"{BOOK}, annex II",
)
FORMULAE.state(
    "network-gross-rate",
    "Gross reproduction rate of a population of the network",
    equals(s.GRR, over_fertile_ages(pattern(a)) / over_fertile_ages(_WOMEN * pattern(a))),
    _STABLE,
    "φ(a) is proportional to M_f(a)",
)


@FORMULAE.derive("II.14", "gross-reproduction-rate")
def _(lotka: Line, gross: Line) -> Line:
    scale = Symbol("k", positive=True)
    fertility = suppose(phi(a), scale * pattern(a), "Fertility is a multiple of its pattern.")
    found = _of_women(lotka).substitute(fertility).solve(scale, "Lotka's equation fixes the multiple.")
    return gross.substitute([fertility, found], "Put it into the gross reproduction rate.")


def _of_women(lotka: Line) -> Line:
    return lotka.substitute(suppose(p(a), p_f(a), "Lotka's equation counts women."))


FORMULAE.state(
    "share-of-women-in-group",
    "Women of group i, as a share of both sexes and all ages",
    equals(
        women[i], Integral(girls_born(s.t - a) * p_f(a), (a, group_start[i], group_start[i + 1])) / s.N(s.t)
    ),
    kind="definition",
)
FORMULAE.state(
    "gross-rate-from-births",
    "Gross reproduction rate from the birth rate and the ages of women",
    equals(s.GRR, 5 * b / ((1 + m) * _BORN)),
    "the age groups are five years wide, and fertility is constant within each",
    erratum=Erratum(
        "The print leaves out the width of the groups, 5, which table VII.1 does apply.",
        equals(s.GRR, b / ((1 + m) * _BORN)),
    ),
)


@FORMULAE.derive(
    "girls-to-mothers", "share-of-women-in-group", "fertility-share", "births-of-girls", "crude-birth-rate"
)
def _(births: Line, women: Line, share: Line, girls: Line, rate: Line) -> Line:
    first = suppose(s.u, group_start[1], "The first group starts at the first age of childbearing.")
    last = suppose(s.v, group_start[s.n_groups + 1], "The last group ends at the last age of childbearing.")
    now = suppose(phi(a, t), phi(a), "Write φ(a) for fertility at the time of the census.")
    return (
        births.substitute([first, last, now])
        .partition(group_start[i], s.GROUPS, "Integrate group by group.")
        .level({phi(a): s.f[i]}, "Fertility is constant within each group.")
        .substitute(women.multiply(N(t)).reverse(), "Each integral is the women of a group.")
        .substitute(share.solve(s.f[i]), "Write fertility by its total and its shares.")
        .substitute([girls, rate.solve(s.B(t))], "Write the births of girls by the birth rate.", side="left")
        .solve(s.GRR, "Solve for the gross reproduction rate.")
    )


FORMULAE.state(
    "living-between-ages",
    "Share of a stable population between two ages",
    equals(C_group, _share(_LIVING)),
    _STABLE,
)


@FORMULAE.derive("group-share", "II.3b")
def _(share: Line, distribution: Line) -> Line:
    return share.substitute(distribution, "Write out the age distribution.")


FORMULAE.state(
    "deaths-between-ages",
    "Share of the deaths of a stable population between two ages",
    equals(d_group, _share(_DYING)),
    _STABLE,
)


@FORMULAE.derive("group-deaths", "II.8")
def _(share: Line, distribution: Line) -> Line:
    return share.substitute(distribution, "Write out the distribution of deaths.")


FORMULAE.state(
    "death-rate-between-ages",
    "Death rate between two ages, from the shares of the deaths and of the living",
    equals(m_group, s.d * d_group / C_group),
    "holds in any population",
)


@FORMULAE.derive("group-death-rate", "II.6b", "group-deaths")
def _(rate: Line, force: Line, share: Line) -> Line:
    dying = rate.substitute(force, "Write the force of mortality by the deaths; C(a) cancels.")
    return dying.substitute(share.reverse(), "The integral is the group's share of deaths.")


FORMULAE.state(
    "girls-to-women",
    "The ratios F₀, F₁ and F₂ of girls to women, for x = 0, 5 and 10",
    equals(girls_ratio, _aged(_WOMEN, from_age, from_age + 5) / _aged(_WOMEN, from_age + 15, from_age + 45)),
    _STABLE,
    kind="definition",
)
FORMULAE.state(
    "younger-to-older-women",
    "The ratio f, which lies near the gross reproduction rate whatever the mortality",
    equals(women_ratio, _aged(_WOMEN, 15, 45) / _aged(_WOMEN, 45, s.omega)),
    _STABLE,
    kind="definition",
)
FORMULAE.state(
    "coverage-of-children",
    "Share of the children aged 0-4 whom a census counted",
    equals(coverage, counted_children / counted_others * _aged(_LIVING, 5, s.omega) / _aged(_LIVING, 0, 5)),
    _STABLE,
    "everybody aged 5 and over was counted",
    kind="definition",
)
FORMULAE.state(
    "growth-between-censuses-linear",
    "Growth rate between two censuses, as the increase over the mean population",
    equals(r, 2 * (second_count - first_count) / (years_apart * (first_count + second_count))),
    _CLOSED,
    "r n is small",
    kind="approximation",
    erratum=Erratum(
        "Table VII.14 has 905 316 for the increase of 906 316, and 4 463 576 for the mean 4 463 276."
    ),
)


@FORMULAE.derive("exponential-growth")
def _(growth: Line) -> Line:
    return _over_the_mean(second_count - first_count, r, _counts(growth))


def _counts(growth: Line) -> Line:
    first = suppose(N(0), first_count, "The first census is at time 0.")
    second = suppose(N(years_apart), second_count, "The second is n years later.")
    return growth.at({t: years_apart}).substitute([first, second], "The population grows exponentially.")


def _over_the_mean(change: Symbol, rate: Symbol, second: Line) -> Line:
    quotient = start(2 * change / (years_apart * (first_count + second_count)))
    return (
        quotient.substitute(second, "Write the second count by the first.", side="right")
        .series(rate, 2, "Expand; the square drops out.", side="right")
        .reverse()
    )


FORMULAE.state(
    "death-rate-between-censuses",
    "Death rate above an age, from the survivors of a cohort at a second census",
    equals(rate_above, 2 * (first_count - second_count) / (years_apart * (first_count + second_count))),
    _CLOSED,
    "N₁ counts those aged x and over, and N₂ those aged x + n and over",
    "that cohort dies at a steady rate, the rate of all who are aged x + n/2 and over",
    "m n is small",
    kind="approximation",
    erratum=Erratum("Table VII.22 is said to be read at 15.7 per 1 000, but its figures are those for 15.4."),
)


@FORMULAE.derive()
def _() -> Line:
    left = first_count * exp(-rate_above * years_apart)
    cohort = suppose(second_count, left, "The cohort dies at a steady rate.")
    return _over_the_mean(first_count - second_count, rate_above, cohort)


FORMULAE.state(
    "old-deaths-registered",
    "Share of the old among registered deaths",
    equals(old_deaths_registered, completeness * old_deaths / (completeness * old_deaths + 1 - old_deaths)),
    kind="definition",
)
FORMULAE.state(
    "old-deaths-corrected",
    "Share of the old among deaths, corrected for registration that varies with age",
    equals(
        old_deaths,
        old_deaths_registered / (old_deaths_registered + completeness * (1 - old_deaths_registered)),
    ),
    "registration is equally complete at all ages within each of the two groups",
)


@FORMULAE.derive("old-deaths-registered")
def _(registered: Line) -> Line:
    return registered.solve(old_deaths, "Solve for the true share.")


FORMULAE.state(
    "misfit-of-ages",
    "Misfit of a model to an observed age distribution",
    equals(misfit, Sum(observed[i] * log(observed[i] / modelled[i]), s.GROUPS)),
    "the observed shares sum to 1, and so do those of the model",
    kind="definition",
    source="Kullback and Leibler (1951), On Information and Sufficiency",
)
