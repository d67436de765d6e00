"""The textbook approximations, each beside the exact value that it stands for."""

from dataclasses import dataclass

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.numeric.precision import Real
from stablepop_sym.population.stable import StablePopulation


@dataclass(frozen=True)
class Approximation:
    """`error` is `value` - `exact`."""

    id: str
    quantity: str
    value: Real | None
    exact: Real | None
    error: Real | None


def headline_approximations(population: StablePopulation) -> tuple[Approximation, ...]:
    """The approximations that `analyze` shows."""
    rows = []
    for name in ("II.16", "II.17", "II.20", "II.21"):
        left, right = formula(name).equation.lhs, formula(name).value
        quantity = "growth_rate" if left == s.rho else "birth_rate"
        exact = getattr(population, quantity)
        value = error = None
        if exact is not None and (left == s.rho or population.life_expectancy is not None):
            value, error = population._real(name, right), population._real(name, right - left)
        rows.append(
            Approximation(name, quantity, value, exact, error)
            if isinstance(value, Real)
            else Approximation(name, quantity, None, exact, None)
        )
    return tuple(rows)
