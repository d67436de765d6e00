"""The book's rules from survivors to years lived, which all of its life tables follow."""

from sympy import Expr, Rational, log

from stablepop_sym.formulae.glossary import symbol
from stablepop_sym.formulae.record import BOOK, Erratum, Formula, equals
from stablepop_sym.formulae.symbols import a, p

infant_weight = symbol(
    "infant_weight", r"\lambda", "λ", "share of infant deaths that fall in the year of birth", positive=True
)
group_width = symbol("group_width", "h", "h", "width of an age group", positive=True)
L_infants = symbol("L_infants", "L_0", "L₀", "years lived under age 1, per birth", positive=True)
L_children = symbol("L_children", "L_{1-4}", "L₁₋₄", "years lived at ages 1 to 4, per birth", positive=True)
L_group = symbol("L_group", "L_a", "Lₐ", "years lived in the group that starts at age a", positive=True)
L_oldest = symbol("L_oldest", "L_{85+}", "L₈₅₊", "years lived from age 85 on, per birth", positive=True)

#: The λ of the book's life tables.
USUAL_INFANT_WEIGHT = Rational(3, 4)
#: The number of births on which the rule for the oldest ages was fitted.
RADIX = 100_000


def _rule(
    name: str, title: str, left: Expr, right: Expr, *conditions: str, erratum: Erratum | None = None
) -> Formula:
    source = f"{BOOK}, chapter IV"
    return Formula(name, name, title, "approximation", equals(left, right), conditions, source, erratum)


FORMULAE = (
    _rule(
        "years-lived-in-infancy",
        "Years lived under age 1",
        L_infants,
        1 - infant_weight + infant_weight * p(1),
        "λ lies between 0.6 and 0.9; the book's life tables take 0.75",
    ),
    _rule(
        "years-lived-in-childhood",
        "Years lived at ages 1 to 4",
        L_children,
        Rational(19, 10) * p(1) + Rational(21, 10) * p(5),
        "those who die at ages 1 to 4 live 1.9 years in the group",
    ),
    _rule(
        "years-lived-in-group",
        "Years lived in an age group",
        L_group,
        group_width * (p(a) + p(a + group_width)) / 2,
        "deaths are spread evenly over the group",
    ),
    _rule(
        "years-lived-at-oldest-ages",
        "Years lived from age 85 on",
        L_oldest,
        p(85) * log(RADIX * p(85)) / log(10),
        "an empirical rule: life expectancy at 85 is the logarithm to base 10 of the survivors of 100 000 births",
        "p(85) ≥ 1/100 000",
        erratum=Erratum(
            "The rule is given without conditions. It turns negative below one survivor in 100 000."
        ),
    ),
)
