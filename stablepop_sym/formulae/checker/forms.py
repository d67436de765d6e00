"""Deciding that two expressions are equal, or that one equation follows from another by algebra.

Both answer yes only on a proof. Integrals are reduced by linearity and by additivity in their limits to
antiderivatives, which then count as unknowns like the named functions; the rest is arithmetic.
"""

import math
from functools import cache, lru_cache

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.checker.binding import (
    BINDERS,
    Term,
    derivative_parts,
    opened,
    performed,
    put,
    rebuilt,
    variables,
    veiled,
)

_ORIGIN = sympy.Dummy("origin")


@cache
def _bound(height: int, integer: bool) -> Term:
    return sympy.Dummy(f"y{height}", integer=True) if integer else sympy.Dummy(f"y{height}", real=True)


def _height(expr: Term) -> int:
    inner = max(map(_height, expr.args), default=0)
    return inner + (len(expr.limits) if isinstance(expr, BINDERS) else 0)


def is_real(expr: Term) -> bool:
    """Whether the expression is made of real quantities. The growth rate r counts as one."""
    return not expr.has(sympy.I) and all(item == s.r or item.is_real for item in variables(expr))


@lru_cache(maxsize=8192)
def canonical(expr: Term) -> Term:
    """A form in which equal integrals, derivatives, exponentials and logarithms are spelt alike."""
    if not expr.args or isinstance(expr, sympy.IndexedBase):
        return expr
    if isinstance(expr, BINDERS):
        return _canonical_binder(expr)
    if (parts := derivative_parts(expr)) is not None:
        function, arguments, orders = parts
        named = sympy.Function(f"{function}'{orders}") if any(orders) else function
        return named(*(sympy.expand(canonical(argument)) for argument in arguments))
    if isinstance(expr, sympy.Derivative | sympy.Subs):
        return canonical(performed(expr))
    expr = rebuilt(expr, canonical)
    if isinstance(expr, sympy.exp):
        return sympy.Mul(*map(sympy.exp, _terms(expr.args[0])))
    if isinstance(expr, sympy.log):
        return _canonical_log(expr.args[0])
    if isinstance(expr, sympy.Pow) and not expr.exp.is_Integer:
        return _on_outline(lambda base: sympy.factor(sympy.expand(base)), expr.base) ** sympy.expand(expr.exp)
    return expr


def _is_slope(expr: Term) -> bool:
    """Whether this is the canonical form of a derivative."""
    return "'" in str(expr.func)


def _canonical_log(argument: Term) -> Term:
    if not is_real(argument):
        return sympy.log(argument)
    total, rest = sympy.S.Zero, sympy.S.One
    # A named function under a logarithm is a count or a share, so is positive. Its slope need not be.
    for factor in sympy.Mul.make_args(_on_outline(sympy.factor, argument)):
        base, power = factor.as_base_exp()
        named = isinstance(base, AppliedUndef | sympy.Indexed) and not _is_slope(base)
        if base.is_positive or named:
            total += power * sympy.expand_log(sympy.log(base))
        else:
            rest *= factor
    top, bottom = sympy.fraction(rest)
    return total + sympy.log(top) - sympy.log(bottom)


def _on_outline(change: Term, expr: Term) -> Term:
    outline, hidden = veiled(expr)
    return change(outline).xreplace(hidden)


def _terms(expr: Term) -> list[Term]:
    """The expression as a sum of products, over one factored denominator."""
    outline, hidden = veiled(expr)
    terms = []
    for term in sympy.Add.make_args(sympy.expand(outline, log=False)):
        top, bottom = term.as_numer_denom()
        terms.append(top / (sympy.factor(bottom) if bottom.has(sympy.Add) else bottom))
    return [term.xreplace(hidden) for term in terms]


def _canonical_binder(expr: Term) -> Term:
    body, variable, lower, upper = opened(expr)
    summing = isinstance(expr, sympy.Sum)
    if summing and (upper - lower).is_Integer and upper - lower >= -1:
        return canonical(sympy.Add(*(put(body, {variable: lower + k}) for k in range(upper - lower + 1))))
    lower, upper = (sympy.expand(canonical(limit)) for limit in (lower - 1 if summing else lower, upper))
    total = sympy.S.Zero
    for term in _terms(canonical(body)):
        factors = sympy.Mul.make_args(term)
        rest = sympy.Mul(*(factor for factor in factors if variable in factor.free_symbols))
        constant = sympy.Mul(*(factor for factor in factors if variable not in factor.free_symbols))
        if rest == 1:
            total += constant * (upper - lower)
            continue
        bound = _bound(_height(rest), summing)
        rest = put(rest, {variable: bound})
        total += constant * (
            expr.func(rest, (bound, _ORIGIN, upper)) - expr.func(rest, (bound, _ORIGIN, lower))
        )
    return total


