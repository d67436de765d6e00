"""Arrays wherever they can vouch for the digits, and the exact path for the rest."""

import math
import multiprocessing
import os
import signal
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from mpmath.libmp.libmpf import from_float

from stablepop_sym import limits
from stablepop_sym.batch import stacks
from stablepop_sym.batch.estimates import FIGURES, WAVE, estimates
from stablepop_sym.batch.functions import EPSILON, Array
from stablepop_sym.errors import PrecisionError, StablePopError
from stablepop_sym.numeric.exact import Number
from stablepop_sym.numeric.precision import Real
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.progress import advance, track
from stablepop_sym.schedules.base import Fertility, Mortality
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.readings import checked_open_age, checked_reading
from stablepop_sym.schedules.tables import FertilityTable

if TYPE_CHECKING:
    from stablepop_sym.population.roots import Root

Schedules: TypeAlias = tuple[Mortality, Fertility]

#: The digits of a batch unless more are asked for, and the most that arrays are tried for.
DIGITS, ARRAY_DIGITS = 10, 12

#: Fewer exact tables than this are not worth starting processes for.
_WORTH_PROCESSES = 8
_WORTH_PROGRESS = 200
_STACKED_AT_ONCE = 2_000
_MOST_NOTES = 30
#: A wave is sought among this many leading pairs, or among those that fade by up to e to this power in a generation.
_PAIRS, _FADINGS = (1, 4, 16), (2, 5, 12)


def has_rates_alone(groups: Sequence[AgeGroup], columns: Mapping[str, Any]) -> bool:
    """Whether `Workload.add_rates` can build the life table from these columns."""
    is_whole = len(groups) > 1 and groups[0].age == 0 and groups[-1].width is None
    return is_whole and columns.keys() - {"ax", "maternity"} == {"mx"}


def tracked(task: str, rows: Sequence[int]) -> Iterable[int]:
    """The rows, with progress if there are enough of them to wait for."""
    return track(task, rows) if len(rows) >= _WORTH_PROGRESS else rows


def as_real(value: float, digits: int) -> Real | None:
    """A figure from an array, in which NaN stands for one that does not exist."""
    return None if math.isnan(value) else Real(from_float(value), digits)


