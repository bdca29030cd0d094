"""The office's bill under each scheduler, over ten months of a real building's load.

Run as `python benchmarks/office_schedulers.py LOAD.csv`, with a file that covers 2019. Charging is
free and nobody declines, so every scheduler serves the same contracts.
"""

import calendar
import sys

import pandas as pd

from chargemarket import run

SCHEDULERS = {
    "oracle": {"scheduler": "oracle"},
    "mpc, 10 futures, refined": {"futures": 10, "refine": True},
    "mpc, no futures, true load": {},
    "edf": {"scheduler": "edf"},
    "llf": {"scheduler": "llf"},
    "uncontrolled": {"scheduler": "uncontrolled"},
    "max-charge": {"scheduler": "max-charge"},
}


def month(load, number, operator):
    overrides = {
        "seed": number,
        "time.start": f"2019-{number:02}-01",
        "time.days": calendar.monthrange(2019, number)[1],
        "site.load": load,
        "drivers.may_decline": False,
        "mechanisms.consent": {"levels": [{"price": 0}]},
        "operator": {"tie_break": "departure", **operator},
    }
    return run("office", overrides=overrides).summary


def main(load):
    runs = pd.DataFrame(
        {"name": name, "month": number, **month(load, number, operator)}
        for number in range(2, 12)
        for name, operator in SCHEDULERS.items()
    )
    bills = runs.pivot(index="month", columns="name", values="bill")
    gap = bills.uncontrolled.sum() - bills.oracle.sum()
    print(
        "| Scheduler | Mean bill | Above the oracle | Worst month | Gap closed "
        "| Months below edf | Peak, kW | Discharged, kWh | Shortfall, kWh |"
    )
    print("|---" * 9 + "|")
    for name, rows in runs.groupby("name", sort=False):
        bill = bills[name]
        print(
            f"| {name} | {bill.mean():,.0f} | {bill.sum() / bills.oracle.sum() - 1:.2%} "
            f"| {(bill / bills.oracle).max() - 1:.2%} "
            f"| {(bills.uncontrolled - bill).sum() / gap:.0%} | {(bill < bills.edf - 0.01).sum()} "
            f"| {rows.peak_kw.mean():.1f} | {rows.discharged_kwh.mean():,.0f} "
            f"| {rows.shortfall_kwh.sum():.3f} |"
        )
    print(f"\nThe building's mean bill without cars is {runs.bill_without_cars.mean():,.0f}.")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 2 else sys.exit(__doc__)
