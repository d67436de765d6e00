"""Chapter III: convergence.

The way from an initial population to its limit, formulae III.1 to III.5 and the bounds III.A.
"""

from typing import Any

from sympy import Abs, Expr, Function, I, IndexedBase, Integral, Rational, Sum, Symbol, cos, exp, oo

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.definitions import weighted
from stablepop_sym.formulae.catalogue.stable_equivalent import (
    AREA_UNDER_G,
    DAUGHTERS_TO_COME,
    G,
    K,
    g,
    over_young_ages,
)
from stablepop_sym.formulae.checker import Line, NumericCase, numeric, start, suppose
from stablepop_sym.formulae.glossary import function, register, symbol
from stablepop_sym.formulae.record import BOOK, Erratum, equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import B, N, a, i, over_life, p, phi, r, rho, t

first_births = function("first_births", "B_K", "B_K", "births per year to women of the initial population")
wave = function("wave", "W", "W", "births per year that a pair of complex roots adds")
survivors = function("step_survivors", "S", "S", "those alive at a time who are still alive one step later")
idle_deaths = function("idle_deaths", "d_0", "d₀", "death rate of a step in which nobody is born")
share_now = register(IndexedBase("share_now"), "c", "c", "share of the population in an age group")
share_stable = register(IndexedBase("share_stable"), "C", "C", "share of the stable population in a group")
coefficients = register(IndexedBase("A_n"), "A", "A", "coefficient of a root in the births")
roots = register(IndexedBase("r_n"), "r", "r", "root of Lotka's equation")

A1 = symbol("A1", "A_1", "A₁", "births per year of the stable equivalent at time 0", positive=True)
A_root = symbol("A_root", "A_r", "A_r", "coefficient of the root r in the births")
amplitude = symbol("wave_amplitude", "H", "H", "amplitude of a wave: twice its coefficient's size", real=True)
phase = symbol("wave_phase", r"\vartheta", "ϑ", "phase of a wave: the argument of its coefficient", real=True)
wave_x = symbol("wave_x", "x", "x", "real part of a root", real=True)
wave_y = symbol("wave_y", "y", "y", "imaginary part of a root", real=True)
distance = symbol("keyfitz_delta", r"\Delta", "Δ", "distance from the stable age distribution", real=True)
step = symbol("step_years", "h", "h", "years in one step of a projection", positive=True)
newborn = symbol("newborn_survival", "s", "s", "share of a step's births alive at its end", positive=True)
yearly_births = symbol("step_births", r"\bar{B}", "B̄", "mean births per year in a step", positive=True)
b_limit = symbol("b_limit", "b_a", "b_a", "limit of the birth rate as a step's births grow", positive=True)
d_limit = symbol("d_limit", "d_a", "d_a", "limit of the death rate as a step's births grow", real=True)
r_limit = symbol("r_limit", "r_a", "r_a", "limit of the growth rate as a step's births grow", positive=True)

_CONSTANT = "mortality and fertility are constant"
_DAMPED = "t is large, and births are not confined to the multiples of one age"
_STEP = "rates are those of one step, over the mean of its first and last populations"
_NO_FACTOR = "The print defines S(a) without the factor e^{ρa}, which table III.3 does apply."
_HALVED = "The print halves 4.604 to 2.252 for 2.302, "

_AT_END = survivors(t) + step * newborn * yearly_births
_MEAN = (N(t) + _AT_END) / 2
_GROWTH = (_AT_END - N(t)) / step
_REDUCED = over_young_ages(K(a) * G(a) * exp(rho * a) / p(a))
_PRINTED = over_young_ages(K(a) * G(a) / p(a))
_J = over_life(exp(-rho * a) * p(a))
#: R₀, and the first age, shape and scale of a gamma net maternity; then the time at which births are compared.
_SCHEDULES = (("2.4", 12, 4, "3.5", 95), ("0.7", 15, 3, "5", 160), ("1.3", 9, 6, "2.75", 51))
_OTHER_ROOT, _OTHER_COEFFICIENT = Symbol("s"), Symbol("A_s")
_STEP_RATE = Function("f")


