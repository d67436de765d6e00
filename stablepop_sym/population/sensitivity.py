"""How the growth rate answers to fertility and mortality at each age, and to the parameters of laws."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy

from stablepop_sym.display import Displayed
from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.exact import Number, bound, exact, plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Real, Value, convert
from stablepop_sym.population.evaluation import NoDensityError, evaluate
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.population.symbolic import SymbolicPopulation
from stablepop_sym.schedules.expressions import FertilityLaw, Law
from stablepop_sym.schedules.groups import AgeGroup, check_groups, groups_from
from stablepop_sym.schedules.laws import LAWS
from stablepop_sym.schedules.tables import FertilityTable

_NET = s.p(s.a) * s.phi(s.a)


@dataclass(frozen=True)
class AgeSensitivity:
    """dρ/dε when ε is added to fertility, or to the force of mortality, throughout one age group.

    `fertility_elasticity` is the percentage change in ρ for one per cent more fertility there; None if ρ = 0.
    """

    age: Fraction
    width: Fraction | None
    fertility: Real | None
    mortality: Real
    fertility_elasticity: Real | None


@dataclass(frozen=True)
class ParameterSensitivity:
    """dρ/dθ and (θ/ρ) dρ/dθ for a parameter θ of `mortality` or `fertility`. None where there is no derivative."""

    schedule: str
    name: str
    value: Real
    sensitivity: Real | None
    elasticity: Real | None


@dataclass(frozen=True, eq=False)
class Sensitivity(Displayed):
    """The derivatives of the growth rate of a population, and its entropies. Each is confirmed to its digits.

    A change is made to the curves as the population reads them. Under `midpoint` that is a change to the table itself.
    """

    population: StablePopulation
    groups: tuple[AgeGroup, ...]

    def at(self, age: Number) -> tuple[Real, Real]:
        """The sensitivities to fertility and to mortality at an exact age, per year of age that the change lasts."""
        when = exact(age, "The age")
        if when < 0:
            raise InputError(f"The age is {plain(when)}. Give an age of 0 or more.")
        fertility, mortality = (
            evaluate(self.population, f"sensitivity-to-{name}", a=when) for name in ("fertility", "mortality")
        )
        return fertility, mortality

    def _per_generation(
        self, what: str, rise: Callable[[Evaluator], Value]
    ) -> tuple[Real | None, Real | None]:
        """A rise of Lotka's integral as a change in ρ (growth-sensitivity), and as a proportion of ρ."""

        def compute(values: Evaluator) -> tuple[Value, Value]:
            slope = rise(values) / values(s.A(s.rho))
            return slope, slope / values(s.rho) if values(s.rho) else None

        found: tuple[Real, Real | None] = self.population._confirmed(what, compute)
        return found

    @cached_property
    def by_age(self) -> tuple[AgeSensitivity, ...]:
        """The sensitivities at an exact age, added up over each group."""
        alive, net = (self.population._schedules[key] for key in (s.p(s.a), _NET))

        def compute(values: Evaluator) -> list[tuple[Value, ...]]:
            ctx, rate, generation, rows = values.ctx, values(s.rho), values(s.A(s.rho)), []
            later = net.between(self.groups[-1].end, math.inf).integral(ctx, rate)
            for group in reversed(self.groups):
                births, moment = net.between(group.age, group.end).moments(ctx, rate, 1)
                # A birth is lost in proportion to the years that its mother has spent in the group.
                lost = moment - convert(ctx, group.age) * births + convert(ctx, group.width or 0) * later
                try:
                    gained = alive.between(group.age, group.end).integral(ctx, rate) / generation
                except DivergenceError:
                    gained = None
                rows.append((gained, -lost / generation, births / generation / rate if rate else None))
                later += births
            return rows[::-1]

        rows = self.population._confirmed("The sensitivities by age", compute)
        return tuple(AgeSensitivity(x.age, x.width, *row) for x, row in zip(self.groups, rows, strict=True))

    @cached_property
    def by_parameter(self) -> tuple[ParameterSensitivity, ...]:
        """For each parameter of a named law. Any other fertility has the one parameter `grr`, which scales it."""
        population, rows = self.population, []
        for kind, law in (("mortality", population.mortality), ("fertility", population.fertility)):
            if isinstance(law, Law) and law.name is not None:
                rows += [
                    self._of_parameter(kind, law, name, value)
                    for name, value in law.parameters
                    if value.is_finite
                ]
            elif kind == "fertility" and (level := population.gross_reproduction_rate) is not None:
                slope = self._per_generation("The sensitivity to grr", lambda values: 1 / values(s.GRR))[0]
                elasticity = self._per_generation("The elasticity to grr", lambda values: 1)[1]
                rows.append(ParameterSensitivity(kind, "grr", level, slope, elasticity))
        return tuple(rows)

    def _of_parameter(self, kind: str, law: Law, name: str, value: Any) -> ParameterSensitivity:
        population, theta = (
            self.population,
            sympy.Dummy(name, **{"positive" if value else "nonnegative": True}),
        )
        family = LAWS[law.name or ""](**{**dict(law.parameters), name: theta})
        of_fertility, what = isinstance(law, FertilityLaw), f"The sensitivity to {name}"
        slope = elasticity = None
        if population._net_maternity.breaks[0] < 0:
            # Quadrature cannot start at age -∞, and Lotka's whole normal curve has a closed form.
            laws = (population.mortality, family) if of_fertility else (family, population.fertility)
            symbols = SymbolicPopulation(*laws)
            slope = evaluate(population, symbols.sensitivity(theta), {theta: value})
            if population.growth_rate:
                elasticity = evaluate(population, symbols.elasticity(theta), {theta: value})
        elif rise := (_rise_with_fertility if of_fertility else _rise_with_mortality)(
            population, family, theta, value
        ):
            slope = self._per_generation(what, rise)[0]
            elasticity = self._per_generation(what, lambda x: convert(x.ctx, value) * rise(x))[1]
        return ParameterSensitivity(kind, name, Real(value, population.digits), slope, elasticity)

    def _value(self, name: str) -> Real | None:
        try:
            value: Real = evaluate(self.population, name)
        except NoDensityError:
            return None
        return value

    @cached_property
    def keyfitz_entropy(self) -> Real | None:
        """The percentage of life expectancy that one per cent less mortality at every age adds."""
        return self._value("keyfitz-entropy") if self.population.life_expectancy else None

    @cached_property
    def demetrius_entropy(self) -> Real | None:
        """The spread of the ages of mothers, per year of a generation. None if births are massed at single ages."""
        return self._value("entropy-and-growth")

    @cached_property
    def reproductive_potential(self) -> Real | None:
        """Demetrius's Φ, the growth rate less his entropy."""
        return self._value("reproductive-potential")

    @property
    def notes(self) -> tuple[str, ...]:
        """Why any result is None."""
        population = self.population
        notes = [*population.mortality.notes, *population.fertility.notes]
        if not population.growth_rate:
            notes.append("The growth rate is 0, so it has no elasticities.")
        if any(row.fertility is None for row in self.by_age):
            notes.append(
                "The old outnumber everyone, so the sensitivity to fertility in the open group is infinite."
            )
        for row in self.by_parameter:
            if row.sensitivity is None:
                notes.append(
                    f"ρ has no derivative in {row.name}: at that age the other schedule has a step or a corner."
                )
        if self.keyfitz_entropy is None:
            notes.append("Keyfitz's entropy needs a finite life expectancy and all ages, and is left out.")
        if self.demetrius_entropy is None:
            notes.append(
                "Births are massed at single ages, so Demetrius's entropy is not finite, and is left out."
            )
        return tuple(dict.fromkeys(notes))


