"""The border with Arb's ball arithmetic (python-flint)."""

import math
import operator
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any, TypeAlias

import flint
import sympy
from flint import acb, arb, fmpq
from mpmath.libmp.libmpf import from_man_exp

from stablepop_sym.numeric.powers import HYPERBOLIC, LongExponent, as_exponentials
from stablepop_sym.numeric.precision import Context, Value, context, convert

#: A real or complex ball, or a polynomial or power series of them.
Ball: TypeAlias = Any
_Compiled: TypeAlias = Callable[[Sequence[Ball]], Ball]

_lock = threading.RLock()

#: Functions without branch cuts. At a pole Arb gives a ball that is not finite.
_MEROMORPHIC = (sympy.exp, sympy.sin, sympy.cos, sympy.tan, sympy.erf, sympy.erfc, sympy.gamma)
_KNOWN = (*_MEROMORPHIC, *HYPERBOLIC, sympy.log, sympy.atan, sympy.Add, sympy.Mul, sympy.Pow)


@contextmanager
def ball_precision(bits: int, terms: int | None = None) -> Iterator[None]:
    """Set Arb's precision, and the length of its power series, inside the block.

    All threads share both, so they take turns.
    """
    with _lock:
        before = flint.ctx.prec, flint.ctx.cap
        flint.ctx.prec, flint.ctx.cap = bits, terms or before[1]
        try:
            yield
        finally:
            flint.ctx.prec, flint.ctx.cap = before


def raw_midpoint(real: Ball) -> tuple[Any, ...]:
    """The centre of a real ball, exactly, as the tuple that mpmath keeps in a number."""
    mantissa, exponent = real.mid().man_exp()
    raw: tuple[Any, ...] = from_man_exp(int(mantissa), int(exponent))
    return raw


def midpoint(ctx: Context, ball: Any) -> Value:
    """The centre of a real ball, as a number of the context."""
    mantissa, exponent = ball.mid().man_exp()
    return ctx.mpf((int(mantissa), int(exponent)))


def to_fraction(real: Ball) -> Fraction:
    """The centre of a real ball, exactly."""
    mantissa, exponent = real.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def from_raw(raw: tuple[Any, ...]) -> Ball:
    """The inverse of `raw_midpoint`."""
    sign, mantissa, exponent, _ = raw
    return arb((int(-mantissa if sign else mantissa), int(exponent)))


def ball(value: Fraction | sympy.Expr | int) -> Ball:
    """A real ball around an exact number."""
    if isinstance(value, Fraction | sympy.Rational | int):
        return arb(fmpq(int(value.numerator), int(value.denominator)))
    return for_balls((), value)()


@lru_cache(maxsize=256)
def nearest_float(constant: sympy.Expr) -> float:
    """The float next to an exact number, so that any other float compares with the two alike."""
    with ball_precision(256):
        return float(to_fraction(ball(constant)))


def blur(radius: Ball) -> Ball:
    """The complex ball about zero that holds every number of at most this size."""
    side = arb(0, radius.abs_upper())
    return acb(side, side)


def bits_of(number: Ball) -> float:
    """About log₂ of the largest size in a ball, however far outside the range of a float."""
    size = number.abs_upper()
    if not size.is_finite():
        return math.inf
    mantissa, exponent = size.man_exp()
    return math.log2(int(mantissa)) + max(-1e15, min(int(exponent), 1e15)) if mantissa else -math.inf


@lru_cache(maxsize=4096)
def encloses(expr: sympy.Basic) -> bool:
    """Whether Arb knows every function and constant in an expression."""
    if expr.is_Rational or expr.is_Symbol or expr in (sympy.pi, sympy.E) or isinstance(expr, LongExponent):
        return True
    return isinstance(expr, _KNOWN) and all(map(encloses, expr.args))


