"""Schedules given as an expression in age."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import sympy

from stablepop_sym.errors import InputError, brief
from stablepop_sym.formulae.symbols import a
from stablepop_sym.numeric.confirming import settled, sign_of
from stablepop_sym.numeric.exact import Number, bound, plain, symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PointMass
from stablepop_sym.numeric.powers import substituted
from stablepop_sym.numeric.precision import context, convert
from stablepop_sym.numeric.signs import first_negative
from stablepop_sym.numeric.unpickling import HoldsExpressions
from stablepop_sym.schedules.base import AgeDistribution, Fertility, Mortality, Schedule
from stablepop_sym.schedules.groups import AgeGroup, groups_from
from stablepop_sym.schedules.readings import Reading


def decrement(survivorship: AgeFunction, first: Fraction = Fraction(1)) -> AgeFunction:
    """The deaths -dp: the slope, and a point mass wherever p drops at once. `first` are alive at the start."""
    start = survivorship.breaks[0]
    drops = [
        PointMass(jump.age, settled(symbolic(first) * int(jump.age == start) - jump.weight))
        for jump in survivorship.jumps
    ]
    return survivorship.slope.scaled(-1) + AgeFunction(
        masses=tuple(drop for drop in drops if drop.weight != 0)
    )


@dataclass(frozen=True, eq=False)
class Law(HoldsExpressions, Schedule):
    """An expression in the age `a`, between two ages. Any other symbol in it is a parameter.

    `name` and `parameters` record which named law it is, if any. The signs of a named law follow from its
    parameters; any other expression is examined when it is first used.
    """

    expression: sympy.Expr
    start: sympy.Expr = sympy.S.Zero
    end: sympy.Expr = sympy.oo
    name: str | None = field(default=None, repr=False)
    parameters: tuple[tuple[str, sympy.Expr], ...] = field(default=(), repr=False)

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        """The parameters that have no value yet."""
        return set(sympy.Tuple(self.expression, self.start, self.end).free_symbols) - {a}

    def subs(self, values: dict[sympy.Symbol, Number]) -> Self:
        """The law with values for some of its symbols."""
        given: dict[Any, Any] = {
            sympy.Symbol(key) if isinstance(key, str) else key: symbolic(value, f"The value of {key}")
            for key, value in values.items()
        }
        if self.name is not None:
            from stablepop_sym.schedules.laws import LAWS

            law: Self = LAWS[self.name](**{key: substituted(value, given) for key, value in self.parameters})
            return law
        return replace(
            self,
            expression=substituted(self.expression, given),
            start=self.start.subs(given),
            end=self.end.subs(given),
        )

    @cached_property
    def function(self) -> AgeFunction:
        """The law as a function of age, ready for numbers."""
        if self.free_symbols:
            names = ", ".join(sorted(map(str, self.free_symbols)))
            raise InputError(
                f"{self.label} has no value for {names}. Age is a; give the others numbers, with subs()."
            )
        start, end = bound(self.start, "The first age"), bound(self.end, "The last age")
        if start >= end or (start < 0 and self.name is None):
            raise InputError(
                f"{self.label} runs from age {plain(start)} to {plain(end)}. Give 0 ≤ first age < last age."
            )
        if self.expression.has(sympy.zoo, sympy.nan) or self.expression.atoms(
            sympy.core.function.AppliedUndef
        ):
            raise InputError(
                f"{self.label} is not a defined number. Remove the division by zero or the unknown function."
            )
        function = AgeFunction.of(self.expression, start, end)
        if self.name is None:
            self._examine(function)
        return function

    def _examine(self, function: AgeFunction) -> None:
        self._refuse_negative(
            function, "is negative", "Narrow the range of ages, as in @15..45, or correct the expression."
        )

    def _refuse_negative(self, function: AgeFunction, fault: str, remedy: str) -> None:
        if (age := first_negative(function, self.label)) is not None:
            raise InputError(f"{self.label} {fault} at age {float(age):.6g}. {remedy}")


@dataclass(frozen=True, eq=False)
class MortalityLaw(Law, Mortality):
    """Survivorship p(a) as an expression. Whoever is alive at `end` dies there."""

    def _examine(self, function: AgeFunction) -> None:
        at_birth = function.exact_value(Fraction(0))
        if function.masses or sign_of(at_birth - 1) != 0:
            raise InputError(
                f"{self.label} has p(0) = {brief(at_birth)}. Survivorship must start at age 0 with p(0) = 1."
            )
        super()._examine(function)
        self._refuse_negative(
            decrement(function),
            "makes survivorship rise",
            "p(a) must never rise: correct it, or end its range sooner.",
        )

    def survivorship(self, reading: Reading) -> AgeFunction:
        return self.function

    def deaths(self, reading: Reading) -> AgeFunction:
        if "deaths" not in self._cache:
            self._cache["deaths"] = decrement(self.function)
        return self._cache["deaths"]

    def age_groups(self) -> tuple[AgeGroup, ...]:
        """About twenty round groups that reach the age by which 99% have died; five-year ones for humans."""
        ctx, end = context(15), self.function.breaks[-1]
        widths = [step * Fraction(10) ** power for power in range(-6, 7) for step in (1, 2, 5)]
        width = next(
            (x for x in widths if self.function.value(ctx, 24 * x) < convert(ctx, Fraction(1, 100))),
            Fraction(5),
        )
        return groups_from(
            [k * width for k in range(21) if k * width < end], end if end < 21 * width else math.inf
        )


@dataclass(frozen=True, eq=False)
class FertilityLaw(Law, Fertility):
    """Fertility φ(a) as an expression, in daughters per woman-year."""

    def _examine(self, function: AgeFunction) -> None:
        if not function:
            raise InputError(f"{self.label} gives no births at any age. Give fertility above 0 at some age.")
        super()._examine(function)

    def maternity(self, reading: Reading) -> AgeFunction:
        return self.function

    def scaled(self, factor: Fraction) -> "FertilityLaw":
        by = symbolic(factor)
        parameters = tuple((key, value * by if key == "grr" else value) for key, value in self.parameters)
        return replace(self, expression=self.expression * by, parameters=parameters)


@dataclass(frozen=True, eq=False)
class DistributionLaw(Law, AgeDistribution):
    """The living or the dead per year of age, as an expression."""

    def density(self, reading: Reading) -> AgeFunction:
        return self.function
