"""Roots and birth waves, the Leslie matrix, and a root locus."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.numeric.exact import Number, exact, plain, rounded
from stablepop_sym.numeric.precision import Real
from stablepop_sym.population.leslie import Leslie
from stablepop_sym.population.locus import Locus
from stablepop_sym.population.root_results import Recheck, Root, Roots
from stablepop_sym.report.page import Block, Cell, Column, Page, Rounded, Table, lays_out, records, table
from stablepop_sym.report.pages.formulae import equation

_GUARANTEES = {
    "proved": "Proved in ball arithmetic",
    "checked": "Checked at two precisions, with estimated errors and no proof",
}


def _parts(name: str, prefix: str, headings: Sequence[str], digits: int = 6) -> list[Column]:
    """The real and imaginary parts of a row's complex number, which may be missing."""

    def part(side: str) -> Callable[[Any], Cell]:
        return lambda row: (
            None if (z := getattr(row, name)) is None else getattr(getattr(z, "value", z), side)
        )

    sides = zip(("re", "im"), ("real", "imag"), headings, strict=True)
    return [Column(prefix + key, heading, digits, part(side)) for key, side, heading in sides]


_ROOT = [
    *_parts("value", "", "xy"),
    Column("multiplicity"),
    Column("radius"),
    Column("period", "period (years)", 6),
    Column("damping", "damping (per year)", 6),
    Column("half_life", "half-life (years)", 6),
    *map(Column, ("grid_artifact", "continued", "spurious")),
]
_EIGENVALUE = [
    *_parts("value", "", ("Re λ", "Im λ")),
    Column("multiplicity"),
    *_parts("rate", "rate_", ("rate x", "rate y")),
    *_parts("root", "root_", ("root x", "root y")),
]


def root_records(roots: Roots) -> list[dict[str, Any]]:
    """The roots under their JSON keys."""
    return records(_ROOT, roots)


def _brief(*cells: Cell, digits: int = 6) -> list[Cell]:
    return [Rounded(cell, digits) for cell in cells]


def _is_wave(root: Root) -> bool:
    return root.period is not None and not (root.grid_artifact or root.spurious)


def waves_table(roots: Roots) -> Table:
    """The birth waves in brief, for `analyze`."""
    return table("Birth waves: the complex roots x ± iy", _ROOT, filter(_is_wave, roots))


def _remarks(root: Root) -> str:
    remarks = {
        f"multiplicity {root.multiplicity}": root.multiplicity > 1,
        "grid artifact": root.grid_artifact,
        "continued": root.continued,
        "spurious": root.spurious,
    }
    return ", ".join(remark for remark, applies in remarks.items() if applies)


def _roots_table(roots: Roots) -> Table:
    """Long numbers take a line each, so that none is cut."""
    if roots.digits > 24:
        headings, rows = ["", "part", "value", "radius", "remark"], []
        for number, root in enumerate(roots, 1):
            rows += [[number, "x", root.value.real, Rounded(root.radius, 1), _remarks(root)]]
            rows += [["", "y", root.value.imag, "", ""]]
    else:
        headings = ["", "x", "y", "radius", "remark"]
        rows = [
            [number, root.value.real, root.value.imag, Rounded(root.radius, 1), _remarks(root)]
            for number, root in enumerate(roots, 1)
        ]
    shown = 5 if any(map(_remarks, roots)) else 4
    return Table("Roots x + iy", headings[:shown], [row[:shown] for row in rows])


def _inward(side: Real, *, up: bool) -> str:
    """A side of the region in at most ten digits, rounded so that the claim still holds."""
    return plain(rounded(Fraction(Decimal(str(side))), 10, up=up))


def _claim(roots: Roots) -> str:
    xmin, xmax, ymin, ymax = (_inward(side, up=k % 2 == 0) for k, side in enumerate(roots.region))
    if roots.leading:
        claim = f"no other root, anywhere in the plane, has a real part above {xmin}"
    else:
        claim = f"there is no other root with x from {xmin} to {xmax} and y from {ymin} to {ymax}"
    return f"{_GUARANTEES[roots.guarantee]}: {claim}."


