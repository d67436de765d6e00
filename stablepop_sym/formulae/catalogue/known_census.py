"""Chapter IV: known age distribution.

The family F(r): what an age distribution tells, exactly and by age groups.
"""

from sympy import Expr, IndexedBase, Integral, Rational, Sum, Symbol, exp

from stablepop_sym.formulae.catalogue.life_table_rules import L_group, at_middle, group_width, infant_weight
from stablepop_sym.formulae.catalogue.life_table_rules import group_width as h
from stablepop_sym.formulae.checker import Line, start, suppose
from stablepop_sym.formulae.glossary import function, register, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import MALTHUSIAN, MIDPOINT, Subject
from stablepop_sym.formulae.symbols import C, a, b, d, deaths, i, p, q, r, x

thinning = function("thinning", "Q", "Q", "rate at which the age distribution falls with age")
r_ceiling = symbol(
    "r_ceiling", r"r_{\max}", "r_max", "greatest rate of growth that an age distribution allows", real=True
)
binding_age = symbol("binding_age", "a_m", "aₘ", "age at which Q is least", nonnegative=True)
q0 = symbol("q0", "q_0", "q₀", "infant mortality, 1 - p(1)", positive=True)
C_infants = symbol("C_infants", "C_0", "C₀", "share of the living under age 1", positive=True)
C_children = symbol("C_children", "C_{1-4}", "C₁₋₄", "share of the living at ages 1 to 4", positive=True)
C_under_five = symbol("C_under_five", "C_{0-4}", "C₀₋₄", "share of the living under age 5", positive=True)
C_five_to_nine = symbol(
    "C_five_to_nine", "C_{5-9}", "C₅₋₉", "share of the living at ages 5 to 9", positive=True
)
C_group = symbol(
    "C_group", "C_a", "Cₐ", "share of the living in the group that starts at age a", positive=True
)
C_before = symbol("C_before", "C_{a-h}", "Cₐ₋ₕ", "share of the living in the group before", positive=True)
C_after = symbol("C_after", "C_{a+h}", "Cₐ₊ₕ", "share of the living in the group after", positive=True)
d_group = symbol("d_group", "d_a", "dₐ", "share of deaths in the group that starts at age a", positive=True)
m_group = symbol("m_group", "m_a", "mₐ", "death rate of the group that starts at age a", positive=True)
m_mean = symbol(
    "m_mean", r"\bar{m}_{5-34}", "m̄₅₋₃₄", "mean of the six death rates at ages 5-9 to 30-34", positive=True
)
C_slope = symbol(
    "C_slope", r"C'(\bar{a})", "C'(ā)", "slope of the age distribution at a group's middle age", real=True
)
C_fives = register(
    IndexedBase("C_fives"), "C", "C", "share of the living in a five-year group, 0-4 being group 0"
)
five_year_risk = function("five_year_risk", "{}_5q", "₅q", "probability of dying within five years")
five_year_thinning = function(
    "five_year_thinning", "{}_5Q", "₅Q", "share by which C(a) falls within five years"
)
m_fives = register(IndexedBase("m_fives"), "m", "m", "death rate of a five-year group, 0-4 being group 0")
_WEIGHT = "λ lies between 0.6 and 0.9"
_INNER = "the group has a neighbour of the same width on each side"
_REVERSED = "The print takes the difference of the neighbouring groups in the wrong order"

_H, _LAMBDA = group_width, infant_weight
_INFANT_YEARS = C_infants * exp(r / 2)
_FALL = (C_before - C_after) / (2 * _H)
_MEAN_FALL = Sum((C_fives[i - 1] - C_fives[i + 1]) / C_fives[i], (i, 1, 6)) / 60
_WRITTEN_OUT = "Write out the age distribution."
_HALF, _MIDDLE = Rational(1, 2), a + h / 2


FORMULAE = Subject(f"{BOOK}, chapter IV", rank=80)

