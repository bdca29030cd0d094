"""Power, prices and occupancy on one time axis."""

from collections import Counter

import numpy as np

from chargemarket.viz.dashboard import charts
from chargemarket.viz.dashboard.charts import Option
from chargemarket.viz.dashboard.run import Run
from chargemarket.viz.dashboard.words import OUTCOMES

_PANELS = ((0, 42), (42, 31), (73, 23))
"""The top and height of each, in percent."""
_HEADING = 8
_LEAST_KWH = 0.5
"""A price per kWh for less energy than this would only stretch the axis."""
_CROWD = 300
"""With more drivers than this, their marks are drawn smaller."""


def timeline(run: Run) -> Option:
    panels = [
        ("Power", "kW", _power(run)),
        ("Prices", f"{run.words.money_unit} per kWh", _prices(run)),
        ("Occupancy", "cars", _occupancy(run)),
    ]
    option: Option = {key: [] for key in ("title", "legend", "grid", "xAxis", "yAxis", "series")}
    for index, ((title, unit, series), (top, height)) in enumerate(
        zip(panels, _PANELS, strict=True)
    ):
        last = index == len(panels) - 1
        option["title"].append({"text": f"{title}, {unit}", "top": f"{top + 1.5}%"})
        option["legend"].append(charts.legend(series, top=f"{top + 1.5}%", left=140))
        option["grid"].append({"top": f"{top + _HEADING}%", "height": f"{height - _HEADING - 1}%"})
        option["xAxis"].append(
            charts.times(run.words.times, gridIndex=index, axisLabel={"show": last})
        )
        option["yAxis"].append(
            charts.amounts("", gridIndex=index, splitNumber=4 - index, minInterval=int(last))
        )
        option["series"] += [each | {"xAxisIndex": index, "yAxisIndex": index} for each in series]
    return option | {"tooltip": {"trigger": "axis"}}


def _power(run: Run) -> list[Option]:
    steps, site = run.results.site, run.results.scenario.world.site
    charging, discharging = np.zeros((2, len(steps)))
    for name, stay in run.stays.items():
        charging[stay] += np.maximum(run.cars_kw[name], 0)
        discharging[stay] += np.minimum(run.cars_kw[name], 0)
    storage = steps["storage_kw"].to_numpy()
    flows = [
        ("Load", steps["load_kw"].to_numpy(), "load", "drawn"),
        ("Cars", charging, "charging", "drawn"),
        ("Storage", np.maximum(storage, 0), "storage", "drawn"),
        ("Solar", -steps["solar_kw"].to_numpy(), "solar", "given"),
        ("V2G", discharging, "discharging", "given"),
        ("Storage", np.minimum(storage, 0), "storage", "given"),
    ]
    series = [
        charts.area(name, kw, tone, stack=side, stackStrategy="all")
        for name, kw, tone, side in flows
        if kw.any()
    ]
    peak_kw = run.so_far["peak_kw"][1:]
    series += [
        charts.stairs("Grid", steps["grid_kw"], "ink"),
        charts.stairs("Peak", peak_kw, "ink", "dotted"),
    ]
    # A limit far from anything that happened would only flatten the picture.
    if site.import_limit_kw <= 2 * peak_kw[-1]:
        limit_kw = np.full(len(steps), site.import_limit_kw)
        series.append(charts.stairs("Limit", limit_kw, "muted", "dashed"))
    return series


def _prices(run: Run) -> list[Option]:
    steps, offers = run.results.site, run.results.offers
    series = [charts.stairs("Buy", steps["buy"], "ink")]
    if run.results.scenario.world.site.export_limit_kw:
        series.append(charts.stairs("Sell", steps["sell"], "load"))
    offers = offers[offers["energy_kwh"] >= _LEAST_KWH]
    offers = offers.assign(
        step=run.steps(offers["start"]), rate=offers["price"] / offers["energy_kwh"]
    )
    # Each driver has one dot: the offer taken, or else the one that came closest.
    offers = offers.assign(gain=offers["worth"] - offers["price"])
    best = offers.sort_values(["chosen", "gain"], ascending=False).drop_duplicates("id")
    size = 7 if len(run.drivers) <= _CROWD else 5
    for name, taken in (("Offer taken", True), ("Offer refused", False)):
        points = best.loc[best["chosen"] == taken, ["step", "rate", "id"]].to_numpy().tolist()
        if points:
            tone, symbol = ("price", "circle") if taken else ("solar", "diamond")
            series.append(
                charts.dots(name, points, tone, symbol=symbol, symbolSize=size + 2 * (not taken))
            )
    return series


def _occupancy(run: Run) -> list[Option]:
    sessions, size = run.results.sessions, 9 if len(run.drivers) <= _CROWD else 6
    series = [charts.area("Plugged in", run.results.site["occupied"], "charging")]
    series[0]["areaStyle"] = {"opacity": 0.35}
    for outcome, tone, symbol in (
        ("declined", "solar", "diamond"),
        ("turned_away", "discharging", "triangle"),
    ):
        if lost := Counter(
            run.steps(sessions.loc[sessions["outcome"] == outcome, "start"]).tolist()
        ):
            series.append(
                charts.dots(OUTCOMES[outcome], lost.items(), tone, symbol=symbol, symbolSize=size)
            )
    return series
