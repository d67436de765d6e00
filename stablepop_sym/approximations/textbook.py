"""The book's approximations to the growth rate, the crude rates and the generation time."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import sympy

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import approximations as named
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.cumulants import BIRTH, GROWTH
from stablepop_sym.formulae.error_terms import error_term, leading_term
from stablepop_sym.population.headlines import explicit, from_record, headline_methods
from stablepop_sym.population.measuring import Method
from stablepop_sym.population.quantities import checked_root
from stablepop_sym.population.stable import StablePopulation


def _coale() -> Method:
    """II.19 is a correction, so it is measured as one step from II.16."""
    first = formula("II.16").value
    return explicit("II.19", s.rho, first + formula("II.19").value.xreplace({s.r0: first}))


@cache
def _sexes_term() -> sympy.Expr | None:
    """In powers of the gap between the sexes. Both grow at one rate, so b and d have the same error."""
    gap = sympy.Dummy()
    error = formula("both-sex-birth-rate-mean").value - formula("both-sex-birth-rate").value
    found = leading_term(error.xreplace({s.b_m: s.b_f + gap}), gap, 2)
    return None if found is None else found.xreplace({gap: s.b_m - s.b_f})


def _mean_of_sexes(id: str, key: str) -> Method:
    births = formula("both-sex-birth-rate").value
    exact = births if key == "birth_rate" else formula("II.2").value.xreplace({s.b: births})

    right = formula(id).value
    return Method(
        id,
        f"both_sexes.{key}",
        lambda values: values(right),
        lambda values: values(exact),
        right,
        _sexes_term,
    )


def over_masses(id: str, columns: Mapping[sympy.IndexedBase, Any]) -> Any:
    """The right side, with its sum over age groups as an integral of these functions, massed at the middle ages."""
    massed = {s.middle[s.i]: s.a} | {column[s.i]: function(s.a) for column, function in columns.items()}
    right: Any = formula(id).value.replace(
        sympy.Sum, lambda term, _: sympy.Integral(term.xreplace(massed), (s.a, s.u, s.v))
    )
    return right


def _midpoint_rules(population: StablePopulation) -> list[Method]:
    lotka, birth_rate = (
        over_masses(id, {s.L: s.p, s.f: s.phi}) for id in ("midpoint-rule", "birth-rate-by-groups")
    )
    grouped = {s.mu1: named.mu1_grouped, s.mu2: named.mu2_grouped, s.lambda1: named.lambda1_grouped}
    rate = GROWTH.expression(2).xreplace(grouped)
    births = BIRTH.expression(1).xreplace({**grouped, s.rho: rate})
    # A law that is read at the middle ages of a table does not keep R₀, and then no series applies.
    keeps_total = population.mortality.is_table == population.fertility.is_table
    return [
        Method(
            "midpoint-rule",
            "growth_rate",
            lambda values: checked_root("midpoint-rule", values.by_midpoints, lotka, sympy.S.One),
            lambda values: values(s.rho),
            error_term=partial(error_term, s.rho, rate, 2) if keeps_total else None,
        ),
        Method(
            "birth-rate-by-groups",
            "birth_rate",
            lambda values: values.living_by_midpoints(birth_rate),
            lambda values: values(s.b),
            error_term=partial(error_term, s.b, births) if keeps_total else None,
        ),
    ]


def textbook_methods(population: StablePopulation) -> list[Method]:
    """The approximations of chapters I and II."""
    return [
        *headline_methods(),
        _coale(),
        from_record(
            "special-case", {s.p(named.SPECIAL_AGE): "Nobody, or next to nobody, lives to age 27.5."}
        ),
        *_midpoint_rules(population),
        from_record("generation-time-mean"),
        _mean_of_sexes("both-sex-birth-rate-mean", "birth_rate"),
        _mean_of_sexes("both-sex-death-rate-mean", "death_rate"),
    ]


def wave_methods() -> list[Method]:
    """Lotka's approximations to the first complex root."""
    return [from_record("generation-wave-period"), from_record("variance-wave-damping")]
