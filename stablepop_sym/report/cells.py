"""Cells as plain text."""

import re
from fractions import Fraction
from numbers import Real as AnyReal

from stablepop_sym.numeric.exact import plain
from stablepop_sym.numeric.precision import Real, digits_text
from stablepop_sym.report.page import Cell, Math, Rounded

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def is_number(cell: Cell) -> bool:
    """Whether the cell holds a number."""
    return isinstance(cell, Rounded | AnyReal) and not isinstance(cell, bool)


def printable(text: str) -> str:
    """Text without the control characters by which a name in a file could steer a terminal."""
    return _CONTROL.sub("?", text)


def for_people(cell: Cell) -> str:
    """A cell as a reader sees it."""
    if isinstance(cell, Rounded):
        if isinstance(cell.value, Real):
            return digits_text(cell.value, min(cell.digits, cell.value.digits))
        return f"{cell.value:.{cell.digits}g}" if isinstance(cell.value, float) else for_people(cell.value)
    if cell is None:
        return "-"
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Math):
        return cell.text
    return plain(cell) if isinstance(cell, Fraction | float) else printable(str(cell))


def for_programs(cell: Cell, digits: int) -> str | int | bool | None:
    """A cell as JSON has it: a real number is a decimal string, and a count is an integer."""
    if isinstance(cell, Rounded):
        return for_programs(cell.value, digits)
    if isinstance(cell, Fraction):
        return str(Real(cell, digits))
    if isinstance(cell, float):
        raise TypeError(f"The float {cell} does not say how many of its digits hold. Wrap it in Real.")
    if cell is None or isinstance(cell, bool | int):
        return cell
    return cell.latex if isinstance(cell, Math) else str(cell)
