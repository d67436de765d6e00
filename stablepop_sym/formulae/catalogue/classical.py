"""Classical results.

Those that the book lacks: reproductive value, momentum, entropies and sensitivities.
"""

from sympy import Derivative, Expr, Function, Integral, exp, log

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.definitions import any_weight, weighted
from stablepop_sym.formulae.catalogue.stable_equivalent import K, g, momentum, over_young_ages
from stablepop_sym.formulae.checker import Line, start, suppose
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import (
    B,
    C,
    V,
    a,
    over_fertile_ages,
    over_life,
    p,
    phi,
    q,
    r,
    rho,
    t,
    v,
    x,
)

stable_momentum = symbol(
    "stable_momentum",
    "M_s",
    "Mₛ",
    "momentum of a stable population: its final size over its present size, once fertility is at replacement",
    positive=True,
)
keyfitz_entropy = symbol("H_K", "H_K", "H_K", "Keyfitz's entropy of the life table", positive=True)
demetrius_entropy = symbol("H_D", "H_D", "H_D", "Demetrius's entropy, per year", real=True)
potential = symbol("Phi", r"\Phi", "Φ", "Demetrius's reproductive potential, per year", real=True)
change = symbol("change", r"\eta", "η", "size of a change in mortality or fertility", real=True)

changed_rate = function("changed_rate", r"\rho", "ρ", "intrinsic rate of growth, after a change of this size")
changed_expectancy = function(
    "changed_expectancy", "e_0", "e₀", "life expectancy, after all mortality is raised by this proportion"
)
changed_maternity = function(
    "changed_maternity", r"\psi", "ψ", "net maternity p φ at an age, after a change of this size"
)
fertility_sensitivity = function(
    "fertility_sensitivity",
    r"s_{\varphi}",
    "s_φ",
    "rise of ρ per unit of fertility added at an age, per year of age",
)
mortality_sensitivity = function(
    "mortality_sensitivity", "s_q", "s_q", "rise of ρ per unit of mortality added at an age, per year of age"
)

added = function("added", "h", "h", "age pattern of what is added to fertility or to mortality")

_FISHER = "Fisher (1930), The Genetical Theory of Natural Selection"
_KEYFITZ = "Keyfitz (1977), Applied Mathematical Demography"
_DEMETRIUS = "Demetrius (1974), Demographic parameters and natural selection"
_HAMILTON = "Hamilton (1966), The moulding of senescence by natural selection"
_STABLE = "mortality and fertility are constant"
_DENSITY = "fertility has a density: it is not massed at single ages"

_MOTHERS = exp(-rho * a) * p(a) * phi(a)
_TO_COME = Integral(exp(-rho * x) * p(x) * phi(x), (x, a, s.v))
_FIRST_CHANGE = changed_rate(change).diff(change).subs(change, 0)
_CHANGED = exp(-changed_rate(change) * a)
_TOTAL = Function("Y")
_MOTHERS_AGE = s.over_fertile_ages(a * exp(-rho * a) * p(a) * phi(a))


FORMULAE = Subject(_HAMILTON, rank=120)

FORMULAE.state(
    "reproductive-value-at-birth",
    "A newborn has reproductive value 1",
    equals(V(0), 1),
    _STABLE,
    source=_FISHER,
)


@FORMULAE.derive("reproductive-value", "radix", "no-early-births", "intrinsic-rate", "lotka-integral")
def _(value: Line, radix: Line, ages: Line, root: Line, integral: Line) -> Line:
    newborn = value.at({a: 0}).substitute([radix, weighted(ages, exp(-rho * a) * p(a))], "Take age 0.")
    return newborn.substitute(_lotka(root, integral), "Put it in.")


def _lotka(root: Line, integral: Line) -> Line:
    return root.substitute(integral, "Lotka's integral is 1 at ρ.")


FORMULAE.state(
    "reproductive-value-slope",
    "Reproductive value grows with interest and survival, and is spent in births",
    equals(V(a).diff(a), (rho + q(a)) * V(a) - phi(a)),
    _STABLE,
    "p(a) > 0",
    source=_FISHER,
)


