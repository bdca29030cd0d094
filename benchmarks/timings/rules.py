"""A month under edf and llf, beside ACN-Sim on the same sessions.

Ours is the whole run, from reading the scenario to the result tables. ACN-Sim's is building its
network and events and running them. Neither counts imports.
"""

import json
import subprocess
from functools import partial
from pathlib import Path

from chargemarket import Market, run
from timings.figure import Check, Figure, quickest, timed
from timings.workdays import workdays

# ACN-Sim finds a car's current by bisection, to 0.01 A, and so leaves a little of the limit unused.
_SAME_SHARE = 1e-3


def figures(given):
    month = given.month or workdays()
    for rule in ("edf", "llf"):
        changes = {"operator.scheduler": rule}
        ours = partial(timed, run, month, overrides=changes)
        if not given.acnsim:
            ((seconds, results),) = quickest(3, ours)
            delivered = Check(f"{results.summary['delivered_kwh']:,.0f} kWh, unchecked", True)
            yield Figure(
                f"`{rule}`, a month", f"{seconds:.2f} s", delivered, baseline="no --acnsim"
            )
            continue
        theirs = partial(acnsim, given.acnsim, as_json(Market(month, overrides=changes), rule))
        (seconds, results), (baseline, their_kwh) = quickest(3, ours, theirs)
        apart = abs(results.summary["delivered_kwh"] / their_kwh - 1)
        yield Figure(
            f"`{rule}`, a month",
            f"{seconds:.2f} s, {baseline / seconds:.1f} times as fast",
            Check(f"energy within {apart:.3%}", apart < _SAME_SHARE),
            "10 times",
            baseline / seconds >= 10,
            f"ACN-Sim: {baseline:.1f} s",
        )


def as_json(market, rule):
    """The site and its signed contracts. ACN-Sim needs each car's charger named."""
    market.summary()
    site, cars = market.operator.state.site, [each.booking for each in market.drivers.values()]
    sessions = [
        (car.charger.id, car.contract.start, car.contract.end, car.contract.energy_kwh)
        for car in cars
        if car
    ]
    return json.dumps(
        {
            "rule": rule,
            "step_minutes": market.clock.step_minutes,
            "limit_kw": site.import_limit_kw,
            "chargers_kw": {charger.id: charger.kw for charger in site.chargers},
            "sessions": sessions,
        }
    )


def acnsim(python, month):
    command = [python, "-W", "ignore", Path(__file__).with_name("on_acnsim.py")]
    done = subprocess.run(command, input=month, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout)
