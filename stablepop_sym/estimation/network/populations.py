"""A network, and the model stable populations in it."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Self

import sympy

from stablepop_sym import limits
from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.estimation.network.curves import DYING, LIVING, Curves
from stablepop_sym.estimation.network.indices import (
    GROSS_RATE,
    GROWTH,
    HEADLINE,
    LEVEL,
    Quantity,
    checked_index,
    quantity_of,
)
from stablepop_sym.estimation.network.points import ChartLine, ExactPlace, network_lines
from stablepop_sym.estimation.network.search import Equal, Intersection
from stablepop_sym.families.solution import BIRTH_AGE
from stablepop_sym.formulae import symbols as s
from stablepop_sym.io.specs import checked_sex
from stablepop_sym.models.fertility_patterns import changes_shape, model_fertility
from stablepop_sym.models.life_tables import (
    SEXES,
    between,
    checked_series,
    chosen_level,
    chosen_levels,
    model_life_table,
    series_named,
)
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.precision import Context, Real, confirm
from stablepop_sym.population.given import Index
from stablepop_sym.population.malthusian import AgeShare
from stablepop_sym.progress import track
from stablepop_sym.result import Result
from stablepop_sym.schedules.base import SEX_RATIO, Fertility, checked_sex_ratio
from stablepop_sym.schedules.groups import check_groups, groups_from
from stablepop_sym.schedules.laws import point
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.readings import checked_reading

#: The age groups of annexes III and IV.
AGES = tuple(range(0, 90, 5))
#: Below this the open age group would outlive the decline, and above it is a rate per 100 or per 1,000.
GROWTH_RATES = (Fraction(-15, 100), Fraction(15, 100))
#: The columns of tables VII.2, VIII.2 and VIII.3 that the rates leave out.
USUAL_INDICES = ("population:0-14", "population:60+", "deaths:5-14/5+", "deaths:60+/5+")
_SHOWS = ("summary", "population", "deaths")


def listed(items: Any) -> list[Any]:
    """One item or several, as a list."""
    several = isinstance(items, Iterable) and not isinstance(items, str | dict)
    return list(items) if several else [] if items is None else [items]


@lru_cache(maxsize=16)
def _named_pattern(name: str | None) -> Fertility:
    if name is None:
        return point(1, BIRTH_AGE)
    if changes_shape(name):
        raise InputError(
            f"The pattern {name} changes shape with the level of fertility, and a network keeps one shape. "
            f"Say which, as in un:grr=2,pattern={name}."
        )
    return model_fertility(1, name)


_shared_curves = lru_cache(maxsize=16)(Curves)


@dataclass(frozen=True)
class Network(Result):
    """The stable populations of both sexes that one series of model life tables gives, at any fertility.

    `series` is `intermediate`, `upward` or `downward`. `pattern` is the name of one of the book's age patterns of
    fertility, or any schedule of fertility, of which only the shape counts. Without one, all births fall at age
    27.5, as in the book. `reading="midpoint"` gives annexes III and IV.

    >>> population = Network(reading="midpoint", digits=5).population(level=60, grr=3)
    >>> population.birth_rate, population.index("population:0-14")
    (0.044888, 0.44558)
    """

    inner = ("curves", "quantity", "chart")

    series: str = "intermediate"
    pattern: str | Fertility | None = None
    sex_ratio: Number = field(default=SEX_RATIO, kw_only=True)
    reading: str = field(default="smooth", kw_only=True)
    digits: int = field(default=15, kw_only=True)

    def __post_init__(self) -> None:
        limits.within("The number of digits", self.digits, 1, limits.DIGITS)
        if not isinstance(self.pattern, str | Fertility | None):
            raise InputError(
                f"{self.pattern!r} is not a pattern of fertility. Give a name, or use fertility(...)."
            )
        vars(self).update(reading=self.curves.reading, sex_ratio=self.curves.sex_ratio)

    @cached_property
    def curves(self) -> Curves:
        """Its functions of age, which equal networks share."""
        pattern = self.pattern if isinstance(self.pattern, Fertility) else _named_pattern(self.pattern)
        reading, ratio = checked_reading(self.reading), checked_sex_ratio(self.sex_ratio, pattern)
        return _shared_curves(checked_series(self.series), pattern, reading, ratio)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was inferred about the pattern of fertility."""
        return self.pattern.notes if isinstance(self.pattern, Fertility) else ()

    @property
    def births(self) -> str:
        """The age pattern of fertility, in words."""
        if self.pattern is None:
            return f"all births at age {BIRTH_AGE}"
        return f"births in the pattern {self.pattern if isinstance(self.pattern, str) else 'of ' + self.pattern.label}"

    def quantity(self, index: str | Index, sex: str = "both") -> Quantity:
        """How an index is computed here."""
        return quantity_of(
            checked_index(index), checked_sex(sex), self.curves.reading, self.curves.is_annex_3
        )

    def chart(
        self, across: Index, up: Index, sex: str, gross_rates: tuple[float, float]
    ) -> tuple[list[ChartLine], list[ChartLine]]:
        """The curves of constant e₀ and of constant R' against two indices."""
        return network_lines(self.curves, self.quantity(across, sex), self.quantity(up, sex), gross_rates)

    def population(
        self, level: Number = None, e0: Number = None, *, grr: Number = None, growth_rate: Number = None
    ) -> "ModelPopulation":
        """The population of this level, or e₀ of both sexes, with this gross reproduction rate or growth rate."""
        curves = self.curves
        at = chosen_level(self.series, level, e0, self.sex_ratio)
        cell, way = between(curves.levels, at)
        if (grr is None) == (growth_rate is None):
            raise InputError(
                "A model population needs a gross reproduction rate or a growth rate. Give one of the two."
            )
        if grr is None:
            fertility = Equal(GROWTH, exact(growth_rate, "The growth rate"))
            given, rough = f"The growth rate is {plain(fertility.value)}", fertility.value
        else:
            fertility = Equal(GROSS_RATE, exact(grr, "The gross reproduction rate"))
            given = f"The gross reproduction rate is {plain(fertility.value)}"
            if fertility.value <= 0:
                raise InputError(f"{given}. Give one above 0.")
            below, above = (curves.rough_rate(knot, fertility.value) for knot in (cell, cell + 1))
            rough = below + way * (above - below)
        if not GROWTH_RATES[0] <= rough <= GROWTH_RATES[1]:
            raise InputError(
                f"{given}, which is beyond the networks. They take growth rates from {plain(GROWTH_RATES[0])} to "
                f"{plain(GROWTH_RATES[1])} per person-year."
            )
        return ModelPopulation.at(
            self, Intersection(curves, (Equal(LEVEL, at), fertility), cell, float(way), float(rough))
        )

    def populations(
        self,
        level: Sequence[Number] = (),
        e0: Sequence[Number] = (),
        *,
        grr: Sequence[Number] = (),
        growth_rate: Sequence[Number] = (),
    ) -> tuple["ModelPopulation", ...]:
        """Each mortality with each fertility. Where none is named, the book's own are taken."""
        fertilities = [{"grr": x} for x in listed(grr)] + [{"growth_rate": x} for x in listed(growth_rate)]
        usual = ("4", "3", "2.5", "2", "1.5", "1") if self.series == "intermediate" else ("4", "3", "2")
        levels = chosen_levels(self.series, listed(level), listed(e0), self.sex_ratio)
        pairs = list(itertools.product(fertilities or [{"grr": x} for x in usual], levels))
        return tuple(self.population(at, **fertility) for fertility, at in track("Model populations", pairs))

    def table(
        self,
        level: Sequence[Number] = (),
        e0: Sequence[Number] = (),
        *,
        grr: Sequence[Number] = (),
        growth_rate: Sequence[Number] = (),
        show: str = "summary",
        indices: Sequence[str] = (),
        sex: str | None = None,
        series: str | None = None,
    ) -> "NetworkTable":
        """The same populations side by side, as in table VII.2 and annexes III and IV.

        `show` is `summary`, for the rates and `indices`, or `population` or `deaths`, for the ages. `sex` keeps to one
        sex. `series` takes the place of the network's own, and may be `all`.
        """
        if show not in _SHOWS:
            raise unknown_name("table", str(show), _SHOWS)
        if indices and show != "summary":
            raise InputError(f"Indices are columns of the summary, and show is '{show}'. Leave one out.")
        networks = [replace(self, series=name) for name in series_named(series or self.series)]
        found = [x for one in networks for x in one.populations(level, e0, grr=grr, growth_rate=growth_rate)]
        return NetworkTable.of(found, show, listed(indices), sex)

    def life_tables(
        self,
        level: Sequence[Number] = (),
        e0: Sequence[Number] = (),
        *,
        sex: str = "both",
        series: str | None = None,
    ) -> "ModelLifeTables":
        """The model life tables of these levels, or e₀ of both sexes (annex II). `series` is as in `table`."""
        tables = tuple(
            (name, at, one, model_life_table(at, series=name, sex=one))
            for name in series_named(series or self.series)
            for at in chosen_levels(name, listed(level), listed(e0), self.sex_ratio)
            for one in (SEXES if checked_sex(sex) == "both" else (sex,))
        )
        notes = tuple(dict.fromkeys(note for *_, table in tables for note in table.notes))
        return ModelLifeTables(tables, self.digits, notes)


