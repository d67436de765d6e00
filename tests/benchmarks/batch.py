"""The array path against a loop of scipy and numpy, the whole command, and the growth of both with the rows.

Run as `python tests/benchmarks/batch.py FOLDER`, where the folder holds wpp/wpp2019_female_tidy.csv.gz. It
defaults to STABLEPOP_REAL_DATA.
"""

import csv
import gzip
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT))

from stablepop_sym.batch.results import analyze_arrays  # noqa: E402

AGES = np.array([0, 1, *range(5, 101, 5)])
WIDTHS = np.diff(AGES)
MIDDLES = AGES[:-1] + WIDTHS / 2


def peer(rates, fertility):
    """ρ, b, d, R0, T and the leading pair, one table at a time, as a demographer's script has them."""
    results = []
    for mx, maternity in zip(rates, fertility, strict=True):
        ax = WIDTHS / 2
        ax[:2] = (0.053 + 2.8 * mx[0], 1.522 - 1.518 * mx[0]) if mx[0] < 0.107 else (0.35, 1.361)
        ax = np.minimum(ax, WIDTHS / (1 + WIDTHS * mx[:-1]))
        lx = np.concatenate([[1], np.cumprod(1 - WIDTHS * mx[:-1] / (1 + (WIDTHS - ax) * mx[:-1]))])
        years = WIDTHS * lx[1:] + ax * (lx[:-1] - lx[1:])
        net = years * maternity[:-1]
        rho = brentq(lambda r, net=net: net @ np.exp(-r * MIDDLES) - 1, -0.1, 0.1, xtol=1e-15)
        birth = 1 / (years @ np.exp(-rho * MIDDLES) + lx[-1] / mx[-1] * np.exp(-rho * (100 + 1 / mx[-1])))
        stationary = np.concatenate([[years[0] + years[1]], years[2:11]])
        daughters = maternity[1:11]
        leslie = np.diag(stationary[1:] / stationary[:-1], -1)
        leslie[0] = stationary[0] / 2 * (daughters + np.append(daughters[1:] * np.diag(leslie, -1), 0))
        values = np.linalg.eigvals(leslie)
        upper = values[values.imag > 0]
        wave = np.log(upper[np.abs(upper).argmax()]) / 5
        results.append(
            (
                rho,
                birth,
                birth - rho,
                net.sum(),
                np.log(net.sum()) / rho,
                2 * np.pi / wave.imag,
                rho - wave.real,
            )
        )
    return np.array(results)


def best_time(run, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        run()
        times.append(time.process_time() - start)
    return min(times)


def peak_memory(run):
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def command(path):
    """The seconds, the processor's seconds and the megabytes of the whole command."""
    # Started from a small process, since a child's peak memory counts that of its parent.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "used = resource.getrusage(resource.RUSAGE_CHILDREN); print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)"
    )
    arguments = ["-m", "stablepop_sym", "batch", str(path), "--by", "country,period", "--format", "csv"]
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", measure, sys.executable, *arguments], cwd=ROOT, capture_output=True, check=True
    )
    return time.perf_counter() - start, *map(float, done.stdout.split())


def main():
    path = (
        Path(sys.argv[1] if sys.argv[1:] else os.environ["STABLEPOP_REAL_DATA"])
        / "wpp/wpp2019_female_tidy.csv.gz"
    )
    with gzip.open(path, "rt", encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    mx, asfr, srb = (
        np.array([float(row[x]) for row in rows]).reshape(-1, len(AGES)) for x in ("mx", "asfr", "srb")
    )
    maternity = asfr / (1 + srb)

    def arrays(reading, copies=1):
        return analyze_arrays(
            AGES, mx=np.tile(mx, (copies, 1)), maternity=np.tile(maternity, (copies, 1)), reading=reading
        )

    ours, theirs = arrays("midpoint"), peer(mx, maternity)
    gaps = np.abs(np.column_stack([ours.growth_rate, ours.birth_rate]) - theirs[:, :2]).max(axis=0)
    print(f"{len(mx):,} tables; largest differences from the loop: ρ {gaps[0]:.1e}, b {gaps[1]:.1e}")
    loop, quick = best_time(lambda: peer(mx, maternity)), best_time(lambda: arrays("midpoint"))
    print(f"midpoint: loop {loop:.3f} s, arrays {quick:.3f} s, {loop / quick:.1f} times faster")
    for reading in ("midpoint", "smooth"):
        times = [best_time(lambda n=n, x=reading: arrays(x, n), 3) for n in (1, 10)]
        peaks = [peak_memory(lambda n=n, x=reading: arrays(x, n)) for n in (1, 10)]
        print(
            f"{reading}: {times[0]:.3f} s and {peaks[0]:.0f} MB; ten times the rows take "
            f"{times[1] / times[0]:.1f} times the time and {peaks[1] / peaks[0]:.1f} times the memory"
        )
    with tempfile.TemporaryDirectory() as folder:
        larger = Path(folder) / "larger.csv"
        with larger.open("w", encoding="utf-8", newline="") as stream:
            writer = csv.DictWriter(stream, list(rows[0]))
            writer.writeheader()
            writer.writerows({**row, "country": f"{row['country']} {n}"} for n in range(10) for row in rows)
        (wall, cpu, memory), (_, more_cpu, more_memory) = command(path), command(larger)
    print(
        f"command: {wall:.1f} s ({cpu:.1f} s of processor) and {memory:.0f} MB; ten times the rows take "
        f"{more_cpu / cpu:.1f} times the time and {more_memory / memory:.1f} times the memory"
    )


if __name__ == "__main__":
    main()
