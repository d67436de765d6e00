"""Inputs as exact rationals. A float means its shortest decimal."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any, TypeAlias

import mpmath
import sympy
from mpmath.libmp.libmpf import to_rational

from stablepop_sym import limits
from stablepop_sym.errors import InputError
from stablepop_sym.numeric.powers import substituted

#: What a user may give for a number: int, float, str, Fraction, Decimal, or a numpy, mpmath or sympy number.
Number: TypeAlias = Any
#: An end of an interval: a Fraction, or an infinite float.
Bound: TypeAlias = Fraction | float

_DECIMAL = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE]([+-]?\d+))?", re.ASCII)
_INFINITE = {"oo": math.inf, "inf": math.inf, "-oo": -math.inf, "-inf": -math.inf}


def exact(value: Number, what: str = "The value") -> Fraction:
    """The exact rational that `value` stands for. `what` names its place in an error."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    text = str(value).strip().replace("−", "-")
    if hasattr(value, "_mpf_") and not hasattr(value, "digits") and not isinstance(value, sympy.Float):
        # A plain mpf prints at the global precision, which may be fewer digits than it holds.
        bits = value._mpf_[3]
        text = repr(float(value)) if bits <= 53 else mpmath.nstr(value, math.ceil(bits * math.log10(2)))
    top, slash, bottom = text.partition("/")
    numerator, denominator = _decimal(top), _decimal(bottom) if slash else Fraction(1)
    if numerator is None or not denominator:
        raise InputError(
            f"{what} is '{text[:40]}', which is not a usable number. Write a decimal such as 0.025 or a "
            f"fraction such as 1/40, with an exponent within ±{limits.DECIMAL_EXPONENT}."
        )
    return numerator / denominator


def _decimal(text: str) -> Fraction | None:
    match = _DECIMAL.fullmatch(text.strip()) if len(text) <= 2 * limits.DIGITS else None
    if match is None or len(match[1] or "") > 8 or abs(int(match[1] or 0)) > limits.DECIMAL_EXPONENT:
        return None
    return Fraction(Decimal(match[0]))


def rational(value: Any) -> Fraction:
    """The exact binary value of an mpmath number."""
    return Fraction(*map(int, to_rational(value._mpf_)))


def bound(value: Number, what: str = "The limit") -> Bound:
    """Like `exact`, but `oo` and `-oo` are allowed."""
    if isinstance(value, Rational):
        return exact(value, what)
    return _INFINITE.get(str(value).strip().lower()) or exact(value, what)


def symbolic(value: Number, what: str = "The value") -> sympy.Expr:
    """A number or a sympy expression as an expression with no floats in it. Text is never evaluated."""
    result: sympy.Expr
    if isinstance(value, sympy.Expr):
        result = substituted(value, {x: symbolic(_shortest(x)) for x in value.atoms(sympy.Float)})
    elif isinstance(number := bound(value, what), Fraction):
        result = sympy.Rational(number.numerator, number.denominator)
    else:
        result = sympy.S.Infinity if number > 0 else sympy.S.NegativeInfinity
    return result


def _shortest(value: sympy.Float) -> str:
    return repr(float(value)) if value._prec <= 53 else str(value)  # noqa: SLF001  (sympy has no other)


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator from `low` to `high`."""
    if low <= 0 <= high:
        return Fraction(0)
    if (whole := math.ceil(low)) <= high:
        return Fraction(whole)
    return whole - 1 + 1 / simplest_between(1 / (high - whole + 1), 1 / (low - whole + 1))


def rounded(value: Fraction, digits: int, *, up: bool) -> Fraction:
    """The nearest decimal of this many significant digits that is not below the value if `up`, and else not above it."""
    context = Context(digits, ROUND_CEILING if up else ROUND_FLOOR)
    return Fraction(context.divide(Decimal(value.numerator), Decimal(value.denominator)))


def plain(value: Bound | int) -> str:
    """A short decimal for messages and labels."""
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(mpmath.nstr(mpmath.mpf(value.numerator) / value.denominator, 10)).removesuffix(".0")
