"""The named laws of mortality and fertility, each declared once.

A declaration is a function. Its name and signature are those of the SPEC and of the constructor, the first line of its
docstring is its line in the manual, and it returns p(a) or φ(a) as the text of the catalogue's record. It is text so
that `--help` can list the laws without importing sympy.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, ParamSpec

if TYPE_CHECKING:
    from stablepop_sym.numeric.exact import Number

Parameters = ParamSpec("Parameters")

#: The symbols that laws bring: LaTeX, form in a terminal, meaning, and the sign that a value must have.
SYMBOLS = {
    "mu": (r"\mu", "μ", "constant force of mortality", "nonnegative"),
    "alpha": (r"\alpha", "α", "first parameter of a law", "positive"),
    "beta": (r"\beta", "β", "second parameter of a law", "positive"),
    "c": ("c", "c", "mortality that does not depend on age", "nonnegative"),
    "infant_alpha": (r"\alpha_1", "α₁", "infant mortality at birth", "nonnegative"),
    "infant_beta": (r"\beta_1", "β₁", "rate at which infant mortality fades", "positive"),
    "shape": ("k", "k", "shape of a law", "positive"),
    "scale": (r"\theta", "θ", "scale of a law, in years", "positive"),
    "mean": (r"\bar{m}", "m̄", "mean age of a law of fertility", "positive"),
    "sd": (r"\sigma", "σ", "standard deviation of a law of fertility", "positive"),
}
#: The parameters whose symbols have other names. A law holds from `start`, or 0, to `end` or `omega`, or for ever.
SYMBOL_NAMES = {"grr": "GRR", "start": "u", "end": "v", "age": "mean"}

_FERTILE = "u ≤ a ≤ v"


@dataclass(frozen=True)
class Declaration(Generic[Parameters]):
    """A law of `mortality` or `fertility`. `ages` is its range, as the catalogue words it."""

    function: Callable[Parameters, str]
    kind: str
    title: str
    source: str = "standard"
    ages: str = "a ≥ 0"
    #: The parameters that are exponents, and so are held to the limit on powers.
    exponents: tuple[str, ...] = ()
    #: Whether `start` may be -∞.
    may_precede_birth: bool = False
    #: In algebra, other symbols for parameters that would share theirs with a law of the other kind.
    apart: Mapping[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.function.__name__.replace("_", "-")

    @property
    def signature(self) -> inspect.Signature:
        return inspect.signature(self.function)

    @property
    def formula(self) -> str:
        """p(a) or φ(a), in the names of its symbols."""
        function: Callable[..., str] = self.function
        return function(*(SYMBOL_NAMES.get(key, key) for key in self.signature.parameters))

    @property
    def spec(self) -> str:
        """How its SPEC is written, with the defaults filled in: `brass:grr=,start=15,end=48`."""
        parameters = self.signature.parameters.values()
        settings = (f"{x.name}={'' if x.default is x.empty else x.default}" for x in parameters)
        return f"{self.name}:{','.join(settings)}"


#: Every law by its name, in the order of the catalogue.
DECLARED: dict[str, Declaration[...]] = {}


def laws_of(kind: str) -> dict[str, Declaration[...]]:
    """The laws of `mortality` or of `fertility`, by name."""
    return {name: law for name, law in DECLARED.items() if law.kind == kind}


def _law(*fields: Any, **named: Any) -> Callable[[Callable[Parameters, str]], Declaration[Parameters]]:
    """Declares the function that it decorates. The arguments are the other fields of `Declaration`."""

    def declare(function: Callable[Parameters, str]) -> Declaration[Parameters]:
        law = Declaration(function, *fields, **named)
        DECLARED[law.name] = law
        return law

    return declare


def _senescent(alpha: "Number", beta: "Number") -> str:
    return f"{alpha} / {beta} * (exp({beta} * a) - 1)"


@_law("mortality", "Constant mortality")
def constant(mu: "Number") -> str:
    """The same force of mortality `mu` at every age."""
    return f"exp(-{mu} * a)"


@_law("mortality", "Gompertz's law of mortality", "Gompertz (1825)")
def gompertz(alpha: "Number", beta: "Number") -> str:
    """A force of mortality α e^{βa}."""
    return f"exp(-({_senescent(alpha, beta)}))"


@_law("mortality", "Makeham's law of mortality", "Makeham (1860)")
def makeham(alpha: "Number", beta: "Number", c: "Number") -> str:
    """A force of mortality c + α e^{βa}."""
    return f"exp(-{c} * a - {_senescent(alpha, beta)})"


@_law("mortality", "Siler's law of mortality", "Siler (1979)")
def siler(infant_alpha: "Number", infant_beta: "Number", c: "Number", alpha: "Number", beta: "Number") -> str:
    """Makeham's law plus infant mortality α₁ e^{-β₁a}."""
    infant = f"{infant_alpha} / {infant_beta} * (1 - exp(-{infant_beta} * a))"
    return f"exp(-({infant}) - {c} * a - {_senescent(alpha, beta)})"


