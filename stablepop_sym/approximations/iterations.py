"""The book's methods of successive approximation, step by step."""

import itertools
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy

from stablepop_sym.errors import PrecisionError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.approximations import T_at
from stablepop_sym.numeric.precision import Context, Real, Value, convert
from stablepop_sym.population.measuring import as_real, attempt
from stablepop_sym.population.quantities import BreakdownError, Case, NotMeasuredError, Values, negligible

#: Each iteration, with what it is given. II.22 and II.23 start from the population's own crude rates.
ITERATIONS: dict[str, dict[Any, Any]] = {
    "generation-step": {},
    "generation-step-mean": {},
    "II.18": {},
    "II.19": {},
    "II.22": {s.b0: s.b},
    "II.23": {s.d0: s.d},
}

#: A trial rate has run away once it differs from both ρ and the start by this many powers of e per generation.
_RUNAWAY = 40


@dataclass(frozen=True)
class Iterate:
    """A trial rate and its error. `ratio` is the error over the one before, and `order` is observed from three."""

    number: int
    rate: Real
    error: Real
    ratio: Real | None
    order: Real | None


@dataclass(frozen=True)
class Iteration:
    """The steps of one method towards ρ. Step 0 is the start.

    `outcome` is `converged` (every digit asked for is right), `unfinished`, `settled elsewhere`, `broke down` or
    `not measured`, and `note` explains the last three.
    """

    id: str
    steps: tuple[Iterate, ...]
    outcome: str
    note: str | None = None

    @property
    def order(self) -> Real | None:
        """The observed order of convergence, once it is steady: 1 if digits are added, 2 if they are doubled."""
        before, last = [None, None, *(step.order for step in self.steps)][-2:]
        steady = before is not None and last is not None and abs(before - last) < 0.1
        return last if self.outcome == "converged" or (self.outcome == "unfinished" and steady) else None


def next_rate(id: str, values: Values, rate: Value) -> Value:
    """The trial rate after one step. `values` holds any given crude rate."""
    trial = values.at({s.r0: rate} if rate else {s.r0: rate, T_at(s.r0): values(s.mu1)})
    if id == "II.23" and negligible(values.ctx, trial(sympy.denom(formula(id).value))):
        raise BreakdownError("The death rate does not change with r here, so it cannot tell the rate.")
    return rate + trial(id)


def _trace(id: str, values: Values, start: Value, most: int) -> tuple[list[Value], str, str | None]:
    rates, rho = [start], values(s.rho)
    close = (abs(rho) or abs(start)) * values.ctx.mpf(10) ** -values.case.population.digits
    given = {name: attempt(lambda at, x=x: at(x), values) for name, x in ITERATIONS[id].items()}  # type: ignore[misc]
    for reason in given.values():
        if isinstance(reason, Exception):
            lacking = isinstance(reason, NotMeasuredError)
            return [], "not measured", str(reason) if lacking else "The population has no crude rates."
    while abs(rates[-1] - rho) > close:
        if len(rates) > 1 and abs(rates[-1] - rates[-2]) <= min(abs(rates[-1] - rho), abs(rates[-1])) / 10**7:
            where = values.ctx.nstr(rates[-1], 5)
            return rates, "settled elsewhere", f"The steps settle near {where}, which is not ρ."
        if len(rates) > most:
            return rates, "unfinished", None
        rate = attempt(lambda at: next_rate(id, at, rates[-1]), values.at(given))
        if not isinstance(rate, Exception):
            distance = min(abs(rate - rho), abs(rate - start)) * values(s.A(s.rho))
            rate = rate if distance < _RUNAWAY else BreakdownError("It lands too far from ρ to go on.")
        if isinstance(rate, Exception):
            return rates, "broke down", f"Step {len(rates)} fails. {rate}"
        rates.append(rate)
    return rates, "converged", None


def _steps(values: Values, rates: list[Value]) -> list[tuple[Any, ...]]:
    """Known zeros are the integer 0, as in the rows of approximations."""
    ctx, rho = values.ctx, values(s.rho)
    errors = [rate - rho if rate or rho else 0 for rate in rates]
    ratios = [None, *(new / old if new and old else None for old, new in itertools.pairwise(errors))]
    orders = [
        ctx.log(abs(new)) / ctx.log(abs(old)) if new and old and abs(new) < 0.9 and abs(old) < 0.9 else None
        for old, new in itertools.pairwise([None, *ratios])
    ]
    return [(rate or 0, *rest) for rate, *rest in zip(rates, errors, ratios, orders, strict=False)]


def iterate(case: Case, id: str, start: Fraction, most: int) -> Iteration:
    """Follow one method from `start`, until every digit is right or `most` steps are taken."""
    digits = case.population.digits

    def compute(ctx: Context) -> Any:
        values = case.at(ctx)
        rates, outcome, note = _trace(id, values, convert(ctx, start), most)
        steps = _steps(values, rates)
        # A step that lands on ρ itself leaves only rounding, from which no ratio can be read.
        if steps and abs(steps[-1][1]) < abs(rates[-1]) * ctx.mpf(10) ** (10 - ctx.dps):
            steps[-1] = (*steps[-1][:2], None, None)
        return steps, outcome, note

    try:
        # A method that doubles the digits can end with twice as many right, and its error needs as many again.
        steps, outcome, note = case.confirmed(
            id, compute, extra=max(case.extra, 2 * digits - 5), doubt_zero=True
        )
    except PrecisionError:
        return Iteration(id, (), "not measured", "The digits of its steps could not be confirmed.")
    rows = (Iterate(number, *(as_real(x, digits) for x in step)) for number, step in enumerate(steps))
    return Iteration(id, tuple(rows), outcome, note)
