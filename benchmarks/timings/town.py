"""A day of v2g-menu in a town of car parks: 100 drivers a site, each of whom asks three."""

from chargemarket import run
from timings.figure import Figure, peak_mb, promises_kept, timed
from timings.year import IN_PROPORTION


def day(sites):
    """The preset car-park, with a copy at each crossing, on a feeder whose flow is solved."""
    town = {
        "roads": {"columns": sites // 5, "rows": 5, "block_minutes": 2},
        "sites": {"Car park": {"count": sites}},
    }
    changes = {
        "town": town,
        "grid.feeder": {"substation": "A1", "load_kw": 1000 * sites},
        "drivers.sessions.cars_per_day": 100 * sites,
    }
    return timed(lambda: run("car-park", overrides=changes).summary)


def figures(given):
    (before, _), (seconds, summary), megabytes, (after, _) = day(10), day(50), peak_mb(), day(10)
    fifth = (before + after) / 2
    growth = seconds / (5 * fifth)
    yield Figure(
        "A town of 50 sites and 5,000 drivers, a day of `v2g-menu`",
        f"{seconds:.0f} s, {megabytes:.0f} MB; {growth:.2f} times the time a site",
        promises_kept(summary),
        "60 s, 1 GB, time in proportion",
        seconds < 60 and megabytes < 1000 and growth < IN_PROPORTION,
        f"10 sites: {fifth:.1f} s",
    )
