from fractions import Fraction

import pytest

from stablepop_sym.errors import InputError
from stablepop_sym.io.ages import grid_of
from stablepop_sym.population.given import parse_facts, parse_given, parse_index
from stablepop_sym.schedules.groups import AgeGroup


def test_groups_count_completed_years():
    assert parse_index("population:25-29").ages == (AgeGroup(25, 5),)
    assert parse_index("deaths:0").ages == (AgeGroup(0, 1),)
    assert parse_index("deaths:0.5to2").ages == (AgeGroup(Fraction(1, 2), Fraction(3, 2)),)
    ratio = parse_index("deaths:60+/5+")
    assert (ratio.ages, ratio.base) == ((AgeGroup(60, None),), (AgeGroup(5, None),))


@pytest.mark.parametrize(
    "name",
    ["growth-rate", "death-rate:20-24", "population:0-14,65+/15-64", "survivorship:20.5", "deaths:0.5 to 2"],
)
def test_an_index_prints_as_it_is_typed(name):
    assert str(parse_index(name)) == name


def test_values_are_exact_and_may_be_intervals():
    assert parse_given("growth-rate=-1/40").value == Fraction(-1, 40)
    interval = parse_given("r=0.022..0.023")
    assert (interval.low, interval.high, interval.is_interval) == (Fraction("0.022"), Fraction("0.023"), True)
    assert parse_facts({"growth_rate": (0.022, 0.023)}) == (interval,)


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ("birth-rate", "has no value"),
        ("brith-rate=0.04", "Did you mean 'birth-rate'"),
        ("birth-rate=", "not a usable number"),
        ("birth-rate=nan", "not a usable number"),
        ("birth-rate=-0.04", "Give 0 or more"),
        ("birth-rate:0-4=0.04", "takes no ages"),
        ("population=0.1", "ages are missing"),
        ("population:29-25=0.1", "end before they start"),
        ("population:0-14,10-19=0.1", "overlap"),
        ("population:young=0.1", "not an age group"),
        ("population:0-14=42", "not one per 100"),
        ("r=0.03..0.02", "lower end first"),
        ("r=0.01...0.02", "Give a number, or two"),
        (["r=0.01", "growth-rate=0.02"], "given twice"),
    ],
)
def test_bad_facts_are_refused(facts, message):
    with pytest.raises(InputError, match=message):
        parse_facts(facts)


@pytest.mark.parametrize(
    ("labels", "start", "width"),
    [
        *(
            ([x], 15, 5)
            for x in ("15 to 19", "15to19", "15–19", "[15,20)", "Y15-19", "15 to <20", "15-19 years")
        ),
        *(([x], 0, 5) for x in ("<5", "under 5", "<=4", "4 and under")),
        *(([x], 85, None) for x in ("85+", "85 and over", ">=85", "85 y más", "[85,inf)")),
        (["0.5to2"], Fraction(1, 2), Fraction(3, 2)),
        (["15-20", "20-25"], 20, 5),
        (["[15,20)", "20 to 24"], 20, 5),
    ],
)
def test_a_label_means_what_it_does_in_a_file(labels, start, width):
    index = parse_given(f"population:{','.join(labels)}/[0,100)=0.1").index
    assert index.ages == grid_of(tuple(labels), None, "the file").groups
    assert (index.ages[-1], index.base) == (AgeGroup(start, width), (AgeGroup(0, 100),))
