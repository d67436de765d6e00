"""The real root and the leading wave of Lotka's equation, for many populations.

Newton's method proposes a wave. The argument principle then counts the roots to its right, and the wave is
accepted only if there are none but ρ.
"""

import math

import numpy as np

from stablepop_sym.batch.functions import EPSILON, REACH, AgeFunctions, Array

#: For each attempt: the starts for each root that the band may hold, and the step along the contour, in radians
#: at the mean age. The first attempt has one start in all.
_ATTEMPTS = ((0, 0.6), (2, 0.1), (7, 0.01))
_MOST_STARTS = 400
_MOST_POINTS = 20_000
#: The size of array that stays in the processor's cache.
_ELEMENTS = 2**15


def newton(kernel: AgeFunctions, start: Array, steps: int) -> Array:
    """Roots of ln I(z), which is nearly linear; NaN where the method has not settled."""
    z, active, roots = start, np.arange(len(start)), np.full_like(start, math.nan)
    for _ in range(steps):
        total, moment = kernel.moments(z)
        step = np.log(total) * total / moment
        z = z + step
        # The error after a step is of the order of its square.
        size = np.abs(step) * kernel.ages[-1]
        roots[active[size < 1e-9]] = z[size < 1e-9]
        going = size >= 1e-9
        if not going.any():
            break
        if not going.all():
            z, active, kernel = z[going], active[going], kernel.rows(going)
    return roots


def root_error(kernel: AgeFunctions, root: Array, noise: Array) -> Array:
    """How far a root can be from the true one, when each weight has the relative error `noise`."""
    total, slope = kernel.moments(root)
    size, moment = kernel.moments(root.real) if np.iscomplexobj(root) else (total, slope)
    error = (np.abs(total - 1) + noise * size + 2 * EPSILON * np.abs(root) * moment) / np.abs(slope)
    return np.where(np.abs(root) * kernel.widest <= REACH, error, math.inf)


def leading_waves(kernel: AgeFunctions, rho: Array, ceiling: float) -> Array:
    """The root with the largest real part among those with 0 < y < `ceiling`; NaN where the count fails."""
    weights = kernel.weights * np.exp(-rho[:, None] * kernel.ages)
    mean = weights @ kernel.ages
    variance = weights @ kernel.ages**2 - mean**2
    # Lotka's estimate, from a normal curve.
    start = rho + 4j * math.pi / (mean + np.sqrt(mean**2 + 4j * math.pi * variance))
    found = _inside(newton(kernel, start, 8), ceiling)
    waves, left = np.full_like(found, math.nan), np.flatnonzero(np.isfinite(rho))
    rival = np.full(len(rho), -math.inf)
    for density, step in _ATTEMPTS:
        if density:
            x = np.where(np.isfinite(found[left]), found.real[left], start.real[left])
            found[left], rival[left] = _rightmost(kernel.rows(left), x, found[left], ceiling, density)
        rows = left[np.isfinite(found[left])]
        if len(rows):
            x = found.real[rows]
            edge = x - np.minimum((rho[rows] - x) / 10, (x - rival[rows]) / 2)
            counts = _count(kernel.rows(rows), edge, rho[rows], ceiling, float(mean[rows].mean()), step)
            waves[rows[counts == 3]] = found[rows[counts == 3]]
        left = left[np.isnan(waves[left])]
        if not len(left):
            break
    return waves


def _inside(roots: Array, ceiling: float) -> Array:
    roots = roots.real + 1j * np.abs(roots.imag)
    return np.where((roots.imag > 1e-6 * ceiling) & (roots.imag < (1 - 1e-6) * ceiling), roots, math.nan)


def _rightmost(
    kernel: AgeFunctions, x: Array, known: Array, ceiling: float, density: int
) -> tuple[Array, Array]:
    """The best root from starts all along the band, and the real part of the next best."""
    # Roots lie about 2π over the last fertile age apart.
    count = min(_MOST_STARTS, math.ceil(density * ceiling * kernel.ages[-1] / (2 * math.pi)))
    starts = (x[:, None] + 1j * (np.arange(count) + 0.5) * ceiling / count).ravel()
    owners, block = np.repeat(np.arange(len(x)), count), max(1, _ELEMENTS // len(kernel.ages))
    found = [
        newton(kernel.rows(owners[k : k + block]), starts[k : k + block], 10)
        for k in range(0, len(starts), block)
    ]
    roots = np.column_stack([known, _inside(np.concatenate(found), ceiling).reshape(len(x), count)])
    heights = np.where(np.isnan(roots), -math.inf, roots.real)
    best = roots[np.arange(len(x)), heights.argmax(axis=1)]
    return best, np.where(np.abs(roots - best[:, None]) > 1e-6 * ceiling, heights, -math.inf).max(axis=1)


def _count(
    kernel: AgeFunctions, edge: Array, rho: Array, ceiling: float, centre: float, step: float
) -> Array:
    """The number of roots with x > `edge` and |y| < `ceiling`; -1 where the samples do not settle it.

    The upper half of the contour runs from right of ρ, where |I| < 1, along y = `ceiling` and down x = `edge`.
    On it G(z) = e^{centre (z - edge)} (1 - I(z)) is sampled, which bends much less than 1 - I. Between two
    samples G stays within max |G''| h²/8 of their chord, so a chord that far from zero turns as G does.
    """
    reach = np.minimum(rho - edge, 6 / centre).max() + 0.1 / centre
    across, down = math.ceil(2 * reach * centre / step), math.ceil(ceiling * centre / step)
    counts = np.full(len(edge), -1)
    if not 0 < across + down < _MOST_POINTS or across < 1:
        return counts
    path = np.concatenate(
        [np.linspace(reach, 0, across + 1) + 1j * ceiling, 1j * np.linspace(ceiling, 0, down + 1)[1:]]
    )
    lags = centre - np.concatenate([[0], kernel.ages])
    waves = np.exp(lags[:, None] * path)
    sizes = np.abs(waves)
    # The second term covers rounding, and the error of the points a little beyond their reach.
    bends = np.maximum(sizes[:, :-1], sizes[:, 1:]) * (
        (lags[:, None] * np.abs(np.diff(path))) ** 2 / 8 + 1e-7
    )
    cosines, sines = np.ascontiguousarray(waves.real), np.ascontiguousarray(waves.imag)
    block = max(1, _ELEMENTS // len(path))
    for first in range(0, len(edge), block):
        rows = slice(first, first + block)
        terms = np.ones((len(edge[rows]), len(lags)))
        terms[:, 1:] = -kernel.weights[rows] * np.exp(-edge[rows, None] * kernel.ages)
        x, y = terms @ cosines, terms @ sines
        dx, dy = np.diff(x), np.diff(y)
        x0, y0 = x[:, :-1], y[:, :-1]
        along, cross = x0 * dx + y0 * dy, x0 * dy - y0 * dx
        nearest = np.clip(-along / (dx * dx + dy * dy), 0, 1)
        is_clear = (x0 + nearest * dx) ** 2 + (y0 + nearest * dy) ** 2 > (np.abs(terms) @ bends) ** 2
        turn = np.arctan2(cross, x0 * x0 + y0 * y0 + along).sum(axis=1)
        turn += np.angle((x[:, 0] + 1j * y[:, 0]) * np.exp(-1j * centre * ceiling)) + centre * ceiling
        is_enclosed = (edge[rows] + reach > rho[rows]) & (
            (np.abs(edge[rows]) + reach) * kernel.widest < 2 * REACH
        )
        counts[rows] = np.where(is_clear.all(axis=1) & is_enclosed, np.rint(turn / math.pi), -1)
    return counts
