"""A law as an expression in age, which is all that algebra needs of it. `schedules` makes schedules of these."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import sympy

from stablepop_sym import limits
from stablepop_sym.errors import InputError, brief
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.laws import BY_NAME
from stablepop_sym.formulae.laws import DECLARED, SYMBOL_NAMES, Declaration
from stablepop_sym.formulae.symbols import a
from stablepop_sym.numeric.confirming import settled, sign_of
from stablepop_sym.numeric.exact import Number, bound, exact, plain, symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PointMass
from stablepop_sym.numeric.powers import substituted
from stablepop_sym.numeric.signs import first_negative
from stablepop_sym.numeric.unpickling import HoldsExpressions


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


@dataclass(frozen=True, eq=False, repr=False)
class AgeExpression(HoldsExpressions):
    """An expression in the age `a`, between two ages. Any other symbol in it is a parameter.

    `name` and `parameters` record which named law it is, if any. The signs of a named law follow from its
    parameters; any other expression is examined when it is first used.
    """

    kind = "distribution"

    expression: sympy.Expr
    start: sympy.Expr = sympy.S.Zero
    end: sympy.Expr = sympy.oo
    name: str | None = field(default=None, repr=False)
    parameters: tuple[tuple[str, sympy.Expr], ...] = field(default=(), repr=False)
    label: str = field(default="the schedule", kw_only=True)

    @classmethod
    def named(cls, name: str, /, **given: Number) -> Self:
        """The declared law of this name, with a number or a symbol for each parameter."""
        law = DECLARED[name]
        arguments = law.signature.bind(**given)
        arguments.apply_defaults()
        values = {key: symbolic(x, f"In the {name} law, {key}") for key, x in arguments.arguments.items()}
        label = f"{name}:" + ",".join(f"{key}={_shown(value)}" for key, value in values.items())
        for key, value in values.items():
            _check_parameter(law, key, value, label)
        start, end = values.get("start", sympy.S.Zero), values.get("end", values.get("omega", sympy.oo))
        if (end - start).is_nonpositive:
            raise InputError(
                f"In {label}, end is not above start. Give the first age as start and the last as end."
            )
        expression = substituted(formula(f"{name}-law").value, {_symbol(key): x for key, x in values.items()})
        return cls(expression, start, end, name, tuple(values.items()), label=label)

    @classmethod
    def of(cls, expr: sympy.Expr, start: Number, end: Number, label: str) -> Self:
        """A user's own expression, between two ages."""
        # A user's own Symbol("a") has other assumptions than ours, and so is another symbol.
        ours = symbolic(expr).xreplace({symbol: a for symbol in expr.free_symbols if str(symbol) == "a"})
        return cls(ours, symbolic(start, "The first age"), symbolic(end, "The last age"), label=label)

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
            return self.named(self.name, **{key: substituted(value, given) for key, value in self.parameters})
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
            raise InputError(f"{self.label} {fault} at age {float(age):.6g}. {remedy}{self._on_floats}")

    @property
    def _on_floats(self) -> str:
        if self.label.startswith("expr:"):
            return ""
        return " If it was built from floats, sympy has rounded them: use sympy.Rational, or expr: text."


class SurvivalExpression(AgeExpression):
    """Survivorship p(a), which starts at 1 and never rises."""

    kind = "mortality"

    def _examine(self, function: AgeFunction) -> None:
        at_birth = function.exact_value(Fraction(0))
        if function.masses or sign_of(at_birth - 1) != 0:
            raise InputError(
                f"{self.label} has p(0) = {brief(at_birth)}. Survivorship must start at age 0 with p(0) = 1."
                f"{self._on_floats}"
            )
        super()._examine(function)
        self._refuse_negative(
            decrement(function),
            "makes survivorship rise",
            "p(a) must never rise: correct it, or end its range sooner.",
        )


class MaternityExpression(AgeExpression):
    """Fertility φ(a), which is above 0 at some age."""

    kind = "fertility"

    def _examine(self, function: AgeFunction) -> None:
        if not function:
            raise InputError(f"{self.label} gives no births at any age. Give fertility above 0 at some age.")
        super()._examine(function)


def _symbol(key: str) -> sympy.Symbol:
    return BY_NAME[SYMBOL_NAMES.get(key, key)]


def _shown(value: sympy.Expr) -> str:
    return plain(exact(value)) if value.is_Rational else str(value)


def _check_parameter(law: Declaration[...], key: str, value: sympy.Expr, label: str) -> None:
    if law.may_precede_birth and (key, value) == ("start", -sympy.oo):
        return
    positive = _symbol(key).is_positive
    if value.is_infinite or (value.is_positive if positive else value.is_nonnegative) is False:
        fault = "so there are no births at all" if key == "grr" and value == 0 else "which is out of range"
        raise InputError(
            f"In {label}, {key} is {_shown(value)}, {fault}. Give a finite {key} {'above 0' if positive else 'of 0 or more'}."
        )
    if key in law.exponents and (value - limits.POWER).is_positive:
        raise InputError(f"In {label}, {key} is {_shown(value)}. Give at most {limits.POWER}.")
