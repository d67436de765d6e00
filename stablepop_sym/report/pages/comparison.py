"""The whole comparison of approximations, and the sweep across levels of fertility."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import sympy

from stablepop_sym.approximations.comparison import Comparison, Point, Sweep
from stablepop_sym.approximations.graduations import Graduation
from stablepop_sym.approximations.iterations import Iteration
from stablepop_sym.approximations.validity import Level, Span, Validity
from stablepop_sym.formulae.cumulants import SERIES
from stablepop_sym.numeric.exact import plain
from stablepop_sym.population.measuring import Approximation, series_of
from stablepop_sym.report.page import (
    Block,
    Cell,
    Column,
    Math,
    Page,
    Rounded,
    Table,
    lays_out,
    records,
    table,
)
from stablepop_sym.report.pages.analysis import inputs_line
from stablepop_sym.report.pages.approximations import approximation_records, figure, quantity_name, remarks
from stablepop_sym.report.pages.formulae import math

_COLUMNS = 5
_TALL_ROWS = 16
_LONGEST_FORMULA = 70
_SERIES_FOR = dict(zip(SERIES, "ρρbAT", strict=True))
_STEP = (
    Column("number", "step"),
    Column("rate", "trial rate"),
    Column("error", "error", 3),
    Column("ratio", "ratio of errors", 3),
    Column("order", "observed order", 3),
)
_BOUND = (
    Column("id", ""),
    Column("side", "side"),
    Column("value", "bound"),
    Column("gap", "bound - ρ", 3),
    Column("note"),
)


def _errors_table(rows: Sequence[Approximation]) -> Table:
    """Each quantity's exact value, with its approximations below it so that the digits line up."""
    cells: list[list[Cell]] = []
    for quantity in dict.fromkeys(row.quantity for row in rows):
        group = [row for row in rows if row.quantity == quantity]
        exact = next((row.exact for row in group if row.exact is not None), None)
        name = f"{quantity_name(quantity).capitalize()}, exact"
        cells.append([Math(rf"\textbf{{{name}}}", name), exact, "", "", ""])
        cells += [
            [
                Math(rf"\quad\text{{{row.id}}}", f"  {row.id}"),
                figure(row, row.value, row.value.digits if row.value is not None else 0),
                Rounded(row.error, 3),
                Rounded(row.relative_error, 3),
                row.correct_digits,
            ]
            for row in group
        ]
    return Table("", ["", "value", "error", "relative", "correct digits"], cells)


def _short(expr: sympy.Expr) -> Cell:
    shown = math(expr)
    if len(shown.text) > _LONGEST_FORMULA:
        return "too long to show"
    # The strut keeps the fractions of two rows apart.
    return Math(rf"\displaystyle {shown.latex} \vphantom{{\Bigg|}}", shown.text)


def _terms_tables(rows: Sequence[Approximation]) -> list[Block]:
    formulae = [[row.id, _short(row.expression)] for row in rows if row.expression is not None]
    cells = [
        [x.id, Rounded(x.predicted_error, 3), _short(x.error_term)] for x in rows if x.error_term is not None
    ]
    return [
        *_in_parts("The formulae", ["", ""], formulae),
        *_in_parts("Leading error terms", ["", "value here", "term"], cells),
    ]


def _in_parts(title: str, headings: list[str], rows: list[list[Cell]]) -> list[Table]:
    """Rows of displayed fractions are tall, and a LaTeX table must fit on its page."""
    return [
        Table(title + ", continued" * bool(first), headings, rows[first : first + _TALL_ROWS])
        for first in range(0, len(rows), _TALL_ROWS)
    ]


def _series_table(rows: Sequence[Approximation]) -> Table | None:
    by_id = {row.id: row for row in rows if series_of(row.id)}
    orders = sorted({int(id.rpartition("-")[2]) for id in by_id})
    names = [name for name in SERIES if name in map(series_of, by_id)]
    if len(orders) < 2:
        return None
    found = [[by_id.get(f"{name}-{order}") for name in names] for order in orders]
    cells = [
        [order, *(row and figure(row, row.error) for row in line)]
        for order, line in zip(orders, found, strict=True)
    ]
    headings = [f"{name.removesuffix('-series')} ({_SERIES_FOR[name]})" for name in names]
    return Table("Errors of the series in cumulants", ["order", *headings], cells)


