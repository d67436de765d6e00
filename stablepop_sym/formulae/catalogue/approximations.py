"""The approximations that the book does not number, and the bounds and graduations that it lacks."""

from typing import Any

from sympy import Eq, Expr, I, Integral, Piecewise, Rational, Sum, exp, log, oo, pi, sqrt

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import laws
from stablepop_sym.formulae.catalogue.waves import damping, harmonic, wave_period
from stablepop_sym.formulae.cumulants import LOTKA, SERIES, log_lotka, log_population, of_order
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, Formula, Kind, equals
from stablepop_sym.formulae.symbols import R0, A, a, i, mu1, mu2, over_fertile_ages, p, phi, r, r0, rho, x

T_at = function("T", "T", "T", "generation time at a given rate of growth")
d_f = symbol("d_f", "d_f", "d_f", "death rate of females", positive=True)
d_m = symbol("d_m", "d_m", "d_m", "death rate of males", positive=True)
mu1_grouped = symbol("mu1_grouped", r"\tilde{\mu}_1", "μ̃₁", "μ₁ by the midpoint rule", positive=True)
mu2_grouped = symbol("mu2_grouped", r"\tilde{\mu}_2", "μ̃₂", "μ₂ by the midpoint rule", positive=True)
lambda1_grouped = symbol(
    "lambda1_grouped", r"\tilde{\lambda}_1", "λ̃₁", "λ₁ by the midpoint rule", positive=True
)
rho_low = symbol("rho_low", r"\rho_{-}", "ρ₋", "a lower bound on the intrinsic rate of growth", real=True)
rho_high = symbol("rho_high", r"\rho_{+}", "ρ₊", "an upper bound on the intrinsic rate of growth", real=True)
log_fitted = function("log_fitted", r"\hat{\Lambda}", "Λ̂", "logarithm of Lotka's integral for a fitted curve")
two_ages = function("two_ages", "I_2", "I₂", "Lotka's integral for births at two ages, of which one is given")
fitted_root = symbol("fitted_root", "z_k", "zₖ", "root of Lotka's equation for a fitted curve")

#: The middle of the group 25-29, where the book's special case puts all births.
SPECIAL_AGE = Rational(55, 2)

_CHAPTER_1, _CHAPTER_2 = f"{BOOK}, chapter I", f"{BOOK}, chapter II"
_MOMENTS = "the Markov-Krein theorem on moments"
_GROUPS = (i, 1, s.n_groups)
_MIDPOINT = "each age group is placed at its middle age"
_NARROW = "μ₂ is small beside μ₁²"
_ALIKE = ("the sex ratio at birth is near 1", "the rates of the two sexes are close")
_FITTED = "net maternity is replaced by this curve, with the same R₀, μ₁ and μ₂"
#: The branches of ln R₀: one for each root.
_TURNS = log(R0) + 2 * pi * I * harmonic
_OFF = rho_low * (a - mu1)


def _fitted(law: str, parameters: dict[Any, Any]) -> Expr:
    (record,) = (x for x in laws.FORMULAE if x.id == f"{law}-law")
    curve: Expr = record.value.xreplace({s.GRR: R0, laws.mean: mu1, laws.sd: sqrt(mu2), **parameters})
    return curve


#: Each law of fertility with the total R₀, the mean μ₁ and the variance μ₂. The normal curve is not cut off.
CURVES = {
    "normal": _fitted("normal", {s.u: -oo}),
    "gamma": _fitted("gamma", {laws.shape: mu1**2 / mu2, laws.scale: mu2 / mu1, s.u: 0}),
    "hadwiger": _fitted("hadwiger", {}),
}


def _record(
    name: str,
    title: str,
    equation: Eq,
    *conditions: str,
    kind: Kind = "approximation",
    source: str = _CHAPTER_2,
    erratum: Erratum | None = None,
    defines: bool = False,
) -> Formula:
    return Formula(name, name, title, kind, equation, conditions, source, erratum, defines)


