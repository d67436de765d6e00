import datetime
import math
import pickle
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from stablepop_sym.book import chapter_7, chapter_8
from stablepop_sym.book.verification import check_example
from stablepop_sym.errors import InputError
from stablepop_sym.estimation.counts import decimal_year
from stablepop_sym.estimation.methods import estimate
from stablepop_sym.estimation.network.populations import Network
from stablepop_sym.models.life_tables import SERIES, levels, model_life_table
from stablepop_sym.models.populations import book_population
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.tables import CountTable

EXAMPLES = {example.id: example for example in (*chapter_7.EXAMPLES, *chapter_8.EXAMPLES)}
QUICK = ("VII-Ceylon", "VII-Chile", "VII-Sudan-f", "VII-Venezuela-M", "VII-Venezuela-box", "VIII-e0-1943")
INDICES = (
    "birth-rate death-rate growth-rate population:0-14 population:60+ population:25-29 deaths:5-14/5+ "
    "deaths:60+/5+ deaths:40-44 death-rate:10+ women:15-44/45+ mean-age survivorship:5"
)
MIDDLES = np.array([0.5, 3, *np.arange(7.5, 90, 5)])


def upward_by_hand(grr_or_growth, by="grr"):
    """e₀, R', b, d, the living and the dead at each tabulated upward level, by the book's sums and nothing else."""
    found = []
    for level in levels("upward"):
        table = model_life_table(level, series="upward")
        years, rates = (
            np.array([getattr(x, name) for x in (table, table.males)], float)
            for name in ("person_years", "death_rates")
        )
        growth = math.log(grr_or_growth * years[0, 6] / 5) / 27.5 if by == "grr" else grr_or_growth
        weights = np.array([[1], [1.05]]) / 2.05 * years
        living = (weights * np.exp(-growth * MIDDLES)).sum(axis=0)
        dead = (weights * rates * np.exp(-growth * MIDDLES)).sum(axis=0)
        found.append({"e0": weights.sum(), "living": living, "dead": dead, "r": growth})
    return found


def table_of(shares, scale=10**6, label="the table"):
    counts = tuple(Fraction(str(x.share)) * scale for x in shares)
    return CountTable(groups_from([x.age for x in shares]), counts, label=label)


@pytest.mark.parametrize(
    "name", [x if x in QUICK else pytest.param(x, marks=pytest.mark.slow) for x in EXAMPLES]
)
def test_the_worked_examples(name):
    assert check_example(EXAMPLES[name]).passed


def test_every_worked_example_of_the_two_chapters_is_shipped_with_its_printed_figures(book_examples):
    entries = {name: x for name, x in book_examples.items() if name.startswith(("VII", "Venezuela"))}
    assert entries.keys() == EXAMPLES.keys()
    for name, entry in entries.items():
        assert entry["agrees"] or EXAMPLES[name].misprint
        if not isinstance(entry["printed"], str | dict):
            assert [float(x) for x in EXAMPLES[name].printed if x != "-"] == list(np.ravel(entry["printed"]))


