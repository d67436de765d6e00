import csv
import io
import pickle
import statistics

import pytest

from stablepop_sym import StablePopulation, fertility, mortality
from stablepop_sym.batch.estimates import FIGURES, SCALARS
from stablepop_sym.batch.files import batch

AGES = ["0", "1-4", "5-14", "15-19", "20-24", "25-29", "30-34", "35-39", "40-69", "70+"]
MX = [0.04, 0.003, 0.001, 0.001, 0.002, 0.002, 0.003, 0.003, 0.01, 0.1]
ASFR = ["", "", "", 0.06, 0.18, 0.19, 0.14, 0.05, 0, ""]
WPP = "wpp/wpp2019_female_tidy.csv.gz"


def table(town, year, scale=1, srb=1.05):
    return [
        [town, year, age, f"{mx * scale:.6g}", asfr, srb]
        for age, mx, asfr in zip(AGES, MX, ASFR, strict=True)
    ]


@pytest.fixture
def write(tmp_path):
    def write_rows(rows, header="town,year,age,mx,asfr,srb", name="towns.csv"):
        with (tmp_path / name).open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([header.split(","), *rows])
        return tmp_path / name

    return write_rows


@pytest.fixture
def towns(write):
    return write([*table("A", 1950, 2), *table("A", 2000, srb=1.2), *table("B", 2000, 0.5)])


def assert_same_as_alone(row, path, births=None, reading="smooth", digits=10, **chosen):
    population = StablePopulation(
        mortality(path, **chosen), fertility(births or path, **chosen), reading=reading, digits=digits
    )
    wave = next(root for root in population.roots(2) if root.period and not root.grid_artifact)
    expected = [*(getattr(population, name) for name in SCALARS), wave.period, wave.damping]
    assert [str(row[name]) for name in FIGURES] == [str(x) for x in expected]


@pytest.mark.parametrize(("digits", "jobs"), [(10, 1), (12, 1), (25, 1), (25, 2)])
def test_every_printed_digit_is_that_of_the_table_alone(digits, jobs, towns, stablepop):
    found = stablepop(
        "batch", towns, "--by", "town,year", "--digits", digits, "--jobs", jobs, "--format", "json"
    ).json
    assert (found["digits"], found["reading"]) == (digits, "smooth")
    assert [(row["town"], row["year"], row["error"]) for row in found["rows"]] == [
        ("A", "1950", None),
        ("A", "2000", None),
        ("B", "2000", None),
    ]
    for row in found["rows"]:
        assert_same_as_alone(row, towns, digits=digits, year=row["year"], where={"town": row["town"]})


def test_the_keys_are_found_and_the_notes_are_given_once(towns):
    found = batch(towns)
    assert found.by == ("town", "year")
    assert [note.split(": ")[1][:22] for note in found.notes] == [
        "the tables are told ap",
        "births of both sexes a",
        "ax under age 5 follows",
    ]
    assert set(found.notes) == set(batch(towns, digits=13).notes)


def test_the_sex_ratio(towns):
    rates = [[float(row.gross_reproduction_rate) for row in batch(towns, sex_ratio=x)] for x in (None, 1)]
    assert rates[0] == pytest.approx([3.1 / 2.05, 3.1 / 2.2, 3.1 / 2.05])
    assert rates[1] == pytest.approx([1.55] * 3)


def test_a_bad_table_gets_its_message_in_its_row(write, stablepop):
    rows = [
        *table("A", 1),
        *table("B", 1),
        *table("C", 1),
        *table("D", 1)[:-2],
        *table("D", 1)[-1:],
        *table("E", 1, 1000),
    ]
    rows[12][3], rows[24][4] = ".", "-0.1"
    found = stablepop("batch", write(rows), "--by", "town", "--format", "json").json
    errors = [row["error"] for row in found["rows"]]
    assert errors[0] is errors[4] is None
    assert "mx is missing at age 5-14 (line 14" in errors[1]
    assert "negative at age 20-24" in errors[2]
    assert "gap between ages 35-39 and 70+" in errors[3]
    assert {found["rows"][1][name] for name in FIGURES} == {None}
    assert found["rows"][4]["growth_rate"] == found["rows"][0]["growth_rate"]
    assert any("per 1,000" in note and note.endswith("(1 of 5 tables: E)") for note in found["notes"])
    assert "3 of 5 tables could not be analysed" in found["notes"][-1]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--by", "twon"], "Did you mean 'town'"),
        (["--by", "year", "--year", "2000"], "holds 2 tables"),
        (["--digits", "0"], "number of digits"),
        (["--jobs", "0"], "number of jobs"),
        (["--sex-ratio", "105"], "boys per girl"),
        (["--open-age", "60"], "not inside the open group"),
    ],
)
def test_bad_options(options, said, towns, stablepop):
    run = stablepop("batch", towns, *options)
    assert (run.status, run.out) == (2, "")
    assert said in run.err


