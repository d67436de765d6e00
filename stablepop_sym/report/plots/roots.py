"""Roots in the complex plane, and a root locus."""

import itertools
import math
from typing import TYPE_CHECKING, Any

from stablepop_sym.numeric.exact import plain
from stablepop_sym.population.locus import Locus
from stablepop_sym.population.root_results import Root, Roots
from stablepop_sym.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ACROSS, _UP = "real part x (per year)", "imaginary part y (radians per year)"
_MOST_LABELS = 4


def _kind(root: Root) -> str:
    if root.spurious:
        return "spurious root"
    if root.grid_artifact:
        return "artifact of the age groups"
    if root.continued:
        return "root of the continuation"
    return "real root" if root.period is None else "birth wave"


_LOOKS: dict[str, dict[str, Any]] = {
    "real root": style.points(1) | {"markersize": 6},
    "birth wave": style.points(0),
    "root of the continuation": style.points(2),
    "artifact of the age groups": style.points(0)
    | {"color": style.COLOURS[3], "fillstyle": "none", "markersize": 4},
    "spurious root": style.points(5),
}


def _label(axes: "Axes", text: str, place: tuple[float, float], colour: str) -> None:
    axes.annotate(
        text,
        place,
        xytext=(0, 6),
        ha="center",
        textcoords="offset points",
        fontsize=8,
        color=colour,
        parse_math=False,
    )


def plot_roots(roots: Roots, axes: "Axes | None" = None) -> "Axes":
    """The roots in the complex plane. A wave's distance from the dashed line is its damping.

    The region in which the list is complete is shaded, and roots that are no waves of the population are set apart.
    """
    axes = style.prepared(axes, f"Roots of the renewal equation ({roots.guarantee})", _ACROSS, _UP)
    for kind, look in _LOOKS.items():
        if chosen := [complex(root.value) for root in roots if _kind(root) == kind]:
            axes.plot(
                [z.real for z in chosen],
                [z.imag for z in chosen],
                label=kind,
                clip_on=False,
                zorder=3,
                **look,
            )
    waves = [root for root in roots if _kind(root) == "birth wave" and root.value.imag > 0]
    tallest = max((float(root.value.imag) for root in roots), default=0)
    for rank, root in enumerate(waves):
        times = f", multiplicity {root.multiplicity}" * (root.multiplicity > 1)
        if (
            times
            or not rank
            or (rank < _MOST_LABELS and tallest < 3 * max(x.value.imag for x in waves[:_MOST_LABELS]))
        ):
            place = float(root.value.real), float(root.value.imag)
            _label(axes, f"{float(root.period or 0):.3g} years{times}", place, style.COLOURS[0])
    if roots.growth_rate is not None:
        look = style.line(1) | {"linewidth": 0.9}
        axes.axvline(float(roots.growth_rate), label=f"growth rate {float(roots.growth_rate):.4g}", **look)
    xmin, xmax, ymin, ymax = map(float, roots.region)
    axes.margins(0.1)
    axes.locator_params("x", nbins=6)
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    if not roots.leading or not roots:
        # The bound on the right can be far beyond every root, and would squeeze them to one side.
        left, right = min(left, xmin), max(right, min(xmax, 2 * right - left)) if roots else max(right, xmax)
        bottom, top = min(bottom, ymin), max(top, ymax)
    sides, ends = ((xmin, right), (bottom, top)) if roots.leading else ((xmin, xmax), (ymin, ymax))
    axes.fill_between(sides, *ends, color=style.FAINT, alpha=0.3, linewidth=0, label="no other root here")
    axes.set(xlim=(min(left, xmin - (right - left) / 40), right), ylim=(bottom, top))
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    return axes


def plot_locus(locus: Locus, axes: "Axes | None" = None) -> "Axes":
    """The paths of the real root and the leading waves, with the parameter's value at their ends."""
    axes = style.prepared(axes, f"The leading roots as {locus.name} changes", _ACROSS, _UP)
    ranked = [[root for root in roots if not root.grid_artifact] for roots in locus.roots]
    for rank in range(max(map(len, ranked))):
        path = [
            (value, complex(roots[rank].value))
            for value, roots in zip(locus.values, ranked, strict=True)
            if rank < len(roots)
        ]
        points, steps = [path[0][1]], sorted(abs(b[1] - a[1]) for a, b in itertools.pairwise(path))
        for _, z in path[1:]:
            # Where another wave takes the lead, the path is broken.
            points += (
                [complex(math.nan, math.nan), z] if abs(z - points[-1]) > 6 * steps[len(steps) // 2] else [z]
            )
        look: dict[str, Any] = style.points(rank) | style.line(rank) | {"markersize": 3.5, "linewidth": 1}
        axes.plot(
            [z.real for z in points],
            [z.imag for z in points],
            label=f"pair {rank}" if rank else "real root",
            **look,
        )
        for value, z in (path[0], path[-1]):
            _label(axes, f"{locus.name} = {plain(value)}", (z.real, z.imag), look["color"])
    axes.margins(0.14, 0.08)
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    return axes
