"""The derivatives of the growth rate, and the entropies."""

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import classical
from stablepop_sym.population.sensitivity import Sensitivity
from stablepop_sym.report.page import AGE, Block, Column, Page, Table, lays_out, records, table
from stablepop_sym.report.pages.formulae import math

_BY_AGE = [
    *AGE,
    Column("fertility", "fertility"),
    Column("mortality", "mortality"),
    Column("fertility_elasticity", "elasticity to fertility"),
]
_BY_PARAMETER = [Column(key, key) for key in ("schedule", "name", "value", "sensitivity", "elasticity")]


@lays_out
def sensitivity_page(result: Sensitivity) -> Page:
    """By age group, then by parameter."""
    population = result.population
    scalars = {
        "growth_rate": (s.rho, population.growth_rate),
        "mean_age_of_mothers": (s.A(s.rho), population.mean_age_of_mothers),
        "keyfitz_entropy": (classical.keyfitz_entropy, result.keyfitz_entropy),
        "demetrius_entropy": (classical.demetrius_entropy, result.demetrius_entropy),
        "reproductive_potential": (classical.potential, result.reproductive_potential),
    }
    blocks: list[Block | None] = [
        f"Mortality {population.mortality.label}, fertility {population.fertility.label}.",
        Table("", [""] * 3, [[key.replace("_", " "), math(x), value] for key, (x, value) in scalars.items()]),
        table("Change in ρ per unit added to a rate throughout an age group", _BY_AGE, result.by_age),
        table("Change in ρ per unit of a parameter", _BY_PARAMETER, result.by_parameter)
        if result.by_parameter
        else None,
    ]
    by_age, by_parameter = records(_BY_AGE, result.by_age), records(_BY_PARAMETER, result.by_parameter)
    data = {key: value for key, (_, value) in scalars.items()} | {
        "by_age": by_age,
        "by_parameter": by_parameter,
    }
    return Page.of(result, "Sensitivity of the growth rate", blocks, data, by_age + by_parameter)
