import csv

import pytest

EXAMPLE_4 = ("solve", "--mortality", "un:level=80", "--given", "death-rate=0.01309", "--reading", "midpoint")
CENSUS = ("solve", "--population", "un:brazil-adjusted", "--given", "growth-rate=0.025", "--digits", 8)
LINE = ("solve", "--population", "un:mexico-adjusted", "--deaths", "un:mexico-1950", "--digits", 8)


def test_json_has_every_solution_by_rising_rate(stablepop):
    found = stablepop(*EXAMPLE_4, "--group-width", 5, "--digits", 5, "--format", "json").json
    assert [x["growth_rate"] for x in found["solutions"]] == ["0.0086838", "0.10240"]
    assert found["range"] == ["-0.10000", "0.15000"]
    for solution in found["solutions"]:
        assert solution["death_rate"] == "0.013090"
        assert solution["life_table"][0]["survivors"] == "1.0000"
        assert sum(float(row["share"]) for row in solution["death_distribution"]) == pytest.approx(
            1, abs=1e-4
        )


def test_no_solution_is_a_success_with_a_reason(stablepop):
    found = stablepop(*EXAMPLE_4, "--range", "-0.05", "0", "--format", "json").json
    assert found["solutions"] == [] and found["reason"] in found["notes"]
    assert float(found["reachable"][0]) == pytest.approx(1 / 62.046, rel=1e-4)


def test_a_rate_per_thousand_gets_a_hint(stablepop):
    assert "try 0.044" in stablepop("solve", "--given", "birth-rate=44", "--reading", "midpoint").out


def test_a_file_serves_as_census_and_as_deaths(stablepop, tmp_path):
    path = tmp_path / "counts.csv"
    path.write_text(
        "age,population,deaths\n0-9,400,30\n10-19,290,6\n20-29,200,7\n30-39,120,9\n40-49,50,9\n50+,10,5\n"
    )
    for option in ("--population", "--deaths"):
        run = stablepop("solve", option, path, "--given", "growth-rate=0.01", "--by-age", "--format", "csv")
        rows = list(csv.DictReader(run.out.splitlines()))
        total = {"population": 400 / 1070, "deaths": 30 / 66}[option[2:]]
        assert len(rows) == 6 and float(rows[0][option[2:]]) == pytest.approx(total)


def test_a_line_reports_its_rates_as_a_solution(stablepop):
    found = stablepop(*LINE, "--reading", "midpoint", "--format", "json").json
    assert float(found["solutions"][0]["growth_rate"]) == pytest.approx(0.02360332)
    assert round(float(found["line"]["standard_errors"]["death_rate"]), 5) == 0.00292
    assert [point["fitted"] for point in found["line"]["points"]].count(True) == 14


@pytest.mark.parametrize(
    "command",
    [EXAMPLE_4, pytest.param(CENSUS, marks=pytest.mark.slow), LINE],
    ids=["crossings", "given rate", "line"],
)
def test_plots_and_latex(command, stablepop, tmp_path, pdflatex):
    run = stablepop(*command, "--by-age", "--format", "latex", "--plot", tmp_path / "plot.svg")
    assert run.status == 0, run.err
    assert ("least squares" if command is LINE else "growth rate r") in (tmp_path / "plot.svg").read_text()
    pdflatex(run.out)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*LINE, "--given", "r=0"), "--given goes with one of"),
        ((*CENSUS, "--fit", "robust"), "--fit is for a line"),
        ((*LINE, "--ages", "10-14"), "at least 3 age groups"),
        (
            ("solve", "--population", "un:mexico-adjusted", "--given", "growth-rate=0.0269"),
            "12.5 to age 17.5",
        ),
    ],
)
def test_bad_input_exits_with_status_2(arguments, message, stablepop):
    run = stablepop(*arguments)
    assert (run.status, run.out) == (2, "") and message in run.err


@pytest.mark.slow
def test_a_real_life_table_in_single_years(stablepop, real_data):
    table = ("--mortality", real_data / "hmd" / "USA.fltper_1x1.txt", "--year", 1967, "--format", "json")
    stable = stablepop("solve", *table, "--given", "growth-rate=0.01").json["solutions"][0]
    (found,) = stablepop("solve", *table, "--given", f"mean-age={stable['mean_age']}").json["solutions"]
    assert float(found["growth_rate"]) == pytest.approx(0.01, rel=1e-12)
