"""How far up and how far to the right the roots can lie.

F is its youngest term plus the rest. Where the rest is provably smaller there is no root. Integration by parts
makes the rest fall with |z|, as V(x)/|y| for a kernel of variation V, and faster for a smooth one.
"""

import math
from fractions import Fraction

import sympy
from flint import arb

from stablepop_sym.numeric.balls import ball, ball_precision
from stablepop_sym.numeric.confirming import is_finite, settled
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.zeros.equation import ROUGH_BITS, Equation
from stablepop_sym.numeric.zeros.terms import Box

_MOST_DERIVATIVES = 12


class RootBounds:
    """The equation, multiplied by a power of z if need be, as weight × e^{-z first} + rest + masses × z^k = 0."""

    def __init__(self, equation: Equation) -> None:
        self.equation, self.first, self.weight = equation, Fraction(0), equation.constant
        self.rest: Equation | None = equation
        #: Point masses that carry a factor (z + offset)^power. They grow with |y|, so roots stray to the right.
        self.growing: list[tuple[Equation, Fraction, int]] = []
        if equation.offset is not None:
            self.rest, self.growing = None, [(self._beside(equation.kernel), equation.offset, 1)]
        elif self.weight == 0:
            self._differentiate(equation.kernel)

    def _beside(self, kernel: AgeFunction) -> Equation:
        equation = self.equation
        return Equation(kernel, self.weight, equation.anchor, equation.age, known_tail_rate=equation.abscissa)

    def _differentiate(self, kernel: AgeFunction) -> None:
        """With no level to compare with, differentiate the kernel until it starts with a point mass."""
        self.first, passed = Fraction(kernel.breaks[0]), []
        for _ in range(_MOST_DERIVATIVES):
            later = tuple(mass for mass in kernel.masses if mass.age != self.first)
            self.weight = settled(
                sympy.Add(*(mass.weight for mass in kernel.masses if mass.age == self.first))
            )
            if self.weight != 0:
                break
            passed.append(AgeFunction(masses=later))
            density = AgeFunction(kernel.pieces)
            kernel = density.slope + AgeFunction(masses=density.jumps)
        weights = [self.weight, *(mass.weight for part in (kernel, *passed) for mass in part.masses)]
        if not all(map(is_finite, weights)):
            self.weight = sympy.S.Zero
        rest = AgeFunction(kernel.pieces, later)
        self.rest = self._beside(rest) if rest else None
        self.growing = [(self._beside(x), Fraction(0), len(passed) - k) for k, x in enumerate(passed) if x]

    @property
    def is_proved(self) -> bool:
        return all(part.is_proved for part in (self.rest, *(part for part, _, _ in self.growing)) if part)

    def excludes(self, box: Box) -> bool:
        """Whether the box, which may have no top and no right side, provably holds no root."""
        if self.weight == 0 or (self.growing and box.top == math.inf):
            return False
        with ball_precision(64):
            total = arb(0)
            if self.rest is not None:
                left, right = self.rest.transform(ROUGH_BITS, box.left).size(box)
                total += left.max(right)
            for masses, offset, power in self.growing:
                # (c + t)^k e^{-gt} is at most (c + k/g)^k, for t ≥ 0.
                gap = ball(Fraction(masses.kernel.breaks[0]) - self.first)
                reach = abs(box.left + ball(offset)) + box.top + power / gap
                total += masses.transform(ROUGH_BITS, box.left).size(box)[0] * reach**power
            return bool(total * (ball(self.first) * box.left).exp() < abs(ball(self.weight)))

    def right(self, top: float) -> float | None:
        """A real part beyond which no root lies below the height `top`."""
        start = max([self.equation.anchor, *self.equation.singular_points])
        for doubling in range(60):
            right = start + self.equation.unit * math.ldexp(0.71, doubling)
            if self.excludes(Box(right, math.inf, 0, top)):
                return right
        return None

    def top(self, left: float, right: float, least: float, most: float) -> float | None:
        """A height, from `least` to about `most`, above which no root lies between two real parts."""

        def holds(height: float) -> bool:
            return self.excludes(Box(left, right, height, math.inf))

        if holds(least):
            return least
        if not holds(most):
            return None
        while most > 1.2 * least:
            middle = math.sqrt(least * most)
            least, most = (least, middle) if holds(middle) else (middle, most)
        return most