FORMULAE.state(
    "thinning-of-ages",
    "Rate at which the age distribution falls with age",
    equals(thinning(a), -C(a).diff(a) / C(a)),
    "C(a) > 0",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "mortality-from-thinning", "Force of mortality in the family F", equals(q(a), thinning(a) - r), MALTHUSIAN
)


@FORMULAE.derive("II.4", "thinning-of-ages")
def _(force: Line, thinning: Line) -> Line:
    return force.substitute(thinning.solve(C(a).diff(a)), "Write Q for the rate at which C falls.")


FORMULAE.state(
    "growth-ceiling",
    "The greatest rate of growth that an age distribution allows",
    equals(r_ceiling, thinning(binding_age)),
    "Q is least at the age aₘ",
    "survivorship never rises, so r ≤ Q(a) at every age",
    number="IV.1",
)


@FORMULAE.derive("mortality-from-thinning")
def _(force: Line) -> Line:
    highest = suppose(r, r_ceiling, "Raise r as far as it will go. Mortality falls by as much at every age.")
    spent = suppose(q(binding_age), 0, "Mortality cannot be negative, and reaches 0 first where Q is least.")
    return force.at({a: binding_age}).substitute([highest, spent]).solve(r_ceiling, "Take that age.")


FORMULAE.state(
    "years-lived-from-census",
    "Years lived in an age group, from its share of the living",
    equals(L_group, C_group * exp(r * (a + _H / 2)) / b),
    MIDPOINT,
    kind="approximation",
)


@FORMULAE.derive("group-share", "II.3a", "group-years")
def _(share: Line, distribution: Line, years: Line) -> Line:
    discounted = _discounted(share, distribution, _MIDDLE).substitute(years.reverse())
    return discounted.solve(L_group, "The integral is the years lived. Solve for them.")


def _discounted(share: Line, distribution: Line, middle: Expr) -> Line:
    """The share of a group as the birth rate times its years lived, discounted from its middle age."""
    written = share.substitute(distribution, _WRITTEN_OUT)
    return written.series(x, 0, "Take the exponential at the middle age.", point=middle, of=exp(-r * x))


FORMULAE.state(
    "compatible-birth-rate",
    "Birth rate that fits the share of infants; b p(1) is known from the older groups",
    equals(b, (_INFANT_YEARS - _LAMBDA * b * p(1)) / (1 - _LAMBDA)),
    MIDPOINT,
    _WEIGHT,
    number="IV.2",
    kind="approximation",
    erratum=Erratum("Table IV.1 heads its column of λ with α."),
)


@FORMULAE.derive("share-of-infants", "II.3a", "infant-years", "years-lived-in-infancy")
def _(share: Line, distribution: Line, years: Line, rule: Line) -> Line:
    lived = _discounted(share, distribution, _HALF).substitute(
        [years.reverse(), rule], "Put in the years lived."
    )
    return lived.rearrange(
        equals(b, (C_infants * exp(r / 2) - infant_weight * b * p(1)) / (1 - infant_weight)),
        "Solve for b, keeping the product b p(1) together.",
    )


FORMULAE.state(
    "infant-weight-from-census",
    "The λ that a level of infant mortality implies",
    equals(_LAMBDA, (b * p(1) - _INFANT_YEARS * (1 - q0)) / (q0 * b * p(1))),
    MIDPOINT,
    "q₀ = 1 - p(1) > 0",
    number="IV.3",
    kind="approximation",
    erratum=Erratum(
        "The print leaves r out of the exponent.",
        equals(_LAMBDA, (b * p(1) - C_infants * exp(Rational(1, 2)) * (1 - q0)) / (q0 * b * p(1))),
    ),
)


@FORMULAE.derive("IV.2", "infant-mortality")
def _(rate: Line, infant: Line) -> Line:
    weight = rate.solve(infant_weight, "Solve for λ.")
    survivors = b * p(1)
    wanted = (survivors - C_infants * exp(r / 2) * (1 - q0)) / (q0 * survivors)
    same = start(wanted).substitute(infant, gives=equals(weight.right, wanted), side="left")
    return weight.substitute(same, "Write it by infant mortality.", side="right")


