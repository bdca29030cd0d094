"""Sections 4.2.2 to 4.5. The paper shows one draw of bids in each figure, and we take many."""

import pandas as pd

from chargemarket.experiments.papers.zhou.drivers import RATES_KW, by_draw, drivers_of, mean
from chargemarket.experiments.papers.zhou.sampling import sampling_error
from chargemarket.experiments.study import Chart, Study

_SHARES = {f"at_{rate}_kw": f"Served at {rate} kW, %" for rate in RATES_KW}
_PANELS = {
    "served": "Bids served, %",
    "marked_up": "Marked up, %",
    "markup": "Markup, SEK per kWh",
    **_SHARES,
}
_SLOTS = (
    "Eq. 19 counts slots, and a car fills four at 22 kW, two at 50 kW and one at 100 kW. "
    "So a slow charge at the bid makes room for markups on fast ones."
)
_FLOORS = "A bid can be taken as it is from 2.25 at 22 kW, 3 at 50 kW and 3.75 at 100 kW."
_CAPS = "Prices are capped at 3.75 for 22 kW, 5 for 50 kW and 6.25 for 100 kW."


def reproduce(study: Study) -> None:
    _three_rates(study)
    _bid_ranges(study)
    _mixed_windows(study)
    large = drivers_of(study, "large")
    _forty_drivers(study, large)
    _responses(study, large)


def _seen_once(
    study: Study, claim: str, paper: float, samples: "pd.Series[float]", why: str
) -> None:
    """A figure from the paper's one draw matches if it is a usual one among our draws."""
    study.claim(claim, paper, samples, why, neutral=None, tolerance=sampling_error(samples, 1))


def _from_loose_to_strict(rows: pd.DataFrame, figure: str) -> "pd.Series[float]":
    return mean(rows, figure, "protection == 0.8") - mean(rows, figure, "protection == 0.2")


def _three_rates(study: Study) -> None:
    rows = drivers_of(study, "three_rates")
    usual, wide = rows[rows["case"] == "2 to 4"], rows[rows["case"] == "1 to 6"]
    study.claim(
        "Figure 4: drivers marked up at protection 0.2, %",
        "above",
        mean(usual, "marked_up", "protection == 0.2"),
        "The operator marks up as many slots as Eq. 19 allows.",
        neutral=50,
    )
    study.claim(
        "Figure 4: markup at protection 0.8 less that at 0.2, SEK per kWh",
        "below",
        _from_loose_to_strict(usual, "markup"),
        "Eq. 19 leaves fewer slots to mark up.",
    )
    study.claim(
        "Figure 4: share served at 22 kW, at protection 0.8 less that at 0.2, points",
        "above",
        _from_loose_to_strict(usual, "at_22_kw"),
        _SLOTS,
    )
    study.claim(
        "Figure 4: mean bid of those at 100 kW less that at 22 kW, SEK per kWh",
        "above",
        mean(usual, "bid", "kw == 100") - mean(usual, "bid", "kw == 22"),
        _CAPS,
    )
    _seen_once(
        study,
        "Figure 5: bids above 5 that are served at 100 kW, %",
        100,
        mean(wide, "at_100_kw", "bid > 5"),
        f"The paper says this of its high bidders; the 5 is ours. {_CAPS}",
    )
    study.claim(
        "Figure 5: markup on bids above 5 less that on the others, SEK per kWh",
        "below",
        mean(wide, "markup", "bid > 5") - mean(wide, "markup", "bid <= 5"),
        "A high bid is near the cap, so it is the cheapest to leave as it is.",
    )
    study.claim(
        "Figure 5: bids served at protection 0.8 less those at 0.2, points",
        "below",
        _from_loose_to_strict(wide, "served"),
        _FLOORS,
    )
    draws = by_draw(rows.assign(bids="Bids from " + rows["case"]), "bids", "protection")
    title = "Figures 4 and 5: a charger of each rate"
    study.charts.append(Chart("figure4", title, draws, "protection", "Protection", _PANELS, "bids"))


def _bid_ranges(study: Study) -> None:
    rows = drivers_of(study, "bid_ranges")
    _seen_once(
        study,
        "Figure 6: bids from 0 to 2 that are served, %",
        0,
        mean(rows, "served", "case == '0 to 2'"),
        f"{_FLOORS} With none taken, Eq. 19 allows no sale.",
    )
    study.claim(
        "Figure 6: with bids from 1 to 3, drivers served at 22 kW, %",
        "above",
        mean(rows, "at_22_kw", "case == '1 to 3'"),
        "The paper says predominantly. Here the middling bids earn more marked up at 50 kW.",
        neutral=50,
    )
    study.claim(
        "Figure 6: share served at 100 kW, with bids from 3 to 5 less that from 1 to 3, points",
        "above",
        mean(rows, "at_100_kw", "case == '3 to 5'") - mean(rows, "at_100_kw", "case == '1 to 3'"),
        "A markup of 2 lifts only the higher bids above the cap of a slower charger.",
    )
    _seen_once(
        study,
        "Figure 6: with bids from 4 to 6, drivers served at 100 kW, %",
        100,
        mean(rows, "at_100_kw", "case == '4 to 6'"),
        _SLOTS,
    )
    study.claim(
        "Figure 6: with bids from 4 to 6, drivers marked up, %",
        "below",
        mean(rows, "marked_up", "case == '4 to 6'"),
        "The paper says minimal. Every such bid is below the cap of 6.25, so Eq. 1 marks up all "
        "the slots that Eq. 19 allows.",
        neutral=50,
    )
    title, draws = "Figure 6: the range of bids", by_draw(rows, "case")
    study.charts.append(
        Chart("figure6", title, draws, "case", "Bids, SEK per kWh", _PANELS, kind="bars")
    )


