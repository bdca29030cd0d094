"""The negotiation's experiments: Tables 1 to 3, and Figures 2 and 9 to 13."""

import time
from collections.abc import Callable
from typing import Any

import pandas as pd

from chargemarket.experiments.papers.consent import choices
from chargemarket.experiments.papers.consent.setting import ADDED_COST, SITE, Setting
from chargemarket.experiments.study import Chart, Study, paired, percent_change
from chargemarket.model.market import Market
from chargemarket.model.results import Results
from chargemarket.scenarios.scenario import load_scenario

Runs = list[tuple[dict[str, Any], Results]]

_PANELS = {
    "added_cost": ADDED_COST,
    "user_price": "Drivers' cost, USD per kWh",
    "rejected": "Rejecting, %",
}
# Table 2: the factors on the costs of a point of charge and of a minute, and then CONSENT's change
# in the building's cost, the drivers' cost per kWh and the percentage who reject.
_TABLE_2 = {
    "More flexible": ((0.75, 0.75), (-169, 0.021, -2.66)),
    "Range-sensitive": ((1.5, 1.0), (-169, 0.018, 1.10)),
    "Time-sensitive": ((1.0, 1.5), (-85, 0.017, 0.88)),
    "Less flexible": ((1.25, 1.25), (12, 0.028, 0.66)),
}
_MEASURES = {
    "building_cost": "building's cost, USD a month",
    "user_price": "drivers' cost, USD per kWh",
    "rejected": "rejections, points",
}
_LOGIT = (
    "Under Eq. 5's logit it depends on the dollars at stake in a visit, and so on the cars' needs."
)
_AT_COST = (
    "At a share of 1 drivers pay their expected marginal cost, so the building at best breaks "
    "even. It loses on peaks that are foreseen and never come, and on the wear of Eq. 20's "
    "overfilling, which no price counts."
)
_MENU = "The paper only cites its menu, so the discounts are ours."


def reproduce(study: Study, setting: Setting) -> None:
    policies = list(study.results("policies", set=setting.negotiating))
    survey = [(labels | {"tastes": "Survey"}, results) for labels, results in policies]
    tastes = [run for run in survey if run[0]["case"] in ("CONSENT", "Fixed menu")]
    tastes += _other_tastes(study, setting)
    _table_1(study, _measured(policies, setting))
    _table_2(study, _measured(tastes, setting))
    _table_3(study, setting, _measured(_under_consent(policies), setting))
    _figure_2(study, setting)
    _figures_9_to_11(study, _under_consent(policies))
    _figure_12(study, _under_consent(tastes))
    _figure_13(study, _under_consent(policies))


def scaled_types(per_point: float, per_minute: float) -> dict[str, Any]:
    """The survey's types, with each driver's two costs multiplied by these."""
    types: dict[str, Any] = load_scenario("office").table["drivers"]["types"]
    for kind in types.values():
        for name, factor in (("cost_per_soc_point", per_point), ("cost_per_minute", per_minute)):
            if isinstance(cost := kind[name], dict):
                cost |= {part: round(factor * cost[part], 9) for part in ("mean", "sd")}
            else:
                kind[name] = round(factor * cost, 9)
    return types


def _other_tastes(study: Study, setting: Setting) -> Runs:
    chosen = ["More flexible", "Less flexible"] if study.quick else list(_TABLE_2)
    populations = [scaled_types(*_TABLE_2[name][0]) for name in chosen]
    runs = study.results("tastes", set=setting.negotiating, vary={"drivers.types": populations})
    return [
        (labels | {"tastes": chosen[populations.index(labels["drivers.types"])]}, results)
        for labels, results in runs
    ]


def _under_consent(runs: Runs) -> Runs:
    return [run for run in runs if run[0]["case"] == "CONSENT"]


def _measured(runs: Runs, setting: Setting) -> pd.DataFrame:
    return setting.monthly(pd.DataFrame([results.summary | labels for labels, results in runs]))


