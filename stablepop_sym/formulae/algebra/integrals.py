"""Integrals in closed form, from a table of the shapes that laws of mortality and fertility give.

An integrand is read as a sum of terms: constant × polynomial × e^{-za} × core. Where the table lacks the core,
the integral is left as it stands, at once.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy
from sympy import exp, gamma, oo

from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.formulae.algebra.names import free_symbols
from stablepop_sym.formulae.algebra.tidy import MOST_TERMS, factored, masked, most_terms, tidy
from stablepop_sym.formulae.evaluator import is_linear
from stablepop_sym.formulae.notation import entry
from stablepop_sym.formulae.symbols import a, r
from stablepop_sym.numeric.closed_forms import closed_transform
from stablepop_sym.numeric.exact import bound, symbolic
from stablepop_sym.numeric.splitting import smooth_parts

_MOST_DERIVATIVES = 30
_t = sympy.Dummy("t", positive=True)


class _NotInTableError(Exception):
    """The table has no closed form for this integrand."""


@dataclass(frozen=True)
class Shape:
    """constant × polynomial(a) × e^{-rate a} × core(a)."""

    constant: Any
    polynomial: Any
    rate: Any
    core: Any


def shape_of(term: Any) -> Shape:
    """A product in the age `a`, taken apart."""
    constant = polynomial = core = sympy.S.One
    rate = sympy.S.Zero
    for factor in sympy.Mul.make_args(term):
        base, power = factor.as_base_exp()
        if a not in factor.free_symbols:
            constant *= factor
        elif a not in base.free_symbols and base.is_positive:
            exponent = power * sympy.log(base)
            # Gompertz's exponent holds a constant, which a Gaussian's square had better keep.
            for part in sympy.Add.make_args(sympy.expand_mul(exponent) if exponent.has(exp) else exponent):
                if is_linear(part, a):
                    rate, constant = rate - part.diff(a), constant * exp(part.xreplace({a: 0}))
                else:
                    core *= exp(part)
        elif factor.is_polynomial(a) and not factor.has(sympy.Integral):
            polynomial *= factor
        else:
            core *= factor
    return Shape(constant, polynomial, rate, core)


def summands(integrand: Any) -> Iterator[Any]:
    """The integrand with its sums multiplied out, except polynomials.

    The evaluator multiplies these out too, as it wants powers of age. A closed form is shorter from the whole polynomial.
    """
    factors = list(sympy.Mul.make_args(integrand))
    for place, factor in enumerate(factors):
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer and 0 < power <= 4 and not base.is_polynomial(a):
            rest = sympy.Mul(*factors[:place], base ** (power - 1), *factors[place + 1 :])
            for term in base.args:
                yield from summands(term * rest)
            return
    yield integrand


def _coefficients(polynomial: Any, origin: Any) -> dict[int, Any]:
    """The polynomial in powers of a - origin."""
    rational, back = masked(polynomial.xreplace({a: _t + origin}))
    if most_terms(rational) > MOST_TERMS:
        raise _NotInTableError
    return {int(n): factored(c).xreplace(back) for (n,), c in sympy.Poly(rational, _t).terms()}


class _IntegralTable:
    """The closed forms on one range of ages. `assumes` gathers what they rest on."""

    def __init__(self, lower: Any, upper: Any, is_last: bool) -> None:
        self.lower, self.upper, self.is_last = lower, upper, is_last
        self.assumes: list[Any] = []

    def integral(self, integrand: Any) -> Any:
        total = sympy.S.Zero
        for count, term in enumerate(summands(integrand)):
            if count > 40:
                raise _NotInTableError
            shape = shape_of(term)
            if shape.core.has(r, sympy.Integral, sympy.Sum):
                raise _NotInTableError
            forms = (self.mass, self.elementary, self.kummer, self.gompertz, self.weibull, self.transform)
            value = next((found for form in forms if (found := form(shape)) is not None), None)
            if value is None:
                raise _NotInTableError
            total += shape.constant * value
        return total

    def converges_if_positive(self, margin: Any) -> None:
        if margin.is_positive is False and margin.is_real:
            raise DivergenceError(
                "The integral over all ages diverges, as its integrand does not die away. Give the law a last age, "
                "as in @0..120, or raise the rate of growth."
            )
        if not margin.is_number and margin.is_extended_real is not False:
            self.assumes.append(sympy.Gt(margin, 0))

    def mass(self, shape: Shape) -> Any:
        deltas = [x for x in sympy.Mul.make_args(shape.core) if isinstance(x, sympy.DiracDelta)]
        if len(deltas) != 1 or len(deltas[0].args) > 1 or deltas[0].args[0].diff(a) not in (1, -1):
            return None
        inside = deltas[0].args[0]
        age = a - inside / inside.diff(a)
        if not (self.is_last or age.is_number):
            raise _NotInTableError
        # A mass at a break belongs to the later range alone.
        within = [sympy.Le(self.lower, age), (sympy.Le if self.is_last else sympy.Lt)(age, self.upper)]
        if sympy.false in within:
            return sympy.S.Zero
        self.assumes += within
        return (shape.polynomial * exp(-shape.rate * a) * shape.core / deltas[0]).xreplace({a: age})

    def elementary(self, shape: Shape) -> Any:
        if shape.core != 1 or self.lower == -oo:
            return None
        z = shape.rate
        if self.upper == oo:
            self.converges_if_positive(z)
        elif z == 0:
            powers = _coefficients(shape.polynomial, self.lower).items()
            return sympy.Add(*(c * (self.upper - self.lower) ** (n + 1) / (n + 1) for n, c in powers))
        else:
            self.assumes.append(sympy.Ne(z, 0))

        def tail(age: Any) -> Any:
            powers = _coefficients(shape.polynomial, age).items()
            return exp(-z * age) * sympy.Add(*(c * math.factorial(n) / z ** (n + 1) for n, c in powers))

        return tail(self.lower) - (0 if self.upper == oo else tail(self.upper))

    def kummer(self, shape: Shape) -> Any:
        """Powers of the distances to both ends give Kummer's function, and at z = 0 the beta function."""
        if self.upper == oo or self.lower == -oo:
            return None
        scale, first, last = sympy.S.One, sympy.S.One, sympy.S.One
        for factor in sympy.Mul.make_args(shape.core):
            base, power = factor.as_base_exp()
            slope = base.diff(a)
            if power.has(a) or not is_linear(base, a):
                return None
            if slope.is_positive and factored(base.xreplace({a: self.lower})) == 0:
                first += power
            elif slope.is_negative and factored(base.xreplace({a: self.upper})) == 0:
                last += power
            else:
                return None
            scale *= abs(slope) ** power
        if not (first.is_positive and last.is_positive):
            return None
        span, total = self.upper - self.lower, sympy.S.Zero
        for n, c in _coefficients(shape.polynomial, self.lower).items():
            series = (
                sympy.hyper([first + n], [first + last + n], -shape.rate * span) if shape.rate != 0 else 1
            )
            total += c * span**n * sympy.rf(first, n) / sympy.rf(first + last, n) * series
        beta = (
            1 / first
            if last == 1
            else 1 / last
            if first == 1
            else gamma(first) * gamma(last) / gamma(first + last)
        )
        return scale * beta * span ** (first + last - 1) * exp(-shape.rate * self.lower) * total

    def _gamma_between(self, order: Any, point: Any) -> Any:
        """∫ y^(order - 1) e^{-y} dy between the images of the two ages under `point`."""

        def tail(age: Any) -> Any:
            y = point.xreplace({_t: age})
            return gamma(order) if y == 0 else sympy.uppergamma(order, y, evaluate=False)

        return tail(self.lower) - (0 if self.upper == oo else tail(self.upper))

    def gompertz(self, shape: Shape) -> Any:
        """exp(-c e^{βa}) gives the incomplete gamma function."""
        if not isinstance(shape.core, exp) or shape.polynomial != 1 or self.lower == -oo:
            return None
        inner = shape_of(-shape.core.args[0])
        level, beta = inner.constant, -inner.rate
        if (inner.polynomial, inner.core) != (1, 1) or not (level.is_positive and beta.is_positive):
            return None
        order = -shape.rate / beta
        return level**-order / beta * self._gamma_between(order, level * exp(beta * _t))

    def weibull(self, shape: Shape) -> Any:
        """a^m exp(-c a^k), undiscounted."""
        core = sympy.expand_power_base(shape.core.xreplace({a: _t}))
        decays = [x for x in sympy.Mul.make_args(core) if isinstance(x, exp)]
        if shape.rate != 0 or len(decays) != 1 or not self.lower.is_nonnegative:
            return None
        (level, k), (scale, m) = _power_of_age(-decays[0].args[0]), _power_of_age(core / decays[0])
        if k is None or m is None or not (level.is_positive and k.is_positive and (m + 1).is_positive):
            return None
        orders = {(m + n + 1) / k: c for n, c in _coefficients(shape.polynomial, 0).items()}
        parts = (c * level**-order * self._gamma_between(order, level * _t**k) for order, c in orders.items())
        return scale / k * sympy.Add(*parts)

    def transform(self, shape: Shape) -> Any:
        """The gamma, Gaussian and inverse Gaussian densities. Each power of age is a derivative in the rate."""
        whole = self._tail(shape.core, self.lower)
        if whole is None:
            return None
        # A power of the rate is a pole or a branch point, which bounds the rates where the tail converges.
        edges = {
            x.base for x in whole.atoms(sympy.Pow) if x.base.has(r) and not (x.exp.is_Integer and x.exp > 0)
        }
        if self.upper != oo:
            beyond = None if edges else self._tail(shape.core, self.upper)
            if beyond is None:
                return None
            whole -= beyond
        for edge in edges:
            self.converges_if_positive(edge.xreplace({r: shape.rate}))
        powers = _coefficients(shape.polynomial, 0)
        if max(powers) > _MOST_DERIVATIVES:
            return None
        total = sympy.S.Zero
        for n in range(max(powers) + 1):
            if sympy.count_ops(whole) > 10 * MOST_TERMS:
                return None
            total += powers.get(n, 0) * whole
            whole = sympy.expand_mul(-whole.diff(r), deep=False) if n < max(powers) else whole
        return total.xreplace({r: shape.rate})

    @staticmethod
    def _tail(core: Any, age: Any) -> Any:
        if not isinstance(age, sympy.Max):
            return closed_transform(core, age, oo)
        # The later of an open age and the first age of a law lies at or past the first age.
        for first in age.args:
            if (found := closed_transform(core, first + _t, oo)) is not None:
                return found.xreplace({_t: age - first})
        return None


