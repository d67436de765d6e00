"""A polynomial density on a span of ages, and its transform as a power series."""

import math
import operator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache

import flint
import numpy as np
from flint import arb, arb_mat, arb_poly, fmpz_poly

from stablepop_sym.numeric.balls import Ball, ball, ball_precision, blur
from stablepop_sym.numeric.zeros.terms import Array


@dataclass(frozen=True, eq=False)
class Panel:
    """The density shape(v) at the ages origin + v × half, for v from -1 to 1.

    With a `power`, it is v^power × shape(v) for v from 0 to 1: the end of a law that is not smooth there. `half`
    is negative at an upper end.
    """

    origin: Fraction
    half: Fraction
    shape: Ball
    power: Fraction | None = None
    _series: list[Ball] = field(default_factory=lambda: [-math.inf], repr=False)

    @cached_property
    def ends(self) -> tuple[Fraction, Fraction]:
        first, last = self.origin - (self.half if self.power is None else 0), self.origin + self.half
        return min(first, last), max(first, last)

    @cached_property
    def reach(self) -> float:
        return abs(float(self.half))

    @cached_property
    def _absolute(self) -> Ball:
        return arb_poly([c.abs_upper() for c in self.shape.coeffs()])

    @cached_property
    def mass(self) -> Ball:
        """A bound on the integral of the density's modulus."""
        if self.power is None:
            return self.variations[0]
        return self._absolute(arb(1)) * ball(abs(self.half) / (self.power + 1))

    @cached_property
    def variations(self) -> list[Ball]:
        """Bounds on the integrals of the modulus of the density and of each of its derivatives."""
        area = self._absolute.integral()
        return self._per_year(area(arb_poly([1, 1])) - area, 2 * ball(self.half))

    @cached_property
    def derivatives(self) -> tuple[list[Ball], list[Ball]]:
        """The density and all its derivatives, at each end."""
        lower, upper = (self._per_year(self.shape(arb_poly([v, 1])), arb(1)) for v in (-1, 1))
        return lower, upper

    def _per_year(self, expansion: Ball, factor: Ball) -> list[Ball]:
        half, values = ball(self.half), []
        for k in range(self.shape.length()):
            values.append(expansion[k] * factor)
            factor *= (k + 1) / half
        return values

    def taylor(self, w: Ball, size: float, order: int, bits: int) -> list[Ball]:
        """The Taylor coefficients of the transform at w, of modulus `size`. They cancel by e^{size × reach}."""
        # A series is kept for a power of four that bounds its argument.
        limit = 2 * max(-20, (math.frexp(1.01 * size * self.reach + 1e-300)[1] + 1) // 2)
        if limit > self._series[0] or order + 5 > len(self._series):
            limit = max(limit, self._series[0])
            self._series[:] = [limit, *self._expanded(limit, max(order, 1), bits)]
        _, origin, half, tail, *series = self._series
        argument, discount = w * half, (w * origin).exp()
        inner, outer = [series[0](argument) + tail], [discount]
        if not order:
            return [inner[0] * discount]
        factor = arb(1)
        for k in range(1, order + 1):
            factor *= half / k
            inner.append((series[k](argument) + tail) * factor)
            outer.append(outer[-1] * origin / k)
        return [sum(inner[j] * outer[k - j] for j in range(k + 1)) for k in range(order + 1)]

    def _expanded(self, limit: int, orders: int, bits: int) -> list[Ball]:
        """-origin, -half and a bound on what is cut off; then ∫ e^{sv} density da and its derivatives in s."""
        count, length, reach = _terms_needed(limit, bits), self.shape.length(), arb(2) ** limit
        with ball_precision(64 * math.ceil((bits + 2 * 2.0**limit + 16) / 64)):
            integrals = _power_integrals(
                self.power, 64 * ((count + orders + length) // 64 + 1), flint.ctx.prec
            )
            moments = (arb_poly(self.shape.coeffs()[::-1]) * integrals).right_shift(length - 1)
            factors = _inverse_factorials(count + orders, flint.ctx.prec)
            series = [arb_poly([*map(operator.mul, moments.coeffs(), factors)]) * abs(ball(self.half))]
            for _ in range(orders):
                series.append(series[-1].derivative())
            tail = blur(self.mass * reach**count / arb.fac_ui(count) * reach.exp())
            return [ball(-self.origin), ball(-self.half), tail, *series]

    @cached_property
    def _float_shape(self) -> Array:
        return np.array([float(c) for c in self.shape.coeffs()])

    def nodes(self, size: float) -> tuple[Array, Array]:
        """Ages and weights that give the transform to double precision, at rates of up to this size."""
        v, weights = _gauss_legendre(4 * math.ceil((self.shape.length() + 1.3 * size * self.reach) / 8 + 1))
        if self.power is not None:
            stretch = 1 / min(1.0, float(self.power) + 1)
            v, weights = (1 + v) / 2, weights / 2
            v, weights = v**stretch, weights * stretch * v ** (stretch * (float(self.power) + 1) - 1)
        values = np.vander(v, len(self._float_shape), increasing=True) @ self._float_shape
        return float(self.origin) + float(self.half) * v, weights * self.reach * values


@lru_cache(maxsize=256)
def _terms_needed(limit: int, bits: int) -> int:
    """How many terms of e^s leave a remainder below 2^-bits, for |s| up to 2^limit."""
    count, size = 0, 1.45 * 2.0**limit
    while size > -bits:
        count += 1
        size += limit - math.log2(count)
    return count


@lru_cache(maxsize=16)
def _power_integrals(power: Fraction | None, count: int, bits: int) -> Ball:
    """∫ v^k dv over a panel, as the coefficients of a polynomial. `bits` is the precision in force."""
    if power is None:
        return arb_poly([0 if k % 2 else arb(2) / (k + 1) for k in range(count)])
    first = ball(power + 1)
    return arb_poly([1 / (first + k) for k in range(count)])


@lru_cache(maxsize=16)
def _inverse_factorials(count: int, bits: int) -> list[Ball]:
    return [1 / arb.fac_ui(k) for k in range(count)]


@lru_cache(maxsize=64)
def _gauss_legendre(count: int) -> tuple[Array, Array]:
    with ball_precision(53):
        nodes = np.array([[*map(float, arb.legendre_p_root(count, k, weight=True))] for k in range(count)])
    return nodes[:, 0], nodes[:, 1]


@lru_cache(maxsize=64)
def chebyshev(count: int, bits: int) -> tuple[list[Ball], Ball]:
    """Chebyshev's points, and the matrix from values at them to coefficients. `bits` is the precision in force."""
    angles = [arb(2 * k + 1) / (2 * count) for k in range(count)]
    cosines = arb_mat(
        [[(j * angle).cos_pi() * (2 if j else 1) / count for angle in angles] for j in range(count)]
    )
    polynomials = [fmpz_poly.chebyshev_t(j) for j in range(count)]
    powers = arb_mat([[polynomial[k] for polynomial in polynomials] for k in range(count)])
    return [angle.cos_pi() for angle in angles], powers * cosines
