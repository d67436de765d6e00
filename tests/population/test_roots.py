"""Roots of the renewal equation, against closed forms, other methods and a peer."""

import math
import pickle
import random
import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from stablepop_sym import StablePopulation, fertility, mortality
from stablepop_sym.errors import InputError
from stablepop_sym.formulae.symbols import a
from stablepop_sym.numeric.precision import context
from stablepop_sym.numeric.signs import first_negative
from stablepop_sym.population.leslie import leslie_matrix
from stablepop_sym.population.locus import at_gross_reproduction, root_locus
from stablepop_sym.population.roots import kernel_roots
from stablepop_sym.progress import listening

IMMORTAL, CONSTANT, BOOK = "constant:mu=0", "constant:mu=0.01", ("un:level=80", "un:grr=1.5")
GOMPERTZ = "gompertz:alpha=0.0001,beta=0.09"
CTX = context(130)
F = CTX.mpf


def population(deaths, births, reading="smooth", digits=15):
    return StablePopulation(mortality(deaths), fertility(births), reading=reading, digits=digits)


def table(start, width, totals):
    rates = [Fraction(total) / width for total in totals]
    return {
        "age": [start + width * k for k in range(len(totals))],
        "width": [width] * len(totals),
        "maternity": rates,
    }


def assert_roots(roots, expected):
    """Proved, every printed digit right, and within the radius both as held and as printed."""
    assert roots.guarantee == "proved" and len(roots) == len(expected)
    for root, z in zip(roots, expected, strict=True):
        x, y = root.value.real, root.value.imag
        for part, exact in ((x, z.real), (y, z.imag)):
            assert abs(F(str(part)) - exact) <= 5.0001 * F(10) ** -roots.digits * abs(exact)
        assert max(abs(z - CTX.convert(root.value)), abs(z - CTX.mpc(str(x), str(y)))) <= F(str(root.radius))
        assert root.radius < F(10) ** (2 - roots.digits) * max(abs(z), 1e-3)


def test_lambert_w_to_40_pairs_at_100_digits():
    # 2 e^{-15(z + μ)} / (1 + 7(z + μ)) = 1
    roots = population(CONSTANT, "gamma:grr=2,shape=1,scale=7,start=15", digits=100).roots(40)
    ratio = F(15) / 7
    assert_roots(
        roots, [(CTX.lambertw(2 * ratio * CTX.exp(ratio), k) - ratio) / 15 - F("0.01") for k in range(41)]
    )
    assert roots.leading and [root.continued for root in roots] == [
        x.value.real < -1 / 7 - 0.01 for x in roots
    ]


def test_a_growth_rate_next_to_the_pole_does_not_hide_the_scale_of_the_waves():
    roots = population(CONSTANT, "gamma:grr=0.001,shape=1,scale=10,start=5", digits=30).roots(3)
    level = F("0.0005") * CTX.exp(0.5)
    assert_roots(roots, [(CTX.lambertw(level, k) - 0.5) / 5 - F("0.01") for k in range(4)])


@pytest.mark.parametrize(("shape", "count"), [("0.5", 1), ("1", 1), ("4", 3), ("6.5", 4), ("7", 4)])
def test_gamma_has_fewer_roots_than_were_asked_for(shape, count):
    roots = population(CONSTANT, f"gamma:grr=2,shape={shape},scale=4", digits=40).roots(9)
    turns = [2 ** (1 / F(shape)) * CTX.expjpi(2 * k / F(shape)) for k in range(count)]
    assert_roots(roots, [(turn - 1) / 4 - F("0.01") for turn in turns])
    assert "in all" in roots.notes[0]


@pytest.mark.parametrize(
    ("region", "count"), [((-5, 5, -5, 5), 7), ((-5, "-0.3", 0, 5), 2), ((-1, 0, "0.01", "0.1"), 1)]
)
def test_regions_round_a_branch_cut(region, count):
    assert len(population(CONSTANT, "gamma:grr=2,shape=6.5,scale=4").roots(region=region)) == count


def test_hadwiger():
    roots = population(IMMORTAL, "hadwiger:grr=1.5,mean=28,sd=6", digits=40).roots(8)
    shape = F(28) ** 3 / 36
    powers = [1 - (CTX.mpc(0, -2 * CTX.pi * k) - CTX.log(1.5)) * 28 / shape for k in range(9)]
    assert_roots(roots, [(power**2 - 1) * shape / (2 * 28**2) for power in powers])


