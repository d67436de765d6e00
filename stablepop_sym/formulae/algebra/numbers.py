"""A formula as a function on numbers."""

import inspect
import keyword
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym import limits
from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.algebra.integrals import shape_of
from stablepop_sym.formulae.algebra.names import check_value, find, free_symbols, is_function, quantities
from stablepop_sym.formulae.algebra.open_laws import read
from stablepop_sym.formulae.algebra.substitution import check_assumptions
from stablepop_sym.formulae.evaluator import Evaluator, Given
from stablepop_sym.formulae.record import Formula
from stablepop_sym.formulae.unicode import text
from stablepop_sym.numeric.bridge import for_numpy
from stablepop_sym.numeric.exact import bound, exact
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.powers import substituted
from stablepop_sym.numeric.precision import Context, Value, confirm
from stablepop_sym.numeric.unpickling import HoldsExpressions

_BACKENDS = ("mpmath", "numpy")
#: numpy and scipy lack these, or have them for some arguments only.
_NOT_FOR_ARRAYS = (sympy.Integral, sympy.hyper, sympy.uppergamma, sympy.expint, sympy.LambertW, sympy.Ei)


class LawEvaluator(Evaluator):
    """An evaluator that also takes integrals of explicit expressions, once their parameters are exact."""

    def at(self, given: Given) -> "LawEvaluator":
        return type(self)(self.ctx, {**self.given, **given})

    def _integral(self, integral: sympy.Integral) -> Value:
        variable, lower, upper = integral.limits[0]
        if len(integral.limits) > 1 or integral.function.has(sympy.Integral):
            raise InputError(
                f"{text(integral)} is an integral of an integral, which cannot be evaluated. Take the inner one first."
            )
        if integral.function.atoms(AppliedUndef):
            return super()._integral(integral)
        if variable != s.a and s.a in integral.function.free_symbols:
            # The variable is about to be called a, and must not be taken for the age that has that name already.
            age = sympy.Dummy("a", real=True)
            renamed = sympy.Integral(integral.function.xreplace({s.a: age}), *integral.limits)
            return self.at({age: self._argument(s.a)})(renamed)
        ages = self._limit(lower, -math.inf), self._limit(upper, math.inf)
        return self.ctx.fsum(
            self(shape.constant)
            * self._explicit(shape.polynomial * shape.core, *ages).integral(self.ctx, self(shape.rate))
            for shape in map(shape_of, sympy.Add.make_args(integral.function.xreplace({variable: s.a})))
        )

    def _function(self, key: sympy.Expr) -> AgeFunction:
        return (
            super()._function(key) if key.atoms(AppliedUndef) else self._explicit(key, Fraction(0), math.inf)
        )

    def _explicit(self, expr: Any, lower: Any, upper: Any) -> AgeFunction:
        known = {
            x: sympy.S(self.given[x])
            for x in expr.free_symbols - {s.a}
            if isinstance(self.given.get(x), Fraction)
        }
        if missing := sorted(map(str, expr.free_symbols - {s.a} - set(known))):
            raise InputError(f"{text(expr)} needs a real value for {missing[0]}. Give it one.")
        return AgeFunction.of(substituted(expr, known), lower, upper)


def exact_values(record: Formula, values: Mapping[Any, Any]) -> dict[Any, Any]:
    """Each value as an exact number, or as a list of them for a quantity by age group; all checked."""
    found: dict[Any, Any] = {}
    for item, value in values.items():
        if isinstance(item, sympy.IndexedBase):
            if isinstance(value, str) or not hasattr(value, "__len__"):
                raise InputError(f"{item} is {value!r}. Give a list, with one value for each age group.")
            found[item] = [_number(x, f"A value of {item}") for x in value]
        else:
            found[item] = _number(value, f"The value of {item}")
            check_value(item, found[item])
    check_assumptions(record, {x: value for x, value in found.items() if not isinstance(value, list)})
    return found


def _number(value: Any, what: str) -> Any:
    number = read(value, {}, what)
    if not number.is_number:
        raise InputError(f"{what} is {text(number)}. Give a number, or substitute it before you evaluate.")
    return number


