"""The record that holds a formula, the one place where it is written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import InputError
from stablepop_sym.formulae.glossary import Entry
from stablepop_sym.formulae.latex import latex
from stablepop_sym.formulae.linebreaks import display
from stablepop_sym.formulae.notation import entry
from stablepop_sym.formulae.unicode import text
from stablepop_sym.numeric.unpickling import HoldsExpressions
from stablepop_sym.result import Result

if TYPE_CHECKING:
    from stablepop_sym.formulae.algebra.numbers import Lambdified
    from stablepop_sym.formulae.checker.derivation import Derivation

Kind = Literal["definition", "identity", "equation", "approximation", "iteration", "law"]

BOOK = "United Nations (1968), The Concept of a Stable Population"


def equals(left: sympy.Expr | int, right: sympy.Expr | int) -> sympy.Eq:
    """An equation that sympy leaves as it is written."""
    return sympy.Eq(left, right, evaluate=False)


@dataclass(frozen=True)
class Erratum(HoldsExpressions):
    """What is wrong in the print. `printed` is the book's form, where it differs as mathematics."""

    note: str
    printed: sympy.Eq | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Formula(HoldsExpressions, Result):
    """One formula of the catalogue.

    `id` is the book's number, or the name where it has none. `defines` marks the record that gives the value of
    its left side, a symbol or a function, when another formula mentions it.

    Algebra gives a new formula, whose `origin` is the record that it came from. `assumes` holds the inequalities
    that the algebra needed; later values are checked against them. `parameters` are the symbols that laws and values brought.
    Name a quantity by its object, its name (`"rho"`) or its printed form (`"ρ"`).
    """

    id: str
    name: str
    title: str
    kind: Kind
    equation: sympy.Eq
    conditions: tuple[str, ...] = ()
    source: str = BOOK
    erratum: Erratum | None = None
    defines: bool = False
    assumes: tuple[Any, ...] = ()
    parameters: frozenset[sympy.Symbol] = frozenset()
    origin: "Formula | None" = None
    #: The same formula before its integrals were closed, for values at which the closed form is 0/0.
    unclosed: "Formula | None" = None

    @property
    def value(self) -> sympy.Expr:
        """The right side."""
        right: sympy.Expr = self.equation.rhs
        return right

    @property
    def is_explicit(self) -> bool:
        """Whether the left side is one quantity, whose value the right side gives."""
        left = self.equation.lhs
        slope = isinstance(left, sympy.Derivative) and isinstance(left.expr, sympy.Symbol | AppliedUndef)
        return slope or isinstance(left, sympy.Symbol | sympy.Indexed | AppliedUndef)

    @property
    def is_closed(self) -> bool:
        """Whether it is in closed form: no integral is left in it."""
        return not self.equation.has(sympy.Integral)

    @property
    def symbols(self) -> dict[str, str]:
        """The meaning of each symbol, by its LaTeX."""
        return {x.latex: x.meaning for x in self.glossary()}

    def glossary(self, notation: str = "book") -> tuple[Entry, ...]:
        """Each quantity as it is printed here, with its meaning."""
        from stablepop_sym.formulae.algebra.names import OF_LAWS

        found: dict[Any, Entry] = {}
        own = self.parameters - set(OF_LAWS.values())
        walk = sympy.preorder_traversal(self.equation)
        for part in walk:
            item = part.func if isinstance(part, AppliedUndef) else part
            if isinstance(part, sympy.Indexed):
                item = part.base
                walk.skip()
            known = entry(item, notation)
            if item not in found and (known or item in own):
                meaning = known.meaning if known and item not in own else "a parameter"
                found[item] = Entry(latex(part, notation), text(part, notation), meaning)
        return tuple(found.values())

    def all_conditions(self, notation: str = "book") -> tuple[str, ...]:
        """The conditions, then the assumptions, as text."""
        return (*self.conditions, *(text(need, notation) for need in self.assumes))

    @property
    def derivation(self) -> "Derivation | None":
        """The steps from its premises, checked when they are first asked for. None for a definition or a law.

        After algebra, it is the derivation of the `origin`.
        """
        from stablepop_sym.formulae.checker.checking import derivation_of

        return derivation_of(self._in_catalogue)

    @property
    def check(self) -> str:
        """How it is checked: `definition`, `symbolic`, or `numeric` if it rests on a step confirmed to 40 digits."""
        from stablepop_sym.formulae.checker.checking import check_of

        return check_of(self._in_catalogue)

    @property
    def _in_catalogue(self) -> "Formula":
        return self.origin or self

    def latex(self, notation: str = "book", *, tag: bool = False) -> str:
        """The formula as a demographer writes it. `tag` adds its id, for a displayed equation."""
        sign = r"\approx" if self.kind == "approximation" else "="
        body = f"{latex(self.equation.lhs, notation)} {sign} {latex(self.equation.rhs, notation)}"
        return rf"{body} \tag{{{self.id}}}" if tag else body

    def display(self, notation: str = "book", *, tag: bool = True) -> str:
        """LaTeX for a displayed equation: broken into lines if it is long, and tagged with the book's number."""
        sign = r"\approx" if self.kind == "approximation" else "="
        number = self.id if tag and self.id != self.name and self.origin is None else None
        return display(self.equation.lhs, self.equation.rhs, sign, notation, number)

    def text(self, notation: str = "book") -> str:
        """The formula on one line of a terminal."""
        sign = "≈" if self.kind == "approximation" else "="
        return f"{text(self.equation.lhs, notation)} {sign} {text(self.equation.rhs, notation)}"

    def solutions(self, unknown: Any) -> tuple["Formula", ...]:
        """Every real solution for a symbol, or for a function such as `p(a)`, that its sign allows.

        The other quantities count as independent: use `unfold` first to solve through their definitions. An unknown
        that stands inside an integral, or that has no closed form, raises `InputError`.
        """
        from stablepop_sym.formulae.algebra.solving import solutions

        return solutions(self, unknown)

    def solve(self, unknown: Any) -> "Formula":
        """The one solution for a quantity. Where there are several, use `solutions`.

        >>> from stablepop_sym import formula
        >>> print(formula("II.16").solve("R0"))
        R₀ ≈ e^(μ₁ρ)
        """
        found = self.solutions(unknown)
        if len(found) != 1:
            remedy = "Take one from solutions()." if found else "Check the values given."
            raise InputError(f"{self.id} has {len(found) or 'no'} real solutions for {unknown}. {remedy}")
        return found[0]

    def substitute(
        self,
        values: Mapping[Any, Any] | None = None,
        /,
        *,
        mortality: Any = None,
        fertility: Any = None,
        **named: Any,
    ) -> "Formula":
        """The formula with laws for mortality and fertility, and with numbers or expressions for its quantities.

        A law is an object from `stablepop_sym.laws`, a sympy expression in `a`, or a SPEC, in which a parameter that is
        left out or given a name stays a symbol. Quantities that depend on a law are unfolded. Integrals come out in
        closed form where one is known, and are otherwise left: see `is_closed`. Values go in after the laws.

        >>> from stablepop_sym import formula
        >>> print(formula("II.1").substitute(mortality="constant"))
        b = μ + r
        """
        from stablepop_sym.formulae.algebra.substitution import substituted

        return substituted(self, {**(values or {}), **named}, mortality, fertility)

    def unfold(self) -> "Formula":
        """The formula with each defined quantity, such as R₀, replaced by its definition."""
        from stablepop_sym.formulae.algebra.substitution import unfolded

        return unfolded(self)

    def for_sex(self, sex: str) -> "Formula":
        """The formula for `female`, `male` or `both`.

        One sex takes subscripts, and shares the growth rate. For both, each schedule is written by those of the sexes,
        with m boys born per girl and all births counted to mothers.
        """
        from stablepop_sym.formulae.algebra.sexes import for_sex

        return for_sex(self, sex)

    def in_groups(self, width: Any = 5, *, rates: bool = False) -> "Formula":
        """The formula with each integral as a sum over age groups, each placed at its middle age.

        Fertility is written as the book does, by R' and its shares F in groups of this width; with `rates`, by the
        rates f themselves.

        >>> from stablepop_sym import formula
        >>> formula("II.14").in_groups().equation == formula("II.14bis").equation
        True
        """
        from stablepop_sym.formulae.algebra.grouping import in_groups

        return in_groups(self, width, rates)

    def lambdify(
        self, arguments: Sequence[Any] | None = None, *, backend: str = "mpmath", digits: int = 15
    ) -> "Lambdified":
        """A function that gives the right side or, if the formula is not explicit, the left side less the right.

        With `mpmath` its arguments are taken exactly, and it returns `digits` confirmed digits. With `numpy` it takes
        arrays, works in double precision, and gives NaN where an assumption fails. A quantity by age group is a list.

        >>> from stablepop_sym import formula
        >>> formula("II.16").lambdify(digits=25)(R0=2, mu1=28)
        0.02475525644856947533632972
        """
        from stablepop_sym.formulae.algebra.numbers import Lambdified

        return Lambdified(self, arguments, backend, digits)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Formula {self.id}: {self.text()}>"

    def _repr_html_(self) -> None:
        """Jupyter would prefer a page to the formula itself."""

    def _repr_latex_(self) -> str:
        return f"$${self.display()}$$".replace(r"\displaybreak[0]", "")
