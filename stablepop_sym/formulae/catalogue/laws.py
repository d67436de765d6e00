"""Parametric laws of mortality and fertility."""

from sympy import DiracDelta, Expr, Rational, erfc, exp, gamma, pi, sqrt

from stablepop_sym.formulae.glossary import symbol
from stablepop_sym.formulae.record import Formula, equals
from stablepop_sym.formulae.symbols import GRR, a, omega, p, phi, u, v

mu = symbol("mu", r"\mu", "μ", "constant force of mortality", nonnegative=True)
alpha = symbol("alpha", r"\alpha", "α", "first parameter of a law", positive=True)
beta = symbol("beta", r"\beta", "β", "second parameter of a law", positive=True)
c = symbol("c", "c", "c", "mortality that does not depend on age", nonnegative=True)
infant_alpha = symbol("infant_alpha", r"\alpha_1", "α₁", "infant mortality at birth", nonnegative=True)
infant_beta = symbol("infant_beta", r"\beta_1", "β₁", "rate at which infant mortality fades", positive=True)
shape = symbol("shape", "k", "k", "shape of a law", positive=True)
scale = symbol("scale", r"\theta", "θ", "scale of a law, in years", positive=True)
mean = symbol("mean", r"\bar{m}", "m̄", "mean age of a law of fertility", positive=True)
sd = symbol("sd", r"\sigma", "σ", "standard deviation of a law of fertility", positive=True)

_SENESCENT = alpha / beta * (exp(beta * a) - 1)
_INFANT = infant_alpha / infant_beta * (1 - exp(-infant_beta * a))
_FERTILE = "u ≤ a ≤ v"


def _law(name: str, title: str, left: Expr, right: Expr, condition: str, source: str = "standard") -> Formula:
    return Formula(f"{name}-law", f"{name}-law", title, "law", equals(left, right), (condition,), source)


FORMULAE = (
    _law("constant", "Constant mortality", p(a), exp(-mu * a), "a ≥ 0"),
    _law("gompertz", "Gompertz's law of mortality", p(a), exp(-_SENESCENT), "a ≥ 0", "Gompertz (1825)"),
    _law("makeham", "Makeham's law of mortality", p(a), exp(-c * a - _SENESCENT), "a ≥ 0", "Makeham (1860)"),
    _law(
        "siler", "Siler's law of mortality", p(a), exp(-_INFANT - c * a - _SENESCENT), "a ≥ 0", "Siler (1979)"
    ),
    _law(
        "weibull", "Weibull's law of mortality", p(a), exp(-((a / scale) ** shape)), "a ≥ 0", "Weibull (1951)"
    ),
    _law("de-moivre", "De Moivre's law of mortality", p(a), 1 - a / omega, "0 ≤ a ≤ ω", "de Moivre (1725)"),
    _law(
        "gamma",
        "Gamma fertility",
        phi(a),
        GRR * (a - u) ** (shape - 1) * exp(-(a - u) / scale) / (gamma(shape) * scale**shape),
        "a ≥ u",
        "Wicksell (1931)",
    ),
    _law("uniform", "Uniform fertility", phi(a), GRR / (v - u), _FERTILE),
    _law("point", "All births at one age", phi(a), GRR * DiracDelta(a - mean), "a ≥ 0"),
    _law(
        "hadwiger",
        "Hadwiger's fertility, the inverse Gaussian density",
        phi(a),
        GRR
        * mean ** Rational(3, 2)
        / (sd * sqrt(2 * pi))
        * a ** Rational(-3, 2)
        * exp(-mean * (a - mean) ** 2 / (2 * sd**2 * a)),
        "a > 0",
        "Hadwiger (1940)",
    ),
    _law(
        "normal",
        "Normal fertility, cut off below the first age",
        phi(a),
        GRR * sqrt(2 / pi) * exp(-((a - mean) ** 2) / (2 * sd**2)) / (sd * erfc((u - mean) / (sd * sqrt(2)))),
        "a ≥ u",
        "Lotka (1939)",
    ),
    _law(
        "beta",
        "Beta fertility",
        phi(a),
        GRR
        * gamma(alpha + beta)
        / (gamma(alpha) * gamma(beta))
        * (a - u) ** (alpha - 1)
        * (v - a) ** (beta - 1)
        / (v - u) ** (alpha + beta - 1),
        _FERTILE,
    ),
    _law(
        "brass",
        "Brass's fertility polynomial",
        phi(a),
        12 * GRR * (a - u) * (v - a) ** 2 / (v - u) ** 4,
        _FERTILE,
        "Brass (1960)",
    ),
)