def _undefined(expr: Term) -> bool:
    return bool(veiled(expr)[0].has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo))


def _surely_not_zero(outline: Term) -> bool:
    """A trial at one point, which spares a long simplification of something that is plainly not zero."""
    names = sorted(outline.atoms(sympy.Indexed), key=str) + sorted(variables(outline), key=str)
    point = {
        name: k + 2 if name.is_integer else sympy.Rational(k + 7, 2 * k + 11) for k, name in enumerate(names)
    }
    value = outline.xreplace({name: sympy.S(value) for name, value in point.items()}).evalf(
        30, maxn=60, chop=1e-20
    )
    return bool(value.is_number and value.is_finite and value != 0)


def _vanishes(outline: Term) -> bool:
    if outline == 0 or sympy.expand(outline.as_numer_denom()[0]) == 0:
        return True
    if outline.is_rational_function() or _surely_not_zero(outline):
        return False
    return bool(sympy.simplify(outline) == 0 or sympy.simplify(sympy.expand(outline.rewrite(sympy.exp))) == 0)


def is_zero(expr: Term) -> bool:
    """Whether the expression is proved to vanish identically."""
    form = canonical(sympy.S(expr))
    return not _undefined(form) and _vanishes(veiled(form)[0])


def ratio(top: Term, bottom: Term) -> Term | None:
    """top/bottom, if its integrals cancel and leave only symbols and functions that `top` or `bottom` show."""
    outline, hidden = veiled(canonical(top) / canonical(bottom))
    quotient = sympy.cancel(outline).xreplace(hidden)
    private = any(map(_is_slope, quotient.atoms(AppliedUndef)))
    return None if private or quotient.has(*BINDERS) or _undefined(quotient) else quotient


def cancelled(claim: Term, known: Term) -> Term | None:
    """If the equation `claim` is `known` rearranged, the factor that was cancelled on the way; otherwise None.

    Any equation is a multiple of any other, so the multiplier is restricted: once fractions are cleared, only
    single factors may be cancelled, never a sum, which could be the very thing that `known` says is zero.
    """
    wanted, have = canonical(claim.lhs - claim.rhs), canonical(known.lhs - known.rhs)
    if _undefined(wanted) or _undefined(have):
        return None
    (wanted, have), hidden = veiled(sympy.Tuple(wanted, have))
    if _vanishes(wanted - have) or _vanishes(wanted + have):
        return sympy.S.One
    top, bottom = (sympy.expand(sympy.cancel(side).as_numer_denom()[0]) for side in (wanted, have))
    if top == 0 or bottom == 0:
        return None
    divisor = sympy.expand(sympy.cancel(top / bottom).as_numer_denom()[1])
    if divisor.is_Add or not (bottom.is_Add or all(map(never_zero, sympy.Mul.make_args(divisor)))):
        return None
    return divisor.xreplace(hidden)


def follows(claim: Term, known: Term) -> bool:
    """Whether the equation `claim` is `known` rearranged."""
    return cancelled(claim, known) is not None


def never_zero(expr: Term) -> bool:
    """Whether the symbols' own assumptions keep the expression from vanishing."""
    if isinstance(expr, sympy.Mul):
        return all(map(never_zero, expr.args))
    if isinstance(expr, sympy.Pow):
        return never_zero(expr.args[0])
    return isinstance(expr, sympy.exp) or bool(_sign(expr)) or (expr.is_number and expr.is_zero is False)


def _sign(expr: Term) -> int:
    """1 or -1 where the sign is plain from the parts, else 0. sympy's own search takes seconds on a long sum."""
    if expr.is_Atom:
        return 1 if expr.is_positive else -1 if expr.is_negative else 0
    if isinstance(expr, sympy.Mul):
        return math.prod(map(_sign, expr.args))
    if isinstance(expr, sympy.Add):
        signs = set(map(_sign, expr.args))
        return signs.pop() if len(signs) == 1 else 0
    return int(isinstance(expr, sympy.Pow) and expr.exp.is_Rational and _sign(expr.base) == 1)


def doubtful_factors(expr: Term) -> tuple[Term, ...]:
    """The factors of the expression that could vanish."""
    outline, hidden = veiled(expr)
    top = sympy.factor(outline.as_numer_denom()[0])
    bases = (factor.args[0] if factor.is_Pow else factor for factor in sympy.Mul.make_args(top))
    return tuple(base.xreplace(hidden) for base in bases if not never_zero(base))


def is_absurd(equation: Term) -> bool:
    """Whether the equation is undefined, or says that something which cannot vanish is zero."""
    gap = canonical(equation.lhs - equation.rhs)
    return _undefined(gap) or never_zero(gap)