@FORMULAE.derive("reproductive-value", "force-of-mortality")
def _(value: Line, force: Line) -> Line:
    to_come = value.solve(Integral(exp(-rho * x) * p(x) * phi(x), (x, a, v)))
    return value.differentiate(a, "Differentiate, in the lower limit too.").substitute(
        [to_come, force.solve(p(a).diff(a))],
        "Write the integral by υ, and the slope of survivorship by q.",
        (rho + q(a)) * V(a) - phi(a),
        side="right",
    )


FORMULAE.state(
    "mean-reproductive-value",
    "Mean reproductive value in the stable population",
    equals(Integral(s.C(a) * V(a), (a, 0, s.v)), s.b * s.A(rho)),
    "the population is stable, so r = ρ",
    source=_KEYFITZ,
)


@FORMULAE.derive(
    "II.3a", "reproductive-value", "area-under-g", "daughters-to-come", "mean-age-of-mothers", "II.14"
)
def _(shares: Line, value: Line, area: Line, to_come: Line, mothers: Line, lotka: Line) -> Line:
    stable = suppose(r, rho, "The population is stable.")
    total = start(over_young_ages(C(a) * V(a))).substitute([shares, value], "Write out both.", side="right")
    generation = mothers.substitute(lotka, "Lotka's integral is 1.")
    under_g = area.substitute([to_come, generation.reverse()], "So the area under g is A.").substitute(stable)
    return total.substitute([stable, under_g], "The double integral is that area.", side="right")


FORMULAE.state(
    "total-reproductive-value",
    "The reproductive value of a whole population grows at exactly the intrinsic rate, stable or not",
    equals(
        Integral(s.B(s.t - a) * exp(s.r * a) * g(a), (a, 0, s.v)),
        exp(s.r * s.t) * Integral(K(a) * exp(s.r * a) * g(a) / p(a), (a, 0, s.v)),
    ),
    _STABLE,
    "r is any root of Lotka's equation; for r = ρ each woman counts with her reproductive value",
    "before time 0, B(-a) stands for K(a)/p(a)",
    source=_FISHER,
)


@FORMULAE.derive("III.1", "fertile-ages", "no-early-births", "daughters-to-come", "g-at-birth")
def _(renewal: Line, life: Line, early: Line, to_come: Line, newborn: Line) -> Line:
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


FORMULAE.state(
    "keyfitz-momentum",
    "Keyfitz's momentum",
    equals(stable_momentum, s.b * s.e0 * (s.R0 - 1) / (rho * s.mu1 * s.R0)),
    "the population is stable, so r = ρ; for any other the formula is an approximation",
    "fertility at every age is divided at once by R₀",
    "R₀ ≠ 1; at R₀ = 1 the limit is 1",
    defines=True,
    source="Keyfitz (1971), On the momentum of population growth",
)


