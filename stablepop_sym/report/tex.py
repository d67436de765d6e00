"""A page as LaTeX that needs only amsmath and amssymb."""

import re
import unicodedata
from collections.abc import Sequence

from stablepop_sym.report.cells import for_people, is_number
from stablepop_sym.report.page import Block, Cell, Heading, Math, Page, Table

_TEXT = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "[": "{[}",
        "]": "{]}",
    },
    **{"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}", "`": "'", '"': "''"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}", "Ł": r"\L{}"},
}
_MATH = {
    **{
        "<": "<",
        ">": ">",
        "|": "|",
        "≤": r"\le",
        "≥": r"\ge",
        "≠": r"\ne",
        "≈": r"\approx",
        "±": r"\pm",
        "−": "-",
    },
    **{
        "×": r"\times",
        "·": r"\cdot",
        "∞": r"\infty",
        "→": r"\to",
        "∫": r"\int",
        "Σ": r"\Sigma",
        "′": "'",
        "√": r"\surd",
    },
    **{
        "φ": r"\varphi",
        "ε": r"\varepsilon",
        "λ": r"\lambda",
        "Δ": r"\Delta",
        "Ψ": r"\Psi",
        "Γ": r"\Gamma",
        "∂": r"\partial",
    },
    **{letter: "\\" + unicodedata.name(letter).split()[-1].lower() for letter in "αβγδζηθκμνξπρστυχψω"},
    **{small: f"{{}}_{{{usual}}}" for small, usual in zip("₀₁₂₃₄₅₆₇₈₉ₐₙₓᵢ", "0123456789anxi", strict=True)},
    **{small: f"{{}}^{{{usual}}}" for small, usual in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True)},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0327", "`'^~=u.\"rvc", strict=True)
)
_LONG_NUMBER = 45
_ROWS_PER_TABLE = 45


def escape(text: str) -> str:
    """Text that stays text, whatever it holds."""
    return (
        "".join(map(_character, text)).replace("--", "-{}-")
        if "--" in text
        else "".join(map(_character, text))
    )


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character in _MATH:
        return rf"\ensuremath{{{_MATH[character]}}}"
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"


def cell_latex(cell: Cell) -> str:
    """A cell of a table."""
    if isinstance(cell, Math):
        return f"${cell.latex}$"
    text = for_people(cell)
    if text == "-":
        return "--"
    if not is_number(cell):
        return escape(text)
    number = re.sub(r"e\+?(-?)0*(\d+)$", r" \\times 10^{\1\2}", text)
    if len(text) <= _LONG_NUMBER:
        return f"${number}$"
    return (
        r"\parbox[t]{0.4\linewidth}{\raggedright $" + re.sub(r"(\d{5})", r"\1\\allowbreak\\,", number) + "$}"
    )


def block_latex(block: Block) -> str:
    """A paragraph, formula, heading or table."""
    if isinstance(block, Math):
        return (
            block.latex
            if block.latex.startswith(r"\begin{align") and "aligned" not in block.latex[:15]
            else f"\\[\n{block.latex}\n\\]"
        )
    if isinstance(block, Heading):
        return rf"\subsection*{{{escape(block.text)}}}"
    if isinstance(block, Table):
        # A tabular cannot break across pages, so a long table is set in parts.
        starts = range(0, max(len(block.rows), 1), _ROWS_PER_TABLE)
        return "\n\n".join(_tabular(block, start) for start in starts)
    return "\n\n".join(rf"\noindent {escape(line)}" for line in block.splitlines() if line)


def _tabular(table: Table, start: int) -> str:
    columns = [[row[index] for row in table.rows] for index in range(len(table.headings))]
    lengths = [
        max((len(for_people(cell)) for cell in [heading, *column]), default=0)
        for heading, column in zip(table.headings, columns, strict=True)
    ]
    wordy = [n > 45 and not any(map(is_number, column)) for n, column in zip(lengths, columns, strict=True)]
    fixed = sum(min(n, _LONG_NUMBER) + 2 for n, wraps in zip(lengths, wordy, strict=True) if not wraps)
    needed = fixed + 30 * sum(wordy)
    size, room = next(
        (
            (size, room)
            for size, room in ((r"\small", 84), (r"\footnotesize", 96), (r"\scriptsize", 108))
            if needed <= room
        ),
        (r"\tiny", 130),
    )
    share = max(0.15, (0.92 - fixed / room) / max(1, sum(wordy)))
    kinds = "".join(
        rf"p{{{share:.2f}\linewidth}}" if wraps else "r" if any(map(is_number, column)) else "l"
        for wraps, column in zip(wordy, columns, strict=True)
    )

    def line(cells: Sequence[Cell]) -> str:
        return " & ".join(map(cell_latex, cells)) + r" \\"

    head = [r"\hline", line(table.headings)] if any(table.headings) else []
    title = [rf"\textbf{{{escape(table.title)}}}\\*[0.6ex]"] if table.title and not start else []
    body = map(line, table.rows[start : start + _ROWS_PER_TABLE])
    return "\n".join(
        [
            r"\begin{center}" + size,
            *title,
            rf"\begin{{tabular}}{{{kinds}}}",
            *head,
            r"\hline",
            *body,
            r"\hline",
            r"\end{tabular}",
            r"\end{center}",
        ]
    )


def as_latex(page: Page) -> str:
    """A fragment to paste into a document."""
    return "\n\n".join([rf"\section*{{{escape(page.title)}}}", *map(block_latex, page.blocks)]) + "\n"
