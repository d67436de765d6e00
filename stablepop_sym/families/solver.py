"""From one schedule and one more fact to every population that fits them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, TypeVar

import sympy

from stablepop_sym import limits
from stablepop_sym.errors import CheckError, InputError, unknown_name
from stablepop_sym.families import open_range
from stablepop_sym.families.base import Ceiling, Family, solved_for
from stablepop_sym.families.census_table import Infancy, KnownCensusInGroups
from stablepop_sym.families.grouped import whole_life
from stablepop_sym.families.known_census import KnownCensus
from stablepop_sym.families.known_deaths import KnownDeaths, KnownDeathsInGroups
from stablepop_sym.families.known_mortality import KnownMortality
from stablepop_sym.families.open_range import OpenRange
from stablepop_sym.families.search import IndexCurve, Search, TurningPoint, pace, usual_range, widened
from stablepop_sym.families.solution import Fixed, Solution, implied_fertility
from stablepop_sym.families.two_censuses import TwoCensuses
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.io import usage
from stablepop_sym.numeric.exact import Number, exact, plain, rational
from stablepop_sym.numeric.precision import Context, Real, Value, context
from stablepop_sym.population.given import Facts, Given, Index, parse_facts
from stablepop_sym.result import Result
from stablepop_sym.schedules.base import AgeDistribution, Fertility, Mortality, Schedule
from stablepop_sym.schedules.readings import Reading, checked_reading
from stablepop_sym.schedules.regrouping import regrouped
from stablepop_sym.schedules.tables import CountTable

#: Far beyond any organism counted in its own unit of time. It rises for those that live only a part of that unit.
FASTEST_RATE = 100
METHODS = {"F": ("person-years", "survival-ratios"), "G": ("exact", "tabular")}

Kind = TypeVar("Kind", bound=Schedule)


@dataclass(frozen=True, eq=False, repr=False)
class Solutions(Result, Sequence[Solution]):
    """The populations that fit what is known, by rising growth rate. It can be indexed and looped over.

    With none, `reason` says why. `open_range` is what a census in age groups leaves undecided. `dissimilarity` is
    the share of one census that would have to change its age group to match the other.
    """

    inner = ("search", "description", "uses_tables", "implied_levels", "rate_curve")

    solutions: tuple[Solution, ...]
    range: tuple[Fraction, Fraction]
    given: tuple[Given, ...]
    fertility: Fertility | None
    digits: int
    notes: tuple[str, ...]
    _family: Family
    reason: str | None = None
    open_range: OpenRange | None = None
    dissimilarity: Fraction | None = None
    search: Search | None = None

    def __post_init__(self) -> None:
        for solution in self.solutions:
            solution.model.fertility = self.fertility

    def __len__(self) -> int:
        return len(self.solutions)

    def __getitem__(self, position: Any) -> Any:
        return self.solutions[position]

    def __repr__(self) -> str:
        found = ", ".join(str(x.growth_rate) for x in self)
        return f"<Solutions: {f'growth rate {found}' if found else self.reason}>"

    @property
    def family(self) -> str:
        """H for known mortality, F for a known age distribution, G for known ages at death."""
        return self._family.letter

    @property
    def reading(self) -> Reading:
        return self._family.reading

    @property
    def ceiling(self) -> Ceiling | None:
        """In the family F, the greatest growth rate that the age distribution allows."""
        return self._family.ceiling(self.digits)

    @property
    def every_rate(self) -> bool:
        """Whether the fact holds at every growth rate, and so fixes none."""
        return self.search is not None and self.search.every_rate

    @property
    def turning_points(self) -> tuple[TurningPoint, ...]:
        """The minima and maxima of the given index inside the range."""
        return self.search.turning_points if self.search else ()

    @property
    def reachable(self) -> tuple[Real, Real] | None:
        """The least and the greatest value that the given index takes in the range."""
        extremes = self.search.extremes if self.search else None
        return extremes and (extremes[0][1], extremes[1][1])

    @property
    def description(self) -> str:
        """The known schedule, in words."""
        return self._family.description

    @property
    def uses_tables(self) -> bool:
        """Whether the reading matters to the known schedule."""
        return self._family.is_table

    def implied_levels(self, solution: Solution, patterns: bool) -> dict[str, Real | None]:
        """R' of a solution under `fertility`, unless that was the fact; with `patterns`, under the book's too."""
        levels: dict[str, Real | None] = {}
        if self.fertility and not (self.search and self.search.function.index is self.fertility):
            levels[self.fertility.label] = solution.implied_fertility(self.fertility)
        return levels | implied_fertility(solution) if patterns else levels

    def rate_curve(self, name: str) -> list[tuple[float, float]]:
        """An index against the growth rate, over the range and the solutions, for a drawing."""
        lower, *_, upper = sorted([*self.range, *(rational(x.growth_rate) for x in self)])
        return Search(IndexCurve(self._family, Index(name)), lower, lower, upper, self.digits).traced()


def checked_schedule(schedule: object, kind: type, name: str) -> None:
    if schedule is not None and not isinstance(schedule, kind):
        maker = "age_distribution" if kind is AgeDistribution else name
        raise InputError(
            f"{name} is {schedule!r:.60}, which is not a schedule of that kind. Make one with {maker}(...)."
        )


def prepared(schedule: Kind | None, name: str, group_width: Number) -> Kind | None:
    """The mortality or the counts given as the argument `name`: checked, and in wider groups if a width is given."""
    checked_schedule(schedule, Mortality if name == "mortality" else AgeDistribution, name)
    if schedule is None or group_width is None:
        return schedule
    wider = regrouped(schedule, group_width)
    usage.use("--group-width", getattr(schedule, "groups", ()) != getattr(wider, "groups", ()))
    return wider


def family_of(
    mortality: Mortality | None,
    population: AgeDistribution | None,
    deaths: AgeDistribution | None,
    reading: Reading,
    method: str | None = None,
) -> Family:
    """The family of the one schedule that is not None."""
    counts = population or deaths
    table = whole_life(counts) if isinstance(counts, CountTable) else None
    if method is not None:
        if table is None:
            raise InputError(
                f"The method '{method}' applies only to a table of the living or the dead. Leave it out."
            )
        if method not in (known := METHODS["F" if population else "G"]):
            raise unknown_name(f"method for {'a census' if population else 'deaths'}", method, known)
    if population and table:
        return KnownCensusInGroups(
            table, reading, "survival-ratios" if method == "survival-ratios" else "person-years"
        )
    if population:
        return KnownCensus(population, reading)
    if table and (method == "tabular" or (method is None and reading == "midpoint")):
        return KnownDeathsInGroups(table, "midpoint")
    if deaths:
        return KnownDeaths(table or deaths, reading)
    assert mortality is not None
    return KnownMortality(mortality, reading)


def _checked_range(ends: Sequence[Number], fastest: Fraction) -> tuple[Fraction, Fraction]:
    if isinstance(ends, str) or not hasattr(ends, "__len__") or len(ends) != 2:
        raise InputError(f"The range is {ends!r:.60}. Give two growth rates, such as -0.2 and 0.5.")
    lower, upper = (exact(end, "An end of the range") for end in ends)
    if not -fastest <= lower < upper <= fastest:
        raise InputError(
            f"The range runs from {plain(lower)} to {plain(upper)}. Put the lower rate first, and keep both within "
            f"±{plain(fastest)}."
        )
    return lower, upper


def _checked_facts(given: Facts) -> list[Given]:
    facts = list(parse_facts(given))
    for fact in facts:
        if fact.is_interval:
            raise InputError(
                f"{fact} is an interval, and solving takes one value. Solve for each end in turn."
            )
        if fact.index.name == "gross-reproduction-rate":
            raise InputError(
                f"{fact} needs the ages of childbearing too. Give it as --fertility un:grr={plain(fact.value)}."
            )
    return facts


def _with_infancy(family: KnownCensusInGroups, facts: list[Given]) -> KnownCensusInGroups:
    """The family with its birth rate settled by one of the facts, which is taken off the list."""
    settling = [fact for fact in facts if fact.index.name in ("birth-rate", "infant-mortality")]
    if len(settling) > 1:
        raise InputError(
            "With a census, birth-rate and infant-mortality settle the same thing. Give only one of them."
        )
    for fact in settling:
        facts.remove(fact)
        births = fact.index.name == "birth-rate"
        return family.assuming(Infancy(fact.value) if births else Infancy(infant_mortality=fact.value))
    return family


def solve(
    *,
    mortality: Mortality | None = None,
    population: AgeDistribution | None = None,
    deaths: AgeDistribution | None = None,
    given: Facts = (),
    fertility: Fertility | None = None,
    later_population: AgeDistribution | None = None,
    years: Number = None,
    range: Sequence[Number] | None = None,
    method: str | None = None,
    group_width: Number = None,
    reading: str = "smooth",
    digits: int = 15,
) -> Solutions:
    """Every Malthusian population that has one known schedule and fits one more fact.

    The schedule is `mortality` (the family H, chapter II), the age distribution `population` (F, chapter IV) or the
    ages at `deaths` (G, chapter VI). The fact is `given`, as in "death-rate=0.013"; or `fertility`; or a
    `later_population` counted so many `years` on (chapter V). A census in age groups also takes a birth rate or an
    infant mortality. With `given`, `fertility` is only a pattern, whose level each solution implies.

    All solutions in `range` are returned: there may be none, or several. By default it follows the time scale of the
    schedules, and is at least -0.1 to 0.15 for humans. A given growth rate that no population can have raises
    `InputError`. `method` chooses between the book's ways with a table: `person-years` or `survival-ratios` for a
    census, `exact` or `tabular` for deaths. `group_width` first joins the ages of the tables, other than fertility's,
    into groups so many years wide.

    >>> from stablepop_sym import mortality
    >>> solve(mortality=mortality("un:level=80"), given="population:25-29=0.0735", reading="midpoint", digits=5)
    <Solutions: growth rate 0.0094583, 0.030100>
    """
    limits.within("The number of digits", digits, 1, limits.DIGITS)
    population, deaths = (
        prepared(population, "population", group_width),
        prepared(deaths, "deaths", group_width),
    )
    later_population = prepared(later_population, "later_population", group_width)
    mortality = prepared(mortality, "mortality", group_width)
    checked_schedule(fertility, Fertility, "fertility")
    if sum(schedule is not None for schedule in (mortality, population, deaths)) != 1:
        raise InputError(
            "Solving takes exactly one of mortality, population and deaths. Two of them, with no other fact, can be "
            "fitted to each other by a compatibility line."
        )
    facts, censuses = _checked_facts(given), None
    if later_population is not None or years is not None:
        if population is None or later_population is None or years is None:
            raise InputError("Two censuses need all three of --population, --later-population and --years.")
        censuses = TwoCensuses.of(population, later_population, years)
        population = censuses.mean
    family = family_of(mortality, population, deaths, checked_reading(reading), method)
    listed, fastest = tuple(facts), FASTEST_RATE * max(Fraction(1), pace(family))
    ends = (
        usual_range(family, None if facts else fertility) if range is None else _checked_range(range, fastest)
    )
    if isinstance(family, KnownCensusInGroups):
        family = _with_infancy(family, facts)
    if len(facts) > 1:
        raise InputError(
            f"One fact fixes the population, and {len(facts)} are given: {', '.join(map(str, facts))}. Keep one. "
            "To estimate mortality as well, use `stablepop estimate`."
        )
    notes, change = family.notes, censuses.dissimilarity if censuses else None
    if censuses and facts and not censuses.are_shares:
        rate = float(censuses(context(15)))
        notes += (f"{facts[0]} is used in place of the growth between the censuses, which is {rate:.6g}.",)
    blank = Solutions((), ends, listed, fertility, digits, notes, family, dissimilarity=change)
    if facts and facts[0].index == Index("growth-rate"):
        if abs(facts[0].value) > fastest:
            raise InputError(
                f"The growth rate is {plain(facts[0].value)}. Give one within ±{plain(fastest)}."
            )
        return _at_rate(blank, family, Fixed(facts[0].value), range is not None)
    if facts:
        family.check(facts[0].index)
        return _searched(blank, family, facts[0].index, facts[0].value, range is not None)
    if censuses:
        if censuses.are_shares:
            raise InputError(
                f"Both censuses add up to about {float(censuses.totals[0]):.3g}, so they are shares and show no growth. "
                "Give counts of persons, or add --given growth-rate=VALUE."
            )
        return _at_rate(blank, family, censuses, range is not None)
    if isinstance(family, KnownCensusInGroups) and (listed or fertility):
        return replace(blank, reason=_still_open(blank, family))
    if fertility:
        return _searched(blank, family, fertility, Fraction(1), range is not None)
    raise InputError(
        f"{family.description[0].upper()}{family.description[1:]} alone does not fix a population. Add one fact, as in "
        "--given growth-rate=0.02 or --given death-rate=0.015, or give --fertility."
    )


def _still_open(blank: Solutions, family: KnownCensusInGroups) -> str:
    reason = "It only settles the birth rate"
    if blank.fertility and not blank.given:
        member = family.at(context(20), context(20).zero)
        # Of the formula's integral, a census in groups gives only the sum over them.
        integral, total = s.over_fertile_ages(s.C(s.a) * s.phi(s.a, s.t)), sympy.Symbol("total")
        births = solved_for("V.2", s.b, (integral, total))
        if births.has(sympy.Integral):
            raise CheckError("The formula V.2 does not hold the integral that a census in groups gives.")
        given = {total: member.lotka(blank.fertility) * member.birth_rate}
        reason += f", at {float(Evaluator(member.ctx, given)(births)):.6g} (V.2)"
    return (
        f"With a census, that does not fix the growth rate. {reason}, and leaves open every growth rate up to the "
        f"ceiling of {float(family.ceiling(6).growth_rate):.6g}. Add a fact about growth or about deaths."
    )


def _at_rate(
    blank: Solutions, family: Family, rate_at: Callable[[Context], Value], keep_to_range: bool
) -> Solutions:
    digits = blank.digits
    rate = rate_at(context(2 * digits + 50))
    if fault := family.fault(rate, digits):
        remedy = "Give another rate"
        if isinstance(family, KnownCensusInGroups):
            remedy += (
                ", or revise the births"
                if "birth" in fault or "b = " in fault
                else ", or smooth the census (try --group-width)"
            )
        raise InputError(
            f"The growth rate {float(rate):.10g} does not fit {family.description}: {fault}. {remedy}."
        )
    low, high = (Fixed(end)(rate.context) for end in blank.range)
    if keep_to_range and not low <= rate <= high:
        return replace(
            blank,
            reason=f"There is no solution for r from {plain(blank.range[0])} to {plain(blank.range[1])}: the growth rate "
            f"{float(rate):.10g} is outside the range.",
        )
    found = replace(blank, solutions=(Solution(family, rate_at, digits),))
    if isinstance(family, KnownCensusInGroups):
        return _with_open_range(found, family, open_range.at_given_rate(family, rate_at, digits))
    return found


def _searched(
    blank: Solutions, family: Family, index: Index | Fertility, level: Fraction, keep_to_range: bool
) -> Solutions:
    search = Search(IndexCurve(family, index), level, *blank.range, blank.digits)
    if not keep_to_range and (wider := widened(search)) is not search:
        # Another assumption about infancy is likelier than a rate outside the usual range.
        is_open = isinstance(family, KnownCensusInGroups) and open_range.in_search(family, search)
        search = search if is_open else wider
    ends: list[Solution] = []
    notes = list(blank.notes)
    if isinstance(family, KnownCensusInGroups) and search.curve and not search.curve.is_constant:
        ends = open_range.in_search(family, search)
        if not search.solutions and (possible := OpenRange.over(ends)):
            family = family.assuming(open_range.middle_of(possible))
            search = replace(search, function=IndexCurve(family, index))
            notes.append(
                "Age groups do not fix the birth rate, and the usual assumption about infancy gives no solution. The one "
                f"shown takes b from the middle of those that do.{open_range.range_in_words(possible)}"
            )
        if search.solutions and (name := family.book_formula(index)):
            notes.append(
                f"The rate comes from the book's formula {name}, which is approximate, so the life table does not give "
                "back the value exactly. Under the other readings it does."
            )
    if search.solutions:
        # The ceiling has its own place in the result.
        notes += [f"The search stops at r = {plain(edge.rate)}: {edge.why}." for edge in search.stops if edge]
    found = replace(
        blank,
        solutions=search.solutions,
        range=(search.lower, search.upper),
        reason=search.reason,
        notes=(*notes, *search.notes),
        _family=family,
        search=search,
    )
    return _with_open_range(found, family, ends) if isinstance(family, KnownCensusInGroups) else found


def _with_open_range(found: Solutions, family: KnownCensusInGroups, ends: Sequence[Solution]) -> Solutions:
    if not found.solutions:
        return found
    possible = OpenRange.over([*ends, *found]) if ends else None
    notes = [open_range.infancy_note(family, possible)]
    for solution in found:
        notes += open_range.doubts(family, solution)
    return replace(
        found, open_range=possible, notes=tuple(dict.fromkeys(filter(None, [*found.notes, *notes])))
    )
