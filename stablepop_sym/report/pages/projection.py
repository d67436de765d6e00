"""Projections, birth waves, and the results of annex I."""

from collections.abc import Sequence
from dataclasses import fields, replace
from decimal import Decimal
from typing import Any

from stablepop_sym import limits
from stablepop_sym.formulae.unicode import text
from stablepop_sym.numeric.exact import plain
from stablepop_sym.numeric.precision import Real
from stablepop_sym.projection.envelopes import Bundle, Envelope
from stablepop_sym.projection.equivalent import StableEquivalent
from stablepop_sym.projection.potential import GrowthPotential, Momentum
from stablepop_sym.projection.result import AgeCount, Bounds, Projection, Year
from stablepop_sym.projection.waves import BirthWaves, Wave
from stablepop_sym.report.page import (
    AGE,
    Block,
    Column,
    Math,
    Page,
    Rounded,
    Table,
    age_label,
    lays_out,
    records,
    table,
)

_ALWAYS = ("time", "births", "births_series", "population")
#: The heading of a column for people, and the digits that they are shown.
_COLUMNS = {
    "births": ("births", 8),
    "births_series": ("by waves", 8),
    "gap": ("gap", 4),
    "deaths": ("deaths", 7),
    "population": ("women", 8),
    "males": ("males", 8),
    "birth_rate": ("b", 4),
    "death_rate": ("d", 4),
    "life_expectancy": ("e₀", 4),
    "distance": ("Δ", 2),
}
# A column that comes twice has one place for programs and another for people.
_WAVE = (
    Column("re", "x", 6, lambda wave: wave.root.real),
    Column("im", "y", 6, lambda wave: wave.root.imag),
    Column("coefficient_re", value=lambda wave: wave.coefficient.real),
    Column("coefficient_im", value=lambda wave: wave.coefficient.imag),
    *map(Column, ("power", "amplitude", "phase")),
    Column("period", "period", 6),
    Column("half_life", "half-life", 6),
    Column("grid_artifact"),
    Column(None, "amplitude", 6, lambda wave: wave.amplitude),
    Column(None, "phase", 4, lambda wave: wave.phase),
)
_LINE = (
    Column("growth_rate", "r", 7),
    Column("population"),
    Column("births", "A₁", 7),
    Column(None, "N(0)", 7, lambda line: line.population),
    *map(Column, ("growth", "deaths")),
)
_REDUCED = (*AGE, Column("share", "G", 6), Column("reduced", "reduced population", 8))


def _figures(result: Any, *left_out: str) -> dict[str, Any]:
    return {
        x.name: getattr(result, x.name)
        for x in fields(result)
        if x.name not in ("reading", "digits", "notes", *left_out)
    }


def _listed(rows: Sequence[Sequence[Any]], title: str = "") -> Table | None:
    """Names with their values and remarks, less those that have no value."""
    kept = [row for row in rows if row[1] is not None]
    return Table(title, [""] * len(kept[0]), kept) if kept else None


def _wave_remark(wave: Wave) -> str:
    return ", ".join(
        [f"times t^{wave.power}"] * bool(wave.power) + ["from the age groups"] * wave.grid_artifact
    )


def _wave_blocks(waves: BirthWaves) -> list[Block]:
    """The sum, if it is short enough to read, and the table of its waves."""
    blocks: list[Block] = []
    if len(waves) <= 12:
        blocks.append(Math(waves.latex(), "B(t) ≈ " + "\n     ".join(waves.printed(text, 6))))
    if len(waves) > 1:
        columns = [*_WAVE, Column(None, "", value=_wave_remark)]
        blocks.append(
            table("Waves: amplitude in births a year at time 0, phase in radians", columns, waves[1:])
        )
    return blocks


@lays_out
def waves_page(waves: BirthWaves) -> Page:
    """Births as a sum of waves."""
    rows = records(_WAVE, waves)
    data = {"waves": rows, "latex": waves.latex(waves.digits)}
    return Page.of(waves, "Birth waves", _wave_blocks(waves), data, rows)


