"""Laws and expressions whose parameters stay symbols: `gompertz`, `gamma:shape=2`, `expr:exp(-k*a)@0..w`."""

import inspect
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import closed_forms, laws
from stablepop_sym.formulae.parser import CONSTANTS, parse_expression
from stablepop_sym.io.specs import spec_arguments
from stablepop_sym.numeric.exact import bound, symbolic
from stablepop_sym.schedules.base import Schedule
from stablepop_sym.schedules.expressions import DistributionLaw, FertilityLaw, Law, MortalityLaw
from stablepop_sym.schedules.laws import FERTILITY_LAWS, LAWS, MORTALITY_LAWS, SHARED_SYMBOLS

_KINDS: dict[str, tuple[type[Law], Mapping[str, Any]]] = {
    "mortality": (MortalityLaw, MORTALITY_LAWS),
    "fertility": (FertilityLaw, FERTILITY_LAWS),
    "distribution": (DistributionLaw, {}),
}
#: These would share their symbols with a law of the other kind.
_APART = {
    ("weibull", "shape"): closed_forms.weibull_shape,
    ("weibull", "scale"): closed_forms.weibull_scale,
    ("beta", "alpha"): closed_forms.beta_first,
    ("beta", "beta"): closed_forms.beta_second,
}
_SHARED = {str(x): x for x in (s.a, s.u, s.v, s.omega, s.GRR)}
_NAME = re.compile(r"(?<![\w.])[A-Za-z][A-Za-z0-9_]{0,29}\b(?!\s*\()")


def expression(text: str, names: Mapping[str, Any]) -> sympy.Expr:
    """The expression that `text` spells. A name that is not in `names` is a new, positive parameter."""
    if text.strip().lower() in ("oo", "-oo", "inf", "-inf"):
        return symbolic(bound(text))
    known = {**_SHARED, **names}
    new = {x: sympy.Symbol(x, positive=True) for x in _NAME.findall(text) if x not in CONSTANTS}
    return parse_expression(
        text,
        new | {x: value for x, value in known.items() if x in new or not isinstance(value, sympy.Symbol)},
    )


def is_law(source: Any) -> bool:
    """Whether this is a schedule, or text that names one."""
    if not isinstance(source, str):
        return isinstance(source, Schedule)
    # A bare `beta` or `gamma` is more likely a parameter.
    return ":" in source or source.strip() in set(LAWS) - {"beta", "gamma"}


def law(source: Any, kind: str) -> Law:
    """A law of `mortality`, `fertility` or a `distribution`. A parameter that text leaves out stays a symbol."""
    made, makers = _KINDS[kind]
    if isinstance(source, made):
        return source
    if isinstance(source, sympy.Expr):
        ours = symbolic(source).xreplace({x: s.a for x in source.free_symbols if str(x) == "a"})
        return _examined(made(ours, label=f"{kind} {source}"))
    if not isinstance(source, str):
        raise InputError(
            f"{getattr(source, 'label', source)!s:.80} is not a law of {kind}, and a table has no formula. "
            "Give a law, or evaluate the formula on a population."
        )
    name, _, rest = (part.strip() for part in source.partition(":"))
    name = name.lower().replace("_", "-")
    if name == "expr":
        body, at, span = rest.partition("@")
        start, dots, end = span.partition("..") if at else ("0", "..", "oo")
        if not dots:
            raise InputError(
                f"Cannot read the ages '{span}' in '{source}'. Write them as in @15..45 or @u..v."
            )
        parts = [expression(x, {}) for x in (body, start, end)]
        if parts[1].has(s.a) or parts[2].has(s.a) or (parts[2] - parts[1]).is_extended_nonpositive:
            raise InputError(
                f"Cannot use the ages '{span}' in '{source}'. Give a first age and a later last age, without a."
            )
        return _examined(made(parts[0], parts[1], parts[2], label=source.strip()))
    if name not in makers:
        choices = ", ".join([*makers, "expr"])
        raise unknown_name(
            f"law of {kind}", name[:60], makers, f"Algebra needs a law, not a table: {choices}."
        )
    found: Law = makers[name](**_parameters(name, rest, makers[name]))
    return replace(found, label=source.strip())


def _examined(found: Law) -> Law:
    if not found.free_symbols:
        found.function  # noqa: B018  (it refuses a negative or rising schedule)
    elif found.expression.xreplace({s.a: sympy.Dummy(positive=True)}).is_negative:
        raise InputError(f"{found.label} is negative, as its parameters are positive. Correct its sign.")
    elif isinstance(found, MortalityLaw):
        at_birth = found.expression.subs(s.a, 0)
        if found.start != 0 or (at_birth.is_number and at_birth.is_finite and at_birth != 1):
            raise InputError(
                f"{found.label} does not start at age 0 with p(0) = 1, as survivorship must. Correct it."
            )
    return found


def _parameters(name: str, text: str, maker: Any) -> dict[str, Any]:
    required = [key for key, x in inspect.signature(maker).parameters.items() if x.default is x.empty]
    symbols = {
        key: _APART.get((name, key)) or SHARED_SYMBOLS.get(key) or getattr(laws, key) for key in required
    }
    given = {
        key: expression(value, {})
        for key, value in spec_arguments(name, text, partial(maker, **symbols)).items()
    }
    if clash := [key for key, value in given.items() if value.has(s.a)]:
        raise InputError(
            f"In '{name}:{text}', {clash[0]} depends on the age a. Give a constant, or use expr:."
        )
    return symbols | given
