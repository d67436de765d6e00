"""The checks of derivations, errata and worked examples."""

from collections import Counter

from stablepop_sym.book.verification import Check, Verification
from stablepop_sym.report.page import Block, Cell, Column, Heading, Page, Table, lays_out, records, table

_CHECK = (
    *map(Column, ("id", "kind", "what", "passed", "result")),
    Column("detail", value=lambda check: check.detail or None),
)
_FORMULA = (Column("id", "Formula"), Column("result", "Check"), Column("what", "Title"))
_FIGURE = tuple(map(Column, ("printed", "corrected", "recomputed")))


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


@lays_out
def verification_page(verification: Verification) -> Page:
    """Each check, with printed against recomputed figures. The failures and the totals come last."""
    blocks: list[Block] = []
    for kind, title in (("derivation", "Derivations"), ("erratum", "Formulae as the book misprints them")):
        if chosen := [x for x in verification.checks if x.kind == kind]:
            blocks.append(table(title, _FORMULA, chosen))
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

    checks = records(_CHECK, verification.checks)
    rows: list[dict[str, Cell]] = []
    for check, entry in zip(verification.checks, checks, strict=True):
        rows += [{**entry, **figure} for figure in records(_FIGURE, check.figures) or [{}]]
        if check.kind == "example":
            entry |= {str(column.key): list(map(column.of, check.figures)) for column in _FIGURE}
    data = {"passed": verification.passed, "failed": verification.failed, "checks": checks}
    return Page.of(verification, "Verification", blocks, data, rows)
