"""A day of v2g-menu in a town of car parks: 100 drivers a site, each of whom asks three."""

from chargemarket import run
from timings.figure import Figure, promises_kept, scaled, timed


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
    town = scaled(day, 50)
    yield Figure(
        "A town of 50 sites and 5,000 drivers, a day of `v2g-menu`",
        town.measured("site"),
        promises_kept(town.summary),
        "60 s, 1 GB, time in proportion",
        town.seconds < 60 and town.megabytes < 1000 and town.in_proportion,
        f"10 sites: {town.fifth_seconds:.1f} s",
    )
