"""The book's tables, shipped as corrected CSV files."""

import csv
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.resources import files


@cache
def _table(name: str) -> tuple[Mapping[str, str], ...]:
    text = (files("stablepop_sym.models") / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return tuple(csv.DictReader(text.splitlines()))


@cache
def _grouped(name: str, columns: tuple[str, ...]) -> dict[tuple[str, ...], list[Mapping[str, str]]]:
    groups: dict[tuple[str, ...], list[Mapping[str, str]]] = {}
    for row in _table(name):
        groups.setdefault(tuple(row[column] for column in columns), []).append(row)
    return groups


def rows(table: str, **where: str) -> list[Mapping[str, str]]:
    """The rows of a table whose columns have these values."""
    return list(_grouped(table, tuple(where)).get(tuple(where.values()), ()))


def distinct(found: Iterable[Mapping[str, str]], column: str) -> list[str]:
    """The values of a column, each once, in the order of the table."""
    return list(dict.fromkeys(row[column] for row in found))
