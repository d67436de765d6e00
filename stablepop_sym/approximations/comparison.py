"""Every approximation for one population, and the same across levels of fertility and mortality."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from stablepop_sym import limits
from stablepop_sym.approximations.annex import ANNEX, census_notes
from stablepop_sym.approximations.bounds import BOUNDS, Bound, bound
from stablepop_sym.approximations.graduations import GRADUATIONS, Graduation, graduate, own_roots
from stablepop_sym.approximations.iterations import Iteration, iterate
from stablepop_sym.approximations.selection import ChosenMethods, select
from stablepop_sym.approximations.series import Convergence, convergence
from stablepop_sym.approximations.validity import Level, Validity, checked_tolerance, level_of, validity
from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae.cumulants import SERIES
from stablepop_sym.io import specs
from stablepop_sym.models.life_tables import model_life_table
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Real, context
from stablepop_sym.population.measuring import Approximation, Method, explained, measure, series_of
from stablepop_sym.population.quantities import Case, NotMeasuredError
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.progress import track
from stablepop_sym.projection.equivalent import notes_of
from stablepop_sym.projection.start import check_stable
from stablepop_sym.result import Result
from stablepop_sym.schedules.base import (
    SEX_RATIO,
    AgeDistribution,
    Mortality,
    check_schedule,
    checked_sex_ratio,
)
from stablepop_sym.schedules.net_maternity import net_maternity

_ROUND = tuple(map(Fraction, ("1", "1.25", "1.5", "2", "2.5", "3", "4", "5", "6", "7.5")))
_MOST_LEVELS = 500
_MOST_STEPS = 200
_MOST_WAVES = 100
_PAST_RADIUS = "The series is past its estimated radius of convergence."
_BOOK_CENSUS = "un:east-germany-1957"
_MAP_LEVELS = (0, 20, 40, 60, 80, 100, 115)
#: Working digits beyond the usual, so that the errors of high orders are confirmed at the first attempt.
_EXTRA_DIGITS = 25


@dataclass(frozen=True)
class Comparison(Result):
    """Approximations beside their exact values. `comparison["II.17"]` is one row, and a loop gives them all."""

    inner = ("main", "maternity_curve")

    population: StablePopulation
    approximations: tuple[Approximation, ...]
    convergence: tuple[Convergence, ...] = ()
    bounds: tuple[Bound, ...] = ()
    iterations: tuple[Iteration, ...] = ()
    graduations: tuple[Graduation, ...] = ()
    validity: tuple[Validity, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def main(self) -> list[Approximation]:
        """The rows, with each series at its highest order alone."""
        highest = {series_of(row.id): row for row in self}.values()
        return [row for row in self if series_of(row.id) is None or row in highest]

    @property
    def maternity_curve(self) -> AgeFunction:
        """Net maternity, to set beside its graduations. Groups at their middle ages have their mean density."""
        population, kernel = self.population, self.population.model.net_maternity
        if population.model.uses_tables and not kernel.pieces:
            return net_maternity(population.mortality, population.fertility, "step")
        return kernel

    def __getitem__(self, id: str) -> Approximation:
        for row in self.approximations:
            if row.id == id:
                return row
        raise unknown_name("approximation", str(id), [row.id for row in self.approximations])

    def __iter__(self) -> Iterator[Approximation]:
        return iter(self.approximations)

    def __len__(self) -> int:
        return len(self.approximations)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self)} approximations: {self.population.model.description}>"


@dataclass(frozen=True)
class Point:
    """The approximations at one level of fertility."""

    level: Level
    approximations: tuple[Approximation, ...]


@dataclass(frozen=True)
class MapRow:
    """The same levels of fertility under another life table."""

    mortality: str
    life_expectancy: Real | None
    points: tuple[Point, ...]


@dataclass(frozen=True)
class Sweep(Result):
    """Errors as fertility is scaled with its age pattern kept. `comparison` is at the population's own level."""

    comparison: Comparison
    points: tuple[Point, ...]
    map: tuple[MapRow, ...]
    notes: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of version 1 has the notes on the map alone.
        notes = tuple(dict.fromkeys([*state["comparison"].notes, *state["notes"]]))
        super().__setstate__({**state, "notes": notes})

    @property
    def validity(self) -> tuple[Validity, ...]:
        """Where each approximation stays within the tolerance."""
        return self.comparison.validity

    @property
    def reading(self) -> str:
        return self.comparison.population.reading

    @property
    def digits(self) -> int:
        return self.comparison.population.digits

    def __repr__(self) -> str:
        return f"<Sweep over {len(self.points)} levels of fertility: {self.comparison.population.model.description}>"


