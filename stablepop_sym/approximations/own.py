"""A user's own approximation, as text or a sympy expression in the symbols of the catalogue."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.cumulants import cumulant, life_cumulant, moment, order_of
from stablepop_sym.formulae.error_terms import error_term
from stablepop_sym.formulae.parser import parse_expression
from stablepop_sym.formulae.record import Formula, equals
from stablepop_sym.numeric.exact import symbolic
from stablepop_sym.numeric.precision import Value
from stablepop_sym.population.headlines import QUANTITIES, explicit
from stablepop_sym.population.measuring import Method
from stablepop_sym.population.quantities import BreakdownError, Values

_SYMBOLS = (
    s.rho,
    s.r,
    s.R0,
    s.R1,
    s.R2,
    s.GRR,
    s.mu1,
    s.mu2,
    s.lambda1,
    s.e0,
    s.T,
    s.b,
    s.d,
    s.u,
    s.v,
    s.b_f,
    s.b_m,
    s.m,
)
_FUNCTIONS = (s.p, s.phi, s.A, s.lotka, s.J, s.mean_age)
#: What a formula may use, by name. Moments and cumulants of any order (R3, mu3, lambda2) may be used as well.
NAMES: dict[str, Any] = {item.name: item for item in (*_SYMBOLS, *_FUNCTIONS)}

_LARGEST_ARGUMENT = 10**6
_TYPED = str.maketrans(
    {"ρ": "rho", "μ": "mu", "λ": "lambda", "φ": "phi", "≈": "=", "~": "="}
    | dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789", strict=True))
)


def _numbered(name: str) -> sympy.Symbol | None:
    """The moment or cumulant with this name, such as `mu5`."""
    for family in (moment, cumulant, life_cumulant):
        if order := order_of(sympy.Symbol(name), family):
            return family(order)
    return None


def _left_side(name: str) -> sympy.Expr:
    """The exact quantity with this key (`growth_rate`) or symbol (`rho`)."""
    sides = {**{getattr(x, "name", ""): x for x in QUANTITIES.values()}, **QUANTITIES, "r": s.rho}
    sides |= {str(x): x for x in QUANTITIES.values()}
    key = name.replace(" ", "").replace("-", "_")
    if key not in sides:
        choices = ", ".join(f"{key} ({x})" if key != str(x) else key for key, x in QUANTITIES.items())
        raise unknown_name("quantity", name.strip(), sides, f"Put one of these on the left side: {choices}.")
    return sides[key]


def _equation(text: str) -> sympy.Eq:
    left, sign, right = text.translate(_TYPED).replace("R'", "GRR").rpartition("=")
    higher = {name: symbol for name in re.findall(r"\w+", right) if (symbol := _numbered(name)) is not None}
    return equals(_left_side(left.rstrip("= ") if sign else "rho"), parse_expression(right, NAMES | higher))


def _in_our_symbols(expr: sympy.Expr) -> sympy.Expr:
    """A user's `Symbol("R0")` prints like the catalogue's but is unequal to it, so names decide."""
    ours = {}
    for symbol in expr.free_symbols:
        name = getattr(symbol, "name", "")
        ours[symbol] = NAMES.get(name) or _numbered(name)
        if not isinstance(ours[symbol], sympy.Symbol):
            raise unknown_name("symbol", name, [x.name for x in _SYMBOLS])

    def function(applied: Any) -> Any:
        if NAMES.get(applied.name) not in _FUNCTIONS:
            raise unknown_name("function", applied.name, [x.name for x in _FUNCTIONS])
        if len(applied.args) != 1:
            raise InputError(f"{applied} has {len(applied.args)} arguments. Give {applied.name} one.")
        return NAMES[applied.name](*applied.args)

    found: sympy.Expr = symbolic(expr).xreplace(ours).replace(lambda x: isinstance(x, AppliedUndef), function)
    return found


def _within_reach(expr: sympy.Expr, values: Values) -> Value:
    """The value, worked from the inside out so that a tower of exponentials is stopped before it fills the memory."""
    for part in sympy.postorder_traversal(expr):
        if isinstance(part, sympy.Function | sympy.Pow) and not isinstance(part, sympy.log | sympy.Piecewise):
            arguments = [x for x in part.args[part.is_Pow :] if x.free_symbols <= expr.free_symbols]
            if any(abs(values(x)) > _LARGEST_ARGUMENT for x in arguments):
                raise BreakdownError("An exponent, or the argument of a function, is above a million.")
    return values(expr)


def own_method(id: str, approximation: object) -> Method:
    """The method for `quantity = formula` as text or an equation, a catalogue record, or a bare formula for ρ."""
    if isinstance(approximation, str):
        approximation = _equation(approximation)
    elif isinstance(approximation, Formula):
        approximation = approximation.equation
    if isinstance(approximation, sympy.Eq):
        left, right = _left_side(str(approximation.lhs)), approximation.rhs
    elif isinstance(approximation, sympy.Expr):
        left, right = s.rho, approximation
    else:
        raise InputError(
            f"{approximation!r} is not an approximation. Give text such as 'rho = log(R0)/27', or a sympy expression or Eq."
        )
    right = _in_our_symbols(right)
    method = explicit(id, left, right)

    def predicted(values: Values) -> Value:
        term = error_term(left, right)
        assert term is not None
        return _within_reach(term, values)

    return replace(method, value=partial(_within_reach, right), predicted_error=predicted)
