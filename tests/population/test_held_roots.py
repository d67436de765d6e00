"""The roots of the processes that hold a crude rate constant."""

from fractions import Fraction

import pytest
import sympy

from stablepop_sym import mortality
from stablepop_sym.errors import InputError
from stablepop_sym.formulae.symbols import a
from stablepop_sym.numeric.precision import context
from stablepop_sym.population.held import Hold, held_roots, parse_hold

CTX = context(40)
LEVEL_80 = mortality("un:level=80")


def stepped(ages, forces):
    """Survivorship under a force of mortality that changes at these ages. All die at the last."""
    branches, lost = [], sympy.S.Zero
    for start, end, force in zip(ages, ages[1:], map(sympy.Rational, forces), strict=False):
        branches.append((sympy.exp(-lost - force * (a - start)), a < end))
        lost += force * (end - start)
    return mortality(sympy.Piecewise(*branches), ages=(0, ages[-1]))


def reals(roots):
    return [float(root.value.real) for root in roots if root.period is None]


@pytest.mark.parametrize("reading", ["smooth", "step", "midpoint"])
@pytest.mark.parametrize(
    ("hold", "residual"),
    [
        ("birth-rate=0.02", lambda z, J: J / 50 - 1),
        ("growth-rate=0.01", lambda z, J: J),
        ("death-rate=0.015", lambda z, J: (CTX.mpf("0.015") + z) * J - 1),
    ],
)
def test_each_root_solves_its_equation(hold, residual, reading):
    roots = held_roots(LEVEL_80, hold, 2, reading=reading, digits=30)
    assert roots.guarantee == "proved" and sum(root.period is not None for root in roots) == 2
    for z in (CTX.convert(root.value) for root in roots):
        assert abs(residual(z, LEVEL_80.survivorship(reading).integral(CTX, z))) < 1e-29


@pytest.mark.parametrize("rate", ["1e-12", "2"])
def test_a_birth_rate_far_from_the_tables_own(rate):
    roots = held_roots(LEVEL_80, f"birth-rate={rate}", 2)
    assert len(roots) == 3 and roots.leading
    for z in (root.at(CTX) for root in roots):
        value = LEVEL_80.survivorship("smooth").moments(CTX, z, 0, continued=True)[0]
        assert abs(value * CTX.mpf(rate) - 1) < 1e-30


def test_constant_mortality_has_one_root_or_none():
    constant = mortality("constant:mu=0.01")
    assert reals(held_roots(constant, "birth-rate=0.03")) == pytest.approx([0.02])
    assert not held_roots(constant, "growth-rate=0") and held_roots(constant, "growth-rate=0").converges
    assert held_roots(constant, "growth-rate=-0.01").converges is False
    assert held_roots(constant, "death-rate=0.02").converges is False
    with pytest.raises(InputError, match="every z is a root"):
        held_roots(constant, "death-rate=0.01")


def test_a_fixed_length_of_life_leaves_waves_on_the_imaginary_axis():
    roots = held_roots(mortality("expr:1@0..80"), "growth-rate=0", 2)
    assert [(root.value.real, float(root.period)) for root in roots] == [(0, 80), (0, 40)]
    assert roots.converges is False


@pytest.mark.parametrize(("rate", "converges"), [("0.01", True), ("-0.008", True), ("-0.009", False)])
def test_a_held_decline_converges_only_above_the_leading_root(rate, converges):
    roots = held_roots(LEVEL_80, f"growth-rate={rate}", 1)
    assert complex(roots[0].value) == pytest.approx(-0.0083 + 0.0820j, abs=3e-4)
    assert roots.converges is converges and (roots[0].damping > 0) is converges


def test_the_books_death_rate_makes_its_population_unstable():
    roots = held_roots(LEVEL_80, "death-rate=0.01309", 1)
    assert reals(roots) == pytest.approx([0.125, 0.0087], rel=0.04)
    assert roots.converges and "0.008669 is unstable" in roots.verdict
    assert held_roots(LEVEL_80, "death-rate=0.005", 1).verdict.startswith("There is no real root")


def test_a_hump_in_mortality_gives_four_real_roots():
    humped = stepped([0, 1, 5, 15, 80, 100], ["0.03", "0.001", "0.05", "0.001", "0.1"])
    found = held_roots(humped, "death-rate=0.018", region=(-1, 2, 0, 0))
    assert reals(found) == pytest.approx([0.8055, 0.3085, 0.0348, 0.0022], abs=6e-5)
    assert found.converges is False and "one exact age" in found.verdict


def test_a_complex_root_can_beat_the_real_one():
    found = held_roots(
        stepped([0, 65, 100], ["0.002", "0.1"]), "death-rate=0.012", region=("0.0366", 1, "3.2", "3.3")
    )
    assert complex(found[0].value) == pytest.approx(0.0367 + 3.29j, abs=5e-3)
    assert float(found.growth_rate) == pytest.approx(0.0055, abs=5e-5) and found.converges is False


@pytest.mark.slow
def test_a_law_by_quadrature():
    law = mortality("gompertz:alpha=0.0001,beta=0.09")
    roots = held_roots(law, "death-rate=0.01309", 1)
    for z in (root.at(CTX) for root in roots):
        assert abs((CTX.mpf("0.01309") + z) * law.function.integral(CTX, z) - 1) < 1e-30
    assert roots.leading and roots.converges is False


def test_holds_are_read():
    assert parse_hold({"birth_rate": 0.02}) == parse_hold(["b=1/50"]) == Hold("birth-rate", Fraction(1, 50))


@pytest.mark.parametrize(
    "hold",
    [
        "birth-rate",
        "birth-rate=0",
        "death-rate=-1",
        "e0=50",
        "r=0..1",
        "death-rate:5+=0.1",
        ["b=1", "d=1"],
        "r=1e99",
    ],
)
def test_bad_holds(hold):
    with pytest.raises(InputError):
        parse_hold(hold)
