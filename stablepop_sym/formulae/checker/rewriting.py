"""The rules of algebra. Each takes facts and gives the fact that follows, or raises `StepError`."""

import operator
from collections.abc import Mapping
from dataclasses import replace

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.checker.binding import (
    BINDERS,
    Term,
    bind,
    derivative_at,
    derivative_parts,
    differentiated,
    opened,
    performed,
    put,
    rebuilt,
    spare,
    variables,
    veiled,
)
from stablepop_sym.formulae.checker.fact import RUNNING, Fact, StepError
from stablepop_sym.formulae.checker.forms import doubtful_factors, is_real, is_zero, ratio

_OPERATIONS = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
}


def start(expr: Term) -> Fact:
    return Fact(expr, performed(expr))


def suppose(left: Term, right: Term) -> Fact:
    if not isinstance(left, sympy.Symbol | sympy.Indexed) and derivative_parts(left) is None:
        raise StepError("only the value of a symbol or of a function can be supposed")
    fact = Fact(left, right)
    return replace(fact, fixed=frozenset(fact.variables - ((variables(left) & RUNNING) - {left})))


def restate(fact: Fact) -> Fact:
    return fact


def reverse(fact: Fact) -> Fact:
    return replace(fact, left=fact.right, right=fact.left)


def at(fact: Fact, values: Mapping[Term, Term]) -> Fact:
    fact.require_general(*values)
    for name, value in values.items():
        if name.is_integer and not value.is_integer:
            raise StepError(f"{name} is a whole number, and {value} need not be")
        if (name.is_positive and value.is_nonpositive) or (name.is_nonnegative and value.is_negative):
            raise StepError(f"{name} cannot take the value {value}")
    neglected = tuple(put(term, values) for term in fact.neglected)
    return replace(fact.changed(lambda side: put(side, values)), neglected=neglected)


def substitute(fact: Fact, *rules: Fact, side: str) -> Fact:
    for rule in rules:
        changed = fact.changed(_Replacement(rule), side)
        if changed == fact:
            raise StepError(f"{rule.left} does not occur in {fact.left} = {fact.right}")
        fact = changed
    return fact


class _Replacement:
    """Replaces the left side of a fact by its right side, at whatever age or rate the fact allows."""

    def __init__(self, rule: Fact) -> None:
        self.rule = rule
        self.general = rule.variables - rule.fixed
        self.function = derivative_parts(rule.left)

    def __call__(self, expr: Term) -> Term:
        if (found := self._whole(expr)) is not None:
            return found
        if isinstance(expr, BINDERS):
            body, variable, lower, upper = opened(expr)
            if variable in self.rule.variables and variable not in self.general & variables(self.rule.left):
                fresh = spare(variable, self.rule.variables | body.free_symbols)
                inner = self(renamed := put(body, {variable: fresh}))
                body, variable = (body, variable) if inner == renamed else (inner, fresh)
            else:
                body = self(body)
            changed = (body, variable, self(lower), self(upper))
            return expr if changed == opened(expr) else bind(expr.func, *changed)
        if isinstance(expr, sympy.Derivative | sympy.Subs):
            if (parts := derivative_parts(expr)) is None:
                return self(performed(expr))
            arguments = [self(argument) for argument in parts[1]]
            return expr if arguments == parts[1] else derivative_at(parts[0], arguments, parts[2])
        return expr if isinstance(expr, sympy.IndexedBase) else rebuilt(expr, self)

    def _whole(self, expr: Term) -> Term | None:
        left, right = self.rule.left, self.rule.right
        if expr == left:
            return right
        if self.function is not None:
            return self._application(expr)
        if isinstance(left, sympy.Indexed):
            if isinstance(expr, sympy.Indexed) and expr.base == left.base:
                values = self._match(list(left.indices), list(expr.indices))
                return None if values is None else put(right, values)
        elif isinstance(expr, BINDERS) and left.has(*BINDERS):
            multiple = ratio(expr, left)
            return None if multiple is None else multiple * right
        elif isinstance(left, sympy.Mul | sympy.Add) and expr.func == left.func:
            if set(left.args) <= set(expr.args):
                return expr.func(right, *(self(part) for part in expr.args if part not in left.args))
        elif left.args and expr.func == left.func and is_zero(expr - left):
            return right
        return None

    def _match(self, pattern: list[Term], arguments: list[Term]) -> dict[Term, Term] | None:
        values = {
            name: value for name, value in zip(pattern, arguments, strict=False) if name in self.general
        }
        fits = len(pattern) == len(arguments) and all(
            is_zero(put(name, values) - value) for name, value in zip(pattern, arguments, strict=True)
        )
        return values if fits else None

    def _application(self, expr: Term) -> Term | None:
        assert self.function is not None
        function, pattern, orders = self.function
        parts = derivative_parts(expr)
        if parts is None or parts[0] != function or (values := self._match(pattern, parts[1])) is None:
            return None
        result = self.rule.right
        for name, known, wanted in zip(pattern, orders, parts[2], strict=True):
            alone = sum(other.has(name) for other in pattern) == 1
            small = any(term.has(name) for term in self.rule.neglected)
            if wanted < known or (wanted > known and (name not in self.general or small or not alone)):
                return None
            for _ in range(wanted - known):
                result = differentiated(result, name)
        return put(result, {name: self(value) for name, value in values.items()})


