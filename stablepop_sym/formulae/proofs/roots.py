"""The equations of the held processes, and the measures of a wave."""

from sympy import I, Rational, Symbol, exp, log, pi

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.checker import Line, derives, start, suppose
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.symbols import B, N, a, p, q, r, rho, t
from stablepop_sym.formulae.topics import roots as waves
from stablepop_sym.formulae.topics.roots import damping, root_x, root_y, wave_size

_LEVEL, _OTHER_LEVEL = Symbol("A", positive=True), Symbol("A_1", positive=True)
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
    split = counted.substitute([births, held], side="both").multiply(exp(-s.r0 * t), "Divide by exp(r₀t).")
    return split.differentiate(t).solve(_J, "Only one term changes with time, so it is zero.")


@derives("III.7", "crude-death-rate", "balance", "population-size", "cohort-survival")
def constant_death_rate(rate: Line, balance: Line, size: Line, cohort: Line) -> Line:
    deaths = rate.substitute(suppose(s.d, s.d0, "The death rate is held.")).solve(s.D(t))
    living = size.substitute([cohort, _one_term()], "The living are the survivors of past births.")
    growth = balance.substitute([deaths, living, _one_term()], "They grow by births less deaths.")
    return growth.add(s.d0 * living.right).divide(_LEVEL * exp(r * t), "The time cancels.", equals((s.d0 + r) * _J, 1))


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


@derives("decay-per-generation", "size-of-wave")
def decay_per_generation(size: Line) -> Line:
    name = suppose(waves.decay, wave_size(s.T), "This is the size after one generation.")
    return name.substitute(size, "Put t = T.")
