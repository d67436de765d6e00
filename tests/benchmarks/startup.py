"""`stablepop analyze` against importing sympy and numpy, as whole commands. The target is a ratio of at most 3.

Run as `python tests/benchmarks/startup.py`. Times are the least wall time of laps that take turns.
"""

import subprocess
import sys
import time
from pathlib import Path

LAPS = 7
COMMANDS = {
    "import sympy, numpy": ["-c", "import sympy, numpy"],
    "stablepop --help": ["-m", "stablepop_sym", "--help"],
    "stablepop analyze": ["-m", "stablepop_sym", "analyze"],
}


def lap(arguments):
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, *arguments], cwd=Path(__file__).parents[2], capture_output=True, check=True
    )
    return time.perf_counter() - start


if __name__ == "__main__":
    laps = [[lap(arguments) for arguments in COMMANDS.values()] for _ in range(LAPS)]
    best = [min(times) for times in zip(*laps, strict=True)]
    for name, seconds in zip(COMMANDS, best, strict=True):
        print(f"{name:22}{seconds:6.2f} s{seconds / best[0]:6.2f} times the import")
