"""The number of roots in a box, by the argument principle, with every step of the contour proved.

Along a stretch of an edge, G(z) = e^{cz} F(z) has the zeros of F, and for a well-chosen c it turns slowly.
Cauchy's estimate bounds G'', and so how far G strays from the chord between two of its values. If the chord
keeps further than that from zero, G turns by the same angle as the chord.
"""

import itertools
import math
from typing import NamedTuple

from flint import acb, arb

from stablepop_sym.numeric.balls import Ball, ball_precision, bits_of
from stablepop_sym.numeric.zeros.equation import ROUGH_BITS, Equation
from stablepop_sym.numeric.zeros.terms import Box, power_of_two

#: A stretch that would take more steps than this is shortened, to get a tighter bound.
_LONG_STRETCH = 40


class CrowdedError(Exception):
    """A root or a singular point lies on the contour, or too near it. Move the contour."""


class _Bend(NamedTuple):
    """|G''| ≤ 8 × bound on a stretch, where G(z) = e^{delay (z - start)} F(z). `step` is a likely step length."""

    step: float
    radius: float
    delay: float
    bound: Ball


class Counter:
    """Counts roots, with their multiplicities, at real parts from `left` on."""

    def __init__(self, equation: Equation, left: float) -> None:
        self.equation, self.transform = equation, equation.transform(ROUGH_BITS, left)
        self._values: dict[complex, tuple[Ball, float]] = {}
        self._turns: dict[tuple[complex, complex], float] = {}
        self._radius = 2 * equation.unit

    def count(self, box: Box) -> int:
        """The roots in a box of the upper half-plane and in its mirror image. One on the real axis counts once."""
        corners = [complex(x, y) for x, y in ((box.right, box.bottom), (box.right, box.top))]
        corners += [complex(x, y) for x, y in ((box.left, box.top), (box.left, box.bottom))]
        far = math.log2(1 + max(map(abs, corners)) * self.equation.span)
        with ball_precision(ROUGH_BITS + self.transform.guard + math.ceil(far)):
            # F is real on the real axis, so the lower half of a symmetric contour repeats the upper half.
            path = [*corners, corners[0]] if box.bottom else corners + self._along_cut(box)
            turns = sum(self._edge(*ends) for ends in itertools.pairwise(path)) / math.pi
        if abs(turns - round(turns)) > 0.1:
            raise CrowdedError
        poles = self.equation.poles.items()
        return round(turns) + sum(order for x, order in poles if not box.bottom and box.left < x < box.right)

    def _along_cut(self, box: Box) -> list[complex]:
        """The way back along the upper side of the cut, and round the branch point."""
        point = self.equation.branch
        if point is None or box.left > point:
            return []
        if box.right < point:
            return [complex(box.right)]
        term = max(self.transform.closed, key=lambda term: (term.form.has_cut, float(term.point)))
        reach = min(box.top, point - box.left, box.right - point)
        while (reach := reach / 2) > 1e-12 * max(abs(point), self.equation.unit):
            left, right = self.transform.size(Box(point, point, 0, 0).widened(1.01 * reach), without=term)
            if term.least_near_point(1.5 * reach) > left.max(right) + abs(self.transform.constant):
                return [point + reach * corner for corner in (-1 + 0j, -1 + 1j, 1 + 1j, 1 + 0j)]
        raise CrowdedError

    def _at(self, z: complex) -> tuple[Ball, float]:
        """The modulus and argument of the centre of F's ball. The ball is within a sixteenth of that modulus."""
        if z not in self._values:
            value = self.transform.taylor(acb(z), 0)[0]
            centre = value.mid()
            modulus = abs(centre)
            if not value.rad() * 16 < modulus:
                raise CrowdedError
            self._values[z] = modulus, float(centre.arg())
        return self._values[z]

    def _edge(self, start: complex, end: complex) -> float:
        """The angle through which F turns along a horizontal or vertical edge."""
        if (start.real, start.imag) > (end.real, end.imag):
            return -self._edge(end, start)
        if (start, end) not in self._turns:
            turn, here, length = 0.0, start, abs(end - start)
            while here != end:
                there = self._toward(here, end, length)
                length = abs(there - here)
                box = Box(here.real, there.real, here.imag, there.imag)
                left, right = self.transform.size(box)
                if left.max(right) * 1.1 < abs(self.transform.constant):
                    turn += math.remainder(self._at(there)[1] - self._at(here)[1], math.tau)
                    here, length = there, 4 * length
                    continue
                bend = self._best_bend(box, here, length)
                if length > _LONG_STRETCH * bend.step and (length > bend.radius or not bend.step):
                    length /= 3
                    continue
                angle, reached = self._march(here, there, bend)
                growth = 3 if length < _LONG_STRETCH / 4 * bend.step else 1.4
                turn, here, length = turn + angle, reached, abs(reached - here) * growth
            self._turns[start, end] = turn
        return self._turns[start, end]

    def _toward(self, here: complex, end: complex, length: float) -> complex:
        if length >= 0.9 * abs(end - here):
            return end
        if length < 1e-10 * self.equation.unit + 1e-14 * abs(here):
            raise CrowdedError
        return here + (length if here.imag == end.imag else 1j * length)

    def _best_bend(self, box: Box, start: complex, length: float) -> _Bend:
        """Try wider and narrower discs in Cauchy's estimate, from the radius that last served."""
        equation = self.equation
        clear = min((float(box.distance(arb(x))) for x in equation.singular_points), default=math.inf)
        widest = min(clear / 1.5, (box.left - equation.edge) / 2, 2**20 * equation.unit)
        narrowest = 1e-12 * (abs(start) + length)
        if widest <= 2 * narrowest:
            return _Bend(0, 0, 0, None)
        best = self._bend(box, start, power_of_two(min(max(self._radius, 2 * narrowest), widest)))
        for factor in (0.5, 2):
            first = best
            while length > 4 * best.step and narrowest < best.radius * factor <= widest:
                other = self._bend(box, start, best.radius * factor)
                if other.step <= best.step and (best.step or best.radius < equation.unit / 64 or factor > 1):
                    break
                best = other
            if best is not first:
                break
        self._radius = best.radius
        return best

    def _bend(self, box: Box, start: complex, radius: float) -> _Bend:
        wide, constant = box.widened(radius), abs(self.transform.constant)
        left, right = (side + constant for side in self.transform.size(wide))
        if not (left.is_finite() and right.is_finite()):
            return _Bend(0, radius, 0, None)
        delay = float((left.upper() / right.upper()).log()) / (wide.right - wide.left)
        left *= ((arb(wide.left) - start.real) * delay).exp()
        right *= ((arb(wide.right) - start.real) * delay).exp()
        # The sides of the wide box are rounded, which the factor 0.99 allows for.
        bound = left.max(right) / (4 * arb(0.99 * radius) ** 2)
        step = 2 ** max(-900, min(900, bits_of(self._at(start)[0] / bound.upper()) / 2))
        return _Bend(0.7 * step, radius, delay, bound)

    def _march(self, start: complex, end: complex, bend: _Bend) -> tuple[float, complex]:
        """The angle turned and the point reached. It stops early where |F| has fallen far below its bound."""
        turn, here, step = 0.0, start, bend.step
        modulus, argument = self._at(start)
        for steps in itertools.count():
            if here == end or (steps > 4 and here != start and abs(end - here) > _LONG_STRETCH * step):
                break
            there = self._toward(here, end, step)
            new_modulus, new_argument = self._at(there)
            if there.real != start.real:
                new_modulus = new_modulus * ((arb(there.real) - start.real) * bend.delay).exp()
            spin = bend.delay * (there.imag - here.imag)
            angle = math.remainder(new_argument - argument + spin, math.tau)
            # Both ends of the chord lie this far along the bisector of the angle, less their balls.
            clearance = modulus.min(new_modulus) * (math.cos(angle / 2) - 0.07)
            length = abs(there - here)
            if clearance > bend.bound * (1.001 * length) * length:
                turn += angle - spin
                here, modulus, argument = there, new_modulus, new_argument
                step = min(3 * length, 0.7 * float((modulus / bend.bound.upper()).sqrt()))
            else:
                step = length / 2
        return turn, here
