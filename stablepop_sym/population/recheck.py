"""A second judge of the roots, which shares no code with the first.

It takes the equation from the catalogue and each law as it was given, lambdifies them, integrates by mpmath's Gauss rule and
solves with `mpmath.findroot`. A table is no function of age until it is read, so it enters by its reading. Of the first
judge's work it uses only hints, on which no value depends: where to start, and at what ages to cut the integral.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import sympy
from mpmath.calculus.quadrature import GaussLegendre
from mpmath.ctx_mp import MPContext
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

from stablepop_sym.errors import CheckError, PrecisionError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PolynomialPiece
from stablepop_sym.result import Stored
from stablepop_sym.schedules.base import Fertility, Mortality
from stablepop_sym.schedules.expressions import Law
from stablepop_sym.schedules.net_maternity import net_maternity
from stablepop_sym.schedules.readings import Reading

#: A number of the judge's own mpmath context.
Value = Any

#: From the variable of integration to an age, da/dt, p, and φ if there is fertility.
Sampler = Callable[[Value], tuple[Value, ...]]

_KINKED = (sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs)
_GUARD = 6
_QUICK_DIGITS = 10
_MOST_PANELS = 3000
_MOST_DIGITS = 1500
_ALIVE, _FERTILE = sympy.Dummy("p"), sympy.Dummy("phi")


class _GaveUpError(Exception):
    """Plain quadrature does not settle."""


@dataclass(frozen=True, eq=False)
class Problem(Stored):
    """An equation of the catalogue, by its id, with the schedules and the held rate that go into it."""

    equation: str
    mortality: Mortality
    fertility: Fertility | None
    reading: Reading
    held: Mapping[sympy.Symbol, Fraction] = field(default_factory=dict)

    @property
    def is_typed(self) -> bool:
        """Whether a schedule is the user's own expression."""
        return any(isinstance(x, Law) and x.name is None for x in (self.mortality, self.fertility))

    @cached_property
    def factors(self) -> list["Law | AgeFunction"]:
        """What stands for p(a), and for φ(a) if there is fertility."""
        mortality, fertility, reading = self.mortality, self.fertility, self.reading
        if fertility is None:
            return [mortality if isinstance(mortality, Law) else mortality.survivorship(reading)]
        if mortality.is_table and fertility.is_table:
            return [net_maternity(mortality, fertility, reading)]
        births = fertility if isinstance(fertility, Law) else fertility.maternity(reading)
        if isinstance(mortality, Law):
            return [mortality, births]
        is_massed = reading == "midpoint" and fertility.maternity(reading).masses
        return [mortality.survivorship("step" if is_massed else reading), births]

    def insist_on(self, root: Value, unit: float, **hints: Any) -> None:
        """Recheck a root at low precision, and fail if it is not there."""
        gap = self.gap(root, unit, _QUICK_DIGITS, **hints)
        if not gap * 10 ** (_QUICK_DIGITS - 2) <= max(abs(root), unit):
            raise CheckError(
                f"The root {complex(root):.8g} fails its recheck: plain quadrature of the expression as it was given "
                f"puts it {float(gap):.2g} away. Give each narrow peak a range of its own, or please report this input."
            )

    def gap(
        self,
        root: Value,
        unit: float,
        digits: int,
        *,
        lost: int = 0,
        multiplicity: int = 1,
        continued: bool = False,
    ) -> Value:
        """How far from `root` the root lies that mpmath finds from there, to `digits` digits of the root or of `unit`.

        `lost` digits are known to go to a singular point beside the root. A `continued` root lies where the integral
        diverges on the real ages, so its tail is taken along a ray of complex ones.
        """
        accuracy, is_second_look = multiplicity * digits + 5, False
        while accuracy <= _MOST_DIGITS:
            judge = _Judge(self, accuracy, lost, root, continued)
            try:
                judge.cut(with_care=is_second_look)
                step = max(abs(judge.root), unit) / judge.ctx.mpf(10) ** (digits + lost)
                needed = judge.digits_needed(step)
                if needed <= accuracy and ((gap := judge.gap(step)) <= step or is_second_look):
                    return gap
            except (_GaveUpError, ZeroDivisionError, OverflowError, ValueError):
                if is_second_look:
                    break
                needed = 0
            # Quadrature can step over a narrow peak, so a gap is measured again, with more care, before it is believed.
            is_second_look |= needed <= accuracy or accuracy > 2 * multiplicity * digits
            accuracy = max(needed + 2, accuracy + 5) if needed < accuracy + 3 else 2 * accuracy
        raise PrecisionError(
            f"The root near {complex(root):.6g} cannot be rechecked: plain quadrature does not settle there. "
            "Ask for fewer roots, or cut the schedules into ranges of age on which they are tame."
        )


