"""Looking up formulae. Topics load only when a search reaches them, which keeps commands quick to start."""

import pkgutil
import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from importlib import import_module
from typing import Any

from sympy.core.function import AppliedUndef

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae.record import BOOK, Formula

_MOST_USED = ("definitions", "relations", "laws")
_NUMBERED = "malthusian relations convergence known_census semi_malthusian known_deaths stable_equivalent"
_PARTS = (
    *(f"chapter {n}" for n in ("I", "II", "III", "IV", "V", "VI", "VII", "VIII")),
    "annex I",
    "annex II",
)


@cache
def _topic_names() -> tuple[str, ...]:
    order = ("age_groups", "stable_equivalent", "approximations", *_NUMBERED.split())
    found = sorted(
        (module.name for module in pkgutil.iter_modules(__path__)), key=lambda x: (*order, x).index(x)
    )
    return (*_MOST_USED, *(name for name in found if name not in _MOST_USED))


def _topic(name: str) -> Sequence[Formula]:
    records: Sequence[Formula] = import_module(f"{__name__}.{name}").FORMULAE
    return records


def _records() -> Iterator[Formula]:
    for name in _topic_names():
        yield from _topic(name)


def _place(topic: str, record: Formula) -> tuple[int, int]:
    """Its part of the book; within that the definitions, the numbered formulae, and then what adds to them."""
    part = re.search(rf"{re.escape(BOOK)}, (chapter|annex)s? ([IVX]+)", record.source)
    if part is None or (name := f"{part[1]} {part[2]}") not in _PARTS:
        return len(_PARTS), int(record.kind == "law")
    if topic in _NUMBERED.split():
        return _PARTS.index(name), 1
    if topic == "definitions" and name == "chapter II":
        return _PARTS.index(name), 0
    return _PARTS.index(name), 2 if any(other.id != other.name for other in _topic(topic)) else 3


@cache
def find_formulae(word: str | None = None) -> tuple[Formula, ...]:
    """The whole catalogue in the order of the book, or the formulae that a search finds.

    Each word must begin a word of the id, name or title. If none has them all there, the conditions, the source
    and the meanings of the symbols count too.

    >>> [found.id for found in find_formulae("Coale")]
    ['II.19']
    """
    if word is None:
        places = {record: _place(topic, record) for topic in _topic_names() for record in _topic(topic)}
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