FORMULAE = Subject(f"{BOOK}, chapter III", rank=70)

FORMULAE.state(
    "renewal-equation",
    "The renewal equation",
    equals(B(t), over_life(B(t - a) * p(a) * phi(a))),
    _CONSTANT,
    "before time 0, B(-a) stands for K(a)/p(a)",
    number="III.1",
    kind="equation",
    erratum=Erratum("With the births that really took place before time 0, it holds only from t = v on."),
)


@FORMULAE.derive("births-to-mothers", "cohort-survival", "fertile-ages")
def _(mothers: Line, cohort: Line, ages: Line) -> Line:
    constant = suppose(phi(a, t), phi(a), "Fertility does not change in time.")
    counted = mothers.substitute([cohort, constant], "The mothers are the survivors of past births.")
    return counted.substitute(weighted(ages, B(t - a) * p(a)).reverse(), "The other ages add nothing.")


FORMULAE.state(
    "births-to-initial-women",
    "Births to the women of the initial population",
    equals(first_births(t), Integral(K(a) * p(a + t) * phi(a + t) / p(a), (a, 0, s.v - t))),
    "0 ≤ t ≤ v; later there are none",
    kind="definition",
    defines=True,
)
_BIRTHS_AS_EXPONENTIALS = FORMULAE.state(
    "births-as-exponentials",
    "Births as a sum over the roots",
    equals(B(t), Sum(coefficients[i] * exp(roots[i] * t), (i, 1, oo))),
    _CONSTANT,
    "every root is simple; one of multiplicity k brings a polynomial in t of degree k - 1",
    "the series converges",
    number="III.2",
    erratum=Erratum("The book neither asks for simple roots nor shows that the series converges."),
)


@FORMULAE.derive(numeric=True)
def _() -> Line:
    return numeric(
        _BIRTHS_AS_EXPONENTIALS.equation,
        "For gamma net maternity that starts after birth, the births that descend from one girl are added up twice: "
        "by generations, and over all the roots, each with the inverse of its mean age of mothers as coefficient.",
        _descendants_of_one_birth,
    )


def _descendants_of_one_birth(case: NumericCase) -> dict[Any, Any]:
    """Births by generations, which needs no root, and the infinitely many roots, by the branches of Lambert's W."""
    ctx = case.ctx
    net, first, shape, scale, time = map(ctx.mpf, _SCHEDULES[case.number])

    def births(when: Any) -> Any:
        def generation(n: int) -> Any:
            age = (when - n * first) / scale
            return net**n * age ** (n * shape - 1) * ctx.exp(-age) / (scale * ctx.gamma(n * shape))

        return ctx.fsum(map(generation, range(1, int(ctx.ceil(when / first)))))

    def root(index: int) -> Any:
        place, turn = divmod(index - 1, int(shape))
        branch = (place + 1) // 2 * (-1) ** place
        lead = first / (shape * scale)
        argument = lead * ctx.exp(lead) * net ** (1 / shape) * ctx.expjpi(2 * turn / shape)
        return (ctx.lambertw(argument, branch) / lead - 1) / scale

    def coefficient(index: int) -> Any:
        return 1 / (first + shape * scale / (1 + scale * root(index)))

    return {t: time, B(t): births, roots: root, coefficients: coefficient}


FORMULAE.state(
    "characteristic-equation",
    "The equation of all the roots, real and complex",
    equals(Integral(exp(-r * a) * p(a) * phi(a), (a, 0, oo)), 1),
    _CONSTANT,
    number="III.3",
    kind="equation",
)


@FORMULAE.derive("II.14", "no-late-births")
def _(lotka: Line, ages: Line) -> Line:
    return weighted(ages, exp(-r * a) * p(a)).substitute(lotka, "The other ages add nothing.", side="right")


FORMULAE.state(
    "root-coefficient",
    "Coefficient of any root",
    equals(A_root, DAUGHTERS_TO_COME / AREA_UNDER_G),
    "r is a simple root of III.3, real or complex, and g is taken at that root",
    defines=True,
)


