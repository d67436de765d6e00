"""The best fit to a whole age distribution, and a census beside the population that was estimated."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy

from stablepop_sym.errors import InputError
from stablepop_sym.estimation.counts import FIRST_AGE, counted, fitted_groups, ratio_in
from stablepop_sym.estimation.matching import (
    SOUGHT,
    edge_notes,
    error_of,
    looseness,
    no_solution,
    quantity,
    region_of,
)
from stablepop_sym.estimation.network.indices import Quantity, checked_index, right_side
from stablepop_sym.estimation.network.points import ExactPlace
from stablepop_sym.estimation.network.populations import ModelPopulation, Network
from stablepop_sym.estimation.network.search import Tangent
from stablepop_sym.estimation.results import CensusCheck, Finding, FittedPopulation, Known, Ratio, Residual
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import networks as n
from stablepop_sym.numeric.exact import symbolic
from stablepop_sym.numeric.precision import Real, Value
from stablepop_sym.population.given import Index
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.tables import CountTable

BEST_FIT = "best fit"
#: Beyond this share of people in the wrong age group, a census is not that of a stable population.
POOR_FIT = 0.04

_RATIOS = {"F0": "0-4/15-44", "F1": "5-9/20-49", "F2": "10-14/25-54", "f": "15-44/45+"}
_CHILDREN = AgeGroup(Fraction(0), FIRST_AGE)


def _span(groups: Sequence[AgeGroup]) -> AgeGroup:
    last = groups[-1]
    return AgeGroup(groups[0].age, last.width and last.age + last.width - groups[0].age)


def _shares(groups: Sequence[AgeGroup]) -> list[Index]:
    return [Index("population", (group,), (_span(groups),)) for group in groups]


def _observed(census: CountTable, groups: Sequence[AgeGroup]) -> list[Fraction]:
    return [ratio_in(census, index) or Fraction(0) for index in _shares(groups)]


def best_fit(network: Network, censuses: Sequence[CountTable], given: Sequence[Known], sex: str) -> Finding:
    """Among the populations that meet what is given, the nearest to the mean age distribution of the censuses."""
    groups = fitted_groups(censuses)
    observed = [
        sum(column) / len(censuses) for column in zip(*(_observed(x, groups) for x in censuses), strict=True)
    ]
    shares = [network.quantity(index, sex) for index in _shares(groups)]
    term: sympy.Expr = right_side("misfit-of-ages").args[0]  # type: ignore[assignment]
    terms = (
        term.xreplace({n.observed[s.i]: symbolic(seen), n.modelled[s.i]: share.expr})
        for seen, share in zip(observed, shares, strict=True)
        if seen
    )
    misfit = Quantity(sympy.Add(*terms), sex)
    region = region_of(network, given)
    for x in given:
        if region.is_constant(quantity(network, x)):
            raise InputError(
                f"{x.index} is the same in every model population, so it says nothing. Leave it out."
            )
    best = region.extreme(misfit, -1)
    if best is None:
        return Finding(BEST_FIT, network, tuple(given), (), None, (no_solution(network, given),))
    held = min(given, key=lambda x: x.is_interval, default=None)
    solution = FittedPopulation.at(
        network, best, lambda place: _margins(place, network, shares, misfit, held)
    )
    notes = [
        *looseness(solution, "errors as large as the residuals"),
        *edge_notes(region, [solution.level], [solution.gross_reproduction_rate], "The fit"),
    ]
    if len(groups) < 7:
        notes.append(
            f"With only {len(groups)} age groups, the residuals say little, and the margins may be far too narrow."
        )
    if not given and not solution.ill_conditioned:
        notes.append(
            "Age structure alone fixes fertility well and mortality badly: e0 rests on the choice of series."
        )
    return Finding(BEST_FIT, network, tuple(given), (solution,), None, tuple(notes))


def _margins(
    place: ExactPlace, network: Network, shares: Sequence[Quantity], misfit: Quantity, held: Known | None
) -> list[Value]:
    """Two standard errors, from the scatter of the residuals, plus the effect of the error in an index held."""
    ctx = place.ctx

    def slopes(of: Quantity) -> Any:
        return ctx.matrix(place.slopes(of))

    inverse = sum((slopes(x) * slopes(x).T / place(x) for x in shares), ctx.zeros(2)) ** -1
    scatter = 2 * abs(place(misfit)) / (len(shares) - (2 if held else 3))
    if held is None:
        return [2 * ctx.sqrt(scatter * (x.T * inverse * x)[0]) for x in map(slopes, SOUGHT)]
    fixed = quantity(network, held)
    pull = inverse * slopes(fixed)
    stiffness = (slopes(fixed).T * pull)[0]
    # With one index held, the fit can move only along that index's curve.
    along = 2 * ctx.sqrt(scatter * ctx.det(inverse) / stiffness)
    across = place.number(error_of(held)) / stiffness
    return [along * abs(Tangent(x, fixed)(place)) + across * abs((slopes(x).T * pull)[0]) for x in SOUGHT]


def check_census(
    census: CountTable, groups: Sequence[AgeGroup], population: ModelPopulation, sex: str
) -> CensusCheck:
    """The residuals, the ratios of tables VII.7 and VII.11, and the children missed (section VII.E)."""
    network, observed, span = population.network, _observed(census, groups), _span(groups)
    shares = [network.quantity(index, sex) for index in _shares(groups)]
    children = counted(census, [_CHILDREN]) if span.age == FIRST_AGE else None
    indices = {name: checked_index(f"population:{ages}") for name, ages in _RATIOS.items()}
    ratios = [
        Ratio(name, index, Real(value, network.digits), population.index(index, sex))
        for name, index in indices.items()
        if (value := ratio_in(census, index)) is not None
    ]
    counts = {n.counted_children: sympy.S.One, n.counted_others: symbolic(counted(census, [span]))}
    ends = {s.omega: symbolic(span.end)} if span.width else {}
    per_child = Quantity(right_side("coverage-of-children").xreplace({**counts, **ends}), sex)

    def compute(place: ExactPlace) -> list[Any]:
        rows = [
            (place(share), place.number(seen) - place(share))
            for seen, share in zip(observed, shares, strict=True)
        ]
        missed = (
            (None, None)
            if children is None
            else (place.number(children) * place(per_child), 1 / place(per_child))
        )
        return [rows, sum(abs(residual) for _, residual in rows) / 2, missed]

    rows, dissimilarity, missed = population.confirmed("The residuals", compute)
    residuals = tuple(
        Residual(group.age, group.width, Real(seen, network.digits), *row)
        for group, seen, row in zip(groups, observed, rows, strict=True)
    )
    return CensusCheck(
        census.label, network.series, residuals, dissimilarity, tuple(ratios), children, *missed
    )
