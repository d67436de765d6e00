"""A worked example: what the book prints, and how the package recomputes it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import SupportsFloat


@dataclass(frozen=True)
class Example:
    """`recompute` gives one value for each printed figure, through the package's own code.

    A figure is met if it is within `tolerance` of the print, relatively. `misprint` explains an example that is
    known not to be met; it then fails its check unless it gives the `corrected` figures instead.
    """

    id: str
    where: str
    what: str
    printed: tuple[str, ...]
    recompute: Callable[[], Sequence[SupportsFloat | None]]
    tolerance: float
    misprint: str = ""
    corrected: tuple[str, ...] = ()


def example_of(
    id: str,
    where: str,
    what: str,
    printed: str,
    recompute: Callable[[], Sequence[SupportsFloat | None]],
    tolerance: float,
    misprint: str = "",
    corrected: str = "",
) -> Example:
    """An example whose figures are written in one string, with spaces between them."""
    return Example(
        id, where, what, tuple(printed.split()), recompute, tolerance, misprint, tuple(corrected.split())
    )
