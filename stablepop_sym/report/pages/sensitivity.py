"""The derivatives of the growth rate, and the entropies."""

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import classical
from stablepop_sym.population.sensitivity import Sensitivity
from stablepop_sym.report.page import Block, Page, Table, lays_out
from stablepop_sym.report.pages.formulae import math
from stablepop_sym.schedules.groups import AgeGroup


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
    ages = [
        [str(AgeGroup(x.age, x.width)), x.fertility, x.mortality, x.fertility_elasticity]
        for x in result.by_age
    ]
    parameters = [[x.schedule, x.name, x.value, x.sensitivity, x.elasticity] for x in result.by_parameter]
    blocks: list[Block] = [
        f"Mortality {population.mortality.label}, fertility {population.fertility.label}.",
        Table("", [""] * 3, [[key.replace("_", " "), math(x), value] for key, (x, value) in scalars.items()]),
        Table(
            "Change in ρ per unit added to a rate throughout an age group",
            ["age", "fertility", "mortality", "elasticity to fertility"],
            ages,
        ),
    ]
    if parameters:
        blocks.append(
            Table(
                "Change in ρ per unit of a parameter",
                ["schedule", "name", "value", "sensitivity", "elasticity"],
                parameters,
            )
        )
    by_age, by_parameter = ([dict(vars(x)) for x in rows] for rows in (result.by_age, result.by_parameter))
    return Page(
        "Sensitivity of the growth rate",
        blocks,
        {key: value for key, (_, value) in scalars.items()}
        | {"by_age": by_age, "by_parameter": by_parameter},
        by_age + by_parameter,
        result.notes,
        population.reading,
        population.digits,
    )
