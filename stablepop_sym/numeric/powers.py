"""Powers with long decimal exponents, kept out of sympy's reach.

sympy rewrites 24^(p/q) over the prime factors of 24, which builds integers of about q digits. With a fitted shape such
as 1.7345678912 that exhausts memory. In our expressions such an exponent is a `LongExponent`, which sympy takes for a
number like π and leaves alone. Put values into a schedule with `substituted`, which keeps it so.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE

_FINEST_ROOT = 100
_LONGEST_BASE = 200
HYPERBOLIC = (sympy.sinh, sympy.cosh, sympy.tanh)
KINKED = (sympy.Abs, sympy.Min, sympy.Max)


class LongExponent(sympy.AtomicExpr):
    """A positive fraction that is not whole, in an exponent. It evaluates as that fraction."""

    __slots__ = ("value",)
    value: sympy.Rational
    is_number = is_commutative = is_positive = is_rational = True
    is_integer = False
    precedence = PRECEDENCE["Mul"]

    def __new__(cls, value: sympy.Rational) -> "LongExponent":
        self: LongExponent = super().__new__(cls)
        self.value = value
        return self

    def __getnewargs__(self) -> tuple[sympy.Rational]:
        return (self.value,)

    def _hashable_content(self) -> tuple[sympy.Rational]:
        return (self.value,)

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        value: sympy.Expr = sympy.Float(self.value, precision=prec)
        return value

    def _print_as_fraction(self, printer: Any, **_: Any) -> Any:
        return printer._print(self.value)  # noqa: SLF001  (sympy's hook for printers)

    def _print_for_people(self, printer: Any, **_: Any) -> Any:
        """A fraction that is taken for one symbol needs its brackets. Most are decimals, as they were typed."""
        value, places = self.value, self.value.q.bit_length()
        if 10**places % value.q:
            return f"({value})"
        digits = str(value.p * 10**places // value.q).rjust(places + 1, "0")
        return f"{digits[:-places]}.{digits[-places:]}".rstrip("0")

    _latex = _terminal = _print_for_people
    _sympystr = _sympyrepr = _pretty = _print_as_fraction
    _pythoncode = _mpmathcode = _numpycode = _lambdacode = _print_as_fraction


def _is_long(number: Any) -> bool:
    return bool(number.is_Rational and number.q > _FINEST_ROOT)


def _is_root(number: Any) -> bool:
    return bool(number.is_Rational and number.q > 1)


def _is_unfinished(part: Any) -> bool:
    """A power whose exponent is yet to be held, or the factor 1 that an integral gains if it loads unevaluated."""
    return _is_long(part.exp) if part.is_Pow else part.args[0] is sympy.S.One


def with_exponents_held(expr: Any) -> Any:
    """An expression or a relation from elsewhere, with its long exponents held. Without any, it is left as it is."""
    if not expr.has(LongExponent) and not any(map(_is_unfinished, expr.atoms(sympy.Pow, sympy.Mul))):
        return expr
    return (
        expr.func(*map(substituted, expr.args), evaluate=False) if expr.is_Relational else substituted(expr)
    )


def _held(number: Any) -> Any:
    if not _is_long(number):
        return number
    return LongExponent(number) if number > 0 else -LongExponent(-number)


def power(base: Any, exponent: Any) -> sympy.Expr:
    """base ** exponent."""
    if base is sympy.E or isinstance(base, sympy.exp):
        return _guarded(base**exponent) if not exponent.has(sympy.log) else _of_logarithms(base, exponent)
    if base.is_Rational and max(abs(base.p), base.q).bit_length() > _LONGEST_BASE and _is_root(exponent):
        # sympy would try to factor the number.
        return _guarded(base ** (sympy.sign(exponent) * LongExponent(abs(exponent))))
    constant, rest = exponent.as_coeff_Add()
    number, varying = base.as_coeff_Mul()
    if _is_root(exponent) and number.is_Rational and abs(number) not in (0, 1) and varying != 1:
        # As sympy does with a fraction, so that powers of one base can meet.
        return times([power(abs(number), exponent), power(sympy.sign(number) * varying, exponent)])
    return _guarded(base ** (_held(constant) + rest))


def _of_logarithms(base: Any, exponent: Any) -> sympy.Expr:
    """sympy turns e^(k ln x) into x^k, also where that is only a part of the exponent."""
    with_logs = {
        term: sympy.Mul(*map(_held, term.args))
        for term in exponent.atoms(sympy.Mul)
        if _is_long(term.args[0]) and term.has(sympy.log)
    }
    return _guarded(base ** exponent.xreplace(with_logs))


def _guarded(expr: Any) -> sympy.Expr:
    """Short exponents can add or multiply up to a long one."""
    factors: Any = sympy.Mul.make_args(expr)
    if any(factor.is_Pow and _is_long(factor.exp) for factor in factors):
        expr = sympy.Mul(*(x.base ** _held(x.exp) if x.is_Pow else x for x in factors))
    guarded: sympy.Expr = expr
    return guarded


def times(factors: Iterable[Any]) -> sympy.Expr:
    """A product, in which long exponents of one base add up as fractions do."""
    whole = _guarded(sympy.Mul(*factors))
    parts: Any = sympy.Mul.make_args(whole)
    bases = {part.base for part in parts if part.is_Pow and part.exp.has(LongExponent)}
    if not bases:
        return whole
    exponents: dict[Any, list[Any]] = defaultdict(list)
    others = []
    for part in parts:
        base, exponent = part.args if part.is_Pow else (part, sympy.S.One)
        if base in bases and not part.is_Rational:
            exponents[base].append(substituted(exponent))
        else:
            others.append(part)
    product: sympy.Expr = sympy.Mul(*others, *(power(x, sympy.Add(*sums)) for x, sums in exponents.items()))
    return product


def as_exponentials(expr: Any) -> sympy.Expr:
    """sinh, cosh or tanh, written with exp."""
    up, down = power(sympy.E, expr.args[0]), power(sympy.E, -expr.args[0])
    top = up + down if isinstance(expr, sympy.cosh) else up - down
    written: sympy.Expr = top / (up + down if isinstance(expr, sympy.tanh) else 2)
    return written


def _has_long_power_of_e(expr: Any) -> bool:
    terms = (term for part in expr.atoms(sympy.exp) for term in sympy.Add.make_args(part.args[0]))
    return any(abs(sympy.numer(term.as_coeff_Mul()[0])) > _FINEST_ROOT for term in terms)


def applied(function: Any, *args: Any) -> Any:
    """function(*args). A kink in a real variable stays as it is written: sympy would take it for complex, and expand it."""
    if function is sympy.Pow or function is sympy.exp:
        return power(*args) if function is sympy.Pow else power(sympy.E, *args)
    if function in HYPERBOLIC and _has_long_power_of_e(args[0]) and not args[0].is_real:
        # To learn whether the value is real, sympy would take e^(p/q) for a polynomial of degree p.
        return as_exponentials(function(*args, evaluate=False))
    variables = {x for arg in args for x in arg.free_symbols} if function in KINKED else set()
    if any(x.is_real and not x.is_nonnegative for x in variables):
        return function(*args, evaluate=False)
    return function(*args)


def substituted(expr: Any, values: Mapping[Any, Any] | None = None) -> Any:
    """`expr.xreplace(values)`, with each long exponent held, and every other number a plain fraction."""
    done = dict(values or {})

    def walk(part: Any) -> Any:
        if part not in done:
            done[part] = rebuilt(part, [walk(x) for x in part.args])
        return done[part]

    def rebuilt(part: Any, args: list[Any]) -> Any:
        if isinstance(part, LongExponent):
            return part.value
        is_same = tuple(args) == tuple(part.args)
        if isinstance(part, sympy.Pow) and not (is_same and args[1].is_Rational and not _is_long(args[1])):
            return power(*args)
        if isinstance(part, sympy.exp) and (not is_same or args[0].has(sympy.log)):
            return power(sympy.E, args[0])
        if isinstance(part, sympy.Mul) and (not is_same or _is_unfinished(part) or part.has(LongExponent)):
            return times(args)
        return part if is_same else applied(part.func, *args)

    return walk(expr)