def _graduation(name: str, title: str, root: Expr, source: str, condition: str) -> tuple[Formula, Formula]:
    integral = Integral(exp(-r * a) * CURVES[name], (a, -oo if name == "normal" else 0, oo))
    return (
        _record(
            f"{name}-curve",
            f"{title} for net maternity",
            equals(log_fitted(r), log(integral)),
            _FITTED,
            kind="law",
            source=source,
        ),
        _record(
            f"{name}-graduation",
            f"Roots for {title}",
            equals(fitted_root, root),
            _FITTED,
            condition,
            kind="identity",
            source=source,
        ),
    )


def _upper_bound(name: str, basis: str, value: Expr, source: str, condition: str) -> tuple[Formula, Formula]:
    """The bound, and the inequality ρ ≤ ρ₊ in the form of an equation."""
    bound = _record(
        f"{name}-bound",
        f"Upper bound on the growth rate, from {basis}",
        equals(rho_high, value),
        condition,
        kind="definition",
        source=source,
    )
    title, claim = (
        f"The growth rate is not above the bound from {basis}",
        equals(abs(value - rho), value - rho),
    )
    return bound, _record(f"{name}-inequality", title, claim, condition, kind="identity", source=source)


def _definition(name: str, title: str, left: Expr, right: Expr, source: str = _CHAPTER_2) -> Formula:
    return _record(name, title, equals(left, right), kind="definition", source=source)


