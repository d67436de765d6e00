"""Typed formulae. The text is never executed: the expression is built node by node from an allow-list."""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import sympy

from stablepop_sym import limits
from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.numeric import powers
from stablepop_sym.numeric.exact import exact, symbolic

#: Each function, with the fewest and the most arguments that it takes.
FUNCTIONS: dict[str, tuple[Callable[..., Any], int, int]] = {
    **{
        name: (getattr(sympy, name), 1, 1)
        for name in (
            "exp",
            "log",
            "sqrt",
            "sin",
            "cos",
            "sinh",
            "cosh",
            "tanh",
            "atan",
            "erf",
            "erfc",
            "gamma",
        )
    },
    "ln": (sympy.log, 1, 1),
    "abs": (sympy.Abs, 1, 1),
    "min": (sympy.Min, 2, 6),
    "max": (sympy.Max, 2, 6),
}
CONSTANTS = {"pi": sympy.pi, "e": sympy.E}

_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: lambda left, right: powers.times([left, right]),
    ast.Div: lambda left, right: powers.times([left, 1 / right]),
}
_MOST_BITS = 100_000
_LARGEST_ARGUMENT = 10_000
_DEEPEST_CALL = 8


def parse_expression(text: str, names: Mapping[str, Any]) -> sympy.Expr:
    """The expression that `text` spells. `names` holds the symbols, and the sympy functions, that it may use."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(
            f"The expression has {len(text):,} characters. Give at most {limits.EXPRESSION_CHARACTERS:,}, or use a table."
        )
    source = re.sub(r"\s+", " ", text.strip()).replace("^", "**").replace("−", "-").replace("×", "*")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(source, mode="eval")
        expr = _Reader(source, {**CONSTANTS, **names}).read(tree.body, 0)
    except InputError:
        raise
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError, OverflowError):
        raise InputError(
            f"Cannot read the expression '{text[:80]}'. Write every product with *, and close every bracket."
        ) from None
    if expr.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
        raise InputError(
            f"The expression '{text[:80]}' is infinite, complex or undefined. Remove the division by zero or the negative root."
        )
    if _degree(expr) > limits.DEGREE:
        raise InputError(
            f"Multiplied out, the expression '{text[:80]}' has a degree above {limits.DEGREE}. Lower its powers, or use a table."
        )
    return expr


def _degree(expr: sympy.Basic) -> float:
    """At least the degree of every polynomial in the expression."""
    if expr.is_number:
        return 0
    if isinstance(expr, sympy.Pow) and expr.exp.is_number:
        return _degree(expr.base) * max(1, _size(expr.exp))
    degrees = [_degree(part) for part in expr.args]
    return sum(degrees) if isinstance(expr, sympy.Mul) else max(degrees, default=1)


class _Reader:
    def __init__(self, source: str, names: Mapping[str, Any]) -> None:
        self.source, self.names = source, names

    def refuse(self, node: ast.AST, remedy: str) -> InputError:
        return InputError(
            f"'{(ast.get_source_segment(self.source, node) or '')[:60]}' is not allowed in an expression. {remedy}"
        )

    def read(self, node: ast.AST, depth: int) -> sympy.Expr:
        result: sympy.Expr
        if isinstance(node, ast.Constant) and type(node.value) in (int, float):
            # From the text, because the parsed float has already lost digits.
            result = symbolic(exact(ast.get_source_segment(self.source, node), "A number in the expression"))
        elif isinstance(node, ast.Name):
            symbols = {name: value for name, value in self.names.items() if isinstance(value, sympy.Expr)}
            if node.id not in symbols:
                raise unknown_name("name", node.id, symbols)
            result = symbols[node.id]
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
            result = self.read(node.operand, depth) * (-1 if isinstance(node.op, ast.USub) else 1)
        elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
            result = self.power(node, self.read(node.left, depth + 1), self.read(node.right, depth + 1))
        elif isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            result = _OPERATORS[type(node.op)](self.read(node.left, depth), self.read(node.right, depth))
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
            result = self.call(node, node.func.id, [self.read(argument, depth + 1) for argument in node.args])
        else:
            raise self.refuse(node, "Use numbers, names, + - * / ^ and the listed functions.")
        if depth > _DEEPEST_CALL:
            raise self.refuse(node, f"Nest at most {_DEEPEST_CALL} powers and functions.")
        return result

    def power(self, node: ast.AST, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        if base == sympy.E:
            return self.call(node, "exp", [exponent])
        constant = (
            exponent.as_independent(*exponent.free_symbols, as_Add=True)[0]
            if exponent.free_symbols
            else exponent
        )
        size = _size(constant)
        bits = sum(abs(x.p).bit_length() + x.q.bit_length() for x in base.atoms(sympy.Rational))
        inner = max((_size(x.exp) for x in base.atoms(sympy.Pow) if x.exp.is_number), default=1)
        if not size * max(inner, 1) <= limits.POWER or size * bits > _MOST_BITS:
            raise self.refuse(node, f"Keep powers within {limits.POWER}, and numbers of a modest size.")
        return powers.power(base, exponent)

    def call(self, node: ast.AST, name: str, arguments: list[sympy.Expr]) -> sympy.Expr:
        own: dict[str, Any] = {
            key: (value, 1, 2) for key, value in self.names.items() if isinstance(value, sympy.FunctionClass)
        }
        functions = {**FUNCTIONS, **own}
        key = name if name in functions else name.lower()
        if key not in functions:
            raise unknown_name("function", name, functions)
        function, fewest, most = functions[key]
        if not fewest <= len(arguments) <= most:
            raise self.refuse(
                node, f"{name} takes {fewest if fewest == most else f'{fewest} to {most}'} argument(s)."
            )
        if key == "sqrt":
            return self.power(node, arguments[0], sympy.S.Half)
        if key in ("exp", "gamma", "sinh", "cosh") and any(
            term.is_number and not _size(term) <= _LARGEST_ARGUMENT
            for term in sympy.Add.make_args(arguments[0])
        ):
            raise self.refuse(node, f"Keep the argument of {name} within {_LARGEST_ARGUMENT:,}.")
        result: sympy.Expr = powers.applied(function, *arguments)
        return result


def _size(number: sympy.Expr) -> float:
    return math.inf if number.has(sympy.zoo, sympy.nan) else float(abs(number.evalf(5)))
