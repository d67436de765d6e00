"""Chapter III: the way from an initial population to its limit, formulae III.1 to III.5 and the bounds III.A."""

from functools import partial

from sympy import Abs, I, IndexedBase, Integral, Rational, Sum, cos, exp, oo

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.stable_equivalent import (
    AREA_UNDER_G,
    LEGACY,
    G,
    K,
    numbered,
    over_young_ages,
)
from stablepop_sym.formulae.glossary import function, register, symbol
from stablepop_sym.formulae.record import Erratum, Formula, equals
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
_record = partial(numbered, "III", "chapter III")

FORMULAE = (
    _record(
        "1",
        "renewal-equation",
        "The renewal equation",
        equals(B(t), over_life(B(t - a) * p(a) * phi(a))),
        _CONSTANT,
        "before time 0, B(-a) stands for K(a)/p(a)",
        kind="equation",
        erratum=Erratum("With the births that really took place before time 0, it holds only from t = v on."),
    ),
    _record(
        None,
        "births-to-initial-women",
        "Births to the women of the initial population",
        equals(first_births(t), Integral(K(a) * p(a + t) * phi(a + t) / p(a), (a, 0, s.v - t))),
        "0 ≤ t ≤ v; later there are none",
        kind="definition",
        defines=True,
    ),
    _record(
        "2",
        "births-as-exponentials",
        "Births as a sum over the roots",
        equals(B(t), Sum(coefficients[i] * exp(roots[i] * t), (i, 1, oo))),
        _CONSTANT,
        "every root is simple; one of multiplicity k brings a polynomial in t of degree k - 1",
        "the series converges",
        erratum=Erratum("The book neither asks for simple roots nor shows that the series converges."),
    ),
    _record(
        "3",
        "characteristic-equation",
        "The equation of all the roots, real and complex",
        equals(Integral(exp(-r * a) * p(a) * phi(a), (a, 0, oo)), 1),
        _CONSTANT,
        kind="equation",
    ),
    _record(
        None,
        "root-coefficient",
        "Coefficient of any root",
        equals(A_root, LEGACY / AREA_UNDER_G),
        "r is a simple root of III.3, real or complex, and g is taken at that root",
        defines=True,
    ),
    _record(
        None,
        "birth-wave",
        "The wave of a pair of complex roots",
        equals(wave(t), amplitude * exp(wave_x * t) * cos(wave_y * t + phase)),
        "the roots are x ± iy, with coefficients H exp(±iϑ)/2",
        erratum=Erratum(
            "The book takes the two coefficients to be equal. They are conjugate, so a wave has a phase.",
            equals(wave(t), amplitude * exp(wave_x * t) * cos(wave_y * t)),
        ),
    ),
    _record(
        None,
        "pair-of-roots",
        "The terms of a pair of complex roots",
        equals(
            wave(t),
            amplitude / 2 * exp(I * phase) * exp((wave_x + I * wave_y) * t)
            + amplitude / 2 * exp(-I * phase) * exp((wave_x - I * wave_y) * t),
        ),
        kind="definition",
        defines=True,
    ),
    _record("4", "stable-births", "Births in the limit", equals(B(t), A1 * exp(rho * t)), _CONSTANT, _DAMPED),
    _record(
        None,
        "stable-births-coefficient",
        "Coefficient of the real root",
        equals(A1, _REDUCED),
        "G is taken at r = ρ",
        erratum=Erratum(_NO_FACTOR, equals(A1, _PRINTED)),
        defines=True,
    ),
    _record(
        "5",
        "stable-population-size",
        "Population in the limit",
        equals(N(t), exp(rho * t) * _J * _REDUCED),
        _CONSTANT,
        _DAMPED,
        erratum=Erratum(_NO_FACTOR, equals(N(t), exp(rho * t) * _J * _PRINTED)),
    ),
    _record(
        None,
        "step-birth-rate",
        "Birth rate of one step of a projection",
        equals(s.b, yearly_births / _MEAN),
        _STEP,
        kind="definition",
    ),
    _record(
        None,
        "step-growth-rate",
        "Growth rate of one step of a projection",
        equals(r, _GROWTH / _MEAN),
        _STEP,
        kind="definition",
    ),
    _record(
        None,
        "step-death-rate",
        "Death rate of one step of a projection",
        equals(s.d, (yearly_births - _GROWTH) / _MEAN),
        _STEP,
        kind="definition",
    ),
    _record(
        "A",
        "birth-rate-bound",
        "The birth rate that one step cannot reach",
        equals(b_limit, 2 / (step * newborn)),
        _STEP,
        "a birth rate b can be held if 0 < b < b_a",
        erratum=Erratum(_HALVED + "and gets 0.4440 for 0.434405.", equals(b_limit, 1 / Rational("2.252"))),
    ),
    _record(
        None,
        "death-rate-bound",
        "The death rate that one step cannot reach (III.A)",
        equals(d_limit, 2 * (1 - newborn) / (step * newborn)),
        _STEP,
        "a death rate d can be held if it lies between d₀ and d_a",
        erratum=Erratum(
            _HALVED + "and gets 0.0352 for 0.034405.", equals(d_limit, (1 - newborn) / Rational("2.252"))
        ),
    ),
    _record(
        None,
        "growth-rate-bound",
        "The growth rate that one step cannot reach (III.A)",
        equals(r_limit, 2 / step),
        _STEP,
        "a growth rate r can be held if -d₀ < r < r_a",
        erratum=Erratum(_HALVED + "and gets 0.4088 for 0.4.", equals(r_limit, newborn / Rational("2.252"))),
    ),
    _record(
        "Abis",
        "death-rate-without-births",
        "The other bound, in every step: the death rate if nobody is born",
        equals(idle_deaths(t), 2 * (N(t) - survivors(t)) / (step * (N(t) + survivors(t)))),
        _STEP,
        "where d₀ < d_a, d must exceed the largest d₀ of all the steps",
        "r must exceed minus the smallest d₀ of all the steps",
        erratum=Erratum("The print has one symbol for both the largest and the smallest d₀."),
    ),
    Formula(
        "keyfitz-distance",
        "keyfitz-distance",
        "Keyfitz's Δ: the share of the population that is in the wrong age group for stability",
        "definition",
        equals(distance, Sum(Abs(share_now[i] - share_stable[i]), (i, 1, s.n_groups)) / 2),
        source="Keyfitz (1968), Introduction to the Mathematics of Population",
    ),
)
