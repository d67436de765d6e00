"""A formula that a page credits computes the page's figures, or is checked against them when the page is made.

Each record is altered in turn, in a process of its own. Then a figure must move, or the command must fail its check.
"""

import ast
import json
import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from stablepop_sym.formulae.catalogue import find_formulae

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="each alteration needs a forked process")

ROOT = Path(__file__).parents[1]
SCALARS = """II.1 II.2 gross-reproduction-rate net-reproduction-rate life-expectancy mean-age mean-age-of-mothers
    mean-age-at-childbearing generation-time period-of-wave damping-of-wave"""
APPROXIMATIONS = """II.16 II.17 II.18 II.19 II.20 II.21 II.22 II.23 special-case midpoint-rule birth-rate-by-groups
    normal-graduation gamma-graduation hadwiger-graduation cumulant-4 growth-series-4 birth-series-4 mothers-series-4
    generation-series-4 generation-time-mean generation-wave-period variance-wave-damping both-sex-birth-rate-mean
    both-sex-death-rate-mean fixed-g-births gross-to-net-population gross-to-net-time jensen-bound two-age-bound
    hoeffding-bound age-limit-bound generation-step generation-step-mean"""
CENSUS = "solve --reading midpoint --digits 6 --population un:mexico-adjusted"
STEPS = "project --step 5 --pairs 0 --digits 6"

#: Each command, with every id that its page credits and with others that the manual gives as its source.
CASES = {
    "analyze --pairs 1": f"""II.14 II.3a II.8 II.16 II.17 II.20 II.21 {SCALARS} half-life reproductive-value
        variance-of-childbearing""",
    "analyze --pairs 0 --mortality constant:mu=0.01 --fertility uniform:grr=1.4,start=15,end=45": """II.14 II.1 II.2
        II.3a II.8 II.16 II.17 II.20 II.21 constant-law uniform-law""",
    "approx --digits 6": APPROXIMATIONS,
    "approx --only II.20 --tolerance 1% --digits 6": "II.20",
    "symbolic --mortality constant --fertility gamma:start=u --parameter mu": """II.14 lotka-integral
        net-reproduction-rate shifted-gamma-roots constant-law gamma-law""",
    "symbolic --mortality constant --fertility gamma": "gamma-roots",
    "symbolic --mortality gompertz --fertility point": "II.14 point-roots",
    "batch examples/regions.csv --by region,year": SCALARS,
    "network --show population --level 40 --grr 3": "II.1 II.2",
    "network --show life-table --level 80": "",
    "estimate --given population:0-14=0.425 --given growth-rate=0.0226 --digits 6": "II.1 II.2",
    "estimate --population un:venezuela-1936 --given growth-rate=0.0226 --digits 4": "II.1",
    "estimate --deaths un:mexico-1940 --deaths un:mexico-1950 --sex female --given grr=3 --digits 4": "II.1",
    "components --mortality un:level=60,series=upward --digits 4": "",
    "roots --pairs 1": "II.14 period-of-wave damping-of-wave half-life",
    "roots --pairs 1 --step 5": "II.14",
    "roots --pairs 1 --hold birth-rate=0.03": "constant-birth-rate-equation",
    "roots --pairs 1 --hold growth-rate=0.01": "III.6",
    "roots --pairs 1 --hold death-rate=0.015": "III.7",
    "sensitivity --digits 6": "keyfitz-entropy entropy-and-growth",
    "solve --mortality un:level=80 --given death-rate=0.01309 --digits 6": "II.1 II.2",
    "solve --deaths un:mexico-1950 --given growth-rate=0.02 --digits 4": "",
    f"{CENSUS} --given growth-rate=0.02": "IV.1",
    f"{CENSUS} --given survivorship:20=0.7": "V.4",
    f"{CENSUS} --given death-rate:20-24=0.01": "growth-from-group-death-rate",
    f"{CENSUS} --given deaths:20-24=0.04": "IV.5",
    f"{CENSUS} --fertility un:grr=3": "V.2",
    f"{CENSUS} --deaths un:mexico-1950": "IV.6",
    f"{CENSUS} --mortality un:level=40": "II.24",
    "solve --deaths un:mexico-1950 --mortality un:level=40 --reading midpoint --digits 6": "II.26",
    "project --pairs 1 --years 100 --every 50 --digits 5": "",
    f"{STEPS} --hold death-rate=0.015": "III.A",
    f"{STEPS} --hold birth-rate=0.02": "III.A III.Abis",
    f"{STEPS} --hold growth-rate=0.01": "III.A III.Abis",
    "project --hold birth-rate=0.02 --pairs 1 --digits 6 --years 50": "III.A",
    "project --population un:mexico-adjusted --hold age-distribution --growth-at 0=0.02 --growth-at 20=0.03": "",
    "project --population expr:(1-a/90)^2@0..90 --hold age-distribution --growth-at 0=0.02 --growth-at 5=0.03": "V.3",
}
QUICK = {"analyze --pairs 1": "II.14 II.1 II.3a II.8 II.17", f"{CENSUS} --given growth-rate=0.02": "IV.1"}


