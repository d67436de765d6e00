"""A constructor for each declared law. A parameter is a number, or a sympy symbol to keep it open."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

from stablepop_sym.formulae import laws
from stablepop_sym.formulae.laws import DECLARED, Declaration, Parameters
from stablepop_sym.schedules.expressions import FertilityLaw, Law, MortalityLaw

Made = TypeVar("Made", bound=Law)


def constructor(made: type[Made], law: Declaration[Parameters]) -> Callable[Parameters, Made]:
    """The function that makes the schedule, with the name, the signature and the docstring of the declaration."""

    def make(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Made:
        return made.named(law.name, **law.signature.bind(*args, **kwargs).arguments)

    functools.update_wrapper(make, law.function, ("__name__", "__qualname__", "__doc__"))
    vars(make)["__signature__"] = law.signature.replace(return_annotation=made)
    # Where users, and so `help` and `pickle`, find it.
    make.__module__ = "stablepop_sym.laws"
    return make


LAWS: dict[str, Callable[..., Any]] = {
    name: constructor(MortalityLaw if law.kind == "mortality" else FertilityLaw, law)
    for name, law in DECLARED.items()
}
#: The book's special case, on which other subjects build.
point = constructor(FertilityLaw, laws.point)
# Pickles of version 1 look for each constructor here.
globals().update({make.__name__: make for make in LAWS.values()})
