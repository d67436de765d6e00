"""A formula for females, for males, or for both sexes together."""

from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.algebra.names import OF_LAWS, is_function, quantities
from stablepop_sym.formulae.algebra.revision import revised
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.checker.binding import performed
from stablepop_sym.formulae.glossary import GLOSSARY
from stablepop_sym.formulae.notation import without_sex
from stablepop_sym.formulae.record import Formula

_SEXES = {"female": "f", "male": "m"}
#: Ages, rates of growth and parameters are the same for both sexes, or belong to neither.
_SHARED = {s.m, s.v, s.omega, s.middle, *OF_LAWS.values()} - {s.GRR}


def of_sex(item: Any, letter: str) -> Any:
    """The symbol, function or indexed base with the subscript `f` or `m`."""
    name = f"{item}_{letter}"
    if is_function(item):
        return sympy.Function(name)
    return (
        sympy.IndexedBase(name)
        if isinstance(item, sympy.IndexedBase)
        else sympy.Symbol(name, **item.assumptions0)
    )


def _has_sex(item: Any) -> bool:
    if item not in GLOSSARY or item in _SHARED:
        return False
    if not isinstance(item, sympy.Symbol):
        return True
    return not item.is_integer and (
        item.is_positive or "cumulant" in GLOSSARY[item].meaning or "moment" in GLOSSARY[item].meaning
    )


def subscripted(expr: Any, letter: str, kept: frozenset[Any] = frozenset()) -> Any:
    """The expression with a subscript on every quantity that each sex has for itself."""
    own = [x for x in quantities(expr) if _has_sex(x) and x not in kept]
    for item in filter(is_function, own):
        expr = expr.replace(item, of_sex(item, letter))
    return expr.xreplace({x: of_sex(x, letter) for x in own if not is_function(x)})


def _mixed(expr: Any) -> Any:
    """Survivorship is the mean of the sexes by their births. Other schedules are means by their survivors."""
    mean = formula("both-sex-survivorship").value

    def by_births(female: Any, male: Any) -> Any:
        return mean.xreplace({s.p_f(s.a): female, s.p_m(s.a): male})

    def whole(part: Any) -> Any:
        grouped = isinstance(part, sympy.Indexed)
        alive = s.L[part.indices] if grouped else s.p(part.args[0])
        females, males = subscripted(alive, "f"), subscripted(alive, "m")
        if part == alive:
            return by_births(females, males)
        if part.func == s.q:
            deaths = by_births(females * subscripted(part, "f"), males * subscripted(part, "m"))
            return deaths / by_births(females, males)
        # Each daughter stands for 1 + m children, and 1 in 1 + m of those born is a woman.
        return females * subscripted(part, "f") / by_births(females, males)

    parts = [x for x in expr.atoms(AppliedUndef) if x.func in (s.p, s.q, s.phi)]
    parts += [x for x in expr.atoms(sympy.Indexed) if x.base in (s.L, s.f)]
    mixed = expr.xreplace({part: whole(part) for part in parts})
    return performed(mixed)


def for_sex(record: Formula, sex: str) -> Formula:
    """See `Formula.for_sex`."""
    sex = str(sex).lower().removesuffix("s")
    if sex not in (*_SEXES, "both"):
        raise unknown_name("sex", sex, [*_SEXES, "both"])
    if record.equation.has(s.m) or any(without_sex(x) for x in quantities(record.equation)):
        raise InputError(
            f"{record.id} already tells the sexes apart. Start from a formula without subscripts f and m."
        )
    sides = sympy.Tuple(*record.equation.args)
    if sex in _SEXES:
        sons = ["φ_m counts sons per man-year"] if sex == "male" and sides.has(s.phi) else []
        return revised(
            record, f"for {sex}s", *subscripted(sides, _SEXES[sex], record.parameters), conditions=sons
        )
    if sides.has(s.GRR, s.F):
        raise InputError(
            f"{record.id} has the gross reproduction rate, which counts daughters per woman. Write it for females."
        )
    left, right = sides
    mixed = left if record.defines or record.kind == "law" else _mixed(left), _mixed(right)
    if mixed == (left, right):
        raise InputError(
            f"{record.id} has no schedule in it, so it holds for both sexes as it stands. Unfold it first, to see the sexes."
        )
    return revised(record, "for both sexes", *mixed, conditions=formula("both-sex-survivorship").conditions)
