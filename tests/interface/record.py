"""Adds what is new in the public interface to the recorded lists: `python -m tests.interface.record`."""

import contextlib
import io
import json
import shlex
from pathlib import Path

from docs.interface import promises
from stablepop_sym.cli.app import build

FOLDER = Path(__file__).parent
REGIONS = FOLDER.parents[1] / "examples" / "regions.csv"

#: Between them, these runs give every key of every command.
RUNS = [
    "analyze --digits 6",
    "formula II.17 --derive --premises",
    "formula II.16 --evaluate",
    "roots --pairs 1 --leslie --digits 6",
    "roots --locus grr=1..2 --points 2 --digits 6",
    "approx --order 2 --pairs 1 --digits 6",
    "approx --sweep --only II.16 --digits 6",
    "project --population un:east-germany-1957 --years 5 --ages-at 5 --digits 6",
    "project --population un:east-germany-1957 --years 5 --step 5 --hold birth-rate=0.02 --digits 6",
    "solve --mortality un:level=80 --given death-rate=0.013 --implied-fertility --digits 6",
    "solve --population un:brazil-adjusted --given growth-rate=0.02 --digits 6",
    "solve --mortality un:level=40 --population un:mexico-1940 --digits 6",
    "estimate --given birth-rate=0.04 --given death-rate=0.015 --series all --digits 6",
    "estimate --given birth-rate=0.04..0.041 --given death-rate=0.015..0.016 --digits 6",
    "estimate --population un:venezuela-1941 --population un:venezuela-1950 --given growth-rate=0.03 --digits 6",
    f"batch {shlex.quote(str(REGIONS))} --by region,year",
    "verify II.10a ex1-b",
    "components --mortality un:level=60,series=upward --digits 6",
    "network --level 60 --grr 2 --digits 6",
    "network --level 60 --show life-table --digits 6",
    "sensitivity --mortality constant:mu=0.01 --digits 6",
    "symbolic --fertility point --parameter grr",
]


def _paths(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            # The keys of a glossary are its symbols.
            yield from () if key == "symbols" else _paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, f"{path}[]")


def json_keys(run):
    """A line for each key that a run prints."""
    arguments, printed = shlex.split(run), io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        build()([*arguments, "--format", "json"], standalone_mode=False)
    return set(_paths(json.loads(printed.getvalue()), arguments[0]))


def recorded(name):
    return set((FOLDER / name).read_text("utf-8").splitlines())


if __name__ == "__main__":
    for name, lines in (("names.txt", promises()), ("json_keys.txt", set().union(*map(json_keys, RUNS)))):
        (FOLDER / name).touch()
        (FOLDER / name).write_text("\n".join(sorted(recorded(name) | set(lines))) + "\n", "utf-8")
