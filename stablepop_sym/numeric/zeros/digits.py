"""From discs to numbers whose every digit is right."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from flint import acb, arb

from stablepop_sym.numeric.balls import Ball, ball, ball_precision, bits_of, from_raw, raw_midpoint
from stablepop_sym.numeric.precision import GUARDS, Complex, Context, Real, Value, memo
from stablepop_sym.numeric.zeros.equation import Equation
from stablepop_sym.numeric.zeros.refining import SPARE_BITS, Disc, Refiner

_BITS_PER_DIGIT = math.log2(10)
#: Bits proved beyond the digits asked for, so that rounding to those digits is all but never in doubt.
_ROUNDING_BITS = 20


@dataclass(frozen=True, eq=False)
class Zero:
    """A root that can be had again at any precision. `lost` bits go to parts that are small beside the whole."""

    equation: Equation
    value: Complex
    multiplicity: int
    bits: int
    lost: int

    def at(self, ctx: Context) -> Value:
        known = memo(ctx, self)
        if not known:
            parts, bits = self.value._mpc_, ctx.prec + self.lost + SPARE_BITS
            if bits > self.bits and self.value:
                with ball_precision(bits):
                    start = acb(from_raw(parts[0]), from_raw((0, *parts[1][1:])))
                    z = Refiner(self.equation).centre(start, self.multiplicity, bits, self.bits - SPARE_BITS)
                    found = z.real, z.imag.neg(exact=True) if self.value.imag < 0 else z.imag
                parts = [raw_midpoint(new) if old[1] else old for new, old in zip(found, parts, strict=True)]
            known["value"] = ctx.mpc(*map(ctx.make_mpf, parts))
        return known["value"]

    def digits_shared_with_singular_point(self) -> int:
        """How many digits go to telling the root from a pole, a branch point or the edge."""
        equation = self.equation
        points = [*equation.poles, *(form.point for form in equation.forms if form.has_cut)]
        with ball_precision(self.bits + 64):
            place = acb(*map(from_raw, self.value._mpc_))
            places = [*map(ball, points), *[arb(equation.edge)] * math.isfinite(equation.edge)]
            nearest = min((bits_of(place - point) for point in places), default=math.inf)
        lost = (math.log2(equation.unit) - max(nearest, -self.bits)) / _BITS_PER_DIGIT
        return math.ceil(lost) if lost > 2 else 0


class Digits:
    """Sharpens discs until quantities that depend on them are known to `digits` digits, or are zero.

    As everywhere in the package, a quantity is zero if it still cannot be told from zero with the last of the
    guard digits; `deeper` adds digits to those, where a smaller one is known to occur.
    """

    def __init__(self, equation: Equation, digits: int, deeper: int = 0) -> None:
        self.equation, self.refiner, self.digits = equation, Refiner(equation), digits
        self.needed = math.ceil(digits * _BITS_PER_DIGIT) + _ROUNDING_BITS
        self.bits = max(self.needed, 48) + SPARE_BITS + 6
        self.last = self.bits + math.ceil((GUARDS[-1] + deeper) * _BITS_PER_DIGIT)

    def settled(
        self, disc: Disc, quantities: Callable[[Disc], Sequence[Ball]], signs_only: bool = False
    ) -> Iterator[tuple[Disc, list[Ball]]]:
        """The disc, or the discs that it parts into, with the quantities. One that is zero is exactly so."""
        with ball_precision(disc.bits + 64):
            values, bits = list(quantities(disc)), 0
            for index, value in enumerate(values):
                if value.is_zero() or (value.contains(0) and disc.bits >= self.last):
                    values[index] = arb(0)
                elif value.contains(0):
                    bits = max(bits, disc.bits + 128 if disc.bits < self.bits + 128 else self.last)
                elif not signs_only and (short := self.needed - value.rel_accuracy_bits()) > 0:
                    bits = max(bits, disc.bits + short + 2 * SPARE_BITS)
        if not bits:
            yield disc, values
            return
        radius_bits = self.refiner.unit_bits - bits_of(disc.radius)
        for sharper in self.refiner.sharpened(disc, max(bits, math.ceil(radius_bits) + 2 * SPARE_BITS)):
            yield from self.settled(sharper, quantities, signs_only)

    def real(self, value: Ball) -> Real:
        return Real(raw_midpoint(value), self.digits)

    def zero(self, disc: Disc, x: Ball, y: Ball) -> Zero:
        """The root in a disc, whose settled parts are x and y."""
        value = Complex((raw_midpoint(x), raw_midpoint(y)), self.digits)
        smallest = min((part[2] + part[3] for part in value._mpc_ if part[1]), default=0)
        lost = max(0, math.ceil(self.refiner.unit_bits - smallest))
        return Zero(self.equation, value, disc.multiplicity, disc.bits, lost)

    def radius(self, disc: Disc, value: Complex) -> Real:
        """A distance within which the root lies from `value`, both as it is held and as it is printed."""
        # A part that was set to zero moved by at most the disc's radius.
        powers = [(bits_of(disc.radius) + 2) / _BITS_PER_DIGIT]
        for _, mantissa, exponent, _ in value._mpc_:
            if mantissa:
                leading = math.floor((math.log2(int(mantissa)) + exponent) / _BITS_PER_DIGIT + 1e-9)
                powers.append(leading + 1 - self.digits - math.log10(2))
        exponent = math.floor(max(powers))
        return _decimal(
            math.floor(sum(10 ** (x - exponent) for x in powers) + 1e-6) + 1, exponent, self.digits
        )


@lru_cache(maxsize=256)
def _decimal(units: int, exponent: int, digits: int) -> Real:
    """units × 10^exponent, rounded up to one significant digit."""
    rounded = units if units < 10 else 10 * math.ceil(units / 10)
    return Real(rounded * Fraction(10) ** exponent, digits)
