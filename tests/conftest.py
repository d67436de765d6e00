import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import mpmath
import pytest
from hypothesis import HealthCheck, settings

from stablepop_sym.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "Agg"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a test marked `sampled(n)`, every nth case runs by default, and the others are slow."""
    counts = Counter()
    for item in items:
        if (mark := item.get_closest_marker("sampled")) and not item.get_closest_marker("slow"):
            if counts[item.function] % mark.args[0]:
                item.add_marker(pytest.mark.slow)
            counts[item.function] += 1


@pytest.fixture(autouse=True)
def global_precision_is_left_alone():
    yield
    assert mpmath.mp.prec == 53


@pytest.fixture(scope="session")
def real_data():
    """The folder of files from the UN, HMD and HFD, which may not be passed on."""
    folder = os.environ.get("STABLEPOP_REAL_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("STABLEPOP_REAL_DATA does not name the folder of real demographic files")
    return Path(folder)


@pytest.fixture(scope="session")
def book_data():
    """The folder of the book's tables and of its independently recomputed examples, which are model-labelled."""
    return Path(__file__).parent / "book" / "data"


@pytest.fixture(scope="session")
def book_examples(book_data):
    return {entry["id"]: entry for entry in json.loads((book_data / "examples.json").read_text("utf-8"))}


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def stablepop(capsys, monkeypatch):
    """Runs the command in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["stablepop", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def pdflatex(tmp_path):
    """Compiles a fragment with amsmath and amssymb alone, and fails if a line runs off the page."""
    if shutil.which("pdflatex") is None:
        pytest.skip("pdflatex is not on PATH")

    def compile_fragment(body):
        preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}\textwidth=16cm\oddsidemargin=0cm"
        (tmp_path / "page.tex").write_text(
            f"{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n", "utf-8"
        )
        command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-2000:]
        assert "Overfull" not in done.stdout, [
            line for line in done.stdout.splitlines() if "Overfull" in line
        ]
        return tmp_path / "page.pdf"

    return compile_fragment
