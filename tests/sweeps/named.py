"""Every named law of mortality with every named law of fertility, from insects to trees, against plain quadrature.

PYTHONHASHSEED=3 python -m tests.sweeps.named FIRST_SEED LAST_SEED DIGITS

Each run of 42 seeds has every pair of laws once.
"""

import itertools
import math
import random
import sys
from dataclasses import dataclass
from functools import partial

from stablepop_sym import StablePopulation, fertility, mortality
from tests.sweeps.plain import Plain, Typed
from tests.sweeps.running import run

_SENESCENT = "alpha/beta*(exp(beta*a)-1)"
#: Each law in its textbook form, with its first and last age.
MORTALITY = {
    "constant": ("exp(-mu*a)", "0", "inf"),
    "gompertz": (f"exp(-{_SENESCENT})", "0", "inf"),
    "makeham": (f"exp(-c*a-{_SENESCENT})", "0", "inf"),
    "siler": (f"exp(-infant_alpha/infant_beta*(1-exp(-infant_beta*a))-c*a-{_SENESCENT})", "0", "inf"),
    "weibull": ("exp(-(a/scale)^shape)", "0", "inf"),
    "de-moivre": ("1-a/omega", "0", "omega"),
}
FERTILITY = {
    "gamma": ("grr*(a-start)^(shape-1)*exp(-(a-start)/scale)/gamma(shape)/scale^shape", "start", "inf"),
    "uniform": ("grr/(end-start)", "start", "end"),
    "point": ("grr", "0", "inf"),
    "hadwiger": ("grr*sqrt(mean^3/(2*pi*sd^2*a^3))*exp(-mean*(a-mean)^2/(2*sd^2*a))", "0", "inf"),
    "normal": ("grr*exp(-(a-mean)^2/(2*sd^2))/(sd*sqrt(pi/2)*erfc(-mean/sd/sqrt(2)))", "0", "inf"),
    "beta": (
        "grr*gamma(alpha+beta)/gamma(alpha)/gamma(beta)*(a-start)^(alpha-1)*(end-a)^(beta-1)/(end-start)^(alpha+beta-1)",
        "start",
        "end",
    ),
    "brass": ("12*grr*(a-start)*(end-a)^2/(end-start)^4", "start", "end"),
}
PAIRS = list(itertools.product(MORTALITY, FERTILITY))
#: From this seed on, mortality rises very steeply.
STEEP = 42_000


@dataclass(frozen=True)
class Law:
    name: str
    values: dict

    def __repr__(self):
        return f"{self.name}:" + ",".join(f"{key}={value}" for key, value in self.values.items())

    @property
    def typed(self):
        text, *ends = (MORTALITY | FERTILITY)[self.name]
        words = ("".join(run) for _, run in itertools.groupby(text, lambda x: x.isalpha() or x == "_"))
        text = "".join(f"({self.values[word]})" if word in self.values else word for word in words)
        return Typed(text, *(self.values.get(end, end) for end in ends), self.cliff)

    @property
    def cliff(self):
        """Ages along a sudden fall of survivorship, which plain quadrature could step over."""
        if self.name not in ("gompertz", "makeham", "siler"):
            return ()
        alpha, beta = (float(self.values[key]) for key in ("alpha", "beta"))
        steepness = math.log(beta / alpha)
        return tuple(f"{(steepness + k) / beta:.6g}" for k in (-16, -4, 0, 4) if steepness > 16)


