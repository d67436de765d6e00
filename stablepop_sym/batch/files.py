"""`batch(...)`: the stable population of every table in a file."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from stablepop_sym import limits
from stablepop_sym.batch.estimates import FIGURES
from stablepop_sym.batch.results import Batch, BatchRow
from stablepop_sym.batch.workload import DIGITS, Schedules, Workload, has_rates_alone, tracked
from stablepop_sym.errors import InputError, StablePopError, unknown_name
from stablepop_sym.io import specs, tables, usage
from stablepop_sym.io.age_table import AgeTable
from stablepop_sym.io.choices import FileOptions
from stablepop_sym.io.layouts import LongTable, listed
from stablepop_sym.io.selection import Selection, comparable, key_column, selected, split, telling_columns
from stablepop_sym.numeric.exact import Number, exact
from stablepop_sym.schedules.base import Fertility, checked_sex_ratio
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import checked_reading

Key = tuple[str, ...]


def batch(
    source: Any,
    by: str | Sequence[str] | None = None,
    *,
    fertility: Any = None,
    reading: str = "smooth",
    digits: int = DIGITS,
    sex_ratio: Number = None,
    open_age: Number = None,
    radix: Number = None,
    jobs: int | None = 1,
    **options: Unpack[FileOptions],
) -> Batch:
    """The stable population of each table in a file or a data frame, with its leading birth wave.

    `by` names the columns that tell the tables apart; without it they are found. Fertility comes from the same
    rows, or from `fertility`: a second file, matched on those of the `by` columns that it has, or one schedule
    for all. A bad table gets a message in its row, and the rest go on.

    Up to 12 digits the work is done on arrays. More digits take the exact path, on `jobs` processes (None for
    one to a core).

    >>> rates = {"town": list("AAABBB"), "age": ["0-19", "20-39", "40+"] * 2, "mx": [0.002, 0.003, 0.03] * 2}
    >>> found = batch({**rates, "maternity": [0, 0.05, 0, 0, 0.1, 0]}, by="town", digits=4)
    >>> [(row.keys["town"], row.net_reproduction_rate) for row in found]
    [('A', 0.9328), ('B', 1.866)]
    """
    checked_reading(reading)
    limits.within("The number of digits", digits, 1, limits.DIGITS)
    if sex_ratio is not None:
        checked_sex_ratio(sex_ratio)
    for what, value in {"The open age": open_age, "The radix": radix}.items():
        if value is not None:
            exact(value, what)
    long = tables.read_long(source, options)
    names = [name.strip() for name in by.split(",")] if isinstance(by, str) else list(by or ())
    columns = _by_columns(long, names)
    whole = _selected(long, columns)
    notes = list(whole.notes)
    if not names:
        columns = {long.sheet.headings[k]: k for k in telling_columns(whole)}
        notes += [
            f"{whole.label}: the tables are told apart by {listed(list(columns))}. Name other columns with --by."
        ] * bool(columns)
    if clash := columns.keys() & {*FIGURES, "error"}:
        raise InputError(f"The column '{clash.pop()}' has the name of a result. Rename it in the file.")
    parts = split(whole, list(columns.values()))
    keys, selections = list(parts), list(parts.values())
    other = None if fertility is None else _other_fertility(fertility, list(columns), sex_ratio, options)

    def schedules(row: int) -> Schedules:
        table = AgeTable(selections[row])
        mortality = specs.placed(tables.mortality_from(table, radix), open_age)
        usage.use("--open-age", mortality.age_groups()[-1].width is None)
        return mortality, other(keys[row]) if other else tables.fertility_from(table, sex_ratio)

    work = Workload(len(keys), schedules, reading, digits)
    if work.uses_arrays:
        rest = range(len(keys)) if other else _add_rates(work, selections, sex_ratio, open_age)
        work.add_schedules(rest)
    work.finish(jobs)
    usage.use("--jobs", len(work.confirmed) > 1)
    rows = tuple(
        BatchRow(**work.figures(row), keys=dict(zip(columns, key, strict=True)), error=work.errors.get(row))
        for row, key in enumerate(keys)
    )
    notes += work.gathered_notes(lambda row: ", ".join(keys[row]))
    return Batch(tuple(columns), rows, work.reading, work.digits, tuple(notes))


def _by_columns(long: LongTable, names: Sequence[str]) -> dict[str, int]:
    columns = {}
    for name in names:
        if (k := key_column(long, name)) is None:
            raise unknown_name(
                f"column of {long.sheet.label}",
                name,
                [long.sheet.headings[k] for k in long.keys] or long.sheet.headings,
            )
        columns[name] = k
    return columns


def _selected(long: LongTable, columns: Mapping[str, int]) -> Selection:
    is_by_sex = set(columns.values()) & set(long.found.get("sex", ()))
    return selected(long, None if is_by_sex else "female")


def _other_fertility(
    source: Any, names: Sequence[str], sex_ratio: Number, options: Mapping[str, Any]
) -> Callable[[Key], Fertility]:
    """The fertility that goes with each key."""
    if (schedule := specs.described_fertility(source)) is not None:
        return lambda key: schedule
    long = tables.read_long(source, options)
    shared = {name: k for name in names if (k := key_column(long, name)) is not None}
    whole = _selected(long, shared)
    parts = {tuple(map(comparable, key)): part for key, part in split(whole, list(shared.values())).items()}
    lacking = [name for name in names if name not in shared]
    notes = (
        *whole.notes,
        *[f"{whole.label} has no column {listed(lacking)}, so tables share its fertility."] * bool(lacking),
    )

    def matching(key: Key) -> Fertility:
        own = [value for name, value in zip(names, key, strict=True) if name in shared]
        if (part := parts.get(tuple(map(comparable, own)))) is None:
            raise InputError(
                f"{whole.label} has no table for {', '.join(own)}. Add one, or leave these out with --where."
            )
        return tables.fertility_from(AgeTable(replace(part, notes=notes)), sex_ratio)

    return matching


def _add_rates(
    work: Workload, selections: Sequence[Selection], sex_ratio: Number, open_age: Number
) -> list[int]:
    """Read as floats the tables that have death rates alone, and return the others."""
    rest: list[int] = []
    stacks: dict[tuple[int, bool], tuple[Sequence[AgeGroup], dict[int, Any]]] = {}
    for row in tracked("Reading tables", range(len(selections))):
        try:
            table = AgeTable(selections[row], rough=True)
            mortality, fertility = tables.mortality_columns(table), tables.fertility_columns(table, sex_ratio)
        except StablePopError:
            rest.append(row)  # The exact reading words the message.
            continue
        groups, rates = mortality.groups, fertility.values["maternity"]
        # An unmarked last group may be open for mortality and closed for fertility.
        is_alike = fertility.groups is groups or (fertility.groups[:-1] == groups[:-1] and not rates[-1])
        if is_alike and has_rates_alone(groups, mortality.values):
            _, alike = stacks.setdefault((id(groups), "ax" in mortality.values), (groups, {}))
            alike[row] = np.array([rates, *mortality.values.values()], float)
            work.notes[row] = tuple(table.notes)
        else:
            rest.append(row)
    for (_, has_ax), (shared, alike) in stacks.items():
        rows, columns = np.array(list(alike)), np.stack(list(alike.values()), axis=1)
        # If the open age is refused, each row gets the message from the exact path.
        with suppress(InputError):
            work.add_rates(rows, shared, columns[1], columns[2] if has_ax else None, columns[0], open_age)
    return rest