def test_the_normal_laws_spurious_roots_are_set_apart():
    whole = population(IMMORTAL, "normal:grr=1.5,mean=28,sd=6,start=-oo", digits=30)
    halves = [CTX.sqrt(28**2 - 72 * (CTX.log(1.5) + CTX.mpc(0, 2 * CTX.pi * k))) / 36 for k in range(4)]
    assert_roots(whole.roots(3), [F(28) / 36 - half for half in halves])
    right = whole.roots(region=(0, 2, 0, "0.3"))
    assert_roots(right, [F(28) / 36 + CTX.conj(halves[1]), F(28) / 36 + halves[0], F(28) / 36 - halves[0]])
    assert [root.spurious for root in right] == [True, True, False]
    assert not whole.roots(3).leading and right[0].half_life is None


@pytest.mark.parametrize("grr", ["2", "1", "1e-80", "1e900"])
def test_a_point_mass_is_undamped(grr):
    roots = population(IMMORTAL, f"point:grr={grr},age=27.5", digits=50).roots(4)
    assert_roots(roots, [CTX.mpc(CTX.log(grr), 2 * CTX.pi * k) / F("27.5") for k in range(5)])
    assert all(root.damping == 0 and root.half_life is None for root in roots) and roots.converges is False


TWO_AGES = sympy.DiracDelta(a - 20) * 3 / 4 + sympy.DiracDelta(a - 30) / 4


def test_any_lattice_is_undamped():
    assert_roots(population(IMMORTAL, TWO_AGES).roots(2), [CTX.mpc(0, CTX.pi * k / 5) for k in range(3)])


def test_the_double_root():
    double = CTX.mpc(CTX.log(0.5), CTX.pi) / 10
    roots = population(IMMORTAL, TWO_AGES, digits=100).roots(region=(-1, 1, "0.1", "0.5"))
    assert_roots(roots, [double])
    grouped = population(IMMORTAL, table(15, 10, ["3/4", "1/4"]), "midpoint").roots(3)
    assert_roots(grouped, [CTX.mpc(0), double])
    assert roots[0].multiplicity == grouped[1].multiplicity == 2 and not grouped[1].grid_artifact
    assert abs(grouped[1].at(context(120)) - double) < 1e-118


@pytest.mark.parametrize(("xmin", "count"), [("0", 3), ("1e-40", 0), ("-1e-40", 3)])
def test_roots_on_and_beside_an_edge(xmin, count):
    roots = population(IMMORTAL, "point:grr=1,age=10").roots(region=(xmin, 1, -1, 1))
    assert len(roots) == count and all(root.value.real == 0 for root in roots)
    assert any("on the edge" in note for note in roots.notes) == (xmin == "0")


@pytest.mark.parametrize("grr", ["1", "1." + "0" * 59 + "1", "1e100", "1e-100"])
def test_growth_rates_at_zero_near_it_and_far_from_it(grr):
    stable = population(IMMORTAL, f"uniform:grr={grr},start=15,end=45", digits=30)
    roots = stable.roots(2)
    assert str(roots[0].value.real) == str(stable.growth_rate) == str(roots.growth_rate)
    for root in roots[1:]:
        z = root.at(CTX)
        assert abs(F(grr) * (CTX.exp(-15 * z) - CTX.exp(-45 * z)) / (30 * z) - 1) < 1e-120
        assert abs(root.damping / (stable.model.rate_at(CTX) - z.real) - 1) < 1e-15


@given(st.lists(st.integers(0, 60), min_size=2, max_size=8).filter(lambda x: x[0] and x[-1]))
def test_midpoint_tables_agree_with_polynomial_roots(totals):
    # Groups of 10 years from age 5 put their births at 10, 20, ...
    roots = population(IMMORTAL, table(5, 10, [Fraction(x, 61) for x in totals]), "midpoint").roots(10)
    expected = [np.log(x + 0j) / 10 for x in np.roots([61, *(-x for x in totals)]) if x.imag >= 0]
    assert sum(root.multiplicity for root in roots) == len(expected)
    assert all(min(abs(complex(root.value) - z) for root in roots) < 1e-7 for z in expected)
    assert "midpoint" in roots.notes[0] and not roots.leading