def prepared(expr: Any, values: Mapping[Any, Any]) -> tuple[Any, dict[Any, Any]]:
    """The expression with its sums written out and its branches chosen, and the values for an evaluator."""
    columns = {x: value for x, value in values.items() if isinstance(value, list)}
    numbers = {x: value for x, value in values.items() if x not in columns}
    lengths = {len(column) for column in columns.values()}
    if len(lengths) > 1:
        raise InputError(
            f"The lists {', '.join(map(str, columns))} differ in length. Give one value for each age group."
        )
    if lengths:
        numbers.setdefault(s.n_groups, sympy.Integer(lengths.pop()))

    def written_out(total: Any) -> Any:
        index, first, last = total.limits[-1].xreplace(numbers)
        if not (first.is_Integer and last.is_Integer and last - first < limits.AGE_GROUPS):
            raise InputError(
                f"{text(total)} needs whole numbers for its limits, and a list for each quantity in it."
            )
        term = total.function if len(total.limits) == 1 else sympy.Sum(total.function, *total.limits[:-1])
        return sympy.Add(*(term.xreplace({index: sympy.Integer(n)}) for n in range(first, last + 1)))

    def looked_up(entry: Any) -> Any:
        place, column = entry.indices[0].xreplace(numbers), columns.get(entry.base, ())
        if not place.is_Integer or not 1 <= place <= len(column):
            raise InputError(
                f"No value is known for {text(entry)}. Give {entry.base} as a list; its first entry is number 1."
            )
        return column[place - 1]

    while expr.has(sympy.Sum):
        expr = expr.replace(lambda x: isinstance(x, sympy.Sum), written_out)
    expr = expr.xreplace({x: looked_up(x) for x in expr.atoms(sympy.Indexed)})
    # On a branch cut or a step, rounding would pick a side. Exact values pick the right one.
    edges = expr.atoms(sympy.ceiling, sympy.floor) | {x for x in expr.atoms(sympy.exp) if x.has(sympy.I)}
    expr = expr.xreplace({x: x.xreplace(numbers) for x in edges})
    return expr, {
        x: exact(value) if value.is_Rational else bound(value) if value.is_infinite else value
        for x, value in numbers.items()
    }


