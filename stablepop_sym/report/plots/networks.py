"""The network chart, and a census beside its fit."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from stablepop_sym.errors import InputError
from stablepop_sym.estimation.network.indices import checked_index
from stablepop_sym.estimation.network.points import ChartLine
from stablepop_sym.estimation.network.populations import Network, NetworkTable
from stablepop_sym.estimation.results import Estimate, Intervals, Known
from stablepop_sym.population.given import Index
from stablepop_sym.report.plots import style
from stablepop_sym.schedules.life_table import LifeTable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_network(
    network: Network | Sequence[Network],
    axes: "Axes | None" = None,
    *,
    across: str | Index = "death-rate",
    up: str | Index = "birth-rate",
    sex: str = "both",
    gross_rates: tuple[float, float] = (1, 4),
) -> "Axes":
    """The curves of constant e₀ and of constant R' against any two indices (graphs VII.1, VII.3 and VII.8).

    Several networks are drawn over each other, the first with labels. `gross_rates` is the range of R' to cover.
    """
    networks = [network] if isinstance(network, Network) else list(network)
    across, up = checked_index(across), checked_index(up)
    title = f"The {networks[0].series} network" if len(networks) == 1 else "The three networks"
    axes = style.prepared(axes, title, str(across), str(up))
    axes.grid(False)
    for number, one in enumerate(networks):
        mortality, fertility = one.chart(across, up, sex, gross_rates)
        for kind, lines in enumerate((mortality, fertility)):
            look: dict[str, Any] = style.line(kind if len(networks) == 1 else number) | {
                "linewidth": 0.6 if number else 0.9
            }
            name = (
                ("constant $e_0$", "constant $R'$")[kind] if len(networks) == 1 else one.series * (kind == 0)
            )
            for k, line in enumerate(lines):
                axes.plot(line.across, line.up, label=name if name and k == 0 else None, **look)
            if number == 0:
                _label(axes, lines, kind, look["color"])
    axes.margins(0.09)
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    return axes


def plot_network_table(table: NetworkTable, axes: "Axes | None", across: str, up: str) -> "Axes":
    """The chart of the networks of a table, over at least its gross reproduction rates."""
    networks = list({x.series: x.network for x in table.populations}.values())
    rates = [float(x.gross_reproduction_rate) for x in table.populations]
    reach = min(1, *rates), max(4, *rates)
    return plot_network(networks, axes, across=across, up=up, sex=table.sex or "both", gross_rates=reach)


def _label(axes: "Axes", lines: Sequence[ChartLine], kind: int, colour: str) -> None:
    """Name each curve beyond the end at which the curves lie furthest apart, unless a name is there already."""
    points = np.array([[line.across, line.up] for line in lines])
    scale = np.maximum(np.ptp(points, axis=(0, 2)), 1e-12)
    ends = [points[:, :, k] / scale for k in (0, -1)]
    end = max((0, -1), key=lambda k: float(np.median(np.hypot(*np.diff(ends[k], axis=0).T))))
    named: list[Any] = []
    for line, place, curve in zip(lines, ends[end], points, strict=True):
        if any(np.all(np.abs(place - other) < (0.06, 0.04)) for other in named):
            continue
        outward = place - curve[:, 2 if end == 0 else -3] / scale
        outward *= (17 if kind else 10) / max(float(np.hypot(*outward)), 1e-12)
        text = f"{line.value:.0f}" if kind == 0 else f"$R'$ {line.value:g}"
        axes.annotate(
            text,
            curve[:, end],
            outward,
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=8,
            color=colour,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.4, "alpha": 0.8},
        )
        named.append(place)


def _plane(result: Estimate) -> tuple[Known, Known] | None:
    """The two indices that the leading method rests on; for a best fit, those of the next method."""
    for finding in result.findings:
        if len(finding.given) >= 2:
            across, up, *_ = sorted(finding.given, key=lambda x: x.is_interval)
            return across, up
    return None


def plot_estimate(result: Estimate, axes: "Axes | None" = None) -> "Axes":
    """The network chart for the indices of an estimate, with their point or box on it."""
    if (plane := _plane(result)) is None:
        return plot_fit(result, axes)
    across, up = plane
    found = Intervals.around([*result.solutions, *filter(None, [result.intervals])])
    rates = [float(x) for x in vars(found.gross_reproduction_rate).values()] if found else []
    axes = plot_network(
        [finding.network for finding in result.leading],
        axes,
        across=across.index,
        up=up.index,
        sex=across.sex if across.index.ages else up.sex,
        gross_rates=(0.8 * min(rates), 1.2 * max(rates)) if rates else (1, 4),
    )
    colour = style.COLOURS[4]
    if across.is_interval or up.is_interval:
        corners = [(across.low, up.low), (across.high, up.low), (across.high, up.high), (across.low, up.high)]
        axes.fill(
            *np.array(corners, float).T,
            facecolor=f"{colour}66",
            edgecolor=colour,
            linewidth=1.6,
            label="given",
            zorder=3,
        )
    else:
        axes.plot(float(across.value), float(up.value), label="given", zorder=3, **style.points(4))
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    return axes


def plot_fit(result: Estimate, axes: "Axes | None" = None) -> "Axes":
    """The age distribution of each census, with that of each population that was estimated."""
    if not result.censuses:
        raise InputError(
            "There is no fit to plot: that needs a census, and a model population that meets the data."
        )
    axes = style.prepared(
        axes, "Census and model", "age (years)", "share of the ages fitted, per year of age"
    )
    each, rows = len(result.censuses) // len(result.solutions), result.censuses[0].residuals
    # An open group is drawn as if it ended at 85.
    widths = np.array([float(row.width or max(5, 85 - float(row.age))) for row in rows])
    edges = float(rows[0].age) + np.append(0, widths.cumsum())
    for k, solution in enumerate(result.solutions):
        fitted = np.array([float(row.fitted) for row in result.censuses[k * each].residuals])
        years, rate = float(solution.life_expectancy), float(solution.gross_reproduction_rate)
        label = f"{solution.series}, $e_0$ = {years:.1f}, $R'$ = {rate:.2f}"
        axes.stairs(fitted / widths, edges, baseline=None, label=label, **style.line(k))
    for k, check in enumerate(result.censuses[:each]):
        observed = np.array([float(row.observed) for row in check.residuals])
        label = check.label.replace("$", r"\$")
        axes.plot(edges[:-1] + widths / 2, observed / widths, label=label, **style.points(k + 1))
    axes.set_ylim(bottom=0)
    axes.legend(frameon=False, fontsize=8)
    return axes


def plot_life_tables(tables: Sequence[LifeTable], axes: "Axes | None" = None) -> "Axes":
    """Death rates by age, on a logarithmic scale."""
    axes = style.prepared(axes, "Model life tables", "age (years)", "deaths per person-year")
    for k, table in enumerate(tables):
        ages = [float(group.age + (group.width or 5) / 2) for group in table.groups]
        axes.semilogy(
            ages, list(map(float, table.death_rates)), label=table.label, **style.line(k) | {"linewidth": 1}
        )
    if len(tables) <= 14:
        axes.legend(frameon=False, fontsize=7, loc="upper left", bbox_to_anchor=(1, 1))
    return axes
