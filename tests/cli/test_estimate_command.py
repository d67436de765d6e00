import csv

import pytest

from stablepop_sym.estimation.methods import estimate
from stablepop_sym.estimation.network.populations import Network
from stablepop_sym.report.plots import style
from stablepop_sym.report.plots.networks import plot_estimate, plot_network

POINT = ("--given", "population:0-14=0.42524", "--given", "growth-rate=0.02256", "--reading", "midpoint")
BOX = (
    "--given",
    "population:0-14=0.42..0.43",
    "--given",
    "growth-rate=0.022..0.023",
    "--reading",
    "midpoint",
)
KEYS = {"life_expectancy", "gross_reproduction_rate", "growth_rate", "birth_rate", "death_rate"}


def rows(run):
    assert run.status == 0, run.err
    return list(csv.DictReader(run.out.splitlines()))


def test_json_has_the_solutions_to_the_digits_asked_for(stablepop):
    data = stablepop("estimate", *POINT, "--digits", 22, "--format", "json").json
    (solution,) = data["solutions"]
    assert (data["schema"], data["reading"], data["digits"], data["intervals"]) == (1, "midpoint", 22, None)
    assert {len(solution[key].replace(".", "").lstrip("0")) for key in KEYS} == {22}
    assert float(solution["life_expectancy"]) == pytest.approx(41.59, abs=0.5)
    assert float(solution["gross_reproduction_rate"]) == pytest.approx(2.907, abs=0.01)


def test_no_solution_is_a_success_with_its_reason(stablepop):
    run = stablepop(
        "estimate", "--given", "b=0.2", "--given", "d=0.02", "--reading", "midpoint", "--format", "json"
    )
    assert run.json["solutions"] == []
    assert "birth-rate lies between" in run.err


def test_csv_has_a_row_for_the_solution_and_each_end(stablepop):
    solution, low, high = rows(stablepop("estimate", *BOX, "--format", "csv"))
    assert [x["row"] for x in (solution, low, high)] == ["solution", "low", "high"]
    assert all(float(low[key]) < float(solution[key]) < float(high[key]) for key in KEYS)


@pytest.mark.slow
def test_an_exported_population_is_estimated_back_from_its_file(stablepop, tmp_path):
    census = tmp_path / "census.csv"
    common = ("--series", "downward", "--reading", "midpoint", "--sex", "female")
    exported = rows(
        stablepop("network", "--show", "population", "--e0", 57, "--grr", 2.6, *common, "--format", "csv")
    )
    census.write_text("age,population\n" + "".join(f"{x['age']},{x['share']}\n" for x in exported))
    (found,) = stablepop("estimate", "--population", census, *common, "--format", "json").json["solutions"]
    assert [float(found[x]) for x in ("life_expectancy", "gross_reproduction_rate")] == pytest.approx(
        [57, 2.6], rel=1e-9
    )


@pytest.mark.slow
def test_a_real_file_is_read_for_both_sexes(stablepop, real_data):
    census = f"{real_data / 'hmd' / 'USA.Population5.txt'}@year=1933"
    data = stablepop("estimate", "--population", census, "--reading", "midpoint", "--format", "json").json
    assert float(data["censuses"][0]["counted_children"]) == pytest.approx(10.8e6, rel=0.05)


def test_the_summary_is_table_7_11(stablepop):
    run = stablepop(
        "network", "--grr", 3, "--index", "women:15-44/45+", "--reading", "midpoint", "--format", "csv"
    )
    assert [round(float(x["women:15-44/45+"]), 3) for x in rows(run)] == [
        3.199,
        3.158,
        3.110,
        3.117,
        3.201,
        3.307,
    ]


def test_a_life_table_is_exported_as_printed(stablepop):
    found = rows(
        stablepop("network", "--show", "life-table", "--level", 80, "--sex", "female", "--format", "csv")
    )
    assert [float(found[2][key]) for key in ("age", "mx", "lx", "Lx")] == [5, 0.00197, 90044, 448010]


def test_components_are_measured(stablepop):
    data = stablepop("components", "--mortality", "un:level=60,series=downward", "--format", "json").json
    assert float(data["fourth_0"]) == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize(
    "arguments",
    [
        ("estimate", "--given", "b=0.045"),
        ("estimate", *POINT, "--pattern", "intermediate", "--fertility", "un:grr=2"),
        ("network", "--level", "200"),
        ("network", "--show", "life-table", "--grr", "3"),
        ("network", "--show", "deaths", "--index", "mean-age"),
    ],
)
def test_bad_input_gets_one_message(stablepop, arguments):
    run = stablepop(*arguments)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)


def test_the_chart_has_the_networks_curves_and_the_users_box():
    axes = plot_network(Network(reading="midpoint"), style.new_figure().add_subplot())
    level_40 = axes.lines[2].get_xydata()
    assert [*level_40[0], *level_40[-1]] == pytest.approx([0.0309, 0.0136, 0.0241, 0.0573], abs=1e-4)
    result = estimate(["population:0-14=0.42..0.43", "r=0.022..0.023"], reading="midpoint")
    (box,) = plot_estimate(result, style.new_figure().add_subplot()).patches
    assert list(box.get_path().get_extents().extents) == [0.42, 0.022, 0.43, 0.023]


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ("estimate", *BOX, "--series", "all"),
        (
            "estimate",
            "--population",
            "un:venezuela-1936",
            "--population",
            "un:venezuela-1950",
            "--given",
            "r=0.0226",
        ),
        (
            "estimate",
            "--deaths",
            "un:mexico-1940",
            "--deaths",
            "un:mexico-1950",
            "--sex",
            "female",
            "--given",
            "grr=3",
        ),
        ("network", "--series", "all"),
        ("network", "--show", "deaths", "--grr", "3"),
        ("network", "--show", "life-table", "--e0", "55"),
    ],
)
def test_every_page_compiles_and_every_plot_is_drawn(stablepop, pdflatex, tmp_path, arguments):
    run = stablepop(*arguments, "--format", "latex", "--plot", tmp_path / "plot.png")
    assert run.status == 0, run.err
    assert pdflatex(run.out).stat().st_size > 0
    assert (tmp_path / "plot.png").stat().st_size > 10_000
