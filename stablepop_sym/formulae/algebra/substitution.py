"""Putting laws, expressions and numbers into a formula, and unfolding its definitions."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.age_expressions import AgeExpression, MaternityExpression, SurvivalExpression
from stablepop_sym.formulae.algebra.integrals import closed, summands
from stablepop_sym.formulae.algebra.names import (
    OF_LAWS,
    check_distinct,
    check_value,
    find,
    free_symbols,
    is_function,
    printed,
    quantities,
)
from stablepop_sym.formulae.algebra.open_laws import is_law, read, read_law
from stablepop_sym.formulae.algebra.revision import revised
from stablepop_sym.formulae.algebra.sexes import subscripted
from stablepop_sym.formulae.algebra.tidy import tidy
from stablepop_sym.formulae.catalogue import definition, formula
from stablepop_sym.formulae.checker.binding import performed, put
from stablepop_sym.formulae.cumulants import moment
from stablepop_sym.formulae.notation import without_sex
from stablepop_sym.formulae.record import Formula, equals
from stablepop_sym.formulae.unicode import text

#: Written out in the moments, a cumulant doubles in length with each order.
HIGHEST_WRITTEN_OUT = 6

_KINDS: dict[Any, type[AgeExpression]] = {s.p: SurvivalExpression, s.phi: MaternityExpression}
_VARIABLES = {s.B: s.t, s.N: s.t, s.D: s.t, s.lotka: s.r, s.J: s.r, s.A: s.r, s.mean_age: s.r}


def _base(item: Any) -> Any:
    return (without_sex(item) or (item,))[0]


@cache
def _of_higher_order() -> dict[Any, Formula]:
    """The definitions of the moments and cumulants that the catalogue makes on demand."""
    orders = range(3, HIGHEST_WRITTEN_OUT + 1)
    return {
        x.equation.lhs: x for n in orders for x in (moment_formula(n), formula(f"cumulant-recurrence-{n}"))
    }


def moment_formula(order: int) -> Formula:
    """The definition of Rₙ."""
    name, whole = f"moment-{order}", s.over_fertile_ages(s.a**order * s.p(s.a) * s.phi(s.a))
    return Formula(
        name, name, f"Moment of order {order} of net maternity", "definition", equals(moment(order), whole)
    )


def meaning(part: Any) -> Any:
    """What a symbol or an applied function unfolds to, or None."""
    item = part.func if isinstance(part, AppliedUndef) else part
    base, letter = without_sex(item) or (item, None)
    record = definition(base) or _of_higher_order().get(base)
    if record is None or len(record.equation.lhs.args) != len(part.args):
        return None
    value = subscripted(record.value, letter) if letter else record.value
    return put(value, dict(zip(record.equation.lhs.args, part.args, strict=True)))


def _unfold(expr: Any, kept: frozenset[Any], reaching: set[Any] | None) -> Any:
    """Defined quantities give way to their definitions; if `reaching` is given, only those that lead to it."""
    found = {}
    for part in free_symbols(expr) | expr.atoms(AppliedUndef):
        item = part.func if isinstance(part, AppliedUndef) else part
        if item not in kept and (value := meaning(part)) is not None:
            value = _unfold(value, kept | {item}, reaching)
            if reaching is None or reaching & set(quantities(value)):
                found[part] = value
    if not found:
        return expr
    return performed(expr.xreplace(found))


def _unfolded_sides(record: Formula, kept: frozenset[Any], reaching: set[Any] | None) -> sympy.Tuple:
    left, right = record.equation.args
    if record.is_explicit:
        kept |= {left.func if isinstance(left, AppliedUndef) else left}
    sides = sympy.Tuple(*(_unfold(side, kept, reaching) for side in (left, right)))
    # Definitions are written in r. In a formula of the stable population that rate is ρ.
    stable = record.equation.has(s.rho) and not record.equation.has(s.r)
    result: sympy.Tuple = sides.xreplace({s.r: s.rho}) if stable else sides
    return result


def unfolded(record: Formula) -> Formula:
    """See `Formula.unfold`."""
    sides = _unfolded_sides(record, record.parameters, None)
    return record if sides.args == record.equation.args else revised(record, "unfolded", *sides)


def _with_function(expr: Any, function: Any, variables: tuple[Any, ...], value: Any) -> Any:
    def applied(*arguments: Any) -> Any:
        return put(value, dict(zip(variables, arguments, strict=False)))

    return performed(expr.replace(function, applied))


def _with_limits(sides: Any, function: Any, law: Any, assumes: list[Any], brought: frozenset[Any]) -> Any:
    """The ages of the law in place of u and v, or of ω, unless an earlier law has `brought` these as parameters."""
    ages = {s.p: {s.omega: law.end}, s.phi: {s.u: law.start, s.v: law.end}}.get(_base(function), {})
    if any(x != function and _base(x) == _base(function) == s.p for x in quantities(sides)):
        # Where the sexes have laws of their own, one limit of life cannot stand for both. Each ends its own integral.
        ages = {s.omega: sympy.oo}
        sides = sides.replace(lambda x: isinstance(x, sympy.Integral) and x.has(function), _term_by_term)
    if (taken := [x for x in ages if x in brought and ages[x] != x]) and function not in (s.p_f, s.p_m):
        raise InputError(
            f"{taken[0]} is a parameter of one law, and is also an age that {law.label} sets. Give the parameter another name."
        )
    ages = {x: age for x, age in ages.items() if x not in brought}
    assumes[:] = [x.xreplace(ages) for x in assumes]
    return sides.xreplace(ages)


def _with_law(sides: Any, function: Any, law: Any, assumes: list[Any]) -> Any:
    """The law in place of the function. It is zero outside its ages, so integrals narrow to those."""
    start, end = law.start, law.end
    inside = (start <= s.a) & (s.a <= end)
    cut = sympy.Piecewise((law.expression, inside), (0, True))

    def narrowed(integral: Any) -> Any:
        variable, *ends = integral.limits[0]
        uses = [x for x in integral.function.atoms(AppliedUndef) if x.func == function]
        _check_deaths_are_smooth(integral, function, law)
        without = _with_function(integral.function, function, (), sympy.S.Zero)
        vanishes = without == 0 or without.has(sympy.nan, sympy.zoo)
        if (
            len(integral.limits) > 1
            or len(ends) != 2
            or any(x.args[0] != variable for x in uses)
            or not vanishes
        ):
            everywhere = (start, end) == (0, sympy.oo) and all(x.args[0] == variable for x in uses)
            exact = everywhere or (tuple(ends) == (start, end) and all(x.args[0] == variable for x in uses))
            return _with_function(integral, function, (s.a,), law.expression if exact else cut)
        lower = ends[0] if start == 0 else sympy.Max(ends[0], start)
        upper = sympy.Min(ends[1], end)
        if (upper - lower).is_extended_negative:
            return sympy.S.Zero
        if upper != sympy.oo and not (lower.has(variable) or integral in nested):
            assumes.append(sympy.Le(lower, upper))
        body = _with_function(integral.function, function, (s.a,), law.expression)
        return sympy.Integral(body, (variable, lower, upper))

    nested = {
        inner for outer in sides.atoms(sympy.Integral) for inner in outer.function.atoms(sympy.Integral)
    }
    sides = sides.replace(lambda x: isinstance(x, sympy.Integral) and x.has(function), narrowed)
    for use in sympy.ordered(sides.atoms(AppliedUndef)):
        if use.func == function and not use.has(sympy.Dummy):
            age = use.args[0]
            if any(use in total.function.atoms(AppliedUndef) for total in sides.atoms(sympy.Sum)):
                return _with_function(
                    sides, function, (s.a,), law.expression if (start, end) == (0, sympy.oo) else cut
                )
            assumes += [sympy.Le(start, age)] * (start != 0) + [sympy.Le(age, end)] * (end != sympy.oo)
    return _with_function(sides, function, (s.a,), law.expression)


def _term_by_term(integral: Any) -> Any:
    return sympy.Add(*(sympy.Integral(term, *integral.limits) for term in summands(integral.function)))


def _check_deaths_are_smooth(integral: Any, function: Any, law: Any) -> None:
    if any(slope.has(function) for slope in integral.atoms(sympy.Derivative)) and _base(function) == s.p:
        last = sympy.S.Zero if law.end == sympy.oo else tidy(law.expression.subs(s.a, law.end))
        if last != 0 or law.expression.has(sympy.Piecewise, sympy.Heaviside):
            raise InputError(
                f"Under {law.label} survivorship may drop at once, and an integral of its slope would miss those "
                "deaths. Give a smooth law that falls to 0 at its last age."
            )


def _before_limit_of_life(sides: Any, assumes: list[Any]) -> Any:
    """min(v, ω) as v, once nothing more can move v."""
    for least in sympy.ordered(sides.atoms(sympy.Min)):
        if s.omega in least.args:
            rest = sympy.Min(*(x for x in least.args if x != s.omega))
            sides = sides.xreplace({least: rest})
            assumes[:] = [*(x.xreplace({least: rest}) for x in assumes), sympy.Le(rest, s.omega)]
    return sides


def _function_for(record: Formula, kind: str) -> Any:
    base = s.p if kind == "mortality" else s.phi
    present = [
        x
        for x in quantities(_unfolded_sides(record, record.parameters, None))
        if is_function(x) and _base(x) == base
    ]
    if len(present) > 1:
        raise InputError(
            f"{record.id} has {' and '.join(map(str, present))}. Give each its own law, by that name."
        )
    return present[0] if present else None


def with_laws(record: Formula, laws: Mapping[Any, Any]) -> Formula:
    """The formula with a law for each of these functions, and its integrals in closed form where there is one."""
    record = record.unclosed or record
    left = record.equation.lhs
    given_on_left = isinstance(left, AppliedUndef) and left.func in laws
    reaching = set() if given_on_left else set(laws)
    sides = _unfolded_sides(record, record.parameters, reaching)
    own = {x for law in laws.values() for x in law.free_symbols} - set(OF_LAWS.values())
    taken = (free_symbols(sides) | free_symbols(record.equation)) - record.parameters
    if clash := sorted(set(map(str, own)) & set(map(str, taken))):
        raise InputError(
            f"{clash[0]} already has a meaning in {record.id}. Give the law's parameter another name."
        )
    assumes, brought = list(record.assumes), record.parameters
    for function, law in sorted(laws.items(), key=lambda pair: _base(pair[0]) == s.p):
        if (
            _base(function) == s.p
            and any(x.start == -sympy.oo for x in laws.values())
            and law.name != "constant"
        ):
            raise InputError(f"Births before age 0 need constant mortality, not {law.label}. Give start=0.")
        sides = _with_law(_with_limits(sides, function, law, assumes, brought), function, law, assumes)
        brought |= law.free_symbols
        if law.start.is_finite and law.end.is_finite:
            assumes.append(sympy.Lt(law.start, law.end))
    if not any(_base(x) == s.phi for x in quantities(sides)):
        sides = _before_limit_of_life(sides, assumes)
    how = "with " + " and ".join(law.label for law in laws.values())
    return _finished(record, how, sides, assumes, brought)


def _finished(
    record: Formula, how: str, sides: Any, assumes: list[Any], parameters: frozenset[Any]
) -> Formula:
    if sympy.false in assumes:
        raise InputError(
            f"{record.id}, {how}, is asked for at an age that the law does not cover. Widen its ages."
        )
    check_distinct(sides)
    strict = {(x.lts, x.gts) for x in assumes if isinstance(x, sympy.Lt)}
    assumes = [x for x in assumes if not (isinstance(x, sympy.Le) and (x.lts, x.gts) in strict)]
    whole = revised(replace(record, assumes=()), how, *sides, assumes=assumes, parameters=parameters)
    needs: list[Any] = []
    left, right = (tidy(closed(side, needs)) for side in sides)
    removable = any(isinstance(x, sympy.Ne) for x in needs)
    return revised(whole, "", left, right, assumes=needs, unclosed=whole if removable else None)


def _variables(record: Formula, key: Any, function: Any) -> tuple[Any, ...]:
    """The variables in which a user writes a function: those of the key, as in `B(t)`, or else its usual ones."""
    usual = {str(x): x for x in (s.a, s.x, s.t, s.r, s.rho)}
    if inside := str(key).partition("(")[2].rstrip(") "):
        names = [name.strip() for name in inside.split(",")]
        if not set(names) <= set(usual):
            raise InputError(
                f"Cannot give {key} a value. Write a function in its variables: {', '.join(usual)}."
            )
        return tuple(usual[name] for name in names)
    if _base(function) in _VARIABLES:
        return (_VARIABLES[_base(function)],)
    uses = sorted((x.args for x in record.equation.atoms(AppliedUndef) if x.func == function), key=str)
    plain = next(
        (x for x in uses if all(y.is_Symbol for y in x)), (s.a, s.t)[: max(map(len, uses), default=1)]
    )
    return tuple(s.a if x == s.x else s.r if x in (s.rho, s.r0) else x for x in plain)


def with_values(record: Formula, values: Mapping[Any, Any]) -> Formula:
    """The formula with an expression or a number for each of these quantities."""
    record = record.unclosed or record
    known = quantities(record.equation)
    names = {
        str(x): x
        for x in reversed([*known, s.a, s.t, s.r, s.rho, s.u, s.v, s.omega])
        if not isinstance(x, sympy.IndexedBase)
    }
    sides, symbols, said = sympy.Tuple(*record.equation.args), {}, []
    assumed = sorted({x for need in record.assumes for x in free_symbols(need)} - set(known), key=str)
    for key, given in values.items():
        item = find(key, known + assumed, record.id)
        if isinstance(item, sympy.IndexedBase):
            raise InputError(f"{item} has one value for each age group. Give them as a list, to lambdify().")
        value = read(given, names, f"The value of {key}")
        if is_function(item):
            variables = _variables(record, key, item)
            sides = _with_function(sides, item, variables, value)
            said.append(f"{text(item(*variables))} = {text(value)}")
        else:
            check_value(item, value)
            symbols[item] = value
            said.append(f"{printed(item)} = {text(value)}")
    for integral in sides.atoms(sympy.Integral, sympy.Sum):
        for item in set(symbols) & integral.function.free_symbols - set(integral.variables):
            if symbols[item].has(*integral.variables):
                raise InputError(
                    f"{item} is a constant inside {text(integral)}. Give it a value without the variable."
                )
    assumes = [_assumed(record, need, symbols) for need in record.assumes]
    sides = put(sides, symbols)
    parameters = record.parameters | (
        free_symbols(sides) - free_symbols(record.equation) - {*names.values(), *OF_LAWS.values()}
    )
    return _finished(record, "with " + ", ".join(said), sides, assumes, parameters)


def _assumed(record: Formula, need: Any, values: Mapping[Any, Any]) -> Any:
    """A condition under new values. One on a complex value is dropped: the closed form is then continued."""
    sides = [side.xreplace(values) for side in need.args]
    if any(side.is_extended_real is False for side in sides) and not isinstance(need, sympy.Ne):
        return sympy.true
    if (found := need.func(*sides)) == sympy.false:
        given = ", ".join(
            f"{x} = {text(values[x])}" for x in sorted(need.free_symbols & set(values), key=str)
        )
        remedy = (
            "Substitute these values first, to get the form for this case."
            if isinstance(need, sympy.Ne)
            else "Give values that meet it."
        )
        raise InputError(f"This form of {record.id} needs {text(need)}, which fails at {given}. {remedy}")
    return found


def check_assumptions(record: Formula, values: Mapping[Any, Any]) -> None:
    """Refuse values under which the formula does not hold."""
    for need in record.assumes:
        _assumed(record, need, values)


def substituted(record: Formula, values: Mapping[Any, Any], mortality: Any, fertility: Any) -> Formula:
    """See `Formula.substitute`."""
    laws, rest = {}, {}
    for made, source in ((SurvivalExpression, mortality), (MaternityExpression, fertility)):
        if source is not None:
            law = read_law(source, made)
            if (function := _function_for(record, made.kind)) is not None:
                laws[function] = law
    if not laws and (mortality, fertility) != (None, None):
        raise InputError(
            f"{record.id} does not depend on the schedule given, even when it is unfolded. Leave the law out."
        )
    for key, value in values.items():
        if is_law(value):
            reached = quantities(record.equation) + quantities(
                _unfolded_sides(record, record.parameters, None)
            )
            function = find(key, dict.fromkeys(filter(is_function, reached)), record.id)
            laws[function] = read_law(value, _KINDS.get(_base(function), AgeExpression))
        else:
            rest[key] = value
    if laws:
        record = with_laws(record, laws)
    return with_values(record, rest) if rest else record
