"""Inputs on which a proof is easily about the wrong thing, or a search never ends. The values are from plain mpmath."""

import math
import os
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import mpmath
import pytest

from stablepop_sym import StablePopulation, fertility, held_roots, mortality, render
from stablepop_sym.numeric.zeros.terms import Points
from tests.sweeps import named
from tests.sweeps.plain import Plain, Typed

CONSTANT, GOMPERTZ = "constant:mu=0.01", "gompertz:alpha=0.0001,beta=0.09"


def population(alive, births, digits=15):
    return StablePopulation(mortality(alive), fertility(births), digits=digits)


def printed(roots):
    assert roots.guarantee == "proved"
    return [(str(root.value.real), str(root.value.imag)) for root in roots]


def test_a_normalised_exponential():
    found = population(CONSTANT, "expr:0.15*exp(-0.1*(a-15))/(1-exp(-3))@15..45")
    assert printed(found.roots(1)) == [
        ("0.00762709045882110", "0"),
        ("-0.0493647903374190", "0.323825254506821"),
    ]
    assert str(found.gross_reproduction_rate) == "1.50000000000000"


def test_laws_that_are_normalised_by_a_difference():
    alive = Typed("(exp(-0.02*a)-exp(-2))/(1-exp(-2))", "0", "100")
    births = Typed("0.1*(1-exp(-(a-15)/5))/(1-exp(-6))", "15", "45")
    found = population(alive.spec, births.spec)
    assert abs(Plain(alive, births).root_near(found.growth_rate) / found.growth_rate - 1) < 1e-15
    assert abs(Plain(alive).integral() / found.life_expectancy - 1) < 1e-15
    assert held_roots(found.mortality, "death-rate=0.03", pairs=1).recheck().agrees


@pytest.mark.parametrize(
    ("alive", "births", "rate"),
    [
        ("weibull:shape=100,scale=1000", "gamma:grr=2,shape=2,scale=400", "0.000718643587447506"),
        (CONSTANT, "expr:0.01*a*exp(-a/20-(a/95)^200)", "0.0399595151847683"),
        ("expr:0.99^a", "expr:0.1*0.9^a+0.2*0.81^(a/2)", "0.184589148488672"),
        ("constant:mu=0", "expr:0.1*exp(-a*log(6))+2*exp(-a*(log(2)+log(3)))", "0.308240530771945"),
    ],
)
def test_a_steep_factor_is_kept_and_a_pole_written_twice_is_one(alive, births, rate):
    assert printed(population(alive, births).roots(0)) == [(rate, "0")]


@pytest.mark.parametrize(("shape", "scale"), [(200, 95), (30, 30000), (70, 1000)])
def test_a_steep_weibull_law_has_its_life_expectancy(shape, scale):
    found = population(f"weibull:shape={shape},scale={scale}", "un:grr=1.5")
    assert float(found.life_expectancy) == pytest.approx(scale * math.gamma(1 + 1 / shape), rel=1e-14)
    assert found.model.extra_digits < 20


def test_a_beta_law_whose_powers_would_cancel():
    alive, births = "de-moivre:omega=381", "beta:grr=0.7,alpha=30,beta=50,start=24,end=172"
    found = population(alive, births)
    plain = Plain(Typed("1-a/381", "0", "381"), Typed("(a-24)^29*(172-a)^49", "24", "172"), digits=30)
    total = mpmath.beta(30, 50) * 148**79 / 0.7
    for root in found.roots(1):
        assert complex(plain.integral(plain.ctx.convert(root.value)) / total) == pytest.approx(1, rel=1e-12)


def test_a_late_gompertz_law_has_its_life_expectancy():
    found = population("gompertz:alpha=1e-80,beta=0.1", "un:grr=1.5")
    assert float(found.life_expectancy) == pytest.approx(10 * float(mpmath.e1(1e-79)), rel=1e-14)


def test_a_tail_that_is_too_slow_is_not_called_infinite_outright():
    found = population("expr:1/(1+a/30)^1.05", "uniform:grr=4,start=15,end=45")
    assert found.life_expectancy is None and "converges too slowly" in found.notes[0]


@pytest.mark.slow
def test_a_search_near_the_edge_keeps_within_memory(monkeypatch):
    sums = Points.sums

    def bounded(points, rate, ages, weights):
        assert points.z.size * len(ages) < 2e8
        return sums(points, rate, ages, weights)

    monkeypatch.setattr(Points, "sums", bounded)
    (root,) = held_roots(mortality("expr:exp(-0.02*a)/sqrt(1+a)"), "death-rate=0.021", pairs=0)
    gap = root.value.real + Fraction(1, 50)
    lived = mpmath.sqrt(mpmath.pi / gap) * mpmath.exp(gap) * mpmath.erfc(mpmath.sqrt(gap))
    assert float((gap + 0.001) * lived) == pytest.approx(1, rel=1e-8)


def test_a_real_root_next_to_the_edge():
    roots = held_roots(mortality("expr:exp(-0.02*a)/(1+a/50)"), "death-rate=0.025", pairs=0)
    assert printed(roots) == [("-0.0197310396124588", "0")]
    assert not any("complete only" in note for note in roots.notes)


@pytest.mark.slow
def test_no_real_root_is_claimed_only_of_the_range_covered():
    # This root is about 1e-88 from the edge.
    roots = held_roots(mortality("expr:exp(-0.02*a)/(1+a/50)"), "death-rate=0.0201", pairs=0)
    assert roots.converges is None and "no real root above -0.01999" in roots.verdict


