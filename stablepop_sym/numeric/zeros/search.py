"""All the roots in a box, or the leading ones of the whole plane. The count and the discs must agree."""

import bisect
import itertools
import math
from dataclasses import dataclass

from flint import acb

from stablepop_sym import limits, progress
from stablepop_sym.errors import CheckError, InputError, PrecisionError
from stablepop_sym.numeric.balls import ball_precision, nearest_float
from stablepop_sym.numeric.zeros.counting import Counter, CrowdedError
from stablepop_sym.numeric.zeros.equation import Equation
from stablepop_sym.numeric.zeros.locating import distinct, locate
from stablepop_sym.numeric.zeros.refining import BESIDE_POLE, Disc, Refiner
from stablepop_sym.numeric.zeros.root_bounds import RootBounds
from stablepop_sym.numeric.zeros.terms import Box

#: Where to cut a box, as a share of its side, in the order tried. None is a round number, as roots often are.
_CUTS = (0.4871, 0.5813, 0.3769, 0.6931, 0.2718)
#: A tall box is counted in slabs of about this many roots, so that a missed root costs little to find.
_SLAB_ROOTS = 80
_MOST_ROOTS = 4 * limits.PAIRS
#: The search goes no further left than where this many bits cancel in the integral of a law.
_MOST_TAIL_BITS = 600
#: Each step of a search widens or raises its box by a factor, so this many reach far beyond any root.
_MOST_STEPS = 400


@dataclass(frozen=True)
class Found:
    """Every root in a box of the upper half-plane, by falling real part.

    If the search `is_leading`, no root outside the box has a real part above its left side, and if it
    `is_everything` there is no root outside it at all.
    """

    discs: list[Disc]
    box: Box
    is_proved: bool
    is_leading: bool = False
    is_everything: bool = False


class _DisjointDiscs:
    """Discs that do not meet, by rising imaginary part."""

    def __init__(self, equation: Equation, bits: int, is_slow: bool) -> None:
        self.refiner, self.bits, self.is_slow = Refiner(equation), bits, is_slow
        self.discs: list[Disc] = []
        self._tried: set[complex] = set()

    def add(self, starts: list[complex]) -> None:
        # A fit that serves the leftmost root serves them all.
        fresh = sorted(set(starts) - self._tried, key=lambda z: z.real)
        for start in progress.track("Refining roots", fresh) if self.is_slow else fresh:
            self._tried.add(start)
            for disc in self.refiner.discs(acb(start), self.bits):
                met = [
                    other for other in self._between(disc.place.imag, disc.place.imag) if disc.meets(other)
                ]
                if all(other.weight < disc.weight for other in met):
                    for other in met:
                        self.discs.remove(other)
                    bisect.insort(self.discs, disc, key=lambda disc: disc.place.imag)

    def _between(self, bottom: float, top: float) -> list[Disc]:
        margin = 1e-9 * (self.refiner.unit + top)
        first, last = (
            bisect.bisect(self.discs, y, key=lambda disc: disc.place.imag)
            for y in (bottom - margin, top + margin)
        )
        return self.discs[first:last]

    def inside(self, box: Box) -> list[Disc]:
        found = []
        for disc in self._between(box.bottom, box.top):
            margin = 2 * float(disc.radius) + 1e-15 * abs(disc.place)
            whole = box if box.bottom else box._replace(bottom=-box.top)
            if whole.widened(-margin).holds(disc.place):
                found.append(disc)
            elif whole.widened(margin).holds(disc.place):
                raise CrowdedError
        return found


def _halves(box: Box, share: float) -> tuple[Box, Box]:
    if box.right - box.left > box.top - box.bottom:
        cut = box.left + share * (box.right - box.left)
        return box._replace(right=cut), box._replace(left=cut)
    cut = box.bottom + share * (box.top - box.bottom)
    return box._replace(top=cut), box._replace(bottom=cut)


def _account(equation: Equation, counter: Counter, discs_found: _DisjointDiscs, whole: Box) -> None:
    """Find roots until they match the count, halving any part of the box in which some are missing."""
    parts = [(whole, counter.count(whole))]
    while parts:
        box, count = parts.pop()
        side = max(box.right - box.left, box.top - box.bottom)
        found = sum(disc.weight for disc in discs_found.inside(box))
        if found < count and box.right - box.left < 400 / equation.span_at(box.left):
            discs_found.add([z for z in locate(equation, box, 2) if box.widened(1e-6 * side).holds(z)])
            # A root that no grid can see may hide beside a pole.
            poles = [x for x in map(nearest_float, equation.poles) if box.holds(complex(x))]
            discs_found.add(
                [complex(x + k * BESIDE_POLE * equation.unit / 7) for x in poles for k in (1, -1)]
            )
            if side < equation.unit:
                discs_found.add([complex(box.left + box.right, box.bottom + box.top) / 2])
            found = sum(disc.weight for disc in discs_found.inside(box))
        if found == count:
            continue
        for share in _CUTS if found < count and side > 1e-9 * equation.unit else ():
            try:
                first, second = _halves(box, share)
                discs_found.inside(first)
                in_first = counter.count(first)
                parts += [(first, in_first), (second, count - in_first)]
                break
            except CrowdedError:
                continue
        else:
            raise CheckError(
                f"The argument principle counts {count} roots near {complex(box.left, box.bottom):.6g}, with their "
                f"conjugates, but {found} were found. Choose a region that leaves this point out."
            )


