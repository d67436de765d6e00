"""From sympy expressions to functions on numbers, without the silent losses of a plain `lambdify`."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.precision import Context, convert

_KEPT_FUNCTIONS = 4096
_NOT_IN_NUMPY = (sympy.gamma, sympy.erf, sympy.erfc, sympy.uppergamma, sympy.lowergamma, sympy.LambertW)


def for_mpmath(ctx: Context, arguments: tuple[sympy.Symbol, ...], expr: sympy.Basic) -> Callable[..., Any]:
    """`expr` as a function that works wholly at the context's precision."""
    key = (arguments, expr)
    if key not in ctx.compiled:
        if len(ctx.compiled) >= _KEPT_FUNCTIONS:
            ctx.compiled.clear()
        template = _template(arguments, expr)
        # The same code runs under every context: only its global names change.
        names = {name: _member(ctx, name) for name in _names(template.__code__)}
        function = type(template)(template.__code__, names)

        def call(*values: Any) -> Any:
            result = function(*[convert(ctx, value) for value in values])
            return tuple(map(ctx.convert, result)) if isinstance(result, tuple) else ctx.convert(result)

        ctx.compiled[key] = call
    compiled: Callable[..., Any] = ctx.compiled[key]
    return compiled


@lru_cache(maxsize=_KEPT_FUNCTIONS)
def _template(arguments: tuple[sympy.Symbol, ...], expr: sympy.Basic) -> Any:
    # The index of a Sum would be a Python int, and 1/k a float.
    expr = expr.replace(lambda part: isinstance(part, sympy.Sum), lambda part: part.doit())
    # Names of our own: a user's symbol name never reaches the generated code.
    safe = [sympy.Symbol(f"_x{index}", **symbol.assumptions0) for index, symbol in enumerate(arguments)]
    return sympy.lambdify(
        safe, expr.xreplace(dict(zip(arguments, safe, strict=True))), "mpmath", docstring_limit=0
    )


def _names(code: Any) -> set[str]:
    inner = [_names(constant) for constant in code.co_consts if hasattr(constant, "co_names")]
    return set(code.co_names).union(*inner)


def _member(ctx: Context, name: str) -> Any:
    own = MPMATH_TRANSLATIONS.get(name, name)
    if hasattr(ctx, own):
        return getattr(ctx, own)
    builtins = {"abs": abs, "min": min, "max": max, "Abs": abs, "range": range}
    if name in builtins:
        return builtins[name]
    raise InputError(f"The function {name} has no high-precision form. Rewrite the expression without it.")


@lru_cache(maxsize=_KEPT_FUNCTIONS)
def for_numpy(arguments: tuple[sympy.Symbol, ...], expr: sympy.Basic) -> Callable[..., Any]:
    """`expr` as a function on arrays, at double precision."""
    # scipy takes as long to import as sympy does, so it is loaded only where numpy lacks a function.
    modules = ["scipy", "numpy"] if expr.has(*_NOT_IN_NUMPY) else ["numpy"]
    function: Callable[..., Any] = sympy.lambdify(arguments, expr, modules, dummify=True, docstring_limit=0)
    return function
