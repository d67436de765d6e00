"""A result laid out once, for every format to render."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import singledispatch
from importlib import import_module
from typing import Any, TypeAlias

from stablepop_sym.schedules.groups import AgeGroup


@dataclass(frozen=True)
class Math:
    """Mathematics, as LaTeX and as text for a terminal."""

    latex: str
    text: str


@dataclass(frozen=True)
class Rounded:
    """A number that text and LaTeX show to at most `digits` digits. JSON and CSV give them all."""

    value: Any
    digits: int


#: A `Real`, a Fraction, an int, a bool, text, None, `Math` or `Rounded`. Text is always escaped.
Cell: TypeAlias = Any


@dataclass(frozen=True)
class Table:
    """Rows under headings."""

    title: str
    headings: Sequence[str | Math]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Column:
    """One column of some rows, declared once for text, JSON and CSV.

    Programs get it under `key`, and people under `heading`, to at most `digits` digits; either may be None, to leave it
    out there. Its value is the row's attribute or item of that key, unless `value` gives it.
    """

    key: str | None
    heading: str | Math | None = None
    digits: int | None = None
    value: Callable[[Any], Cell] | None = None

    def of(self, row: Any) -> Cell:
        if self.value is not None:
            return self.value(row)
        return row[self.key] if isinstance(row, Mapping) else getattr(row, str(self.key))


def age_label(row: Any) -> str:
    """The age group of a row that has an `age` and a `width`, as in 15-19."""
    return str(AgeGroup(Column("age").of(row), Column("width").of(row)))


#: An age group: by its label for people, and by its start and width for programs.
AGE = (Column(None, "age", value=age_label), Column("age"), Column("width"))


def records(columns: Sequence[Column], rows: Iterable[Any]) -> list[dict[str, Any]]:
    """The rows for JSON and CSV."""
    return [{column.key: column.of(row) for column in columns if column.key is not None} for row in rows]


def table(title: str, columns: Sequence[Column], rows: Iterable[Any]) -> Table:
    """The rows for people."""
    shown = [column for column in columns if column.heading is not None]
    cells = [[Rounded(x.of(row), x.digits) if x.digits else x.of(row) for x in shown] for row in rows]
    return Table(title, [column.heading or "" for column in shown], cells)


@dataclass(frozen=True)
class Heading:
    """The title of what follows."""

    text: str


#: A paragraph of text, a displayed formula, a heading or a table.
Block: TypeAlias = str | Math | Heading | Table


@dataclass(frozen=True)
class Page:
    """`blocks` are for people (text, LaTeX, Jupyter), `data` is the JSON object and `records` the CSV rows."""

    title: str
    blocks: Sequence[Block]
    data: Mapping[str, Any]
    records: Sequence[Mapping[str, Cell]]
    notes: Sequence[str] = field(default=())
    reading: str | None = None
    digits: int | None = None
    #: The CSV header, for a page that may have no records.
    columns: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        result: Any,
        title: str,
        blocks: Iterable[Block | None],
        data: Mapping[str, Any],
        rows: Sequence[Mapping[str, Cell]],
    ) -> "Page":
        """The page of a result, which gives the notes, the reading and the digits. An empty block is left out."""
        return cls(title, list(filter(None, blocks)), data, rows, result.notes, result.reading, result.digits)


@singledispatch
def _page(result: object) -> Page:
    raise TypeError(f"There is no page for {type(result).__name__}.")


#: Decorates the function that lays out one type of result, chosen by the annotation of its first argument.
lays_out = _page.register


def page_of(result: object) -> Page:
    """The page of any result."""
    import pkgutil

    from stablepop_sym.report import pages

    for module in pkgutil.iter_modules(pages.__path__):
        import_module(f"{pages.__name__}.{module.name}")
    return _page(result)
