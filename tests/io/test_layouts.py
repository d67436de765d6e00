"""Files of many tables, in the layouts of their providers. The numbers are invented."""

from fractions import Fraction as F

import pytest

from stablepop_sym import age_distribution, fertility, mortality
from stablepop_sym.errors import InputError

POPULATION = """Utopia, Population size (abridged)\tLast modified: 1 Jan 2020

  Year   Age    Female    Male   Total
  1924   0-4     10.00   11.00   21.00
  1924   5+      20.00   21.00   41.00
  1925-  0-4     30.00   31.00   61.00
  1925-  5+      40.00   41.00   81.00
  1925+  0-4     50.00   51.00  101.00
  1925+  5+      60.00   61.00  121.00
  1926   0-4         .       .       .
  1926   5+          .       .       .
"""
LONG = "LocID,Location,Variant,Time,Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,mx\n" + "".join(
    f'{code},"{place}",Medium,{period},{sex},{label},{age},{span},0.{code}{p}{s}\n'
    for code, place in ((1, "Côte, Nord"), (2, "Sud"))
    for p, period in enumerate(("1950-1955", "1955-1960"))
    for s, sex in enumerate(("Male", "Female", "Total"))
    for label, age, span in (("0-4", 0, 5), ("5+", 5, -1))
)


def test_years_are_listed_and_chosen(saved):
    path = saved(POPULATION)
    assert age_distribution(path, year=1924).counts == (10, 20)
    assert age_distribution(path, year="1925+").counts == (50, 60)
    for year, said in [
        (None, r"--year, from 1924, 1925-, 1925\+, 1926"),
        (1925, r"--year 1925- or --year 1925\+"),
        (1930, "no year 1930; it has 1924"),
        (1926, r"missing at age 0-4 \(line 10 has '\.'\)"),
    ]:
        with pytest.raises(InputError, match=said):
            age_distribution(path, year=year)


def test_sexes_across(saved):
    path = saved(POPULATION)
    assert age_distribution(path, year=1924, sex="male").counts == (11, 21)
    assert age_distribution(path, year=1924, sex="both").counts == (21, 41)
    chosen = age_distribution(path, year=1924, where={"sex": "Total"})
    assert chosen.counts == (21, 41)
    assert "counts of both sexes, but are used as those of females" in chosen.notes[-1]
    table = {"age": [0, 5], "Men": [1, 2], "Women": [3, 4]}
    assert age_distribution(table).counts == (3, 4)
    assert age_distribution(table, sex="both").counts == (4, 6)
    assert age_distribution({"age": [0, 5], "PopMale": [1, 2], "PopFemale": [3, 4]}).counts == (3, 4)


def test_tables_side_by_side(saved):
    path = saved("Life tables\nMales,,,Females,\nage,mx,,age,mx\n0,0.2,,0,0.1\n1,0.4,,1,0.3\n")
    assert mortality(path).death_rates == (F("0.1"), F("0.3"))
    assert mortality(path, sex="male").death_rates == (F("0.2"), F("0.4"))


@pytest.mark.parametrize(("word", "said"), [("Total", "both sexes"), ("Males", "males"), ("Females", None)])
def test_a_life_table_of_another_sex_is_noted(word, said, saved):
    notes = mortality(saved(f"Utopia, Life tables (period 1x1), {word}\n\nAge mx\n0 0.1\n1+ 0.2\n")).notes
    assert notes == (
        (f"table.csv: this life table is for {said}, but is used as that of females.",) if said else ()
    )


def test_a_long_export(saved):
    path = saved(LONG)
    with pytest.raises(
        InputError, match=r"holds 4 tables.*--where Location=VALUE, from 'Côte, Nord', Sud; and --year"
    ):
        mortality(path)
    for options, rate in [
        ({"where": {"Location": "Sud", "Time": "1950-1955"}}, "0.201"),
        ({"where": {"country": "cote, nord"}, "year": 1955}, "0.111"),
        ({"where": ["country_code=2", "sex=m"], "year": "1955–1960"}, "0.210"),
    ]:
        assert mortality(path, **options).death_rates[0] == F(rate)
    with pytest.raises(InputError, match="Did you mean 'Sud'"):
        mortality(path, where={"country": "Sudd"})
    with pytest.raises(InputError, match="Did you mean 'Location'"):
        mortality(path, where={"Locaton": "Sud"})


