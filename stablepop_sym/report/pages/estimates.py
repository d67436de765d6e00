"""Estimates from incomplete data."""

from collections.abc import Sequence
from operator import methodcaller
from typing import Any

from stablepop_sym.estimation.matching import GIVEN
from stablepop_sym.estimation.network.indices import HEADLINE
from stablepop_sym.estimation.results import CensusCheck, Estimate, Finding, FittedPopulation, Gain, Intervals
from stablepop_sym.numeric.precision import Real
from stablepop_sym.report.cells import for_people
from stablepop_sym.report.page import Block, Column, Heading, Page, Rounded, Table, age_label, lays_out, table
from stablepop_sym.report.pages.networks import HEADINGS, described, headline

_MARGINS = {
    "life_expectancy": "life_expectancy_margin",
    "gross_reproduction_rate": "gross_reproduction_rate_margin",
}
_ASSUMED = (
    "This assumes a closed population with steady fertility, and mortality like that of the model life tables, "
    "which date from the 1950s."
)


def _short(value: Real, digits: int) -> str:
    return for_people(Rounded(value, digits))


def _solution_data(solution: FittedPopulation) -> dict[str, Any]:
    margins = {key: getattr(solution, key) for key in _MARGINS.values()}
    return {**headline(solution), **margins, "ill_conditioned": solution.ill_conditioned}


def _intervals_data(intervals: Intervals | None) -> dict[str, Any] | None:
    return None if intervals is None else {key: dict(vars(interval)) for key, interval in intervals.items()}


def _finding_data(finding: Finding) -> dict[str, Any]:
    digits = finding.network.digits
    return {
        "method": finding.method,
        "series": finding.series,
        "given": [
            {"index": str(x.index), "low": Real(x.low, digits), "high": Real(x.high, digits)}
            for x in finding.given
        ],
        "solutions": list(map(_solution_data, finding.solutions)),
        "intervals": _intervals_data(finding.intervals),
    }


def _records(finding: Finding) -> list[dict[str, Any]]:
    """A row for each solution and for each end of the intervals; an empty row if there is neither."""
    head = {"method": finding.method, "series": finding.series}
    rows = [{**head, "row": "solution", **_solution_data(x)} for x in finding.solutions]
    if finding.intervals:
        rows += [
            {**head, "row": end, **{key: getattr(x, end) for key, x in finding.intervals.items()}}
            for end in ("low", "high")
        ]
    return rows or [
        {**head, "row": "none", **dict.fromkeys([*HEADLINE, *_MARGINS.values(), "ill_conditioned"])}
    ]


def _solution_table(solution: FittedPopulation, title: str, margins: bool) -> Table:
    rows = []
    for key, heading in HEADINGS.items():
        margin = f"± {_short(getattr(solution, _MARGINS[key]), 2)}" if margins and key in _MARGINS else ""
        rows.append(
            [key.replace("_", " "), "" if key == "level" else heading, getattr(solution, key), margin]
        )
    return Table(title, [""] * 4, rows)


def _intervals_table(intervals: Intervals, title: str) -> Table:
    rows = [[key.replace("_", " "), x.low, x.high] for key, x in intervals.items()]
    return Table(title, ["", "least", "greatest"], rows)


def _comparison(findings: Sequence[Finding]) -> Table:
    """A line for each solution, and for each end of the intervals."""
    columns = [
        Column(None, "network", value=lambda x: f"{x['series']}: {x['row']}".removesuffix(": solution"))
    ]
    for key in list(HEADINGS)[1:]:
        columns.append(Column(key, HEADINGS[key], 4))
        if key in _MARGINS:
            columns.append(Column(None, "±", 2, methodcaller("get", _MARGINS[key])))
    return table("", columns, [row for finding in findings for row in _records(finding)])


def _given(finding: Finding) -> str:
    return " and ".join(map(str, finding.given))


def _leading_blocks(result: Estimate) -> list[Block]:
    first = result.leading[0]
    if first.method == GIVEN:
        source = f"From {_given(first)}."
    else:
        source = f"By {first.method}" + (f", with {_given(first)}." if first.given else ".")
    blocks: list[Block] = [f"{source} {described([x.network for x in result.leading])}"]
    if not result.solutions and not result.intervals:
        return [*blocks, "No model population meets the data."]
    if len(result.leading) > 1:
        blocks.append(_comparison(result.leading))
    else:
        for number, solution in enumerate(result.solutions, 1):
            parts = [f"Solution {number} of {len(result.solutions)}"] * (len(result.solutions) > 1)
            parts += ["At the middles of the intervals"] * bool(result.intervals)
            blocks.append(_solution_table(solution, ". ".join(parts), not result.intervals))
    if result.intervals:
        blocks.append(_intervals_table(result.intervals, "Over all populations that meet the intervals"))
    if result.spread:
        blocks.append(_intervals_table(result.spread, "Spread of the solutions over the networks"))
    return blocks


