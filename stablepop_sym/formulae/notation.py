"""What the two printers share: the name of each symbol, and the order of terms and factors.

Expressions stay canonical, so that they compare equal. The textbook order exists only in print.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal, cast, get_args

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import unknown_name
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.glossary import GLOSSARY, Entry

Notation = Literal["book", "modern"]

_MODERN = {
    s.p: ("l", "l"),
    s.p_f: ("l_f", "l_f"),
    s.p_m: ("l_m", "l_m"),
    s.q: (r"\mu", "μ"),
    s.phi: ("m", "m"),
    s.C: ("c", "c"),
    s.V: ("v", "v"),
    s.GRR: (r"\mathrm{GRR}", "GRR"),
    s.L: ("{}_nL_{a_{#1}}", "ₙL(#1)"),
    s.f: ("{}_nm_{a_{#1}}", "ₙm(#1)"),
    # These give way, because modern notation has another use for their letters.
    s.m: (r"\mathrm{SRB}", "SRB"),
    s.u: (r"a_{\min}", "aₘᵢₙ"),
    s.v: (r"a_{\max}", "aₘₐₓ"),
    s.n_groups: ("n_g", "n_g"),
}
_CUMULANT = re.compile(r"\\mu_\{?(\d|n|k|j|#)")
_FUNCTION_ORDER = (s.C, s.deaths, s.p, s.q, s.phi, s.V)
#: After the constants, which go by capitals, small letters and Greek, come the rates and then the ages.
_SYMBOL_ORDER = {
    **dict.fromkeys((s.rho, s.r, s.r0), 3),
    **dict.fromkeys((s.a, s.x, s.t, s.u, s.v, s.omega), 4),
}
_SERIES_IN = (s.rho, s.r, s.epsilon, sympy.log(s.R0))


def checked_notation(notation: str) -> Notation:
    """`book` or `modern`."""
    if notation not in get_args(Notation):
        raise unknown_name("notation", str(notation), get_args(Notation))
    return cast(Notation, str(notation))


def entry(item: Any, notation: str = "book") -> Entry | None:
    """How a symbol, an indexed base or a function is written, if the glossary has it."""
    found = GLOSSARY.get(item)
    if found is None and (sexed := without_sex(item)) is not None:
        return _of_sex(cast(Entry, entry(sexed[0], notation)), sexed[1], isinstance(item, sympy.IndexedBase))
    if found is None or notation == "book":
        return found
    if item in _MODERN:
        return Entry(*_MODERN[item], found.meaning)
    if _CUMULANT.match(found.latex):
        return replace(found, latex=found.latex.replace(r"\mu", r"\kappa"), text=found.text.replace("μ", "κ"))
    return found


def without_sex(item: Any) -> tuple[Any, str] | None:
    """For a quantity of the glossary with the subscript `f` or `m` added: that quantity, and the letter."""
    name = getattr(item, "name", "")
    if not name.endswith(("_f", "_m")):
        return None
    stem: Any
    if isinstance(item, sympy.Symbol):
        stem = sympy.Symbol(name[:-2], **item.assumptions0)
    else:
        stem = (sympy.IndexedBase if isinstance(item, sympy.IndexedBase) else sympy.Function)(name[:-2])
    return (stem, name[-1]) if stem in GLOSSARY else None


def _of_sex(found: Entry, letter: str, indexed: bool) -> Entry:
    if "#" in found.latex or indexed:
        latex = f"{found.latex}^{letter}" if "#" in found.latex else f"{found.latex}_{{{letter},#1}}"
        text = found.text.replace("(", f"_{letter}(") if "#" in found.text else f"{found.text}_{letter}(#1)"
    else:
        head, mark, old = found.latex.rpartition("_")
        latex = (
            f"{head}_{{{old.removeprefix('{').removesuffix('}')},{letter}}}" if mark else f"{old}_{letter}"
        )
        text = f"{found.text}_{letter}"
    return Entry(latex, text, f"{found.meaning}, for {'females' if letter == 'f' else 'males'}")


def filled(name: str, arguments: Sequence[str]) -> str | None:
    """A name such as `{}_{#1}L_{#2}` with its arguments in place, or None if it has no places for them."""
    return re.sub(r"#(\d)", lambda place: arguments[int(place[1]) - 1], name) if "#" in name else None


def primed(expr: Any) -> tuple[Any, Sequence[sympy.Basic], int] | None:
    """The function, its argument and the number of primes, for a derivative that is written p'(a)."""
    inner = expr.expr if isinstance(expr, sympy.Subs) else expr
    if not isinstance(inner, sympy.Derivative) or not isinstance(inner.expr, AppliedUndef):
        return None
    (variable, count), *others = inner.variable_count
    if others or inner.expr.args != (variable,) or not count.is_Integer or count > 3:
        return None
    if inner is expr:
        return inner.expr.func, (variable,), int(count)
    return (inner.expr.func, expr.point, int(count)) if tuple(expr.variables) == (variable,) else None


