import csv
import re
import subprocess
import sys

import pytest

SCALARS = [
    "growth_rate",
    "birth_rate",
    "death_rate",
    "net_reproduction_rate",
    "gross_reproduction_rate",
    "life_expectancy",
    "mean_age_of_mothers",
    "generation_time",
]


def test_the_books_example_runs_by_default_and_says_so(stablepop):
    run = stablepop("analyze", "--reading", "midpoint", "--digits", 10, "--format", "json")
    result = run.json
    assert result["growth_rate"] == "0.008808382735"
    assert (result["schema"], result["reading"], result["digits"]) == (1, "midpoint", 10)
    assert all(len(result[key].replace(".", "").lstrip("0")) == 10 for key in SCALARS)
    assert sum(float(row["share"]) for row in result["age_distribution"]) == pytest.approx(1, abs=1e-9)
    assert result["age_distribution"][-1]["width"] is None
    assert "leading example" in run.err
    assert "leading example" not in run.out.partition('"notes"')[0]


def test_the_text_fits_a_screen_and_shows_all_three_readings(stablepop):
    lines = stablepop("analyze").out.splitlines()
    assert len(lines) <= 50
    assert max(map(len, lines)) <= 100
    rates = [line.split() for line in lines if re.match(r" +(smooth|midpoint|step) ", line)]
    assert len({rate for _, rate in rates}) == 3


def test_csv_holds_the_same_numbers_as_json(stablepop):
    result = stablepop("analyze", "--format", "json").json
    rows = {
        (row["quantity"], row["item"]): row["value"]
        for row in csv.DictReader(stablepop("analyze", "--format", "csv").out.splitlines())
    }
    assert all(rows[key, ""] == result[key] for key in SCALARS)
    assert rows["age_distribution.share", "85"] == result["age_distribution"][-1]["share"]
    assert rows["roots.re", "1"] == result["roots"][1]["re"]


@pytest.mark.parametrize("digits", [15, 120])
def test_latex_compiles_and_a_file_name_stays_text(digits, stablepop, pdflatex, tmp_path):
    path = tmp_path / "50%_é_#$\\input{x}^中.csv"
    path.write_text("age,maternity\n20,0.2\n25,0.1\n")
    text = stablepop("analyze", "--fertility", path, "--by-age", "--digits", digits, "--format", "latex").out
    assert "\\input" not in text
    assert pdflatex(text).exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--fertility", "expr:a-20@15..45"], "negative at age 17.5"),
        (["--fertility", "un:grr=-1"], "negative fertility"),
        (["--fertility", "un:grr=0"], "no births"),
        (["--mortality", "de-moivre:omega=10"], "no births at all"),
        (["--mortality", "expr:1+a/100@0..50"], "survivorship rise"),
        (["--mortality", "expr:0.9-a/100@0..50"], "p(0) = 9/10"),
        (["--mortality", "constant:mu=0", "--fertility", "expr:0.1@15..oo"], "diverges"),
        (["--mortality", "constant:mu=0.02", "--fertility", "point:grr=0.5,age=20"], "diverges"),
        (["--mortality", "gompretz:alpha=1,beta=1"], "Did you mean 'gompertz'"),
        (["--mortality", "gompertz:alpha=1"], "lacks beta"),
        (["--fertility", "expr:exp(-exp(exp(a)))@15..45"], "too large to work with at age 15"),
        (["--fertility", "expr:a^(a^(a^a))@15..45"], "too large to work with"),
        (["--mortality", "gompertz:alpha=1,beta=100"], "no births at all"),
        (["--fertility", "expr:x*a@15..45"], "Unknown name 'x'"),
        (["--fertility", "expr:__import__('os').getpid()"], "not allowed"),
        (["--fertility", "point:grr=2,age=0"], "age is 0"),
        (["--digits", "0"], "digits is 0"),
        (["--sex-ratio", "105"], "not per 100"),
        (["--open-age", "60"], "open group 85+"),
        (["--plot", "figure.bmp"], ".png"),
    ],
)
def test_bad_input_gets_one_message_and_status_two(arguments, message, stablepop):
    run = stablepop("analyze", *arguments)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err


def test_overlapping_ages_are_named(stablepop, tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text("age,asfr\n15-24,0.1\n20-29,0.1\n")
    run = stablepop("analyze", "--fertility", path)
    assert run.status == 2
    assert "15-24 and 20-29 overlap" in run.err


def test_files_are_written_whole(stablepop, tmp_path):
    run = stablepop("analyze", "--plot", tmp_path / "ages.png", "-o", tmp_path / "result.txt")
    assert (run.status, run.out) == (0, "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["ages.png", "result.txt"]
    assert (tmp_path / "ages.png").read_bytes().startswith(b"\x89PNG")


def imported(*arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "stablepop_sym", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_does_not_import_sympy_nor_analyze_the_slowest_libraries():
    assert not {"sympy", "numpy", "mpmath"} & imported("--help")
    loaded = imported("analyze")
    assert "sympy" in loaded
    assert not {"scipy", "matplotlib"} & loaded
