"""The midpoint rule, the formulae of chapter II by age groups, and the book's rules for years lived."""

from sympy import Expr, Integral, Rational, exp, log

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import life_table_rules as rules
from stablepop_sym.formulae.catalogue.age_groups import GROUPS, group_start, years_before_death
from stablepop_sym.formulae.catalogue.consequences import expectancy_at
from stablepop_sym.formulae.catalogue.life_table_rules import group_width as h
from stablepop_sym.formulae.checker import Line, derives, start, suppose
from stablepop_sym.formulae.symbols import C, a, deaths, i, p, q, r, x

_AT_MIDDLE = "In each group, take the exponential at the middle age."


def at_middle(total: Line, density: Expr, middle: Expr, width: Expr | int = h) -> Line:
    """A group's total as its width times the density at its middle age."""
    linear = total.series(x, 1, "Expand about the middle age.", point=middle, of=density)
    return linear.evaluate("The linear term integrates to nothing.", width * density.xreplace({x: middle}))


@derives("group-share-at-middle", "group-share")
def group_share_at_middle(share: Line) -> Line:
    return at_middle(share, C(x), a + h / 2)


@derives("group-years-at-middle", "group-years")
def group_years_at_middle(years: Line) -> Line:
    return at_middle(years, p(x), a + h / 2)


@derives("group-deaths-at-middle", "group-deaths")
def group_deaths_at_middle(share: Line) -> Line:
    return at_middle(share, deaths(x), a + h / 2)


@derives("group-death-rate-at-middle", "group-death-rate", "group-share")
def group_death_rate_at_middle(rate: Line, share: Line) -> Line:
    level = rate.series(x, 0, "Take mortality at the middle age.", point=a + h / 2, of=q(x))
    return level.substitute(share, "The share of the group cancels.")


def grouped_integral(line: Line) -> Line:
    split = line.partition(group_start[i], GROUPS, "Integrate group by group.")
    return split.series(a, 0, _AT_MIDDLE, point=s.middle[i], of=exp(-r * a))


@derives("II.13b", "II.13", "group-fertility")
def fertility_condition_by_groups(condition: Line, fertility: Line) -> Line:
    first = suppose(s.u, group_start[1], "The first group starts at the first age of childbearing.")
    last = suppose(s.v, group_start[s.n_groups + 1], "The last group ends at the last age of childbearing.")
    births = fertility.multiply(s.L[i]).reverse()
    return grouped_integral(condition.substitute([first, last])).substitute(
        births, "Each integral is the births of a group."
    )


@derives("II.14bis", "II.13b", "fertility-share")
def lotka_equation_by_groups(condition: Line, share: Line) -> Line:
    shared = condition.substitute(share.solve(s.f[i]), "Write fertility by its total and its shares.")
    return shared.multiply(5 / s.GRR, "Take the total to the right.")


@derives("implied-gross-reproduction", "II.14bis")
def implied_gross_reproduction(equation: Line) -> Line:
    return equation.solve(s.GRR, "Solve for the gross reproduction rate.")


@derives("birth-rate-by-groups", "II.1", "person-years")
def birth_rate_by_groups(rate: Line, years: Line) -> Line:
    first = suppose(group_start[1], 0, "The first group starts at birth.")
    last = suppose(s.omega, group_start[s.n_groups + 1], "The last group ends at the limit of life.")
    spanned = start(Integral(exp(-r * a) * p(a), (a, group_start[1], s.omega))).substitute(first, side="left")
    grouped = grouped_integral(rate.substitute([spanned, last]))
    return grouped.substitute(years.reverse(), "Each integral is the years lived in a group.")


@derives("years-lived-in-infancy", "infant-years", "infant-weight", "radix")
def years_lived_in_infancy(years: Line, weight: Line, radix: Line) -> Line:
    parts = weight.by_parts(x - 1, p(x), "Integrate by parts.").substitute([radix, years.reverse()])
    return parts.solve(rules.L_infants, "Solve for the years lived.")


@derives("years-lived-in-childhood", "child-years", "years-before-death")
def years_lived_in_childhood(years: Line, before: Line) -> Line:
    parts = before.by_parts(1 - x, p(x), "Integrate by parts.").substitute(years.reverse())
    usual = suppose(years_before_death, Rational(19, 10), "The book's tables take 1.9 years.")
    return parts.solve(rules.L_children, "Solve for the years lived.").substitute(usual, "Put it in.")


@derives("years-lived-in-group", "group-years")
def years_lived_in_group(years: Line) -> Line:
    gap = years.subtract(h * (p(a) + p(a + h)) / 2, "Subtract the trapezium from both sides.")
    return gap.series(h, 2, "The right side has no term below the third power of the width.", side="right")


@derives("years-lived-at-oldest-ages", "oldest-years", "life-expectancy-at-age")
def years_lived_at_oldest_ages(years: Line, expectancy: Line) -> Line:
    exact = expectancy.at({a: 85}).substitute(years.reverse()).solve(rules.L_oldest, "Take age 85.")
    rule = suppose(expectancy_at(85), log(rules.RADIX * p(85)) / log(10), "The book's empirical rule.")
    return exact.substitute(rule, "Put it in.")
