"""The real root of Lotka's equation, and the checks that it passes before anyone sees it."""

from functools import cached_property
from typing import Any

from stablepop_sym.errors import CheckError, DivergenceError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Context, Real, Value, confirm, context
from stablepop_sym.numeric.real_root import digits_shared_with_edge, real_root
from stablepop_sym.population.recheck import Problem

#: Constants finer than this get working digits of their own.
ORDINARY_DIGITS = 60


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
                if not excess and kernel.fineness > ORDINARY_DIGITS:
                    extra = 2 * kernel.fineness
                    excess = confirm(
                        lambda ctx: kernel.integral(ctx) - 1, 5, "R₀", extra=extra, doubt_zero=True
                    )
            except DivergenceError:
                return 0
        return max(0, -int(context(15).log10(abs(excess)))) if excess else None

    def __getstate__(self) -> dict[str, Any]:
        return {"kernel": self.kernel, "problem": self.problem}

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
