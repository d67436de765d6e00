"""Reproductive value, momentum, the entropies and the sensitivities."""

from sympy import Expr, Function, Integral, exp, log

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import classical
from stablepop_sym.formulae.catalogue.classical import added, change, changed_maternity, changed_rate
from stablepop_sym.formulae.catalogue.premises import any_weight
from stablepop_sym.formulae.catalogue.stable_equivalent import K, g, momentum, over_young_ages
from stablepop_sym.formulae.checker import Line, derives, start, suppose
from stablepop_sym.formulae.proofs.chapter_3 import weighted
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.symbols import B, C, V, a, p, phi, q, r, rho, t, v, x

_TOTAL = Function("Y")
_MOTHERS = s.over_fertile_ages(a * exp(-rho * a) * p(a) * phi(a))


def _lotka(root: Line, integral: Line) -> Line:
    return root.substitute(integral, "Lotka's integral is 1 at ρ.")


def _generation(mothers: Line, lotka: Line) -> Line:
    return mothers.at({r: rho}).substitute(lotka, "So the mean age of mothers is one integral.")


@derives(
    "reproductive-value-at-birth",
    "reproductive-value",
    "radix",
    "no-early-births",
    "intrinsic-rate",
    "lotka-integral",
)
def value_at_birth(value: Line, radix: Line, ages: Line, root: Line, integral: Line) -> Line:
    newborn = value.at({a: 0}).substitute([radix, weighted(ages, exp(-rho * a) * p(a))], "Take age 0.")
    return newborn.substitute(_lotka(root, integral), "Put it in.")


@derives("reproductive-value-slope", "reproductive-value", "force-of-mortality")
def value_slope(value: Line, force: Line) -> Line:
    to_come = value.solve(Integral(exp(-rho * x) * p(x) * phi(x), (x, a, v)))
    return value.differentiate(a, "Differentiate, in the lower limit too.").substitute(
        [to_come, force.solve(p(a).diff(a))],
        "Write the integral by υ, and the slope of survivorship by q.",
        (rho + q(a)) * V(a) - phi(a),
        side="right",
    )


@derives(
    "mean-reproductive-value",
    "II.3a",
    "reproductive-value",
    "area-under-g",
    "daughters-to-come",
    "mean-age-of-mothers",
    "II.14",
)
def mean_value(shares: Line, value: Line, area: Line, to_come: Line, mothers: Line, lotka: Line) -> Line:
    stable = suppose(r, rho, "The population is stable.")
    total = start(over_young_ages(C(a) * V(a))).substitute([shares, value], "Write out both.", side="right")
    generation = mothers.substitute(lotka, "Lotka's integral is 1.")
    under_g = area.substitute([to_come, generation.reverse()], "So the area under g is A.").substitute(stable)
    return total.substitute([stable, under_g], "The double integral is that area.", side="right")


@derives(
    "total-reproductive-value", "III.1", "fertile-ages", "no-early-births", "daughters-to-come", "g-at-birth"
)
def total_value(renewal: Line, life: Line, early: Line, to_come: Line, newborn: Line) -> Line:
    discounted = B(t - a) * exp(-r * (t - a))
    total = suppose(
        _TOTAL(t), over_young_ages(discounted * g(a)), "Y is the total value, discounted to time 0."
    )
    weight = suppose(any_weight(a, t), B(t - a) * p(a), "Weight each age by its women.")
    births = renewal.substitute(
        [life.substitute(weight), early.substitute(weight).reverse()], "The mothers are under v."
    )
    slope = (
        total.differentiate(t, "Differentiate under the integral.")
        .by_parts(g(a), -discounted, "Integrate by parts.")
        .substitute([newborn, to_come], "Put in g at both ends, and its slope.", side="right")
        .substitute(births.reverse(), "The value that mothers lose is that of their newborn.", 0)
    )
    constant = (
        slope.integrate((t, 0, t), over=x)
        .evaluate(antiderivative=_TOTAL(x), side="left")
        .solve(_TOTAL(t), "So Y does not change.")
    )
    initial = suppose(B(-a), K(a) / p(a), "The initial women stand for past births.")
    return constant.substitute([total, initial]).multiply(exp(r * t), "Write out Y at both times.")


