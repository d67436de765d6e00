"""The semi-Malthusian reading of two censuses (chapter V)."""

from dataclasses import dataclass, replace
from fractions import Fraction

from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.precision import Context, Value
from stablepop_sym.schedules.base import AgeDistribution
from stablepop_sym.schedules.regrouping import on_common_groups
from stablepop_sym.schedules.tables import CountTable

#: The book accepts Brazil's censuses of 1940 and 1950 as unchanging, and Mexico's; they differ by 2% and 3%.
_UNCHANGING = Fraction(5, 100)


@dataclass(frozen=True, eq=False)
class TwoCensuses:
    """The mean of two age distributions, and the growth between them. Call it with a context for that rate.

    `dissimilarity` is the share of one population that would have to change its age group to match the other.
    """

    mean: CountTable
    totals: tuple[Fraction, Fraction]
    years: Fraction
    dissimilarity: Fraction

    @classmethod
    def of(cls, first: AgeDistribution, second: AgeDistribution, years: Number) -> "TwoCensuses":
        if not (isinstance(first, CountTable) and isinstance(second, CountTable)):
            raise InputError(
                "Two censuses must both be tables of counts. For a closed form, give growth-rate."
            )
        span = exact(years, "The time between the censuses")
        if span <= 0:
            raise InputError(
                f"The censuses are {plain(span)} years apart. Give the earlier one first, and years above 0."
            )
        tables = on_common_groups(first, second)
        before, after = (sum(table.counts, Fraction(0)) for table in tables)
        pairs = [(x / before, y / after) for x, y in zip(*(table.counts for table in tables), strict=True)]
        change = sum((abs(x - y) for x, y in pairs), Fraction(0)) / 2
        notes = [*first.notes, *second.notes]
        if change > _UNCHANGING:
            notes.append(
                f"The two age distributions differ by {float(change):.1%}. The population is not semi-Malthusian, so the "
                "life table is only a rough one."
            )
        label = f"{first.label} averaged with {second.label}"
        mean = replace(
            tables[0], counts=tuple((x + y) / 2 for x, y in pairs), label=label, notes=tuple(notes)
        )
        return cls(mean, (before, after), span, change)

    @property
    def are_shares(self) -> bool:
        """Whether both seem to be scaled to one round total, so that they say nothing of growth."""
        return any(all(abs(total / 10**n - 1) < Fraction(1, 200) for total in self.totals) for n in range(7))

    def __call__(self, ctx: Context) -> Value:
        given = {s.N(0): self.totals[0], s.N(s.t): self.totals[1], s.t: self.years}
        return Evaluator(ctx, given)("growth-between-censuses")
