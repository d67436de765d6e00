"""The age distributions of a population."""

from typing import TYPE_CHECKING

from stablepop_sym.errors import InputError
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_age_distribution(population: MalthusianPopulation, axes: "Axes | None" = None) -> "Axes":
    """The living and the dead by age, with the stationary population of the same life table for comparison."""
    living = population.age_distribution()
    if living is None:
        raise InputError(
            f"There is no age distribution to plot under {population.mortality.label}. Give a life table for all ages."
        )
    series = {"living": living, "deaths": population.death_distribution()}
    if population.life_expectancy is not None:
        series["living, without growth"] = population.stationary().age_distribution()
    axes = style.prepared(
        axes,
        f"Age distribution at r = {float(population.growth_rate):.4g}",
        "age (years)",
        "share per year of age",
    )
    # An open group is drawn as wide as the group before it.
    last = living[-1].width or (living[-2].width if len(living) > 1 else None) or 1
    edges = [*(float(row.age) for row in living), float(living[-1].age + last)]
    tallest = []
    for index, (label, rows) in enumerate(series.items()):
        if rows is not None:
            heights = [float(row.share) / float(row.width or last) for row in rows]
            axes.stairs(heights, edges, baseline=None, label=label, **style.line(index))
            tallest.append(max(heights[1:] or heights) if label == "deaths" else max(heights))
            if heights[0] > 1.25 * max(tallest):
                axes.annotate(
                    f"deaths in the first group: {heights[0]:.3g}",
                    (0.03, 0.88),
                    xycoords="axes fraction",
                    va="top",
                    fontsize=8,
                    color=style.COLOURS[index],
                )
    axes.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.25 * max(tallest)))
    axes.legend(frameon=False, loc="upper right", ncols=3, fontsize=8, columnspacing=1.2)
    return axes