@pytest.mark.parametrize("seed", range(4))
def test_step_tables_agree_with_qpmr(seed):
    qpmr, chance = pytest.importorskip("qpmr"), random.Random(seed)
    rates = [Fraction(chance.randint(1, 99), 1000) for _ in range(7)]
    roots = population(IMMORTAL, table(15, 5, [5 * x for x in rates]), "step").roots(
        region=("-0.2", "0.1", "0.02", 3)
    )
    rows = [[0, -1], *([jump, 0] for jump in np.diff([0, *map(float, rates), 0]))]
    with warnings.catch_warnings(action="ignore"):
        theirs = qpmr.qpmr(np.array(rows), np.array([0.0, *range(15, 55, 5)]), region=(-0.2, 0.1, 0.02, 3))[0]
    assert len(theirs) == len(roots) > 15
    assert all(min(abs(theirs - complex(root.value))) < 1e-6 for root in roots)


def _single_years():
    chance = random.Random(1)
    return table(
        13,
        1,
        [Fraction((k + 1) ** 2 * (38 - k) ** 3 * chance.randint(90, 110), 5 * 10**9) for k in range(38)],
    )


SCHEDULES = [
    (*BOOK, "smooth"),
    (*BOOK, "step"),
    ("un:level=40", _single_years(), "smooth"),
    (GOMPERTZ, "beta:grr=1.5,alpha=2.2,beta=4.2", "smooth"),
    ("weibull:shape=1.5,scale=300", "uniform:grr=200,start=40,end=900", "smooth"),
    *(
        pytest.param(*case, "smooth", marks=pytest.mark.slow)
        for case in [
            (GOMPERTZ, "gamma:grr=1.5,shape=4.3,scale=3,start=14"),
            ("un:level=80", "hadwiger:grr=1.5,mean=28,sd=6"),
            ("un:level=80", "gamma:grr=1.5,shape=4.3,scale=3,start=14"),
            ("un:level=80", "beta:grr=1.5,alpha=0.5,beta=0.7"),
            ("weibull:shape=1.5,scale=1", "gamma:grr=20,shape=2.5,scale=0.2"),
            (CONSTANT, "expr:sqrt((a-15)*(45-a))/200@15..45"),
        ]
    ),
]


@pytest.mark.parametrize(("deaths", "births", "reading"), SCHEDULES)
def test_the_leading_roots_solve_the_equation_and_lead(deaths, births, reading):
    stable, ctx = population(deaths, births, reading), context(30)
    roots = stable.roots(3)
    assert len(roots) == 4 and roots.leading and roots.guarantee == "proved"
    for root in roots:
        value, moment = stable.model.net_maternity.moments(ctx, root.at(ctx), 1)
        assert abs((value - 1) / moment) < 1e-22 and abs(root.at(ctx) - root.value) < root.radius
    xmin, xmax, _, ymax = roots.region
    wider = stable.roots(region=(xmin, 2 * float(abs(xmax)), 0, 2 * float(ymax)))
    assert [str(root.value) for root in wider] == [str(root.value) for root in roots]


def test_the_benchmark_case_and_its_artifacts():
    roots = population(*BOOK, "step").roots(region=("-0.25", "0.05", "0.02", "10"))
    assert len(roots) == 71 and all(root.grid_artifact == (root.period < 10) for root in roots)
    assert [root.value.real for root in roots] == sorted((root.value.real for root in roots), reverse=True)


def test_a_law_that_arb_cannot_bound_is_only_checked():
    stable = StablePopulation(mortality(CONSTANT), fertility(sympy.besselj(0, a / 25) / 10, ages=(15, 45)))
    roots, ctx = stable.roots(1), context(25)
    assert roots.guarantee == "checked" and roots[1].radius is None
    assert abs(stable.model.net_maternity.integral(ctx, ctx.convert(roots[1].value)) - 1) < 1e-17


def test_a_law_with_no_continuation_says_where_it_stops():
    stable = population(CONSTANT, "expr:exp(-a/5)*a^2/(20+a)/2@0..oo")
    assert "not continued" in stable.roots(3).notes[0]
    with pytest.raises(InputError, match=r"diverges left of -0\.21"):
        stable.roots(region=(-1, 0, 0, 1))


SHAPES = [
    "beta:grr=2.5,alpha=2.2,beta=4.2",
    "beta:grr=1.3,alpha=3,beta=5",
    "beta:grr=0.75,alpha=5.5,beta=6.5",
    "brass:grr=2.8",
    "gamma:grr=1.6,shape=6,scale=2.5,start=13",
    "hadwiger:grr=1,mean=29,sd=5.5",
]


