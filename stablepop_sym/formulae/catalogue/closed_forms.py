"""Every root of Lotka's equation in closed form, and the symbols that algebra on a formula brings in."""

from sympy import Eq, I, IndexedBase, Integral, LambertW, Rational, ceiling, exp, log, oo, pi

from stablepop_sym.formulae.catalogue.laws import scale, shape
from stablepop_sym.formulae.glossary import register, symbol
from stablepop_sym.formulae.record import Formula, Kind, equals
from stablepop_sym.formulae.symbols import R0, a, p, phi, r, u

root_number = symbol(
    "n", "n", "n", "number of a root: 0 for ρ, and -n for the conjugate of root n", integer=True
)
numbered_root = symbol("numbered_root", "r_n", "rₙ", "root number n of Lotka's equation")

elasticity = symbol("elasticity", "E", "E", "elasticity of ρ: (θ/ρ) dρ/dθ, for a parameter θ", real=True)

weibull_shape = symbol("weibull_shape", "k_p", "kₚ", "shape of Weibull's law", positive=True)
weibull_scale = symbol("weibull_scale", r"\theta_p", "θₚ", "scale of Weibull's law, in years", positive=True)
beta_first = symbol("beta_first", "k_1", "k₁", "first shape (alpha) of beta fertility", positive=True)
beta_second = symbol("beta_second", "k_2", "k₂", "second shape (beta) of beta fertility", positive=True)

group_span = symbol("width", "w", "w", "width of every age group, in years", positive=True)
first_group = symbol(
    "first_group", "j", "j", "the age group that starts at age a", integer=True, positive=True
)
living_share = register(IndexedBase("living_share"), "C", "C", "share of the living in an age group")
death_share = register(IndexedBase("death_share"), "d", "d", "share of deaths in an age group")
group_death_rate = register(IndexedBase("group_death_rate"), "M", "M", "death rate of an age group")

_GAMMA = "net maternity p φ is R₀ times the gamma density of a - u, with shape k and scale θ"
_PRINCIPAL = "powers and logarithms take their principal branch"
_TURN = 2 * pi * I * root_number


def _result(name: str, title: str, equation: Eq, *conditions: str, kind: Kind = "identity") -> Formula:
    return Formula(name, name, title, kind, equation, conditions, "standard")


FORMULAE = (
    _result(
        "gamma-transform",
        "Lotka's integral for gamma net maternity",
        equals(
            Integral(exp(-r * a) * p(a) * phi(a), (a, u, oo)), R0 * exp(-r * u) / (1 + scale * r) ** shape
        ),
        _GAMMA,
        "the real part of r is above -1/θ; beyond that the right side continues the integral",
    ),
    _result(
        "root-number",
        "The roots for gamma net maternity, numbered by the turns in the logarithm of Lotka's equation",
        equals(u * numbered_root + shape * log(1 + scale * numbered_root), log(R0) + _TURN),
        _GAMMA,
        _PRINCIPAL,
        kind="definition",
    ),
    _result(
        "point-roots",
        "All the roots when births fall at one age",
        equals(numbered_root, (log(R0) + _TURN) / u),
        "all births fall at the age u > 0",
        "n is any whole number",
    ),
    _result(
        "gamma-roots",
        "All the roots for gamma net maternity",
        equals(numbered_root, (R0 ** (1 / shape) * exp(_TURN / shape) - 1) / scale),
        _GAMMA,
        "u = 0",
        "-k/2 < n ≤ k/2; any other n repeats a root, or solves the equation only on another branch of the power",
    ),
    _result(
        "shifted-gamma-roots",
        "All the roots for gamma net maternity that starts after birth",
        equals(
            numbered_root,
            shape
            / u
            * LambertW(
                u / (shape * scale) * exp((log(R0) + u / scale) / shape) * exp(_TURN / shape),
                ceiling(root_number / shape - Rational(1, 2)),
            )
            - 1 / scale,
        ),
        _GAMMA,
        "u > 0",
        "n is any whole number; other branches of W repeat these roots, or belong to another branch of the power",
    ),
)
