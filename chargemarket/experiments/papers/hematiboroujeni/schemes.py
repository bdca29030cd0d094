"""The menu against its baselines: Table 3, and Figures 5 to 7."""

import json
from typing import Any

import pandas as pd

from chargemarket.experiments.papers.hematiboroujeni.prices import (
    SPREAD,
    UNSTATED,
)
from chargemarket.experiments.study import Chart, Study, paired, percent_change, unpacked
from chargemarket.model.market import run
from chargemarket.scenarios.scenario import Scenario

# Table 3: the menu's gain in exports and profit, and its cut in payments, in percent.
_TABLE_3 = {
    "Real-time": (87.3, 29.61, 13.7),
    "Flat": (None, 22.91, 18.47),
    "Hybrid": (235.72, 25.97, 9.59),
    "Charge-only": (None, 29.61, 17.01),
}


def tune(study: Study, base: dict[str, Any]) -> dict[str, Any]:
    """The overrides for each tariff with its best rates on the first seed."""
    runs = study.sweep("tuning", _tuned, set=base["set"], cases=_coarse_grids(study.quick))
    return dict(zip(runs["case"], map(json.loads, runs["overrides"]), strict=True))


def compare(study: Study, base: dict[str, Any], tuned: dict[str, Any]) -> pd.DataFrame:
    """Gives the menu's runs."""
    runs = study.sweep("schemes", _measure, **base, cases=tuned)
    runs["cost_per_kwh"] = (runs["revenue"] + runs["wear"]) / runs["delivered_kwh"]
    _table_3(study, runs)
    panels = {"profit": "Profit, AUD", "revenue": "Payments, AUD", "exported": "Exported, kWh"}
    costs = {"revenue": "Payments, AUD", "wear": "Wear, AUD", "cost_per_kwh": "Both, AUD per kWh"}
    for name, title, figures in (
        ("figure5", "Figure 5: the menu and its baselines", panels),
        ("figure6", "Figure 6: what drivers bear", costs),
    ):
        study.charts.append(Chart(name, title, runs, "case", "", figures, kind="bars"))
    title, hours = "Figure 7: the day at the meter", unpacked(runs, "hours", "case")
    flows = {"imported": "Imported, kWh", "exported": "Exported, kWh"}
    study.charts.append(Chart("figure7", title, hours, "hour", "Hour", flows, "case"))
    return runs[runs["case"] == "Menu"]


def _tuned(scenario: Scenario) -> dict[str, Any]:
    name, tables = scenario.mechanism_name, run(scenario).scenario.table["mechanisms"]
    return {"overrides": {"mechanism": name, f"mechanisms.{name}": tables[name]}}


def _measure(scenario: Scenario) -> dict[str, Any]:
    results, world = run(scenario), scenario.world
    site = results.site
    bought_kwh = site["grid_kw"] * world.clock.step_hours
    flows = pd.DataFrame({"imported": bought_kwh, "exported": -bought_kwh}).clip(lower=0)
    return results.summary | {
        "exported": flows["exported"].sum(),
        "wear": world.population[0].wear_per_kwh * results.summary["discharged_kwh"],
        "hours": flows.groupby(site["time"].dt.hour.rename("hour")).sum().reset_index(),
        "wholesale_costs": site["sell"] * bought_kwh,
    }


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
            why = f"Seeds in which the baseline exports nothing are left out. {UNSTATED}"
            gain = percent_change(exported["Menu"], exported[name])
            study.claim(f"Table 3: more export {against}", more_export, gain, why)
        why = (
            SPREAD
            if name == "Charge-only"
            else f"One rate for all leaves surplus or loses cars. {UNSTATED}"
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
