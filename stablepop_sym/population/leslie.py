"""The Leslie matrix of a stable population, and its eigenvalues beside the continuous roots."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_poly

from stablepop_sym.errors import InputError
from stablepop_sym.formulae.catalogue import waves
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.balls import ball_precision, midpoint
from stablepop_sym.numeric.exact import Number, exact, plain, rational
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Complex, Context, Real, confirm, context, convert
from stablepop_sym.population.root_results import Root
from stablepop_sym.population.roots import fertile_grid
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.result import Result

MOST_CLASSES = 200
#: Where fertility never ends, the last class starts before only this share of births remains.
_LAST_SHARE = Fraction(1, 10**6)


@dataclass(frozen=True)
class Eigenvalue:
    """An eigenvalue λ, the rate ln λ / step that it stands for, and the continuous root that matches it, if any."""

    value: Complex
    multiplicity: int
    rate: Complex
    root: Root | None


@dataclass(frozen=True)
class Leslie(Result):
    """A Leslie matrix for classes of `step` years, up to the last fertile one.

    `fertilities` is its first row and `survivals` lies below its diagonal; both are None if the life table does
    not start at birth. The eigenvalues fall in modulus, one for each conjugate pair.
    """

    step: Fraction
    fertilities: tuple[Real, ...] | None
    survivals: tuple[Real, ...] | None
    eigenvalues: tuple[Eigenvalue, ...]
    notes: tuple[str, ...]
    digits: int
    reading: str | None = None

    @property
    def matrix(self) -> tuple[tuple[Real, ...], ...] | None:
        """The rows of the matrix. `numpy.array(leslie.matrix, float)` takes them."""
        if self.fertilities is None or self.survivals is None:
            return None
        zero, size = Real(0, self.digits), len(self.fertilities)
        below = [tuple(x if k == row else zero for k in range(size)) for row, x in enumerate(self.survivals)]
        return self.fertilities, *below


def leslie_matrix(population: StablePopulation, step: Number = None) -> Leslie:
    """The projection matrix of Leslie (1945), by the usual birth-flow rule, with every eigenvalue.

    `step` is the width of a class: by default that of the fertility table, or about a fifth of a generation.
    The matrix is a model of its own, so ln λ / step differs from the continuous root, by an error that falls as
    the square of the step.

    >>> from stablepop_sym import StablePopulation, fertility, mortality
    >>> population = StablePopulation(mortality("un:level=80"), fertility("un:grr=1.5"), digits=4)
    >>> wave = leslie_matrix(population).eigenvalues[1]
    >>> wave.rate, wave.root.value
    ((-0.04362 + 0.2128j), (-0.03964 + 0.2187j))
    """
    kernel = population.model.net_maternity
    notes = list(dict.fromkeys([*population.mortality.notes, *population.fertility.notes]))
    width = _default_step(population) if step is None else exact(step, "The step")
    if width <= 0:
        raise InputError(f"The step is {plain(width)}. Give a width in years above 0.")
    if kernel.breaks[0] < 0:
        raise InputError(
            f"{population.fertility.label} has births before age 0, which no class holds. Use start=0."
        )
    count = _classes(population, width)
    edges = [width * k for k in range(count + 1)]
    births = [kernel.between(age, age + width if age < edges[-2] else math.inf) for age in edges[:-1]]
    if kernel.breaks[-1] > edges[-1]:
        notes.append(
            f"The last class of the Leslie matrix also bears the few births after age {plain(edges[-1])}."
        )
    if births[0]:
        notes.append(
            "The Leslie matrix leaves out births to mothers born in the same step. Shorten the step."
        )
    alive = population.mortality.survivorship("smooth")
    lived = [alive.between(age, age + width) for age in edges[:-1]]

    def entries(ctx: Context) -> tuple[list[Any], list[Any]]:
        years, net = ([part.integral(ctx) for part in parts] for parts in (lived, births))
        given = [
            {waves.first_years: years[0], waves.class_years: here, waves.next_years: later}
            | {waves.class_births: borne, waves.next_births: next_borne}
            for here, later, borne, next_borne in zip(years, [*years[1:], 0], net, [*net[1:], 0], strict=True)
        ]
        rows = [Evaluator(ctx, values) for values in given]
        return [row("leslie-fertility") for row in rows], [row("leslie-survival") for row in rows[:-1]]

    fertilities = survivals = None
    if alive.breaks[0] == 0 and all(lived):
        fertilities, survivals = confirm(entries, population.digits, "The Leslie matrix")
    else:
        notes.append(
            "The life table does not cover every class, so the Leslie matrix is left out; not its eigenvalues."
        )
    found = confirm(
        lambda ctx: _eigenvalues(ctx, births, width),
        population.digits,
        "The eigenvalues",
        extra=population.model.extra_digits,
    )
    matches = _matches([complex(rate) for _, _, rate in found], population)
    eigenvalues = tuple(
        Eigenvalue(x, times, rate, root) for (x, times, rate), root in zip(found, matches, strict=True)
    )
    reading = population.reading if population.model.uses_tables else None
    return Leslie(width, fertilities, survivals, eigenvalues, tuple(notes), population.digits, reading)


def _default_step(population: StablePopulation) -> Fraction:
    fifth = float(population.mean_age_of_mothers) / 5
    decade = Fraction(10) ** math.floor(math.log10(fifth))
    return fertile_grid(population) or max(
        size * decade for size in (1, 2, 5) if size * decade <= 1.001 * fifth
    )


def _classes(population: StablePopulation, width: Fraction) -> int:
    kernel, ctx = population.model.net_maternity, context(20)
    last = kernel.breaks[-1]
    if last == math.inf:
        rate, most = min(population.model.rate_at(ctx), 0), convert(ctx, _LAST_SHARE)
        count = 1
        while count <= MOST_CLASSES and kernel.between(count * width, last).integral(ctx, rate) > most:
            count += max(1, count // 8)
    else:
        count = math.floor(last / width) + 1 if kernel.between(last, math.inf) else math.ceil(last / width)
    if count > MOST_CLASSES:
        raise InputError(
            f"A step of {plain(width)} gives more than {MOST_CLASSES} classes. Give a longer step."
        )
    return count


def _eigenvalues(ctx: Context, births: list[AgeFunction], width: Fraction) -> list[tuple[Any, int, Any]]:
    """The roots of the characteristic polynomial, whose coefficients are each class's births per newborn."""

    def total(part: AgeFunction) -> Fraction:
        return rational(part.integral(ctx)) if part.exact_total is None else part.exact_total

    net = [*map(total, births), Fraction(0)]
    # Survival cancels between the first row and the product of the ratios below the diagonal.
    weights = [(here + later) / 2 for here, later in itertools.pairwise(net)]
    polynomial: Any = fmpq_poly([*(-fmpq(x.numerator, x.denominator) for x in reversed(weights)), 1])
    with ball_precision(ctx.prec):
        # The zero of a part that Arb cannot tell from zero is confirmed at the next precision.
        parts = [
            (
                [ctx.zero if part.contains(0) else midpoint(ctx, part) for part in (root.real, root.imag)],
                times,
            )
            for root, times in polynomial.complex_roots()
            if not root.imag < 0 and root != 0
        ]
    values = [(ctx.mpc(*pair), int(times)) for pair, times in parts]
    values.sort(key=lambda row: (-float(f"{float(ctx.log(abs(row[0]))):.11f}"), float(ctx.arg(row[0]))))
    rates = [
        Evaluator(ctx, {waves.eigenvalue: value, waves.class_width: width})("eigenvalue-rate")
        for value, _ in values
    ]
    return [(value, times, ctx.mpc(rate)) for (value, times), rate in zip(values, rates, strict=True)]


def _matches(rates: list[complex], population: StablePopulation) -> list[Root | None]:
    """For each rate, the continuous root that is nearest to it and has no nearer rate."""
    # Under the step reading, artifacts of the grid rank among the waves.
    pairs = min(len(rates) - 1, 5) * (3 if population.reading == "step" and fertile_grid(population) else 1)
    roots = [root for root in population.roots(pairs) if not root.grid_artifact]
    near = math.pi / float(population.mean_age_of_mothers)

    def match(rate: complex) -> Root | None:
        root = min(roots, key=lambda root: abs(complex(root.value) - rate))
        value = complex(root.value)
        return root if abs(value - rate) < near and min(rates, key=lambda x: abs(x - value)) == rate else None

    return [match(rate) for rate in rates]
