"""A finished run's books, laid out as the result tables."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from chargemarket.agents.driver import Driver
from chargemarket.domain.clock import Clock
from chargemarket.domain.negotiation import Accept, outcome
from chargemarket.model.deals import deal_figures
from chargemarket.model.ledger import Ledger, Reading, Settlement, grid_kw_without_cars, settle
from chargemarket.model.results import FORMAT, Results
from chargemarket.scenarios.scenario import Scenario

_DIGITS = 9
_SESSIONS = {
    "id": "str",
    "outcome": "str",
    "charger": "Int64",
    "charger_kw": "float",
    "efficiency": "float",
    "start": "step",
    "end": "step",
    "battery_kwh": "float",
    "arrival_kwh": "float",
    "promised_kwh": "float",
    "delivered_kwh": "float",
    "discharge_allowed_kwh": "float",
    "discharged_kwh": "float",
    "payment": "float",
    "surplus": "float",
    "type": "str",
    "requested_kwh": "float",
}
_OFFERS = {
    "id": "str",
    "round": "int",
    "option": "int",
    "control": "str",
    "start": "step",
    "end": "step",
    "energy_kwh": "float",
    "discharge_kwh": "float",
    "price": "float",
    "marginal_cost": "float",
    "chosen": "bool",
    "worth": "float",
    "bid": "float",
}
_POWER = {"time": "step", "id": "str", "kw": "float"}
_SITE = {
    "time": "step",
    **dict.fromkeys(("buy", "sell", "load_kw", *Reading._fields), "float"),
    "occupied": "int",
}


def tabulate(scenario: Scenario, drivers: Sequence[Driver], ledger: Ledger, gap: float) -> Results:
    world = scenario.world
    clock, tariff = world.clock, world.tariff
    settlements = [settle(driver) for driver in drivers]
    given = zip(range(clock.steps), tariff.buy, tariff.sell, world.site.load_kw, strict=True)
    steps = [(*step, *reading) for step, reading in zip(given, ledger.readings, strict=True)]
    return Results(
        summary=_summary(scenario, drivers, settlements, ledger, gap),
        sessions=_frame(list(map(_session, drivers, settlements)), _SESSIONS, clock),
        offers=_frame([row for driver in drivers for row in _offers(driver)], _OFFERS, clock),
        site=_frame(steps, _SITE, clock),
        power=_frame(ledger.draws, _POWER, clock),
        scenario=scenario,
    )


def _summary(
    scenario: Scenario,
    drivers: Sequence[Driver],
    settlements: Sequence[Settlement],
    ledger: Ledger,
    gap: float,
) -> dict[str, Any]:
    tariff, hours = scenario.world.tariff, scenario.world.clock.step_hours
    grid_kw = np.array([reading.grid_kw for reading in ledger.readings])
    energy_cost, demand_cost = tariff.energy_cost(grid_kw, hours), tariff.demand_cost(grid_kw)
    alone_kw = grid_kw_without_cars(scenario.world.opening())
    bill_without_cars = tariff.energy_cost(alone_kw, hours) + tariff.demand_cost(alone_kw)
    total = Settlement(*map(sum, zip(Settlement(), *settlements, strict=True)))
    profit = total.payment - (energy_cost + demand_cost - bill_without_cars) - total.other_cost
    bookings = [driver.booking for driver in drivers if driver.booking]
    outcomes = Counter(outcome(driver.rounds) for driver in drivers)
    figures = {
        "revenue": total.payment,
        "energy_cost": energy_cost,
        "demand_cost": demand_cost,
        "bill": energy_cost + demand_cost,
        "bill_without_cars": bill_without_cars,
        "other_cost": total.other_cost,
        "profit": profit,
        "driver_surplus": total.surplus,
        "welfare": profit + total.surplus,
        "peak_kw": grid_kw.max(initial=0.0),
        "delivered_kwh": sum(booking.gained_kwh for booking in bookings),
        "discharged_kwh": sum(booking.discharged_kwh for booking in bookings),
        "shortfall_kwh": total.shortfall_kwh,
        **deal_figures([driver.rounds for driver in drivers]),
        "solver_gap": gap,
    }
    return {
        "format": FORMAT,
        "mechanism": scenario.mechanism_name,
        "knows": scenario.mechanism.knows,
        "scheduler": scenario.settings.operator.scheduler,
        "seed": scenario.settings.seed,
        "currency": scenario.settings.currency,
        "drivers": len(drivers),
        **{name: outcomes[name] for name in ("served", "declined", "turned_away")},
        **{name: round(float(figure), 6) + 0.0 for name, figure in figures.items()},
    }


def _session(driver: Driver, settlement: Settlement) -> tuple[Any, ...]:
    need, booking = driver.profile.need, driver.booking
    place: tuple[Any, ...] = (None, None, None, need.start, need.end)
    energy = (0.0, 0.0, 0.0, 0.0)
    if booking:
        charger, contract = booking.charger, booking.contract
        place = (charger.id, charger.kw, charger.efficiency, contract.start, contract.end)
        energy = (
            contract.energy_kwh,
            booking.gained_kwh,
            contract.discharge_kwh,
            booking.discharged_kwh,
        )
    battery = need.battery.capacity_kwh, need.battery.arrival_kwh
    money = settlement.payment, settlement.surplus
    extras = driver.profile.type, need.energy_kwh
    return (driver.id, outcome(driver.rounds), *place, *battery, *energy, *money, *extras)


def _offers(driver: Driver) -> Iterator[tuple[Any, ...]]:
    for number, (held, worth) in enumerate(zip(driver.rounds, driver.worth, strict=True)):
        for option, (offer, cost) in enumerate(zip(held.offers, held.marginal_costs, strict=True)):
            contract, chosen = offer.contract, held.answer == Accept(option)
            window = contract.control, contract.start, contract.end
            terms = contract.energy_kwh, contract.discharge_kwh, offer.price, cost
            yield (
                driver.id,
                number,
                option,
                *window,
                *terms,
                chosen,
                worth[option],
                held.request.bid,
            )


def _frame(rows: Sequence[Any], columns: dict[str, str], clock: Clock) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=list(columns))
    for name, kind in columns.items():
        if kind == "step":
            frame[name] = clock.times[frame[name].to_numpy(dtype=np.int64)]
        elif kind == "float":
            frame[name] = frame[name].astype(float).round(_DIGITS) + 0.0
        else:
            frame[name] = frame[name].astype(pd.api.types.pandas_dtype(kind))
    return frame
