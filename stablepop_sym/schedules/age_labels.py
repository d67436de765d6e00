"""What an age label says, in a file or in an option."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from stablepop_sym.numeric.exact import Bound, exact

Kind = Literal["start", "range", "interval", "open", "under", "up to", "dash", "date"]

_N = r"(\d+(?:[.,]\d*)?|\.\d+|\d+/[1-9]\d*|\d(?:\.\d+)?e[+-]?\d\d?)"
_FORMS: tuple[tuple[Kind, re.Pattern[str]], ...] = (
    ("start", re.compile(_N)),
    ("range", re.compile(rf"{_N} ?(?:--?|to|_|a|bis) ?{_N}")),
    ("interval", re.compile(rf"\[(\d+(?:\.\d+)?), ?{_N}\)")),
    ("interval", re.compile(rf"{_N} ?(?:-|to) ?(?:<|under) ?{_N}")),
    (
        "open",
        re.compile(
            rf"{_N} ?(?:\+|plus|(?:and|or|&|et|ou|y|und) (?:over|older|above|more|up|\+|plus|mas|mehr))"
        ),
    ),
    ("open", re.compile(rf"(?:>=|≥|ge|over) ?{_N}")),
    ("open", re.compile(rf"\[{_N}, ?(?:inf|∞)[)\]]")),
    ("under", re.compile(rf"(?:<|under|less than|below|lt) ?{_N}")),
    ("up to", re.compile(rf"(?:<=|≤|up to|le) ?{_N}")),
    ("up to", re.compile(rf"{_N} (?:and|or) (?:under|younger|less|below)")),
    ("dash", re.compile(rf"{_N} ?-")),
)
#: Stars before a word, or round the whole label. `*1` alone is a footnote's number.
_EMPHASIS = re.compile(r"^[*†]+ ?(?=[^\W\d]|.*[^*†][*†]+$)")
_FILLER = re.compile(
    r"^(?:aged?s?[ _]?|y_?(?=\d|lt|ge|le))| ?(?:years?(?: old| of age)?|yrs?\.?|ans\b|anos\b|jahre\b|(?<=[\d ])y$)|[*†]+$"
)


@dataclass(frozen=True)
class AgeLabel:
    """One cell of an age column. `high` is the second number of a range."""

    kind: Kind
    low: Fraction
    high: Fraction | None = None

    @property
    def start(self) -> Fraction:
        return Fraction(0) if self.kind in ("under", "up to") else self.low

    def end(self, completed: bool | None = None) -> Bound | None:
        """Where the group ends, if the label says.

        `completed` is whether the neighbours show that ranges count completed years. Alone, one in whole years does.
        """
        if self.high is None:
            stated: dict[Kind, Bound] = {"open": math.inf, "under": self.low, "up to": self.low + 1}
            return stated.get(self.kind)
        completed = self.low.denominator == 1 if completed is None else completed
        return self.high + (completed and self.kind != "interval" and self.high.denominator == 1)


def stated_ends(labels: Sequence[AgeLabel]) -> list[Bound | None]:
    """The end of each of these labels, in order of age. 15-19 counts completed years, but 15-20 beside 20-25 does not."""
    ends, completed = [], None
    for label, following in zip(labels, [*labels[1:], None], strict=True):
        if label.kind in ("range", "date") and following is not None:
            completed = label.high != following.start
        ends.append(label.end(completed))
    return ends


def folded(text: str) -> str:
    """Text without its case, accents and extra spaces."""
    if not text.isascii():
        text = "".join(x for x in unicodedata.normalize("NFKD", text) if not unicodedata.combining(x))
        text = re.sub("[‐-―−]", "-", text).replace("’", "'")
    return " ".join(text.casefold().split())


def bare(cell: str) -> str:
    """A label without its case, accents, and words such as `years`."""
    return _FILLER.sub("", _EMPHASIS.sub("", folded(cell).lstrip("'"))).strip()


def label_of(text: str) -> AgeLabel | None:
    """What a `bare` label says, or None if it is no age."""
    for kind, form in _FORMS:
        if text.isascii() or kind in ("open", "up to"):
            match = form.fullmatch(text)
            if match and all(x.isascii() for x in match.groups()):
                return AgeLabel(kind, *(exact(x.replace(",", ".")) for x in match.groups()))
    return None
