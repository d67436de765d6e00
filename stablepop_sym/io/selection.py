"""Picking one table out of a file, or splitting a file into its tables."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.io import usage
from stablepop_sym.io.ages import age_label
from stablepop_sym.io.headings import meaning_of, sex_of, sexes_in_words
from stablepop_sym.io.layouts import LongTable, listed, position_of
from stablepop_sym.io.numbers import is_number
from stablepop_sym.schedules.age_labels import folded

_KEYS = ("year", "place", "sex", "indicator", "code")


@dataclass(frozen=True)
class Selection:
    """Some rows of a long table. `picked` holds the values that chose them."""

    table: LongTable
    rows: Sequence[int]
    picked: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    is_one_of_many: bool = False

    @property
    def label(self) -> str:
        return self.table.sheet.label + (f" ({', '.join(self.picked)})" if self.picked else "")

    def distinct(self, column: int) -> list[str]:
        """The values of a column in these rows, in order of appearance."""
        return list(dict.fromkeys(map(self.table.sheet.columns[column].__getitem__, self.rows)))

    def keeping(self, column: int, values: Sequence[str]) -> "Selection":
        cells, wanted = self.table.sheet.columns[column], set(values)
        rows = [row for row in self.rows if cells[row] in wanted]
        return replace(self, rows=rows, picked=(*self.picked, values[0]))

    def noting(self, note: str) -> "Selection":
        return replace(self, notes=(*self.notes, note))


def key_column(table: LongTable, name: str) -> int | None:
    """The column of this name, or of the same meaning: `country` finds Location, and `year` finds Period."""
    k = position_of(name, table.sheet.headings)
    return (
        k
        if k is not None or meaning_of(name) not in _KEYS
        else next(iter(table.found.get(meaning_of(name) or "", ())), None)
    )


def selected(table: LongTable, sex: str | None = "female", sex_option: str | None = None) -> Selection:
    """The rows that the choices leave. Of several sexes, `sex` is taken unless the choices name another.

    `sex_option` is the option that set `sex`, if the command has one.
    """
    selection, label, chosen = Selection(table, table.rows), table.sheet.label, table.choices
    years = table.found.get("year", ())
    # Later choices win, so that those written after a file's name override the command's.
    wanted: dict[int, tuple[str, str]] = {}
    for name, value in chosen.where.items():
        if (k := key_column(table, name)) is not None:
            wanted[k] = name, value
        elif get_close_matches(name, [table.sheet.headings[k] for k in table.keys], cutoff=0.8):
            raise unknown_name(f"column of {label}", name, [table.sheet.headings[k] for k in table.keys])
        else:
            note = f"{label} has no column '{name}', so --where {name}={value} is not applied to it."
            selection = selection.noting(usage.excuse(usage.named("--where", name), note))
    for k, (name, value) in wanted.items():
        chosen.use("--where", name)
        selection = _in_year(selection, k, value) if k in years else _with_value(selection, k, value)
    if chosen.year is not None and not years:
        note = f"{label} has no year column, so --year {chosen.year} is not applied to it."
        selection = selection.noting(usage.excuse("--year", note))
    elif chosen.year is not None:
        chosen.use("--year")
        selection = _in_year(selection, years[0], chosen.year)
    for k in table.found.get("sex", ())[:1]:
        sexes = selection.distinct(k)
        if sex and len(sexes) > 1 and (values := [x for x in sexes if sex_of(x) == sex]) and k not in wanted:
            option = sex_option or f"--where {table.sheet.headings[k]}=VALUE"
            selection = _of_one_sex(selection, k, values).noting(
                f"{label}: {sexes_in_words(sex)} are read. Choose another sex with {option}."
            )
    return selection


def _of_one_sex(selection: Selection, k: int, values: Sequence[str]) -> Selection:
    """The rows with these words for a sex. A word for none of the sexes may be a slip for one of them."""
    kept = selection.keeping(k, values)
    if unknown := [repr(x) for x in selection.distinct(k) if sex_of(x) is None]:
        sheet = selection.table.sheet
        return kept.noting(
            f"{sheet.label}: rows whose {sheet.headings[k]} is {listed(unknown)} are left out, as that names no sex. "
            "Correct the file if they belong."
        )
    return kept


def comparable(value: str) -> str:
    """A key without the differences that do not matter: case, accents, kind of dash, 0840 against 840.0."""
    text = folded(value)
    match = re.fullmatch(r"0*([0-9]+)(?:[.,]0*)?|([12])[,. ]([0-9]{3})", text)
    return match[1] or match[2] + match[3] if match else text.replace(" - ", "-")


def _ages(selection: Selection, k: int, values: Sequence[str]) -> set[str]:
    return {selection.table.ages[row] for row in selection.keeping(k, values).rows}


def _with_value(selection: Selection, k: int, value: str) -> Selection:
    heading, values = selection.table.sheet.headings[k], selection.distinct(k)
    same = [x for x in values if comparable(x) == comparable(value)]
    if meaning_of(heading) == "sex" and (sex := sex_of(value)):
        others = [x for x in values if sex_of(x) == sex and x not in same]
        # Another word for the sex belongs to this table, unless it has a table of its own.
        if not (same and others and _ages(selection, k, same) & _ages(selection, k, others)):
            same += others
        if same:
            return _of_one_sex(selection, k, same)
    if not same:
        near = [x for x in values if value and folded(value) in folded(x)] or get_close_matches(
            value, values[:5000], 1
        )
        guess = f" Did you mean '{near[0]}'?" if near else ""
        raise InputError(
            f"{selection.label} has no {heading} '{value}'.{guess} Choose from: {listed(values)}."
        )
    return selection.keeping(k, same)


def _in_year(selection: Selection, k: int, year: str) -> Selection:
    years, wanted, label = selection.distinct(k), comparable(year), selection.label
    if same := [x for x in years if comparable(x) == wanted]:
        return selection.keeping(k, same)
    if split := [x for x in years if comparable(x) in (f"{wanted}-", f"{wanted}+")]:
        if len(split) > 1:
            raise InputError(
                f"{label} has {year} twice: {year}- is before a change of territory and {year}+ is after it. "
                f"Choose with --year {year}- or --year {year}+."
            )
        return selection.keeping(k, split)
    if re.fullmatch(r"[0-9]{1,4}", wanted):
        periods = {
            x: match for x in years if (match := re.fullmatch(r"([0-9]{4})-([0-9]{4})", comparable(x)))
        }
        # 1950-1955 stops as 1955 starts, but 1950-1954 includes 1954.
        inside = [
            x
            for x, (start, end) in ((x, map(int, match.groups())) for x, match in periods.items())
            if start <= int(wanted) < end + ((end - start) % 5 != 0 and end - start != 1)
        ]
        if len(inside) == 1:
            return selection.keeping(k, inside).noting(
                f"{label}: --year {year} is taken to mean the period {inside[0]}."
            )
    raise InputError(
        f"{label} has no year {year}; it has {listed(years)}. "
        f"Choose one with --year, or for this file alone by adding @year={years[-1]} to its name."
    )


def telling_columns(selection: Selection) -> list[int]:
    """The fewest likely columns that split the rows into tables in which no age is repeated."""
    table = selection.table
    known = [k for name in _KEYS for k in table.found.get(name, ())]
    ages = [table.ages[row] for row in selection.rows]
    keys: list[tuple[str, ...]] = [(age,) for age in ages]
    count, telling = len(set(ages)), []
    for k in dict.fromkeys([*known, *table.keys]):
        if count == len(keys):
            break
        cells = [table.sheet.columns[k][row] for row in selection.rows]
        # A key is shared by the rows of a table; a measurement or a row number is not.
        if k not in known and (
            len(set(cells)) > len(cells) / 2 or any("." in x and is_number(x) for x in set(cells))
        ):
            continue
        finer = [(*key, cell) for key, cell in zip(keys, cells, strict=True)]
        if len(set(finer)) > count:
            keys, count = finer, len(set(finer))
            telling.append(k)
    return sorted(telling)


def check_one_table(selection: Selection) -> None:
    """Refuse rows in which an age is repeated, saying how to choose among the tables."""
    table = selection.table
    ages = [table.ages[row] for row in selection.rows]
    if len(set(ages)) == len(ages):
        return
    if telling := telling_columns(selection):
        ways = []
        for k in telling:
            heading = table.sheet.headings[k]
            name = (
                {"place": "country"}.get(meaning_of(heading) or "") if not heading.isidentifier() else heading
            )
            option = (
                "--year" if k in table.found.get("year", ())[:1] else f"--where {name or repr(heading)}=VALUE"
            )
            ways.append(f"{option}, from {listed(selection.distinct(k))}")
        count = len(split(selection, telling))
        raise InputError(
            " ".join(
                [
                    f"{selection.label} holds {count:,} tables.",
                    *selection.notes,
                    f"Choose one with {'; and '.join(ways)}.",
                ]
            )
        )
    age = next(age for age, count in Counter(ages).items() if count > 1)
    places = [table.sheet.place(row) for row in selection.rows if table.ages[row] == age]
    if age_label(age) is not None:
        raise InputError(
            f"In {selection.label}, age {age} is given more than once, in {places[0]} and {places[1]}. "
            "Remove one, or add a column that tells the tables apart."
        )


def split(selection: Selection, columns: Sequence[int]) -> dict[tuple[str, ...], Selection]:
    """The rows for each combination of values, in order of appearance."""
    cells = [selection.table.sheet.columns[k] for k in columns]
    keys = zip(*(map(column.__getitem__, selection.rows) for column in cells), strict=True)
    parts: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, key in zip(selection.rows, keys if columns else [()] * len(selection.rows), strict=True):
        parts[key].append(row)
    return {
        key: Selection(selection.table, rows, selection.picked, is_one_of_many=True)
        for key, rows in parts.items()
    }
