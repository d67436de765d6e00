"""The errors of approximations: for one population, by order, by step, and across fertility and mortality."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy

from stablepop_sym.approximations.comparison import Comparison, Point, Sweep
from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae import symbols as s
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.precision import context, convert
from stablepop_sym.population.measuring import series_of
from stablepop_sym.report.pages.approximations import quantity_name
from stablepop_sym.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANEL = (5.8, 4.4)
_MOST_MAPS = 6
_SIZE_OF_ERROR = "size of the relative error"


def _size(error: Any) -> float:
    """An error for a logarithmic axis, on which neither zero nor a breakdown has a place."""
    return abs(float(error)) or math.nan if error is not None else math.nan


def _marked(index: int) -> dict[str, Any]:
    return {**style.points(index), **style.line(index), "markersize": 3.5}


def _logarithmic(axes: "Axes") -> None:
    if any(numpy.isfinite(line.get_ydata()).any() for line in axes.lines):
        axes.set_yscale("log")
    else:
        axes.annotate("no error to draw", (0.5, 0.5), xycoords="axes fraction", ha="center")


def _legend(axes: "Axes", **placing: Any) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False, fontsize=8, handlelength=3, **placing)


def plot_errors(comparison: Comparison, axes: "Axes | None" = None) -> "Axes":
    """The relative error of each approximation, and what its leading term predicts. A series has its highest order."""
    rows = comparison.main
    axes = style.prepared(axes, "Errors for this population", _SIZE_OF_ERROR, "")
    sizes = [_size(row.relative_error) for row in rows]
    predicted = [
        _size(x.predicted_error / x.exact if x.predicted_error and x.exact and x.error else None)
        for x in rows
    ]
    axes.plot(sizes, range(len(rows)), label="measured", **style.points(0))
    axes.plot(
        predicted,
        range(len(rows)),
        label="leading term",
        **{**style.points(1), "marker": "|", "markersize": 9},
    )
    for place, (row, size) in enumerate(zip(rows, sizes, strict=True)):
        if math.isnan(size):
            word = "breaks down" if row.breakdown else "exact" if row.error == 0 else "not measured"
            axes.text(
                0.99, place, word, transform=axes.get_yaxis_transform(), ha="right", va="center", fontsize=7
            )
    if not numpy.isnan(sizes).all():
        axes.set_xscale("log")
    axes.set_yticks(range(len(rows)), [row.id for row in rows], fontsize=7)
    axes.set_ylim(len(rows) - 0.5, -0.5 - (not rows))
    # Outside the axes, where its markers cannot be taken for a row's.
    _legend(axes, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return axes


def plot_series(comparison: Comparison, axes: "Axes | None" = None) -> "Axes":
    """The error of each series in cumulants, by order."""
    axes = style.prepared(axes, "Series in cumulants", "order", _SIZE_OF_ERROR)
    for index, verdict in enumerate(comparison.convergence):
        rows = [row for row in comparison if series_of(row.id) == verdict.series]
        orders = [int(row.id.rpartition("-")[2]) for row in rows]
        label = verdict.series + " (diverges)" * (verdict.converges is False)
        axes.plot(orders, [_size(row.relative_error) for row in rows], label=label, **_marked(index))
    axes.locator_params(axis="x", integer=True)
    _logarithmic(axes)
    _legend(axes)
    return axes


def plot_iterations(comparison: Comparison, axes: "Axes | None" = None) -> "Axes":
    """The error after each step. A straight line adds digits at a steady pace, and a falling arc doubles them."""
    axes = style.prepared(axes, "Iterations", "step", "size of the error in r")
    for index, iteration in enumerate(comparison.iterations):
        if iteration.steps:
            axes.plot([_size(step.error) for step in iteration.steps], label=iteration.id, **_marked(index))
    axes.locator_params(axis="x", integer=True)
    _logarithmic(axes)
    _legend(axes)
    return axes


def plot_graduations(comparison: Comparison, axes: "Axes | None" = None) -> "Axes":
    """Net maternity with the curves that are fitted to it."""
    population, kernel, ctx = comparison.population, comparison.maternity_curve, context(15)
    axes = style.prepared(
        axes, "Net maternity and its graduations", "age (years)", "daughters per year of age"
    )
    last = min(2.2 * float(population.mean_age_at_childbearing), 1.25 * float(kernel.breaks[-1]))
    ages = numpy.linspace(0, last if kernel.breaks[0] > 0 else 1.5 * last, 400)[1:]
    axes.fill_between(
        ages, [float(kernel.value(ctx, ctx.mpf(x))) for x in ages], color=style.FAINT, label="as given"
    )
    curves = {
        x.id.removesuffix("-graduation"): x.curve for x in comparison.graduations if x.curve is not None
    }
    for index, (name, fitted) in enumerate(curves.items()):
        # mpmath's range takes the gamma curve of any shape, where doubles overflow.
        curve = for_mpmath(ctx, (s.a,), fitted)
        heights = [float(curve(convert(ctx, float(x)))) for x in ages]
        axes.plot(ages, heights, label=name, **style.line(index))
    axes.set(xlim=(0, ages[-1]), ylim=(0, None))
    _legend(axes)
    return axes


def _levels(points: Sequence[Point]) -> list[float]:
    return [float(x.level.gross_reproduction_rate or x.level.net_reproduction_rate) for x in points]


def _level_label(points: Sequence[Point]) -> str:
    return (
        "gross reproduction rate R'"
        if points[0].level.gross_reproduction_rate
        else "net reproduction rate R₀"
    )


def _level_axis(axes: "Axes", points: Sequence[Point]) -> None:
    levels = _levels(points)
    axes.set(xscale="log", xlabel=_level_label(points))
    ticks = levels[:: -(-len(levels) // 8)]
    axes.set_xticks(ticks, [f"{x:.3g}" for x in ticks])
    axes.set_xticks([], minor=True)


def plot_sweep(sweep: Sweep, axes: "Axes | None" = None, ids: Sequence[str] | None = None) -> "Axes":
    """The error against the level of fertility, for these ids or the first six, with the tolerance shaded."""
    known = [row.id for row in sweep.points[0].approximations]
    ids = known[: len(style.COLOURS)] if ids is None else ids
    quantities = {row.quantity for row in sweep.points[0].approximations if row.id in ids}
    title = (
        f"Errors in the {quantity_name(*quantities)}"
        if len(quantities) == 1
        else "Errors by level of fertility"
    )
    axes = style.prepared(axes, title, "", _SIZE_OF_ERROR)
    for index, id in enumerate(ids):
        if id not in known:
            raise unknown_name("swept approximation", id, known)
        sizes = [_size(point.approximations[known.index(id)].relative_error) for point in sweep.points]
        axes.plot(_levels(sweep.points), sizes, label=id, **_marked(index))
    _logarithmic(axes)
    if sweep.validity:
        axes.axhline(
            float(sweep.validity[0].tolerance), color=style.FAINT, linewidth=4, zorder=1, label="tolerance"
        )
    _level_axis(axes, sweep.points)
    _legend(axes, loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2)
    return axes


def plot_error_map(sweep: Sweep, axes: "Axes | None" = None, id: str | None = None) -> "Axes":
    """The error of one approximation over fertility and life expectancy. Crosses mark where it breaks down."""
    from matplotlib import colormaps, colors

    rows = [row for row in sweep.map if row.life_expectancy is not None]
    if not rows:
        raise InputError("There is no map to draw. Sweep with life tables that cover all ages.")
    rows.sort(key=lambda row: float(row.life_expectancy or 0))
    known = [row.id for row in rows[0].points[0].approximations]
    if (id := id or known[0]) not in known:
        raise unknown_name("mapped approximation", id, known)
    cells = [[point.approximations[known.index(id)] for point in row.points] for row in rows]
    sizes = [
        [math.nan if x.relative_error is None else max(abs(float(x.relative_error)), 1e-9) for x in line]
        for line in cells
    ]
    axes = style.prepared(axes, f"Error of {id}", "", "life expectancy (years)")
    axes.grid(False)
    steps = [1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1]
    mesh = axes.pcolormesh(
        numpy.array(sizes),
        cmap=colormaps["YlOrBr"],
        norm=colors.BoundaryNorm(steps, 256, extend="both"),
        edgecolor="white",
        linewidth=0.3,
    )
    broken = [(n + 0.5, k + 0.5) for k, line in enumerate(cells) for n, x in enumerate(line) if x.breakdown]
    if broken:
        axes.plot(*zip(*broken, strict=True), **{**style.points(0), "marker": "x"})
        axes.set_title("× breaks down", loc="right", fontsize=8)
    levels, every = _levels(rows[0].points), -(-len(rows[0].points) // 10)
    axes.set_xticks(numpy.arange(0.5, len(levels), every), [f"{x:.3g}" for x in levels[::every]])
    axes.set_yticks(numpy.arange(0.5, len(rows)), [f"{x.life_expectancy:.0f}" for x in rows])
    axes.set_xlabel(_level_label(rows[0].points))
    axes.figure.colorbar(mesh, ax=axes, label=_SIZE_OF_ERROR, format="%g")
    return axes


def _panels(count: int) -> tuple["Figure", list["Axes"]]:
    columns = min(count, 2)
    lines = -(-count // columns)
    figure = style.new_figure((_PANEL[0] * columns, _PANEL[1] * lines) if count > 1 else style.SIZE)
    return figure, [figure.add_subplot(lines, columns, place + 1) for place in range(count)]


def comparison_figure(comparison: Comparison) -> "Figure":
    """A panel for each part that the comparison has."""
    parts = (
        (plot_errors, comparison.approximations),
        (plot_series, comparison.convergence),
        (plot_iterations, comparison.iterations),
        (plot_graduations, any(x.curve is not None for x in comparison.graduations)),
    )
    plots = [plot for plot, present in parts if present]
    if not plots:
        raise InputError("Bounds alone have no plot. Name an approximation or an iteration too.")
    figure, panels = _panels(len(plots))
    for plot, axes in zip(plots, panels, strict=True):
        plot(comparison, axes)
    return figure


def sweep_figure(sweep: Sweep) -> "Figure":
    """The errors against fertility, six to a panel with those for ρ first, and then the maps."""
    rows = sweep.points[0].approximations
    kinds = [[x.id for x in rows if (x.quantity == "growth_rate") == first] for first in (True, False)]
    most = len(style.COLOURS)
    kinds = [[*kinds[0], *kinds[1]]] if len(rows) <= most else kinds
    groups = [ids[n : n + most] for ids in kinds for n in range(0, len(ids), most)] or [[]]
    drawable = any(row.life_expectancy is not None for row in sweep.map)
    mapped = [row.id for row in sweep.map[0].points[0].approximations][:_MOST_MAPS] if drawable else []
    figure, panels = _panels(len(groups) + len(mapped))
    for ids, axes in zip(groups, panels, strict=False):
        plot_sweep(sweep, axes, ids)
    for id, axes in zip(mapped, panels[len(groups) :], strict=True):
        plot_error_map(sweep, axes, id)
    return figure