class Workload:
    """The figures of `count` populations, filled in from arrays first and then from the exact `schedules`.

    `values` has what the arrays vouch for, and `confirmed` what the exact path gave instead.
    """

    def __init__(
        self,
        count: int,
        schedules: Callable[[int], Schedules],
        reading: str,
        digits: int,
        *,
        is_printed: bool = True,
    ) -> None:
        self.is_printed = is_printed
        self.schedules, self.reading = schedules, checked_reading(reading)
        self.digits = digits
        self.values = np.full((count, len(FIGURES)), math.nan)
        self.holds = np.zeros((count, len(FIGURES)), bool)
        self.confirmed: dict[int, dict[str, Real | None]] = {}
        self.errors: dict[int, str] = {}
        self.notes: dict[int, tuple[str, ...]] = {}

    @property
    def uses_arrays(self) -> bool:
        return self.digits <= ARRAY_DIGITS

    def add_rates(
        self,
        rows: Array,
        groups: Sequence[AgeGroup],
        mx: Array,
        ax: Array | None,
        maternity: Array,
        open_age: Number,
    ) -> None:
        """Rows that have death rates from birth to an open group."""
        placed = checked_open_age(open_age, groups[-1])
        offset = float(placed - groups[-1].age) if placed is not None and self.reading == "midpoint" else None
        with np.errstate(all="ignore"):
            stack, codes = stacks.from_rates(groups, mx, ax, maternity, offset)
            self._keep(rows, *estimates(stack, self.reading))
        # One exact life table of each kind words what was assumed for all of that kind.
        is_sound = self.holds[rows].any(axis=1)
        for code in np.unique(codes[is_sound]):
            alike = rows[is_sound & (codes == code)].tolist()
            own = self.notes.get(alike[0], ())
            if (pair := self.read(alike[0])) is not None:
                added = tuple(note for note in pair[0].notes if note not in own)
                self.notes[alike[0]] = own
                for row in alike:
                    self.notes[row] = self.notes.get(row, ()) + added

    def add_schedules(self, rows: Sequence[int]) -> None:
        """Any other rows. Their life tables are built exactly, and only then rounded."""
        waiting: dict[Any, dict[int, tuple[LifeTable, FertilityTable]]] = {}
        for row in tracked("Building life tables", rows):
            pair = self.read(row)
            if pair and isinstance(pair[0], LifeTable) and isinstance(pair[1], FertilityTable):
                key, tables = (pair[0].groups, pair[1].groups), (pair[0], pair[1])
                if stacks.is_covered(*tables):
                    alike = waiting.setdefault(key, {})
                    alike[row] = tables
                    if len(alike) >= _STACKED_AT_ONCE:
                        self._add_tables(waiting.pop(key))
        for alike in waiting.values():
            self._add_tables(alike)

    def _add_tables(self, tables: Mapping[int, tuple[LifeTable, FertilityTable]]) -> None:
        try:
            stack = stacks.from_schedules(list(tables.values()), self.reading)
        except OverflowError:
            return  # Beyond the range of floats; the exact path has no such limit.
        with np.errstate(all="ignore"):
            self._keep(np.array(list(tables)), *estimates(stack, self.reading))
        # What a population adds to the notes of its schedules depends on the groups, so one row words it for all.
        added: dict[bool, tuple[str, ...]] = {}
        for row, (mortality, fertility) in tables.items():
            if self.holds[row].all():
                if mortality.is_complete not in added:
                    notes = StablePopulation(mortality, fertility, reading=self.reading).notes
                    added[mortality.is_complete] = tuple(x for x in notes if x not in self.notes[row])
                self.notes[row] += added[mortality.is_complete]

    def _keep(self, rows: Array, values: Array, bounds: Array) -> None:
        """A figure that is to be printed must round to the same digits wherever in its bound the true value lies."""
        sizes = np.abs(values)
        scaled = sizes * 10.0 ** (self.digits - 1 - np.floor(np.log10(sizes)))
        slack = (bounds / sizes + 4 * EPSILON) * scaled
        room = np.minimum(0.05, np.abs(scaled % 1 - 0.5)) if self.is_printed else 0.5
        holds = (slack < room) | (np.isnan(values) & (bounds == 0))
        self.values[rows], self.holds[rows] = np.where(holds, values, math.nan), holds

    def read(self, row: int) -> Schedules | None:
        """The exact schedules of a row, whose notes or error are kept."""
        try:
            mortality, fertility = self.schedules(row)
        except StablePopError as error:
            self.errors[row] = str(error)
            return None
        self.notes[row] = (*mortality.notes, *fertility.notes)
        return mortality, fertility

    def finish(self, jobs: int | None = 1) -> None:
        """Send every figure that is still wanted down the exact path, on `jobs` processes or on all cores."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        jobs = cores if jobs is None else limits.within("The number of jobs", jobs, 1, 1024)
        rows = [row for row in np.flatnonzero(~self.holds.all(axis=1)).tolist() if row not in self.errors]
        tasks = (
            (
                row,
                self.read(row),
                [x for x, holds in zip(FIGURES, self.holds[row], strict=True) if not holds],
                self.reading,
                self.digits,
            )
            for row in rows
        )
        if jobs == 1 or len(rows) < (_WORTH_PROCESSES if self.uses_arrays else 2):
            self._collect(map(_exact_figures, tasks), len(rows))
        else:
            # The workers ignore Ctrl-C, and leaving the block ends them.
            with multiprocessing.Pool(
                min(jobs, len(rows)), signal.signal, (signal.SIGINT, signal.SIG_IGN)
            ) as pool:
                self._collect(pool.imap_unordered(_exact_figures, tasks), len(rows))
        self.values[list(self.errors)] = math.nan

    def _collect(
        self, results: Iterator[tuple[int, dict[str, Real | None] | str, tuple[str, ...]]], count: int
    ) -> None:
        for done, (row, figures, notes) in enumerate(results, 1):
            if isinstance(figures, str):
                self.errors[row] = figures
            elif figures:
                self.confirmed[row], self.notes[row] = figures, notes
            advance("Exact solutions", done, count)

    def figures(self, row: int) -> dict[str, Real | None]:
        """A row's figures, with the digits that hold."""
        quick = (as_real(x, self.digits) for x in self.values[row].tolist())
        return dict(zip(FIGURES, quick, strict=True)) | self.confirmed.get(row, {})

    def gathered_notes(self, name: Callable[[int], str]) -> tuple[str, ...]:
        """Each note once, naming its tables unless it is true of all."""
        count = len(self.values)
        tables_of: dict[str, list[int]] = defaultdict(list)
        good = [row for row in range(count) if row not in self.errors]
        for row in good:
            for note in dict.fromkeys(self.notes.get(row, ())):
                tables_of[note].append(row)
        notes = []
        for note, rows in sorted(tables_of.items(), key=lambda item: -len(item[1]))[:_MOST_NOTES]:
            some = "; ".join(map(name, rows[:3])) + "; ..." * (len(rows) > 3)
            notes.append(
                note if len(rows) == len(good) else f"{note} ({len(rows):,} of {count:,} tables: {some})"
            )
        if len(tables_of) > _MOST_NOTES:
            notes.append(
                f"{len(tables_of) - _MOST_NOTES:,} more notes on single tables are left out; `analyze` shows each table's."
            )
        if self.errors:
            notes.append(
                f"{len(self.errors):,} of {count:,} tables could not be analysed; see `error` in their rows."
            )
        return tuple(notes)


