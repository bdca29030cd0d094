"""All that the browser needs to play a run by itself, so that no frame waits for the server."""

from typing import Any

import numpy as np

from chargemarket.domain.negotiation import outcome
from chargemarket.viz.dashboard.charts import rounded
from chargemarket.viz.dashboard.pages.live.timeline import timeline
from chargemarket.viz.dashboard.run import Run
from chargemarket.viz.dashboard.words import OUTCOMES, figure


def film(run: Run) -> dict[str, Any]:
    clock, so_far, summary = run.clock, run.so_far, run.results.summary
    cars = [_car(run, name) for name in run.drivers]
    arrived, served = (
        np.bincount([car["start"] for car in among], minlength=clock.steps + 1).cumsum()
        for among in (cars, [car for car in cars if car["outcome"] == "served"])
    )
    accepted = 100 * served / np.maximum(arrived, 1)
    currency, peak_kw = run.words.currency, so_far["peak_kw"][1:]  # with the step on show
    return {
        "span": [clock.start.isoformat(), clock.steps, clock.step_minutes],
        "stepHours": clock.step_hours,
        "times": [f"{time:%H:%M}" for time in clock.times],
        "dates": [f"{time:%a} {time.day} {time:%b %Y}" for time in clock.times],
        "dayEdges": clock.edges.searchsorted(clock.day_edges).tolist(),
        "opening": _liveliest_step(run),
        "bays": [
            {"id": each.id, "kw": each.kw} for each in run.results.scenario.world.site.chargers
        ],
        "cars": sorted(cars, key=lambda car: car["start"]),
        "timeline": timeline(run),
        "totals": [
            _total("Operator profit", currency, 2, so_far["profit"], summary["profit"]),
            _total(
                "Driver surplus", currency, 2, so_far["driver_surplus"], summary["driver_surplus"]
            ),
            _total("Peak import", "kW", 1, np.append(peak_kw, peak_kw[-1]), summary["peak_kw"]),
            _total("Drivers served", "%", 0, accepted, accepted[-1])
            | {"final": f"{summary['served']:,} of {summary['drivers']:,}"},
        ],
    }


def _total(label: str, unit: str, digits: int, values: Any, final: float) -> dict[str, Any]:
    shown = {"values": rounded(values, digits), "final": figure(final, digits)}
    return {"label": label, "unit": unit, "digits": digits, **shown}


def _car(run: Run, name: str) -> dict[str, Any]:
    driver = run.drivers[name]
    need, offer, ending = driver.profile.need, driver.rounds[-1].accepted, outcome(driver.rounds)
    car = {"id": name, "outcome": ending, "verdict": OUTCOMES[ending], "start": need.start}
    if not (driver.booking and offer):
        return car | {"note": f"wanted {figure(need.energy_kwh, 1)} kWh"}
    return car | {
        "note": f"{figure(offer.contract.energy_kwh, 1)} kWh for {run.words.money(offer.price)}",
        "bay": driver.booking.charger.id,
        "start": run.stays[name].start,
        "kw": rounded(run.cars_kw[name], 1),
        "percent": rounded(run.charge_percent(name), 0),
    }


def _liveliest_step(run: Run) -> int:
    """Where the page opens: an early day, with many cars, some charging and some discharging."""
    parked, charging, discharging = np.zeros((3, run.clock.steps))
    for name, stay in run.stays.items():
        parked[stay] += 1
        charging[stay] += run.cars_kw[name] > 0
        discharging[stay] += run.cars_kw[name] < 0
    liveliness = parked * (1 + (charging > 0) + np.sqrt(np.minimum(charging, discharging)))
    return int(np.argmax(liveliness / (1 + run.clock.day_of_step / 5)))
