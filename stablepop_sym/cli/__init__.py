"""The `stablepop` command: options in, one library call, a rendering out."""

import atexit
import gc
import io
import os
import sys

from stablepop_sym.errors import InputError, StablePopError


def main() -> None:
    """Run the command. Exit with 1 if a check fails or digits cannot be reached, and with 2 on bad input."""
    # Most objects here live as long as the process, and searching them for garbage was a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console or a redirect that lacks Greek letters must not stop the run.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        from stablepop_sym.cli.app import build

        build()(prog_name="stablepop")
    except StablePopError as error:
        from stablepop_sym.report.cells import printable

        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # Python flushes standard output once more at exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
