"""The rules of calculus. Each takes a fact and gives the fact that follows, or raises `StepError`."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.formulae.checker.binding import (
    BINDERS,
    Term,
    bind,
    differentiated,
    opened,
    put,
    rebuilt,
    variables,
    veiled,
)
from stablepop_sym.formulae.checker.fact import Fact, StepError
from stablepop_sym.formulae.checker.forms import is_zero, ratio

#: Takes the integrand, variable and limits of an integral, and gives its new form, or None to leave it.
Rewrite = Callable[[Term, Term, Term, Term], Term | None]

_EXTRA_ORDERS = 4


def _each_integral(fact: Fact, rewrite: Rewrite, side: str, failure: str) -> Fact:
    def walk(expr: Term) -> Term:
        if not isinstance(expr, BINDERS):
            return rebuilt(expr, walk) if expr.has(sympy.Integral) else expr
        body, *limits = opened(expr)
        if isinstance(expr, sympy.Integral) and (new := rewrite(body, *limits)) is not None:
            return new
        inner = walk(body)
        return expr if inner == body else bind(expr.func, inner, *limits)

    result = fact.changed(walk, side)
    if result == fact:
        raise StepError(failure)
    return result


def _multiple(body: Term, pattern: Term, variable: Term) -> Term | None:
    """body/pattern, if that does not depend on the variable."""
    for simple in (sympy.S.One, sympy.S.NegativeOne):
        if is_zero(body - simple * pattern):
            return simple
    quotient = None if is_zero(pattern) else ratio(body, pattern)
    return None if quotient is None or variable in quotient.free_symbols else quotient


def _value_at(expr: Term, variable: Term, point: Term) -> Term:
    return _limit(expr, variable, point, "+") if point.is_infinite else put(expr, {variable: point})


def differentiate(fact: Fact, variable: Term) -> Fact:
    fact.require_general(variable)
    if any(term.has(variable) for term in fact.neglected):
        raise StepError("a series cut short cannot be differentiated in its own variable")
    return fact.changed(lambda side: differentiated(side, variable))


def integrate(fact: Fact, variable: Term, lower: Term, upper: Term, over: Term, kind: Term) -> Fact:
    fact.require_general(variable)
    if over != variable and over in fact.variables:
        raise StepError(f"{over} is already in use")
    return fact.changed(lambda side: bind(kind, put(side, {variable: over}), over, lower, upper))


def evaluate(fact: Fact, antiderivative: Term, side: str) -> Fact:
    def rewrite(body: Term, variable: Term, lower: Term, upper: Term) -> Term | None:
        primitive = antiderivative
        if primitive is None:
            if any(variable in part.free_symbols for part in veiled(body)[1].values()):
                return None
            outline, hidden = veiled(body)
            found = sympy.integrate(outline, (variable, lower, upper), conds="none")
            return None if found.has(sympy.Integral, sympy.Piecewise) else found.xreplace(hidden)
        multiple = _multiple(body, differentiated(primitive, variable), variable)
        if multiple is None:
            return None
        return multiple * (_value_at(primitive, variable, upper) - _value_at(primitive, variable, lower))

    return _each_integral(fact, rewrite, side, "no integral could be evaluated")


def by_parts(fact: Fact, first: Term, second: Term, side: str) -> Fact:
    def rewrite(body: Term, variable: Term, lower: Term, upper: Term) -> Term | None:
        multiple = _multiple(body, first * differentiated(second, variable), variable)
        if multiple is None:
            return None
        ends = _value_at(first * second, variable, upper) - _value_at(first * second, variable, lower)
        return multiple * (
            ends - bind(sympy.Integral, differentiated(first, variable) * second, variable, lower, upper)
        )

    return _each_integral(fact, rewrite, side, f"no integrand is {first} times the derivative of {second}")


def change_variable(fact: Fact, old: Term, value: Term, new: Term, side: str) -> Fact:
    slope = value.diff(new)
    if slope == 0 or slope.has(new):
        raise StepError("the change of variable must be linear")

    def rewrite(body: Term, variable: Term, lower: Term, upper: Term) -> Term | None:
        if variable != old:
            return None
        if new != old and new in body.free_symbols:
            raise StepError(f"{new} is already in use")
        ends = [sympy.expand((limit - put(value, {new: 0})) / slope) for limit in (lower, upper)]
        sign = -1 if slope.is_negative else 1
        return bind(sympy.Integral, sign * slope * put(body, {old: value}), new, *ends[::sign])

    return _each_integral(fact, rewrite, side, f"there is no integral over {old}")


def swap_integrals(fact: Fact, side: str) -> Fact:
    def rewrite(body: Term, outer: Term, lower: Term, upper: Term) -> Term | None:
        factors = sympy.Mul.make_args(body)
        nested = [f for f in factors if isinstance(f, sympy.Integral) and outer in f.free_symbols]
        if len(nested) != 1:
            return None
        inside, inner, first, last = opened(nested[0])
        rest = body / nested[0]
        if inner == outer or any(inner in part.free_symbols for part in (rest, lower, upper)):
            raise StepError("the two integrals need different variables")
        if outer not in first.free_symbols | last.free_symbols:
            within, around = (lower, upper), (first, last)
        elif (first, last) == (outer, upper):
            within, around = (lower, inner), (lower, upper)
        elif (first, last) == (lower, outer):
            within, around = (inner, upper), (lower, upper)
        else:
            raise StepError("the region is neither a rectangle nor a triangle")
        return bind(sympy.Integral, bind(sympy.Integral, rest * inside, outer, *within), inner, *around)

    return _each_integral(fact, rewrite, side, "there is no double integral")


def partition(fact: Fact, edge: Term, groups: tuple[Term, Term, Term], side: str) -> Fact:
    index, first, last = groups
    span = put(edge, {index: first}), put(edge, {index: last + 1})

    def rewrite(body: Term, variable: Term, lower: Term, upper: Term) -> Term | None:
        if (lower, upper) != span or index in body.free_symbols:
            return None
        return sympy.Sum(sympy.Integral(body, (variable, edge, put(edge, {index: index + 1}))), groups)

    return _each_integral(fact, rewrite, side, f"no integral runs from {span[0]} to {span[1]}")


def level(fact: Fact, values: Mapping[Term, Term], side: str) -> Fact:
    if not all(isinstance(old, AppliedUndef) and len(old.args) == 1 for old in values):
        raise StepError("only a function of age can be level within groups")

    def rewrite(body: Term, variable: Term, lower: Term, upper: Term) -> Term | None:
        index = [name for name in variables(lower) if name.is_integer]
        if len(index) != 1 or not is_zero(put(lower, {index[0]: index[0] + 1}) - upper):
            return None
        if any(variable in new.free_symbols or index[0] not in new.free_symbols for new in values.values()):
            raise StepError("a level must depend on the group, and not on age")
        flat = body.xreplace({old.func(variable): new for old, new in values.items()})
        return None if flat == body else bind(sympy.Integral, flat, variable, lower, upper)

    return _each_integral(fact, rewrite, side, "no integral over an age group holds these functions")


def _expansion(expr: Term, variable: Term, point: Term, order: int, side: int = 1) -> tuple[Term, Term]:
    """The series up to and including `order`, in powers of a small positive step; and that step."""
    step = sympy.Dummy("h", positive=True)
    outline, hidden = veiled(expr)
    for depth in range(order, order + _EXTRA_ORDERS + 1):
        # Each integral or named function becomes its Taylor polynomial, with an unknown remainder.
        polynomials, coefficients, remainders = {variable: point + side * step}, {}, []
        for name, part in hidden.items():
            if variable not in part.free_symbols:
                continue
            remainders.append(sympy.Dummy())
            polynomials[name] = remainders[-1] * step ** (depth + 1)
            for power in range(depth + 1):
                value = put(part, {variable: point}) / sympy.factorial(power)
                if not is_zero(value):
                    coefficients[mark := sympy.Dummy()] = value
                    polynomials[name] += mark * (side * step) ** power
                part = differentiated(part, variable)
        found = _taylor(outline.xreplace(polynomials), step, order)
        if not found.has(*remainders):
            return found.xreplace({**hidden, **coefficients}), step
    raise StepError(f"{expr} has no series in {variable}")


def _taylor(expr: Term, step: Term, order: int) -> Term:
    total, derivative = sympy.S.Zero, expr
    for power in range(order + 1):
        value = derivative.xreplace({step: sympy.S.Zero})
        if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
            return sympy.series(expr, step, 0, order + 1).removeO()
        total += value * step**power / sympy.factorial(power)
        derivative = derivative.diff(step) if power < order else derivative
    return total


def series(fact: Fact, variable: Term, order: int, point: Term, of: Term, side: str) -> Fact:
    def expand(expr: Term) -> Term:
        if variable not in expr.free_symbols:
            return expr
        found, step = _expansion(expr, variable, point, order)
        return put(found, {step: variable - point})

    def within(expr: Term) -> Term:
        if expr == of:
            return expand(of)
        if isinstance(expr, BINDERS):
            body, *limits = opened(expr)
            return expr if (inner := within(body)) == body else bind(expr.func, inner, *limits)
        if isinstance(of, sympy.Mul) and isinstance(expr, sympy.Mul) and set(of.args) <= set(expr.args):
            return expand(of) * expr / of
        return expr if isinstance(expr, sympy.Derivative | sympy.Subs) else rebuilt(expr, within)

    result = fact.changed(expand if of is None else within, side)
    if result == fact:
        raise StepError(f"there is nothing to expand in {variable}")
    return replace(result, neglected=(*fact.neglected, (variable - point) ** (order + 1)))


def _limit(expr: Term, variable: Term, point: Term, direction: str) -> Term:
    outline, hidden = veiled(expr)
    if any(variable in part.free_symbols for part in hidden.values()):
        if point.is_infinite:
            raise StepError("a limit at infinity needs an expression in closed form")
        found, variable = _expansion(expr, variable, point, 0, 1 if direction == "+" else -1)
        (outline, hidden), point, direction = veiled(found), sympy.S.Zero, "+"
    found = sympy.limit(outline, variable, point, direction)
    if found.has(sympy.Limit, sympy.AccumBounds, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan):
        raise StepError(f"{expr} has no finite limit that can be found")
    return found.xreplace(hidden)


def limit(fact: Fact, variable: Term, point: Term, direction: str) -> Fact:
    fact.require_general(variable)
    if any(term.has(variable) for term in fact.neglected):
        raise StepError("take the limit of the exact line, not of its series")
    return fact.changed(lambda side: _limit(side, variable, point, direction))
