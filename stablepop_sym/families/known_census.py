"""The family F(r) for a closed form: every population that has a given age distribution (chapter IV)."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial

import sympy

from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.families.base import (
    Ceiling,
    Edge,
    Family,
    ImpliedMortality,
    Member,
    growth_ceiling,
)
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.known_census import thinning
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.confirming import is_finite, sign_of
from stablepop_sym.numeric.crossings import Curve
from stablepop_sym.numeric.exact import Bound, plain, symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PolynomialPiece
from stablepop_sym.numeric.precision import Context, Real, Value, confirm, context, convert
from stablepop_sym.schedules.base import AgeDistribution, Fertility, Mortality
from stablepop_sym.schedules.expressions import decrement
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import Reading


def ceiling_edge(rate_at: Callable[[Context], Value], ceiling: Ceiling, digits: int) -> Edge:
    """The ceiling as the end of a search, exact enough for a solution that lies on it to be recognised."""
    ctx = context(2 * digits + 80)
    rate = Fraction(ctx.nstr(ctx.chop(rate_at(ctx), ctx.mpf(10) ** (10 - ctx.dps)), ctx.dps - 10))
    return Edge(rate, f"above the ceiling r = {plain(rate)} survivorship would rise {ceiling.where}")


def _thinning(part: AgeFunction, ctx: Context, age: Value) -> Value:
    """Q(a) on one smooth stretch, with its limits at both ends; infinite where nobody is left."""
    # Where the density ends in a multiple zero, its terms cancel some digits for each order.
    terms = sum(len(piece.coefficients) for piece in part.pieces if isinstance(piece, PolynomialPiece))
    asked, ctx = ctx, context(ctx.dps + 5 * terms)
    age = age if isinstance(age, Fraction) else ctx.convert(age)
    try:
        height, slope = (
            ctx.fsum(x.value(ctx, age) for x in function.pieces) for function in (part, part.slope)
        )
        value = Evaluator(ctx, {s.C(s.a): height, s.C(s.a).diff(s.a): slope})(thinning(s.a))
    except (ZeroDivisionError, InputError, TypeError, NameError):
        return asked.inf
    return asked.convert(value) if ctx.isfinite(value) and height > 0 else asked.inf


def _exact_age(age: Fraction, ctx: Context) -> Fraction:
    return age


@dataclass(frozen=True, eq=False)
class KnownCensus(Family):
    letter = "F"
    census: AgeDistribution
    reading: Reading
    _ceilings: dict[int, Ceiling] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        label, density, ctx = self.census.label, self.density, context(40)
        if (
            density.masses
            or not density
            or density.breaks[0]
            or not (is_finite(self.at_birth) and sign_of(self.at_birth) == 1)
        ):
            raise InputError(
                f"{label} has no birth rate. Give a density that is finite and above 0 at age 0."
            )
        for jump in density.jumps[1:]:
            if convert(ctx, jump.weight / self.at_birth) > 1e-30:
                raise InputError(
                    f"{label} jumps up at age {plain(jump.age)}, so survivorship would rise there at any rate of growth. "
                    "Remove the jump."
                )
        try:
            density.integral(ctx)
        except DivergenceError:
            raise InputError(f"{label} has no finite total. Give it a last age, as in @0..120.") from None

    @property
    def schedule(self) -> AgeDistribution:
        return self.census

    @cached_property
    def at_birth(self) -> sympy.Expr:
        return self.density.exact_value(Fraction(0))

    @cached_property
    def falls(self) -> AgeFunction:
        """-C', with a point mass at each sudden drop."""
        return decrement(self.density.scaled(1 / self.at_birth)).scaled(self.at_birth)

    def at(self, ctx: Context, rate: Value) -> Member:
        return _CensusMember(self, ctx, rate)

    def mortality_at(self, rate: Fraction, digits: int) -> Mortality:
        growth = AgeFunction.of(sympy.exp(symbolic(rate) * s.a) / self.at_birth)
        # By II.4. The slope of the product would be a sum, whose decay at high ages sympy may never settle.
        alive, dying = self.density * growth, (self.falls + self.density.scaled(-rate)) * growth
        return ImpliedMortality(alive, dying, self.groups, label=self.label_at(rate))

    def _followed_to(self, lower: Fraction, upper: Bound) -> Fraction:
        """The end of a stretch, or an age by which it has died away, and past which Q has no bound or has its limit."""
        if isinstance(upper, Fraction):
            ctx, pieces = context(100), self.density.between(lower, upper).pieces
            first, last = (ctx.fsum(piece.value(ctx, age) for piece in pieces) for age in (lower, upper))
            return upper if last * 10**60 > first else upper - (upper - lower) / 10**4
        ctx, length = context(20), self.groups[0].width or Fraction(1)
        start = self.density.value(ctx, lower)
        while length < 10**9 and self.density.value(ctx, lower + length) > 1e-100 * start:
            length *= 2
        return lower + length

    @cached_property
    def _binding(self) -> tuple[AgeFunction, Callable[[Context], Value]] | None:
        """The stretch and the age at which Q is least; None if it is least in the limit of high ages."""
        ctx, unit = context(40), convert(context(40), self.groups[-1].age or Fraction(1))
        least, found = -convert(ctx, self.density.abscissa), None
        for lower, upper in itertools.pairwise(self.density.breaks):
            part, start = self.density.between(lower, upper), Fraction(lower)
            end = self._followed_to(start, upper)

            def angle(ctx: Context, age: Value, part: AgeFunction = part) -> Value:
                # The arctangent has the turning points of Q, and stays finite at the limit of life.
                return ctx.atan(_thinning(part, ctx, age) * ctx.convert(unit))

            ages: list[Callable[[Context], Value]] = [partial(_exact_age, start)]
            ages += [turn.place for turn in Curve(angle, start, end).turns if not turn.is_maximum]
            ages += [partial(_exact_age, end)] if end == upper else []
            for age in ages:
                if (value := _thinning(part, ctx, age(ctx))) < least - 1e-30 / unit:
                    least, found = value, (part, age)
        return found

    def _ceiling_at(self, ctx: Context) -> Value:
        if self._binding is None:
            return growth_ceiling(ctx, -convert(ctx, self.density.abscissa))
        part, age = self._binding
        # Q is level at a turning point, so half the digits of the age give all of the rate.
        near = age(context(ctx.dps // 2 + 5))
        return growth_ceiling(
            ctx, _thinning(part, ctx, near if isinstance(near, Fraction) else ctx.convert(near))
        )

    def ceiling(self, digits: int) -> Ceiling:
        if digits not in self._ceilings:
            rate = confirm(self._ceiling_at, digits, "The ceiling on the growth rate")
            if self._binding is None:
                self._ceilings[digits] = Ceiling(rate, None, None, "at high ages")
            else:
                age: Real | Fraction = confirm(self._binding[1], digits, "The age that sets the ceiling")
                self._ceilings[digits] = Ceiling(rate, age, age, f"at age {float(age):.6g}")
        return self._ceilings[digits]

    def edges(self, digits: int) -> tuple[Edge | None, Edge | None]:
        edge = ceiling_edge(self._ceiling_at, self.ceiling(digits), digits)
        if self._binding is None:
            # On such a ceiling life expectancy may be infinite, which a curve cannot follow.
            margin = abs(edge.rate) / (20 if self.density.needs_quadrature else 10**6)
            edge = Edge(edge.rate - margin, edge.why, edge.rate, closed=True)
        return None, edge


class _CensusMember(Member):
    def __init__(self, family: KnownCensus, ctx: Context, rate: Value) -> None:
        self.ctx, self.rate, self.family, self.density = ctx, rate, family, family.density
        self.total, self.newborn = self.density.integral(ctx), convert(ctx, family.at_birth)
        self.birth_rate = self.newborn / self.total

    def living(self, group: AgeGroup) -> Value:
        return self.density.between(group.age, group.end).integral(self.ctx) / self.total

    def deaths(self, group: AgeGroup) -> Value:
        """II.4 times C(a), integrated."""
        falls = self.family.falls.between(group.age, group.end).integral(self.ctx)
        return falls / self.total - self.rate * self.living(group)

    def deaths_at(self, age: Fraction) -> Value:
        return self.family.falls.value(self.ctx, age) / self.total - self.rate * self.living_at(age)

    def survivors(self, age: Fraction) -> Value:
        sudden = self.ctx.fsum(convert(self.ctx, x.weight) for x in self.family.falls.masses if x.age == age)
        living = self.density.value(self.ctx, age) + sudden
        return Evaluator(self.ctx, {s.r: self.rate, s.a: age, s.C(s.a): living, s.C(0): self.newborn})(
            "II.3d"
        )

    def years(self, group: AgeGroup) -> Value:
        return self.density.between(group.age, group.end).integral(self.ctx, -self.rate) / self.newborn

    @property
    def mean_age(self) -> Value:
        return self.density.integral(self.ctx, 0, 1) / self.total

    @property
    def mean_age_at_death(self) -> Value:
        # By parts, ∫ a (-C') da is the whole population.
        return (1 - self.rate * self.mean_age) / self.death_rate

    def lotka(self, fertility: Fertility) -> Value:
        given = {s.C(s.a): self.density, s.phi(s.a): fertility.maternity(self.family.reading)}
        return Evaluator(self.ctx, given)(s.over_fertile_ages(s.C(s.a) * s.phi(s.a))) / self.newborn
