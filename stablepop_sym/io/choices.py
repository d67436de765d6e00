"""What the user says about a file: which table to take, and the overrides of what would be inferred."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.formulae.spec import Spec, keyword
from stablepop_sym.io import usage
from stablepop_sym.io.headings import QUANTITIES, meaning_of
from stablepop_sym.named_values import name_and_value
from stablepop_sym.numeric.exact import Number, exact

#: A mapping, or `name=value` texts as on the command line.
Pairs: TypeAlias = Mapping[str, Any] | Iterable[str] | None

_RATES = ("mx", "qx", "asfr", "maternity")


class FileOptions(TypedDict, total=False):
    """The keywords of every function that reads a table. Each is the option of the same name."""

    year: Number
    where: Pairs
    column: Pairs
    per: Pairs
    last_group: Number
    decimal: str | None
    encoding: str | None
    sheet: str | int | None


@dataclass(frozen=True)
class Choices:
    """`FileOptions`, checked. `last_group` is `open`, `closed` or a width, and `decimal` is `.` or `,`."""

    year: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    column: Mapping[str, str] = field(default_factory=dict)
    per: Mapping[str, Fraction] = field(default_factory=dict)
    last_group: str | Fraction | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    #: The options that were written after the file's name, and so are not the command's.
    own: frozenset[str] = frozenset()

    def use(self, option: str, name: str | None = None) -> None:
        """Say that an option, or its pair of this name, has been applied to the file."""
        key = option if name is None else usage.named(option, name)
        usage.use(key, key not in self.own)

    def updated(self, options: Mapping[str, Any]) -> "Choices":
        """These choices, overridden by the options that are not None."""
        given = {name: value for name, value in options.items() if value is not None}
        for name in given.keys() - set(_OPTIONS):
            raise unknown_name("keyword", name, _OPTIONS)
        texts = {name: str(given[name]).strip() for name in ("year", "encoding", "sheet") if name in given}
        columns = {_quantity(name, QUANTITIES, "--column"): x for name, x in _pairs(given, "column").items()}
        units = {_quantity(name, _RATES, "--per"): _unit(x) for name, x in _pairs(given, "per").items()}
        return replace(
            self,
            year=texts.get("year", self.year),
            where={**self.where, **_pairs(given, "where")},
            column={**self.column, **columns},
            per={**self.per, **units},
            last_group=_last_group(given["last_group"]) if "last_group" in given else self.last_group,
            decimal=_decimal(given["decimal"]) if "decimal" in given else self.decimal,
            encoding=texts.get("encoding", self.encoding),
            sheet=texts.get("sheet", self.sheet),
        )


_OPTIONS = tuple(FileOptions.__annotations__)
_EXAMPLES = {"where": "country=Japan", "column": "mx=rate", "per": "asfr=1000"}


def _complaint(option: str, item: object) -> str:
    return f"Cannot use --{option} '{item}'. Give each name once, as in --{option} {_EXAMPLES[option]}."


def _pairs(given: Mapping[str, Any], option: str) -> dict[str, str]:
    items = given.get(option, ())
    if isinstance(items, Mapping):
        return {str(name): "" if value is None else str(value) for name, value in items.items()}
    pairs: dict[str, str] = {}
    for item in items if isinstance(items, Iterable) and not isinstance(items, str) else [items]:
        name, value = name_and_value(item, _complaint(option, item))
        if not name or pairs.setdefault(name, value) != value:
            raise InputError(_complaint(option, item))
    return pairs


def _quantity(name: str, known: tuple[str, ...], option: str) -> str:
    name = "Lx" if name in ("Lx", "nLx") else name.lower()
    if name not in known:
        raise unknown_name(f"name in {option}", name, known)
    return name


def _unit(text: str) -> Fraction:
    unit = exact(re.sub(r"[, ](?=000)", "", text), "The number in --per")
    if unit <= 0:
        raise InputError(f"The number in --per is {text}. Give one above 0, such as 1 or 1000.")
    return unit


def _last_group(value: Number) -> str | Fraction:
    text = str(value).strip().lower()
    if text in ("open", "closed"):
        return text
    if not text[:1].isdigit() or not (width := exact(value, "The width in --last-group")):
        raise InputError(f"--last-group is '{value}'. Give open, closed, or a width above 0.")
    return width


def _decimal(value: object) -> str:
    marks = {"point": ".", "comma": ",", ".": ".", ",": ","}
    if str(value).lower() not in marks:
        raise unknown_name("decimal mark", str(value), ("point", "comma"))
    return marks[str(value).lower()]


def check_options(options: Mapping[str, Any]) -> None:
    """Refuse a misspelt keyword or a bad value, even if no file is there to use it."""
    Choices().updated(options)


def is_file(name: str) -> bool:
    """Whether something that can be read has this name."""
    try:
        return Path(name).exists() and not Path(name).is_dir()
    except (OSError, ValueError):
        return False


def with_choices(source: Any, options: Mapping[str, Any]) -> tuple[Any, Choices]:
    """The source and its choices. `FILE@year=1967,sex=male` holds choices for that file alone, and they win."""
    choices = Choices().updated(options)
    if not isinstance(source, str | os.PathLike) or is_file(str(source)):
        return source, choices
    if (spec := Spec.of_file(str(source))) is None:
        return source, choices
    own: dict[str, Any] = {"where": [], "column": [], "per": []}
    for item in spec.items:
        key, value = name_and_value(item, _complaint("where", item))
        option = keyword(key)
        if option in ("where", "column", "per") and "=" in value:
            own[option].append(value)
        elif option in _OPTIONS and option not in _EXAMPLES:
            own[option] = value
        else:
            own["where"].append(item)
    if "year" in own:
        choices = replace(
            choices, where={key: x for key, x in choices.where.items() if meaning_of(key) != "year"}
        )
    keys = [f"--{option.replace('_', '-')}" for option in own if option not in _EXAMPLES]
    keys += [usage.named(f"--{option}", key) for option in _EXAMPLES for key in _pairs(own, option)]
    return spec.head, replace(choices.updated(own), own=frozenset(keys))
