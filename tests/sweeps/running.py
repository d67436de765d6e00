"""Runs many draws of a sweep, each under a limit of processor time, and counts how they end."""

import signal
import time
from collections import Counter

from stablepop_sym import InputError, StablePopError


class TooSlow(BaseException):
    pass


def _stop(*_):
    raise TooSlow


def run(seeds, draw, figures, errors, seconds):
    """`figures` are the package's for a draw, and `errors` names those of them that the plain method contradicts."""
    counts = Counter()
    signal.signal(signal.SIGPROF, _stop)
    for seed in seeds:
        case, began, stage, spent = draw(seed), time.process_time(), "too slow", 0.0
        signal.setitimer(signal.ITIMER_PROF, seconds, 1)
        try:
            found = figures(case)
            stage, spent = "no reference", time.process_time() - began
            detail = errors(case, found)
            outcome = "wrong" if detail else "agreed"
        except TooSlow:
            outcome, detail = stage, ""
        except StablePopError as error:
            outcome, detail = "refused" if isinstance(error, InputError) else "failed", error
        except Exception as error:
            outcome, detail = "crashed" if stage == "too slow" else stage, repr(error)
        signal.setitimer(signal.ITIMER_PROF, 0)
        counts[outcome] += 1
        print(
            seed, outcome, f"{spent:.1f}/{time.process_time() - began:.1f} s", case, detail or "", flush=True
        )
    print(dict(counts))
