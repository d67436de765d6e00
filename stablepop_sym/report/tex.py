"""A page as LaTeX that needs only amsmath and amssymb."""

import math
import re
from collections.abc import Sequence

from stablepop_sym.formulae.escaping import escape
from stablepop_sym.report.cells import for_people, is_number
from stablepop_sym.report.page import Block, Cell, Heading, Math, Page, Table

_LONGEST_UNBROKEN = 40
_LINES_PER_PART = 40
_RAGGED = r"\rightskip=0pt plus 1fil\relax "
#: Type sizes, and how many digits of each fill a line of 16 cm.
_SIZES = ((r"\small", 95), (r"\footnotesize", 104), (r"\scriptsize", 112), (r"\tiny", 130))


def typewriter(command: str) -> str:
    """A command line that can be copied from the page, and breaks after a space, a comma or a slash."""

    def glyph(character: str) -> str:
        if character.isascii() and character.isprintable() and not character.isalnum() and character != " ":
            # The typewriter font keeps its straight quote at 13.
            code = 13 if character == "'" else ord(character)
            return rf"\symbol{{{code}}}" + r"\allowbreak{}" * (character in ",/")
        return escape(character)

    return (
        rf"\begin{{flushleft}}\ttfamily\small\frenchspacing {''.join(map(glyph, command))}\end{{flushleft}}"
    )


def cell_latex(cell: Cell) -> str:
    """A cell of a table."""
    if isinstance(cell, Math):
        # Room above and below keeps the fractions of neighbouring rows apart.
        return rf"$\vphantom{{\Big|}}{cell.latex}$" if r"\frac" in cell.latex else f"${cell.latex}$"
    text = for_people(cell)
    if text == "-":
        return "--"
    if not is_number(cell):
        return escape(text)
    number = re.sub(r"e\+?(-?)0*(\d+)$", r" \\times 10^{\1\2}", text)
    if len(text) > _LONGEST_UNBROKEN:
        number = re.sub(r"(\d{5})", r"\1\\allowbreak ", number)
    return f"${number}$"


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
        return _table(block)
    return "\n\n".join(rf"\noindent {escape(line)}" for line in block.splitlines() if line)


def _table(table: Table) -> str:
    """A table in the largest type that fits. Long cells wrap, and a long table is set in parts of a page each."""
    columns = [[row[index] for row in table.rows] for index in range(len(table.headings))]
    pads = [_pads(column) for column in columns]
    lengths = [
        max(
            [_length(heading), *(_length(cell) + len(pad) for cell, pad in zip(column, padding, strict=True))]
        )
        for heading, column, padding in zip(table.headings, columns, pads, strict=True)
    ]
    wraps = [length > _LONGEST_UNBROKEN for length in lengths]
    fixed = sum(2.6 + length * (not wrap) for length, wrap in zip(lengths, wraps, strict=True))
    size, room = next((pair for pair in _SIZES if fixed + 20 * sum(wraps) <= pair[1]), _SIZES[-1])
    wrapped = max(8, (room - fixed) / max(1, sum(wraps)))
    # A digit is half an em wide, and letters and mathematics a little more.
    rest = rf"p{{\dimexpr(\linewidth-{0.56 * fixed + 1:.1f}em)/{max(1, sum(wraps))}\relax}}"

    def line(cells: Sequence[Cell], padding: Sequence[str]) -> str:
        starts = [
            _RAGGED if wrap else rf"\phantom{{${pad}$}}" * bool(pad)
            for wrap, pad in zip(wraps, padding, strict=True)
        ]
        return (
            " & ".join(start + cell_latex(cell) for start, cell in zip(starts, cells, strict=True)) + r" \\"
        )

    parts: list[list[str]] = [[]]
    height = 0.0
    for row, *padding in zip(table.rows, *pads, strict=True):
        lines = (
            max(math.ceil(_length(x) / wrapped) if wrap else 1 for wrap, x in zip(wraps, row, strict=True))
            or 1
        )
        if height and height + lines > _LINES_PER_PART:
            parts, height = [*parts, []], 0
        parts[-1].append(line(row, padding))
        height += lines + 0.7 * (r"\frac" in parts[-1][-1])
    head = [rf"\begin{{tabular}}{{{''.join(rest if wrap else 'l' for wrap in wraps)}}}", r"\hline"]
    if any(map(_length, table.headings)):
        head += [line(table.headings, [""] * len(wraps)), r"\hline"]
    tabulars = ["\n".join([*head, *part, r"\hline", r"\end{tabular}"]) for part in parts]
    if table.title:
        tabulars[0] = rf"\textbf{{{escape(table.title)}}}\\*[0.6ex]" + "\n" + tabulars[0]
    return "\n\n".join(f"\\begin{{center}}{size}\n{tabular}\n\\end{{center}}" for tabular in tabulars)


def _pads(column: Sequence[Cell]) -> list[str]:
    """The unseen sign and digits to put before each number, so that the decimal points line up."""
    heads = [
        re.split("[.e]", for_people(cell))[0] if is_number(cell) and for_people(cell) != "-" else ""
        for cell in column
    ]
    signed, widest = (
        any("-" in head for head in heads),
        max((len(head.lstrip("-")) for head in heads), default=0),
    )
    return [
        head and "-" * (signed and "-" not in head) + "0" * (widest - len(head.lstrip("-"))) for head in heads
    ]


def _length(cell: Cell) -> int:
    """The width of a cell, in digits."""
    text = for_people(cell)
    return len(text) + 4 * (is_number(cell) and "e" in text)


def as_latex(page: Page) -> str:
    """A fragment to paste into a document."""
    return "\n\n".join([rf"\section*{{{escape(page.title)}}}", *map(block_latex, page.blocks)]) + "\n"
