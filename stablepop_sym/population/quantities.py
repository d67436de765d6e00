"""The quantities that approximations are made of, for a population and for the same one at other fertility."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import CheckError, InputError, StablePopError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import approximations as named
from stablepop_sym.formulae.catalogue.waves import damping, root_x, root_y, wave_period
from stablepop_sym.formulae.cumulants import cumulant, cumulants_of, life_cumulant, order_of
from stablepop_sym.formulae.evaluator import Evaluator, Given
from stablepop_sym.numeric.exact import plain, rational, symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PointMass
from stablepop_sym.numeric.precision import Context, Value, confirm, convert
from stablepop_sym.numeric.real_root import real_root
from stablepop_sym.population.evaluation import PopulationEvaluator
from stablepop_sym.population.roots import Root, Roots
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.schedules.base import SEX_RATIO, AgeDistribution, Mortality
from stablepop_sym.schedules.net_maternity import net_maternity

SURVIVORSHIP = s.p(s.a)
NET_MATERNITY = s.p(s.a) * s.phi(s.a)

_OF_ONE_SEX: dict[Any, sympy.Symbol] = {s.b_f: s.b, named.d_f: s.d, s.b_m: s.b, named.d_m: s.d}
_GROUPED: dict[Any, sympy.Symbol] = {
    named.mu1_grouped: s.mu1,
    named.mu2_grouped: s.mu2,
    named.lambda1_grouped: s.lambda1,
}
#: Digits of the working precision that rounding may have spoilt.
_NOISE = 8


class BreakdownError(Exception):
    """An approximation has no meaningful value for this population. The message says why."""


class NotMeasuredError(Exception):
    """The input does not give what an approximation, or its exact value, needs. The message says what."""


def negligible(ctx: Context, value: Value, beside: Value = 1) -> bool:
    """Whether a difference is only rounding, at the context's precision."""
    return bool(abs(value) <= abs(beside) * ctx.mpf(10) ** (_NOISE - ctx.dps))


def checked_root(id: str, values: Evaluator, left: Any, right: Any) -> Value:
    """ρ, which was found by a quicker route, once it is seen to solve the equation of this record."""
    ctx, one, other = values.ctx, values(left), values(right)
    if abs(one - other) > ctx.sqrt(ctx.eps) * abs(other):
        raise CheckError(
            f"The rate {ctx.nstr(values(s.rho), 8)} does not solve {id}: its sides are {ctx.nstr(one, 8)} and "
            f"{ctx.nstr(other, 8)}. This is a fault in the package; please report it."
        )
    return values(s.rho)


