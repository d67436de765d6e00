"""The conditions of the catalogue that a population or given values can fail, as relations.

The key is the condition in the words of the records. One that is not here holds in every Malthusian population, only
explains the formula, or says that something is small.

The relations stand here, and not in the subjects, because only evaluation needs them: no command builds them at
start-up, and they are found for a record that was unpickled without its subject.
"""

from collections.abc import Mapping
from typing import Any

from sympy import And, Dummy, Eq, Ge, Gt, I, Le, Lt, Ne, Or, Rational, Sum, log, oo, pi

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula, networks
from stablepop_sym.formulae.catalogue import known_census as chapter_4
from stablepop_sym.formulae.catalogue.closed_forms import root_number
from stablepop_sym.formulae.catalogue.known_mortality import r_least
from stablepop_sym.formulae.catalogue.laws import scale, shape
from stablepop_sym.formulae.catalogue.life_table_rules import infant_weight
from stablepop_sym.formulae.catalogue.waves import damping, harmonic, lattice_step, root_x, root_y
from stablepop_sym.formulae.symbols import R0, C, a, deaths, lotka, mu1, mu2, p, q, r, rho, u, v

#: A relation in this must hold at every age that some live to.
EVERY_AGE = Dummy("a", positive=True)


def _is(relation: Any, left: Any, right: Any) -> Any:
    """Left unevaluated, as sympy would settle μ₂ = 0 or v < ∞ from the signs of the symbols alone."""
    return relation(left, right, evaluate=False)


def _between(least: Any, value: Any, most: Any) -> Any:
    return And(_is(Le, least, value), _is(Le, value, most))


ALL_DIE = _is(Eq, s.over_life(p(a) * q(a)), 1)
_AT_ROOT = _is(Eq, lotka(r), 1)
_AT_WAVE = _is(Eq, lotka(root_x + I * root_y), 1)
_NO_EARLY_DEATHS = _is(Eq, R0, s.GRR)
_LEAST = _is(Le, q(chapter_4.binding_age), q(EVERY_AGE))
_USUAL_WEIGHT = _between(Rational(3, 5), infant_weight, Rational(9, 10))
_INFANT_RISK = _is(Eq, chapter_4.q0, 1 - p(1))
#: The transform at three rates on the curve's own scale tells a gamma density from any other that is met in practice.
_GAMMA = And(
    *(
        _is(Eq, lotka(rate), formula("gamma-transform").value.xreplace({r: rate}))
        for rate in (n / (shape * scale) for n in (1, 2, 5))
    )
)

