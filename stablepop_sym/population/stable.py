"""The stable population of given mortality and fertility."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy

from stablepop_sym.errors import CheckError, DivergenceError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Context, Real, Value, confirm, context
from stablepop_sym.numeric.real_root import digits_shared_with_edge, real_root
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.population.recheck import Problem
from stablepop_sym.schedules.base import Fertility, Mortality, check_schedule
from stablepop_sym.schedules.net_maternity import net_maternity, splits_groups

if TYPE_CHECKING:
    from stablepop_sym.population.roots import Roots

#: Constants finer than this get working digits of their own.
_ORDINARY_DIGITS = 60


class IntrinsicRate:
    """The real root of Lotka's equation, at any precision, with its digits kept however near zero it lies."""

    #: The equation and the schedules that the kernel was made from, against which the root is checked.
    problem: Problem | None = None

    def __init__(self, kernel: AgeFunction, problem: Problem | None = None) -> None:
        self.kernel, self.problem = kernel, problem

    @cached_property
    def zeros(self) -> int | None:
        """How many digits cancel in R₀ - 1. None if it is 0, or cannot be told from 0 far beyond the digits of the input."""
        kernel = self.kernel
        if kernel.exact_total is not None:
            excess = Real(kernel.exact_total - 1, 5)
        else:
            try:
                excess = confirm(lambda ctx: kernel.integral(ctx) - 1, 5, "R₀", doubt_zero=True)
                if not excess and kernel.fineness > _ORDINARY_DIGITS:
                    extra = 2 * kernel.fineness
                    excess = confirm(
                        lambda ctx: kernel.integral(ctx) - 1, 5, "R₀", extra=extra, doubt_zero=True
                    )
            except DivergenceError:
                return 0
        return max(0, -int(context(15).log10(abs(excess)))) if excess else None

    def __call__(self, ctx: Context) -> Value:
        self._checked  # noqa: B018  (it raises if a check fails)
        return self._unchecked(ctx)

    def _unchecked(self, ctx: Context) -> Value:
        if self.zeros is None:
            return ctx.zero
        return ctx.convert(real_root(context(ctx.dps + self.zeros) if self.zeros > 3 else ctx, self.kernel))

    @cached_property
    def _checked(self) -> bool:
        """Put the root back into the catalogue's equation, and have a typed expression judged a second time."""
        if (problem := self.problem) is None:
            return False
        lost = digits_shared_with_edge(self.kernel)
        ctx = context(20 + lost)
        rate, equation = self._unchecked(ctx), formula(problem.equation).equation
        if problem.fertility is None:
            given = {s.p(s.a): problem.mortality.survivorship(problem.reading), **problem.held}
        else:
            given = {
                s.p(s.a): problem.mortality.survivorship(problem.reading),
                s.p(s.a) * s.phi(s.a): self.kernel,
            }
            given[s.phi(s.a)] = problem.fertility.maternity(problem.reading)
        values = Evaluator(ctx, {**given, s.r: rate})
        if not abs(excess := values(equation.lhs) - values(equation.rhs)) < 1e-8:
            raise CheckError(
                f"The rate {ctx.nstr(rate, 8)} does not solve {problem.equation}: its two sides differ by "
                f"{ctx.nstr(excess, 3)}. No figure can be trusted; please report this input."
            )
        if problem.is_typed:
            total, moment = self.kernel.moments(ctx, rate, 1)
            problem.insist_on(rate, float(total / moment), lost=lost)
        return True


