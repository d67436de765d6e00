import csv
import io

import pytest

KEYS = {"re", "im", "multiplicity", "radius", "period", "damping", "half_life", "grid_artifact"}


def test_json(stablepop):
    result = stablepop("roots", "--pairs", 2, "--digits", 30, "--format", "json").json
    assert (result["guarantee"], result["leading"], result["reading"], result["digits"]) == (
        "proved",
        True,
        "smooth",
        30,
    )
    assert len(result["roots"]) == 3 and all(set(root) >= KEYS for root in result["roots"])
    assert (result["roots"][0]["im"], result["roots"][0]["period"]) == ("0", None)
    assert len(result["roots"][1]["im"]) == len("0.") + 30
    again = stablepop("roots", "--region", *result["region"], "--digits", 30, "--format", "json").json
    assert again["roots"] == result["roots"]


def test_few_digits_leave_the_region_as_it_is(stablepop):
    result = stablepop("roots", "--region", "-0.0397", 0, 0, 1, "--digits", 1, "--format", "json").json
    assert result["region"][0] == "-0.0397" and len(result["roots"]) == 1


def test_artifacts_are_never_shown_as_waves(stablepop):
    roots, waves = stablepop("roots", "--reading", "step").out.split("Birth waves")
    assert roots.count("grid artifact") == 2 and waves.split("\n\n")[0].count("\n") == 2


def test_an_empty_region_is_a_success(stablepop):
    run = stablepop("roots", "--region", 1, 2, 0, 1)
    assert run.status == 0 and "There is no root in the region." in run.out


def test_hold(stablepop):
    result = stablepop("roots", "--hold", "growth-rate=-0.012", "--pairs", 1, "--format", "json").json
    assert (result["equation"], result["converges"]) == ("III.6", False)
    assert "--fertility" not in result["notes"][0]


def test_locus_of_a_parameter_of_either_schedule(stablepop, tmp_path):
    options = ("--points", 2, "--format", "csv", "--plot", tmp_path / "locus.svg")
    rows = list(csv.DictReader(io.StringIO(stablepop("roots", "--locus", "level=60..80", *options).out)))
    assert [float(row["value"]) for row in rows] == [60, 60, 80, 80]
    assert rows[3]["im"] == stablepop("roots", "--format", "json").json["roots"][1]["im"]
    assert "<svg" in (tmp_path / "locus.svg").read_text()


def test_leslie_and_plot_and_latex(stablepop, pdflatex, tmp_path):
    run = stablepop(
        "roots", "--leslie", "--reading", "step", "--format", "latex", "--plot", tmp_path / "roots.png"
    )
    assert "Leslie matrix" in run.out and (tmp_path / "roots.png").stat().st_size > 10_000
    pdflatex(run.out)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--pairs 1 --region 0 1 0 1", "Give one of them"),
        ("--hold birth-rate=0.02 --fertility un:grr=2", "cannot be used together"),
        ("--hold fertility=2", "Unknown"),
        ("--points 3", "without --locus"),
        ("--locus grr=2", "NAME=LO..HI"),
        ("--locus shape=1..2", "There is no shape="),
        (
            "--locus alpha=1..2 --mortality gompertz:alpha=1,beta=1 --fertility beta:grr=1,alpha=2,beta=2",
            "Both",
        ),
        ("--step 0.01", "classes"),
        ("--fade-to 2", "between 0 and 1"),
    ],
)
def test_bad_input(stablepop, options, message):
    run = stablepop("roots", *options.split())
    assert (run.status, run.out) == (2, "") and message in " ".join(run.err.split())
