"""The charging policy's experiments: Tables 4 and 10 to 13."""

import json
from typing import Any

import pandas as pd

from chargemarket.experiments.papers.consent.setting import ADDED_COST, SITE, Setting
from chargemarket.experiments.study import Chart, Study, paired, percent_change

_RULES = (
    "With no limit to share out, LLF and EDF charge as ReqCharge does. The paper's leave cars "
    "short, so they work under a cap that it does not state."
)
_UNANNOUNCED = (
    "A car that leaves unannounced is short of whatever its plan had put off. The paper's MPC "
    "misses exactly what its oracle does, as if it were told."
)
_UNDELIVERED = f"MC-MPC also saves the energy that it fails to deliver (Table 13). {SITE}"
# Tables 10 and 11: the mean monthly cost, and the peak shaved from MaxCharge's in kW.
_TABLE_10 = {"Oracle": 8645, "LLF": 8899, "EDF": 8900, "ReqCharge": 8975, "MaxCharge": 9257}
_MPC_COST = 8785
_TABLE_11 = {"Oracle": 28.37, "MC-MPC": 27.91, "LLF": 15.04, "ReqCharge": 9.25}
# Tables 12 and 13: the costs of the oracle, MC-MPC and ReqCharge, and the kWh that MC-MPC misses.
_UPSETS = {
    "departure_sd_hours": ("Departures", (7086, 7334, 7534), 9.31),
    "request_shift": ("Requests", (6882, 7073, 7246), 0.49),
    "load_noise": ("Load noise", (8281, 8534, 8699), 26.5),
    "price_spike": ("Price spike", (7040, 7238, 7395), None),  # Table 13 repeats the costs here
    "fleet_scale": ("Double fleet", (7089, 7288, 7395), 0.0),
}


def reproduce(study: Study, setting: Setting) -> None:
    cases = {"MC-MPC": {"operator.refine": setting.days > 1}}
    _table_4(study, setting)
    _tables_10_and_11(study, setting, cases)
    _tables_12_and_13(study, setting, cases)


def _table_4(study: Study, setting: Setting) -> None:
    runs = setting.monthly(study.sweep("assignment", set=setting.site))
    cost = paired(runs, "case", "building_cost")
    more = cost.drop(columns="Two-way first").sub(cost["Two-way first"], axis=0)
    ties = "A tie matters only when cars arrive in one step for the last two-way charger."
    peak = f"It matters only if cars are parked at the building's peak, to shave it. {SITE}"
    for name, paper, why in (
        ("Ties by capacity", 0.0, ties),
        ("Ties at random", 0.56, ties),
        ("Any charger", 3.07, peak),
        ("One-way first", 103.49, peak),
    ):
        study.claim(f"Table 4: {name.lower()}, change in cost, USD a month", paper, more[name], why)
    title = "Table 4: other ways to assign chargers"
    panels = {"value": "Cost over two-way first with ties by departure, USD a month"}
    study.charts.append(Chart("table4", title, more.melt(), "case", "", panels, kind="bars"))


def _tables_10_and_11(study: Study, setting: Setting, cases: dict[str, Any]) -> None:
    """The samples are the months."""
    rows = []
    for labels, results in study.results(
        "schedulers", set=setting.charging, cases=cases, vary={"time.start": setting.mondays}
    ):
        short = results.sessions["promised_kwh"] - results.sessions["delivered_kwh"] > 1e-4
        rows.append(results.summary | labels | {"cars_short": setting.repeats * short.sum()})
    runs = setting.monthly(pd.DataFrame(rows))
    cost, peak_kw, cars_short = (
        runs.pivot_table(figure, "time.start", "case")
        for figure in ("building_cost", "billed_kw", "cars_short")
    )
    for name, paper in _TABLE_10.items():
        study.claim(
            f"Table 10: MC-MPC against {name}, cost, %",
            round(100 * (_MPC_COST / paper - 1), 2),
            percent_change(cost["MC-MPC"], cost[name]),
            _RULES if name in ("LLF", "EDF") else SITE,
        )
    for name, shaved_kw in _TABLE_11.items():
        claim = f"Table 11: {name}, peak shaved from MaxCharge's, kW"
        why = _RULES if name == "LLF" else SITE
        study.claim(claim, shaved_kw, peak_kw["MaxCharge"] - peak_kw[name], why)
    claim = "Table 11: {}, cars left short a month"
    study.claim(claim.format("MC-MPC"), 0, cars_short["MC-MPC"], "Promises are hard constraints.")
    study.claim(claim.format("LLF"), 0.7, cars_short["LLF"], _RULES)
    runs["shaved_kw"] = runs["time.start"].map(peak_kw["MaxCharge"]) - runs["billed_kw"]
    panels = {
        "added_cost": ADDED_COST,
        "shaved_kw": "Peak shaved from MaxCharge's, kW",
    }
    title = "Tables 10 and 11: the schedulers, with intervals over the months"
    study.charts.append(Chart("table10", title, runs, "case", "", panels, kind="bars"))


def _tables_12_and_13(study: Study, setting: Setting, cases: dict[str, Any]) -> None:
    runs = setting.monthly(study.sweep("upsets", set=setting.charging, cases=cases))
    runs["upset"] = [_UPSETS[next(iter(json.loads(each)))][0] for each in runs["disturbances"]]
    for upset, (oracle, mpc, rule), _ in _UPSETS.values():
        cost = paired(runs[runs["upset"] == upset], "case", "building_cost")
        for name, paper in ("Oracle", oracle), ("ReqCharge", rule):
            claim = f"Table 12: {upset.lower()}, MC-MPC against {name}, cost, %"
            change = percent_change(cost["MC-MPC"], cost[name])
            why = _UNDELIVERED if upset == "Departures" else SITE
            study.claim(claim, round(100 * (mpc / paper - 1), 2), change, why)
    missing_kwh = paired(runs[runs["case"] == "MC-MPC"], "upset", "missing_kwh")
    kept = "Requests are cut to what a charger can deliver, and are then hard constraints."
    for upset, _, paper_kwh in _UPSETS.values():
        if paper_kwh is not None:
            claim = f"Table 13: {upset.lower()}, MC-MPC's missing energy, kWh a month"
            why = _UNANNOUNCED if upset == "Departures" else kept
            study.claim(claim, paper_kwh, missing_kwh[upset], why)
    for name, title, figure, label in (
        ("table12", "Table 12: costs", "added_cost", ADDED_COST),
        ("table13", "Table 13: missing energy", "missing_kwh", "kWh a month"),
    ):
        title += " when the unexpected happens"
        study.charts.append(Chart(name, title, runs, "upset", "", {figure: label}, "case", "bars"))
