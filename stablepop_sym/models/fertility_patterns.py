"""The age patterns of fertility in tables II.19 and II.21."""

import itertools
from fractions import Fraction

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.models.printed import distinct, rows
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.tables import FertilityTable


def pattern_names() -> list[str]:
    """The names that `pattern` takes."""
    return [name.replace("_", "-") for name in distinct(rows("fertility_patterns"), "name")]


def changes_shape(pattern: str) -> bool:
    """Whether a pattern has another shape at each level of fertility."""
    return len(distinct(rows("fertility_patterns", name=pattern.replace("-", "_")), "grr")) > 1


def model_fertility(grr: Number, pattern: str = "intermediate") -> FertilityTable:
    """Fertility with this gross reproduction rate and one of the book's age patterns.

    Most patterns keep their shape at every level. The two models of fertility decline change shape: they are
    interpolated between the levels of table II.21, and do not reach beyond them.
    """
    level, pattern = exact(grr, "grr"), pattern.replace("_", "-")
    label = f"un:grr={plain(level)}" + f",pattern={pattern}" * (pattern != "intermediate")
    if level <= 0:
        raise InputError(
            f"{label} gives {'negative fertility' if level else 'no births at all'}. Give a grr above 0."
        )
    found = rows("fertility_patterns", name=pattern.replace("-", "_"))
    if not found:
        raise unknown_name("fertility pattern", pattern, pattern_names())
    groups = tuple(dict.fromkeys(AgeGroup(Fraction(row["age"]), Fraction(row["width"])) for row in found))
    shapes = {
        Fraction(printed or 0): [Fraction(row["value"]) for row in found if row["grr"] == printed]
        for printed in distinct(found, "grr")
    }
    shape = _shape_at(shapes, level, label)
    total = sum(value * (group.width or 0) for group, value in zip(groups, shape, strict=True))
    return FertilityTable(groups, tuple(level * value / total for value in shape), label=label)


def _shape_at(shapes: dict[Fraction, list[Fraction]], level: Fraction, label: str) -> list[Fraction]:
    levels = sorted(shapes)
    if len(levels) == 1:
        return shapes[levels[0]]
    for low, high in itertools.pairwise(levels):
        if low <= level <= high:
            return [
                x + (y - x) * (level - low) / (high - low)
                for x, y in zip(shapes[low], shapes[high], strict=True)
            ]
    raise InputError(
        f"{label} is outside the model. Give a grr from {plain(levels[0])} to {plain(levels[-1])}."
    )
