"""Chapter III: the renewal equation, the coefficients of its roots, and the bounds on one step of a projection."""

from sympy import Expr, Function, Symbol, cos, exp

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import convergence as three
from stablepop_sym.formulae.catalogue.premises import any_weight
from stablepop_sym.formulae.catalogue.stable_equivalent import G, K, g, over_young_ages
from stablepop_sym.formulae.checker import Line, derives, start, suppose
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.symbols import B, a, p, phi, r, rho, t

_OTHER_ROOT, _OTHER_COEFFICIENT = Symbol("s"), Symbol("A_s")
_STEP_RATE = Function("f")


def weighted(ages: Line, weight: Expr) -> Line:
    """A statement about the ages of childbearing, for one weight."""
    return ages.substitute(suppose(any_weight(a, t), weight, "Take this weight."))


@derives("III.1", "births-to-mothers", "cohort-survival", "fertile-ages")
def renewal_equation(mothers: Line, cohort: Line, ages: Line) -> Line:
    constant = suppose(phi(a, t), phi(a), "Fertility does not change in time.")
    counted = mothers.substitute([cohort, constant], "The mothers are the survivors of past births.")
    return counted.substitute(weighted(ages, B(t - a) * p(a)).reverse(), "The other ages add nothing.")


@derives("III.3", "II.14", "no-late-births")
def characteristic_equation(lotka: Line, ages: Line) -> Line:
    return weighted(ages, exp(-r * a) * p(a)).substitute(lotka, "The other ages add nothing.", side="right")


@derives("root-coefficient", "total-reproductive-value", "area-under-g")
def root_coefficient(total: Line, area: Line) -> Line:
    births = suppose(
        B(t),
        three.A_root * exp(r * t) + _OTHER_COEFFICIENT * exp(_OTHER_ROOT * t),
        "The births are as in III.2. One root s ≠ r stands for all the others, each of which drops out alike.",
    )
    cross = over_young_ages(exp((r - _OTHER_ROOT) * a) * g(a))
    split = total.substitute(births).multiply(exp(-r * t))
    split = split.rearrange(
        equals(
            three.A_root * over_young_ages(g(a)) + _OTHER_COEFFICIENT * exp((_OTHER_ROOT - r) * t) * cross,
            over_young_ages(K(a) * exp(r * a) * g(a) / p(a)),
        ),
        "Put them in, and divide by exp(rt).",
    )
    none = split.differentiate(t).solve(cross, "Only one term changes with time, so it is zero.")
    return split.substitute([none, area]).solve(three.A_root, "Solve for the coefficient.")


@derives("birth-wave", "pair-of-roots")
def birth_wave(pair: Line) -> Line:
    real = three.amplitude * exp(three.wave_x * t) * cos(three.wave_y * t + three.phase)
    return pair.rearrange(real, "By Euler's formula the sines cancel.")


@derives("III.4", "II.5a")
def stable_births(births: Line) -> Line:
    rate = suppose(r, rho, "The waves have died away, which leaves a Malthusian population of rate ρ.")
    level = suppose(B(0), three.A1, "A₁ is the name of its births at time 0.")
    return births.substitute([rate, level], "Put both in.", side="right")


@derives("stable-births-coefficient", "root-coefficient", "A.I.3", "area-under-g")
def stable_births_coefficient(coefficient: Line, distribution: Line, area: Line) -> Line:
    reduced = start(over_young_ages(K(a) * G(a) * exp(r * a) / p(a))).substitute(
        [distribution, area], "Write out G.", side="right"
    )
    same = coefficient.subtract(reduced).solve(three.A_root, "That is the coefficient of the root r.")
    real = [suppose(r, rho, "Take the real root."), suppose(three.A_root, three.A1, "A₁ is its coefficient.")]
    return same.substitute(real, "Put both in.")


@derives("III.5", "population-size", "cohort-survival", "III.4", "stable-births-coefficient")
def stable_population_size(size: Line, cohort: Line, births: Line, coefficient: Line) -> Line:
    survivors = size.substitute(
        [cohort, births], "Count the living as survivors of births that grow at the rate ρ."
    )
    return survivors.substitute(coefficient, "Write out A₁.")


def _limit(rate: Line, births: Expr, why: str, name: Expr) -> Line:
    """The limit of a step's rate as ε falls to 0."""
    held = (three.yearly_births, three.step, three.newborn)
    return (
        rate.substitute(suppose(three.yearly_births, births, "Write the births of the step by a small ε."))
        .vary(s.epsilon, {rate.left: _STEP_RATE(s.epsilon)}, "The rate is a function of ε.", held)
        .limit(s.epsilon, 0, why)
        .substitute(suppose(_STEP_RATE(0), name, "This is the name of the limit."), "Put it in.")
    )


def _bound(rate: Line, name: Expr) -> Line:
    return _limit(rate, 1 / s.epsilon, "Let the births grow without bound.", name)


@derives("III.A", "step-birth-rate")
def birth_rate_bound(rate: Line) -> Line:
    return _bound(rate, three.b_limit)


@derives("death-rate-bound", "step-death-rate")
def death_rate_bound(rate: Line) -> Line:
    return _bound(rate, three.d_limit)


@derives("growth-rate-bound", "step-growth-rate")
def growth_rate_bound(rate: Line) -> Line:
    return _bound(rate, three.r_limit)


@derives("III.Abis", "step-death-rate")
def death_rate_without_births(rate: Line) -> Line:
    return _limit(rate, s.epsilon, "Let the births fall to none.", three.idle_deaths(t))
