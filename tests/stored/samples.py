"""One object of every kind that users can pickle, and what each answers. It uses the public interface alone.

`python tests/stored/samples.py FILE` stores them, with whichever release of the package it finds on its path.
"""

import json
import lzma
import pickle
import sys
from pathlib import Path

import sympy

import stablepop_sym as sp

REGIONS = str(Path(__file__).parents[2] / "examples" / "regions.csv")
FITTED = (
    "weibull:shape=1.7345678912,scale=72",
    "beta:grr=2,alpha=2.7712345671,beta=3.1234567891,start=12,end=48",
)


def stable(mortality="un:level=80", fertility="un:grr=1.5", **options):
    return sp.StablePopulation(sp.mortality(mortality), sp.fertility(fertility), **{"digits": 8} | options)


def laws():
    return stable("gompertz:alpha=0.0001,beta=0.09", "brass:grr=2")


def census(name="east-germany-1957", of="population"):
    return sp.age_distribution(f"un:{name}", of)


def table(level=80):
    return sp.mortality(f"un:level={level}")


def from_mortality():
    return sp.solve(mortality=table(), given="death-rate=0.013", digits=8, reading="midpoint")


def from_census(given="growth-rate=0.02"):
    return sp.solve(population=census("brazil-adjusted"), given=given, digits=8, reading="midpoint")


def page(result):
    return json.loads(sp.render(result, "json"))


def members(*names):
    return lambda result: {name: str(getattr(result, name)) for name in names}


def rate_with(**schedule):
    return str(
        sp.StablePopulation(
            **{"mortality": table(), "fertility": sp.fertility("un:grr=2")} | schedule
        ).growth_rate
    )


def rows(result):
    return [page(result)["rows"][-1], str(result.age_structure(result.rows[-1].time)[1].women)]


