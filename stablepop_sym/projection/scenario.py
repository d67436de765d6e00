"""The choice among the four methods of projection, from what is kept constant.

They share one result and stay apart, because they are different mathematics: the renewal equation solved directly
(`direct`), its sum of waves (`waves`), the book's arithmetic on age groups (`steps`), and a Malthusian population for
each moment (`semi_malthusian`). The first two also check each other.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import Number
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.projection.by_steps import project_by_steps
from stablepop_sym.projection.continuous import project
from stablepop_sym.projection.held import project_holding
from stablepop_sym.projection.result import Projection
from stablepop_sym.projection.semi_malthusian import project_semi_malthusian
from stablepop_sym.schedules.base import SEX_RATIO, AgeDistribution, Mortality

AGE_DISTRIBUTION = "age-distribution"
_BY_STEPS = ("mortality_at", "male_population", "male_mortality")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The options of `stablepop project`, with their schedules read.

    `constant` is a stable population, the mortality that goes with a held rate, or None for a held age distribution.
    A stable population brings its own `reading` and `digits`.
    """

    constant: StablePopulation | Mortality | None
    hold: Sequence[str] = ()
    growth_at: Mapping[Number, Number] | None = None
    step: int | None = None
    mortality_at: Mapping[Number, Mortality] | None = None
    male_population: AgeDistribution | None = None
    male_mortality: Mortality | None = None
    sex_ratio: Number = SEX_RATIO
    pairs: int = 3
    within: Number = Fraction(1, 100)
    reading: str = "smooth"
    digits: int = 15

    def _refuse(self, why: str, *names: str) -> None:
        for name in names:
            if getattr(self, name) is not None:
                raise InputError(f"--{name.replace('_', '-')} {why}. Leave it out.")

    def projection(self, census: AgeDistribution, years: int) -> Projection:
        """Follow a census by the method that these options call for."""
        if len(self.hold) > 1:
            raise InputError(
                f"--hold is given {len(self.hold)} times. One rate fixes the births, so keep one."
            )
        if self.hold:
            self._refuse("does not go with --hold", *_BY_STEPS)
        if AGE_DISTRIBUTION in self.hold:
            self._refuse("does not go with a held age distribution", "step")
            if not self.growth_at or self.constant is not None:
                raise InputError(
                    "With the age distribution held, the growth rate fixes mortality. Give --growth-at 0=0.02, or "
                    "several such, and no --mortality."
                )
            return project_semi_malthusian(
                census, self.growth_at, years, reading=self.reading, digits=self.digits
            )
        self._refuse(f"goes only with --hold {AGE_DISTRIBUTION}", "growth_at")
        if self.hold:
            assert isinstance(self.constant, Mortality)
            return project_holding(
                self.constant,
                census,
                self.hold[0],
                years,
                pairs=self.pairs,
                step=self.step,
                within=self.within,
                reading=self.reading,
                digits=self.digits,
            )
        assert isinstance(self.constant, StablePopulation)
        if all(getattr(self, name) is None for name in ("step", *_BY_STEPS)):
            return project(self.constant, census, years, pairs=self.pairs, within=self.within)
        return project_by_steps(
            self.constant,
            census,
            years,
            step=1 if self.step is None else self.step,
            mortality_at=self.mortality_at,
            males=self.male_population,
            male_mortality=self.male_mortality,
            sex_ratio=self.sex_ratio,
            within=self.within,
        )
