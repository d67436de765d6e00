"""The record of a formula that algebra has made from another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy

from stablepop_sym.errors import InputError
from stablepop_sym.formulae.record import Formula, equals
from stablepop_sym.numeric.powers import with_exponents_held


def revised(
    record: Formula,
    how: str,
    left: Any,
    right: Any,
    *,
    assumes: Sequence[Any] = (),
    conditions: Sequence[str] = (),
    **fields: Any,
) -> Formula:
    """A new formula that keeps the id, the conditions and the source of `record`. `how` joins its title."""
    if sympy.Tuple(left, right).has(sympy.nan, sympy.zoo):
        raise InputError(
            f"{record.id}, {how}, divides by zero. Its conditions are: {'; '.join(record.all_conditions()) or 'none'}."
        )
    return replace(
        record,
        title=f"{record.title}, {how}" if how else record.title,
        equation=with_exponents_held(equals(left, right)),
        conditions=tuple(dict.fromkeys([*record.conditions, *conditions])),
        assumes=tuple(dict.fromkeys(x for x in [*record.assumes, *assumes] if x != sympy.true)),
        erratum=None,
        defines=False,
        **{"origin": record.origin or record, "unclosed": None, **fields},
    )
