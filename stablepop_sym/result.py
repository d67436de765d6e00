"""The base of every result and schedule: how it shows, exports and pickles itself.

Layout belongs to `report`, and Python and Jupyter ask the result. So this is the one module that calls up the layers.
"""

import dataclasses
import json
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from stablepop_sym.errors import InputError, brief


def _fields(item: Any) -> tuple[dataclasses.Field[Any], ...]:
    return dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()


class _Usual:
    """What a result has if it says nothing else: that of its population, or a default."""

    def __init__(self, default: object) -> None:
        self.default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, result: object, owner: type) -> Any:
        if result is None:
            # Otherwise a dataclass would take this for the default of its own field.
            raise AttributeError(self.name)
        return getattr(vars(result).get("population"), self.name, self.default)


class Stored:
    """A dataclass that pickles its fields, and nothing that it has worked out from them."""

    def __getstate__(self) -> dict[str, Any]:
        return self._fields_of(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(self._fields_of(state))
        for field in _fields(self):
            if field.name not in vars(self) and field.default_factory is not dataclasses.MISSING:
                vars(self)[field.name] = field.default_factory()

    def _fields_of(self, state: dict[str, Any]) -> dict[str, Any]:
        if not dataclasses.is_dataclass(self):
            return state
        # A field may have lost its underscore since it was stored.
        names = [field.name for field in dataclasses.fields(self) if field.init]
        return {name: state[key] for name in names for key in (f"_{name}", name) if key in state}


class Result(Stored):
    """It has `notes`, and `reading` and `digits`, which are None where they do not apply."""

    #: Members that serve the package's own modules. They are no part of the public interface.
    inner: ClassVar[tuple[str, ...]] = ("inner",)

    if not TYPE_CHECKING:
        # Each result declares the type of its own, as a field or as a property.
        notes, reading, digits = _Usual(()), _Usual(None), _Usual(None)

    def __init_subclass__(cls) -> None:
        # `dataclass` would write a repr of every field, unless the class has one of its own.
        if "__repr__" not in vars(cls):
            cls.__repr__ = cls.__repr__  # type: ignore[method-assign]

    def render(self, format: str = "text") -> str:
        """As the commands print it: `text`, `json`, `csv` or `latex`."""
        return str(import_module("stablepop_sym.report.render").render(self, format))

    def to_dict(self) -> dict[str, Any]:
        """The JSON object. Real numbers are decimal strings, so that they keep every digit."""
        data: dict[str, Any] = json.loads(self.render("json"))
        return data

    def to_frame(self) -> Any:
        """The CSV table as a pandas frame, with its real numbers as floats."""
        try:
            pandas = import_module("pandas")
        except ImportError:
            raise InputError("to_frame() needs pandas. Install it, or use to_dict().") from None
        return pandas.DataFrame(import_module("stablepop_sym.report.render").columns_of(self))

    def __str__(self) -> str:
        return self.render().rstrip()

    def _repr_html_(self) -> str | None:
        return str(import_module("stablepop_sym.report.notebook").html(self))

    def __repr__(self) -> str:
        """The first few fields that are short, and the length of each that is a list."""
        shown: list[str] = []
        for field in _fields(self):
            value = getattr(self, field.name)
            if (
                not field.repr
                or field.name in ("notes", *self.inner)
                or value is None
                or isinstance(value, Result)
            ):
                continue
            if isinstance(value, tuple | list | dict):
                shown += [f"{len(value)} {field.name}"] * bool(value and field.name.endswith("s"))
            elif not dataclasses.is_dataclass(value) and str(value):
                shown.append(f"{field.name} {brief(' '.join(str(value).split()), 40)}")
        return f"<{type(self).__name__}{': ' * bool(shown)}{', '.join(shown[:3])}>"
