"""Sweeps: two workers against one, and memory over many small runs. Needs an idle machine.

python benchmarks/sweep.py [speed] [memory]
"""

import sys
import time

import psutil

from chargemarket import sweep


def speed():
    table = {"scenario": "car-park", "seeds": 80}
    seconds, results = {}, {}
    for workers in 1, 2:
        start = time.perf_counter()
        results[workers] = sweep(table, workers=workers)
        seconds[workers] = time.perf_counter() - start
    same = results[1].equals(results[2])
    print("| Runs | 1 worker, s | 2 workers, s | Ratio | Same results |\n|---|---|---|---|---|")
    print(
        f"| 80 | {seconds[1]:.0f} | {seconds[2]:.0f} | {seconds[1] / seconds[2]:.2f} | {same} |\n"
    )


def memory():
    print("| Runs done | Seconds | Command, MB | Workers, MB |\n|---|---|---|---|")
    me, start = psutil.Process(), time.perf_counter()

    def measure(task, done, total):
        if done in (1000, 2500, 5000, 10_000):
            own, *others = (p.memory_info().rss / 2**20 for p in (me, *me.children()))
            print(
                f"| {done:,} | {time.perf_counter() - start:.0f} | {own:.0f} | {sum(others):.0f} |"
            )

    rows = sweep({"scenario": "classroom", "seeds": 10_000}, workers=2, progress=measure)
    print(f"\n{(rows.status == 'ok').sum():,} runs are ok.")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["speed", "memory"]:
        {"speed": speed, "memory": memory}[name]()
