"""What an estimate consists of."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any

from stablepop_sym.estimation.network.indices import HEADLINE
from stablepop_sym.estimation.network.populations import ModelPopulation, Network
from stablepop_sym.numeric.precision import Real
from stablepop_sym.population.given import Given, Index
from stablepop_sym.result import Result

#: An estimate is ill-conditioned if small errors in the data move e₀ by more years, or R' by a larger share.
LOOSE_LIFE_EXPECTANCY, LOOSE_GROSS_RATE = 5, 0.1


@dataclass(frozen=True)
class Known(Given):
    """An index that was given or measured. Its ends are exact: Fractions, or sympy numbers."""

    low: Any
    high: Any
    sex: str = "both"

    def __str__(self) -> str:
        return f"{self.index}={float(self.low):.6g}" + f"..{float(self.high):.6g}" * self.is_interval


@dataclass(frozen=True, eq=False)
class FittedPopulation(ModelPopulation):
    """A model population that meets the data. Its margins say how far small errors in the data would move it."""

    life_expectancy_margin: Real
    gross_reproduction_rate_margin: Real

    @property
    def ill_conditioned(self) -> bool:
        """Whether e₀ is uncertain by more than 5 years either way, or R' by more than a tenth."""
        return bool(
            self.life_expectancy_margin > LOOSE_LIFE_EXPECTANCY
            or self.gross_reproduction_rate_margin > LOOSE_GROSS_RATE * self.gross_reproduction_rate
        )


@dataclass(frozen=True)
class Interval:
    """The least and the greatest value."""

    low: Real
    high: Real


@dataclass(frozen=True)
class Intervals:
    """An interval for each quantity that a model population reports."""

    level: Interval
    life_expectancy: Interval
    gross_reproduction_rate: Interval
    growth_rate: Interval
    birth_rate: Interval
    death_rate: Interval

    def items(self) -> Iterator[tuple[str, Interval]]:
        return ((x.name, getattr(self, x.name)) for x in fields(self))

    @classmethod
    def around(cls, parts: Iterable["Intervals | ModelPopulation"]) -> "Intervals | None":
        """The least intervals that hold all of these; None if there are none."""
        listed = list(parts)
        if not listed:
            return None
        columns = ([getattr(part, key) for part in listed] for key in HEADLINE)
        ends = ([x if isinstance(x, Interval) else Interval(x, x) for x in column] for column in columns)
        return cls(*(Interval(min(x.low for x in row), max(x.high for x in row)) for row in ends))


@dataclass(frozen=True)
class Finding:
    """What one method gives in one network. `intervals` is None unless an interval was given and can be met."""

    method: str
    network: Network = field(repr=False)
    given: tuple[Known, ...]
    solutions: tuple[FittedPopulation, ...]
    intervals: Intervals | None = None
    notes: tuple[str, ...] = ()

    @property
    def series(self) -> str:
        return self.network.series


@dataclass(frozen=True)
class Residual:
    """One age group's share of the ages that were fitted. `residual` is observed less fitted."""

    age: Fraction
    width: Fraction | None
    observed: Real
    fitted: Real
    residual: Real


@dataclass(frozen=True)
class Ratio:
    """One of the book's checks on a census: F0, F1, F2 (table VII.7) or f (table VII.11)."""

    name: str
    index: Index
    observed: Real
    fitted: Real


@dataclass(frozen=True)
class CensusCheck:
    """A census beside the estimated population.

    `dissimilarity` is the share of the people who would have to change age group for the two to agree.
    `coverage` is the share of the children aged 0-4 who were counted, and `corrected_children` their number.
    """

    label: str
    series: str
    residuals: tuple[Residual, ...]
    dissimilarity: Real
    ratios: tuple[Ratio, ...]
    counted_children: Fraction | None
    coverage: Real | None
    corrected_children: Real | None


@dataclass(frozen=True)
class Gain:
    """The rise in e₀ from the first table of deaths to the last, under one assumption about their errors.

    `first` and `last` hold every solution; `gain` is None unless each has exactly one.
    """

    series: str
    assumption: str
    first: tuple[Real, ...]
    last: tuple[Real, ...]
    gain: Real | None


@dataclass(frozen=True)
class Estimate(Result):
    """The findings of every method that the data allow. `method` names the one that gives `solutions`."""

    method: str
    findings: tuple[Finding, ...]
    censuses: tuple[CensusCheck, ...] = ()
    gains: tuple[Gain, ...] = ()
    gross_rate_from_births: Real | None = None
    notes: tuple[str, ...] = ()

    @property
    def reading(self) -> str:
        return self.findings[0].network.reading

    @property
    def digits(self) -> int:
        return self.findings[0].network.digits

    @property
    def leading(self) -> tuple[Finding, ...]:
        """The findings of the leading method, one for each network."""
        return tuple(finding for finding in self.findings if finding.method == self.method)

    @property
    def solutions(self) -> tuple[FittedPopulation, ...]:
        """Every population that meets the data, by network and then by rising e₀; for intervals, their middles."""
        return tuple(solution for finding in self.leading for solution in finding.solutions)

    @property
    def intervals(self) -> Intervals | None:
        """The range of each quantity over all populations that meet the given intervals."""
        return Intervals.around(finding.intervals for finding in self.leading if finding.intervals)

    @property
    def spread(self) -> Intervals | None:
        """The range of each quantity over the solutions in all three networks. None if one network was used."""
        return Intervals.around(self.solutions) if len(self.leading) > 1 else None