@FORMULAE.derive("total-reproductive-value", "area-under-g")
def _(total: Line, area: Line) -> Line:
    births = suppose(
        B(t),
        A_root * exp(r * t) + _OTHER_COEFFICIENT * exp(_OTHER_ROOT * t),
        "The births are as in III.2. One root s ≠ r stands for all the others, each of which drops out alike.",
    )
    cross = over_young_ages(exp((r - _OTHER_ROOT) * a) * g(a))
    split = total.substitute(births).multiply(exp(-r * t))
    split = split.rearrange(
        equals(
            A_root * over_young_ages(g(a)) + _OTHER_COEFFICIENT * exp((_OTHER_ROOT - r) * t) * cross,
            over_young_ages(K(a) * exp(r * a) * g(a) / p(a)),
        ),
        "Put them in, and divide by exp(rt).",
    )
    none = split.differentiate(t).solve(cross, "Only one term changes with time, so it is zero.")
    return split.substitute([none, area]).solve(A_root, "Solve for the coefficient.")


FORMULAE.state(
    "birth-wave",
    "The wave of a pair of complex roots",
    equals(wave(t), amplitude * exp(wave_x * t) * cos(wave_y * t + phase)),
    "the roots are x ± iy, with coefficients H exp(±iϑ)/2",
    erratum=Erratum(
        "The book takes the two coefficients to be equal. They are conjugate, so a wave has a phase.",
        equals(wave(t), amplitude * exp(wave_x * t) * cos(wave_y * t)),
    ),
)


@FORMULAE.derive("pair-of-roots")
def _(pair: Line) -> Line:
    real = amplitude * exp(wave_x * t) * cos(wave_y * t + phase)
    return pair.rearrange(real, "By Euler's formula the sines cancel.")


FORMULAE.state(
    "pair-of-roots",
    "The terms of a pair of complex roots",
    equals(
        wave(t),
        amplitude / 2 * exp(I * phase) * exp((wave_x + I * wave_y) * t)
        + amplitude / 2 * exp(-I * phase) * exp((wave_x - I * wave_y) * t),
    ),
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "stable-births",
    "Births in the limit",
    equals(B(t), A1 * exp(rho * t)),
    _CONSTANT,
    _DAMPED,
    number="III.4",
)


@FORMULAE.derive("II.5a")
def _(births: Line) -> Line:
    rate = suppose(r, rho, "The waves have died away, which leaves a Malthusian population of rate ρ.")
    level = suppose(B(0), A1, "A₁ is the name of its births at time 0.")
    return births.substitute([rate, level], "Put both in.", side="right")


FORMULAE.state(
    "stable-births-coefficient",
    "Coefficient of the real root",
    equals(A1, _REDUCED),
    "G is taken at r = ρ",
    defines=True,
    erratum=Erratum(_NO_FACTOR, equals(A1, _PRINTED)),
)


@FORMULAE.derive("root-coefficient", "A.I.3", "area-under-g")
def _(coefficient: Line, distribution: Line, area: Line) -> Line:
    reduced = start(over_young_ages(K(a) * G(a) * exp(r * a) / p(a))).substitute(
        [distribution, area], "Write out G.", side="right"
    )
    same = coefficient.subtract(reduced).solve(A_root, "That is the coefficient of the root r.")
    real = [suppose(r, rho, "Take the real root."), suppose(A_root, A1, "A₁ is its coefficient.")]
    return same.substitute(real, "Put both in.")


FORMULAE.state(
    "stable-population-size",
    "Population in the limit",
    equals(N(t), exp(rho * t) * _J * _REDUCED),
    _CONSTANT,
    _DAMPED,
    number="III.5",
    erratum=Erratum(_NO_FACTOR, equals(N(t), exp(rho * t) * _J * _PRINTED)),
)


@FORMULAE.derive("population-size", "cohort-survival", "III.4", "stable-births-coefficient")
def _(size: Line, cohort: Line, births: Line, coefficient: Line) -> Line:
    survivors = size.substitute(
        [cohort, births], "Count the living as survivors of births that grow at the rate ρ."
    )
    return survivors.substitute(coefficient, "Write out A₁.")


