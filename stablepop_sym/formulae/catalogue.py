"""Looking up formulae. Topics load only when a search reaches them, which keeps commands quick to start."""

import pkgutil
import re
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import Any

from sympy.core.function import AppliedUndef

from stablepop_sym.errors import unknown_name
from stablepop_sym.formulae import topics
from stablepop_sym.formulae.record import Formula

_MOST_USED = ("definitions", "chapter_2", "laws")


@cache
def _topic_names() -> tuple[str, ...]:
    found = sorted(module.name for module in pkgutil.iter_modules(topics.__path__))
    return (*_MOST_USED, *(name for name in found if name not in _MOST_USED))


def _records() -> Iterator[Formula]:
    for name in _topic_names():
        yield from import_module(f"{topics.__name__}.{name}").FORMULAE


def formulae() -> tuple[Formula, ...]:
    """The whole catalogue."""
    return tuple(_records())


@cache
def formula(name: str) -> Formula:
    """The formula with this id (`II.14`) or readable name (`lotka-equation`).

    >>> print(formula("II.14").latex())
    \\int_{u}^{v} e^{-r a} p(a) \\varphi(a) \\, da = 1
    """
    wanted = re.sub(r"[\s_]+", "-", str(name).strip()).lower()
    if wanted[-1:].isdigit() and "-" in wanted:
        from stablepop_sym.formulae.cumulants import series_formula

        if (series := series_formula(wanted)) is not None:
            return series
    for record in _records():
        if wanted in (record.id.lower(), record.name):
            return record
    known = [key for record in _records() for key in (record.id, record.name)]
    raise unknown_name("formula", str(name), known, "List them with `stablepop formula --all`.")


@cache
def definition(item: Any) -> Formula | None:
    """The record that defines a symbol, or a function before it is applied."""
    for record in _records():
        left = record.equation.lhs
        if record.defines and item == (left.func if isinstance(left, AppliedUndef) else left):
            return record
    return None
