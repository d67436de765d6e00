import csv
import io

import pytest


def test_one_formula_with_its_erratum(stablepop):
    (found,) = stablepop("formula", "II.17", "--format", "json").json["formulae"]
    assert {"id", "name", "kind", "latex", "conditions", "check", "erratum"} <= set(found)
    assert (found["id"], found["kind"], found["check"]) == ("II.17", "approximation", "symbolic")
    assert r"\mu_1 + \sqrt" in found["printed"]
    assert found["symbols"]["R_0"] == "net reproduction rate"
    shown = stablepop("formula", "growth-second-approximation").out
    assert all(part in shown for part in ("μ₁ − √", "μ₁ + √", "Erratum", "United Nations"))


def ids(run):
    return [x["id"] for x in run.json["formulae"]]


def test_search(stablepop):
    assert "keyfitz-momentum" in ids(stablepop("formula", "momentum", "--format", "json"))
    assert ids(stablepop("formula", "keyfitz", "momentum", "--format", "json")) == ["keyfitz-momentum"]
    assert ids(stablepop("formula", "II.6", "--format", "json")) == ["II.6a", "II.6b", "II.6c"]
    assert ids(stablepop("formula", "cumulant-7", "--format", "json")) == ["cumulant-7"]


def test_all_is_in_the_order_of_the_book(stablepop):
    found = ids(stablepop("formula", "--all", "--format", "json"))
    landmarks = [
        "I.1",
        "II.1",
        "II.14",
        "II.23bis",
        "II.26",
        "III.1",
        "III.7",
        "IV.1",
        "V.1",
        "A.I.1",
        "gamma-law",
    ]
    assert [x for x in found if x in landmarks] == landmarks
    assert len(found) == len(set(found))


def test_premises_come_before_what_rests_on_them(stablepop):
    (found,) = stablepop("formula", "II.3b", "--premises", "--format", "json").json["formulae"]
    order = [x["id"] for x in found["premises"]]
    assert order.index("II.3a") < order.index("II.1")
    rows = list(csv.DictReader(io.StringIO(stablepop("formula", "II.3b", "--derive", "--format", "csv").out)))
    assert [row["step_latex"] for row in rows] == [step["latex"] for step in found["derivation"]["steps"]]


def test_algebra(stablepop):
    laws = ["--mortality", "constant", "--fertility", "point"]
    assert "r = ln R' / 25 − μ" in stablepop("formula", "II.14", *laws, "--set", "age=25", "--solve", "r").out
    assert "= 5/R'_f" in stablepop("formula", "II.14", "--for-sex", "female", "--groups", "5").out
    assert "No closed form" in stablepop("formula", "II.1", "--mortality", "siler").err


def test_evaluate(stablepop):
    found = stablepop("formula", "II.1", "--evaluate", "--digits", "30", "--format", "json").json
    assert (
        found["formulae"][0]["value"]
        == stablepop("analyze", "--digits", "30", "--format", "json").json["birth_rate"]
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["formula"], "Give an id"),
        (["formula", "II.14", "--all"], "one of the three"),
        (["formula", "lotka-equaton"], "Did you mean 'lotka-equation'"),
        (["formula", "cumulant-31"], "from 1 to 30"),
        (["formula", "cumulant-0"], "from 1 to 30"),
        (["formula", "A.I.2", "--evaluate"], "needs K"),
        (["symbolic", "--fertility", "expr:-c@15..45"], "is negative"),
        (["formula", "birth", "--solve", "b"], "Give one id"),
        (["formula", "II.16", "--set", "R0"], "Cannot read --set"),
        (["formula", "II.16", "--digits", "30"], "go with --evaluate"),
        (["formula", "II.14", "--groups", "0"], "above 0"),
        (["symbolic", "--parameter", "zeta"], "Unknown quantity 'zeta'"),
        (["symbolic", "--order", "99"], "from 1 to 30"),
        (["sensitivity", "--ages", "20,10"], "ends at 10"),
    ],
)
def test_bad_input(stablepop, arguments, message):
    run = stablepop(*arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_symbolic(stablepop):
    found = stablepop("symbolic", "--mortality", "constant", "--parameter", "mu", "--format", "json").json
    assert found["sensitivities"][0]["text"] == "dρ/dμ = −1"
    assert (len(found["moments"]), found["roots"]["closed"], found["notes"]) == (3, True, [])


def test_sensitivity(stablepop, tmp_path):
    found = stablepop(
        "sensitivity", "--reading", "midpoint", "--plot", tmp_path / "s.png", "--format", "json"
    ).json
    assert float(found["by_age"][0]["mortality"]) == pytest.approx(-1 / float(found["mean_age_of_mothers"]))
    assert (tmp_path / "s.png").stat().st_size > 5000


@pytest.mark.slow
def test_latex_compiles(stablepop, pdflatex):
    runs = [
        ["formula", "II.17", "--derive", "--notation", "modern"],
        ["formula", "II.8", "--mortality", "makeham"],
        ["formula", "II.14", "--groups", "5", "--for-sex", "male", "--notation", "modern"],
        ["formula", "II.1", "--mortality", "expr:exp(-my_own_rate*a)"],
        ["symbolic", "--mortality", "constant", "--fertility", "gamma:start=u", "--parameter", "scale"],
        ["symbolic", "--mortality", "gompertz", "--fertility", "beta", "--parameter", "beta_first"],
        ["sensitivity", "--reading", "step"],
    ]
    assert pdflatex("\n".join(stablepop(*run, "--format", "latex").out for run in runs)).exists()
