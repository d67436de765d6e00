"""The expansions in cumulants, order by order, and whether they converge."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy
import sympy

from stablepop_sym.errors import DivergenceError, PrecisionError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.cumulants import EQUATION, GROWTH, SERIES, SUM, Series, cumulant, of_order
from stablepop_sym.numeric.crossings import bracketed
from stablepop_sym.numeric.precision import GUARDS, Context, Value, context
from stablepop_sym.population.headlines import quantity_of
from stablepop_sym.population.measuring import Method
from stablepop_sym.population.quantities import (
    NET_MATERNITY,
    SURVIVORSHIP,
    BreakdownError,
    Case,
    NotMeasuredError,
    Values,
    checked_root,
)

#: Coefficients from which a radius of convergence is estimated, and the share by which the estimate may be out.
_TERMS_FOR_RADIUS = 24
_DOUBT = 0.1
#: Past this order a record takes long to write out, and the coefficients that it is made from are summed instead.
_HIGHEST_FROM_RECORD = 10


@dataclass(frozen=True)
class Convergence:
    """Whether a series converges for this population.

    `radius` is an estimate from the growth of the coefficients, in `variable` (ρ or ln R₀); it is infinite for a
    series that ends. `converges` is None where `variable` is within a tenth of the radius, too close to call.
    """

    series: str
    variable: sympy.Expr
    size: float
    radius: float
    converges: bool | None

    @property
    def warning(self) -> str | None:
        """What to tell the user, unless the series converges."""
        if self.converges:
            return None
        name = "|ρ|" if self.variable == s.rho else "|ln R₀|"
        verdict = "may diverge" if self.converges is None else "diverges"
        return (
            f"The series {verdict} here, so a higher order need not be better: {name} is {self.size:.2g}, and the "
            f"radius of convergence is about {self.radius:.2g}."
        )


def _coefficients(values: Values, series: Series, order: int) -> list[Value]:
    known: list[Value] = values.case.kept((series.name, values.ctx), list)
    if len(known) < order:
        density = NET_MATERNITY if series.cumulant is cumulant else SURVIVORSHIP
        known[:] = series.coefficients(values.cumulants(density, order))
    return known[:order]


def _terms(values: Values, series: Series, order: int, most: int) -> list[Value]:
    with suppress(DivergenceError):
        # One pass to the highest order serves every row.
        _coefficients(values, series, most + 1)
    variable = values(series.variable)
    return [
        c * variable**power for power, c in enumerate(_coefficients(values, series, order), series.lowest)
    ]


def _first_turn(coefficients: Sequence[Value], scale: Value) -> Value | None:
    """The nearest point, on the side of 0 where `scale` lies, at which Σ cₙ rⁿ stops rising."""
    ctx, slopes = scale.context, [n * c * scale ** (n - 1) for n, c in enumerate(coefficients, 1)]
    # In this unit the largest later coefficient is the size of the first, which suits double precision.
    sizes = [abs(c / slopes[0]) ** (ctx.one / k) for k, c in enumerate(slopes) if k and c]
    if not sizes:
        return None
    unit = 1 / max(sizes)
    scaled = [float(c / slopes[0] * unit**k) for k, c in enumerate(slopes)]
    roots = numpy.roots([c if abs(c) > 1e-200 else 0 for c in reversed(scaled)])
    turns = [float(z.real) for z in roots if z.real > 0 and abs(z.imag) <= 1e-9 * z.real]
    return min(turns) * unit * scale if turns else None


def truncated_root(ctx: Context, coefficients: Sequence[Value], target: Value) -> Value:
    """The root of Σ cₙ rⁿ = ln R₀ that grows out of r = 0 as R₀ leaves 1. Other roots come from cutting the series."""
    if not target:
        return ctx.zero

    def excess(rate: Value) -> Value:
        return ctx.polyval([*coefficients[::-1], 0], rate) / target - 1

    inside, outside = ctx.zero, target / coefficients[0]
    turn = _first_turn(coefficients, outside)
    for _ in range(ctx.prec):
        if (turn is not None and abs(outside) >= abs(turn)) or excess(outside) > 0:
            break
        inside, outside = outside, 2 * outside
    else:
        raise BreakdownError("The equation has no root near ρ: its left side does not reach ln R₀.")
    if turn is not None and abs(outside) >= abs(turn):
        outside = turn
        if excess(turn) <= 0:
            raise BreakdownError(
                "The equation has no root near ρ: its left side turns back before it reaches ln R₀."
            )
    return bracketed(ctx, excess, inside, outside, 64 * ctx.eps * max(abs(inside), abs(outside)))


def _method(series: Series, order: int, most: int) -> Method:
    left = s.rho if series is EQUATION else series.left

    def value(values: Values) -> Value:
        terms = _terms(values, series, order, most)
        record = of_order(series.name, order) if order <= _HIGHEST_FROM_RECORD else None
        if series is EQUATION:
            root = truncated_root(values.ctx, _coefficients(values, series, order), values(series.left))
            return (
                checked_root(record.id, values.at({s.rho: root}), *record.equation.args) if record else root
            )
        return values(record.value) if record else values.at({SUM: values.ctx.fsum(terms)})(series.outer)

    return Method(
        f"{series.name}-{order}",
        quantity_of(left),
        value,
        lambda values: values(left),
        error_term=partial(series.error_term, order),
        predicted_error=lambda values: (
            values(series.error_factor) * _terms(values, series, order + 1, most)[-1]
        ),
    )


def series_methods(orders: Sequence[int]) -> list[Method]:
    """Each of the five series at each of these orders."""
    return [_method(series, order, max(orders)) for series in SERIES.values() for order in orders]


def _radius(case: Case, series: Series) -> float:
    """The root test, on the line that bounds the logarithms of the later coefficients from above."""
    # These are the precisions of the rows, up to the usual digits; an estimate has no use for more.
    base = min(max(case.population.digits, 10), 15) + case.extra + case.population.model.extra_digits
    coarse, fine = (_coefficients(case.at(context(base + x)), series, _TERMS_FOR_RADIUS) for x in GUARDS[:2])
    # Coefficients fall like 1/n beside a zero of I or J, and like n^(-3/2) beside a branch point of ρ.
    power = 1.5 if series is GROWTH else 0 if series.left == s.A(s.rho) else 1
    heights = {
        n: float(c.context.log(abs(c))) + power * math.log(n)
        for n, (rough, c) in enumerate(zip(coarse, fine, strict=True), 1)
        if 4 * n > _TERMS_FOR_RADIUS and abs(c - rough) < abs(c) / 1000
    }
    early = [n for n in heights if 8 * n <= 5 * _TERMS_FOR_RADIUS]
    late = [n for n in heights if n not in early]
    if not early or not late:
        return math.inf
    return math.exp(-max(min((heights[j] - heights[i]) / (j - i) for i in early) for j in late))


def convergence(case: Case, series: Series) -> Convergence | None:
    """The verdict on one series, or None if the input does not give its cumulants."""
    try:
        size = abs(float(case.confirmed("The series", lambda ctx: case.at(ctx)(series.variable))))
    except DivergenceError:
        return None
    try:
        radius = _radius(case, series)
    except DivergenceError:
        radius = 0.0
    except (NotMeasuredError, PrecisionError):
        return None
    close = size > 0 and (1 - _DOUBT) * radius < size < (1 + _DOUBT) * radius
    return Convergence(series.name, series.variable, size, radius, None if close else size <= radius)
