"""The equations of the held processes, and the measures of a wave."""

from sympy import I, Rational, Sum, Symbol, exp, pi

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import waves
from stablepop_sym.formulae.catalogue.waves import root_x, wave_size
from stablepop_sym.formulae.checker import Line, derives, suppose
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.symbols import B, N, a, p, r, t

_LEVEL, _OTHER_LEVEL = Symbol("A", positive=True), Symbol("A_1", positive=True)
_ANY_RATE = s.x
_J = s.over_life(exp(-r * a) * p(a))


def _one_term() -> Line:
    return suppose(B(t), _LEVEL * exp(r * t), "The equation is linear, so try one term of III.2.")


@derives("constant-birth-rate-equation", "crude-birth-rate", "population-size", "cohort-survival")
def constant_birth_rate(rate: Line, size: Line, cohort: Line) -> Line:
    held = rate.substitute(suppose(s.b, s.b0, "The birth rate is held."))
    counted = held.substitute([size, cohort], "The living are the survivors of past births.")
    return counted.substitute(_one_term()).multiply(_J, "The time cancels.", equals(s.b0 * _J, 1))


@derives("III.6", "population-size", "cohort-survival")
def constant_growth_rate(size: Line, cohort: Line) -> Line:
    counted = size.substitute(cohort, "The living are the survivors of past births.")
    held = suppose(N(t), N(0) * exp(s.r0 * t), "The rate of growth is held.")
    births = suppose(
        B(t),
        _OTHER_LEVEL * exp(s.r0 * t) + _LEVEL * exp(r * t),
        "The births are as in III.2. One exponent r ≠ r₀ stands for all but the first.",
    )
    parts = _OTHER_LEVEL * _J.xreplace({r: s.r0}) + _LEVEL * exp((r - s.r0) * t) * _J
    split = counted.substitute([births, held]).multiply(
        exp(-s.r0 * t), "Put both in, and divide by exp(r₀t).", parts
    )
    return split.differentiate(t).solve(_J, "Only one term changes with time, so it is zero.")


@derives("III.7", "crude-death-rate", "balance", "population-size", "cohort-survival")
def constant_death_rate(rate: Line, balance: Line, size: Line, cohort: Line) -> Line:
    deaths = rate.substitute(suppose(s.d, s.d0, "The death rate is held.")).solve(s.D(t))
    births = _one_term()
    living = size.substitute([cohort, births], "The living are the survivors of past births.")
    growth = balance.substitute([deaths, living, births], "They grow by births less deaths.")
    return growth.add(s.d0 * living.right).divide(
        _LEVEL * exp(r * t), "The time cancels.", equals((s.d0 + r) * _J, 1)
    )


@derives("lattice-roots")
def lattice_roots() -> Line:
    anywhere = suppose(
        s.lotka(_ANY_RATE),
        Sum(s.L[s.i] * s.f[s.i] * exp(-_ANY_RATE * s.i * waves.lattice_step), (s.i, 1, s.n_groups)),
        "The births of group i all fall at the age ih.",
    )
    plain = anywhere.at({_ANY_RATE: r})
    turned = anywhere.at(
        {_ANY_RATE: r + 2 * pi * I * waves.harmonic / waves.lattice_step},
        "Each term makes whole turns.",
        plain.right,
    )
    return turned.substitute(plain.reverse(), "That is the sum at r.", side="right")


@derives("size-of-wave", "relative-wave", "damping-of-wave")
def size_of_wave(relative: Line, rate: Line) -> Line:
    return relative.substitute(rate.solve(root_x), "Write x by the damping.")


@derives("half-life", "size-of-wave")
def half_life(size: Line) -> Line:
    half = suppose(wave_size(waves.half_life), Rational(1, 2), "Half of the wave is left.")
    return size.at({t: waves.half_life}).substitute(half).solve(waves.half_life, "Solve for the time.")


@derives("fading-time", "size-of-wave")
def fading_time(size: Line) -> Line:
    left = suppose(wave_size(waves.fading_time), waves.share_left, "The share w is left.")
    return size.at({t: waves.fading_time}).substitute(left).solve(waves.fading_time, "Solve for the time.")
