"""How the growth rate answers to fertility and mortality at each age, and to the parameters of laws."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy

from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.exact import Number, bound, exact, plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import GUARDS, Real, Value, context, convert
from stablepop_sym.population.evaluation import NoDensityError, evaluate
from stablepop_sym.population.given import parse_groups
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.population.table_slopes import Slopes
from stablepop_sym.result import Result
from stablepop_sym.schedules.expressions import Law
from stablepop_sym.schedules.groups import AgeGroup, check_groups, groups_from
from stablepop_sym.schedules.laws import LAWS
from stablepop_sym.schedules.tables import FertilityTable

_NET = s.p(s.a) * s.phi(s.a)
#: A derivative that is still only rounding with this many more digits is 0.
_SPARE_DIGITS = 40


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
class Sensitivity(Result):
    """The derivatives of the growth rate of a population, and its entropies. Each is confirmed to its digits.

    A change by age is made to the table or the law as it was given, which is then read as before.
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

        found: tuple[Real, Real | None] = self.population.model.confirmed(what, compute)
        return found

    @cached_property
    def by_age(self) -> tuple[AgeSensitivity, ...]:
        """The sensitivities to a change throughout each group."""

        def compute(values: Evaluator) -> list[tuple[Value, ...]]:
            rate, generation = values(s.rho), values(s.A(s.rho))
            slopes = Slopes(self.population, values.ctx, rate)
            return [
                (
                    added and added / generation,
                    lost / generation,
                    scaled / generation / rate if rate else None,
                )
                for (added, scaled), lost in zip(
                    map(slopes.fertility, self.groups), slopes.mortality(self.groups), strict=True
                )
            ]

        rows = self.population.model.confirmed("The sensitivities by age", compute)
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
        population, what = self.population, f"The sensitivity to {name}"
        rise = (_rise_with_fertility if kind == "fertility" else _rise_with_mortality)(
            population, _Change(law, name)
        )
        slope = elasticity = None
        if rise is not None:
            change = _Rise() if self._vanishes(rise) else rise
            slope = self._per_generation(what, change)[0]
            elasticity = self._per_generation(what, lambda x: convert(x.ctx, value) * change(x))[1]
        return ParameterSensitivity(kind, name, Real(value, population.digits), slope, elasticity)

    def _vanishes(self, rise: "_Rise") -> bool:
        """Whether a rise is only rounding, which shrinks as fast as the precision grows.

        Quadrature would take minutes to follow it to the last guard of `confirm`. The search goes further by the digits
        of the longest parameter, since a true value can be as small as its last one.
        """
        population = self.population
        laws = [x for x in (population.mortality, population.fertility) if isinstance(x, Law)]
        numbers = [x for law in laws for _, x in law.parameters if x.is_Rational]
        further = _SPARE_DIGITS + max(
            math.ceil(exact(x).denominator.bit_length() * math.log10(2)) for x in numbers
        )
        digits = max(population.digits, 10) + population.model.extra_digits

        def at(guard: int) -> Value:
            return rise(population.model.evaluator(context(digits + guard)))

        coarse, fine = at(GUARDS[0]), at(GUARDS[1])
        if abs(coarse - fine) <= abs(fine) / 1000:
            return False
        return bool(abs(at(GUARDS[1] + further)) * 10 ** (further - 5) <= max(abs(coarse), abs(fine)))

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
        if (
            population.reading == "midpoint"
            and population.mortality.is_table
            and not population.fertility.is_table
            and any(row.fertility == 0 for row in self.by_age)
        ):
            notes.append(
                "Under the midpoint reading a law of fertility counts only at the middle ages of the life table, "
                "so a change to it in a group that holds none of them has no effect."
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
    """The derivative of Lotka's integral: the discounted total of `direct`, less ρ times that of `delayed`.

    Where net maternity changes in proportion to a polynomial in age, `powers` are its coefficients.
    """

    direct: AgeFunction = field(default_factory=AgeFunction)
    delayed: AgeFunction = field(default_factory=AgeFunction)
    powers: tuple[sympy.Expr, ...] = ()

    def __call__(self, values: Evaluator) -> Value:
        ctx, rate = values.ctx, values(s.rho)
        terms = [
            convert(ctx, x) * values.given[_NET].integral(ctx, rate, k)
            for k, x in enumerate(self.powers)
            if x
        ]
        return ctx.fsum(terms) + self.direct.integral(ctx, rate) - rate * self.delayed.integral(ctx, rate)


class _Change:
    """A named law as one of its parameters θ changes.

    Its derivative is the law times that of its logarithm, by the product rule alone. So nothing is rewritten, and no
    number is put into a power: sympy exhausts memory on one such as 24^1.7345678912.
    """

    def __init__(self, law: Law, name: str) -> None:
        given = dict(law.parameters)
        symbols = {key: sympy.Dummy(key, positive=True) for key, x in given.items() if x.is_finite}
        self.law, self.theta, self.value = law, symbols[name], given[name]
        self.family: Law = LAWS[law.name or ""](**(given | symbols))
        self.numbers = {symbol: given[key] for key, symbol in symbols.items()}

    def score(self, expr: Any, speed: Any = sympy.S.Zero) -> Any:
        """The derivative of ln `expr`, at an age that moves with θ at this speed."""

        def slope(part: Any) -> Any:
            return part.diff(self.theta) + speed * part.diff(s.a)

        if expr.is_Mul:
            return sympy.Add(*(self.score(factor, speed) for factor in expr.args))
        if isinstance(expr, sympy.exp):
            return slope(expr.exp).xreplace(self.numbers)
        if expr.is_Pow:
            logarithm = slope(expr.exp) * sympy.log(expr.base)
            return expr.exp.xreplace(self.numbers) * self.score(expr.base, speed) + logarithm.xreplace(
                self.numbers
            )
        if not expr.has(s.a):
            return sympy.S(slope(expr) / expr).xreplace(self.numbers)
        top, bottom = (x.xreplace(self.numbers) for x in (slope(expr), expr))
        # The distance from an end that moves keeps its proportion, and must not be left as 0/0 there.
        ratio = top.diff(s.a) / bottom.diff(s.a)
        return ratio if ratio.is_Rational and top == ratio * bottom else top / bottom

    def rise(self, other: AgeFunction) -> _Rise:
        """The rise where no age moves, and the law multiplies `other`."""
        whole, expr = self.law.expression, self.family.expression
        if isinstance(expr, sympy.exp) and any(x.exp.free_symbols for x in expr.atoms(sympy.Pow)):
            # Weibull's power is taken from the law as it stands.
            whole, expr = whole * whole.args[0], expr.exp
        score = self.score(expr)
        # With no third derivative, three terms of Taylor's series are the whole of it.
        if whole is self.law.expression and score.is_polynomial(s.a) and score.diff(s.a, 3) == 0:
            return _Rise(powers=tuple(score.diff(s.a, k).subs(s.a, 0) / math.factorial(k) for k in range(3)))
        ages = self.law.function.breaks
        return _Rise(_function(score, ages[0], ages[-1], whole) * other)


def _function(expr: Any, lower: Any, upper: Any, factor: Any = 1) -> AgeFunction:
    """A sum that may change its sign, times a factor; term by term, so that the decay of each can be told."""
    terms = (AgeFunction.of(factor * term, lower, upper) for term in sympy.Add.make_args(expr))
    return sum(terms, AgeFunction())


def _rise_with_mortality(population: StablePopulation, change: _Change) -> _Rise | None:
    """A change in a law of mortality. With the limit of life at an age where births are massed, ρ has a corner."""
    maternity, end = population.fertility.maternity(population.reading), bound(change.law.end)
    if change.family.end.has(change.theta) and any(mass.age == end for mass in maternity.masses):
        return None
    return change.rise(maternity)


def _rise_with_fertility(population: StablePopulation, change: _Change) -> _Rise | None:
    """A change in a law of fertility. If it moves ages, births are followed as they move, as φ may be infinite there."""
    family, theta, own = change.family, change.theta, population.fertility.maternity(population.reading)
    ages = own.breaks[0], own.breaks[-1]
    alive = population.mortality.survivorship(
        "step" if population.reading == "midpoint" and own.masses else population.reading
    )
    start, end = family.start, family.end
    if own.masses:
        if not any(x.has(theta) for x in family.expression.atoms(sympy.DiracDelta)):
            return _Rise(powers=(1 / change.value,))
        corners = [jump.age for jump in (*alive.jumps, *alive.slope.jumps)]
        return None if ages[0] in corners else _Rise(own * alive.slope, own * alive)
    moving = [age for age, limit in zip(ages, (start, end), strict=True) if limit.has(theta)]
    if any(age == other.age and age != 0 for age in moving for other in (*alive.jumps, *alive.masses)):
        return None
    if not moving or alive.masses:
        return change.rise(alive)
    # Each birth keeps its place between the first and the last age, and so moves at this speed.
    stretch = 0 if end == sympy.oo else (end - start).diff(theta) / (end - start)
    speed = start.diff(theta) + stretch * (s.a - start)
    growth = change.score(family.expression, speed) + speed.diff(s.a).xreplace(change.numbers)
    moved = own * _function(speed.xreplace(change.numbers), *ages)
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
    groups = _usual_groups(population) if ages is None else _asked_groups(ages)
    check_groups(groups, "the ages asked for")
    if not population.mortality.is_complete:
        covered = population.mortality.age_groups()
        if groups[0].age < covered[0].age or groups[-1].age >= covered[-1].end:
            raise InputError(
                f"{population.mortality.label} covers only the ages {covered[0]} to {covered[-1]}. Ask for ages among those."
            )
        groups = groups_from([x.age for x in groups], min(groups[-1].end, covered[-1].end))
    return Sensitivity(population, groups)


def _asked_groups(ages: Sequence[Number]) -> tuple[AgeGroup, ...]:
    try:
        return groups_from([exact(age, "An age") for age in ages])
    except InputError:
        if not any(isinstance(age, str) and re.search(r"\d ?(-|–|to|\+)|[<\[]", age) for age in ages):
            raise
    return parse_groups(",".join(map(str, ages)), "the ages asked for")


def _usual_groups(population: StablePopulation) -> tuple[AgeGroup, ...]:
    groups, fertility = population.mortality.age_groups(), population.fertility
    if isinstance(fertility, FertilityTable):
        young = [x.age for x in groups if x.age < fertility.groups[0].age]
        own = [x for x in fertility.groups if groups[0].age <= x.age < groups[-1].end]
        groups = groups_from([*young, *(x.age for x in own)], own[-1].end)
    last = population.model.net_maternity
    return tuple(x for x in groups if last.between(x.age, math.inf))