class FromNetwork(Result):
    """A result that has the reading, the digits and the notes of its network."""

    network: Network

    @property
    def notes(self) -> tuple[str, ...]:
        return self.network.notes

    @property
    def reading(self) -> str:
        return self.network.reading

    @property
    def digits(self) -> int:
        return self.network.digits


@dataclass(frozen=True, eq=False)
class ModelPopulation(FromNetwork):
    """One population of a network. Life expectancy and the rates are those of both sexes together."""

    inner = ("confirmed",)

    network: Network = field(repr=False)
    _place: Intersection = field(repr=False)
    level: Real
    life_expectancy: Real
    gross_reproduction_rate: Real
    growth_rate: Real
    birth_rate: Real
    death_rate: Real

    @classmethod
    def at(
        cls, network: Network, place: Intersection, more: Callable[[ExactPlace], list[Any]] = lambda _: []
    ) -> Self:
        """The population at a place. `more` gives the further fields of a subclass."""

        def compute(ctx: Context) -> list[Any]:
            return [*map(place(ctx), HEADLINE.values()), *more(place(ctx))]

        return cls(network, place, *confirm(compute, network.digits, "The model population"))

    @property
    def series(self) -> str:
        return self.network.series

    def confirmed(self, what: str, compute: Callable[[ExactPlace], Any]) -> Any:
        """What `compute` gives at its place, to its digits. `what` names it in an error."""
        return confirm(lambda ctx: compute(self._place(ctx)), self.network.digits, what)

    def index(self, name: str | Index, sex: str = "both") -> Real:
        """Any index that `estimate` takes, such as `population:0-14`, `deaths:60+/5+` or `women:15-44/45+`."""
        value: Real = self.confirmed(str(name), lambda place: place(self.network.quantity(name, sex)))
        return value

    def age_distribution(
        self, sex: str | Sequence[Number] | None = "both", ages: Sequence[Number] = AGES
    ) -> tuple[AgeShare, ...]:
        """The living of one sex by age, as shares of both sexes and all ages (tables A.III.1, A.III.2, A.IV.1, A.IV.3).

        As with other populations, the ages may be given first, and are then those of both sexes.
        """
        return self._shares("population", sex, ages)

    def death_distribution(
        self, sex: str | Sequence[Number] | None = "both", ages: Sequence[Number] = AGES
    ) -> tuple[AgeShare, ...]:
        """The deaths of one sex by age, as shares of all deaths."""
        return self._shares("deaths", sex, ages)

    def _shares(self, of: str, sex: Any, ages: Any) -> tuple[AgeShare, ...]:
        if ages is AGES and isinstance(sex, Iterable | None) and not isinstance(sex, str):
            sex, ages = "both", sex
        groups = groups_from([exact(age, "An age") for age in (AGES if ages is None else ages)])
        check_groups(groups, "the ages asked for")
        within = [self.network.quantity(Index(of, (group,)), sex) for group in groups]
        per_birth = s.over_life(sympy.exp(-s.r * s.a) * (DYING if of == "deaths" else LIVING))
        born = self.network.curves.sexes("both").get(sex, Fraction(1))

        def shares(place: ExactPlace) -> list[Any]:
            of_both = place.number(born) * place(Quantity(per_birth, sex)) / place(Quantity(per_birth))
            return [of_both * place(quantity) for quantity in within]

        found = self.confirmed("The age distribution", shares)
        return tuple(AgeShare(group.age, group.width, x) for group, x in zip(groups, found, strict=True))


