"""A subject of the catalogue: its formulae, each stated once and followed by its derivation.

    FORMULAE = Subject(f"{BOOK}, chapter II", rank=30)

    FORMULAE.state("birth-rate", "Birth rate", equals(b, 1 / _J), MALTHUSIAN, number="II.1")

    @FORMULAE.derive("total-share", "II.3a")
    def _(total: Line, distribution: Line) -> Line:
        return total.substitute(distribution, "Write out C(a).").solve(b, "b does not depend on age.")

No derivation is carried out until it is asked for.
"""

from collections.abc import Callable

import sympy

from stablepop_sym.formulae.checker.registry import Script, derives
from stablepop_sym.formulae.record import Erratum, Formula, Kind

#: The conditions that several subjects share.
MALTHUSIAN = "mortality and the age distribution are constant"
MIDPOINT = "each age group is placed at its middle age"


class Subject(list[Formula]):
    """The formulae of one module. Where subjects share a chapter of the book, that of lower `rank` is listed first."""

    def __init__(self, source: str, *, rank: int = 1000) -> None:
        super().__init__()
        self.source, self.rank = source, rank
        self.implicit: set[Formula] = set()

    def state(
        self,
        name: str,
        title: str,
        equation: sympy.Eq,
        *conditions: str,
        number: str | None = None,
        kind: Kind = "identity",
        defines: bool = False,
        source: str | None = None,
        implicit: bool = False,
        erratum: Erratum | None = None,
    ) -> Formula:
        """Add a formula. Its id is the book's `number`, or else its name, and its source is by default the subject's.

        An `implicit` one is used by the book in passing or taken for granted, and is listed at the end of its chapter.
        """
        source = source or self.source
        record = Formula(number or name, name, title, kind, equation, conditions, source, erratum, defines)
        self.append(record)
        if implicit:
            self.implicit.add(record)
        return record

    def derive(self, *premises: str, numeric: bool = False) -> Callable[[Script], Script]:
        """Register the derivation of the formula just stated, from the formulae with these ids or names.

        `numeric` declares that it has a numeric step; the checker holds it to that.
        """
        return derives(self[-1].id, *premises, numeric=numeric)
