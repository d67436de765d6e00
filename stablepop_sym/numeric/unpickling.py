"""Storing and loading objects that hold sympy expressions.

sympy evaluates an expression as it loads it. A pickle of version 1 may hold 24^1.7345678912 with a plain fraction for its
exponent, and evaluating that exhausts memory. So while an object of version 1 loads, sympy's own switch for evaluation is
off in that thread. Later pickles hold long exponents safely, and load without the switch.
"""

import threading
import weakref
from typing import Any, Self

import sympy
from sympy.core.parameters import global_parameters

from stablepop_sym.numeric.powers import HYPERBOLIC, KINKED, applied, with_exponents_held
from stablepop_sym.result import Stored


class _Loading(threading.local):
    #: Ends the loading, when the outermost object is complete or has been given up.
    end: Any = None

    def __init__(self) -> None:
        self.objects: list[Any] = []

    @property
    def outermost(self) -> object:
        return (found := self.end and self.end.peek()) and found[0]


_loading = _Loading()


class HoldsExpressions(Stored):
    """An immutable class whose constructor needs arguments, and whose attributes may be sympy expressions."""

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        self = super().__new__(cls)
        # Only a pickle of version 1 comes here without arguments.
        if not args and not kwargs and _loading.outermost is None:
            _loading.objects, _loading.end = [], weakref.finalize(self, _resume, global_parameters.evaluate)
            try:
                global_parameters.evaluate = False
            except KeyboardInterrupt:
                _loading.end()
                raise
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (type(self),), {name: _kept(x) for name, x in self.__getstate__().items()}

    def __copy__(self) -> Self:
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        loaded: list[Any] = []
        if _loading.outermost is self:
            loaded = [*_loading.objects, self]
            _loading.end()
        elif _loading.outermost is not None:
            _loading.objects.append(self)
        super().__setstate__(state)
        for one in loaded:
            vars(one).update({name: _held(value) for name, value in vars(one).items()})


def _resume(evaluate: bool) -> None:
    _loading.objects = []
    try:
        global_parameters.evaluate = evaluate
    except KeyboardInterrupt:
        # sympy clears its cache before it switches, which is slow enough to be interrupted.
        global_parameters.evaluate = evaluate
        raise


def _held(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_held, value))
    return with_exponents_held(value) if isinstance(value, sympy.Basic) else value


class _AsWritten:
    """Pickles as the call that builds an expression with the same care as when it was typed."""

    def __init__(self, expr: Any) -> None:
        self.expr = expr

    def __reduce__(self) -> tuple[Any, ...]:
        return applied, (self.expr.func, *map(_kept, self.expr.args))


def _kept(value: Any) -> Any:
    if type(value) is tuple:
        return tuple(map(_kept, value))
    return _AsWritten(value) if isinstance(value, sympy.Basic) and value.has(*KINKED, *HYPERBOLIC) else value
