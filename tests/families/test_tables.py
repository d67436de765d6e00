import math
import pickle
from dataclasses import replace
from fractions import Fraction

import pytest
from scipy import stats

from stablepop_sym import MalthusianPopulation, StablePopulation, age_distribution, fertility, mortality
from stablepop_sym.book.chapter_4 import DEAD, LIVING
from stablepop_sym.errors import InputError
from stablepop_sym.families.lines import compatibility_line
from stablepop_sym.families.solver import solve
from stablepop_sym.numeric.exact import exact
from stablepop_sym.schedules.groups import AgeGroup, groups_from
from stablepop_sym.schedules.regrouping import regrouped
from stablepop_sym.schedules.tables import CountTable

BRAZIL, MEXICO = age_distribution("un:brazil-adjusted"), age_distribution("un:mexico-adjusted")
READINGS = ["smooth", "midpoint", "step"]


def counted(shares):
    return CountTable(tuple(AgeGroup(x.age, x.width) for x in shares), tuple(exact(x.share) for x in shares))


@pytest.mark.parametrize("reading", READINGS)
def test_known_mortality_and_fertility_give_the_stable_population(reading):
    schedules = mortality("un:level=60"), fertility("un:grr=2.5")
    stable = StablePopulation(*schedules, reading=reading, digits=20)
    (found,) = solve(mortality=schedules[0], fertility=schedules[1], reading=reading, digits=20)
    for name in ("growth_rate", "birth_rate", "life_expectancy", "mean_age"):
        assert str(getattr(found, name)) == str(getattr(stable, name))
    assert str(found.death_distribution()) == str(stable.death_distribution())
    assert str(found.both_sexes().birth_rate) == str(stable.both_sexes().birth_rate)
    assert float(found.implied_fertility(fertility("un:grr=1"))) == 2.5


@pytest.mark.parametrize("reading", READINGS)
@pytest.mark.parametrize(("name", "table"), [("population", LIVING), ("deaths", DEAD)])
def test_the_living_and_the_dead_of_table_ii_3_lead_back_to_its_life_table(name, table, reading):
    (found,) = solve(**{name: table}, given="growth-rate=0.03", reading=reading, digits=6)
    level_60 = mortality("un:level=60")
    # The table was made by the midpoint rule, from which the other readings differ by up to 0.7% in b.
    # The book's rule for lx cuts the corner at age 65, by 0.005.
    assert float(found.birth_rate) == pytest.approx(0.045075, rel=0.007)
    assert [float(x.survivors) for x in found.life_table()] == pytest.approx(
        list(map(float, level_60.survivors[:-1])), abs=0.008
    )
    again = MalthusianPopulation(found.mortality, "0.03", reading=reading, digits=6)
    assert str(again.life_expectancy) == str(found.life_expectancy)


@pytest.mark.parametrize(
    "fact", ["deaths:20-24=0.04", "death-rate:20-24=0.008", "survivorship:21=0.7", "e0=45"]
)
def test_a_solution_from_a_census_has_the_value_that_was_given(fact):
    (found,) = solve(population=LIVING, given=[fact, "birth-rate=0.045"], range=(0.015, 0.04), digits=12)
    rows = {row.age: row for row in found.life_table()}
    own = {
        "deaths:20-24": found.death_distribution()[5].share,
        "death-rate:20-24": rows[20].death_rate,
        "survivorship:21": 0.8 * rows[20].survivors + 0.2 * rows[25].survivors,
        "e0": sum(row.person_years for row in rows.values()),
    }
    name, value = fact.split("=")
    assert float(own[name]) == pytest.approx(float(value), rel=1e-11)


def test_the_books_second_example_interpolates_between_middle_ages():
    (found,) = solve(population=BRAZIL, given=["survivorship:21=0.7", "b=0.045"], reading="midpoint")
    living = (0.3 * 0.1047 + 0.7 * 0.0902) / 5
    assert float(found.growth_rate) == pytest.approx(math.log(0.045 * 0.7 / living) / 21, rel=1e-12)


@pytest.mark.parametrize("reading", READINGS)
def test_mexico_in_1945_is_refused_with_the_ages_that_bind(reading):
    with pytest.raises(InputError, match=r"rise from age 12\.5 to age 17\.5"):
        solve(population=MEXICO, given="growth-rate=0.0269", reading=reading)
    assert len(solve(population=BRAZIL, given="growth-rate=0.0239", reading=reading)) == 1