def _count_and_find(
    equation: Equation, box: Box, bits: int, starts: list[complex] | None, give: Box
) -> Found:
    """Every root in a box. Each side may move by up to its part of `give`, to keep clear of the roots."""
    expected = (box.top - box.bottom) * equation.span / math.tau
    slabs = math.ceil(expected / _SLAB_ROOTS) if starts is None else len(starts) // _SLAB_ROOTS + 1
    slabs = max(slabs, 1)
    discs_found = _DisjointDiscs(equation, bits, is_slow=slabs == 1 and bits > 500)
    for share in _CUTS:
        moved = Box(*(side + share * room for side, room in zip(box, give, strict=True)))
        cuts = [
            moved.bottom + (moved.top - moved.bottom) * (k + share - 0.5) / slabs for k in range(1, slabs)
        ]
        counter = Counter(equation, moved.left)
        try:
            spans = list(itertools.pairwise([moved.bottom, *cuts, moved.top]))
            for bottom, top in progress.track("Proving roots", spans) if slabs > 1 else spans:
                slab = moved._replace(bottom=bottom, top=top)
                near = slab.widened(1e-6 * equation.unit)
                discs_found.add(
                    [z for z in (locate(equation, slab) if starts is None else starts) if near.holds(z)]
                )
                _account(equation, counter, discs_found, slab)
            return Found(by_real_part(discs_found.inside(moved)), moved, equation.is_proved)
        except CrowdedError:
            continue
    raise CheckError(
        "The roots could not be counted: every contour that was tried runs into a root or a singular point. "
        "Choose a smaller region, above the real axis."
    )


def by_real_part(discs: list[Disc]) -> list[Disc]:
    """By falling real part, and by rising imaginary part where the real parts cannot be told apart."""
    ties: list[list[Disc]] = []
    for disc in sorted(discs, key=lambda disc: disc.centre.real, reverse=True):
        if not ties or not ties[-1][-1].enclosure.real.overlaps(disc.enclosure.real):
            ties.append([])
        ties[-1].append(disc)
    return [disc for tie in ties for disc in sorted(tie, key=lambda disc: disc.centre.imag)]


def roots_around(equation: Equation, box: Box, bits: int) -> Found:
    """Every root in a box of the upper half-plane, and in a narrow margin round it."""
    unit = equation.unit
    if box.left <= equation.edge:
        raise InputError(
            f"The region reaches a real part of {box.left:.6g}, but the integral diverges left of {equation.edge:.6g} "
            "and is not continued there. Start the region further right, or give the schedule a last age."
        )
    if max(map(abs, box)) > 1e9 * unit:
        raise InputError(f"The region reaches too far out. Keep its sides within ±{1e9 * unit:.3g}.")
    if (box.top - box.bottom) * equation.span / math.tau > _MOST_ROOTS:
        raise InputError(
            f"The region is {box.top - box.bottom:.6g} high, and may hold more than {_MOST_ROOTS:,} roots. "
            f"Give one at most {_MOST_ROOTS * math.tau / equation.span:.3g} high."
        )
    margin = min(unit / 4, (box.left - equation.edge) / 4)
    bottom = box.bottom if box.bottom > margin else 0.0
    if box.bottom and not bottom and equation.branch is not None and box.left <= equation.branch + margin:
        bottom = box.bottom
    with ball_precision(64):
        bounds = RootBounds(equation) if box.right - box.left > 64 * unit else None
        right = min(box.right, max(box.left, (bounds and bounds.right(box.top)) or math.inf))
        give = Box(-margin, margin, -min(margin, bottom / 2), margin)
        found = _count_and_find(equation, Box(box.left, right, bottom, box.top), bits, None, give)
    return Found(found.discs, found.box, found.is_proved and (bounds is None or bounds.is_proved))


