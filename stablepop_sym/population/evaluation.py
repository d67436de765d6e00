"""The value of any formula on a population."""

import itertools
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import ConditionWarning, InputError, StablePopError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.algebra.names import find, quantities
from stablepop_sym.formulae.algebra.numbers import LawEvaluator, exact_values, prepared, value_of
from stablepop_sym.formulae.algebra.substitution import check_assumptions, meaning
from stablepop_sym.formulae.algebra.tidy import factored
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.checker.binding import derivative_parts, performed
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.formulae.record import Formula
from stablepop_sym.formulae.unicode import text
from stablepop_sym.numeric.exact import exact, symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import pieces_of
from stablepop_sym.numeric.precision import Context, Value, confirm, context
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.schedules.net_maternity import net_maternity

_NET = s.p(s.a) * s.phi(s.a)
#: In the given values, these hold the smooth curves, which have a value at every age under any reading.
_CURVES = {s.p: sympy.Dummy("p"), s.phi: sympy.Dummy("phi")}
#: An approximation that is out by more than this share is taken to be outside its conditions.
_FAR = 0.1
#: A given value, such as a root, is rounded. It meets an equality if it does so to this many digits.
_GIVEN_DIGITS = 5


class NoDensityError(InputError):
    """A formula needs a density where the schedule is massed at single ages."""


def _logarithm(density: AgeFunction, label: str) -> AgeFunction:
    """ln f, wherever f is not zero."""
    if density.masses:
        raise NoDensityError(
            f"{label} is massed at single ages, so it has no logarithm. Give a law with a density."
        )
    pieces = []
    for lower, upper in itertools.pairwise(density.breaks):
        whole = sympy.Add(*(piece.expr for piece in density.between(lower, upper).pieces))
        if whole != 0:
            # Factor by factor, a zero at the end of a piece keeps its digits. A factor may be negative.
            powers = (
                factor.as_base_exp()
                for factor in sympy.Mul.make_args(factored(whole) if whole.is_Add else whole)
            )
            logs = (
                n
                if base == sympy.E
                else n * sympy.log(base**2) / 2
                if base.has(s.a)
                else n * sympy.log(abs(base))
                for base, n in powers
            )
            pieces += pieces_of(sympy.Add(*logs), lower, upper)
    return AgeFunction(tuple(pieces))


def _with_logarithms(population: MalthusianPopulation, record: Formula) -> dict[Any, AgeFunction]:
    """p ln p and p φ ln(p φ), if the formula leads to them. A group placed at its middle age has its mean density."""
    reading = "step" if population.reading == "midpoint" else population.reading
    inside = {x.args[0] for x in record.unfold().equation.atoms(sympy.log)}
    found, own = {}, population.model.schedules
    if s.p(s.a) in inside:
        logs = _logarithm(population.mortality.survivorship(reading), population.mortality.label)
        found[s.p(s.a) * sympy.log(s.p(s.a))] = own[s.p(s.a)] * logs
    if isinstance(population, StablePopulation) and any(
        x.has(s.p) and x.has(s.phi) and not x.has(sympy.Integral) for x in inside
    ):
        logs = _logarithm(
            net_maternity(population.mortality, population.fertility, reading), population.fertility.label
        )
        found[_NET * sympy.log(_NET)] = own[_NET] * logs
    return found


class PopulationEvaluator(LawEvaluator):
    """Evaluates expressions on a population. A quantity that is not given is found from its definition."""

    def _part(self, part: sympy.Expr) -> Value:
        parts = derivative_parts(part)
        if part.is_Symbol and part not in self.given and (defined := meaning(part)) is not None:
            return self(defined)
        if parts is not None and any(parts[2]) and parts[0] not in _CURVES:
            uses = {x: meaning(x) for x in part.atoms(AppliedUndef) if x.func == parts[0]}
            return self(performed(part.xreplace(uses)))
        if parts is None or _CURVES.get(parts[0]) not in self.given:
            return super()._part(part)
        curve = self.given[_CURVES[parts[0]]]
        if curve.masses:
            raise NoDensityError(
                f"{text(part)} has no value where births are massed at single ages. Give a law with a density."
            )
        for _ in range(parts[2][0]):
            curve = curve.slope
        return curve.value(self.ctx, self._argument(parts[1][0]))

    def _integral(self, integral: sympy.Integral) -> Value:
        def written_out(part: Any) -> Any:
            if isinstance(part, sympy.log):
                plain, rest = part.args[0].as_independent(AppliedUndef, as_Add=False)
                discounts = [x for x in sympy.Mul.make_args(plain) if isinstance(x, sympy.exp)]
                exponent = sympy.Add(*(x.args[0] for x in discounts))
                return exponent + sympy.log(plain / sympy.Mul(*discounts)) + sympy.log(rest)
            if isinstance(part, AppliedUndef) and part.func in (s.C, s.deaths):
                own = formula("II.3a" if part.func == s.C else "II.6a").value.xreplace({s.a: part.args[0]})
                return own.replace(lambda x: x.func == s.C, written_out)
            # Fertility that does not change is the same at every time.
            return s.phi(part.args[0]) if part.func == s.phi else part

        body = integral.function.replace(lambda x: isinstance(x, sympy.log | AppliedUndef), written_out)
        return super()._integral(sympy.Integral(body, *integral.limits))


