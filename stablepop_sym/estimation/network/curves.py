"""The functions of age behind a network, at each tabulated level, and their integrals at double precision."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
import sympy
from numpy.polynomial import chebyshev, legendre

from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue import networks as n
from stablepop_sym.formulae.evaluator import terms_of
from stablepop_sym.models.life_tables import levels, tabulated
from stablepop_sym.numeric.bridge import for_numpy
from stablepop_sym.numeric.exact import Bound, bound, exact, symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PolynomialPiece
from stablepop_sym.numeric.precision import context
from stablepop_sym.numeric.real_root import real_root
from stablepop_sym.schedules.base import Fertility
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.net_maternity import net_maternity
from stablepop_sym.schedules.readings import Reading, read

Array: TypeAlias = Any

#: The gross reproduction rates among which solutions are sought. The book's tables run from 0.80 to 8.92.
GROSS_RATES = (Fraction(1, 2), Fraction(10))

LIVING, DYING = s.p(s.a), s.p(s.a) * s.q(s.a)
PATTERN, BEARING = n.pattern(s.a), s.p_f(s.a) * n.pattern(s.a)

_DEGREE = 36
_NODES, _WEIGHTS = legendre.leggauss(12)
#: An open piece is cut at these distances from its start. Past the last, nothing is left of it.
_CUTS = (0, 5, 15, 30, 50, 80, 120, 180, 260)


@dataclass(frozen=True)
class Moment:
    """∫ a^power e^{-ra} f(a) da between two ages; without the exponential unless it is `discounted`."""

    function: sympy.Expr
    lower: Bound
    upper: Bound
    power: int
    discounted: bool


@lru_cache(maxsize=1024)
def moment_of(integral: sympy.Integral) -> Moment:
    """An integral of the catalogue, taken apart."""
    (term,) = terms_of(integral)
    _, lower, upper = integral.limits[0]
    ages = bound(lower) if lower.is_Rational else Fraction(0), bound(upper) if upper.is_Rational else math.inf
    return Moment(term.function, *ages, term.power, term.rate != 0)


class Curves:
    """One series of life tables with one pattern of fertility, under one reading."""

    def __init__(self, series: str, pattern: Fertility, reading: Reading, sex_ratio: Fraction) -> None:
        self.series, self.pattern, self.reading, self.sex_ratio = series, pattern, reading, sex_ratio
        self.levels = levels(series)
        self._known: dict[object, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Curves, (self.series, self.pattern, self.reading, self.sex_ratio)

    @cached_property
    def _births(self) -> dict[str, Fraction]:
        mix = formula("both-sex-survivorship").value.xreplace({s.m: symbolic(self.sex_ratio)})
        return {"female": exact(mix.diff(s.p_f(s.a))), "male": exact(mix.diff(s.p_m(s.a)))}

    def sexes(self, sex: str, function: sympy.Expr = LIVING) -> dict[str, Fraction]:
        """The tables that make up a function for this sex, each with its weight."""
        sex = "female" if function in (PATTERN, BEARING) else sex
        return self._births if sex == "both" else {sex: Fraction(1)}

    def terms(
        self, moment: Moment, knot: int, sex: str
    ) -> Iterator[tuple[Fraction, AgeFunction, Bound, Bound]]:
        """A moment at the tabulated level with this index, as weights of functions between two ages."""
        for one, weight in self.sexes(sex, moment.function).items():
            whole = self._curve(moment.function, knot, one)
            if moment.function == LIVING and self.is_annex_3 and 1 in (moment.lower, moment.upper):
                # Infants keep their own middle age, and ages 1-4 are what is left of the joined group.
                infants = tabulated(self.series, self.levels[knot], one).survivorship(self.reading)
                yield (weight if moment.upper == 1 else -weight), infants, Fraction(0), Fraction(1)
                yield weight, whole, Fraction(0), moment.upper
            else:
                yield weight, whole, moment.lower, moment.upper

    @property
    def is_annex_3(self) -> bool:
        """Annex III, unlike annex IV, takes the living at 0-4 as one group, and deaths from the fall in lx."""
        return (self.series, self.reading) == ("intermediate", "midpoint")

    def _curve(self, function: sympy.Expr, knot: int, sex: str) -> AgeFunction:
        if (function, knot, sex) not in self._known:
            table = tabulated(self.series, self.levels[knot], sex)
            if function == PATTERN:
                curve = self.pattern.maternity(self.reading)
            elif function == BEARING:
                curve = net_maternity(table, self.pattern, self.reading)
            elif not self.is_annex_3:
                curve = table.deaths(self.reading) if function == DYING else table.survivorship(self.reading)
            elif function == DYING:
                curve = read(
                    table.groups, [x - y for x, y in itertools.pairwise(table.survivors)], self.reading
                )
            else:
                infants, children, *others = table.person_years
                groups = (AgeGroup(Fraction(0), Fraction(5)), *table.groups[2:])
                curve = read(groups, [infants + children, *others], self.reading)
            self._known[function, knot, sex] = curve
        found: AgeFunction = self._known[function, knot, sex]
        return found

    def survivors(self, age: Fraction, knot: int, sex: str) -> sympy.Expr:
        """The share alive at an exact age."""
        tables = {x: tabulated(self.series, self.levels[knot], x) for x in self.sexes(sex)}
        return sympy.Add(
            *(symbolic(weight) * tables[x].survivors_at(age) for x, weight in self.sexes(sex).items())
        )

    def rough_rate(self, knot: int, grr: Fraction) -> float:
        """The growth rate at a tabulated level, to a few digits."""
        ctx = context(15)
        try:
            total = self.pattern.maternity(self.reading).integral(ctx)
        except DivergenceError:
            raise InputError(
                f"{self.pattern.label} never ends, so it has no age pattern. Give it a last age."
            ) from None
        kernel = self._curve(BEARING, knot, "female")
        return float(real_root(ctx, kernel.scaled(grr / exact(float(total)))))

    @cached_property
    def rates(self) -> tuple[float, float]:
        """Growth rates that reach past `GROSS_RATES` at every level."""
        low, high = map(self.rough_rate, (0, -1), GROSS_RATES)
        if low < -0.12 or high > 0.2:
            raise InputError(
                f"With the pattern of {self.pattern.label}, growth would run from {low:.3g} to {high:.3g} a year, "
                "which the model life tables cannot bear. Give a pattern of human fertility."
            )
        return low - 0.002, high + 0.002

    def basis(self, rate: Array) -> Array:
        """The Chebyshev polynomials of growth rates within `rates`, along a new last axis."""
        low, high = self.rates
        return chebyshev.chebvander((2 * rate - low - high) / (high - low), _DEGREE)

    def series_of(self, moment: Moment, sex: str) -> Array:
        """A moment as a Chebyshev series in r, one row to a tabulated level. It serves only to locate."""
        if (moment, sex) not in self._known:
            low, high = self.rates
            unit = chebyshev.chebpts1(_DEGREE + 1)
            rates = (low + high + unit * (high - low)) / 2
            samples = np.zeros((len(rates), len(self.levels)))
            for knot in range(len(self.levels)):
                for weight, curve, lower, upper in self.terms(moment, knot, sex):
                    if curve not in self._known:
                        self._known[curve] = _Doubles.of(curve)
                    ages, weights = self._known[curve].rule(float(lower), float(upper))
                    discounts = np.exp(-np.outer(rates * moment.discounted, ages))
                    samples[:, knot] += float(weight) * discounts @ (weights * ages**moment.power)
            self._known[moment, sex] = np.linalg.solve(self.basis(rates), samples).T
        return self._known[moment, sex]


@dataclass(frozen=True)
class _Doubles:
    """A function of age as the Legendre series of its pieces, and its point masses.

    `projection.sampling` cuts a function at every step of time and follows a law into its singular ends. A network
    samples dozens of tables, only to locate, and takes two to three times as long by that rule.
    """

    ends: Array
    series: Array
    masses: Array

    @classmethod
    def of(cls, curve: AgeFunction) -> "_Doubles":
        ends, values = [], []
        for piece in curve.pieces:
            lower, upper = float(piece.lower), float(piece.upper)
            cuts = [lower + cut for cut in _CUTS if lower + cut < upper] + [upper] * (upper < math.inf)
            for start, end in itertools.pairwise(cuts):
                ages = (start + end + _NODES * (end - start)) / 2
                if isinstance(piece, PolynomialPiece):
                    polynomial = np.polyval([float(c) for c in piece.coefficients[::-1]], ages - lower)
                    values.append(
                        float(piece.scale) * polynomial * np.exp(float(piece.rate) * (ages - lower))
                    )
                else:
                    values.append(for_numpy((s.a,), piece.expr)(ages))
                ends.append((start, end))
        series = np.linalg.solve(
            legendre.legvander(_NODES, len(_NODES) - 1), np.reshape(values, (-1, len(_NODES))).T
        )
        masses = [(float(mass.age), float(mass.weight)) for mass in curve.masses]
        return cls(np.reshape(ends, (-1, 2)), series, np.reshape(masses, (-1, 2)))

    def rule(self, lower: float, upper: float) -> tuple[Array, Array]:
        """The ages and weights of a quadrature rule for the function between two ages."""
        inside = (self.ends[:, 1] > lower) & (self.ends[:, 0] < upper)
        start, end = self.ends[inside].T
        left, right = np.maximum(start, lower), np.minimum(end, upper)
        ages = (left + right + np.outer(_NODES, right - left)) / 2
        heights = legendre.legval(
            (2 * ages - start - end) / (end - start), self.series[:, inside], tensor=False
        )
        weights = heights * np.outer(_WEIGHTS, right - left) / 2
        masses = self.masses[(lower <= self.masses[:, 0]) & (self.masses[:, 0] < upper)]
        return np.append(ages, masses[:, 0]), np.append(weights, masses[:, 1])
