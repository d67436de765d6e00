"""Private working precision, and results whose digits are confirmed.

A computation is a function of an mpmath context. `confirm` runs it at rising precision until two runs agree.
mpmath's global precision is never changed.
"""

import itertools
import threading
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self, TypeAlias
from weakref import WeakKeyDictionary

import mpmath
import sympy
from mpmath.ctx_mp import MPContext
from mpmath.libmp.libmpf import from_rational
from sympy.core.sympify import converter

from stablepop_sym import limits
from stablepop_sym.errors import PrecisionError

#: An `mpmath.MPContext`, and a real or complex number that belongs to one.
Context: TypeAlias = Any
Value: TypeAlias = Any

#: Digits carried beyond those asked for, in successive attempts.
GUARDS = (10, 20, 40, 80, 160, 320)

_thread = threading.local()
_KEPT_CONTEXTS = 64


def context(digits: int) -> Context:
    """This thread's context for a working precision. Its precision must be left as it is."""
    contexts = _thread.__dict__.setdefault("contexts", {})
    if digits not in contexts:
        if len(contexts) >= _KEPT_CONTEXTS:
            del contexts[next(iter(contexts))]
        ctx: Context = MPContext()
        ctx.dps = digits
        ctx.memos = WeakKeyDictionary()
        ctx.compiled = {}
        contexts[digits] = ctx
    return contexts[digits]


def memo(ctx: Context, owner: object) -> dict[Any, Any]:
    """Storage for what `owner` has worked out at this precision.

    It lives in the context, so owners stay picklable and can be shared between threads. What is stored must
    not refer back to the owner, or the owner is never freed.
    """
    store: dict[Any, Any] = ctx.memos.setdefault(owner, {})
    return store


def convert(ctx: Context, value: Any) -> Value:
    """A Fraction, a constant sympy expression or any other number, in the context."""
    if isinstance(value, Fraction | sympy.Rational):
        return ctx.make_mpf(from_rational(value.numerator, value.denominator, ctx.prec, "n"))
    if isinstance(value, sympy.Basic):
        from stablepop_sym.numeric.bridge import for_mpmath

        return for_mpmath(ctx, (), value)()
    return ctx.convert(value)


def digits_text(value: Value, digits: int) -> str:
    """A real number as a decimal with `digits` significant digits."""
    if not value:
        return "0"
    text = mpmath.nstr(value, digits, strip_zeros=False, min_fixed=-7, max_fixed=digits)
    return str(text).replace(".e", "e").removesuffix(".")


class Real(mpmath.mpf):  # type: ignore[misc]
    """An mpmath number that knows how many of its digits are confirmed, and prints and pickles with them.

    Arithmetic on it runs at mpmath's global precision, as for any `mpf`; wrap it in `mpmath.workdps`.
    """

    digits: int

    def __new__(cls, value: Value, digits: int) -> Self:
        self = object.__new__(cls)
        if not isinstance(value, tuple):
            value = (value if hasattr(value, "_mpf_") else convert(context(digits + 10), value))._mpf_
        self._mpf_, self.digits = value, digits
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Real, (self._mpf_, self.digits)

    def __str__(self) -> str:
        return digits_text(self, self.digits)

    __repr__ = __str__

    def __format__(self, spec: str) -> str:
        return format(Decimal(str(self)), spec) if spec else str(self)

    def _sympy_(self) -> sympy.Expr:
        return sympy.Float(str(self), self.digits)


class Complex(mpmath.mpc):  # type: ignore[misc]
    """A complex mpmath number whose parts are each a `Real`."""

    digits: int

    def __new__(cls, value: Value, digits: int) -> Self:
        self = object.__new__(cls)
        if not isinstance(value, tuple):
            value = (Real(value.real, digits)._mpf_, Real(value.imag, digits)._mpf_)
        self._mpc_, self.digits = value, digits
        return self

    @property
    def real(self) -> Real:
        return Real(self._mpc_[0], self.digits)

    @property
    def imag(self) -> Real:
        return Real(self._mpc_[1], self.digits)

    def __reduce__(self) -> tuple[Any, ...]:
        return Complex, (self._mpc_, self.digits)

    def __str__(self) -> str:
        return f"({self.real} {'-' if self.imag < 0 else '+'} {str(self.imag).lstrip('-')}j)"

    __repr__ = __str__

    def _sympy_(self) -> sympy.Expr:
        value: sympy.Expr = self.real._sympy_() + sympy.I * self.imag._sympy_()
        return value


# Without these, sympy would take both for plain mpmath numbers and keep 15 digits.
converter[Real], converter[Complex] = Real._sympy_, Complex._sympy_


class _UnsettledError(Exception):
    """Two precisions gave different answers."""


def confirm(
    compute: Callable[[Context], Any], digits: int, what: str, *, extra: int = 0, doubt_zero: bool = False
) -> Any:
    """Run `compute` at rising precision until two runs agree to `digits` digits, and return the finer one.

    `compute` returns a number, or lists, tuples and dicts of them. Numbers come back as `Real` or `Complex`;
    anything else (None, text, counts) must be equal in both runs. A value that is still only rounding noise
    at the last guard is zero. An exact zero in two runs is believed, unless `doubt_zero` says that it could be
    a difference lost to rounding. `extra` adds working digits for a cancellation known in advance.
    """
    limits.within("The number of digits", digits, 1, limits.DIGITS)
    base = max(digits, 10) + extra
    coarse = compute(context(base + GUARDS[0]))
    for before, guard in itertools.pairwise((*GUARDS, GUARDS[-1] + 20)):
        ctx = context(base + guard)
        fine, noise = compute(ctx), None
        # A tiny value may show for the first time at the last guard. One more run tells whether it is there to stay.
        if guard == GUARDS[-1]:
            noise = ctx.mpf(10) ** -(base + before // 2), ctx.mpf(10) ** -(base + guard - 20)
        elif guard > GUARDS[-1]:
            noise = (ctx.mpf(10) ** -(base + 180),) * 2
        try:
            return _agreed(coarse, fine, digits, noise, doubt_zero)
        except _UnsettledError:
            coarse = fine
    raise PrecisionError(
        f"{what} could not be confirmed to {digits} digits, even with {GUARDS[-1]} more in the working. "
        "Ask for fewer digits, or look for a singularity in the schedules."
    )


def _agreed(coarse: Any, fine: Any, digits: int, noise: Value, doubt_zero: bool) -> Any:
    def again(left: Any, right: Any) -> Any:
        return _agreed(left, right, digits, noise, doubt_zero)

    if isinstance(fine, dict) and isinstance(coarse, dict) and fine.keys() == coarse.keys():
        return {key: again(coarse[key], fine[key]) for key in fine}
    if isinstance(fine, list | tuple) and isinstance(coarse, list | tuple) and len(fine) == len(coarse):
        return tuple(map(again, coarse, fine))
    if hasattr(fine, "_mpc_") and hasattr(coarse, "imag"):
        return Complex((again(coarse.real, fine.real)._mpf_, again(coarse.imag, fine.imag)._mpf_), digits)
    if hasattr(fine, "_mpf_") and hasattr(coarse, "_mpf_"):
        believable = fine or not doubt_zero
        if (
            believable
            and fine.context.isfinite(fine)
            and abs(fine - coarse) * 10 ** (digits + 2) <= abs(fine)
        ):
            return Real(fine, digits)
        if noise is not None and abs(coarse) <= noise[0] and abs(fine) <= noise[1]:
            return Real(0, digits)
        raise _UnsettledError
    if coarse != fine:
        raise _UnsettledError
    return fine
