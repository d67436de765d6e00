"""Writing files whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stablepop_sym.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of `path` only if the block succeeds."""
    if path.is_dir():
        raise InputError(f"Cannot write '{path}': it is a folder. Give the name of a file.")
    if path.exists() and not path.is_file():
        yield path  # A device or a pipe, such as /dev/stdout, must not be replaced.
        return
    target = path.resolve()
    draft = target.with_name(f".{target.stem}.{os.getpid()}{target.suffix}")
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write '{path}': {error.strerror}. Choose a folder that exists and can be written to."
        ) from None
    finally:
        if draft.exists():
            draft.unlink()