@pytest.mark.parametrize("reading", READINGS)
def test_on_the_ceiling_two_groups_have_the_same_years_lived(reading):
    ceiling = solve(population=BRAZIL, given="r=0", reading=reading, digits=25).ceiling
    (found,) = solve(
        population=BRAZIL, given={"r": exact(ceiling.growth_rate) - Fraction(1, 10**24)}, reading=reading
    )
    years = [str(row.person_years) for row in found.life_table()]
    assert (ceiling.age, ceiling.to_age, years[1]) == (7.5, 12.5, years[2])
    assert all(row.death_rate > 0 for row in found.life_table())


def test_a_death_rate_leaves_a_range_open_that_ends_on_the_ceiling():
    found = solve(population=BRAZIL, given="death-rate=0.02", reading="midpoint", digits=8)
    low, high = found.open_range.growth_rate
    assert str(high) == str(found.ceiling.growth_rate) == "0.025560024"
    assert low < found[0].growth_rate < high
    (least,) = solve(population=BRAZIL, given={"r": low}, reading="midpoint", digits=8)
    assert float(least.compatible_births[0].birth_rate - low) == pytest.approx(0.02, rel=1e-6)
    assert solve(population=BRAZIL, given=["d=0.02", "b=0.045"], digits=8).open_range is None


def test_the_open_range_of_births_is_that_of_table_iv_1():
    found = solve(population=LIVING, given="r=0.015", reading="midpoint", digits=3)
    assert list(map(str, found.open_range.birth_rate)) == ["0.0429", "0.0542"]


def test_infant_mortality_settles_the_birth_rate():
    (split,) = solve(population=LIVING, given=["r=0.03", "infant-mortality=0.12"])
    assert float(split.life_table()[1].survivors) == 0.88
    (joined,) = solve(population=regrouped(LIVING, 5), given=["r=0.015", "q0=0.1"], reading="midpoint")
    assert float(joined.birth_rate) == pytest.approx(0.114963 / (2.9 - 2.65 * 0.1), rel=2e-4)


def test_a_birth_rate_alone_does_not_fix_a_census():
    found = solve(population=BRAZIL, given="birth-rate=0.045")
    assert not found and "does not fix the growth rate" in found.reason


def test_two_censuses_give_the_growth_between_them():
    later = replace(BRAZIL, counts=tuple(x * Fraction(5, 4) for x in BRAZIL.counts))
    found = solve(population=BRAZIL, later_population=later, years=10)
    assert (float(found[0].growth_rate), found.dissimilarity) == (
        pytest.approx(math.log(1.25) / 10, rel=1e-14),
        0,
    )
    unlike = solve(population=BRAZIL, later_population=DEAD, years=10, given="r=-0.1")
    assert any("not semi-Malthusian" in note for note in unlike.notes)
    with pytest.raises(InputError, match="they are shares"):
        solve(population=BRAZIL, later_population=age_distribution("un:brazil-1950"), years=10)


@pytest.mark.slow
def test_single_years_of_age_recover_a_smooth_life_table():
    law = mortality("expr:1-(a/100)^3@0..100")
    true = MalthusianPopulation(law, "0.01")
    (found,) = solve(population=counted(true.age_distribution(range(96))), given="r=0.01", digits=8)
    assert float(found.birth_rate) == pytest.approx(float(true.birth_rate), rel=1e-5)
    assert float(found.life_table()[50].survivors) == pytest.approx(0.875, rel=1e-4)


def test_lines_through_a_life_table_have_no_error_from_grouping():
    table = mortality("un:level=40")
    true = MalthusianPopulation(table, "0.025", digits=20)
    for counts in ({"population": true.age_distribution()}, {"deaths": true.death_distribution()}):
        line = compatibility_line(mortality=table, **{k: counted(x) for k, x in counts.items()}, digits=12)
        assert [float(line.growth_rate), float(line.birth_rate)] == pytest.approx(
            [0.025, float(true.birth_rate)], rel=1e-12
        )


