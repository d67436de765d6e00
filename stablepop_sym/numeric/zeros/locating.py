"""Starts for the roots in a box, at double precision. They may miss a root; the count shows when they do."""

import math

import numpy as np

from stablepop_sym.numeric.balls import ball_precision
from stablepop_sym.numeric.zeros.equation import ROUGH_BITS, Equation, Transform
from stablepop_sym.numeric.zeros.terms import Array, Box, Points

_MOST_COLUMNS = 96
_ROWS_AT_ONCE = 512
_NEWTON_STEPS = 24
#: With more bits than this cancelling, floats give nothing.
_FLOAT_BITS = 32
_MOST_BALL_POINTS = 80


def locate(equation: Equation, box: Box, density: float = 1) -> list[complex]:
    """Approximate roots in and around a box of the upper half-plane. `density` refines the grid of trials."""
    transform = equation.transform(ROUGH_BITS, box.left)
    spacing = 1.3 / equation.span_at(box.left) / density
    rows = max(math.ceil((box.top - box.bottom) / spacing), 4)
    columns = min(max(math.ceil((box.right - box.left) / spacing), 4), max(_MOST_COLUMNS, 20_000 // rows))
    if equation.tail_bits(box.left) > _FLOAT_BITS and rows * columns > _MOST_BALL_POINTS:
        # Here each point costs an evaluation in Arb.
        coarser = math.sqrt(rows * columns / _MOST_BALL_POINTS)
        rows, columns = (max(math.ceil(count / coarser), 3) for count in (rows, columns))
    across, up = (box.right - box.left) / columns, (box.top - box.bottom) / rows
    x, y = box.left + across * (np.arange(columns) + 0.47), box.bottom + up * (np.arange(rows) + 0.31)
    cell, found = max(across, up), []
    with ball_precision(ROUGH_BITS + transform.guard + 20), np.errstate(all="ignore"):
        for first in range(0, rows, _ROWS_AT_ONCE):
            grid = Points(x, y[first : first + _ROWS_AT_ONCE], grid=True)
            found += _newton(equation, transform, _trials(transform, grid), box.widened(cell), cell)
        for point in equation.singular_points:
            if density > 1 and box.holds(complex(point)):
                # Roots can crowd round a singular point at any distance.
                rings = np.outer(cell * 0.7 ** np.arange(90), np.exp(1j * np.linspace(0, np.pi, 5)))
                found += _newton(equation, transform, point + rings.ravel(), box.widened(cell), cell)
    return distinct(found, 1e-6 * min(cell, equation.unit))


def _trials(transform: Transform, grid: Points) -> Array:
    """One Newton step from each point at which that step is shorter than at the points beside it."""
    steps = transform.steps(grid)
    lengths = np.pad(np.nan_to_num(np.abs(steps), nan=np.inf), 1, constant_values=np.inf)
    middle = lengths[1:-1, 1:-1]
    least = (middle <= lengths[:-2, 1:-1]) & (middle <= lengths[2:, 1:-1])
    least &= (middle <= lengths[1:-1, :-2]) & (middle <= lengths[1:-1, 2:]) & np.isfinite(middle)
    return grid.z[least] - steps[least]


def _newton(equation: Equation, transform: Transform, z: Array, box: Box, cell: float) -> list[complex]:
    found: list[complex] = []
    left = max(box.left, (equation.edge + box.left + cell) / 2)
    for remaining in range(_NEWTON_STEPS, -1, -1):
        z = z.real + 1j * np.abs(z.imag)
        z = z[(left <= z.real) & (z.real <= box.right) & (box.bottom <= z.imag) & (z.imag <= box.top)]
        if not len(z):
            break
        steps = transform.steps(Points(z.real, z.imag))
        z = z[np.isfinite(steps)]
        steps = steps[np.isfinite(steps)]
        # Beside a pole the step is short too, but no shorter than the way to the pole.
        scale = np.full(len(z), min(cell, equation.unit))
        for point in equation.singular_points:
            scale = np.minimum(scale, np.abs(z - point) / 8)
        # At a multiple root the steps shrink slowly, and then drown in rounding.
        settled = np.abs(steps) <= (1e-7 if remaining else 0.02) * scale + 1e-15 * np.abs(z)
        z = z - steps
        found += [complex(root.real, abs(root.imag)) for root in z[settled]]
        z = z[~settled]
    return found


def distinct(points: list[complex], tolerance: float) -> list[complex]:
    """The points by rising imaginary part, without those that repeat an earlier one."""
    kept: list[complex] = []
    for z in sorted(points, key=lambda z: z.imag):
        near = tolerance + 1e-14 * abs(z)
        index = len(kept) - 1
        while index >= 0 and z.imag - kept[index].imag <= near and abs(z - kept[index]) > near:
            index -= 1
        if index < 0 or abs(z - kept[index]) > near:
            kept.append(z)
    return kept
