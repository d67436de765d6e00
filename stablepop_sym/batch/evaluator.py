"""The catalogue's formulae on arrays."""

from collections.abc import Mapping
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.batch.functions import Array
from stablepop_sym.formulae.catalogue import definition
from stablepop_sym.formulae.evaluator import outline_of, terms_of
from stablepop_sym.numeric.bridge import for_numpy


class ArrayEvaluator:
    """Like `Evaluator`, from arrays and `AgeFunctions`. Integrals run over all the ages of their function."""

    def __init__(self, given: Mapping[Any, Any]) -> None:
        self.known = dict(given)
        self._moments: dict[tuple[sympy.Expr, sympy.Expr], tuple[Array, Array]] = {}

    def __call__(self, expr: sympy.Expr) -> Any:
        if expr not in self.known:
            self.known[expr] = self._value(expr)
        return self.known[expr]

    def _value(self, expr: sympy.Expr) -> Any:
        if expr.is_Number:
            return float(expr)
        if isinstance(expr, sympy.Integral):
            return sum(self(x.constant) * self.moments(x.function, x.rate)[x.power] for x in terms_of(expr))
        if isinstance(expr, sympy.Symbol | AppliedUndef):
            record = definition(expr.func if expr.args else expr)
            if record is None or record.equation.lhs != expr:
                raise KeyError(expr)
            return self(record.value)
        parts, stand_ins, outline = outline_of(expr)
        return for_numpy(stand_ins, outline)(*map(self, parts))

    def moments(self, function: sympy.Expr, rate: sympy.Expr) -> tuple[Array, Array]:
        if (function, rate) not in self._moments:
            self._moments[function, rate] = self.known[function].moments(self(rate))
        return self._moments[function, rate]
