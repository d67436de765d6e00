"""The book's approximations to the growth rate, the crude rates and the generation time."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

import sympy

from stablepop_sym.approximations.rows import Approximation, Method, measure
from stablepop_sym.approximations.values import BreakdownError, Case, Values, checked_root, negligible
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import approximations as named
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.waves import damping, wave_period
from stablepop_sym.formulae.cumulants import BIRTH, GROWTH
from stablepop_sym.formulae.error_terms import error_term, leading_term
from stablepop_sym.numeric.precision import Value
from stablepop_sym.population.stable import StablePopulation

#: The exact quantities, under their keys in `analyze`.
QUANTITIES: Mapping[str, sympy.Expr] = {
    "growth_rate": s.rho,
    "birth_rate": s.b,
    "death_rate": s.d,
    "generation_time": s.T,
    "mean_age_of_mothers": s.A(s.rho),
    "mean_age_at_childbearing": s.mu1,
    "mean_age": s.mean_age(s.rho),
    "net_reproduction_rate": s.R0,
    "gross_reproduction_rate": s.GRR,
    "life_expectancy": s.e0,
    "period_of_wave": wave_period,
    "damping": damping,
}
NEGATIVE_ROOT = "The square root is of a negative number, because ln R₀ is above μ₁²/(2μ₂)."


def quantity_of(left: sympy.Expr) -> str:
    """The key of an exact quantity."""
    return next(key for key, symbol in QUANTITIES.items() if symbol == left)


def explicit(
    id: str, left: sympy.Expr, right: sympy.Expr, needs: Mapping[sympy.Expr, str] | None = None
) -> Method:
    """The approximation `left` ≈ `right`. It breaks down, for the reason given, unless each of `needs` is positive."""

    def value(values: Values) -> Value:
        for margin, reason in (needs or {}).items():
            if values(margin) <= 0 or negligible(values.ctx, values(margin)):
                raise BreakdownError(reason)
        return values(right)

    return Method(
        id, quantity_of(left), value, lambda values: values(left), right, partial(error_term, left, right)
    )


def _from_record(id: str, needs: Mapping[sympy.Expr, str] | None = None) -> Method:
    return explicit(id, formula(id).equation.lhs, formula(id).value, needs)


def under_root(expr: sympy.Expr) -> sympy.Expr:
    """What stands under the one square root of an expression."""
    (root,) = (x for x in expr.atoms(sympy.Pow) if x.exp == sympy.S.Half)
    inside: sympy.Expr = root.base
    return inside


def _second_approximation() -> Method:
    method = _from_record("II.17", {under_root(formula("II.17").value): NEGATIVE_ROOT})
    # With all births at one age the formula is 0/0, and its limit is II.16.
    return replace(method, value=lambda values: method.value(values) if values(s.mu2) else values("II.16"))


def _second_birth_rate() -> Method:
    return _from_record(
        "II.21",
        {
            1 - s.rho * s.lambda1: "ρ is at or past the pole of the formula, ρ = 1/λ₁.",
            1 - s.rho * s.mu1: "ρ is at or past 1/μ₁, where the formula stops giving a positive birth rate.",
        },
    )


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


def _headline() -> list[Method]:
    return [_from_record("II.16"), _second_approximation(), _from_record("II.20"), _second_birth_rate()]


def textbook_methods(population: StablePopulation) -> list[Method]:
    """The approximations of chapters I and II."""
    return [
        *_headline(),
        _coale(),
        _from_record(
            "special-case", {s.p(named.SPECIAL_AGE): "Nobody, or next to nobody, lives to age 27.5."}
        ),
        *_midpoint_rules(population),
        _from_record("generation-time-mean"),
        _mean_of_sexes("both-sex-birth-rate-mean", "birth_rate"),
        _mean_of_sexes("both-sex-death-rate-mean", "death_rate"),
    ]


def wave_methods() -> list[Method]:
    """Lotka's approximations to the first complex root."""
    return [_from_record("generation-wave-period"), _from_record("variance-wave-damping")]


def headline_approximations(population: StablePopulation) -> tuple[Approximation, ...]:
    """II.16, II.17, II.20 and II.21, the approximations that `analyze` shows."""
    case = Case(population)
    return tuple(measure(case, method) for method in _headline())
