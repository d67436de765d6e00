import os
import shutil
import subprocess

import pytest

needs_tex = pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not on PATH")
QUICK = ["--order", 2, "--pairs", 1]


def compiles_within_the_page(source):
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", source.name]
    done = subprocess.run(command, cwd=source.parent, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    return "Overfull" not in done.stdout


@needs_tex
@pytest.mark.slow
def test_the_source_has_every_part_keeps_names_as_text_and_compiles(stablepop, tmp_path):
    rates = tmp_path / "100%_\\input{x}$'.csv"
    rates.write_text("age,maternity\n15,0.03\n20,0.0819\n25,0.0789\n30,0.0564\n35,0.0363\n40,0.0165\n")
    source = tmp_path / "my report#1.tex"
    run = stablepop("report", "--fertility", rates, "--reading", "midpoint", *QUICK, "-o", source)
    assert run.status == 0, run.err
    text = source.read_text()
    assert "0.008808382735" in text
    assert text.count(r"\section{") == 6
    assert text.count(r"\includegraphics") == len(list((tmp_path / "my-report-1-figures").iterdir())) == 4
    assert r"\intertext" in text
    assert r"\input" not in text
    assert compiles_within_the_page(source)


@needs_tex
def test_a_pdf_leaves_nothing_else_behind(stablepop, tmp_path):
    run = stablepop(
        "report",
        "--mortality",
        "de-moivre:omega=90",
        "--fertility",
        "point:grr=2,age=25",
        *QUICK,
        "-o",
        tmp_path / "a.pdf",
    )
    assert run.status == 0, run.err
    assert [path.name for path in tmp_path.iterdir()] == ["a.pdf"]
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_with_no_engine_the_source_is_kept_and_the_remedy_named(stablepop, tmp_path, monkeypatch):
    partial = tmp_path / "fertile.csv"
    partial.write_text("age,Lx,maternity\n20,4.5,0.1\n25,4.4,0.2\n30,4.3,0.1\n")
    monkeypatch.setenv("PATH", os.fspath(tmp_path))
    run = stablepop(
        "report", "--mortality", partial, "--fertility", partial, *QUICK, "-o", tmp_path / "a.pdf"
    )
    assert run.status == 1
    assert "Install TeX Live" in run.err
    assert (tmp_path / "a.tex").read_text().endswith("\\end{document}\n")
    assert not (tmp_path / "a.pdf").exists()


@pytest.mark.parametrize("name", ["a.docx", "missing/a.tex"])
def test_a_bad_name_is_refused_before_any_work(name, stablepop, tmp_path):
    assert stablepop("report", "-o", tmp_path / name).status == 2
    assert not list(tmp_path.iterdir())