class StablePopulation(MalthusianPopulation):
    """The population that constant mortality and fertility lead to, whatever it was at first.

    Its growth rate ρ is the real root of Lotka's equation (II.14). `reading` says how tables are read between
    their ages: `smooth`, `midpoint` (as in the book) or `step`. Results carry `digits` confirmed digits.

    >>> from stablepop_sym import fertility, mortality
    >>> StablePopulation(mortality("un:level=80"), fertility("un:grr=1.5"), reading="midpoint", digits=10).growth_rate
    0.008808382735
    """

    fertility: Fertility
    _rate_at: IntrinsicRate

    def __init__(
        self, mortality: Mortality, fertility: Fertility, *, reading: str = "smooth", digits: int = 15
    ) -> None:
        super().__init__(mortality, 0, reading=reading, digits=digits)
        check_schedule(fertility, Fertility)
        kernel = net_maternity(mortality, fertility, self.reading)
        if kernel.breaks == (0,) or any(mass.age == 0 and mass.weight >= 1 for mass in kernel.masses):
            raise InputError(
                f"{fertility.label} has the newborn replace themselves at age 0. Give a later age."
            )
        rate = IntrinsicRate(kernel, Problem("II.14", mortality, fertility, self.reading))
        vars(self).update(fertility=fertility, _rate_at=rate)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Only the inputs are taken from a pickle. The rest follows from them, and is checked anew."""
        StablePopulation.__init__(
            self, state["mortality"], state["fertility"], reading=state["reading"], digits=state["digits"]
        )

    @property
    def _net_maternity(self) -> AgeFunction:
        return self._rate_at.kernel

    @property
    def _description(self) -> str:
        return f"mortality {self.mortality.label}, fertility {self.fertility.label}"

    @property
    def _uses_tables(self) -> bool:
        return self.mortality.is_table or self.fertility.is_table

    @property
    def _schedules(self) -> dict[sympy.Expr, AgeFunction]:
        fertile = {
            s.phi(s.a): self.fertility.maternity(self.reading),
            s.p(s.a) * s.phi(s.a): self._net_maternity,
        }
        return {**super()._schedules, **fertile}

    @property
    def _extra_digits(self) -> int:
        fineness = self._net_maternity.fineness
        lost = max(self._rate_at.zeros or 0, fineness if fineness > 4 * _ORDINARY_DIGITS else 0)
        return lost + digits_shared_with_edge(self._net_maternity)

    def _evaluator(self, ctx: Context) -> Evaluator:
        values = super()._evaluator(ctx)
        # At replacement ln R₀ / ρ is 0/0, and its limit is the mean age at childbearing.
        return values.at({s.R0: 1, s.T: values(s.mu1)}) if self._rate_at.zeros is None else values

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
                f"{self.fertility.label} never ends, so the gross reproduction rate is infinite, and is left out."
            )
        return tuple(dict.fromkeys(notes))

    @cached_property
    def gross_reproduction_rate(self) -> Real | None:
        """R', daughters per woman who lives through the fertile ages. None if fertility never ends."""
        return self._finite("The gross reproduction rate", s.GRR)

    @cached_property
    def net_reproduction_rate(self) -> Real:
        """R₀, daughters per newborn girl."""
        rate = self._finite("The net reproduction rate", s.R0)
        if rate is None:
            raise DivergenceError(
                f"The net reproduction rate is infinite: the integral of {self.fertility.label} diverges under "
                f"{self.mortality.label}. Give fertility a last age, as in @15..50."
            )
        return rate

    @cached_property
    def mean_age_of_mothers(self) -> Real:
        """A(ρ), the mean age of the mothers of this year's births."""
        return self._real("The mean age of mothers", s.A(s.r))

    @cached_property
    def mean_age_at_childbearing(self) -> Real:
        """μ₁ = A(0), the mean age at which a cohort bears its daughters."""
        return self._real("The mean age at childbearing", s.mu1)

    @cached_property
    def generation_time(self) -> Real:
        """T = ln R₀ / ρ, the years in which the population grows by the factor R₀."""
        return self._real("The generation time", s.T)

    def reproductive_value(self, age: Number) -> Real:
        """Fisher's reproductive value at an exact age: daughters to come, discounted at ρ. It is 1 at birth."""
        at = exact(age, "The age")
        if at < 0:
            raise InputError(f"The age is {plain(at)}. Give an age of 0 or more.")
        if not self._net_maternity.between(at, float("inf")):
            return Real(Fraction(0), self.digits)
        alive = self.mortality.survivors_at(at) if at else sympy.S.One
        if alive == 0:
            raise InputError(
                f"{self.mortality.label} has no survivors at age {plain(at)}. Give an age that it covers."
            )
        value: Real = self._confirmed(
            "The reproductive value", lambda values: values.at({s.a: at, s.p(s.a): alive})(s.V(s.a))
        )
        return value

    def roots(self, pairs: int | None = None, region: Sequence[Number] | None = None) -> "Roots":
        """The roots of Lotka's equation, by falling real part.

        `pairs=N` gives ρ and the N conjugate pairs with the largest real parts (3 by default).
        `region=(xmin, xmax, ymin, ymax)` gives every root in that rectangle.
        """
        from stablepop_sym.population.roots import find_roots

        return find_roots(self, pairs, region)
