"""A row of the table, and the ways to measure one."""

import resource
import sys
import time
from typing import NamedTuple

_IN_PROPORTION = 1.25
"""The most by which the time for a unit of work may grow with the work."""


class Check(NamedTuple):
    """How the answers were found to be right, or wrong."""

    words: str
    passed: bool


class Figure(NamedTuple):
    name: str
    measured: str
    check: Check
    target: str = ""
    holds: bool = True
    baseline: str = ""

    def row(self):
        holds = self.target and ("yes" if self.holds else "**no**")
        answers = self.check.words if self.check.passed else f"**wrong**: {self.check.words}"
        cells = self.name, self.measured, self.target, holds, self.baseline, answers
        return f"| {' | '.join(cells)} |"


def timed(work, *arguments, **options):
    """The CPU seconds that the work takes, and its result."""
    began = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - began, result


def quickest(repeats, *works):
    """The quickest result of each work. They take turns, so that a busy spell slows them alike.

    A work returns its seconds first.
    """
    rounds = [[work() for work in works] for _ in range(repeats)]
    return [min(tries, key=lambda result: result[0]) for tries in zip(*rounds, strict=True)]


class Scaled(NamedTuple):
    """A large run, beside the mean time of one a fifth of its size."""

    seconds: float
    summary: dict
    megabytes: float
    fifth_seconds: float

    @property
    def growth(self):
        return self.seconds / (5 * self.fifth_seconds)

    @property
    def in_proportion(self):
        return self.growth < _IN_PROPORTION

    def measured(self, unit):
        size = f"{self.seconds:.0f} s, {self.megabytes:.0f} MB"
        return f"{size}; {self.growth:.2f} times the time a {unit}"


def scaled(work, size):
    """`work(size)` returns its seconds and a summary. A fifth of it runs before and after."""
    before, _ = work(size // 5)
    seconds, summary = work(size)
    megabytes = peak_mb()
    after, _ = work(size // 5)
    return Scaled(seconds, summary, megabytes, (before + after) / 2)


def peak_mb():
    """This process's peak memory so far."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def promises_kept(*summaries):
    short_kwh = sum(summary["shortfall_kwh"] for summary in summaries)
    served = sum(summary["served"] for summary in summaries)
    return Check(f"{served:,} served, {short_kwh:.3g} kWh short", served > 0 and short_kwh < 1e-3)
