"""The approximations of annex I, which need the women of an initial population by age."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import sympy

from stablepop_sym.approximations.textbook import over_masses
from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue import stable_equivalent as annex
from stablepop_sym.numeric.precision import Value
from stablepop_sym.population.measuring import Method
from stablepop_sym.population.quantities import Case, NotMeasuredError, Values
from stablepop_sym.projection.equivalent import StableEquivalent, stable_equivalent
from stablepop_sym.projection.potential import GrowthPotential, growth_potential
from stablepop_sym.schedules.base import AgeDistribution

#: The age at which the book takes survivorship, for any population, to turn gross into net.
MEAN_AGE_X = sympy.Rational(25, 2)
ANNEX = ("fixed-g-births", "gross-to-net-population", "gross-to-net-time")
_QUICK_DIGITS = 50


def _census(case: Case) -> AgeDistribution:
    if case.census is None:
        raise NotMeasuredError("It needs an initial population.")
    return case.census


def _equivalent(case: Case, fixed_g: bool) -> StableEquivalent:
    try:
        found: StableEquivalent = case.kept(
            ("equivalent", fixed_g),
            lambda: stable_equivalent(case.population, _census(case), fixed_g=fixed_g),
        )
    except InputError as error:
        raise NotMeasuredError(str(error)) from None
    return found


def _births(fixed_g: bool, values: Values) -> Value:
    # Where the fixed G does not apply, there is no call to work out the exact value either.
    _equivalent(values.case, True)
    columns = {annex.K_group: annex.K, annex.G_group: annex.G, s.L: s.p}
    births = over_masses("fixed-g-births", columns) if fixed_g else annex.REDUCED
    return _equivalent(values.case, fixed_g).evaluator(values)(births)


def _stationary(values: Values) -> Values:
    """The gross and net figures. Both use the fixed G, as in table A.I.12, so that only one error is measured."""
    case, population = values.case, values.case.population
    _equivalent(case, True)

    def potential() -> GrowthPotential:
        return growth_potential(
            _census(case), population.mortality, reading=population.reading, digits=values.ctx.dps
        )

    found = case.kept(("potential", values.ctx), potential)
    figures = {
        annex.N_gross: found.gross_population,
        annex.t_gross: found.gross_time,
        annex.N_net: found.net_population,
        annex.t_net: found.net_time,
    }
    if any(figure is None for figure in figures.values()):
        raise NotMeasuredError("It needs a life table for all ages, and women below age 40.")
    return values.at(figures)


def _from_gross(id: str, quantity: str) -> Method:
    left, right = formula(id).equation.lhs, formula(id).value.xreplace({annex.age_x: MEAN_AGE_X})
    return Method(
        id,
        quantity,
        lambda values: _stationary(values)(right),
        lambda values: _stationary(values)(left),
        right,
    )


def _too_slow(values: Values) -> Value:
    raise NotMeasuredError(
        f"Its exact value is slow past {_QUICK_DIGITS} digits. Ask for it by name, with --only."
    )


def annex_methods(case: Case, by_name: bool) -> list[Method]:
    """The fixed G of table A.I.6, and the passage from gross to net."""
    fixed, size, time = ANNEX
    quick = by_name or case.population.digits <= _QUICK_DIGITS
    value, exact = (partial(_births, fixed_g) if quick else _too_slow for fixed_g in (True, False))
    methods = [
        Method(fixed, "stable_births", value, exact),
        _from_gross(size, "net_stationary_population"),
        _from_gross(time, "net_stationary_time"),
    ]
    note = None if case.census is None else f"The initial population is {case.census.label}."
    return [replace(method, note=note) for method in methods]


def census_notes(case: Case) -> tuple[str, ...]:
    """What had to be assumed about the initial population."""
    # The exact G reaches to higher ages than the fixed one, so its notes cover both.
    for fixed_g in (False, True):
        with suppress(NotMeasuredError):
            return _equivalent(case, fixed_g).notes
    return ()
