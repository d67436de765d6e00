"""Chapter IV: Malthusian populations of known age distribution, the family F(r)."""

from functools import partial

from sympy import Eq, Expr, IndexedBase, Rational, Sum, exp

from stablepop_sym.formulae.catalogue.known_mortality import chapter_record
from stablepop_sym.formulae.catalogue.life_table_rules import L_group, group_width, infant_weight
from stablepop_sym.formulae.glossary import function, register, symbol
from stablepop_sym.formulae.record import Erratum, Formula, equals
from stablepop_sym.formulae.symbols import C, a, b, d, deaths, i, p, q, r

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

_CONSTANT = "mortality and the age distribution are constant"
_MIDPOINT = "each age group is placed at its middle age"
_WEIGHT = "λ lies between 0.6 and 0.9"
_INNER = "the group has a neighbour of the same width on each side"
_REVERSED = "The print takes the difference of the neighbouring groups in the wrong order"

_H, _LAMBDA = group_width, infant_weight
_INFANT_YEARS = C_infants * exp(r / 2)
_FALL = (C_before - C_after) / (2 * _H)
_MEAN_FALL = Sum((C_fives[i - 1] - C_fives[i + 1]) / C_fives[i], (i, 1, 6)) / 60


_record = partial(chapter_record, "IV")


def _grouped(
    number: str | None, name: str, title: str, equation: Eq, *conditions: str, erratum: Erratum | None = None
) -> Formula:
    return _record(
        number, name, title, equation, _MIDPOINT, *conditions, kind="approximation", erratum=erratum
    )


def _ratio(name: str, title: str, left: Expr, right: Expr, printed: Expr, fault: str) -> Formula:
    note = f"{fault} Table IV.5 has the right figure."
    return _grouped(None, name, title, equals(left, right), erratum=Erratum(note, equals(left, printed)))


