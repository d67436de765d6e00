"""Is a textbook shortcut good enough for this population, and where does it stop being so?"""

import re
from collections.abc import Sequence
from typing import Any

import sympy

from stablepop_sym.approximations import comparison
from stablepop_sym.approximations.comparison import Comparison, Sweep, checked_levels
from stablepop_sym.approximations.own import NAMES, left_side, numbered
from stablepop_sym.approximations.selection import ChosenMethods, select
from stablepop_sym.approximations.validity import checked_tolerance
from stablepop_sym.approximations.values import Case
from stablepop_sym.errors import InputError
from stablepop_sym.formulae.parser import parse_expression
from stablepop_sym.formulae.record import equals
from stablepop_sym.io import specs
from stablepop_sym.models.life_tables import model_life_table
from stablepop_sym.numeric.exact import Number
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.schedules.base import (
    SEX_RATIO,
    AgeDistribution,
    Mortality,
    check_schedule,
    checked_sex_ratio,
)

__all__ = ["Comparison", "Sweep", "compare_approximations", "sweep_approximations"]

_BOOK_CENSUS = "un:east-germany-1957"
_MAP_LEVELS = (0, 20, 40, 60, 80, 100, 115)
#: Working digits beyond the usual, so that the errors of high orders are confirmed at the first attempt.
_EXTRA_DIGITS = 25
_TYPED = str.maketrans(
    {"ρ": "rho", "μ": "mu", "λ": "lambda", "φ": "phi", "≈": "=", "~": "="}
    | dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
)


def _equation(text: str) -> sympy.Eq:
    left, sign, right = text.translate(_TYPED).replace("R'", "GRR").rpartition("=")
    higher = {name: symbol for name in re.findall(r"\w+", right) if (symbol := numbered(name)) is not None}
    return equals(left_side(left.rstrip("= ") if sign else "rho"), parse_expression(right, NAMES | higher))


def _prepared(
    population: StablePopulation,
    order: int,
    own: Any,
    only: str | Sequence[str] | None,
    census: AgeDistribution | None,
    male_mortality: Mortality | None,
    sex_ratio: Number,
) -> tuple[Case, ChosenMethods]:
    if not isinstance(population, StablePopulation):
        raise InputError(f"{population!r} is not a stable population. Make one with StablePopulation(...).")
    if census is not None:
        check_schedule(census, AgeDistribution)
    if male_mortality is not None:
        check_schedule(male_mortality, Mortality)
    # Most approximations start from R₀, and this refuses an infinite one in so many words.
    population.net_reproduction_rate  # noqa: B018
    census = census or specs.age_distribution(_BOOK_CENSUS)
    case = Case(
        population, male_mortality, checked_sex_ratio(sex_ratio, population.fertility), census, _EXTRA_DIGITS
    )
    formulae = [
        _equation(x) if isinstance(x, str) else x for x in (own if isinstance(own, list | tuple) else [own])
    ]
    names = (
        None
        if only is None
        else [x for name in ([only] if isinstance(only, str) else only) for x in str(name).split(",")]
    )
    return case, select(case, order, formulae, names)


def compare_approximations(
    population: StablePopulation,
    order: int = 4,
    *,
    own: Any = (),
    only: str | Sequence[str] | None = None,
    tolerance: Number = None,
    levels: Sequence[Number] | None = None,
    start: Number = 0,
    steps: int = 20,
    pairs: int = 3,
    census: AgeDistribution | None = None,
    male_mortality: Mortality | None = None,
    sex_ratio: Number = SEX_RATIO,
) -> Comparison:
    """Every approximation of the book beside its exact value, with series, bounds, iterations and fitted curves.

    An approximation that breaks down has no value, and says why in its row; the others are not affected.

    - `order`: the series in cumulants are given at each order up to this.
    - `own`: one or more formulae of your own, as text (`"b = R0/e0"`), a sympy `Eq`, or a bare expression for ρ. They
      become the rows `own-1`, `own-2` and so on.
    - `only`: ids, series or quantities to keep. Your own formulae are always kept.
    - `tolerance`: a relative error. It adds `validity`, the ranges of R' on which each approximation stays within
      it. They are sought between two `levels`, by default about a third of replacement and six times it.
    - `start`, `steps`: the first trial rate of the iterations, and the most steps that they take.
    - `pairs`: how many waves of each fitted curve to set beside the population's own.
    - `census`: the women by age, for the formulae of annex I; by default those of Eastern Germany in 1957.
    - `male_mortality`, `sex_ratio`: for the rates of both sexes. The UN models bring their own male life table.

    >>> from stablepop_sym import StablePopulation, fertility, mortality
    >>> population = StablePopulation(mortality("un:level=80"), fertility("un:grr=4"), reading="midpoint", digits=7)
    >>> row = compare_approximations(population, only="II.17")["II.17"]
    >>> row.value, row.exact, row.correct_digits
    (0.04550813, 0.04543080, 2)
    >>> row.error_term
    mu3*rho**3/(6*mu1)
    """
    case, selection = _prepared(population, order, own, only, census, male_mortality, sex_ratio)
    if tolerance is None and levels is not None:
        raise InputError(
            "A range of fertility is given, but nothing to find in it. Add a tolerance, or ask for a sweep."
        )
    allowed = None if tolerance is None else checked_tolerance(tolerance)
    searched = () if allowed is None else checked_levels(case, levels)
    return comparison.compare(
        case, selection, start=start, steps=steps, pairs=pairs, tolerance=allowed, levels=searched
    )


def sweep_approximations(
    population: StablePopulation,
    order: int = 4,
    *,
    own: Any = (),
    only: str | Sequence[str] | None = None,
    tolerance: Number = "0.01",
    levels: Sequence[Number] | None = None,
    life_tables: Sequence[Mortality] | None = None,
    census: AgeDistribution | None = None,
    male_mortality: Mortality | None = None,
    sex_ratio: Number = SEX_RATIO,
) -> Sweep:
    """The errors of approximations as fertility is scaled up and down, with its age pattern kept.

    The result has the errors at each level (`points`), the ranges within `tolerance` (`validity`), and the errors
    under other mortality (`map`). `levels` lists values of R'; two stand for round values from one to the other.
    `life_tables` are the UN models unless given, and an empty list leaves the map out. Unless `only` says otherwise,
    the map has II.16, II.17, II.20, II.21 and your own formulae. The rest is as in `compare_approximations`.

    >>> from stablepop_sym import StablePopulation, fertility, mortality
    >>> population = StablePopulation(mortality("un:level=80"), fertility("un:grr=1.5"), digits=3)
    >>> (span,) = sweep_approximations(population, only="II.16", life_tables=[]).validity[0].spans
    >>> span.low.gross_reproduction_rate, span.high.gross_reproduction_rate
    (0.818, 1.69)
    """
    case, selection = _prepared(population, order, own, only, census, male_mortality, sex_ratio)
    if not selection.swept:
        raise InputError("Bounds and iterations cannot be swept. Name an approximation, such as II.16.")
    allowed, swept = checked_tolerance(tolerance), checked_levels(case, levels)
    tables = [model_life_table(level=level) for level in _MAP_LEVELS] if life_tables is None else life_tables
    at_own_level = comparison.compare(
        case, selection.without_extras(), pairs=0, tolerance=allowed, levels=swept
    )
    return comparison.sweep(case, selection, at_own_level, swept, tables)
