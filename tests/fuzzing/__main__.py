"""Fuzz each target in a process of its own, under Numba's bounds checking and limits of memory and time.

make fuzz ARGS="block ivf --seconds 300"
make fuzz ARGS="ivf --case 1234"            (replays one case, with its traceback)
"""

import argparse
import faulthandler
import itertools
import logging
import multiprocessing
import os
import resource
import secrets
import signal
import sys
import tempfile
import time
import traceback
from pathlib import Path

os.environ["NUMBA_BOUNDSCHECK"] = "1"  # Numba reads it as it is imported
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from fuzzing.targets import TARGETS, run_case

MOST_MEMORY = 2 << 30
LONGEST_CASE_S = 10
LONGEST_COMPILE_S = 600
WARM_UP_CASES = 30


def fuzz(target, first, seconds, current):
    """`current` is shared with the parent, which can then name the case that killed this process."""
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
    faulthandler.enable()
    logging.disable(logging.WARNING)  # of refused input, which would bury the findings
    findings, end = set(), float("inf")
    with tempfile.TemporaryDirectory() as folder:
        for done in itertools.count():
            if done == WARM_UP_CASES:
                end = time.process_time() + seconds
            if time.process_time() > end:
                break
            current.value = first + done
            limit = LONGEST_COMPILE_S if done < WARM_UP_CASES else LONGEST_CASE_S
            signal.setitimer(signal.ITIMER_PROF, limit)  # of CPU time; its signal ends the process
            try:
                run_case(target, current.value, Path(folder))
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                if (finding := (type(error), place.filename, place.lineno)) not in findings:
                    findings.add(finding)
                    where = f"{Path(place.filename).name}:{place.lineno}"
                    print(f"{target} --case {current.value}: {error!r:.200} at {where}", flush=True)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    print(f"{target}: {done} cases, {len(findings)} findings, at most {peak} MiB", flush=True)
    sys.exit(bool(findings))


def supervise(target, first, seconds):
    """True if nothing was found."""
    context = multiprocessing.get_context("fork")
    current = context.RawValue("q", first)
    child = context.Process(target=fuzz, args=(target, first, seconds, current))
    child.start()
    child.join(LONGEST_COMPILE_S + 20 * seconds)  # a case may also wait for ever, and use no CPU time
    if child.is_alive():
        child.kill()
        child.join()
    if child.exitcode < 0:
        print(f"{target} --case {current.value}: ended by {signal.Signals(-child.exitcode).name}", flush=True)
    return child.exitcode == 0


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "targets", nargs="*", metavar="TARGET", help=f"all unless given: {', '.join(TARGETS)}"
    )
    parser.add_argument("--seconds", type=float, default=120, help="CPU time for each target")
    parser.add_argument("--first", type=int, default=secrets.randbelow(10**9), help="the first case's number")
    parser.add_argument("--case", type=int, help="run this case alone")
    options = parser.parse_args()
    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"{unknown.pop()} is not one of {', '.join(TARGETS)}")
    targets = options.targets or list(TARGETS)
    if options.case is None:
        clean = [supervise(target, options.first, options.seconds) for target in targets]
        sys.exit(not all(clean))
    with tempfile.TemporaryDirectory() as folder:
        run_case(targets[0], options.case, Path(folder))


main()
