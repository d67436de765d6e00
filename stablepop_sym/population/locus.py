"""A root locus: how the growth rate and the leading waves move as one parameter changes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from stablepop_sym import limits, progress
from stablepop_sym.errors import InputError, StablePopError
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.population.root_results import Recheck, Roots
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.result import Result

MOST_POINTS = 500


@dataclass(frozen=True)
class Locus(Result):
    """The leading roots at each value of a parameter."""

    name: str
    values: tuple[Fraction, ...]
    roots: tuple[Roots, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(note for roots in self.roots for note in roots.notes))

    @property
    def reading(self) -> str | None:
        return self.roots[0].reading

    @property
    def digits(self) -> int:
        return self.roots[0].digits

    def recheck(self) -> Recheck:
        """`Roots.recheck` at every value."""
        found = [roots.recheck() for roots in self.roots]
        return Recheck(all(x.agrees for x in found), max(x.largest_gap for x in found), found[0].digits)


def root_locus(
    population_at: Callable[[Fraction], StablePopulation],
    values: Iterable[Number],
    *,
    name: str = "parameter",
    pairs: int = 1,
) -> Locus:
    """ρ and the leading pairs of the population that `population_at` makes from each value.

    The roots are counted and proved afresh at each value, not followed from the last. So where one wave overtakes
    another, the leading pair jumps to it.

    >>> from stablepop_sym import StablePopulation, fertility, mortality
    >>> def at(grr):
    ...     return StablePopulation(mortality("un:level=80"), fertility(f"un:grr={grr}"), digits=3)
    >>> [roots[1].half_life for roots in root_locus(at, [1, 2, 4], name="grr").roots]
    [15.4, 13.7, 13.2]
    """
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"The values of {name} are {values!r}. Give a list of numbers.")
    points = tuple(exact(value, f"A value of {name}") for value in values)
    limits.within(f"The number of values of {name}", len(points), 1, MOST_POINTS)
    found = []
    for value in progress.track("Tracing the locus", points):
        try:
            found.append(population_at(value).roots(pairs))
        except StablePopError as error:
            raise type(error)(f"At {name} = {plain(value)}: {error}") from None
    return Locus(name, points, tuple(found))


def at_gross_reproduction(population: StablePopulation, rate: Fraction) -> StablePopulation:
    """The population with its table of fertility scaled to another gross reproduction rate."""
    fertility = population.fertility
    total = fertility.maternity("step").exact_total
    if total is None or rate <= 0:
        raise InputError(
            f"{fertility.label} cannot be scaled to a gross reproduction rate of {plain(rate)}. "
            "Give a rate above 0, and a table of fertility that ends or a law with grr=."
        )
    scaled = fertility.scaled(rate / total)
    return StablePopulation(
        population.mortality, scaled, reading=population.reading, digits=population.digits
    )
