"""Laplace transforms in closed form, for densities that reach to infinite age.

On a finite range the transform is entire and quadrature gives it everywhere. On an infinite range only a
closed form continues past the half-plane of convergence; it does so on the principal branch.
"""

import sympy

AGE = sympy.Symbol("a", real=True)
RATE = sympy.Symbol("r")


def closed_transform(expr: sympy.Expr, lower: sympy.Expr, upper: sympy.Expr) -> sympy.Expr | None:
    """∫ e^{-ra} expr da, where expr is a gamma, Gaussian or inverse Gaussian density times a constant."""
    if upper != sympy.oo:
        return None
    constant, exponent, powers = sympy.S.One, sympy.S.Zero, []
    for factor in sympy.Mul.make_args(expr):
        base, power = factor.as_base_exp()
        if not factor.has(AGE):
            constant *= factor
        elif not base.has(AGE) and base.is_positive:
            exponent += power * sympy.log(base)
        elif not power.has(AGE) and base.diff(AGE).is_number and base.diff(AGE).is_positive:
            constant *= base.diff(AGE) ** power
            powers.append((-base.xreplace({AGE: 0}) / base.diff(AGE), power))
        else:
            return None
    origins = {origin for origin, _ in powers}
    if len(origins) > 1:
        return None
    origin = origins.pop() if origins else sympy.S.Zero
    order = sympy.Add(*(power for _, power in powers))

    t = sympy.Dummy(positive=True)
    exponent = sympy.expand(exponent.xreplace({AGE: t + origin}))
    inverse, level, slope, curve = (exponent.coeff(t, n) for n in (-1, 0, 1, 2))
    rest = sympy.expand(exponent - inverse / t - level - slope * t - curve * t**2)
    if rest != 0 or any(part.has(t) for part in (inverse, level, slope, curve)):
        return None
    core = _standard(order, inverse, RATE - slope, curve, lower - origin)
    return None if core is None else constant * sympy.exp(level - RATE * origin) * core


def _standard(
    order: sympy.Expr, inverse: sympy.Expr, z: sympy.Expr, curve: sympy.Expr, start: sympy.Expr
) -> sympy.Expr | None:
    """∫ t^order exp(inverse/t - z t + curve t²) dt from `start` to infinity."""
    result: sympy.Expr | None = None
    if inverse == 0 and curve == 0 and start == 0 and (order + 1).is_positive:
        result = sympy.gamma(order + 1) / z ** (order + 1)
    elif inverse == 0 and curve == 0 and start.is_positive and (order + 1).is_positive:
        result = sympy.uppergamma(order + 1, z * start, evaluate=False) / z ** (order + 1)
    elif inverse == 0 and curve.is_negative and order == 0:
        width = sympy.sqrt(-curve)
        tail = sympy.S(2) if start == -sympy.oo else sympy.erfc(width * start + z / (2 * width))
        result = sympy.sqrt(sympy.pi) / (2 * width) * sympy.exp(z**2 / (4 * width**2)) * tail
    elif inverse.is_negative and curve == 0 and start == 0 and order == sympy.Rational(-3, 2):
        result = sympy.sqrt(-sympy.pi / inverse) * sympy.exp(-2 * sympy.sqrt(-inverse) * sympy.sqrt(z))
    return result
