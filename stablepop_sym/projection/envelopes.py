"""Families of stable lines from one census (annex I, sections C and D)."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.numeric.exact import Number
from stablepop_sym.numeric.precision import Context, Real, Value, confirm
from stablepop_sym.population.intrinsic_rate import IntrinsicRate
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.projection.equivalent import StableEquivalent, stable_equivalent, start_for
from stablepop_sym.result import Result
from stablepop_sym.schedules.base import AgeDistribution, Fertility, Mortality, check_schedule
from stablepop_sym.schedules.readings import checked_reading

_RATES = tuple(Fraction(rate, 100) for rate in range(-6, 7))


@dataclass(frozen=True)
class StableLines(Result):
    """Several stable equivalents of one census, under one reading and to the same digits."""

    lines: tuple[StableEquivalent, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for line in self.lines for note in line.notes))

    @property
    def reading(self) -> str:
        return self.lines[0].reading

    @property
    def digits(self) -> int:
        return self.lines[0].digits


@dataclass(frozen=True)
class Envelope(StableLines):
    """The stable lines of one census and one mortality, by rising rate. Each gives its `contact`."""


@dataclass(frozen=True)
class Bundle(StableLines):
    """The stable lines of one census and one fertility, with the point that they pass closest to.

    `spread` is the root mean square of their distances from it, in the logarithm of the population.
    """

    time: Real
    population: Real
    spread: Real


def envelope(
    mortality: Mortality,
    census: AgeDistribution,
    rates: Sequence[Number] = _RATES,
    *,
    pattern: Fertility | None = None,
    reading: str = "smooth",
    digits: int = 15,
) -> Envelope:
    """The stable lines that a census leads to as the level of fertility varies (table A.I.8).

    With the book's fixed G a population line touches the envelope at t = α - γ. With the G of a `pattern`, which
    changes with r, it does so at α - d ln A₁/dr. The envelope peaks at the stationary line.

    >>> from stablepop_sym import age_distribution, mortality
    >>> family = envelope(mortality("un:level=80"), age_distribution("un:thailand-1955"), [0], digits=4)
    >>> family.lines[0].contact()
    Contact(time=24.33, value=1.710e+7)
    """
    if isinstance(rates, str) or not len(rates):
        raise InputError("There are no growth rates. Give a list, such as [-0.02, 0, 0.02].")
    limits = [MalthusianPopulation(mortality, rate, reading=reading, digits=digits) for rate in rates]
    start = start_for(census, limits[0], pattern, False)
    return Envelope(tuple(StableEquivalent(x, start) for x in sorted(limits, key=lambda x: x.growth_rate)))


def bundle(
    mortalities: Sequence[Mortality],
    fertility: Fertility,
    census: AgeDistribution,
    *,
    fixed_g: bool = False,
    reading: str = "smooth",
    digits: int = 15,
) -> Bundle:
    """The stable lines that a census leads to as mortality varies (table A.I.14).

    On a logarithmic scale they nearly meet. The book reads the point from a graph; here it is found by least squares.

    >>> from stablepop_sym import age_distribution, fertility, mortality
    >>> tables = [mortality(f"un:level={level}") for level in (20, 60, 100)]
    >>> bundle(tables, fertility("un:grr=2"), age_distribution("un:east-germany-1957"), digits=3).time
    2.45
    """
    lines = tuple(
        stable_equivalent(
            StablePopulation(x, fertility, reading=reading, digits=digits), census, fixed_g=fixed_g
        )
        for x in mortalities
    )
    if len({line.growth_rate for line in lines}) < 2:
        raise InputError(
            "Lines of one growth rate never meet. Give at least two different schedules of mortality."
        )
    for line in lines:
        if not line.population:
            raise InputError(
                f"{census.label} leads to no stable population under {line.limit.mortality.label}. Give life tables "
                "for all ages, and a census with women who have children to come."
            )

    def meeting(ctx: Context) -> tuple[Value, Value, Value]:
        evaluators = [line.evaluator(line.limit.model.evaluator(ctx)) for line in lines]
        points = [(values(s.r), ctx.log(values("A.I.2"))) for values in evaluators]
        rate, level = (ctx.fsum(column) / len(lines) for column in zip(*points, strict=True))
        slopes, heights = [x - rate for x, _ in points], [y - level for _, y in points]
        time = -ctx.fdot(slopes, heights) / ctx.fdot(slopes, slopes)
        misses = [y + x * time for x, y in zip(slopes, heights, strict=True)]
        spread = ctx.sqrt(ctx.fdot(misses, misses) / len(lines))
        return time, ctx.exp(level + rate * time), spread if spread > ctx.eps * 10**7 else ctx.zero

    return Bundle(lines, *confirm(meeting, digits, "The meeting of the lines"))


def maximum_growth_rate(fertility: Fertility, *, reading: str = "smooth", digits: int = 15) -> Real:
    """The growth rate that a fertility would give if nobody died before its last age (table A.I.16).

    It is the real root of ∫ e^{-ra} φ(a) da = 1, and no mortality gives a higher one.

    >>> from stablepop_sym import fertility
    >>> maximum_growth_rate(fertility("un:grr=3"), reading="midpoint", digits=3)
    0.0404
    """
    check_schedule(fertility, Fertility)
    rate: Real = confirm(
        IntrinsicRate(fertility.maternity(checked_reading(reading))), digits, "The maximum rate"
    )
    return rate
