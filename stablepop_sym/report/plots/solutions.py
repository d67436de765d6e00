"""The book's diagrams: an index against the growth rate with its crossings, and a compatibility line."""

from typing import TYPE_CHECKING, Any

from stablepop_sym.families.lines import CompatibilityLine
from stablepop_sym.families.solver import Solutions
from stablepop_sym.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINE_AXES = {
    "II.24": ("age (years)", "ln p(a) − ln C(a)"),
    "II.26": ("age (years)", "ln d(a) − ln(−p′(a))"),
    "IV.6": ("C(a) / d(a)", "−C′(a) / d(a)"),
}


def _draw(axes: "Axes", points: list[tuple[float, float]], **look: Any) -> None:
    axes.plot([x for x, _ in points], [y for _, y in points], **look)


def _mark(axes: "Axes", crossings: list[tuple[float, float]]) -> None:
    if crossings:
        rates = ", ".join(dict.fromkeys(f"{rate:.4g}" for rate, _ in crossings))
        _draw(axes, crossings, zorder=3, label=f"r = {rates}", **style.points(1) | {"marker": "o"})


def plot_solutions(found: Solutions, axes: "Axes | None" = None) -> "Axes":
    """The given index against the growth rate, the given level, and the solutions where they cross.

    Where the growth rate itself is given, the curves are the birth and death rates.
    """
    family = f"The family {found.family}(r)"
    title = f"{family} of {found.description}"
    axes = style.prepared(axes, title if len(title) < 75 else family, "growth rate r", "rate per person-year")
    if search := found.search:
        points, level = search.traced(), float(search.level)
        axes.set_ylabel(search.function.meaning.removeprefix("the "))
        _draw(axes, points, **style.line(0))
        axes.axhline(level, label=f"given: {level:.6g}", **style.line(1))
        _mark(axes, [(float(solution.growth_rate), level) for solution in found])
        # A steep end of the curve would flatten the part near the level.
        values = [value for _, value in points]
        if values and level > 0 and min(values) < 4 * level < max(values):
            axes.set_ylim(min(0, min(values)), 4 * level)
    else:
        for number, name in enumerate(("birth-rate", "death-rate")):
            _draw(axes, found.rate_curve(name), label=name.replace("-", " "), **style.line(2 * number))
        rates = [(x.growth_rate, rate or 0) for x in found for rate in (x.birth_rate, x.death_rate)]
        _mark(axes, [(float(x), float(y)) for x, y in rates])
    if (ceiling := found.ceiling) and float(ceiling.growth_rate) <= float(found.range[1]):
        axes.axvline(float(ceiling.growth_rate), label="ceiling on r", **style.line(3))
    axes.legend(frameon=False)
    return axes


def plot_compatibility_line(line: CompatibilityLine, axes: "Axes | None" = None) -> "Axes":
    """The points of the age groups, and the line fitted to them."""
    rates = {"r": line.growth_rate, "b": line.birth_rate, "d": line.death_rate}
    read = ", ".join(f"{name} = {float(value):.4g}" for name, value in rates.items() if value is not None)
    axes = style.prepared(axes, f"Compatibility line {line.formula}: {read}", *_LINE_AXES[line.formula])
    for fitted, look in ((True, style.points(0)), (False, {**style.points(3), "markerfacecolor": "none"})):
        if chosen := [(float(point.x), float(point.y)) for point in line.points if point.fitted == fitted]:
            _draw(axes, chosen, label=f"ages {line.ages}" if fitted else "left out", **look)
    ends = [0, max(float(point.x) for point in line.points)]
    heights = [float(line.intercept) + float(line.slope) * x for x in ends]
    axes.plot(ends, heights, label=line.fit.replace("-", " "), **style.line(1))
    axes.legend(frameon=False)
    return axes
