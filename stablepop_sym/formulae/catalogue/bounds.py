"""Bounds and graduations.

What a few moments of net maternity tell about the roots: limits on ρ, and the roots of fitted curves.
"""

from sympy import Expr, I, Integral, Piecewise, exp, log, oo, pi, sqrt

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.approximations import (
    CURVES,
    fitted_root,
    log_fitted,
    rho_high,
    rho_low,
    two_ages,
)
from stablepop_sym.formulae.catalogue.waves import harmonic
from stablepop_sym.formulae.checker import Line, numeric
from stablepop_sym.formulae.cumulants import LOTKA
from stablepop_sym.formulae.record import BOOK, equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import R0, a, mu1, mu2, over_fertile_ages, p, phi, r, rho, x

_MOMENTS = "the Markov-Krein theorem on moments"
_FITTED = "net maternity is replaced by this curve, with the same R₀, μ₁ and μ₂"
#: The branches of ln R₀: one for each root.
_TURNS = log(R0) + 2 * pi * I * harmonic
_OFF = rho_low * (a - mu1)

FORMULAE = Subject(f"{BOOK}, chapter II", rank=65)

FORMULAE.state(
    "jensen-bound",
    "The first approximation is never above the growth rate",
    equals(rho_low, log(R0) / mu1),
    "ρ ≥ ρ₋ for every schedule, by Jensen's inequality",
    kind="definition",
    source="Jensen's inequality",
)
_JENSEN_GAP = FORMULAE.state(
    "jensen-gap",
    "Why the first approximation is a lower bound",
    equals(s.lotka(rho_low), 1 + over_fertile_ages((exp(-_OFF) - 1 + _OFF) * p(a) * phi(a)) / R0),
    "the integrand is never negative, so I(ρ₋) ≥ 1 = I(ρ); and I(r) falls as r rises",
    source="Jensen's inequality",
)


@FORMULAE.derive(
    "lotka-integral", "jensen-bound", "net-reproduction-rate", "first-moment", "mean-age-at-childbearing"
)
def _(integral: Line, bound: Line, net: Line, first: Line, mean: Line) -> Line:
    total = bound.multiply(mu1).apply(exp, "The bound makes R₀ a power of e.").reverse()
    centred = (
        first.reverse()
        .subtract(net.reverse().multiply(mu1))
        .substitute(mean.solve(s.R1), "The distances from the mean age add up to nothing.")
    )
    tangent = centred.multiply(rho_low).subtract(
        net.reverse(), "So the tangent at the mean age integrates to R₀."
    )
    scaled = integral.at({r: rho_low}).multiply(total, "Multiply Lotka's integral at the bound by R₀.")
    return scaled.add(tangent.reverse()).rearrange(
        _JENSEN_GAP.equation, "Take the tangent from the exponential."
    )


_AGE_LIMIT_BOUND = log(R0) / Piecewise((s.u, R0 > 1), (s.v, True))
FORMULAE.state(
    "age-limit-bound",
    "Upper bound on the growth rate, from the limits of childbearing",
    equals(rho_high, _AGE_LIMIT_BOUND),
    "u > 0, or R₀ ≤ 1",
    kind="definition",
)
_AGE_LIMIT_INEQUALITY = FORMULAE.state(
    "age-limit-inequality",
    "The growth rate is not above the bound from the limits of childbearing",
    equals(abs(_AGE_LIMIT_BOUND - rho), _AGE_LIMIT_BOUND - rho),
    "u > 0, or R₀ ≤ 1",
)


@FORMULAE.derive(numeric=True)
def _() -> Line:
    return numeric(_AGE_LIMIT_INEQUALITY.equation, "T is a mean of ages from u to v, and ρ is ln R₀ over T.")


_HOEFFDING_BOUND = 2 * log(R0) / (mu1 + sqrt(mu1**2 - (s.v - s.u) ** 2 * log(R0) / 2))
FORMULAE.state(
    "hoeffding-bound",
    "Upper bound on the growth rate, from the mean and the span of childbearing",
    equals(rho_high, _HOEFFDING_BOUND),
    "2 μ₁² ≥ (v - u)² ln R₀",
    kind="definition",
    source="Hoeffding's lemma",
)
_HOEFFDING_INEQUALITY = FORMULAE.state(
    "hoeffding-inequality",
    "The growth rate is not above the bound from the mean and the span of childbearing",
    equals(abs(_HOEFFDING_BOUND - rho), _HOEFFDING_BOUND - rho),
    "2 μ₁² ≥ (v - u)² ln R₀",
    source="Hoeffding's lemma",
)


@FORMULAE.derive(numeric=True)
def _() -> Line:
    why = "By Hoeffding's lemma ln I(r) is at most ln R₀ - μ₁ r + (v - u)² r²/8, and the bound is the root of that."
    return numeric(_HOEFFDING_INEQUALITY.equation, why)