def _side(record: Formula) -> Any:
    return record.equation.lhs if record.value.is_number and not record.is_explicit else record.value


def _check_schedules(population: MalthusianPopulation, record: Formula) -> None:
    own = {s.p, s.phi} if isinstance(population, StablePopulation) else {s.p}
    needed = {x.func for x in _side(record.unfold()).atoms(AppliedUndef)}
    if missing := sorted(map(str, needed - own)):
        raise InputError(
            f"{record.id} needs {missing[0]}, which this population does not give. Substitute an expression for it first."
        )


def _check_cover(population: MalthusianPopulation, record: Formula, age: Any) -> None:
    """A life table for some ages only is zero at the others, which must not pass for a result."""
    if age is not None and age.is_negative:
        raise InputError(f"The age is {age}. Give an age of 0 or more.")
    if not population.mortality.is_complete:
        groups = population.mortality.age_groups()
        outside = age is not None and not (age.is_Rational and groups[0].age <= exact(age) < groups[-1].end)
        if outside or record.unfold().equation.has(s.omega):
            raise InputError(
                f"{record.id} needs {f'age {age}' if outside else 'all ages'}, which {population.mortality.label} "
                "does not cover. Give a whole life table."
            )


class _Conditions:
    """Decides relations on a population and the values given with it."""

    def __init__(
        self, population: MalthusianPopulation, given: Mapping[Any, Any], at: Callable[[Context], Evaluator]
    ) -> None:
        self.population, self.given = population, given
        self.ctx = context(max(population.digits, 10) + population.model.extra_digits + 10)
        self.values = at(self.ctx)
        self.ages: dict[Any, Any] = {}
        if isinstance(population, StablePopulation):
            breaks = population.model.net_maternity.breaks
            ends = {s.u: breaks[0], s.v: breaks[-1]}
            self.ages = {x: symbolic(age) for x, age in ends.items() if x not in given}

    def value(self, side: Any) -> Value:
        return self.values(prepared(side.xreplace(self.ages), self.given)[0])

    def failure(self, relation: Any) -> str | None:
        """The values at which a relation fails, or None if it holds."""
        from stablepop_sym.formulae.conditions import ALL_DIE, EVERY_AGE

        if relation is ALL_DIE and self.population.mortality.is_table:
            # A whole table ends in no survivors, though the deaths of a coarse reading may not add up to 1.
            return None if self.population.mortality.is_complete else "the life table does not cover all ages"
        if relation.has(EVERY_AGE):
            # The middle of each age group stands for all ages.
            groups = self.population.mortality.age_groups()
            middles = (symbolic(x.age + x.width / 2 if x.width else x.age) for x in groups)
            ages = (age for age in middles if self.value(s.p(age)) > 0)
            cases = ([side.xreplace({EVERY_AGE: age}) for side in relation.args] for age in ages)
            return next(filter(None, (self.failure(relation.func(*x, evaluate=False)) for x in cases)), None)
        if isinstance(relation, sympy.And | sympy.Or):
            found = list(map(self.failure, relation.args))
            return (
                None if isinstance(relation, sympy.Or) and None in found else next(filter(None, found), None)
            )
        left, right = map(self.value, relation.args)
        is_rounded = isinstance(relation, sympy.Eq) and self.given.keys() - {s.a}
        digits = _GIVEN_DIGITS if is_rounded else self.ctx.dps - 8
        gap = left - right
        is_level = abs(gap) * 10**digits <= min(abs(left), abs(right))
        if relation.func(0 if is_level else 1 if gap.imag or gap > 0 else -1, 0):
            return None
        sides = zip(relation.args, (left, right), strict=True)
        return " and ".join(f"{text(x)} is {self.ctx.nstr(y, 6)}" for x, y in sides if not x.is_number)