def _iteration_tables(iterations: Sequence[Iteration], trace: bool) -> list[Block]:
    followed = [x for x in iterations if x.steps]
    if trace:
        return [table(f"{x.id}: {x.outcome}", _STEP, x.steps) for x in followed]
    rows = [
        [
            x.id,
            *(Rounded(x.steps[n].error, 2) if n < len(x.steps) else "" for n in (1, 2, 3)),
            Rounded(x.order, 3),
            len(x.steps) - 1,
            x.outcome,
        ]
        for x in followed
    ]
    if not rows:
        return []
    title = f"Iterations from r = {plain(float(followed[0].steps[0].rate))}: the error after each step"
    return [Table(title, ["", "step 1", "step 2", "step 3", "order", "steps", "outcome"], rows)]


def _graduations_table(graduations: Sequence[Graduation]) -> Table:
    rows = [
        [
            f"wave {k}" if k else "real root",
            curve.id.removesuffix("-graduation"),
            *(
                Rounded(x, 6)
                for x in (root.value.real, root.value.imag if k else None, root.period, root.damping)
            ),
        ]
        for k in range(max(len(curve.roots) for curve in graduations))
        for curve in graduations
        for root in curve.roots[k : k + 1]
    ]
    return Table(
        "Roots x ± iy of curves fitted to net maternity",
        ["", "curve", "x", "y", "period (years)", "damping"],
        rows,
    )


def _level_cell(level: Level) -> Cell:
    return level.gross_reproduction_rate or level.net_reproduction_rate


def _level_name(level: Level) -> str:
    return "R₀" if level.gross_reproduction_rate is None else "R'"


def _validity_blocks(found: Sequence[Validity]) -> list[Block]:
    low, high = found[0].searched
    name = _level_name(low)

    def cells(span: Span) -> list[Cell]:
        ends = ((span.low, "lowest"), (span.high, "highest"))
        return [
            *(Rounded(_level_cell(end), 5) if end else word for end, word in ends),
            *(Rounded(end.growth_rate, 4) if end else word for end, word in ends),
        ]

    rows = [
        [x.id, *line]
        for x in found
        for line in [*map(cells, x.spans)] or [[None if x.note else "nowhere", "", "", ""]]
    ]
    return [
        Table(
            f"Where the relative error is within {plain(found[0].tolerance * 100)}%",
            ["", f"from {name}", f"to {name}", "from r", "to r"],
            rows,
        ),
        f"The search runs from {name} = {float(_level_cell(low)):.6g} (lowest) to {float(_level_cell(high)):.6g} "
        "(highest), with the age pattern of fertility kept.",
        remarks((x.id, x.note) for x in found),
    ]


def _validity_data(found: Validity) -> dict[str, Any]:
    def ends(low: Level | None, high: Level | None) -> dict[str, Any]:
        return {"low": low and dict(vars(low)), "high": high and dict(vars(high))}

    spans = [ends(span.low, span.high) for span in found.spans]
    return {**vars(found), "spans": spans, "searched": ends(*found.searched)}


def _iteration_data(found: Iteration) -> dict[str, Any]:
    return {**vars(found), "order": found.order, "steps": records(_STEP, found.steps)}


def _graduation_data(found: Graduation) -> dict[str, Any]:
    roots = [
        {"re": x.value.real, "im": x.value.imag, "period": x.period, "damping": x.damping}
        for x in found.roots
    ]
    return {"id": found.id, "roots": roots, "note": found.note}


@lays_out
def comparison_page(comparison: Comparison, trace: bool = False) -> Page:
    """Each approximation with its error. `trace` shows every step of the iterations, and makes them the CSV rows."""
    population, rows = comparison.population, comparison.approximations
    # Of a whole series, the main table has the highest order, and a second table has them all.
    main, bounds = comparison.main, comparison.bounds
    blocks: list[Block | None] = [
        inputs_line(population),
        _errors_table(main) if main else None,
        remarks((row.id, row.breakdown or row.note) for row in rows if row.breakdown or row in main),
        *_terms_tables(main),
        _series_table(rows),
        table("Bounds on ρ", _BOUND, bounds) if bounds else None,
        remarks((f"{x.id} ({x.side})", x.note) for x in bounds),
        *_iteration_tables(comparison.iterations, trace),
        remarks((x.id, x.note) for x in comparison.iterations),
        _graduations_table(comparison.graduations) if comparison.graduations else None,
        remarks((x.id, x.note) for x in comparison.graduations if x.roots),
        *(_validity_blocks(comparison.validity) if comparison.validity else ()),
    ]
    data: dict[str, Any] = {
        "approximations": approximation_records(rows, with_terms=True),
        "series": [{"id": x.series, "converges": x.converges} for x in comparison.convergence],
        "bounds": records(_BOUND, bounds),
        "iterations": [*map(_iteration_data, comparison.iterations)],
        "graduations": [*map(_graduation_data, comparison.graduations)],
        "validity": [*map(_validity_data, comparison.validity)],
    }
    steps = [{"id": x["id"], **step} for x in data["iterations"] for step in x["steps"]]
    shown = (steps if trace else _validity_records(comparison.validity)) or data["approximations"]
    return Page.of(
        comparison, "Approximations against exact values", blocks, data, shown or data["bounds"] or steps
    )


