"""Which of a command's options have been put to use. Only the command listens; in the library these calls do nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from stablepop_sym.schedules.base import Schedule

Read = TypeVar("Read", bound="Schedule")


@dataclass
class Usage:
    """One run of a command. An option of NAME=VALUE pairs counts once for each name, as in `--where sex`."""

    command: str = ""
    offered: frozenset[str] = frozenset()
    #: The value of each option that was typed, and those of them of which a later value replaced an earlier.
    typed: dict[str, Any] = field(default_factory=dict)
    repeated: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    #: What a file has said of an option that did not apply to it.
    excuses: dict[str, str] = field(default_factory=dict)
    schedules: dict[str, list["Schedule"]] = field(default_factory=dict)
    has_files: bool = False


_usage: ContextVar[Usage | None] = ContextVar("usage", default=None)


def current() -> Usage:
    """The run that is being recorded, or else one that nobody keeps."""
    return _usage.get() or Usage()


@contextmanager
def recording(usage: Usage) -> Iterator[None]:
    """Keep in `usage` what happens inside the block."""
    token = _usage.set(usage)
    try:
        yield
    finally:
        _usage.reset(token)


def named(option: str, name: str) -> str:
    """What one NAME=VALUE of an option is called."""
    return f"{option} {name.strip().replace('nLx', 'Lx').lower()}"


def use(option: str, when: object = True) -> None:
    """Say that an option has had its effect."""
    if when and (usage := _usage.get()) is not None:
        usage.used.add(option)


def excuse(option: str, note: str) -> str:
    """The note that an option does not apply to a file. If it applies to no other, this note stands for it."""
    current().excuses.setdefault(option, note)
    return note


def read_from(spec: str, schedule: Read) -> Read:
    """The schedule, noted as having been read from this SPEC."""
    current().schedules.setdefault(spec, []).append(schedule)
    return schedule
