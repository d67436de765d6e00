"""Values, laws and expressions whose parameters stay symbols: `gompertz`, `gamma:shape=2`, `expr:exp(-k*a)@0..w`."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import sympy

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.age_expressions import AgeExpression, SurvivalExpression
from stablepop_sym.formulae.algebra.names import OF_LAWS, free_symbols
from stablepop_sym.formulae.laws import DECLARED, SYMBOL_NAMES, Declaration, laws_of
from stablepop_sym.formulae.parser import CONSTANTS, parse_expression
from stablepop_sym.formulae.spec import Spec
from stablepop_sym.numeric.exact import bound, symbolic

Made = TypeVar("Made", bound=AgeExpression)

_SHARED = {str(x): x for x in (s.a, s.u, s.v, s.omega, s.GRR)}
_NAME = re.compile(r"(?<![\w.])[A-Za-z][A-Za-z0-9_]{0,29}\b(?!\s*\()")


def _expression(text: str, names: Mapping[str, Any]) -> sympy.Expr:
    """The expression that `text` spells. A name that is not in `names` is a new, positive parameter."""
    if text.strip().lower() in ("oo", "-oo", "inf", "-inf"):
        return symbolic(bound(text))
    known = {**_SHARED, **names}
    new = {x: sympy.Symbol(x, positive=True) for x in _NAME.findall(text) if x not in CONSTANTS}
    return parse_expression(
        text,
        new | {x: value for x, value in known.items() if x in new or not isinstance(value, sympy.Symbol)},
    )


def read(value: Any, names: Mapping[str, Any], what: str) -> sympy.Expr:
    """A number, an expression or its text, with no floats. A symbol of a known name becomes the known one."""
    if isinstance(value, str):
        return _expression(value, names)
    if isinstance(value, complex) or hasattr(value, "_mpc_"):
        expr: sympy.Expr = symbolic(value.real, what) + sympy.I * symbolic(value.imag, what)
        return expr
    expr = symbolic(value, what)
    same = {x: names[str(x)] for x in free_symbols(expr) if isinstance(names.get(str(x)), sympy.Symbol)}
    expr = expr.xreplace(same)
    return expr


def is_law(source: Any) -> bool:
    """Whether this is a schedule, even a table, or text that names one."""
    if not isinstance(source, str):
        return hasattr(source, "is_table")
    # A bare `beta` or `gamma` is more likely a parameter.
    return ":" in source or source.strip() in set(DECLARED) - {"beta", "gamma"}


def read_law(source: Any, made: type[Made]) -> Made:
    """A law of this class, from a law, an expression or a SPEC. A parameter that a SPEC leaves out stays a symbol."""
    if isinstance(source, made) and source.kind == made.kind:
        return source
    if isinstance(source, sympy.Expr):
        return _examined(made.of(source, 0, "oo", f"{made.kind} {source}"))
    if not isinstance(source, str):
        raise InputError(
            f"{getattr(source, 'label', source)!s:.80} is not a law of {made.kind}, and a table has no formula. "
            "Give a law, or evaluate the formula on a population."
        )
    spec, laws = Spec.of(source), laws_of(made.kind)
    if spec.name == "expr":
        body, first, last = spec.formula_and_ages("u..v")
        expr, start, end = (_expression(x, {}) for x in (body, first, last))
        if start.has(s.a) or end.has(s.a) or (end - start).is_extended_nonpositive:
            raise InputError(
                f"Cannot use the ages '{first}..{last}' in '{source}'. Give a first age and a later last age, without a."
            )
        return _examined(made(expr, start, end, label=source.strip()))
    if spec.name not in laws:
        choices = ", ".join([*laws, "expr"])
        raise unknown_name(
            f"law of {made.kind}", spec.name[:60], laws, f"Algebra needs a law, not a table: {choices}."
        )
    return replace(made.named(spec.name, **_parameters(spec, laws[spec.name])), label=source.strip())


def _examined(found: Made) -> Made:
    if not found.free_symbols:
        found.function  # noqa: B018  (it refuses a negative or rising schedule)
    elif found.expression.xreplace({s.a: sympy.Dummy(positive=True)}).is_negative:
        raise InputError(f"{found.label} is negative, as its parameters are positive. Correct its sign.")
    elif isinstance(found, SurvivalExpression):
        at_birth = found.expression.subs(s.a, 0)
        if found.start != 0 or (at_birth.is_number and at_birth.is_finite and at_birth != 1):
            raise InputError(
                f"{found.label} does not start at age 0 with p(0) = 1, as survivorship must. Correct it."
            )
    return found


def _parameters(spec: Spec, law: Declaration[...]) -> dict[str, Any]:
    required = [key for key, x in law.signature.parameters.items() if x.default is x.empty]
    symbols = {key: OF_LAWS[law.apart.get(key) or SYMBOL_NAMES.get(key, key)] for key in required}
    given = {key: _expression(x, {}) for key, x in spec.arguments(law.signature, required).items()}
    if clash := [key for key, value in given.items() if value.has(s.a)]:
        raise InputError(
            f"In '{spec.name}:{spec.rest}', {clash[0]} depends on the age a. Give a constant, or use expr:."
        )
    return symbols | given
