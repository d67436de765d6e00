"""The United Nations model life tables."""

from dataclasses import replace
from fractions import Fraction

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.models.printed import distinct, rows
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.life_table_columns import life_table
from stablepop_sym.schedules.readings import OPEN_OFFSET

SERIES = ("intermediate", "upward", "downward")


def model_life_table(level: Number, series: str = "intermediate", sex: str = "female") -> LifeTable:
    """The model life table of this level, as printed in annex II."""
    if series not in SERIES:
        raise unknown_name("series", series, SERIES)
    if sex not in ("female", "male"):
        raise unknown_name("sex", sex, ("female", "male"))
    name = plain(exact(level, "The level"))
    found = rows("model_life_tables", series=series, level=name, sex=sex)
    if not found:
        levels = ", ".join(distinct(rows("model_life_tables", series=series), "level"))
        raise InputError(f"The {series} series has no level {name}. Choose from: {levels}.")
    ages, mx, lx, years = ([Fraction(row[column]) for row in found] for column in ("age", "mx", "lx", "Lx"))
    label = f"un:level={name}" + f",series={series}" * (series != SERIES[0]) + ",sex=male" * (sex == "male")
    table = life_table(
        groups_from(ages), mx=mx, lx=lx, Lx=years, open_age=ages[-1] + OPEN_OFFSET, label=label
    )
    return replace(table, males=model_life_table(level, series, "male")) if sex == "female" else table
