"""Plots of results. Each function takes a result and optional matplotlib axes, and returns the axes."""

from stablepop_sym.report.plots.approximations import (
    plot_error_map,
    plot_errors,
    plot_graduations,
    plot_iterations,
    plot_series,
    plot_sweep,
)
from stablepop_sym.report.plots.networks import plot_estimate, plot_fit, plot_life_tables, plot_network
from stablepop_sym.report.plots.population import plot_age_distribution
from stablepop_sym.report.plots.projection import plot_births, plot_bundle, plot_envelope, plot_pyramids
from stablepop_sym.report.plots.roots import plot_locus, plot_roots
from stablepop_sym.report.plots.sensitivity import plot_sensitivity
from stablepop_sym.report.plots.solutions import plot_compatibility_line, plot_solutions

__all__ = [
    "plot_age_distribution",
    "plot_births",
    "plot_bundle",
    "plot_compatibility_line",
    "plot_envelope",
    "plot_error_map",
    "plot_errors",
    "plot_estimate",
    "plot_fit",
    "plot_graduations",
    "plot_iterations",
    "plot_life_tables",
    "plot_locus",
    "plot_network",
    "plot_pyramids",
    "plot_roots",
    "plot_sensitivity",
    "plot_series",
    "plot_solutions",
    "plot_sweep",
]
