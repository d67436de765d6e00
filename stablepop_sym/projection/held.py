"""The other processes of chapter III: constant mortality, with a crude rate held in place of fertility."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import zip_longest

from stablepop_sym.errors import InputError, PrecisionError
from stablepop_sym.numeric.exact import Number, plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PolynomialPiece
from stablepop_sym.population.held import Hold, held_roots, parse_hold
from stablepop_sym.population.intrinsic_rate import IntrinsicRate
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.population.roots import Roots
from stablepop_sym.projection.continuous import Process
from stablepop_sym.projection.equivalent import has_age_structure
from stablepop_sym.projection.result import Bounds, Projection, Stop, checked_within, checked_years
from stablepop_sym.projection.start import Start
from stablepop_sym.projection.steps import OneSex, Steps, for_steps, timeline
from stablepop_sym.projection.waves import Terms, waves_of
from stablepop_sym.schedules.base import AgeDistribution, Mortality
from stablepop_sym.schedules.expressions import decrement
from stablepop_sym.schedules.readings import checked_reading

#: The solver needs a kernel with some ages, even where nobody is born.
_NO_BIRTHS = AgeFunction((PolynomialPiece(Fraction(1), Fraction(5), (Fraction(0),)),))


def _steps(start: Start, step: int, digits: int, held: tuple[str, Fraction]) -> Steps:
    return Steps(OneSex(start, timeline(start.mortality, None)), step, digits, held)


def _first_step(start: Start, step: int, digits: int) -> Bounds:
    return _steps(start, step, digits, ("birth-rate", Fraction(0))).bounds()


def rate_bounds(
    mortality: Mortality, census: AgeDistribution, *, step: int = 5, reading: str = "smooth", digits: int = 15
) -> Bounds:
    """The birth, death and growth rates that the first step from a census can have (III.A, corrected).

    One end of each range is the rate with no births, and the other its limit as births grow without bound.

    >>> from stablepop_sym import age_distribution, mortality
    >>> rate_bounds(mortality("un:level=80"), age_distribution("un:east-germany-1957"), digits=3).death_rate
    (0.0156, 0.0344)
    """
    return _first_step(Start(census, mortality, for_steps(checked_reading(reading))), step, digits)


def project_holding(
    mortality: Mortality,
    census: AgeDistribution,
    hold: Hold | str | dict[str, Number],
    years: int = 100,
    *,
    pairs: int = 3,
    step: int | None = None,
    within: Number = Fraction(1, 100),
    reading: str = "smooth",
    digits: int = 15,
) -> Projection:
    """Follow a census under constant mortality, with the births that hold its birth, growth or death rate.

    `hold` is such as "growth-rate=0.01". If births would have to be negative, the rows end and `stopped` says why.
    Time is continuous unless a `step` is given. A death rate is always held over steps, of one year by default:
    at an instant it is fixed by those already alive, and no births can change it.

    >>> from stablepop_sym import age_distribution, mortality
    >>> census = age_distribution("un:east-germany-1957")
    >>> project_holding(mortality("un:level=80"), census, "growth-rate=-0.015", 50, pairs=0).stopped.time
    0
    """
    held, years, distance = parse_hold(hold), checked_years(years), checked_within(within)
    start = Start(census, mortality, for_steps(checked_reading(reading)))
    if not mortality.is_complete:
        raise InputError(
            f"{mortality.label} does not cover the whole of life, as a crude rate needs. Extend it."
        )
    words = f"the {held.name.replace('-', ' ')} held at {plain(held.value)}"
    description, notes, roots = f"{census.label} under mortality {mortality.label}, with {words}", [], None
    if reading == "midpoint" and (mortality.is_table or census.is_table):
        notes.append("Middle ages give no crude rate between them, so the tables are read as smooth.")
    try:
        roots = held_roots(mortality, held, pairs, reading=start.reading, digits=digits)
        notes += [roots.verdict] if roots.verdict else []
    except PrecisionError as error:
        notes.append(f"The roots of this process are left out. {error}")

    if step is None and held.name != "death-rate":
        found = _continuous(start, held, description, years, roots, distance, digits)
        with suppress(InputError):
            found = replace(found, bounds=_first_step(start, 5, digits))
    else:
        if step is None:
            notes.append(
                "The death rate of an instant is fixed by those already alive, so it is held over each whole year. "
                "No sum of waves goes with such steps."
            )
        steps = _steps(start, 1 if step is None else step, digits, (held.name, held.value))
        found = steps.projection(description, years, distance)
    return replace(found, notes=(*found.notes, *notes))


def _net(kernel: AgeFunction) -> AgeFunction:
    """The kernel less the terms that cancel exactly, whose rounding would pass for negative births."""
    alike = defaultdict(list)
    for piece in kernel.pieces:
        if isinstance(piece, PolynomialPiece):
            alike[piece.lower, piece.upper, piece.rate, piece.scale].append(piece)
    cancelled = [
        piece
        for pieces in alike.values()
        if not any(
            sum(terms) for terms in zip_longest(*(x.coefficients for x in pieces), fillvalue=Fraction(0))
        )
        for piece in pieces
    ]
    left = AgeFunction(tuple(piece for piece in kernel.pieces if piece not in cancelled), kernel.masses)
    return left or _NO_BIRTHS


def _continuous(
    start: Start, held: Hold, description: str, years: int, roots: Roots | None, within: Fraction, digits: int
) -> Projection:
    """Both processes are renewal equations: births are b N, or r N + D."""
    p, others = start.mortality.survivorship(start.reading), tuple(roots or ())
    kernel = p.scaled(held.value)
    rate: IntrinsicRate | Fraction
    if held.name == "birth-rate":
        rate, others = IntrinsicRate(kernel), others[1:]
    else:
        rate, kernel = held.value, _net(kernel + decrement(p))
    limit = MalthusianPopulation(start.mortality, rate, reading=start.reading, digits=digits)
    waves = None
    if has_age_structure(limit):
        waves = waves_of(
            limit, Terms(start, kernel, limit.model.rate_at, others), () if roots is None else roots.notes
        )
    found = Process(limit, start, kernel).projection(description, years, waves, within)
    if found.stopped or (roots is not None and roots.converges is False):
        found = replace(found, growth_rate=None)
    elif waves is not None:
        births = waves[0].coefficient.real
        size = limit.model.confirmed(
            "The stable population", lambda values: waves.terms.at(values.ctx)[0][1][0].real / values("II.1")
        )
        found = replace(found, stable_births=births, stable_population=size)
    if found.stopped:
        reason = (
            f"births would have to be negative, since deaths alone would then shrink the population by less than "
            f"the {plain(-held.value)} a year that is held"
        )
        found = replace(found, stopped=Stop(found.stopped.time, reason))
    return found
