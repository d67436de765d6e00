"""The three compatibility lines (II.24, II.26, IV.6), which show how well two schedules fit one population."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any

import sympy

from stablepop_sym import limits
from stablepop_sym.errors import CheckError, InputError, unknown_name
from stablepop_sym.families.base import Family, check_vanishes, groups_for
from stablepop_sym.families.census_table import Infancy, KnownCensusInGroups
from stablepop_sym.families.grouped import middle_ages, whole_life
from stablepop_sym.families.solution import Solution
from stablepop_sym.families.solver import family_of, prepared
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.crossings import zero_near
from stablepop_sym.numeric.exact import Number, rational
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.line_fits import FittedLine, least_squares, theil_sen
from stablepop_sym.numeric.precision import Context, Real, Value, confirm, context, convert
from stablepop_sym.population.given import parse_ages
from stablepop_sym.result import Result
from stablepop_sym.schedules.base import AgeDistribution, Mortality
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import Reading, checked_reading
from stablepop_sym.schedules.regrouping import on_common_groups
from stablepop_sym.schedules.tables import CountTable

FITS = {"least-squares": least_squares, "robust": theil_sen}
_SLOPE, _INTERCEPT = sympy.symbols("slope intercept", real=True, cls=sympy.Dummy)
#: The book leaves out young children and the very old, whom censuses count worst.
_USUAL_AGES = {"II.24": "5-79", "II.26": "5-79", "IV.6": "5-74"}


@cache
def _rates(name: str) -> sympy.Tuple:
    """r, b and d as expressions in the slope and the intercept of a line, each with its two derivatives."""
    x = sympy.Dummy()
    right = formula(name).value.xreplace({s.C(s.a): x * s.deaths(s.a)} if name == "IV.6" else {s.a: x})
    right = right.xreplace({s.d: formula("II.2").value})
    rate = right.diff(x) / s.r * _SLOPE
    found = sympy.solve(right.xreplace({x: 0}).xreplace({s.r: rate}) - _INTERCEPT, s.b, check=False)
    if len(found) != 1:
        raise CheckError(f"The formula {name} does not give one birth rate for a line.")
    births = found[0]
    check_vanishes(right.xreplace({s.b: births, s.r: rate}) - _SLOPE * x - _INTERCEPT, f"The line of {name}")
    rates = rate, births, formula("II.2").value.xreplace({s.b: births, s.r: rate})
    return sympy.Tuple(*(part for x in rates for part in (x, x.diff(_SLOPE), x.diff(_INTERCEPT))))


def rates_of_line(ctx: Context, name: str, slope: Value, intercept: Value) -> tuple[Value, ...]:
    """The growth, birth and death rates that a line of this formula stands for."""
    return tuple(for_mpmath(ctx, (_SLOPE, _INTERCEPT), _rates(name))(slope, intercept)[::3])


@dataclass(frozen=True)
class LinePoint:
    """One age group on the graph. `residual` is its height above the line; `fitted` says whether it was used."""

    age: Fraction
    width: Fraction
    x: Real
    y: Real
    residual: Real
    fitted: bool


@dataclass(frozen=True)
class StandardErrors:
    """Standard errors of the three rates, from the scatter about the line. They cannot see an error common to all ages."""

    growth_rate: Real
    birth_rate: Real
    death_rate: Real


def _share(ctx: Context, function: AgeFunction, group: AgeGroup) -> Value:
    return function.between(group.age, group.end).integral(ctx) / function.integral(ctx)


@dataclass(frozen=True, eq=False)
class _Graph:
    """Two schedules as points, one for each closed age group in which both have somebody."""

    name: str
    #: The life table's survivors or deaths, or the living; and the observed living or dead.
    first: AgeFunction
    second: AgeFunction
    groups: tuple[AgeGroup, ...]
    ages: AgeGroup
    fit: str
    at_middle_ages: bool
    census: CountTable | None = None

    def _fall(self, ctx: Context, group: AgeGroup, width: Fraction) -> Value:
        """C at the start of a group less C at its end, which is -C' summed over the group."""
        if self.census is None:
            end = group.age + width
            return (self.first.value(ctx, group.age) - self.first.value(ctx, end)) / self.first.integral(ctx)
        # Table IV.11 takes the mean of the slopes from the middle age to the two next to it.
        groups, k = self.census.groups, self.census.groups.index(group)
        heights = [count / (x.width or width) for x, count in zip(groups, self.census.counts, strict=True)]
        near = list(zip(middle_ages(self.census), heights, strict=True))[k - 1 : k + 2]
        slopes = [
            (before - after) / (later - age) for (age, before), (later, after) in itertools.pairwise(near)
        ]
        return convert(ctx, width * sum(slopes) / 2 / sum(self.census.counts))

    def points(self, ctx: Context, rate: Value) -> list[tuple[Value, Value]]:
        found, left = [], formula(self.name).equation.lhs
        for group in self.groups:
            width = group.width or Fraction(0)
            observed, middle = _share(ctx, self.second, group), convert(ctx, group.age + width / 2)
            if self.name == "IV.6":
                x = _share(ctx, self.first, group) / observed
                given = {s.C(s.a).diff(s.a): -self._fall(ctx, group, width), s.deaths(s.a): observed}
            else:
                # Weighting by e^{-r(a - middle)} moves the whole group to its middle age, with no error.
                table = self.first.between(group.age, group.end).integral(ctx, rate) * ctx.exp(rate * middle)
                x, given = middle, {s.p(s.a): table, s.C(s.a): observed}
                if self.name == "II.26":
                    given = {s.p(s.a).diff(s.a): -table, s.deaths(s.a): observed}
            y = Evaluator(ctx, given)(left)
            if ctx.im(y):
                raise CheckError(f"The left side of {self.name} is not a real number at ages {group}.")
            found.append((x, y))
        return found

    def is_fitted(self, group: AgeGroup) -> bool:
        return self.ages.age <= group.age and group.end <= self.ages.end

    @property
    def sign(self) -> int:
        """The growth rate over the slope."""
        return -1 if self.name == "II.26" else 1

    def _line_at(self, ctx: Context, rate: Value) -> tuple[FittedLine, list[tuple[Value, Value]]]:
        points = self.points(ctx, rate)
        xs, ys = zip(*itertools.compress(points, map(self.is_fitted, self.groups)), strict=True)
        if max(xs) - min(xs) <= ctx.sqrt(ctx.eps) * max(xs):
            raise InputError(
                "The living and the dead are in the same proportion at every age, as under constant mortality, so "
                "every growth rate fits them. Give one fact instead of the second schedule."
            )
        return FITS[self.fit](ctx, xs, ys), points

    def line(self, ctx: Context) -> tuple[FittedLine, list[tuple[Value, Value]]]:
        """The line and its points, at the rate where the weights use the rate that the line gives."""
        line_at = cache(partial(self._line_at, ctx))

        def gap(rate: Value) -> Value:
            return self.sign * line_at(rate)[0].slope - rate

        rate, near = ctx.zero, ctx.eps / convert(ctx, self.groups[-1].end)
        if not self.at_middle_ages and self.name != "IV.6" and abs(gap(rate)) > 10**4 * near:
            complaint = "The line did not settle. Use narrower age groups, or the midpoint reading."
            rate = zero_near(ctx, gap, gap(rate), 10**3 * near, complaint)
        return line_at(rate)

    def rates(self, ctx: Context) -> tuple[Value, ...]:
        line, _ = self.line(ctx)
        return rates_of_line(ctx, self.name, line.slope, line.intercept)

    def __call__(self, ctx: Context) -> Value:
        return self.sign * self.line(ctx)[0].slope


