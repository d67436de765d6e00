from fractions import Fraction as F
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from stablepop_sym import MalthusianPopulation, mortality
from stablepop_sym.errors import InputError
from stablepop_sym.numeric.precision import context
from stablepop_sym.numeric.signs import first_negative
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.life_table_columns import life_table
from stablepop_sym.schedules.readings import READINGS

ABRIDGED = groups_from([F(age) for age in (0, 1, *range(5, 70, 5))])
rates = st.lists(
    st.sampled_from([F(0), F(1, 5000), F(1, 100), F(1, 9), F(1, 2), F(5)]),
    min_size=len(ABRIDGED) - 1,
    max_size=len(ABRIDGED) - 1,
)


def expectancy(table, reading="smooth"):
    return float(MalthusianPopulation(table, 0, reading=reading).life_expectancy)


@given(rates)
def test_any_rates_give_a_proper_table_that_returns_them(closed):
    mx = [*closed, F(1, 4)]
    table = life_table(ABRIDGED, mx=mx)
    assert all(0 < later <= earlier for earlier, later in pairwise(table.survivors[:-1]))
    assert list(table.death_rates) == mx
    for reading in READINGS:
        survivorship = table.survivorship(reading)
        assert [survivorship.between(group.age, group.end).exact_total for group in ABRIDGED] == list(
            table.person_years
        )
        assert table.deaths(reading).exact_total == 1


@given(rates)
def test_smooth_survivorship_is_continuous_starts_at_one_and_never_rises(closed):
    table = life_table(ABRIDGED, mx=[*closed, F(1, 4)])
    smooth = table.survivorship("smooth")
    assert [(jump.age, jump.weight) for jump in smooth.jumps] == [(0, 1)]
    assert [smooth.exact_value(group.age) for group in ABRIDGED] == list(table.survivors[:-1])
    assert first_negative(table.deaths("smooth"), "deaths") is None


def test_a_constant_rate_gives_its_reciprocal_as_life_expectancy():
    assert expectancy(life_table(ABRIDGED, mx=[F(1, 50)] * len(ABRIDGED))) == 50


def test_rates_give_the_printed_model_table_with_the_books_ax():
    printed = mortality("un:level=40")
    ax = [F(1, 4), F(19, 10), *[None] * 17]
    rebuilt = life_table(printed.groups, mx=printed.death_rates, ax=ax)
    assert list(map(float, rebuilt.survivors[:12])) == pytest.approx(
        list(map(float, printed.survivors[:12])), abs=1e-4
    )
    assert expectancy(rebuilt) == pytest.approx(expectancy(printed), abs=0.005)


@pytest.mark.parametrize("radix", [1, 1000, 100_000])
@pytest.mark.parametrize("column", ["lx", "Lx", "qx"])
def test_each_column_alone_gives_the_same_table_on_any_radix(column, radix):
    printed = mortality("un:level=80")
    values = {
        "lx": [x * radix for x in printed.survivors[:-1]],
        "Lx": [x * radix for x in printed.person_years],
        "qx": [1 - after / before for before, after in pairwise(printed.survivors)],
    }
    table = life_table(printed.groups, **{column: values[column]})
    # Without Lx, the years lived past 85 are extrapolated: 0.14 of a birth times less than a year.
    assert expectancy(table) == pytest.approx(62.04598, abs=1e-5 if column == "Lx" else 0.14)
    assert len(table.survivorship("smooth").jumps) == 1


def test_a_flat_stretch_in_person_years_stays_continuous():
    table = life_table(
        groups_from([F(age) for age in range(0, 30, 5)]), Lx=[F(x) for x in (500, 470, 450, 450, 300, 100)]
    )
    assert len(table.survivorship("smooth").jumps) == 1


def test_the_open_group_sits_where_each_reading_says():
    columns = {"age": ["0-59", "60+"], "Lx": [54, 8], "lx": [1, 0.8]}
    ctx = context(20)

    def mean_age(reading, **options):
        old = mortality(columns, **options).survivorship(reading).between(60, float("inf"))
        return float(old.integral(ctx, 0, 1) / old.integral(ctx))

    assert [mean_age(reading) for reading in READINGS] == [70, 70, 70]
    assert mean_age("midpoint", open_age=75) == 75
    assert mortality("un:level=80").survivorship("midpoint").breaks[-1] == 87.5


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"lx": [100, 90, 95]}, "at age 10\\+, survivorship rises from 90 to 95"),
        ({"Lx": [400, 450, 100]}, "at age 5-9, survivorship .* rises"),
        ({"qx": [50, 20, 1000]}, "qx is 50"),
        ({"mx": [1, -1, 1]}, "mx is negative at age 5-9"),
        ({"mx": [1, 1, 0]}, "death rate of 0"),
        ({"lx": [1000, 900, 800], "Lx": [475, 425, 100]}, "one radix"),
    ],
)
def test_an_impossible_table_is_refused_with_its_age(columns, message):
    with pytest.raises(InputError, match=message):
        life_table(
            groups_from([F(0), F(5), F(10)]),
            **{name: list(map(F, values)) for name, values in columns.items()},
        )


def test_a_table_is_exported_by_age_group():
    header, first, *rest = mortality("un:level=80").render("csv").splitlines()
    assert (header, [*map(float, first.split(",")[:3])], len(rest)) == (
        "age,width,lx,Lx,mx,qx,ex",
        [0, 1, 1],
        18,
    )