def test_fertility_from_a_second_file_or_a_specification(towns, write):
    births = write(
        [[2000, age, rate] for age, rate in ((18, 0.05), (22, 0.1), (26, 0.08), (30, 0.02))],
        "period,age,maternity",
        "births.csv",
    )
    found = batch(towns, "town,year", fertility=births)
    assert "births.csv has no table for 1950" in found[0].error
    assert_same_as_alone(vars(found[2]), towns, births, year=2000, where={"town": "B"})
    for spec in "un:grr=2", "uniform:grr=1,start=20,end=35":
        assert_same_as_alone(vars(batch(towns, fertility=spec, year=1950)[0]), towns, spec, year=1950)


def test_names_stay_text(write, stablepop, pdflatex):
    names = ["=1+1", r"\input{x} 50% & $_#", "@a\x1b[2J", "-Côte"]
    path = write(
        [row for name in names for row in table(name, 1)] + table("+bad", 1)[:3], "=town,year,age,mx,asfr,srb"
    )
    rows = list(csv.reader(io.StringIO(stablepop("batch", path, "--format", "csv").out)))
    assert rows[0] == ["'=town", *FIGURES, "error"]
    assert [row[0] for row in rows[1:]] == ["'=1+1", names[1], f"'{names[2]}", "'-Côte", "'+bad"]
    assert "\x1b" not in stablepop("batch", path).out
    latex = stablepop("batch", path, "--format", "latex").out
    assert r"\input" not in latex
    pdflatex(latex)


@pytest.mark.parametrize("maternity", [[0, 1, 0], [45_661, 1, 0]])
def test_groups_too_coarse_for_a_wave(maternity):
    found = batch({"age": ["0", "1", "2+"], "mx": [0.1] * 3, "maternity": maternity}, reading="step")
    assert found[0].growth_rate is not None
    assert (found[0].period_of_wave, found[0].damping, found[0].error) == (None, None, None)
    assert any("No lasting wave" in note for note in found.notes)


def test_the_result_pickles_and_makes_columns(towns):
    found = pickle.loads(pickle.dumps(batch(towns, ["town", "year"])))
    columns = found.columns()
    assert list(columns) == ["town", "year", *FIGURES, "error"]
    assert columns["damping"] == [float(str(row.damping)) for row in found]
    assert "<table>" in found._repr_html_()


def test_every_table_of_the_world_population_prospects(real_data):
    found = batch(real_data / WPP, "country_code,period")
    assert len(found) == 2814
    assert not any(row.error or None in [getattr(row, name) for name in FIGURES] for row in found)
    with (real_data / "wpp/WPP2019_Period_Indicators_Medium.csv").open(encoding="utf-8") as stream:
        published = {(row["LocID"], row["Time"]): row["NRR"] for row in csv.DictReader(stream)}
    gaps = [
        abs(float(row.net_reproduction_rate) / float(published[tuple(row.keys.values())]) - 1)
        for row in found
    ]
    assert statistics.median(gaps) < 0.001
    assert max(gaps) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("reading", ["smooth", "midpoint", "step"])
def test_a_sample_of_real_tables_agrees_with_the_exact_path(reading, real_data):
    found = batch(real_data / WPP, "country,period", reading=reading)
    for row in [*found[::101], *sorted(found, key=lambda row: row.period_of_wave)[:5]]:
        assert_same_as_alone(vars(row), real_data / WPP, reading=reading, where=row.keys)


def test_hmd_with_hfd(real_data):
    deaths, births = real_data / "hmd/EST.fltper_1x1.txt", real_data / "hfd/ESTasfrRR.txt"
    found = batch(deaths, fertility=births)
    assert [row.keys["Year"] for row in found if not row.error] == ["1959", "1988", "1998", "2019"]
    assert_same_as_alone(vars(found[2]), deaths, births, year=1998)