def test_the_smooth_reading_has_less_error_from_grouping_than_the_books():
    errors = [
        abs(compatibility_line(population=LIVING, deaths=DEAD, reading=x).growth_rate - 0.03)
        for x in READINGS[:2]
    ]
    assert errors[0] < errors[1] < 0.0013


def test_both_fits_and_the_standard_errors_agree_with_scipy():
    schedules = {
        "mortality": mortality("un:level=20"),
        "population": age_distribution("un:mexico-1940"),
        "ages": "10-64",
    }
    line = compatibility_line(**schedules, reading="midpoint")
    xs, ys = zip(*((float(point.x), float(point.y)) for point in line.points if point.fitted), strict=True)
    peer = stats.linregress(xs, ys)
    assert (xs[0], xs[-1]) == (12.5, 62.5)
    found = [
        line.growth_rate,
        line.birth_rate,
        line.standard_errors.growth_rate,
        line.standard_errors.birth_rate,
    ]
    births = math.exp(-peer.intercept)
    assert list(map(float, found)) == pytest.approx(
        [peer.slope, births, peer.stderr, births * peer.intercept_stderr]
    )
    robust = compatibility_line(**schedules, fit="robust", reading="midpoint")
    assert [float(robust.slope), float(robust.intercept)] == pytest.approx(
        stats.theilslopes(ys, xs, method="joint")[:2]
    )
    assert str(pickle.loads(pickle.dumps(robust)).population.growth_rate) == str(robust.growth_rate)


def small(counts, first=0):
    return CountTable(
        groups_from([Fraction(first + 5 * k) for k in range(len(counts))]), tuple(map(Fraction, counts))
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"given": "r=0"}, "exactly one"),
        ({"mortality": "un:level=80", "given": "r=0"}, r"Make one with mortality\("),
        ({"deaths": DEAD}, "alone does not fix"),
        ({"deaths": DEAD, "given": ["r=0", "b=0.04"]}, "Keep one"),
        ({"deaths": DEAD, "given": "r=0..0.01"}, "is an interval"),
        ({"deaths": DEAD, "given": "grr=2"}, "--fertility un:grr=2"),
        ({"deaths": DEAD, "given": "b=0.04", "range": (0.1, 0)}, "lower rate first"),
        ({"deaths": DEAD, "given": "r=0", "method": "person-years"}, "Choose from: exact, tabular"),
        ({"deaths": DEAD, "given": "r=-0.2", "reading": "midpoint"}, "negative years lived"),
        ({"deaths": DEAD, "given": "population:27-28=0.1", "reading": "midpoint"}, "split a group"),
        ({"population": LIVING, "given": "deaths-at:40=0.01"}, "only groups"),
        ({"population": LIVING, "given": ["r=0.03", "b=0.02"]}, "rise from birth"),
        ({"population": BRAZIL, "given": "survivorship:2=0.8"}, "cannot be interpolated"),
        ({"population": small([5, 0, 3, 2, 1]), "given": "r=0"}, "nobody at age 5-9"),
        ({"population": small([5, 4]), "given": "r=0"}, "too few age groups"),
        ({"population": small([5, 4, 3, 2], first=5), "given": "r=0"}, "starts at age 5"),
        ({"population": BRAZIL, "years": 10}, "all three"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(**arguments)


def test_group_width_joins_the_tables_first():
    options = {"reading": "midpoint", "digits": 6}
    for call, more in (
        (solve, {"given": "r=0.015"}),
        (compatibility_line, {"mortality": mortality("un:level=40")}),
    ):
        joined = {name: regrouped(x, 10) if name == "mortality" else x for name, x in more.items()}
        found = call(population=LIVING, group_width=10, **more, **options).to_dict()
        assert found == call(population=regrouped(LIVING, 10), **joined, **options).to_dict()
        assert found != call(population=LIVING, **more, **options).to_dict()
    with pytest.raises(InputError, match="group width is 0"):
        solve(population=LIVING, given="r=0.015", group_width=0)


def test_a_pickle_holds_no_working_state():
    found = solve(mortality=mortality("un:level=80"), given="d=0.013", reading="midpoint", digits=6)
    page, data = found.to_dict(), pickle.dumps(found)
    assert b"CurvePoint" not in data and b"_found" not in data
    assert pickle.loads(data).to_dict() == page
