"""A page as HTML, for Jupyter."""

from html import escape

from stablepop_sym.report.cells import for_people, is_number
from stablepop_sym.report.page import Block, Cell, Heading, Math, Table, page_of


def html(result: object) -> str:
    """The page of a result, with its notes."""
    page = page_of(result)
    notes = [f"<p><small>{_text(note)}</small></p>" for note in page.notes]
    return "\n".join([f"<h4>{_text(page.title)}</h4>", *map(_block, page.blocks), *notes])


def _text(text: str) -> str:
    # Each dollar sign stands in its own element, so that MathJax never pairs two from a user's label.
    return escape(text).replace("$", "<span>$</span>")


def _cell(cell: Cell, tag: str) -> str:
    content = f"${escape(cell.latex)}$" if isinstance(cell, Math) else _text(for_people(cell))
    return f'<{tag} style="text-align: {"right" if is_number(cell) else "left"}">{content}</{tag}>'


def _block(block: Block) -> str:
    if isinstance(block, Math):
        return f"<p>$${escape(block.latex)}$$</p>"
    if isinstance(block, Heading):
        return f"<h5>{_text(block.text)}</h5>"
    if isinstance(block, Table):
        head = "".join(_cell(heading, "th") for heading in block.headings)
        body = "".join(f"<tr>{''.join(_cell(cell, 'td') for cell in row)}</tr>" for row in block.rows)
        return f"<table><caption>{_text(block.title)}</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
    return "".join(f"<p>{_text(line)}</p>" for line in block.splitlines())
