"""Life tables.

Their functions, and the book's rules from survivors to years lived, which all of its life tables follow.
"""

from sympy import Expr, Integral, Rational, exp, log

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.checker import Line, suppose
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import a, group_start, i, omega, p, q, r, x

infant_weight = symbol(
    "infant_weight", r"\lambda", "λ", "share of infant deaths that fall in the year of birth", positive=True
)
group_width = symbol("group_width", "h", "h", "width of an age group", positive=True)
L_infants = symbol("L_infants", "L_0", "L₀", "years lived under age 1, per birth", positive=True)
L_children = symbol("L_children", "L_{1-4}", "L₁₋₄", "years lived at ages 1 to 4, per birth", positive=True)
L_group = symbol("L_group", "L_a", "Lₐ", "years lived in the group that starts at age a", positive=True)
L_oldest = symbol("L_oldest", "L_{85+}", "L₈₅₊", "years lived from age 85 on, per birth", positive=True)
years_before_death = symbol(
    "years_before_death",
    r"{}_4a_1",
    "₄a₁",
    "years lived from age 1 by those who die at ages 1 to 4",
    positive=True,
)
expectancy_at = function("expectancy_at", r"\mathring{e}", "e̊", "life expectancy at an age")
risk_of_dying = function(
    "risk_of_dying", "{}_{#2}q_{#1}", "q(#1, #2)", "probability of dying within so many years"
)

#: The λ of the book's life tables.
USUAL_INFANT_WEIGHT = Rational(3, 4)
#: The number of births on which the rule for the oldest ages was fitted.
RADIX = 100_000


def at_middle(total: Line, density: Expr, middle: Expr, width: Expr | int = group_width) -> Line:
    """A group's total as its width times the density at its middle age."""
    linear = total.series(x, 1, "Expand about the middle age.", point=middle, of=density)
    return linear.evaluate("The linear term integrates to nothing.", width * density.xreplace({x: middle}))


def grouped_integral(line: Line) -> Line:
    """An integral taken group by group, with the exponential at each middle age."""
    split = line.partition(group_start[i], s.GROUPS, "Integrate group by group.")
    return split.series(
        a, 0, "In each group, take the exponential at the middle age.", point=s.middle[i], of=exp(-r * a)
    )


FORMULAE = Subject(f"{BOOK}, chapter II", rank=90)

FORMULAE.state(
    "survivorship-from-mortality",
    "Survivorship from the force of mortality",
    equals(p(a), exp(-Integral(q(x), (x, 0, a)))),
    "p(a) > 0",
)


@FORMULAE.derive("force-of-mortality", "radix")
def _(force: Line, radix: Line) -> Line:
    return (
        force.integrate((a, 0, a), over=x)
        .evaluate("Integrate from birth to age a.", antiderivative=log(p(x)))
        .substitute(radix)
        .apply(lambda side: exp(-side))
        .reverse("Change the sign, and take the exponential.")
    )


FORMULAE.state(
    "probability-of-dying",
    "Probability of dying within h years",
    equals(risk_of_dying(a, group_width), 1 - p(a + group_width) / p(a)),
    "p(a) > 0",
    kind="definition",
)
FORMULAE.state(
    "risk-in-short-interval",
    "Probability of dying within a short time",
    equals(risk_of_dying(a, group_width), group_width * q(a)),
    "h is small",
    kind="approximation",
    erratum=Erratum(
        "The probability itself is said to tend to q(a). It tends to 0, and must be divided by the interval.",
        equals(risk_of_dying(a, group_width), q(a)),
    ),
)


@FORMULAE.derive("probability-of-dying", "force-of-mortality")
def _(risk: Line, force: Line) -> Line:
    short = risk.series(group_width, 1, "Expand in the length of the interval.", side="right")
    return short.substitute(force.solve(p(a).diff(a)), "This is the force of mortality.")


FORMULAE.state(
    "life-expectancy-at-age",
    "Life expectancy at an age",
    equals(expectancy_at(a), Integral(p(x), (x, a, omega)) / p(a)),
    "p(a) > 0",
    kind="definition",
    defines=True,
    erratum=Erratum("It is printed with the subscript 0, as is the sum that gives life expectancy at 25."),
)
FORMULAE.state(
    "years-lived-in-infancy",
    "Years lived under age 1",
    equals(L_infants, 1 - infant_weight + infant_weight * p(1)),
    "λ lies between 0.6 and 0.9; the book's life tables take 0.75",
    kind="approximation",
    source=f"{BOOK}, chapter IV",
)


@FORMULAE.derive("infant-years", "infant-weight", "radix")
def _(years: Line, weight: Line, radix: Line) -> Line:
    parts = weight.by_parts(x - 1, p(x), "Integrate by parts.").substitute([radix, years.reverse()])
    return parts.solve(L_infants, "Solve for the years lived.")


FORMULAE.state(
    "years-lived-in-childhood",
    "Years lived at ages 1 to 4",
    equals(L_children, Rational(19, 10) * p(1) + Rational(21, 10) * p(5)),
    "those who die at ages 1 to 4 live 1.9 years in the group",
    kind="approximation",
    source=f"{BOOK}, chapter IV",
)


@FORMULAE.derive("child-years", "years-before-death")
def _(years: Line, before: Line) -> Line:
    parts = before.by_parts(1 - x, p(x), "Integrate by parts.").substitute(years.reverse())
    usual = suppose(years_before_death, Rational(19, 10), "The book's tables take 1.9 years.")
    return parts.solve(L_children, "Solve for the years lived.").substitute(usual, "Put it in.")


FORMULAE.state(
    "years-lived-in-group",
    "Years lived in an age group",
    equals(L_group, group_width * (p(a) + p(a + group_width)) / 2),
    "deaths are spread evenly over the group",
    kind="approximation",
    source=f"{BOOK}, chapter IV",
)


@FORMULAE.derive("group-years")
def _(years: Line) -> Line:
    gap = years.subtract(
        group_width * (p(a) + p(a + group_width)) / 2, "Subtract the trapezium from both sides."
    )
    return gap.series(
        group_width, 2, "The right side has no term below the third power of the width.", side="right"
    )


FORMULAE.state(
    "years-lived-at-oldest-ages",
    "Years lived from age 85 on",
    equals(L_oldest, p(85) * log(RADIX * p(85)) / log(10)),
    "an empirical rule: life expectancy at 85 is the logarithm to base 10 of the survivors of 100 000 births",
    "p(85) ≥ 1/100 000",
    kind="approximation",
    source=f"{BOOK}, chapter IV",
    erratum=Erratum("The rule is given without conditions. It turns negative below one survivor in 100 000."),
)


@FORMULAE.derive("oldest-years", "life-expectancy-at-age")
def _(years: Line, expectancy: Line) -> Line:
    exact = expectancy.at({a: 85}).substitute(years.reverse()).solve(L_oldest, "Take age 85.")
    rule = suppose(expectancy_at(85), log(RADIX * p(85)) / log(10), "The book's empirical rule.")
    return exact.substitute(rule, "Put it in.")