def draw(seed):
    """Two laws and the length of a generation, which is from a week to 300 years."""
    chance = random.Random(seed)
    generation = math.exp(chance.uniform(math.log(0.02), math.log(300))) if chance.random() < 0.7 else 28
    style = chance.choice(["whole", "short", "fitted"])

    def number(low, high):
        value = math.exp(chance.uniform(math.log(low), math.log(high)))
        if style == "whole":
            return f"{value:.0f}" if value > 3 else f"{float(f'{value:.1g}'):g}"
        return f"{value:.{3 if style == 'short' else 11}g}"

    def age(low, high):
        return number(low * generation, high * generation)

    def rate(low, high):
        return number(low / generation, high / generation)

    senescent, grr = {"alpha": rate(0.001, 0.1), "beta": rate(0.5, 4)}, number(0.6, chance.choice([4, 300]))
    fertile = {"start": age(0.2, 0.6), "end": age(1.4, 2.5)}
    values = {
        "constant": {"mu": rate(0.03, 3)},
        "gompertz": senescent,
        "makeham": senescent | {"c": rate(0.01, 1)},
        "siler": {"infant_alpha": rate(0.5, 20), "infant_beta": rate(5, 200), "c": rate(0.01, 1)} | senescent,
        "weibull": {"shape": number(0.6, 8), "scale": age(1, 3)},
        "de-moivre": {"omega": age(1.5, 4)},
        "gamma": {
            "grr": grr,
            "shape": number(0.7, 12),
            "scale": age(0.04, 0.3),
            "start": chance.choice(["0", age(0.1, 0.6)]),
        },
        "uniform": {"grr": grr} | fertile,
        "point": {"grr": grr, "age": age(0.6, 0.9)},
        "hadwiger": {"grr": grr, "mean": age(0.8, 1.2), "sd": age(0.12, 0.4)},
        "normal": {"grr": grr, "mean": age(0.8, 1.2), "sd": age(0.12, 0.4)},
        "beta": {"grr": grr, "alpha": number(0.7, 20), "beta": number(0.7, 30)} | fertile,
        "brass": {"grr": grr} | fertile,
    }
    if seed >= STEEP:
        # Next to nobody dies until an age, and then all do. A term that is negligible at most ages matters there.
        values["weibull"]["shape"] = number(20, 200)
        for name in ("gompertz", "makeham", "siler"):
            steepness = chance.uniform(20, 200)
            beta = steepness / generation / chance.uniform(1, 2)
            values[name] = values[name] | {
                "alpha": f"{beta * math.exp(-steepness):.3g}",
                "beta": f"{beta:.3f}",
            }
    return *(Law(name, values[name]) for name in PAIRS[seed % len(PAIRS)]), float(f"{generation:.3g}")


def figures(case, digits=15):
    population = StablePopulation(mortality(repr(case[0])), fertility(repr(case[1])), digits=digits)
    return population.growth_rate, population.net_reproduction_rate, population.roots(3 if digits < 50 else 1)


def errors(case, found):
    # The error that mpmath reports is only a guess, so a difference is measured again before it is believed.
    return _errors(case, found, 14) and _errors(case, found, 14 + found[2].digits // 2)


def _errors(case, found, spare):
    (alive, births, generation), (rate, net, roots) = case, found
    wrong = {} if roots.guarantee == "proved" else {"guarantee": roots.guarantee}
    # The plain method works on the real ages, where a continued root has no integral and a far one cancels.
    near = [root.value for root in roots if not root.continued and (rate - root.value.real) * generation < 5]
    plain = Plain(alive.typed, births.typed, digits=roots.digits + spare, unit=generation / 2)
    rough, ctx = Plain(alive.typed, births.typed, unit=generation / 2), plain.ctx
    if births.name == "point":
        age = ctx.mpf(births.values["age"])
        total = ctx.fprod(function(age) for function in plain.functions)
        expected = [ctx.mpc(ctx.log(total), 2 * k * ctx.pi) / age for k in range(len(near))]
    else:
        total = plain.integral()
        expected = [z + (plain.integral(z) - 1) / rough.integral(z, 1) for z in map(ctx.convert, near)]
    for name, ours, right in [
        ("R0", net, total),
        ("rate", rate, expected[0]),
        *zip(itertools.count(1), near, expected),
    ]:
        if not abs(right - ours) * 10**roots.digits <= max(abs(right), 1e-9 / generation):
            wrong[name] = ours, right
    return wrong


if __name__ == "__main__":
    first, last, places = map(int, sys.argv[1:])
    run(
        range(first, last + 1),
        draw,
        partial(figures, digits=places),
        errors,
        seconds=40 if places < 50 else 240,
    )