@dataclass(frozen=True, eq=False, repr=False)
class CompatibilityLine(Result):
    """A line through the points that two schedules give, and the rates read from it.

    `formula` is II.24, II.26 or IV.6, with natural logarithms. The birth and death rates are those of the line. They
    are None if it gives none above 0, as II.26 cannot for a population that hardly grows.
    """

    inner = ("description", "why_no_population")

    formula: str
    fit: str
    ages: AgeGroup
    reading: Reading
    digits: int
    growth_rate: Real
    birth_rate: Real | None
    death_rate: Real | None
    slope: Real
    intercept: Real
    standard_errors: StandardErrors | None
    points: tuple[LinePoint, ...]
    notes: tuple[str, ...]
    description: str
    _graph: _Graph
    _family: Callable[[], Family]

    def __repr__(self) -> str:
        return f"<CompatibilityLine {self.formula}: r = {self.growth_rate}, b = {self.birth_rate}, d = {self.death_rate}>"

    @cached_property
    def population(self) -> Solution:
        """The population of the life table, or of the census, that grows at the fitted rate. `InputError` if none does."""
        family, ctx = self._family(), context(self.digits + 30)
        if isinstance(family, KnownCensusInGroups) and self.birth_rate:
            family = family.assuming(Infancy(rational(self._graph.rates(ctx)[1])))
        if fault := family.fault(self._graph(ctx), self.digits):
            raise InputError(f"The fitted rate gives no life table for {family.description}: {fault}.")
        return Solution(family, self._graph, self.digits)

    @cached_property
    def why_no_population(self) -> str | None:
        """Why the fitted rate gives no population; None if it gives one."""
        try:
            self.population.age_distribution()
        except InputError as error:
            return str(error)
        return None


