"""A day of V2G menus: CPU time and memory, beside solving each option's program afresh.

python benchmarks/v2g_menu.py [SCENARIO]    (default: the preset car-park)
"""

import resource
import sys
import time

import numpy as np

from chargemarket import Market
from chargemarket.scheduling.pricing import _CertainPricer as Pricer


def timed(scenario):
    start = time.process_time()
    results = Market(scenario).results()
    return results, time.process_time() - start


def afresh(warm):
    return lambda pricer, bookings: [warm(Pricer(pricer._state), [each])[0] for each in bookings]


def main(scenario="car-park"):
    results, seconds = timed(scenario)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # Linux counts in KiB
    Pricer.quotes = afresh(Pricer.quotes)
    baseline, baseline_seconds = timed(scenario)
    apart = np.abs(results.offers.marginal_cost - baseline.offers.marginal_cost).max()
    print(
        "| Drivers | CPU, s | Peak memory, MB | Each option afresh, s | Ratio | Costs differ by |"
    )
    print("|---|---|---|---|---|---|")
    print(
        f"| {results.summary['drivers']} | {seconds:.2f} | {megabytes:.0f} | "
        f"{baseline_seconds:.1f} | {baseline_seconds / seconds:.1f} | {apart:.1g} |"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
