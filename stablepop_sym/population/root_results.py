"""A root, and a list of roots with what is claimed for it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from stablepop_sym import progress
from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import waves
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.precision import Complex, Context, Real, Value, confirm, context
from stablepop_sym.population.recheck import Problem
from stablepop_sym.result import Result, Stored

if TYPE_CHECKING:
    from stablepop_sym.numeric.zeros.digits import Zero
    from stablepop_sym.population.stable import StablePopulation

_MOST_RECHECKED_DIGITS = 30


@dataclass(frozen=True)
class Root(Stored):
    """A root x + iy. Its wave has period 2π/y, and fades against the stable births at the rate ρ - x.

    The true root is within `radius` of `value`, both as held and as printed; there is no radius without a proof.
    A `grid_artifact` has a period under twice the widest age group. A `continued` root lies where the integral
    diverges, and solves its closed form. A `spurious` one comes from a law's births before birth.
    """

    inner = ("at", "start", "population", "zero")
    value: Complex
    multiplicity: int
    radius: Real | None
    period: Real | None
    damping: Real | None
    half_life: Real | None
    grid_artifact: bool
    continued: bool
    spurious: bool
    zero: "Zero" = field(repr=False, compare=False)
    population: "StablePopulation | None" = field(repr=False, compare=False)

    def at(self, ctx: Context) -> Value:
        """The root at the precision of a context."""
        return self.zero.at(ctx)

    def start(self, digits: int) -> tuple[Value, float, dict[str, Any]]:
        """For the second judge: the root with digits to spare, the scale of its equation, and what to expect there."""
        equation, lost = self.zero.equation, self.zero.digits_shared_with_singular_point()
        hints = {"lost": lost, "multiplicity": self.multiplicity, "continued": self.continued}
        ctx = context(digits + lost + 10)
        return self.at(ctx) if lost else ctx.convert(self.value), equation.unit, hints

    def _measure(self, name: str, given: dict[Any, Any]) -> Real:
        values = {waves.damping: self.damping, **given}
        measure: Real = confirm(lambda ctx: Evaluator(ctx, values)(name), self.value.digits, f"The {name}")
        return measure

    @property
    def decay_per_generation(self) -> Real | None:
        """The share of the wave that is left after one generation time T. None if there is no such time."""
        if self.population is None or self.period is None or self.population.model.finite("R₀", s.R0) is None:
            return None
        return self._measure("decay-per-generation", {s.T: self.population.generation_time})

    def fading_time(self, share: Number = "0.01") -> Real | None:
        """The years in which the wave falls to this share of its size. None if it does not fade."""
        left = exact(share, "The share of a wave")
        if not 0 < left < 1:
            raise InputError(f"The share of a wave is {plain(left)}. Give one between 0 and 1, such as 0.01.")
        return None if self.half_life is None else self._measure("fading-time", {waves.share_left: left})


@dataclass(frozen=True)
class Recheck(Result):
    """The verdict of the second judge. `largest_gap` is the furthest that it puts a root from the one listed.

    It `agrees` if each gap is within `digits` digits of its root, or for a root near 0, of the spacing of the roots.
    """

    agrees: bool
    largest_gap: Real
    digits: int

    @property
    def verdict(self) -> str:
        """The same in a sentence."""
        found = f"it agrees to {self.digits} digits" if self.agrees else "it does NOT agree"
        return f"Rechecked by plain quadrature of the schedules as given: {found}. The largest gap is {self.largest_gap}."


def _stored_problem(root: Root) -> Problem:
    """Roots that were pickled without their problem may still have their population."""
    if (population := root.population) is None:
        raise InputError(
            "These roots were stored without their schedules. Find them again, and recheck those."
        )
    return Problem("II.14", population.mortality, population.fertility, population.reading)


@dataclass(frozen=True)
class Roots(Result):
    """Roots by falling real part, with the region (xmin, xmax, ymin, ymax) in which the list is complete.

    If `leading`, no root that is left out, anywhere in the plane, has a larger real part than xmin. `guarantee`
    is `proved` if ball arithmetic proves the count and every radius, and `checked` if they rest on estimates.
    Damping is measured against `growth_rate`. `converges` says whether births settle to growth at that rate,
    or is None if these roots cannot tell; `verdict` gives the reason. `equation` is the id of the formula solved.
    """

    roots: tuple[Root, ...]
    region: tuple[Real, Real, Real, Real]
    guarantee: Literal["proved", "checked"]
    notes: tuple[str, ...] = ()
    leading: bool = False
    growth_rate: Real | None = None
    converges: bool | None = None
    verdict: str = ""
    equation: str = "II.14"
    description: str = ""
    reading: str | None = None
    digits: int = 15
    _problem: Problem | None = field(default=None, repr=False, compare=False)

    def recheck(self) -> Recheck:
        """Find each root again by a second judge: plain mpmath on the catalogue's equation and the schedules as given.

        It works to the digits of the roots, but to at most 30. It does not count the roots.

        >>> from stablepop_sym import StablePopulation, fertility, mortality
        >>> population = StablePopulation(mortality("constant:mu=0.01"), fertility("brass:grr=2"))
        >>> population.roots(pairs=1).recheck().agrees
        True
        """
        digits, gaps, agrees = min(max(self.digits, 10), _MOST_RECHECKED_DIGITS), [], True
        for root in progress.track("Rechecking roots", self.roots):
            problem = self._problem or _stored_problem(root)
            start, unit, hints = root.start(digits)
            gap = problem.gap(start, unit, digits + 2, **hints)
            gaps.append(gap + abs(start - start.context.convert(root.value)))
            agrees &= bool(gaps[-1] * 10 ** min(digits, self.digits) <= max(abs(start), unit))
        return Recheck(agrees, Real(max(gaps, default=0), 2), min(digits, self.digits))

    def __getitem__(self, index: Any) -> Any:
        return self.roots[index]

    def __len__(self) -> int:
        return len(self.roots)

    def __iter__(self) -> Iterator[Root]:
        return iter(self.roots)
