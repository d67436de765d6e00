"""Every approximation for one population, and the same across levels of fertility and mortality."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from stablepop_sym import limits
from stablepop_sym.approximations.annex import ANNEX, census_notes
from stablepop_sym.approximations.bounds import BOUNDS, Bound, bound
from stablepop_sym.approximations.graduations import GRADUATIONS, Graduation, graduate, own_roots
from stablepop_sym.approximations.iterations import Iteration, iterate
from stablepop_sym.approximations.rows import Approximation, Method, explained, measure
from stablepop_sym.approximations.selection import ChosenMethods
from stablepop_sym.approximations.series import Convergence, convergence
from stablepop_sym.approximations.validity import Level, Validity, level_of, validity
from stablepop_sym.approximations.values import Case, NotMeasuredError
from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae.cumulants import SERIES
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.precision import Real, context
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.progress import track
from stablepop_sym.projection.equivalent import notes_of
from stablepop_sym.result import Result
from stablepop_sym.schedules.base import Mortality

_ROUND = tuple(map(Fraction, ("1", "1.25", "1.5", "2", "2.5", "3", "4", "5", "6", "7.5")))
_MOST_LEVELS = 500
_MOST_STEPS = 200
_MOST_WAVES = 100
_PAST_RADIUS = "The series is past its estimated radius of convergence."


@dataclass(frozen=True)
class Comparison(Result):
    """Approximations beside their exact values. `comparison["II.17"]` is one row, and a loop gives them all."""

    population: StablePopulation
    approximations: tuple[Approximation, ...]
    convergence: tuple[Convergence, ...] = ()
    bounds: tuple[Bound, ...] = ()
    iterations: tuple[Iteration, ...] = ()
    graduations: tuple[Graduation, ...] = ()
    validity: tuple[Validity, ...] = ()
    notes: tuple[str, ...] = ()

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

    @property
    def validity(self) -> tuple[Validity, ...]:
        """Where each approximation stays within the tolerance."""
        return self.comparison.validity

    def __repr__(self) -> str:
        return f"<Sweep over {len(self.points)} levels of fertility: {self.comparison.population.model.description}>"


def round_levels(low: Fraction, high: Fraction) -> list[Fraction]:
    """`low`, `high`, and up to about twenty round numbers between them."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    inner = [x for power in powers for step in _ROUND if low < (x := step * Fraction(10) ** power) < high]
    if len(inner) < 5:
        inner = [low + (high - low) * k / 10 for k in range(1, 10)]
    return [low, *inner[:: -(-len(inner) // 20)], high]


def checked_levels(case: Case, levels: Sequence[Number] | None) -> list[Fraction]:
    """The levels of a sweep, rising. Two stand for a range; none for a third of replacement to six times it."""
    if levels is None:
        population = case.population
        own = exact(population.gross_reproduction_rate or population.net_reproduction_rate)
        replacement = own / exact(population.net_reproduction_rate)
        low, high = min(own, replacement / 3), max(own, 6 * replacement)
        powers = (math.floor(math.log10(low)), math.floor(math.log10(high)), math.floor(math.log10(high)) + 1)
        near = [step * Fraction(10) ** power for power in powers for step in _ROUND]
        usable = round_levels(max(x for x in near if x <= low), min(x for x in near if x >= high))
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
    return round_levels(*found) if len(found) == 2 else found


def _has_root(case: Case, level: Fraction) -> bool:
    try:
        level_of(case, level)
    except NotMeasuredError:
        return False
    return True


def _warned(rows: Sequence[Approximation], warnings: Mapping[str, str | None]) -> tuple[Approximation, ...]:
    return tuple(replace(row, note=row.note or warnings.get(row.id.rpartition("-")[0])) for row in rows)


def compare(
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
    families = [series for name, series in SERIES.items() if any(id.rpartition("-")[0] == name for id in ids)]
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
    past = [x.series for x in verdicts if abs(at(context(20))(x.variable)) > x.radius]
    rows = [measure(case, method, at) for method in methods]
    return Point(level_of(case, level), _warned(rows, dict.fromkeys(past, _PAST_RADIUS)))


def sweep(
    case: Case,
    selection: ChosenMethods,
    comparison: Comparison,
    levels: Sequence[Fraction],
    life_tables: Sequence[Mortality],
) -> Sweep:
    """Measure the swept methods at each level, and the mapped ones under each life table too."""
    valid = {found.id for found in comparison.validity}
    swept = [method for method in selection.swept if method.id in valid]
    points = tuple(
        _point(case, swept, level, comparison.convergence) for level in track("Levels of fertility", levels)
    )
    population, rows, notes = case.population, [], []
    for table in track("Life tables", life_tables if selection.mapped else ()):
        try:
            other = StablePopulation(
                table, population.fertility, reading=population.reading, digits=population.digits
            )
            under = Case(other, None, case.sex_ratio, case.census)
            row = tuple(_point(under, selection.mapped, level) for level in levels)
        except (InputError, NotMeasuredError) as reason:
            notes.append(f"The map leaves out {table.label}. {reason}")
        else:
            rows.append(MapRow(table.label, other.life_expectancy, row))
    return Sweep(comparison, points, tuple(rows), tuple(notes))
