"""Named laws of mortality and fertility. A parameter is a number, or a sympy symbol to keep it open."""

from collections.abc import Callable
from typing import Any, TypeVar

import sympy

from stablepop_sym import limits
from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue import laws as named
from stablepop_sym.numeric.exact import Number, exact, plain, symbolic
from stablepop_sym.numeric.powers import substituted
from stablepop_sym.schedules.expressions import FertilityLaw, Law, MortalityLaw

Made = TypeVar("Made", bound=Law)

SHARED_SYMBOLS = {"grr": s.GRR, "start": s.u, "end": s.v, "omega": s.omega, "age": named.mean}


def _law(kind: type[Made], name: str, **given: Number) -> Made:
    values = {key: symbolic(value, f"In the {name} law, {key}") for key, value in given.items()}
    shown = {key: plain(exact(value)) if value.is_Rational else str(value) for key, value in values.items()}
    label = f"{name}:" + ",".join(f"{key}={text}" for key, text in shown.items())
    symbols = {key: SHARED_SYMBOLS.get(key) or getattr(named, key) for key in values}
    for key, value in values.items():
        if (name, key, value) == ("normal", "start", -sympy.oo):
            continue
        positive = symbols[key].is_positive
        if value.is_infinite or (value.is_positive if positive else value.is_nonnegative) is False:
            fault = (
                "so there are no births at all" if key == "grr" and value == 0 else "which is out of range"
            )
            raise InputError(
                f"In {label}, {key} is {shown[key]}, {fault}. Give a finite {key} {'above 0' if positive else 'of 0 or more'}."
            )
        if (key == "shape" or (name == "beta" and key in ("alpha", "beta"))) and (
            value - limits.POWER
        ).is_positive:
            raise InputError(f"In {label}, {key} is {shown[key]}. Give at most {limits.POWER}.")
    start, end = values.get("start", sympy.S.Zero), values.get("end", values.get("omega", sympy.oo))
    if (end - start).is_nonpositive:
        raise InputError(
            f"In {label}, end is not above start. Give the first age as start and the last as end."
        )
    expression = substituted(
        formula(f"{name}-law").value, {symbols[key]: value for key, value in values.items()}
    )
    return kind(expression, start, end, name, tuple(values.items()), label=label)


def constant(mu: Number) -> MortalityLaw:
    """The same force of mortality `mu` at every age."""
    return _law(MortalityLaw, "constant", mu=mu)


def gompertz(alpha: Number, beta: Number) -> MortalityLaw:
    """A force of mortality α e^{βa}."""
    return _law(MortalityLaw, "gompertz", alpha=alpha, beta=beta)


def makeham(alpha: Number, beta: Number, c: Number) -> MortalityLaw:
    """A force of mortality c + α e^{βa}."""
    return _law(MortalityLaw, "makeham", alpha=alpha, beta=beta, c=c)


def siler(infant_alpha: Number, infant_beta: Number, c: Number, alpha: Number, beta: Number) -> MortalityLaw:
    """Makeham's law plus infant mortality α₁ e^{-β₁a}."""
    return _law(
        MortalityLaw, "siler", infant_alpha=infant_alpha, infant_beta=infant_beta, c=c, alpha=alpha, beta=beta
    )


def weibull(shape: Number, scale: Number) -> MortalityLaw:
    """Survivorship exp(-(a/scale)^shape)."""
    return _law(MortalityLaw, "weibull", shape=shape, scale=scale)


def de_moivre(omega: Number) -> MortalityLaw:
    """Survivorship that falls in a straight line to zero at age `omega`."""
    return _law(MortalityLaw, "de-moivre", omega=omega)


def gamma(grr: Number, shape: Number, scale: Number, start: Number = 0) -> FertilityLaw:
    """`grr` times the gamma density of the years since `start`."""
    return _law(FertilityLaw, "gamma", grr=grr, shape=shape, scale=scale, start=start)


def uniform(grr: Number, start: Number, end: Number) -> FertilityLaw:
    """`grr` daughters spread evenly from `start` to `end`."""
    return _law(FertilityLaw, "uniform", grr=grr, start=start, end=end)


def point(grr: Number, age: Number) -> FertilityLaw:
    """All `grr` daughters at one age: the book's special case."""
    return _law(FertilityLaw, "point", grr=grr, age=age)


def hadwiger(grr: Number, mean: Number, sd: Number) -> FertilityLaw:
    """`grr` times the inverse Gaussian density with this mean and standard deviation."""
    return _law(FertilityLaw, "hadwiger", grr=grr, mean=mean, sd=sd)


def normal(grr: Number, mean: Number, sd: Number, start: Number = 0) -> FertilityLaw:
    """`grr` daughters on a normal curve, cut off below `start`.

    `start="-oo"` keeps Lotka's whole curve, with its births before birth; it needs constant mortality.
    """
    return _law(FertilityLaw, "normal", grr=grr, mean=mean, sd=sd, start=start)


def beta(grr: Number, alpha: Number, beta: Number, start: Number = 15, end: Number = 50) -> FertilityLaw:
    """`grr` times the beta density on the ages from `start` to `end`."""
    return _law(FertilityLaw, "beta", grr=grr, alpha=alpha, beta=beta, start=start, end=end)


def brass(grr: Number, start: Number = 15, end: Number = 48) -> FertilityLaw:
    """`grr` daughters on Brass's cubic, (a - start)(end - a)²."""
    return _law(FertilityLaw, "brass", grr=grr, start=start, end=end)


def _by_name(*makers: Callable[..., Any]) -> dict[str, Callable[..., Any]]:
    return {maker.__name__.replace("_", "-"): maker for maker in makers}


MORTALITY_LAWS = _by_name(constant, gompertz, makeham, siler, weibull, de_moivre)
FERTILITY_LAWS = _by_name(gamma, uniform, point, hadwiger, normal, beta, brass)
LAWS = MORTALITY_LAWS | FERTILITY_LAWS
