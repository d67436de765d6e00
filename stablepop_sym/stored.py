"""Where the classes of older pickles are now.

A pickle names each class by its module. For a module of version 1 that is gone, Python is given a stand-in, which finds
each name where it now is. No two classes share a name, so only one that was renamed needs a line here.
"""

import pkgutil
import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PACKAGE = "stablepop_sym"
#: The modules of version 1 whose classes or functions can be in a pickle, by package.
_VERSION_1 = {
    "book": "record verification",
    "formulae": "error_terms cumulants glossary",
    "formulae.algebra": "numbers",
    "formulae.checker": "derivation fact line",
    "io": "approximations batch",
    "models": "components estimation implied_fertility life_tables network",
    "models.estimation": "counts fitting gains matching methods results",
    "models.network": "charts curves indices points populations search",
    "numeric": "chebyshev crossings line_fits",
    "numeric.zeros": "closed digits equation fences fitting panels polynomials refining terms",
    "population": "approximations arrays batch families given leslie locus processes projection root_results sensitivity",
    "population.approximations": "annex bounds comparison graduations iterations own rows selection series validity values",
    "population.arrays": "estimates functions stacks workload",
    "population.families": "base census_table grouped known_census known_deaths known_mortality later_deaths lines "
    "open_range search solution solver two_censuses",
    "population.projection": "by_steps continuous direct double_integral equivalent estimates families held potential "
    "result sampling semi_malthusian start steps waves",
    "schedules": "both_sexes groups life_table tables",
}
#: By the end of their old path.
_RENAMED = {
    "direct.Solution": "GridSolution",
    "double_integral.Legacy": "CensusBirths",
    "estimates.Estimate": "WithError",
    "network.search.Crossing": "Intersection",
    "sampling.Grid": "TimeGrid",
    "steps.Sex": "OneSex",
}


class _WorkingState:
    """Takes the place of a class that is gone. Such objects were only ever kept to save work, and are dropped."""

    def __init__(self, *_: Any) -> None:
        pass


def _found(module: str, name: str) -> Any:
    from sympy import evaluate

    if name.startswith("__"):
        raise AttributeError(name)
    name = next((new for old, new in _RENAMED.items() if f"{module}.{name}".endswith(old)), name)
    words = set(module.split("."))
    # A pickle may be loading with sympy's evaluation off, which must not reach a module's own expressions.
    with evaluate(True):
        homes = [x.name for x in pkgutil.walk_packages(sys.modules[_PACKAGE].__path__, f"{_PACKAGE}.")]
        for home in sorted(homes, key=lambda home: -len(words & set(home.split(".")))):
            found = vars(import_module(home)).get(name)
            if getattr(found, "__module__", None) == home:
                return found
    return _WorkingState


class OldModules:
    """An entry for the end of `sys.meta_path`, which is asked only for modules that do not exist."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, last = name.removeprefix(f"{_PACKAGE}.").rpartition(".")
        if name.startswith(f"{_PACKAGE}.") and last in _VERSION_1.get(package, "").split():
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = lambda name: _found(module.__name__, name)
