"""Chapters VII and VIII and annex II: the networks of model stable populations, and estimates from them."""

from sympy import Expr, IndexedBase, Integral, Sum, exp, log

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.age_groups import group_start
from stablepop_sym.formulae.catalogue.known_census import C_group, d_group, m_group
from stablepop_sym.formulae.catalogue.life_table_rules import group_width
from stablepop_sym.formulae.catalogue.malthusian import girls_born
from stablepop_sym.formulae.glossary import function, register, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, Formula, Kind, equals
from stablepop_sym.formulae.symbols import a, b, i, m, over_fertile_ages, p, p_f, q, r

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
_GROUPS = (i, 1, s.n_groups)
_LIVING, _DYING, _WOMEN = exp(-r * a) * p(a), exp(-r * a) * p(a) * q(a), exp(-r * a) * p_f(a)
_BORN = Sum(women[i] * s.F[i], _GROUPS)


def _aged(integrand: Expr, start: Expr | int, end: Expr | int) -> Expr:
    return Integral(integrand, (a, start, end))


def _share(integrand: Expr) -> Expr:
    at_x = integrand.xreplace({a: s.x})
    share: Expr = Integral(at_x, (s.x, a, a + group_width)) / Integral(at_x, (s.x, 0, s.omega))
    return share


def _record(
    name: str,
    title: str,
    kind: Kind,
    left: Expr,
    right: Expr,
    *conditions: str,
    where: str = "chapter VII",
    erratum: Erratum | None = None,
) -> Formula:
    return Formula(name, name, title, kind, equals(left, right), conditions, f"{BOOK}, {where}", erratum)


FORMULAE = (
    _record(
        "survivorship-between-levels",
        "Survivorship between two tabulated levels of the model life tables",
        "definition",
        p(a),
        ((level_above - level) * p_below(a) + (level - level_below) * p_above(a))
        / (level_above - level_below),
        "ℓ₁ ≤ ℓ ≤ ℓ₂",
        where="chapter VIII",
    ),
    _record(
        "component-multiplier",
        "Effect of the second or third component of mortality on one age group",
        "definition",
        multiplier,
        1 + (component - 1) * profile / 10,
        where="annex II",
    ),
    _record(
        "network-gross-rate",
        "Gross reproduction rate of a population of the network",
        "identity",
        s.GRR,
        over_fertile_ages(pattern(a)) / over_fertile_ages(_WOMEN * pattern(a)),
        _STABLE,
        "φ(a) is proportional to M_f(a)",
    ),
    _record(
        "share-of-women-in-group",
        "Women of group i, as a share of both sexes and all ages",
        "definition",
        women[i],
        Integral(girls_born(s.t - a) * p_f(a), (a, group_start[i], group_start[i + 1])) / s.N(s.t),
    ),
    _record(
        "gross-rate-from-births",
        "Gross reproduction rate from the birth rate and the ages of women",
        "identity",
        s.GRR,
        5 * b / ((1 + m) * _BORN),
        "the age groups are five years wide, and fertility is constant within each",
        erratum=Erratum(
            "The print leaves out the width of the groups, 5, which table VII.1 does apply.",
            equals(s.GRR, b / ((1 + m) * _BORN)),
        ),
    ),
    _record(
        "living-between-ages",
        "Share of a stable population between two ages",
        "identity",
        C_group,
        _share(_LIVING),
        _STABLE,
    ),
    _record(
        "deaths-between-ages",
        "Share of the deaths of a stable population between two ages",
        "identity",
        d_group,
        _share(_DYING),
        _STABLE,
    ),
    _record(
        "death-rate-between-ages",
        "Death rate between two ages, from the shares of the deaths and of the living",
        "identity",
        m_group,
        s.d * d_group / C_group,
        "holds in any population",
    ),
    _record(
        "girls-to-women",
        "The ratios F₀, F₁ and F₂ of girls to women, for x = 0, 5 and 10",
        "definition",
        girls_ratio,
        _aged(_WOMEN, from_age, from_age + 5) / _aged(_WOMEN, from_age + 15, from_age + 45),
        _STABLE,
    ),
    _record(
        "younger-to-older-women",
        "The ratio f, which lies near the gross reproduction rate whatever the mortality",
        "definition",
        women_ratio,
        _aged(_WOMEN, 15, 45) / _aged(_WOMEN, 45, s.omega),
        _STABLE,
    ),
    _record(
        "coverage-of-children",
        "Share of the children aged 0-4 whom a census counted",
        "definition",
        coverage,
        counted_children / counted_others * _aged(_LIVING, 5, s.omega) / _aged(_LIVING, 0, 5),
        _STABLE,
        "everybody aged 5 and over was counted",
    ),
    _record(
        "growth-between-censuses-linear",
        "Growth rate between two censuses, as the increase over the mean population",
        "approximation",
        r,
        2 * (second_count - first_count) / (years_apart * (first_count + second_count)),
        _CLOSED,
        "r n is small",
        erratum=Erratum(
            "Table VII.14 has 905 316 for the increase of 906 316, and 4 463 576 for the mean 4 463 276."
        ),
    ),
    _record(
        "death-rate-between-censuses",
        "Death rate above an age, from the survivors of a cohort at a second census",
        "approximation",
        rate_above,
        2 * (first_count - second_count) / (years_apart * (first_count + second_count)),
        _CLOSED,
        "N₁ counts those aged x and over, and N₂ those aged x + n and over",
        "that cohort dies at a steady rate, the rate of all who are aged x + n/2 and over",
        "m n is small",
        erratum=Erratum(
            "Table VII.22 is said to be read at 15.7 per 1 000, but its figures are those for 15.4."
        ),
    ),
    _record(
        "old-deaths-registered",
        "Share of the old among registered deaths",
        "definition",
        old_deaths_registered,
        completeness * old_deaths / (completeness * old_deaths + 1 - old_deaths),
    ),
    _record(
        "old-deaths-corrected",
        "Share of the old among deaths, corrected for registration that varies with age",
        "identity",
        old_deaths,
        old_deaths_registered / (old_deaths_registered + completeness * (1 - old_deaths_registered)),
        "registration is equally complete at all ages within each of the two groups",
    ),
    Formula(
        "misfit-of-ages",
        "misfit-of-ages",
        "Misfit of a model to an observed age distribution",
        "definition",
        equals(misfit, Sum(observed[i] * log(observed[i] / modelled[i]), _GROUPS)),
        ("the observed shares sum to 1, and so do those of the model",),
        "Kullback and Leibler (1951), On Information and Sufficiency",
    ),
)