@dataclass(frozen=True)
class _Rise:
    """The derivative of Lotka's integral: the discounted total of `direct`, less ρ times that of `delayed`."""

    direct: AgeFunction
    delayed: AgeFunction = field(default_factory=AgeFunction)

    def __call__(self, values: Evaluator) -> Value:
        rate = values(s.rho)
        return self.direct.integral(values.ctx, rate) - rate * self.delayed.integral(values.ctx, rate)


def _function(expr: Any, lower: Any, upper: Any) -> AgeFunction:
    """An expression that may change its sign, term by term, so that the decay of each can be told."""
    total = AgeFunction()
    for term in sympy.Add.make_args(sympy.expand_mul(expr, deep=False)):
        total += AgeFunction.of(term, lower, upper)
    return total


def _rise_with_mortality(population: StablePopulation, family: Law, theta: Any, value: Any) -> _Rise | None:
    """A change in a law of mortality. With the limit of life at an age where births are massed, ρ has a corner."""
    maternity, end = (
        population.fertility.maternity(population.reading),
        bound(family.end.xreplace({theta: value})),
    )
    if family.end.has(theta) and any(mass.age == end for mass in maternity.masses):
        return None
    return _Rise(
        _function(family.expression.diff(theta).xreplace({theta: value}), Fraction(0), end) * maternity
    )


