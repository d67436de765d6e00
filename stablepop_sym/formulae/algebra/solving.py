"""Solving a formula for one of its quantities, among the real numbers.

Operations are undone one by one. Where the unknown stands in several places, the equation must be linear or
quadratic in one function of it, have one square root, or be of the kind that Lambert's W solves.
"""

from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import InputError
from stablepop_sym.formulae.algebra.integrals import pulled
from stablepop_sym.formulae.algebra.names import check_value, find, is_function, quantities
from stablepop_sym.formulae.algebra.revision import revised
from stablepop_sym.formulae.algebra.tidy import MOST_TERMS, degree, factored, masked, most_terms, tidy
from stablepop_sym.formulae.record import Formula
from stablepop_sym.formulae.unicode import text

#: A value of the unknown, and what it assumes.
Solution = tuple[Any, list[Any]]


class _NoMethodError(Exception):
    """None of the methods applies."""


def _above(value: Any, relation: Any = sympy.Gt) -> Any:
    return sympy.false if value.is_extended_real is False else relation(value, 0)


def _log(value: Any) -> Any:
    return sympy.expand_log(sympy.log(value))


def _isolate(left: Any, right: Any, x: Any, assumes: list[Any]) -> list[Solution]:
    """The solutions of left = right, where only the left side holds x."""
    if sympy.false in assumes or right.has(sympy.zoo, sympy.nan):
        return []
    if left == x:
        return [(right, assumes)]
    if left.is_Add or left.is_Mul:
        known, rest = left.as_independent(x)
        if rest != left:
            return _isolate(rest, right - known if left.is_Add else right / known, x, assumes)
        return _several_places(left, right, x, assumes)
    if right.has(sympy.I) or left.has(sympy.I):
        # Among complex numbers a logarithm or a power is not undone in one way only.
        raise _NoMethodError
    if isinstance(left, sympy.log):
        return _isolate(left.args[0], sympy.exp(right), x, assumes)
    base, power = left.as_base_exp()
    if not base.has(x):
        return _isolate(power, _log(right) / _log(base), x, [*assumes, _above(right)])
    if power == 1 or power.has(x):
        raise _NoMethodError
    if power.could_extract_minus_sign():
        return _isolate(base**-power, 1 / right, x, assumes)
    root = right ** (1 / power)
    if power.is_odd:
        return _isolate(
            base, root if right.is_nonnegative else sympy.sign(right) * abs(right) ** (1 / power), x, assumes
        )
    assumes = [*assumes, _above(right, sympy.Ge)]
    signs = (1, -1) if power.is_even and right != 0 else (1,)
    return [found for sign in signs for found in _isolate(base, sign * root, x, assumes)]


def _several_places(left: Any, right: Any, x: Any, assumes: list[Any]) -> list[Solution]:
    if sympy.count_ops(left) > 5 * MOST_TERMS:
        raise _NoMethodError
    rational, back = masked(factored(left - right))
    top = sympy.together(rational).as_numer_denom()[0]
    holders = [y for y in top.free_symbols if back.get(y, y).has(x)]
    if not holders:
        raise _NoMethodError
    if most_terms(top) <= 10 * MOST_TERMS and degree(top) <= 100:
        if len(holders) == 1:
            roots = _polynomial_roots(sympy.Poly(top, holders[0]), back)
            inner = back.get(holders[0], x)
            return [found for root, needs in roots for found in _isolate(inner, root, x, assumes + needs)]
        radicals = [y for y in holders if y in back and back[y].is_Pow and back[y].exp == sympy.S.Half]
        if len(holders) == 2 and x in holders and radicals and sympy.degree(top, radicals[0]) == 1:
            ((root, _),) = _polynomial_roots(sympy.Poly(top, radicals[0]), back)
            squared = _several_places(back[radicals[0]].base, root**2, x, assumes)
            return [(y, [*needs, _above(tidy(root.xreplace({x: y})), sympy.Ge)]) for y, needs in squared]
    return _by_logarithms(left, right, x, assumes)


def _polynomial_roots(polynomial: Any, back: dict[Any, Any]) -> list[Solution]:
    roots: list[Solution] = []
    for factor in sympy.Mul.make_args(factored(polynomial.as_expr())):
        part = sympy.Poly(factor.as_base_exp()[0], polynomial.gen)
        c = [factored(x).xreplace(back) for x in part.all_coeffs()]
        if part.degree() == 1:
            roots.append((-c[1] / c[0], []))
        elif part.degree() == 2:
            square = tidy(c[1] ** 2 / 4 - c[0] * c[2])
            roots += [
                ((sign * sympy.sqrt(square) - c[1] / 2) / c[0], [_above(square, sympy.Ge)])
                for sign in (-1, 1)
            ]
        elif part.degree() > 2:
            raise _NoMethodError
    return roots


