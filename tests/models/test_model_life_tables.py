import csv
import itertools
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stablepop_sym import mortality
from stablepop_sym.errors import InputError
from stablepop_sym.estimation.components import apply_components, measure_components
from stablepop_sym.models.life_tables import SERIES, SEXES, levels, model_life_table
from stablepop_sym.models.populations import book_population, population_names
from stablepop_sym.numeric.precision import context


def table_rows(book_data, name):
    with (book_data / "tables" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def both_sexes(table):
    return (sum(table.person_years) + Fraction("1.05") * sum(table.males.person_years)) / Fraction("2.05")


def test_printed_tables_come_back_figure_for_figure(book_data):
    rows = table_rows(book_data, "model_life_tables")
    for (series, level, sex), found in itertools.groupby(rows, lambda x: (x["series"], x["level"], x["sex"])):
        table = model_life_table(level, series=series, sex=sex)
        columns = zip(table.death_rates, table.survivors, table.person_years, strict=False)
        assert [(m, 100_000 * alive, 100_000 * years) for m, alive, years in columns] == [
            (Fraction(x["mx"]), Fraction(x["lx"]), Fraction(x["Lx"])) for x in found
        ]


def test_all_24_intermediate_levels_have_their_printed_rates_and_life_expectancy(book_data):
    rows = table_rows(book_data, "intermediate_mx")
    assert len({x["level"] for x in rows}) == 24
    for (level, e0, sex), found in itertools.groupby(rows, lambda x: (x["level"], x["e0_both"], x["sex"])):
        assert list(model_life_table(level, sex=sex).death_rates) == [Fraction(x["mx"]) for x in found]
        assert abs(both_sexes(model_life_table(level)) - Fraction(e0)) < 0.08


@given(st.sampled_from(SERIES), st.fractions(42, 69, max_denominator=1000))
def test_a_table_has_exactly_the_life_expectancy_asked_for(series, e0):
    assert both_sexes(mortality(f"un:e0={e0},series={series}")) == e0


@pytest.mark.parametrize("series", SERIES)
def test_every_level_is_a_life_table_and_life_lengthens_with_it(series):
    tables = [model_life_table(level, series=series) for level in levels(series)]
    years = list(map(both_sexes, tables))
    assert years == sorted(set(years))
    for table in (*tables, *(x.males for x in tables)):
        assert min(table.death_rates) > 0
        for k, group in enumerate(table.groups[:-1]):
            assert table.survivors[k] > table.person_years[k] / group.width > table.survivors[k + 1]


@pytest.mark.parametrize("reading", ["smooth", "step", "midpoint"])
def test_between_levels_the_curves_are_the_weighted_means_of_their_neighbours(reading):
    ctx = context(40)
    low, mixed, high = (model_life_table(x, series="upward") for x in (30, 31, 35))
    for curve in ("survivorship", "deaths"):
        x, y, z = (
            getattr(table, curve)(reading).integral(ctx, Fraction(1, 40)) for table in (low, mixed, high)
        )
        assert abs(y - (4 * x + z) / 5) < 1e-36


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("un:level=116", "from 0 to 115"),
        ("un:level=10,series=upward", "from 20 to 115"),
        ("un:e0=80", "not extrapolated"),
        ("un:e0=40,series=downward", "from 41.896"),
        ("un:level=80,e0=60", "one of the two"),
        ("un:series=upward", "one of the two"),
        ("un:level=80,series=upwards", "Did you mean 'upward'"),
        ("un:level=80,sex=both", "Unknown sex"),
    ],
)
def test_a_table_beyond_the_series_is_refused(spec, message):
    with pytest.raises(InputError, match=message):
        mortality(spec)


def test_the_printed_life_expectancy_of_the_last_level_means_that_level():
    table = mortality("un:e0=73.9")
    assert table.person_years == model_life_table(115).person_years
    assert "level 115" in table.notes[0]


def test_the_components_give_the_deviating_tables(book_data):
    """The extreme multipliers of table A.II.6 give the rates of table A.II.16, but for its known slips."""
    limits, multipliers = (
        table_rows(book_data, name) for name in ("component_limits", "mortality_components")
    )
    cells = []
    for series, level in itertools.product(SERIES[1:], ("20", "40", "60", "80", "100", "115")):
        broad = {
            x["component"]: x["multiplier"] for x in limits if (x["series"], x["level"]) == (series, level)
        }
        own = [x for x in multipliers if (x["series"], x["level"], x["component"]) == (series, level, "5")]
        fifth = {x["age"]: x["multiplier"] for x in own}
        built = apply_components(level, second=broad["2"], third=broad["3"], fourth=broad["4"], fifth=fifth)
        for sex, table in zip(SEXES, (built, built.males), strict=True):
            printed = model_life_table(level, series=series, sex=sex).death_rates
            cells += [
                abs(x - y) <= 1e-5 + y / 500 for x, y in zip(table.death_rates[:-1], printed, strict=False)
            ]
    assert len(cells) == 432
    # The book multiplies by up to three factors, each rounded to three places. Its tables have 16 known slips.
    assert cells.count(False) == 16


@given(st.fractions(20, 115, max_denominator=50), *[st.fractions("1/2", 2, max_denominator=50)] * 2)
def test_measuring_undoes_the_components_that_do_not_overlap(level, fourth, fifth):
    found = measure_components(apply_components(level, fourth=fourth, fifth=fifth))
    assert (found.level, found.second, found.third) == (level, 1, 1)
    assert (found.fourth, found.fifth) == ((fourth, fourth), (fifth, fifth))


def test_the_upward_table_measures_near_the_limits_it_was_built_from():
    found = measure_components(model_life_table(80, series="upward"))
    measured = [found.level, found.second, found.third, found.fourth[0], found.fifth[0]]
    assert list(map(float, measured)) == pytest.approx([80, 1.3, 1.15, 2, 1.1], rel=0.03)


def test_components_refuse_what_they_cannot_do():
    with pytest.raises(InputError, match="not extrapolated"):
        measure_components(model_life_table(0))
    with pytest.raises(InputError, match="no death rate for age 0"):
        measure_components(mortality({"age": [0, 5, 10], "mx": [0.02, 0.01, 0.1]}))
    with pytest.raises(InputError, match="no group at age 70"):
        apply_components(60, fifth={70: 2})
    with pytest.raises(InputError, match="leave no male mortality"):
        apply_components(60, second="0.2")


def test_the_books_populations():
    assert sum(book_population("thailand-1955").counts) == pytest.approx(8_530_000, rel=1e-3)
    assert "venezuela-1936" in population_names()
    with pytest.raises(InputError, match="Choose from: both"):
        book_population("venezuela-1950", "female")
