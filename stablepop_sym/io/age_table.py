"""One table by age, whose cells become numbers when a column is asked for."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from stablepop_sym import limits
from stablepop_sym.errors import InputError
from stablepop_sym.io.ages import age_label, grid_of
from stablepop_sym.io.headings import (
    in_thousands,
    meaning_of,
    quantity_in_title,
    sex_in_title,
    sex_of,
    squeezed,
)
from stablepop_sym.io.layouts import listed, position_of
from stablepop_sym.io.numbers import is_missing, with_point
from stablepop_sym.io.selection import Selection, check_one_table
from stablepop_sym.numeric.exact import Bound, exact
from stablepop_sym.schedules.groups import AgeGroup

_OPEN_WIDTHS = frozenset({"-1", "inf", "oo", "∞", "+", "open", "infinity"})
_PLAIN = re.compile(r"[0-9.\n]*")


class AgeTable:
    """The selected rows in order of age. Its numbers are Fractions, or floats if it is `rough`.

    The same inferences run on either. `notes` gathers what they find.
    """

    def __init__(self, selection: Selection, rough: bool = False) -> None:
        check_one_table(selection)
        self.long, self.rough, self.label = selection.table, rough, selection.label
        self.sheet, self.choices = self.long.sheet, self.long.choices
        self.notes = [*self.long.notes, *selection.notes]
        self.found = dict(self.long.found)
        self.rows, self.is_one_of_many = selection.rows, selection.is_one_of_many
        limits.within(f"The number of age groups in {self.label}", len(self.rows), 1, limits.AGE_GROUPS)
        ages = tuple(self.cells(self.found["age"][0]))
        if not all(map(age_label, ages)):
            cell, row = next(
                (cell, row) for cell, row in zip(ages, self.rows, strict=True) if not age_label(cell)
            )
            raise InputError(
                f"In {self.label}, the age in {self.sheet.place(row)} is '{cell[:40]}'. Write it as 15, 15-19 or 85+; "
                "if a spreadsheet made it a date, format the column as text."
            )
        self.grid = grid_of(ages, self._widths(), self.label)
        self.rows = [self.rows[k] for k in self.grid.order]
        if self.grid.dates:
            self.note(
                f"ages that a spreadsheet turned into dates are read back: {', '.join(self.grid.dates)}."
            )
        if "width" not in self.found and [age % 5 for age in self.grid.starts[-3:]] == [2.5] * 3:
            self.note(
                f"ages such as {self.grid.starts[-3]} are taken as the starts of their groups. If they are the middles, "
                "give the starts instead."
            )
        for group in self.grid.doubled:
            self.note(
                f"one row is taken to cover ages {group}, twice as many as its neighbours. Add the row if one is missing."
            )
        for column in (k for name in ("year", "place", "sex") for k in self.found.get(name, ())[:1]):
            if len(values := selection.distinct(column)) > 1:
                self.note(
                    f"rows that differ in {self.sheet.headings[column]} ({listed(values, 6)}) are read as one table."
                )
        self.description = "\n".join(
            [self.sheet.title, *(self.cells(k)[0] for k in self.found.get("indicator", ()))]
        )
        if "value" in self.found:
            self._name_values()

    def note(self, text: str) -> None:
        self.notes.append(f"{self.label}: {text}")

    def cells(self, column: int) -> list[str]:
        return list(map(self.sheet.columns[column].__getitem__, self.rows))

    def _widths(self) -> tuple[Bound | None, ...] | None:
        if "width" not in self.found:
            return None
        column, widths = self.found["width"][0], list[Bound | None]()
        for row, cell in enumerate(self.cells(column)):
            if cell.isascii() and cell.isdigit() and len(cell) < 9:
                widths.append(int(cell))
            else:
                is_open = cell.lower() in _OPEN_WIDTHS
                widths.append(math.inf if is_open else self._exact(cell, column, row))
        return tuple(widths)

    def _name_values(self) -> None:
        """A column that is only headed 'value', or by an age, a year or a sex, is what the title says it is."""
        indicators = [meaning_of(self.cells(k)[0]) for k in self.found.get("indicator", ())]
        name = next(filter(None, indicators), None) or quantity_in_title(self.description)
        if name == "percentage":
            raise InputError(
                f"{self.label} gives the percentage of fertility at each age, not rates. Use the file of rates, "
                "or if these are rates say --column asfr=value."
            )
        if name and name not in self.found:
            self.take_values_as(name, "as the title says")

    def take_values_as(self, name: str, reason: str) -> None:
        self.found[name] = self.found.pop("value")
        self.note(
            f"the numbers are read as {name}, {reason}. "
            f"If they are something else, say so as in --column mx={self.heading(name)}."
        )

    @property
    def sex(self) -> str | None:
        """`female`, `male` or `both`, if a column or the title says which."""
        if "sex" in self.found:
            return sex_of(self.sheet.columns[self.found["sex"][0]][self.rows[0]])
        return sex_in_title(self.description) if self.description else None

    @property
    def contents(self) -> str:
        return f"its columns are {listed(self.sheet.headings)}"

    def has(self, name: str) -> bool:
        """Whether there is such a column, with something in it."""
        columns = self.sheet.columns
        return any(not is_missing(columns[k][row]) for k in self.found.get(name, ()) for row in self.rows)

    def is_named(self, name: str) -> bool:
        """Whether the user said which column this is."""
        return name in self.choices.column and name in self.found

    def heading(self, name: str) -> str:
        return self.sheet.headings[self.position(name)]

    def position(self, name: str) -> int:
        columns = self.found[name]
        if (
            self.choices.column.get(name)
            and position_of(self.choices.column[name], self.sheet.headings) in columns
        ):
            self.choices.use("--column", name)
        if len(columns) > 1:
            columns = [k for k in columns if squeezed(self.sheet.headings[k]) == name.lower()] or columns
        if len(columns) > 1 and any(self.cells(k) != self.cells(columns[0]) for k in columns):
            ways = " or ".join(
                f"--column '{name}=#{k + 1}' for '{self.sheet.headings[k]}'" for k in columns[:4]
            )
            raise InputError(
                f"{self.label} has {len(columns)} columns that could be {name}. Choose with {ways}."
            )
        return columns[0]

    def column(self, name: str) -> list[Any]:
        """The numbers of a column, with None for each that is missing."""
        heading = self.heading(name)
        values = self.numbers(self.position(name))
        if heading == name:
            return values
        if (
            squeezed(heading).removeprefix("n") != name.lower()
            and not self.is_named(name)
            and meaning_of(heading) != "value"
        ):
            self.note(
                f"the column '{heading}' is read as {name}. Choose another with --column {name}=HEADING."
            )
        return [x and x * 1000 for x in values] if in_thousands(heading) else values

    def numbers(self, column: int) -> list[Any]:
        cells = self.cells(column)
        if self.rough and self.long.mark == "." and _PLAIN.fullmatch("\n".join(cells)):
            try:
                return [float(cell) if cell else None for cell in cells]
            except ValueError:
                pass
        values = [self._exact(cell, column, row) for row, cell in enumerate(cells)]
        return [None if x is None else as_float(x) for x in values] if self.rough else values

    def _exact(self, cell: str, column: int, row: int) -> Fraction | None:
        if is_missing(cell):
            return None
        try:
            return exact(with_point(cell, self.long.mark))
        except InputError:
            raise InputError(
                f"In {self.label}, {self.sheet.headings[column]} in {self.sheet.place(self.rows[row])} is '{cell[:40]}', "
                f"which is not a usable number. Write a decimal such as 0{self.long.mark}025."
            ) from None

    def filled(self, name: str, values: Sequence[Any] | None = None) -> list[Any]:
        """A column in which no number may be missing."""
        values = self.column(name) if values is None else values
        for row, value in enumerate(values):
            if value is None:
                raise self.missing(name, row)
        return list(values)

    def constant(self, name: str) -> Fraction:
        """The one value that a column has in this table, on whichever rows it is written."""
        column = self.position(name)
        rows = {cell: row for row, cell in enumerate(self.cells(column))}
        values = {self._exact(cell, column, row) for cell, row in rows.items()} - {None}
        if len(values) > 1:
            raise InputError(
                f"In {self.label}, {name} varies with age: {listed(list(rows), 5)}. "
                f"Give one value, or leave it out with --column {name}=."
            )
        return values.pop() or Fraction(0)

    def missing(self, name: str, row: int, others: str = "") -> InputError:
        cell = self.cells(self.found[name][0])[row]
        return InputError(
            f"In {self.label}, {name} is missing at age {self.grid.groups[row]} "
            f"({self.sheet.place(self.rows[row])} has {repr(cell) if cell else 'nothing'}){others}. "
            "Fill it in, or choose another table."
        )

    def groups(self, is_open: bool, noted: bool = True) -> tuple[AgeGroup, ...]:
        """The groups, with the last one open or closed as the user says, or else as `is_open` guesses."""
        chosen, grid = self.choices.last_group, self.grid
        self.choices.use("--last-group")
        if isinstance(chosen, Fraction):
            return grid.ending(chosen)
        if chosen == "open" or (chosen is None and is_open):
            groups = grid.groups
        elif len(grid.groups) == 1:
            raise InputError(f"{self.label} has one row and no width. Add a width column.")
        else:
            groups = grid.closed
        if chosen is None and noted:
            self.note(
                f"the last age group is taken to be {groups[-1]}. A width column overrides it, as does --last-group."
            )
        return groups


def as_float(value: Fraction) -> float:
    """The nearest float, or infinity."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
