"""A year of 50 chargers and 60 cars a day under mpc, beside its first fifth."""

from chargemarket import Market
from timings.figure import Figure, promises_kept, scaled, timed
from timings.mpc import CHANGES
from timings.workdays import workdays


def days(count):
    return timed(lambda: Market(workdays(count, chargers=50), overrides=CHANGES).results().summary)


def figures(given):
    year = scaled(days, 365)
    yield Figure(
        "A year of 50 chargers under `mpc`",
        year.measured("day"),
        promises_kept(year.summary),
        "500 MB, time in proportion",
        year.megabytes < 500 and year.in_proportion,
        f"73 days: {year.fifth_seconds:.1f} s",
    )
