"""A line of a derivation: a rule, the lines it is applied to, and a reason. The checker works out the rest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy

from stablepop_sym.formulae.checker import calculus, cases, rewriting
from stablepop_sym.formulae.checker.binding import Term, performed
from stablepop_sym.formulae.checker.fact import Fact, StepError
from stablepop_sym.formulae.checker.forms import cancelled, doubtful_factors, is_absurd
from stablepop_sym.formulae.record import equals

_RULES: dict[str, Callable[..., Fact]] = {
    "start": rewriting.start,
    "suppose": rewriting.suppose,
    "numeric": cases.numeric,
    "rearrange": rewriting.restate,
    "reverse": rewriting.reverse,
    "specialise": rewriting.at,
    "substitute": rewriting.substitute,
    "combine": rewriting.combine,
    "apply": rewriting.apply,
    "solve": rewriting.solve,
    "vary": rewriting.vary,
    "differentiate": calculus.differentiate,
    "integrate": calculus.integrate,
    "evaluate": calculus.evaluate,
    "by parts": calculus.by_parts,
    "change of variable": calculus.change_variable,
    "swap integrals": calculus.swap_integrals,
    "partition": calculus.partition,
    "level": calculus.level,
    "series": calculus.series,
    "limit": calculus.limit,
}


def _exact(value: Any) -> Term:
    expr = sympy.sympify(value, strict=True)
    if expr.has(sympy.Float):
        raise TypeError(f"{value} holds a float. Use sympy.Rational.")
    return expr


def _in_form(fact: Fact, form: Term) -> Fact:
    claim = form if isinstance(form, sympy.Eq) else equals(fact.left, _exact(form))
    if (divisor := cancelled(claim, fact.equation)) is None:
        raise StepError(f"it gives {fact.left} = {fact.right}, not {claim.lhs} = {claim.rhs}")
    divisors = (*fact.divisors, *doubtful_factors(divisor))
    return replace(fact, left=claim.lhs, right=claim.rhs, divisors=divisors)


@dataclass(frozen=True, eq=False)
class Line:
    """One step. Each method gives the next line; `why` is the reason shown to the reader.

    `gives` is the form to show instead of the one the rule produces: a right side, or a whole equation. The
    checker confirms that it is the same by algebra, in which integrals are linear and add over ranges of age.
    `side` limits a step to the "left" or the "right". A step with no `why` is checked but not shown.
    """

    rule: str
    parents: tuple["Line", ...] = ()
    arguments: Mapping[str, Any] = field(default_factory=dict)
    why: str = ""
    gives: Term = None

    @cached_property
    def fact(self) -> Fact:
        """What the line establishes. Asking for it performs the step."""
        known = [replace(parent.fact, divisors=()) for parent in self.parents]
        try:
            fact = _RULES[self.rule](*known, **self.arguments)
            if self.gives is not None:
                fact = _in_form(fact, self.gives)
            if is_absurd(fact.equation):
                raise StepError(f"{fact.left} = {fact.right} is undefined or impossible")
        except (StepError, NotImplementedError) as error:
            before = "".join(f"\n  from {line.left} = {line.right}" for line in known)
            raise StepError(f"the step '{self.why or self.rule}' fails: {error}{before}") from None
        fixed = fact.fixed if self.rule == "vary" else fact.fixed.union(*(other.fixed for other in known))
        neglected = dict.fromkeys(
            [*fact.neglected, *(term for other in known[1:] for term in other.neglected)]
        )
        return replace(fact, fixed=fixed, neglected=tuple(neglected))

    @property
    def left(self) -> Term:
        return self.fact.left

    @property
    def right(self) -> Term:
        return self.fact.right

    def _then(self, rule: str, why: str, gives: Term, *others: "Line", **arguments: Any) -> "Line":
        return Line(rule, (self, *others), arguments, why, gives)

    def rearrange(self, gives: Term, why: str = "") -> "Line":
        """The same equation in another form."""
        return self._then("rearrange", why, gives)

    def reverse(self, why: str = "") -> "Line":
        """The sides exchanged, so that `substitute` replaces the right side by the left."""
        return self._then("reverse", why, None)

    def at(self, values: Mapping[Term, Any], why: str = "", gives: Term = None) -> "Line":
        """The line at these values of variables for which it holds generally: an age, or the r of I(r)."""
        return self._then("specialise", why, gives, values={k: _exact(value) for k, value in values.items()})

    def substitute(
        self, lines: "Line | Sequence[Line]", why: str = "", gives: Term = None, side: str = "both"
    ) -> "Line":
        """Replace the left side of each line, in turn, by its right side.

        A function is replaced at any argument for which its line holds, and in its derivatives. An integral is
        matched up to a constant factor, whatever its variable.
        """
        return self._then(
            "substitute", why, gives, *([lines] if isinstance(lines, Line) else lines), side=side
        )

    def _combine(self, operation: str, other: Any, why: str, gives: Term) -> "Line":
        if isinstance(other, Line):
            return self._then("combine", why, gives, other, operation=operation)
        return self._then("combine", why, gives, operation=operation, term=_exact(other))

    def add(self, other: Any, why: str = "", gives: Term = None) -> "Line":
        """Add another line, side by side, or one expression to both sides."""
        return self._combine("add", other, why, gives)

    def subtract(self, other: Any, why: str = "", gives: Term = None) -> "Line":
        """Subtract another line or an expression."""
        return self._combine("subtract", other, why, gives)

    def multiply(self, other: Any, why: str = "", gives: Term = None) -> "Line":
        """Multiply by another line or an expression."""
        return self._combine("multiply", other, why, gives)

    def divide(self, other: Any, why: str = "", gives: Term = None) -> "Line":
        """Divide by another line or an expression."""
        return self._combine("divide", other, why, gives)

    def apply(self, function: Callable[[Term], Term], why: str = "", gives: Term = None) -> "Line":
        """Apply a function, such as `log`, to both sides."""
        return self._then("apply", why, gives, function=function)

    def solve(
        self, unknown: Term, why: str = "", gives: Term = None, near: Mapping[Term, Any] | None = None
    ) -> "Line":
        """Solve for a symbol, a function or an integral.

        Of several roots, `near` picks the branch through a point: `{rho: 0, R0: 1}`.
        """
        return self._then("solve", why, gives, unknown=unknown, near=near)

    def vary(
        self, parameter: Term, varying: Mapping[Term, Term], why: str, holding: Sequence[Term] = ()
    ) -> "Line":
        """The line in a family of populations, ready for implicit differentiation in `parameter`.

        `varying` maps each symbol or function that changes to a function of the parameter. Every other symbol
        that the line ties down must be named in `holding`.
        """
        return self._then("vary", why, None, parameter=parameter, varying=varying, holding=tuple(holding))

    def differentiate(self, variable: Term, why: str = "", gives: Term = None) -> "Line":
        """Differentiate both sides, under the integral and in its limits."""
        return self._then("differentiate", why, gives, variable=variable)

    def integrate(
        self, limits: tuple[Term, Any, Any], why: str = "", gives: Term = None, over: Term = None
    ) -> "Line":
        """Integrate both sides over `(variable, lower, upper)`, or sum them if the variable is a whole number.

        `over` renames the variable, as when a limit is the variable itself.
        """
        variable, lower, upper = map(_exact, limits)
        kind = sympy.Sum if variable.is_integer else sympy.Integral
        bound = variable if over is None else over
        return self._then(
            "integrate", why, gives, variable=variable, lower=lower, upper=upper, over=bound, kind=kind
        )

    def evaluate(
        self, why: str = "", gives: Term = None, antiderivative: Term = None, side: str = "both"
    ) -> "Line":
        """Evaluate the integrals that have a closed form, or those of which this is an antiderivative."""
        return self._then("evaluate", why, gives, antiderivative=antiderivative, side=side)

    def by_parts(
        self, first: Term, second: Term, why: str = "", gives: Term = None, side: str = "both"
    ) -> "Line":
        """Integrate by parts each integral of a constant times `first` times the derivative of `second`."""
        return self._then("by parts", why, gives, first=_exact(first), second=second, side=side)

    def change_variable(
        self, old: Term, value: Term, new: Term, why: str = "", gives: Term = None, side: str = "both"
    ) -> "Line":
        """Put `old` = `value`, which is linear in `new`, in each integral over `old`."""
        return self._then("change of variable", why, gives, old=old, value=value, new=new, side=side)

    def swap_integrals(self, why: str = "", gives: Term = None, side: str = "both") -> "Line":
        """Change the order of a double integral over a rectangle or a triangle."""
        return self._then("swap integrals", why, gives, side=side)

    def partition(
        self, edge: Term, groups: tuple[Term, Any, Any], why: str = "", gives: Term = None, side: str = "both"
    ) -> "Line":
        """Write an integral as a sum over `groups`, of which group i starts at `edge`."""
        return self._then("partition", why, gives, edge=edge, groups=tuple(map(_exact, groups)), side=side)

    def level(self, values: Mapping[Term, Term], why: str, gives: Term = None, side: str = "both") -> "Line":
        """Suppose that each function, such as `K(a)`, has one value, such as `K[i]/5`, all through group i."""
        return self._then("level", why, gives, values=values, side=side)

    def series(
        self,
        variable: Term,
        order: int,
        why: str = "",
        gives: Term = None,
        point: Any = 0,
        of: Term = None,
        side: str = "both",
    ) -> "Line":
        """Expand the sides, or only the part `of`, about `point`, keeping powers up to and including `order`.

        This line and all that follow from it are approximate. The midpoint rule is order 0 about the middle age.
        """
        return self._then(
            "series", why, gives, variable=variable, order=order, point=_exact(point), of=of, side=side
        )

    def limit(
        self, variable: Term, point: Any, why: str = "", gives: Term = None, direction: str = "+"
    ) -> "Line":
        """Take the limit of both sides."""
        return self._then("limit", why, gives, variable=variable, point=_exact(point), direction=direction)


def start(expr: Term, why: str = "", gives: Term = None) -> Line:
    """The line `expr = expr`, with derivatives carried out on the right; or an identity of algebra, by `gives`."""
    return Line("start", (), {"expr": _exact(expr)}, why, gives)


def suppose(left: Term, right: Any, why: str) -> Line:
    """A condition of the formula, or an abbreviation: the value of one symbol or function. It is always shown."""
    return Line("suppose", (), {"left": left, "right": performed(_exact(right))}, why)


def numeric(
    equation: Term, why: str, extend: cases.Extension | None = None, for_all: Sequence[Term] = ()
) -> Line:
    """An equation confirmed to 40 digits on three unrelated schedules, where no symbolic step will do.

    `extend` gives each `Case` the symbols and functions that it lacks. The equation is tried at a second value of
    each symbol in `for_all`, and then counts as holding for all of them.
    """
    arguments = {"left": equation.lhs, "right": equation.rhs, "extend": extend, "for_all": tuple(for_all)}
    return Line("numeric", (), arguments, why)
