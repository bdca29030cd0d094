"""CPU time and memory of a CONSENT menu, an office month and a campus month.

Run as `python benchmarks/workplace.py`. Each month runs in a process of its own.
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from chargemarket import Market

MONTHS = {
    "office": ("office", {}),
    "campus": ("campus", {}),
    "campus, xgboost": (
        "campus",
        {"mechanisms.price-power": {"controller": "mpc", "forecaster": "xgboost"}},
    ),
}


def measure(preset, overrides):
    began, menus = time.process_time(), []
    market = Market(preset, overrides=overrides)
    negotiate = market.operator.negotiate

    def timed(drivers):
        asked = time.process_time()
        negotiate(drivers)
        menus.append(time.process_time() - asked)

    market.operator.negotiate = timed
    market.results()
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return time.process_time() - began, menus, megabytes


def main():
    print("| Month | Drivers | CPU, s | Mean menu, s | Slowest menu, s | Peak memory, MB |")
    print("|---" * 6 + "|")
    for name, case in MONTHS.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            seconds, menus, megabytes = pool.submit(measure, *case).result()
        print(
            f"| {name} | {len(menus)} | {seconds:.1f} | {np.mean(menus):.3f} "
            f"| {max(menus):.3f} | {megabytes:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