def _groups(*schedules: Mortality | AgeDistribution) -> tuple[AgeGroup, ...]:
    """The groups of the counts if they are a table, else those of the life table, else round ones."""
    return groups_for(next((x for x in schedules if isinstance(x, CountTable)), schedules[-1]), "smooth")


def _graph(
    mortality: Mortality | None,
    counts: Sequence[AgeDistribution],
    of_deaths: bool,
    reading: Reading,
    ages: str | None,
    fit: str,
) -> _Graph:
    # Totals of whole groups are the same under every reading; the smooth one also serves where a group is split.
    census, second = None, counts[-1].density("smooth")
    if mortality is not None:
        name, groups = "II.26" if of_deaths else "II.24", _groups(counts[0], mortality)
        whole = {x.age for x in groups} <= {x.age for x in mortality.age_groups()}
        way = reading if reading != "midpoint" or whole else "smooth"
        first = mortality.deaths(way) if of_deaths else mortality.survivorship(way)
        if mortality.is_table:
            youngest, *_, oldest = mortality.age_groups() * 2
            groups = tuple(
                x for x in groups if youngest.age <= x.age and x.end <= oldest.age + (oldest.width or 0)
            )
    else:
        name, groups, first = "IV.6", _groups(*counts), counts[0].density("smooth")
        if isinstance(counts[0], CountTable):
            census = counts[0] if reading != "smooth" else None
            groups = groups[1:-1]
    ctx = context(20)
    groups = tuple(
        x
        for x in groups
        if x.width and all(part.between(x.age, x.end).integral(ctx) > 0 for part in (first, second))
    )
    human = bool(groups) and 50 <= groups[-1].age <= 130
    span = parse_ages(
        ages if ages is not None else _USUAL_AGES[name] if human else "0+", "the ages of the line"
    )
    tables = any(schedule.is_table for schedule in counts)
    graph = _Graph(name, first, second, groups, span, fit, reading == "midpoint" and tables, census)
    if (count := sum(map(graph.is_fitted, groups))) < 3:
        raise InputError(
            f"A line needs at least 3 age groups with somebody in them, and ages {span} hold {count}. Choose wider ages."
        )
    return graph


