"""Transforms in closed form: gamma, inverse Gaussian and whole-line Gaussian densities.

They are the only terms besides rational ones that continue past the half-plane of convergence. The branch cut
runs left along the real axis, and a value on it is the limit from above.
"""

import math
from dataclasses import dataclass
from functools import cache

import flint
import numpy as np
import sympy
from flint import acb, acb_series, arb

from stablepop_sym.numeric.balls import Ball, ball, ball_precision
from stablepop_sym.numeric.closed_forms import RATE
from stablepop_sym.numeric.confirming import agree, sign_of
from stablepop_sym.numeric.powers import power, substituted
from stablepop_sym.numeric.zeros.terms import UNBOUNDED, Array, Box, Floats, Points, Sizes

_TRIAL_RATES = (0.03125 + 0.40625j, -0.71875 + 0.09375j)


@dataclass(frozen=True)
class Form:
    """factor × exp(curve z² - delay z - steepness √w) × w^-order × Γ(order, start w), with w = z - point.

    A form has a `curve`, a `steepness` or an `order`, and only one of them. Γ is there only if `start` is not 0.
    """

    factor: sympy.Expr
    curve: sympy.Expr
    delay: sympy.Expr
    steepness: sympy.Expr
    order: sympy.Expr
    start: sympy.Expr
    point: sympy.Expr

    @property
    def expr(self) -> sympy.Expr:
        w = RATE - self.point
        exponent = self.curve * RATE**2 - self.delay * RATE - self.steepness * sympy.sqrt(w)
        cut = sympy.uppergamma(self.order, self.start * w, evaluate=False) if self.start != 0 else 1
        expr: sympy.Expr = self.factor * power(sympy.E, exponent) * power(w, -self.order) * cut
        return expr

    @property
    def has_cut(self) -> bool:
        return self.steepness != 0 or not self.order.is_Integer


def form_of(transform: sympy.Expr | None) -> Form | None:
    """The parameters of a closed form, if it is one that can be bounded."""
    if transform is None or any(part.has(RATE) for part in transform.atoms(sympy.erfc, sympy.erf)):
        return None
    bases = [
        x.base
        for x in transform.atoms(sympy.Pow)
        if x.base.has(RATE) and not (x.exp.is_Integer and x.exp > 0)
    ]
    points = {-base.xreplace({RATE: 0}) / base.diff(RATE) for base in bases}
    if len(points) > 1:
        return None
    point = points.pop() if points else sympy.S.Zero
    root = sympy.Dummy(positive=True)
    factor, exponent, order, start = sympy.S.One, sympy.S.Zero, sympy.S.Zero, sympy.S.Zero
    for part in sympy.Mul.make_args(transform):
        if not part.has(RATE):
            factor *= part
        elif isinstance(part, sympy.exp):
            exponent += part.args[0]
        elif isinstance(part, sympy.uppergamma):
            start = part.args[1].diff(RATE)
        elif isinstance(part, sympy.Pow) and part.base == RATE - point and part.exp.is_negative:
            order -= substituted(part.exp)
        else:
            return None
    exponent = sympy.expand(exponent.xreplace({sympy.sqrt(RATE - point): root}))
    steepness, delay, curve = -exponent.coeff(root), -exponent.coeff(RATE), exponent.coeff(RATE, 2)
    level = sympy.expand(exponent + steepness * root + delay * RATE - curve * RATE**2)
    parts = (factor * power(sympy.E, level), curve, delay, steepness, order, start, point)
    if any(part.free_symbols for part in parts) or (curve != 0) + (steepness != 0) + (order != 0) != 1:
        return None
    form = Form(*parts)
    # The bounds need a density that starts at age 0 or later, unless it covers the whole line.
    if curve == 0 and sign_of(delay + start) not in (0, 1):
        return None
    return form if agree(form.expr, transform, RATE, _TRIAL_RATES) else None