@cache
def _rule(degree: int, bits: int) -> list[tuple[Value, Value]]:
    """The points and weights of mpmath's Gauss rule from 0 to 1."""
    ctx = MPContext()
    ctx.prec = bits
    return list(GaussLegendre(ctx).get_nodes(0, 1, degree, bits))


class _Judge:
    """The equation near one root, with its integral good to `accuracy` digits of the size of its terms."""

    def __init__(self, problem: Problem, accuracy: int, lost: int, root: Value, continued: bool) -> None:
        self.ctx: Any = MPContext()
        self.ctx.dps, self.problem, self.continued = accuracy + lost + _GUARD, problem, continued
        self.tolerance = self.ctx.mpf(10) ** -accuracy
        # From 24 to 96 points, and never an odd number: the middle of a range is a likely place for 0/0.
        self.rule = _rule(4 + (accuracy > 30) + (accuracy > 80), 64 * (self.ctx.prec // 64 + 1))
        self.root = self.ctx.convert(root if root.imag else root.real)
        equation = formula(problem.equation).equation
        held = {symbol: sympy.Rational(value) for symbol, value in problem.held.items()}
        residual = (equation.lhs - equation.rhs).xreplace(held)
        (integral,) = residual.atoms(sympy.Integral)
        age, *ends = integral.limits[0]
        # The limits of life and of childbearing are those of the schedules. So is 0, where a law has births before it.
        self.ends = [
            Fraction(x.p, x.q) if x.is_Rational and x else far
            for x, far in zip(ends, (-math.inf, math.inf), strict=True)
        ]
        total = sympy.Dummy()
        self.residual = self.function([s.r, total], residual.xreplace({integral: total}))
        integrand = integral.function.xreplace({s.p(age): _ALIVE, s.phi(age): _FERTILE})
        self.integrand = self.function([s.r, age, _ALIVE, _FERTILE], integrand)
        #: The age, the weight, p and φ at each point of the quadrature.
        self.nodes: list[tuple[Value, ...]] = []
        self.size, self.panels_left, self.known = self.ctx.zero, 0, dict[Value, Value]()

    @cached_property
    def names(self) -> dict[str, Any]:
        own = {name: getattr(self.ctx, name) for name in dir(self.ctx) if name[0] != "_"}
        return own | {alias: own[name] for alias, name in MPMATH_TRANSLATIONS.items() if name in own}

    def function(self, arguments: Sequence[Any], expr: Any) -> Callable[..., Value]:
        made: Callable[..., Value] = sympy.lambdify(
            arguments, expr, [self.names, "mpmath"], dummify=False, docstring_limit=0
        )
        return made

    def number(self, value: Any) -> Value:
        if isinstance(value, Fraction):
            return self.ctx.mpf(value.numerator) / value.denominator
        return self.ctx.convert(self.function([], value)())

    # The schedules.

    def density(self, factor: "Law | AgeFunction", inside: Fraction) -> Callable[[Value], Value] | None:
        """A schedule on the span of ages that holds `inside`, without its point masses. None where it is zero."""
        if isinstance(factor, Law):
            # Births before age 0 take survivorship back there with them.
            has_begun = inside >= factor.start or (inside < 0 and isinstance(factor, Mortality))
            return self.laws[factor] if has_begun and inside < factor.end else None
        pieces = [x for x in factor.pieces if isinstance(x, PolynomialPiece) and x.lower <= inside < x.upper]
        terms = [
            ([*map(self.number, x.coefficients[::-1])], *map(self.number, (x.lower, x.rate, x.scale)))
            for x in pieces
        ]

        def read(age: Value) -> Value:
            return sum(
                scale
                * self.ctx.polyval(row, age - start)
                * (self.ctx.exp(rate * (age - start)) if rate else 1)
                for row, start, rate, scale in terms
            )

        return read if terms else None

    @cached_property
    def laws(self) -> dict[Law, Callable[[Value], Value]]:
        found = {}
        for law in (x for x in self.problem.factors if isinstance(x, Law)):
            expr = law.expression.replace(sympy.DiracDelta, lambda *_: sympy.S.Zero)
            # An age that no branch covers has the value zero.
            expr = expr.replace(
                sympy.Piecewise, lambda *cases: sympy.Piecewise(*cases, (0, True), evaluate=False)
            )
            found[law] = self.function([s.a], expr)
        return found

    def masses(self, factor: "Law | AgeFunction") -> Iterator[tuple[Fraction, Value]]:
        if not isinstance(factor, Law):
            yield from ((mass.age, self.number(mass.weight)) for mass in factor.masses)
            return
        deltas = sorted(factor.expression.atoms(sympy.DiracDelta), key=str)
        marks = sympy.symbols(f"mass:{len(deltas)}", cls=sympy.Dummy)
        for delta, mark in zip(deltas, marks, strict=True):
            slope, level = sympy.Poly(delta.args[0], s.a).all_coeffs()
            if factor.start <= (age := -level / slope) <= factor.end:
                weight = factor.expression.xreplace(dict(zip(deltas, marks, strict=True))).diff(mark) / abs(
                    slope
                )
                yield Fraction(age.p, age.q), self.function([s.a], weight)(self.number(age))

    @cached_property
    def points(self) -> list[tuple[Value, ...]]:
        """The age of each point mass, with p and φ there."""
        factors, points = self.problem.factors, []
        for index, factor in enumerate(factors):
            for age, weight in self.masses(factor):
                other = self.density(factors[1 - index], age) if len(factors) > 1 else lambda _: 1
                if other is not None and self.ends[0] <= age <= self.ends[1]:
                    pair = weight, other(self.number(age))
                    points.append((self.number(age), *(pair[::-1] if index else pair)))
        return points

    # The integral.

    def cut(self, with_care: bool) -> None:
        """Lay panels over all ages, short enough for the rule at this root."""
        self.panels_left = _MOST_PANELS // (1 if with_care else 6)
        hints = [(x.function if isinstance(x, Law) else x).breaks for x in self.problem.factors]
        given: list[Any] = [
            end for x in self.problem.factors if isinstance(x, Law) for end in (x.start, x.end)
        ]
        ages: set[Any] = {
            *itertools.chain(*hints),
            *(Fraction(x.p, x.q) if x.is_Rational else float(x) for x in given),
        }
        ages |= self.peaks(sorted(age for age in ages if abs(age) < math.inf)) if with_care else set()
        ages = {min(max(age, self.ends[0]), self.ends[1]) for age in ages}
        self.nodes = [(age, 1, *factors) for age, *factors in self.points]
        # At a root the integral is at least as large as the level that it meets.
        level = self.residual(self.root, 0)
        self.size = abs(level / (self.residual(self.root, 1) - level)) + sum(
            abs(self.total(self.root, [x])) for x in self.nodes
        )
        ends = []
        for lower, upper in itertools.pairwise(sorted(ages)):
            inside = (
                upper - 1 if lower == -math.inf else lower + 1 if upper == math.inf else (lower + upper) / 2
            )
            parts = [self.density(factor, inside) for factor in self.problem.factors]
            if all(parts):
                ends += self.span(parts, lower, upper)
        # Last, so that what is negligible is judged against the whole.
        for add in ends:
            add()

    def peaks(self, breaks: list[Fraction]) -> set[Fraction]:
        """Ages round each place where an exponent turns, or a sigmoid or cosh changes sides, closing in on it."""
        exprs = [
            x for law in self.laws for x in sympy.ordered(law.expression.atoms(sympy.Function)) if x.has(s.a)
        ]
        switches = [x.exp.diff(s.a) for x in exprs if isinstance(x, sympy.exp) and not x.has(*_KINKED)]
        switches += [
            x.args[0] for x in exprs if isinstance(x, sympy.cosh | sympy.tanh | sympy.erf | sympy.erfc)
        ]
        grid = sorted(
            {age + self.ctx.mpf(2) ** (k / 4) for age in map(self.number, breaks[:8]) for k in range(-40, 60)}
        )
        found: set[Fraction] = set()
        for switch in (self.function([s.a], x) for x in switches if x.has(s.a) and not x.has(sympy.exp)):
            for low, high in itertools.pairwise(grid):
                if self.ctx.re(switch(low) * switch(high)) <= 0 and len(found) < 100:
                    peak = self.ctx.findroot(switch, (low, high), solver="bisect", maxsteps=40, verify=False)
                    peak = Fraction(float(self.ctx.re(peak)))
                    found |= {peak * (1 + Fraction(side, 8**k)) for side in (1, -1) for k in range(1, 8)}
        return found

    def span(self, parts: list[Any], lower: Any, upper: Any) -> list[Callable[[], None]]:
        """Add the middle of a span. Return what adds its ends, where a law may be singular or run on for ever."""
        if lower == -math.inf:
            return [lambda: self.outward(self.along(parts, upper, -1))]
        if upper == math.inf and self.continued:
            return [*self.span(parts, lower, 2 * lower + 8), lambda: self.rays(parts, 2 * lower + 8)]
        half = min(Fraction(1, 16), (upper - lower) / 4) if self.laws else Fraction(0)
        ends = [(lower, 1), (upper, -1)][: 1 + (upper != math.inf)]
        rough = [(end, side) for end, side in ends if half and not self.is_smooth(parts, end, side * half)]
        start, stop = (end + side * half * ((end, side) in rough) for end, side in ((lower, 1), (upper, -1)))
        if upper == math.inf:
            self.outward(self.along(parts, start, 1))
        else:
            self.add(self.along(parts, start, 1), self.ctx.zero, self.number(stop - start))
        return [lambda x=end, y=side * half: self.outward(self.toward(parts, x, y)) for end, side in rough]  # type: ignore[misc]

    def is_smooth(self, parts: list[Any], end: Fraction, length: Fraction) -> bool:
        sample, (zero, half, one) = (
            self.along(parts, end, self.number(length)),
            map(self.ctx.mpf, (0, 0.5, 1)),
        )
        whole, *halves = (
            self.total(self.root, self.panel(sample, *x)) for x in ((zero, one), (zero, half), (half, one))
        )
        return bool(abs(whole - sum(halves)) <= (self.size + abs(whole)) * self.tolerance)

    def along(self, parts: list[Any], start: Fraction, direction: Value) -> Sampler:
        """The ages start + t × direction."""
        origin, step = self.number(start), direction if self.ctx.im(direction) else abs(direction)
        return lambda t: (age := origin + t * direction, step, *(part(age) for part in parts))

    def toward(self, parts: list[Any], end: Fraction, length: Fraction) -> Sampler:
        """The ages end + length × e^-t, with the digits that tell them from the end."""

        def sample(t: Value) -> tuple[Value, ...]:
            if t > 40_000:
                raise _GaveUpError
            offset = self.number(length) * self.ctx.exp(-t)
            with self.ctx.extraprec(int(1.5 * t) + 20):
                age = self.number(end) + offset
                return age, abs(offset), *(part(age) for part in parts)

        return sample

    def rays(self, parts: list[Any], start: Fraction) -> None:
        """The tail, term by term, each along a ray on which it dies away. That continues it on the principal branch."""
        choices = []
        for factor, part in zip(self.problem.factors, parts, strict=True):
            terms = _terms(factor.expression, start + 1) if isinstance(factor, Law) else []
            choices.append([self.function([s.a], term) for term in terms] or [part])
        for chosen in itertools.product(*choices):
            # So far out, only the exponential shows in the fall of a term.
            with self.ctx.extradps(2 * self.ctx.dps):
                far = self.ctx.mpf(10) ** (self.ctx.dps // 3)
                fall = self.root + sum(self.ctx.log(abs(f(far) / f(2 * far))) for f in chosen) / far
            direction = self.ctx.expj(-0.75 * self.ctx.arg(fall))
            self.outward(self.along(list(chosen), start, direction))

    def outward(self, sample: Sampler) -> None:
        """Add panels of doubling length, until two in a row no longer count."""
        start, length, idle = self.ctx.zero, self.ctx.one, 0
        while idle < 2:
            size = self.add(sample, start, start + length)
            idle = idle + 1 if size < self.size * self.tolerance / 100 else 0
            start, length = start + length, max(length, start + length)

    def panel(self, sample: Sampler, start: Value, end: Value) -> list[tuple[Value, ...]]:
        self.panels_left, width = self.panels_left - 1, end - start
        if self.panels_left < 0:
            raise _GaveUpError
        samples = ((sample(start + width * x), width * weight) for x, weight in self.rule)
        return [(age, step * weight, *factors) for (age, step, *factors), weight in samples]

    def total(self, rate: Value, nodes: list[tuple[Value, ...]]) -> Value:
        return self.ctx.fsum(
            self.integrand(rate, age, alive, *(fertile or [1])) * weight
            for age, weight, alive, *fertile in nodes
        )

    def add(self, sample: Sampler, start: Value, end: Value) -> Value:
        """Add panels from `start` to `end`, halved until each equals its halves. Return the size of their integrals."""
        nodes, size = self.panel(sample, start, end), self.ctx.zero
        waiting = [(start, end, nodes, self.total(self.root, nodes))]
        while waiting:
            start, end, nodes, value = waiting.pop()
            spans = ((start + end) / 2, end), (start, (start + end) / 2)
            halves = [
                (*x, part, self.total(self.root, part)) for x in spans for part in [self.panel(sample, *x)]
            ]
            if not self.ctx.isfinite(value):
                raise _GaveUpError
            if abs(value - halves[0][3] - halves[1][3]) <= (self.size + abs(value)) * self.tolerance:
                self.nodes += nodes
                self.size, size = self.size + abs(value), size + abs(value)
            else:
                waiting += halves
        return size

    # The root.

    def excess(self, rate: Value) -> Value:
        """The left side of the equation less the right."""
        if rate not in self.known:
            self.known[rate] = self.residual(rate, self.total(rate, self.nodes))
        return self.known[rate]

    def digits_needed(self, step: Value) -> int:
        """How well the integral must be known, for a step of the root to show in it."""
        change = abs(self.excess(self.root + step) - self.excess(self.root))
        reach = abs(self.residual(self.root, self.size) - self.residual(self.root, 0))
        return math.ceil(float(self.ctx.log10(reach / max(change, reach * self.tolerance)))) + 3

    def gap(self, step: Value) -> Value:
        tolerance = step / max(1, abs(self.root)) / 100
        found = self.ctx.findroot(
            self.excess, (self.root + step, self.root), tol=tolerance, maxsteps=8, verify=False
        )
        return abs(found - self.root)


def _terms(expr: Any, age: Fraction) -> list[sympy.Expr]:
    """An expression from this age on, as a sum of products."""
    there, args = {s.a: sympy.Rational(age)}, list[Any](expr.args)
    if expr.is_Piecewise:
        return _terms(next((x for x, condition in expr.args if condition.subs(there)), sympy.S.Zero), age)
    if isinstance(expr, sympy.Min | sympy.Max):
        return _terms(
            (min if isinstance(expr, sympy.Min) else max)(args, key=lambda x: x.evalf(30, subs=there)),
            age,
        )
    if isinstance(expr, sympy.Abs | sympy.Heaviside | sympy.sign):
        sign = sympy.sign(args[0].evalf(30, subs=there))
        return _terms(expr.args[0] * sign if isinstance(expr, sympy.Abs) else expr.func(sign), age)
    if expr.is_Add and expr.has(sympy.exp, sympy.Pow, sympy.Function):
        return [term for part in expr.args for term in _terms(part, age)]
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0 and expr.has(sympy.exp)):
        choices = [_terms(x, age) for x in (expr.args if expr.is_Mul else [expr.base] * int(expr.exp))]
        if math.prod(map(len, choices)) > _MOST_PANELS:
            raise _GaveUpError
        return list(sympy.Add.make_args(sympy.Add(*(sympy.Mul(*x) for x in itertools.product(*choices)))))
    if expr.has(s.a) and expr.args and expr.has(*_KINKED):
        return [expr.func(*(sympy.Add(*_terms(x, age)) for x in expr.args))]
    return [] if expr == 0 or isinstance(expr, sympy.DiracDelta) else [expr]
