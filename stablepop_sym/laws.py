"""Typed constructors for the named laws of mortality and fertility."""

from stablepop_sym.schedules.laws import (
    beta,
    brass,
    constant,
    de_moivre,
    gamma,
    gompertz,
    hadwiger,
    makeham,
    normal,
    point,
    siler,
    uniform,
    weibull,
)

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
