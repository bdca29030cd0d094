"""Each price-power controller against the benchmark one, on the SlrpEV log of 2023.

Run as `python benchmarks/slrpev_controllers.py LOG [SEEDS]`. As in the paper, nobody leaves, and a
driver logged as regular asks scheduled charging for 57% of the energy.
"""

import sys

import pandas as pd

from chargemarket import run

# Cambronne et al.'s Table I: the change in demand charge, and in cost, in percent.
CONTROLLERS = {
    "benchmark": ({}, 0, 0),
    "threshold": ({"controller": "threshold"}, 0.71, 0.29),  # printed as -0.71, but it rises
    "softplus": ({"controller": "softplus"}, -2.34, 0.71),
    "mpc, naive": ({"controller": "mpc"}, -16.90, -4.58),
    "mpc, linear": ({"controller": "mpc", "forecaster": "linear"}, -16.50, -4.47),
    "mpc, xgboost": ({"controller": "mpc", "forecaster": "xgboost"}, -14.57, -4.55),
}


def year(log, settings, seed):
    drivers = {
        "sessions": log,
        "choice": "slrpev",
        "may_decline": False,
        "types": {"regular": {"scheduled_share": 0.57}, "scheduled": {}},
    }
    overrides = {"time.start": "2023-01-01", "time.days": 365, "drivers": drivers}
    results = run("campus", seed=seed, overrides=overrides | {"mechanisms.price-power": settings})
    chosen = results.offers[results.offers.chosen]
    figures = {name: results.summary[name] for name in ("demand_cost", "bill", "delivered_kwh")}
    return figures | {"scheduled": (chosen.control == "scheduled").mean()}


def main(log, seeds=2):
    print(
        "| Controller | Demand charge a month | Change | Paper | Cost a month | Change | Paper "
        "| Change in energy | Scheduled |"
    )
    print("|---" * 9 + "|")
    means = {}
    for name, (settings, paper_demand, paper_cost) in CONTROLLERS.items():
        means[name] = ours = pd.DataFrame(year(log, settings, s) for s in range(int(seeds))).mean()
        change = ours / means["benchmark"] - 1
        print(
            f"| {name} | {ours.demand_cost / 12:.0f} | {change.demand_cost:+.1%} "
            f"| {paper_demand:+.1f}% | {ours.bill / 12:.0f} | {change.bill:+.1%} "
            f"| {paper_cost:+.1f}% | {change.delivered_kwh:+.1%} | {ours.scheduled:.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else sys.exit(__doc__)
