"""What the numbers themselves say: the unit of a rate, and whether a column is lx or Lx."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from stablepop_sym.errors import InputError
from stablepop_sym.io.age_table import AgeTable, as_float
from stablepop_sym.io.headings import symbol_in, unit_in
from stablepop_sym.numeric.exact import plain


def per_person(table: AgeTable, name: str, values: list[Any], heading: str = "") -> list[Any]:
    """Rates per person, from rates per the number that the user, the heading, the title or their size gives."""
    unit = table.choices.per.get(name)
    if unit is not None:
        table.choices.use("--per", name)
    else:
        stated = unit_in(heading) if heading != name else None
        if stated is None and table.description and max(values) > 1 and len(_rates_in(table)) == 1:
            stated = unit_in(table.description)
        rough = values if table.rough else [as_float(x) for x in values]
        unit = stated or Fraction(_GUESSES[name](table, name, rough))
        if unit != 1:
            table.note(
                f"{name} is read as per {int(unit):,}, {'as the file says' if stated else 'judging by its size'}. "
                f"Set another unit with --per {name}=1."
            )
    return values if unit == 1 else [x / unit for x in values]


def _rates_in(table: AgeTable) -> list[str]:
    return [name for name in ("mx", "qx", "asfr", "maternity") if name in table.found]


def _unknown_unit(table: AgeTable, name: str, fault: str) -> InputError:
    return InputError(
        f"In {table.label}, {fault}, which is neither a human rate per person nor one per 1,000. "
        f"Give the unit, as in --per {name}=1, --per {name}=100 or --per {name}=100000."
    )


def fertile_span(table: AgeTable, rates: Sequence[Any]) -> tuple[float, float]:
    """The end of the first group that has births, and the start of the last."""
    fertile = [k for k, rate in enumerate(rates) if rate] or [0]
    return table.grid.starts[fertile[0]] + table.grid.widths[fertile[0]], table.grid.starts[fertile[-1]]


def _fertility_unit(table: AgeTable, name: str, rates: Sequence[float]) -> int:
    """No woman bears 25 children on average; other species may bear thousands."""
    if max(rates) <= 1:
        return 1
    first, last = fertile_span(table, rates)
    if not (10 <= first <= (30 if name == "asfr" else 21) and (20 if name == "asfr" else 35) <= last <= 60):
        return 1
    total = sum(rate * min(width, 10) for rate, width in zip(rates, table.grid.widths, strict=True))
    if abs(sum(rates) - 100) < 0.2:
        raise InputError(
            f"In {table.label}, {name} adds up to 100, so it seems to be a percentage distribution, not rates. "
            f"Multiply it by total fertility; or if it does hold rates, give their unit, as in --per {name}=1000."
        )
    if total <= 25 or (name == "maternity" and total < 200):
        return 1
    if (400 if name == "asfr" else 200) <= total <= 15_000 and sum(rate > 1 for rate in rates) > 1:
        return 1000
    raise _unknown_unit(
        table, name, f"{name} reaches {max(rates):.6g} and comes to {total:.6g} births in a lifetime"
    )


def _death_rate_unit(table: AgeTable, name: str, rates: Sequence[float]) -> int:
    """Adults do not die at 20% a year in a table that runs to human ages."""
    if max(rates) <= 2:
        return 1
    adult = sorted(rate for age, rate in zip(table.grid.starts, rates, strict=True) if 20 <= age < 50)
    if table.grid.starts[-1] < 35 or table.grid.starts[-1] > 130 or not adult:
        return 1
    usual, is_old = adult[len(adult) // 2], table.grid.starts[-1] >= 75
    if usual < 0.2 and not (is_old and usual > 0.03 and rates[-1] > 10):
        return 1
    # Under 10 per 1,000, an open group would live on for more than a century.
    outlives = table.grid.last != "unknown" and table.grid.groups[-1].width is None and rates[-1] < 10
    if usual < 60 and (60 if is_old else 2) < max(rates) <= 6000 and not outlives:
        return 1000
    raise _unknown_unit(table, name, f"{name} is {usual:.6g} in middle age and reaches {max(rates):.6g}")


def _risk_unit(table: AgeTable, name: str, risks: Sequence[float]) -> int:
    if sum(risk > 1 for risk in risks) < 3:
        return 1
    if risks[-1] == max(risks) and risks[-1] in (100, 1000, 100_000):
        return int(risks[-1])
    return 1000 if 100 < max(risks) <= 1000 else 1


_GUESSES = {"asfr": _fertility_unit, "maternity": _fertility_unit, "mx": _death_rate_unit, "qx": _risk_unit}


def tell_survivors_from_years(table: AgeTable) -> None:
    """Settle which column is lx and which is Lx, where only their case would tell, and that may be lost."""
    doubtful = [
        k
        for name in ("lx", "Lx")
        if not table.is_named(name)
        for k in table.found.get(name, ())
        if (symbol := symbol_in(table.sheet.headings[k])) and not symbol[1] and None not in table.numbers(k)
    ]
    if not doubtful:
        return
    written = {k: "lx" if k in table.found.get("lx", ()) else "Lx" for k in doubtful}
    columns = {k: [as_float(x) for x in table.numbers(k)] for k in doubtful}
    if len(doubtful) == 2 and len(set(written.values())) == 1:
        first, second = doubtful
        swapped = _fit(table, columns[second], columns[first]) > _fit(table, columns[first], columns[second])
        names = {first: "Lx" if swapped else "lx", second: "lx" if swapped else "Lx"}
    elif len(doubtful) == 1 and not (table.found.keys() >= {"lx", "Lx"}):
        (k,) = doubtful
        if len(table.found[written[k]]) > 1:  # The other is marked as an interval's, as in NLX.
            names = {k: "lx"} if written[k] == "Lx" else {}
        else:
            names = {k: _judged(table, k, written[k], columns[k])} if _may_have_lost_case(table, k) else {}
    else:
        return
    for k, name in names.items():
        if name != written[k] or len(names) == 2:
            table.found[written[k]] = [other for other in table.found[written[k]] if other != k]
            table.found[name] = [*table.found.get(name, ()), k]
            table.note(
                f"column {k + 1}, '{table.sheet.headings[k]}', is read as {name} "
                f"({'survivors' if name == 'lx' else 'person-years'}), judging by its numbers. "
                f"--column '{name.swapcase()[0]}x=#{k + 1}' overrides it."
            )
    table.found = {name: positions for name, positions in table.found.items() if positions}


def _fit(table: AgeTable, survivors: Sequence[float], years: Sequence[float]) -> int:
    """In how many groups the person-years lie between those of the survivors at the two ends."""
    groups = zip(table.grid.widths, survivors, survivors[1:], years, strict=False)
    return sum(width * after <= lived <= width * before for width, before, after, lived in groups)


def _may_have_lost_case(table: AgeTable, column: int) -> bool:
    """Whether the heading is in the same case as all the others: lower, upper or capitalised."""
    headings = [heading for heading in table.sheet.headings if heading]
    own = table.sheet.headings[column]
    if own.islower():
        return all(heading == heading.lower() for heading in headings)
    return own.isupper() or all(heading in (heading.capitalize(), heading.title()) for heading in headings)


def _judged(table: AgeTable, column: int, written: str, values: Sequence[float]) -> str:
    """lx starts at a round radix and never rises. Lx starts just short of the radix times the width."""
    first, width, heading = values[0], table.grid.widths[0], table.sheet.headings[column]
    if not 0 < first < math.inf:
        return written

    def share(value: float) -> float:
        return float(value / 10 ** math.ceil(math.log10(value) - 1e-12))

    heights = [x / w for x, w in zip(values[:-1], table.grid.widths, strict=False)]
    could_be_years = share(first / width) > 0.3 and all(x >= y for x, y in itertools.pairwise(heights))
    if not could_be_years:
        return "lx" if table.grid.starts[0] == 0 or share(first) > 0.5 else written
    if any(x < y for x, y in itertools.pairwise(values[:-1])):
        return "Lx"
    if table.grid.starts[0] == 0:
        if share(first) > 1 - 1e-9:
            return "lx"
        if first != round(first) or (first >= 10_000 and first % 1000):
            return "Lx"
        if not heading.isupper():
            return written
    elif share(first) > 0.5 and width > 2:
        return "lx"
    elif not heading.isupper() and (written == "Lx" or share(first) > 0.5 or width == 1):
        return written
    raise InputError(
        f"In {table.label}, the column '{heading}' starts at {plain(first)}, and could be survivors (lx) or "
        f"person-years (Lx). Say which, with --column lx={heading} or --column Lx={heading}."
    )
