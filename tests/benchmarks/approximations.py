"""`approx --order 12` against `analyze` on the same schedules. The target is a ratio of at most 3.

Run as `python tests/benchmarks/approximations.py`.
"""

import resource
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
CASES = {
    "the book's example": [],
    "the same by midpoints": ["--reading", "midpoint"],
    "the same to 50 digits": ["--digits", "50"],
    "laws in closed form": [
        "--mortality",
        "constant:mu=0.01",
        "--fertility",
        "gamma:grr=2,shape=5,scale=3,start=14",
    ],
    "laws by quadrature": ["--mortality", "gompertz:alpha=0.0001,beta=0.085", "--fertility", "brass:grr=2"],
}


def seconds(*arguments):
    """The least processor time of three runs."""
    times = []
    for _ in range(3):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(
            [sys.executable, "-m", "stablepop_sym", *arguments], cwd=ROOT, capture_output=True, check=True
        )
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return min(times)


if __name__ == "__main__":
    for name, options in CASES.items():
        analyze, approx = seconds("analyze", *options), seconds("approx", "--order", "12", *options)
        print(
            f"{name:24} analyze {analyze:5.2f} s   approx {approx:5.2f} s   ratio {approx / analyze:.2f}",
            flush=True,
        )
