"""The locus of a parameter that is written in a SPEC."""

import math
from functools import partial
from pathlib import Path

import pytest

from stablepop_sym import InputError, StablePopulation, root_locus

QUICK = partial(StablePopulation, digits=6)
POINT = ("constant:mu=0", "point:grr=2,Age=25")


@pytest.mark.parametrize("name", ["age", "fertility.age"])
def test_births_at_one_age_have_that_period(name):
    locus = root_locus(QUICK, [20, "27.5"], name=name, specs=POINT)
    assert (locus.name, locus.digits) == ("age", 6)
    assert [float(roots[1].period) for roots in locus.roots] == [20, 27.5]
    assert float(locus.roots[0].growth_rate) == pytest.approx(math.log(2) / 20, rel=1e-5)


def test_the_year_of_a_file():
    spec = f"{Path(__file__).parents[2] / 'examples' / 'regions.csv'}@region=Hills,year="
    locus = root_locus(QUICK, [2010], name="year", specs=("un:level=80", f"{spec}1960"), pairs=0)
    assert str(locus.roots[0].growth_rate) == str(QUICK("un:level=80", f"{spec}2010").growth_rate)
    assert locus.reading == "smooth"


@pytest.mark.parametrize(
    ("name", "specs", "message"),
    [
        ("mortality.grr", POINT, "There is no grr= in constant:mu=0. "),
        ("alpha", ("gompertz:alpha=1,beta=1", "beta:grr=1,alpha=2,beta=2"), "Both schedules"),
        ("grr", "un:grr=2", "as two texts"),
    ],
)
def test_bad_input(name, specs, message):
    with pytest.raises(InputError, match=message):
        root_locus(QUICK, [1], name=name, specs=specs)
