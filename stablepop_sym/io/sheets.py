"""A file or a data frame as a header and columns of text, with whatever stood above the header as its title."""

import csv
import io
import itertools
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from stablepop_sym import limits
from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.io import unpacking
from stablepop_sym.io.choices import Choices
from stablepop_sym.io.headings import meaning_of
from stablepop_sym.io.numbers import is_number
from stablepop_sym.io.rows import Row, Sheet, assembled, cleaned, header_among, no_header
from stablepop_sym.io.unpacking import check_shape
from stablepop_sym.numeric.exact import exact
from stablepop_sym.schedules.age_labels import folded

#: How many rows are searched for the header.
_HEAD = 100
_LONGEST_LINE = 2**20
_LINE = re.compile(rf"[^\r\n]{{1,{_LONGEST_LINE + 1}}}+(?:\r{{0,2}}\n|\r)?|\r?\n|\r")
#: An age label with spaces in it, in a file whose cells are separated by spaces.
_SPACED_AGE = re.compile(
    r"\d+(?: years)? (?:and|or|&) [a-z]+|\d+ (?:-|–|to) \d+|\d+ \+|(?:under|<) \d+", re.IGNORECASE
)


def read_sheet(source: Any, choices: Choices) -> Sheet:
    """The cells of a path, a stream, `-` for standard input, a mapping of columns or a data frame."""
    if isinstance(source, str | os.PathLike) or callable(getattr(type(source), "read", None)):
        data, age = unpacking.content_of(source), choices.column.get("age")
        choices.use("--sheet" if data.startswith(unpacking.ZIP) else "--encoding")
        # Keyed by content: one file often serves two options, and may change between two calls.
        parse = _from_small_file if len(data) < limits.FILE_BYTES // 10 else _from_bytes
        return parse(data, unpacking.name_of(source), choices.encoding, choices.sheet, age)
    return _from_frame(source)


def _from_bytes(data: bytes, label: str, encoding: str | None, name: str | None, age: str | None) -> Sheet:
    if data.startswith(unpacking.ZIP):
        return _from_workbook(data, label, name, age)
    check_shape(
        label, rows=max(data.count(b"\n"), data.count(b"\r")), cells=max(map(data.count, (b",", b";", b"\t")))
    )
    text, notes = unpacking.decoded(data, label, encoding)
    if not text or text.isspace():
        raise InputError(f"{label} is empty. Give a table with a header and one row for each age.")
    candidates = []
    for delimiter in ",;\t| ":
        head = list(itertools.islice(_rows(text[:_LONGEST_LINE], delimiter, label, lenient=True), _HEAD))
        if (found := header_among(head, age)) is not None:
            meant = sum(meaning_of(cell) is not None for cell in head[found][1])
            candidates.append(((delimiter != " ", meant, len(head[found][1])), delimiter, found))
    if not candidates:
        check_shape(label, columns=max(map(next(_lines(text, label)).count, ",;\t")))
        raise no_header(label, re.split(r"[\r\n]", text[:2000].strip())[0])
    _, delimiter, found = max(candidates, key=lambda candidate: candidate[0])
    sheet = assembled(label, _rows(text, delimiter, label), found, delimiter, text.count("\n"))
    return replace(sheet, notes=(*notes, *sheet.notes))


_from_small_file = lru_cache(maxsize=2)(_from_bytes)


def _lines(text: str, label: str) -> Iterator[str]:
    for match in _LINE.finditer(text):
        if match.end() - match.start() > _LONGEST_LINE:
            raise InputError(
                f"{label} has a line of more than {_LONGEST_LINE:,} characters. Give one row to a line."
            )
        yield match[0]


def _rows(text: str, delimiter: str, label: str, lenient: bool = False) -> Iterator[Row]:
    """The rows that have anything in them."""
    lines: Iterable[str] = _lines(text, label)
    if delimiter == " ":
        lines = (_SPACED_AGE.sub(r'"\g<0>"', x) if '"' not in x else x for x in map(_spaced, lines))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if reader.line_num > start + 20 or (reader.line_num > start and _swallows_rows(row, delimiter)):
                raise csv.Error
            if "".join(row).strip():
                yield start, row
            start = reader.line_num + 1
    except csv.Error:
        if not lenient:
            raise InputError(
                f"In {label}, line {start} has a quotation mark that is never closed, or an overlong cell. Correct it."
            ) from None


def _spaced(line: str) -> str:
    """A line with single spaces. A spreadsheet saves such lines as one cell each, quoted or padded with commas."""
    line = " ".join(line.split()).rstrip(",;")
    return line[1:-1].strip() if line.count('"') == 2 and line[0] == line[-1] == '"' else line