def _by_logarithms(left: Any, right: Any, x: Any, assumes: list[Any]) -> list[Solution]:
    """slope x + power ln y = level, with y linear in x and above 0."""
    if left.has(sympy.I) or right.has(sympy.I):
        raise _NoMethodError
    if left.is_Mul:
        if right.is_positive is False:
            raise _NoMethodError
        assumes = [*assumes, _above(right)]
        left = sympy.Add(*(n * sympy.log(base) for base, n in (y.as_base_exp() for y in left.args)))
        right = _log(right)
    logarithms, mark = [y for y in left.atoms(sympy.log) if y.has(x)], sympy.Dummy()
    linear = left.xreplace(dict.fromkeys(logarithms, mark))
    slope, power = linear.diff(x), linear.diff(mark)
    y = logarithms[0].args[0] if logarithms else x
    if len(logarithms) > 1 or slope == 0 or any(part.has(x, mark) for part in (slope, power, y.diff(x))):
        raise _NoMethodError
    level = right - linear.xreplace({x: 0, mark: 0})
    if not logarithms:
        return [(level / slope, assumes)]
    zero = -y.xreplace({x: 0}) / y.diff(x)
    argument = tidy(slope / (power * y.diff(x)) * sympy.exp((level - slope * zero) / power))
    least = [] if argument.is_positive else [sympy.Ge(argument, -sympy.exp(-1))]
    branches = {0: least, -1: [*least, _above(-argument)]}
    values = {n: zero + power / slope * sympy.LambertW(argument, n) for n in branches}
    # With a whole power the product has a meaning for y below 0 too, so the restriction is stated.
    side = [sympy.Gt(y, 0, evaluate=False)] if power.is_integer and not y.is_positive else []
    return [(values[n], assumes + needs + side) for n, needs in branches.items()]


def _unknown(record: Formula, name: Any) -> Any:
    """The symbol, or the one applied function or indexed quantity, that a name means."""
    item = find(name, quantities(record.equation), record.id)
    if isinstance(item, sympy.Symbol):
        return item
    kind = AppliedUndef if is_function(item) else sympy.Indexed
    uses = {x for x in record.equation.atoms(kind) if item in (x.func, x.args[0])}
    named = [x for x in uses if str(name).replace(" ", "") in (str(x).replace(" ", ""), text(x))]
    if len(named or uses) > 1:
        raise InputError(
            f"{record.id} has {' and '.join(sorted(map(str, uses)))}. Name the one to solve for."
        )
    return (named or list(uses))[0]


def _check_exposed(record: Formula, equation: Any, unknown: Any) -> None:
    holders = (sympy.Integral, sympy.Sum, sympy.Derivative, sympy.Subs, AppliedUndef)
    for part in equation.atoms(*holders):
        whole_function = (
            isinstance(unknown, AppliedUndef) and isinstance(part, sympy.Integral) and part.has(unknown.func)
        )
        if part != unknown and (
            unknown in part.free_symbols or (not unknown.is_Symbol and part.has(unknown)) or whole_function
        ):
            raise InputError(
                f"In {record.id}, {text(unknown)} stands inside {text(part)}, so it cannot be isolated. Substitute "
                "laws first, or find its value with `stablepop roots` or `stablepop solve`."
            )


def solutions(record: Formula, name: Any) -> tuple[Formula, ...]:
    """Every real solution that the sign of the unknown allows."""
    unknown = _unknown(record, name)
    difference = pulled(record.equation.lhs - record.equation.rhs)
    _check_exposed(record, difference, unknown)
    x = sympy.Dummy(real=True)
    # The variable of an integral may have the unknown's name, and is another thing.
    kept = {part: part for part in difference.atoms(sympy.Integral, sympy.Sum)}
    try:
        if not (left := difference.xreplace({**kept, unknown: x})).has(x):
            raise _NoMethodError
        found = _isolate(left, sympy.S.Zero, x, [])
    except _NoMethodError:
        raise InputError(
            f"No closed form is known for {text(unknown)} in {record.id}. Solve it by numbers, with "
            "`stablepop roots`, or with lambdify() and mpmath.findroot."
        ) from None
    results = []
    for value, assumes in found:
        value = tidy(value)
        assumes = [need.xreplace({x: unknown}) for need in assumes]
        if _is_possible(unknown, value, [*assumes, *record.assumes]):
            kind = record.kind if record.kind in ("approximation", "iteration") else "identity"
            results.append(
                revised(record, f"solved for {text(unknown)}", unknown, value, assumes=assumes, kind=kind)
            )
    return tuple(results)


def _is_possible(unknown: Any, value: Any, assumes: list[Any]) -> bool:
    try:
        check_value(unknown, value)
        return all(need.xreplace({unknown: value}) != sympy.false for need in assumes)
    except (InputError, TypeError):
        return False
