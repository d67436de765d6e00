"""One style for every plot. Series differ in line and marker as well as colour, so they stay legible in grey."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from stablepop_sym.errors import InputError
from stablepop_sym.report.output import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = ("#14213d", "#d1600d", "#2a8fbd", "#6a6a6a", "#1b7f5c", "#b05a9c")
DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 3)))
MARKERS = ("o", "s", "^", "D", "v", "x")
FAINT = "#c9ced6"
SIZE = (6.8, 4.2)


def line(index: int) -> dict[str, Any]:
    """The look of the series with this index, as keywords for `plot`."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": DASHES[index % len(DASHES)],
        "linewidth": 1.6,
    }


def points(index: int) -> dict[str, Any]:
    """Like `line`, for markers with no line."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "linestyle": "",
        "markersize": 5,
    }


def new_figure(size: tuple[float, float] = SIZE) -> "Figure":
    """A figure that needs no screen, for writing to a file."""
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout="constrained")


def prepared(axes: "Axes | None", title: str, across: str, up: str) -> "Axes":
    """The given axes, or new ones from pyplot, titled and labelled in the house style."""
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()
    axes.set_title(title, loc="left", fontsize=11, parse_math=False)
    axes.set(xlabel=across, ylabel=up, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=FAINT, linewidth=0.4)
    return axes


def check_plot_file(path: Path) -> None:
    """Refuse a name that cannot be written, before the work is done."""
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"Cannot tell the format of the plot '{path}'. End its name in .png, .pdf or .svg.")
    if not path.resolve().parent.is_dir():
        raise InputError(f"Cannot write '{path}': its folder does not exist. Create it first.")


def save(figure: "Figure", path: Path) -> None:
    """Write a figure, whole or not at all."""
    check_plot_file(path)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=150)