def _round_levels(low: Fraction, high: Fraction) -> list[Fraction]:
    """`low`, `high`, and up to about twenty round numbers between them."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    inner = [x for power in powers for step in _ROUND if low < (x := step * Fraction(10) ** power) < high]
    if len(inner) < 5:
        inner = [low + (high - low) * k / 10 for k in range(1, 10)]
    return [low, *inner[:: -(-len(inner) // 20)], high]


def _checked_levels(case: Case, levels: Sequence[Number] | None) -> list[Fraction]:
    """The levels of a sweep, rising. Two stand for a range; none for a third of replacement to six times it."""
    if levels is None:
        population = case.population
        own = exact(population.gross_reproduction_rate or population.net_reproduction_rate)
        replacement = own / exact(population.net_reproduction_rate)
        low, high = min(own, replacement / 3), max(own, 6 * replacement)
        powers = (math.floor(math.log10(low)), math.floor(math.log10(high)), math.floor(math.log10(high)) + 1)
        near = [step * Fraction(10) ** power for power in powers for step in _ROUND]
        usable = _round_levels(max(x for x in near if x <= low), min(x for x in near if x >= high))
        return [level for level in usable if _has_root(case, level)]
    found = [
        exact(level, "A level of fertility") for level in ([levels] if isinstance(levels, str) else levels)
    ]
    limits.within("The number of levels of fertility", len(found), 2, _MOST_LEVELS)
    if found != sorted(set(found)) or not Fraction(1, 10**9) <= found[0] <= found[-1] <= 10**9:
        raise InputError(
            f"The levels of fertility run from {plain(found[0])} to {plain(found[-1])}. Give gross reproduction rates "
            "from 1e-9 to 1e9 in rising order, such as 0.5 and 4."
        )
    if not _has_root(case, found[0]):
        raise InputError(
            f"Lotka's equation has no real root at the level {plain(found[0])}. Start from a higher one."
        )
    return _round_levels(*found) if len(found) == 2 else found


def _has_root(case: Case, level: Fraction) -> bool:
    try:
        level_of(case, level)
    except NotMeasuredError:
        return False
    return True


def _warned(rows: Sequence[Approximation], warnings: Mapping[Any, str | None]) -> tuple[Approximation, ...]:
    return tuple(replace(row, note=row.note or warnings.get(series_of(row.id))) for row in rows)


def _compare(
    case: Case,
    selection: ChosenMethods,
    *,
    start: Number = 0,
    steps: int = 20,
    pairs: int = 3,
    tolerance: Fraction | None = None,
    levels: Sequence[Fraction] = (),
) -> Comparison:
    """Measure all that is selected. With a tolerance, find where each holds between the first and last level."""
    first = exact(start, "The first trial rate")
    steps = limits.within("The number of steps", steps, 1, _MOST_STEPS)
    pairs = limits.within("The number of pairs", pairs, 0, _MOST_WAVES)
    if abs(first * exact(case.population.mean_age_of_mothers)) > 200:
        raise InputError(
            f"The first trial rate is {plain(first)} a year. Give a rate nearer to ρ, such as 0.02 or 0."
        )
    ids = [method.id for method in selection.methods]
    # The rows come last, since they need fewer of the roots and cumulants that these two steps leave behind.
    curves = [graduate(case, id, pairs) for id in GRADUATIONS if id in ids]
    graduations = (own_roots(case, pairs), *curves) if curves else ()
    families = [series for name, series in SERIES.items() if name in map(series_of, ids)]
    verdicts = tuple(filter(None, (convergence(case, series) for series in families)))
    rows = {method.id: explained(case, method) for method in track("Approximations", selection.methods)}
    notes = [*notes_of(case.population), *(f"{x.series}: {x.warning}" for x in verdicts if x.warning)]
    if any(id in rows and rows[id].exact is not None for id in ANNEX):
        notes += census_notes(case)
    ranges: tuple[Validity, ...] = ()
    if tolerance is not None:
        lacking = [x for x in selection.swept if rows[x.id].value is None and not rows[x.id].breakdown]
        notes += [f"{x.id} is left out of the ranges. {rows[x.id].note}" for x in lacking]
        ranges = validity(
            case, [x for x in selection.swept if x not in lacking], tolerance, levels[0], levels[-1]
        )
    return Comparison(
        case.population,
        _warned([*rows.values()], {verdict.series: verdict.warning for verdict in verdicts}),
        verdicts,
        tuple(bound(case, *entry) for entry in BOUNDS if entry[0] in selection.bounds),
        tuple(iterate(case, id, first, steps) for id in track("Iterations", selection.iterations)),
        graduations,
        ranges,
        tuple(dict.fromkeys(notes)),
    )


def _point(
    case: Case, methods: Sequence[Method], level: Fraction, verdicts: Sequence[Convergence] = ()
) -> Point:
    at = partial(case.at_level, level=level)
    beyond = [x.series for x in verdicts if abs(at(context(20))(x.variable)) > x.radius]
    rows = [measure(case, method, at) for method in methods]
    return Point(level_of(case, level), _warned(rows, dict.fromkeys(beyond, _PAST_RADIUS)))


def _map_row(case: Case, methods: Sequence[Method], levels: Sequence[Fraction], table: Mortality) -> MapRow:
    own = case.population
    other = StablePopulation(table, own.fertility, reading=own.reading, digits=own.digits)
    under = Case(other, None, case.sex_ratio, case.census)
    points = tuple(_point(under, methods, level) for level in levels)
    return MapRow(table.label, other.life_expectancy, points)


def _prepared(
    population: StablePopulation,
    order: int,
    own: Any,
    only: str | Sequence[str] | None,
    census: AgeDistribution | None,
    male_mortality: Mortality | None,
    sex_ratio: Number,
) -> tuple[Case, ChosenMethods]:
    check_stable(population)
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
    if only is not None:
        only = [x for name in ([only] if isinstance(only, str) else only) for x in str(name).split(",")]
    return case, select(case, order, own if isinstance(own, list | tuple) else [own], only)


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
    searched = () if allowed is None else _checked_levels(case, levels)
    return _compare(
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
    allowed, rising = checked_tolerance(tolerance), _checked_levels(case, levels)
    tables = [model_life_table(level=level) for level in _MAP_LEVELS] if life_tables is None else life_tables
    methods_alone = replace(selection, bounds=(), iterations=())
    comparison = _compare(case, methods_alone, pairs=0, tolerance=allowed, levels=rising)
    valid = {found.id for found in comparison.validity}
    swept = [method for method in selection.swept if method.id in valid]
    points = [_point(case, swept, x, comparison.convergence) for x in track("Levels of fertility", rising)]
    rows, notes = [], list(comparison.notes)
    for table in track("Life tables", tables if selection.mapped else ()):
        try:
            rows.append(_map_row(case, selection.mapped, rising, table))
        except (InputError, NotMeasuredError) as reason:
            notes.append(f"The map leaves out {table.label}. {reason}")
    return Sweep(comparison, tuple(points), tuple(rows), tuple(notes))
