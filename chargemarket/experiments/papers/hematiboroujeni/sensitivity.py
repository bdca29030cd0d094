"""How the menu's results move with its size, the site and the prices: Figures 8 to 12."""

import json
from typing import Any

import numpy as np
import pandas as pd

from chargemarket.domain.luck import Luck
from chargemarket.experiments.papers.hematiboroujeni.prices import (
    MONDAYS,
    SPREAD,
    day_of_prices,
)
from chargemarket.experiments.study import Chart, Study, paired, percent_change

_MENU = "mechanisms.v2g-menu.discharge_kwh"
_PANELS = {"profit": "Profit, AUD", "revenue": "Payments, AUD", "discharged_kwh": "Discharged, kWh"}
SMALL_SITE = {
    "drivers.sessions.cars_per_day": 30,
    "site.import_limit_kw": 180,
    "site.export_limit_kw": 180,
}


def reproduce(
    study: Study, base: dict[str, Any], tuned: dict[str, Any], menus: pd.DataFrame
) -> None:
    _menu_size(study, base)
    _feeder(study, base, tuned)
    _fleet(study, base)
    _mondays(study)
    _price_noise(study, menus)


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
    small: dict[str, Any] = {"seeds": 1, "set": SMALL_SITE} if study.quick else {}
    runs = study.sweep("mondays", cases=days, **small)
    runs["scheme"] = np.where(runs[_MENU] == "[0]", "Charge-only", "Menu")
    profit = runs.pivot_table("profit", "case", "scheme")
    gains = percent_change(profit["Menu"], profit["Charge-only"])
    study.claim(
        "Figure 11: share of the twelve Mondays on which discharge adds 1% to profit, %",
        100,
        [100 * (gains > 1).mean()],
        f"The paper says that its advantage holds all year; the 1% is ours. Here the median day "
        f"gains {gains.median():.1f}% and the best {gains.max():,.0f}%. {SPREAD}",
        neutral=None,
    )
    title, panels = "Figure 11: each month's first Monday", {"profit": "Profit, AUD"}
    study.charts.append(Chart("figure11", title, runs, "case", "", panels, "scheme", "bars"))


def _price_noise(study: Study, menus: pd.DataFrame) -> None:
    """Section 6.2.5: the schedules stand, and each step's wholesale price is scaled afterwards."""
    rows = []
    for menu in menus.to_dict("records"):
        costs = np.array(json.loads(menu["wholesale_costs"]))
        errors = Luck((menu["seed"],)).stream("price noise").normal(size=(1000, len(costs)))
        for noise in 10, 20, 30, 40, 50:
            change = -noise * errors @ costs / menu["profit"]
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