@FORMULAE.derive(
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
def _(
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
    named = suppose(momentum, stable_momentum, "This is the name of its momentum.")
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


FORMULAE.state(
    "keyfitz-entropy",
    "Keyfitz's entropy",
    equals(keyfitz_entropy, -over_life(p(a) * log(p(a))) / s.e0),
    kind="definition",
    defines=True,
    source=_KEYFITZ,
)
FORMULAE.state(
    "life-expectancy-after-change",
    "Life expectancy when mortality at every age is multiplied by 1 + η",
    equals(changed_expectancy(change), over_life(p(a) ** (1 + change))),
    kind="definition",
    source=_KEYFITZ,
)
FORMULAE.state(
    "life-expectancy-elasticity",
    "Keyfitz's entropy is the elasticity of life expectancy to mortality",
    equals(Derivative(changed_expectancy(change), change).subs(change, 0) / s.e0, -keyfitz_entropy),
    "mortality at every age is multiplied by 1 + η",
    source=_KEYFITZ,
)


@FORMULAE.derive("life-expectancy-after-change", "keyfitz-entropy")
def _(changed: Line, entropy: Line) -> Line:
    slope = changed.differentiate(change, "Differentiate under the integral.").at({change: 0}, "Take η = 0.")
    return slope.divide(s.e0).substitute(
        entropy.solve(s.over_life(p(a) * log(p(a)))), "Divide by life expectancy."
    )


FORMULAE.state(
    "demetrius-entropy",
    "Demetrius's entropy: the spread of the ages of mothers",
    equals(demetrius_entropy, -over_fertile_ages(_MOTHERS * log(_MOTHERS)) / s.A(rho)),
    _DENSITY,
    "its value depends on the unit of age",
    kind="definition",
    source=_DEMETRIUS,
)
FORMULAE.state(
    "reproductive-potential",
    "Demetrius's reproductive potential",
    equals(potential, over_fertile_ages(_MOTHERS * log(p(a) * phi(a))) / s.A(rho)),
    _DENSITY,
    kind="definition",
    defines=True,
    source=_DEMETRIUS,
)
FORMULAE.state(
    "entropy-and-growth",
    "The growth rate is entropy plus reproductive potential",
    equals(demetrius_entropy, rho - potential),
    _STABLE,
    _DENSITY,
    defines=True,
    source=_DEMETRIUS,
)


@FORMULAE.derive(
    "demetrius-entropy", "reproductive-potential", "mean-age-of-mothers", "intrinsic-rate", "lotka-integral"
)
def _(entropy: Line, potential: Line, mothers: Line, root: Line, integral: Line) -> Line:
    both = entropy.add(
        potential, "Add the two: only the discount is left of the logarithms.", rho * _MOTHERS_AGE / s.A(rho)
    )
    return both.substitute(_generation(mothers, _lotka(root, integral)).reverse()).solve(
        demetrius_entropy, "It cancels."
    )


def _generation(mothers: Line, lotka: Line) -> Line:
    return mothers.at({r: rho}).substitute(lotka, "So the mean age of mothers is one integral.")


FORMULAE.state(
    "growth-sensitivity",
    "Sensitivity of the growth rate to any change",
    equals(
        changed_rate(change).diff(change),
        over_fertile_ages(_CHANGED * changed_maternity(a, change).diff(change))
        / over_fertile_ages(a * _CHANGED * changed_maternity(a, change)),
    ),
    "net maternity is a smooth function of η",
    "u and v do not depend on η",
)


@FORMULAE.derive("intrinsic-rate", "lotka-integral")
def _(root: Line, integral: Line) -> Line:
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


FORMULAE.state(
    "sensitivity-to-fertility",
    "Sensitivity of the growth rate to fertility at an age",
    equals(fertility_sensitivity(a), exp(-rho * a) * p(a) / s.A(rho)),
    "growth-after-fertility-change shows that it is the derivative of ρ",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "sensitivity-to-mortality",
    "Sensitivity of the growth rate to mortality at an age",
    equals(mortality_sensitivity(a), -_TO_COME / s.A(rho)),
    "a ≤ v; past v it is 0",
    "growth-after-mortality-change shows that it is the derivative of ρ",
    kind="definition",
    defines=True,
)
FORMULAE.state(
    "growth-after-fertility-change",
    "The growth rate after a small change in fertility",
    equals(_FIRST_CHANGE, over_fertile_ages(fertility_sensitivity(a) * added(a))),
    "φ(a) becomes φ(a) + η h(a)",
)


@FORMULAE.derive(
    "growth-sensitivity",
    "sensitivity-to-fertility",
    "mean-age-of-mothers",
    "intrinsic-rate",
    "lotka-integral",
)
def _(slope: Line, sensitivity: Line, mothers: Line, root: Line, integral: Line) -> Line:
    generation = _generation(mothers, _lotka(root, integral))
    first = _first_change(slope, p(a) * added(a), "η h is added to fertility.", generation)
    return first.substitute(sensitivity.solve(p(a)), "The weight of h is the sensitivity.")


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


FORMULAE.state(
    "growth-after-mortality-change",
    "The growth rate after a small change in mortality",
    equals(_FIRST_CHANGE, Integral(mortality_sensitivity(a) * added(a), (a, 0, s.v))),
    "q(a) becomes q(a) + η h(a)",
)


@FORMULAE.derive(
    "growth-sensitivity",
    "sensitivity-to-mortality",
    "no-early-births",
    "mean-age-of-mothers",
    "intrinsic-rate",
    "lotka-integral",
)
def _(slope: Line, sensitivity: Line, ages: Line, mothers: Line, root: Line, integral: Line) -> Line:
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
    total = start(over_young_ages(mortality_sensitivity(a) * added(a))).substitute(sensitivity, side="right")
    swapped = whole.swap_integrals("Change the order of the integrals.")
    return swapped.subtract(total).solve(whole.left, "The weight of h is the sensitivity.")
