"""Formulae on one line of a terminal: ∫ᵤᵛ e^(−ra) p(a) φ(a) da = 1.

Factors side by side bind more tightly than the stroke of a fraction, and a divisor of several factors is
always in brackets.
"""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import sympy
from sympy.core.alphabets import greeks
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from stablepop_sym.formulae.notation import Quotient, entry, is_reciprocal, primed, quotient
from stablepop_sym.formulae.printer import FormulaPrinter

_BELOW = dict(zip("0123456789+−=aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋₌ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", strict=True))
_ABOVE = dict(zip("0123456789+−aijkntuvx", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ᵃⁱʲᵏⁿᵗᵘᵛˣ", strict=True))
_GREEK = {name: unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('mb', 'm')}") for name in greeks}
_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}
_FUNCTIONS = {"gamma": "Γ", "uppergamma": "Γ", "lowergamma": "γ", "DiracDelta": "δ", "re": "Re", "im": "Im"}
_ONE_LETTER = re.compile(r"[^\W\d_][\u0300-\u036f₀-₉ₐ-ₜᵢ-ᵥⱼ⁰¹²³⁴-⁹']*|\d+|∞")


def _marked(text: str, mark: str) -> str:
    return mark + (text if _ONE_LETTER.fullmatch(text) else f"({text})")


class TerminalPrinter(FormulaPrinter, StrPrinter):
    """Prints Unicode."""

    MINUS, PRIME, PARTIAL = "−", "′", "∂"
    LOG, INTEGRAL, SUM = "ln", "∫", "Σ"
    BEFORE_DIFFERENTIAL, BETWEEN_DIFFERENTIALS = " ", ""

    # Not `_sympystr`, by which some classes would print themselves.
    printmethod = "_terminal"

    def __init__(self, notation: str = "book") -> None:
        super().__init__(notation)
        self._in_exponent = False

    def name(self, item: Any, fallback: str) -> str:
        found = entry(item, self.notation)
        return _GREEK.get(fallback, fallback) if found is None else found.text

    def _script(self, text: str, mark: str) -> str:
        """In small letters, where Unicode has them all."""
        small, tight = _BELOW if mark == "_" else _ABOVE, re.sub(r" ([+−=]) ", r"\1", text)
        if all(letter in small for letter in tight):
            return "".join(small[letter] for letter in tight)
        return _marked(text, mark)

    def _bracketed(self, inside: str) -> str:
        return f"({inside})"

    def _print_Dummy(self, expr: sympy.Dummy) -> str:
        return self._print_Symbol(expr)

    def _print_Rational(self, expr: Any) -> str:
        return str(expr).replace("-", "−")

    _print_Integer = _print_Rational

    def _print_Float(self, expr: Any) -> str:
        return re.sub("^-", "−", super()._print_Float(expr))  # type: ignore[no-untyped-call]

    def _print_Infinity(self, expr: Any) -> str:
        return "∞"

    def _print_NegativeInfinity(self, expr: Any) -> str:
        return "−∞"

    def _print_Pi(self, expr: Any) -> str:
        return "π"

    def _print_Exp1(self, expr: Any) -> str:
        return "e"

    def _print_ImaginaryUnit(self, expr: Any) -> str:
        return "i"

    def _print_Relational(self, expr: Any) -> str:
        return f"{self._print(expr.lhs)} {_RELATIONS.get(expr.rel_op, expr.rel_op)} {self._print(expr.rhs)}"

    def _print_And(self, expr: Any) -> str:
        return " and ".join(StrPrinter.parenthesize(self, part, 30) for part in expr.args)

    def _print_Piecewise(self, expr: Any) -> str:
        cases = [
            self._print(value) + (" otherwise" if when == sympy.true else f" if {self._print(when)}")
            for value, when in expr.args
        ]
        return "{" + "; ".join(cases) + "}"

    def _print_Function(self, expr: Any) -> str:
        name = expr.func.__name__
        own = isinstance(expr, AppliedUndef)
        return self._applied(self.name(expr.func, name) if own else _FUNCTIONS.get(name, name), expr.args)

    def _print_LambertW(self, expr: Any) -> str:
        branch = self._print(expr.args[1]) if len(expr.args) > 1 else "0"
        return self._applied("W" + self._script(branch, "_"), expr.args[:1])

    def _print_hyper(self, expr: Any) -> str:
        upper, lower = (", ".join(map(self._print, side)) for side in (expr.ap, expr.bq))
        name = f"{self._script(str(len(expr.ap)), '_')}F{self._script(str(len(expr.bq)), '_')}"
        return f"{name}({upper}; {lower}; {self._print(expr.argument)})"

    def _print_Min(self, expr: Any) -> str:
        return self._applied(expr.func.__name__.lower(), sorted(expr.args, key=self._print))

    _print_Max = _print_Min

    def _print_ceiling(self, expr: Any) -> str:
        return f"⌈{self._print(expr.args[0])}⌉"

    def _print_polygamma(self, expr: Any) -> str:
        order, argument = expr.args
        return self._applied("ψ" + self._script(self._print(order), "_"), [argument])

    def _print_Abs(self, expr: Any) -> str:
        return f"|{self._print(expr.args[0])}|"

    def _print_factorial(self, expr: Any) -> str:
        return self._closed(expr.args[0]) + "!"

    def _print_log(self, expr: Any) -> str:
        return self._logarithm(expr.args[0])

    def _print_Order(self, expr: Any) -> str:
        return f"O({self._print(expr.expr)})"

    def _print_Limit(self, expr: Any) -> str:
        body, variable, point, _ = expr.args
        return f"lim({self._print(variable)} → {self._print(point)}) {self._operand(body)}"

    def _evaluated(self, body: str, at: str) -> str:
        return f"[{body} at {at}]"

    def _derivative(self, top: str, bottom: str, of: Any) -> str:
        if isinstance(of, sympy.Symbol | AppliedUndef):
            return f"{top}{self._print(of)}/{bottom}"
        return f"{top}/{bottom} [{self._print(of)}]"

    def _operand(self, expr: Any) -> str:
        body = str(self._print(expr))
        return f"[{body}]" if expr.is_Add or body.startswith("−") or quotient(expr).bottom else body

    def _exponent(self, expr: Any) -> str:
        outer, self._in_exponent = self._in_exponent, True
        text = self._print(expr)
        self._in_exponent = outer
        return self._script(text, "^") if expr.is_Integer else _marked(text, "^")

    def _print_exp(self, expr: Any) -> str:
        power = expr.args[0]
        return (
            f"exp({self._print(power)})"
            if power.has(sympy.exp, sympy.Integral)
            else "e" + self._exponent(power)
        )

    def _closed(self, expr: Any) -> str:
        """An expression that a power or a root can be attached to."""
        text = str(self._print(expr))
        applied = isinstance(expr, sympy.Function) and not isinstance(expr, sympy.exp | sympy.log)
        named = isinstance(expr, sympy.Symbol | sympy.Indexed) and "_" not in text
        return text if applied or named or primed(expr) or text.isdigit() or text == "π" else f"({text})"

    def _print_Pow(self, expr: Any, rational: bool = False) -> str:
        if is_reciprocal(expr):
            return self._print_Mul(expr)
        base = self._closed(expr.base)
        return f"√{base}" if expr.exp == sympy.S.Half else base + self._exponent(expr.exp)

    def unsigned(self, parts: Quotient, alone: bool) -> str:
        top = self._factors(parts.top, more=bool(parts.bottom))
        if not parts.bottom:
            return top
        bottom = self._factors(parts.bottom, more=False)
        last = parts.bottom[-1]
        if len(parts.bottom) > 1 or last.is_Mul or (isinstance(last, sympy.Derivative) and not primed(last)):
            bottom = f"({bottom})"
        return f"{top} / {bottom}" if " " in top + bottom and not self._in_exponent else f"{top}/{bottom}"

    def _factors(self, factors: Sequence[Any], more: bool) -> str:
        text = before = ""
        for index, factor in enumerate(factors):
            part, last = self._print(factor), index == len(factors) - 1
            open_ended = isinstance(factor, sympy.Sum | sympy.Limit) and (more or not last)
            slope = isinstance(factor, sympy.Derivative) and not primed(factor) and (more or len(factors) > 1)
            bare_log = part.startswith("ln ") and not last
            if factor.is_Add or part.startswith("−") or open_ended or slope or bare_log:
                part = f"({part})"
            tight = self._in_exponent and _ONE_LETTER.fullmatch(before) and _ONE_LETTER.fullmatch(part)
            text += ("" if not text else " · " if part[0].isdigit() else "" if tight else " ") + part
            before = part
        return text or "1"


def text(expr: sympy.Basic, notation: str = "book") -> str:
    """Any expression, in the notation of the book or the modern one.

    >>> from stablepop_sym import formula
    >>> print(text(formula("II.14").equation))
    ∫ᵤᵛ e^(−ra) p(a) φ(a) da = 1
    """
    return str(StrPrinter.doprint(TerminalPrinter(notation), expr))
