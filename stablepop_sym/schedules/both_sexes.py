"""The mortality of both sexes together."""

from dataclasses import dataclass
from fractions import Fraction

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.numeric.exact import symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.schedules.base import Mortality, once_per_reading
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import Reading


@dataclass(frozen=True, eq=False)
class BothSexes(Mortality):
    """Female and male mortality, weighted by the numbers born."""

    female: Mortality
    male: Mortality
    sex_ratio: Fraction

    @property
    def is_table(self) -> bool:
        return self.female.is_table or self.male.is_table

    @property
    def is_complete(self) -> bool:
        return self.female.is_complete and self.male.is_complete

    def age_groups(self) -> tuple[AgeGroup, ...]:
        return self.female.age_groups()

    @once_per_reading
    def survivorship(self, reading: Reading) -> AgeFunction:
        return self._mixed(self.female.survivorship(reading), self.male.survivorship(reading))

    @once_per_reading
    def deaths(self, reading: Reading) -> AgeFunction:
        return self._mixed(self.female.deaths(reading), self.male.deaths(reading))

    def _mixed(self, female: AgeFunction, male: AgeFunction) -> AgeFunction:
        mix = formula("both-sex-survivorship").value.xreplace({s.m: symbolic(self.sex_ratio)})
        return female.scaled(mix.diff(s.p_f(s.a))) + male.scaled(mix.diff(s.p_m(s.a)))