def quick_if(is_quick, *values):
    return pytest.param(*values, marks=() if is_quick else pytest.mark.slow)


@pytest.fixture(scope="module")
def run():
    # A process with threads cannot be forked safely.
    environment = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
    runner = [sys.executable, str(ROOT / "tests" / "binding_runner.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(runner, cwd=ROOT, env=environment, **pipes) as server:

        @cache
        def ask(*arguments, altered=None):
            print(json.dumps([arguments, altered]), file=server.stdin, flush=True)
            return json.loads(server.stdout.readline())

        yield ask


def figures(data, key=None):
    """The numbers of a JSON page, and its closed forms. A formula that is merely printed is neither."""
    if isinstance(data, dict):
        is_closed_form = "closed" in data and "text" in data
        return [data["text"]] if is_closed_form else [x for name in data for x in figures(data[name], name)]
    if isinstance(data, list):
        return [x for item in data for x in figures(item, key)]
    return [(key, data)] if re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", str(data)) else []


def rows_of(data, id):
    """The rows that bear this id. Their own figures must move, and not only some other."""
    if isinstance(data, dict):
        return [data] if data.get("id") == id else rows_of(list(data.values()), id)
    return [row for item in data for row in rows_of(item, id)] if isinstance(data, list) else []


def credited_to(page, id):
    assert page["status"] == 0, page["err"]
    data = json.loads(page["out"])
    rows = [{key: x for key, x in row.items() if key != "predicted_error"} for row in rows_of(data, id)]
    return figures(rows or data)


@pytest.mark.parametrize(
    ("command", "id"),
    [
        quick_if(id in QUICK.get(line, "").split(), line, id)
        for line, ids in CASES.items()
        for id in ids.split()
    ],
)
@pytest.mark.sampled(3)
def test_altering_a_record_moves_a_figure_or_fails_a_check(run, command, id):
    arguments = (*command.split(), "--format", "json")
    before, altered = credited_to(run(*arguments), id), run(*arguments, altered=id)
    assert before
    if altered["status"] == 1:
        assert "error: " in altered["err"]
    else:
        assert credited_to(altered, id) != before


def test_altering_a_record_that_is_not_used_moves_nothing(run):
    arguments = ("analyze", "--pairs", "1", "--format", "json")
    assert credited_to(run(*arguments, altered="II.11"), "II.11") == credited_to(run(*arguments), "II.11")


@pytest.mark.parametrize("command", [quick_if(line in QUICK, line) for line in CASES])
def test_every_id_that_a_page_credits_has_a_case(run, command):
    page = run(*command.split())
    assert page["status"] == 0, page["err"]
    assert set(page["named"]) <= set(CASES[command].split())


@pytest.mark.slow
def test_every_id_that_the_report_credits_has_a_case(run, tmp_path):
    """The report's tables are those of these three commands."""
    page = run("report", "-o", str(tmp_path / "report.tex"))
    assert page["status"] == 0, page["err"]
    lines = ("analyze --pairs 1", "roots --pairs 1", "approx --digits 6")
    assert {"II.3a", "half-life"} <= set(page["named"]) <= {id for x in lines for id in CASES[x].split()}


def test_every_number_of_the_book_in_the_source_of_a_page_has_a_case():
    """This finds a credit on a page that none of the commands above reaches."""
    numbers = {record.id for record in find_formulae() if record.id != record.name}
    named = set()
    for path in (ROOT / "stablepop_sym" / "report").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            if isinstance(node, ast.Constant) and node not in docstrings:
                text = re.sub(r"(table|graph)s? [\w.]+", "", str(node.value))
                named |= {word.rstrip(".") for word in re.findall(r"[\w.]+", text)} & numbers
    assert {"II.14"} <= named <= {id for ids in CASES.values() for id in ids.split()}
