"""A 210-arrival day at solar-station with 500 contracts a menu: pruned, and solved one by one.

python benchmarks/contract_menu.py
"""

import time
from unittest.mock import patch

from chargemarket import Desk, run

OVERRIDES = {
    "drivers.sessions.cars_per_day": 210,
    "mechanisms.contract-menu.energy_kwh": list(range(1, 11)),
    "mechanisms.contract-menu.hours": list(range(1, 11)),
    "mechanisms.contract-menu.discharge_kwh": list(range(5)),
}


def one_by_one(desk, contracts):
    """A contract that is asked for alone is pruned by none. The widest windows share a program."""
    costs = {c: desk.quotes([c])[0] for c in sorted(contracts, key=lambda c: -c.end)}
    return [costs[c].marginal_cost if costs[c] else None for c in contracts]


def timed_day():
    began = time.process_time()
    offers = run("solar-station", overrides=OVERRIDES).offers
    return offers, time.process_time() - began


def main():
    pruned, pruned_seconds = timed_day()
    with patch.object(Desk, "marginal_costs", one_by_one):
        solved, solved_seconds = timed_day()
    difference = (pruned.price - solved.price).abs().max(skipna=False)
    print("| Pricing | Feasible offers | CPU s | Ratio | Largest difference in price |")
    print("|---|---|---|---|---|")
    print(f"| Pruned | {len(pruned):,} | {pruned_seconds:.1f} | 1.0 | |")
    ratio = solved_seconds / pruned_seconds
    print(
        f"| One by one | {len(solved):,} | {solved_seconds:.1f} | {ratio:.1f} | {difference:.1g} |"
    )


if __name__ == "__main__":
    main()
