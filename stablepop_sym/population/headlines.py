"""Approximations that are explicit formulae, and the four of them that `analyze` shows."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import sympy

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.waves import damping, wave_period
from stablepop_sym.formulae.error_terms import error_term
from stablepop_sym.numeric.precision import Value
from stablepop_sym.population.measuring import Approximation, Method, measure
from stablepop_sym.population.quantities import BreakdownError, Case, Values, negligible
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


def from_record(id: str, needs: Mapping[sympy.Expr, str] | None = None) -> Method:
    return explicit(id, formula(id).equation.lhs, formula(id).value, needs)


def under_root(expr: sympy.Expr) -> sympy.Expr:
    """What stands under the one square root of an expression."""
    (root,) = (x for x in expr.atoms(sympy.Pow) if x.exp == sympy.S.Half)
    inside: sympy.Expr = root.base
    return inside


def _second_approximation() -> Method:
    method = from_record("II.17", {under_root(formula("II.17").value): NEGATIVE_ROOT})
    # With all births at one age the formula is 0/0, and its limit is II.16.
    return replace(method, value=lambda values: method.value(values) if values(s.mu2) else values("II.16"))


def _second_birth_rate() -> Method:
    return from_record(
        "II.21",
        {
            1 - s.rho * s.lambda1: "ρ is at or past the pole of the formula, ρ = 1/λ₁.",
            1 - s.rho * s.mu1: "ρ is at or past 1/μ₁, where the formula stops giving a positive birth rate.",
        },
    )


def headline_methods() -> list[Method]:
    return [from_record("II.16"), _second_approximation(), from_record("II.20"), _second_birth_rate()]


def headline_approximations(population: StablePopulation) -> tuple[Approximation, ...]:
    """II.16, II.17, II.20 and II.21, the approximations that `analyze` shows."""
    case = Case(population)
    return tuple(measure(case, method) for method in headline_methods())
