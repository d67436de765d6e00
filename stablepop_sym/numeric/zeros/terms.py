"""What the solver asks of each term of a transform."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from flint import arb

from stablepop_sym.numeric.balls import Ball

Array: TypeAlias = Any
#: A term, its derivative, and the size of what was summed to give it, which sets its rounding error.
Floats: TypeAlias = tuple[Array, Array, Array]
#: Bounds on a term at the left and right sides of a box. In between, their weighted geometric mean bounds it.
Sizes: TypeAlias = tuple[Ball, Ball]

UNBOUNDED: Ball = arb.pos_inf()


class Box(NamedTuple):
    """A rectangle in the complex plane. Its sides are floats, which Arb takes exactly."""

    left: float
    right: float
    bottom: float
    top: float

    def widened(self, by: float) -> "Box":
        return Box(self.left - by, self.right + by, self.bottom - by, self.top + by)

    def holds(self, z: complex) -> bool:
        return self.left <= z.real <= self.right and self.bottom <= z.imag <= self.top

    def distance(self, point: Ball) -> Ball:
        """A lower bound on the distance to a point of the real axis."""
        across = (self.left - point).max(point - self.right).max(0).lower()
        up = arb(max(0.0, self.bottom, -self.top))
        return (across * across + up * up).sqrt().lower()


@dataclass(frozen=True)
class Points:
    """The points x + iy at double precision: pair by pair, or every x with every y on a `grid`."""

    x: Array
    y: Array
    grid: bool = False

    @property
    def z(self) -> Array:
        return self.x[:, None] + 1j * self.y if self.grid else self.x + 1j * self.y

    def sums(self, rate: float, ages: Array, weights: Array) -> Floats:
        """Σ weight × e^{-(z - rate) age}, for each row of weights."""
        sizes = np.exp(np.outer(rate - self.x, ages))
        turns = np.exp(np.outer(self.y, -1j * ages))
        rows = np.concatenate([weights, -weights * ages])
        noise = np.abs(weights) @ sizes.T
        both = (rows[:, None, :] * sizes) @ turns.T if self.grid else rows @ (sizes * turns).T
        return both[: len(weights)], both[len(weights) :], noise[:, :, None] if self.grid else noise


class Term(Protocol):
    """A part of the transform Ψ(z) = ∫ e^{-za} f(a) da."""

    def taylor(self, z: Ball, order: int) -> list[Ball]:
        """Enclosures of the coefficients of t⁰ to t^order in the term at z + t."""

    def size(self, box: Box) -> Sizes:
        """Bounds on the term's modulus in a box.

        If the box has no right side, the first bound holds with a factor e^{-(x - left) a₀}, where a₀ is the
        term's first age.
        """

    def floats(self, points: Points) -> Floats:
        """Estimates, for finding starts. Nothing that is proved rests on them."""


def power_of_two(size: float) -> float:
    """The largest power of two that is at most `size`."""
    return math.ldexp(0.5, math.frexp(size)[1])
