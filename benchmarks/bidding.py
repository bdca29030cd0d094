"""How near its proved bound the operator's search comes, and how soon, with 48 slots and 3 rates.

python benchmarks/bidding.py
"""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chargemarket import Desk
from chargemarket.mechanisms.desk import Briefing
from chargemarket.scenarios.scenario import load_scenario

SLOTS = 48
COSTS = {22: 1.5, 50: 2.0, 100: 2.5}
VISIT = {"arrival": "2025-04-07T00:00:00", "departure": "2025-04-07T12:00:00", "energy_kwh": 20}


class Day(NamedTuple):
    """`chargers` are of each rate. Own windows last 1 to 4 hours; hourly costs vary by 0.3."""

    bids: int
    chargers: int
    bid_range: tuple[float, float]
    protection: float
    own_windows: bool = False
    hourly_costs: bool = False
    limit_kw: float | None = None


DAYS = [
    Day(40, 1, (2, 4), 0.8),  # the paper's Figure 10
    Day(40, 1, (1, 6), 0.4),  # and Figure 11
    Day(40, 1, (2, 4), 0.8, own_windows=True),
    Day(40, 1, (2, 4), 0.8, hourly_costs=True),
    Day(400, 1, (2, 4), 0.8),
    Day(400, 10, (2, 4), 0.8),
    Day(400, 10, (1, 6), 0.4),
    Day(400, 10, (2, 4), 0.8, own_windows=True),
    Day(400, 10, (2, 4), 0.8, hourly_costs=True),
    Day(400, 10, (1, 6), 0.6, own_windows=True, hourly_costs=True, limit_kw=1200),
]


def clear(day):
    """The profit on the operator's offers, the proved gap, and the CPU seconds."""
    rng = np.random.default_rng(0)
    buy = rng.uniform(-0.3, 0.3, 12) * day.hourly_costs
    chargers = [{"kw": kw, "count": day.chargers, "cost_per_kwh": c} for kw, c in COSTS.items()]
    overrides = {
        "site": {"chargers": chargers, "import_limit_kw": day.limit_kw},
        "tariff.buy": [{"from": f"{hour}:00", "price": price} for hour, price in enumerate(buy)],
        "drivers": {"sessions": [VISIT] * day.bids, "battery_kwh": 80, "arrival_soc": 0.2},
        "mechanisms.bidding.protection": day.protection,
    }
    scenario, requests = load_scenario("fast-hub", overrides=overrides), []
    for driver in scenario.world.drivers:
        stay = int(rng.integers(4, 17)) if day.own_windows else SLOTS
        start, bid = int(rng.integers(SLOTS - stay + 1)), rng.uniform(*day.bid_range)
        terms = {"start": start, "end": start + stay, "max_kwh": float(rng.choice([25, 40]))}
        requests.append(replace(driver.need, bid=bid, **terms))

    briefing, began = Briefing(rng), time.process_time()
    menus = scenario.mechanism.offer_all(requests, Desk(scenario.world.opening(), briefing))
    seconds, profit = time.process_time() - began, 0.0
    for (offer,) in menus.values():
        contract = offer.contract
        costs = (
            scenario.world.tariff.buy[contract.start : contract.end] + COSTS[contract.charger.kw]
        )
        profit += offer.price - costs.mean() * contract.energy_kwh
    return profit, briefing.gap, seconds


def main():
    print("| Bids | Chargers a rate | Bid range | Protection | Also | Gap | CPU s | Repeats |")
    print("|---|---|---|---|---|---|---|---|")
    for day in DAYS:
        (profit, gap, seconds), again = clear(day), clear(day)
        also = {
            "own windows": day.own_windows,
            "hourly costs": day.hourly_costs,
            f"{day.limit_kw} kW feeder": day.limit_kw,
        }
        cells = (
            day.bids,
            day.chargers,
            "{} to {}".format(*day.bid_range),
            day.protection,
            ", ".join(name for name, holds in also.items() if holds),
            f"{gap / (profit + gap):.2%}",
            f"{max(seconds, again[2]):.1f}",
            "yes" if again[:2] == (profit, gap) else "no",
        )
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