RELATIONS: Mapping[str, Any] = {
    # Growth
    "r = 0": _is(Eq, r, 0),
    "R₀ = 1, so that r = 0": _is(Eq, r, 0),
    "G is that of r = 0": _is(Eq, r, 0),
    "r ≠ 0": _is(Ne, r, 0),
    "r ≠ 0; at r = 0 the limit is μ₁": _is(Ne, r, 0),
    "R₀ ≠ 1; at R₀ = 1 the limit is μ₁": _is(Ne, R0, 1),
    "R₀ ≠ 1; at R₀ = 1 the limit is 1": _is(Ne, R0, 1),
    "r is the intrinsic rate ρ": _is(Eq, r, rho),
    "G is taken at r = ρ": _is(Eq, r, rho),
    "the population is stable, so r = ρ": _is(Eq, r, rho),
    "the population is stable, so r = ρ; for any other the formula is an approximation": _is(Eq, r, rho),
    "the schedules are human ones, and r is within about 0.04 of zero": _is(Le, abs(r), Rational(1, 25)),
    "K'(rₘ) = 0": _is(Eq, s.mean_age(r_least), s.J(r_least)),
    # Roots
    "r is a root of Lotka's equation": _AT_ROOT,
    "r is a simple root of III.3, real or complex, and g is taken at that root": _AT_ROOT,
    "r is any root of Lotka's equation; for r = ρ each woman counts with her reproductive value": _AT_ROOT,
    "x + iy is a root": _AT_WAVE,
    "x + iy is a simple root": _AT_WAVE,
    "the roots are x ± iy, with coefficients H exp(±iϑ)/2": _AT_WAVE,
    "δ > 0": _is(Gt, damping, 0),
    # Mortality
    "p(a) > 0": _is(Gt, p(a), 0),
    "C(a) > 0": _is(Gt, C(a), 0),
    "d(a) > 0": _is(Gt, deaths(a), 0),
    "p'(a) < 0": _is(Lt, p(a).diff(a), 0),
    "q(a) > 0": _is(Gt, q(EVERY_AGE), 0),
    "p(ω) = 0": ALL_DIE,
    "d(a) ≠ C(a), that is q(a) ≠ d": _is(Ne, q(a), s.d),
    "Q is least at the age aₘ": _LEAST,
    "-C'/C is least at the age aₘ": _LEAST,
    "p(85) ≥ 1/100 000": _is(Ge, p(85), Rational(1, 100_000)),
    "q₀ = 1 - p(1)": _INFANT_RISK,
    "q₀ = 1 - p(1) > 0": And(_INFANT_RISK, _is(Gt, chapter_4.q0, 0)),
    "λ lies between 0.6 and 0.9": _USUAL_WEIGHT,
    "λ lies between 0.6 and 0.9; the book's life tables take 0.75": _USUAL_WEIGHT,
    "nobody dies before the last age of childbearing": _NO_EARLY_DEATHS,
    "nobody dies before the last age of childbearing, and life expectancy is 80 years": And(
        _NO_EARLY_DEATHS, _is(Eq, s.e0, 80)
    ),
    # Net maternity
    "μ₁² ≥ 2 μ₂ ln R₀": _is(Ge, mu1**2, 2 * mu2 * log(R0)),
    "μ₁² + μ₂ ln R₀ > 0": _is(Gt, mu1**2, -mu2 * log(R0)),
    "2 μ₁² ≥ (v - u)² ln R₀": _is(Ge, 2 * mu1**2, (v - u) ** 2 * log(R0)),
    "2 |k| μ₂ < μ₁²": _is(Lt, 2 * abs(harmonic) * mu2, mu1**2),
    "ρ λ₁ < 1": _is(Lt, rho * s.lambda1, 1),
    "x ≠ μ₁": _is(Ne, s.x, mu1),
    "u > 0, or R₀ ≤ 1": Or(_is(Gt, u, 0), _is(Le, R0, 1)),
    "u > 0": _is(Gt, u, 0),
    "u = 0": _is(Eq, u, 0),
    "v is finite": _is(Lt, v, oo),
    "all births fall at the age u > 0": And(_is(Eq, mu1, u), _is(Eq, s.R2 / R0, u**2), _is(Gt, u, 0)),
    "all births fall at ages that are multiples of h": _is(Eq, lotka(2 * pi * I / lattice_step), R0),
    "net maternity p φ is R₀ times the gamma density of a - u, with shape k and scale θ": _GAMMA,
    "-k/2 < n ≤ k/2; any other n repeats a root, or solves the equation only on another branch of the power": And(
        _is(Lt, -shape / 2, root_number), _is(Le, root_number, shape / 2)
    ),
    # Given values
    "a ≥ 0": _is(Ge, a, 0),
    "a > 0": _is(Gt, a, 0),
    "a ≥ u": _is(Ge, a, u),
    "u ≤ a ≤ v": _between(u, a, v),
    "0 ≤ a ≤ ω": _between(0, a, s.omega),
    "t > 0": _is(Gt, s.t, 0),
    "0 ≤ t ≤ v; later there are none": _between(0, s.t, v),
    "dₐ ≠ Cₐ": _is(Ne, chapter_4.d_group, chapter_4.C_group),
    "ℓ₁ ≤ ℓ ≤ ℓ₂": _between(networks.level_below, networks.level, networks.level_above),
    "the observed shares sum to 1, and so do those of the model": And(
        *(_is(Eq, Sum(x[s.i], (s.i, 1, s.n_groups)), 1) for x in (networks.observed, networks.modelled))
    ),
}
