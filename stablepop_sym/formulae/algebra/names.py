"""The quantities in a formula, and finding one by the name or the object that a user gives."""

from collections.abc import Iterable
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae.catalogue import closed_forms, laws
from stablepop_sym.formulae.laws import SYMBOL_NAMES
from stablepop_sym.formulae.notation import entry
from stablepop_sym.formulae.unicode import text

#: The names that the laws give to their parameters, where the symbol has another.
_AS_IN_LAWS = {laws.BY_NAME[name]: key for key, name in SYMBOL_NAMES.items()}
_APART = (
    closed_forms.weibull_shape,
    closed_forms.weibull_scale,
    closed_forms.beta_first,
    closed_forms.beta_second,
)
#: The symbols of the named laws, which keep their meanings in the glossary.
OF_LAWS = laws.BY_NAME | {str(x): x for x in _APART}


def free_symbols(expr: sympy.Basic) -> set[Any]:
    """The free symbols, without the labels that sympy counts for L[i]."""
    labels = {base.label for base in expr.atoms(sympy.IndexedBase)}
    return {x for x in expr.free_symbols if isinstance(x, sympy.Symbol)} - labels


def quantities(expr: sympy.Basic) -> list[Any]:
    """The free symbols, then the indexed bases, then the functions, each in the order of their names."""
    functions = {part.func for part in expr.atoms(AppliedUndef)}
    return [
        x
        for kind in (free_symbols(expr), expr.atoms(sympy.IndexedBase), functions)
        for x in sorted(kind, key=str)
    ]


def is_function(item: Any) -> bool:
    """Whether this is a function before it is applied."""
    return isinstance(item, sympy.FunctionClass)


def printed(item: Any) -> str:
    """A quantity as a terminal shows it."""
    found = entry(item)
    return found.text if found else text(item) if isinstance(item, sympy.Symbol) else str(item)


def _spellings(item: Any) -> list[set[str]]:
    """The names of a quantity, from the most to the least exact."""
    forms = [entry(item, notation) for notation in ("book", "modern")]
    shown = [
        {x.text, x.latex, x.latex.removeprefix("\\"), x.latex.replace("_", "")} if x else set() for x in forms
    ]
    return [{str(item)}, {_AS_IN_LAWS.get(item, str(item))}, *shown]


def find(name: Any, among: Iterable[Any], place: str) -> Any:
    """The quantity that `name` means: its object, its name (`rho`), or its printed form (`ρ`).

    Where a symbol and a function share a name, `d` is the symbol and `d(a)` the function.
    """
    known = list(among)
    item = name.func if isinstance(name, AppliedUndef) else name
    if any(item == x for x in known):
        return item
    word, bracket, _ = str(item).strip().partition("(")
    choices = [x for x in known if is_function(x)] if bracket or is_function(item) else known
    for level in range(4):
        found = [x for x in choices if word in _spellings(x)[level]]
        if len(found) == 1 or (found and level == 0):
            return found[0]
        if found:
            raise InputError(
                f"'{word}' could mean {' or '.join(map(str, found))} in {place}. Give one of these names."
            )
    names = list(dict.fromkeys(map(str, known)))
    raise unknown_name("quantity", str(name)[:60], names, f"{place} has {', '.join(names) or 'none'}.")


def check_value(symbol: Any, value: sympy.Expr) -> None:
    """Refuse a value that the symbol cannot take; the formula may rest on its sign."""
    for kind, words in (("positive", "above 0"), ("nonnegative", "of 0 or more"), ("real", "that is real")):
        if getattr(symbol, f"is_{kind}") and getattr(value, f"is_extended_{kind}") is False:
            raise InputError(f"{symbol} is {text(value)}. Give a value {words}.")
    if symbol.is_integer and value.is_integer is False:
        raise InputError(f"{symbol} is {text(value)}. Give a whole number.")


def check_distinct(expr: sympy.Basic) -> None:
    """Refuse a user's symbol that would be printed like another in the same formula."""
    seen: dict[str, Any] = {}
    for symbol in sorted(free_symbols(expr), key=lambda x: entry(x) is None):
        other = seen.setdefault(printed(symbol), symbol)
        if other != symbol and (entry(symbol) is None):
            found = entry(other)
            meaning = f"the {found.meaning}" if found else "another symbol"
            raise InputError(
                f"The name {symbol} would be printed like {meaning} ({other}) in the same formula. Choose another name."
            )