@_law(
    "mortality",
    "Weibull's law of mortality",
    "Weibull (1951)",
    exponents=("shape",),
    apart={"shape": "weibull_shape", "scale": "weibull_scale"},
)
def weibull(shape: "Number", scale: "Number") -> str:
    """Survivorship exp(-(a/scale)^shape)."""
    return f"exp(-(a / {scale})^{shape})"


@_law("mortality", "De Moivre's law of mortality", "de Moivre (1725)", "0 ≤ a ≤ ω")
def de_moivre(omega: "Number") -> str:
    """Survivorship that falls in a straight line to zero at age `omega`."""
    return f"1 - a / {omega}"


@_law("fertility", "Gamma fertility", "Wicksell (1931)", "a ≥ u", exponents=("shape",))
def gamma(grr: "Number", shape: "Number", scale: "Number", start: "Number" = 0) -> str:
    """`grr` times the gamma density of the years since `start`."""
    years = f"(a - {start})"
    return f"{grr} * {years}^({shape} - 1) * exp(-{years} / {scale}) / (gamma({shape}) * {scale}^{shape})"


@_law("fertility", "Uniform fertility", ages=_FERTILE)
def uniform(grr: "Number", start: "Number", end: "Number") -> str:
    """`grr` daughters spread evenly from `start` to `end`."""
    return f"{grr} / ({end} - {start})"


@_law("fertility", "All births at one age")
def point(grr: "Number", age: "Number") -> str:
    """All `grr` daughters at one age: the book's special case."""
    return f"{grr} * DiracDelta(a - {age})"


@_law("fertility", "Hadwiger's fertility, the inverse Gaussian density", "Hadwiger (1940)", "a > 0")
def hadwiger(grr: "Number", mean: "Number", sd: "Number") -> str:
    """`grr` times the inverse Gaussian density with this mean and standard deviation."""
    bell = f"exp(-{mean} * (a - {mean})^2 / (2 * {sd}^2 * a))"
    return f"{grr} * {mean}^(3/2) / ({sd} * sqrt(2 * pi)) * a^(-3/2) * {bell}"


@_law(
    "fertility",
    "Normal fertility, cut off below the first age",
    "Lotka (1939)",
    "a ≥ u",
    may_precede_birth=True,
)
def normal(grr: "Number", mean: "Number", sd: "Number", start: "Number" = 0) -> str:
    """`grr` daughters on a normal curve, cut off below `start`.

    `start="-oo"` keeps Lotka's whole curve, with its births before birth; it needs constant mortality.
    """
    bell = f"exp(-(a - {mean})^2 / (2 * {sd}^2))"
    return f"{grr} * sqrt(2 / pi) * {bell} / ({sd} * erfc(({start} - {mean}) / ({sd} * sqrt(2))))"


@_law(
    "fertility",
    "Beta fertility",
    ages=_FERTILE,
    exponents=("alpha", "beta"),
    apart={"alpha": "beta_first", "beta": "beta_second"},
)
def beta(grr: "Number", alpha: "Number", beta: "Number", start: "Number" = 15, end: "Number" = 50) -> str:
    """`grr` times the beta density on the ages from `start` to `end`."""
    level = f"{grr} * gamma({alpha} + {beta}) / (gamma({alpha}) * gamma({beta}))"
    curve = f"(a - {start})^({alpha} - 1) * ({end} - a)^({beta} - 1)"
    return f"{level} * {curve} / ({end} - {start})^({alpha} + {beta} - 1)"


@_law("fertility", "Brass's fertility polynomial", "Brass (1960)", _FERTILE)
def brass(grr: "Number", start: "Number" = 15, end: "Number" = 48) -> str:
    """`grr` daughters on Brass's cubic, (a - start)(end - a)²."""
    return f"12 * {grr} * (a - {start}) * ({end} - a)^2 / ({end} - {start})^4"
