"""From the solver's discs to listed roots: which are asked for, their waves, and what may be claimed."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from flint import acb, arb

from stablepop_sym import limits, progress
from stablepop_sym.errors import CheckError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import waves
from stablepop_sym.numeric.balls import Ball, ball, ball_precision, for_balls, to_fraction
from stablepop_sym.numeric.exact import Number, exact, plain, rounded
from stablepop_sym.numeric.precision import Real
from stablepop_sym.numeric.zeros.digits import Digits
from stablepop_sym.numeric.zeros.equation import Equation
from stablepop_sym.numeric.zeros.refining import Disc
from stablepop_sym.numeric.zeros.search import Found, leading_roots, roots_around
from stablepop_sym.numeric.zeros.terms import Box
from stablepop_sym.population.root_results import Root, Roots

if TYPE_CHECKING:
    from stablepop_sym.population.stable import StablePopulation

Region: TypeAlias = tuple[Fraction, Fraction, Fraction, Fraction]

_MEASURES = {record.id: record.value for record in waves.FORMULAE}


def checked_request(pairs: int | None, region: Sequence[Number] | None) -> int | Region:
    """The number of pairs (3 if neither is given), or the exact region."""
    if region is None:
        return limits.within("The number of pairs", 3 if pairs is None else pairs, 0, limits.PAIRS)
    if pairs is not None:
        raise InputError("Both a number of pairs and a region are given. Give one of them.")
    sides = [] if isinstance(region, str) or not isinstance(region, Iterable) else list(region)
    if len(sides) != 4:
        raise InputError(f"The region is {region!r}. Give four numbers: xmin, xmax, ymin, ymax.")
    names = ("xmin", "xmax", "ymin", "ymax")
    xmin, xmax, ymin, ymax = (exact(x, f"The region's {name}") for x, name in zip(sides, names, strict=True))
    for low, high, axis in ((xmin, xmax, "x"), (ymin, ymax, "y")):
        if low > high:
            raise InputError(
                f"The region has {axis}min = {plain(low)} above {axis}max = {plain(high)}. "
                "Give its sides in the order xmin, xmax, ymin, ymax."
            )
    if max(map(abs, (xmin, xmax, ymin, ymax))) > 10**100:
        raise InputError(
            "The region reaches too far out. Give sides of the size of the roots, such as -0.2 0.1 0 2."
        )
    return xmin, xmax, ymin, ymax


def _round_between(low: Fraction, high: Fraction) -> Fraction:
    """The shortest decimal from `low` to `high`."""
    width = high - low
    step = Fraction(10) ** math.ceil(math.log10(width.numerator) - math.log10(width.denominator))
    while (found := math.ceil(low / step) * step) > high:
        step /= 10
    return found


def _round_up(value: float) -> Fraction:
    return _round_between(Fraction(value), Fraction(value + abs(value) / 20)) if value else Fraction(0)


def _side(side: Fraction, digits: int, *, up: bool) -> Real:
    """A side of the region. A decimal keeps all its digits and any other number is rounded inward, so the claim holds."""
    counts = range(digits, max(digits, len(str(side.numerator)) + 2 * len(str(side.denominator))) + 1)
    is_decimal = 10 ** side.denominator.bit_length() % side.denominator == 0
    enough = next((count for count in counts if is_decimal and rounded(side, count, up=up) == side), digits)
    return Real(rounded(side, enough, up=up), enough)


def _real_parts(disc: Disc) -> tuple[Fraction, Fraction]:
    """The least and the greatest real part in a disc."""
    centre, radius = to_fraction(disc.centre.real), to_fraction(disc.radius.upper())
    return centre - radius, centre + radius


def _tracked(discs: Sequence[Disc]) -> Iterable[Disc]:
    return progress.track("Confirming digits", discs) if len(discs) > 100 else discs


class Listing:
    """Lists the roots of one equation. `grid` is the widest age group, if the kernel comes from a table."""

    def __init__(
        self,
        equation: Equation,
        digits: int,
        grid: Fraction | None,
        population: "StablePopulation | None" = None,
        deeper: int = 0,
    ) -> None:
        self.equation, self.grid, self.population = equation, grid, population
        self.digits = Digits(
            equation, limits.within("The number of digits", digits, 1, limits.DIGITS), deeper
        )
        #: The rate against which waves fade: an exact number, or a real root.
        self.rate: Fraction | Disc | None = None
        #: Where the rate lies, if it is a root. It is enclosed last, so that it shares the work done for the others.
        self.near_rate: float | None = None
        #: Whether that root could not be told from 0. It is then given as 0, if its disc holds 0.
        self.may_be_zero = False
        self._rate_disc: Disc | None = None
        self.is_proved = True
        self.notes: list[str] = []

    def _kept(self, found: Found) -> list[Disc]:
        self.is_proved &= found.is_proved
        return found.discs

    def _rate(self, bits: int) -> Ball:
        if isinstance(self.rate, Fraction):
            return ball(self.rate)
        assert self.rate is not None
        if self.rate.bits < bits:
            self.rate = self.digits.refiner.sharpened(self.rate, max(bits, self.rate.bits + 64))[0]
        return self.rate.enclosure.real

    def real_root(self) -> Disc:
        """The disc of the root at `near_rate`."""
        if self._rate_disc is None:
            self._rate_disc = self._enclosed(self.near_rate or 0.0)
            low, high = _real_parts(self._rate_disc)
            self.rate = Fraction(0) if self.may_be_zero and low <= 0 <= high else self._rate_disc
        return self._rate_disc

    def just_right_of(self, root: Root) -> Fraction:
        """The least decimal of the digits asked for that is surely not below the real root."""
        disc = self.rate if isinstance(self.rate, Disc) else self.real_root()
        if root.value.real:
            disc = next(self.digits.settled(disc, lambda x: [x.enclosure.real]))[0]
        return rounded(_real_parts(disc)[1], self.digits.digits if root.value.real else 1, up=True)

    def _enclosed(self, near: float) -> Disc:
        with ball_precision(64):
            found = self.digits.refiner.discs(acb(near), self.digits.bits)
        if not found:
            raise CheckError(f"The real root near {near:.6g} could not be enclosed. Ask for fewer digits.")
        return min(found, key=lambda disc: abs(disc.place - near))

    def _is_artifact(self, disc: Disc) -> bool:
        if self.grid is None:
            return False
        grid, excess = self.grid, abs(disc.place.imag) * float(self.grid) / math.pi - 1
        if abs(excess) > 1e-9:
            return excess > 0
        settled = self.digits.settled(disc, lambda x: [x.enclosure.imag * ball(grid) - arb.pi()], True)
        return bool(next(settled)[1][0] > 0)

    def is_continued(self, disc: Disc) -> bool:
        """Whether the integral diverges at the root. One beside a pole may have the same float as that pole."""
        equation = self.equation
        if disc.place.real != equation.abscissa:
            return disc.place.real < equation.abscissa
        with ball_precision(disc.bits + 64):
            points = [*equation.poles, *(form.point for form in equation.forms if form.has_cut)]
            return not all(disc.enclosure.real > ball(point) for point in points)

    def _parts(self, disc: Disc, undamped: bool) -> list[Ball]:
        """x, y and the damping."""
        x, y = disc.enclosure.real, disc.enclosure.imag
        if undamped and self.rate == 0:
            x = arb(0)
        if undamped or self.rate is None:
            return [x, y, arb(0)]
        return [
            x,
            y,
            for_balls((s.rho, waves.root_x), _MEASURES["damping-of-wave"])(self._rate(disc.bits), x),
        ]

    def _is_rate(self, disc: Disc) -> bool:
        known = self.rate if self.near_rate is None else self.real_root()
        return isinstance(known, Disc) and disc.is_real and disc.meets(known)

    def roots(self, disc: Disc, *, below: bool = False, undamped: bool = False) -> Iterator[Root]:
        """The root in a disc, or its conjugate `below` the axis. `undamped` says that its real part is the rate."""
        equation, digits, undamped = self.equation, self.digits, self._is_rate(disc) or undamped
        for sharp, (x, y, damping) in digits.settled(disc, lambda disc: self._parts(disc, undamped)):
            with ball_precision(digits.needed + 32):
                period = for_balls((waves.root_y,), _MEASURES["period-of-wave"])(y) if y > 0 else None
                half_life = (
                    for_balls((waves.damping,), _MEASURES["half-life"])(damping) if damping > 0 else None
                )
            zero = digits.zero(sharp, x, y.neg(exact=True) if below else y)
            yield Root(
                zero.value,
                sharp.multiplicity,
                digits.radius(sharp, zero.value) if self.is_proved and equation.is_proved else None,
                None if period is None else digits.real(period),
                None if self.rate is None else digits.real(damping),
                None if half_life is None else digits.real(half_life),
                self._is_artifact(sharp),
                self.is_continued(sharp),
                sharp.place.real > (equation.turning_point or math.inf),
                zero,
                self.population,
            )

    def listed(self, discs: Sequence[Disc], *, undamped: bool = False) -> list[Root]:
        return [root for disc in _tracked(discs) for root in self.roots(disc, undamped=undamped)]

    def around(self, box: Box) -> list[Disc]:
        """Every root in a box of the upper half-plane, and perhaps some just outside."""
        return self._kept(roots_around(self.equation, box, self.digits.bits))

    def in_region(self, region: Region) -> list[Root]:
        """Every root in a closed rectangle."""
        xmin, xmax, ymin, ymax = region
        box = Box(float(xmin), float(xmax), max(float(ymin), -float(ymax), 0.0), float(max(ymax, -ymin)))
        near, on_edge = 1e-9 * (self.equation.unit + max(map(abs, box))), False
        roots: list[Root] = []
        for disc in _tracked(self.around(box)):
            for sign in (1,) if disc.is_real else (-1, 1):
                x, y = disc.place.real, sign * disc.place.imag
                least = min(x - box.left, box.right - x, y - float(ymin), float(ymax) - y)
                if least > near:
                    roots += self.roots(disc, below=sign < 0)
                elif least > -near:
                    for sharp, margins in self.digits.settled(disc, _Margins(region, sign), True):
                        if not any(margin < 0 for margin in margins):
                            on_edge |= any(margin.is_zero() for margin in margins[: 2 if disc.is_real else 4])
                            roots += self.roots(sharp, below=sign < 0)
        if on_edge:
            self.notes.append("A root lies on the edge of the region, and counts as inside it.")
        return roots

    def leading(self, wanted: int, on_grid: bool) -> tuple[list[Disc], Region, bool]:
        """The roots with the largest real parts, the region that they exhaust, and whether they lead everywhere.

        `on_grid` stops at the grid's frequency. So does an equation whose leading roots cannot be bounded in height.
        """
        equation, bits = self.equation, self.digits.bits
        found = None if on_grid else leading_roots(equation, wanted, bits)
        if found is not None:
            discs, top = self._kept(found), _round_up(found.box.top)
        else:
            ceiling = math.pi / self.grid if self.grid else float(_round_up((wanted + 4) * 8 / equation.age))
            discs, spare = [], 0
            # The box reaches a little above the ceiling, and a root up there must not take the place of one below.
            while found is None or (len(discs) < wanted and len(found.discs) >= wanted + spare - 1):
                found = leading_roots(equation, wanted + spare, bits, ceiling)
                assert found is not None
                discs = [disc for disc in self._kept(found) if not self._is_artifact(disc)]
                discs, spare = [disc for disc in discs if self.grid or disc.place.imag <= ceiling], spare + 1
            top = self._grid_frequency() if self.grid else Fraction(repr(ceiling))
            self.notes.append(self._ceiling_note(ceiling, on_grid))
        if len(discs) < wanted:
            self.notes.append(self._shortfall_note(found, len(discs)))
        return discs[:wanted], (*self._sides(found, discs, wanted), Fraction(0), top), found.is_leading

    def _grid_frequency(self) -> Fraction:
        assert self.grid is not None
        with ball_precision(self.digits.bits):
            return rounded(to_fraction((arb.pi() / ball(self.grid)).lower()), self.digits.digits, up=False)

    def _sides(self, found: Found, discs: list[Disc], wanted: int) -> tuple[Fraction, Fraction]:
        """Round real parts: one between the last root listed and the first left out, and one right of all."""
        box = found.box
        low = max([Fraction(box.left), *(_real_parts(disc)[1] for disc in discs[wanted:])])
        ends = [_real_parts(disc)[0] for disc in discs[:wanted]]
        high = min(
            ends if len(ends) == wanted else [*ends, low + (abs(low) or Fraction(self.equation.unit)) / 100]
        )
        if high > low:
            left = _round_between(low + (high - low) / 8, high - (high - low) / 8)
        else:
            left = rounded(low, self.digits.digits, up=True)
            self.notes.append("A root that is left out has the same real part as the last one listed.")
        turning = self.equation.turning_point
        return left, _round_up(box.right) if turning is None else -_round_up(-turning)

    def _ceiling_note(self, ceiling: float, on_grid: bool) -> str:
        limit = f"The list stops at y = {ceiling:.4g}, a period of {math.tau / ceiling:.4g} years"
        if on_grid:
            return f"{limit}: under the midpoint reading, faster waves only repeat these for ever."
        return (
            f"{limit}: any faster waves{' come from the age groups, and' if self.grid else ''} may be damped no more as "
            "they get faster, so they cannot be ranked. Give a region to see them."
        )

    def _shortfall_note(self, found: Found, count: int) -> str:
        roots = f"{count} root{'s' * (count != 1)}" if count else "no roots"
        if found.is_everything:
            return f"The equation has {roots} in all, counting a conjugate pair as one."
        edge = self.equation.edge
        reason = f" The integral diverges left of {edge:.4g}, and is not continued there." * (
            edge > -math.inf
        )
        return f"Fewer roots are listed than were asked for: the region holds {roots}.{reason}"

    def result(self, roots: Sequence[Root], region: Region, **claims: Any) -> Roots:
        """The roots, with a note on each kind that is not a wave of the population."""
        digits, notes = self.digits.digits, list(self.notes)
        if any(root.grid_artifact for root in roots) and self.grid:
            notes.append(
                f"Roots with a period under {plain(2 * self.grid)} years come from the age groups, not from the "
                "population. They are marked as grid artifacts."
            )
        if any(root.continued for root in roots):
            notes.append(
                f"The integral diverges left of x = {self.equation.abscissa:.6g}. Roots there solve its closed "
                "form, on the principal branch, and are marked as continued."
            )
        if (turning := self.equation.turning_point) is not None:
            notes.append(
                f"The normal curve has births before age 0, which give it spurious roots right of x = {turning:.4g}. "
                "They are no waves of the population: only a region lists them, marked as spurious."
            )
        if any(root.multiplicity > 1 for root in roots):
            notes.append(
                "A multiple root brings powers of t, so its wave fades more slowly than its half-life says."
            )
        is_proved = self.is_proved and self.equation.is_proved
        xmin, xmax, ymin, ymax = (_side(side, digits, up=k % 2 == 0) for k, side in enumerate(region))
        return Roots(
            tuple(roots),
            (xmin, xmax, ymin, ymax),
            "proved" if is_proved else "checked",
            tuple(notes),
            growth_rate=self.growth_rate(),
            digits=digits,
            **claims,
        )

    def growth_rate(self) -> Real | None:
        if self.near_rate is not None:
            self.real_root()
        if isinstance(self.rate, Disc):
            return next(self.roots(self.rate)).value.real
        return None if self.rate is None else Real(self.rate, self.digits.digits)


class _Margins:
    """How far inside each side of a region a root, or its conjugate, lies."""

    def __init__(self, region: Region, sign: int) -> None:
        self.region, self.sign = region, sign

    def __call__(self, disc: Disc) -> list[Ball]:
        xmin, xmax, ymin, ymax = map(ball, self.region)
        x, y = disc.enclosure.real, disc.enclosure.imag * self.sign
        return [x - xmin, xmax - x, y - ymin, ymax - y]