def _bounds_table(bounds: Bounds) -> Table:
    rows = [
        [name.replace("_", " "), *(Rounded(x, 6) for x in ends)]
        for name, ends in _figures(bounds, "step").items()
    ]
    years = f"{bounds.step} years" if bounds.step > 1 else "year"
    return Table(f"Rates that are possible over the first {years} (III.A)", ["", "above", "below"], rows)


@lays_out
def bounds_page(bounds: Bounds) -> Page:
    """System III.A."""
    rows = [{"rate": name, "least": x, "most": y} for name, (x, y) in _figures(bounds, "step").items()]
    return Page.of(bounds, "Bounds on a crude rate", [_bounds_table(bounds)], _figures(bounds), rows)


def _rounded(value: Real | None, digits: int) -> Rounded:
    """To these digits, or to one more where the known digits end half way, and so do not say which way to round."""
    rest = "".join(map(str, Decimal(str(value)).as_tuple().digits[digits:])) if value else ""
    return Rounded(value, digits + (rest.rstrip("0") == "5"))


def _whole(value: Real | None, digits: int) -> Rounded:
    """To these digits, or to the unit where that spares an exponent."""
    return _rounded(value, max(digits, len(str(abs(int(value))))) if value and abs(value) < 1e12 else digits)


def _rows_table(projection: Projection, every: int | None) -> Table | None:
    rows, step = projection.rows, projection.step or 1
    if not rows:
        return None
    if every is None:
        rounds = (k * 10**power for power in range(5) for k in (1, 2, 5))
        every = step * next(k for k in rounds if len(rows) <= 20 * k + 1)
    shown = [row for row in rows if row.time % every == 0 or row is rows[-1]]
    names = [name for name in _COLUMNS if any(getattr(row, name) is not None for row in shown)]
    cells = [[row.time, *(_whole(getattr(row, name), _COLUMNS[name][1]) for name in names)] for row in shown]
    title = "Female births and deaths are per year, " + (
        "at that instant" if projection.step is None else f"over the {step}-year step that starts there"
    )
    return Table(title, ["year", *(_COLUMNS[name][0] for name in names)], cells)


def _ages_table(time: int, ages: Sequence[AgeCount]) -> Table:
    names = [
        name for name in ("women", "share", "males") if any(getattr(row, name) is not None for row in ages)
    ]
    rows = [[age_label(x), *(_rounded(getattr(x, name), 8) for name in names)] for x in ages]
    return Table(f"Age structure in year {time}", ["age", *names], rows)


def _verdicts(projection: Projection) -> list[str]:
    """When the population settles, or why it stops; and the bounds III.Abis of a held rate."""
    found, settling = [], projection.settling
    if projection.stopped:
        found.append(f"The process stops in year {projection.stopped.time}: {projection.stopped.reason}.")
    elif settling:
        goal = f"within Δ = {plain(settling.within)} of its stable age distribution"
        found.append(
            f"The population has not settled {goal} by year {settling.searched}."
            if settling.time is None
            else f"From year {settling.time} the population stays {goal} (followed to year {settling.searched})."
        )
    idle = [
        row.death_rate_without_births for row in projection.rows if row.death_rate_without_births is not None
    ]
    if idle:
        found.append(
            f"Over these steps the death rate with no births runs from {float(min(idle)):.6g} to "
            f"{float(max(idle)):.6g} (III.Abis)."
        )
    return found


