"""Approximations.

Those that the book does not number. The symbols and the fitted curves of `bounds` are here too, so that they can be
used without loading it.
"""

from typing import Any

from sympy import Expr, I, Rational, Sum, exp, im, log, oo, pi, re, sqrt

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import laws
from stablepop_sym.formulae.catalogue.life_table_rules import grouped_integral
from stablepop_sym.formulae.catalogue.waves import damping, harmonic, root_x, root_y, wave_period
from stablepop_sym.formulae.checker import Line, suppose
from stablepop_sym.formulae.cumulants import LOTKA, SERIES, log_lotka, log_population, of_order
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import MIDPOINT, Subject
from stablepop_sym.formulae.symbols import R0, A, a, epsilon, group_start, i, mu1, mu2, p, phi, r, r0, rho, t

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
_NARROW = "μ₂ is small beside μ₁²"
_ALIKE = ("the sex ratio at birth is near 1", "the rates of the two sexes are close")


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


FORMULAE = Subject(f"{BOOK}, chapter II", rank=60)

FORMULAE.state(
    "log-lotka-integral",
    "The function whose derivatives are the cumulants of net maternity",
    equals(log_lotka(r), log(s.lotka(r))),
    kind="definition",
)
FORMULAE.state(
    "log-population-per-birth",
    "The function whose derivatives are the cumulants of survivorship",
    equals(log_population(r), log(s.J(r))),
    kind="definition",
)
# The catalogue lists the low orders. `formula` gives any other.
FORMULAE.extend(of_order("moment", n) for n in (3, 4))
FORMULAE.extend(of_order("maternity-cumulant", n) for n in (1, 2, 3, 4))
FORMULAE.extend(of_order("life-cumulant", n) for n in (1, 2, 3))
FORMULAE.extend(of_order("cumulant-recurrence", n) for n in (3, 4))
FORMULAE.extend(of_order(name, 3) for name in SERIES)
FORMULAE.state(
    "generation-time-at-rate",
    "Generation time at any rate of growth",
    equals(T_at(r), log(R0 / s.lotka(r)) / r),
    "r ≠ 0; at r = 0 the limit is μ₁",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "generation-time-mean",
    "Generation time as the mean of two ages of mothers",
    equals(s.T, (A(0) + A(rho)) / 2),
    "ρ is small",
    kind="approximation",
    erratum=Erratum(
        "Table II.9 exchanges the labels of its exact and approximate rows, and has 26.878 for 26.676 at r = 0.06."
    ),
)


@FORMULAE.derive(
    "log-lotka-integral",
    "lotka-slope",
    "intrinsic-rate",
    "lotka-integral",
    "net-reproduction-rate",
    "generation-time",
)
def _(logarithm: Line, slope: Line, root: Line, integral: Line, net: Line, time: Line) -> Line:
    growth = (
        logarithm.differentiate(r)
        .substitute(slope, "The logarithm falls at the rate A(r).")
        .integrate((r, 0, rho))
        .evaluate("Integrate from 0 to ρ.", antiderivative=log_lotka(r))
        .substitute([logarithm, root, integral, net.reverse()])
        .solve(log(R0), "I(0) is R₀, and I(ρ) is 1.")
    )
    mean = time.substitute(growth, "T is the mean of A between 0 and ρ.")
    gap = mean.subtract((A(0) + A(rho)) / 2, "Subtract the mean of the two ends from both sides.")
    return gap.series(rho, 1, "The right side has no term below the square of ρ.", side="right")


FORMULAE.state(
    "generation-step",
    "Correction to a trial growth rate, from the generation time",
    equals(s.epsilon, log(R0) / T_at(r0) - r0),
    "r₀ is near ρ",
    kind="iteration",
)


@FORMULAE.derive("generation-time-at-rate", "intrinsic-rate")
def _(time: Line, root: Line) -> Line:
    at_root = time.at({r: rho}).substitute(root, "At the root Lotka's integral is 1.")
    return _step(at_root.multiply(rho / T_at(rho)), T_at(r0 + epsilon))


def _step(rate: Line, slow: Expr) -> Line:
    trial = suppose(rho, r0 + epsilon, "The rate sought is the trial rate and a small correction.")
    held = rate.substitute(trial).series(epsilon, 0, "The age changes little with the rate.", of=slow)
    return held.solve(epsilon, "Solve for the correction.")


FORMULAE.state(
    "generation-step-mean",
    "Correction to a trial growth rate, from the mean of two ages of mothers",
    equals(s.epsilon, 2 * log(R0) / (A(0) + A(r0)) - r0),
    "r₀ is near ρ",
    "ρ is small",
    kind="iteration",
    erratum=Erratum("The book's example takes these steps. They settle close to ρ, but not on it."),
)


@FORMULAE.derive("generation-time", "generation-time-mean")
def _(time: Line, mean: Line) -> Line:
    return _step(time.solve(rho).substitute(mean, "Put the mean of the two ages for T."), A(r0 + epsilon))


