"""The checks of derivations, errata and worked examples."""

from collections import Counter
from typing import Any

from stablepop_sym.book.verification import Check, Verification
from stablepop_sym.report.page import Block, Cell, Heading, Page, Table, lays_out


def _example_rows(check: Check) -> list[list[Cell]]:
    rows: list[list[Cell]] = [["", x.printed, x.recomputed, "", ""] for x in check.figures]
    rows = rows or [["", None, None, "", ""]]
    rows[0][0], rows[0][3], rows[0][4] = check.id, check.result, check.what
    return rows


def _summary(verification: Verification) -> str:
    count = Counter(check.result for check in verification.checks)
    parts = {
        "symbolic": "derivations confirmed symbolically",
        "numeric": "derivations confirmed with a numeric step",
        "rejected": "misprinted formulae rejected",
        "agrees": "examples that agree with the print",
        "misprint": "examples that confirm a correction",
    }
    lines = [f"{meaning.capitalize()}: {count[result]}" for result, meaning in parts.items() if count[result]]
    return "\n".join([*lines, f"{verification.passed} passed, {verification.failed} failed."])


def _data(check: Check) -> dict[str, Any]:
    return {
        "id": check.id,
        "kind": check.kind,
        "what": check.what,
        "passed": check.passed,
        "result": check.result,
        "detail": check.detail or None,
    }


@lays_out
def verification_page(verification: Verification) -> Page:
    """Each check, with printed against recomputed figures. The failures and the totals come last."""
    blocks: list[Block] = []
    for kind, title in (("derivation", "Derivations"), ("erratum", "Formulae as the book misprints them")):
        if rows := [[x.id, x.result, x.what] for x in verification.checks if x.kind == kind]:
            blocks.append(Table(title, ["Formula", "Check", "Title"], rows))
    worked = [check for check in verification.checks if check.kind == "example"]
    if worked:
        headings = ["Example", "Printed", "Recomputed", "Check", "What"]
        blocks.append(Table("Worked examples", headings, [row for x in worked for row in _example_rows(x)]))
    for title, chosen in (
        ("Misprints", [x for x in worked if x.result == "misprint"]),
        ("Failures", [x for x in verification.checks if not x.passed]),
    ):
        if chosen:
            blocks += [Heading(title), "\n".join(f"{x.id}: {x.detail}" for x in chosen)]
    blocks += [Heading("Summary"), _summary(verification)]

    checks, records = [], []
    for check in verification.checks:
        figures = [
            {"printed": x.printed, "corrected": x.corrected, "recomputed": x.recomputed}
            for x in check.figures
        ]
        columns = {key: [figure[key] for figure in figures] for key in ("printed", "corrected", "recomputed")}
        checks.append({**_data(check), **(columns if check.kind == "example" else {})})
        records += [{**_data(check), **figure} for figure in figures or [{}]]
    data = {"passed": verification.passed, "failed": verification.failed, "checks": checks}
    return Page("Verification", blocks, data, records)
