"""The process of chapter V: the age distribution stays as it is, while growth and mortality change."""

import bisect
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import sympy

from stablepop_sym.errors import CheckError, InputError
from stablepop_sym.families.base import Family, solved_for
from stablepop_sym.families.solution import Fixed, Solution
from stablepop_sym.families.solver import FASTEST_RATE, checked_schedule, family_of
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.known_census import binding_age
from stablepop_sym.formulae.catalogue.semi_malthusian import current_rate
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.exact import Number, exact, plain, rational
from stablepop_sym.numeric.precision import Context, Real, Value, confirm, context, convert
from stablepop_sym.progress import track
from stablepop_sym.projection.result import AgeCount, Projection, Stop, Year, checked_years
from stablepop_sym.schedules.base import AgeDistribution
from stablepop_sym.schedules.readings import checked_reading

_ALIVE = sympy.Dummy()


@dataclass(frozen=True, eq=False)
class _Path:
    """A growth rate that runs in straight lines between some years, and is level before and after them."""

    census: AgeDistribution
    times: tuple[Fraction, ...]
    rates: tuple[Fraction, ...]

    def rate(self, time: Fraction | int) -> Fraction:
        index = bisect.bisect_right(self.times, time)
        if index in (0, len(self.times)):
            return self.rates[max(0, index - 1)]
        (first, last), (early, late) = self.times[index - 1 : index + 1], self.rates[index - 1 : index + 1]
        return early + (late - early) * (time - first) / (last - first)

    def size(self, ctx: Context, time: int) -> Value:
        knots = [Fraction(0), *(x for x in self.times if 0 < x < time), Fraction(time)]
        growth = sum((y - x) * (self.rate(x) + self.rate(y)) / 2 for x, y in itertools.pairwise(knots))
        return self.census.density("step").integral(ctx) * ctx.exp(convert(ctx, growth))


@dataclass(frozen=True, eq=False)
class _Ages:
    path: _Path
    first: Solution

    def __call__(self, time: int) -> tuple[AgeCount, ...]:
        shares = self.first.age_distribution()
        counts = confirm(
            lambda ctx: [self.path.size(ctx, time) * ctx.convert(row.share) for row in shares],
            self.first.digits,
            "The age structure",
        )
        return tuple(
            AgeCount(row.age, row.width, x, row.share) for row, x in zip(shares, counts, strict=True)
        )


def project_semi_malthusian(
    census: AgeDistribution,
    growth_rate: Number | Mapping[Number, Number],
    years: int = 100,
    *,
    reading: str = "smooth",
    digits: int = 15,
) -> Projection:
    """Follow a population that keeps the age distribution of a census, whatever its growth rate does (chapter V).

    `growth_rate` is one rate, or rates by year, between which it moves evenly. At each moment the population is
    Malthusian, C(a) = b e^{-r(t)a} p(a, t) (V.1), which gives that year's mortality. The rows end, and `stopped`
    says why, when the rate passes the ceiling V.3, above which survivorship would have to rise with age.

    >>> from stablepop_sym import age_distribution
    >>> census = age_distribution("expr:exp(-0.03*a)*(1-a/100)@0..100")
    >>> future = project_semi_malthusian(census, {0: "0.02", 30: "0.03"}, 30, digits=4)
    >>> future.rows[0].life_expectancy, future.rows[30].life_expectancy
    (36.79, 50.00)
    """
    years = checked_years(years)
    checked_schedule(census, AgeDistribution, "census")
    given = growth_rate if isinstance(growth_rate, Mapping) else {0: growth_rate}
    rates = {exact(time, "The year of a rate"): exact(x, "The growth rate") for time, x in given.items()}
    if not rates or len(rates) < len(given) or min(rates) < 0 or max(map(abs, rates.values())) > FASTEST_RATE:
        raise InputError(
            f"The growth rates are {dict(given)}. Give at least one, each within ±{FASTEST_RATE} and for a year of "
            "its own, from 0 on."
        )
    path = _Path(census, *map(tuple, zip(*sorted(rates.items()), strict=True)))
    family = family_of(None, census, None, checked_reading(reading), None)
    members: dict[Fraction, Solution] = {}
    rows, stopped = [], None
    for time in track("Projecting", range(years + 1)):
        # A rate between two whole years is highest at one of the years given.
        for moment in (*(x for x in path.times if time - 1 < x < time), Fraction(time)):
            rate = path.rate(moment)
            if rate not in members and (
                fault := family.fault(convert(context(2 * digits + 50), rate), digits)
            ):
                stopped = stopped or Stop(
                    max(0, time - 1),
                    f"the growth rate is to be {plain(rate)} in year {plain(moment)}, and {fault}{_source(family)}",
                )
        if stopped:
            break
        if rate not in members:
            members[rate] = Solution(family, Fixed(rate), digits)
            if len(members) == 1:
                _check(census, members[rate])
        rows.append(_year(path, members[rate], time))
    by_year = ", ".join(f"{plain(x)} in year {plain(time)}" for time, x in sorted(rates.items()))
    notes = family.notes
    if family.is_table and len(members) > 1:
        notes += (
            "Age groups do not show C(0), so the birth rate inferred from them moves a little with growth.",
        )
    return Projection(
        description=f"{census.label} with its age distribution held, growing at {by_year}",
        rows=tuple(rows),
        reading=reading if family.is_table else None,
        digits=digits,
        stopped=stopped,
        notes=notes,
        _ages=_Ages(path, members.get(path.rate(0)) or Solution(family, Fixed(Fraction(0)), digits)),
    )


def _source(family: Family) -> str:
    """V.3, for a ceiling that is a slope at one age. That of a table compares two groups."""
    if family.is_table:
        return ""
    if formula("V.3").value != formula("thinning-of-ages").value.subs(s.a, binding_age):
        raise CheckError("The ceiling on the growth rate is not the one that V.3 gives.")
    return " (V.3)"


def _check(census: AgeDistribution, member: Solution) -> None:
    """With the mortality that was found for it, the first age group must live the years that V.1 gives."""
    ctx, density = context(30), census.density(member.reading)
    found, group = member.model.family.at(ctx, member.model.rate_at(ctx)), member.model.family.groups[0]
    alive = solved_for("V.1", _ALIVE, (s.p(s.a, s.t), _ALIVE), (current_rate(s.t), s.r))
    shares = density.between(group.age, group.end).scaled(1 / rational(density.integral(ctx)))
    values = Evaluator(ctx, {s.C(s.a): shares, s.b: found.birth_rate, s.r: found.rate})
    if not ctx.almosteq(values(s.over_life(alive)), found.years(group), 1e-20):
        raise CheckError(f"The years lived at ages {group} are not those that V.1 gives.")


def _year(path: _Path, member: Solution, time: int) -> Year:
    def sizes(ctx: Context) -> list[Value]:
        size = path.size(ctx, time)
        return [size, *(x and size * ctx.convert(x) for x in (member.birth_rate, member.death_rate))]

    population, births, deaths = confirm(sizes, member.digits, "The population")
    return Year(
        time,
        births,
        population=population,
        deaths=deaths,
        birth_rate=member.birth_rate,
        death_rate=member.death_rate,
        growth_rate=Real(path.rate(time), member.digits),
        life_expectancy=member.life_expectancy,
    )
