"""The book's tables, shipped as corrected CSV files."""

import csv
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files


@cache
def _table(name: str) -> tuple[Mapping[str, str], ...]:
    text = (files("stablepop_sym.models") / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return tuple(csv.DictReader(text.splitlines()))


def rows(table: str, **where: str) -> list[Mapping[str, str]]:
    """The rows of a table whose columns have these values."""
    return [row for row in _table(table) if all(row[column] == value for column, value in where.items())]


def distinct(found: Iterable[Mapping[str, str]], column: str) -> list[str]:
    """The values of a column, each once, in the order of the table."""
    return list(dict.fromkeys(row[column] for row in found))