@dataclass(frozen=True, eq=False)
class NetworkTable(FromNetwork):
    """Model populations side by side. `network` is that of the first; any others differ only in their series.

    `values` has a mapping for each population: of each index to its value, or of each sex to its shares by age.
    """

    network: Network = field(repr=False)
    show: str
    sex: str | None
    populations: tuple[ModelPopulation, ...]
    values: tuple[Mapping[str, Any], ...] = field(repr=False)

    @classmethod
    def of(
        cls,
        populations: Sequence[ModelPopulation],
        show: str = "summary",
        indices: Sequence[str] = (),
        sex: str | None = None,
    ) -> Self:
        """The table of these populations; see `Network.table`."""

        def values(x: ModelPopulation) -> dict[str, Any]:
            if show == "summary":
                return {str(index): x.index(index, sex or "both") for index in indices or USUAL_INDICES}
            shares = x.death_distribution if show == "deaths" else x.age_distribution
            return {one: shares(one) for one in ((sex,) if sex else ("male", "female", "both"))}

        return cls(populations[0].network, show, sex, tuple(populations), tuple(map(values, populations)))


@dataclass(frozen=True, eq=False)
class ModelLifeTables(Result):
    """Model life tables, each after its series, its level and its sex."""

    tables: tuple[tuple[str, Fraction, str, LifeTable], ...]
    digits: int
    notes: tuple[str, ...]