def _measured(graph: _Graph, ctx: Context) -> dict[str, Any]:
    line, points = graph.line(ctx)
    # Points that lie on the line exactly leave only rounding, which has no digits to confirm.
    noise = (max(abs(y) for _, y in points) + (graph.name != "IV.6")) * ctx.mpf(10) ** (8 - ctx.dps)
    found: dict[str, Any] = {
        "slope": ctx.chop(line.slope, noise / points[-1][0]),
        "intercept": ctx.chop(line.intercept, noise),
        "points": [
            (x, ctx.chop(y, noise), ctx.chop(y - line.intercept - line.slope * x, noise)) for x, y in points
        ],
    }
    found["rates"], found["errors"] = [graph.sign * found["slope"], None, None], None
    if graph.name != "II.26" or found["intercept"]:
        values = for_mpmath(ctx, (_SLOPE, _INTERCEPT), _rates(graph.name))(found["slope"], found["intercept"])
        if min(values[3], values[6]) > 0:
            found["rates"] = values[::3]
            errors = [line.standard_error(ctx, *values[k + 1 : k + 3]) for k in (0, 3, 6)]
            found["errors"] = [error * bool(line.scatter > noise) for error in errors]
    return found


def compatibility_line(
    *,
    mortality: Mortality | None = None,
    population: AgeDistribution | None = None,
    deaths: AgeDistribution | None = None,
    ages: str | None = None,
    fit: str = "least-squares",
    group_width: Number = None,
    reading: str = "smooth",
    digits: int = 15,
) -> CompatibilityLine:
    """The growth, birth and death rates that best reconcile two of mortality, the living and the dead.

    In a Malthusian population the two give points on a straight line: II.24 for mortality and a census, II.26 for
    mortality and deaths, IV.6 for a census and deaths. The book draws it by eye. Here `fit` is `least-squares` or
    `robust` (Theil and Sen), over `ages` such as "10-64". A good fit does not prove the life table right: very
    different ones fit the same census well. `group_width` first joins the ages of the tables into groups so wide.

    >>> from stablepop_sym import age_distribution
    >>> census, dead = age_distribution("un:mexico-adjusted"), age_distribution("un:mexico-1950", "deaths")
    >>> compatibility_line(population=census, deaths=dead, reading="midpoint", digits=4)
    <CompatibilityLine IV.6: r = 0.02360, b = 0.04459, d = 0.02098>
    """
    limits.within("The number of digits", digits, 1, limits.DIGITS)
    mortality = prepared(mortality, "mortality", group_width)
    population, deaths = (
        prepared(population, "population", group_width),
        prepared(deaths, "deaths", group_width),
    )
    named = {"mortality": mortality, "population": population, "deaths": deaths}
    known = {name: schedule for name, schedule in named.items() if schedule is not None}
    if len(known) != 2:
        raise InputError(
            f"A line takes two of mortality, population and deaths, and {len(known)} are given. Give two."
        )
    if fit not in FITS:
        raise unknown_name("fit", str(fit), FITS)
    way = checked_reading(reading)
    counts = [
        whole_life(x) if isinstance(x, CountTable) else x for x in (population, deaths) if x is not None
    ]
    notes = [note for schedule in (mortality, *counts) if schedule for note in schedule.notes]
    if len(counts) == 2 and isinstance(counts[0], CountTable) and isinstance(counts[1], CountTable):
        counts = list(on_common_groups(counts[0], counts[1]))
    graph = _graph(mortality, counts, population is None, way, ages, fit)
    found = confirm(lambda ctx: _measured(graph, ctx), digits, "The line")
    rate, births, dying = found["rates"]
    if births is None:
        notes.append("The line gives no birth and death rates above 0, so they are left out.")
    elif 2 * found["errors"][1] > births:
        notes.append(
            "The birth and death rates have standard errors of more than half their size, and mean little."
        )
    points = tuple(
        LinePoint(group.age, group.width or Fraction(0), x, y, residual, graph.is_fitted(group))
        for group, (x, y, residual) in zip(graph.groups, found["points"], strict=True)
    )
    return CompatibilityLine(
        graph.name,
        fit,
        graph.ages,
        way,
        digits,
        rate,
        births,
        dying,
        found["slope"],
        found["intercept"],
        found["errors"] and StandardErrors(*found["errors"]),
        points,
        tuple(dict.fromkeys(notes)),
        " and ".join(f"{name} {schedule.label}" for name, schedule in known.items()),
        graph,
        partial(family_of, mortality, None if mortality else population, None, way),
    )