def _swallows_rows(row: Sequence[str], delimiter: str) -> bool:
    """Whether a cell with a line break in it has taken in rows of numbers."""
    return any(
        sum(map(is_number, line.split(delimiter))) > 1 for cell in row for line in cell.splitlines()[1:]
    )


def _from_workbook(data: bytes, label: str, name: str | None, age: str | None) -> Sheet:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            pages = {page.title: page for page in book.worksheets}
            if name is not None:
                pages = _named_page(pages, name)
            headers = {
                title: header_among(list(itertools.islice(_page_rows(page, label), _HEAD)), age)
                for title, page in pages.items()
            }
            tables = {title: header for title, header in headers.items() if header is not None}
            if not tables:
                first = next((cells for page in pages.values() for _, cells in _page_rows(page, label)), [])
                raise no_header(label, ",".join(first))
            title = next(
                (title for title in tables if pages[title].sheet_state == "visible"), next(iter(tables))
            )
            sheet = assembled(label, _page_rows(pages[title], label), tables[title], "")
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise.
        raise InputError(
            f"{label} is damaged, or is not an xlsx workbook. Save the table again as CSV or xlsx."
        ) from None
    others = ", ".join(f"'{other}'" for other in tables if other != title)
    note = f"{label}: the sheet '{title}' is read, not {others}. Choose with --sheet."
    return replace(sheet, title=f"{sheet.title}\n{title}", notes=(note,) if others else ())


def _named_page(pages: Mapping[str, Any], name: str) -> dict[str, Any]:
    numbered = {str(number): title for number, title in enumerate(pages, 1)}
    title = {**numbered, **{folded(title): title for title in pages}}.get(folded(name))
    if title is None:
        raise unknown_name("sheet", name, pages)
    return {title: pages[title]}


def _page_rows(page: Any, label: str) -> Iterator[Row]:
    page.reset_dimensions()  # The stated size is often wrong.
    cells = 0
    for line, values in enumerate(page.iter_rows(values_only=True), 1):
        cells += len(values)
        check_shape(label, rows=line, cells=cells or 1)
        # A spreadsheet holds 15 digits; any further ones are noise from its binary form.
        row = [_text(float(f"{x:.15g}") if isinstance(x, float) else x) for x in values]
        while row and not row[-1].strip():
            row.pop()
        if row:
            yield line, row


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if hasattr(value, "_mpf_") and value - value == 0:
        return str(exact(value))
    text = str(value).removesuffix(".0")
    # A number of three places must not look like one with a thousands separator.
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text


def _from_frame(source: Any) -> Sheet:
    """A mapping of columns, a list of records, a structured array, or a pandas, polars or Arrow frame."""
    label = "the table"
    if hasattr(source, "reset_index") and any(source.index.names):
        source = source.reset_index(allow_duplicates=True)
    elif callable(getattr(type(source), "collect", None)):
        source = source.collect()
    elif hasattr(type(source), "to_pydict"):
        source = source.to_pydict()
    elif isinstance(source, list | tuple) and source and all(isinstance(row, Mapping) for row in source):
        source = {name: [row.get(name) for row in source] for name in dict.fromkeys(itertools.chain(*source))}
    if hasattr(source, "columns") and hasattr(source, "items"):
        items = list(source.items())
    else:
        names = getattr(source, "columns", None) or getattr(getattr(source, "dtype", None), "names", None)
        items = [(name, source[name]) for name in (source if isinstance(source, Mapping) else names or ())]
    if not items:
        raise InputError(
            f"Cannot read a table from this {type(source).__name__}. Give a SPEC, a path, a dict of columns or a data frame."
        )
    columns = []
    for name, values in items:
        if isinstance(values, str) or not hasattr(values, "__len__") or getattr(values, "ndim", 1) != 1:
            raise InputError(f"In {label}, the column '{name}' is not a list. Give one value for each age.")
        check_shape(label, len(values), len(items))
        columns.append(
            [cleaned(_text(x)) for x in (values.values() if isinstance(values, Mapping) else values)]
        )
        if len(values) != len(columns[0]) or not columns[0]:
            raise InputError(
                f"In {label}, '{name}' has {len(values)} values and '{items[0][0]}' has {len(columns[0])}. "
                "Give one value for each age."
            )
    return Sheet(label, [cleaned(str(name)) for name, _ in items], columns, range(1, len(columns[0]) + 1))