FORMULAE = (
    _record(
        None,
        "thinning-of-ages",
        "Rate at which the age distribution falls with age",
        equals(thinning(a), -C(a).diff(a) / C(a)),
        "C(a) > 0",
        kind="definition",
    ),
    _record(
        None,
        "mortality-from-thinning",
        "Force of mortality in the family F",
        equals(q(a), thinning(a) - r),
        _CONSTANT,
    ),
    _record(
        "IV.1",
        "growth-ceiling",
        "The greatest rate of growth that an age distribution allows",
        equals(r_ceiling, thinning(binding_age)),
        "Q is least at the age aₘ",
        "survivorship never rises, so r ≤ Q(a) at every age",
    ),
    _grouped(
        None,
        "years-lived-from-census",
        "Years lived in an age group, from its share of the living",
        equals(L_group, C_group * exp(r * (a + _H / 2)) / b),
    ),
    _grouped(
        "IV.2",
        "compatible-birth-rate",
        "Birth rate that fits the share of infants; b p(1) is known from the older groups",
        equals(b, (_INFANT_YEARS - _LAMBDA * b * p(1)) / (1 - _LAMBDA)),
        _WEIGHT,
        erratum=Erratum("Table IV.1 heads its column of λ with α."),
    ),
    _grouped(
        "IV.3",
        "infant-weight-from-census",
        "The λ that a level of infant mortality implies",
        equals(_LAMBDA, (b * p(1) - _INFANT_YEARS * (1 - q0)) / (q0 * b * p(1))),
        "q₀ = 1 - p(1) > 0",
        erratum=Erratum(
            "The print leaves r out of the exponent.",
            equals(_LAMBDA, (b * p(1) - C_infants * exp(Rational(1, 2)) * (1 - q0)) / (q0 * b * p(1))),
        ),
    ),
    _grouped(
        None,
        "compatible-infant-mortality",
        "Infant mortality that fits the share of infants",
        equals(q0, (1 - _INFANT_YEARS / (b * p(1))) / (_LAMBDA - _INFANT_YEARS / (b * p(1)))),
        "q₀ = 1 - p(1)",
        _WEIGHT,
    ),
    _grouped(
        "IV.4",
        "under-five-balance",
        "The birth rate and infant mortality that fit the share under age 5",
        equals(
            C_under_five * exp(5 * r / 2),
            b * (1 - _LAMBDA)
            + _LAMBDA * b * (1 - q0)
            + Rational(19, 10) * b * (1 - q0)
            + Rational(21, 10) * b * p(5),
        ),
        "q₀ = 1 - p(1)",
        _WEIGHT,
        erratum=Erratum(
            "For Brazil, the text exchanges the infant mortalities that go with λ = 0.6 and λ = 0.9."
        ),
    ),
    _ratio(
        "survival-to-six-months",
        "Survival from birth to age 0.5, from a census",
        p(Rational(1, 2)),
        exp(r / 2) * C_infants / b,
        exp(r) * C_infants / b,
        "The print has r in the exponent for 0.5 r.",
    ),
    _ratio(
        "survival-to-age-three",
        "Survival from age 0.5 to age 3, from a census",
        p(3) / p(Rational(1, 2)),
        exp(5 * r / 2) * C_children / (4 * C_infants),
        exp(r) * C_children / (4 * C_infants),
        "The print has r in the exponent for 2.5 r.",
    ),
    _ratio(
        "survival-from-age-three",
        "Survival from age 3 to age 7.5, from a census",
        p(Rational(15, 2)) / p(3),
        4 * exp(9 * r / 2) * C_five_to_nine / (5 * C_children),
        exp(9 * r / 2) * C_five_to_nine / C_children,
        "The print leaves out 4/5, the ratio of the two widths.",
    ),
    _grouped(
        None,
        "survival-ratio",
        "Survival from the middle of one age group to the middle of the next, from a census",
        equals(p(a + 3 * _H / 2) / p(a + _H / 2), exp(r * _H) * C_after / C_group),
        "the two groups have the same width",
    ),
    _record(
        None,
        "five-year-risk",
        "Probability of dying within five years",
        equals(five_year_risk(a), 1 - p(a + 5) / p(a)),
        "p(a) > 0",
        kind="definition",
    ),
    _record(
        None,
        "five-year-thinning",
        "Fall of the age distribution within five years",
        equals(five_year_thinning(a), 1 - C(a + 5) / C(a)),
        "C(a) > 0",
        kind="definition",
        erratum=Erratum(
            "Table II.1 has the opposite sign.", equals(five_year_thinning(a), C(a + 5) / C(a) - 1)
        ),
    ),
    _record(
        None,
        "five-year-gap",
        "How far the fall of the age distribution exceeds the probability of dying",
        equals(five_year_thinning(a) - five_year_risk(a), C(a + 5) / C(a) * (exp(5 * r) - 1)),
        _CONSTANT,
    ),
    _record(
        None,
        "five-year-risk-from-census",
        "Probability of dying within five years, from the age distribution",
        equals(five_year_risk(a), five_year_thinning(a) - 5 * r),
        "r is small",
        "C(a + 5)/C(a) is near 1",
        kind="approximation",
    ),
    _grouped(
        None,
        "slope-of-census",
        "Slope of the age distribution at the middle of a group",
        equals(C_slope, (C_after - C_before) / (2 * _H**2)),
        _INNER,
        erratum=Erratum(
            f"{_REVERSED}, and tables IV.11 and IV.12 list -C' under the heading C'.",
            equals(C_slope, (C_before - C_after) / (2 * _H**2)),
        ),
    ),
    _grouped(
        "IV.5",
        "growth-from-share-of-deaths",
        "Growth rate from a census and the share of deaths in one group",
        equals(r, (b * d_group - _FALL) / (d_group - C_group)),
        _INNER,
        "dₐ ≠ Cₐ",
        erratum=Erratum(
            f"{_REVERSED}. On the data of table II.3 it gives -0.089 for 0.03.",
            equals(r, (b * d_group + _FALL) / (d_group - C_group)),
        ),
    ),
    _grouped(
        None,
        "growth-from-group-death-rate",
        "Growth rate from a census and the death rate of one group",
        equals(r, _FALL / C_group - m_group),
        _INNER,
        erratum=Erratum(
            f"{_REVERSED}. On the data of table II.3 it gives -0.042 for 0.03.",
            equals(r, -_FALL / C_group - m_group),
        ),
    ),
    _grouped(
        None,
        "growth-from-mean-death-rate",
        "Growth rate from a census and the mean death rate at ages 5 to 34",
        equals(r, _MEAN_FALL - m_mean),
        "the groups are five years wide",
        erratum=Erratum(
            f"{_REVERSED}. On the data of table II.3 it gives -0.041 for 0.03.",
            equals(r, -_MEAN_FALL - m_mean),
        ),
    ),
    _record(
        "IV.6",
        "census-and-deaths-line",
        "The line on which a census and the ages at death lie if they fit each other",
        equals(-C(a).diff(a) / deaths(a), r * C(a) / deaths(a) + d),
        _CONSTANT,
        "d(a) > 0",
        erratum=Erratum(
            "The print has y + r x + d = 0, which is right for y = C'/d. But it computes and plots y = -C'/d, "
            "for which y = r x + d.",
            equals(-C(a).diff(a) / deaths(a), -r * C(a) / deaths(a) - d),
        ),
    ),
)
