"""Chapter III's other three processes: mortality is constant, and so is the birth, growth or death rate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy
from flint import acb

from stablepop_sym.errors import CheckError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.balls import ball, ball_precision
from stablepop_sym.numeric.exact import Number, plain, rational, rounded
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Real, context, convert
from stablepop_sym.numeric.zeros.equation import ROUGH_BITS, Equation
from stablepop_sym.numeric.zeros.refining import Disc
from stablepop_sym.numeric.zeros.root_bounds import RootBounds
from stablepop_sym.numeric.zeros.search import by_real_part, leading_roots
from stablepop_sym.numeric.zeros.terms import Box
from stablepop_sym.population.given import MEASURES, Facts, parse_facts
from stablepop_sym.population.intrinsic_rate import IntrinsicRate
from stablepop_sym.population.recheck import Problem
from stablepop_sym.population.root_listing import Listing, Region, checked_request
from stablepop_sym.population.root_results import Root, Roots
from stablepop_sym.population.roots import renewal_roots, widest
from stablepop_sym.schedules.base import Mortality, check_schedule
from stablepop_sym.schedules.expressions import decrement
from stablepop_sym.schedules.readings import checked_reading

_EQUATIONS = {"birth-rate": "constant-birth-rate-equation", "growth-rate": "III.6", "death-rate": "III.7"}
_SYMBOLS = {"birth-rate": s.b0, "growth-rate": s.r0, "death-rate": s.d0}
#: The real axis is searched in steps toward the edge of convergence, each of which leaves a quarter of the way.
_STEPS_TO_EDGE = 8


@dataclass(frozen=True)
class Hold:
    """The crude rate that a process keeps constant: `birth-rate`, `growth-rate` or `death-rate`."""

    name: str
    value: Fraction

    def __str__(self) -> str:
        return f"{self.name}={plain(self.value)}"


def parse_hold(hold: "Hold | Facts") -> Hold:
    """A held rate, from text such as `birth-rate=0.02` or a dictionary with one entry.

    >>> parse_hold("growth-rate=-0.01")
    Hold(name='growth-rate', value=Fraction(-1, 100))
    """
    measures = {name: replace(MEASURES[name], takes="nothing") for name in _EQUATIONS}
    facts = parse_facts({hold.name: hold.value} if isinstance(hold, Hold) else hold, measures)
    if len(facts) != 1 or facts[0].is_interval:
        raise InputError("A process holds one rate at one value. Write it as in birth-rate=0.02.")
    held = Hold(facts[0].index.name, facts[0].value)
    if held.value == 0 and held.name != "growth-rate":
        raise InputError(f"The {held.name.replace('-', ' ')} is held at 0. Give a rate above 0.")
    if held.value and not Fraction(1, 10**12) <= abs(held.value) <= 10**6:
        raise InputError(f"{held} is out of range. Give a rate per person-year, from 1e-12 to 1e6 in size.")
    return held


def held_roots(
    mortality: Mortality,
    hold: "Hold | Facts",
    pairs: int | None = None,
    region: Sequence[Number] | None = None,
    *,
    reading: str = "smooth",
    digits: int = 15,
) -> Roots:
    """The exponents of births when mortality and one crude rate are held constant (chapter III, C to E).

    With J(z) = ∫ e^{-za} p(a) da, a held birth rate gives b₀ J(z) = 1, and its real root leads. A held rate of
    growth gives J(z) = 0 (III.6), whose waves are measured against that rate. A held death rate gives
    (d₀ + z) J(z) = 1 (III.7): every real root is listed beside the pairs. The last two need not converge,
    whatever the book says; see `converges` and `verdict`.

    >>> from stablepop_sym import mortality
    >>> roots = held_roots(mortality("un:level=80"), "growth-rate=-0.012", pairs=1, digits=3)
    >>> roots[0].value, roots.converges
    ((-0.00829 + 0.0818j), False)
    """
    held, request, how = parse_hold(hold), checked_request(pairs, region), checked_reading(reading)
    check_schedule(mortality, Mortality)
    if not mortality.is_complete:
        raise InputError(f"{mortality.label} does not cover the whole of life. A crude rate needs all ages.")
    alive = mortality.survivorship(how)
    grid = widest(mortality.age_groups()) if mortality.is_table else None
    problem = Problem(_EQUATIONS[held.name], mortality, None, how, {_SYMBOLS[held.name]: held.value})
    if held.name == "birth-rate":
        found = renewal_roots(IntrinsicRate(alive.scaled(held.value), problem), request, digits, grid)
    else:
        solve = _held_growth if held.name == "growth-rate" else _held_deaths
        equation = _equation(alive, held)
        _check_against_catalogue(equation, alive, problem)
        found = solve(Listing(equation, digits, grid), held.value, request)
        if problem.is_typed and found:
            start, unit, hints = found[0].start(15)
            problem.insist_on(start, unit, **hints)
    return replace(
        found,
        equation=_EQUATIONS[held.name],
        description=f"mortality {mortality.label}, {held}",
        reading=how if mortality.is_table else None,
        notes=(*mortality.notes, *found.notes),
        _problem=problem,
    )


def _check_against_catalogue(equation: Equation, alive: AgeFunction, problem: Problem) -> None:
    """The equation that is solved must have the values of the one that is named."""
    ctx, record = context(20), formula(problem.equation).equation
    for steps in (0.7, 2.3):
        rate = ctx.mpf(max(equation.anchor, float(alive.abscissa)) + steps / equation.age)
        values = Evaluator(ctx, {s.p(s.a): alive, s.r: rate, **problem.held})
        left, right = values(record.lhs), values(record.rhs)
        factor = 1 if equation.offset is None else rate + convert(ctx, equation.offset)
        solved = factor * equation.kernel.integral(ctx, rate) - convert(ctx, equation.level)
        if not abs(left - right - solved) <= 1e-10 * (abs(left) + abs(right)):
            raise CheckError(
                f"The equation that is solved is not {problem.equation}: at r = {ctx.nstr(rate, 4)} they differ by "
                f"{ctx.nstr(left - right - solved, 3)}. No figure can be trusted; please report this input."
            )


def _equation(alive: AgeFunction, held: Hold) -> Equation:
    ctx, converges = context(20), alive.abscissa < 0
    total, moment = alive.moments(ctx, convert(ctx, Fraction(0 if converges else 1, 64)), 1)
    age = float(moment / total)
    anchor = 0.0 if converges else 1 / age
    if held.name == "growth-rate":
        return Equation(alive, sympy.S.Zero, anchor, age)
    if alive.masses:
        return Equation(alive, sympy.S.One, anchor, age, held.value)
    # Integration by parts turns III.7 into ∫ e^{-za} (d₀ p - p q) da = 0, which shows what cancels at large z.
    kernel = alive.scaled(held.value) + decrement(alive).scaled(-1)
    equation = Equation(kernel, sympy.S.Zero, anchor, age, known_tail_rate=float(alive.abscissa))
    if not (equation.polynomials or equation.forms or equation.to_fit or equation.kernel.masses):
        raise InputError(
            f"The force of mortality is {plain(held.value)} at every age, so every population has that death rate "
            "and every z is a root. Hold another rate."
        )
    return equation


def _held_growth(listing: Listing, rate: Fraction, request: int | Region) -> Roots:
    kernel, listing.rate = listing.equation.kernel, rate
    wanted = max(request, 1) if isinstance(request, int) else 1
    discs, region, leading = listing.leading(wanted, on_grid=not kernel.pieces)
    roots = listing.listed(discs)
    converges: bool | None = None
    if rate <= kernel.abscissa:
        converges = False
        verdict = "The population is to shrink at least as fast as its old people die, which no births allow."
    elif roots and roots[0].half_life is None:
        converges, verdict = False, f"{_name(roots[0])} is not left of the held rate. {_SWINGS}"
    elif (
        (leading and (roots or region[0] < rate))
        or (rate > 0 and kernel.pieces)
        or _none_right_of(listing, float(rate))
    ):
        converges, verdict = (
            True,
            "The held rate leads, and every wave fades: births settle to growth at that rate.",
        )
    else:
        verdict = f"The held rate leads every wave listed. {_UNRANKED}"
    if isinstance(request, int):
        if not request:
            roots, region, listing.notes = [], (region[1], *region[1:]), []
        return listing.result(roots, region, leading=leading, converges=converges, verdict=verdict)
    listing.notes.clear()
    return listing.result(listing.in_region(request), request, converges=converges, verdict=verdict)


def _held_deaths(listing: Listing, rate: Fraction, request: int | Region) -> Roots:
    equation = listing.equation
    bounds = RootBounds(equation)
    right = bounds.right(equation.unit)
    if right is None and not isinstance(request, int):
        return listing.result(listing.in_region(request), request)
    reals, floor = ([], math.inf) if right is None else _real_roots(listing, rate, right)
    listing.is_proved &= bounds.is_proved
    listing.rate = reals[0] if reals else None

    pairs = request if isinstance(request, int) else 1
    discs, region, leading = _with_pairs(listing, max(pairs, 1), len(reals))
    roots = listing.listed(by_real_part([*discs, *(x for x in reals if not any(map(x.meets, discs)))]))
    of_pairs = list(listing.notes)
    is_ranked = leading and any(
        root.period is not None or rational(root.value.real) > region[0] for root in roots
    )
    converges, verdict = _death_verdict(
        listing, roots, is_ranked, bool(bounds.growing and equation.kernel.pieces)
    )
    if floor is not None:
        covered = (
            f"above {plain(rounded(Fraction(floor), 8, up=True))}"
            if floor < math.inf
            else "among those listed"
        )
        if listing.rate is None:
            converges, verdict = (
                None,
                f"There is no real root {covered}. Whether there is another is not decided.",
            )
        listing.notes.append(
            f"Real roots are complete only {covered}: the integral diverges at {equation.abscissa:.8g}."
        )
    if isinstance(request, int):
        if not request:
            roots, region = [root for root in roots if root.period is None], (region[1], *region[1:])
            listing.notes = [note for note in listing.notes if note not in of_pairs]
        return listing.result(roots, region, leading=leading, converges=converges, verdict=verdict)
    listing.notes.clear()
    return listing.result(listing.in_region(request), request, converges=converges, verdict=verdict)


def _real_roots(listing: Listing, rate: Fraction, right: float) -> tuple[list[Disc], float | None]:
    """The real roots of III.7 at which the integral converges, and how far left they are complete. None is all the way."""
    equation = listing.equation

    def from_(left: float) -> list[Disc]:
        found = listing.around(Box(left, max(left, right), 0, 0))
        return [disc for disc in found if disc.is_real and not listing.is_continued(disc)]

    # J is positive on the real axis, so d₀ + z is too at a real root.
    if (left := max(-float(rate), equation.abscissa)) > equation.edge:
        return from_(left), None
    for step in range(2, _STEPS_TO_EDGE + 1):
        left = equation.edge + (equation.anchor - equation.edge) / 4**step
        with ball_precision(96):
            # J only rises toward the edge. So from here to there, (d₀ + z) J is at least (d₀ + edge) J(left).
            product = equation.transform(ROUGH_BITS, left).taylor(acb(left), 0)[0].real + 1
            if product * (ball(rate) + math.nextafter(equation.edge, -math.inf)) > ball(rate) + left:
                return from_(left), None
    return from_(left), left


def _with_pairs(listing: Listing, pairs: int, reals: int) -> tuple[list[Disc], Region, bool]:
    """The leading roots, as far as the last of this many complex ones."""
    for wanted in range(pairs, pairs + reals + 1):
        listing.notes.clear()
        found = listing.leading(wanted, on_grid=not listing.equation.kernel.pieces)
        if len(found[0]) < wanted or sum(not disc.is_real for disc in found[0]) >= pairs:
            break
    return found


_SWINGS = "Its wave does not fade, and one that grows turns births negative: the process does not converge."
_UNRANKED = "Whether it also leads those outside the region, which are not listed, is not decided."


def _name(root: Root) -> str:
    x, y = (Real(part, min(4, part.digits)) for part in (root.value.real, root.value.imag))
    return f"The root {x} ± {y}i{', which comes from the age groups,' * root.grid_artifact}"


def _none_right_of(listing: Listing, x: float, besides: int = 0) -> bool:
    """Whether the whole plane provably has only `besides` roots with real parts of x or more."""
    found = leading_roots(listing.equation, max(besides, 1), listing.digits.bits)
    if found is None or found.box.left >= x:
        return False
    listing.is_proved &= found.is_proved
    return (
        sum(disc.place.real > x - 1e-12 * (abs(x) + listing.equation.unit) for disc in found.discs) == besides
    )


def _death_verdict(
    listing: Listing, roots: list[Root], leading: bool, unbounded: bool
) -> tuple[bool | None, str]:
    reals = [root for root in roots if root.period is None and not root.continued]
    if not reals:
        return (
            False,
            "There is no real root: no Malthusian population has this death rate, so none can be the limit.",
        )
    rates = [Real(root.value.real, min(4, root.value.digits)) for root in reals]
    others = f" The Malthusian population at r = {' or '.join(map(str, rates[1:]))} is unstable." * (
        len(rates) > 1
    )
    wave = next((root for root in roots if root.period is not None), None)
    if wave is not None and wave.half_life is None:
        return False, f"{_name(wave)} is not left of the real root {rates[0]}. {_SWINGS}"
    if unbounded:
        return False, (
            "Some deaths fall at one exact age, which gives fast waves with real parts as large as you like. "
            "Births turn negative: the process does not converge."
        )
    if leading or _none_right_of(listing, float(rates[0]), 1):
        return True, (
            f"The real root {rates[0]} leads: births that stay positive settle to growth at that rate.{others}"
        )
    return None, f"The real root {rates[0]} leads every wave listed. {_UNRANKED}{others}"
