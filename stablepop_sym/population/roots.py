"""The roots of the renewal equation, and the birth waves that they stand for."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import sympy
from flint import acb, arb

from stablepop_sym.errors import PrecisionError
from stablepop_sym.numeric.balls import ball, ball_precision
from stablepop_sym.numeric.exact import Number, plain, rational, rounded
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PolynomialPiece
from stablepop_sym.numeric.precision import context
from stablepop_sym.numeric.real_root import digits_shared_with_edge
from stablepop_sym.numeric.zeros.equation import Equation
from stablepop_sym.numeric.zeros.polynomials import common_step
from stablepop_sym.numeric.zeros.refining import Disc
from stablepop_sym.population.intrinsic_rate import IntrinsicRate
from stablepop_sym.population.root_listing import Listing, Region, checked_request
from stablepop_sym.population.root_results import Root, Roots
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.tables import FertilityTable

__all__ = ["Root", "Roots", "fertile_grid", "find_roots", "kernel_roots", "renewal_roots", "widest"]


def find_roots(population: StablePopulation, pairs: int | None, region: Sequence[Number] | None) -> Roots:
    """ρ and the leading pairs of roots of a population's renewal equation, or every root in a region."""
    request = checked_request(pairs, region)
    found = renewal_roots(
        population.model.rate_at, request, population.digits, fertile_grid(population), population
    )
    reading = population.reading if population.model.uses_tables else None
    notes = tuple(dict.fromkeys([*population.mortality.notes, *population.fertility.notes, *found.notes]))
    return replace(found, description=population.model.description, reading=reading, notes=notes)


def kernel_roots(
    kernel: AgeFunction, pairs: int | None = None, region: Sequence[Number] | None = None, *, digits: int = 15
) -> Roots:
    """The same for any net maternity function, which must never be negative."""
    return renewal_roots(IntrinsicRate(kernel), checked_request(pairs, region), digits, None)


def widest(groups: Iterable[AgeGroup]) -> Fraction | None:
    """The width of the widest closed group."""
    return max((group.width for group in groups if group.width), default=None)


def fertile_grid(population: StablePopulation) -> Fraction | None:
    """The widest of the age groups, if any, that net maternity is known by."""
    fertility, kernel = population.fertility, population.model.net_maternity
    if isinstance(fertility, FertilityTable):
        return widest(group for group, rate in zip(fertility.groups, fertility.rates, strict=True) if rate)
    if population.reading == "midpoint" and kernel.masses and not fertility.maternity("midpoint").masses:
        return widest(
            group for group in population.mortality.age_groups() if kernel.between(group.age, group.end)
        )
    return None


def renewal_roots(
    rate: IntrinsicRate,
    request: int | Region,
    digits: int,
    grid: Fraction | None,
    population: StablePopulation | None = None,
) -> Roots:
    """The roots of Ψ(z) = 1 for a kernel that is never negative, so that its real root leads."""
    kernel, rough = rate.kernel, context(20)
    rho = rate(rough)
    if digits_shared_with_edge(kernel) > 10:
        raise PrecisionError(
            f"The growth rate is too near {float(rho):.6g}, where Lotka's integral diverges, for the other roots to be "
            "counted. Give fertility a last age, or raise it."
        )
    total, moment = kernel.moments(rough, rho, 1)
    equation = Equation(kernel, sympy.S.One, float(rho), _time_scale(kernel, float(moment / total)))
    listing = Listing(equation, digits, grid, population, rate.zeros or 0)
    listing.near_rate, listing.may_be_zero = float(rho), rate.zeros is None

    step = None if kernel.pieces else common_step(mass.age for mass in kernel.masses)
    converges: bool | None = True
    verdict = "The real root leads, and every wave fades: births settle to growth at that rate."
    if step is not None and grid is not None:
        converges = None
        verdict = (
            "The real root leads every wave that the age groups can show. Faster ones repeat it, undamped."
        )
    elif step is not None:
        converges = False
        verdict = (
            f"All births fall at multiples of {plain(step)} years of age, so waves of that period and its "
            "harmonics never fade: births do not settle."
        )
    claims = {"converges": converges, "verdict": verdict, "_problem": rate.problem}
    if not isinstance(request, int):
        return listing.result(listing.in_region(request), request, **claims)
    if step is not None and grid is None:
        real = listing.real_root()
        roots = listing.listed([real, *_harmonics(listing, real, step, request)], undamped=True)
        # Every harmonic has the real part ρ, so a bound on them must not be rounded below it.
        x = Fraction(0) if kernel.exact_total == 1 else listing.just_right_of(roots[0])
        top = rounded(rational(roots[-1].value.imag) * (1 + Fraction(1, 10**16)), 15, up=True)
        return listing.result(roots, (x, x, Fraction(0), top), leading=True, **claims)
    discs, region, leading = listing.leading(request + 1, on_grid=step is not None)
    leading &= equation.turning_point is None
    return listing.result(listing.listed(discs), region, leading=leading, **claims)


def _time_scale(kernel: AgeFunction, mean_age: float) -> float:
    """The mean age of mothers, unless an extreme ρ has put it far from the ages of a table, which set the waves."""
    ends = [piece.upper for piece in kernel.pieces if isinstance(piece, PolynomialPiece)]
    last = float(max((end for end in ends if end != math.inf), default=0))
    longest = 4 * last if last and len(ends) == len(kernel.pieces) else math.inf
    return min(max(mean_age, last / 4), longest)


def _harmonics(listing: Listing, real: Disc, step: Fraction, pairs: int) -> list[Disc]:
    """The roots ρ + 2πik/step. By the triangle inequality no other root has as large a real part."""
    discs = []
    with ball_precision(real.bits + 64 + int(max(listing.equation.span / step, 1) * pairs).bit_length()):
        for harmonic in range(1, pairs + 1):
            root = acb(real.enclosure.real, 2 * arb.pi() * harmonic / ball(step))
            discs.append(Disc(root.mid(), (2 * root.rad()).upper(), 1, real.bits))
    return discs
