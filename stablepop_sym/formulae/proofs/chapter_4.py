"""Chapter IV: what an age distribution tells, exactly and by age groups."""

from sympy import Expr, Integral, Rational, Sum, Symbol, exp

from stablepop_sym.formulae.catalogue import known_census as four
from stablepop_sym.formulae.catalogue.age_groups import m_fives
from stablepop_sym.formulae.catalogue.life_table_rules import L_group, infant_weight
from stablepop_sym.formulae.catalogue.life_table_rules import group_width as h
from stablepop_sym.formulae.checker import Line, derives, start, suppose
from stablepop_sym.formulae.proofs.age_groups import at_middle
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.symbols import C, a, b, d, deaths, i, p, q, r, x

_HALF, _MIDDLE = Rational(1, 2), a + h / 2
_WRITTEN_OUT = "Write out the age distribution."


@derives("mortality-from-thinning", "II.4", "thinning-of-ages")
def mortality_from_thinning(force: Line, thinning: Line) -> Line:
    return force.substitute(thinning.solve(C(a).diff(a)), "Write Q for the rate at which C falls.")


@derives("IV.1", "mortality-from-thinning")
def growth_ceiling(force: Line) -> Line:
    highest = suppose(
        r, four.r_ceiling, "Raise r as far as it will go. Mortality falls by as much at every age."
    )
    spent = suppose(
        q(four.binding_age), 0, "Mortality cannot be negative, and reaches 0 first where Q is least."
    )
    return (
        force.at({a: four.binding_age}).substitute([highest, spent]).solve(four.r_ceiling, "Take that age.")
    )


def _discounted(share: Line, distribution: Line, middle: Expr) -> Line:
    """The share of a group as the birth rate times its years lived, discounted from its middle age."""
    written = share.substitute(distribution, _WRITTEN_OUT)
    return written.series(x, 0, "Take the exponential at the middle age.", point=middle, of=exp(-r * x))


@derives("years-lived-from-census", "group-share", "II.3a", "group-years")
def years_lived_from_census(share: Line, distribution: Line, years: Line) -> Line:
    discounted = _discounted(share, distribution, _MIDDLE).substitute(years.reverse())
    return discounted.solve(L_group, "The integral is the years lived. Solve for them.")


@derives("IV.2", "share-of-infants", "II.3a", "infant-years", "years-lived-in-infancy")
def compatible_birth_rate(share: Line, distribution: Line, years: Line, rule: Line) -> Line:
    lived = _discounted(share, distribution, _HALF).substitute(
        [years.reverse(), rule], "Put in the years lived."
    )
    return lived.rearrange(
        equals(b, (four.C_infants * exp(r / 2) - infant_weight * b * p(1)) / (1 - infant_weight)),
        "Solve for b, keeping the product b p(1) together.",
    )


@derives("IV.3", "IV.2", "infant-mortality")
def infant_weight_from_census(rate: Line, infant: Line) -> Line:
    weight = rate.solve(infant_weight, "Solve for λ.")
    survivors = b * p(1)
    wanted = (survivors - four.C_infants * exp(r / 2) * (1 - four.q0)) / (four.q0 * survivors)
    same = start(wanted).substitute(infant, gives=equals(weight.right, wanted), side="left")
    return weight.substitute(same, "Write it by infant mortality.", side="right")


@derives("compatible-infant-mortality", "IV.2", "infant-mortality")
def compatible_infant_mortality(rate: Line, infant: Line) -> Line:
    ratio = Symbol("kappa", positive=True)
    known = suppose(
        ratio, four.C_infants * exp(r / 2) / (b * p(1)), "Write κ for this ratio, which is known."
    )
    return (
        rate.substitute(
            [known.solve(four.C_infants), infant.solve(p(1))], "Write it by κ and infant mortality."
        )
        .solve(four.q0, "b cancels. Solve for infant mortality.", (1 - ratio) / (infant_weight - ratio))
        .substitute(known, "Write κ out.")
    )


@derives(
    "IV.4",
    "share-under-five",
    "II.3a",
    "infant-years",
    "child-years",
    "years-lived-in-infancy",
    "years-lived-in-childhood",
    "infant-mortality",
)
def under_five_balance(
    share: Line, distribution: Line, infants: Line, children: Line, first: Line, second: Line, infant: Line
) -> Line:
    lived = Integral(p(x), (x, 0, 5))
    both = (
        infants.add(children)
        .reverse()
        .rearrange(equals(lived, infants.left + children.left), "Join the two groups.")
    )
    return (
        _discounted(share, distribution, 5 * _HALF)
        .multiply(exp(5 * r / 2))
        .substitute([both, first, second, infant.solve(p(1))], "Put in the years lived, with p(1) = 1 - q₀.")
    )


def _survivors(share: Line, distribution: Line, middle: Expr, width: Expr | int) -> Line:
    level = at_middle(share, C(x), middle, width).substitute(distribution)
    return level.solve(p(middle), "Write out the age distribution, and solve for survivorship.")


