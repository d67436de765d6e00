import csv
import io
import json
import pickle
from collections import Counter
from dataclasses import replace

import pytest

from stablepop_sym import formula
from stablepop_sym.book import verification
from stablepop_sym.book.record import Example
from stablepop_sym.book.verification import check_erratum, check_example, examples, verify
from stablepop_sym.errors import CheckError
from stablepop_sym.formulae.checker import registry
from stablepop_sym.formulae.record import Erratum
from stablepop_sym.progress import listening


def example(printed, values, misprint="", corrected=""):
    return Example(
        "made-up",
        "table 0",
        "a figure",
        tuple(printed.split()),
        lambda: values,
        1e-3,
        misprint,
        tuple(corrected.split()),
    )


@pytest.mark.parametrize(
    ("worked", "result"),
    [
        (example("1.5 -2", [1.501, -2]), "agrees"),
        (example("0 -", [1e-4, None]), "agrees"),
        (example("1.5 -2", [1.502, -2]), "failed"),
        (example("1.5", [None]), "failed"),
        (example("-", [1.5]), "failed"),
        (example("1.5", [float("nan")]), "failed"),
        (example("1.5", [1.6], "A slip.", "1.6"), "misprint"),
        (example("1.5", [1.7], "A slip.", "1.6"), "failed"),
        (example("1.5", [1.7], "A slip."), "failed"),
        (example("1.5", [1.5], "A slip.", "1.5"), "failed"),
        (example("1.5", [1.6], "", "1.6"), "failed"),
    ],
)
def test_an_example_is_held_against_the_print(worked, result):
    check = check_example(worked)
    assert (check.result, check.passed) == (result, result != "failed")


def test_too_few_figures_fail():
    with pytest.raises(CheckError, match="1 figures for the 2"):
        check_example(example("1 2", [1]))


@pytest.mark.parametrize("name", ["II.2", "life-expectancy"])
def test_an_erratum_that_changes_nothing_fails(name):
    record = formula(name)
    with pytest.raises(CheckError, match="accepts it"):
        check_erratum(replace(record, erratum=Erratum("Said to be wrong.", record.equation.reversed)))


def test_every_misprinted_formula_is_rejected():
    result = verify(only="erratum")
    assert (result.failed, result.passed > 25) == (0, True)


def test_examples_have_unique_ids_and_explain_their_misprints():
    assert [key for key, count in Counter(x.id for x in examples()).items() if count > 1] == []
    assert [x.id for x in examples() if bool(x.misprint) != bool(x.corrected)] == []


def test_progress_and_the_result():
    heard = []
    with listening(lambda *report: heard.append(report)):
        result = verify("II.10a", "mortality-from-ages-at-death", "ex1-b")
    assert [report for report in heard if report[0] == "Verifying"] == [
        ("Verifying", n, 3) for n in (1, 2, 3)
    ]
    assert pickle.loads(pickle.dumps(result)) == result
    assert "0.045075" in result._repr_html_()


def test_json(stablepop):
    found = stablepop("verify", "II.17", "decline-20-years", "--format", "json").json
    assert (found["schema"], found["passed"], found["failed"]) == (1, 3, 0)
    assert [check["result"] for check in found["checks"]] == ["symbolic", "rejected", "misprint"]
    assert (found["checks"][2]["printed"], found["checks"][2]["recomputed"]) == (["0.93"], ["0.864665"])


def test_text_csv_and_latex(stablepop, pdflatex):
    names = ("verify", "II.10a", "II.4-sums-negative")
    assert "3 passed, 0 failed." in stablepop(*names).out
    rows = list(csv.DictReader(io.StringIO(stablepop(*names, "--format", "csv").out)))
    assert [row["printed"] for row in rows] == ["", "", "490299", "751367"]
    pdflatex(stablepop(*names, "--format", "latex").out)


def test_a_failure_is_shown_and_exits_with_1(stablepop, monkeypatch):
    broken = replace(example("1", []), id="broken", recompute=lambda: [1 / 0])
    monkeypatch.setattr(
        verification, "examples", lambda: (broken, example("1", [2]), replace(example("1", [1]), id="fine"))
    )
    run = stablepop("verify", "--only", "example", "--format", "json")
    found = json.loads(run.out)
    assert (run.status, found["passed"], found["failed"]) == (1, 1, 2)
    assert "ZeroDivisionError" in found["checks"][0]["detail"]
    assert "2 of 3 checks failed: broken, made-up" in run.err


def test_a_result_with_no_derivation_fails(stablepop, monkeypatch):
    monkeypatch.delitem(registry.plans(), "II.24")
    assert stablepop("verify", "II.24", "--only", "derivation").status == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["II.99"], "Unknown formula or example"),
        (["life-expectancy"], "no derivation"),
        (["--only", "all"], "all"),
    ],
)
def test_bad_input(stablepop, arguments, message):
    run = stablepop("verify", *arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


@pytest.mark.slow
def test_everything_passes(stablepop, pdflatex):
    run = stablepop("verify", "--format", "latex")
    assert run.status == 0, run.err
    pdflatex(run.out)
