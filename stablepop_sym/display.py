"""How a result shows itself in Jupyter."""

from importlib import import_module


class Displayed:
    """A result that has a page in `report`, and shows that page in a notebook."""

    def _repr_html_(self) -> str:
        # The one call that goes up the layers: the notebook asks the result, and layout belongs to `report`.
        return str(import_module("stablepop_sym.report.notebook").html(self))
