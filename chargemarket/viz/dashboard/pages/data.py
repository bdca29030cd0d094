"""Data: bring your own files, and take the scenario and its results away."""

from pathlib import PurePath

import numpy as np
from solara.core import component

from chargemarket.scenarios.readers.source import Source
from chargemarket.scenarios.scenario import Scenario
from chargemarket.viz.dashboard import charts
from chargemarket.viz.dashboard.components import (
    Element,
    box,
    card,
    chart,
    status,
)
from chargemarket.viz.dashboard.session import Session
from chargemarket.viz.dashboard.transfers import download, upload, zipped
from chargemarket.viz.dashboard.uploads import SLOTS
from chargemarket.viz.dashboard.words import Words


@component
def page(session: Session) -> Element:
    sources = box("pair", *(_source(session, key) for key in SLOTS))
    return box("page done", status(session.run), box("content stack", sources, _downloads(session)))


def _source(session: Session, key: str) -> Element:
    scenario, slot = session.setup.scenario, SLOTS[key]
    table, name = key.split(".")
    given = getattr(getattr(scenario.settings, table), name)

    def receive(name: str, data: bytes, options: str) -> None:
        session.change(lambda setup: setup.uploaded(key, name, data, options))

    fault = session.setup.faults.get(f"upload:{key}", "")
    drop = upload(f"Upload {slot.title.lower()}", f"Columns: {slot.columns}", receive, fault)
    paths = given.file if isinstance(given, Source) else (given,)
    origin = ", ".join(path.name for path in paths if isinstance(path, PurePath))
    if scenario.town and table != "drivers":
        origin = ", ".join(filter(None, [origin, "for each site that has none of its own"]))
    return card(slot.title, _preview(scenario, key), drop, note=origin, classes="source")


def _preview(scenario: Scenario, key: str) -> Element:
    world, words = scenario.world, Words(scenario)
    kw = "kW, all sites" if scenario.town else "kW"
    arrivals = np.bincount([each.need.start for each in world.drivers], minlength=world.clock.steps)
    values, unit, tone = {
        "drivers.sessions": (arrivals, f"Arrivals, {len(world.drivers):,} in all", "charging"),
        "tariff.buy": (world.tariff.buy, f"{words.money_unit} per kWh", "price"),
        "site.load": (world.site.load_kw, kw, "load"),
        "site.solar": (world.site.solar_kw, kw, "solar"),
    }[key]
    title = SLOTS[key].title
    if not values.any():
        return box("nothing note", f"No {title.lower()} in this run")
    option = charts.plot(
        charts.times(words.times),
        charts.amounts(unit, minInterval=int(values is arrivals)),
        [charts.area(title, values, tone)],
    )
    return chart(option | {"legend": {"show": False}}, f"{title} in each step")


def _downloads(session: Session) -> Element:
    scenario, run = session.setup.scenario, session.run.value
    toml = scenario.toml().encode()
    own = download("Scenario", "scenario.toml", lambda: toml)
    if scenario.files:
        files = {"scenario.toml": toml, **scenario.files}
        own = download("Scenario", "scenario.zip", lambda: zipped(files))
    buttons = [own.key("scenario")]
    if run and session.run.state == "done":  # on the left, so that its coming moves no button
        results = download("Results", "results.zip", lambda: zipped(run.results.files()))
        buttons.insert(0, results.key("results"))
    return box(
        "card rigid downloads",
        box(
            "",
            box("", "Take it with you", tag="h2"),
            box(
                "note",
                "Unzip if need be, and ",
                box("", "chargemarket run scenario.toml", tag="samp"),
                " gives the same figures.",
                tag="p",
            ),
        ),
        box("buttons", *buttons),
        tag="section",
    )
