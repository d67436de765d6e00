"""Substitution that respects bound variables. sympy's own lets an integral capture a free age."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.formulae import symbols as s
from stablepop_sym.numeric.powers import applied

#: Expressions, loosely: sympy's own annotations lose the type at nearly every call.
Term = Any

BINDERS = (sympy.Integral, sympy.Sum)

_SPARE_AGES = (s.x, *sympy.symbols("xi eta zeta", real=True), s.a)
_SPARE_INDICES = sympy.symbols("j k l", integer=True)


def opened(binder: Term) -> tuple[Term, Term, Term, Term]:
    """The body, variable and limits of the outermost integral or sum; sympy merges nested ones."""
    *inner, (variable, lower, upper) = binder.limits
    return (binder.func(binder.function, *inner) if inner else binder.function), variable, lower, upper


def variables(expr: Term) -> set[Term]:
    """The free symbols, without the labels of indexed quantities."""
    labels = {base.label for base in expr.atoms(sympy.IndexedBase)}
    return {item for item in expr.free_symbols if isinstance(item, sympy.Symbol)} - labels


def spare(like: Term, taken: set[Term]) -> Term:
    """A variable to bind in place of `like`."""
    names = {str(item) for item in taken}
    choices = _SPARE_INDICES if like.is_integer else _SPARE_AGES
    return next((item for item in choices if str(item) not in names), sympy.Dummy("y", **like.assumptions0))


def rebuilt(expr: Term, change: Callable[[Term], Term]) -> Term:
    """The expression with each of its arguments changed."""
    arguments = [change(argument) for argument in expr.args]
    return expr if arguments == list(expr.args) else applied(expr.func, *arguments)


def put(expr: Term, values: Mapping[Term, Term]) -> Term:
    """Replace free symbols, all at once."""
    values = {
        name: sympy.S(value) for name, value in values.items() if name in expr.free_symbols and name != value
    }
    if not values:
        return expr
    if expr in values:
        return values[expr]
    incoming = set().union(*(value.free_symbols for value in values.values()))
    if isinstance(expr, BINDERS):
        body, variable, lower, upper = opened(expr)
        inside = {
            name: value for name, value in values.items() if name != variable and name in body.free_symbols
        }
        if any(variable in value.free_symbols for value in inside.values()):
            inside[variable] = variable = spare(variable, incoming | body.free_symbols)
        return expr.func(put(body, inside), (variable, put(lower, values), put(upper, values)))
    if (parts := derivative_parts(expr)) is not None:
        function, arguments, orders = parts
        return derivative_at(function, [put(argument, values) for argument in arguments], orders)
    if isinstance(expr, sympy.Derivative | sympy.Subs):
        return put(performed(expr), values)
    if isinstance(expr, sympy.Limit | sympy.Product | sympy.Lambda):
        raise NotImplementedError(f"the checker does not know {type(expr).__name__}")
    return rebuilt(expr, lambda argument: put(argument, values))


def derivative_parts(expr: Term) -> tuple[Term, list[Term], list[int]] | None:
    """For a named function or a derivative of it: the function, its arguments and the order in each."""
    if isinstance(expr, AppliedUndef):
        return expr.func, list(expr.args), [0] * len(expr.args)
    if not isinstance(expr, sympy.Derivative | sympy.Subs) or (inner := derivative_parts(expr.expr)) is None:
        return None
    function, arguments, orders = inner
    if isinstance(expr, sympy.Subs):
        point = dict(zip(expr.variables, expr.point, strict=True))
        return function, [put(argument, point) for argument in arguments], orders
    for variable, count in expr.variable_count:
        places = [index for index, argument in enumerate(arguments) if variable in argument.free_symbols]
        if len(places) != 1 or arguments[places[0]] != variable:
            return None
        if not count.is_Integer:
            raise NotImplementedError("the checker does not know derivatives of symbolic order")
        orders[places[0]] += int(count)
    return function, arguments, orders


def derivative_at(function: Term, arguments: list[Term], orders: list[int]) -> Term:
    """The inverse of `derivative_parts`."""
    places, point = list(arguments), {}
    for index, (argument, order) in enumerate(zip(arguments, orders, strict=True)):
        shared = any(other.has(argument) for other in arguments[:index] + arguments[index + 1 :])
        if order and (shared or not argument.is_Symbol):
            places[index] = sympy.Dummy("xi")
            point[places[index]] = argument
    counts = [(place, order) for place, order in zip(places, orders, strict=True) if order]
    result = sympy.Derivative(function(*places), *counts) if counts else function(*places)
    return sympy.Subs(result, tuple(point), tuple(point.values())) if point else result


def differentiated(expr: Term, variable: Term) -> Term:
    """The derivative, with Leibniz's rule for integrals."""
    if variable not in expr.free_symbols:
        return sympy.S.Zero
    if isinstance(expr, BINDERS):
        body, bound, lower, upper = opened(expr)
        inside = sympy.S.Zero if bound == variable else differentiated(body, variable)
        result = bind(expr.func, inside, bound, lower, upper)
        for sign, limit in ((1, upper), (-1, lower)):
            if variable in limit.free_symbols:
                if isinstance(expr, sympy.Sum):
                    raise NotImplementedError("a sum has no derivative in its limits")
                result += sign * put(body, {bound: limit}) * differentiated(limit, variable)
        return result
    if (parts := derivative_parts(expr)) is not None:
        function, arguments, orders = parts
        return sympy.Add(
            *(
                differentiated(argument, variable)
                * derivative_at(function, arguments, [n + (k == index) for k, n in enumerate(orders)])
                for index, argument in enumerate(arguments)
            )
        )
    if isinstance(expr, sympy.Derivative | sympy.Subs):
        return differentiated(performed(expr), variable)
    outline, hidden = veiled(expr)
    chain = (outline.diff(name) * differentiated(part, variable) for name, part in hidden.items())
    return (outline.diff(variable) + sympy.Add(*chain)).xreplace(hidden)


def performed(expr: Term) -> Term:
    """The expression with every derivative carried out, but for those of named functions."""
    if isinstance(expr, sympy.Derivative | sympy.Subs):
        if (parts := derivative_parts(expr)) is not None:
            return derivative_at(parts[0], [performed(argument) for argument in parts[1]], parts[2])
        result = performed(expr.expr)
        if isinstance(expr, sympy.Subs):
            return put(result, dict(zip(expr.variables, expr.point, strict=True)))
        for variable in expr.variables:
            result = differentiated(result, variable)
        return result
    return rebuilt(expr, performed) if expr.has(sympy.Derivative, sympy.Subs) else expr


def bind(kind: Term, body: Term, variable: Term, lower: Term, upper: Term) -> Term:
    """An integral or sum, with the factors that do not depend on its variable in front."""
    if body == 0:
        return sympy.S.Zero
    factors = sympy.Mul.make_args(body)
    constant = sympy.Mul(*(factor for factor in factors if variable not in factor.free_symbols))
    rest = sympy.Mul(*(factor for factor in factors if variable in factor.free_symbols))
    return constant * kind(rest, (variable, lower, upper))


def veiled(expr: Term) -> tuple[Term, dict[Term, Term]]:
    """The expression with a plain symbol for each integral, sum and named function, and what each stands for."""
    names: dict[Term, Term] = {}

    def veil(part: Term) -> Term:
        if isinstance(part, (*BINDERS, AppliedUndef, sympy.Derivative, sympy.Subs)):
            return names.setdefault(part, sympy.Dummy())
        return part if isinstance(part, sympy.Indexed) else rebuilt(part, veil)

    return veil(expr), {name: part for part, name in names.items()}