FORMULAE = (
    _definition(
        "log-lotka-integral",
        "The function whose derivatives are the cumulants of net maternity",
        log_lotka(r),
        log(s.lotka(r)),
    ),
    _definition(
        "log-population-per-birth",
        "The function whose derivatives are the cumulants of survivorship",
        log_population(r),
        log(s.J(r)),
    ),
    # The catalogue lists the low orders. `formula` gives any other.
    *(of_order("moment", n) for n in (3, 4)),
    *(of_order("maternity-cumulant", n) for n in (1, 2, 3, 4)),
    *(of_order("life-cumulant", n) for n in (1, 2, 3)),
    *(of_order("cumulant-recurrence", n) for n in (3, 4)),
    *(of_order(name, 3) for name in SERIES),
    _record(
        "generation-time-at-rate",
        "Generation time at any rate of growth",
        equals(T_at(r), log(R0 / s.lotka(r)) / r),
        "r ≠ 0; at r = 0 the limit is μ₁",
        kind="definition",
        defines=True,
    ),
    _record(
        "generation-time-mean",
        "Generation time as the mean of two ages of mothers",
        equals(s.T, (A(0) + A(rho)) / 2),
        "ρ is small",
        erratum=Erratum(
            "Table II.9 exchanges the labels of its exact and approximate rows, and has 26.878 for 26.676 at r = 0.06."
        ),
    ),
    _record(
        "generation-step",
        "Correction to a trial growth rate, from the generation time",
        equals(s.epsilon, log(R0) / T_at(r0) - r0),
        "r₀ is near ρ",
        kind="iteration",
    ),
    _record(
        "generation-step-mean",
        "Correction to a trial growth rate, from the mean of two ages of mothers",
        equals(s.epsilon, 2 * log(R0) / (A(0) + A(r0)) - r0),
        "r₀ is near ρ",
        "ρ is small",
        kind="iteration",
        erratum=Erratum("The book's example takes these steps. They settle close to ρ, but not on it."),
    ),
    _record(
        "special-case",
        "The growth rate if all births fell at age 27.5",
        equals(rho, log(s.GRR * p(SPECIAL_AGE)) / SPECIAL_AGE),
        "the mean age of mothers is near 27.5",
        erratum=Erratum("The example's last division gives 0.022696, not 0.022705."),
    ),
    _record(
        "both-sex-birth-rate-mean",
        "Birth rate of both sexes, as the mean of the two",
        equals(s.b, (s.b_f + s.b_m) / 2),
        *_ALIKE,
        source=_CHAPTER_1,
    ),
    _definition("female-death-rate", "Death rate of females", d_f, s.b_f - r, _CHAPTER_1),
    _definition("male-death-rate", "Death rate of males", d_m, s.b_m - r, _CHAPTER_1),
    _record(
        "both-sex-death-rate-mean",
        "Death rate of both sexes, as the mean of the two",
        equals(s.d, (d_f + d_m) / 2),
        *_ALIKE,
        source=_CHAPTER_1,
    ),
    _record(
        "midpoint-rule",
        "Lotka's integral by the midpoint rule",
        equals(s.lotka(r), Sum(exp(-r * s.middle[i]) * s.L[i] * s.f[i], _GROUPS)),
        _MIDPOINT,
    ),
    _record(
        "generation-wave-period",
        "The first wave of births lasts about a generation",
        equals(wave_period, s.T),
        _NARROW,
        source=LOTKA,
    ),
    _record(
        "variance-wave-damping",
        "Damping of the first wave, from the variance of age at childbearing",
        equals(damping, 2 * pi**2 * mu2 / mu1**3),
        _NARROW,
        "ρ is small",
        source=LOTKA,
    ),
    _record(
        "jensen-bound",
        "The first approximation is never above the growth rate",
        equals(rho_low, log(R0) / mu1),
        "ρ ≥ ρ₋ for every schedule, by Jensen's inequality",
        kind="definition",
        source="Jensen's inequality",
    ),
    _record(
        "jensen-gap",
        "Why the first approximation is a lower bound",
        equals(s.lotka(rho_low), 1 + over_fertile_ages((exp(-_OFF) - 1 + _OFF) * p(a) * phi(a)) / R0),
        "the integrand is never negative, so I(ρ₋) ≥ 1 = I(ρ); and I(r) falls as r rises",
        kind="identity",
        source="Jensen's inequality",
    ),
    *_upper_bound(
        "age-limit",
        "the limits of childbearing",
        log(R0) / Piecewise((s.u, R0 > 1), (s.v, True)),
        _CHAPTER_2,
        "u > 0, or R₀ ≤ 1",
    ),
    *_upper_bound(
        "hoeffding",
        "the mean and the span of childbearing",
        2 * log(R0) / (mu1 + sqrt(mu1**2 - (s.v - s.u) ** 2 * log(R0) / 2)),
        "Hoeffding's lemma",
        "2 μ₁² ≥ (v - u)² ln R₀",
    ),
    _record(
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
        source=_MOMENTS,
        defines=True,
    ),
    _record(
        "two-age-inequality",
        "Lotka's integral lies between those for x = u and x = v, so ρ lies between their roots",
        equals(
            abs(two_ages(r, s.u) - s.lotka(r)) + abs(two_ages(r, s.v) - s.lotka(r)),
            abs(two_ages(r, s.u) - two_ages(r, s.v)),
        ),
        "v is finite",
        kind="identity",
        source=_MOMENTS,
    ),
    _definition(
        "fitted-root",
        "A root for a fitted curve: Lotka's integral is 1, so its logarithm is a multiple of 2πi",
        log_fitted(fitted_root),
        -2 * pi * I * harmonic,
        LOTKA,
    ),
    *_graduation(
        "normal",
        "Lotka's normal curve",
        (mu1 - sqrt(mu1**2 - 2 * mu2 * _TURNS)) / mu2,
        LOTKA,
        "the roots with a plus before the square root come from births at negative ages, and are left out",
    ),
    *_graduation(
        "gamma",
        "Wicksell's gamma curve",
        mu1 / mu2 * (exp(mu2 * _TURNS / mu1**2) - 1),
        "Wicksell (1931)",
        "2 |k| μ₂ < μ₁²",
    ),
    *_graduation(
        "hadwiger",
        "Hadwiger's inverse Gaussian curve",
        _TURNS / mu1 + mu2 * _TURNS**2 / (2 * mu1**3),
        "Hadwiger (1940)",
        "μ₁² + μ₂ ln R₀ > 0",
    ),
)
