"""LaTeX as in a textbook: e^{-ra} p(a) \\varphi(a), primes for derivatives, and positive terms first."""

from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.glossary import GLOSSARY

_FUNCTION_ORDER = (s.C, s.deaths, s.p, s.p_f, s.p_m, s.q, s.phi)


def _rank(factor: sympy.Expr) -> tuple[int, int]:
    """Number, constants, rate, age, exponential, survivorship, fertility, integral."""
    base = factor.base if isinstance(factor, sympy.Pow) else factor
    if isinstance(base, sympy.Subs | sympy.Derivative):
        return _rank(base.expr)
    if factor.is_number and not isinstance(base, sympy.Function):
        return 0, 0
    if isinstance(base, sympy.Symbol) and not factor.as_base_exp()[1].has(s.a):
        return 1, {s.rho: -1, s.r: 1, s.r0: 1, s.a: 2, s.x: 2, s.t: 2}.get(base, 0)
    if isinstance(base, sympy.Add):
        return 2, 0
    if isinstance(base, sympy.exp):
        return 4, 0
    if isinstance(base, AppliedUndef):
        if not base.has(s.a, s.x):
            return 3, 0
        return 5, _FUNCTION_ORDER.index(base.func) if base.func in _FUNCTION_ORDER else -1
    if isinstance(base, sympy.Indexed):
        return 5, 0 if base.base == s.L else 1
    return (7 if isinstance(base, sympy.Integral | sympy.Sum) else 6), 0


class TextbookPrinter(LatexPrinter):
    """Prints canonical expressions in the order and notation of the book."""

    def name(self, item: Any, fallback: str) -> str:
        return GLOSSARY[item].latex if item in GLOSSARY else fallback

    def _print_Symbol(self, expr: sympy.Symbol, style: str = "plain") -> str:
        return self.name(expr, super()._print_Symbol(expr, style))

    def _print_Indexed(self, expr: sympy.Indexed) -> str:
        return f"{self.name(expr.base, str(expr.base))}_{{{','.join(map(self._print, expr.indices))}}}"

    def _print_Pow(self, expr: sympy.Pow) -> str:
        if expr.exp.is_Rational and expr.exp.is_negative:
            return self._print_Mul(expr)
        if isinstance(expr.base, sympy.Symbol) and self._print(expr.base).endswith("'"):
            return f"({self._print(expr.base)})^{{{self._print(expr.exp)}}}"
        return str(super()._print_Pow(expr))

    def _applied(self, function: Any, arguments: Any, primes: int = 0) -> str:
        name = self.name(function, self._deal_with_super_sub(function.__name__))
        inside = ", ".join(map(self._print, arguments))
        return name + "'" * primes + (rf"\left({inside}\right)" if r"\frac" in inside else f"({inside})")

    def _print_AppliedUndef(self, expr: AppliedUndef, exp: str | None = None) -> str:
        text = self._applied(expr.func, expr.args)
        return text if exp is None else f"{text}^{{{exp}}}"

    def _print_Derivative(self, expr: sympy.Derivative) -> str:
        if isinstance(expr.expr, AppliedUndef) and set(expr.variables) == set(expr.expr.args[:1]) == set(
            expr.expr.args
        ):
            return self._applied(expr.expr.func, expr.expr.args, len(expr.variables))
        return str(LatexPrinter._print_Derivative(self, expr))

    def _print_Subs(self, subs: sympy.Subs) -> str:
        inner = subs.expr
        if (
            isinstance(inner, sympy.Derivative)
            and isinstance(inner.expr, AppliedUndef)
            and len(inner.expr.args) == 1
        ):
            return self._applied(inner.expr.func, subs.point, len(inner.variables))
        return str(LatexPrinter._print_Subs(self, subs))

    def _print_log(self, expr: sympy.log, exp: str | None = None) -> str:
        argument = expr.args[0]
        inside = self._print(argument)
        bare = argument.is_Symbol or argument.is_Integer or isinstance(argument, AppliedUndef)
        text = rf"\ln {inside}" if bare else rf"\ln\left({inside}\right)"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _print_Integral(self, expr: sympy.Integral) -> str:
        if len(expr.limits) != 1 or len(expr.limits[0]) != 3:
            return str(LatexPrinter._print_Integral(self, expr))
        variable, lower, upper = map(self._print, expr.limits[0])
        body = self._print(expr.function)
        if expr.function.is_Add or body.startswith("-"):
            body = rf"\left[{body}\right]"
        return rf"\int_{{{lower}}}^{{{upper}}} {body} \, d{variable}"

    def _print_Add(self, expr: sympy.Expr, order: Any = None) -> str:
        terms = self._as_ordered_terms(expr, order=order)
        if any(term.is_number for term in terms) and not terms[-1].could_extract_minus_sign():
            terms.sort(key=lambda term: not term.is_number)
        first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
        terms.remove(first)
        text = self._print(first)
        for term in terms:
            sign, size = ("-", -term) if term.could_extract_minus_sign() else ("+", term)
            text += (
                rf" {sign} \left({self._print(size)}\right)"
                if size.is_Add
                else f" {sign} {self._print(size)}"
            )
        return str(text)

    def _print_Mul(self, expr: sympy.Expr) -> str:
        number, rest = expr.as_coeff_Mul()
        top, bottom = (
            ([abs(number.p)], [number.q]) if isinstance(number, sympy.Rational) else ([abs(number)], [])
        )
        for factor in rest.as_ordered_factors():
            if isinstance(factor, sympy.Pow) and factor.exp.is_Rational and factor.exp.is_negative:
                bottom.append(
                    factor.base if factor.exp == -1 else sympy.Pow(factor.base, -factor.exp, evaluate=False)
                )
            else:
                top.append(factor)
        sign, below = "-" if number.is_negative else "", self._factors(bottom, alone=True)
        above = self._factors(top, alone=below != "1" or not sign)
        return sign + (above if below == "1" else rf"\frac{{{above}}}{{{below}}}")

    def _factors(self, factors: list[Any], alone: bool) -> str:
        ordered = sorted((sympy.S(factor) for factor in factors if factor != 1), key=_rank)
        text = ""
        for index, factor in enumerate(ordered):
            part, last = self._print(factor), index == len(ordered) - 1
            open_ended = isinstance(factor, sympy.Sum | sympy.log) and not last
            if open_ended or (factor.is_Add and not (alone and len(ordered) == 1)):
                part = rf"\left({part}\right)"
            text += (r" \cdot " if part[0].isdigit() else " ") + part if text else part
        return text or "1"


def latex(expr: sympy.Basic) -> str:
    """Any expression, in the notation of the book."""
    return str(TextbookPrinter().doprint(expr))
