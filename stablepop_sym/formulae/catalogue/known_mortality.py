"""Chapter II: what else fixes a population of known mortality."""

from sympy import Sum, exp, log

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.checker import Line, suppose
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import MALTHUSIAN, Subject
from stablepop_sym.formulae.symbols import C, a, b, d, deaths, i, over_life, p, r

r_least = symbol("r_least", "r_m", "rₘ", "rate of growth at which the death rate is least", real=True)
mean_age_at_death = symbol(
    "mean_age_at_death", r"\bar{a}_d", "ā_d", "mean age of those who die in a year", positive=True
)
death_rate_curve = function("death_rate_curve", "K", "K", "death rate, as a function of the rate of growth")
share_curve = function(
    "share_curve", "U", "U", "share of the living at age a, as a function of the rate of growth"
)
_BASE_TEN = "The book uses logarithms to base 10."


FORMULAE = Subject(f"{BOOK}, chapter II", rank=40)

FORMULAE.state(
    "mean-age-at-death",
    "Mean age of those who die in a year",
    equals(mean_age_at_death, over_life(a * deaths(a))),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "death-rate-curve",
    "Death rate of each population that has a given mortality",
    equals(death_rate_curve(r), 1 / s.J(r) - r),
    kind="definition",
    defines=True,
    erratum=Erratum(
        "K is said to rise without limit as r does, and to meet a level at most twice. It tends to q(0), and "
        "meets the level d₀ at most as often as q(a) - d₀ changes sign, which can be four times or more."
    ),
)
FORMULAE.state(
    "death-rate-slope",
    "Change of the death rate with the rate of growth",
    equals(death_rate_curve(r).diff(r), s.mean_age(r) / s.J(r) - 1),
    MALTHUSIAN,
)


@FORMULAE.derive("death-rate-curve", "population-per-birth", "mean-age")
def _(curve: Line, size: Line, mean: Line) -> Line:
    return curve.differentiate(r, "Differentiate.").substitute(
        _slope_of_size(size, mean), "Put in the slope of J."
    )


def _slope_of_size(size: Line, mean: Line) -> Line:
    weighted = mean.substitute(size.reverse()).solve(s.over_life(a * exp(-r * a) * p(a)))
    return size.differentiate(r).substitute(weighted, "Differentiate under the integral.")


FORMULAE.state(
    "least-death-rate",
    "Where the death rate is least, the mean age times the birth rate is 1",
    equals(s.mean_age(r_least) / s.J(r_least), 1),
    "K'(rₘ) = 0",
    "1/J(rₘ) is the birth rate",
    kind="equation",
)


@FORMULAE.derive("death-rate-slope")
def _(slope: Line) -> Line:
    level = suppose(death_rate_curve(r_least).diff(r_least), 0, "The curve is level at its lowest point.")
    return slope.at({r: r_least}).substitute(
        level, "Take the slope there.", equals(s.mean_age(r_least) / s.J(r_least), 1)
    )


FORMULAE.state(
    "share-curve",
    "Share of the living at one age, in each population that has a given mortality",
    equals(share_curve(r), exp(-r * a) * p(a) / s.J(r)),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "share-slope",
    "Change of the share at one age with the rate of growth",
    equals(share_curve(r).diff(r), share_curve(r) * (s.mean_age(r) - a)),
    MALTHUSIAN,
    erratum=Erratum(
        "The share is said to pass through a maximum. At age 0, and in the first and last groups, it has none."
    ),
)


@FORMULAE.derive("share-curve", "population-per-birth", "mean-age")
def _(curve: Line, size: Line, mean: Line) -> Line:
    slope = curve.differentiate(r, "Differentiate.").substitute(
        _slope_of_size(size, mean), "Put in the slope of J."
    )
    return slope.substitute(
        curve.solve(p(a)), "Take out the share itself.", share_curve(r) * (s.mean_age(r) - a)
    )


FORMULAE.state(
    "census-line",
    "The line on which a census lies if it fits a life table",
    equals(log(p(a) / C(a)), r * a - log(b)),
    MALTHUSIAN,
    "p(a) > 0",
    number="II.24",
    erratum=Erratum(
        f"{_BASE_TEN} In reading the line for Mexico at age 100, it gives the logarithm of b the wrong sign.",
        equals(log(p(a) / C(a)), r * a + log(b)),
    ),
)


@FORMULAE.derive("II.23bis")
def _(line: Line) -> Line:
    return line.rearrange(
        equals(log(p(a) / C(a)), r * a - log(b)), "Change the signs, and join the logarithms."
    )


FORMULAE.state(
    "deaths-line",
    "The line on which the ages at death lie if they fit a life table",
    equals(log(-deaths(a) / p(a).diff(a)), log(b / d) - r * a),
    MALTHUSIAN,
    "p'(a) < 0",
    number="II.26",
    erratum=Erratum(f"{_BASE_TEN} Table II.18 calls this formula II.25, a number that no formula bears."),
)


@FORMULAE.derive("II.9")
def _(dying: Line) -> Line:
    return dying.divide(-p(a).diff(a), "Divide by the deaths of the life table.").apply(
        log, "Take logarithms."
    )


FORMULAE.state(
    "implied-gross-reproduction",
    "Gross reproduction rate that a population implies, for a pattern of fertility",
    equals(s.GRR, 5 / Sum(exp(-r * s.middle[i]) * s.L[i] * s.F[i], (i, 1, s.n_groups))),
    MALTHUSIAN,
    "each five-year age group is placed at its middle age",
    kind="approximation",
)


@FORMULAE.derive("II.14bis")
def _(equation: Line) -> Line:
    return equation.solve(s.GRR, "Solve for the gross reproduction rate.")
