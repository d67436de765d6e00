"""The sensitivity of the growth rate, by age."""

from typing import TYPE_CHECKING

from stablepop_sym.errors import InputError
from stablepop_sym.population.sensitivity import Sensitivity
from stablepop_sym.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_sensitivity(result: Sensitivity, axes: "Axes | None" = None) -> "Axes":
    """The sensitivities to fertility and to mortality, per year of age. An open group is left out."""
    rows = [(row, float(row.width)) for row in result.by_age if row.width is not None]
    if not rows:
        raise InputError("There is only an open age group, which cannot be plotted. Ask for more ages.")
    axes = style.prepared(
        axes,
        "Sensitivity of the growth rate",
        "age (years)",
        "change in ρ per unit of the rate, per year of age",
    )
    edges = [float(rows[0][0].age), *(float(row.age) + width for row, width in rows)]
    for index, name in enumerate(("fertility", "mortality")):
        heights = [float(getattr(row, name)) / width for row, width in rows]
        axes.stairs(heights, edges, baseline=None, label=f"to {name}", **style.line(index))
    axes.axhline(0, color=style.COLOURS[3], linewidth=0.6)
    axes.set(xlim=(edges[0], edges[-1]))
    axes.legend(frameon=False)
    return axes
