"""A year of 50 chargers and 60 cars a day under mpc, beside its first fifth."""

from chargemarket import Market
from timings.figure import Figure, peak_mb, promises_kept, timed
from timings.mpc import CHANGES
from timings.workdays import workdays

IN_PROPORTION = 1.25
"""The most by which the time for a day may grow with the days."""


def figures(given):
    def days(count):
        return timed(
            lambda: Market(workdays(count, chargers=50), overrides=CHANGES).results().summary
        )

    (before, _), (seconds, summary), megabytes, (after, _) = (
        days(73),
        days(365),
        peak_mb(),
        days(73),
    )
    fifth = (before + after) / 2
    growth = seconds / (5 * fifth)
    yield Figure(
        "A year of 50 chargers under `mpc`",
        f"{seconds:.0f} s, {megabytes:.0f} MB; {growth:.2f} times the time a day",
        promises_kept(summary),
        "500 MB, time in proportion",
        megabytes < 500 and growth < IN_PROPORTION,
        f"73 days: {fifth:.1f} s",
    )
