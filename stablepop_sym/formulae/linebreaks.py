"""Result equations that fit the page: long sums, products and fractions are broken into lines."""

import re
from typing import Any

import sympy

from stablepop_sym.formulae.latex import TextbookPrinter
from stablepop_sym.formulae.notation import Quotient, is_reciprocal, quotient, terms

#: The width of a line, in letters. It suits the 12 cm of LaTeX's article class, with room for a tag.
ROOM = 58

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_WIDTHS = {
    **dict.fromkeys("+-=<>", 2.3),
    **dict.fromkeys("()[]|,.'!", 0.75),
    **dict.fromkeys([r"\left", r"\right", r"\,"], 0.35),
    **dict.fromkeys([r"\bar", r"\hat", r"\tilde", r"\mathrm", r"\mathit", r"\operatorname", r"\text"], 0.0),
    **dict.fromkeys([r"\int", r"\sqrt", r"\ln", r"\cdot"], 2.0),
    **dict.fromkeys([r"\exp", r"\cos", r"\sin", r"\min", r"\max", r"\lim", r"\approx"], 3.0),
}


def width(latex: str) -> float:
    """About how many letters wide this LaTeX is set."""
    tokens = iter(_TOKEN.findall(latex))

    def one(token: str) -> float:
        if token == "{":
            return group()
        if token == r"\frac":
            return max(one(next(tokens)), one(next(tokens))) + 0.5
        if token in ("_", "^"):
            return 0.7 * one(next(tokens))
        return _WIDTHS.get(token, 1.4 if token.isupper() else 1.0)

    def group() -> float:
        total = 0.0
        for token in tokens:
            if token == "}":
                break
            total += one(token)
        return total

    return group()


class _Breaker:
    """Cuts an expression into pieces, each of which fits a line."""

    def __init__(self, notation: str, room: float) -> None:
        self.printer, self.room = TextbookPrinter(notation), room

    def pieces(self, expr: Any) -> list[str]:
        whole = str(self.printer.doprint(expr))
        if width(whole) <= self.room:
            return [whole]
        if expr.is_Add:
            first, *others = terms(expr)
            found = self.pieces(first)
            for term, signed in zip(others, self.printer.signed_terms(expr)[1:], strict=True):
                fits = width(signed) <= self.room
                found += [signed] if fits else _around(signed[:2], self.product(quotient(term)), "")
            return found
        if expr.is_Mul or is_reciprocal(expr):
            parts = quotient(expr)
            return _around("-" * parts.negative, self.product(parts), "")
        if isinstance(expr, sympy.Pow):
            return self.power(expr.base, expr.exp)
        if isinstance(expr, sympy.exp | sympy.log):
            return _around(r"\exp" if isinstance(expr, sympy.exp) else r"\ln", self.closed(expr.args[0]), "")
        if isinstance(expr, sympy.Integral | sympy.Sum | sympy.Function) and expr.args:
            # Print it around a marker, which stands for its longest part.
            longest = max((x for x in expr.args if isinstance(x, sympy.Expr)), key=sympy.count_ops)
            shell = expr.func(*(_MARKER if part is longest else part for part in expr.args))
            before, marker, after = str(self.printer.doprint(shell)).partition(_MARKER.name)
            if marker and _MARKER.name not in after:
                inner = self.closed(longest) if longest.is_Add else self.pieces(longest)
                return _around(_unpaired(before), inner, _unpaired(after))
        return [whole]

    def closed(self, expr: Any) -> list[str]:
        return _around(r"\Bigl[ ", self.pieces(expr), r" \Bigr]")

    def power(self, base: Any, exponent: Any) -> list[str]:
        return _around("", self.closed(base), f"^{{{self.printer.exponent(exponent)}}}")

    def product(self, parts: Quotient) -> list[str]:
        def is_long(factor: Any) -> bool:
            return width(self.printer.doprint(factor)) > self.room / 2

        short = Quotient(False, *([x for x in side if not is_long(x)] for side in (parts.top, parts.bottom)))
        head = self.printer.unsigned(short, alone=False)
        if width(head) > self.room:
            short, head = Quotient(False, [], []), "1"
        factors = [] if head == "1" else [[head]]
        for x in parts.top:
            if x not in short.top:
                factors.append(self.closed(x) if x.is_Add or isinstance(x, sympy.Sum) else self.pieces(x))
        for x in parts.bottom:
            if x not in short.bottom:
                base, exponent = x.args if x.is_Pow else (x, sympy.S.One)
                factors.append(self.power(base, -exponent))
        return [piece for n, x in enumerate(factors) for piece in _around(r"\times " if n else "", x, "")]


_MARKER = sympy.Symbol("@")


def _around(before: str, pieces: list[str], after: str) -> list[str]:
    pieces = [before + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + after]


def _unpaired(latex: str) -> str:
    """Half of a function's brackets, in a form that may stand on another line than the other half."""
    latex = re.sub(r"\{\\left\(([^()]*)$", r"\\Bigl(\1", latex)
    return re.sub(r"^([^()]*)\\right\)\}", r"\1\\Bigr)", latex)


def _balanced(piece: str) -> bool:
    return piece.count(r"\left") == piece.count(r"\right") and piece.count("{") == piece.count("}")


def lines(expr: sympy.Basic, notation: str = "book", room: float = ROOM) -> list[str]:
    """An expression as lines of LaTeX, each about `room` letters wide at most. Later lines start with a sign."""
    breaker = _Breaker(notation, room - 5)
    whole = str(breaker.printer.doprint(expr))
    if width(whole) <= room:
        return [whole]
    pieces = breaker.pieces(expr)
    if not all(map(_balanced, pieces)):
        return [whole]
    found = pieces[:1]
    for piece in pieces[1:]:
        if width(f"{found[-1]} {piece}") <= room:
            found[-1] += f" {piece}"
        else:
            found.append(piece)
    return found


def rows(
    left: sympy.Basic, right: sympy.Basic, sign: str = "=", notation: str = "book", room: float = ROOM
) -> list[str]:
    """An equation as rows for `align` or `aligned`; one row without `&` if it fits a line."""
    first, second = lines(left, notation, room - 4), lines(right, notation, room - 4)
    whole = f"{first[0]} {sign} {second[0]}"
    if len(first) == len(second) == 1 and width(whole) <= room:
        return [whole]
    if len(first) == 1 and width(first[0]) <= 12:
        second = lines(right, notation, room - width(first[0]) - 4)
        if len(second) == 1:
            return [whole]
        return [f"{first[0]} &{sign} {second[0]}", *(rf"&\quad {line}" for line in second[1:])]
    later = [*first[1:], f"{sign} {second[0]}", *second[1:]]
    return [f"&{first[0]}", *(rf"&\quad {line}" for line in later)]


def display(
    left: sympy.Basic, right: sympy.Basic, sign: str = "=", notation: str = "book", tag: str | None = None
) -> str:
    """An equation for a display. A very long one is an `align*`, which may run over several pages."""
    found = rows(left, right, sign, notation, ROOM - (max(0, len(tag) - 6) if tag else 0))
    label = rf" \tag{{{tag}}}" if tag else ""
    if len(found) == 1:
        return found[0] + label
    if len(found) > 8:
        return "\\begin{align*}\n" + " \\displaybreak[0]\\\\\n".join(found) + label + "\n\\end{align*}"
    return "\\begin{aligned}\n" + " \\\\\n".join(found) + "\n\\end{aligned}" + label
