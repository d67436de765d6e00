"""Yearly figures in double precision, each with a bound on its error, and the digits that they support."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from stablepop_sym.numeric.precision import Real, Value, context
from stablepop_sym.projection.sampling import NEGLIGIBLE, Array

#: The error is taken to be this many times the change between two grids.
_MARGIN = 4
_NEIGHBOURS = 2
#: A figure with no digits is zero if it is known to this share of what such figures come to.
_AS_GOOD_AS_ZERO = 1e-8


@dataclass(frozen=True, eq=False)
class WithError:
    """Values with their errors. The first axis is the year."""

    value: Array
    error: Array

    def __getitem__(self, index: Any) -> "WithError":
        return WithError(self.value[index], self.error[index])

    def __sub__(self, other: "WithError") -> "WithError":
        return WithError(self.value - other.value, self.error + other.error)

    def __truediv__(self, other: "WithError") -> "WithError":
        with np.errstate(all="ignore"):
            ratio, least = self.value / other.value, np.abs(other.value) - other.error
            error = np.where(least > 0, (self.error + np.abs(ratio) * other.error) / least, np.inf)
        return WithError(ratio, error)

    def reals(
        self, digits: int, usual: Array | float, scales: list[Value] | None = None
    ) -> list[Real | None]:
        """Each value times its scale, to the most digits, up to `digits`, that all within its error round to.

        One that has none is 0 if it is negligible beside `usual`, and otherwise None.
        """
        ctx, found = context(20), list[Real | None]()
        small = np.abs(self.value) + self.error <= _AS_GOOD_AS_ZERO * np.abs(usual)
        for index, (value, error) in enumerate(zip(self.value.tolist(), self.error.tolist(), strict=True)):
            held = 0
            if value and math.isfinite(value) and math.isfinite(error):
                number = ctx.mpf(value) * (scales[index] if scales else 1)
                lead = float(abs(number) / ctx.mpf(10) ** int(ctx.mag(number) * math.log10(2)))
                held = _shared_digits(lead, error / abs(value) + 1e-15, digits)
            found.append(Real(number, held) if held else Real(0, digits) if small[index] else None)
        return found


def _shared_digits(size: float, share: float, most: int) -> int:
    """How many digits round alike for all numbers within a share of `size`; 0 if not even the first does."""
    if share >= 1:
        return 0
    low, high = size * (1 - share), size * (1 + share)
    # 1.5 has no first digit, so it gets two even if only one is asked for.
    counts = (*range(min(most, 1 - int(math.log10(share))), 0, -1), 2)
    return next((k for k in counts if f"{low:.{k - 1}e}" == f"{high:.{k - 1}e}"), 0)


def compared(coarse: Array, fine: Array, size: Array, rounding: Array) -> WithError:
    """The finer of two solutions. `size` is the sum of the sizes of its terms, and `rounding` is relative to that."""

    def nearby(errors: Array) -> Array:
        # Year 0 stands apart: it comes from the census alone.
        later = np.pad(errors[1:], [(_NEIGHBOURS, _NEIGHBOURS)] + [(0, 0)] * (errors.ndim - 1))
        shifted = [later[k : k + len(errors) - 1] for k in range(2 * _NEIGHBOURS + 1)]
        return np.concatenate([errors[:1], np.fmax.reduce(shifted)])

    with np.errstate(all="ignore"):
        change = np.abs(fine - coarse)
        # Two grids may agree in one year by chance, but hardly in its neighbours as well.
        typical = np.fmin(nearby(change), nearby(np.where(size > 0, change / size, 0)) * size)
        # A figure that is about to vanish comes from a sliver of ages, whose ends are rounded.
        floor = (
            np.maximum(size, (size > 0) * nearby(size) / 10) * rounding.reshape(-1, *[1] * (size.ndim - 1))
            + 100 * NEGLIGIBLE
        )
        return WithError(fine, _MARGIN * np.maximum(change, typical) + floor)
