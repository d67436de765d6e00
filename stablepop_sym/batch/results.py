"""Many stable populations at once: the results, and the interface for numpy arrays."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Generic, TypeVar

import numpy as np

from stablepop_sym.batch.estimates import FIGURES
from stablepop_sym.batch.functions import Array
from stablepop_sym.batch.workload import DIGITS, Schedules, Workload, has_rates_alone
from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import Number, exact
from stablepop_sym.numeric.precision import Real
from stablepop_sym.result import Result, Stored
from stablepop_sym.schedules.groups import check_groups, groups_from
from stablepop_sym.schedules.life_table_columns import life_table
from stablepop_sym.schedules.tables import FertilityTable

Figure = TypeVar("Figure")


@dataclass(frozen=True)
class Figures(Stored, Generic[Figure]):
    """The scalars of `StablePopulation`, and the period and damping of its leading birth wave."""

    growth_rate: Figure
    birth_rate: Figure
    death_rate: Figure
    gross_reproduction_rate: Figure
    net_reproduction_rate: Figure
    life_expectancy: Figure
    mean_age: Figure
    mean_age_of_mothers: Figure
    mean_age_at_childbearing: Figure
    generation_time: Figure
    period_of_wave: Figure
    damping: Figure


@dataclass(frozen=True)
class BatchRow(Figures[Real | None]):
    """One table's figures, or the `error` that stopped them. `keys` holds its values of the `by` columns."""

    keys: Mapping[str, str]
    error: str | None


@dataclass(frozen=True)
class Batch(Result):
    """One row for each table, in the order of the file."""

    by: tuple[str, ...]
    rows: tuple[BatchRow, ...] = field(repr=False)
    reading: str
    digits: int
    notes: tuple[str, ...] = field(repr=False)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[BatchRow]:
        return iter(self.rows)

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def columns(self) -> dict[str, list[Any]]:
        """Text and floats by column, as a data frame's constructor takes them."""
        figures = {name: [getattr(row, name) for row in self.rows] for name in FIGURES}
        return {
            **{name: [row.keys[name] for row in self.rows] for name in self.by},
            **{
                name: [None if x is None else float(str(x)) for x in column]
                for name, column in figures.items()
            },
            "error": [row.error for row in self.rows],
        }


@dataclass(frozen=True, eq=False)
class StableArrays(Result, Figures[Array]):
    """An array for each figure. NaN is a figure that does not exist, or one of a row that has an `error`."""

    error: tuple[str | None, ...] = field(repr=False)
    digits: int
    reading: str | None = None
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return (
            f"<StableArrays: {len(self.error):,} populations, reading {self.reading}, digits {self.digits}>"
        )


def analyze_arrays(
    ages: Sequence[Number],
    *,
    maternity: Any,
    mx: Any = None,
    qx: Any = None,
    lx: Any = None,
    Lx: Any = None,
    ax: Any = None,
    end: Number = None,
    radix: Number = None,
    open_age: Number = None,
    reading: str = "smooth",
) -> StableArrays:
    """The stable populations of many tables on one set of age groups, each figure right to 10 digits.

    `ages` are the starts of the groups; the last is open unless `end` closes it. Each column is an array with a
    row for each population and a value for each age, or a single row that all share. `maternity` counts daughters
    per woman-year. Death rates `mx`, with or without `ax`, are by far the quickest way to give mortality.

    The formulae and the readings are those of `StablePopulation`, which takes over any figure that double
    precision cannot vouch for. The wave is the leading complex root that is not an artifact of the grid.

    >>> found = analyze_arrays([0, 20, 30, 40], mx=[0.002, 0.002, 0.003, 0.03], maternity=[[0, 0.05, 0.03, 0], [0, 0.1, 0.06, 0]])
    >>> found.net_reproduction_rate.round(3)
    array([0.754, 1.508])
    """
    groups = (
        groups_from(
            [exact(age, "An age") for age in ages], math.inf if end is None else exact(end, "The end")
        )
        if len(ages)
        else ()
    )
    check_groups(groups, "the ages")
    given = {"mx": mx, "qx": qx, "lx": lx, "Lx": Lx, "ax": ax, "maternity": maternity}
    columns = _broadcast({name: x for name, x in given.items() if x is not None}, len(groups))
    if columns.keys() <= {"ax", "maternity"} or "maternity" not in columns:
        raise InputError("Mortality or fertility is missing. Give maternity, and mx, qx, lx or Lx.")

    is_by_rates = has_rates_alone(groups, columns)
    # Rates have no radix.
    radix = None if is_by_rates else radix

    def schedules(row: int) -> Schedules:
        label = f"row {row}"
        own: dict[str, Any] = {
            name: [
                None if name == "ax" and math.isnan(x) else exact(x, f"In {label}, {name}")
                for x in column[row].tolist()
            ]
            for name, column in columns.items()
        }
        rates: tuple[Fraction, ...] = tuple(own.pop("maternity"))
        table = life_table(groups, **own, radix=radix, open_age=open_age, label=label)
        # Without its label, one note serves all the rows of which it is true.
        notes = tuple(note.removeprefix(f"{label}: ") for note in table.notes)
        return replace(table, notes=notes), FertilityTable(groups, rates, label=label)

    count = len(columns["maternity"])
    work = Workload(count, schedules, reading, DIGITS, is_printed=False)
    if is_by_rates:
        work.add_rates(
            np.arange(count), groups, columns["mx"], columns.get("ax"), columns["maternity"], open_age
        )
    else:
        work.add_schedules(range(count))
    work.finish()
    for row, figures in work.confirmed.items():
        for name, value in figures.items():
            work.values[row, FIGURES.index(name)] = math.nan if value is None else float(value)
    arrays = np.ascontiguousarray(work.values.T)
    arrays.flags.writeable = False
    return StableArrays(
        **dict(zip(FIGURES, arrays, strict=True)),
        error=tuple(map(work.errors.get, range(count))),
        digits=DIGITS,
        reading=work.reading,
        notes=work.gathered_notes("row {}".format),
    )


def _broadcast(given: Mapping[str, Any], ages: int) -> dict[str, Array]:
    columns = {}
    for name, values in given.items():
        try:
            columns[name] = np.atleast_2d(np.asarray(values, float))
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name} is not an array of numbers. Give rows of equal length.") from None
        if columns[name].shape[1:] != (ages,):
            raise InputError(
                f"{name} has the shape {np.shape(values)}, but there are {ages} ages. Give one row of {ages} for each population."
            )
    counts = {name: len(column) for name, column in columns.items() if len(column) != 1}
    if len(set(counts.values())) > 1:
        sizes = " and ".join(f"{name} has {count}" for name, count in counts.items())
        raise InputError(f"The numbers of rows differ: {sizes}. Give each the same number, or a single row.")
    return dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True))
