"""The figures of many stable populations, each with a bound on its rounding error."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.batch import functions
from stablepop_sym.batch.functions import EPSILON, REACH, AgeFunctions, Array
from stablepop_sym.batch.leading_wave import leading_waves, newton, root_error
from stablepop_sym.batch.stacks import Stack
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import definition
from stablepop_sym.formulae.catalogue import waves as wave
from stablepop_sym.formulae.evaluator import outline_of, terms_of
from stablepop_sym.numeric.bridge import for_numpy
from stablepop_sym.schedules.readings import Reading

#: The attributes of `StablePopulation` that a batch gives, and what the catalogue calls them.
SCALARS = {
    "growth_rate": s.r,
    "birth_rate": s.b,
    "death_rate": s.d,
    "gross_reproduction_rate": s.GRR,
    "net_reproduction_rate": s.R0,
    "life_expectancy": s.e0,
    "mean_age": s.mean_age(s.r),
    "mean_age_of_mothers": s.A(s.r),
    "mean_age_at_childbearing": s.mu1,
    "generation_time": s.T,
}
WAVE = ("period_of_wave", "damping")
FIGURES = (*SCALARS, *WAVE)
OF_ALL_AGES = ("birth_rate", "death_rate", "life_expectancy", "mean_age")

_WAVE_FORMULAE = {record.equation.lhs: record.value for record in wave.FORMULAE}
#: Points of survivorship worked on at once, which keeps the memory level however many rows there are.
_MOST_ELEMENTS = 2**21


class ArrayEvaluator:
    """Like `Evaluator`, from arrays and `AgeFunctions`. Integrals run over all the ages of their function."""

    def __init__(self, given: Mapping[Any, Any]) -> None:
        self.known = dict(given)
        self._moments: dict[tuple[sympy.Expr, sympy.Expr], tuple[Array, Array]] = {}

    def __call__(self, expr: sympy.Expr) -> Any:
        if expr not in self.known:
            self.known[expr] = self._value(expr)
        return self.known[expr]

    def _value(self, expr: sympy.Expr) -> Any:
        if expr.is_Number:
            return float(expr)
        if isinstance(expr, sympy.Integral):
            return sum(self(x.constant) * self.moments(x.function, x.rate)[x.power] for x in terms_of(expr))
        if isinstance(expr, sympy.Symbol | AppliedUndef):
            record = definition(expr.func if expr.args else expr)
            if record is None or record.equation.lhs != expr:
                raise KeyError(expr)
            return self(record.value)
        parts, stand_ins, outline = outline_of(expr)
        return for_numpy(stand_ins, outline)(*map(self, parts))

    def moments(self, function: sympy.Expr, rate: sympy.Expr) -> tuple[Array, Array]:
        if (function, rate) not in self._moments:
            self._moments[function, rate] = self.known[function].moments(self(rate))
        return self._moments[function, rate]


def estimates(stack: Stack, reading: Reading) -> tuple[Array, Array]:
    """The `FIGURES` of each row, and bounds on their errors.

    The bound is infinite or NaN where nothing is vouched for. A figure that does not exist is NaN, with bound 0.
    """
    count, is_fertile = len(stack.totals), stack.totals > 0
    values, bounds = np.full((count, len(FIGURES)), math.nan), np.full((count, len(FIGURES)), math.inf)
    starts, widths = functions.spans(stack.fertile_groups)
    first, end = is_fertile.argmax(axis=1), is_fertile.shape[1] - is_fertile[:, ::-1].argmax(axis=1)
    is_usable = np.isfinite(stack.total_drift) & is_fertile.any(axis=1) & (end <= len(widths))
    # The smooth reading is clamped at the first and last fertile ages, so rows are grouped by those.
    codes = np.where(is_usable, first * (len(widths) + 1) + end, -1)
    block = max(1, _MOST_ELEMENTS // (20 * len(stack.groups)))
    for code in np.unique(codes[is_usable]):
        alike, fertile = np.flatnonzero(codes == code), slice(*divmod(int(code), len(widths) + 1))
        for rows in np.split(alike, range(block, len(alike), block)):
            totals = stack.totals[rows, fertile]
            kernel = functions.net_maternity(starts[fertile], widths[fertile], totals, reading)
            widest = np.where(stack.maternity[rows, : len(widths)] > 0, widths, 0).max(axis=1)
            found = _figures(stack, rows, kernel, widest, reading)
            for column, name in enumerate(FIGURES):
                values[rows, column], bounds[rows, column] = found[name]
    return values, bounds


def _figures(
    stack: Stack, rows: Array, kernel: AgeFunctions, widest: Array, reading: Reading
) -> dict[str, tuple[Array, Array]]:
    noise = stack.total_drift[rows] + EPSILON * (12 if reading == "smooth" else 4)
    rho = newton(kernel, np.zeros(len(rows)), 60)
    rho_error = root_error(kernel, rho, noise)
    starts, widths = functions.spans(stack.fertile_groups)
    fertility = AgeFunctions(starts, stack.maternity[rows, : len(widths)] * widths)
    values = ArrayEvaluator({s.r: rho, s.rho: rho, s.phi(s.a): fertility, s.p(s.a) * s.phi(s.a): kernel})
    # A mean age changes by no more than the range of ages times the error in the rate, relative to itself.
    relative = {
        "gross_reproduction_rate": 8 * EPSILON,
        "net_reproduction_rate": noise,
        "mean_age_of_mothers": 2 * noise + kernel.ages[-1] * (rho_error + 2 * EPSILON * np.abs(rho)),
        "mean_age_at_childbearing": 2 * noise,
        "generation_time": noise / np.abs(np.log(values(s.R0))) + rho_error / np.abs(rho) + EPSILON,
    }
    found = {name: (values(SCALARS[name]), np.abs(values(SCALARS[name])) * x) for name, x in relative.items()}
    found["growth_rate"] = (rho, rho_error)
    return (
        found
        | _of_all_ages(stack, rows, values, rho_error, reading)
        | _wave(kernel, rho, rho_error, noise, widest)
    )


def _of_all_ages(
    stack: Stack, rows: Array, values: ArrayEvaluator, rho_error: Array, reading: Reading
) -> dict[str, tuple[Array, Array]]:
    rho, survivors, years = values(s.r), stack.survivors[rows], stack.person_years[rows]
    is_complete = (stack.groups[0].age == 0) & (survivors[:, -1] == 0)
    alive = functions.survivorship(stack.groups, survivors, years, stack.open_offset[rows], reading)
    values.known[s.p(s.a)] = alive
    # The errors of the life table count as much as their ages do in the stable population.
    ages = np.array([float(group.age) for group in stack.groups])
    weights = years * np.exp(-rho[:, None] * ages)
    drift = stack.drift[rows]
    noise = (
        (weights * drift).sum(axis=1)
        / weights.sum(axis=1)
        * np.exp(np.abs(rho) * np.diff(ages).max(initial=0))
    )
    spread = values(s.mean_age(s.r)) * (rho_error + 4 * EPSILON * np.abs(rho))
    noise = np.where(np.abs(rho) * alive.widest <= REACH, noise + 12 * EPSILON + spread, math.inf)
    errors = {
        "birth_rate": values(s.b) * noise,
        "death_rate": values(s.b) * noise + rho_error,
        "life_expectancy": (years * drift).sum(axis=1) + 12 * EPSILON * values(s.e0),
        "mean_age": values(s.mean_age(s.r)) * noise * 4,
    }
    return {
        name: (np.where(is_complete, values(SCALARS[name]), math.nan), np.where(is_complete, errors[name], 0))
        for name in OF_ALL_AGES
    }


def _wave(
    kernel: AgeFunctions, rho: Array, rho_error: Array, noise: Array, widest: Array
) -> dict[str, tuple[Array, Array]]:
    """A root whose period is under twice the widest fertile group belongs to the grid, and is passed over."""
    waves = np.full(len(rho), complex(math.nan, math.nan))
    for width in np.unique(widest):
        rows = widest == width
        waves[rows] = leading_waves(kernel.rows(rows), rho[rows], math.pi / width)
    error = root_error(kernel, waves, noise)
    values = ArrayEvaluator({s.rho: rho, wave.root_x: waves.real, wave.root_y: waves.imag})
    period, damping = (values(_WAVE_FORMULAE[symbol]) for symbol in (wave.wave_period, wave.damping))
    return {
        "period_of_wave": (period, period * (error / waves.imag + 2 * EPSILON)),
        "damping": (damping, error + rho_error),
    }
