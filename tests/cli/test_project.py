import csv
import io

import pytest

import stablepop_sym as sp
from stablepop_sym import StablePopulation, age_distribution, fertility, mortality
from stablepop_sym.report.page import page_of
from stablepop_sym.report.plots import projection as plots
from stablepop_sym.report.plots import style
from stablepop_sym.report.render import render

QUICK = ("project", "--reading", "step", "--pairs", "1", "--years", "12")


def test_json_has_the_fixed_keys_and_one_row_a_year(stablepop, tmp_path):
    census = tmp_path / "census.csv"
    census.write_text("age,width,population\n0,10,500\n10,10,400\n20,30,900\n")
    found = stablepop(
        *QUICK, "--population", census, "--digits", "25", "--ages-at", "0", "--format", "json"
    ).json
    assert [row["time"] for row in found["rows"]] == list(range(13))
    first = found["rows"][0]
    assert float(first["population"]) == 1800
    assert float(first["births"]) == pytest.approx(1.5 * (40 * 0.1 + 30 * 0.9), rel=1e-11)
    figures = (found["momentum"], found["stable_births"], first["births_series"], first["births"])
    *exact, direct = (len(x.replace(".", "").lstrip("0")) for x in figures)
    assert exact == [25] * 3
    assert 10 <= direct <= 13
    assert sum(float(row["women"]) for row in found["age_structure"]) == pytest.approx(1800)
    assert any("stops at age 50" in note for note in found["notes"])


def test_text_csv_and_latex(stablepop, pdflatex):
    run = stablepop(*QUICK, "--every", "6")
    assert "un:east-germany-1957" in run.err
    assert "From year 77" in run.out
    rows = list(csv.DictReader(io.StringIO(stablepop(*QUICK, "--format", "csv").out)))
    assert list(rows[0])[:3] == ["time", "births", "births_series"]
    assert len(rows) == 13
    pdflatex(stablepop(*QUICK, "--format", "latex").out)


def test_a_process_that_cannot_start_is_an_answer(stablepop):
    laws = ("--mortality", "de-moivre:omega=100", "--population", "expr:100-a@0..50")
    run = stablepop("project", *laws, "--hold", "growth-rate=-0.05", "--pairs", "0", "--format", "json")
    assert (run.json["rows"], run.json["stopped"]["time"]) == ([], 0)
    assert "negative" in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--years -1", "number of years"),
        ("--years 10001", "number of years"),
        ("--within 2", "distance from stability"),
        ("--hold birth-rate=0.02 --hold growth-rate=0", "keep one"),
        ("--hold birth-rat=0.02", "Did you mean"),
        ("--hold age-distribution", "--growth-at"),
        ("--growth-at 0=0.02", "only with"),
        ("--mortality-at un:level=90", "50=un:level=100"),
        ("--hold birth-rate=0.02 --mortality-at 5=un:level=90", "does not go with"),
        ("--step 5 --ages-at 3", "multiple of 5"),
        ("--chart pyramids", "--plot"),
        ("--population nowhere.csv", "nowhere.csv"),
    ],
)
def test_bad_input_gets_one_message(stablepop, arguments, message):
    run = stablepop("project", "--reading", "step", *arguments.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err


@pytest.mark.slow
@pytest.mark.parametrize("picture", ["births", "pyramids", "envelope"])
def test_each_picture_is_written(stablepop, tmp_path, picture):
    assert stablepop(*QUICK, "--plot", tmp_path / "x.png", "--chart", picture).status == 0
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")


def test_the_results_of_the_annex_have_pages_and_plots():
    table, census, bearing = (
        mortality("un:level=80"),
        age_distribution("un:thailand-1955"),
        fertility("un:grr=2"),
    )
    stable = StablePopulation(table, bearing, reading="step")
    family = sp.envelope(table, census, ["-0.01", 0, "0.01"], reading="step")
    lines = sp.bundle([table, mortality("un:level=40")], bearing, census, fixed_g=True, reading="step")
    shown = {
        family: family.lines[1].contact().time,
        lines: lines.time,
        (line := sp.stable_equivalent(stable, census)): line.births,
        (found := sp.momentum(stable, census)): found.value,
        (potential := sp.growth_potential(census)): potential.value,
        (bounds := sp.rate_bounds(table, census)): bounds.death_rate[1],
    }
    for result, figure in shown.items():
        assert str(figure) in render(page_of(result), "json")
        assert "<table" in result._repr_html_()
    drawn = plots.plot_envelope(family, style.new_figure().add_subplot()).lines[-1]
    assert drawn.get_xydata().tolist() == [[float(x) for x in vars(family.lines[1].contact()).values()]]
    assert len(plots.plot_bundle(lines, style.new_figure().add_subplot()).lines) == 3


@pytest.mark.slow
def test_single_year_files_agree_across_readings(stablepop, real_data):
    files = ("hmd/EST.fltper_1x1.txt", "hfd/ESTasfrRR.txt", "hmd/EST.Population.txt")
    options = [
        x
        for pair in zip(("--mortality", "--fertility", "--population"), files, strict=True)
        for x in (pair[0], real_data / pair[1])
    ]
    runs = [
        stablepop("project", *options, "--year", "2019", "--format", "json", *more).json
        for more in (["--reading", "smooth"], ["--reading", "midpoint"], ["--step", "1"])
    ]
    sizes = [float(run["rows"][100]["population"]) for run in runs]
    assert sizes == pytest.approx([sizes[0]] * 3, rel=3e-4)