FORMULAE.state(
    "two-age-bound",
    "Lotka's integral for births at age x and one other age, with the true R₀, μ₁ and μ₂",
    equals(
        two_ages(r, x),
        R0
        * (mu2 * exp(-r * x) + (mu1 - x) ** 2 * exp(-r * (mu1 + mu2 / (mu1 - x))))
        / (mu2 + (mu1 - x) ** 2),
    ),
    "x ≠ μ₁",
    kind="definition",
    defines=True,
    source=_MOMENTS,
)
_TWO_AGE_INEQUALITY = FORMULAE.state(
    "two-age-inequality",
    "Lotka's integral lies between those for x = u and x = v, so ρ lies between their roots",
    equals(
        abs(two_ages(r, s.u) - s.lotka(r)) + abs(two_ages(r, s.v) - s.lotka(r)),
        abs(two_ages(r, s.u) - two_ages(r, s.v)),
    ),
    "v is finite",
    source=_MOMENTS,
)


@FORMULAE.derive(numeric=True)
def _() -> Line:
    why = "The parabola that meets the exponential at x, and touches it at the other age, stays on one side of it."
    return numeric(_TWO_AGE_INEQUALITY.equation, why, for_all=[r])


FORMULAE.state(
    "fitted-root",
    "A root for a fitted curve: Lotka's integral is 1, so its logarithm is a multiple of 2πi",
    equals(log_fitted(fitted_root), -2 * pi * I * harmonic),
    kind="definition",
    source=LOTKA,
)
FORMULAE.state(
    "normal-curve",
    "Lotka's normal curve for net maternity",
    equals(log_fitted(r), log(Integral(exp(-r * a) * CURVES["normal"], (a, -oo, oo)))),
    _FITTED,
    kind="law",
    source=LOTKA,
)
FORMULAE.state(
    "normal-graduation",
    "Roots for Lotka's normal curve",
    equals(fitted_root, (mu1 - sqrt(mu1**2 - 2 * mu2 * _TURNS)) / mu2),
    _FITTED,
    "the roots with a plus before the square root come from births at negative ages, and are left out",
    source=LOTKA,
)


@FORMULAE.derive("normal-curve", "fitted-root", numeric=True)
def _(curve: Line, root: Line) -> Line:
    return _at_root("normal", curve, log(R0) - mu1 * r + mu2 * r**2 / 2, root).solve(
        fitted_root,
        "Take the root that is 0 when R₀ is 1 and k is 0.",
        near={fitted_root: 0, R0: 1, harmonic: 0},
    )


def _at_root(name: str, curve: Line, closed: Expr, root: Line) -> Line:
    why = "The Laplace transform of the curve."
    transform = numeric(equals(formula(f"{name}-curve").value, closed), why, for_all=[r])
    return root.substitute(curve.substitute(transform), "Take it at a root.")


FORMULAE.state(
    "gamma-curve",
    "Wicksell's gamma curve for net maternity",
    equals(log_fitted(r), log(Integral(exp(-r * a) * CURVES["gamma"], (a, 0, oo)))),
    _FITTED,
    kind="law",
    source="Wicksell (1931)",
)
FORMULAE.state(
    "gamma-graduation",
    "Roots for Wicksell's gamma curve",
    equals(fitted_root, mu1 / mu2 * (exp(mu2 * _TURNS / mu1**2) - 1)),
    _FITTED,
    "2 |k| μ₂ < μ₁²",
    source="Wicksell (1931)",
)


@FORMULAE.derive("gamma-curve", "fitted-root", numeric=True)
def _(curve: Line, root: Line) -> Line:
    line = _at_root("gamma", curve, log(R0) - mu1**2 / mu2 * log(1 + mu2 * r / mu1), root)
    alone = line.subtract(log(R0)).multiply(-mu2 / mu1**2, "Leave the logarithm alone on the left.")
    return alone.apply(exp).solve(fitted_root, "Take exponentials, and solve.")


FORMULAE.state(
    "hadwiger-curve",
    "Hadwiger's inverse Gaussian curve for net maternity",
    equals(log_fitted(r), log(Integral(exp(-r * a) * CURVES["hadwiger"], (a, 0, oo)))),
    _FITTED,
    kind="law",
    source="Hadwiger (1940)",
)
FORMULAE.state(
    "hadwiger-graduation",
    "Roots for Hadwiger's inverse Gaussian curve",
    equals(fitted_root, _TURNS / mu1 + mu2 * _TURNS**2 / (2 * mu1**3)),
    _FITTED,
    "μ₁² + μ₂ ln R₀ > 0",
    source="Hadwiger (1940)",
)


@FORMULAE.derive("hadwiger-curve", "fitted-root", numeric=True)
def _(curve: Line, root: Line) -> Line:
    surd = sqrt(1 + 2 * mu2 * r / mu1)
    line = _at_root("hadwiger", curve, log(R0) + mu1**2 / mu2 * (1 - surd), root)
    alone = line.solve(surd.xreplace({r: fitted_root}), "Leave the square root alone on the left.")
    return alone.apply(lambda side: side**2).solve(fitted_root, "Square both sides, and solve.")
