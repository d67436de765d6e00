"""Which formula is derived from which. Reading this performs no step, so it is quick."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

from stablepop_sym.errors import CheckError
from stablepop_sym.formulae.catalogue import find_formulae, formula
from stablepop_sym.formulae.checker.line import Line
from stablepop_sym.formulae.record import Formula

Script = TypeVar("Script", bound=Callable[..., Line])

#: The kinds of formula that say what a symbol means, and so need no derivation.
STIPULATED = ("definition", "law")


@dataclass(frozen=True, eq=False)
class Plan:
    """A derivation before it is carried out: `script` takes a line for each premise and gives the last line."""

    premises: tuple[str, ...]
    script: Callable[..., Line]
    numeric: bool = False


_plans: dict[str, Plan] = {}


def derives(name: str, *premises: str, numeric: bool = False) -> Callable[[Script], Script]:
    """Register the derivation of the formula with this id. A subject does so through its `derive`."""

    def register(script: Script) -> Script:
        if name in _plans:
            raise ValueError(f"{name} already has a derivation.")
        _plans[name] = Plan(premises, script, numeric)
        return script

    return register


@cache
def plans() -> dict[str, Plan]:
    """Every derivation, by the id of its formula."""
    find_formulae()  # Loading a subject registers its derivations.
    return _plans


def ancestry(record: Formula) -> tuple[Formula, ...]:
    """The formulae that this one rests on, each after its own premises. Refuses a circular argument."""
    found: dict[str, Formula] = {}

    def visit(current: Formula, path: tuple[str, ...]) -> None:
        if current.id in path:
            raise CheckError(
                f"The derivation of {current.id} is circular: {' from '.join([*path, current.id])}."
            )
        if current.id not in found:
            plan = plans().get(current.id)
            for name in plan.premises if plan else ():
                visit(formula(name), (*path, current.id))
            found[current.id] = current

    visit(record, ())
    return tuple(found.values())[:-1]