def _condition_notes(record: Formula, judge: _Conditions) -> list[str]:
    """A note for each condition that fails. An identity that fails on the population alone is refused."""
    from stablepop_sym.formulae.conditions import RELATIONS

    notes = []
    for condition in filter(RELATIONS.__contains__, record.conditions):
        try:
            found = judge.failure(RELATIONS[condition])
        except (StablePopError, ZeroDivisionError):
            notes.append(f"{record.id} has the condition “{condition}”, which could not be tested here.")
            continue
        if found is not None:
            notes.append(f"{record.id} has the condition “{condition}”, but here {found}.")
            # With values of the user's own, in the call or by algebra, it may be meant for another population.
            if record.kind == "identity" and record.origin is None and judge.given.keys() <= {s.a}:
                raise InputError(f"{notes[-1]} Give a population that meets it, or use another formula.")
    return notes


def _distance_notes(record: Formula, judge: _Conditions) -> list[str]:
    """No relation says that ρ is small, or that a law is followed, but the population's own left side shows it."""
    if record.kind in ("approximation", "law") and judge.population.mortality.is_complete:
        with suppress(StablePopError, ZeroDivisionError):
            own, found = map(judge.value, record.equation.args)
            near = _FAR if record.kind == "approximation" else 10.0**-_GIVEN_DIGITS
            if abs(found - own) > near * abs(own) + judge.ctx.sqrt(judge.ctx.eps):
                verdict = (
                    "does not follow this law" if record.kind == "law" else "is far from this approximation"
                )
                return [
                    f"The population {verdict}: its own {text(record.equation.lhs)} is {judge.ctx.nstr(own, 6)}."
                ]
    return []


def evaluated(
    population: MalthusianPopulation, record: Formula | str, values: Mapping[Any, Any]
) -> tuple[Any, list[str]]:
    """The value that `evaluate` gives, and its warnings as notes."""
    record = record if isinstance(record, Formula) else formula(record)
    known = [
        x
        for x in quantities(
            sympy.Tuple(record.equation, record.unfold().equation, *record.assumes, *record.parameters)
        )
        if not isinstance(x, sympy.FunctionClass)
    ]
    given = exact_values(record, {find(name, known, record.id): x for name, x in values.items()})
    if record.assumes:
        rate = sympy.Rational(exact(population.growth_rate))
        check_assumptions(
            record, {s.r: rate, s.rho: rate} | {x: y for x, y in given.items() if not isinstance(y, list)}
        )
    _check_schedules(population, record)
    _check_cover(population, record, given.get(s.a))
    expr, numbers = prepared(_side(record), given)
    extra = _with_logarithms(population, record) | {_CURVES[s.p]: population.mortality.survivorship("smooth")}
    if isinstance(population, StablePopulation):
        extra[_CURVES[s.phi]] = population.fertility.maternity("smooth")

    def at(ctx: Context) -> Evaluator:
        own = {x: y for x, y in population.model.evaluator(ctx).given.items() if x not in record.parameters}
        return PopulationEvaluator(ctx, own | extra | numbers)

    judge = _Conditions(population, given, at)
    notes = _condition_notes(record, judge)
    value = confirm(
        lambda ctx: value_of(record, expr, at(ctx)),
        population.digits,
        f"The value of {record.id}",
        extra=population.model.extra_digits,
    )
    return value, notes + _distance_notes(record, judge)


def evaluate(
    population: MalthusianPopulation,
    record: Formula | str,
    values: Mapping[Any, Any] | None = None,
    /,
    **named: Any,
) -> Any:
    """The right side of a formula on this population, to its digits; for an equation such as II.14, the left.

    r and ρ are the growth rate, and defined quantities come from their definitions. Give the rest by name, such as
    the age `a`. At an exact age a table has the value of its smooth curve, whatever the reading.

    The formula's conditions are tested. An identity that the population does not meet raises `InputError`. Any other
    failure, and an approximation that is out by more than a tenth, gives the value with a `ConditionWarning`.

    >>> from stablepop_sym import StablePopulation, fertility, mortality
    >>> population = StablePopulation(mortality("un:level=80"), fertility("un:grr=1.5"), digits=6)
    >>> evaluate(population, "keyfitz-momentum")
    1.19491
    """
    value, notes = evaluated(population, record, {**(values or {}), **named})
    for note in notes:
        warnings.warn(note, ConditionWarning, stacklevel=2)
    return value
