"""`chargemarket --help`, beside a Python that does nothing."""

import resource
import subprocess
import sys
from functools import partial

from timings.figure import Check, Figure, quickest


def figures(given):
    ours, bare = partial(python, "-m", "chargemarket", "--help"), partial(python, "-c", "pass")
    (seconds, output), (baseline, _) = quickest(5, ours, bare)
    yield Figure(
        "`chargemarket --help`",
        f"{seconds:.2f} s",
        Check("lists the commands", "compare" in output),
        "0.3 s",
        seconds < 0.3,
        f"Python alone: {baseline:.2f} s",
    )


def python(*arguments):
    before = children_seconds()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
    return children_seconds() - before, done.stdout


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