@lays_out
def roots_page(roots: Roots, fade_to: Number = "0.01") -> Page:
    """Every root, its wave, and what is claimed. `fade_to` is the share at which a wave counts as gone."""
    share = exact(fade_to, "The share of a wave")
    found = [
        record | {"decay_per_generation": root.decay_per_generation, "fading_time": root.fading_time(share)}
        for root, record in zip(roots, root_records(roots), strict=True)
    ]
    blocks: list[Block] = [
        f"For {roots.description}{f', read as {roots.reading}' if roots.reading else ''}:",
        equation(formula(roots.equation)),
        _roots_table(roots) if roots else "There is no root in the region.",
    ]
    keys = {"period": "period", "damping": "damping", "half_life": "half-life"}
    if any(record["decay_per_generation"] is not None for record in found):
        keys["decay_per_generation"] = "left after a generation"
    keys["fading_time"] = f"falls to {plain(100 * share)}% in"
    waves = [
        [number, *_brief(*(record[key] for key in keys))]
        for number, (root, record) in enumerate(zip(roots, found, strict=True), 1)
        if _is_wave(root) and root.value.imag > 0
    ]
    if waves:
        blocks.append(Table("Birth waves (times in years, damping per year)", ["", *keys.values()], waves))
    blocks += filter(None, [_claim(roots), roots.verdict])
    claims = ("region", "guarantee", "leading", "equation", "growth_rate", "converges", "verdict")
    data = {"roots": found, **{key: getattr(roots, key) for key in claims}, "fade_to": share}
    return Page.of(roots, "Roots of the renewal equation", blocks, data, found)


@lays_out
def recheck_page(recheck: Recheck) -> Page:
    """The verdict of the second judge."""
    data = {key: getattr(recheck, key) for key in ("agrees", "largest_gap", "digits")}
    return Page("A second judge", [recheck.verdict], data, [data])


def with_recheck(page: Page, recheck: Recheck) -> Page:
    """A page of roots with that verdict after them."""
    extra = recheck_page(recheck)
    return replace(page, blocks=[*page.blocks, *extra.blocks], data={**page.data, "recheck": extra.data})


@lays_out
def leslie_page(leslie: Leslie) -> Page:
    """The entries of the matrix that are not zero, and its eigenvalues beside the continuous roots."""
    blocks: list[Block] = []
    if leslie.fertilities is not None and leslie.survivals is not None:
        entries = enumerate(zip(leslie.fertilities, [*leslie.survivals, None], strict=True))
        rows = [[k * leslie.step, *_brief(*pair)] for k, pair in entries]
        title = f"Leslie matrix, in steps of {plain(leslie.step)} year{'s' * (leslie.step != 1)}"
        blocks.append(Table(title, ["class from age", "first row", "survival to the next"], rows))
    title = "Eigenvalues λ, the rates ln λ / step, and the continuous roots that they match"
    blocks.append(table(title, _EIGENVALUE, leslie.eigenvalues))
    data = {key: getattr(leslie, key) for key in ("step", "fertilities", "survivals", "matrix")}
    eigenvalues = records(_EIGENVALUE, leslie.eigenvalues)
    return Page.of(leslie, "Leslie matrix", blocks, data | {"eigenvalues": eigenvalues}, eigenvalues)


def with_leslie(page: Page, leslie: Leslie) -> Page:
    """A page of roots with the matrix after them. Its one CSV table is then that of the eigenvalues."""
    extra = leslie_page(leslie)
    return replace(
        page,
        blocks=[*page.blocks, *extra.blocks],
        data={**page.data, "leslie": extra.data},
        records=extra.records,
        notes=[*page.notes, *extra.notes],
    )


@lays_out
def locus_page(locus: Locus) -> Page:
    """ρ and the leading waves at each value of the parameter."""
    points = list(zip(locus.values, locus.roots, strict=True))
    found = [{"value": value, **record} for value, roots in points for record in root_records(roots)]
    rows = []
    for value, roots in points:
        waves = waves_table(roots).rows
        lead = [value, Rounded(roots.growth_rate, 6)]
        rows += [[*(["", ""] if k else lead), *wave] for k, wave in enumerate(waves or [[None] * 5])]
    guarantee = "proved" if all(roots.guarantee == "proved" for roots in locus.roots) else "checked"
    blocks: list[Block] = [
        Table("", [locus.name, "ρ", "x", "y", "period", "damping", "half-life"], rows),
        f"{_GUARANTEES[guarantee]}, at each value.",
    ]
    listed = [
        {"value": value, "roots": root_records(roots), "region": roots.region} for value, roots in points
    ]
    data = {"parameter": locus.name, "locus": listed, "guarantee": guarantee}
    return Page.of(locus, f"The leading roots as {locus.name} changes", blocks, data, found)
