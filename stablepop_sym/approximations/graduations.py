"""The classical curves for net maternity, fitted by its first three moments, and their roots in closed form."""

from dataclasses import dataclass, replace
from typing import Any

import sympy

from stablepop_sym.errors import PrecisionError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.approximations import CURVES
from stablepop_sym.formulae.catalogue.waves import damping, harmonic, root_x, root_y, wave_period
from stablepop_sym.numeric.precision import Complex, Context, Real, Value
from stablepop_sym.population.headlines import NEGATIVE_ROOT, explicit, under_root
from stablepop_sym.population.measuring import UNCONFIRMED, Method, attempt
from stablepop_sym.population.quantities import Case, NotMeasuredError, Values

GRADUATIONS = tuple(f"{name}-graduation" for name in CURVES)

_NO_SPREAD = "All births fall at one age, so no curve can be fitted."


@dataclass(frozen=True)
class CurveRoot:
    """A root x + iy, with its period 2π/y and its damping ρ - x. The real root has neither."""

    value: Complex
    period: Real | None
    damping: Real | None


@dataclass(frozen=True)
class Graduation:
    """The real root and the first waves of one curve, by rising frequency; the id `exact` has the population's own.

    `curve` is the fitted net maternity, as an expression in age.
    """

    id: str
    roots: tuple[CurveRoot, ...]
    curve: sympy.Expr | None = None
    note: str | None = None


def _method(id: str) -> Method:
    right = formula(id).value.xreplace({harmonic: 0})
    needs = {s.mu2 / s.mu1**2: _NO_SPREAD}
    if id == "normal-graduation":
        needs[under_root(right)] = NEGATIVE_ROOT
    if id == "hadwiger-graduation":
        needs[1 + s.mu2 * sympy.log(s.R0) / s.mu1**2] = (
            "The curve has no root, because ln R₀ is below -μ₁²/μ₂."
        )
    return explicit(id, s.rho, right, needs)


def graduation_methods() -> list[Method]:
    """The real root of each curve, as an approximation to ρ."""
    return [_method(id) for id in GRADUATIONS]


def _roots(id: str, values: Values, pairs: int) -> tuple[list[Any], str | None]:
    rate = attempt(_method(id).value, values)
    if isinstance(rate, Exception):
        return [], str(rate)
    roots: list[Any] = [(values.ctx.mpc(rate), None, None)]
    for k in range(1, pairs + 1):
        # Past this the closed form leaves the principal branch of the transform.
        if id == "gamma-graduation" and 2 * k * values(s.mu2) >= values(s.mu1) ** 2 * (
            1 - values.ctx.eps**0.5
        ):
            return roots, f"The gamma curve has {k - 1 or 'no'} wave{'s' * (k != 2)}."
        root: Value = values.at({harmonic: k})(id)
        wave = values.at({root_x: root.real, root_y: root.imag, s.rho: rate})
        roots.append((root, wave(wave_period), wave(damping)))
    return roots, None


def graduate(case: Case, id: str, pairs: int) -> Graduation:
    """Fit one curve, and find its real root and `pairs` waves."""

    def compute(ctx: Context) -> Any:
        values = case.at(ctx)
        roots, note = _roots(id, values, pairs)
        return roots, note, [values(x) for x in (s.R0, s.mu1, s.mu2)] if roots else None

    try:
        roots, note, moments = case.confirmed(id, compute)
    except PrecisionError:
        return Graduation(id, (), None, UNCONFIRMED)
    found = Graduation(id, tuple(CurveRoot(*root) for root in roots), None, note)
    if moments is None:
        return found
    numbers = dict(zip((s.R0, s.mu1, s.mu2), map(sympy.S, moments), strict=True))
    return replace(found, curve=CURVES[id.removesuffix("-graduation")].xreplace(numbers))


def own_roots(case: Case, pairs: int) -> Graduation:
    """The population's own roots, in the same form."""
    population, note = case.population, None
    roots = [CurveRoot(Complex(population.growth_rate, population.digits), None, None)]
    try:
        waves = sorted(case.waves(pairs), key=lambda root: root.value.imag)
        roots += [CurveRoot(root.value, root.period, root.damping) for root in waves]
    except NotMeasuredError as reason:
        note = str(reason)
    return Graduation("exact", tuple(roots), None, note)
