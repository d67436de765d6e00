"""From a start to a small disc that provably holds a root, or a known number of them.

Newton's method runs at doubling precision. Rouché's theorem then compares F on a circle with one term of its
Taylor series, with Cauchy's estimate for the terms that are left out. A root may lie nearer to a pole than floats can
tell, so there F is first multiplied by the powers that clear its poles.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import acb, acb_poly, arb

from stablepop_sym.errors import PrecisionError
from stablepop_sym.numeric.balls import Ball, ball, ball_precision, bits_of, blur, nearest_float
from stablepop_sym.numeric.zeros.equation import ROUGH_BITS, Equation
from stablepop_sym.numeric.zeros.terms import Box, power_of_two

#: A disc asked for at `bits` has a radius of at most 2^(SPARE_BITS - bits) units.
SPARE_BITS = 14
_LARGEST_CLUSTER = 12
_SLOW_STEPS = 7
#: How near to a pole, in units, the poles are cleared.
BESIDE_POLE = 2.0**-12
_MOST_BITS_FROM_POLE = 8000


@dataclass(frozen=True, eq=False)
class Disc:
    """Exactly `multiplicity` roots lie within `radius` of `centre`. The centre is real, or the disc is above the axis."""

    centre: Ball
    radius: Ball
    multiplicity: int
    bits: int

    @cached_property
    def place(self) -> complex:
        return complex(self.centre)

    @cached_property
    def is_real(self) -> bool:
        return bool(self.centre.imag.is_zero())

    @property
    def weight(self) -> int:
        """Its roots and their conjugates."""
        return self.multiplicity * (1 if self.is_real else 2)

    @cached_property
    def enclosure(self) -> Ball:
        side = arb(0, self.radius)
        with ball_precision(self.centre.bits() + self.bits):
            return self.centre + (side if self.is_real else blur(side))

    def meets(self, other: "Disc") -> bool:
        return not abs(self.centre - other.centre) > self.radius + other.radius


class Refiner:
    """Turns starts into discs."""

    def __init__(self, equation: Equation) -> None:
        self.equation, self.unit = equation, equation.unit
        self.unit_bits = math.log2(self.unit)
        self._bounds: dict[Box, Ball] = {}

    def discs(self, start: Ball, bits: int, known: float = 44, loss: int = 0, depth: int = 0) -> list[Disc]:
        """The root near a start that has about `known` good bits, or each root of the cluster there."""
        z = acb(start)
        if not depth and abs(float(z.imag)) < 1e-9 * self.unit:
            z = acb(z.real)
        z, disc = self._newton(z, 0, bits, known, loss)
        if disc is not None and not disc.is_real and not disc.centre.imag > disc.radius:
            z, disc = self._newton(acb(z.real), 0, bits, bits, loss)
        found = [] if disc is None else [disc]
        if disc is None and z is not None and depth < 8:
            found = self._cluster(z, bits, loss, depth)
        return found if depth else [clear for disc in found for clear in self._off_poles(disc)]

    def _off_poles(self, disc: Disc) -> list[Disc]:
        """The disc, or smaller ones that hold no pole: only there is a root of the cleared equation one of F."""
        if not self._is_beside_pole(disc.centre):
            return [disc]
        with ball_precision(disc.bits + 64):
            if all(abs(disc.centre - ball(pole)) > 16 * disc.radius for pole in self.equation.poles):
                return [disc]
        if disc.bits > _MOST_BITS_FROM_POLE:
            return []
        return [
            clear for sharper in self.sharpened(disc, 2 * disc.bits) for clear in self._off_poles(sharper)
        ]

    def _is_beside_pole(self, z: Ball) -> bool:
        return any(abs(complex(z) - nearest_float(x)) < BESIDE_POLE * self.unit for x in self.equation.poles)

    def sharpened(self, disc: Disc, bits: int) -> list[Disc]:
        """The same roots in smaller discs. A cluster may come apart."""
        if disc.multiplicity == 1:
            found = self.discs(disc.centre, bits, disc.bits - SPARE_BITS, depth=1)
        else:
            found = self._around(disc.centre, disc.multiplicity, bits, 1)
        with ball_precision(64):
            inside = all(abs(new.centre - disc.centre) + new.radius < disc.radius for new in found)
            apart = not any(new.meets(other) for k, new in enumerate(found) for other in found[:k])
        if not (inside and apart and sum(new.weight for new in found) == disc.weight):
            raise PrecisionError(
                f"The root near {disc.place:.6g} could not be sharpened. Ask for fewer digits."
            )
        return found

    def centre(self, start: Ball, multiplicity: int, bits: int, known: float) -> Ball:
        """A root to `bits` bits. A multiple root is a simple root of a derivative."""
        z, disc = self._newton(start, multiplicity - 1, bits, known, 0)
        if disc is None:
            raise PrecisionError(f"The root near {complex(start):.6g} did not settle. Ask for fewer digits.")
        return z

    def _taylor(self, z: Ball, order: int, bits: int, level: int) -> tuple[list[Ball], int]:
        """Taylor coefficients good to `level` bits from a transform good to `bits`, and the precision used."""
        place = complex(z)
        transform = self.equation.transform(bits, place.real)
        precision = level + transform.guard + int(abs(place) / self.unit).bit_length()
        with ball_precision(precision):
            coefficients = transform.taylor(z, order)
            if self._is_beside_pole(z):
                cleared = acb_poly(coefficients)
                for pole, times in self.equation.poles.items():
                    cleared *= acb_poly([z - ball(pole), 1]) ** times
                coefficients = [cleared[k] for k in range(order + 1)]
        return coefficients, precision

    def _is_usable(self, z: Ball, start: complex) -> bool:
        place, equation = complex(z), self.equation
        on_cut = equation.branch is not None and z.imag.is_zero() and place.real <= equation.branch
        room = min(4 * self.unit, (start.real - equation.edge) / 2)
        return abs(place - start) <= room and not on_cut

    def _newton(self, z: Ball, order: int, bits: int, known: float, loss: int) -> tuple[Ball, Disc | None]:
        """Newton's method on a derivative of F. Only for order 0 is the disc proved.

        With no disc, the point is where the steps stopped shrinking fast, or None if they led away.
        """
        start, is_real, slow, last = complex(z), z.imag.is_zero(), 0, math.inf
        for _ in range(80):
            if not self._is_usable(z, start):
                return None, None
            level = bits
            while level > 2 * known + 4 and level > 96:
                level = level // 2 + 4
            coefficients, precision = self._taylor(z, order + 1, bits + loss, level + loss)
            with ball_precision(precision):
                step = coefficients[order] / (coefficients[order + 1] * (order + 1))
                moved = z - step
                if not step.is_finite():
                    return z, None
                centre = acb(moved.real.mid(), 0 if is_real else abs(moved.imag.mid()))
                size, noise = bits_of(step) - self.unit_bits, bits_of(moved.rad()) - self.unit_bits
                if level == bits and 2 * size < SPARE_BITS - bits:
                    radius = self._rouche(z, coefficients[1], step, moved, bits) if not order else abs(step)
                    if radius is not None and bits_of(radius) - self.unit_bits <= SPARE_BITS - bits:
                        return centre, Disc(centre, radius, 1, bits)
            if noise > SPARE_BITS - 4 - level and noise > size - 4:
                loss += 32 * math.ceil((noise + level) / 32)
                if loss > 4 * bits + 2000:
                    return z, None
            elif size > last - 2 and (slow := slow + 1) > _SLOW_STEPS:
                return centre, None
            z, last, known = centre, size, min(-2 * size - 4, level)
        return z, None

    def _cauchy(self, z: Ball) -> tuple[Ball, float] | None:
        """A bound on |F - constant| within a radius of z, and that radius."""
        place, equation = complex(z), self.equation
        if self._is_beside_pole(z):
            return self._cauchy_over_poles(place)
        clear = min((abs(place - point) for point in equation.singular_points), default=math.inf)
        radius = min(1.4 / equation.span_at(place.real), clear / 8, (place.real - equation.edge) / 8)
        if radius < 1e-14 * abs(place) or radius <= 0:
            return None
        radius = power_of_two(radius)
        x, y = (round(part / radius) * radius for part in (place.real, place.imag))
        box = Box(x, x, y, y).widened(2 * radius)
        if box.bottom > 0 and not (equation.to_fit or equation.forms):
            # The bound of a table changes slowly with height, so many roots can share one.
            box = box._replace(bottom=power_of_two(box.bottom), top=2 * power_of_two(box.top))
        if box not in self._bounds:
            with ball_precision(64):
                left, right = equation.transform(ROUGH_BITS, place.real).size(box)
                self._bounds[box] = left.max(right)
        return self._bounds[box], radius

    def _cauchy_over_poles(self, place: complex) -> tuple[Ball, float] | None:
        """The same for F with its poles cleared. That is analytic in a square, and so largest on its sides."""
        equation, found = self.equation, []
        edge = max(equation.edge, -math.inf if equation.branch is None else equation.branch)
        for halvings in range(1, 6):
            radius = power_of_two(min(self.unit, (place.real - edge) / 4)) / 2**halvings
            box = Box(place.real, place.real, place.imag, place.imag).widened(2 * radius)
            if radius < 1e-14 * abs(place) or box.left <= edge:
                break
            sides = [box._replace(left=box.right), box._replace(right=box.left)]
            sides += [box._replace(bottom=box.top), box._replace(top=box.bottom)]
            with ball_precision(64):
                transform = equation.transform(ROUGH_BITS, box.left)
                bound = sum(size for side in sides for size in transform.size(side)) + abs(transform.constant)
                for pole, times in equation.poles.items():
                    bound *= (abs(acb(place) - ball(pole)) + 3 * radius) ** times
            if bound.is_finite():
                found.append((bound, radius))
        return min(found, key=lambda pair: bits_of(pair[0]) - 2 * math.log2(pair[1]), default=None)

    def _rouche(self, z: Ball, slope: Ball, step: Ball, moved: Ball, bits: int) -> Ball | None:
        """A radius about the centre of `moved` on which the tangent at z outweighs the rest of F."""
        if (cauchy := self._cauchy(z)) is None:
            return None
        with ball_precision(64):
            # Beyond the tangent, |F| is at most bend × |t|² for |t| up to half of Cauchy's radius.
            bend, length, off = 2 * cauchy[0] / cauchy[1] / cauchy[1], step.abs_upper(), 2 * moved.rad()
            least = slope.abs_lower()
            # The radius is never zero. In a cluster the tangent outweighs the rest only very near the root.
            floor = (self.unit * arb((1, -bits - 8))).min(least / (64 * bend))
            radius = (3 * off + 4 * bend * length * length / least + floor).upper()
            reach = length + off + radius
            holds = reach < cauchy[1] / 2 and bend * reach * reach < least * (radius - off)
        return radius if holds else None

    def _cluster(self, z: Ball, bits: int, loss: int, depth: int) -> list[Disc]:
        """Newton's method is slow at z. The Taylor coefficients there show how many roots are near."""
        coefficients, _ = self._taylor(z, _LARGEST_CLUSTER + 1, bits + loss, bits + loss)
        sizes = [bits_of(c) for c in coefficients]
        for count in range(2, _LARGEST_CLUSTER + 1):
            inner = max((sizes[k] - sizes[count]) / (count - k) for k in range(count))
            outer = min((sizes[count] - sizes[k]) / (k - count) for k in range(count + 1, len(sizes)))
            if inner + 2 < outer:
                is_real = bits_of(z.imag) < inner + 1
                if found := self._around(acb(z.real) if is_real else z, count, bits, depth):
                    return found
        return []

    def _around(self, z: Ball, count: int, bits: int, depth: int) -> list[Disc]:
        """One disc for `count` roots near z if they agree to `bits` bits, and otherwise a disc for each."""
        fine = count * (bits + 16)
        z, settled = self._newton(z, count - 1, fine, 16, 0)
        if settled is None or (cauchy := self._cauchy(z)) is None:
            return []
        coefficients, precision = self._taylor(z, count, fine, fine)
        with ball_precision(precision):
            radius = arb(self.unit) * arb((1, -bits))
            terms = [abs(c) * radius**k for k, c in enumerate(coefficients)]
            beyond = 2 * cauchy[0] * (radius / cauchy[1]) ** (count + 1)
            if 2 * radius < cauchy[1] and terms[count] > sum(terms[:count]) + beyond:
                return [Disc(z, radius, count, bits)] if z.imag.is_zero() or z.imag > radius else []
            spread = max(
                (bits_of(c / coefficients[count])) / (count - k) for k, c in enumerate(coefficients[:-1])
            )
            if not math.isfinite(spread):
                return []
            scale = arb((1, round(spread)))
            monic = np.array(
                [complex(c / coefficients[count] / scale ** (count - k)) for k, c in enumerate(coefficients)]
            )
            offsets = np.roots(monic[::-1].real if z.imag.is_zero() else monic[::-1])
            starts = [
                (z + scale * acb(complex(x))).mid() for x in offsets if x.imag >= 0 or not z.imag.is_zero()
            ]
        apart = max(0, math.ceil(self.unit_bits - spread))
        found: list[Disc] = []
        for start in starts:
            for disc in self.discs(start, max(bits, apart + 48), apart + 24, (count - 1) * apart, depth + 1):
                if not any(disc.meets(other) for other in found):
                    found.append(disc)
        return found
