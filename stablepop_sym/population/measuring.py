"""Measuring one approximation against its exact value."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import sympy

from stablepop_sym.errors import DivergenceError, InputError, PrecisionError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.cumulants import SERIES
from stablepop_sym.numeric.precision import Context, Real, Value, context
from stablepop_sym.numeric.unpickling import HoldsExpressions
from stablepop_sym.population.quantities import BreakdownError, Case, NotMeasuredError, Values, negligible

Compute = Callable[[Values], Value]
UNCONFIRMED = "Its digits could not be confirmed."


@dataclass(frozen=True)
class Approximation(HoldsExpressions):
    """An approximation beside the exact value of its `quantity`.

    `error` is `value` - `exact`, and `relative_error` is that over |`exact`|. `correct_digits` counts the places
    by which the relative error is below 1, up to the digits asked for. `error_term` is the leading term of the error,
    and `predicted_error` its value here. If the formula has no meaningful value, `value` is None and `breakdown` says
    why. `note` holds any other warning, or what the input lacks.
    """

    id: str
    quantity: str
    value: Real | None
    exact: Real | None
    error: Real | None = None
    relative_error: Real | None = None
    correct_digits: int | None = None
    breakdown: str | None = None
    note: str | None = None
    expression: sympy.Expr | None = None
    error_term: sympy.Expr | None = None
    predicted_error: Real | None = None


@dataclass(frozen=True)
class Method:
    """How to work out an approximation and its exact value. `expression` is the formula, where it is explicit."""

    id: str
    quantity: str
    value: Compute
    exact: Compute
    expression: sympy.Expr | None = None
    error_term: Callable[[], sympy.Expr | None] | None = None
    predicted_error: Compute | None = None
    note: str | None = None


def series_of(id: str) -> str | None:
    """The series that an id such as `cumulant-3` belongs to, if any."""
    name = id.rpartition("-")[0]
    return name if name in SERIES else None


def attempt(compute: Compute, values: Values) -> Value | BreakdownError | NotMeasuredError:
    """A finite real number, or the reason why there is none."""
    try:
        value = compute(values)
    except (BreakdownError, NotMeasuredError) as reason:
        return reason
    except ZeroDivisionError:
        return BreakdownError("It divides by zero.")
    except DivergenceError:
        return BreakdownError("An integral that it needs diverges.")
    except InputError as error:
        return BreakdownError(str(error))
    except (ValueError, TypeError, OverflowError):
        return BreakdownError("It takes a function where the function has no real value.")
    if not values.ctx.isfinite(value):
        return BreakdownError("It has no finite value.")
    if value.imag:
        return BreakdownError("It takes the root or the logarithm of a negative number.")
    return value.real


def relative_error(method: Method, values: Values) -> Value | None:
    """The signed relative error at the working precision, or None where there is none."""
    value, exact = attempt(method.value, values), attempt(method.exact, values)
    if isinstance(value, Exception) or isinstance(exact, Exception) or not exact:
        return None
    return (value - exact) / abs(exact)


def _figures(method: Method, values: Values) -> dict[str, Any]:
    """A zero that is known to be one is the integer 0, which `confirm` does not doubt."""
    value, exact = attempt(method.value, values), attempt(method.exact, values)
    if isinstance(exact, NotMeasuredError):
        return {"value": None, "exact": None, "note": str(exact)}
    found: dict[str, Any] = {"value": None, "exact": None}
    if isinstance(exact, Exception):
        found["note"] = "The exact value does not exist for this population."
    else:
        found["exact"] = exact or 0
    if isinstance(value, Exception):
        return {**found, "breakdown" if isinstance(value, BreakdownError) else "note": str(value)}
    found["value"] = value or 0
    if not isinstance(exact, Exception):
        error = value - exact
        # At replacement there is no small quantity, so an error the size of rounding is none.
        if not values(s.rho) and negligible(values.ctx, error, exact):
            error = 0
        found |= {
            "error": error,
            "relative_error": error / abs(exact) if exact and type(error) is not int else None,
        }
    return found


def as_real(value: Any, digits: int) -> Any:
    """A confirmed figure, with a known zero as a `Real`."""
    return Real(0, digits) if type(value) is int else value


def measure(case: Case, method: Method, at: Callable[[Context], Values] | None = None) -> Approximation:
    """The row of one approximation, for the case itself or for the values that `at` gives."""
    at, digits = at or case.at, case.population.digits
    try:
        found = case.confirmed(method.id, lambda ctx: _figures(method, at(ctx)), doubt_zero=True)
    except PrecisionError:
        found = {"value": None, "exact": None, "note": UNCONFIRMED}
    fields = {"note": method.note, **{key: as_real(x, digits) for key, x in found.items()}}
    row = Approximation(method.id, method.quantity, expression=method.expression, **fields)
    if row.error == 0:
        return replace(row, relative_error=row.error, correct_digits=digits)
    if row.relative_error is None:
        return row if row.error is None else replace(row, correct_digits=0)
    places = int(context(20).floor(-context(20).log10(abs(row.relative_error))))
    return replace(row, correct_digits=max(0, min(digits, places)))


def explained(case: Case, method: Method) -> Approximation:
    """The row with its leading error term."""
    row = measure(case, method)
    term = method.error_term() if method.error_term else None
    if term is None or row.error is None:
        return replace(row, error_term=term)

    def predicted(ctx: Context) -> Value | None:
        value = attempt(method.predicted_error or (lambda values: values(term)), case.at(ctx))
        return None if isinstance(value, Exception) else value

    try:
        return replace(row, error_term=term, predicted_error=case.confirmed(method.id, predicted))
    except PrecisionError:
        return replace(row, error_term=term)