@derives(
    "keyfitz-momentum",
    "momentum-of-census",
    "A.I.13",
    "A.I.3",
    "area-under-g",
    "daughters-to-come",
    "population-per-birth",
    "no-early-births",
    "net-reproduction-rate",
    "first-moment",
    "mean-age-at-childbearing",
    "intrinsic-rate",
    "lotka-integral",
)
def keyfitz_momentum(
    ratio: Line,
    size: Line,
    distribution: Line,
    area: Line,
    to_come: Line,
    per_birth: Line,
    ages: Line,
    net: Line,
    first: Line,
    mean: Line,
    root: Line,
    integral: Line,
) -> Line:
    stable = suppose(K(a), B(0) * exp(-rho * a) * p(a), "The initial population is stable.")
    stationary = suppose(r, 0, "Fertility falls to replacement, which leaves G as it is at r = 0.")
    rate = suppose(s.J(rho), 1 / s.b, "b is the birth rate of the initial population, as in II.1.")
    named = suppose(momentum, classical.stable_momentum, "This is the name of its momentum.")
    counted = ratio.substitute([named, size, distribution, area, to_come], "Write out the final population.")
    double = counted.substitute([stable, stationary], "Put in both.").substitute(
        [per_birth.at({r: rho}).reverse(), rate, first.reverse()], "Name two of the integrals."
    )
    single = double.swap_integrals("Change the order of the integrals.").evaluate(
        "Take the inner one.", antiderivative=-exp(-rho * a) / rho
    )
    daughters = single.substitute(weighted(ages, (1 - exp(-rho * a)) * p(a)), "Ages below u add nothing.")
    excess = net.reverse().subtract(_lotka(root, integral))
    difference = equals(s.over_fertile_ages((1 - exp(-rho * a)) * p(a) * phi(a)), s.R0 - 1)
    return daughters.substitute(
        [excess.rearrange(difference, "Take one from the other."), mean.solve(s.R1)], "Put that in."
    )


@derives("life-expectancy-elasticity", "life-expectancy-after-change", "keyfitz-entropy")
def life_expectancy_elasticity(changed: Line, entropy: Line) -> Line:
    slope = changed.differentiate(change, "Differentiate under the integral.").at({change: 0}, "Take η = 0.")
    return slope.divide(s.e0).substitute(
        entropy.solve(s.over_life(p(a) * log(p(a)))), "Divide by life expectancy."
    )


@derives(
    "entropy-and-growth",
    "demetrius-entropy",
    "reproductive-potential",
    "mean-age-of-mothers",
    "intrinsic-rate",
    "lotka-integral",
)
def entropy_and_growth(entropy: Line, potential: Line, mothers: Line, root: Line, integral: Line) -> Line:
    both = entropy.add(
        potential, "Add the two: only the discount is left of the logarithms.", rho * _MOTHERS / s.A(rho)
    )
    return both.substitute(_generation(mothers, _lotka(root, integral)).reverse()).solve(
        classical.demetrius_entropy, "It cancels."
    )


@derives("growth-sensitivity", "intrinsic-rate", "lotka-integral")
def growth_sensitivity(root: Line, integral: Line) -> Line:
    slope, discount = changed_rate(change).diff(change), exp(-changed_rate(change) * a)
    rise = s.over_fertile_ages(discount * changed_maternity(a, change).diff(change))
    mothers = s.over_fertile_ages(a * discount * changed_maternity(a, change))
    family = {rho: changed_rate(change), phi(a): changed_maternity(a, change) / p(a)}
    return (
        _lotka(root, integral)
        .vary(change, family, "Net maternity changes with η, and ρ follows.")
        .differentiate(change, "Differentiate under the integral.")
        .rearrange(equals(rise - slope * mothers, 0))
        .solve(slope, "Solve for the slope of ρ.")
    )


def _first_change(slope: Line, rise: Expr, why: str, generation: Line) -> Line:
    """The slope of ρ at η = 0, where net maternity has the slope `rise`."""
    changed = suppose(changed_maternity(a, change).diff(change).subs(change, 0), rise, why)
    unchanged = [
        suppose(changed_rate(0), rho, "With no change, the rate is ρ."),
        suppose(changed_maternity(a, 0), p(a) * phi(a), "With no change, net maternity is p φ."),
    ]
    return slope.at({change: 0}).substitute(
        [changed, *unchanged, generation.reverse()], "Take η = 0.", side="right"
    )


@derives(
    "growth-after-fertility-change",
    "growth-sensitivity",
    "sensitivity-to-fertility",
    "mean-age-of-mothers",
    "intrinsic-rate",
    "lotka-integral",
)
def after_fertility_change(slope: Line, sensitivity: Line, mothers: Line, root: Line, integral: Line) -> Line:
    generation = _generation(mothers, _lotka(root, integral))
    first = _first_change(slope, p(a) * added(a), "η h is added to fertility.", generation)
    return first.substitute(sensitivity.solve(p(a)), "The weight of h is the sensitivity.")


@derives(
    "growth-after-mortality-change",
    "growth-sensitivity",
    "sensitivity-to-mortality",
    "no-early-births",
    "mean-age-of-mothers",
    "intrinsic-rate",
    "lotka-integral",
)
def after_mortality_change(
    slope: Line, sensitivity: Line, ages: Line, mothers: Line, root: Line, integral: Line
) -> Line:
    so_far, generation = Integral(added(x), (x, 0, a)), _generation(mothers, _lotka(root, integral))
    first = _first_change(
        slope,
        -p(a) * phi(a) * so_far,
        "η h is added to mortality, which multiplies p by exp(-η ∫h).",
        generation,
    )
    whole = first.substitute(
        weighted(ages, exp(-rho * a) * p(a) * so_far).reverse(), "Ages below u add nothing."
    )
    total = start(over_young_ages(classical.mortality_sensitivity(a) * added(a))).substitute(
        sensitivity, side="right"
    )
    swapped = whole.swap_integrals("Change the order of the integrals.")
    return swapped.subtract(total).solve(whole.left, "The weight of h is the sensitivity.")