@lru_cache(maxsize=1024)
def for_balls(arguments: tuple[sympy.Symbol, ...], expr: sympy.Expr) -> Callable[..., Ball]:
    """`expr` as a function of real balls, complex balls or power series.

    A finite value on a complex ball proves that the expression is analytic there. A constant that fails
    `encloses` is only estimated, by mpmath.
    """
    compiled = _compile(arguments, expr)
    return lambda *values: compiled(values)


@lru_cache(maxsize=4096)
def _compile(arguments: tuple[sympy.Symbol, ...], expr: Any) -> _Compiled:
    if expr in arguments:
        return operator.itemgetter(arguments.index(expr))
    if arguments and not expr.free_symbols:
        return _kept(_compile((), expr))
    if expr.is_Rational:
        return lambda _: ball(expr)
    if isinstance(expr, LongExponent):
        return lambda _: ball(expr.value)
    if expr is sympy.pi or expr is sympy.E:
        return lambda _: arb.pi() if expr == sympy.pi else arb.const_e()
    if isinstance(expr, HYPERBOLIC):
        return _compile(arguments, as_exponentials(expr))
    if not isinstance(expr, _KNOWN):
        return lambda _: _estimate(expr)
    if expr.is_Mul and len(growing := [part for part in expr.args if _is_exponential(part)]) > 1:
        # One exponential of a sum costs far less than a product of them, above all as a long series.
        exponents = [_exponent(arguments, part) for part in growing]
        rest = [_compile(arguments, part) for part in expr.args if part not in growing]
        return lambda values: reduce(
            operator.mul,
            [part(values) for part in rest],
            reduce(operator.add, [part(values) for part in exponents]).exp(),
        )
    if _is_exponential(expr):
        exponent = _exponent(arguments, expr)
        return lambda values: exponent(values).exp()
    parts = [_compile(arguments, part) for part in expr.args]
    first = parts[0]
    if expr.is_Add or expr.is_Mul:
        combine = operator.add if expr.is_Add else operator.mul
        return lambda values: reduce(combine, [part(values) for part in parts])
    if expr.is_Pow and expr.args[1].is_Integer:
        power = int(expr.args[1])
        return lambda values: _whole_power(first(values), power)
    if expr.is_Pow:
        return lambda values: (_log(first(values)) * parts[1](values)).exp()
    method = {sympy.log: _log, sympy.atan: _atan}.get(expr.func) or operator.methodcaller(expr.func.__name__)
    return lambda values: method(first(values))


def _is_exponential(expr: Any) -> bool:
    return bool(expr.free_symbols) and (
        isinstance(expr, sympy.exp) or (expr.is_Pow and not expr.exp.is_Integer)
    )


def _exponent(arguments: tuple[sympy.Symbol, ...], expr: Any) -> _Compiled:
    power = _compile(arguments, expr.exp)
    if isinstance(expr, sympy.exp):
        return power
    base = _compile(arguments, expr.base)
    return lambda values: _log(base(values)) * power(values)


def _kept(constant: _Compiled) -> _Compiled:
    best: list[Any] = [0, None]

    def value(_: Sequence[Ball]) -> Ball:
        if best[0] < flint.ctx.prec:
            best[:] = flint.ctx.prec, constant(())
        return best[1]

    return value


def _estimate(expr: sympy.Expr) -> Ball:
    value = from_raw(convert(context(flint.ctx.dps + 20), expr)._mpf_)
    return value * arb(1, (1, -flint.ctx.prec))


def _whole_power(base: Ball, power: int) -> Ball:
    # Arb's own power of a series or a real ball takes a logarithm, which fails around zero.
    if power < 0:
        return _whole_power(1 / base, -power)
    if power == 1:
        return base
    root = _whole_power(base, power // 2)
    return root * root * base if power % 2 else root * root


def _log(value: Ball) -> Ball:
    return value.log(analytic=True) if isinstance(value, acb) else value.log()


def _atan(value: Ball) -> Ball:
    on_cut = isinstance(value, acb) and value.real.contains(0) and not abs(value.imag) < 1
    return acb("nan") if on_cut else value.atan()
