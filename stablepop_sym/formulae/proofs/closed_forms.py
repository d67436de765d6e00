"""The roots for point, gamma and shifted gamma net maternity."""

from typing import Any

from sympy import Function, Integral, LambertW, Rational, Symbol, ceiling, exp, gamma, oo

from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.closed_forms import numbered_root, root_number
from stablepop_sym.formulae.catalogue.laws import scale, shape
from stablepop_sym.formulae.checker import Line, derives, numeric, start, suppose
from stablepop_sym.formulae.checker.cases import NumericCase
from stablepop_sym.formulae.record import equals
from stablepop_sym.formulae.symbols import R0, a, p, phi, r, u, x

#: Shapes, whole and not, each with a root far enough out to lie on another branch of W.
_TRIALS = ((Rational(5, 2), 4), (Rational(3), -7), (Rational(7, 10), 2))


@derives("gamma-transform")
def gamma_transform() -> Line:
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


@derives("point-roots", "root-number")
def point_roots(turns: Line) -> Line:
    root = Function("f")
    held = (R0, shape, root_number)
    return (
        turns.vary(scale, {numbered_root: root(scale)}, "The root is a function of the scale.", held)
        .limit(scale, 0, "As the scale falls to 0, the births gather at the age u.")
        .substitute(suppose(root(0), numbered_root, "The limit is the root for that case."))
        .solve(numbered_root, "Solve for it.")
    )


@derives("gamma-roots", "root-number")
def gamma_roots(turns: Line) -> Line:
    return (
        turns.substitute(suppose(u, 0, "Births start at age 0."))
        .divide(shape, "Divide by the shape. The imaginary part of a principal logarithm bounds n.")
        .apply(exp, "Take the exponential.")
        .solve(numbered_root, "Solve for the root.")
    )


def _by_newton(case: NumericCase) -> dict[Any, Any]:
    """The root of the numbered equation, found with no use of W."""
    k, n = _TRIALS[case.number]
    known = case.at({shape: k, scale: 4, root_number: n})
    equation = formula("root-number").equation
    root = case.ctx.mpc(0, 6 * n) / known(u)
    for _ in range(30):
        here = known.at({numbered_root: root, R0: known(R0)})
        root -= here(equation.lhs - equation.rhs) / here(equation.lhs.diff(numbered_root))
    return {shape: k, scale: 4, root_number: n, numbered_root: root}


@derives("shifted-gamma-roots", "root-number", numeric=True)
def shifted_gamma_roots(turns: Line) -> Line:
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
