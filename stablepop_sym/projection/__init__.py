"""From a real population to its stable limit: chapter III, chapter V and annex I."""

from stablepop_sym.projection.by_steps import project_by_steps
from stablepop_sym.projection.continuous import project
from stablepop_sym.projection.envelopes import bundle, envelope, maximum_growth_rate
from stablepop_sym.projection.equivalent import stable_equivalent
from stablepop_sym.projection.held import project_holding, rate_bounds
from stablepop_sym.projection.potential import growth_potential, momentum
from stablepop_sym.projection.semi_malthusian import project_semi_malthusian
from stablepop_sym.projection.waves import birth_waves

__all__ = [
    "birth_waves",
    "bundle",
    "envelope",
    "growth_potential",
    "maximum_growth_rate",
    "momentum",
    "project",
    "project_by_steps",
    "project_holding",
    "project_semi_malthusian",
    "rate_bounds",
    "stable_equivalent",
]