def _rise_with_fertility(population: StablePopulation, family: Law, theta: Any, value: Any) -> _Rise | None:
    """A change in a law of fertility. If it moves ages, births are followed as they move, as φ may be infinite there."""
    at_value, own = {theta: value}, population.fertility.maternity(population.reading)
    ages = own.breaks[0], own.breaks[-1]
    alive = population.mortality.survivorship(
        "step" if population.reading == "midpoint" and own.masses else population.reading
    )
    start, end = family.start, family.end
    if own.masses:
        speed = sympy.S(int(any(x.has(theta) for x in family.expression.atoms(sympy.DiracDelta))))
        change = AgeFunction() if speed else own.scaled(1 / value)
        corners = [jump.age for jump in (*alive.jumps, *alive.slope.jumps)] if speed else []
        return (
            None
            if ages[0] in corners
            else _Rise(change * alive + own.scaled(speed) * alive.slope, own.scaled(speed) * alive)
        )
    moving = [age for age, limit in zip(ages, (start, end), strict=True) if limit.has(theta)]
    if any(age == other.age and age != 0 for age in moving for other in (*alive.jumps, *alive.masses)):
        return None
    if not moving or alive.masses:
        return _Rise(_function(family.expression.diff(theta).xreplace(at_value), *ages) * alive)
    # Each birth keeps its place y between the first and the last age, and so moves at the speed w.
    y, span = sympy.Dummy(positive=True), 1 if end == sympy.oo else end - start
    placed = (span * family.expression).xreplace({s.a: start + span * y})
    placed = placed.replace(lambda x: x.is_Pow and x.base.has(y), lambda x: sympy.factor(x.base) ** x.exp)
    back = {y: (s.a - start) / span}
    growth = sympy.cancel(sympy.powsimp(placed.diff(theta) / placed)).xreplace(back).xreplace(at_value)
    speed = (start + span * y).diff(theta).xreplace(back).xreplace(at_value)
    moved = own * _function(speed, *ages)
    steps = AgeFunction(masses=tuple(jump for jump in alive.jumps if ages[0] < jump.age < ages[1]))
    return _Rise(own * _function(growth, *ages) * alive + moved * (alive.slope + steps), moved * alive)


def sensitivity(population: StablePopulation, ages: Sequence[Number] | None = None) -> Sensitivity:
    """How ρ answers to small changes: by age group, by the parameters of laws, and at any exact age.

    The groups start at `ages`. By default they are those of the fertility table, or of mortality, from birth to the
    end of childbearing; later mortality has no effect on ρ.

    >>> from stablepop_sym import StablePopulation, fertility, mortality
    >>> population = StablePopulation(mortality("constant:mu=0.01"), fertility("point:grr=2,age=25"), digits=5)
    >>> [(row.name, row.sensitivity) for row in sensitivity(population).by_parameter]
    [('mu', -1.0000), ('grr', 0.020000), ('age', -0.0011090)]
    """
    if not isinstance(population, StablePopulation):
        raise InputError(
            f"{population!r} has no fertility, so its growth rate answers to nothing. Give a StablePopulation."
        )
    groups = (
        _usual_groups(population) if ages is None else groups_from([exact(age, "An age") for age in ages])
    )
    check_groups(groups, "the ages asked for")
    if not population.mortality.is_complete:
        covered = population.mortality.age_groups()
        if groups[0].age < covered[0].age or groups[-1].age >= covered[-1].end:
            raise InputError(
                f"{population.mortality.label} covers only the ages {covered[0]} to {covered[-1]}. Ask for ages among those."
            )
        groups = groups_from([x.age for x in groups], min(groups[-1].end, covered[-1].end))
    return Sensitivity(population, groups)


def _usual_groups(population: StablePopulation) -> tuple[AgeGroup, ...]:
    groups, fertility = population.mortality.age_groups(), population.fertility
    if isinstance(fertility, FertilityTable):
        young = [x.age for x in groups if x.age < fertility.groups[0].age]
        own = [x for x in fertility.groups if groups[0].age <= x.age < groups[-1].end]
        groups = groups_from([*young, *(x.age for x in own)], own[-1].end)
    last = population._net_maternity
    return tuple(x for x in groups if last.between(x.age, math.inf))
