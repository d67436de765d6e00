"""The rows for the laws in files.md, from their declarations."""

import inspect
import re

from stablepop_sym.formulae.laws import laws_of


def with_law_rows(page: str) -> str:
    """The text of files.md, with a row for each law between the `un:` and `expr:` rows of its table."""
    for kind in ("mortality", "fertility"):
        rows = "".join(
            f"| `{law.spec}` | {(inspect.getdoc(law.function) or law.title).splitlines()[0]} |\n"
            for law in laws_of(kind).values()
        )
        place = re.search(
            rf"^\| {kind.title()} \|.*\n.*\n\| `un:.*\n((?:.+\n)*?)\| `expr:", page, re.MULTILINE
        )
        if place is None:
            raise ValueError(f"files.md has no table of {kind} with a `un:` row and an `expr:` row.")
        page = page[: place.start(1)] + rows + page[place.end(1) :]
    return page
