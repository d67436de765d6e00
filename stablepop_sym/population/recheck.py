"""A second judge of the roots, which shares no code with the first.

It takes the equation from the catalogue and each law as it was given, lambdifies them, integrates with `mpmath.quad` and
solves with `mpmath.findroot`. A table is no function of age until it is read, so it enters by its reading. Of the first
judge's work it uses only hints, on which no value depends: where to start, and at what ages to cut the integral.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy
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
        wanted, spare, is_second_look = multiplicity * (digits + lost), 0, False
        while wanted + spare <= _MOST_DIGITS:
            judge = _Judge(self, wanted + _GUARD + spare, root, continued)
            try:
                short = math.ceil(judge.digits_cancelled(unit, digits + lost)) - spare
                if short <= 2 + wanted - digits:
                    gap = judge.gap()
                    if is_second_look or gap <= judge.step:
                        return gap
                    # The error that `quad` reports is only a guess, so a gap is measured again before it is believed.
                    is_second_look, short = True, wanted
            except (_GaveUpError, ZeroDivisionError, OverflowError):
                break
            spare += max(short, spare)
        raise PrecisionError(
            f"The root near {complex(root):.6g} cannot be rechecked: plain quadrature does not settle there. "
            "Ask for fewer roots, or give the schedules a last age, as in @0..120."
        )


class _Judge:
    """The equation near one root, at one precision."""

    def __init__(self, problem: Problem, digits: int, root: Value, continued: bool) -> None:
        self.ctx: Any = MPContext()
        self.ctx.dps, self.problem, self.continued = digits, problem, continued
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
        self.panels: list[tuple[Callable[[Value, Value], Value], Value, Value]] = []
        self.size, self.tried = self.ctx.zero, 0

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

    def cut(self) -> None:
        """Lay panels over all ages, short enough for `quad` at this root."""
        hints = [(x.function if isinstance(x, Law) else x).breaks for x in self.problem.factors]
        given: list[Any] = [
            end for x in self.problem.factors if isinstance(x, Law) for end in (x.start, x.end)
        ]
        ages: set[Any] = {
            *itertools.chain(*hints),
            *(Fraction(x.p, x.q) if x.is_Rational else float(x) for x in given),
        }
        ages = {min(max(age, self.ends[0]), self.ends[1]) for age in ages}
        self.size = sum((abs(self.integrand(self.root, *point)) for point in self.points), self.ctx.zero)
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
        value, error = self.quad(
            self.along(parts, end, self.number(length)), self.root, self.ctx.zero, self.ctx.one
        )
        return bool(error <= abs(value) * self.ctx.eps * 1000)

    def along(self, parts: list[Any], start: Fraction, direction: Value) -> Callable[[Value, Value], Value]:
        """The integrand at the ages start + t × direction."""
        origin, step = self.number(start), direction if self.ctx.im(direction) else abs(direction)
        return self.sampled(lambda t: (age := origin + t * direction, step, *(part(age) for part in parts)))

    def toward(self, parts: list[Any], end: Fraction, length: Fraction) -> Callable[[Value, Value], Value]:
        """The integrand at the ages end + length × e^-t, with the digits that tell them from the end."""

        def sample(t: Value) -> tuple[Value, ...]:
            if t > 40_000:
                raise _GaveUpError
            offset = self.number(length) * self.ctx.exp(-t)
            with self.ctx.extraprec(int(1.5 * t) + 20):
                age = self.number(end) + offset
                return age, abs(offset), *(part(age) for part in parts)

        return self.sampled(sample)

    def sampled(self, sample: Callable[[Value], tuple[Value, ...]]) -> Callable[[Value, Value], Value]:
        known: dict[Value, tuple[Value, ...]] = {}

        def integrand(rate: Value, t: Value) -> Value:
            if t not in known:
                known[t] = sample(t)
            age, step, alive, *fertile = known[t]
            return self.integrand(rate, age, alive, *(fertile or [1])) * step

        return integrand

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

    def outward(self, integrand: Callable[[Value, Value], Value]) -> None:
        """Add panels of doubling length, until two in a row no longer count."""
        start, length, idle = self.ctx.zero, self.ctx.one, 0
        while idle < 2:
            if self.tried > _MOST_PANELS:
                raise _GaveUpError
            size = self.add(integrand, start, start + length)
            idle = idle + 1 if size < self.size * self.ctx.eps else 0
            start, length = start + length, max(length, start + length)

    def quad(self, integrand: Callable[[Value, Value], Value], rate: Value, start: Value, end: Value) -> Any:
        # The tolerance of `quad` is absolute, so the integrand is scaled to what it is compared with.
        scale = self.size or max(abs(integrand(rate, start + (end - start) * k / 8)) for k in (1, 4, 7)) or 1
        degree = 4 + (self.ctx.dps > 30) + (self.ctx.dps > 80)
        found = self.ctx.quad(
            lambda t: integrand(rate, t) / scale,
            [start, end],
            method="gauss-legendre",
            maxdegree=degree,
            error=True,
        )
        return found[0] * scale, found[1] * scale

    def add(self, integrand: Callable[[Value, Value], Value], start: Value, end: Value) -> Value:
        """Add panels from `start` to `end`, halved until `quad` settles. Return the size of their integrals."""
        waiting, size = [(start, end)], self.ctx.zero
        while waiting:
            start, end = waiting.pop()
            value, error = self.quad(integrand, self.root, start, end)
            self.tried += 1
            if self.tried > _MOST_PANELS or not self.ctx.isfinite(value):
                raise _GaveUpError
            if error <= (self.size + abs(value)) * self.ctx.eps * 1000:
                self.panels.append((integrand, start, end))
                self.size, size = self.size + abs(value), size + abs(value)
            else:
                waiting += [((start + end) / 2, end), (start, (start + end) / 2)]
        return size

    # The root.

    def excess(self, rate: Value) -> Value:
        """The left side of the equation less the right."""
        total = self.ctx.fsum(self.integrand(rate, *point) for point in self.points)
        total += self.ctx.fsum(self.quad(integrand, rate, *ends)[0] for integrand, *ends in self.panels)
        return self.residual(rate, total)

    def digits_cancelled(self, unit: float, digits: int) -> float:
        """How many more digits the terms of the integral need, for the root to have these."""
        self.cut()
        self.step = max(abs(self.root), unit) / self.ctx.mpf(10) ** digits
        self.known = {rate: self.excess(rate) for rate in (self.root, self.root + self.step)}
        change = abs(self.known[self.root + self.step] - self.known[self.root])
        reach = abs(self.residual(self.root, self.size) - self.residual(self.root, 0))
        return float(self.ctx.log10(reach / max(change, reach * self.ctx.eps))) - digits if reach else 0

    def gap(self) -> Value:
        def excess(rate: Value) -> Value:
            if rate not in self.known:
                self.known[rate] = self.excess(rate)
            return self.known[rate]

        starts = self.root + self.step, self.root
        found = self.ctx.findroot(
            excess, starts, tol=self.step / max(1, abs(self.root)) / 100, maxsteps=8, verify=False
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
    if expr.has(s.a) and expr.args and expr.has(sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs):
        return [expr.func(*(sympy.Add(*_terms(x, age)) for x in expr.args))]
    return [] if expr == 0 or isinstance(expr, sympy.DiracDelta) else [expr]