def _rank(factor: Any) -> tuple[int, int]:
    """Number, constants, rate, age, brackets, exponential, survivorship, fertility, integral."""
    base = factor.base if isinstance(factor, sympy.Pow) else factor
    if isinstance(base, sympy.Subs | sympy.Derivative):
        return _rank(base.expr) if primed(base) else (8, 0)
    if factor.is_number and not isinstance(base, sympy.Function | sympy.Integral | sympy.Sum | sympy.Add):
        return 0, 0 if factor.is_Number else 2 if factor == sympy.I else 1
    if isinstance(base, sympy.Symbol) and not factor.as_base_exp()[1].has(s.a):
        letter = (found.text if (found := entry(base)) else base.name)[:1]
        return 1, _SYMBOL_ORDER.get(base, 2 if not letter.isascii() else int(letter.islower()))
    if isinstance(base, sympy.Add):
        return (7 if base.has(sympy.Integral, sympy.Sum) else 2), 0
    if isinstance(base, sympy.exp):
        return 4, 0
    if isinstance(base, AppliedUndef):
        if not base.has(s.a, s.x):
            return 3, 0
        function = (without_sex(base.func) or (base.func,))[0]
        return 5, _FUNCTION_ORDER.index(function) if function in _FUNCTION_ORDER else -1
    if isinstance(base, sympy.Indexed):
        return (
            (5, 0 if (without_sex(base.base) or (base.base,))[0] == s.L else 1)
            if base.base != s.middle
            else (1, 4)
        )
    if isinstance(base, sympy.binomial | sympy.factorial):
        return 0, 3
    return (8 if isinstance(base, sympy.Integral | sympy.Sum) else 6), 0


@dataclass(frozen=True)
class Quotient:
    """A product as it is printed: a sign, and the factors above and below the line, each in order."""

    negative: bool
    top: list[Any]
    bottom: list[Any]


def is_reciprocal(factor: Any) -> bool:
    """Whether a factor goes below the line."""
    return isinstance(factor, sympy.Pow) and factor.exp.could_extract_minus_sign() and factor.base != -1


@lru_cache(maxsize=65536)
def quotient(expr: Any) -> Quotient:
    """Any term, taken apart for printing."""
    negative, top, bottom = False, [], []
    waiting = [expr]
    while waiting:
        factor = waiting.pop()
        if isinstance(factor, sympy.Mul):
            waiting += sorted(factor.args, key=sympy.default_sort_key, reverse=True)
        elif factor.is_Number:
            negative ^= bool(factor.is_extended_negative)
            size = abs(factor)
            top.append(sympy.Integer(size.p) if size.is_Rational else size)
            bottom.append(sympy.Integer(size.q if size.is_Rational else 1))
        elif is_reciprocal(factor):
            base, power = factor.args
            bottom.append(base if power == -1 else sympy.Pow(base, -power, evaluate=False))
        else:
            top.append(factor)
    above, below = (sorted((x for x in side if x is not sympy.S.One), key=_rank) for side in (top, bottom))
    return Quotient(negative, above, below)


def _degree(term: Any) -> int:
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(term)]
    return sum(int(power) for base, power in powers if base in _SERIES_IN and power.is_Integer)


@lru_cache(maxsize=1024)
def terms(expr: Any) -> list[Any]:
    """The terms of a sum in print order: a positive one first, and a series by rising powers."""
    remainder = [term for term in expr.args if term.is_Order]
    rest = [term for term in expr.args if not term.is_Order]
    usual = {term: place for place, term in enumerate(sympy.Add(*rest, evaluate=False).as_ordered_terms())}
    rest.sort(key=lambda term: usual.get(term, 0))
    if len(rest) == 2:
        rest.sort(key=lambda term: len(quotient(term).top))
    rest.sort(key=lambda term: (term.has(sympy.I), -int(sympy.sign(term)) if term.is_Number else 0))
    if remainder or max(map(_degree, rest)) > 1:
        rest.sort(key=_degree)
    first = next((place for place, term in enumerate(rest) if not quotient(term).negative), 0)
    if not remainder and max(map(_degree, rest)) < 3:
        rest.insert(0, rest.pop(first))
    return rest + remainder
