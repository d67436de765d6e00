"""Progress on standard error, for runs that last long enough to need it."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from stablepop_sym.progress import listening


@contextmanager
def showing_progress() -> Iterator[None]:
    """On a terminal, one line that is rewritten; in a log, a line every few seconds."""
    terminal = sys.stderr.isatty()
    due, shown = time.monotonic() + 1, False

    def show(task: str, done: int, total: int) -> None:
        nonlocal due, shown
        if done >= total and shown:
            print(
                "\r\x1b[K" if terminal else f"{task}: {done:,} of {total:,}\n",
                end="",
                file=sys.stderr,
                flush=True,
            )
            shown = False
        elif done < total and time.monotonic() >= due:
            line = f"{task}: {done:,} of {total:,}"
            print(f"\r\x1b[K{line}" if terminal else f"{line}\n", end="", file=sys.stderr, flush=True)
            due, shown = time.monotonic() + (0.1 if terminal else 3), True

    try:
        with listening(show):
            yield
    finally:
        if shown and terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