FORMULAE.state(
    "compatible-infant-mortality",
    "Infant mortality that fits the share of infants",
    equals(q0, (1 - _INFANT_YEARS / (b * p(1))) / (_LAMBDA - _INFANT_YEARS / (b * p(1)))),
    MIDPOINT,
    "q₀ = 1 - p(1)",
    _WEIGHT,
    kind="approximation",
)


@FORMULAE.derive("IV.2", "infant-mortality")
def _(rate: Line, infant: Line) -> Line:
    ratio = Symbol("kappa", positive=True)
    known = suppose(ratio, C_infants * exp(r / 2) / (b * p(1)), "Write κ for this ratio, which is known.")
    return (
        rate.substitute([known.solve(C_infants), infant.solve(p(1))], "Write it by κ and infant mortality.")
        .solve(q0, "b cancels. Solve for infant mortality.", (1 - ratio) / (infant_weight - ratio))
        .substitute(known, "Write κ out.")
    )


FORMULAE.state(
    "under-five-balance",
    "The birth rate and infant mortality that fit the share under age 5",
    equals(
        C_under_five * exp(5 * r / 2),
        b * (1 - _LAMBDA)
        + _LAMBDA * b * (1 - q0)
        + Rational(19, 10) * b * (1 - q0)
        + Rational(21, 10) * b * p(5),
    ),
    MIDPOINT,
    "q₀ = 1 - p(1)",
    _WEIGHT,
    number="IV.4",
    kind="approximation",
    erratum=Erratum(
        "For Brazil, the text exchanges the infant mortalities that go with λ = 0.6 and λ = 0.9."
    ),
)


