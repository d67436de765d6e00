"""The processor time of `stablepop estimate` against that of `stablepop analyze`, each as a whole command.

Run as `python tests/benchmarks/estimate.py`. The target is that one estimate takes at most twice as long.
"""

import resource
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
RUNS = 5
COMMANDS = {
    "analyze": "analyze",
    "two indices": "estimate --given population:0-14=0.425 --given growth-rate=0.0226",
    "two indices of deaths": "estimate --given deaths:5-14/5+=0.12 --given deaths:60+/5+=0.35",
    "a fold": "estimate --given deaths:60+/5+=0.2889 --given grr=3 --series upward",
    "intervals": "estimate --given population:0-14=0.42..0.43 --given growth-rate=0.022..0.023",
    "a census": "estimate --population un:venezuela-1950",
    "three networks": "estimate --given population:0-14=0.425 --given growth-rate=0.0226 --series all",
}


def seconds(arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(
        [sys.executable, "-m", "stablepop_sym", *arguments.split()], cwd=ROOT, capture_output=True, check=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    # The commands take turns, so that a busy spell on the machine falls on all of them.
    rounds = [{name: seconds(arguments) for name, arguments in COMMANDS.items()} for _ in range(RUNS)]
    best = {name: min(times[name] for times in rounds) for name in COMMANDS}
    for name, time in best.items():
        print(f"{name:<22} {time:5.2f} s  {time / best['analyze']:4.2f} times analyze")


if __name__ == "__main__":
    main()
