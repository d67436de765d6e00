"""Progress of long computations. The library reports it; only a listener, such as the command, shows it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Listener = Callable[[str, int, int], None]
Item = TypeVar("Item")

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def advance(task: str, done: int, total: int) -> None:
    """Say that `done` of `total` steps of a task are finished."""
    if (listener := _listener.get()) is not None:
        listener(task, done, total)


def track(task: str, items: Sequence[Item]) -> Iterator[Item]:
    """Yield the items, reporting each as it is finished."""
    for done, item in enumerate(items, 1):
        yield item
        advance(task, done, len(items))


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send progress to `listener` inside the block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
