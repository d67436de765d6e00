"""Laplace transforms in closed form, for densities that reach to infinite age.

On a finite range the transform is entire and quadrature gives it everywhere. On an infinite range only a
closed form continues past the half-plane of convergence; it does so on the principal branch.
"""

from fractions import Fraction

import sympy

from stablepop_sym.numeric.confirming import agree, expanded_size
from stablepop_sym.numeric.powers import power, substituted, times

AGE = sympy.Symbol("a", real=True)
RATE = sympy.Symbol("r")

_MOST_TERMS = 200


def closed_transform(expr: sympy.Expr, lower: sympy.Expr, upper: sympy.Expr) -> sympy.Expr | None:
    """∫ e^{-ra} expr da, where expr is a gamma, Gaussian or inverse Gaussian density times a constant."""
    if upper != sympy.oo:
        return None
    constant, exponent, powers = sympy.S.One, sympy.S.Zero, []
    for factor in sympy.Mul.make_args(expr):
        base, degree = factor.as_base_exp()
        if not factor.has(AGE):
            constant *= factor
        elif not base.has(AGE) and base.is_positive:
            exponent += substituted(degree) * sympy.log(base)
        elif not degree.has(AGE) and not (slope := base.diff(AGE)).free_symbols and slope.is_positive:
            constant *= power(slope, substituted(degree))
            powers.append((-substituted(base, {AGE: sympy.S.Zero}) / slope, substituted(degree)))
        else:
            return None
    origins = {origin for origin, _ in powers}
    if len(origins) > 1 or expanded_size(exponent) > _MOST_TERMS:
        return None
    origin = origins.pop() if origins else sympy.S.Zero
    order = sympy.Add(*(degree for _, degree in powers))

    t = sympy.Dummy(positive=True)
    exponent = sympy.expand(substituted(exponent, {AGE: t + origin}))
    inverse, level, slope, curve = (exponent.coeff(t, n) for n in (-1, 0, 1, 2))
    # `coeff` passes over what is not of its form. Values would not show that: (t/95)^200 is next to nothing until 95.
    kept = inverse / t + level + slope * t + curve * t**2
    if any(part.has(t) for part in (inverse, level, slope, curve)) or sympy.expand(exponent - kept) != 0:
        return None
    matched = constant * power(t, order) * power(sympy.E, kept)
    places = [Fraction(k, 101) for k in (83, 1409, 3767)]
    if not agree(matched, substituted(expr, {AGE: t + origin}), t, places):
        return None
    core = _standard(order, inverse, RATE - slope, curve, lower - origin)
    return None if core is None else times([constant, power(sympy.E, level - RATE * origin), core])


def _standard(
    order: sympy.Expr, inverse: sympy.Expr, z: sympy.Expr, curve: sympy.Expr, start: sympy.Expr
) -> sympy.Expr | None:
    """∫ t^order exp(inverse/t - z t + curve t²) dt from `start` to infinity."""
    result: sympy.Expr | None = None
    if inverse == 0 and curve == 0 and start == 0 and (order + 1).is_positive:
        result = sympy.gamma(order + 1) * power(z, -order - 1)
    elif inverse == 0 and curve == 0 and start.is_positive and (order + 1).is_positive:
        result = sympy.uppergamma(order + 1, z * start, evaluate=False) * power(z, -order - 1)
    elif inverse == 0 and curve.is_negative and order == 0:
        width = sympy.sqrt(-curve)
        tail = sympy.S(2) if start == -sympy.oo else sympy.erfc(width * start + z / (2 * width))
        result = sympy.sqrt(sympy.pi) / (2 * width) * power(sympy.E, z**2 / (4 * width**2)) * tail
    elif inverse.is_negative and curve == 0 and start == 0 and order == sympy.Rational(-3, 2):
        result = sympy.sqrt(-sympy.pi / inverse) * power(sympy.E, -2 * sympy.sqrt(-inverse) * sympy.sqrt(z))
    return result
