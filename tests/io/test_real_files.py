"""Downloads, unedited. Expected values are the providers' own columns, read here with a plain split."""

import csv
from fractions import Fraction

import pytest

from stablepop_sym import StablePopulation, age_distribution, fertility, mortality
from stablepop_sym.errors import InputError

LIFE_TABLES = ["USA.fltper_1x1.txt", "USA.fltper_5x1.txt", "EST.fltper_1x1.txt", "BEL.bltper_1x1.txt"]
YEARS = {"USA": (1933, 1967, 1991, 2013, 2020), "EST": (1959, 1988, 1998, 2019)}


def by_year(path, delimiter=None):
    years = {}
    for cells in (line.split(delimiter) for line in path.read_text().splitlines()):
        if cells and cells[0][:4].isdigit():
            years.setdefault(cells[0], []).append(cells[1:])
    assert len(years) >= 3
    return years


@pytest.mark.parametrize("name", LIFE_TABLES)
def test_hmd_life_tables(name, real_data):
    path = real_data / "hmd" / name
    for year, rows in by_year(path).items():
        if rows[0][1] == ".":
            with pytest.raises(InputError, match="missing at age 0"):
                mortality(path, year=year)
            continue
        table = mortality(path, year=year)
        assert [str(group) for group in table.groups] == [row[0] for row in rows]
        assert float(sum(table.person_years)) == pytest.approx(float(rows[0][-1]), abs=0.0052)
        assert table.is_complete
        assert any("both sexes" in note for note in table.notes) == ("bltper" in name)


@pytest.mark.parametrize("name", ["USA.Population5.txt", "EST.Population.txt", "BEL.Population.txt"])
def test_hmd_populations(name, real_data):
    path = real_data / "hmd" / name
    for year, rows in by_year(path).items():
        if rows[0][1] != ".":
            assert age_distribution(path, year=year).counts == tuple(Fraction(row[1]) for row in rows)


@pytest.mark.parametrize("country", YEARS)
def test_hfd_rates(country, real_data):
    path = real_data / "hfd" / f"{country}asfrRR.txt"
    for year, rows in by_year(path).items():
        table = fertility(path, year=year, sex_ratio=1)
        assert [(x.age, x.width) for x in table.groups] == [(age, 1) for age in range(12, 56)]
        assert table.rates == tuple(Fraction(row[1]) / 2 for row in rows)


@pytest.mark.parametrize(
    ("country", "year"),
    [
        pytest.param(country, year, marks=() if year in (1933, 2019) else pytest.mark.slow)
        for country, years in YEARS.items()
        for year in years
    ],
)
def test_hmd_with_hfd_gives_a_full_analysis(country, year, real_data, stablepop):
    deaths, births = real_data / f"hmd/{country}.fltper_1x1.txt", real_data / f"hfd/{country}asfrRR.txt"
    found = stablepop(
        "analyze", "--mortality", deaths, "--fertility", births, "--year", year, "--format", "json"
    ).json
    years = [int(row[6]) for row in by_year(deaths)[str(year)][12:56]]
    rates = [float(row[1]) for row in by_year(births)[str(year)]]
    expected = sum(x * y for x, y in zip(years, rates, strict=True)) / 205_000
    assert float(found["net_reproduction_rate"]) == pytest.approx(expected, rel=1e-13)
    assert None not in found.values()
    assert 20 < float(found["roots"][1]["period"]) < 36


def test_mortality_and_fertility_on_different_grids(real_data):
    births = fertility(real_data / "hfd/USAasfrRR.txt", year=1967)
    single, abridged = (
        StablePopulation(mortality(real_data / "hmd" / name, year=1967), births) for name in LIFE_TABLES[:2]
    )
    assert float(abridged.growth_rate) == pytest.approx(float(single.growth_rate), abs=2e-6)


def test_social_security_life_tables(real_data, saved):
    path = real_data / "national/PerLifeTables_F_Hist_TR2020.csv"
    for year, rows in by_year(path, ",").items():
        table = mortality(path, year=year)
        assert float(sum(table.person_years)) == pytest.approx(float(rows[0][6]), abs=0.0052)
        assert table.is_complete
        assert "annuity" in table.notes[0]
    for recase in str.lower, str.upper:
        assert mortality(saved(recase(path.read_text())), year=year).person_years == table.person_years


def test_wpp_with_ages_across(real_data):
    path = real_data / "wpp/WPP2017_FERT_F07_AGE_SPECIFIC_FERTILITY.csv"
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))[13:]
    assert len(rows) == 104
    for row in rows[::5]:
        table = fertility(path, where={"country": row[2]}, year=row[5], sex_ratio=0)
        assert table.rates == tuple(Fraction(x) / 1000 for x in row[6:])
        assert str(table.groups[-1]) == "45-49"


def test_wpp_long(real_data):
    path, japan = real_data / "wpp/wpp2019_female_tidy.csv.gz", {"where": {"country": "Japan"}, "year": 2017}
    population = StablePopulation(mortality(path, **japan), fertility(path, **japan))
    assert float(population.life_expectancy) == pytest.approx(87.47, abs=0.1)
    assert float(population.net_reproduction_rate) == pytest.approx(0.662, abs=0.001)
    census = age_distribution(path, **japan)
    assert [str(group) for group in census.groups[:2]] == ["0-4", "5-9"]
    assert 64_000 < sum(census.counts) < 66_000


def test_indicators_hold_no_ages(real_data):
    with pytest.raises(InputError, match="no age column"):
        fertility(real_data / "wpp/WPP2019_Period_Indicators_Medium.csv")


@pytest.mark.parametrize("place", ["ven", "mad", "usa"])
def test_counts_side_by_side(place, real_data):
    path = real_data / "goodman.csv"
    rows = list(csv.DictReader(path.read_text().splitlines()))
    women, deaths, births = (
        [Fraction(row[f"{place}.{name}"]) for row in rows] for name in ("nKx", "nDx", "bx")
    )
    source = f"{path}@place={place}"
    assert list(age_distribution(source).counts) == women
    assert list(age_distribution(source, "deaths").counts) == deaths
    assert [x * n for x, n in zip(mortality(source).death_rates, women, strict=True)] == deaths
    assert [x * n * Fraction("2.05") for x, n in zip(fertility(source).rates, women, strict=True)] == births
