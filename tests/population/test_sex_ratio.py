"""The sex ratio of a schedule of fertility reaches whatever counts sons, unless the caller gives another."""

from fractions import Fraction

import pytest

import stablepop_sym as sp

RATES = {"age": ["20-24", "25-29", "30-34"], "asfr": [0.1, 0.2, 0.1], "srb": [1.17] * 3}
WOMEN, CENSUS = sp.mortality("un:level=80"), sp.age_distribution("un:east-germany-1957")
FERTILITIES = [sp.fertility(RATES), sp.fertility("uniform:grr=1,start=20,end=35", sex_ratio=1.17)]


@pytest.mark.parametrize("fertility", FERTILITIES)
@pytest.mark.parametrize(("given", "ratio"), [({}, 1.17), ({"sex_ratio": Fraction(21, 20)}, 1.05)])
def test_sons(fertility, given, ratio):
    stable = sp.StablePopulation(WOMEN, fertility)
    (solution,) = sp.solve(mortality=WOMEN, fertility=fertility)
    for population in stable, solution:
        women, men = float(population.life_expectancy), float(population.males().life_expectancy)
        both = population.both_sexes(**given).life_expectancy
        assert float(both) == pytest.approx((women + ratio * men) / (1 + ratio), rel=1e-13)
    (row,) = sp.project_by_steps(stable, CENSUS, 0, males=CENSUS, **given).rows
    assert float(row.male_births / row.births) == pytest.approx(ratio, rel=1e-13)
    line = sp.stable_equivalent(stable, CENSUS)
    assert float(line.males(**given)[0] / line.births) == pytest.approx(ratio, rel=1e-13)
    (own,) = sp.compare_approximations(stable, own="rho = m", only=[], **given)
    assert float(own.value) == pytest.approx(ratio, rel=1e-13)
    assert float(sp.Network(pattern=fertility, **given).sex_ratio) == ratio
