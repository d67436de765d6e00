"""The report: one document with the inputs, results, roots, errors, figures and derivations of a stable population."""

import re
import shutil
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from stablepop_sym.approximations.comparison import compare_approximations
from stablepop_sym.errors import InputError, StablePopError
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.escaping import escape
from stablepop_sym.formulae.record import BOOK
from stablepop_sym.population.analysis import rates_by_reading
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.progress import track
from stablepop_sym.report.output import replacing
from stablepop_sym.report.page import Block, Heading, Math, Table
from stablepop_sym.report.pages import analysis
from stablepop_sym.report.pages.comparison import comparison_page
from stablepop_sym.report.pages.derivations import derivation_blocks
from stablepop_sym.report.pages.formulae import equation, formula_blocks
from stablepop_sym.report.pages.roots import roots_page
from stablepop_sym.report.pages.schedules import schedule_blocks
from stablepop_sym.report.plots import style
from stablepop_sym.report.plots.approximations import plot_errors, plot_graduations
from stablepop_sym.report.plots.population import plot_age_distribution
from stablepop_sym.report.plots.roots import plot_roots
from stablepop_sym.report.tex import block_latex, typewriter
from stablepop_sym.version import __version__

ENGINES = ("pdflatex", "lualatex", "xelatex")
_LONGEST_RUN = 300

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage{amsmath,amssymb,graphicx}
\setlength{\textwidth}{16cm}\setlength{\oddsidemargin}{0cm}
\setlength{\textheight}{24cm}\setlength{\topmargin}{-1.4cm}
\setlength{\parindent}{0pt}\setlength{\parskip}{0.8ex}\setlength{\emergencystretch}{3em}
\renewcommand{\topfraction}{0.9}\renewcommand{\bottomfraction}{0.9}\renewcommand{\textfraction}{0.05}
\allowdisplaybreaks\raggedbottom"""

_READINGS = {
    "smooth": "continuous and never negative, with the total of each age group kept",
    "midpoint": "the total of each age group sits at its middle age",
    "step": "constant within each closed age group",
}
_FORMULAE = ("II.14", "II.1", "II.2", "II.3a", "II.8", "period-of-wave", "damping-of-wave", "half-life")
_APPROXIMATIONS = ("II.16", "II.17", "II.20", "II.21")
_QUANTITIES = (
    "growth_rate",
    "birth_rate",
    "generation_time",
    "mean_age_of_mothers",
    "period_of_wave",
    "damping",
)
_DEFINITIONS = (
    "gross-reproduction-rate",
    "net-reproduction-rate",
    "life-expectancy",
    "mean-age",
    "mean-age-of-mothers",
    "mean-age-at-childbearing",
    "variance-of-childbearing",
    "generation-time",
    "reproductive-value",
)


@dataclass(frozen=True)
class _Illustration:
    name: str
    caption: str
    draw: Callable[[Any], object]


_Sections = dict[str, list[Block | _Illustration]]


def write_report(
    population: StablePopulation,
    path: str | PathLike[str],
    *,
    pairs: int = 5,
    order: int = 4,
    command: str | None = None,
    notes: Sequence[str] = (),
) -> Path:
    """Write a report on a stable population as `.tex` or `.pdf`, and return its path.

    It has `pairs` birth waves, series in cumulants to `order`, and the `command` that reproduces it. A `.tex` file has
    its figures in a folder beside it. A PDF needs a TeX engine on PATH; without one the `.tex` file is written and an
    error says what to install.
    """
    path = Path(path)
    if path.suffix.lower() not in (".tex", ".pdf"):
        raise InputError(f"Cannot tell the format of the report '{path}'. End its name in .tex or .pdf.")
    if not path.resolve().parent.is_dir() or path.is_dir():
        raise InputError(f"Cannot write '{path}'. Give the name of a file in a folder that exists.")
    sections = _sections(population, pairs, order, notes)
    # TeX reads this name, so it keeps only the characters that mean nothing to TeX.
    folder = re.sub(r"[^A-Za-z0-9-]+", "-", path.stem) + "-figures"
    with TemporaryDirectory() as scratch:
        draft = Path(scratch) / "report.tex"
        draft.write_text(_source(sections, folder, command), encoding="ascii")
        figures = Path(scratch) / folder
        figures.mkdir()
        for item in track(
            "Drawing", [x for blocks in sections.values() for x in blocks if isinstance(x, _Illustration)]
        ):
            figure = style.new_figure((6.8, 3.7) if item.name != "errors" else (6.8, 5.2))
            item.draw(figure.add_subplot())
            style.save(figure, figures / f"{item.name}.pdf")
        if path.suffix.lower() == ".tex":
            _keep_source(draft, figures, path)
        elif (failure := _compile(draft)) is None:
            _copy(draft.with_suffix(".pdf"), path)
        else:
            _keep_source(draft, figures, path.with_suffix(".tex"))
            raise StablePopError(
                f"No PDF was made, and the report is kept as '{path.with_suffix('.tex')}'. {failure}"
            )
    return path


def _sections(population: StablePopulation, pairs: int, order: int, notes: Sequence[str]) -> _Sections:
    roots, comparison = population.roots(pairs), compare_approximations(population, order)
    # The other rows need a census or the males, and the report is about neither.
    own = tuple(row for row in comparison if row.quantity in _QUANTITIES)
    comparison = replace(comparison, approximations=own)
    waves, errors = roots_page(roots), comparison_page(comparison)
    reading = (
        f"Tables are read as {population.reading}: {_READINGS[population.reading]}. "
        * population.model.uses_tables
    )
    results: list[Block | _Illustration | None] = [
        analysis.quantities_table(population),
        analysis.readings_table(rates_by_reading(population)),
    ]
    if population.age_distribution() is not None:
        caption = "The living and the dead by age, beside the stationary population of the same mortality."
        results.append(_Illustration("ages", caption, lambda axes: plot_age_distribution(population, axes)))
        results.append(analysis.ages_table(population, most=25))
    figures = [
        _Illustration(
            "errors", "The relative error of each approximation.", lambda axes: plot_errors(comparison, axes)
        )
    ]
    if comparison.graduations:
        caption = "Net maternity, and the classical curves that have its total, mean and variance."
        figures.append(_Illustration("graduations", caption, lambda axes: plot_graduations(comparison, axes)))
    return {
        "Inputs and assumptions": [
            "The population is female and closed to migration, and its mortality and fertility stay constant. Ages are "
            f"in years and rates are per person-year. {reading}The inputs are taken as exact, and results are confirmed "
            f"to {population.digits} digits of this model; they are no more certain than the data.",
            *dict.fromkeys([*notes, *population.notes]),
            *schedule_blocks(population.mortality, population.fertility),
        ],
        "The stable population": list(filter(None, results)),
        "Roots and birth waves": [
            *waves.blocks,
            *(note for note in waves.notes if note not in population.notes),
            _Illustration(
                "roots",
                "The roots of Lotka's equation in the upper half-plane.",
                lambda axes: plot_roots(roots, axes),
            ),
        ],
        "Errors of the approximations": [
            "Each approximation stands under the exact value that it is meant for. Its error is its value less that one, "
            "and its leading term is the first that its derivation leaves out. Each name is that of a formula in the "
            "catalogue, which stablepop formula NAME prints.",
            *errors.blocks[1:],
            *figures,
        ],
        "Formulae and their derivations": list(_theory()),
    }


def _theory() -> list[Block]:
    defined, derived = (
        [formula(name) for name in names] for names in (_DEFINITIONS, _FORMULAE + _APPROXIMATIONS)
    )
    glossary = {x.meaning: x for record in (*derived, *defined) for x in record.glossary()}
    blocks: list[Block] = [
        f"Numbers such as II.14 are those of {BOOK}. A premise that is not derived here is derived by "
        "stablepop formula ID --derive --premises.",
        Heading("Symbols and definitions"),
        Table("", ["", ""], [[Math(x.latex, x.text), x.meaning] for x in glossary.values()]),
        *(equation(record) for record in defined),
    ]
    for record in track("Deriving", derived):
        blocks += formula_blocks(record, symbols=False)
        blocks += ["Derivation:", *derivation_blocks(record.derivation)] if record.derivation else []
    return blocks


def _source(sections: _Sections, folder: str, command: str | None) -> str:
    parts = [
        _PREAMBLE,
        r"\begin{document}",
        r"\begin{center}\LARGE The stable population and its birth waves\end{center}",
    ]
    for title, blocks in sections.items():
        parts.append(rf"\section{{{escape(title)}}}")
        parts += [_figure(x, folder) if isinstance(x, _Illustration) else block_latex(x) for x in blocks]
    parts += [
        r"\section{Reproducing this report}",
        escape(f"Made with stablepop_sym {__version__}" + (", by:" if command else ".")),
    ]
    return "\n\n".join([*parts, *([typewriter(command)] if command else []), r"\end{document}"]) + "\n"


def _figure(figure: _Illustration, folder: str) -> str:
    # Not a float, so that each figure stays in its section.
    return (
        r"\begin{center}\begin{minipage}{0.9\linewidth}\centering"
        rf"\includegraphics[width=\linewidth]{{{folder}/{figure.name}.pdf}}\par"
        rf"\refstepcounter{{figure}}\small Figure \thefigure. {escape(figure.caption)}\end{{minipage}}\end{{center}}"
    )


def _compile(source: Path) -> str | None:
    """Run the first TeX engine on PATH. Returns what went wrong, if anything."""
    engine = next(filter(None, map(shutil.which, ENGINES)), None)
    if engine is None:
        return (
            f"None of {', '.join(ENGINES)} is on PATH. Install TeX Live (texlive-latex-base on Debian and Ubuntu), "
            "MacTeX or MiKTeX, or upload the file and its figures to an online LaTeX editor."
        )
    arguments = [engine, "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", source.name]
    try:
        done = subprocess.run(
            arguments, cwd=source.parent, stdin=subprocess.DEVNULL, capture_output=True, timeout=_LONGEST_RUN
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return f"{engine} did not finish: {error}. Compile the file yourself."
    if done.returncode or not source.with_suffix(".pdf").exists():
        said = [line for line in done.stdout.decode(errors="replace").splitlines() if line.startswith("!")]
        return f"{engine} failed{': ' + said[0].strip('! .') if said else ''}. Compile the file yourself to see its log."
    return None


def _keep_source(draft: Path, figures: Path, path: Path) -> None:
    kept = path.parent / figures.name
    try:
        kept.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder '{kept}' for the figures: {error.strerror}. Choose another name."
        ) from None
    for figure in figures.iterdir():
        _copy(figure, kept / figure.name)
    _copy(draft, path)


def _copy(source: Path, target: Path) -> None:
    with replacing(target) as draft:
        shutil.copyfile(source, draft)