def combine(fact: Fact, *others: Fact, operation: str, term: Term = None) -> Fact:
    left, right = (others[0].left, others[0].right) if others else (term, term)
    # Multiplying by a fraction divides too.
    under = [side if operation == "divide" else side.as_numer_denom()[1] for side in (left, right)]
    if any(map(is_zero, under)):
        raise StepError("the divisor is zero")
    join, divisors = _OPERATIONS[operation], doubtful_factors(sympy.Mul(*under))
    return replace(fact, left=join(fact.left, left), right=join(fact.right, right), divisors=divisors)


def apply(fact: Fact, function: Term) -> Fact:
    mark = sympy.Dummy()
    outline = sympy.S(function(mark))
    return fact.changed(lambda side: put(outline, {mark: side}))


def solve(fact: Fact, unknown: Term, near: Mapping[Term, Term] | None) -> Fact:
    mark = sympy.Dummy(real=True) if not unknown.is_Symbol else unknown
    marking = _Replacement(Fact(unknown, mark, frozenset(fact.variables | {mark})))
    gap = _constants_outside(marking(fact.left - fact.right))
    outline, hidden = veiled(gap)
    if any(mark in part.free_symbols for part in hidden.values()):
        raise StepError(f"{unknown} is inside an integral or a function")
    top = sympy.together(outline).as_numer_denom()[0]
    if top.is_polynomial(mark):
        polynomial = sympy.Poly(top, mark)
        divisor = polynomial.LC()
        if polynomial.degree() < 1 or is_zero(divisor.xreplace(hidden)):
            raise StepError(f"{unknown} cancels")
        roots = _polynomial_roots(top, mark, polynomial.degree())
    else:
        divisor, roots = sympy.S.One, _real_roots(top, mark, is_real(gap))
    roots = [root.xreplace(hidden) for root in roots]
    if near is not None:
        point = {name: sympy.S(value) for name, value in near.items()}
        target = point.pop(unknown)
        roots = [root for root in roots if is_zero(root.xreplace(point) - target)]
    if len(roots) != 1:
        raise StepError(f"there are {len(roots)} solutions for {unknown}; choose one with `near`")
    return replace(fact, left=unknown, right=roots[0], divisors=doubtful_factors(divisor.xreplace(hidden)))


def _polynomial_roots(expr: Term, unknown: Term, degree: int) -> list[Term]:
    if degree == 1:
        return [sympy.factor_terms(-expr.xreplace({unknown: 0}) / expr.diff(unknown))]
    free = sympy.Dummy()
    found = sympy.roots(expr.xreplace({unknown: free}), free)
    if sum(found.values()) != degree:
        raise StepError("not every root can be written down")
    return list(found)


def _real_roots(expr: Term, unknown: Term, real: bool) -> list[Term]:
    """sympy leaves out the other branches of a logarithm, of Lambert's W and of an inverse sine."""
    free = sympy.Dummy(real=True)
    functions = {type(part) for part in expr.atoms(sympy.Function) if part.has(unknown)}
    if not real or functions - {sympy.exp, sympy.log}:
        raise StepError("beyond polynomials, only real exponentials and logarithms can be solved")
    roots = sympy.solve(expr.xreplace({unknown: free}), free)
    if any(root.has(sympy.LambertW) for root in roots):
        raise StepError("the solution has several branches")
    return list(roots)


def _constants_outside(expr: Term) -> Term:
    if isinstance(expr, BINDERS):
        body, *limits = opened(expr)
        return bind(expr.func, _constants_outside(body), *limits)
    return rebuilt(expr, _constants_outside) if expr.has(*BINDERS) else expr


def vary(fact: Fact, parameter: Term, varying: Mapping[Term, Term], holding: tuple[Term, ...]) -> Fact:
    loose = fact.fixed - {parameter, *varying, *holding, s.u, s.v, s.omega}
    if loose:
        raise StepError(f"say whether {sorted(map(str, loose))} vary with {parameter} or are held")
    if not varying or not all(parameter in new.free_symbols for new in varying.values()):
        raise StepError(f"something must vary with {parameter}")
    result = fact
    for old, new in varying.items():
        if not isinstance(old, sympy.Symbol | AppliedUndef):
            raise StepError("only a symbol or a function can vary")
        if old.is_Symbol and not isinstance(new, AppliedUndef | sympy.Indexed):
            raise StepError(f"how {old} varies is for the derivation to find, so give it only a name")
        result = substitute(result, Fact(old, new, frozenset({parameter})), side="both")
    return replace(result, fixed=(fact.fixed - {parameter, *varying}))
