"""Roots in closed form.

Every root of Lotka's equation for point and gamma net maternity, and the symbols that algebra on a formula brings in.
"""

from typing import Any

from sympy import (
    Function,
    I,
    IndexedBase,
    Integral,
    LambertW,
    Rational,
    Symbol,
    ceiling,
    exp,
    gamma,
    log,
    oo,
    pi,
)

from stablepop_sym.formulae.catalogue.laws import scale, shape
from stablepop_sym.formulae.checker import Line, numeric, start, suppose
from stablepop_sym.formulae.checker.cases import NumericCase
from stablepop_sym.formulae.glossary import register, symbol
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.subject import Subject
from stablepop_sym.formulae.symbols import R0, a, p, phi, r, u, x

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
#: Shapes, whole and not, each with a root far enough out to lie on another branch of W.
_TRIALS = ((Rational(5, 2), 4), (Rational(3), -7), (Rational(7, 10), 2))


FORMULAE = Subject("standard", rank=130)

FORMULAE.state(
    "gamma-transform",
    "Lotka's integral for gamma net maternity",
    equals(Integral(exp(-r * a) * p(a) * phi(a), (a, u, oo)), R0 * exp(-r * u) / (1 + scale * r) ** shape),
    _GAMMA,
    "the real part of r is above -1/θ; beyond that the right side continues the integral",
)


@FORMULAE.derive()
def _() -> Line:
    density = (a - u) ** (shape - 1) * exp(-(a - u) / scale) / (gamma(shape) * scale**shape)
    law = suppose(phi(a), R0 * density / p(a), "Net maternity is R₀ times a gamma density.")
    z = Symbol("z", positive=True)
    base = suppose(z, 1 + scale * r, "For real r above -1/θ, this is positive.")
    return (
        start(Integral(exp(-r * a) * p(a) * phi(a), (a, u, oo)))
        .substitute(law, "Put it in.", side="right")
        .change_variable(a, x + u, x, "Count the years from u.", side="right")
        .substitute(base.solve(r), side="right")
        .evaluate(
            "This is Euler's integral for Γ(k).", R0 * exp(-u * (z - 1) / scale) / z**shape, side="right"
        )
        .substitute(
            base, "Write out z. Both sides are analytic in r, so it holds for complex r too.", side="right"
        )
    )


_ROOT_NUMBER = FORMULAE.state(
    "root-number",
    "The roots for gamma net maternity, numbered by the turns in the logarithm of Lotka's equation",
    equals(u * numbered_root + shape * log(1 + scale * numbered_root), log(R0) + _TURN),
    _GAMMA,
    _PRINCIPAL,
    kind="definition",
)
FORMULAE.state(
    "point-roots",
    "All the roots when births fall at one age",
    equals(numbered_root, (log(R0) + _TURN) / u),
    "all births fall at the age u > 0",
    "n is any whole number",
)


@FORMULAE.derive("root-number")
def _(turns: Line) -> Line:
    root = Function("f")
    held = (R0, shape, root_number)
    return (
        turns.vary(scale, {numbered_root: root(scale)}, "The root is a function of the scale.", held)
        .limit(scale, 0, "As the scale falls to 0, the births gather at the age u.")
        .substitute(suppose(root(0), numbered_root, "The limit is the root for that case."))
        .solve(numbered_root, "Solve for it.")
    )


FORMULAE.state(
    "gamma-roots",
    "All the roots for gamma net maternity",
    equals(numbered_root, (R0 ** (1 / shape) * exp(_TURN / shape) - 1) / scale),
    _GAMMA,
    "u = 0",
    "-k/2 < n ≤ k/2; any other n repeats a root, or solves the equation only on another branch of the power",
)


@FORMULAE.derive("root-number")
def _(turns: Line) -> Line:
    return (
        turns.substitute(suppose(u, 0, "Births start at age 0."))
        .divide(shape, "Divide by the shape. The imaginary part of a principal logarithm bounds n.")
        .apply(exp, "Take the exponential.")
        .solve(numbered_root, "Solve for the root.")
    )


FORMULAE.state(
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
)


@FORMULAE.derive("root-number", numeric=True)
def _(turns: Line) -> Line:
    ratio = u / (shape * scale)
    branch = ceiling(root_number / shape - Rational(1, 2))
    inverse = numeric(
        equals(
            ratio * (1 + scale * numbered_root),
            LambertW(ratio * exp(ratio) * exp(turns.left / shape), branch),
        ),
        "The left side is a number y, and the argument is y exp(y). W gives y back on the branch that counts its turns.",
        _by_newton,
    )
    return inverse.substitute(turns, "Put in the equation of the root.").solve(
        numbered_root, "Solve for the root."
    )


def _by_newton(case: NumericCase) -> dict[Any, Any]:
    """The root of the numbered equation, found with no use of W."""
    k, n = _TRIALS[case.number]
    known = case.at({shape: k, scale: 4, root_number: n})
    equation = _ROOT_NUMBER.equation
    root = case.ctx.mpc(0, 6 * n) / known(u)
    for _ in range(30):
        here = known.at({numbered_root: root, R0: known(R0)})
        root -= here(equation.lhs - equation.rhs) / here(equation.lhs.diff(numbered_root))
    return {shape: k, scale: 4, root_number: n, numbered_root: root}
