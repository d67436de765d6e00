"""How a result shows itself.

These calls go up the layers, by name: Python and Jupyter ask the result, and layout belongs to `report`.
"""

from importlib import import_module


class Displayed:
    """A result that has a page in `report`, and shows that page in a notebook and in `print`."""

    def __str__(self) -> str:
        return str(import_module("stablepop_sym.report.render").render(self)).rstrip()

    def _repr_html_(self) -> str:
        return str(import_module("stablepop_sym.report.notebook").html(self))
