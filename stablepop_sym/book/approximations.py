"""Chapter II: the approximate formulae and the successive approximations (tables II.8, II.9, II.15 and II.16)."""

from fractions import Fraction
from typing import Any

import sympy

from stablepop_sym.approximations.iterations import next_rate
from stablepop_sym.book.common import at_rate, joined_example, leading_example
from stablepop_sym.book.record import example_of
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.precision import context, convert
from stablepop_sym.population.quantities import Case, Values

_TABLE_8 = ("1.5", "0.75", "4")
_TABLE_9 = ("0.01", "0.02", "0.03", "0.04", "0.05", "0.06", "0.07")
#: The rates that table II.15 takes for its two levels of fertility.
_TABLE_15 = {"1.5": "0.0087", "0.75": "-0.0157"}


def _values(grr: str) -> Values:
    return Case(leading_example(grr)).at(context(25))


def _joined(grr: str, open_age: str) -> Values:
    return Case(joined_example(grr, open_age)).at(context(25))


def _table_8(what: str | sympy.Expr) -> list[Any]:
    return [_values(grr)(what) for grr in _TABLE_8]


def _as_tabulated() -> list[Any]:
    """II.17 with the ratio of two moments that the table takes for μ₂."""
    erratum = formula("variance-of-childbearing").erratum
    assert erratum is not None and erratum.printed is not None
    return _table_8(formula("II.17").value.xreplace({s.mu2: erratum.printed.rhs}))


def _table_9(what: str | sympy.Expr, rates: tuple[str, ...] = _TABLE_9) -> list[Any]:
    case, ctx = Case(leading_example("1.5")), context(25)
    return [case.at_rate(ctx, convert(ctx, Fraction(rate)))(what) for rate in rates]


def _table_15(id: str) -> list[Any]:
    return [_joined(grr, "90").at({s.rho: Fraction(rate)})(id) for grr, rate in _TABLE_15.items()]


def _step(id: str, values: Values, *starts: str) -> list[Any]:
    return [next_rate(id, values, convert(values.ctx, Fraction(start))) for start in starts]


def _special_case() -> list[Any]:
    """The example takes p(27.5) from another manual's table for a life expectancy of 40."""
    (survivors,) = formula("special-case").value.atoms(s.p)
    return [Evaluator(context(25), {s.GRR: 3, survivors: Fraction("0.62222")})("special-case")]


EXAMPLES = (
    example_of(
        "II.8-R0",
        "table II.8",
        "net reproduction rates",
        "1.27695 0.638475 3.4052",
        lambda: _table_8(s.R0),
        1e-6,
    ),
    example_of(
        "II.8-mu1", "table II.8", "the first cumulant", "27.9521", lambda: [_values("1.5")(s.mu1)], 1e-5
    ),
    example_of(
        "II.8-mu2",
        "table II.8",
        "the second cumulant",
        "29.5666",
        lambda: [_values("1.5")(s.mu2)],
        1e-5,
        "The table gives R₂/R₁, which is not a cumulant.",
        "45.1366",
    ),
    example_of(
        "II.16",
        "table II.8",
        "the first approximation to ρ",
        "0.00874 -0.01605 0.04384",
        lambda: _table_8("II.16"),
        1e-3,
    ),
    example_of(
        "II.17-as-tabulated",
        "table II.8",
        "the second approximation to ρ, with the table's R₂/R₁ for μ₂",
        "0.00879 -0.01592 0.04490",
        _as_tabulated,
        4e-4,
    ),
    example_of(
        "II.17-with-variance",
        "table II.8",
        "the second approximation to ρ",
        "0.00879 -0.01592 0.04490",
        lambda: _table_8("II.17"),
        1e-6,
        "The printed figures come from the wrong μ₂. With the variance, all three are closer to the roots.",
        "0.008808875 -0.01584876 0.04550813",
    ),
    example_of(
        "II.9-A",
        "table II.9",
        "the mean age of mothers at rates from 0 to 0.07",
        "27.952 27.506 27.074 26.655 26.251 25.861 25.486 25.126",
        lambda: _table_9(s.A(s.r), ("0", *_TABLE_9)),
        3e-5,
    ),
    example_of(
        "II.9-T-exact",
        "table II.9",
        "the generation time, in the row labelled approximate (its slip at 0.06 left out)",
        "27.729 27.509 27.294 27.084 26.878 26.481",
        lambda: _table_9(s.T, tuple(rate for rate in _TABLE_9 if rate != "0.06")),
        4e-5,
    ),
    example_of(
        "II.9-T-approx",
        "table II.9",
        "the mean of A(0) and A(r), in the row labelled exact",
        "27.729 27.513 27.303 27.102 26.906 26.719 26.539",
        lambda: _table_9("generation-time-mean"),
        3e-5,
    ),
    example_of(
        "generation-iteration",
        "chapter II, second example",
        "one step by the generation time, from 0.04 and from 0.05",
        "0.0452 0.0455",
        lambda: _step("generation-step-mean", _values("4"), "0.04", "0.05"),
        1.1e-3,
    ),
    example_of(
        "special-case",
        "chapter II, second example",
        "the growth rate with all births at age 27.5",
        "0.022705",
        _special_case,
        3e-5,
        "The last division, 0.2710653/11.9431, has a slip.",
        "0.022696",
    ),
    example_of(
        "II.20",
        "table II.15",
        "the first approximation to b",
        "0.02058 0.01029",
        lambda: _table_15("II.20"),
        1e-4,
    ),
    example_of(
        "II.21",
        "table II.15",
        "the second approximation to b",
        "0.02293 0.00937",
        lambda: _table_15("II.21"),
        1e-3,
    ),
    example_of(
        "II.15-b-negative",
        "table II.15",
        "the birth rate at r = -0.0157",
        "0.00846",
        lambda: [at_rate("-0.0157").birth_rate],
        2e-4,
    ),
    example_of(
        "ex3-step",
        "table II.16",
        "one step of II.22 from 0.008, for a birth rate of 0.02179",
        "0.0086978",
        lambda: _step("II.22", _joined("1.5", "87.5").at({s.b0: Fraction("0.02179")}), "0.008"),
        4e-4,
    ),
    example_of(
        "ex4-step",
        "chapter II, fourth example",
        "one step of II.23 from 0.008, for a death rate of 0.01309",
        "0.008659",
        lambda: _step("II.23", _joined("1.5", "87.5").at({s.d0: Fraction("0.01309")}), "0.008"),
        1e-4,
    ),
)
