"""From a table by age to a life table, a table of fertility, or counts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from stablepop_sym.errors import InputError
from stablepop_sym.io import usage
from stablepop_sym.io.age_table import AgeTable
from stablepop_sym.io.choices import with_choices
from stablepop_sym.io.headings import sex_of, sexes_in_words
from stablepop_sym.io.inferences import fertile_span, per_person, tell_survivors_from_years
from stablepop_sym.io.layouts import LongTable, long_table
from stablepop_sym.io.selection import selected
from stablepop_sym.io.sheets import read_sheet
from stablepop_sym.numeric.exact import Number, plain
from stablepop_sym.schedules.base import SEX_RATIO, checked_sex_ratio
from stablepop_sym.schedules.groups import AgeGroup, check_not_negative
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.life_table_columns import life_table
from stablepop_sym.schedules.readings import checked_open_age
from stablepop_sym.schedules.tables import CountTable, FertilityTable

_MORTALITY = ("mx", "qx", "lx", "Lx")


@dataclass(frozen=True)
class Columns:
    """Columns ready for a schedule, per person and in order of age."""

    groups: tuple[AgeGroup, ...]
    values: dict[str, list[Any]]
    sex_ratio: Fraction = SEX_RATIO


def read_long(source: Any, options: Mapping[str, Any]) -> LongTable:
    """Every table in a file or a frame."""
    source, choices = with_choices(source, options)
    usage.current().has_files = True
    return long_table(read_sheet(source, choices), choices)


def load(source: Any, options: Mapping[str, Any], sex: str = "female") -> AgeTable:
    """The one table that the options pick."""
    return AgeTable(selected(read_long(source, options), sex))


def _ratio(table: AgeTable, name: str, counts: list[Any]) -> list[Any]:
    """Events per person-year."""
    base = "exposure" if table.has("exposure") else "population"
    people, groups = table.column(base), table.grid.groups
    check_not_negative(groups, counts, name, table.label)
    check_not_negative(groups, [x or Fraction(0) for x in people], base, table.label)
    for row, (count, persons) in enumerate(zip(counts, people, strict=True)):
        if persons is None and (count or name == "deaths"):
            raise table.missing(base, row)
        if count and not persons:
            raise InputError(
                f"In {table.label}, age {groups[row]} has {plain(count)} {name} but no population. Merge it with its neighbour."
            )
    return [count and count / persons for count, persons in zip(counts, people, strict=True)]


def _has_rate_of(table: AgeTable, name: str) -> bool:
    return table.has(name) and (table.has("population") or table.has("exposure"))


def _lacking(table: AgeTable, names: tuple[str, ...], what: str, remedy: str) -> InputError:
    for name in names:
        if name in table.found and not table.has(name):
            return table.missing(name, 0, " and at every other age")
    return InputError(f"{table.label} has no {what}; {table.contents}. {remedy}")


def mortality_columns(table: AgeTable, sex: str = "female") -> Columns:
    """Whichever of mx, qx, lx, Lx and ax the table gives."""
    tell_survivors_from_years(table)
    names = [name for name in _MORTALITY if table.has(name)]
    if table.is_named("mx") or table.is_named("qx") or table.is_named("deaths"):
        names = [name for name in names if table.is_named(name)]
    given = {name: table.column(name) for name in names}
    if names == ["mx"] and (cut := _without_empty_top(table, given["mx"])):
        _note_sex(table, sex)
        return cut
    if "qx" in given and given["qx"][-1] is None and table.grid.groups[-1].width is None:
        # All die in the open group, and a table may leave that unsaid.
        risks = per_person(table, "qx", table.filled("qx", [*given["qx"][:-1], 0]), table.heading("qx"))
        given["qx"] = [*risks[:-1], Fraction(1)]
        names.remove("qx")
    for name in names:
        given[name] = table.filled(name, given[name])
        if name in ("mx", "qx"):
            given[name] = per_person(table, name, given[name], table.heading(name))
    if not given and _has_rate_of(table, "deaths"):
        given["mx"] = per_person(table, "mx", _ratio(table, "deaths", table.filled("deaths")))
    if not given:
        raise _lacking(
            table,
            (*_MORTALITY, "deaths"),
            "mortality",
            "Add mx, qx, lx or Lx, or deaths and population; or name a column, as in --column mx=HEADING.",
        )
    if {"mx", "lx"} <= given.keys():
        _check_rates_are_of_deaths(table, given["mx"], given["lx"])
    groups = table.grid.groups
    if table.grid.last == "unknown":
        # A table that starts after birth, or stops in middle age, is one for the fertile ages alone.
        is_partial = groups[0].age > 0 or 35 <= groups[-1].age < 60
        groups = table.groups(is_open=not is_partial or given.get("qx", [0])[-1] == 1)
    if table.has("ax"):
        given |= _years_lived_by_the_dying(table)
    _note_sex(table, sex)
    return Columns(groups, given)


def _without_empty_top(table: AgeTable, rates: list[Any]) -> Columns | None:
    """Raw death rates are missing or zero at the ages that nobody has reached."""
    if rates[-1] or table.grid.starts[-1] < 100 or table.grid.groups[-1].width is not None:
        return None
    end = rates.index(None) if None in rates else len(rates)
    last = max((k for k in range(end) if rates[k]), default=0)
    if table.grid.starts[last] < 95:
        return None
    groups = (*table.grid.groups[:last], AgeGroup(table.grid.groups[last].age, None))
    table.note(
        f"mx is missing or 0 at the top ages, so the table is ended with {groups[-1]}. Fill them in otherwise."
    )
    kept = per_person(
        table, "mx", rates[: last + 1] + [rates[last]] * (len(rates) - last - 1), table.heading("mx")
    )
    lived = {"ax": table.column("ax")[: last + 1]} if table.has("ax") else {}
    return Columns(groups, {"mx": kept[: last + 1], **lived})


def _note_sex(table: AgeTable, sex: str) -> None:
    if (found := table.sex) and found != sex:
        table.note(
            f"this life table is for {sexes_in_words(found)}, but is used as that of {sexes_in_words(sex)}."
        )


def _check_rates_are_of_deaths(table: AgeTable, rates: list[Any], survivors: list[Any]) -> None:
    """Ecologists head fecundity mx, and put it beside lx."""
    for group, rate, before, after in zip(table.grid.groups, rates, survivors, survivors[1:], strict=False):
        if before * 20 > survivors[0] and after < before:
            fall, hazard = 1 - after / before, rate * (group.width or 1)
            if (fall * 100 > 1 and hazard * 5 < fall) or (hazard > 1 and fall * 4 < 1):
                raise InputError(
                    f"In {table.label}, mx is {plain(rate)} at age {group}, which cannot be the death rate while lx goes from "
                    f"{plain(before)} to {plain(after)}. If mx counts daughters, say --column maternity={table.heading('mx')}; "
                    "otherwise correct it, or leave it out with --column mx=."
                )


def _years_lived_by_the_dying(table: AgeTable) -> dict[str, list[Any]]:
    values = table.column("ax")
    too_long = sum(x is not None and x > width for x, width in zip(values, table.grid.widths, strict=True))
    if too_long > max(2, len(values) / 2) and not table.is_named("ax"):
        table.note(
            f"'{table.heading('ax')}' exceeds the widths of the groups, so it is taken to be an annuity or an age, "
            "and is not used as ax. --column ax=HEADING overrides it."
        )
        return {}
    return {"ax": values}


def mortality_from(table: AgeTable, radix: Number = None, sex: str = "female") -> LifeTable:
    """The life table that the columns give."""
    columns = mortality_columns(table, sex)
    # Survivors from age 0 show the births themselves, and rates have no radix.
    usage.use("--radix", columns.groups[0].age > 0 if "lx" in columns.values else "Lx" in columns.values)
    built = life_table(columns.groups, **columns.values, radix=radix, label=table.label)
    return replace(built, notes=(*table.notes, *built.notes))


def fertility_columns(table: AgeTable, sex_ratio: Number = None) -> Columns:
    """`maternity`, in daughters per woman-year: as given, or from `asfr`, or from `births` and `population`."""
    ratio = None if sex_ratio is None else checked_sex_ratio(sex_ratio)
    usable = [name for name in ("maternity", "asfr") if table.has(name)] + ["births"] * _has_rate_of(
        table, "births"
    )
    if not usable and table.has("value"):
        table.take_values_as("asfr", "since fertility is asked for")
        usable = ["asfr"]
    if not usable:
        hint = "mx" if "mx" in table.found and "lx" in table.found else "HEADING"
        raise _lacking(
            table,
            ("maternity", "asfr", "births"),
            "fertility",
            f"Add asfr or maternity, or births and population; or name a column of daughters, as in --column maternity={hint}.",
        )
    name = next(filter(table.is_named, usable), usable[0])
    rates = _zero_outside(table, name)
    if name == "births":
        rates = per_person(table, "asfr", _ratio(table, name, rates))
    else:
        check_not_negative(table.grid.groups, rates, "fertility", table.label)
        rates = per_person(table, name, rates, table.heading(name))
    groups = _fertile_groups(table, rates, is_of_all_in_group=name == "births")
    if name == "maternity":
        return Columns(groups, {"maternity": rates}, _ratio_of_sons(table) if ratio is None else ratio)
    ratio = _sex_ratio(table, ratio)
    usage.use("--sex-ratio")
    divisor = float(1 + ratio) if table.rough else 1 + ratio
    return Columns(groups, {"maternity": [rate / divisor for rate in rates]}, ratio)


def _zero_outside(table: AgeTable, name: str) -> list[Any]:
    """Fertility may be left empty before and after the fertile ages, but not among them."""
    values, zero = table.column(name), 0.0 if table.rough else Fraction(0)
    if None not in values:
        return values
    fertile = [k for k, value in enumerate(values) if value]
    if not fertile:
        return [zero] * len(values)
    for row in range(fertile[0], fertile[-1]):
        if values[row] is None:
            raise table.missing(name, row)
    # A schedule that stops while it is still high has probably lost a value.
    signs = [
        cell for cell, value in zip(table.cells(table.position(name)), values, strict=True) if value is None
    ]
    for edge, row in (fertile[0], fertile[0] - 1), (fertile[-1], fertile[-1] + 1):
        is_empty = 0 <= row < len(values) and values[row] is None
        if is_empty and 15 <= table.grid.starts[row] < 50 and values[edge] * 20 > max(filter(None, values)):
            cell = table.cells(table.position(name))[row]
            if cell.strip("-–—") and signs.count(cell) == 1:
                raise table.missing(name, row)
            table.note(
                f"{name} is empty at age {table.grid.groups[row]}, and is taken as 0. Fill it in otherwise."
            )
    return [value or zero for value in values]


def _fertile_groups(table: AgeTable, rates: list[Any], is_of_all_in_group: bool) -> tuple[AgeGroup, ...]:
    """Published rates for 'under 15' and '50+' are per woman of one ordinary group, not of all those ages."""
    grid, groups = table.grid, table.grid.groups
    if grid.last == "unknown":
        groups = table.groups(is_open=False, noted=bool(rates[-1]))
    elif grid.last == "label" and len(groups) > 1 and not is_of_all_in_group:
        first, _ = fertile_span(table, rates)
        if first >= 10 and 40 <= grid.starts[-1] <= 60 and not any(map(table.has, _MORTALITY)):
            groups = table.groups(is_open=False, noted=bool(rates[-1]))
    if grid.from_under and len(groups) > 1 and not is_of_all_in_group:
        end, width = groups[1].age, groups[1].width
        if width is not None and end >= 10 and width < end:
            groups = (AgeGroup(end - width, width), *groups[1:])
            if rates[0]:
                table.note(f"the first age group is taken to be {groups[0]}. Write it as a range otherwise.")
    return groups


def _own_ratio(table: AgeTable) -> Fraction:
    ratio = table.constant("srb")
    return checked_sex_ratio(ratio / 100 if 50 <= ratio <= 200 else ratio)


def _ratio_of_sons(table: AgeTable) -> Fraction:
    """A table of daughters needs its ratio for sons alone, so one that cannot be used does not stop the run."""
    try:
        return _own_ratio(table) if table.has("srb") else SEX_RATIO
    except InputError:
        table.note(
            f"srb is not one usable ratio, so any sons are counted at {plain(SEX_RATIO)} boys per girl. "
            "Set another with --sex-ratio."
        )
        return SEX_RATIO


def _sex_ratio(table: AgeTable, given: Fraction | None) -> Fraction:
    ratio, source = SEX_RATIO if given is None else given, ""
    if given is None and table.has("srb"):
        ratio, source = _own_ratio(table), f" (from the column '{table.heading('srb')}')"
    # Thousands of tables share one note, whatever their ratios.
    amount = "the table's own number of" if table.is_one_of_many and source else plain(ratio)
    table.note(
        f"births of both sexes are converted to daughters at {amount} boys per girl{source}. Set another with --sex-ratio."
    )
    return ratio


def fertility_from(table: AgeTable, sex_ratio: Number = None) -> FertilityTable:
    """Daughters per woman-year. Without `sex_ratio`, that of an `srb` column is used, or else 1.05."""
    columns = fertility_columns(table, sex_ratio)
    return FertilityTable(
        columns.groups,
        tuple(columns.values["maternity"]),
        sex_ratio=columns.sex_ratio,
        label=table.label,
        notes=tuple(table.notes),
    )


def counts_from(long: LongTable, name: str, open_age: Number, sex: str) -> CountTable:
    """The living or the dead of one sex, or of `both`, which are added up if the file has no total."""
    # --where would pick the rows of one sex and leave them to be counted as another.
    selection = selected(long, sex, "--sex" if "--sex" in usage.current().offered else None)
    sexes = {sex_of(x) for k in long.found.get("sex", ())[:1] for x in selection.distinct(k)}
    if sex != "both" or not sexes >= {"female", "male"}:
        table = AgeTable(selection)
        return noting_sex(_counts(table, name, open_age), table.sex, sex)
    column = long.found["sex"][0]
    females, males = (
        _counts(AgeTable(replace(part, picked=selection.picked)), name, open_age)
        for each in ("female", "male")
        for part in [selection.keeping(column, [x for x in selection.distinct(column) if sex_of(x) == each])]
    )
    if females.groups != males.groups:
        raise InputError(
            f"In {selection.label}, the sexes have different age groups. Give both the same, or add a total."
        )
    note = f"{selection.label}: males and females are added together. Choose one with --sex."
    both = tuple(x + y for x, y in zip(females.counts, males.counts, strict=True))
    return replace(females, counts=both, notes=(*females.notes, note))


def noting_sex(counts: CountTable, found: str | None, wanted: str) -> CountTable:
    """The counts, with a note if they are known to be of another sex than the one wanted."""
    if found is None or found == wanted:
        return counts
    note = f"{counts.label}: these are counts of {sexes_in_words(found)}, but are used as those of {sexes_in_words(wanted)}."
    return replace(counts, notes=(*counts.notes, note))


def _counts(table: AgeTable, name: str, open_age: Number) -> CountTable:
    if name == "population" and name not in table.found and table.has("exposure"):
        name = "exposure"
        table.note("exposure stands in for the population.")
    if name not in table.found and table.has("value"):
        table.take_values_as(name, "since that is asked for")
    if not table.has(name):
        raise _lacking(table, (name,), f"{name} column", f"Add one, or name it with --column {name}=HEADING.")
    groups, counts = table.grid.groups, table.column(name)
    if table.grid.last == "unknown":
        groups = table.groups(is_open=groups[-1].age >= 60)
    # Beside an abridged life table, a population in five-year groups has nothing for ages 1-4.
    is_abridged = [group.width for group in groups[:3]] == [1, 4, 5]
    if is_abridged and counts[1] is None and counts[0] and counts[2] and counts[0] * 2 > counts[2]:
        table.filled(name, [counts[0], 0, *counts[2:]])
        groups, counts = (AgeGroup(groups[0].age, Fraction(5)), *groups[2:]), [counts[0], *counts[2:]]
        table.note(
            f"{name} is empty at age {table.grid.groups[1]}, so the first row is taken to hold ages {groups[0]}."
        )
    return CountTable(
        groups,
        tuple(table.filled(name, counts)),
        checked_open_age(open_age, groups[-1]),
        label=table.label,
        notes=tuple(table.notes),
    )
