"""The pages, in the order of their tabs. A page is a component that takes the `Session`."""

from chargemarket.viz.dashboard.pages import compare, data, live, play

PAGES = {
    "Live": live.page,
    "Compare": compare.page,
    "Play": play.page,
    "Data": data.page,
}
