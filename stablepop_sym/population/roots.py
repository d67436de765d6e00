"""The roots of the renewal equation, and the birth waves that they stand for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from stablepop_sym import limits
from stablepop_sym.display import Displayed
from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import Number
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Complex, Context, Real, Value, context

if TYPE_CHECKING:
    from stablepop_sym.population.stable import StablePopulation


@dataclass(frozen=True)
class Root:
    """A root x + iy. Its wave has period 2π/y, and fades against the stable births at the rate ρ - x."""

    value: Complex
    multiplicity: int
    radius: Real | None
    period: Real | None
    damping: Real
    half_life: Real | None
    grid_artifact: bool


@dataclass(frozen=True)
class Roots(Displayed):
    """Roots by falling real part, with the region in which the list is complete."""

    roots: tuple[Root, ...]
    region: tuple[Real | None, ...] | None
    guarantee: Literal["proved", "checked"]
    notes: tuple[str, ...] = ()

    def __getitem__(self, index: Any) -> Any:
        return self.roots[index]

    def __len__(self) -> int:
        return len(self.roots)

    def __iter__(self) -> Iterator[Root]:
        return iter(self.roots)


def _newton(ctx: Context, kernel: AgeFunction, z: Value) -> Value:
    for _ in range(40):
        total, moment = kernel.moments(ctx, z, 1, continued=True)
        step = ctx.log(total) * total / moment
        z += step
        if abs(step) < ctx.eps**0.6:
            return z
    return None


def find_roots(population: "StablePopulation", pairs: int | None, region: Sequence[Number] | None) -> Roots:
    """ρ and the leading complex roots, by Newton's method from starts along the imaginary axis."""
    if region is not None:
        raise InputError("Give a number of pairs.")
    pairs = limits.within("The number of pairs", 3 if pairs is None else pairs, 0, limits.PAIRS)
    kernel, rough = population._net_maternity, context(15)
    rho, spacing = rough.convert(population.growth_rate), rough.pi / population.mean_age_of_mothers
    ceiling = rough.pi / 5 if population.reading == "midpoint" and population._uses_tables else rough.inf
    starts: list[Value] = []
    for k in range(1, 4 * pairs + 4):
        z = _newton(rough, kernel, rough.mpc(rho, k * spacing))
        if z is not None and 1e-8 < z.imag <= ceiling and all(abs(z - known) > 1e-8 for known in starts):
            starts.append(z)
    starts = sorted(starts, key=lambda z: -z.real)[:pairs]

    def waves(values: Any) -> list[Any]:
        ctx, rate = values.ctx, population._rate_at(values.ctx)
        found = [_newton(ctx, kernel, ctx.convert(z)) for z in starts]
        return [(ctx.mpc(rate), None, ctx.zero, None)] + [
            (z, 2 * ctx.pi / z.imag, rate - z.real, ctx.ln2 / (rate - z.real)) for z in found
        ]

    rows = population._confirmed("The roots", waves)
    return Roots(tuple(Root(z, 1, None, p, d, h, False) for z, p, d, h in rows), None, "checked")