@pytest.mark.parametrize(
    ("first", "second", "weight"),
    [
        ("1/3", "0.3333333333333333", "0.4"),
        ("1/3", "1/3+1e-40", "0.4"),
        ("1/5", "1/2", "1e-30"),
        ("1/4", "0.25+1e-9", "0.1"),
    ],
)
def test_a_root_beside_a_pole(first, second, weight):
    roots = population(CONSTANT, f"expr:0.3*exp(-a*({first}))+{weight}*exp(-a*({second}))", 60).roots()
    with mpmath.workdps(150):
        p, q = (mpmath.mpmathify(sum(map(Fraction, x.split("+")), Fraction("0.01"))) for x in (first, second))
        c, w = mpmath.mpf("0.3"), mpmath.mpf(weight)
        # c/(z + p) + w/(z + q) = 1 is a quadratic.
        middle = (c + w - p - q) / 2
        expected = [middle + sign * mpmath.sqrt(middle**2 - p * q + c * q + w * p) for sign in (1, -1)]
        assert [abs(root.value - z) <= root.radius for root, z in zip(roots, expected, strict=True)] == [
            True
        ] * 2
    assert [root.continued for root in roots] == [False, True]


def test_poles_that_are_one_float():
    roots = population(CONSTANT, "expr:0.1*exp(-a/3)+0.4*exp(-0.3333333333333333*a)", 23).roots()
    assert printed(roots)[1] == ("-0.34333333333333332666667", "0")
    assert len(population(CONSTANT, "expr:0.1*exp(-a/3)+0.4*exp(-0.3333333333333333*a)").roots()) == 2


@pytest.mark.parametrize(("power", "digits"), [(200, 250), (200, 15), (400, 15), (1000, 15)])
def test_a_growth_rate_that_is_all_but_zero(power, digits):
    found = population(f"constant:mu=1e-{power}", "uniform:grr=1,start=15,end=45", digits)
    assert (
        Decimal(printed(found.roots(0))[0][0]) == Decimal(str(found.growth_rate)) == -Decimal(f"1e-{power}")
    )


@pytest.mark.parametrize("digits", [1, 3, 15, 40])
@pytest.mark.parametrize("grr", ["1.5", "0.7", "2.2"])
def test_the_bound_on_other_roots_is_rounded_outward(grr, digits):
    roots = population(CONSTANT, f"point:grr={grr},age=28", digits).roots(1)
    sentence = render(roots).replace("\n", " ").partition("a real part above ")[2].split()[0].rstrip(".")
    with mpmath.workdps(80):
        rate = mpmath.log(grr) / 28 - mpmath.mpf("0.01")
        for bound in (sentence, str(roots.region[0])):
            assert 0 <= mpmath.mpf(bound) - rate <= abs(rate) * 10.0 ** (1 - min(digits, 10))


def test_a_region_is_never_claimed_wider_than_it_was_asked():
    sides = ["-1/30", "0.0100000000000000000000001", "0", "2/3"]
    region = population(CONSTANT, "brass:grr=2", 5).roots(region=sides).region
    assert [str(side) for side in region] == ["-0.033333", sides[1], "0", "0.66666"]


def test_two_branch_points():
    births = Typed("0.01*a^1.5*exp(-a/5)+0.0003*a^2.5*exp(-a/7)")
    roots = population(CONSTANT, births.spec).roots()
    assert (
        abs(Plain(Typed("exp(-0.01*a)"), births).root_near(roots[0].value.real) - roots[0].value.real) < 1e-17
    )
    assert roots.recheck().agrees and any("diverges left of -0.21" in note for note in roots.notes)


def test_a_beta_law_with_high_whole_powers():
    assert printed(population(GOMPERTZ, "beta:grr=2,alpha=20,beta=30").roots(1)) == [
        ("0.0234678283846939", "0"),
        ("0.0187589694795302", "0.217627136941938"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "births",
    [
        named.Law("gamma", {"grr": "2", "shape": "7.5", "scale": "2", "start": "12"}),
        named.Law("normal", {"grr": "2", "mean": "28", "sd": "6"}),
        named.Law("hadwiger", {"grr": "2", "mean": "28", "sd": "6"}),
    ],
    ids=repr,
)
def test_gompertz_at_200_digits(births):
    case = named.Law("gompertz", {"alpha": "0.0001", "beta": "0.09"}), births, 28
    assert not named.errors(case, named.figures(case, 200))


@pytest.mark.parametrize("seeds", [(3,), pytest.param((0, 1, 2, 4, 5), marks=pytest.mark.slow)])
def test_the_hash_seed_changes_nothing(seeds, stablepop):
    arguments = [
        *(
            "analyze",
            "--mortality",
            "siler:infant_alpha=0.375,infant_beta=7.15,c=0.00589,alpha=0.000219,beta=0.236",
        ),
        *("--fertility", "gamma:grr=4.64,shape=6.77,scale=1.4,start=4.17", "--format", "json"),
    ]
    expected = stablepop(*arguments).out
    for seed in seeds:
        command, variables = (
            [sys.executable, "-m", "stablepop_sym", *arguments],
            {"PYTHONHASHSEED": str(seed)},
        )
        done = subprocess.run(
            command, env=os.environ | variables, capture_output=True, encoding="utf-8", timeout=120
        )
        assert done.stdout == expected
