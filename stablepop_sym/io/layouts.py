"""Every layout as a long table: one row for each age, with the year, the place and the sex in columns."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from stablepop_sym import limits
from stablepop_sym.errors import InputError, brief
from stablepop_sym.io import usage
from stablepop_sym.io.ages import age_label, ages_across
from stablepop_sym.io.choices import Choices
from stablepop_sym.io.headings import (
    QUANTITIES,
    has_commutation_columns,
    meaning_of,
    meanings_of,
    sex_of,
    squeezed,
    symbol_in,
)
from stablepop_sym.io.numbers import decimal_mark, is_missing, is_number
from stablepop_sym.io.rows import Sheet, is_footnote
from stablepop_sym.schedules.age_labels import folded

_TOTAL = re.compile(r"(?:grand |sub-?)?total\b.*|all(?: ages)?|sum|tfr|gesamt|insgesamt|summe|ensemble|tot")
_UNKNOWN_AGE = re.compile(r"unk(?:nown)?(?: age)?|not (?:stated|specified|reported)|unspecified|ns")
_YEAR = re.compile(r"(?:1[5-9]|2[01])\d\d(?:\s?[-–]\s?\d{2,4})?")
_SEX_AFFIX = re.compile(
    r"(.*?)[\W_]*(female|male|total|(?<=[\W_])[fm])s?\)?|(female|male|total)s?[\W_]*(.*)", re.IGNORECASE
)


@dataclass(frozen=True)
class LongTable:
    """A sheet whose columns are known. `found` gives the positions of each meaning, and `rows` hold the data."""

    sheet: Sheet
    found: Mapping[str, Sequence[int]]
    rows: Sequence[int]
    mark: str
    choices: Choices
    notes: tuple[str, ...]

    @property
    def ages(self) -> Sequence[str]:
        return self.sheet.columns[self.found["age"][0]]

    @property
    def keys(self) -> list[int]:
        """The columns that could tell one table from another."""
        taken = {k for name in (*QUANTITIES, "value") for k in self.found.get(name, ())}
        return [
            k for k, heading in enumerate(self.sheet.headings) if k not in taken and not symbol_in(heading)
        ]


def long_table(sheet: Sheet, choices: Choices) -> LongTable:
    """Reshape the sheet, name its columns, and set aside the rows that hold no data."""
    sheet = _reshaped(sheet, choices)
    found, notes = _columns(sheet, choices)
    if "age" not in found:
        raise InputError(
            f"{sheet.label} has no age column; it has {listed(sheet.headings)}. "
            "Head the column of ages 'age', or name it with --column age=HEADING."
        )
    numeric = [k for name in (*QUANTITIES[2:], "value") for k in found.get(name, ())]
    rows, skipped = _data_rows(sheet, found["age"][0], numeric)
    if not rows:
        raise InputError(f"{sheet.label} has a header but no rows with an age. Add one row for each age.")
    mark, guessed = choices.decimal, list[str]()
    choices.use("--decimal")
    if mark is None:
        others = (column for k, column in enumerate(sheet.columns) if k not in numeric)
        mark, guessed = decimal_mark(
            [sheet.columns[k] for k in numeric], others, sheet.delimiter, sheet.label
        )
    table = LongTable(sheet, found, rows, mark, choices, (*sheet.notes, *guessed, *notes, *skipped))
    return _filled_down(table)


def listed(values: Sequence[str], most: int = 20) -> str:
    """Values for a message, with the middle left out if there are many."""
    shown = [f"'{x[:60]}'" if "," in x or not x else x[:60] for x in values]
    if len(shown) > most:
        return f"{', '.join(shown[: most - 3])}, ..., {', '.join(shown[-2:])} ({len(shown):,} in all)"
    return ", ".join(shown)


def position_of(heading: str, headings: Sequence[str]) -> int | None:
    """The column that a user means by a heading, as written or loosely, or by `#3` for the third."""
    if re.fullmatch(r"#[1-9][0-9]{0,3}", heading) and int(heading[1:]) <= len(headings):
        return int(heading[1:]) - 1
    forms: tuple[Callable[[str], str], ...] = (str, folded, squeezed)
    for form in forms:
        if form(heading) and form(heading) in (known := [form(x) for x in headings]):
            return known.index(form(heading))
    return None


def _reshaped(sheet: Sheet, choices: Choices) -> Sheet:
    headings, named = sheet.headings, {position_of(x, sheet.headings) for x in choices.column.values()}
    ages = [k for k, heading in enumerate(headings) if meaning_of(heading) == "age"]
    has_ages_down = "age" in choices.column or any(
        age_label(cell) for k in ages for cell in sheet.columns[k][:10]
    )
    if not has_ages_down and (across := ages_across(headings)):
        if across == list(range(1, len(headings))) and any(
            meaning_of(x) in QUANTITIES for x in sheet.columns[0]
        ):
            return _transposed(sheet)
        notes = (*sheet.notes, *_beside_ages(sheet, across))
        sheet = replace(
            sheet, headings=["row" if k in ages else x for k, x in enumerate(headings)], notes=notes
        )
        return _stacked(sheet, "age", {k: (headings[k], "value") for k in across})
    free = {k: heading for k, heading in enumerate(headings) if k not in named}
    if years := {k: (x, "value") for k, x in free.items() if _YEAR.fullmatch(x)}:
        return _stacked(sheet, "year", years)
    has_males = any(len(x) > 1 and sex_of(x) == "male" for x in headings)
    sexes = _under_banner(sheet) or {k: part for k, x in free.items() if (part := _of_one_sex(x, has_males))}
    if {"female", "male"} & {sex for sex, _ in sexes.values()} and "sex" not in map(meaning_of, headings):
        return _stacked(sheet, "sex", sexes)
    places = {k: part for k, x in free.items() if (part := _of_one_place(x))}
    return _stacked(sheet, "place", places) if len({place for place, _ in places.values()}) > 1 else sheet


def _beside_ages(sheet: Sheet, across: Sequence[int]) -> list[str]:
    """A column of numbers among or beside the ages may be an age whose heading could not be read."""
    notes = []
    for k in range(max(0, across[0] - 1), min(len(sheet.headings), across[-1] + 2)):
        heading = sheet.headings[k]
        is_known = k in across or meaning_of(heading) or _TOTAL.fullmatch(folded(heading))
        if is_known or not any(map(is_number, sheet.columns[k])) or (k == 0 and not heading):
            continue
        if across[0] < k < across[-1] or is_missing(heading) or re.search(r"[\d#]", heading):
            raise InputError(
                f"In {sheet.label}, column {k + 1} stands with the ages, but its heading '{heading[:40]}' is no age. "
                "Write it as 15, 15-19 or 85+, or remove the column."
            )
        notes.append(f"{sheet.label}: the column '{heading}' is taken not to be an age group.")
    return notes


def _of_one_sex(heading: str, has_males: bool) -> tuple[str, str] | None:
    """The sex and the rest of a heading such as Female, PopFemale or mx_f."""
    # Alone, Women heads a population; beside Men it is a sex.
    if len(heading) > 1 and (has_males or meaning_of(heading) is None) and (sex := sex_of(heading)):
        return sex, "value"
    if len(heading) < 100 and (match := _SEX_AFFIX.fullmatch(heading)):
        rest, sex = match[1] or match[4], sex_of(match[2] or match[3])
        # Births of one sex are not the births to mothers of that sex.
        if sex and rest and meaning_of(rest) in set(QUANTITIES) - {"age", "asfr", "births", "maternity"}:
            return sex, rest
    return None


def _of_one_place(heading: str) -> tuple[str, str] | None:
    """The prefix and the rest of a heading such as ven.nKx."""
    match = re.fullmatch(r"([^\W_]+)[._ ](\w+)", heading)
    if match and meaning_of(heading) is None and " " not in heading and symbol_in(match[2]):
        return match[1], match[2]
    return None


def _under_banner(sheet: Sheet) -> dict[int, tuple[str, str]]:
    """Tables side by side, with Males and Females written above them."""
    parts, sex = {}, None
    for k, heading in enumerate(sheet.headings):
        if k < len(sheet.banner) and sheet.banner[k]:
            sex = sex_of(sheet.banner[k])
        if sex and heading:
            parts[k] = (sex, heading)
    if len({sex for sex, _ in parts.values()}) < 2:
        return {}
    # A heading that only one table has, such as a single column of ages, serves them all.
    return {k: part for k, part in parts.items() if sheet.headings.count(part[1]) > 1}


def _transposed(sheet: Sheet) -> Sheet:
    columns = list(zip(*sheet.columns[1:], strict=True))
    ages = sheet.headings[1:]
    return replace(
        sheet,
        headings=["age", *sheet.columns[0]],
        columns=[ages, *columns],
        lines=[sheet.lines[0]] * len(ages),
    )


def _stacked(sheet: Sheet, key: str, parts: Mapping[int, tuple[str, str]]) -> Sheet:
    """Put columns under one another. `parts` gives, by position, the value of the new column `key` and a heading."""
    blocks: dict[str, dict[str, int]] = defaultdict(dict)
    for k, (value, heading) in parts.items():
        if blocks[value].setdefault(heading, k) != k:
            raise InputError(
                f"{sheet.label} has two columns headed '{sheet.headings[k]}'. Remove or rename one."
            )
    inner = list(dict.fromkeys(heading for _, heading in parts.values()))
    shared = [k for k in range(len(sheet.headings)) if k not in parts]
    cells = zip(*(sheet.columns[k] for k in parts), strict=True)
    rows = [row for row, values in enumerate(cells) if any(values)]
    columns = [[sheet.columns[k][row] for row in rows] * len(blocks) for k in shared]
    columns.append([value for value in blocks for _ in rows])
    columns += [
        [
            sheet.columns[block[heading]][row] if heading in block else ""
            for block in blocks.values()
            for row in rows
        ]
        for heading in inner
    ]
    headings = [*(sheet.headings[k] for k in shared), key, *inner]
    return replace(
        sheet, headings=headings, columns=columns, lines=[sheet.lines[row] for row in rows] * len(blocks)
    )


def _columns(sheet: Sheet, choices: Choices) -> tuple[dict[str, list[int]], list[str]]:
    names, notes = meanings_of(sheet.headings), []
    if has_commutation_columns(sheet.headings):
        notes.append(
            f"{sheet.label}: a(x) is taken to be the value of an annuity, and M(x), D(x) and N(x) commutation columns; "
            "they are not used. --column ax=HEADING overrides it."
        )
    if "width" not in names:
        # A column headed n may hold widths or counts.
        for k, heading in enumerate(sheet.headings):
            if folded(heading) == "n" and all(
                x in ("1", "4", "5", "10", "-1") or not is_number(x) for x in sheet.columns[k]
            ):
                names[k] = "width"
    named = {name: position_of(heading, sheet.headings) for name, heading in choices.column.items()}
    for name, position in named.items():
        if position is not None or not choices.column[name]:
            # Any other column counts only once it is read.
            displaces = name in names if position is None else names[position] not in (None, name)
            if displaces or (position is not None and name in ("age", "width")):
                choices.use("--column", name)
            names = [None if x == name else x for x in names]
        else:
            note = f"{sheet.label} has no column '{choices.column[name]}', so --column {name} is not applied to it."
            notes.append(usage.excuse(usage.named("--column", name), note))
    found: dict[str, list[int]] = defaultdict(list)
    for k, meaning in enumerate(names):
        if meaning and k not in named.values():
            found[meaning].append(k)
    found.update({name: [k] for name, k in named.items() if k is not None})
    if "age" in found:
        # Beside widths, starts are safer than labels, which a spreadsheet may have turned into dates.
        found["age"].sort(key=lambda k: ("start" in folded(sheet.headings[k])) != ("width" in found))
    return dict(found), notes


def _data_rows(sheet: Sheet, age: int, numeric: Sequence[int]) -> tuple[Sequence[int], list[str]]:
    """Without totals, footnotes and repeated headers. A row of numbers with a bad age stays, to be reported."""
    ages = sheet.columns[age]
    labels = set(ages)
    if len(labels) > 2 * limits.AGE_GROUPS:
        raise InputError(
            f"{sheet.label} has {len(labels):,} different ages, and the limit for a table is {limits.AGE_GROUPS:,}. Group them."
        )
    odd = {cell for cell in labels if age_label(cell) is None}
    # A last row may have its label in the first column, and a sum in the column of ages.
    first = sheet.columns[0]
    if (
        age
        and len(first) > 2
        and _TOTAL.fullmatch(folded(first[-1]))
        and first.count(first[-1]) == 1
        and first[0] == first[1]
    ):
        ages = [*ages[:-1], first[-1]]
        odd.add(first[-1])
    if not odd:
        return range(len(ages)), []
    rows, skipped = [], dict[str, None]()
    for row, cell in enumerate(ages):
        if cell in odd:
            if not any(is_number(sheet.columns[k][row]) for k in numeric):
                continue
            if is_footnote(first[row]):
                skipped[brief(first[row], 40)] = None
                continue
            words = [cell] if not is_missing(cell) else [column[row] for column in sheet.columns[: age + 1]]
            word = next(
                (
                    x
                    for x in words
                    if _TOTAL.fullmatch(folded(x).rstrip(":")) or _UNKNOWN_AGE.fullmatch(folded(x))
                ),
                None,
            )
            if word is not None:
                skipped[word] = None
                continue
        rows.append(row)
    return rows, [
        f"{sheet.label}: rows for {listed(list(skipped))} are left out, as they are no age group."
    ] * bool(skipped)


def _filled_down(table: LongTable) -> LongTable:
    """Merged cells give a year or a place only on the first row of its table."""
    ages, columns, notes = table.ages, list(table.sheet.columns), list(table.notes)
    first = ages[table.rows[0]]
    for k in table.keys:
        column = columns[k]
        if (
            len(table.rows) < 2
            or not column[table.rows[0]]
            or column[table.rows[1]]
            or ages[table.rows[1]] == first
        ):
            continue
        if all(ages[row] == first for row in table.rows if column[row]):
            filled, value = list(column), ""
            for row in table.rows:
                filled[row] = value = column[row] or value
            columns[k] = filled
            notes.append(
                f"{table.sheet.label}: an empty '{table.sheet.headings[k]}' is taken to be the one above it."
            )
    return replace(table, sheet=replace(table.sheet, columns=columns), notes=tuple(notes))