@derives("survival-to-six-months", "share-of-infants", "II.3a")
def survival_to_six_months(share: Line, distribution: Line) -> Line:
    return _survivors(share, distribution, _HALF, 1)


@derives("survival-to-age-three", "share-of-children", "II.3a", "survival-to-six-months")
def survival_to_age_three(share: Line, distribution: Line, earlier: Line) -> Line:
    return _survivors(share, distribution, Rational(3), 4).divide(earlier, "Divide; b cancels.")


@derives("survival-from-age-three", "share-five-to-nine", "share-of-children", "II.3a")
def survival_from_age_three(later: Line, earlier: Line, distribution: Line) -> Line:
    older = _survivors(later, distribution, 15 * _HALF, 5)
    return older.divide(_survivors(earlier, distribution, Rational(3), 4), "Divide; b cancels.")


@derives("survival-ratio", "share-after", "group-share", "II.3a")
def survival_ratio(later: Line, earlier: Line, distribution: Line) -> Line:
    older = _survivors(later, distribution, _MIDDLE + h, h)
    return older.divide(_survivors(earlier, distribution, _MIDDLE, h), "Divide; b and the width cancel.")


@derives("five-year-gap", "five-year-thinning", "five-year-risk", "II.3d")
def five_year_gap(thinning: Line, risk: Line, survivorship: Line) -> Line:
    return thinning.subtract(risk, "Subtract.").substitute(
        survivorship, "Write survivorship by the age distribution."
    )


@derives("five-year-risk-from-census", "five-year-gap")
def five_year_risk_from_census(gap: Line) -> Line:
    delta = Symbol("delta", real=True)
    fall = suppose(delta, 1 - C(a + 5) / C(a), "Write δ for the fall of the age distribution.")
    return (
        gap.substitute(fall.solve(C(a + 5)))
        .series(r, 1, "The growth rate is small.")
        .series(delta, 0, "So is δ.")
        .solve(four.five_year_risk(a), "Solve for the probability of dying.")
    )


@derives("slope-of-census", "share-after", "share-before", "slope-at-middle")
def slope_of_census(after: Line, before: Line, slope: Line) -> Line:
    gap = after.subtract(before).subtract(
        slope.multiply(2 * h**2), "Take the difference, less 2h² times the slope."
    )
    level = gap.series(h, 3, "The right side has no term below the fourth power of the width.", side="right")
    return level.solve(four.C_slope, "Solve for the slope.")


def _by_groups(line: Line, share: Line, slope: Line, difference: Line, *others: Line) -> Line:
    values = [share.solve(C(_MIDDLE)), slope.reverse(), difference, *others]
    return line.at({a: _MIDDLE}, "Take the middle age of a group.").substitute(
        values, "Write each value by the groups."
    )


@derives(
    "IV.5",
    "II.12",
    "II.3e",
    "group-share-at-middle",
    "slope-at-middle",
    "slope-of-census",
    "group-deaths-at-middle",
)
def growth_from_share_of_deaths(
    growth: Line, newborn: Line, share: Line, slope: Line, difference: Line, dying: Line
) -> Line:
    return _by_groups(growth, share, slope, difference, dying.solve(deaths(_MIDDLE)), newborn)


@derives(
    "growth-from-group-death-rate",
    "II.4",
    "group-share-at-middle",
    "slope-at-middle",
    "slope-of-census",
    "group-death-rate-at-middle",
)
def growth_from_group_death_rate(force: Line, share: Line, slope: Line, difference: Line, rate: Line) -> Line:
    return _by_groups(force.solve(r), share, slope, difference, rate.reverse())


@derives("growth-from-mean-death-rate", "growth-from-group-death-rate", "mean-group-death-rate")
def growth_from_mean_death_rate(growth: Line, mean: Line) -> Line:
    shares = four.C_fives
    fall = Sum((shares[i - 1] - shares[i + 1]) / shares[i], (i, 1, 6)) / 60
    each = {
        four.C_before: shares[i - 1],
        four.C_group: shares[i],
        four.C_after: shares[i + 1],
        four.m_group: m_fives[i],
    }
    return (
        growth.substitute(suppose(h, 5, "The groups are five years wide."))
        .vary(i, each, "It holds in each group, with the same r.", holding=(r, h, a))
        .integrate((i, 1, 6), "Add over the six groups.")
        .add(mean.multiply(6))
        .rearrange(equals(r, fall - four.m_mean), "The death rates add up to six times their mean.")
    )


@derives("IV.6", "II.4", "II.6b")
def census_and_deaths_line(from_living: Line, from_dying: Line) -> Line:
    both = from_living.substitute(from_dying, "The two forms of the force of mortality are equal.")
    return both.rearrange(
        equals(-C(a).diff(a) / deaths(a), r * C(a) / deaths(a) + d), "Multiply by C(a)/d(a)."
    )
