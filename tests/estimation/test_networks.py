import csv
import itertools
import pickle
from fractions import Fraction

import mpmath
import pytest

from stablepop_sym import StablePopulation, fertility, mortality
from stablepop_sym.errors import InputError
from stablepop_sym.estimation.network.populations import Network

#: The largest residuals per million that the transcription states, with half a unit of their last figure.
RESIDUALS = {
    "population": {"intermediate": 7.15, "upward": 2.85, "downward": 2.05},
    "deaths": {"intermediate": 171.5, "upward": 276.5, "downward": 314.5},
}


@pytest.mark.parametrize("step", [17, pytest.param(1, marks=pytest.mark.slow)])
def test_annexes_3_and_4_regenerate(book_data, step):
    with (book_data / "tables" / "network_check.csv").open() as file:
        rows = list(csv.DictReader(file))
    columns = [(key, list(cells)) for key, cells in itertools.groupby(rows, lambda x: tuple(x.values())[:6])]
    assert len(columns) == 544
    for (series, level, given, value, sex, kind), cells in columns[::step]:
        network = Network(series, reading="midpoint", digits=8)
        population = network.population(level, **{"grr" if given == "grr" else "growth_rate": value})
        shares = population.age_distribution if kind == "population" else population.death_distribution
        found = [float(x.share) * 1e6 for x in shares(sex, [x["age"] for x in cells])]
        assert found == pytest.approx([int(x["per_million"]) for x in cells], abs=RESIDUALS[kind][series])


@pytest.mark.parametrize(
    ("series", "reading", "spec"),
    [
        ("intermediate", "smooth", "point:grr=2.7,age=27.5"),
        ("intermediate", "step", "un:grr=2.7,pattern=spain-1940"),
        ("upward", "midpoint", "point:grr=2.7,age=27.5"),
        ("downward", "smooth", "un:grr=2.7"),
        ("upward", "smooth", "uniform:grr=2.7,start=17,end=41"),
    ],
)
def test_a_model_population_is_the_stable_population_of_its_life_table_to_40_digits(series, reading, spec):
    options = {"reading": reading, "digits": 40}
    found = Network(series, fertility(spec), **options).population(e0="47.3", grr="2.7")
    women = StablePopulation(mortality(f"un:e0=47.3,series={series}"), fertility(spec), **options)
    both = women.both_sexes()
    pairs = [
        *(
            (getattr(found, x), getattr(both, x))
            for x in ("growth_rate", "birth_rate", "death_rate", "life_expectancy")
        ),
        (found.index("mean-age"), both.mean_age),
        (found.index("net-reproduction-rate"), women.net_reproduction_rate),
        (found.index("population:0-14"), both.age_distribution([0, 15])[0].share),
        (found.index("women:60+"), women.age_distribution([0, 60])[1].share),
        (found.index("deaths:60+", "male"), women.males().death_distribution([0, 60])[1].share),
    ]
    with mpmath.workdps(60):
        assert max(abs(x / y - 1) for x, y in pairs) < 1e-40


@pytest.mark.parametrize("reading", ["smooth", "midpoint"])
def test_shares_add_up_over_ages_and_sexes(reading):
    population = Network(reading=reading).population("33.3", growth_rate="0.025")
    for shares in (population.age_distribution, population.death_distribution):
        parts = [float(x.share) for sex in ("female", "male") for x in shares(sex, [0, 1, 5, 60])]
        assert sum(parts) == pytest.approx(1, abs=1e-14)
    assert float(population.index("death-rate:0+")) == pytest.approx(float(population.death_rate), rel=1e-14)


def test_without_growth_both_rates_are_the_inverse_of_life_expectancy():
    population = Network(digits=30).population(e0=40, growth_rate=0)
    assert Fraction(str(population.birth_rate)) == Fraction(str(population.death_rate)) == Fraction(1, 40)


def test_survivorship_is_that_of_the_printed_table():
    population = Network().population(80, grr=2)
    assert float(population.index("survivorship:5", "female")) == pytest.approx(0.90044, abs=1e-15)
    assert float(population.index("infant-mortality", "female")) == pytest.approx(0.07059, abs=1e-15)


def test_a_population_is_frozen_and_still_works_after_pickling():
    population = Network("upward", "intermediate").population(50, grr=3)
    with pytest.raises(AttributeError):
        population.level = 3
    assert str(pickle.loads(pickle.dumps(population)).index("deaths:60+")) == str(
        population.index("deaths:60+")
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Network().population(40), "one of the two"),
        (lambda: Network().population(40, grr=0), "above 0"),
        (lambda: Network().population(40, growth_rate=2.2), "beyond the networks"),
        (lambda: Network(pattern="late-slow-decline"), "changes shape"),
        (
            lambda: Network(reading="midpoint").population(40, grr=3).index("population:17-22"),
            "splits an age group",
        ),
        (lambda: Network().population(40, grr=3).index("population:110+"), "beyond the model life tables"),
    ],
)
def test_bad_requests_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_ages_may_come_first_as_for_any_population():
    population = Network(digits=6).population(level=60, grr=3)
    for shares in (population.age_distribution, population.death_distribution):
        assert shares([0, 15, 65]) == shares("both", [0, 15, 65]) == shares(ages=[0, 15, 65])
        assert shares(None) == shares()
        with pytest.raises(InputError, match="Unknown sex"):
            shares("girls")
    assert (population.reading, population.digits, population.notes) == ("smooth", 6, ())


@pytest.mark.parametrize(
    ("options", "make"),
    [
        ("--grr 3 --series all", lambda x: x.table(60, grr=3, series="all")),
        ("--grr 3 --index women:15-44", lambda x: x.table(60, grr=3, indices="women:15-44")),
        ("--grr 3 --show deaths --sex male", lambda x: x.table(60, grr=3, show="deaths", sex="male")),
        ("--show life-table", lambda x: x.life_tables(60)),
    ],
)
def test_the_library_gives_what_the_command_prints(options, make, stablepop):
    found = pickle.loads(pickle.dumps(make(Network(digits=6))))
    run = stablepop("network", "--level", 60, "--digits", 6, "--format", "json", *options.split())
    assert found.to_dict() == run.json
    assert len(repr(found)) < 100


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"show": "ages"}, "Unknown table"),
        ({"show": "deaths", "indices": ["men:60+"]}, "columns of the summary"),
        ({"series": "sideways"}, "Unknown series"),
        ({"sex": "girls"}, "Unknown sex"),
    ],
)
def test_a_table_refuses_what_it_cannot_show(options, message):
    with pytest.raises(InputError, match=message):
        Network(digits=6).table(60, grr=3, **options)
