"""The manual's examples, the docstrings' examples and the scripts all run, and print what they show."""

import doctest
import importlib
import pkgutil
import re
import runpy
import shlex
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import stablepop_sym

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def commands():
    for page in PAGES:
        for block in blocks(page, "console"):
            for session in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
                command, _, shown = session.partition("\n")
                yield pytest.param(command, shown, id=f"{page.name}: {command[:70]}")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """A folder that looks like the repository to an example, and takes the files that it writes."""
    for name in ("docs", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.mark.parametrize(("command", "shown"), list(commands()))
@pytest.mark.sampled(4)
def test_a_command_prints_what_the_manual_shows(command, shown, stablepop, scratch):
    program, *arguments = shlex.split(command, comments=True)
    assert program == "stablepop"
    run = stablepop(*arguments)
    assert (run.status != 0) == ("error:" in shown), run.err
    printed = " ".join((run.err + run.out).split())
    for line in shown.splitlines():
        for part in line.split("..."):
            assert " ".join(part.split()) in printed


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name
)
@pytest.mark.sampled(3)
def test_python_sessions_print_what_the_manual_shows(page, scratch):
    session = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0
    )
    result = doctest.DocTestRunner(optionflags=FLAGS).run(session)
    assert result.attempted > 0
    assert result.failed == 0


def modules_with_examples():
    for found in pkgutil.walk_packages(stablepop_sym.__path__, "stablepop_sym."):
        if ">>> " in Path(found.module_finder.find_spec(found.name).origin).read_text("utf-8"):
            yield found.name


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_docstring_examples(name, scratch):
    result = doctest.testmod(importlib.import_module(name), optionflags=FLAGS)
    assert result.attempted > 0
    assert result.failed == 0


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
@pytest.mark.sampled(6)
def test_an_example_script_runs_and_shows_something(script, scratch, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out.strip()


@pytest.mark.slow
def test_the_tutorial_notebook_runs_and_shows_tables_mathematics_and_plots(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": str(tmp_path)}}).execute()
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.outputs for cell in cells)
    kinds = {kind for cell in cells for output in cell.outputs for kind in output.get("data", ())}
    assert {"text/html", "text/latex", "image/png"} <= kinds
