"""One sex ratio serves a whole calculation: the one that gave the daughters gives the sons."""

import csv
from fractions import Fraction

import pytest

from stablepop_sym import fertility

ASFR = "age,asfr,srb\n20-24,0.1,1.17\n25-29,0.2,1.17\n30-34,0.1,1.17\n"
MALES = (
    "project",
    "--male-population",
    "un:east-germany-1957",
    "--step",
    5,
    "--years",
    0,
    "--format",
    "json",
)


@pytest.fixture
def saved(tmp_path):
    def save(text, name="rates.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def test_male_births(stablepop, saved):
    (row,) = stablepop(*MALES, "--fertility", saved(ASFR)).json["rows"]
    assert float(row["male_births"]) == pytest.approx(134_072.2, abs=0.05)


@pytest.mark.parametrize(
    ("text", "options", "ratio"),
    [
        (ASFR.replace("1.17", "117"), (), 1.17),
        (ASFR.replace("asfr", "maternity"), (), 1.17),
        (ASFR, ("--sex-ratio", "0.9"), 0.9),
        (ASFR, ("--column", "srb="), 1.05),
    ],
)
def test_sons_for_each_daughter(stablepop, saved, text, options, ratio):
    (row,) = stablepop(*MALES, "--fertility", saved(text), *options).json["rows"]
    assert float(row["male_births"]) / float(row["births"]) == pytest.approx(ratio, rel=1e-13)


def test_daughters_are_read_whatever_their_srb_holds(saved):
    table = fertility(saved("age,maternity,srb\n20-24,0.1,1.1\n25-29,0.2,1.2\n"))
    assert table.sex_ratio == Fraction("1.05") and "srb is not one usable ratio" in table.notes[-1]


def test_the_life_expectancy_of_both_sexes(stablepop, saved):
    found = stablepop("analyze", "--pairs", 0, "--fertility", saved(ASFR), "--format", "json").json
    women, men, both = (float(x["life_expectancy"]) for x in (found, found["males"], found["both_sexes"]))
    assert both == pytest.approx((women + 1.17 * men) / 2.17, rel=1e-13)


@pytest.mark.parametrize(
    "line",
    [
        "approx --only both-sex-birth-rate-mean",
        "network --level 60 --grr 2",
        "estimate --given birth-rate=0.04 --given death-rate=0.015",
    ],
)
def test_a_column_does_what_the_option_does(stablepop, saved, line):
    def run(*options):
        done = stablepop(*line.split(), "--fertility", path, "--digits", 6, "--format", "csv", *options)
        assert done.status == 0, done.err
        return done.out

    path = saved(ASFR.replace("asfr", "maternity"))
    assert run() == run("--sex-ratio", "1.17") != run("--sex-ratio", "1.05")


def test_a_life_table_of_a_network_is_that_of_its_population(stablepop):
    options = ("network", "--e0", 50, "--sex-ratio", 2, "--digits", 8, "--format", "csv")
    tables, summary = stablepop(*options, "--show", "life-table").out, stablepop(*options, "--grr", 2).out
    levels = [next(csv.DictReader(text.splitlines()))["level"] for text in (tables, summary)]
    assert float(levels[0]) == pytest.approx(float(levels[1]), rel=1e-7)


def test_a_schedule_keeps_its_ratio(saved):
    for schedule in fertility(saved(ASFR)), fertility("point:grr=2,age=25", sex_ratio="1.17"):
        assert schedule.sex_ratio == schedule.scaled(Fraction(2)).sex_ratio == Fraction("1.17")