@pytest.mark.parametrize("law", SHAPES)
def test_the_smooth_reading_keeps_the_first_waves_damping(law):
    true = population(IMMORTAL, law)
    totals = [
        true.model.net_maternity.between(age, age + 5).integral(context(20)) for age in range(10, 80, 5)
    ]
    grouped = population(IMMORTAL, table(10, 5, [f"{float(total):.10f}" for total in totals]))
    assert abs(grouped.roots(1)[1].damping / true.roots(1)[1].damping - 1) < 0.01
    assert first_negative(grouped.model.net_maternity, "net maternity") is None


def test_the_measures_of_a_wave():
    stable = population(*BOOK, digits=30)
    wave = stable.roots(1)[1]
    damping = CTX.convert(stable.growth_rate) - wave.value.real
    measures = (wave.period, wave.half_life, wave.decay_per_generation, wave.fading_time("0.1"))
    decay = CTX.exp(-damping * stable.generation_time)
    for measure, exact in zip(
        measures, (2 * CTX.pi / wave.value.imag, CTX.ln2 / damping, decay, CTX.ln10 / damping), strict=True
    ):
        assert abs(exact / measure - 1) < 1e-30
    with pytest.raises(InputError, match="between 0 and 1"):
        wave.fading_time(1)


def test_results_pickle_and_long_runs_report_progress():
    reports = []
    with listening(lambda task, done, total: reports.append(task)):
        roots = kernel_roots(population(*BOOK, "step").model.net_maternity, 200)
    copy = pickle.loads(pickle.dumps(roots))
    assert copy == roots and len(copy) == 201 and reports.count("Proving roots") > 1
    assert copy[200].at(context(60)) == roots[200].at(context(60))
    assert mpmath.nstr(copy[200].at(context(60)), 15) == mpmath.nstr(roots[200].value, 15)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"pairs": -1}, "whole number"),
        ({"pairs": 1, "region": (0, 1, 0, 1)}, "Give one of them"),
        ({"region": (0, 1, 0)}, "four numbers"),
        ({"region": "0101"}, "four numbers"),
        ({"region": (1, 0, 0, 1)}, "xmin = 1 above xmax = 0"),
        ({"region": (0, 1, 0, "oo")}, "ymax"),
        ({"region": (0, 1, 0, 10**6)}, "more than"),
        ({"region": ("-1e400", 1, 0, 1)}, "too far"),
    ],
)
def test_bad_requests(asked, message):
    with pytest.raises(InputError, match=message):
        population(*BOOK).roots(**asked)


def test_the_leslie_matrix_has_the_eigenvalues_given():
    leslie = leslie_matrix(population(*BOOK))
    assert float(leslie.survivals[0]) == pytest.approx(448010 / 460386)
    assert float(leslie.fertilities[2]) == pytest.approx(4.60386 / 2 * 439970 / 444150 * 1.5 * 0.1 / 5)
    expected = sorted((x for x in np.linalg.eigvals(np.array(leslie.matrix, float)) if x.imag >= 0), key=abs)
    assert [complex(x.value) for x in leslie.eigenvalues] == pytest.approx(expected[::-1])


def test_the_leslie_rates_close_on_the_roots_as_the_square_of_the_step():
    stable = population(CONSTANT, "brass:grr=2", digits=8)
    waves = [leslie_matrix(stable, step).eigenvalues[1] for step in (3, "1.5")]
    coarse, fine = (abs(wave.rate - wave.root.value) for wave in waves)
    assert coarse / fine == pytest.approx(4, rel=0.05)


def test_a_locus():
    locus = root_locus(lambda age: population(IMMORTAL, f"point:grr=2,age={age}"), [20, "27.5"], name="age")
    assert [float(roots[1].period) for roots in locus.roots] == pytest.approx([20, 27.5])
    assert locus.roots[0].growth_rate == pytest.approx(math.log(2) / 20)
    assert at_gross_reproduction(population(*BOOK), Fraction(3)).gross_reproduction_rate == 3
    with pytest.raises(InputError, match="At grr = 0: "):
        root_locus(lambda grr: population(IMMORTAL, f"point:grr={grr},age=20"), [1, 0], name="grr")