def test_choices_after_a_name_override_those_of_the_command(saved):
    table = mortality(
        f"{saved(LONG)}@country=Côte, Nord,year=1950,per=mx=10", where={"Location": "Sud"}, year=1955
    )
    assert table.death_rates[0] == F("0.0101")
    assert table.label == "table.csv (Côte, Nord, 1950-1955, Female)"


def test_a_file_without_the_column_or_the_year_is_used_whole(stablepop, saved):
    births = saved("age,maternity\n0-4,0.5\n", "births.csv")
    run = stablepop(
        "analyze",
        "--pairs",
        0,
        "--mortality",
        saved(LONG),
        "--fertility",
        births,
        "--year",
        1950,
        "--where",
        "country=Sud",
    )
    assert run.status == 0
    assert "births.csv has no year column" in run.err
    assert "births.csv has no column 'country'" in run.err


def test_ages_across(saved):
    title = '"Age-specific fertility rates (births per 1,000 women)"\n'
    body = "Country,Period,15-19,20-24,25-29,TFR\nA,2000,0.5,100,50,0.75\nB,2000,20,40,60,0.6\n"
    table = fertility(saved(title + body), where={"country": "A"}, sex_ratio=1)
    assert table.rates == (F(1, 4000), F(1, 20), F(1, 40))
    with pytest.raises(InputError, match="column 3 stands with the ages"):
        fertility(saved("Country,Period,15 à peu près,20,25,30\nA,2000,1,2,3,4\n"))
    with pytest.raises(InputError, match="percentage of fertility"):
        fertility(saved(f"Percentage of age-specific fertility\n{body}"), where={"country": "A"})
    with pytest.raises(InputError, match="--column mx=HEADING"):
        mortality(saved(body), where={"country": "A"})


def test_a_title_that_speaks_of_age_is_not_the_header(saved):
    path = saved(
        "Age specific death rates by year and sex\n\nYear Age Female Male\n1950 0 0.1 0.2\n1950 1+ 0.3 0.4\n"
    )
    assert mortality(path).death_rates == (F("0.1"), F("0.3"))


def test_a_header_of_two_rows(saved):
    path = saved(
        "Country,Year,Age of mother,,\n,,15-19,20-24,25-29\nA,2000,0.02,0.1,0.08\nA,2010,0.01,0.05,0.09\n"
    )
    assert fertility(path, year=2010, sex_ratio=0).rates == (F("0.01"), F("0.05"), F("0.09"))


def test_years_across():
    table = {"name": ["A"] * 2, "age": ["0-4", "5+"], "1950-1955": [0.1, 0.2], "1955-1960": [0.3, 0.4]}
    assert mortality(table, year=1957, column={"mx": "value"}).death_rates == (F("0.3"), F("0.4"))


def test_numbers_as_headings_are_not_ages_beside_an_age_column():
    table = {"age": [15, 20], "1": [0.1, 0.2], "2": [0.3, 0.4], "3": [0.5, 0.6]}
    assert fertility(table, column={"maternity": "2"}).rates == (F("0.3"), F("0.4"))


def test_an_indicator_column(saved):
    path = saved(
        "Indicator,Age,Value\nnMx - death rate,0-4,0.1\nnMx - death rate,5+,0.2\nPopulation,0-4,7\nPopulation,5+,8\n"
    )
    assert mortality(f"{path}@indicator=nMx - death rate").death_rates == (F("0.1"), F("0.2"))
    assert age_distribution(f"{path}@indicator=population").counts == (7, 8)


def test_merged_cells(saved):
    path = saved("year,age,population\n1950,0,1\n,5,2\n,10,3\n1960,0,4\n,5,5\n,10,6\n")
    assert age_distribution(path, year=1960).counts == (4, 5, 6)


def test_places_in_the_headings():
    table = {
        "age": ["0-4", "5+"],
        "ven.nKx": [10, 20],
        "ven.nDx": [1, 4],
        "usa.nKx": [50, 50],
        "usa.nDx": [1, 2],
    }
    assert mortality(table, where={"country": "usa"}).death_rates == (F(1, 50), F(1, 25))
