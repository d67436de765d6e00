"""A SPEC, taken apart: `name:key=value,...`, `expr:FORMULA@FIRST..LAST`, or `FILE@key=value,...`."""

import inspect
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.named_values import name_and_value


def keyword(name: str) -> str:
    """The name of a setting as Python has it, whatever its case and its hyphens."""
    return name.lower().replace("-", "_")


@dataclass(frozen=True)
class Spec:
    """`head`, then `mark`, then the `items` with commas between them. A bare name has no mark."""

    head: str
    mark: str
    items: tuple[str, ...]

    @classmethod
    def of(cls, text: str) -> "Spec":
        """A law, a model or an expression."""
        head, mark, rest = text.partition(":")
        return cls(head, mark, tuple(rest.split(",")))

    @classmethod
    def of_file(cls, text: str) -> "Spec | None":
        """A file with choices of its own after its name, or None if the text has none."""
        head, mark, rest = text.rpartition("@")
        # A comma belongs to the value, as in "China, Macao SAR", unless another name= follows it.
        return cls(head, mark, tuple(re.split(r",(?=[^,=]+=)", rest))) if head and "=" in rest else None

    def __str__(self) -> str:
        return f"{self.head}{self.mark}{','.join(self.items)}"

    @property
    def name(self) -> str:
        return self.head.strip().lower().replace("_", "-")

    @property
    def rest(self) -> str:
        return ",".join(self.items).strip()

    @property
    def is_named(self) -> bool:
        """Whether it starts with a name and a colon. One letter is a drive, and no name."""
        return self.mark == ":" and re.fullmatch(r"\s*[A-Za-z][\w-]+", self.head) is not None

    def formula_and_ages(self, example: str) -> tuple[str, str, str]:
        """The three texts of an `expr:`. `example` is a range for the message, beside @15..45."""
        formula, at, span = self.rest.partition("@")
        start, dots, end = (span if at else "0..oo").partition("..")
        if not dots:
            raise InputError(
                f"Cannot read the ages '{span}' in '{self}'. Write them as in @15..45 or @{example}."
            )
        return formula, start, end

    def arguments(self, signature: inspect.Signature, optional: Iterable[str] = ()) -> dict[str, str]:
        """The text of each argument for a function, of which the `optional` ones may be left out too.

        A first item without = is the argument `name`, if the function has one.
        """
        parameters, written = signature.parameters, f"{self.name}:{self.rest}"
        given: dict[str, str] = {}
        for item in filter(str.strip, self.items):
            complaint = f"Cannot read '{item}' in '{written}'. Write each parameter once, as name=value, with a decimal point."
            is_bare_name = "=" not in item and not given and "name" in parameters
            name, value = name_and_value(f"name={item}" if is_bare_name else item, complaint)
            if (key := keyword(name)) in given:
                raise InputError(complaint)
            if key not in parameters:
                raise unknown_name(f"parameter of {self.name}:", key, parameters)
            given[key] = value
        settled = {*given, *optional}
        if missing := [key for key, x in parameters.items() if x.default is x.empty and key not in settled]:
            raise InputError(
                f"'{written}' lacks {' and '.join(missing)}. Write {self.name}:{','.join(f'{key}=...' for key in parameters)}."
            )
        return given

    def sets(self, name: str) -> bool:
        """Whether a value is written for this name."""
        return any(_sets(item, name) for item in self.items)

    def with_value(self, name: str, value: object) -> "Spec":
        """The same, with another value where one is written for this name."""
        return Spec(
            self.head, self.mark, tuple(f"{name}={value}" if _sets(x, name) else x for x in self.items)
        )


def _sets(item: str, name: str) -> bool:
    # An item that cannot be read is reported when the schedule is made.
    with suppress(InputError):
        return keyword(name_and_value(item, "")[0]) == keyword(name)
    return False
