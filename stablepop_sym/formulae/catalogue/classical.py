"""Classical results that the book lacks: reproductive value, momentum, entropies and sensitivities."""

from sympy import Derivative, Eq, Integral, exp, log

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.stable_equivalent import K, g
from stablepop_sym.formulae.glossary import function, symbol
from stablepop_sym.formulae.record import Formula, Kind, equals
from stablepop_sym.formulae.symbols import V, a, over_fertile_ages, over_life, p, phi, q, rho, x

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


def _result(
    name: str,
    title: str,
    equation: Eq,
    source: str,
    *conditions: str,
    kind: Kind = "identity",
    defines: bool = False,
) -> Formula:
    return Formula(name, name, title, kind, equation, conditions, source, defines=defines)


FORMULAE = (
    _result(
        "reproductive-value-at-birth", "A newborn has reproductive value 1", equals(V(0), 1), _FISHER, _STABLE
    ),
    _result(
        "reproductive-value-slope",
        "Reproductive value grows with interest and survival, and is spent in births",
        equals(V(a).diff(a), (rho + q(a)) * V(a) - phi(a)),
        _FISHER,
        _STABLE,
        "p(a) > 0",
    ),
    _result(
        "mean-reproductive-value",
        "Mean reproductive value in the stable population",
        equals(Integral(s.C(a) * V(a), (a, 0, s.v)), s.b * s.A(rho)),
        _KEYFITZ,
        "the population is stable, so r = ρ",
    ),
    _result(
        "total-reproductive-value",
        "The reproductive value of a whole population grows at exactly the intrinsic rate, stable or not",
        equals(
            Integral(s.B(s.t - a) * exp(s.r * a) * g(a), (a, 0, s.v)),
            exp(s.r * s.t) * Integral(K(a) * exp(s.r * a) * g(a) / p(a), (a, 0, s.v)),
        ),
        _FISHER,
        _STABLE,
        "r is any root of Lotka's equation; for r = ρ each woman counts with her reproductive value",
        "before time 0, B(-a) stands for K(a)/p(a)",
    ),
    _result(
        "keyfitz-momentum",
        "Keyfitz's momentum",
        equals(stable_momentum, s.b * s.e0 * (s.R0 - 1) / (rho * s.mu1 * s.R0)),
        "Keyfitz (1971), On the momentum of population growth",
        "the population is stable, so r = ρ; for any other the formula is an approximation",
        "fertility at every age is divided at once by R₀",
        "R₀ ≠ 1; at R₀ = 1 the limit is 1",
        defines=True,
    ),
    _result(
        "keyfitz-entropy",
        "Keyfitz's entropy",
        equals(keyfitz_entropy, -over_life(p(a) * log(p(a))) / s.e0),
        _KEYFITZ,
        kind="definition",
        defines=True,
    ),
    _result(
        "life-expectancy-after-change",
        "Life expectancy when mortality at every age is multiplied by 1 + η",
        equals(changed_expectancy(change), over_life(p(a) ** (1 + change))),
        _KEYFITZ,
        kind="definition",
    ),
    _result(
        "life-expectancy-elasticity",
        "Keyfitz's entropy is the elasticity of life expectancy to mortality",
        equals(Derivative(changed_expectancy(change), change).subs(change, 0) / s.e0, -keyfitz_entropy),
        _KEYFITZ,
        "mortality at every age is multiplied by 1 + η",
    ),
    _result(
        "demetrius-entropy",
        "Demetrius's entropy: the spread of the ages of mothers",
        equals(demetrius_entropy, -over_fertile_ages(_MOTHERS * log(_MOTHERS)) / s.A(rho)),
        _DEMETRIUS,
        _DENSITY,
        "its value depends on the unit of age",
        kind="definition",
    ),
    _result(
        "reproductive-potential",
        "Demetrius's reproductive potential",
        equals(potential, over_fertile_ages(_MOTHERS * log(p(a) * phi(a))) / s.A(rho)),
        _DEMETRIUS,
        _DENSITY,
        kind="definition",
        defines=True,
    ),
    _result(
        "entropy-and-growth",
        "The growth rate is entropy plus reproductive potential",
        equals(demetrius_entropy, rho - potential),
        _DEMETRIUS,
        _STABLE,
        _DENSITY,
        defines=True,
    ),
    _result(
        "growth-sensitivity",
        "Sensitivity of the growth rate to any change",
        equals(
            changed_rate(change).diff(change),
            over_fertile_ages(_CHANGED * changed_maternity(a, change).diff(change))
            / over_fertile_ages(a * _CHANGED * changed_maternity(a, change)),
        ),
        _HAMILTON,
        "net maternity is a smooth function of η",
        "u and v do not depend on η",
    ),
    _result(
        "sensitivity-to-fertility",
        "Sensitivity of the growth rate to fertility at an age",
        equals(fertility_sensitivity(a), exp(-rho * a) * p(a) / s.A(rho)),
        _HAMILTON,
        "growth-after-fertility-change shows that it is the derivative of ρ",
        kind="definition",
        defines=True,
    ),
    _result(
        "sensitivity-to-mortality",
        "Sensitivity of the growth rate to mortality at an age",
        equals(mortality_sensitivity(a), -_TO_COME / s.A(rho)),
        _HAMILTON,
        "a ≤ v; past v it is 0",
        "growth-after-mortality-change shows that it is the derivative of ρ",
        kind="definition",
        defines=True,
    ),
    _result(
        "growth-after-fertility-change",
        "The growth rate after a small change in fertility",
        equals(_FIRST_CHANGE, over_fertile_ages(fertility_sensitivity(a) * added(a))),
        _HAMILTON,
        "φ(a) becomes φ(a) + η h(a)",
    ),
    _result(
        "growth-after-mortality-change",
        "The growth rate after a small change in mortality",
        equals(_FIRST_CHANGE, Integral(mortality_sensitivity(a) * added(a), (a, 0, s.v))),
        _HAMILTON,
        "q(a) becomes q(a) + η h(a)",
    ),
)
