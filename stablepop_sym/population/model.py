"""The inner interface of a population: what the package's own modules may ask of it, through `population.model`.

A population gives confirmed figures. Its model gives what they are made from, at any working precision.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from os import PathLike
from typing import Any

import sympy

from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.io import specs
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Context, Real, Value, confirm, context, convert
from stablepop_sym.numeric.real_root import digits_shared_with_edge
from stablepop_sym.population.intrinsic_rate import ORDINARY_DIGITS, IntrinsicRate
from stablepop_sym.population.recheck import Problem
from stablepop_sym.schedules.base import Fertility, Mortality, check_schedule
from stablepop_sym.schedules.net_maternity import net_maternity
from stablepop_sym.schedules.readings import Reading

#: Two rates that share this many digits are not told apart at the least working precision.
EDGE_DIGITS = 18


class PopulationModel:
    """Constant mortality and a constant rate of growth. `rate_at` gives that rate at the precision of a context."""

    #: The schedule whose sex ratio serves, if there is one.
    fertility: Fertility | None = None
    #: Working digits for what is known to cancel.
    extra_digits = 0

    def __init__(
        self, mortality: Mortality, rate_at: Callable[[Context], Value], reading: Reading, digits: int
    ) -> None:
        self.mortality, self.rate_at, self.reading, self.digits = mortality, rate_at, reading, digits

    @property
    def description(self) -> str:
        """The inputs, in words."""
        return f"mortality {self.mortality.label}"

    @property
    def uses_tables(self) -> bool:
        """Whether the reading matters."""
        return self.mortality.is_table

    @property
    def schedules(self) -> dict[sympy.Expr, AgeFunction]:
        """Each function of age, under its expression in the catalogue."""
        return {
            s.p(s.a): self.mortality.survivorship(self.reading),
            s.p(s.a) * s.q(s.a): self.mortality.deaths(self.reading),
        }

    def evaluator(self, ctx: Context) -> Evaluator:
        """The catalogue's formulae on this population, with r and ρ at its growth rate."""
        rate = self.rate_at(ctx)
        return Evaluator(ctx, {**self.schedules, s.r: rate, s.rho: rate})

    def confirmed(self, what: str, compute: Callable[[Evaluator], Any]) -> Any:
        """What `compute` gives, to the population's digits. `what` names it in an error."""
        return confirm(lambda ctx: compute(self.evaluator(ctx)), self.digits, what, extra=self.extra_digits)

    def real(self, what: str, expr: sympy.Expr) -> Real:
        """The confirmed value of an expression."""
        value: Real = self.confirmed(what, lambda values: values(expr))
        return value

    def finite(self, what: str, expr: sympy.Expr) -> Real | None:
        """The same, or None if an integral in it diverges."""
        try:
            return self.real(what, expr)
        except DivergenceError:
            return None

    @cached_property
    def is_on_the_edge(self) -> bool:
        """Whether a rate that was solved for is the one at which J diverges, so that rounding would pick its side."""
        edge, ctx = self.mortality.survivorship(self.reading).abscissa, context(EDGE_DIGITS + 10)
        if not (isinstance(self.rate_at, IntrinsicRate) and isinstance(edge, Fraction) and edge):
            return False
        return bool(abs(self.rate_at(ctx) / convert(ctx, edge) - 1) * 10**EDGE_DIGITS < 1)

    @cached_property
    def has_age_structure(self) -> bool:
        """Whether a stable age distribution exists. For a law, which could be given a last age, a lack is an error."""
        if not self.mortality.is_complete:
            return False
        if not self.is_on_the_edge:
            try:
                self.evaluator(context(20))(s.J(s.r))
                return True
            except DivergenceError:
                pass
        if self.mortality.is_table:
            return False
        raise DivergenceError(
            f"The integral for the age distribution diverges at r = {float(self.rate_at(context(20))):.6g}: under "
            f"{self.mortality.label} the old die so slowly that they come to outnumber everyone. Give mortality a "
            "last age, or raise fertility. `stablepop roots` gives the growth rate all the same."
        )

    def male(self, mortality: Any) -> Mortality:
        """This mortality of males, which may be a SPEC or a path, or else the one that comes with the females'."""
        if isinstance(mortality, str | PathLike):
            mortality = specs.mortality(mortality, sex="male")
        male: Mortality | None = self.mortality.males if mortality is None else mortality
        if male is None:
            raise InputError(
                f"{self.mortality.label} comes with no male life table. Give male mortality too."
            )
        check_schedule(male, Mortality)
        return male


class StableModel(PopulationModel):
    """Constant mortality and fertility. The rate is the real root of Lotka's equation for `net_maternity`."""

    fertility: Fertility
    rate_at: IntrinsicRate

    def __init__(self, mortality: Mortality, fertility: Fertility, reading: Reading, digits: int) -> None:
        self.fertility, self.net_maternity = (
            fertility,
            (kernel := net_maternity(mortality, fertility, reading)),
        )
        if kernel.breaks == (0,) or any(mass.age == 0 and mass.weight >= 1 for mass in kernel.masses):
            raise InputError(
                f"{fertility.label} has the newborn replace themselves at age 0. Give a later age."
            )
        rate = IntrinsicRate(kernel, Problem("II.14", mortality, fertility, reading))
        super().__init__(mortality, rate, reading, digits)

    @property
    def description(self) -> str:
        return f"mortality {self.mortality.label}, fertility {self.fertility.label}"

    @property
    def uses_tables(self) -> bool:
        return self.mortality.is_table or self.fertility.is_table

    @property
    def schedules(self) -> dict[sympy.Expr, AgeFunction]:
        births = self.fertility.maternity(self.reading)
        return {**super().schedules, s.phi(s.a): births, s.p(s.a) * s.phi(s.a): self.net_maternity}

    @cached_property
    def extra_digits(self) -> int:  # type: ignore[override]
        fineness = self.net_maternity.fineness_of_scales
        lost = max(self.rate_at.zeros or 0, fineness if fineness > 4 * ORDINARY_DIGITS else 0)
        return lost + digits_shared_with_edge(self.net_maternity)

    def evaluator(self, ctx: Context) -> Evaluator:
        values = super().evaluator(ctx)
        # At replacement ln R₀ / ρ is 0/0, and its limit is the mean age at childbearing.
        return values.at({s.R0: 1, s.T: values(s.mu1)}) if self.rate_at.zeros is None else values
