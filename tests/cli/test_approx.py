import csv
import io

import pytest

HIGH = ("--fertility", "un:grr=4", "--reading", "midpoint")
SWEEP = ("approx", "--sweep", "--only", "II.16,II.21", "--range", "1", "3", "--digits", "6")


def test_json_has_every_row_with_the_exact_values_of_analyze(stablepop):
    found, analysis = (
        stablepop("approx", "--order", "12", *HIGH, "--format", "json").json,
        stablepop("analyze", *HIGH, "--format", "json").json,
    )
    rows = {row["id"]: row for row in found["approximations"]}
    assert len(rows) == len(found["approximations"])
    assert {"II.16", "II.17", "II.19", "II.20", "II.21", *(f"cumulant-{n}" for n in range(1, 13))} <= set(
        rows
    )
    assert all(
        row["exact"] == analysis[row["quantity"]]
        for row in rows.values()
        if row["quantity"] in analysis and row["exact"]
    )
    assert rows["both-sex-birth-rate-mean"]["exact"] == analysis["both_sexes"]["birth_rate"]
    assert (
        rows["II.17"]["value"].startswith("0.04550813")
        and rows["II.17"]["error_term"] == r"\frac{\mu_3 \rho^{3}}{6 \mu_1}"
    )
    assert rows["II.21"]["value"] is None and "pole" in rows["II.21"]["breakdown"]
    assert [{key: rows[row["id"]][key] for key in row} for row in analysis["approximations"]] == analysis[
        "approximations"
    ]
    assert (len(found["iterations"]), len(found["bounds"]), len(found["graduations"])) == (6, 5, 4)


@pytest.mark.parametrize("command", [("approx", "--only", "birth_rate"), ("analyze",)])
def test_text_never_prints_a_number_for_a_breakdown(stablepop, command):
    out = stablepop(*command, *HIGH).out
    assert "breaks down" in next(line for line in out.splitlines() if "II.21" in line)
    assert "pole" in out


def test_csv_has_the_rows_or_the_steps_or_the_ranges(stablepop):
    def table(*options):
        return list(
            csv.DictReader(io.StringIO(stablepop("approx", "--format", "csv", "--digits", "5", *options).out))
        )

    (row,) = table("--only", "growth-first-approximation")
    assert (row["id"], row["value"], row["exact"]) == ("II.16", "0.0087462", "0.0088056")
    steps = table("--only", "II.18", "--trace", "--start", "0.01")
    assert [(x["number"], x["rate"]) for x in steps[::2]] == [("0", "0.010000"), ("2", "0.0088056")]
    spans = table("--only", "II.20", "--tolerance", "1%")
    assert [x["low_gross_reproduction_rate"] for x in spans] == ["1.1395", "3.6352"]


@pytest.mark.parametrize(
    "options",
    [("approx", *HIGH, "--own", "b = R'/e0"), (*SWEEP[:3], "II.21", *SWEEP[4:])],
    ids=["one", "sweep"],
)
def test_latex_compiles_within_the_page(stablepop, pdflatex, options):
    out = stablepop(*options, "--format", "latex").out
    assert "breaks down" in out and "(U+" not in out
    pdflatex(out)


@pytest.mark.slow
def test_a_sweep_has_its_table_ranges_map_and_plot(stablepop, tmp_path):
    found = stablepop(*SWEEP, "--format", "json", "--plot", tmp_path / "sweep.png").json
    assert [x["id"] for x in found["validity"]] == ["II.16", "II.21"]
    assert found["validity"][0]["spans"][0]["low"] is None
    assert found["validity"][0]["spans"][0]["high"]["gross_reproduction_rate"].startswith("1.688")
    assert len(found["map"]) == 7 * len(found["sweep"]) == 7 * 2 * 11
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_divergent_series_is_warned_of_and_drawn(stablepop, tmp_path):
    only = "birth-series,II.18,gamma-graduation"
    run = stablepop("approx", "--fertility", "un:grr=16", "--only", only, "--plot", tmp_path / "one.svg")
    assert run.status == 0 and "birth-series: The series diverges" in run.err
    assert "birth-series (diverges)" in (tmp_path / "one.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--own", "__import__('os')"), "not allowed"),
        (("--own", ""), "Cannot read"),
        (("--order", "31"), "from 1 to 30"),
        (("--sweep", "--trace"), "--trace has no use"),
        (("--sweep", "--only", "II.18"), "cannot be swept"),
    ],
)
def test_bad_input_gets_one_message(stablepop, options, message):
    run = stablepop("approx", *options)
    assert (run.status, run.out) == (2, "") and message in run.err


def test_real_files(stablepop, real_data):
    files = (
        "--mortality",
        real_data / "hmd/USA.fltper_1x1.txt",
        "--fertility",
        real_data / "hfd/USAasfrRR.txt",
    )
    years = [
        {line.split()[0] for line in path.read_text().splitlines()[3:] if line.strip()}
        for path in files[1::2]
    ]
    rows = stablepop(
        "approx", *files, "--year", max(years[0] & years[1]), "--only", "II.17", "--format", "json"
    ).json
    assert rows["approximations"][0]["correct_digits"] >= 4
