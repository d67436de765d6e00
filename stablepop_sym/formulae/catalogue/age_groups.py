"""What the quantities of an age group mean, and how the book reads them as values at its middle age."""

from sympy import Expr, IndexedBase, Integral, Sum, exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import known_census as four
from stablepop_sym.formulae.catalogue import life_table_rules as rules
from stablepop_sym.formulae.catalogue.life_table_rules import group_width as h
from stablepop_sym.formulae.glossary import register, symbol
from stablepop_sym.formulae.record import BOOK, Formula, Kind, equals
from stablepop_sym.formulae.symbols import C, a, deaths, i, p, phi, q, r, t, x

group_start = register(IndexedBase("group_start"), "a", "a", "age at which a group starts")
m_fives = register(IndexedBase("m_fives"), "m", "m", "death rate of a five-year group, 0-4 being group 0")
years_before_death = symbol(
    "years_before_death",
    r"{}_4a_1",
    "₄a₁",
    "years lived from age 1 by those who die at ages 1 to 4",
    positive=True,
)

GROUPS = (i, 1, s.n_groups)
_IN_GROUP = (a, group_start[i], group_start[i + 1])
_MIDPOINT = "each age group is placed at its middle age"


def _between(integrand: Expr, lower: Expr | int, upper: Expr | int) -> Expr:
    return Integral(integrand, (x, lower, upper))


def _record(kind: Kind, name: str, title: str, left: Expr, right: Expr, *conditions: str) -> Formula:
    return Formula(name, name, title, kind, equals(left, right), conditions, f"{BOOK}, chapters II and IV")


def _meaning(name: str, title: str, left: Expr, right: Expr, *conditions: str) -> Formula:
    return _record("definition", name, title, left, right, *conditions)


def _at_middle(name: str, title: str, left: Expr, right: Expr, *conditions: str) -> Formula:
    return _record("approximation", name, title, left, right, _MIDPOINT, *conditions)


FORMULAE = (
    _meaning("person-years", "Years lived in group i", s.L[i], Integral(p(a), _IN_GROUP)),
    _meaning(
        "group-fertility",
        "Fertility of group i",
        s.f[i],
        Integral(p(a) * phi(a, t), _IN_GROUP) / s.L[i],
        "ages are weighted as in the life table",
    ),
    _meaning(
        "fertility-share",
        "Share of fertility in group i",
        s.F[i],
        5 * s.f[i] / s.GRR,
        "the groups are five years wide",
    ),
    _meaning(
        "group-years",
        "Years lived in the group that starts at age a",
        rules.L_group,
        _between(p(x), a, a + h),
    ),
    _meaning("infant-years", "Years lived under age 1", rules.L_infants, _between(p(x), 0, 1)),
    _meaning("child-years", "Years lived at ages 1 to 4", rules.L_children, _between(p(x), 1, 5)),
    _meaning("oldest-years", "Years lived from age 85 on", rules.L_oldest, _between(p(x), 85, s.omega)),
    _meaning("infant-mortality", "Infant mortality", four.q0, 1 - p(1)),
    _meaning(
        "infant-weight",
        "Share of infant deaths that fall in the calendar year of birth",
        rules.infant_weight,
        _between((x - 1) * p(x).diff(x), 0, 1) / (1 - p(1)),
        "births are spread evenly over the year",
    ),
    _meaning(
        "years-before-death",
        "Years lived from age 1 by those who die at ages 1 to 4",
        years_before_death,
        _between((1 - x) * p(x).diff(x), 1, 5) / (p(1) - p(5)),
    ),
    _meaning("group-share", "Share of the living in a group", four.C_group, _between(C(x), a, a + h)),
    _meaning(
        "share-before", "Share of the living in the group before", four.C_before, _between(C(x), a - h, a)
    ),
    _meaning(
        "share-after",
        "Share of the living in the group after",
        four.C_after,
        _between(C(x), a + h, a + 2 * h),
    ),
    _meaning("share-of-infants", "Share of the living under age 1", four.C_infants, _between(C(x), 0, 1)),
    _meaning(
        "share-of-children", "Share of the living at ages 1 to 4", four.C_children, _between(C(x), 1, 5)
    ),
    _meaning("share-under-five", "Share of the living under age 5", four.C_under_five, _between(C(x), 0, 5)),
    _meaning(
        "share-five-to-nine", "Share of the living at ages 5 to 9", four.C_five_to_nine, _between(C(x), 5, 10)
    ),
    _meaning("group-deaths", "Share of the deaths in a group", four.d_group, _between(deaths(x), a, a + h)),
    _meaning(
        "group-death-rate",
        "Death rate of a group",
        four.m_group,
        _between(C(x) * q(x), a, a + h) / four.C_group,
    ),
    _meaning(
        "mean-group-death-rate",
        "Mean death rate at ages 5 to 34",
        four.m_mean,
        Sum(m_fives[i], (i, 1, 6)) / 6,
    ),
    _meaning(
        "slope-at-middle",
        "Slope of the age distribution at the middle of a group",
        four.C_slope,
        C(x).diff(x).subs(x, a + h / 2),
    ),
    _at_middle(
        "group-share-at-middle", "Share of a group, by its middle age", four.C_group, h * C(a + h / 2)
    ),
    _at_middle(
        "group-years-at-middle", "Years lived in a group, by its middle age", rules.L_group, h * p(a + h / 2)
    ),
    _at_middle(
        "group-deaths-at-middle", "Deaths in a group, by its middle age", four.d_group, h * deaths(a + h / 2)
    ),
    _at_middle(
        "group-death-rate-at-middle", "Death rate of a group, by its middle age", four.m_group, q(a + h / 2)
    ),
    _at_middle(
        "birth-rate-by-groups",
        "Birth rate, by age groups",
        s.b,
        1 / Sum(exp(-r * s.middle[i]) * s.L[i], GROUPS),
        "mortality and the age distribution are constant",
    ),
)
