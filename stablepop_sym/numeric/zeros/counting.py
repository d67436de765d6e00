"""The number of roots in a box, by the argument principle, with every step of the contour proved.

Along a stretch of an edge, G(z) = e^{cz} F(z) has the zeros of F, and for a well-chosen c it turns slowly.
Cauchy's estimate bounds G'', and so how far G strays from the chord between two of its values. If the chord
keeps further than that from zero, G turns by the same angle as the chord.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import flint
from flint import acb, acb_mat, acb_poly, arb

from stablepop_sym.numeric.balls import Ball, ball_precision, bits_of, blur, nearest_float
from stablepop_sym.numeric.zeros.equation import ROUGH_BITS, Equation
from stablepop_sym.numeric.zeros.panels import chebyshev
from stablepop_sym.numeric.zeros.terms import Box, power_of_two

#: A stretch that would take more steps than this is shortened, to get a tighter bound.
_LONG_STRETCH = 40
#: A bound that allows only this many chords to a radius of Cauchy's disc is loose, and interpolation is quicker.
_LOOSE = 8
_MOST_POINTS = 200
_MOST_STEPS = 600

#: The modulus and argument of the centre of a ball, whose radius is under a sixteenth of that modulus.
_Polar: TypeAlias = tuple[Ball, float]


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
        self._values: dict[complex, _Polar] = {}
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
        poles = [] if box.bottom else [(nearest_float(x), order) for x, order in self.equation.poles.items()]
        if any(x in (box.left, box.right) for x, _ in poles):
            raise CrowdedError
        return round(turns) + sum(order for x, order in poles if box.left < x < box.right)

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

    def _at(self, z: complex) -> _Polar:
        if z not in self._values:
            self._values[z] = _polar(self.transform.taylor(acb(z), 0)[0])
        return self._values[z]

    def _turn(self, start: complex, end: complex) -> float:
        """The angle from F at one point to F at another, the short way round."""
        return math.remainder(self._at(end)[1] - self._at(start)[1], math.tau)

    def _edge(self, start: complex, end: complex) -> float:
        """The angle through which F turns along a horizontal or vertical edge."""
        if (start.real, start.imag) > (end.real, end.imag):
            return -self._edge(end, start)
        if (start, end) not in self._turns:
            turn, here, length = 0.0, start, abs(end - start)
            while here != end:
                angle, here, length = self._stretch(here, self._toward(here, end, length))
                turn += angle
            self._turns[start, end] = turn
        return self._turns[start, end]

    def _stretch(self, start: complex, end: complex) -> tuple[float, complex, float]:
        """Go as far toward `end` as one bound allows: the angle, the point reached, and a length to try next."""
        box, length = Box(start.real, end.real, start.imag, end.imag), abs(end - start)
        left, right = self.transform.size(box)
        if left.max(right) * 1.1 < abs(self.transform.constant):
            return self._turn(start, end), end, 4 * length
        bend = self._best_bend(box, start, length)
        if not bend.step:
            return 0, start, length / 3
        if min(bend.radius, length) > _LOOSE * bend.step:
            if length > 3 * bend.radius:
                return 0, start, max(length / 8, 2.5 * bend.radius)
            try:
                return self._interpolated(box, start, end, bend), end, min(2 * length, 2.9 * bend.radius)
            except CrowdedError:
                return 0, start, length / 2
        if length > _LONG_STRETCH * bend.step:
            return 0, start, length / 3

        def shifted(z: complex) -> _Polar:
            modulus, argument = self._at(z)
            if z.real != start.real:
                modulus = modulus * ((arb(z.real) - start.real) * bend.delay).exp()
            return modulus, argument + bend.delay * (z.imag - start.imag)

        angle, reached = self._march(start, end, shifted, bend.bound, _LONG_STRETCH)
        growth = 3 if length < _LONG_STRETCH / 4 * bend.step else 1.4
        return angle - bend.delay * (reached.imag - start.imag), reached, abs(reached - start) * growth

    def _interpolated(self, box: Box, start: complex, end: complex, bend: _Bend) -> float:
        """The angle along a stretch on which the bound is far above |F|, so that chords would be very short.

        With n Chebyshev points on a stretch of length L, G is within 2 M (L/4r)^n of its interpolant, where M
        bounds G within r of the stretch. The interpolant is cheap to follow, and its own bound is tight.
        """
        first, chord = acb(start), acb(end) - acb(start)
        least = self._at(start)[0].min(self._at(end)[0] * (chord.real * bend.delay).exp())
        choices = [bend]
        if 2 * bend.radius <= self._widest(box) and (wider := self._bend(box, start, 2 * bend.radius)).step:
            choices.append(wider)
        ratios = [abs(chord) / (3.96 * choice.radius) for choice in choices]
        tops = [8 * choice.bound * arb(0.99 * choice.radius) ** 2 for choice in choices]
        counts = [(bits_of(top / least) + 9) / -bits_of(x) for top, x in zip(tops, ratios, strict=True)]
        best = counts.index(min(counts))
        count, delay = 2 * math.ceil(max(counts[best], 3) / 2), choices[best].delay
        if count > _MOST_POINTS:
            raise CrowdedError
        with ball_precision(64 * ((flint.ctx.prec + 2 * count) // 64 + 1)):
            nodes, to_coefficients = chebyshev(count, flint.ctx.prec)
            offsets = [chord * (1 + node) / 2 for node in nodes]
            values = [self.transform.taylor(first + t, 0)[0] * (t * delay).exp() for t in offsets]
            polynomial = acb_poly(
                (acb_mat(to_coefficients) * acb_mat([[value.mid()] for value in values])).entries()
            )
            # Interpolation magnifies the errors of the values by its Lebesgue constant, which is under 5.
            noise = 5 * max(value.rad().upper() for value in values)
            error = blur(tops[best] * ratios[best] ** count + noise)
            bound = sum(abs(c) for c in polynomial.derivative().derivative().coeffs()) / (2 * abs(chord) ** 2)

            def along(z: complex) -> _Polar:
                return _polar(polynomial((2 * (acb(z) - first) / chord).real - 1) + error)

            angle = self._march(start, end, along, bound + arb(least.upper()) * 1e-30, math.inf)[0]
            spin = delay * (end.imag - start.imag)
            # The interpolant's ends differ a little from the points that the next stretches start from.
            joins = along(start)[1] - self._at(start)[1], self._at(end)[1] + spin - along(end)[1]
        return angle - spin + sum(math.remainder(join, math.tau) for join in joins)

    def _toward(self, here: complex, end: complex, length: float) -> complex:
        if length >= 0.9 * abs(end - here):
            return end
        if length < 1e-10 * self.equation.unit + 1e-14 * abs(here):
            raise CrowdedError
        return here + (length if here.imag == end.imag else 1j * length)

    def _widest(self, box: Box) -> float:
        """The widest margin round a box that keeps well clear of the singular points and the edge."""
        equation = self.equation
        clear = min((float(box.distance(arb(x))) for x in equation.singular_points), default=math.inf)
        return min(clear / 1.5, (box.left - equation.edge) / 2, 2**20 * equation.unit)

    def _best_bend(self, box: Box, start: complex, length: float) -> _Bend:
        """Try wider and narrower discs in Cauchy's estimate, from the radius that last served."""
        widest, narrowest = self._widest(box), 1e-12 * (abs(start) + length)
        if widest <= 2 * narrowest:
            return _Bend(0, 0, 0, None)
        best = self._bend(box, start, power_of_two(min(max(self._radius, 2 * narrowest), widest)))
        for factor in (0.5, 2):
            first = best
            while length > 4 * best.step and narrowest < best.radius * factor <= widest:
                other = self._bend(box, start, best.radius * factor)
                # With no finite bound yet, narrower discs are still worth a try.
                hopeful = not best.step and factor < 1 and best.radius > self.equation.unit / 64
                if other.step <= best.step and not hopeful:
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

    def _march(
        self, start: complex, end: complex, at: Callable[[complex], _Polar], bound: Ball, patience: float
    ) -> tuple[float, complex]:
        """Follow a function with |G''| ≤ 8 × bound by chords: the angle turned, and the point reached.

        It stops early if |G| falls so low that more than `patience` steps remain.
        """
        turn, here, (modulus, argument) = 0.0, start, at(start)
        step = 0.7 * float((modulus / bound.upper()).sqrt())
        for steps in itertools.count():
            if here == end or (steps > 4 and here != start and abs(end - here) > patience * step):
                break
            if steps > _MOST_STEPS:
                raise CrowdedError
            there = self._toward(here, end, step)
            new_modulus, new_argument = at(there)
            angle, length = math.remainder(new_argument - argument, math.tau), abs(there - here)
            # Both ends of the chord lie this far along the bisector of the angle, less their balls.
            clearance = modulus.min(new_modulus) * (math.cos(angle / 2) - 0.07)
            if clearance > bound * (1.001 * length) * length:
                turn, here, modulus, argument = turn + angle, there, new_modulus, new_argument
                step = min(3 * length, 0.7 * float((modulus / bound.upper()).sqrt()))
            else:
                step = length / 2
        return turn, here


def _polar(value: Ball) -> _Polar:
    centre = value.mid()
    modulus = abs(centre)
    if not value.rad() * 16 < modulus:
        raise CrowdedError
    return modulus, float(centre.arg())
