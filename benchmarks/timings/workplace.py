"""A campus month under price-power, and an office month under CONSENT with 10 futures."""

from chargemarket import run
from timings.afresh import race, watched
from timings.figure import Figure, peak_mb, promises_kept, timed


def figures(given):
    yield month("`price-power`, a campus month", *timed(lambda: run("campus").summary), most=5)
    office = watched("office", every=10)
    yield month("`consent`, an office month", office.seconds, office.summary, most=60)
    sample, menus = race(office.menus), office.menu_seconds
    yield Figure(
        "`consent`, the slowest menu at 10 futures",
        f"{max(menus):.3f} s (mean {sum(menus) / len(menus):.3f} s)",
        sample.check,
        "0.25 s",
        max(menus) < 0.25,
        sample.baseline,
    )


def month(name, seconds, summary, most):
    return Figure(
        name,
        f"{seconds:.1f} s, {peak_mb():.0f} MB",
        promises_kept(summary),
        f"{most} s, 500 MB",
        seconds < most and peak_mb() < 500,
    )