def _census_blocks(checks: Sequence[CensusCheck], title: str) -> list[Block]:
    """The censuses beside one model population."""
    numbers = [f" ({k})" * (len(checks) > 1) for k in range(1, len(checks) + 1)]
    summary = [
        [x.label + number, Rounded(x.dissimilarity, 3), x.counted_children, *_missed(x)]
        for x, number in zip(checks, numbers, strict=True)
    ]
    rows = [
        [age_label(row[0]), Rounded(row[0].fitted, 4), *(Rounded(x.residual, 2) for x in row)]
        for row in zip(*(check.residuals for check in checks), strict=True)
    ]
    blocks: list[Block] = [
        Heading(title),
        Table("", ["census", "dissimilarity", "counted at 0-4", "coverage", "corrected"], summary),
        Table(
            "Shares of the ages fitted; a residual is the observed share less the fitted one",
            ["age", "fitted", *(f"residual{x}" for x in numbers)],
            rows,
        ),
    ]
    ratios = [{x.name: x for x in check.ratios} for check in checks]
    shared = [x for x in checks[0].ratios if all(x.name in own for own in ratios)]
    if shared:
        rows = [
            [
                x.name,
                str(x.index).partition(":")[2],
                Rounded(x.fitted, 4),
                *(Rounded(own[x.name].observed, 4) for own in ratios),
            ]
            for x in shared
        ]
        blocks.append(
            Table("Ratios of age groups", ["", "ages", "fitted", *(f"observed{x}" for x in numbers)], rows)
        )
    return blocks


def _missed(check: CensusCheck) -> list[Rounded | None]:
    """The coverage of children, and their corrected count: to the unit, or to four places if it is a share."""
    if check.corrected_children is None:
        return [None, None]
    units = max(4, len(str(int(check.corrected_children))))
    return [Rounded(check.coverage, 3), Rounded(check.corrected_children, units)]


def _gains_table(gains: Sequence[Gain]) -> Table:
    def listed(values: Sequence[Real]) -> str:
        return " or ".join(_short(x, 3) for x in values) or "none"

    rows = [
        [
            x.series,
            x.assumption,
            listed(x.first),
            listed(x.last),
            None if x.gain is None else Rounded(x.gain, 3),
        ]
        for x in gains
    ]
    return Table("", ["network", "assumption", "first", "last", "gain"], rows)


def _check_data(check: CensusCheck) -> dict[str, Any]:
    ratios = [{**vars(x), "index": str(x.index)} for x in check.ratios]
    return {**vars(check), "residuals": [dict(vars(x)) for x in check.residuals], "ratios": ratios}


@lays_out
def estimate_page(result: Estimate) -> Page:
    """The leading estimate, then the other methods, the censuses beside the model, and the gain in e₀."""
    blocks = _leading_blocks(result)
    if result.gross_rate_from_births is not None:
        blocks.append(
            Table("", ["", ""], [["gross reproduction rate from the births", result.gross_rate_from_births]])
        )
    others = dict.fromkeys(x.method for x in result.findings if x.method != result.method)
    if others:
        blocks.append(Heading("Other methods"))
    for method in others:
        findings = [x for x in result.findings if x.method == method]
        blocks += [f"By {method}, from {_given(findings[0])}:", _comparison(findings)]
    each = len(result.censuses) // max(1, len(result.solutions))
    for k, solution in enumerate(result.solutions if each else ()):
        title = f"Beside the {solution.series} population with e0 = {_short(solution.life_expectancy, 3)}"
        blocks += _census_blocks(result.censuses[k * each : (k + 1) * each], title)
    if result.gains:
        blocks += [
            Heading("Life expectancy from the first table of deaths to the last"),
            _gains_table(result.gains),
        ]
    blocks.append(_ASSUMED)
    data = {
        "method": result.method,
        "solutions": list(map(_solution_data, result.solutions)),
        "intervals": _intervals_data(result.intervals),
        "spread": _intervals_data(result.spread),
        "findings": list(map(_finding_data, result.findings)),
        "censuses": list(map(_check_data, result.censuses)),
        "gains": [dict(vars(x)) for x in result.gains],
        "gross_rate_from_births": result.gross_rate_from_births,
    }
    records = [row for finding in result.findings for row in _records(finding)]
    return Page.of(result, "Estimate from model stable populations", blocks, data, records)