class Closed:
    """A `Form` at the precision in force, of which `surplus` bits are there for the sake of other terms."""

    def __init__(self, form: Form, surplus: int) -> None:
        self.form, self.surplus = form, surplus
        self.factor, self.curve, self.delay = ball(form.factor), ball(form.curve), ball(form.delay)
        self.steepness, self.order = ball(form.steepness), ball(form.order)
        self.start, self.point = ball(form.start), ball(form.point)

    def taylor(self, z: Ball, order: int) -> list[Ball]:
        with ball_precision(flint.ctx.prec, order + 1):
            at = acb_series([z, 1])
            w, exponent = at - self.point, (at * self.curve - self.delay) * at
            if self.form.steepness != 0:
                exponent -= w.sqrt() * self.steepness
            if self.form.order != 0:
                exponent -= w.log() * self.order
            value = exponent.exp() * self.factor
            if self.form.start != 0:
                u = w * self.start
                value *= (
                    self._incomplete_gamma(z)
                    - ((u.log() * (self.order - 1) - u).exp() * self.start).integral()
                )
            return [value[k] for k in range(order + 1)]

    def _incomplete_gamma(self, z: Ball) -> Ball:
        """Arb's series can lose as many bits as e^{|start w|} has, so its inputs are made anew with more."""
        form, bits = self.form, max(32, flint.ctx.prec - self.surplus)
        for spare in (16, 16 + 3 * int(abs(complex(z - self.point)) * float(self.start))):
            with ball_precision(bits + spare):
                value = ((z - ball(form.point)) * ball(form.start)).gamma_upper(ball(form.order))
            if value.rel_accuracy_bits() > bits - 4:
                break
        return value

    def size(self, box: Box) -> Sizes:
        sides = arb(box.left), arb(box.left if box.right == math.inf else box.right)
        if self.form.curve != 0:
            if box.right == math.inf:
                return UNBOUNDED, UNBOUNDED
            height = arb(max(0.0, box.bottom, -box.top))
            left, right = ((self.curve * (x * x - height * height) - self.delay * x).exp() for x in sides)
            return left * abs(self.factor), right * abs(self.factor)
        near = box.distance(self.point)
        if not near > 0:
            return UNBOUNDED, UNBOUNDED
        # Below the cut the bound is for the continuation from above, so that Cauchy's estimate holds on the cut.
        crosses = box.bottom < 0 and not box.left > self.point
        if self.form.steepness != 0:
            corner = acb(box.right, -box.bottom) if crosses else acb(box.left, max(0.0, box.bottom))
            core = ((corner - self.point).sqrt().real * self.steepness * (1 if crosses else -1)).exp()
            cores = [core, core]
        elif self.form.start == 0:
            cores = [near**-self.order] * 2
        else:
            ray = self._ray(near, box.left > self.point)
            jump = 2 * self.order.gamma() * near**-self.order if crosses else 0
            cores = [ray * ((self.point - x) * self.start).exp() + jump for x in sides]
        left, right = (
            abs(self.factor) * (-self.delay * x).exp() * c for x, c in zip(sides, cores, strict=True)
        )
        return left, right

    def _ray(self, near: Ball, convergent: bool) -> Ball:
        """A bound on ∫ t^(order-1) e^{-w(t - start)} dt, along the ray from `start` on which it falls fastest.

        The ray turns by at most 135°, so it keeps start/√2 from 0 and the exponent falls at |w|/√2 or more.
        """
        fall = near if convergent else near * 0.7
        if sign_of(self.form.order - 1) == -1:
            return (self.start * 0.7) ** (self.order - 1) / fall
        steady = fall - (self.order - 1) / self.start
        if steady > fall / 4:
            return self.start ** (self.order - 1) / steady
        return (self.start * fall).exp() * self.order.gamma() * fall**-self.order

    def least_near_point(self, radius: float) -> Ball:
        """A lower bound on the modulus within `radius` of the branch point."""
        reach = arb(radius)
        core = (-self.steepness * reach.sqrt()).exp() * reach**-self.order
        if self.form.start != 0:
            argument = self.start * reach
            core *= self.order.gamma() - argument**self.order * argument.exp() / self.order
        return abs(self.factor) * (-self.delay * self.point - abs(self.delay) * reach).exp() * core

    def logarithm(self, z: Array) -> tuple[Array, Array]:
        """The logarithm of the term and its derivative, at double precision."""
        curve, delay, steepness = float(self.curve), float(self.delay), float(self.steepness)
        order, start, w = float(self.order), float(self.start), z - float(self.point)
        exponent, slope = complex(acb(self.factor).log()) + (curve * z - delay) * z, 2 * curve * z - delay
        if start:
            value, age = _by_laguerre(w, order, start)
            return exponent + np.log(value) - start * w + (order - 1) * math.log(start), slope - age
        if steepness:
            return exponent - steepness * np.sqrt(w), slope - steepness / (2 * np.sqrt(w))
        return (exponent - order * np.log(w), slope - order / w) if order else (exponent, slope)

    def floats(self, points: Points) -> Floats:
        exponent, slope = self.logarithm(points.z)
        value = np.exp(exponent)
        # Near the branch point Laguerre's rule is poor, and a large size sends the caller to Arb.
        poor = (np.abs(points.z - float(self.point)) * float(self.start) < 2) & (self.form.start != 0)
        return value, value * slope, np.abs(value) * np.where(poor, 1e15, 1)


def _by_laguerre(w: Array, order: float, start: float) -> tuple[Array, Array]:
    """∫ (t/start)^(order-1) e^{-w(t - start)} dt from `start` on, and the mean of t under it."""
    nodes, weights = _laguerre()
    stretch = 1 + nodes / (start * w[..., None])
    terms = stretch ** (order - 1)
    total = terms @ weights
    return total / w, start * ((terms * stretch) @ weights) / total


@cache
def _laguerre() -> tuple[Array, Array]:
    return np.polynomial.laguerre.laggauss(8)
