"""Looking up formulae.

Each module of this package is a subject: its `FORMULAE` are its records, and the first line of its docstring is its
title. Subjects load only when a search reaches them, which keeps commands quick to start.
"""

import pkgutil
import re
import sys
import unicodedata
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

from sympy.core.function import AppliedUndef

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae.record import BOOK, Formula

#: Where a search looks first. This saves time and changes no answer.
_MOST_USED = ("definitions", "relations", "lotka_equation")
_PARTS = (
    *(f"chapter {n}" for n in ("I", "II", "III", "IV", "V", "VI", "VII", "VIII")),
    "annex I",
    "annex II",
)


def subjects() -> Iterator[ModuleType]:
    """The module of each subject, those already loaded coming first."""
    names = sorted(_subject_names(), key=lambda name: f"{__name__}.{name}" not in sys.modules)
    return (import_module(f"{__name__}.{name}") for name in names)


@cache
def _subject_names() -> list[str]:
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    return sorted(names, key=lambda name: (*_MOST_USED, name).index(name))


def _records() -> Iterator[Formula]:
    for subject in subjects():
        yield from subject.FORMULAE


def _place(subject: ModuleType, record: Formula) -> tuple[int, bool, int, str]:
    """Its part of the book, where what is implicit comes last; after the book, the laws do. Then its subject."""
    part = re.search(rf"{re.escape(BOOK)}, (chapter|annex)s? ([IVX]+)", record.source)
    # A plain tuple of records has neither a rank nor anything implicit.
    rank = getattr(subject.FORMULAE, "rank", 0), subject.__name__
    if part is None or (name := f"{part[1]} {part[2]}") not in _PARTS:
        return len(_PARTS), record.kind == "law", *rank
    return _PARTS.index(name), record in getattr(subject.FORMULAE, "implicit", ()), *rank


@cache
def find_formulae(word: str | None = None) -> tuple[Formula, ...]:
    """The whole catalogue in the order of the book, or the formulae that a search finds.

    Each word must begin a word of the id, name or title. If none has them all there, the conditions, the source
    and the meanings of the symbols count too.

    >>> [found.id for found in find_formulae("Coale")]
    ['II.19']
    """
    if word is None:
        places = {record: _place(subject, record) for subject in subjects() for record in subject.FORMULAE}
        return tuple(sorted(places, key=places.__getitem__))

    def holds(*texts: str) -> bool:
        words = _words(" ".join(texts))
        return all(
            any(x == part or (x.startswith(part) and not part.isdigit()) for x in words) for part in wanted
        )

    if not (wanted := _words(word)):
        return ()
    if re.fullmatch(r"(a\.)?(i{1,3}|iv|vi{0,3})(\.\w*)?", prefix := word.strip().lower()):
        # II is chapter II, and II.3 is II.3a to II.3e.
        pattern = re.escape(prefix.rstrip(".")) + (r"\D*" if prefix[-1].isdigit() else r"\..*")
        return tuple(x for x in find_formulae() if re.fullmatch(pattern, x.id.lower()))
    return tuple(x for x in find_formulae() if holds(x.id, x.name, x.title)) or tuple(
        x
        for x in find_formulae()
        if holds(x.title, x.source.removeprefix(BOOK), *x.conditions, *x.symbols.values())
    )


def lookup(words: str) -> tuple[Formula, ...]:
    """The formula with this id or name; failing that, those that a search finds, of which there must be one."""
    if (series := _series(_key(words))) is not None:
        return (series,)
    try:
        return (formula(words),)
    except InputError:
        if found := find_formulae(words):
            return found
        raise


def _key(name: str) -> str:
    return re.sub(r"[\s_]+", "-", str(name).strip()).lower()


def _series(key: str) -> Formula | None:
    """A series such as `cumulant-5`, which is made on demand."""
    if not re.search(r"-\d+$", key):
        return None
    from stablepop_sym.formulae.cumulants import series_formula

    return series_formula(key)


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", unicodedata.normalize("NFKC", text).lower().replace("_", " "))


@cache
def formula(name: str) -> Formula:
    """The formula with this id (`II.14`) or readable name (`lotka-equation`).

    >>> print(formula("II.14").latex())
    \\int_{u}^{v} e^{-r a} p(a) \\varphi(a) \\, da = 1
    """
    wanted = _key(name)
    if (series := _series(wanted)) is not None:
        return series
    for record in _records():
        if wanted in (record.id.lower(), record.name):
            return record
    known = [key for record in find_formulae() for key in (record.id, record.name)]
    raise unknown_name("formula", str(name), known, "List them with `stablepop formula --all`.")


@cache
def definition(item: Any) -> Formula | None:
    """The record that defines a symbol, or a function before it is applied."""
    for record in _records():
        left = record.equation.lhs
        if record.defines and item == (left.func if isinstance(left, AppliedUndef) else left):
            return record
    return None