#: How to make each, and what to ask of it once it is loaded.
SAMPLES = {
    "real": (lambda: stable().growth_rate, lambda x: [str(x), x.digits]),
    "complex": (lambda: stable().roots(1)[1].value, str),
    "life table": (table, lambda x: [rate_with(mortality=x), str(x.males.survivors_at(30)), page(x)]),
    "mixed life table": (lambda: sp.mortality("un:e0=55.5"), lambda x: rate_with(mortality=x)),
    "components table": (lambda: sp.apply_components(60, second=1.2), lambda x: rate_with(mortality=x)),
    "file": (
        lambda: sp.fertility(REGIONS, year=1960, where="region=Hills"),
        lambda x: rate_with(fertility=x),
    ),
    "law": (lambda: sp.fertility("hadwiger:grr=2,mean=28,sd=6"), lambda x: rate_with(fertility=x)),
    "fitted law": (lambda: sp.mortality(FITTED[0]), lambda x: rate_with(mortality=x)),
    "open law": (
        lambda: sp.laws.constant(sympy.Symbol("k")),
        lambda x: rate_with(mortality=x.subs({sympy.Symbol("k"): 0.01})),
    ),
    "expression": (lambda: sp.fertility("expr:(a-15)*(45-a)/3000@15..45"), lambda x: rate_with(fertility=x)),
    "census": (census, lambda x: str(sp.momentum(stable(), x).value)),
    "stable": (stable, page),
    "stable of laws": (laws, members("growth_rate", "birth_rate", "generation_time")),
    "stable of fitted laws": (lambda: stable(*FITTED), members("growth_rate", "life_expectancy")),
    "malthusian": (lambda: sp.MalthusianPopulation(table(), "0.01", digits=8), page),
    "both sexes": (lambda: stable().both_sexes(), page),
    "age shares": (lambda: stable().age_distribution([0, 15]), lambda x: [str(y.share) for y in x]),
    "symbolic": (
        lambda: sp.SymbolicPopulation("constant", "gamma"),
        members("net_reproduction_rate", "growth_rate"),
    ),
    "formula": (lambda: sp.formula("II.17"), lambda x: [x.latex(), x.check, str(sp.evaluate(stable(), x))]),
    "revised formula": (
        lambda: sp.formula("life-expectancy").substitute(mortality=FITTED[0]),
        lambda x: str(x.lambdify(digits=8)()),
    ),
    "derivation": (lambda: sp.formula("II.1").derivation, lambda x: [x.latex(), [y.reason for y in x.steps]]),
    "roots": (lambda: stable().roots(2), lambda x: page(x)["roots"]),
    "roots of laws": (lambda: laws().roots(1), lambda x: page(x)["roots"]),
    "held roots": (
        lambda: sp.held_roots(table(), "death-rate=0.013", 1, digits=8),
        lambda x: page(x)["roots"],
    ),
    "locus": (
        lambda: sp.root_locus(lambda x: stable(fertility=f"un:grr={x}"), [1, 2]),
        lambda x: sp.render(x, "csv"),
    ),
    "leslie": (lambda: sp.leslie_matrix(stable(), 5), page),
    "sensitivity": (lambda: sp.sensitivity(laws()), lambda x: [page(x)["by_parameter"], str(x.at(20))]),
    "comparison": (lambda: sp.compare_approximations(stable(), 2, pairs=1, own="rho=log(R0)/27"), page),
    "sweep": (
        lambda: sp.sweep_approximations(stable(), only="II.16", levels=[1, 2], life_tables=[table(60)]),
        page,
    ),
    "projection": (lambda: sp.project(stable(digits=6), census(), 5, pairs=1), rows),
    "projection of laws": (
        lambda: sp.project(stable("constant:mu=0.01", "brass:grr=2", digits=6), census(), 3),
        rows,
    ),
    "by steps": (lambda: sp.project_by_steps(stable(), census(), 10), rows),
    "held births": (
        lambda: sp.project_holding(table(), census(), "birth-rate=0.02", 3, pairs=1, digits=6),
        rows,
    ),
    "held deaths": (
        lambda: sp.project_holding(table(), census("thailand-1955"), "death-rate=0.0135", 3, digits=6),
        rows,
    ),
    "semi-malthusian": (
        lambda: sp.project_semi_malthusian(sp.age_distribution("expr:(1-a/90)^2@0..90"), "0.01", 2, digits=6),
        rows,
    ),
    "waves": (
        lambda: sp.birth_waves(stable(), census(), 1),
        lambda x: [page(x)["waves"], str(x.at([30])), x.latex()],
    ),
    "momentum": (lambda: sp.momentum(stable(), census()), members("value", "stationary_births")),
    "equivalent": (
        lambda: sp.stable_equivalent(stable(), census()),
        members("births", "population", "by_age"),
    ),
    "potential": (lambda: sp.growth_potential(census(), table(), digits=8), members("value", "net_births")),
    "rate bounds": (lambda: sp.rate_bounds(table(), census(), digits=8), members("birth_rate", "death_rate")),
    "envelope": (
        lambda: sp.envelope(table(), census(), [0, "0.01"], digits=8),
        lambda x: [str(y.births) for y in x.lines],
    ),
    "bundle": (
        lambda: sp.bundle([table(60), table()], sp.fertility("un:grr=2"), census(), digits=8),
        members("time", "spread"),
    ),
    "solutions": (from_mortality, lambda x: [page(x)["solutions"], str(x.turning_points)]),
    "solution": (lambda: from_mortality()[0], lambda x: [str(x.birth_rate), str(x.life_table()[3])]),
    "census solutions": (from_census, lambda x: [page(x)["solutions"], str(x.open_range), str(x.ceiling)]),
    "census search": (lambda: from_census("death-rate=0.02"), lambda x: page(x)["solutions"]),
    "smooth census": (
        lambda: sp.solve(
            population=sp.age_distribution("expr:(1-a/90)^2@0..90"), given="growth-rate=0.01", digits=8
        ),
        lambda x: page(x)["solutions"],
    ),
    "deaths solutions": (
        lambda: sp.solve(
            deaths=census("mexico-1950", "deaths"), given="birth-rate=0.045", digits=6, reading="midpoint"
        ),
        lambda x: page(x)["solutions"],
    ),
    "two censuses": (
        lambda: sp.solve(
            population=census("venezuela-1941"),
            later_population=census("venezuela-1950"),
            years=9,
            given="growth-rate=0.01",
            digits=6,
        ),
        lambda x: page(x)["solutions"],
    ),
    "line": (
        lambda: sp.compatibility_line(mortality=table(40), population=census("mexico-1940"), digits=8),
        page,
    ),
    "network": (lambda: sp.Network(digits=8), lambda x: str(x.population(level=60, grr=2).birth_rate)),
    "model population": (
        lambda: sp.Network(digits=8).population(level=60, grr=2),
        members("growth_rate", "death_rate"),
    ),
    "estimate": (lambda: sp.estimate(["birth-rate=0.04", "death-rate=0.015..0.016"], digits=6), page),
    "census estimate": (
        lambda: sp.estimate(
            "growth-rate=0.03", population=[census("venezuela-1941"), census("venezuela-1950")], digits=6
        ),
        page,
    ),
    "components": (lambda: sp.measure_components(table(60)), page),
    "batch": (lambda: sp.batch(REGIONS, ["region", "year"]), lambda x: sp.render(x, "csv")),
    "arrays": (
        lambda: sp.analyze_arrays(
            [0, 15, 30, 45], mx=[[0.01, 0.01, 0.01, 0.05]], maternity=[[0, 0.05, 0.04, 0]]
        ),
        lambda x: f"{x.growth_rate[0]:.8g}",
    ),
    "verification": (lambda: sp.verify("II.10a", "ex1-b"), page),
}


def stored(name):
    """The pickle of an object as it is made, its pickle once it has been put to work, and its answer."""
    make, ask = SAMPLES[name]
    made = make()
    fresh = pickle.dumps(made)
    answer = ask(made)
    return fresh, pickle.dumps(made), answer


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(lzma.compress(pickle.dumps({name: stored(name) for name in SAMPLES})))
