"""Roots and birth waves."""

from typing import Any

from stablepop_sym.population.roots import Roots
from stablepop_sym.report.page import Page, Rounded, Table, lays_out


def root_records(roots: Roots) -> list[dict[str, Any]]:
    """The roots under their JSON keys."""
    keys = ("multiplicity", "radius", "period", "damping", "half_life", "grid_artifact")
    return [
        {"re": root.value.real, "im": root.value.imag, **{key: getattr(root, key) for key in keys}}
        for root in roots
    ]


def waves_table(roots: Roots) -> Table:
    """The birth waves in brief, for `analyze`."""
    waves = [root for root in roots if root.period is not None and not root.grid_artifact]
    rows = [
        [Rounded(x, 6) for x in (root.value.real, root.value.imag, root.period, root.damping, root.half_life)]
        for root in waves
    ]
    return Table(
        "Birth waves: the complex roots x ± iy",
        ["x", "y", "period (years)", "damping (per year)", "half-life (years)"],
        rows,
    )


@lays_out
def roots_page(roots: Roots) -> Page:
    """Every root, with the region and the guarantee."""
    records = root_records(roots)
    data = {"roots": records, "region": roots.region, "guarantee": roots.guarantee}
    return Page("Roots", [waves_table(roots)], data, records, roots.notes)