@pytest.mark.parametrize("trials", [3, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.parametrize("series", SERIES)
@pytest.mark.sampled(3)
def test_a_round_trip_recovers_life_expectancy_and_fertility(series, trials):
    chance = random.Random(f"{series}{trials}")
    for _ in range(trials):
        options = {"series": series, "reading": chance.choice(["smooth", "midpoint"])}
        level, grr = chance.uniform(levels(series)[0], 115), chance.uniform(0.8, 5)
        truth = Network(**options, digits=30).population(level, grr=grr)
        given = {name: truth.index(name) for name in chance.sample(INDICES.split(), 2)}
        solutions = estimate(given, **options, digits=20).solutions
        with mpmath.workdps(30):
            errors = [
                abs(x.life_expectancy - truth.life_expectancy)
                + abs(x.gross_reproduction_rate - truth.gross_reproduction_rate)
                for x in solutions
            ]
        assert min(errors) < 1e-20


def test_digits_agree_with_a_much_finer_run():
    given = {"population:0-14": "0.425", "growth-rate": "0.0226"}
    (coarse,), (fine,) = (estimate(given, digits=digits).solutions for digits in (25, 120))
    for key in ("life_expectancy", "gross_reproduction_rate", "birth_rate", "life_expectancy_margin"):
        assert str(getattr(coarse, key)) == mpmath.nstr(
            getattr(fine, key), 25, strip_zeros=False, min_fixed=-7
        )


@pytest.mark.parametrize("share", [0.27, 0.2838, 0.2889, 0.31, 0.5])
def test_a_fold_gives_as_many_solutions_as_the_curve_has_crossings(share):
    curve = np.array([x["dead"][13:].sum() / x["dead"][2:].sum() for x in upward_by_hand(3)])
    result = estimate({"deaths:60+/5+": share, "grr": 3}, series="upward", reading="midpoint")
    assert len(result.solutions) == np.count_nonzero(np.diff(np.sign(curve - share)))
    assert any("folds" in note for note in result.notes) == (len(result.solutions) == 2)
    assert any(f"lies between {curve.min():.4g} and {curve.max():.4g}" in x for x in result.notes) == (
        not result.solutions
    )


@pytest.mark.slow
def test_two_solutions_a_hair_apart_are_both_found():
    """At one level the death rate is least at one growth rate, and met twice just above that."""
    network = Network(digits=25)
    least = estimate({"level": "52.5", "growth-rate": "0..0.05"}, digits=25).intervals.death_rate.low
    above, below = (Fraction(str(least)) + Fraction(sign, 10**11) for sign in (1, -1))
    first, second = estimate({"level": "52.5", "death-rate": above}).solutions
    assert 0 < second.growth_rate - first.growth_rate < 1e-5
    assert network.population("52.5", growth_rate=first.growth_rate + 5e-7).death_rate < float(above)
    assert not estimate({"level": "52.5", "death-rate": below}).solutions


def test_a_solution_at_a_tabulated_level_is_given_once():
    (only,) = estimate({"level": 60, "grr": 3}, reading="midpoint").solutions
    assert float(only.birth_rate) == pytest.approx(0.044887702, rel=1e-7)


def test_a_third_index_tells_two_solutions_apart():
    (only,) = estimate({"e0": 50, "death-rate": "0.0162", "grr": "1..3"}).solutions
    assert only.gross_reproduction_rate < 3


def test_intervals_are_the_extremes_of_a_dense_sample():
    found = estimate(
        {"population:0-14": "0.42..0.43", "growth-rate": "0.022..0.023"}, series="upward", reading="midpoint"
    )
    inside = []
    for growth in np.linspace(0.022, 0.023, 5):
        rows = upward_by_hand(growth, by="growth")
        at = np.linspace(0, len(rows) - 1, 40_000)
        parts = [[x["e0"], x["living"][:4].sum(), x["living"].sum()] for x in rows]
        e0, children, everybody = (
            np.interp(at, range(len(rows)), column) for column in zip(*parts, strict=True)
        )
        met = np.abs(children / everybody - 0.425) <= 0.005
        inside += zip(e0[met], 1 / everybody[met], 1 / everybody[met] - growth, strict=True)
    for key, sample in zip(
        ("life_expectancy", "birth_rate", "death_rate"), np.transpose(inside), strict=True
    ):
        low, high = map(float, vars(getattr(found.intervals, key)).values())
        assert low <= sample.min() < low * 1.0001
        assert high * 0.9999 < sample.max() <= high


def test_intervals_that_a_fold_splits_say_so_and_empty_ones_say_why():
    split = estimate({"deaths:60+/5+": "0.29..0.30", "grr": 3}, series="upward", reading="midpoint")
    assert any("no population with an e0 between" in note for note in split.notes)
    empty = estimate({"b": "0.04..0.05", "d": "0.02..0.03", "r": "0.031..0.04"}, reading="midpoint")
    assert (empty.solutions, empty.intervals) == ((), None)
    assert "growth-rate lies between 0.01 and 0.03" in empty.notes[0]


def test_margins_are_what_the_usual_errors_do_and_flag_age_structure_alone():
    def solution(children, old):
        return estimate(
            {"population:5-14/5+": children, "population:60+/5+": old}, reading="midpoint"
        ).solutions[0]

    middle, step = solution(0.31, 0.052), 1e-7
    moves = [
        abs(x.life_expectancy - middle.life_expectancy)
        for x in (solution(0.31 + step, 0.052), solution(0.31, 0.052 + step))
    ]
    assert float(middle.life_expectancy_margin) == pytest.approx(float(sum(moves)) * 0.005 / step, rel=1e-4)
    assert middle.ill_conditioned
    assert (
        not estimate({"population:0-14": 0.425, "r": 0.0226}, reading="midpoint").solutions[0].ill_conditioned
    )


def test_all_three_series_give_their_spread():
    result = estimate({"population:0-14": 0.42524, "r": 0.02256}, series="all", reading="midpoint")
    assert [x.series for x in result.solutions] == list(SERIES)
    _, upward, downward = result.solutions
    assert vars(result.spread.life_expectancy) == {
        "low": upward.life_expectancy,
        "high": downward.life_expectancy,
    }


def test_two_stable_censuses_give_back_their_population_and_the_children_missed():
    truth = Network(digits=25).population(e0="43.21", growth_rate="0.0231")
    full = table_of(truth.age_distribution())
    first = CountTable(full.groups, (full.counts[0] * Fraction(4, 5), *full.counts[1:]))
    grown = Fraction(math.exp(0.0231 * 10))
    second = CountTable(full.groups, tuple(x * grown * Fraction(21, 20) for x in full.counts))
    result = estimate(population=[first, second], dates=["1950-01-01", 1960], migrants=grown * 50_000)
    assert [x.method for x in result.findings] == [
        "best fit",
        "share of children",
        "survival between censuses",
    ]
    fit, children, survival = (float(x.solutions[0].life_expectancy) for x in result.findings)
    assert (fit, children) == pytest.approx((43.21, 43.21), rel=1e-12)
    assert survival == pytest.approx(43.21, abs=0.5)
    assert [float(x.coverage) for x in result.censuses] == pytest.approx([0.8, 1], rel=1e-12)
    assert float(result.censuses[0].corrected_children) == pytest.approx(float(full.counts[0]), rel=1e-12)
    assert max(abs(x.residual) for x in result.censuses[1].residuals) < 1e-14
    copy = pickle.loads(pickle.dumps(result))
    assert str(copy.solutions[0].index("mean-age")) == str(result.solutions[0].index("mean-age"))


def test_no_population_fits_a_real_census_better_than_the_best_fit():
    census = book_population("venezuela-1941")
    result = estimate(population=census, series="upward", reading="midpoint")
    counts = np.array([*census.counts[1:14], sum(census.counts[14:])], float)
    observed = counts / counts.sum()

    def misfit(shares):
        return (observed * np.log(observed * np.sum(shares) / shares)).sum()

    rows = result.censuses[0].residuals
    assert [float(x.observed) for x in rows] == pytest.approx(observed)
    assert [float(x.fitted + x.residual) for x in rows] == pytest.approx(observed)
    best = misfit(np.array([float(x.fitted) for x in rows]))
    others = [
        misfit(np.append(x["living"][2:15], x["living"][15:].sum()))
        for growth in np.linspace(0, 0.04, 41)
        for x in upward_by_hand(growth, by="growth")
    ]
    assert best <= min(others) < best * 1.02
    assert result.solutions[0].ill_conditioned


@pytest.mark.slow
def test_a_census_that_is_far_from_stable_is_called_so():
    notes = " ".join(
        estimate(population=book_population("east-germany-1957"), sex="female", reading="midpoint").notes
    )
    assert "The fit is poor" in notes
    assert "R' is below 2" in notes


def test_two_tables_of_deaths_give_the_gain_and_undo_uneven_registration():
    network = Network(reading="midpoint", digits=25)
    tables = []
    for e0 in (37, 60):
        deaths = table_of(network.population(e0=e0, grr=3).death_distribution())
        counts = (
            x * (60 if group.age >= 60 else 80) for group, x in zip(deaths.groups, deaths.counts, strict=True)
        )
        tables.append(CountTable(deaths.groups, tuple(counts)))
    gains = {x.assumption: x for x in estimate("grr=3", deaths=tables, reading="midpoint").gains}
    right = gains["60% registered at 60+, 80% at 5-59"]
    assert list(map(float, (*right.first, *right.last, right.gain))) == pytest.approx([37, 60, 23], rel=1e-13)
    assert gains["as registered"].first[0] < 30
    assert float(gains["as registered"].gain) == pytest.approx(23, abs=3)


def test_births_and_the_ages_of_women_give_the_gross_rate_of_table_7_1():
    population = Network(reading="midpoint").population(60, grr=4)
    women = table_of(population.age_distribution("female"))
    births = Fraction(str(population.birth_rate)) * 10**6
    result = estimate(
        population=women, births=births, sex="female", pattern="jamaica-1951", reading="midpoint"
    )
    assert float(result.gross_rate_from_births) == pytest.approx(3.7946886, rel=1e-6)


def test_dates():
    assert decimal_year("1952-07-02") == decimal_year(datetime.date(1952, 7, 2)) == decimal_year(1952.5)


VENEZUELA = [book_population(f"venezuela-{year}") for year in (1941, 1950)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "nothing to estimate from"),
        ({"given": "death-rate=0.0198"}, "such as gross-reproduction-rate=2..4"),
        ({"given": ["b=45", "d=20"]}, "not one per 100 or per 1,000"),
        ({"given": ["b=0.04", "d=0.02", "r=0.02"]}, "Give the others as intervals"),
        ({"given": ["population:0-14=0.4", "population:15+=0.6"]}, "say the same thing"),
        ({"given": ["e0=80", "r=0.01"]}, "not extrapolated"),
        ({"given": ["e0=50", "grr=12"]}, "from 0.5 to 10"),
        ({"given": ["e0=50", "deaths:60+/5+=0..1e900"]}, "far beyond"),
        ({"population": VENEZUELA, "given": "population:0+=1"}, "says nothing"),
        ({"population": VENEZUELA, "dates": [41, 1950]}, "1909 years apart"),
        ({"population": "census.csv"}, "age_distribution"),
        ({"population": VENEZUELA, "dates": [1941, 1950]}, "hold shares"),
        ({"population": VENEZUELA, "dates": [1950, 1941]}, "earliest census first"),
        ({"population": VENEZUELA, "dates": [1941]}, "one date for each"),
        ({"population": VENEZUELA, "dates": ["7/12/1941", 1950]}, "Write it as 1950-11-26"),
        ({"population": VENEZUELA, "migrants": 5}, "with their dates"),
        ({"population": VENEZUELA, "births": 5000}, "census of women"),
        ({"deaths": book_population("thailand-1955")}, "cannot give deaths"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        estimate(**arguments, reading="midpoint")
