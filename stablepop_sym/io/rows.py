"""Rows of cells to a sheet: finding the header, and laying the rows under it out as columns."""

import itertools
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from stablepop_sym import limits
from stablepop_sym.errors import InputError
from stablepop_sym.io.ages import age_label, ages_across
from stablepop_sym.io.headings import meaning_of
from stablepop_sym.io.numbers import is_missing, is_number
from stablepop_sym.io.unpacking import check_shape
from stablepop_sym.progress import advance
from stablepop_sym.schedules.age_labels import folded

#: A line number, and the cells on that line.
Row = tuple[int, list[str]]

_BLOCK = 5_000
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])", re.IGNORECASE)
_FOOTNOTE = re.compile(r"(?:sources?|(?:foot)?notes?) ?\d?:|copyright|©|[*†#]+ ?[^\W\d]", re.IGNORECASE)
_TOTALS = ("total", "sum", "all")


@dataclass(frozen=True)
class Sheet:
    """`banner` is the row above the header. `delimiter` is empty if the cells came from a workbook or a frame."""

    label: str
    headings: Sequence[str]
    columns: Sequence[Sequence[str]]
    lines: Sequence[int]
    title: str = ""
    banner: Sequence[str] = ()
    delimiter: str = ""
    notes: tuple[str, ...] = ()

    def place(self, row: int) -> str:
        """Where a row is, for a message."""
        return f"{'line' if self.delimiter else 'row'} {self.lines[row]}"


def no_header(label: str, first: str) -> InputError:
    """The error for a file in which no table is found. `first` is its first line."""
    if "age" in map(meaning_of, re.split(r"[,;\t| ]+", first)):
        return InputError(
            f"{label} has the header '{first[:60]}', but no rows with an age under it. Add one row for each age."
        )
    return InputError(
        f"{label} has no age column and no row of ages; it starts '{first[:60]}'. "
        "Head the column of ages 'age', or name it with --column age=HEADING."
    )


def header_among(head: Sequence[Row], age: str | None) -> int | None:
    """Which of the first rows is the header: one with an age column, or else one with ages across."""
    rows = [[cleaned(cell) for cell in cells] for _, cells in head]
    found, ages, best = None, list[int](), (False, 0)
    for index, cells in enumerate(rows):
        if sum(map(bool, cells)) < 2 or len(cells) > limits.FILE_COLUMNS:
            continue
        named = [
            k
            for k, cell in enumerate(cells)
            if meaning_of(cell) == "age" or (age and folded(cell) == folded(age))
        ]
        below = rows[index + 1 : index + 8]
        if (
            found is not None
            and not named
            and any(age_label(cell) for k in ages for cell in cells[k : k + 1])
        ):
            break
        if named and below and not any(cells[named[0] + 1 :]) and ages_across(below[0])[:1] == named[:1]:
            continue  # "Age of mother" spans the ages in the row under it.
        if any(age_label(cell) for row in below for k in named for cell in row[k : k + 2]):
            # A title such as "Age, sex and year" gives way to a header under it.
            fits = any(len(row) == len(cells) and any(map(is_number, row)) for row in below)
            rank = (fits, sum(meaning_of(cell) is not None for cell in cells))
            if rank >= best:
                found, ages, best = index, named, rank
    if found is not None:
        return found
    for index, cells in enumerate(rows):
        across = ages_across(cells) if len(cells) <= limits.FILE_COLUMNS else []
        if across and any(
            sum(is_number(x) for x in row) >= len(across) / 2 for row in rows[index + 1 : index + 8]
        ):
            return index
        if sum(map(is_number, cells)) > 2:
            break
    return None


def is_footnote(cell: str) -> bool:
    """Whether a row that starts with this cell is a remark, whatever numbers follow in it."""
    return bool(_FOOTNOTE.match(cell)) and not _SPREADSHEET_ERROR.fullmatch(cell) and not age_label(cell)


def cleaned(cell: str) -> str:
    """Without padding, invisible characters, and the wrappings by which a spreadsheet keeps text as text."""
    cell = cell.strip().strip("\u200b\u200e\u200f\u2060").strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.strip("'") if cell[:1] == "'" and (cell[1:2].isdigit() or cell[-1] == "'") else cell


class _Cleaned(dict[str, str]):
    """Cleans each distinct cell once, and stores it once."""

    def __missing__(self, cell: str) -> str:
        if len(self) > 100_000:
            self.clear()
        self[cell] = clean = cleaned(cell)
        return clean


