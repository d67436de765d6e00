"""The stable population of given mortality and fertility."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import sympy

from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.io import specs
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.precision import Real

# Pickles of version 1 name it here.
from stablepop_sym.population.intrinsic_rate import IntrinsicRate as IntrinsicRate
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.population.model import StableModel
from stablepop_sym.schedules.base import SEX_RATIO, Fertility, check_schedule
from stablepop_sym.schedules.net_maternity import splits_groups

if TYPE_CHECKING:
    from stablepop_sym.population.analysis import Analysis
    from stablepop_sym.population.roots import Roots


class StablePopulation(MalthusianPopulation):
    """The population that constant mortality and fertility lead to, whatever it was at first.

    Each schedule may also be a SPEC or a path. The growth rate ρ is the real root of Lotka's equation (II.14).
    `reading` says how tables are read between their ages: `smooth`, `midpoint` (as in the book) or `step`. Results
    carry `digits` confirmed digits.

    >>> StablePopulation("un:level=80", "un:grr=1.5", reading="midpoint", digits=10).growth_rate
    0.008808382735
    """

    fertility: Fertility
    model: StableModel

    def __init__(self, mortality: Any, fertility: Any, *, reading: str = "smooth", digits: int = 15) -> None:
        # Text is a SPEC or a path, as on the command line.
        fertility = specs.fertility(fertility) if isinstance(fertility, str | PathLike) else fertility
        super().__init__(mortality, 0, reading=reading, digits=digits)
        check_schedule(fertility, Fertility)
        model = StableModel(self.mortality, fertility, self.reading, self.digits)
        vars(self).update(fertility=fertility, model=model)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("mortality", "fertility", "reading", "digits")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        mortality, fertility, reading, digits = (
            state[x] for x in ("mortality", "fertility", "reading", "digits")
        )
        StablePopulation.__init__(self, mortality, fertility, reading=reading, digits=digits)

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [*super().notes, *self.fertility.notes]
        if splits_groups(self.mortality, self.fertility):
            notes.append(
                f"{self.mortality.label} and {self.fertility.label} have different age groups, so the years lived are "
                "split as the smooth survival curve splits them. Give both the same groups to avoid it."
            )
        if self.gross_reproduction_rate is None:
            notes.append(
                f"{self.fertility.label} never ends, and its total is infinite or converges too slowly, so the gross "
                "reproduction rate is left out."
            )
        return tuple(dict.fromkeys(notes))

    @cached_property
    def gross_reproduction_rate(self) -> Real | None:
        """R', daughters per woman who lives through the fertile ages. None if fertility never ends."""
        return self.model.finite("The gross reproduction rate", s.GRR)

    @cached_property
    def net_reproduction_rate(self) -> Real:
        """R₀, daughters per newborn girl."""
        rate = self.model.finite("The net reproduction rate", s.R0)
        if rate is None:
            raise DivergenceError(
                f"The net reproduction rate cannot be found: the integral of {self.fertility.label} under "
                f"{self.mortality.label} diverges, or converges too slowly. Give fertility a last age, as in @15..50."
            )
        return rate

    @cached_property
    def mean_age_of_mothers(self) -> Real:
        """A(ρ), the mean age of the mothers of this year's births."""
        return self.model.real("The mean age of mothers", s.A(s.r))

    @cached_property
    def mean_age_at_childbearing(self) -> Real:
        """μ₁ = A(0), the mean age at which a cohort bears its daughters."""
        return self.model.real("The mean age at childbearing", s.mu1)

    @cached_property
    def generation_time(self) -> Real:
        """T = ln R₀ / ρ, the years in which the population grows by the factor R₀."""
        return self.model.real("The generation time", s.T)

    def reproductive_value(self, age: Number) -> Real:
        """Fisher's reproductive value at an exact age: daughters to come, discounted at ρ. It is 1 at birth."""
        at = exact(age, "The age")
        if at < 0:
            raise InputError(f"The age is {plain(at)}. Give an age of 0 or more.")
        if not self.model.net_maternity.between(at, float("inf")):
            return Real(Fraction(0), self.digits)
        alive = self.mortality.survivors_at(at) if at else sympy.S.One
        if alive == 0:
            raise InputError(
                f"{self.mortality.label} has no survivors at age {plain(at)}. Give an age that it covers."
            )
        value: Real = self.model.confirmed(
            "The reproductive value", lambda values: values.at({s.a: at, s.p(s.a): alive})(s.V(s.a))
        )
        return value

    def analyze(
        self, pairs: int = 3, *, male_mortality: Any = None, sex_ratio: Number = SEX_RATIO
    ) -> "Analysis":
        """What `stablepop analyze` shows: the rates, `pairs` birth waves, and the errors of four approximations.

        The UN models bring their own male life table. The sex ratio is that of the fertility, unless another is given.

        >>> StablePopulation("un:level=80", "un:grr=1.5", digits=4).analyze(pairs=1).roots[1].period
        28.73
        """
        from stablepop_sym.population.analysis import analysis_of

        return analysis_of(self, pairs, male_mortality, sex_ratio)

    def roots(self, pairs: int | None = None, region: Sequence[Number] | None = None) -> "Roots":
        """The roots of Lotka's equation, by falling real part.

        `pairs=N` gives ρ and the N conjugate pairs with the largest real parts (3 by default).
        `region=(xmin, xmax, ymin, ymax)` gives every root in that rectangle.
        """
        from stablepop_sym.population.roots import find_roots

        return find_roots(self, pairs, region)
