"""The derivations, one module for each topic. They are found automatically, and carried out only on demand."""

from functools import lru_cache

from stablepop_sym.formulae.checker.checking import check
from stablepop_sym.formulae.checker.derivation import Derivation
from stablepop_sym.formulae.checker.registry import STIPULATED, ancestry, plans
from stablepop_sym.formulae.record import Formula

__all__ = ["Derivation", "check_of", "derivation_of"]


@lru_cache(maxsize=1024)
def derivation_of(record: Formula) -> Derivation | None:
    """The formula's derivation, checked now; None if it has none. Raises `CheckError` if a step fails."""
    plan = plans().get(record.id)
    return None if plan is None else check(record, plan)


def check_of(record: Formula) -> str:
    """How the formula is checked: `definition`, `symbolic`, or `numeric` if it rests on any numeric step.

    A result with no derivation, or one that rests on such a result, is `unchecked`, and fails `verify`.
    """
    known, line = plans(), (*ancestry(record), record)
    if any(item.id not in known and item.kind not in STIPULATED for item in line):
        return "unchecked"
    if record.id not in known:
        return "definition"
    return "numeric" if any(known[item.id].numeric for item in line if item.id in known) else "symbolic"
