"""The default range of growth rates, at any time scale."""

import re
from fractions import Fraction

import mpmath
import pytest

from stablepop_sym import age_distribution, fertility, mortality
from stablepop_sym.families.solver import solve

#: The length of a life, from an insect's in years to a tree's in days.
LIVES = [
    Fraction(1, 20),
    *(pytest.param(Fraction(x), marks=pytest.mark.slow) for x in (20, 100, 2000, 20_000, 10**7)),
]
#: The growth rate times that length. At a length of 100 it is beyond any human rate.
GROWTH = 24


def over_life(integrand):
    """∫ e^{-ra} p(a) f(a) da under de Moivre's law, with age as a share of the whole life."""
    return mpmath.quad(lambda x: mpmath.exp(-GROWTH * x) * (1 - x) * integrand(x), [0, 0.1, 0.3, 1])


@pytest.mark.parametrize("life", LIVES)
def test_known_mortality_at_any_time_scale(life):
    dying, total = mortality(f"de-moivre:omega={life}"), over_life(lambda x: 1)
    level = 1 / over_life(lambda x: 5 * (0.1 < x < 0.3))
    for fact in (
        {"fertility": fertility(f"uniform:grr={level},start={life / 10},end={3 * life / 10}")},
        {"given": f"birth-rate={1 / total / float(life)}"},
        {"given": f"mean-age={over_life(lambda x: x) / total * float(life)}"},
    ):
        (found,) = solve(mortality=dying, digits=8, **fact)
        assert found.growth_rate * float(life) == pytest.approx(GROWTH, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("life", LIVES)
def test_known_counts_at_any_time_scale(life):
    discount, ages = f"exp(-{GROWTH}*a/({life}))", f"@0..{life}"
    for schedule in (
        {"population": age_distribution(f"expr:{discount}*(1-a/({life})){ages}")},
        {"deaths": age_distribution(f"expr:{discount}{ages}", "deaths")},
    ):
        (found,) = solve(given={"life-expectancy": life / 2}, digits=8, **schedule)
        assert found.growth_rate * float(life) == pytest.approx(GROWTH, rel=1e-8)


def test_an_insects_tables():
    days = list(range(12))
    alive = [1, 0.9, 0.85, 0.8, 0.75, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1]
    eggs = [0, 0, 0, 0, 1, 3, 4, 3, 2, 1, 0, 0]
    years = [(x + y) / 2 for x, y in zip(alive, [*alive[1:], 0], strict=True)]
    dying = mortality({"age": [*days, 12], "lx": [*alive, 0], "ax": [0.5] * 13})
    bearing = fertility({"age": days, "width": [1] * 12, "maternity": eggs}, per={"maternity": 1})
    wanted = mpmath.findroot(
        lambda r: sum(years[x] * eggs[x] * mpmath.exp(-r * (x + 0.5)) for x in days) - 1, 0.3
    )
    (found,) = solve(mortality=dying, fertility=bearing, reading="midpoint")
    assert found.growth_rate == pytest.approx(wanted, rel=1e-12) and wanted > 0.3


@pytest.mark.parametrize(("mu", "births"), [(0.2, 0.5), (0.02, 0.5), (1e-7, 0.05)])
def test_under_constant_mortality_growth_is_births_less_it(mu, births):
    (found,) = solve(mortality=mortality(f"constant:mu={mu}"), given={"birth-rate": births})
    assert found.growth_rate == pytest.approx(births - mu, rel=1e-13)


@pytest.mark.parametrize("fact", ["birth-rate=0.5", "death-rate=0.3", "growth-rate=0.5"])
def test_no_solution_is_said_of_the_range_that_was_covered(fact):
    found = solve(mortality=mortality("constant:mu=0.2"), given=fact, range=(-0.1, 0.15))
    assert not found and "for r from -0.1 to 0.15" in found.reason


def test_a_solution_beyond_the_range_is_pointed_out():
    found = solve(mortality=mortality("un:level=80"), given="death-rate=0.02", reading="midpoint", digits=4)
    assert found.range == (Fraction(-1, 10), Fraction(3, 20))
    assert any("may hold another solution" in note for note in found.notes)


def test_the_count_of_solutions_is_said_of_the_rates_that_were_searched():
    # With a constant force of mortality, b = r + 0.02, and no population shrinks faster than r = -0.02.
    found = solve(mortality=mortality("constant:mu=0.02"), given=["birth-rate=0.03"])
    lowest = re.search(r"1 solution for r from (\S+) to", " ".join(str(found).split()))[1]
    assert found.range[0] < -0.02 < float(lowest)
    assert any(f"stops at r = {lowest}:" in note for note in found.notes)
