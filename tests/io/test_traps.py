"""Each trap ends in the right answer, or in a message that names the cause; and each inference can be overridden."""

from fractions import Fraction as F

import pytest

from stablepop_sym import age_distribution, fertility, mortality
from stablepop_sym.errors import InputError

AGES = ["0", "1-4", "5-9", "10-14", "15+"]
SURVIVORS = [100_000, 95_000, 93_000, 92_000, 91_000]
YEARS = [96_500, 375_000, 462_000, 457_000, 4_500_000]
FERTILE = list(range(15, 50, 5))
RATES = [F(x, 1000) for x in (60, 180, 190, 140, 80, 30, 5)]


def rows(header, *columns):
    return [header.split(","), *([str(x) for x in row] for row in zip(*columns, strict=True))]


def spans(schedule):
    return [str(group) for group in schedule.groups]


@pytest.mark.parametrize("header", ["age,lx,lx", "AGE,LX,LX", "Age,Lx,Lx"])
@pytest.mark.parametrize("order", [1, -1])
def test_lx_and_Lx_are_told_apart_when_case_is_lost(header, order, saved):
    table = mortality(saved(rows(header, AGES, *[SURVIVORS, YEARS][::order])))
    assert [x * 100_000 for x in table.person_years] == YEARS
    assert [x * 100_000 for x in table.survivors[:-1]] == SURVIVORS
    assert "judging by its numbers" in table.notes[0]


@pytest.mark.parametrize("header", ["age,lx", "AGE,LX", "Age,Lx"])
def test_a_lone_column_is_judged_by_its_numbers(header, saved):
    assert [x * 100_000 for x in mortality(saved(rows(header, AGES, YEARS))).person_years] == YEARS
    assert [x * 100_000 for x in mortality(saved(rows(header, AGES, SURVIVORS))).survivors[:-1]] == SURVIVORS


def test_a_lone_column_that_could_be_either_is_asked_about(saved):
    years = [470_000, 466_000, 461_000, 455_000, 448_000, 440_000, 430_000]
    path = saved(rows("age,lx", FERTILE, years))
    with pytest.raises(InputError, match="--column lx=lx or --column Lx=lx"):
        mortality(path)
    assert [x * 100_000 for x in mortality(path, column={"Lx": "lx"}).person_years] == years


def test_a_counted_cohort_is_survivors():
    assert mortality({"age": [0, 1, 2, 3], "lx": [608, 487, 480, 0]}).survivors[1] == F(487, 608)


def test_an_ecologists_mx_is_not_taken_for_a_death_rate():
    table = {"age": [0, 1, 2, 3], "lx": [1, 0.5, 0.2, 0], "mx": [0, 2, 3, 0]}
    for reader in mortality, fertility:
        with pytest.raises(InputError, match="--column maternity=mx"):
            reader(table)
    assert fertility(table, column={"maternity": "mx"}).rates == (0, 2, 3, 0)
    assert mortality(table, column={"maternity": "mx"}).survivors[:3] == (1, F(1, 2), F(1, 5))


def test_both_sexes_against_daughters():
    table = {"age": FERTILE, "asfr": RATES}
    assert fertility(table).rates[0] == RATES[0] / F("2.05")
    assert fertility(table, sex_ratio=1).rates[0] == RATES[0] / 2
    assert list(fertility(table, column=["maternity=asfr"]).rates) == RATES
    assert list(fertility({"age": FERTILE, "ASFR (daughters)": RATES}).rates) == RATES


def test_the_sex_ratio_comes_from_the_user_then_from_a_column():
    for srb in 1.1, 110:
        table = {"age": FERTILE, "asfr": RATES, "srb": [srb] + [None] * 6}
        assert fertility(table).rates[0] == RATES[0] / F("2.1")
        assert "1.1 boys per girl (from the column 'srb')" in fertility(table).notes[-1]
        assert fertility(table, sex_ratio="1.05").rates[0] == RATES[0] / F("2.05")
    with pytest.raises(InputError, match="srb varies with age"):
        fertility({**table, "srb": [1.05] * 6 + [1.06]})


def test_units():
    thousands = {"age": FERTILE, "maternity": [x * 1000 for x in RATES]}
    assert list(fertility(thousands).rates) == RATES
    assert fertility(thousands, per={"maternity": 1}).rates[0] == 60
    risks = mortality({"age": AGES, "qx": [50, 20, 10, 10, 1000]})
    assert risks.survivors[1] == F(95, 100)
    for scale, said in (100, "--per asfr=100"), (100 / sum(RATES), "percentage distribution"):
        with pytest.raises(InputError, match=said):
            fertility({"age": FERTILE, "asfr": [x * scale for x in RATES]})


