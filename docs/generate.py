"""Writes the reference pages from the catalogue and the code. From the repository root: `python -m docs.generate`."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from statistics import median

from docs.interface import api, command_reference
from docs.laws import with_law_rows
from stablepop_sym.book.verification import examples
from stablepop_sym.formulae.catalogue import find_formulae, formula, subjects
from stablepop_sym.formulae.checker.checking import check_of
from stablepop_sym.formulae.checker.registry import plans
from stablepop_sym.formulae.linebreaks import display
from stablepop_sym.formulae.record import BOOK, Formula

FOLDER = Path(__file__).resolve().parent
NOTICE = "<!-- Written by docs/generate.py. Edit the source in stablepop_sym, not this page. -->"


def prose(text: str) -> str:
    """Plain text that Markdown will leave alone."""
    return re.sub(r"([\\*_|$`\[\]])", r"\\\1", text).replace("<", "&lt;")


def sections() -> dict[str, list[Formula]]:
    """The formulae of each subject under its title. A subject stands where the middle one does in the book's order."""
    place = {record: n for n, record in enumerate(find_formulae())}
    found = {
        (x.__doc__ or x.__name__).splitlines()[0].removesuffix("."): list(x.FORMULAE) for x in subjects()
    }
    return dict(sorted(found.items(), key=lambda section: median(map(place.__getitem__, section[1]))))


def heading(record: Formula) -> str:
    number = "" if record.id == record.name else f"{record.id} "
    return f'<a id="{record.name}"></a>\n\n### {number}{prose(record.title)}'


def link(record: Formula, page: str = "") -> str:
    listed = record in find_formulae()
    return f"[`{record.id}`]({page}#{record.name})" if listed else f"`{record.id}`"


def displayed(latex: str) -> str:
    return "$$\n" + latex.replace(r" \displaybreak[0]", " ") + "\n$$"


def entry(record: Formula) -> Iterator[str]:
    plan = plans().get(record.id)
    facts = {
        "Name": f"`{record.name}` ({record.kind})",
        "Symbols": "; ".join(f"${symbol}$ {prose(meaning)}" for symbol, meaning in record.symbols.items()),
        "Conditions": prose("; ".join(record.conditions)),
        "Check": check_of(record) if plan else "",
        "Derived from": ", ".join(link(formula(name)) for name in plan.premises) if plan else "",
        "Source": prose(record.source.replace(BOOK, "the book")),
        "Erratum": f"[the print is at fault](errata.md#{record.name})" if record.erratum else "",
    }
    yield heading(record)
    yield displayed(record.display(tag=False))
    yield "\n".join(f"- {label}: {text}" for label, text in facts.items() if text)


def reference() -> Iterator[str]:
    derived = [check_of(record) for record in find_formulae() if record.id in plans()]
    yield "# Formula reference"
    yield NOTICE
    yield (
        f"The catalogue holds {len(find_formulae())} formulae. {len(derived)} have a [checked derivation](derivations.md), "
        f"{derived.count('symbolic')} of them wholly symbolic; the rest are definitions and laws. "
        "`stablepop formula NAME` prints one, and `--derive` adds its steps. "
        f'"The book" is {BOOK}.'
    )
    yield "\n".join(f"- [{title}](#section-{n})" for n, title in enumerate(sections(), 1))
    for n, (title, records) in enumerate(sections().items(), 1):
        yield f'<a id="section-{n}"></a>\n\n## {title}'
        for record in records:
            yield from entry(record)


def errata() -> Iterator[str]:
    faulty = [(x, x.erratum) for records in sections().values() for x in records if x.erratum]
    yield "# Errata"
    yield NOTICE
    yield (
        f"Where {BOOK}, is wrong or needs a condition. The text was read from a scan, so a slip may be the scan's "
        "and not the printer's. The findings are model-labelled; `stablepop verify` confirms by machine that each "
        "misprinted formula is rejected and that each corrected figure is met."
    )
    yield "## Formulae that are wrong as printed"
    for record, erratum in faulty:
        if erratum.printed is not None:
            sign = r"\approx" if record.kind == "approximation" else "="
            yield heading(record)
            yield f"{prose(erratum.note)} The print has"
            yield displayed(display(erratum.printed.lhs, erratum.printed.rhs, sign))
            yield f"and {link(record, 'formulae.md')} is"
            yield displayed(record.display(tag=False))
    yield "## False or conditional claims, and slips of notation"
    yield "\n".join(
        [
            "| Formula | What is wrong |\n|---|---|",
            *(
                f'| <a id="{x.name}"></a>{link(x, "formulae.md")} {prose(x.title)} | {prose(erratum.note)} |'
                for x, erratum in faulty
                if erratum.printed is None
            ),
        ]
    )
    yield "## Worked examples that are misprinted"
    yield "`stablepop verify EXAMPLE` recomputes one."
    yield "\n".join(
        [
            "| Example | Where | Printed | Corrected | Why |\n|---|---|---|---|---|",
            *(
                f"| `{x.id}` | {prose(x.where)}: {prose(x.what)} | {', '.join(x.printed)} | {', '.join(x.corrected)} "
                f"| {prose(x.misprint)} |"
                for x in examples()
                if x.misprint
            ),
        ]
    )


def pages() -> dict[Path, str]:
    """The text of each generated page."""
    made = {"formulae.md": reference(), "errata.md": errata()}
    made |= {"api.md": chain(api(), [NOTICE]), "commands.md": chain(command_reference(), [NOTICE])}
    texts = {FOLDER / name: "\n\n".join(filter(None, parts)) + "\n" for name, parts in made.items()}
    return texts | {FOLDER / "files.md": with_law_rows((FOLDER / "files.md").read_text("utf-8"))}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
