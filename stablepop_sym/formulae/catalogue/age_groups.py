"""Age groups.

What the quantities of a group mean, and how the book reads them as values at its middle age.
"""

from sympy import Expr, Integral, Sum, exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import known_census as four
from stablepop_sym.formulae.catalogue import life_table_rules as rules
from stablepop_sym.formulae.catalogue.known_census import m_fives
from stablepop_sym.formulae.catalogue.life_table_rules import at_middle, grouped_integral, years_before_death
from stablepop_sym.formulae.catalogue.life_table_rules import group_width as h
from stablepop_sym.formulae.checker import Line, start, suppose
from stablepop_sym.formulae.record import BOOK, equals
from stablepop_sym.formulae.subject import MALTHUSIAN, MIDPOINT, Subject
from stablepop_sym.formulae.symbols import C, a, deaths, group_start, i, p, phi, q, r, t, x

_IN_GROUP = (a, group_start[i], group_start[i + 1])


def _between(integrand: Expr, lower: Expr | int, upper: Expr | int) -> Expr:
    return Integral(integrand, (x, lower, upper))


FORMULAE = Subject(f"{BOOK}, chapters II and IV", rank=50)

FORMULAE.state(
    "person-years", "Years lived in group i", equals(s.L[i], Integral(p(a), _IN_GROUP)), kind="definition"
)
FORMULAE.state(
    "group-fertility",
    "Fertility of group i",
    equals(s.f[i], Integral(p(a) * phi(a, t), _IN_GROUP) / s.L[i]),
    "ages are weighted as in the life table",
    kind="definition",
)
FORMULAE.state(
    "fertility-share",
    "Share of fertility in group i",
    equals(s.F[i], 5 * s.f[i] / s.GRR),
    "the groups are five years wide",
    kind="definition",
)
FORMULAE.state(
    "group-years",
    "Years lived in the group that starts at age a",
    equals(rules.L_group, _between(p(x), a, a + h)),
    kind="definition",
)
FORMULAE.state(
    "infant-years",
    "Years lived under age 1",
    equals(rules.L_infants, _between(p(x), 0, 1)),
    kind="definition",
)
FORMULAE.state(
    "child-years",
    "Years lived at ages 1 to 4",
    equals(rules.L_children, _between(p(x), 1, 5)),
    kind="definition",
)
FORMULAE.state(
    "oldest-years",
    "Years lived from age 85 on",
    equals(rules.L_oldest, _between(p(x), 85, s.omega)),
    kind="definition",
)
FORMULAE.state("infant-mortality", "Infant mortality", equals(four.q0, 1 - p(1)), kind="definition")
FORMULAE.state(
    "infant-weight",
    "Share of infant deaths that fall in the calendar year of birth",
    equals(rules.infant_weight, _between((x - 1) * p(x).diff(x), 0, 1) / (1 - p(1))),
    "births are spread evenly over the year",
    kind="definition",
)
FORMULAE.state(
    "years-before-death",
    "Years lived from age 1 by those who die at ages 1 to 4",
    equals(years_before_death, _between((1 - x) * p(x).diff(x), 1, 5) / (p(1) - p(5))),
    kind="definition",
)
FORMULAE.state(
    "group-share",
    "Share of the living in a group",
    equals(four.C_group, _between(C(x), a, a + h)),
    kind="definition",
)
FORMULAE.state(
    "share-before",
    "Share of the living in the group before",
    equals(four.C_before, _between(C(x), a - h, a)),
    kind="definition",
)
FORMULAE.state(
    "share-after",
    "Share of the living in the group after",
    equals(four.C_after, _between(C(x), a + h, a + 2 * h)),
    kind="definition",
)
FORMULAE.state(
    "share-of-infants",
    "Share of the living under age 1",
    equals(four.C_infants, _between(C(x), 0, 1)),
    kind="definition",
)
FORMULAE.state(
    "share-of-children",
    "Share of the living at ages 1 to 4",
    equals(four.C_children, _between(C(x), 1, 5)),
    kind="definition",
)
FORMULAE.state(
    "share-under-five",
    "Share of the living under age 5",
    equals(four.C_under_five, _between(C(x), 0, 5)),
    kind="definition",
)
FORMULAE.state(
    "share-five-to-nine",
    "Share of the living at ages 5 to 9",
    equals(four.C_five_to_nine, _between(C(x), 5, 10)),
    kind="definition",
)
FORMULAE.state(
    "group-deaths",
    "Share of the deaths in a group",
    equals(four.d_group, _between(deaths(x), a, a + h)),
    kind="definition",
)
FORMULAE.state(
    "group-death-rate",
    "Death rate of a group",
    equals(four.m_group, _between(C(x) * q(x), a, a + h) / four.C_group),
    kind="definition",
)
FORMULAE.state(
    "mean-group-death-rate",
    "Mean death rate at ages 5 to 34",
    equals(four.m_mean, Sum(m_fives[i], (i, 1, 6)) / 6),
    kind="definition",
)
FORMULAE.state(
    "slope-at-middle",
    "Slope of the age distribution at the middle of a group",
    equals(four.C_slope, C(x).diff(x).subs(x, a + h / 2)),
    kind="definition",
)
FORMULAE.state(
    "group-share-at-middle",
    "Share of a group, by its middle age",
    equals(four.C_group, h * C(a + h / 2)),
    MIDPOINT,
    kind="approximation",
)


@FORMULAE.derive("group-share")
def _(share: Line) -> Line:
    return at_middle(share, C(x), a + h / 2)


FORMULAE.state(
    "group-years-at-middle",
    "Years lived in a group, by its middle age",
    equals(rules.L_group, h * p(a + h / 2)),
    MIDPOINT,
    kind="approximation",
)


@FORMULAE.derive("group-years")
def _(years: Line) -> Line:
    return at_middle(years, p(x), a + h / 2)


FORMULAE.state(
    "group-deaths-at-middle",
    "Deaths in a group, by its middle age",
    equals(four.d_group, h * deaths(a + h / 2)),
    MIDPOINT,
    kind="approximation",
)


@FORMULAE.derive("group-deaths")
def _(share: Line) -> Line:
    return at_middle(share, deaths(x), a + h / 2)


FORMULAE.state(
    "group-death-rate-at-middle",
    "Death rate of a group, by its middle age",
    equals(four.m_group, q(a + h / 2)),
    MIDPOINT,
    kind="approximation",
)


@FORMULAE.derive("group-death-rate", "group-share")
def _(rate: Line, share: Line) -> Line:
    level = rate.series(x, 0, "Take mortality at the middle age.", point=a + h / 2, of=q(x))
    return level.substitute(share, "The share of the group cancels.")


FORMULAE.state(
    "birth-rate-by-groups",
    "Birth rate, by age groups",
    equals(s.b, 1 / Sum(exp(-r * s.middle[i]) * s.L[i], s.GROUPS)),
    MIDPOINT,
    MALTHUSIAN,
    kind="approximation",
)


@FORMULAE.derive("II.1", "person-years")
def _(rate: Line, years: Line) -> Line:
    first = suppose(group_start[1], 0, "The first group starts at birth.")
    last = suppose(s.omega, group_start[s.n_groups + 1], "The last group ends at the limit of life.")
    spanned = start(Integral(exp(-r * a) * p(a), (a, group_start[1], s.omega))).substitute(first, side="left")
    grouped = grouped_integral(rate.substitute([spanned, last]))
    return grouped.substitute(years.reverse(), "Each integral is the years lived in a group.")
