"""The choice among the four methods of projection, from what is kept constant.

They share one result and stay apart, because they are different mathematics: the renewal equation solved directly
(`direct`), its sum of waves (`waves`), the book's arithmetic on age groups (`steps`), and a Malthusian population for
each moment (`semi_malthusian`). The first two also check each other.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import Number
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.projection.by_steps import project_by_steps
from stablepop_sym.projection.continuous import project
from stablepop_sym.projection.held import project_holding
from stablepop_sym.projection.result import Projection
from stablepop_sym.projection.semi_malthusian import project_semi_malthusian
from stablepop_sym.schedules.base import AgeDistribution, Mortality

AGE_DISTRIBUTION = "age-distribution"


def _refuse(why: str, **options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} {why}. Leave it out.")


def project_scenario(
    constant: StablePopulation | Mortality | None,
    census: AgeDistribution,
    years: int,
    *,
    hold: Sequence[str],
    growth_at: Mapping[Number, Number] | None,
    step: int | None,
    mortality_at: Mapping[Number, Mortality] | None,
    males: AgeDistribution | None,
    male_mortality: Mortality | None,
    sex_ratio: Number,
    pairs: int,
    within: Number,
    **precision: Any,
) -> Projection:
    """Follow a census by the method that the options of `stablepop project` call for.

    `constant` is a stable population, the mortality that goes with a held rate, or None for a held age distribution.
    The last two take their `reading` and `digits` from `precision`.
    """
    by_steps: dict[str, Any] = {"mortality_at": mortality_at, "male_mortality": male_mortality}
    if len(hold) > 1:
        raise InputError(f"--hold is given {len(hold)} times. One rate fixes the births, so keep one.")
    if hold:
        _refuse("does not go with --hold", **by_steps, male_population=males)
    if AGE_DISTRIBUTION in hold:
        _refuse("does not go with a held age distribution", step=step)
        if not growth_at or constant is not None:
            raise InputError(
                "With the age distribution held, the growth rate fixes mortality. Give --growth-at 0=0.02, or "
                "several such, and no --mortality."
            )
        return project_semi_malthusian(census, growth_at, years, **precision)
    _refuse(f"goes only with --hold {AGE_DISTRIBUTION}", growth_at=growth_at)
    if isinstance(constant, Mortality):
        return project_holding(
            constant, census, hold[0], years, pairs=pairs, step=step, within=within, **precision
        )
    assert constant is not None
    if all(x is None for x in (step, males, *by_steps.values())):
        return project(constant, census, years, pairs=pairs, within=within)
    by_steps |= {"step": 1 if step is None else step, "males": males, "sex_ratio": sex_ratio}
    return project_by_steps(constant, census, years, within=within, **by_steps)
