"""Births as a sum of waves (III.2): the coefficient of each root, from a census."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import sympy

from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import convergence as chapter_3
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue import stable_equivalent as annex_1
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.formulae.latex import latex
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Complex, Context, Real, Value, confirm, convert, digits_text, memo
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.population.roots import Root
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.progress import track
from stablepop_sym.projection.double_integral import census_births
from stablepop_sym.projection.start import Start, start_of
from stablepop_sym.result import Result, Stored
from stablepop_sym.schedules.base import AgeDistribution

#: The last digits of the working precision, which the fits of `census_births` leave open.
_NOISY_DIGITS = 7
_COEFFICIENT, _ROOT = sympy.Dummy(), sympy.Dummy()


@cache
def _term() -> sympy.Expr:
    """What one root adds to the sum III.2."""
    summand = formula("III.2").value.replace(sympy.Sum, lambda summand, _: summand)
    term: sympy.Expr = summand.xreplace(
        {chapter_3.coefficients[s.i]: _COEFFICIENT, chapter_3.roots[s.i]: _ROOT}
    )
    return term


@dataclass(frozen=True)
class Wave:
    """The term `amplitude` × t^`power` × e^{xt} cos(yt + `phase`) of the births, for the root x + iy.

    `coefficient` is the A of III.2. A complex root stands for its conjugate too, so its amplitude is 2|A|.
    """

    root: Complex
    power: int
    coefficient: Complex
    amplitude: Real
    phase: Real
    period: Real | None
    half_life: Real | None
    grid_artifact: bool


def chopped(ctx: Context, value: Value, size: Value) -> Value:
    """Zero in place of what is left when terms of this size cancel."""
    return value if abs(value) > size * ctx.mpf(10) ** (_NOISY_DIGITS - ctx.dps) else ctx.zero


@dataclass(frozen=True, eq=False)
class Terms(Stored):
    """The roots with their coefficients, at any precision. `rate_at` gives the root of the stable term."""

    start: Start
    kernel: AgeFunction
    rate_at: Callable[[Context], Value]
    others: tuple[Root, ...]

    def at(self, ctx: Context) -> list[tuple[Value, list[Value]]]:
        """Each root, with the coefficients of the powers of t that go with it."""
        known = memo(ctx, self)
        if "terms" not in known:
            rate = self.rate_at(ctx)
            [stable] = self._coefficients(
                ctx, self.start.cohorts(ctx, rate).net_maternity or self.kernel, rate, 1
            )
            terms = [(ctx.mpc(rate), [ctx.mpc(stable)])]
            for root in track("Weighing the waves", self.others):
                value = ctx.convert(root.at(ctx))
                found = self._coefficients(
                    ctx, self.kernel, value if value.imag else value.real, root.multiplicity
                )
                parts = [
                    (chopped(ctx, part, max(abs(stable), abs(x))) for part in (x.real, x.imag)) for x in found
                ]
                terms.append((ctx.mpc(value), [ctx.mpc(*pair) for pair in parts]))
            known["terms"] = terms
        result: list[tuple[Value, list[Value]]] = known["terms"]
        return result

    def _coefficients(self, ctx: Context, kernel: AgeFunction, root: Value, multiplicity: int) -> list[Value]:
        """The residue of e^{st} U(s) / (1 - I(s)), as a polynomial in t. U is the double integral over the census."""
        cohorts = self.start.cohorts(ctx, self.rate_at(ctx))
        daughters = census_births(ctx, cohorts.women, cohorts.survivorship, kernel, self.start.cuts)
        moments = kernel.moments(ctx, root, 2 * multiplicity - 1, continued=True)
        if multiplicity == 1:
            given = {annex_1.DAUGHTERS_TO_COME: daughters.value(ctx, root), annex_1.AREA_UNDER_G: moments[1]}
            return [Evaluator(ctx, given)("root-coefficient")]
        below = [-((-1) ** k) * moments[k] / math.factorial(k) for k in range(multiplicity, 2 * multiplicity)]
        quotient: list[Value] = []
        for k in range(multiplicity):
            above = daughters.derivative(ctx, root, k) / math.factorial(k)
            quotient.append((above - ctx.fdot(quotient, below[k:0:-1])) / below[0])
        return [x / math.factorial(power) for power, x in enumerate(reversed(quotient))]

    def births(self, ctx: Context, time: Value) -> Value:
        time, parts, term = convert(ctx, time), [], for_mpmath(ctx, (_COEFFICIENT, _ROOT, s.t), _term())
        for root, series in self.at(ctx):
            parts.append(term(ctx.polyval(series[::-1], time), root, time) * (2 if root.imag else 1))
        return chopped(ctx, ctx.fsum(part.real for part in parts), max(map(abs, parts)))


@dataclass(frozen=True)
class BirthWaves(Result):
    """Births as the stable term, which comes first, and the waves about it. Call it with a time for its value.

    A wave that is under 10^-(digits + 10) of the stable births is given as 0.
    """

    inner = ("terms", "printed")

    waves: tuple[Wave, ...]
    digits: int
    reading: str | None
    notes: tuple[str, ...]
    terms: Terms = field(repr=False, compare=False)

    def __getitem__(self, index: Any) -> Any:
        return self.waves[index]

    def __len__(self) -> int:
        return len(self.waves)

    def __iter__(self) -> Iterator[Wave]:
        return iter(self.waves)

    def __call__(self, time: Number) -> Real:
        return self.at([time])[0]

    def at(self, times: Sequence[Number]) -> tuple[Real, ...]:
        """Births per year at these times, by the sum."""
        instants = [exact(time, "The time") for time in times]
        if instants and min(instants) < 0:
            raise InputError(
                f"The time is {plain(min(instants))}. Give a time of 0 or more, from the census."
            )
        found: tuple[Real, ...] = confirm(
            lambda ctx: [self.terms.births(ctx, time) for time in instants], self.digits, "The sum of waves"
        )
        return found

    def _rounded(self, digits: int | None = None) -> tuple[sympy.Expr, ...]:
        """The terms of the sum in the time t, with their numbers rounded to `digits` digits."""
        shown = min(digits or self.digits, self.digits)

        def number(value: Real) -> sympy.Expr:
            return sympy.Float(digits_text(value, shown), shown) if value else sympy.S.Zero

        found = []
        for wave in self.waves:
            size, phase = (
                (wave.amplitude, wave.phase) if wave.root.imag else (wave.coefficient.real, Real(0, 1))
            )
            numbers = map(number, (size, phase, wave.root.real, wave.root.imag))
            names = chapter_3.amplitude, chapter_3.phase, chapter_3.wave_x, chapter_3.wave_y
            term = formula("birth-wave").value.xreplace(dict(zip(names, numbers, strict=True)))
            found.append(s.t**wave.power * term)
        return tuple(term for term in found if term != 0)

    @property
    def expression(self) -> sympy.Expr:
        """B(t) as a sympy expression. Its one symbol is the time."""
        return sympy.Add(*self._rounded())

    def printed(self, printer: Callable[[sympy.Expr], str], digits: int) -> list[str]:
        """Each term with its sign. sympy ends a whole number in .0, a digit that the rounding does not give."""
        first, *rest = [re.sub(r"(?<=\d)\.0(?!\d)", "", printer(x)) for x in self._rounded(digits)] or ["0"]
        return [first, *(f"- {x[1:].lstrip()}" if x.startswith("-") else f"+ {x}" for x in rest)]

    def latex(self, digits: int = 6) -> str:
        """The sum as LaTeX, one term to a line, the stable term first."""
        first, *rest = self.printed(latex, digits)
        lines = [rf"B(t) &\approx {first}", *(rf"&\quad {x}" for x in rest)]
        return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def waves_of(limit: MalthusianPopulation, terms: Terms, notes: Sequence[str]) -> BirthWaves:
    """Confirm the terms to the digits of the population that they tend to."""

    def measured(ctx: Context) -> list[Any]:
        return [
            (root, [(x, abs(x) * (2 if root.imag else 1), ctx.arg(x)) for x in series])
            for root, series in terms.at(ctx)
        ]

    found = confirm(measured, limit.digits, "The coefficients of the roots")
    traits: list[tuple[Real | None, Real | None, bool]] = [
        (None, None, False),
        *((x.period, x.half_life, x.grid_artifact) for x in terms.others),
    ]
    waves = tuple(
        Wave(root, power, coefficient, amplitude, phase, *trait)
        for (root, series), trait in zip(found, traits, strict=True)
        for power, (coefficient, amplitude, phase) in enumerate(series)
    )
    if any(root.continued for root in terms.others):
        notes = [
            *notes,
            "Some roots belong to the continuation of a law. Where that has a branch cut, births hold a further "
            "part that no sum of waves gives.",
        ]
    notes = tuple(dict.fromkeys([*terms.start.notes, *notes]))
    return BirthWaves(waves, limit.digits, terms.start.named_reading, notes, terms)


def birth_waves(population: StablePopulation, census: AgeDistribution, pairs: int = 3) -> BirthWaves:
    """The births that follow a census, as the stable term and the `pairs` waves that fade most slowly.

    The coefficient of a simple root s is ∫ K/p e^{sa} g_s(a) da / ∫ a e^{-sa} pφ da; the book gives it for ρ
    alone (III.4). A root of multiplicity k brings k terms, with powers of t. The sum is poor in the first
    generation, where the roots left out still count: `project` sets it beside the direct solution.

    >>> from stablepop_sym import StablePopulation, age_distribution, fertility, mortality
    >>> stable = StablePopulation(mortality("un:level=80"), fertility("un:grr=1.5"), digits=6)
    >>> first = birth_waves(stable, age_distribution("un:east-germany-1957"))[1]
    >>> first.period, first.amplitude
    (28.7270, 20791.3)
    """
    start = start_of(population, census)
    roots = population.roots(pairs=pairs)
    terms = Terms(start, start.kernel or AgeFunction(), population.model.rate_at, tuple(roots)[1:])
    return waves_of(population, terms, roots.notes)