class _BoxPlanner:
    """Looks for the real part that parts the leading roots from the rest, and for the height that they reach."""

    def __init__(self, equation: Equation, bounds: RootBounds, wanted: int, ceiling: float) -> None:
        self.equation, self.bounds, self.wanted, self.ceiling = equation, bounds, wanted, ceiling
        right = equation.turning_point or bounds.right(ceiling)
        if right is None:
            raise InputError(
                "The real parts of these roots cannot be bounded, as when the density of deaths is infinite at some age. "
                "Give a region."
            )
        self.right, self.outer = right, right if equation.turning_point else math.inf
        #: How far above the likely height to look while too few roots are known, and the most that is ever tried.
        self.boost, self.most = 1.3, 400 * self._likely(right)
        self.floor, self.is_everything = self._floor()
        self.left = max(self.floor, equation.left_of(min(equation.anchor, right), 4 / equation.age, 0.6))
        self.height = min(self._likely(self.left), self._top(self.left) or math.inf)
        self.starts = locate(equation, Box(self.left, right, 0, self.height))

    def _likely(self, x: float) -> float:
        """A height below which the roots that are wanted are likely to lie, if they are near this real part."""
        equation = self.equation
        return (self.wanted + 2) * math.tau / equation.age * min(1, equation.span / equation.span_at(x))

    def _floor(self) -> tuple[float, bool]:
        """How far left to look at most, and whether no root lies beyond."""
        equation = self.equation
        if equation.is_algebraic:
            start = min([equation.anchor, *equation.singular_points])
            for doubling in range(60):
                left = start - equation.unit * 0.71 * 2**doubling
                # With no exponential, the bound depends only on the distance from the singular points.
                if self.bounds.excludes(Box(left, left, 0, math.inf)):
                    return left, True
        depth = (128 if self.ceiling < math.inf else 1e7) / equation.age + max(equation.anchor, 0)
        return max(
            equation.anchor - depth,
            equation.edge + (equation.anchor - equation.edge) / 8 if equation.edge > -math.inf else -math.inf,
        ), False

    def _gap(self) -> tuple[float, float] | None:
        """A span of real parts, free of roots, with enough roots to its right."""
        parts = sorted((z.real for z in self.starts if z.real > self.left), reverse=True)
        gaps = [(lower, upper) for upper, lower in itertools.pairwise([*parts, self.left][self.wanted - 1 :])]
        unit = self.equation.unit
        # A wide gap keeps the contour clear of the roots, but a near one keeps the box low.
        for least, choices in ((0.2 / (self.wanted + 10), gaps[:6]), (1e-6, gaps)):
            for lower, upper in choices:
                if upper - lower > least * unit:
                    return max(lower, upper - unit / 2), upper
        return None

    def _raise_to(self, height: float, left: float) -> None:
        if height > self.height:
            more = locate(self.equation, Box(left, self.right, self.height, height))
            self.starts, self.height = distinct(self.starts + more, 1e-6 * self.equation.unit), height

    def widen(self) -> bool:
        """Look further left, if there is anywhere left to look."""
        equation = self.equation
        if self.left <= self.floor or equation.tail_bits(self.left) > _MOST_TAIL_BITS:
            self.floor = self.left
            return False
        distance = 0.4 * max(min(equation.anchor - self.left, abs(self.left)), 4 / equation.age)
        left = max(self.floor, equation.left_of(self.left, distance, 0.4))
        more = locate(self.equation, Box(left, self.left, 0, self.height))
        self.starts, self.left = distinct(self.starts + more, 1e-6 * self.equation.unit), left
        return True

    def _top(self, left: float) -> float | None:
        if self.ceiling < math.inf:
            return self.ceiling
        return self.bounds.top(left, self.outer, self.equation.unit, self.most)

    def plan(self) -> tuple[Box, float] | None:
        """A box that holds the leading roots, and how far its left side may move. None if it has no top."""
        for _ in range(_MOST_STEPS):
            gap = self._gap()
            if gap is None:
                useful = min(self._top(self.left) or math.inf, self.boost * self._likely(self.left))
                if useful > 1.2 * self.height:
                    self._raise_to(useful, self.left)
                    continue
                if self.widen():
                    self.boost = min(1.15 * self.boost, 40)
                    continue
            lower, upper = gap or (
                self.left - min(self.equation.unit, self.left - self.equation.edge) / 8,
                self.left,
            )
            top = self._top(lower)
            if top is None or top > self.height:
                # Roots further up may lead those found so far, and then the box is smaller.
                self._raise_to(min(top or self.most, 2 * self.height), max(lower, self.left))
                if self._gap() != gap or (top is None and gap is not None and self.height < self.most / 50):
                    continue
            return None if top is None else (Box(lower, self.right, 0, top), upper - lower)
        raise _unsettled()


def _unsettled() -> PrecisionError:
    return PrecisionError(
        "The search for the leading roots did not settle. Ask for fewer pairs, or give a region."
    )


def leading_roots(equation: Equation, wanted: int, bits: int, ceiling: float = math.inf) -> Found | None:
    """At least `wanted` roots with the largest real parts, or all that there are, up to the height `ceiling`.

    None if there is no ceiling and roots with large real parts may lie at any height.
    """
    with ball_precision(64):
        bounds = RootBounds(equation)
        if ceiling == math.inf and bounds.growing:
            return None
        planner = _BoxPlanner(equation, bounds, wanted, ceiling)
        for _ in range(_MOST_STEPS):
            if (plan := planner.plan()) is None:
                return None
            box, room = plan
            starts = [z for z in planner.starts if z.real > box.left]
            found = _count_and_find(equation, box, bits, starts, Box(room, 0, 0, equation.unit / 8))
            if len(found.discs) >= wanted or box.left < planner.floor:
                is_leading = ceiling == math.inf
                everything = is_leading and planner.is_everything and found.box.left <= planner.floor
                return Found(
                    found.discs, found.box, found.is_proved and bounds.is_proved, is_leading, everything
                )
            # Some starts were one root twice over.
            planner.wanted += wanted - len(found.discs)
    raise _unsettled()