def _mixed_windows(study: Study) -> None:
    rows = drivers_of(study, "mixed_windows")
    study.claim(
        "Figure 7: midday drivers served at 22 kW, at protection 0.8 less those at 0.2, points",
        "above",
        _from_loose_to_strict(rows.query("case == '22 kW' and type == 'midday'"), "served"),
        "The midday hours hold two charges at 22 kW. At 0.2 most drivers pay the cap whatever "
        "they bid, so who gets them is a tie, which our solver mostly gives to midday drivers.",
    )
    slow, fast, both = (
        mean(rows, "served", f"case == '{chargers}' and protection == 0.8")
        for chargers in ("22 kW", "50 kW", "22 and 50 kW")
    )
    _seen_once(study, "Figure 8: bids served at 50 kW and protection 0.8, %", 70, fast, _FLOORS)
    claim = "Figure 9: bids served with both chargers at protection 0.8, %"
    _seen_once(study, claim, 100, both, _FLOORS)
    study.claim(
        "Figure 9: bids served with both chargers less those with the better one, points",
        "above",
        both - pd.concat([slow, fast], axis=1).max(axis=1),
        "Two chargers also have twice the slots, so this does not isolate the mix of rates.",
    )
    by_type = {kind: rows["served"].where(rows["type"] == kind) for kind in ("flexible", "midday")}
    draws = by_draw(rows.assign(**by_type), "case", "protection")
    panels = {kind: f"{kind.title()} drivers served, %" for kind in by_type}
    panels["markup"] = _PANELS["markup"]
    title = "Figures 7 to 9: mixed windows"
    study.charts.append(Chart("figure7", title, draws, "protection", "Protection", panels, "case"))


def _forty_drivers(study: Study, rows: pd.DataFrame) -> None:
    narrow, wide = rows[rows["case"] == "Figure 10"], rows[rows["case"] == "Figure 11"]
    for claim, paper, figure, where in (
        ("drivers served at 100 kW, %", 42.5, "at_100_kw", "served > 0"),
        ("markup at 100 kW, SEK per kWh", 2, "markup", "kw == 100"),
        ("drivers marked up at 22 or 50 kW, %", 0, "marked_up", "kw < 100"),
    ):
        _seen_once(study, f"Figure 10: {claim}", paper, mean(narrow, figure, where), _SLOTS)
    study.claim(
        "Figure 10: mean bid of those at 100 kW less that of the others, SEK per kWh",
        "above",
        mean(narrow, "bid", "kw == 100") - mean(narrow, "bid", "kw < 100"),
        "A car at 50 kW takes the same 25 kWh, and must have bid 3 to be served at its bid. "
        "So the high bids go there.",
    )
    study.claim(
        "Figure 11: mean bid of those marked up less that of the others, SEK per kWh",
        "below",
        mean(wide, "bid", "marked_up == 100") - mean(wide, "bid", "marked_up == 0"),
        f"A low bid has the most room under the cap. {_CAPS}",
    )
    _seen_once(
        study,
        "Figure 11: drivers marked up at 50 kW, %",
        100,
        mean(wide, "marked_up", "kw == 50"),
        "A bid just under the cap of 5 loses little if left as it is, and counts for two slots.",
    )
    _seen_once(
        study,
        "Figure 11: number of drivers marked up at 22 kW",
        1,
        (wide["marked_up"] / 100).where(wide["kw"] == 22).groupby(wide["seed"]).sum(),
        _SLOTS,
    )
    names = {
        "Figure 10": "Bids from 2 to 4, protection 0.8",
        "Figure 11": "Bids from 1 to 6, protection 0.4",
    }
    both = pd.concat([narrow, wide])
    draws = _by_rate(both.assign(case=both["case"].map(names)), "case")
    panels = {"bid": "Bid, SEK per kWh"} | {key: _PANELS[key] for key in ("marked_up", "markup")}
    title = "Figures 10 and 11: forty drivers"
    study.charts.append(Chart("figure10", title, draws, "rate", "", panels, "case", "bars"))


def _responses(study: Study, rows: pd.DataFrame) -> None:
    """A driver who declines has no charger, so the offers are read from the run where none may."""
    offers, answers = (
        rows[rows["case"] == case].set_index(["seed", "id"]) for case in ("Figure 11", "Figure 12")
    )
    offers = offers.assign(accepted=answers["served"]).reset_index()
    offers = offers.query("marked_up == 100 and kw >= 50")  # too few are marked up at 22 kW
    why = (
        "Eq. 23 sets the rate in kW against the whole markup in SEK, with like weights. "
        "A full markup is 50 SEK, so at 50 kW it is an even chance."
    )
    for rate in 50, 100:
        claim = f"Figure 12: marked-up offers accepted at {rate} kW, %"
        study.claim(claim, "above", mean(offers, "accepted", f"kw == {rate}"), why, neutral=50)
    panels = {"markup": _PANELS["markup"], "accepted": "Accepted, %"}
    title = "Figure 12: answers to marked-up offers"
    study.charts.append(Chart("figure12", title, _by_rate(offers), "rate", "", panels, kind="bars"))


def _by_rate(rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
    draws = by_draw(rows, *keys, "kw").sort_values("kw", kind="stable")
    return draws.assign(rate=[f"{kw:g} kW" for kw in draws["kw"]])
