"""What one run's drivers chose, and what they turned down: Figures 9 to 13."""

import numpy as np
import pandas as pd

from chargemarket.model.results import Results

OPTIONS = ["Exact", "Level 1", "Level 2", "Level 3"]
REJECT = "Reject"
_DELAYS: dict[str, float] = {"0": 0, "15": 15, "30": 30, "45 to 60": 60, "75 to 105": 105}
_CUTS = {"0": 1e-6, "to 6.25": 6.26, "to 10": 10.01, "to 20": 20.01}


def choice_shares(results: Results) -> pd.DataFrame:
    """The percentage who took each option, or none, of the drivers who had an offer."""
    offers = results.offers
    taken = offers[offers["chosen"]].set_index("id")["option"].map(dict(enumerate(OPTIONS)))
    choices = taken.reindex(offers["id"].unique()).fillna(REJECT)
    return _shares(choices, [*OPTIONS, REJECT])


def delay_shares(results: Results) -> pd.DataFrame:
    """The percentage of those served, by the minutes that they leave late."""
    offers = results.offers
    late = offers["end"] - offers.groupby("id")["end"].transform("first")
    return _binned(late[offers["chosen"]].dt.total_seconds() / 60, _DELAYS)


def cut_shares(results: Results) -> pd.DataFrame:
    """The percentage of those served, by the points of charge that they give up."""
    served = results.sessions.query("outcome == 'served'")
    given_up = served["requested_kwh"] - served["promised_kwh"]
    return _binned(100 * given_up / served["battery_kwh"], _CUTS)


def refused_offers(results: Results) -> pd.DataFrame:
    """For each option put to those who rejected all: its price per kWh, and its mean Eq. 5."""
    offers = results.offers
    refused = offers[~offers.groupby("id")["chosen"].transform("any")]
    by_option = refused.assign(payoff=refused["worth"] - refused["price"]).groupby("option")
    energy_kwh = by_option["energy_kwh"].sum()
    price = by_option["price"].sum() / energy_kwh.where(energy_kwh > 0)
    found = pd.DataFrame({"price": price, "payoff": by_option["payoff"].mean()})
    return found.reindex(range(len(OPTIONS))).assign(group=OPTIONS)


def _binned(values: "pd.Series[float]", tops: dict[str, float]) -> pd.DataFrame:
    return _shares(pd.cut(values, [-np.inf, *tops.values()], labels=list(tops)), list(tops))


def _shares(groups: "pd.Series[str]", names: list[str]) -> pd.DataFrame:
    shares = 100 * groups.value_counts(normalize=True).reindex(names, fill_value=0.0)
    return pd.DataFrame({"group": names, "share": shares.to_numpy()})