@dataclass(frozen=True, eq=False)
class Case:
    """A stable population, with what some approximations need besides. `extra` working digits serve small errors."""

    population: StablePopulation
    males: Mortality | None = None
    sex_ratio: Fraction = SEX_RATIO
    census: AgeDistribution | None = None
    extra: int = 0
    _kept: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def kept(self, key: Any, compute: Callable[[], Any]) -> Any:
        """What `compute` gives, worked out once for each key."""
        if key not in self._kept:
            self._kept[key] = compute()
        return self._kept[key]

    def confirmed(self, what: str, compute: Callable[[Context], Any], **options: Any) -> Any:
        """`confirm`, at the digits of the population."""
        extra = options.pop("extra", self.extra) + self.population.model.extra_digits
        return confirm(compute, self.population.digits, what, extra=extra, **options)

    def at(self, ctx: Context) -> "Values":
        """The population itself."""
        model = self.population.model
        values: Values = self.kept(
            ("own", ctx),
            lambda: Values(ctx, {**model.evaluator(ctx).given, s.m: self.sex_ratio}, self, ctx.one),
        )
        return values

    def at_rate(self, ctx: Context, rate: Value) -> "Values":
        """The population with its fertility scaled so that it grows at this rate."""
        return self._scaled(ctx, rate, 1 / self.population.model.net_maternity.integral(ctx, rate))

    def at_level(self, ctx: Context, level: Fraction) -> "Values":
        """The population with its fertility scaled to this value of `level_symbol`."""
        values: Values = self.kept(("level", ctx, level), lambda: self._at_level(ctx, level))
        return values

    def _at_level(self, ctx: Context, level: Fraction) -> "Values":
        own = self.at(ctx)
        factor = convert(ctx, level) / own(self.level_symbol)
        if negligible(ctx, factor * own(s.R0) - 1):
            return self._scaled(ctx, ctx.zero, factor).at({s.R0: 1, s.T: own(s.mu1)})
        return self._scaled(ctx, self.root(ctx, self.population.model.net_maternity, factor), factor)

    def root(self, ctx: Context, kernel: AgeFunction, factor: Value) -> Value:
        """The growth rate under `factor` times a net maternity."""
        if negligible(ctx, ctx.log(factor * kernel.integral(ctx))):
            return ctx.zero
        try:
            return real_root(ctx, kernel if factor == 1 else kernel.scaled(rational(factor)))
        except InputError:
            raise NotMeasuredError("Lotka's equation has no real root at this level of fertility.") from None

    def _scaled(self, ctx: Context, rate: Value, factor: Value) -> "Values":
        given = {**self.population.model.schedules, s.r: rate, s.rho: rate, s.m: self.sex_ratio}
        return Values(ctx, given, self, factor)

    @cached_property
    def level_symbol(self) -> sympy.Symbol:
        """What measures the level of fertility: R', or R₀ if fertility never ends."""
        return s.R0 if self.population.gross_reproduction_rate is None else s.GRR

    def cumulants(self, ctx: Context, function: AgeFunction, order: int) -> list[Value]:
        """The cumulants of age under a function, from order 1."""
        known: list[Value] = self.kept(("cumulants", ctx, function), list)
        if len(known) < order:
            if not function.pieces and len(function.masses) == 1:
                # The recurrence would leave rounding errors for these zeros.
                known[:] = [convert(ctx, function.masses[0].age), *[ctx.zero] * (order - 1)]
            else:
                moments = function.moments(ctx, 0, order)
                # The mean and the variance have records of their own, and the recurrence gives the rest.
                first = Evaluator(ctx, dict(zip((s.R0, s.R1, s.R2), moments, strict=False)))
                known[:] = [*map(first, (s.mu1, s.mu2)[:order]), *cumulants_of(moments)[2:]]
        return known[:order]

    def waves(self, pairs: int) -> list[Root]:
        """The population's own waves among its leading roots, without those that come from the grid."""

        known: dict[int, Roots | str] = self.kept("roots", dict)
        if max(known, default=-1) < pairs:
            try:
                known[pairs] = self.population.roots(pairs)
            except StablePopError as error:
                known[pairs] = f"The waves of births were not found. {error}"
        roots = known[max(known)]
        if isinstance(roots, str):
            raise NotMeasuredError(roots)
        return [root for root in roots if root.period is not None and not root.grid_artifact][:pairs]

    def by_midpoints(self, ctx: Context, density: sympy.Expr) -> AgeFunction:
        """Survivorship or net maternity with each age group at its middle. Laws are first put into groups."""
        population = self.population
        if population.model.uses_tables and density == NET_MATERNITY:
            return net_maternity(population.mortality, population.fertility, "midpoint")
        if population.mortality.is_table:
            return population.mortality.survivorship("midpoint")
        masses = []
        for group in population.mortality.age_groups():
            part = population.model.schedules[density].between(group.age, group.end)
            if part:
                total, first = part.moments(ctx, 0, 1)
                age = group.age + group.width / 2 if group.width else rational(first / total)
                masses.append(PointMass(age, symbolic(rational(total))))
        return AgeFunction(masses=tuple(masses))


