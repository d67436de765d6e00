"""LaTeX as in a textbook: e^{-ra} p(a) \\varphi(a), primes for derivatives, and positive terms first.

It needs only amsmath and amssymb.
"""

import re
from collections.abc import Sequence
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from stablepop_sym.formulae.notation import Quotient, entry, is_reciprocal, primed, quotient
from stablepop_sym.formulae.printer import FormulaPrinter

_TALL = (r"\frac", r"\int", r"\sum", r"\left", r"\binom")


def _is_tall(text: str) -> bool:
    return any(mark in text for mark in _TALL)


def _bracketed(inside: str, pair: str = "()") -> str:
    if _is_tall(inside):
        return rf"\left{pair[0]}{inside}\right{pair[1]}"
    return f"{pair[0]}{inside}{pair[1]}"


def _raised(text: str, power: str | None) -> str:
    return text if power is None else f"{text}^{{{power}}}"


class TextbookPrinter(FormulaPrinter, LatexPrinter):
    """Prints LaTeX."""

    MINUS, PRIME, PARTIAL = "-", "'", r"\partial "
    LOG, INTEGRAL, SUM = r"\ln", r"\int", r"\sum"
    BEFORE_DIFFERENTIAL = BETWEEN_DIFFERENTIALS = r" \, "

    def __init__(self, notation: str = "book") -> None:
        super().__init__(notation)
        self._printed: dict[sympy.Basic, str] = {}

    def _print(self, expr: Any, **options: Any) -> str:
        # Breaking a long series into lines prints each of its parts several times.
        if options or not isinstance(expr, sympy.Basic):
            return str(super()._print(expr, **options))
        if expr not in self._printed:
            self._printed[expr] = super()._print(expr)
        return self._printed[expr]

    def name(self, item: Any, fallback: str) -> str:
        found = entry(item, self.notation)
        if found is not None:
            return found.latex
        # A word is set as a word, not as a product of its letters.
        return re.sub(r"^[A-Za-z]{2,}", r"\\mathit{\g<0>}", self._deal_with_super_sub(fallback))

    def _script(self, text: str, mark: str) -> str:
        return f"{mark}{{{text}}}"

    def _bracketed(self, inside: str) -> str:
        return _bracketed(inside)

    def _stem(self, name: str, marks: str) -> str:
        return f"{{{name}}}" if any(mark in name for mark in marks) else name

    def _print_Pow(self, expr: Any) -> str:
        if is_reciprocal(expr):
            return self._print_Mul(expr)
        base = self._print(expr.base)
        if expr.exp == sympy.S.Half:
            return rf"\sqrt{{{base}}}"
        named = isinstance(expr.base, sympy.Symbol | sympy.Indexed | AppliedUndef) or primed(expr.base)
        whole = (expr.base.is_Integer and expr.base >= 0) or expr.base == sympy.pi
        closed = base.endswith(")") or not ("'" in base or "^" in base)
        return _raised(base if whole or (named and closed) else _bracketed(base), self.exponent(expr.exp))

    def exponent(self, expr: Any) -> str:
        """An exponent, where a simple fraction is written with a stroke."""
        parts = quotient(expr)
        if len(parts.bottom) != 1 or any(factor.is_Add for factor in parts.bottom):
            return str(self._print(expr))
        below = self._factors(parts.bottom, alone=False)
        return f"{'-' * parts.negative}{self._factors(parts.top, alone=False)}/{below}"

    def _print_ExpBase(self, expr: Any, exp: str | None = None) -> str:
        power = self.exponent(expr.args[0])
        crowded = _is_tall(power) or "e^" in power
        text = r"\exp" + _bracketed(self._print(expr.args[0])) if crowded else f"e^{{{power}}}"
        return text if exp is None else _raised(_bracketed(text), exp)

    def _print_AppliedUndef(self, expr: AppliedUndef, exp: str | None = None) -> str:
        return _raised(self._applied(self.name(expr.func, expr.func.__name__), expr.args), exp)

    def _evaluated(self, body: str, at: str) -> str:
        return rf"\left. {body} \right|_{{{at}}}"

    def _derivative(self, top: str, bottom: str, of: Any) -> str:
        body = self._print(of)
        if isinstance(of, sympy.Symbol | AppliedUndef):
            return rf"\frac{{{top} {body}}}{{{bottom}}}"
        bare = isinstance(of, sympy.Integral | sympy.Function)
        return rf"\frac{{{top}}}{{{bottom}}} {body if bare else _bracketed(body, '[]')}"

    def _print_log(self, expr: sympy.log, exp: str | None = None) -> str:
        text = self._logarithm(expr.args[0])
        return text if exp is None else _raised(_bracketed(text), exp)

    def _print_gamma(self, expr: Any, exp: str | None = None) -> str:
        return _raised(self._applied(r"\Gamma", expr.args), exp)

    def _print_LambertW(self, expr: Any, exp: str | None = None) -> str:
        branch = self._print(expr.args[1]) if len(expr.args) > 1 else "0"
        return _raised(self._applied(f"W_{{{branch}}}", expr.args[:1]), exp)

    def _print_hyper(self, expr: Any, exp: str | None = None) -> str:
        parts = [", ".join(map(self._print, side)) for side in (expr.ap, expr.bq, [expr.argument])]
        return _raised(f"{{}}_{len(expr.ap)}F_{len(expr.bq)}{_bracketed('; '.join(parts))}", exp)

    def _print_uppergamma(self, expr: Any, exp: str | None = None) -> str:
        return self._print_gamma(expr, exp)

    def _print_polygamma(self, expr: Any, exp: str | None = None) -> str:
        return _raised(self._applied(rf"\psi_{{{self._print(expr.args[0])}}}", expr.args[1:]), exp)

    def _print_erfc(self, expr: Any, exp: str | None = None) -> str:
        return _raised(self._applied(r"\operatorname{erfc}", expr.args), exp)

    def _print_DiracDelta(self, expr: Any, exp: str | None = None) -> str:
        if len(expr.args) > 1:
            return str(super()._print_DiracDelta(expr, exp))  # type: ignore[no-untyped-call]
        return _raised(self._applied(r"\delta", expr.args), exp)

    def _operand(self, expr: Any) -> str:
        body = str(self._print(expr))
        return _bracketed(body, "[]") if expr.is_Add or body.startswith("-") else body

    def unsigned(self, parts: Quotient, alone: bool) -> str:
        if not parts.bottom:
            return self._factors(parts.top, alone)
        # A small divisor stands before an integral or a tall bracket, not under it.
        bottom = self._factors(parts.bottom, alone=True)
        tall = [n for n, x in enumerate(parts.top) if _is_tall(self._print(x))]
        alone_above = len(parts.top) == 1 and parts.top[0].is_Add
        cut = tall[0] if tall and not alone_above and not _is_tall(bottom) else len(parts.top)
        fraction = rf"\frac{{{self._factors(parts.top[:cut], alone=True)}}}{{{bottom}}}"
        return f"{fraction} {self._factors(parts.top[cut:], alone=False)}" if parts.top[cut:] else fraction

    def _factors(self, factors: Sequence[Any], alone: bool) -> str:
        text = ""
        for index, factor in enumerate(factors):
            part, last = self._print(factor), index == len(factors) - 1
            open_ended = isinstance(factor, sympy.Sum | sympy.log | sympy.Limit) or (
                isinstance(factor, sympy.Derivative) and not primed(factor)
            )
            loose = factor.is_Add or part.startswith("-")
            if (open_ended and not last) or (loose and not (alone and len(factors) == 1)):
                part = _bracketed(part)
            # A thin space keeps a left subscript with its own letter, and the rate d apart from d(a).
            apart = part.startswith("{}") or text.rpartition(" ")[2] == "d"
            gap = r" \cdot " if part[0].isdigit() else r" \, " if apart else " "
            text += gap + part if text else part
        return text or "1"


def latex(expr: sympy.Basic, notation: str = "book") -> str:
    """Any expression, in the notation of the book, or with `notation="modern"` in l(a), μ(a) and m(a).

    >>> from stablepop_sym.formulae.symbols import a, p
    >>> print(latex(-p(a).diff(a) / p(a), notation="modern"))
    -\\frac{l'(a)}{l(a)}
    """
    return str(TextbookPrinter(notation).doprint(expr))
