"""The book's diagrams: an index against the growth rate with its crossings, and a compatibility line."""

from typing import TYPE_CHECKING

from stablepop_sym.families.lines import CompatibilityLine
from stablepop_sym.families.search import IndexCurve, Search
from stablepop_sym.families.solver import Solutions
from stablepop_sym.numeric.exact import rational
from stablepop_sym.numeric.precision import context
from stablepop_sym.population.given import Index
from stablepop_sym.report.plots import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STEPS = 160
_LINE_AXES = {
    "II.24": ("age (years)", "ln p(a) − ln C(a)"),
    "II.26": ("age (years)", "ln d(a) − ln(−p′(a))"),
    "IV.6": ("C(a) / d(a)", "−C′(a) / d(a)"),
}


def _traced(search: Search) -> tuple[list[float], list[float]]:
    if search.curve is None:
        return [], []
    ctx, lower, upper = context(30), float(search.curve.lower), float(search.curve.upper)
    rates = [lower + (upper - lower) * (k + 0.5) / _STEPS for k in range(_STEPS)]
    points = sorted([*search.curve.samples, *((x, float(search.function(ctx, ctx.mpf(x)))) for x in rates)])
    return [x for x, _ in points], [y for _, y in points]


def _mark(axes: "Axes", crossings: list[tuple[float, float]]) -> None:
    if crossings:
        rates = ", ".join(dict.fromkeys(f"{rate:.4g}" for rate, _ in crossings))
        axes.plot(
            *zip(*crossings, strict=True),
            zorder=3,
            label=f"r = {rates}",
            **{**style.points(1), "marker": "o"},
        )


def plot_solutions(found: Solutions, axes: "Axes | None" = None) -> "Axes":
    """The given index against the growth rate, the given level, and the solutions where they cross.

    Where the growth rate itself is given, the curves are the birth and death rates.
    """
    search = found._search
    title = f"The family {found.family}(r) of {found._family.description}"
    axes = style.prepared(
        axes,
        title if len(title) < 75 else f"The family {found.family}(r)",
        "growth rate r",
        "rate per person-year",
    )
    if search:
        rates, values = _traced(search)
        level = float(search.level)
        axes.set_ylabel(search.function.meaning.removeprefix("the "))
        axes.plot(rates, values, **style.line(0))
        axes.axhline(level, label=f"given: {level:.6g}", **style.line(1))
        _mark(axes, [(float(solution.growth_rate), level) for solution in found])
        # A steep end of the curve would flatten the part near the level.
        if values and level > 0 and min(values) < 4 * level < max(values):
            axes.set_ylim(min(0, min(values)), 4 * level)
    else:
        lower, *_, upper = sorted([*found.range, *(rational(x.growth_rate) for x in found)])
        for number, name in enumerate(("birth-rate", "death-rate")):
            curve = Search(IndexCurve(found._family, Index(name)), lower, lower, upper, found.digits)
            rates, values = _traced(curve)
            axes.plot(rates, values, label=name.replace("-", " "), **style.line(2 * number))
        _mark(
            axes,
            [
                (float(x.growth_rate), float(rate or 0))
                for x in found
                for rate in (x.birth_rate, x.death_rate)
            ],
        )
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
        if chosen := [point for point in line.points if point.fitted == fitted]:
            label = f"ages {line.ages}" if fitted else "left out"
            axes.plot(
                [float(point.x) for point in chosen],
                [float(point.y) for point in chosen],
                label=label,
                **look,
            )
    ends = [0, max(float(point.x) for point in line.points)]
    heights = [float(line.intercept) + float(line.slope) * x for x in ends]
    axes.plot(ends, heights, label=line.fit.replace("-", " "), **style.line(1))
    axes.legend(frameon=False)
    return axes