_SPECIAL_CASE = FORMULAE.state(
    "special-case",
    "The growth rate if all births fell at age 27.5",
    equals(rho, log(s.GRR * p(SPECIAL_AGE)) / SPECIAL_AGE),
    "the mean age of mothers is near 27.5",
    kind="approximation",
    erratum=Erratum("The example's last division gives 0.022696, not 0.022705."),
)


@FORMULAE.derive("intrinsic-rate", "lotka-integral", "gross-reproduction-rate")
def _(root: Line, integral: Line, gross: Line) -> Line:
    return (
        root.substitute(integral)
        .series(a, 0, "Take growth and survival at age 27.5.", point=SPECIAL_AGE, of=exp(-rho * a) * p(a))
        .substitute(gross.reverse(), "What is left of the integral is R'.")
        .apply(log)
        .rearrange(_SPECIAL_CASE.equation, "Take logarithms.")
    )


FORMULAE.state(
    "both-sex-birth-rate-mean",
    "Birth rate of both sexes, as the mean of the two",
    equals(s.b, (s.b_f + s.b_m) / 2),
    *_ALIKE,
    kind="approximation",
    source=f"{BOOK}, chapter I",
)


@FORMULAE.derive("both-sex-birth-rate")
def _(rate: Line) -> Line:
    even = rate.series(s.m, 0, "Take the sex ratio at birth to be 1.", point=1)
    return even.series(s.b_m, 1, "Keep the first power of the gap between the sexes.", point=s.b_f)


FORMULAE.state(
    "female-death-rate",
    "Death rate of females",
    equals(d_f, s.b_f - r),
    kind="definition",
    source=f"{BOOK}, chapter I",
)
FORMULAE.state(
    "male-death-rate",
    "Death rate of males",
    equals(d_m, s.b_m - r),
    kind="definition",
    source=f"{BOOK}, chapter I",
)
FORMULAE.state(
    "both-sex-death-rate-mean",
    "Death rate of both sexes, as the mean of the two",
    equals(s.d, (d_f + d_m) / 2),
    *_ALIKE,
    kind="approximation",
    source=f"{BOOK}, chapter I",
)


@FORMULAE.derive("II.2", "both-sex-birth-rate-mean", "female-death-rate", "male-death-rate")
def _(rate: Line, births: Line, females: Line, males: Line) -> Line:
    mean = rate.substitute(births, "Take the mean of the two birth rates.")
    return mean.substitute([females.solve(s.b_f), males.solve(s.b_m)], "Both sexes grow at the rate r.")


FORMULAE.state(
    "midpoint-rule",
    "Lotka's integral by the midpoint rule",
    equals(s.lotka(r), Sum(exp(-r * s.middle[i]) * s.L[i] * s.f[i], s.GROUPS)),
    MIDPOINT,
    kind="approximation",
)


@FORMULAE.derive("lotka-integral", "group-fertility")
def _(integral: Line, fertility: Line) -> Line:
    first = suppose(s.u, group_start[1], "The first group starts at the first age of childbearing.")
    last = suppose(s.v, group_start[s.n_groups + 1], "The last group ends at the last age of childbearing.")
    constant = suppose(phi(a, t), phi(a), "Fertility does not change in time.")
    births = fertility.substitute(constant).multiply(s.L[s.i]).reverse()
    return grouped_integral(integral.substitute([first, last])).substitute(
        births, "Each integral is the births of a group."
    )


FORMULAE.state(
    "generation-wave-period",
    "The first wave of births lasts about a generation",
    equals(wave_period, s.T),
    _NARROW,
    kind="approximation",
    source=LOTKA,
)


@FORMULAE.derive("normal-graduation", "period-of-wave", "generation-series-1")
def _(normal: Line, period: Line, time: Line) -> Line:
    frequency = _first_wave(normal, 0).apply(im, "Take the imaginary part.")
    return period.substitute(frequency, "Put it in.").substitute(time.reverse(), "To this order μ₁ is T.")


def _first_wave(normal: Line, order: int) -> Line:
    first = suppose(harmonic, 1, "Take the first wave.")
    parts = suppose(fitted_root, root_x + I * root_y, "The normal curve stands for net maternity.")
    return normal.substitute([first, parts]).series(mu2, order, "Expand in powers of the variance.")


FORMULAE.state(
    "variance-wave-damping",
    "Damping of the first wave, from the variance of age at childbearing",
    equals(damping, 2 * pi**2 * mu2 / mu1**3),
    _NARROW,
    "ρ is small",
    kind="approximation",
    source=LOTKA,
)


@FORMULAE.derive("normal-graduation", "damping-of-wave", "growth-series-2")
def _(normal: Line, damping: Line, growth: Line) -> Line:
    decay = _first_wave(normal, 1).apply(re, "Take the real part.")
    return damping.substitute([decay, growth], "Take it from ρ to the same order; ln R₀ cancels.")
