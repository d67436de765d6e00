"""That births are a sum over the roots. No algebra shows that the series converges, so it is checked in numbers."""

from typing import Any

from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.convergence import coefficients, roots
from stablepop_sym.formulae.checker import Line, NumericCase, derives, numeric
from stablepop_sym.formulae.symbols import B, t

#: R₀, and the first age, shape and scale of a gamma net maternity; then the time at which births are compared.
_SCHEDULES = (("2.4", 12, 4, "3.5", 95), ("0.7", 15, 3, "5", 160), ("1.3", 9, 6, "2.75", 51))


def _descendants_of_one_birth(case: NumericCase) -> dict[Any, Any]:
    """Births by generations, which needs no root, and the infinitely many roots, by the branches of Lambert's W."""
    ctx = case.ctx
    net, first, shape, scale, time = map(ctx.mpf, _SCHEDULES[case.number])

    def births(when: Any) -> Any:
        def generation(n: int) -> Any:
            age = (when - n * first) / scale
            return net**n * age ** (n * shape - 1) * ctx.exp(-age) / (scale * ctx.gamma(n * shape))

        return ctx.fsum(map(generation, range(1, int(ctx.ceil(when / first)))))

    def root(index: int) -> Any:
        place, turn = divmod(index - 1, int(shape))
        branch = (place + 1) // 2 * (-1) ** place
        lead = first / (shape * scale)
        argument = lead * ctx.exp(lead) * net ** (1 / shape) * ctx.expjpi(2 * turn / shape)
        return (ctx.lambertw(argument, branch) / lead - 1) / scale

    def coefficient(index: int) -> Any:
        return 1 / (first + shape * scale / (1 + scale * root(index)))

    return {t: time, B(t): births, roots: root, coefficients: coefficient}


@derives("III.2", numeric=True)
def births_as_exponentials() -> Line:
    return numeric(
        formula("III.2").equation,
        "For gamma net maternity that starts after birth, the births that descend from one girl are added up twice: "
        "by generations, and over all the roots, each with the inverse of its mean age of mothers as coefficient.",
        _descendants_of_one_birth,
    )
