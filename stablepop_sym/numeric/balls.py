"""The border with Arb's ball arithmetic (python-flint)."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import flint

from stablepop_sym.numeric.precision import Context, Value

_lock = threading.RLock()


@contextmanager
def ball_precision(bits: int) -> Iterator[None]:
    """Set Arb's precision inside the block. All threads share it, so they take turns."""
    with _lock:
        before, flint.ctx.prec = flint.ctx.prec, bits
        try:
            yield
        finally:
            flint.ctx.prec = before


def midpoint(ctx: Context, ball: Any) -> Value:
    """The centre of a real ball, as a number of the context."""
    mantissa, exponent = ball.mid().man_exp()
    return ctx.mpf((int(mantissa), int(exponent)))