def test_death_rates_in_a_doubtful_unit_are_refused(clean, saved):
    for scale in 100, 100_000:
        path = saved([clean[0], *([row[0], str(F(row[1]) * scale), *row[2:]] for row in clean[1:])])
        with pytest.raises(InputError, match="--per mx="):
            mortality(path)
        assert mortality(path, per=[f"mx={scale}"]).death_rates[0] == F(clean[1][1])


def test_large_broods_are_not_taken_for_rates_per_thousand():
    assert fertility({"age": [0, 1, 2], "maternity": [0, 400, 900]}).rates[2] == 900
    assert fertility({"age": [0, 22, 24, 55], "maternity": [0, 127, 80, 0]}).rates[1] == 127


def test_an_annuity_is_not_taken_for_ax():
    table = {"x": [0, 1, 2, 3], "q(x)": [0.1, 0.01, 0.01, 0.02]}
    with_annuity = mortality({**table, "a(x)": [26.1, 28.2, 28.6, 28.5]})
    assert with_annuity.person_years == mortality(table).person_years
    assert any("annuity" in note for note in with_annuity.notes)


@pytest.mark.parametrize("sign", [".", "", "NA", "…"])
def test_a_missing_value_is_refused_in_its_place(sign, clean, saved):
    clean[6][1:] = [sign] * 3
    for reader, name in (mortality, "mx"), (fertility, "asfr"), (age_distribution, "population"):
        with pytest.raises(InputError, match=rf"{name} is missing at age 20-24 \(line 7"):
            reader(saved(clean))


def test_fertility_missing_at_its_first_age(clean, saved):
    clean[5][2] = "."
    with pytest.raises(InputError, match="asfr is missing at age 15-19"):
        fertility(saved(clean))
    clean[5][2] = ""
    assert "empty at age 15-19, and is taken as 0" in fertility(saved(clean)).notes[0]


@pytest.mark.parametrize(
    ("row", "column", "cell", "said"),
    [
        (3, 1, "#DIV/0!", "mx in line 4 is '#DIV/0!'"),
        (3, 1, '"0,0009"', "mx in line 4 is '0,0009'"),
        (3, 1, "-0.1", "mx is negative at age 5-9"),
        (3, 0, "five", "the age in line 4 is 'five'"),
        (3, 0, "", "the age in line 4 is ''"),
        (3, 0, "1-4", "age 1-4 is given more than once, in line 3 and line 4"),
        (3, 0, "0-4", "'0' and '0-4' overlap"),
        (3, 0, "6-9", "gap between ages 1-4 and 6-9"),
        (0, 2, "MX", "--column 'mx=#2' for 'mx' or --column 'mx=#3' for 'MX'"),
    ],
)
def test_a_bad_cell_is_named(row, column, cell, said, clean, saved):
    clean[row][column] = cell
    with pytest.raises(InputError, match=said):
        mortality(saved(clean))


@pytest.mark.parametrize(
    "content", ["age;population\n0;12.345\n5;11.200\n", "age,population\n0,12.340\n5,950\n"]
)
def test_a_mark_that_could_be_either_is_asked_about(content, saved):
    with pytest.raises(InputError, match="--decimal point or --decimal comma"):
        age_distribution(saved(content))
    point, comma = (age_distribution(saved(content), decimal=mark).counts[0] for mark in ("point", "comma"))
    assert comma == point * 1000 > 12_000


def test_the_last_group():
    def last(reader, column, ages, **options):
        return spans(reader({"age": ages, column: [F(1, 2 + k) for k in range(len(ages))]}, **options))[-1]

    assert last(mortality, "mx", [0, 40, 80]) == "80+"
    assert last(mortality, "mx", [0, 40, 45]) == "45-49"
    assert last(mortality, "mx", [0, 40, 45], last_group="open") == "45+"
    assert last(mortality, "mx", [0, 40, 80], last_group="closed") == "80-119"
    assert last(mortality, "mx", [0, 40, 80], last_group=10) == "80-89"
    assert last(age_distribution, "population", [0, 30, 60]) == "60+"
    assert last(age_distribution, "population", [0, 20, 40]) == "40-59"
    assert last(fertility, "maternity", [0, 1, 2]) == "2"
    assert last(fertility, "maternity", ["0", "1", "2+"]) == "2+"
    assert spans(mortality({"age": [0, 40, 45], "width": [40, 5, None], "mx": [0.1] * 3}))[-1] == "45+"