FORMULAE.state(
    "step-birth-rate",
    "Birth rate of one step of a projection",
    equals(s.b, yearly_births / _MEAN),
    _STEP,
    kind="definition",
)
FORMULAE.state(
    "step-growth-rate",
    "Growth rate of one step of a projection",
    equals(r, _GROWTH / _MEAN),
    _STEP,
    kind="definition",
)
FORMULAE.state(
    "step-death-rate",
    "Death rate of one step of a projection",
    equals(s.d, (yearly_births - _GROWTH) / _MEAN),
    _STEP,
    kind="definition",
)
FORMULAE.state(
    "birth-rate-bound",
    "The birth rate that one step cannot reach",
    equals(b_limit, 2 / (step * newborn)),
    _STEP,
    "a birth rate b can be held if 0 < b < b_a",
    number="III.A",
    erratum=Erratum(_HALVED + "and gets 0.4440 for 0.434405.", equals(b_limit, 1 / Rational("2.252"))),
)


@FORMULAE.derive("step-birth-rate")
def _(rate: Line) -> Line:
    return _bound(rate, b_limit)


def _bound(rate: Line, name: Expr) -> Line:
    return _limit(rate, 1 / s.epsilon, "Let the births grow without bound.", name)


def _limit(rate: Line, births: Expr, why: str, name: Expr) -> Line:
    """The limit of a step's rate as ε falls to 0."""
    held = (yearly_births, step, newborn)
    return (
        rate.substitute(suppose(yearly_births, births, "Write the births of the step by a small ε."))
        .vary(s.epsilon, {rate.left: _STEP_RATE(s.epsilon)}, "The rate is a function of ε.", held)
        .limit(s.epsilon, 0, why)
        .substitute(suppose(_STEP_RATE(0), name, "This is the name of the limit."), "Put it in.")
    )


FORMULAE.state(
    "death-rate-bound",
    "The death rate that one step cannot reach (III.A)",
    equals(d_limit, 2 * (1 - newborn) / (step * newborn)),
    _STEP,
    "a death rate d can be held if it lies between d₀ and d_a",
    erratum=Erratum(
        _HALVED + "and gets 0.0352 for 0.034405.", equals(d_limit, (1 - newborn) / Rational("2.252"))
    ),
)


@FORMULAE.derive("step-death-rate")
def _(rate: Line) -> Line:
    return _bound(rate, d_limit)


FORMULAE.state(
    "growth-rate-bound",
    "The growth rate that one step cannot reach (III.A)",
    equals(r_limit, 2 / step),
    _STEP,
    "a growth rate r can be held if -d₀ < r < r_a",
    erratum=Erratum(_HALVED + "and gets 0.4088 for 0.4.", equals(r_limit, newborn / Rational("2.252"))),
)


@FORMULAE.derive("step-growth-rate")
def _(rate: Line) -> Line:
    return _bound(rate, r_limit)


FORMULAE.state(
    "death-rate-without-births",
    "The other bound, in every step: the death rate if nobody is born",
    equals(idle_deaths(t), 2 * (N(t) - survivors(t)) / (step * (N(t) + survivors(t)))),
    _STEP,
    "where d₀ < d_a, d must exceed the largest d₀ of all the steps",
    "r must exceed minus the smallest d₀ of all the steps",
    number="III.Abis",
    erratum=Erratum("The print has one symbol for both the largest and the smallest d₀."),
)


@FORMULAE.derive("step-death-rate")
def _(rate: Line) -> Line:
    return _limit(rate, s.epsilon, "Let the births fall to none.", idle_deaths(t))


FORMULAE.state(
    "keyfitz-distance",
    "Keyfitz's Δ: the share of the population that is in the wrong age group for stability",
    equals(distance, Sum(Abs(share_now[i] - share_stable[i]), (i, 1, s.n_groups)) / 2),
    kind="definition",
    source="Keyfitz (1968), Introduction to the Mathematics of Population",
)