class Values(PopulationEvaluator):
    """The catalogue's formulae on a case whose fertility is multiplied by `factor`.

    It adds what approximations need: the ages u and v, the rates of each sex, the first wave and the midpoint rule.
    Cumulants come from their recurrence, which is quick at order 30. At a single age p and φ follow the reading, as
    in the book, where `evaluate` takes the smooth curve.
    """

    def __init__(self, ctx: Context, given: Given, case: Case, factor: Value) -> None:
        super().__init__(ctx, given)
        self.case, self.factor = case, factor

    def at(self, given: Given) -> "Values":
        return Values(self.ctx, {**self.given, **given}, self.case, self.factor)

    def cumulants(self, density: sympy.Expr, order: int) -> list[Value]:
        """The cumulants of `NET_MATERNITY` or of `SURVIVORSHIP`, from order 1."""
        if density == SURVIVORSHIP:
            self._need_all_ages(self.case.population.mortality)
        return self.case.cumulants(self.ctx, self.given[density], order)

    @cached_property
    def males(self) -> "Values":
        """The males, who grow at the same rate."""
        mortality = self.case.males or self.case.population.mortality.males
        if mortality is None:
            raise NotMeasuredError("It needs a life table for males.")
        self._need_all_ages(mortality)
        return self.at({SURVIVORSHIP: mortality.survivorship(self.case.population.reading)})

    @cached_property
    def by_midpoints(self) -> "Values":
        """The stable population that the midpoint rule gives."""
        ctx, case = self.ctx, self.case
        if case.population.model.uses_tables and case.population.reading == "midpoint":
            raise NotMeasuredError(
                "The tables are themselves read by midpoints; the smooth reading shows the error."
            )
        kernel = case.kept(("midpoints", ctx), lambda: case.by_midpoints(ctx, NET_MATERNITY))
        rate = case.root(ctx, kernel, self.factor)
        return self.at({NET_MATERNITY: kernel, s.r: rate, s.rho: rate})

    @cached_property
    def living_by_midpoints(self) -> "Values":
        """The same, with survivorship too by midpoints."""
        ctx, case, values = self.ctx, self.case, self.by_midpoints
        self._need_all_ages(case.population.mortality)
        return values.at(
            {SURVIVORSHIP: case.kept(("living", ctx), lambda: case.by_midpoints(ctx, SURVIVORSHIP))}
        )

    @cached_property
    def first_wave(self) -> "Values":
        """The same, with x and y at the complex root that fades most slowly."""
        population = self.case.population
        if self.factor == 1:
            waves = self.case.waves(1)
        else:
            scaled = population.fertility.scaled(rational(self.factor))
            waves = Case(StablePopulation(population.mortality, scaled, reading=population.reading)).waves(1)
        if not waves:
            raise NotMeasuredError("The population has no wave of births to compare with.")
        root = waves[0].at(self.ctx)
        # On a lattice the wave is undamped, and ρ - x would be only rounding.
        return self.at({root_x: root.real if waves[0].damping else self(s.rho), root_y: root.imag})

    def _need_all_ages(self, mortality: Mortality) -> None:
        if not mortality.is_complete:
            raise NotMeasuredError("It needs a life table for all ages.")

    def _part(self, part: sympy.Expr) -> Value:
        if isinstance(part, AppliedUndef) and part.func in (s.p, s.phi):
            return self._at_age(part.func, self._argument(part.args[0]))
        if part in self.given:
            return super()._part(part)
        for family, density in ((cumulant, NET_MATERNITY), (life_cumulant, SURVIVORSHIP)):
            if order := order_of(part, family):
                return self.cumulants(density, order)[-1]
        if part in (s.u, s.v):
            return convert(self.ctx, self.given[NET_MATERNITY].breaks[0 if part == s.u else -1])
        if part in _OF_ONE_SEX:
            return (self if part in (s.b_f, named.d_f) else self.males)(_OF_ONE_SEX[part])
        if part in (wave_period, damping) and root_x not in self.given:
            return self.first_wave(part)
        if part in _GROUPED:
            return (self.living_by_midpoints if part == named.lambda1_grouped else self.by_midpoints)(
                _GROUPED[part]
            )
        return super()._part(part)

    def _at_age(self, function: Any, age: Value) -> Value:
        if age.imag:
            raise BreakdownError("It takes a schedule at a complex age.")
        population = self.case.population
        # At a single age the book takes a table to have the mean value of its group.
        reading = "step" if population.reading == "midpoint" else population.reading
        if function == s.phi:
            return self.factor * population.fertility.maternity(reading).value(self.ctx, age)
        survivorship = population.mortality.survivorship(reading)
        first, last = survivorship.breaks[0], survivorship.breaks[-1]
        if not population.mortality.is_complete and not first <= float(age) < last:
            raise NotMeasuredError(f"It needs a life table that covers age {plain(float(age))}.")
        return survivorship.value(self.ctx, age)

    def _integral(self, integral: sympy.Integral) -> Value:
        total = self.ctx.zero
        for term in sympy.Add.make_args(integral.function):
            fertile = term.has(s.phi)
            if not fertile and integral.limits[0][2] in (s.omega, math.inf):
                self._need_all_ages(self.case.population.mortality)
            whole = term == integral.function
            part = super()._integral(integral if whole else sympy.Integral(term, *integral.limits))
            total += part * self.factor if fertile else part
        return total
