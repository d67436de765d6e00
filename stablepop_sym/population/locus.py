"""A root locus: how the growth rate and the leading waves move as one parameter changes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from stablepop_sym import limits, progress
from stablepop_sym.errors import InputError, StablePopError, brief
from stablepop_sym.formulae.spec import Spec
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
    population_at: Callable[..., StablePopulation],
    values: Iterable[Number],
    *,
    name: str = "parameter",
    pairs: int = 1,
    specs: tuple[str, str] | None = None,
) -> Locus:
    """ρ and the leading pairs of the population that `population_at` makes from each value.

    The roots are counted and proved afresh at each value, not followed from the last. So where one wave overtakes
    another, the leading pair jumps to it.

    With `specs`, those of mortality and fertility, `name` is a parameter that is written in one of them, and
    `population_at` makes the population from the two SPECs, as `StablePopulation` does. `mortality.` or `fertility.`
    before the name says which has it. `grr` also scales a table of fertility.

    >>> from stablepop_sym import StablePopulation, fertility, mortality
    >>> def at(grr):
    ...     return StablePopulation(mortality("un:level=80"), fertility(f"un:grr={grr}"), digits=3)
    >>> [roots[1].half_life for roots in root_locus(at, [1, 2, 4], name="grr").roots]
    [15.4, 13.7, 13.2]
    >>> found = root_locus(StablePopulation, [20, 80], name="level", specs=("un:level=80", "un:grr=2"))
    >>> [round(float(roots.growth_rate), 4) for roots in found.roots]
    [-0.0012, 0.0193]
    """
    if specs is not None:
        name, population_at = _varying(name, specs, population_at)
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


def _varying(
    parameter: str, specs: tuple[str, str], population_of: Callable[..., StablePopulation]
) -> tuple[str, Callable[[Fraction], StablePopulation]]:
    """The parameter's own name, and the population at each value of it."""
    if not isinstance(specs, tuple | list) or [isinstance(x, str) for x in specs] != [True, True]:
        raise InputError(
            f"specs is {brief(specs)}. Give the SPECs of mortality and of fertility, as two texts."
        )
    parsed = {
        kind: Spec.of_file(text) or Spec.of(text)
        for kind, text in zip(("mortality", "fertility"), specs, strict=True)
    }
    side, _, name = parameter.partition(".")
    sides, name = ([side], name) if name and side in parsed else (list(parsed), parameter)
    holders = [kind for kind in sides if parsed[kind].sets(name)]
    if len(holders) > 1:
        raise InputError(
            f"Both schedules have a parameter {name}. Write mortality.{name} or fertility.{name}."
        )
    if not holders:
        if name == "grr" and "fertility" in sides:
            return name, partial(at_gross_reproduction, population_of(*specs))
        raise InputError(
            f"There is no {name}= in {' or '.join(str(parsed[kind]) for kind in sides)}. "
            "Name grr, or a parameter that is written in a SPEC."
        )

    def population_at(value: Fraction) -> StablePopulation:
        changed = parsed | {holders[0]: parsed[holders[0]].with_value(name, value)}
        return population_of(*map(str, changed.values()))

    return name, population_at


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
