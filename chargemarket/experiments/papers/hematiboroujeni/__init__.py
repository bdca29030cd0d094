"""The experiments of the V2G menu's paper."""

import json
from typing import Any

import numpy as np
import pandas as pd

from chargemarket.domain.luck import Luck
from chargemarket.experiments.papers.hematiboroujeni.prices import MONDAYS, day_of_prices
from chargemarket.experiments.study import Chart, Study, paired, percent_change
from chargemarket.model.results import Results

TITLE = "Hematiboroujeni, Le Bodic, Toosi and Wagner: Dynamic Menu-Based Pricing"
DATA = {"prices": "a folder of one region's AEMO price files for May 2024 to April 2025"}

_MENU = "mechanisms.v2g-menu.discharge_kwh"
_PANELS = {"profit": "Profit, AUD", "revenue": "Payments, AUD", "discharged_kwh": "Discharged, kWh"}
# Table 3: the menu's gain in exports and profit, and its cut in payments, in percent.
_TABLE_3 = {
    "Real-time": (87.3, 29.61, 13.7),
    "Flat": (None, 22.91, 18.47),
    "Hybrid": (235.72, 25.97, 9.59),
    "Charge-only": (None, 29.61, 17.01),
}
_SMALL_SITE = {
    "drivers.sessions.cars_per_day": 30,
    "site.import_limit_kw": 180,
    "site.export_limit_kw": 180,
}
_UNSTATED = "The paper gives no region, import adder or arrival profile."
_SPREAD = f"Discharge pays only where prices differ by more than wear and losses. {_UNSTATED}"


def reproduce(study: Study) -> None:
    real = study.data.get("prices")
    study.notes.append(
        "Prices are the user's AEMO files; cars are generated."
        if real
        else "Prices and cars are generated. For real prices, give --data prices=FOLDER."
    )
    base: dict[str, Any] = {"set": day_of_prices(MONDAYS[-1], real)}
    if study.quick:
        base = {"seeds": 4, "set": base["set"] | _SMALL_SITE}
    tuned = _tune(study, base)
    menus = _schemes(study, base, tuned)
    _menu_size(study, base)
    _feeder(study, base, tuned)
    _fleet(study, base)
    _mondays(study)
    _price_noise(study, menus)


def _tune(study: Study, base: dict[str, Any]) -> dict[str, Any]:
    """The overrides for each tariff with its best rates on the first seed."""
    tuned = {}
    for labels, results in study.results(
        "tuning", set=base["set"], cases=_coarse_grids(study.quick)
    ):
        name, tables = results.scenario.mechanism_name, results.scenario.table["mechanisms"]
        tuned[labels["case"]] = {"mechanism": name, f"mechanisms.{name}": tables[name]}
    return tuned


def _schemes(study: Study, base: dict[str, Any], tuned: dict[str, Any]) -> list[Results]:
    """Gives the menu's runs."""
    rows, hours, menus = [], [], []
    for labels, results in study.results("schemes", **base, cases=tuned):
        site, scenario = results.site, results.scenario
        energy = pd.DataFrame({"imported": site["grid_kw"], "exported": -site["grid_kw"]})
        energy = energy.clip(lower=0) * scenario.world.clock.step_hours
        by_hour = energy.groupby(site["time"].dt.hour.rename("hour")).sum()
        hours.append(by_hour.reset_index().assign(**labels))
        wear = scenario.world.population[0].wear_per_kwh * results.summary["discharged_kwh"]
        rows.append(results.summary | labels | {"exported": energy["exported"].sum(), "wear": wear})
        if labels["case"] == "Menu":
            menus.append(results)
    runs = pd.DataFrame(rows)
    runs["cost_per_kwh"] = (runs["revenue"] + runs["wear"]) / runs["delivered_kwh"]
    _table_3(study, runs)
    panels = {"profit": "Profit, AUD", "revenue": "Payments, AUD", "exported": "Exported, kWh"}
    costs = {"revenue": "Payments, AUD", "wear": "Wear, AUD", "cost_per_kwh": "Both, AUD per kWh"}
    flows = {"imported": "Imported, kWh", "exported": "Exported, kWh"}
    study.charts += [
        Chart(
            "figure5", "Figure 5: the menu and its baselines", runs, "case", "", panels, kind="bars"
        ),
        Chart("figure6", "Figure 6: what drivers bear", runs, "case", "", costs, kind="bars"),
        Chart(
            "figure7",
            "Figure 7: the day at the meter",
            pd.concat(hours),
            "hour",
            "Hour",
            flows,
            "case",
        ),
    ]
    return menus


def _coarse_grids(quick: bool) -> dict[str, Any]:
    rates = "mechanisms.posted-price."
    markups = {f"{rates}markup": [0.1, 0.15, 0.2]}
    grids = {
        "Real-time": markups | {f"{rates}discharge_markdown": 0.05},
        "Flat": {f"{rates}price": [0.25, 0.3], f"{rates}discharge_price": 0.2},
        "Hybrid": markups | {f"{rates}discharge_price": 0.2},
    }
    return grids if quick else {}