def _gathered(runs: Runs, measure: Callable[[Results], pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(
        measure(results).assign(seed=labels["seed"], tastes=labels.get("tastes"))
        for labels, results in runs
    )


def _table_1(study: Study, runs: pd.DataFrame) -> None:
    fixed = runs[runs["case"] == "Fixed price"]
    unpaid = fixed["building_cost"] + fixed["user_cost"]
    free = fixed.assign(case="Free", building_cost=unpaid, user_price=0.0)
    free["added_cost"] += fixed["user_cost"]
    first = runs["case"] == "Uncoordinated"
    runs = pd.concat([runs[first], free, runs[~first]])
    cost, added, price, rejected = (
        paired(runs, "case", key) for key in ("building_cost", *_PANELS)
    )
    for policy, paper, why in (
        ("Uncoordinated", 521.0, SITE),
        ("Free", 301, SITE),
        ("Fixed price", -27, f"It is the change in the peak, plus the wear paid for. {SITE}"),
        ("Utility price", -71, _AT_COST),
        ("CONSENT", -4, _AT_COST),
    ):
        claim = f"Table 1: {policy}, building's cost less that without cars, USD a month"
        study.claim(claim, paper, added[policy], why)
    for policy, paper in ("Uncoordinated", -5.83), ("Free", -3.47):
        claim = f"Table 1: CONSENT against {policy.lower()} charging, building's cost, %"
        why = f"Most of this is that drivers pay at all. {SITE}"
        study.claim(claim, paper, percent_change(cost["CONSENT"], cost[policy]), why)
    claim = "Table 1: CONSENT, drivers' cost, USD per kWh, beside the tariff's 0.178"
    why = "Drivers pay their marginal cost, which is below the tariff where they shave a peak."
    study.claim(claim, 0.138, price["CONSENT"], why, neutral=0.178)
    claim = "Table 1: CONSENT less the fixed menu, drivers' cost, USD per kWh"
    study.claim(claim, -0.019, price["CONSENT"] - price["Fixed menu"], _MENU)
    claim = "Table 1: no reject option less CONSENT, drivers' cost, USD per kWh"
    why = "It rises only by as much as the rejected offers are dearer than the rest."
    study.claim(claim, 0.027, price["No reject"] - price["CONSENT"], why)
    study.claim("Table 1: CONSENT, rejections, %", 21.99, rejected["CONSENT"], _LOGIT, neutral=None)
    claim = "Table 1: CONSENT less the fixed menu, rejections, points"
    study.claim(claim, -12.9, rejected["CONSENT"] - rejected["Fixed menu"], _MENU)
    title = "Table 1: the policies"
    study.charts.append(Chart("table1", title, runs, "case", "", _PANELS, kind="bars"))


def _table_2(study: Study, runs: pd.DataFrame) -> None:
    own = runs[runs["case"] == "CONSENT"]
    why = (
        "Tastes change no offer, only the chance of taking it, so few choices change. In the paper "
        "the drivers' cost rises by 12% or more whichever way tastes move."
    )
    for name in own["tastes"].unique()[1:]:
        for (figure, words), paper in zip(_MEASURES.items(), _TABLE_2[name][1], strict=True):
            found = paired(own, "tastes", figure)
            claim = f"Table 2: {name.lower()} drivers, change in {words}"
            study.claim(claim, paper, found[name] - found["Survey"], why)
    title = "Table 2: drivers of other tastes"
    study.charts.append(Chart("table2", title, runs, "tastes", "", _PANELS, "case", "bars"))


def _table_3(study: Study, setting: Setting, full_share: pd.DataFrame) -> None:
    key = "mechanisms.consent.share"
    fewer = {key: [0.5, 0.1]} if study.quick else {}
    runs = setting.monthly(study.sweep("sharing", set=setting.negotiating, vary=fewer))
    runs = pd.concat([full_share.assign(**{key: 1.0}), runs])
    why = f"It is in proportion to the savings that there are to share. {SITE}"
    for (figure, words), paper in zip(_MEASURES.items(), (-82.4, 0.04, 4.89), strict=True):
        found = paired(runs, key, figure)
        claim = f"Table 3: sharing 10% instead of all, change in {words}"
        study.claim(claim, paper, found[0.1] - found[1.0], why)
    title = "Table 3: the drivers' share of the saving"
    study.charts.append(Chart("table3", title, runs, key, "Share", _PANELS))


def _figure_2(study: Study, setting: Setting) -> None:
    key, rows = "drivers.sessions.cars_per_day", []
    changes = setting.site | {"time.days": 1}
    for labels, scenario in study.scenarios(
        "runtime", set=changes, vary={key: [2, 4]} if study.quick else {}
    ):
        start = time.process_time()
        Market(scenario).results()
        rows.append(labels | {"seconds": (time.process_time() - start) / labels[key]})
    runs = pd.DataFrame(rows)
    study.claim(
        "Figure 2: time to make a driver's options on 10 futures, seconds",
        0.8,
        paired(runs, key, "seconds").mean(axis=1),
        "Ours are linear programs, in CPU time on one core. The paper's are mixed-integer.",
        neutral=None,
    )
    title, panels = "Figure 2: the time to negotiate", {"seconds": "CPU seconds a driver"}
    study.charts.append(Chart("figure2", title, runs, key, "Cars a day", panels))


def _figures_9_to_11(study: Study, runs: Runs) -> None:
    taken, delays, cuts = (
        _gathered(runs, measure)
        for measure in (choices.choice_shares, choices.delay_shares, choices.cut_shares)
    )
    logit = "Eq. 5's logit spreads drivers over options that are worth within a dollar or two."
    for number, rows, group, words, title, x_label, of in (
        (9, taken, "Exact", "who take their exact request", "the choices", "", "Drivers"),
        (10, delays, "0", "served who leave on time", "the delays", "Minutes late", "Served"),
        (11, cuts, "0", "served in full", "the charge given up", "Points of charge", "Served"),
    ):
        share = paired(rows, "group", "share")[group]
        why = "A delay is offered only where it saves money." if number == 10 else logit
        study.claim(f"Figure {number}: drivers {words}, %", "above", share, why, neutral=50)
        title, panels = f"Figure {number}: {title}", {"share": f"{of}, %"}
        chart = Chart(f"figure{number}", title, rows, "group", x_label, panels, kind="bars")
        study.charts.append(chart)


def _figure_12(study: Study, runs: Runs) -> None:
    rows = _gathered(runs, choices.choice_shares)
    survey = paired(rows[rows["tastes"] == "Survey"], "group", "share")
    why = "The paper's Figure 9 says the opposite: that most take their exact request."
    for option, paper in ("Exact", 4.1), ("Level 3", 59.1):
        claim = f"Figure 12: drivers who take {option.lower()}, %"
        study.claim(claim, paper, survey[option], why, neutral=None)
    title, panels = "Figure 12: the choices, by tastes", {"share": "Drivers, %"}
    study.charts.append(Chart("figure12", title, rows, "group", "", panels, "tastes", "bars"))


def _figure_13(study: Study, runs: Runs) -> None:
    rows = _gathered(runs, choices.refused_offers)
    study.claim(
        "Figure 13: price of the exact request to those who reject, USD per kWh",
        "below",
        paired(rows, "group", "price")["Exact"],
        "They reject by the logit's chance, not because charging elsewhere is cheaper.",
        neutral=0.3,
    )
    title = "Figure 13: the offers made to those who reject"
    panels = {"price": "Price, USD per kWh", "payoff": "Worth less price, USD"}
    study.charts.append(Chart("figure13", title, rows, "group", "", panels, kind="bars"))