def test_the_open_ends_of_human_fertility_are_ordinary_groups():
    table = {"age": ["<20", "20-24", "25-44", "45-49", "50+"], "maternity": [0.01] * 5}
    assert spans(fertility(table)) == ["15-19", "20-24", "25-44", "45-49", "50-54"]
    assert spans(fertility(table, last_group="open"))[-1] == "50+"
    assert spans(fertility({"age": ["12-", "13", "14"], "maternity": [0.01] * 3})) == ["12", "13", "14"]


def test_a_row_that_may_be_missing_is_noted():
    table = fertility({"age": [15, 20, 30, 35], "maternity": [0.1] * 4})
    assert "one row is taken to cover ages 20-29" in table.notes[0]


def test_ages_that_may_be_middles_are_noted():
    assert (
        "17.5 are taken as the starts"
        in fertility({"age": [17.5, 22.5, 27.5], "maternity": [0.1] * 3}).notes[0]
    )


def test_raw_death_rates_end_where_the_people_do():
    table = mortality({"age": ["0", "50", "100", "105", "110+"], "mx": [0.002, 0.03, 0.5, 0, "."]})
    assert spans(table)[-1] == "100+"
    assert table.death_rates[-1] == F(1, 2)


def test_rates_from_counts():
    table = {
        "age": ["0-19", "20-39", "40+"],
        "population": [9, 9, 9],
        "exposure": [100, 50, 10],
        "deaths": [1, 1, 1],
        "births": [None, 4, None],
    }
    assert mortality(table).death_rates == (F(1, 100), F(1, 50), F(1, 10))
    assert fertility(table, sex_ratio=1).rates == (0, F(1, 25), 0)
    with pytest.raises(InputError, match="age 20-39 has 1 deaths but no population"):
        mortality({**table, "exposure": [100, 0, 10]})


def test_a_life_tables_dx_is_no_count_of_deaths():
    with pytest.raises(InputError, match="no deaths column"):
        age_distribution({"age": [0, 1], "lx": [10, 4], "dx": [6, 4]}, "deaths")


def test_a_named_column_wins():
    table = {"years": AGES, "lx": SURVIVORS, "rate": [0.02] * 5}
    assert set(mortality(table, column={"age": "years", "mx": "rate"}).death_rates) == {F(1, 50)}


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"yaer": 1}, "Did you mean 'year'"),
        ({"where": ["country"]}, "as in --where country=Japan"),
        ({"where": ["a=1", "a=2"]}, "each name once"),
        ({"column": {"mxx": "a"}}, "Did you mean 'mx'"),
        ({"per": {"mx": 0}}, "above 0"),
        ({"last_group": "wide"}, "open, closed"),
        ({"decimal": "dot"}, "point, comma"),
    ],
)
def test_bad_options_are_refused_even_without_a_file(options, said):
    with pytest.raises(InputError, match=said):
        mortality("un:level=80", **options)


def test_very_high_death_rates_are_not_taken_for_rates_per_thousand():
    columns = {"age": [0, 10, 20, 30, 40, "50+"], "mx": [0.4, 0.01, 0.5, 2, 5, 6]}
    with pytest.raises(InputError, match="--per mx=1,"):
        mortality(columns)
    assert mortality(columns, per={"mx": 1}).death_rates[-1] == 6


@pytest.mark.parametrize("cell", ["#REF!", "#N/A", "#DIV/0!", "#NAME?"])
def test_a_spreadsheet_error_for_an_age_is_not_dropped_as_a_footnote(cell, tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text(f"age,mx\n0,0.01\n40,0.02\n70,0.05\n{cell},0.2\n")
    with pytest.raises(InputError, match="the age in line 5"):
        mortality(path)


@pytest.mark.parametrize(("first", "last"), [("**Under 20**", "**45-49**"), ("*Under 20", "†Age 45-49")])
def test_an_age_in_stars_is_no_footnote(first, last, tmp_path):
    path = tmp_path / "rates.csv"
    ages = [first, *(f"{x}-{x + 4}" for x in FERTILE[1:-1]), last]
    path.write_text("\n".join(map(",".join, rows("age,maternity", ages, map(float, RATES)))), "utf-8")
    assert [rate for rate in fertility(path).rates if rate] == RATES


def test_a_footnote_with_a_rate_beside_it_is_named(tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text("age,maternity\n*Teenagers,0.05\n20-24,0.2\n25-29,0.1\n")
    assert any("*Teenagers" in note for note in fertility(path).notes)


@pytest.mark.parametrize("where", [{}, {"sex": "Female"}])
def test_a_row_whose_sex_is_spelt_otherwise_is_read_or_named(where):
    def table(word):
        sexes = [word, *["Female"] * 6]
        return fertility({"sex": sexes, "age": FERTILE, "maternity": RATES}, where=where)

    assert list(table("F.").rates) == RATES
    assert any("'Femle' are left out" in note for note in table("Femle").notes)