def _table_3(study: Study, runs: pd.DataFrame) -> None:
    exported, profit, paid = (
        paired(runs, "case", key) for key in ("exported", "profit", "revenue")
    )
    paid_for = paired(runs.assign(total=runs["revenue"] + runs["wear"]), "case", "total")
    for name, (more_export, more_profit, less_paid) in _TABLE_3.items():
        against = f"against {name.lower()}, %"
        if more_export:
            why = f"Seeds in which the baseline exports nothing are left out. {_UNSTATED}"
            gain = percent_change(exported["Menu"], exported[name])
            study.claim(f"Table 3: more export {against}", more_export, gain, why)
        why = (
            _SPREAD
            if name == "Charge-only"
            else f"One rate for all leaves surplus or loses cars. {_UNSTATED}"
        )
        gain = percent_change(profit["Menu"], profit[name])
        study.claim(f"Table 3: more profit {against}", more_profit, gain, why)
        why = "The menu charges all that a contract is worth; only wear lowers its payments."
        cut = -percent_change(paid["Menu"], paid[name])
        study.claim(f"Table 3: lower payments {against}", less_paid, cut, why)
    study.claim(
        "Figure 6: payments plus wear, menu less the cheapest tariff, AUD",
        "below",
        paid_for["Menu"] - paid_for[["Real-time", "Flat", "Hybrid"]].min(axis=1),
        "Under the menu they add up to the drivers' whole value, but for unused allowance.",
    )


def _menu_size(study: Study, base: dict[str, Any]) -> None:
    runs = study.sweep("menu_size", **base)
    runs["options"] = [len(json.loads(menu)) for menu in runs[_MENU]]
    profit = paired(runs, "options", "profit")
    study.claim(
        "Figure 8: profit with 7 options less that with 1, AUD", "above", profit[7] - profit[1]
    )
    study.claim(
        "Figure 8: gain from 1 to 7 options less that from 7 to 11, AUD",
        "above",
        2 * profit[7] - profit[1] - profit[11],
    )
    title = "Figure 8: the size of the menu"
    study.charts.append(Chart("figure8", title, runs, "options", "Options", _PANELS))


def _feeder(study: Study, base: dict[str, Any], tuned: dict[str, Any]) -> None:
    key = "site.import_limit_kw"
    runs = study.sweep("feeder", **base, cases=tuned, vary={key: [60, 180]} if study.quick else {})
    profit = paired(runs[runs[key] == runs[key].min()], "case", "profit")
    study.claim(
        f"Figure 9: profit at {runs[key].min()} kW, menu less the best tariff, AUD",
        "above",
        profit["Menu"] - profit.drop(columns="Menu").max(axis=1),
        "The paper's limits are shown only in its figure. Only the import limit is varied here.",
    )
    title = "Figure 9: the feeder's limit"
    study.charts.append(Chart("figure9", title, runs, key, "Import limit, kW", _PANELS, "case"))


def _fleet(study: Study, base: dict[str, Any]) -> None:
    key = "drivers.sessions.cars_per_day"
    runs = study.sweep("fleet", **base, vary={key: [15, 45]} if study.quick else {})
    for cars in runs[key].min(), runs[key].max():
        profit = paired(runs[runs[key] == cars], "case", "profit")
        gain = profit["Menu"] - profit["Charge-only"]
        study.claim(f"Figure 10: profit from discharge with {cars} cars, AUD", "above", gain)
    study.charts.append(
        Chart("figure10", "Figure 10: the fleet", runs, key, "Cars", _PANELS, "case")
    )


def _mondays(study: Study) -> None:
    days = {f"{day:%b %y}": day_of_prices(day, study.data.get("prices")) for day in MONDAYS}
    small = {"seeds": 1, "set": _SMALL_SITE} if study.quick else {}
    runs = study.sweep("mondays", cases=days, **small)
    runs["scheme"] = np.where(runs[_MENU] == "[0]", "Charge-only", "Menu")
    profit = runs.pivot_table("profit", "case", "scheme")
    gains = percent_change(profit["Menu"], profit["Charge-only"])
    study.claim(
        "Figure 11: share of the twelve Mondays on which discharge adds 1% to profit, %",
        100,
        [100 * (gains > 1).mean()],
        f"The paper says that its advantage holds all year; the 1% is ours. Here the median day "
        f"gains {gains.median():.1f}% and the best {gains.max():,.0f}%. {_SPREAD}",
        neutral=None,
    )
    title, panels = "Figure 11: each month's first Monday", {"profit": "Profit, AUD"}
    study.charts.append(Chart("figure11", title, runs, "case", "", panels, "scheme", "bars"))


def _price_noise(study: Study, menus: list[Results]) -> None:
    """Section 6.2.5: the schedules stand, and each step's wholesale price is scaled afterwards."""
    rows = []
    for results in menus:
        site, summary = results.site, results.summary
        hours = results.scenario.world.clock.step_hours
        wholesale_cost = (site["sell"] * site["grid_kw"]).to_numpy() * hours
        errors = Luck((summary["seed"],)).stream("price noise").normal(size=(1000, len(site)))
        for noise in 10, 20, 30, 40, 50:
            change = -noise * errors @ wholesale_cost / summary["profit"]
            spread = {"deviation": np.abs(change).mean(), "falls": 100 * (change < -5).mean()}
            rows.append({"noise": noise, "median": np.median(change), **spread})
    runs = pd.DataFrame(rows)
    mild, wild = runs[runs["noise"] == 10], runs[runs["noise"] == 50]
    why = (
        "It follows the wholesale bill's size beside profit, which depends on the region's prices."
    )
    for claim, paper, samples in (
        ("mean absolute change in profit at 10% noise", 2.42, mild["deviation"]),
        ("chance that profit falls by 5% at 10% noise", 4.9, mild["falls"]),
    ):
        study.claim(f"Figure 12: {claim}, %", paper, samples, why, neutral=None)
    claim = "Figure 12: change in median profit at 50% noise, %"
    why = "Profit is linear in the noise, so this holds for any mechanism."
    study.claim(claim, 0, wild["median"], why, tolerance=0.35)  # 496 to 499 against 497.29
    panels = {"deviation": "Mean change in profit, %", "falls": "Chance of a 5% fall, %"}
    study.charts.append(
        Chart("figure12", "Figure 12: price noise", runs, "noise", "Noise, %", panels)
    )
