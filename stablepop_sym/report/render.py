"""A page as text, JSON or CSV."""

import csv
import io
import json
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from stablepop_sym.errors import unknown_name
from stablepop_sym.report.cells import for_people, for_programs, is_number, printable
from stablepop_sym.report.page import Block, Cell, Heading, Math, Page, Rounded, Table, page_of
from stablepop_sym.report.tex import as_latex

SCHEMA = 1
WIDTH = 100


def render(result: object, format: str = "text") -> str:
    """Any result as the commands print it: `text`, `json`, `csv` or `latex`.

    >>> from stablepop_sym import MalthusianPopulation, mortality
    >>> print(render(MalthusianPopulation(mortality("constant:mu=0.02"), "0.03", digits=3), "csv"))
    growth_rate,birth_rate,death_rate,life_expectancy,mean_age
    0.0300,0.0500,0.0200,50.0,20.0
    """
    formats = {"text": as_text, "json": as_json, "csv": as_csv, "latex": as_latex}
    if format not in formats:
        raise unknown_name("format", str(format), formats)
    return formats[format](result if isinstance(result, Page) else page_of(result))


def columns_of(result: object) -> dict[str, list[Any]]:
    """The CSV table by columns, with real numbers as floats."""

    def value(cell: Cell) -> Any:
        cell = cell.value if isinstance(cell, Rounded) else cell
        return float(cell) if is_number(cell) and not isinstance(cell, int) else for_programs(cell, 0)

    page = page_of(result)
    return {key: [value(record.get(key)) for record in page.records] for key in _header(page)}


def _header(page: Page) -> Sequence[str]:
    return list(dict.fromkeys(key for record in page.records for key in record)) or page.columns


def as_text(page: Page) -> str:
    """For a terminal. Numbers are never cut or folded."""
    return "\n\n".join([printable(page.title), *map(_text_block, page.blocks)]) + "\n"


def _text_block(block: Block) -> str:
    if isinstance(block, Math):
        return textwrap.indent(block.text, "    ")
    if isinstance(block, Heading):
        return f"{printable(block.text)}\n{'-' * min(WIDTH, len(block.text))}"
    if isinstance(block, Table):
        return _text_table(block)
    return "\n".join(
        textwrap.fill(line, WIDTH, break_long_words=False, break_on_hyphens=False)
        for line in printable(block).splitlines()
    )


def _text_table(table: Table) -> str:
    from rich.cells import cell_len

    columns = []
    for index, heading in enumerate(table.headings):
        cells = [row[index] for row in table.rows]
        texts = [for_people(cell) for cell in cells]
        if any(map(is_number, cells)):
            # Line the decimal points up.
            heads = [
                len(text.partition(".")[0]) if is_number(cell) else 1
                for text, cell in zip(texts, cells, strict=True)
            ]
            widest = max(heads)
            texts = [" " * (widest - head) + text for text, head in zip(texts, heads, strict=True)]
        texts.insert(0, for_people(heading))
        width = max(map(cell_len, texts))
        columns.append([text + " " * (width - cell_len(text)) for text in texts])
    lines = [("  " + "  ".join(row)).rstrip() for row in zip(*columns, strict=True)]
    return "\n".join(filter(None, [printable(table.title), *lines]))


def as_json(page: Page) -> str:
    """One object, with `schema` and `notes`, and `reading` and `digits` where they apply."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item) for item in value]
        return for_programs(value, page.digits or 15)

    head = {"schema": SCHEMA, "reading": page.reading, "digits": page.digits}
    head = {key: value for key, value in head.items() if value is not None}
    return json.dumps({**head, **plain(page.data), "notes": list(page.notes)}, indent=2) + "\n"


def as_csv(page: Page) -> str:
    """One table, with the JSON keys as its header."""

    def field(cell: Cell) -> object:
        value = for_programs(cell, page.digits or 15)
        if isinstance(value, bool):
            return str(value).lower()
        # A spreadsheet would run text that starts like a formula.
        runs = (
            isinstance(value, str) and not is_number(cell) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
        )
        return f"'{value}" if runs else value

    header = _header(page)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows(
        [map(field, header), *([field(record.get(key)) for key in header] for record in page.records)]
    )
    return text.getvalue()