def _exact_figures(
    task: tuple[int, Schedules | None, Sequence[str], str, int],
) -> tuple[int, dict[str, Real | None] | str, tuple[str, ...]]:
    row, schedules, wanted, reading, digits = task
    if schedules is None:
        return row, {}, ()
    try:
        population = StablePopulation(*schedules, reading=reading, digits=digits)
        figures = {name: getattr(population, name) for name in wanted if name not in WAVE}
        notes = population.notes
        if set(wanted) & set(WAVE):
            wave, reason = _leading_wave(population)
            figures |= dict(zip(WAVE, wave, strict=True))
            notes += reason
    except StablePopError as error:
        return row, str(error), ()
    return row, figures, notes


def _leading_wave(population: StablePopulation) -> tuple[tuple[Real | None, Real | None], tuple[str, ...]]:
    """The period and the damping, or a note on why there are none."""
    try:
        for roots in _widening_searches(population):
            for root in roots:
                if root.period is not None and not root.grid_artifact:
                    return (root.period, root.damping), ()
    except PrecisionError as error:
        return (None, None), (f"The birth wave is left out. {error}",)
    return (None, None), (
        "No lasting wave is found among those that the age groups can show, so none is given.",
    )


def _widening_searches(population: StablePopulation) -> Iterator[Sequence["Root"]]:
    from stablepop_sym.population.roots import widest

    fertility = population.fertility
    if not isinstance(fertility, FertilityTable) or population.model.net_maternity.breaks[-1] == math.inf:
        yield from (population.roots(pairs).roots for pairs in _PAIRS)
        return
    # Only the frequencies that the groups can show are searched, since any number of artifacts may lead.
    width = widest(group for group, rate in zip(fertility.groups, fertility.rates, strict=True) if rate) or 1
    rho, generation = float(population.growth_rate), float(population.mean_age_of_mothers)
    if rho * width > _FADINGS[-1]:
        return  # Such growth within one group leaves nothing for the groups to show.
    for fading in _FADINGS:
        corners = (rho - fading / generation, rho + 0.1 / generation, 0, 1.01 * math.pi / width)
        yield population.roots(region=corners).roots
