"""Typed constructors for the named laws of mortality and fertility."""

from stablepop_sym.formulae import laws as _declared
from stablepop_sym.schedules.expressions import FertilityLaw, MortalityLaw
from stablepop_sym.schedules.laws import constructor

constant = constructor(MortalityLaw, _declared.constant)
gompertz = constructor(MortalityLaw, _declared.gompertz)
makeham = constructor(MortalityLaw, _declared.makeham)
siler = constructor(MortalityLaw, _declared.siler)
weibull = constructor(MortalityLaw, _declared.weibull)
de_moivre = constructor(MortalityLaw, _declared.de_moivre)

gamma = constructor(FertilityLaw, _declared.gamma)
uniform = constructor(FertilityLaw, _declared.uniform)
point = constructor(FertilityLaw, _declared.point)
hadwiger = constructor(FertilityLaw, _declared.hadwiger)
normal = constructor(FertilityLaw, _declared.normal)
beta = constructor(FertilityLaw, _declared.beta)
brass = constructor(FertilityLaw, _declared.brass)

__all__ = [
    "beta",
    "brass",
    "constant",
    "de_moivre",
    "gamma",
    "gompertz",
    "hadwiger",
    "makeham",
    "normal",
    "point",
    "siler",
    "uniform",
    "weibull",
]
