"""From a table by age to counts of the living or the dead."""

from dataclasses import replace
from fractions import Fraction

from stablepop_sym.errors import InputError
from stablepop_sym.io import usage
from stablepop_sym.io.age_table import AgeTable
from stablepop_sym.io.headings import sex_of, sexes_in_words
from stablepop_sym.io.layouts import LongTable
from stablepop_sym.io.selection import selected
from stablepop_sym.io.tables import lacking
from stablepop_sym.numeric.exact import Number
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import checked_open_age
from stablepop_sym.schedules.tables import CountTable


def counts_from(long: LongTable, name: str, open_age: Number, sex: str) -> CountTable:
    """The living or the dead of one sex, or of `both`, which are added up if the file has no total."""
    # --where would pick the rows of one sex and leave them to be counted as another.
    selection = selected(long, sex, "--sex" if "--sex" in usage.current().offered else None)
    sexes = {sex_of(x) for k in long.found.get("sex", ())[:1] for x in selection.distinct(k)}
    if sex != "both" or not sexes >= {"female", "male"}:
        table = AgeTable(selection)
        return noting_sex(_counts(table, name, open_age), table.sex, sex)
    column = long.found["sex"][0]
    females, males = (
        _counts(AgeTable(replace(part, picked=selection.picked)), name, open_age)
        for each in ("female", "male")
        for part in [selection.keeping(column, [x for x in selection.distinct(column) if sex_of(x) == each])]
    )
    if females.groups != males.groups:
        raise InputError(
            f"In {selection.label}, the sexes have different age groups. Give both the same, or add a total."
        )
    note = f"{selection.label}: males and females are added together. Choose one with --sex."
    both = tuple(x + y for x, y in zip(females.counts, males.counts, strict=True))
    return replace(females, counts=both, notes=(*females.notes, note))


def noting_sex(counts: CountTable, found: str | None, wanted: str) -> CountTable:
    """The counts, with a note if they are known to be of another sex than the one wanted."""
    if found is None or found == wanted:
        return counts
    note = f"{counts.label}: these are counts of {sexes_in_words(found)}, but are used as those of {sexes_in_words(wanted)}."
    return replace(counts, notes=(*counts.notes, note))


def _counts(table: AgeTable, name: str, open_age: Number) -> CountTable:
    if name == "population" and name not in table.found and table.has("exposure"):
        name = "exposure"
        table.note("exposure stands in for the population.")
    if name not in table.found and table.has("value"):
        table.take_values_as(name, "since that is asked for")
    if not table.has(name):
        raise lacking(table, (name,), f"{name} column", f"Add one, or name it with --column {name}=HEADING.")
    groups, counts = table.grid.groups, table.column(name)
    if table.grid.last == "unknown":
        groups = table.groups(is_open=groups[-1].age >= 60)
    # Beside an abridged life table, a population in five-year groups has nothing for ages 1-4.
    is_abridged = [group.width for group in groups[:3]] == [1, 4, 5]
    if is_abridged and counts[1] is None and counts[0] and counts[2] and counts[0] * 2 > counts[2]:
        table.filled(name, [counts[0], 0, *counts[2:]])
        groups, counts = (AgeGroup(groups[0].age, Fraction(5)), *groups[2:]), [counts[0], *counts[2:]]
        table.note(
            f"{name} is empty at age {table.grid.groups[1]}, so the first row is taken to hold ages {groups[0]}."
        )
    return CountTable(
        groups,
        tuple(table.filled(name, counts)),
        checked_open_age(open_age, groups[-1]),
        label=table.label,
        notes=tuple(table.notes),
    )
