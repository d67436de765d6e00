"""The mathematics of stable populations: checked formulae, proved roots, measured approximations.

The names in `__all__`, and the attributes of the results that they return, are the public interface. The subpackages
are not: their paths may change.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from stablepop_sym.stored import OldModules
from stablepop_sym.version import __version__ as __version__

sys.meta_path.append(OldModules())

if TYPE_CHECKING:
    from stablepop_sym import laws, plots, symbols
    from stablepop_sym.approximations.comparison import compare_approximations, sweep_approximations
    from stablepop_sym.batch.files import batch
    from stablepop_sym.batch.results import analyze_arrays
    from stablepop_sym.book.verification import verify
    from stablepop_sym.errors import CheckError, ConditionWarning, InputError, PrecisionError, StablePopError
    from stablepop_sym.estimation.components import apply_components, measure_components
    from stablepop_sym.estimation.methods import estimate
    from stablepop_sym.estimation.network.populations import Network
    from stablepop_sym.families.lines import compatibility_line
    from stablepop_sym.families.solution import implied_fertility
    from stablepop_sym.families.solver import solve
    from stablepop_sym.formulae.catalogue import find_formulae, formula
    from stablepop_sym.io.specs import age_distribution, fertility, mortality
    from stablepop_sym.population.evaluation import evaluate
    from stablepop_sym.population.held import held_roots
    from stablepop_sym.population.leslie import leslie_matrix
    from stablepop_sym.population.locus import root_locus
    from stablepop_sym.population.malthusian import MalthusianPopulation
    from stablepop_sym.population.sensitivity import sensitivity
    from stablepop_sym.population.stable import StablePopulation
    from stablepop_sym.population.symbolic import SymbolicPopulation
    from stablepop_sym.projection.by_steps import project_by_steps
    from stablepop_sym.projection.continuous import project
    from stablepop_sym.projection.envelopes import bundle, envelope, maximum_growth_rate
    from stablepop_sym.projection.equivalent import stable_equivalent
    from stablepop_sym.projection.held import project_holding, rate_bounds
    from stablepop_sym.projection.potential import growth_potential, momentum
    from stablepop_sym.projection.semi_malthusian import project_semi_malthusian
    from stablepop_sym.projection.waves import birth_waves
    from stablepop_sym.report.document import write_report
    from stablepop_sym.report.render import render
else:
    # Names load on first use, so that importing the package does not import sympy.
    _HOMES = {
        "approximations.comparison": ["compare_approximations", "sweep_approximations"],
        "book.verification": ["verify"],
        "errors": ["CheckError", "ConditionWarning", "InputError", "PrecisionError", "StablePopError"],
        "formulae.catalogue": ["find_formulae", "formula"],
        "batch.files": ["batch"],
        "io.specs": ["age_distribution", "fertility", "mortality"],
        "estimation.components": ["apply_components", "measure_components"],
        "estimation.methods": ["estimate"],
        "families.solution": ["implied_fertility"],
        "estimation.network.populations": ["Network"],
        "batch.results": ["analyze_arrays"],
        "population.evaluation": ["evaluate"],
        "families.lines": ["compatibility_line"],
        "families.solver": ["solve"],
        "population.leslie": ["leslie_matrix"],
        "population.locus": ["root_locus"],
        "population.malthusian": ["MalthusianPopulation"],
        "population.held": ["held_roots"],
        "projection.by_steps": ["project_by_steps"],
        "projection.continuous": ["project"],
        "projection.envelopes": ["bundle", "envelope", "maximum_growth_rate"],
        "projection.equivalent": ["stable_equivalent"],
        "projection.held": ["project_holding", "rate_bounds"],
        "projection.potential": ["growth_potential", "momentum"],
        "projection.semi_malthusian": ["project_semi_malthusian"],
        "projection.waves": ["birth_waves"],
        "population.sensitivity": ["sensitivity"],
        "population.stable": ["StablePopulation"],
        "population.symbolic": ["SymbolicPopulation"],
        "report.document": ["write_report"],
        "report.render": ["render"],
    }

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        return import_module(f"{__name__}.{name}")

    def __dir__():
        return __all__

    class _Package(ModuleType):
        def __setattr__(self, name, value):
            # Importing the subpackage `batch` would put it in the place of the function of that name.
            if name != "batch" or not isinstance(value, ModuleType):
                super().__setattr__(name, value)

    sys.modules[__name__].__class__ = _Package


__all__ = [
    "CheckError",
    "ConditionWarning",
    "InputError",
    "MalthusianPopulation",
    "Network",
    "PrecisionError",
    "StablePopError",
    "StablePopulation",
    "SymbolicPopulation",
    "age_distribution",
    "analyze_arrays",
    "apply_components",
    "batch",
    "birth_waves",
    "bundle",
    "compare_approximations",
    "compatibility_line",
    "envelope",
    "estimate",
    "evaluate",
    "fertility",
    "find_formulae",
    "formula",
    "growth_potential",
    "held_roots",
    "implied_fertility",
    "laws",
    "leslie_matrix",
    "maximum_growth_rate",
    "measure_components",
    "momentum",
    "mortality",
    "plots",
    "project",
    "project_by_steps",
    "project_holding",
    "project_semi_malthusian",
    "rate_bounds",
    "render",
    "root_locus",
    "sensitivity",
    "solve",
    "stable_equivalent",
    "sweep_approximations",
    "symbols",
    "verify",
    "write_report",
]
