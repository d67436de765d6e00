"""Loading pickled objects that hold sympy expressions.

A pickle of version 1 may hold 24^1.7345678912 with a plain fraction for its exponent, and sympy exhausts memory on
evaluating that as it loads. So while such an object loads, sympy's own switch for evaluation is off in that thread.
"""

import threading
import weakref
from typing import Any, Self

import sympy
from sympy.core.parameters import global_parameters

from stablepop_sym.numeric.powers import with_exponents_held
from stablepop_sym.result import Stored


class _Loading(threading.local):
    #: Ends the loading, when the outermost object is complete or has been given up.
    end: Any = None

    def __init__(self) -> None:
        self.objects: list[Any] = []


_loading = _Loading()


class HoldsExpressions(Stored):
    """A class whose constructor needs arguments, and whose attributes may be sympy expressions."""

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        self = super().__new__(cls)
        # Only `pickle` and `copy` make an object without arguments.
        if not args and not kwargs and _loading.end is None:
            _loading.end = weakref.finalize(self, _resume, global_parameters.evaluate)
            global_parameters.evaluate = False
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        _loading.objects.append(self)
        if _loading.end is None or _loading.end.peek()[0] is self:
            loaded, _loading.objects = _loading.objects, []
            if _loading.end is not None:
                _loading.end()
            for one in loaded:
                vars(one).update({name: _held(value) for name, value in vars(one).items()})


def _resume(evaluate: bool) -> None:
    global_parameters.evaluate, _loading.end, _loading.objects = evaluate, None, []


def _held(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_held, value))
    return with_exponents_held(value) if isinstance(value, sympy.Basic) else value
