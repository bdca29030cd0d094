"""The pages, in the order of their tabs. A page is a component that takes the `Session`."""

from chargemarket.viz.dashboard.pages import audit, compare, data, lessons, live, play, sweep

PAGES = {
    "Live": live.page,
    "Compare": compare.page,
    "Sweep": sweep.page,
    "Audit": audit.page,
    "Play": play.page,
    "Lessons": lessons.page,
    "Data": data.page,
}