def _power_of_age(term: Any) -> tuple[Any, Any]:
    """c and k, if the term is c t^k."""
    level, rest = sympy.powsimp(term, combine="exp").as_independent(_t, as_Add=False)
    base, power = rest.as_base_exp()
    return level, sympy.S.Zero if rest == 1 else power if base == _t and not power.has(_t) else None


def _smooth(integrand: Any, lower: Any, upper: Any) -> list[tuple[Any, Any, Any]]:
    if not integrand.has(sympy.Piecewise, sympy.Abs, sympy.Min, sympy.Max, sympy.Heaviside):
        return [(integrand, lower, upper)]
    try:
        parts = smooth_parts(integrand, bound(lower), bound(upper))
    except (InputError, TypeError):
        raise _NotInTableError from None
    return [(part, symbolic(start), symbolic(end)) for part, start, end in parts if part != 0]


def closed_form(integral: Any) -> tuple[Any, list[Any]] | None:
    """The value of an integral and what it assumes, or None if the table has none."""
    if len(integral.limits) != 1 or len(integral.limits[0]) != 3:
        return None
    variable, lower, upper = integral.limits[0]
    # A user's symbol of unknown sign is taken as positive only if the closed form needs that.
    unsigned = [
        x for x in sorted(free_symbols(integral), key=str) if entry(x) is None and x.is_positive is None
    ]
    for positive in ([], unsigned) if unsigned else ([],):
        forth = {x: sympy.Dummy(positive=True) for x in positive} | {a: sympy.Dummy(real=True)}
        back = {dummy: x for x, dummy in forth.items()}
        integrand = integral.function.xreplace({**forth, variable: a})
        value, assumes = sympy.S.Zero, [sympy.Gt(x, 0) for x in positive]
        try:
            for part, start, end in _smooth(integrand, lower.xreplace(forth), upper.xreplace(forth)):
                table = _IntegralTable(start, end, is_last=end == upper.xreplace(forth))
                value += table.integral(part)
                assumes += [x.xreplace(back) for x in table.assumes]
        except _NotInTableError:
            continue
        return tidy(value).xreplace(back), assumes
    return None


def pulled(expr: Any) -> Any:
    """The expression with constant factors moved out of its integrals and sums."""

    def pull(whole: Any) -> Any:
        constant, rest = whole.function.as_independent(*whole.variables, as_Add=False)
        return constant * whole.func(rest, *whole.limits) if constant != 0 else constant

    return expr.replace(lambda part: isinstance(part, sympy.Integral | sympy.Sum), pull)


def closed(expr: Any, assumes: list[Any]) -> Any:
    """The expression with each integral in closed form where there is one. What that assumes joins `assumes`."""

    def walk(part: Any) -> Any:
        if not part.has(sympy.Integral):
            return part
        if not isinstance(part, sympy.Integral):
            return part.func(*map(walk, part.args))
        found = closed_form(part)
        if found is None:
            return part
        assumes.extend(found[1])
        return found[0]

    return walk(pulled(expr))
