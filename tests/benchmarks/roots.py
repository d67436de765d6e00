"""The root solver, with its proof, against qpmr with mpmath's findroot and against cxroots.

Run as `python tests/benchmarks/roots.py`, after `pip install qpmr cxroots`. cxroots takes a minute or more, and
`--skip-cxroots` leaves it out. Every lap starts from a new population. Times are CPU seconds, the least of the laps.
"""

import logging
import sys
import time
import warnings
from pathlib import Path

import mpmath
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2]))

from stablepop_sym import StablePopulation, fertility, laws, mortality

REGION = ("-0.25", "0.05", "0.02", "10")
BOX = tuple(map(float, REGION))
BOOK = mortality("un:level=80"), fertility("un:grr=1.5")


def timed(run, laps):
    best = float("inf")
    for _ in range(laps):
        start = time.process_time()
        result = run()
        best = min(best, time.process_time() - start)
    return best, result


def ours(digits, schedules=BOOK, reading="step", **request):
    roots = StablePopulation(*schedules, reading=reading, digits=digits).roots(
        **(request or {"region": REGION})
    )
    assert roots.guarantee == "proved"
    return roots


def jumps():
    """z (Ψ(z) - 1) = Σ jump × e^{-z age} - z: the form that the peers are quickest on."""
    return [
        (jump.age, jump.weight) for jump in StablePopulation(*BOOK, reading="step").model.net_maternity.jumps
    ]


def by_qpmr(terms):
    import qpmr

    coefficients = np.array([[0.0, -1.0], *([float(weight), 0.0] for _, weight in terms)])
    return qpmr.qpmr(coefficients, np.array([0.0, *(float(age) for age, _ in terms)]), region=BOX)[0]


def by_findroot(terms, starts, digits):
    with mpmath.workdps(digits):
        exact = [(int(age), mpmath.mpf(weight.p) / weight.q) for age, weight in terms]

        def left_side(z):
            return mpmath.fsum(weight * mpmath.exp(-z * age) for age, weight in exact) - z

        return [mpmath.findroot(left_side, (mpmath.mpc(z), mpmath.mpc(z) + 1e-10)) for z in starts]


def by_cxroots(terms):
    from cxroots import Rectangle

    logging.disable(logging.WARNING)
    ages, weights = np.array([[float(age), float(weight)] for age, weight in terms]).T

    def left_side(z):
        return np.exp(-np.multiply.outer(z, ages)) @ weights - z

    def slope(z):
        return -np.exp(-np.multiply.outer(z, ages)) @ (weights * ages) - 1

    return Rectangle(BOX[:2], BOX[2:]).roots(left_side, slope).roots


def check_agreement(roots, others, digits):
    assert len(roots) == len(others) == 71, (len(roots), len(others))
    with mpmath.workdps(digits + 10):
        for root, other in zip(
            *(sorted(x, key=lambda z: z.imag) for x in ([r.value for r in roots], others)), strict=True
        ):
            assert abs(root - other) < mpmath.mpf(10) ** -digits


def report(name, peer, own, target):
    verdict = "met" if peer >= target * own else "MISSED"
    print(f"{name:32}{peer:9.3f} s  ours {own:6.3f} s  {peer / own:7.1f}x  (target {target}x: {verdict})")
    return peer >= target * own


def single_years():
    ages = np.arange(12, 55)
    shape = (ages - 11.5) ** 2.2 * (55 - ages) ** 4.1 * (1 + 0.03 * np.sin(7 * ages))
    rates = [f"{x:.5f}" for x in 1.1 * shape / shape.sum()]
    return BOOK[0], fertility({"age": ages, "width": [1] * len(ages), "maternity": rates})


def main():
    terms, met = jumps(), []
    located, starts = timed(lambda: by_qpmr(terms), 5)
    for digits, target in ((50, 5), (1000, 10)):
        refined, theirs = timed(lambda digits=digits: by_findroot(terms, starts, digits), 3)
        own, roots = timed(lambda digits=digits: ours(digits), 7)
        check_agreement(roots, theirs, digits - 3)
        met.append(report(f"qpmr + findroot, {digits} digits", located + refined, own, target))
    if "--skip-cxroots" not in sys.argv:
        peer, theirs = timed(lambda: by_cxroots(terms), 1)
        own, roots = timed(lambda: ours(15), 7)
        check_agreement(roots, theirs, 8)
        met.append(report("cxroots, double precision", peer, own, 500))

    print("\nTen times as many roots, at 50 digits (target: at most about 15 times the cost)")
    for name, few, many in (
        ("region", {"region": REGION}, {"region": (*REGION[:3], "100")}),
        ("pairs", {"pairs": 100}, {"pairs": 1000}),
    ):
        (short, some), (long, more) = (timed(lambda x=x: ours(50, **x), 3) for x in (few, many))
        print(
            f"{name:8}{len(some):5} roots {short:6.3f} s, {len(more):5} roots {long:6.3f} s: {long / short:.1f}x"
        )
        met.append(long / short <= 1.5 * len(more) / len(some))

    print("\nOther schedules, proved")
    quadrature = laws.gompertz("0.0001", "0.09"), laws.beta("1.5", "2.2", "4.2")
    for name, schedules, reading in (
        ("five-year table, smooth", BOOK, "smooth"),
        ("single-year table, smooth", single_years(), "smooth"),
        ("single-year table, step", single_years(), "step"),
        ("Gompertz × beta(2.2, 4.2)", quadrature, "smooth"),
    ):
        leading, _ = timed(lambda x=schedules, how=reading: ours(15, x, how, pairs=3), 3)
        whole, roots = timed(lambda x=schedules, how=reading: ours(50, x, how), 3)
        print(
            f"{name:28}3 pairs, 15 digits {leading:6.3f} s;  the region, 50 digits {whole:6.3f} s, {len(roots)} roots"
        )
    return 0 if all(met) else 1


if __name__ == "__main__":
    # The peers warn at length about their own quadrature.
    warnings.simplefilter("ignore")
    sys.exit(main())
