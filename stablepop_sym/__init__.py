"""The mathematics of stable populations: checked formulae, proved roots, measured approximations."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from stablepop_sym.errors import StablePopError
    from stablepop_sym.formulae.catalogue import formula
    from stablepop_sym.io.specs import age_distribution, fertility, mortality
    from stablepop_sym.population.malthusian import MalthusianPopulation
    from stablepop_sym.population.stable import StablePopulation
else:
    # Names load on first use, so that importing the package does not import sympy.
    _HOMES = {
        "errors": ["StablePopError"],
        "formulae.catalogue": ["formula"],
        "io.specs": ["age_distribution", "fertility", "mortality"],
        "population.malthusian": ["MalthusianPopulation"],
        "population.stable": ["StablePopulation"],
    }

    def __getattr__(name):
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return __all__


__all__ = [
    "MalthusianPopulation",
    "StablePopError",
    "StablePopulation",
    "age_distribution",
    "fertility",
    "formula",
    "mortality",
]
