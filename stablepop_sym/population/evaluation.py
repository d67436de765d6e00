"""The value of any formula on a population."""

import itertools
from collections.abc import Mapping
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import InputError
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
from stablepop_sym.numeric.exact import exact
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import pieces_of
from stablepop_sym.numeric.precision import Context, Value, confirm
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.schedules.net_maternity import net_maternity

_NET = s.p(s.a) * s.phi(s.a)
#: In the given values, these hold the smooth curves, which have a value at every age under any reading.
_CURVES = {s.p: sympy.Dummy("p"), s.phi: sympy.Dummy("phi")}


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
    found, own = {}, population._schedules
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


class _OnPopulation(LawEvaluator):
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
                discount, rest = part.args[0].as_independent(AppliedUndef, as_Add=False)
                return sympy.expand_log(sympy.log(discount), force=True) + sympy.log(rest)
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
    if not population.mortality.is_complete:
        groups = population.mortality.age_groups()
        outside = age is not None and not (age.is_Rational and groups[0].age <= exact(age) < groups[-1].end)
        if outside or record.unfold().equation.has(s.omega):
            raise InputError(
                f"{record.id} needs {f'age {age}' if outside else 'all ages'}, which {population.mortality.label} "
                "does not cover. Give a whole life table."
            )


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

    >>> from stablepop_sym import StablePopulation, fertility, mortality
    >>> population = StablePopulation(mortality("un:level=80"), fertility("un:grr=1.5"), digits=6)
    >>> evaluate(population, "keyfitz-momentum")
    1.19491
    """
    record = record if isinstance(record, Formula) else formula(record)
    known = [
        x
        for x in quantities(
            sympy.Tuple(record.equation, record.unfold().equation, *record.assumes, *record.parameters)
        )
        if not isinstance(x, sympy.FunctionClass)
    ]
    given = exact_values(
        record, {find(name, known, record.id): x for name, x in {**(values or {}), **named}.items()}
    )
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

    def compute(ctx: Context) -> Value:
        usual: Evaluator = population._evaluator(ctx)
        own = {x: y for x, y in usual.given.items() if x not in record.parameters}
        return value_of(record, expr, _OnPopulation(ctx, own | extra | numbers))

    return confirm(compute, population.digits, f"The value of {record.id}", extra=population._extra_digits)