def _validity_records(found: Sequence[Validity]) -> list[dict[str, Any]]:
    """One row for each span, or one for an approximation that holds nowhere. An empty end lies past the search."""
    return [
        {
            "id": x.id,
            "quantity": x.quantity,
            "tolerance": x.tolerance,
            "holds": None if x.note else span is not None,
            **{
                f"{side}_{key}": getattr(getattr(span, side, None), key, None)
                for key in vars(x.searched[0])
                for side in ("low", "high")
            },
        }
        for x in found
        for span in x.spans or [None]
    ]


def _point_records(points: Sequence[Point], **more: Cell) -> list[dict[str, Any]]:
    return [
        {**more, **vars(point.level), **record}
        for point in points
        for record in approximation_records(point.approximations)
    ]


def _relative(row: Approximation, digits: int) -> Cell:
    return figure(row, row.relative_error, digits)


def _sweep_tables(points: Sequence[Point]) -> list[Block]:
    ids, name = [row.id for row in points[0].approximations], _level_name(points[0].level)
    parts: list[list[int]] = [[]]
    for index in range(len(ids)):
        if len(parts[-1]) == _COLUMNS or sum(max(11, len(ids[k])) + 2 for k in [*parts[-1], index]) > 78:
            parts.append([])
        parts[-1].append(index)
    return [
        Table(
            "Relative errors by level of fertility" + ", continued" * (part is not parts[0]),
            [name, "ρ", *(ids[k] for k in part)],
            [
                [
                    Rounded(_level_cell(x.level), 3),
                    Rounded(x.level.growth_rate, 3),
                    *(_relative(x.approximations[k], 3) for k in part),
                ]
                for x in points
            ],
        )
        for part in parts
        if part
    ]


def _sweep_remarks(points: Sequence[Point]) -> str:
    """Each remark once, with the levels that it applies to."""
    levels: dict[tuple[str, str], list[str]] = defaultdict(list)
    for point in points:
        for row in point.approximations:
            if remark := row.breakdown or row.note:
                levels[row.id, remark].append(f"{float(_level_cell(point.level)):.6g}")
    name = _level_name(points[0].level)
    return remarks(
        (id if len(found) == len(points) else f"{id} at {name} = {', '.join(found)}", remark)
        for (id, remark), found in levels.items()
    )


def _map_tables(sweep: Sweep) -> list[Block]:
    if not sweep.map:
        return []
    first = sweep.map[0].points
    name = _level_name(first[0].level)
    headings = [
        x.mortality if x.life_expectancy is None else f"e₀ {x.life_expectancy:.1f}" for x in sweep.map
    ]
    return [
        Table(
            f"{row.id}: relative error by {name} and life expectancy",
            [name, *headings],
            [
                [
                    Rounded(_level_cell(point.level), 3),
                    *(_relative(x.points[n].approximations[k], 2) for x in sweep.map),
                ]
                for n, point in enumerate(first)
            ],
        )
        for k, row in enumerate(first[0].approximations)
    ]


@lays_out
def sweep_page(sweep: Sweep) -> Page:
    """The ranges of validity, the errors at each level of fertility, and the map over mortality."""
    population = sweep.comparison.population
    levels = _point_records(sweep.points, mortality=population.mortality.label)
    mapped = [
        record
        for x in sweep.map
        for record in _point_records(x.points, mortality=x.mortality, life_expectancy=x.life_expectancy)
    ]
    blocks: list[Block] = [
        inputs_line(population),
        *(_validity_blocks(sweep.validity) if sweep.validity else ()),
        *_sweep_tables(sweep.points),
        _sweep_remarks(sweep.points),
        *_map_tables(sweep),
    ]
    data = {
        "approximations": approximation_records(sweep.comparison.approximations, with_terms=True),
        "validity": [*map(_validity_data, sweep.validity)],
        "sweep": levels,
        "map": mapped,
    }
    rows = [{"table": key, **record} for key in ("sweep", "map") for record in data[key]]
    return Page.of(sweep, "Where approximations hold", blocks, data, rows)
