"""Births with their waves, converging age pyramids, and the families of stable lines."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from stablepop_sym.errors import InputError
from stablepop_sym.population.malthusian import AgeShare
from stablepop_sym.projection.envelopes import Bundle, Envelope
from stablepop_sym.projection.equivalent import StableEquivalent
from stablepop_sym.projection.result import AgeCount, Projection
from stablepop_sym.projection.sampling import Array
from stablepop_sym.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _floats(values: Sequence[object]) -> Array:
    """Numbers for drawing, with a gap where there is none or it is too large."""
    found = np.array([np.nan if x is None else float(x) for x in values])  # type: ignore[arg-type]
    return np.where(np.isfinite(found), found, np.nan)


def _some_rows(projection: Projection) -> None:
    if projection.stopped and not projection.rows:
        raise InputError(f"There is nothing to plot: at once {projection.stopped.reason}. Hold another rate.")


def plot_births(projection: Projection, axes: "Axes | None" = None) -> "Axes":
    """Yearly births by the direct solution, with the stable line and the sum of waves about it."""
    _some_rows(projection)
    axes = style.prepared(axes, "Births after the census", "years from the census", "female births a year")
    times = np.array([row.time for row in projection.rows], float)
    births = _floats([row.births for row in projection.rows])
    label = "direct solution" if projection.waves else "births"
    axes.plot(
        times, births, label=label, drawstyle="steps-post" if projection.step else "default", **style.line(0)
    )
    if projection.waves and (count := len(projection.waves) - 1):
        series = _floats([row.births_series for row in projection.rows])
        axes.plot(times, series, label=f"stable line with {count} wave{'s' * (count > 1)}", **style.line(1))
    if projection.stable_births is not None and projection.growth_rate is not None:
        with np.errstate(over="ignore"):
            line = float(projection.stable_births) * np.exp(float(projection.growth_rate) * times)
        axes.plot(times, line, label="stable line", **style.line(3))
    if projection.stopped:
        axes.axvline(projection.stopped.time, color=style.COLOURS[5], linewidth=1, label="the process stops")
    known = births[np.isfinite(births)]
    if len(known) and known.min() > 0 and known.max() > 30 * known.min():
        axes.set_yscale("log")
    axes.margins(x=0.01)
    axes.legend(frameon=False)
    return axes


def _outline(rows: Sequence[AgeCount | AgeShare]) -> tuple[Array, list[float]]:
    """Shares per year of age, and the edges of their groups. An open group is drawn a twentieth as wide as the rest."""
    widths = [float(row.width or row.age / 20 or 1) for row in rows]
    edges = [float(row.age) for row in rows]
    return _floats([row.share for row in rows]) / widths, [*edges, edges[-1] + widths[-1]]


def plot_pyramids(
    projection: Projection, axes: "Axes | None" = None, times: Sequence[int] | None = None
) -> "Axes":
    """The women by age at a few times, side by side, each against the outline of the stable population."""
    _some_rows(projection)
    if times is None:
        last = len(projection.rows) - 1
        times = sorted({projection.rows[round(last * share)].time for share in (0, 0.15, 0.3, 0.6, 1)})
    shapes = [_outline(projection.age_structure(time)) for time in times]
    stable = _outline(projection.stable_ages) if projection.stable_ages else None
    axes = style.prepared(
        axes, "Women by age, as shares of all women", "years from the census", "age (years)"
    )
    widest = max(np.nanmax(np.nan_to_num(heights)) for heights, _ in [*shapes, *filter(None, [stable])]) or 1
    for place, (heights, edges) in enumerate(shapes):
        half = np.nan_to_num(heights) / widest * 0.47
        axes.stairs(
            place + half,
            edges,
            baseline=place - half,
            orientation="horizontal",
            fill=True,
            color=style.COLOURS[2],
            alpha=0.55,
        )
        for side in (-1, 1) if stable else ():
            assert stable is not None
            axes.stairs(
                place + side * stable[0] / widest * 0.47,
                stable[1],
                baseline=None,
                orientation="horizontal",
                color=style.COLOURS[0],
                linewidth=1,
                label="stable population" if (place, side) == (0, 1) else None,
            )
    distances = {row.time: row.distance for row in projection.rows}
    labels = [f"{x}" if distances[x] is None else f"{x}\nΔ = {float(distances[x] or 0):.2g}" for x in times]
    axes.set_xticks(range(len(times)), labels)
    axes.set(xlim=(-0.55, len(times) - 0.45), ylim=(0, shapes[0][1][-1] * 1.12))
    axes.grid(axis="x", visible=False)
    if stable:
        axes.legend(frameon=False, loc="upper right")
    return axes


def _draw_lines(axes: "Axes", lines: Sequence[StableEquivalent], kind: str, times: Array) -> None:
    for index, line in enumerate(lines):
        if size := getattr(line, kind):
            values = abs(float(size)) * np.exp(float(line.growth_rate) * times)
            axes.plot(
                times, values, color=style.COLOURS[3], linewidth=0.6, label=None if index else "stable lines"
            )
    axes.set(yscale="log", xlim=(times[0], times[-1]))


def plot_envelope(envelope: Envelope, axes: "Axes | None" = None, line: str = "population") -> "Axes":
    """The stable lines of `population`, `births`, `growth` or `deaths`, and the envelope that they touch."""
    touching = [(x.growth_rate, at) for x in envelope.lines if (at := x.contact(line))]
    if not touching:
        raise InputError(
            f"No line of {line} has a point of contact. Give a whole life table, and a rate other than 0."
        )
    times, sizes = _floats([at.time for _, at in touching]), np.abs(_floats([at.value for _, at in touching]))
    unit = "women" if line == "population" else f"{line} a year" + ", either sign" * (line == "growth")
    axes = style.prepared(axes, f"Envelope of the stable {line}", "years from the census", unit)
    margin = max(5, 0.15 * np.ptp(times))
    _draw_lines(axes, envelope.lines, line, np.array([times.min() - margin, times.max() + margin]))
    # The envelope of growth has a branch for each sign of the rate.
    split = sum(rate < 0 for rate, _ in touching) if line == "growth" else 0
    curve = [np.insert(x, split, np.nan) for x in (times, sizes)]
    axes.plot(*curve, marker="o", markersize=4, label="envelope", **style.line(0))
    for rate, at in touching:
        if rate == 0:
            axes.plot([float(at.time)], [float(at.value)], label="stationary peak", **style.points(1))
    axes.set_ylim(sizes.min() / 1.3, sizes.max() * 1.8)
    axes.legend(frameon=True, framealpha=1, edgecolor="none", loc="lower center")
    return axes


def plot_bundle(bundle: Bundle, axes: "Axes | None" = None) -> "Axes":
    """The stable lines of one fertility, and the point that they pass closest to."""
    axes = style.prepared(axes, "Stable populations of one fertility", "years from the census", "women")
    time = float(bundle.time)
    _draw_lines(axes, bundle.lines, "population", np.array([min(0, time) - 15, max(0, time) + 45]))
    axes.plot([time], [float(bundle.population)], label="closest meeting", **style.points(1))
    axes.legend(frameon=False)
    return axes