def assembled(label: str, rows: Iterator[Row], header: int, delimiter: str, expected: int = 0) -> Sheet:
    """The sheet whose header is at this index of the rows. `expected` is about how many there are."""
    *above, (_, headings) = itertools.islice(rows, header + 1)
    headings = [" ".join(cleaned(cell).split()) for cell in headings]
    if delimiter == " " and headings[0] == "#":
        del headings[0]
    titles = [[cleaned(cell) for cell in cells] for _, cells in above]
    if titles and delimiter != " " and len(titles[-1]) > 1:
        # In a header of two rows, the first columns may be headed only in the upper one.
        blank = next(k for k, heading in enumerate(headings) if heading)
        headings[:blank] = (titles[-1] + headings[:blank])[:blank]
    # A spreadsheet pads the header as far as its widest row.
    is_padded = not delimiter or not headings[-1]
    while not headings[-1]:
        headings.pop()
    evener = _Evener(label, delimiter, is_padded)
    columns: list[list[str]] = []
    lines, kept = array("l"), _Cleaned()
    while block := list(itertools.islice(rows, _BLOCK)):
        if not columns:
            numbered = (
                len(cells) == len(headings) + 1 and cells[0] == str(k)
                for k, (_, cells) in enumerate(block, 1)
            )
            if not is_padded and all(numbered):
                headings.insert(0, "")  # R writes row names in a first column that has no heading.
            columns = [[] for _ in headings]
        check_shape(label, len(lines) + len(block), len(headings))
        for column, cells in zip(
            columns, zip(*evener.evened(block, len(headings)), strict=True), strict=True
        ):
            column += map(kept.__getitem__, cells)
        lines.extend(line for line, _ in block)
        if len(block) == _BLOCK:
            advance("Reading rows", len(lines), max(expected - header - 1, len(lines) + 1))
    advance("Reading rows", len(lines), len(lines))
    title = "\n".join(("," if delimiter == "," else " ").join(filter(None, cells)) for cells in titles)
    return Sheet(
        label,
        headings,
        columns,
        lines,
        title,
        titles[-1] if titles else (),
        delimiter,
        tuple(evener.notes.values()),
    )


class _Evener:
    """Gives rows the length of the header, and refuses those whose cells may have shifted."""

    def __init__(self, label: str, delimiter: str, is_padded: bool) -> None:
        self.label, self.delimiter, self.is_padded = label, delimiter, is_padded
        self.notes: dict[str, str] = {}

    def evened(self, block: Sequence[Row], width: int) -> list[list[str]]:
        # A program that writes the empty cells at the end of one row writes them for all.
        writes_ends = bool(self.delimiter) and any(
            len(cells) == width and not cells[-1] for _, cells in block
        )
        return [
            cells if len(cells) == width else self._even(line, cells, width, writes_ends)
            for line, cells in block
        ]

    def _even(self, line: int, cells: list[str], width: int, writes_ends: bool) -> list[str]:
        even, is_short = (cells + [""] * width)[:width], len(cells) < width
        if (is_short and not self.delimiter) or not (is_short or "".join(cells[width:]).strip()):
            return even
        place = f"{'line' if self.delimiter else 'row'} {line}"
        filled = [cell for cell in map(cleaned, cells) if cell]
        words = [cell for cell in filled if not (is_number(cell) or is_missing(cell) or age_label(cell))]
        numbers = sum(map(is_number, filled))
        if not filled or is_footnote(filled[0]):
            return [""] * width
        if self.is_padded and not is_short:
            self.notes.setdefault(
                "long", f"{self.label}: cells that have no heading, as in {place}, are left out."
            )
            return even
        if self.delimiter == " " and (
            len(words) > len(filled) / 2 or not numbers or folded(filled[0]) in _TOTALS
        ):
            return [""] * width  # A footnote, or a total with gaps in it.
        if self.delimiter != " " and words and numbers < 2 and not age_label(filled[0]):
            return even if is_short else [""] * width
        if is_short and self.delimiter != " " and not writes_ends:
            self.notes.setdefault(
                "short",
                f"{self.label}: rows that stop short, such as {place}, are taken to end in empty cells.",
            )
            return even
        raise InputError(
            f"In {self.label}, {place} has {len(cells)} cells, but the header has {width}. "
            "Give each row one cell for each heading, and quote any cell that holds the separator."
        )
