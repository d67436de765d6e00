"""What each symbol means, and how the book prints it."""

from dataclasses import dataclass
from typing import Any, TypeVar

import sympy

Named = TypeVar("Named")


@dataclass(frozen=True)
class Entry:
    """A symbol's LaTeX, its form in a terminal, and its meaning.

    In the name of a function or an indexed base, `#1` and `#2` mark the places of its arguments: `{}_{#1}L_{#2}`.
    """

    latex: str
    text: str
    meaning: str


#: Keyed by the symbol, or by the function before it is applied.
GLOSSARY: dict[Any, Entry] = {}


def register(item: Named, latex: str, text: str, meaning: str) -> Named:
    """Enter a symbol or function. A name has one meaning, so that users can type it."""
    taken = {
        str(known) for known in GLOSSARY if isinstance(known, sympy.Symbol) == isinstance(item, sympy.Symbol)
    }
    if str(item) in taken:
        raise ValueError(f"The name {item} is already in the glossary.")
    GLOSSARY[item] = Entry(latex, text, meaning)
    return item


def symbol(name: str, latex: str, text: str, meaning: str, **assumptions: bool) -> sympy.Symbol:
    """Define a symbol. Use the object everywhere: a symbol of the same name with other assumptions is unequal."""
    return register(sympy.Symbol(name, **assumptions), latex, text, meaning)


def function(name: str, latex: str, text: str, meaning: str) -> Any:
    """Define a function of age, rate or time."""
    return register(sympy.Function(name), latex, text, meaning)
