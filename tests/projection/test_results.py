"""What the results say of how they were made."""

import pickle

import pytest

import stablepop_sym as sp

TABLE, CENSUS = sp.mortality("un:level=80"), sp.age_distribution("un:thailand-1955")
OPTIONS = {"reading": "step", "digits": 6}
STABLE = sp.StablePopulation(TABLE, sp.fertility("un:grr=2"), **OPTIONS)
RESULTS = {
    "momentum": lambda: sp.momentum(STABLE, CENSUS),
    "bounds": lambda: sp.rate_bounds(TABLE, CENSUS, **OPTIONS),
    "potential": lambda: sp.growth_potential(CENSUS, TABLE, **OPTIONS),
    "equivalent": lambda: sp.stable_equivalent(STABLE, CENSUS),
    "envelope": lambda: sp.envelope(TABLE, CENSUS, [0], **OPTIONS),
    "bundle": lambda: sp.bundle([TABLE, sp.mortality("un:level=40")], STABLE.fertility, CENSUS, **OPTIONS),
    "sweep": lambda: sp.sweep_approximations(STABLE, only="II.16", levels=[1, 2, 3], life_tables=[]),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_and_its_json_name_the_reading_digits_and_notes(name):
    result = RESULTS[name]()
    data = result.to_dict()
    assert (result.reading, result.digits) == (data["reading"], data["digits"]) == ("step", 6)
    assert list(result.notes) == data["notes"]


def test_the_reading_is_the_one_that_was_used():
    laws = sp.StablePopulation(sp.mortality("de-moivre:omega=100"), sp.fertility("brass:grr=2"), digits=6)
    census = sp.age_distribution("expr:100-a@0..90")
    assert sp.momentum(laws, census).reading is None
    assert sp.rate_bounds(laws.mortality, census).reading is None
    assert sp.rate_bounds(TABLE, CENSUS, reading="midpoint").reading == "smooth"


def test_rows_that_end_early_have_a_note():
    assert "end in year 5, not 7" in sp.project_by_steps(STABLE, CENSUS, 7).notes[0]
    assert not any("end in year" in note for note in sp.project_by_steps(STABLE, CENSUS, 5).notes)


def test_a_stable_equivalent_pickles_no_working_state():
    equivalent = RESULTS["equivalent"]()
    births = equivalent.births
    loaded = pickle.loads(pickle.dumps(equivalent))
    assert set(vars(loaded.start)) == {"census", "mortality", "reading", "fertility"}
    assert loaded.births == births