def value_of(record: Formula, expr: Any, evaluator: Evaluator) -> Value:
    """One evaluation, with a division by zero as a message."""
    try:
        value = evaluator(expr)
    except (ZeroDivisionError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        value = evaluator.ctx.nan
    if not evaluator.ctx.isfinite(value):
        conditions = "; ".join(record.all_conditions())
        raise InputError(
            f"{record.id} has no finite value here. "
            + (f"Its conditions are: {conditions}." if conditions else "Give other values.")
        )
    return value


class Lambdified(HoldsExpressions):
    """A formula as a function. `arguments` are its quantities, to be given in that order or by name."""

    def __init__(self, record: Formula, arguments: Sequence[Any] | None, backend: str, digits: int) -> None:
        if backend not in _BACKENDS:
            raise unknown_name("backend", str(backend), _BACKENDS)
        self.formula, self.backend = record, backend
        self.digits = limits.within("The number of digits", digits, 1, limits.DIGITS)
        left, right = record.equation.lhs, record.value
        self._expr, self._stand_ins = _exposed(record, right if record.is_explicit else left - right)
        needed = [x for x in quantities(self._expr) if x != s.n_groups or not self._expr.has(sympy.Indexed)]
        if isinstance(arguments, str | sympy.Basic):
            arguments = [arguments]
        chosen = needed if arguments is None else [self._find(x, needed) for x in arguments]
        if sorted(map(str, chosen)) != sorted(map(str, needed)):
            raise InputError(
                f"{record.id} takes {', '.join(map(str, needed))}. Name each once, or substitute a value for it first."
            )
        self.arguments = tuple(chosen)

    def _find(self, name: Any, among: Sequence[Any]) -> Any:
        for part, symbol in self._stand_ins.items():
            if str(name) in (str(part), text(part)):
                return symbol
        return find(name, among, self.formula.id)

    @property
    def __signature__(self) -> inspect.Signature:
        names = [
            x if x.isidentifier() and not keyword.iskeyword(x) else f"_{n}"
            for n, x in enumerate(map(str, self.arguments))
        ]
        return inspect.Signature(
            [inspect.Parameter(x, inspect.Parameter.POSITIONAL_OR_KEYWORD) for x in names]
        )

    def __repr__(self) -> str:
        return f"<{self.formula.id}({', '.join(map(str, self.arguments))}) for {self.backend}>"

    def __call__(self, *values: Any, **named: Any) -> Any:
        given = dict(zip(self.arguments, values, strict=False))
        given |= {self._find(name, self.arguments): value for name, value in named.items()}
        if not len(given) == len(values) + len(named) == len(self.arguments):
            raise InputError(
                f"{self.formula.id} takes {', '.join(map(str, self.arguments)) or 'no values'}. Give each once."
            )
        return self._confirmed(given) if self.backend == "mpmath" else self._on_arrays(given)

    def _confirmed(self, given: Mapping[Any, Any]) -> Any:
        numbers = {
            x: _number(y, f"The value of {x}") for x, y in given.items() if isinstance(x, sympy.Symbol)
        }
        if self.formula.unclosed is not None and any(
            isinstance(need, sympy.Ne) and need.xreplace(numbers) == sympy.false
            for need in self.formula.assumes
        ):
            return self.formula.unclosed.substitute(numbers).lambdify(digits=self.digits)()
        expr, values = prepared(self._expr, exact_values(self.formula, given))

        def compute(ctx: Context) -> Value:
            return value_of(self.formula, expr, LawEvaluator(ctx, values))

        return confirm(compute, self.digits, f"The value of {self.formula.id}", doubt_zero=True)

    def _on_arrays(self, given: Mapping[Any, Any]) -> Any:
        import numpy

        columns = {x: value for x, value in given.items() if isinstance(x, sympy.IndexedBase)}
        symbols = tuple(x for x in given if x not in columns)
        arrays = [numpy.asarray(given[x]) + 0.0 for x in symbols]
        shape = numpy.broadcast(*arrays, 0.0).shape
        # These points are taken one by one, through mpmath.
        exceptional = numpy.full(shape, self._expr.has(*_NOT_FOR_ARRAYS))
        result = numpy.full(shape, numpy.nan, complex)
        if not exceptional.any():
            expr, _ = prepared(self._expr, exact_values(self.formula, columns))
            with numpy.errstate(divide="ignore", invalid="ignore"):
                result[...] = for_numpy(symbols, expr)(*arrays)
        for need in self.formula.assumes:
            if free_symbols(need) <= set(symbols) and not any(map(numpy.iscomplexobj, arrays)):
                holds = numpy.broadcast_to(for_numpy(symbols, need)(*arrays), shape)
                result[~holds] = numpy.nan
                if isinstance(need, sympy.Ne):
                    exceptional |= ~holds
        for place in map(tuple, numpy.argwhere(exceptional)):
            point = [numpy.broadcast_to(x, shape)[place] for x in arrays]
            with suppress(InputError):
                result[place] = self._confirmed(dict(zip(symbols, point, strict=True)) | columns)
        return (result if result.imag.any() else result.real)[()]


def _exposed(record: Formula, expr: Any) -> tuple[Any, dict[Any, sympy.Symbol]]:
    """The expression with a symbol for each value of a function, such as `p_a` for p(a) and `dC_a` for C′(a)."""
    for whole in expr.atoms(sympy.Integral, sympy.Sum):
        if unknown := [x for x in quantities(whole) if is_function(x)]:
            raise InputError(
                f"{record.id} needs the whole of {unknown[0]}, in {text(whole)}. Substitute a law for it, take the "
                "sum over age groups, or evaluate the formula on a population."
            )
    stand_ins: dict[Any, sympy.Symbol] = {}
    walk = sympy.preorder_traversal(expr)
    for part in walk:
        if isinstance(part, AppliedUndef | sympy.Derivative | sympy.Subs):
            walk.skip()
            use = min(part.atoms(AppliedUndef), key=str)
            arguments = part.point if isinstance(part, sympy.Subs) else use.args
            slopes = sum(len(x.variables) for x in part.atoms(sympy.Derivative))
            name = "d" * slopes + "_".join(map(str, [use.func, *arguments])).replace(" ", "")
            stand_ins[part] = sympy.Symbol(name)
    return expr.xreplace(stand_ins), stand_ins
