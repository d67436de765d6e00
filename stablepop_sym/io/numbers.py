"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable, Sequence

from stablepop_sym.errors import InputError

MISSING = frozenset(
    {"", ".", "..", "...", "…", "-", "--", "–", "—", ":", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat"}
    | {"none", "null", "\\n"}
)

_GAPS = re.compile(r"(?<=\d)[ \xa0\u2009\u202f'’](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"[+\-−]?[.,]?\d[\d.,' ’\xa0\u2009\u202f]*(?:[eE][+\-−]?\d+|/\d+)?\s?[%*†]*")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:,\d\d)*,\d{3}|(?:,\d{3})+)(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
#: 1.234 and 1,234 could have either mark. Each of these, in lines of cells, can have only one.
_EITHER = r"[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_ONLY = {
    mark: re.compile(
        rf"^(?!{_EITHER})[+\-−]?(?:[\d '’\xa0\u2009\u202f{other}]*[{mark}]\d+(?:[eE][+-]?\d+)?"
        rf"|\d{{1,3}}(?:[{other}]\d{{3}}){{2,}})$",
        re.MULTILINE,
    )
    for mark, other in (".,", ",.")
}
_AMBIGUOUS = re.compile(f"^{_EITHER}", re.MULTILINE)
_SMALL_WHOLE = re.compile(r"^[1-9]\d{0,2}$", re.MULTILINE)
_ZERO_AT_THIRD_PLACE = re.compile(r"\.\d\d0$", re.MULTILINE)


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or holds a sign for a missing value."""
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    """Whether the cell looks like a number, with either decimal mark."""
    return _NUMBER.fullmatch(cell) is not None


def with_point(cell: str, mark: str) -> str:
    """The cell with a decimal point, and without thousands separators or a footnote's star.

    Whatever does not fit `mark` is left so that it cannot be read as a number.
    """
    text = _GAPS.sub("", cell.rstrip("*† "))
    if text.endswith("%"):
        return f"{with_point(text.rstrip('% '), mark)}/100"
    if _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    return text if mark == "." else text.translate({ord(","): ".", ord("."): ","})


def decimal_mark(
    wanted: Sequence[Sequence[str]], others: Iterable[Sequence[str]], delimiter: str, label: str
) -> tuple[str, list[str]]:
    """The decimal mark of the `wanted` columns, and a note on it. The `others` are asked if those cannot tell."""
    texts = ["\n".join(column) for column in wanted]
    has_comma = any("," in text for text in texts)
    found = _evidence(texts, has_comma)
    doubtful = _first(_AMBIGUOUS, texts) if has_comma or list(found) != ["."] else None
    if doubtful and not found:
        found = _evidence(["\n".join(column) for column in others], has_comma=True)
    if len(found) == 2:
        if doubtful:
            raise InputError(
                f"{label} has both decimal points ('{found['.']}') and decimal commas ('{found[',']}'). Use one mark throughout."
            )
        # The cells of the rarer kind are each refused in their place.
        del found[min(found, key=lambda mark: sum(len(_ONLY[mark].findall(text)) for text in texts))]
    if doubtful and not found:
        # Where commas separate the cells, or the cells had types, the mark is a point: unless one column has
        # both 950 and 12.340, as no program would print them.
        is_mixed = _SMALL_WHOLE.search(doubtful.string) and _ZERO_AT_THIRD_PLACE.search(doubtful.string)
        if delimiter == ";" or is_mixed or (has_comma and delimiter not in (",", "")):
            raise InputError(
                f"In {label}, '{doubtful[0]}' could have a decimal mark or a thousands separator. "
                "Say which mark is the decimal one, with --decimal point or --decimal comma."
            )
    if list(found) == [","]:
        return ",", [f"{label}: the comma is taken as the decimal mark. Set another with --decimal point."]
    note = f"{label}: commas in numbers are taken to separate thousands. Set another reading with --decimal comma."
    return ".", [note] if has_comma and doubtful else []


def _first(pattern: re.Pattern[str], texts: Sequence[str]) -> re.Match[str] | None:
    return next(filter(None, map(pattern.search, texts)), None)


def _evidence(texts: Sequence[str], has_comma: bool) -> dict[str, str]:
    """For each mark, a cell that can be read with no other."""
    point = _first(_ONLY["."], texts)
    comma = _first(_ONLY[","], texts) if has_comma or not point else None
    return {mark: match[0] for mark, match in ((".", point), (",", comma)) if match}