@lays_out
def projection_page(projection: Projection, every: int | None = None, ages_at: Sequence[int] = ()) -> Page:
    """The limit, the waves and the yearly rows. People see one row in `every` years; programs get them all."""
    if every is not None:
        limits.within("The years between rows", every, 1, limits.YEARS)
    momentum, waves, rows = projection.momentum, projection.waves, projection.rows
    names = [x.name for x in fields(Year)]
    names = [name for name in names if name in _ALWAYS or any(getattr(row, name) is not None for row in rows)]
    yearly = records([*map(Column, names)], rows)
    ages = {time: projection.age_structure(time) for time in ages_at}
    data = {
        "growth_rate": projection.growth_rate,
        "stable_births": projection.stable_births,
        "stable_population": projection.stable_population,
        "momentum": momentum and momentum.value,
        "keyfitz_momentum": momentum and momentum.keyfitz,
        "stationary_population": momentum and momentum.stationary_population,
        "step": projection.step,
        "settling": projection.settling and _figures(projection.settling),
        "stopped": projection.stopped and _figures(projection.stopped),
        "bounds": projection.bounds and _figures(projection.bounds),
        "waves": waves and records(_WAVE, waves),
        "rows": yearly,
    }
    if ages:
        data["age_structure"] = [
            {"time": time, **_figures(row)} for time, groups in ages.items() for row in groups
        ]
    summary = [
        ["growth rate of the limit", data["growth_rate"], "per year"],
        ["stable births, A₁", data["stable_births"], "a year, at time 0"],
        ["stable population", data["stable_population"], "women, at time 0"],
        ["momentum", data["momentum"], "final size over first, at replacement"],
        ["by Keyfitz's formula", data["keyfitz_momentum"], "exact only for a stable start"],
    ]
    reading = f" Tables are read as {projection.reading}." if projection.reading else ""
    blocks = [
        f"{projection.description}.{reading}",
        _listed(summary),
        *(_wave_blocks(waves) if waves else ()),
        _bounds_table(projection.bounds) if projection.bounds else None,
        _rows_table(projection, every),
        *_verdicts(projection),
        *(_ages_table(*item) for item in ages.items()),
    ]
    notes = [*projection.notes, *(_verdicts(projection)[:1] if projection.stopped else ())]
    return replace(Page.of(projection, "Projection", blocks, data, yearly), notes=notes, columns=_ALWAYS)


def _in_words(figures: dict[str, Any], title: str = "") -> Table | None:
    return _listed([[key.replace("_", " "), value] for key, value in figures.items()], title)


def _plain_page(title: str, result: Momentum | GrowthPotential, name: str) -> Page:
    data = {name if key == "value" else key: value for key, value in _figures(result).items()}
    return Page.of(result, title, [_in_words(data)], data, [data])


@lays_out
def momentum_page(momentum: Momentum) -> Page:
    """Momentum, with Keyfitz's formula."""
    return _plain_page("Momentum", momentum, "momentum")


@lays_out
def potential_page(potential: GrowthPotential) -> Page:
    """The gross and net stationary populations."""
    return _plain_page("Growth potential", potential, "growth_potential")


def _which_g(line: StableEquivalent) -> str:
    return "G is the book's, from table A.I.6." if line.fixed_g else "G is that of the schedules."


@lays_out
def equivalent_page(line: StableEquivalent) -> Page:
    """The stable equivalent at time 0, with G and the reduced population by age."""
    [sizes], rows = records([*_LINE, Column("reduced_mean_age")], [line]), records(_REDUCED, line.by_age)
    blocks = (_which_g(line), _in_words(sizes), table("", _REDUCED, line.by_age))
    return Page.of(
        line, "Stable equivalent", blocks, {**sizes, "by_age": rows, "fixed_g": line.fixed_g}, rows
    )


@lays_out
def envelope_page(envelope: Envelope) -> Page:
    """Each population line with its point of contact, as in table A.I.8."""
    lines, contacts = envelope.lines, {line: line.contact() for line in envelope.lines}
    columns = [
        *_LINE,
        Column("reduced_mean_age", "γ", 7),
        Column("contact_time", "touches in year", 7, lambda line: (at := contacts[line]) and at.time),
        Column("contact_population", "at", 7, lambda line: (at := contacts[line]) and at.value),
    ]
    rows, blocks = records(columns, lines), (_which_g(lines[0]), table("", columns, lines))
    data = {"lines": rows, "fixed_g": lines[0].fixed_g}
    return Page.of(envelope, "Envelope at constant mortality", blocks, data, rows)


@lays_out
def bundle_page(bundle: Bundle) -> Page:
    """The lines of one fertility, and where they come closest to meeting."""
    lines, point = bundle.lines, _figures(bundle, "lines")
    mortality = Column("mortality", "mortality", 7, lambda line: line.limit.mortality.label)
    columns = [mortality, *_LINE, Column("reduced_mean_age")]
    rows = records(columns, lines)
    blocks = (_which_g(lines[0]), table("", columns, lines), _in_words(point, "Closest meeting"))
    data = {**point, "lines": rows, "fixed_g": lines[0].fixed_g}
    return Page.of(bundle, "Bundle at constant fertility", blocks, data, rows)
