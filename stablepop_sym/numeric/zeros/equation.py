"""The equation ∫ e^{-za} f(a) da = level: its singular points, and its left side in ball arithmetic."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from flint import acb, arb, arb_poly

from stablepop_sym import progress
from stablepop_sym.numeric.balls import (
    Ball,
    ball,
    ball_precision,
    bits_of,
    encloses,
    for_balls,
    nearest_float,
)
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.confirming import settled
from stablepop_sym.numeric.exact import symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import ExpressionPiece, PolynomialPiece
from stablepop_sym.numeric.zeros.closed import Closed, Form, form_of
from stablepop_sym.numeric.zeros.fitting import Remainder, fitted
from stablepop_sym.numeric.zeros.panels import Panel
from stablepop_sym.numeric.zeros.polynomials import Fixed, Polynomials
from stablepop_sym.numeric.zeros.terms import Array, Box, Points, Sizes, Term, power_of_two

#: Enough to count roots and to bound derivatives.
ROUGH_BITS = 26
_MOST_BALL_STEPS = 3000


@dataclass(frozen=True, eq=False)
class Equation:
    """Ψ(z) = level, where Ψ is the transform of `kernel`; with an `offset`, (z + offset) Ψ(z) = level.

    The kernel may change sign. `anchor` is a real part near the leading roots and `age` a typical age: they
    steer the search, and no result depends on them.
    """

    kernel: AgeFunction
    level: sympy.Expr
    anchor: float
    age: float
    offset: Fraction | None = None
    #: The abscissa of the kernel that this one is derived from. It saves a slow symbolic limit.
    known_tail_rate: float | None = None
    _built: list["Transform"] = field(default_factory=list, init=False, repr=False)

    def __post_init__(self) -> None:
        # An exponential tail gives a pole and no oscillation. However long it makes the typical age, the roots away
        # from the pole are spaced by the last break.
        last = max((float(age) for age in self.kernel.breaks if abs(age) != math.inf), default=0.0)
        if (
            0 < last < self.age / 8
            and not self.to_fit
            and all(x.curve == x.steepness == 0 for x in self.forms)
        ):
            object.__setattr__(self, "age", last)

    def __reduce__(self) -> tuple[Any, ...]:
        return Equation, (self.kernel, self.level, self.anchor, self.age, self.offset, self.known_tail_rate)

    @cached_property
    def polynomials(self) -> list[PolynomialPiece]:
        """The polynomial pieces, with those that overlap exactly added up, so that what cancels is gone."""
        sums: dict[tuple[Any, ...], PolynomialPiece] = {}
        for piece in self.kernel.pieces:
            if isinstance(piece, PolynomialPiece):
                key = piece.lower, piece.upper, piece.rate, piece.scale
                pairs = itertools.zip_longest(
                    piece.coefficients, sums[key].coefficients if key in sums else (), fillvalue=Fraction(0)
                )
                coefficients = [x + y for x, y in pairs]
                while coefficients and not coefficients[-1]:
                    coefficients.pop()
                sums[key] = replace(piece, coefficients=tuple(coefficients))
        return [piece for piece in sums.values() if piece.coefficients]

    @cached_property
    def _expressions(self) -> dict[ExpressionPiece, Form | None]:
        pieces = [piece for piece in self.kernel.pieces if isinstance(piece, ExpressionPiece)]
        return {piece: form_of(piece.transform) for piece in pieces}

    @cached_property
    def forms(self) -> list[Form]:
        return [form for form in self._expressions.values() if form is not None]

    @cached_property
    def to_fit(self) -> list[ExpressionPiece]:
        return [piece for piece, form in self._expressions.items() if form is None]

    @cached_property
    def poles(self) -> dict[sympy.Expr, int]:
        """The order of each pole, by its exact place. All lie on the real axis.

        Where terms cancel, the true order is lower. The count is then too high, and the search fails: it cannot mislead.
        """
        found = [(symbolic(p.rate), len(p.coefficients)) for p in self.polynomials if p.upper == math.inf]
        found += [(f.point, int(f.order)) for f in self.forms if f.order != 0 and not f.has_cut]
        poles: dict[sympy.Expr, int] = {}
        for place, order in found:
            # One place may be written in two ways, as ln 6 and as ln 2 + ln 3.
            known = next((x for x in poles if settled(x - place) == 0), place)
            poles[known] = max(order, poles.get(known, 0))
        return poles

    @cached_property
    def branch(self) -> float | None:
        """The rightmost branch point, if there is one."""
        return max((nearest_float(form.point) for form in self.forms if form.has_cut), default=None)

    @cached_property
    def singular_points(self) -> list[float]:
        return [*map(nearest_float, self.poles), *([] if self.branch is None else [self.branch])]

    @cached_property
    def abscissa(self) -> float:
        """The integral itself converges right of this."""
        return max([self.edge, *self.singular_points])

    @cached_property
    def edge(self) -> float:
        """The real part left of which the transform is not continued. A float beyond it is beyond the exact edge too."""
        cuts = sorted(nearest_float(form.point) for form in self.forms if form.has_cut)
        hidden = [pole for pole in map(nearest_float, self.poles) if cuts and pole <= cuts[-1]]
        return max([*cuts[:-1], *hidden, self.tail_rate])

    @cached_property
    def tail_rate(self) -> float:
        """The real part left of which the integrals of the fitted pieces diverge."""
        if self.known_tail_rate is not None and self.to_fit:
            return self.known_tail_rate
        return max((float(piece.abscissa) for piece in self.to_fit), default=-math.inf)

    @cached_property
    def turning_point(self) -> float | None:
        """Where the transform of a density on the whole line is least, and starts to rise again."""
        return min((float(f.delay / (2 * f.curve)) for f in self.forms if f.curve != 0), default=None)

    @cached_property
    def is_algebraic(self) -> bool:
        """Whether the transform has no exponential in it, so that the roots are finite in number."""
        return (
            not self.to_fit
            and self.edge == -math.inf
            and all(mass.age == 0 for mass in self.kernel.masses)
            and all(piece.lower == 0 and piece.upper == math.inf for piece in self.polynomials)
            and all(form.order != 0 and form.delay == form.start == 0 for form in self.forms)
        )

    @cached_property
    def span(self) -> float:
        """About the oldest age that matters. Roots lie about 2π/span apart."""
        breaks = [float(age) for age in self.kernel.breaks if abs(age) != math.inf]
        last = max(breaks, default=0.0)
        if self.to_fit or self.kernel.breaks[-1] == math.inf:
            return max(2 * self.age, min(last, 4 * self.age))
        return last or self.age

    @cached_property
    def unit(self) -> float:
        """A power of two near 1/span: the distance over which the transform changes much."""
        return power_of_two(1.4 / self.span)

    @cached_property
    def _log_tails(self) -> list[tuple[float, float]]:
        """Ages, with the bits of the density there, along the pieces that are fitted."""
        samples = []
        with ball_precision(64):
            for piece in filter(lambda piece: encloses(piece.expr), self.to_fit):
                first, last = max(float(piece.lower), 0), float(piece.upper)
                ages = [age for k in range(56) if (age := first + self.age * 1.25**k / 4) < last]
                ages += [last - (last - first) / 16] * (last < math.inf)
                samples += [(age, bits_of(for_balls((AGE,), piece.expr)(arb(age)))) for age in ages]
        return [(age, bits) for age, bits in samples if math.isfinite(bits)]

    def tail_bits(self, x: float) -> float:
        """About how many bits cancel in the integrals of those pieces, at this real part."""
        return max([0.0, *(bits - x * age / math.log(2) for age, bits in self._log_tails)])

    def span_at(self, x: float) -> float:
        """`span` at a real part. Far to the left, ages that were negligible come to matter."""
        if (
            len(self.kernel.pieces) == len(self.forms) == 1
            and self.forms[0].steepness != 0
            and x < self.abscissa
        ):
            # Far along its cut, the inverse Gaussian's transform turns ever more slowly.
            return min(self.span, 4 * float(self.forms[0].steepness) / math.sqrt(self.abscissa - x))
        heavy = [age for age, bits in self._log_tails if bits - x * age / math.log(2) + math.log2(age) > 2]
        heavy += [
            abs(float(form.delay) - 3 * float(form.curve) * x) for form in self.forms if form.curve != 0
        ]
        return max([self.span, *heavy])

    def left_of(self, x: float, distance: float, growth: float = 1) -> float:
        """A real part up to `distance` left of x. It stops short of the edge, and where a tail grows too fast."""
        most = self.tail_bits(x) + growth * (self.tail_bits(x) / 2 + 24)
        steep = [(bits - most) * math.log(2) / age for age, bits in self._log_tails]
        return max([x - distance, (x + self.edge) / 2, *steep])

    @cached_property
    def constant(self) -> sympy.Expr:
        """What F(z) = Ψ(z) - level tends to, far to the right."""
        newborn = [mass.weight for mass in self.kernel.masses if mass.age == 0 and self.offset is None]
        return settled(sympy.Add(*newborn) - self.level)

    @cached_property
    def _has_exact_constants(self) -> bool:
        scales = {piece.scale for piece in self.polynomials} | {mass.weight for mass in self.kernel.masses}
        scales |= {part for form in self.forms for part in vars(form).values()}
        return all(map(encloses, {self.level, *scales}))

    @property
    def is_proved(self) -> bool:
        """Whether every enclosure made so far is rigorous."""
        return self._has_exact_constants and all(transform.is_proved for transform in self._built)

    def transform(self, bits: int, left: float) -> "Transform":
        """F, good to about `bits` bits at real parts from `left` on."""
        is_rough = bits == ROUGH_BITS
        for built in self._built:
            # A rough fit has bits to spare for a little way beyond its left side.
            if bits <= built.bits <= 2 * bits and built.left <= left + built.room * is_rough:
                return built
        if not self.to_fit:
            left, room = -math.inf, 0.0
        else:
            if is_rough:
                # One fit should serve all the places that a search is likely to reach.
                usual = self.left_of(self.anchor, 10 / self.age)
                left = min(usual, (left + self.left_of(left, 4 / self.age, 0.3)) / 2)
            room = (left - self.left_of(left, 4 * self.unit, 0.3)) / 4
        self._built.insert(0, Transform(self, bits, left - room, room))
        return self._built[0]


class Transform:
    """F(z) = Ψ(z) - level as a sum of terms. Work with it at a precision of `bits` + `guard`."""

    def __init__(self, equation: Equation, bits: int, left: float, room: float) -> None:
        self.bits, self.left, self.room, self.offset = bits, left, room, equation.offset
        with ball_precision(64):
            slack = bits_of(ball(equation.constant)) if equation.constant != 0 else 0.0
        self.tilt = left - room
        fits = [fitted(piece, bits + 4, self.tilt, slack, equation.age) for piece in equation.to_fit]
        self.is_proved = all(fit.is_proved for fit in fits)
        fitted_panels = [panel for fit in fits for panel in fit.panels]
        lengths = [panel.shape.length() for panel in fitted_panels]
        lengths += [len(piece.coefficients) for piece in equation.polynomials]
        # Each complex product can widen a ball by half a bit.
        self.guard = 32 + max(lengths, default=0) + (len(lengths) + len(equation.kernel.masses)) // 2
        surplus = self.guard - 16
        self.guard += math.ceil(max((fit.loss for fit in fits), default=0))
        with ball_precision(bits + self.guard):
            self.constant = ball(equation.constant)
            self.closed = [Closed(form, surplus) for form in equation.forms]
            self.terms: list[Term] = [*self.closed, *self._polynomials(equation, fitted_panels)]
            if fits:
                self.terms.append(Remainder(fits, room / 2))

    def _polynomials(self, equation: Equation, fitted_panels: list[Panel]) -> list[Polynomials]:
        panels: dict[Fraction, list[Panel]] = defaultdict(list)
        fixed: dict[Fraction, list[Fixed]] = defaultdict(list)
        for piece in equation.polynomials:
            factor = ball(piece.scale) * ball(-piece.rate * piece.lower).exp()
            if isinstance(piece.upper, Fraction):
                half = (piece.upper - piece.lower) / 2
                shape = arb_poly([ball(c) for c in piece.coefficients])(arb_poly([ball(half)] * 2))
                panels[piece.rate].append(Panel(piece.lower + half, half, shape * factor))
            else:
                rises = [ball(c * math.factorial(k)) for k, c in enumerate(piece.coefficients)]
                fixed[piece.rate].append((piece.lower, arb_poly([0, *rises]) * factor))
        for mass in equation.kernel.masses:
            if mass.age or self.offset is not None:
                fixed[Fraction(0)].append((mass.age, arb_poly([ball(mass.weight)])))
        if fitted_panels:
            panels[Fraction(self.tilt)] += fitted_panels
        bits = self.bits + self.guard
        return [Polynomials(rate, panels[rate], fixed[rate], bits) for rate in sorted({*panels, *fixed})]

    def taylor(self, z: Ball, order: int) -> list[Ball]:
        """Enclosures of F(z), F'(z), F''(z)/2 and so on."""
        if len(self.terms) == 1:
            sums = self.terms[0].taylor(z, order)
        else:
            rows = [term.taylor(z, order) for term in self.terms]
            sums = [sum((row[k] for row in rows), acb(0)) for k in range(order + 1)]
        if self.offset is not None:
            factor = z + ball(self.offset)
            sums = [factor * here + before for here, before in zip(sums, [0, *sums], strict=False)]
        sums[0] += self.constant
        return sums

    def size(self, box: Box, without: Term | None = None) -> Sizes:
        """Bounds on |F - constant| in a box, as for a `Term`."""
        left = right = arb(0)
        for term in self.terms:
            if term is not without:
                sizes = term.size(box)
                left, right = left + sizes[0], right + sizes[1]
        if self.offset is None:
            return left, right
        height, shift = max(-box.bottom, box.top), ball(self.offset)
        factor = abs(acb(abs(box.left + shift).max(abs(box.right + shift)), height))
        return left * factor, right * factor

    def steps(self, points: Points) -> Array:
        """Newton's steps F/F', at double precision. Arb takes the points at which floats overflow or cancel."""
        z = points.z
        if len(self.terms) == len(self.closed) == 1 and self.closed[0].form.start == 0 and self.constant < 0:
            # A lone closed form is an exponential, and Newton's method on its logarithm never overflows.
            exponent, slope = self.closed[0].logarithm(z)
            excess = exponent - float((-self.constant).log())
            return (excess - 2j * np.pi * np.round(excess.imag / math.tau)) / slope
        with np.errstate(all="ignore"):
            rows = [term.floats(points) for term in self.terms]
            value, slope, size = (sum((row[k] for row in rows), 0 * z) for k in range(3))
            if self.offset is not None:
                factor = z + float(self.offset)
                value, slope, size = factor * value, factor * slope + value, factor * size
            value = value + float(self.constant)
            steps = value / slope
            scale = np.abs(value) + abs(float(self.constant)) + 1e-3 * np.abs(slope * z)
            poor = ~(np.isfinite(steps) & (np.abs(size) < 1e11 * scale))
        indices = list(zip(*np.nonzero(poor), strict=True))
        # Past a bound on the work only a sample is taken. The count shows if a root is then missed.
        steps[poor], indices = np.nan, indices[:: len(indices) // _MOST_BALL_STEPS + 1]
        for index in progress.track("Locating roots", indices) if len(indices) > 300 else indices:
            exact_value, exact_slope = self.taylor(acb(complex(z[index])), 1)
            steps[index] = complex(exact_value.mid() / exact_slope.mid())
        return steps
