"""The walk over an expression that the LaTeX and the terminal printer share. Each supplies its own marks."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.printer import Printer

from stablepop_sym.formulae.notation import Quotient, checked_notation, filled, primed, quotient, terms


class FormulaPrinter(Printer, ABC):
    """Prints canonical expressions in the order of a textbook, in the book's notation or the modern one."""

    MINUS: ClassVar[str]
    PRIME: ClassVar[str]
    PARTIAL: ClassVar[str]
    LOG: ClassVar[str]
    INTEGRAL: ClassVar[str]
    SUM: ClassVar[str]
    #: What stands before the dx of an integral, and between the dx and dy of a derivative.
    BEFORE_DIFFERENTIAL: ClassVar[str]
    BETWEEN_DIFFERENTIALS: ClassVar[str]

    def __init__(self, notation: str = "book") -> None:
        super().__init__()  # type: ignore[no-untyped-call]
        self.notation = checked_notation(notation)

    @abstractmethod
    def name(self, item: Any, fallback: str) -> str:
        """A symbol, an indexed base or a function, by the glossary if it is there."""

    @abstractmethod
    def unsigned(self, parts: Quotient, alone: bool) -> str:
        """A product without its sign. It is `alone` if no sign stands before it."""

    @abstractmethod
    def _script(self, text: str, mark: str) -> str:
        """Text below (`_`) or above (`^`) the line."""

    @abstractmethod
    def _bracketed(self, inside: str) -> str:
        """Text in round brackets."""

    @abstractmethod
    def _operand(self, expr: Any) -> str:
        """What an integral or a sum runs over."""

    @abstractmethod
    def _derivative(self, top: str, bottom: str, of: Any) -> str:
        """A derivative that is written with differentials."""

    @abstractmethod
    def _evaluated(self, body: str, at: str) -> str:
        """An expression at given values."""

    def _stem(self, name: str, marks: str) -> str:
        """A name that already has one of these marks, made ready to take another."""
        return name

    def _print_Symbol(self, expr: sympy.Symbol, style: str = "plain") -> str:
        return self.name(expr, expr.name)

    def _print_Indexed(self, expr: sympy.Indexed) -> str:
        name, indices = self.name(expr.base, str(expr.base)), list(map(self._print, expr.indices))
        return filled(name, indices) or self._stem(name, "_") + self._script(",".join(indices), "_")

    def _applied(self, name: str, arguments: Sequence[Any], primes: int = 0) -> str:
        inside = list(map(self._print, arguments))
        if (whole := filled(name, inside)) is not None:
            return self._bracketed(whole) + self.PRIME * primes if primes else whole
        name = self._stem(name, "^'") + self.PRIME * primes if primes else name
        return name + self._bracketed(", ".join(inside))

    def _logarithm(self, argument: Any) -> str:
        bare = argument.is_Symbol or argument.is_Integer or isinstance(argument, AppliedUndef)
        inside = self._print(argument)
        return f"{self.LOG} {inside}" if bare else self.LOG + self._bracketed(inside)

    def _print_Derivative(self, expr: Any) -> str:
        if (short := primed(expr)) is not None:
            return self._applied(self.name(short[0], short[0].__name__), *short[1:])
        if isinstance(expr, sympy.Subs):
            pairs = zip(expr.variables, expr.point, strict=True)
            at = ", ".join(f"{self._print(old)} = {self._print(new)}" for old, new in pairs)
            return self._evaluated(self._print(expr.expr), at)
        several = isinstance(expr.expr, AppliedUndef) and len(expr.expr.args) > 1
        d = self.PARTIAL if several or len(expr.variable_count) > 1 else "d"

        def times(count: Any) -> str:
            return "" if count == 1 else self._script(self._print(count), "^")

        top = d.strip() + times(sympy.Add(*(count for _, count in expr.variable_count)))
        bottom = (d + self._print(x) + times(count) for x, count in expr.variable_count)
        return self._derivative(top, self.BETWEEN_DIFFERENTIALS.join(bottom), expr.expr)

    _print_Subs = _print_Derivative

    def _print_Integral(self, expr: Any) -> str:
        text = self._operand(expr.function)
        for limit in expr.limits:
            variable, *ends = map(self._print, limit)
            span = "".join(map(self._script, ends, "_^"[2 - len(ends) :]))
            text = f"{self.INTEGRAL}{span} {text}{self.BEFORE_DIFFERENTIAL}d{variable}"
        return text

    def _print_Sum(self, expr: Any) -> str:
        text = self._operand(expr.function)
        for limit in expr.limits:
            index, first, last = map(self._print, limit)
            text = f"{self.SUM}{self._script(f'{index}={first}', '_')}{self._script(last, '^')} {text}"
        return text

    def signed_terms(self, expr: Any) -> list[str]:
        """The terms of a sum, each but the first with its sign, for a caller that breaks lines."""
        first, *others = terms(expr) if expr.is_Add else [expr]
        texts = [str(self._print(first))]
        for term in others:
            parts = quotient(term)
            texts.append(f"{self.MINUS if parts.negative else '+'} {self.unsigned(parts, alone=False)}")
        return texts

    def _print_Add(self, expr: sympy.Expr, order: Any = None) -> str:
        return " ".join(self.signed_terms(expr))

    def _print_Mul(self, expr: sympy.Expr) -> str:
        parts = quotient(expr)
        return self.MINUS * parts.negative + self.unsigned(parts, alone=not parts.negative)