@FORMULAE.derive(
    "share-under-five",
    "II.3a",
    "infant-years",
    "child-years",
    "years-lived-in-infancy",
    "years-lived-in-childhood",
    "infant-mortality",
)
def _(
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


FORMULAE.state(
    "survival-to-six-months",
    "Survival from birth to age 0.5, from a census",
    equals(p(Rational(1, 2)), exp(r / 2) * C_infants / b),
    MIDPOINT,
    kind="approximation",
    erratum=Erratum(
        "The print has r in the exponent for 0.5 r. Table IV.5 has the right figure.",
        equals(p(Rational(1, 2)), exp(r) * C_infants / b),
    ),
)


@FORMULAE.derive("share-of-infants", "II.3a")
def _(share: Line, distribution: Line) -> Line:
    return _survivors(share, distribution, _HALF, 1)


def _survivors(share: Line, distribution: Line, middle: Expr, width: Expr | int) -> Line:
    level = at_middle(share, C(x), middle, width).substitute(distribution)
    return level.solve(p(middle), "Write out the age distribution, and solve for survivorship.")


FORMULAE.state(
    "survival-to-age-three",
    "Survival from age 0.5 to age 3, from a census",
    equals(p(3) / p(Rational(1, 2)), exp(5 * r / 2) * C_children / (4 * C_infants)),
    MIDPOINT,
    kind="approximation",
    erratum=Erratum(
        "The print has r in the exponent for 2.5 r. Table IV.5 has the right figure.",
        equals(p(3) / p(Rational(1, 2)), exp(r) * C_children / (4 * C_infants)),
    ),
)


@FORMULAE.derive("share-of-children", "II.3a", "survival-to-six-months")
def _(share: Line, distribution: Line, earlier: Line) -> Line:
    return _survivors(share, distribution, Rational(3), 4).divide(earlier, "Divide; b cancels.")


FORMULAE.state(
    "survival-from-age-three",
    "Survival from age 3 to age 7.5, from a census",
    equals(p(Rational(15, 2)) / p(3), 4 * exp(9 * r / 2) * C_five_to_nine / (5 * C_children)),
    MIDPOINT,
    kind="approximation",
    erratum=Erratum(
        "The print leaves out 4/5, the ratio of the two widths. Table IV.5 has the right figure.",
        equals(p(Rational(15, 2)) / p(3), exp(9 * r / 2) * C_five_to_nine / C_children),
    ),
)


@FORMULAE.derive("share-five-to-nine", "share-of-children", "II.3a")
def _(later: Line, earlier: Line, distribution: Line) -> Line:
    older = _survivors(later, distribution, 15 * _HALF, 5)
    return older.divide(_survivors(earlier, distribution, Rational(3), 4), "Divide; b cancels.")


FORMULAE.state(
    "survival-ratio",
    "Survival from the middle of one age group to the middle of the next, from a census",
    equals(p(a + 3 * _H / 2) / p(a + _H / 2), exp(r * _H) * C_after / C_group),
    MIDPOINT,
    "the two groups have the same width",
    kind="approximation",
)


@FORMULAE.derive("share-after", "group-share", "II.3a")
def _(later: Line, earlier: Line, distribution: Line) -> Line:
    older = _survivors(later, distribution, _MIDDLE + h, h)
    return older.divide(_survivors(earlier, distribution, _MIDDLE, h), "Divide; b and the width cancel.")


FORMULAE.state(
    "five-year-risk",
    "Probability of dying within five years",
    equals(five_year_risk(a), 1 - p(a + 5) / p(a)),
    "p(a) > 0",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "five-year-thinning",
    "Fall of the age distribution within five years",
    equals(five_year_thinning(a), 1 - C(a + 5) / C(a)),
    "C(a) > 0",
    kind="definition",
    defines=True,
    erratum=Erratum("Table II.1 has the opposite sign.", equals(five_year_thinning(a), C(a + 5) / C(a) - 1)),
)
FORMULAE.state(
    "five-year-gap",
    "How far the fall of the age distribution exceeds the probability of dying",
    equals(five_year_thinning(a) - five_year_risk(a), C(a + 5) / C(a) * (exp(5 * r) - 1)),
    MALTHUSIAN,
)


@FORMULAE.derive("five-year-thinning", "five-year-risk", "II.3d")
def _(thinning: Line, risk: Line, survivorship: Line) -> Line:
    return thinning.subtract(risk, "Subtract.").substitute(
        survivorship, "Write survivorship by the age distribution."
    )


FORMULAE.state(
    "five-year-risk-from-census",
    "Probability of dying within five years, from the age distribution",
    equals(five_year_risk(a), five_year_thinning(a) - 5 * r),
    "r is small",
    "C(a + 5)/C(a) is near 1",
    kind="approximation",
)


@FORMULAE.derive("five-year-gap")
def _(gap: Line) -> Line:
    delta = Symbol("delta", real=True)
    fall = suppose(delta, 1 - C(a + 5) / C(a), "Write δ for the fall of the age distribution.")
    return (
        gap.substitute(fall.solve(C(a + 5)))
        .series(r, 1, "The growth rate is small.")
        .series(delta, 0, "So is δ.")
        .solve(five_year_risk(a), "Solve for the probability of dying.")
    )


FORMULAE.state(
    "slope-of-census",
    "Slope of the age distribution at the middle of a group",
    equals(C_slope, (C_after - C_before) / (2 * _H**2)),
    MIDPOINT,
    _INNER,
    kind="approximation",
    erratum=Erratum(
        f"{_REVERSED}, and tables IV.11 and IV.12 list -C' under the heading C'.",
        equals(C_slope, (C_before - C_after) / (2 * _H**2)),
    ),
)


@FORMULAE.derive("share-after", "share-before", "slope-at-middle")
def _(after: Line, before: Line, slope: Line) -> Line:
    gap = after.subtract(before).subtract(
        slope.multiply(2 * h**2), "Take the difference, less 2h² times the slope."
    )
    level = gap.series(h, 3, "The right side has no term below the fourth power of the width.", side="right")
    return level.solve(C_slope, "Solve for the slope.")


FORMULAE.state(
    "growth-from-share-of-deaths",
    "Growth rate from a census and the share of deaths in one group",
    equals(r, (b * d_group - _FALL) / (d_group - C_group)),
    MIDPOINT,
    _INNER,
    "dₐ ≠ Cₐ",
    number="IV.5",
    kind="approximation",
    erratum=Erratum(
        f"{_REVERSED}. On the data of table II.3 it gives -0.089 for 0.03.",
        equals(r, (b * d_group + _FALL) / (d_group - C_group)),
    ),
)


@FORMULAE.derive(
    "II.12", "II.3e", "group-share-at-middle", "slope-at-middle", "slope-of-census", "group-deaths-at-middle"
)
def _(growth: Line, newborn: Line, share: Line, slope: Line, difference: Line, dying: Line) -> Line:
    return _by_groups(growth, share, slope, difference, dying.solve(deaths(_MIDDLE)), newborn)


def _by_groups(line: Line, share: Line, slope: Line, difference: Line, *others: Line) -> Line:
    values = [share.solve(C(_MIDDLE)), slope.reverse(), difference, *others]
    return line.at({a: _MIDDLE}, "Take the middle age of a group.").substitute(
        values, "Write each value by the groups."
    )


FORMULAE.state(
    "growth-from-group-death-rate",
    "Growth rate from a census and the death rate of one group",
    equals(r, _FALL / C_group - m_group),
    MIDPOINT,
    _INNER,
    kind="approximation",
    erratum=Erratum(
        f"{_REVERSED}. On the data of table II.3 it gives -0.042 for 0.03.",
        equals(r, -_FALL / C_group - m_group),
    ),
)


@FORMULAE.derive(
    "II.4", "group-share-at-middle", "slope-at-middle", "slope-of-census", "group-death-rate-at-middle"
)
def _(force: Line, share: Line, slope: Line, difference: Line, rate: Line) -> Line:
    return _by_groups(force.solve(r), share, slope, difference, rate.reverse())


FORMULAE.state(
    "growth-from-mean-death-rate",
    "Growth rate from a census and the mean death rate at ages 5 to 34",
    equals(r, _MEAN_FALL - m_mean),
    MIDPOINT,
    "the groups are five years wide",
    kind="approximation",
    erratum=Erratum(
        f"{_REVERSED}. On the data of table II.3 it gives -0.041 for 0.03.",
        equals(r, -_MEAN_FALL - m_mean),
    ),
)


@FORMULAE.derive("growth-from-group-death-rate", "mean-group-death-rate")
def _(growth: Line, mean: Line) -> Line:
    shares = C_fives
    fall = Sum((shares[i - 1] - shares[i + 1]) / shares[i], (i, 1, 6)) / 60
    each = {
        C_before: shares[i - 1],
        C_group: shares[i],
        C_after: shares[i + 1],
        m_group: m_fives[i],
    }
    return (
        growth.substitute(suppose(h, 5, "The groups are five years wide."))
        .vary(i, each, "It holds in each group, with the same r.", holding=(r, h, a))
        .integrate((i, 1, 6), "Add over the six groups.")
        .add(mean.multiply(6))
        .rearrange(equals(r, fall - m_mean), "The death rates add up to six times their mean.")
    )


FORMULAE.state(
    "census-and-deaths-line",
    "The line on which a census and the ages at death lie if they fit each other",
    equals(-C(a).diff(a) / deaths(a), r * C(a) / deaths(a) + d),
    MALTHUSIAN,
    "d(a) > 0",
    number="IV.6",
    erratum=Erratum(
        "The print has y + r x + d = 0, which is right for y = C'/d. But it computes and plots y = -C'/d, "
        "for which y = r x + d.",
        equals(-C(a).diff(a) / deaths(a), -r * C(a) / deaths(a) - d),
    ),
)


@FORMULAE.derive("II.4", "II.6b")
def _(from_living: Line, from_dying: Line) -> Line:
    both = from_living.substitute(from_dying, "The two forms of the force of mortality are equal.")
    return both.rearrange(
        equals(-C(a).diff(a) / deaths(a), r * C(a) / deaths(a) + d), "Multiply by C(a)/d(a)."
    )
