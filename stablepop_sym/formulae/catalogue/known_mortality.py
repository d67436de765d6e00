"""The end of chapter II: what else fixes a population of known mortality, and two compatibility lines."""

from functools import partial

from sympy import Eq, Sum, exp, log

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, Formula, Kind, equals
from stablepop_sym.formulae.symbols import C, a, b, d, deaths, i, over_life, p, r

r_least = symbol("r_least", "r_m", "rₘ", "rate of growth at which the death rate is least", real=True)
mean_age_at_death = symbol(
    "mean_age_at_death", r"\bar{a}_d", "ā_d", "mean age of those who die in a year", positive=True
)
death_rate_curve = function("death_rate_curve", "K", "K", "death rate, as a function of the rate of growth")
share_curve = function(
    "share_curve", "U", "U", "share of the living at age a, as a function of the rate of growth"
)

_CONSTANT = "mortality and the age distribution are constant"
_BASE_TEN = "The book uses logarithms to base 10."


def chapter_record(
    chapter: str,
    number: str | None,
    name: str,
    title: str,
    equation: Eq,
    *conditions: str,
    kind: Kind = "identity",
    erratum: Erratum | None = None,
) -> Formula:
    """A formula of a chapter of the book, which goes by its name if it has no number."""
    source, defines = f"{BOOK}, chapter {chapter}", kind == "definition"
    return Formula(number or name, name, title, kind, equation, conditions, source, erratum, defines)


_record = partial(chapter_record, "II")


FORMULAE = (
    _record(
        None,
        "mean-age-at-death",
        "Mean age of those who die in a year",
        equals(mean_age_at_death, over_life(a * deaths(a))),
        kind="definition",
    ),
    _record(
        None,
        "death-rate-curve",
        "Death rate of each population that has a given mortality",
        equals(death_rate_curve(r), 1 / s.J(r) - r),
        kind="definition",
        erratum=Erratum(
            "K is said to rise without limit as r does, and to meet a level at most twice. It tends to q(0), and "
            "meets the level d₀ at most as often as q(a) - d₀ changes sign, which can be four times or more."
        ),
    ),
    _record(
        None,
        "death-rate-slope",
        "Change of the death rate with the rate of growth",
        equals(death_rate_curve(r).diff(r), s.mean_age(r) / s.J(r) - 1),
        _CONSTANT,
    ),
    _record(
        None,
        "least-death-rate",
        "Where the death rate is least, the mean age times the birth rate is 1",
        equals(s.mean_age(r_least) / s.J(r_least), 1),
        "K'(rₘ) = 0",
        "1/J(rₘ) is the birth rate",
        kind="equation",
    ),
    _record(
        None,
        "share-curve",
        "Share of the living at one age, in each population that has a given mortality",
        equals(share_curve(r), exp(-r * a) * p(a) / s.J(r)),
        kind="definition",
    ),
    _record(
        None,
        "share-slope",
        "Change of the share at one age with the rate of growth",
        equals(share_curve(r).diff(r), share_curve(r) * (s.mean_age(r) - a)),
        _CONSTANT,
        erratum=Erratum(
            "The share is said to pass through a maximum. At age 0, and in the first and last groups, it has none."
        ),
    ),
    _record(
        "II.24",
        "census-line",
        "The line on which a census lies if it fits a life table",
        equals(log(p(a) / C(a)), r * a - log(b)),
        _CONSTANT,
        "p(a) > 0",
        erratum=Erratum(
            f"{_BASE_TEN} In reading the line for Mexico at age 100, it gives the logarithm of b the wrong sign.",
            equals(log(p(a) / C(a)), r * a + log(b)),
        ),
    ),
    _record(
        "II.26",
        "deaths-line",
        "The line on which the ages at death lie if they fit a life table",
        equals(log(-deaths(a) / p(a).diff(a)), log(b / d) - r * a),
        _CONSTANT,
        "p'(a) < 0",
        erratum=Erratum(f"{_BASE_TEN} Table II.18 calls this formula II.25, a number that no formula bears."),
    ),
    _record(
        None,
        "implied-gross-reproduction",
        "Gross reproduction rate that a population implies, for a pattern of fertility",
        equals(s.GRR, 5 / Sum(exp(-r * s.middle[i]) * s.L[i] * s.F[i], (i, 1, s.n_groups))),
        _CONSTANT,
        "each five-year age group is placed at its middle age",
        kind="approximation",
    ),
)
