"""The site program's batteries. Cars and the site's storage obey the same equations."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chargemarket.domain.arrays import Floats, Ints
from chargemarket.domain.contract import SLACK_KWH
from chargemarket.domain.site import Storage
from chargemarket.domain.state import Booking
from chargemarket.scheduling.linear import Builder

# Among equally cheap plans, discharge least and charge soonest. Both are per kWh.
DISCHARGE_TIE_BREAK = 2e-6
_DELAY_TIE_BREAK = 1e-6
# When not everything can be had, the storage's closing level gives way before any promise.
_STORAGE_PRIORITY = 0.01


class Duty(NamedTuple):
    """What a plan must do with one battery in `[start, end)`: add `least_kwh` to `most_kwh`."""

    start: int
    end: int
    kw: float
    efficiency: float
    level_kwh: float
    floor_kwh: float
    capacity_kwh: float
    least_kwh: float
    most_kwh: float
    allowance_kwh: float
    immediate: bool = False
    charge_cost: float = 0.0
    discharge_cost: float = 0.0
    discharge_tie_break: float = DISCHARGE_TIE_BREAK
    priority: float = 1.0

    @classmethod
    def of_car(cls, booking: Booking, now: int) -> "Duty":
        contract, charger, battery = booking.contract, booking.charger, booking.contract.battery
        immediate = contract.control == "immediate"
        most_kwh = _snap(min(contract.max_kwh, battery.room_kwh) - booking.gained_kwh)
        return cls(
            start=max(contract.start, now),
            end=contract.end,
            kw=charger.kw,
            efficiency=charger.efficiency,
            level_kwh=booking.level_kwh,
            floor_kwh=battery.floor_kwh,
            capacity_kwh=battery.capacity_kwh,
            least_kwh=min(_snap(booking.owed_kwh), most_kwh),
            most_kwh=most_kwh,
            allowance_kwh=max(_snap(contract.discharge_kwh - booking.discharged_kwh), 0.0),
            immediate=immediate,
            charge_cost=charger.cost_per_kwh,
            discharge_cost=contract.wear_payment,
        )

    @classmethod
    def of_storage(cls, storage: Storage, level_kwh: float, steps: range, hours: float) -> "Duty":
        return cls(
            start=steps.start,
            end=steps.stop,
            kw=min(storage.kw, storage.kwh / storage.efficiency / hours),
            efficiency=storage.efficiency,
            level_kwh=level_kwh,
            floor_kwh=0.0,
            capacity_kwh=storage.kwh,
            least_kwh=_snap(storage.initial_kwh - level_kwh),
            most_kwh=_snap(storage.initial_kwh - level_kwh),
            allowance_kwh=math.inf,
            priority=_STORAGE_PRIORITY,
        )


def _snap(kwh: float) -> float:
    """What an earlier plan left over by rounding is nothing, and no cause for another plan."""
    return kwh if abs(kwh) > SLACK_KWH / 2 else 0.0


def charge_limits_kw(duty: Duty, steps: Ints, hours: float) -> Floats:
    """The most that a battery may draw in each of `steps`.

    An immediate car may draw only what full power from the start would, so must draw just that.
    """
    limits_kw = np.where((steps >= duty.start) & (steps < duty.end), duty.kw, 0.0)
    if duty.immediate:
        left_kw = duty.least_kwh / duty.efficiency / hours - (steps - duty.start) * duty.kw
        return np.clip(left_kw, 0.0, limits_kw)
    return limits_kw


class Batteries:
    """Columns and rows for all batteries at once, with one entry for each battery and step."""

    def __init__(self, builder: Builder, duties: Sequence[Duty], hours: float) -> None:
        count = len(duties)
        table = np.array(duties, dtype=np.float64).reshape(count, len(Duty._fields))
        duty = dict(zip(Duty._fields, table.T, strict=True))
        lengths = (duty["end"] - duty["start"]).astype(np.int64)
        self._edges = np.concatenate(([0], np.cumsum(lengths)))
        owner = np.repeat(np.arange(count), lengths)
        elapsed = np.arange(len(owner)) - self._edges[owner]
        self.step: Ints = duty["start"].astype(np.int64)[owner] + elapsed
        self.kw: Floats = duty["kw"][owner]

        limits_kw = self.kw.copy()
        for index in np.flatnonzero(duty["immediate"]).tolist():
            entries = self.entries(index)
            limits_kw[entries] = charge_limits_kw(duties[index], self.step[entries], hours)
        self.charge = builder.columns(
            len(owner),
            upper=limits_kw,
            cost=duty["charge_cost"][owner] * hours,
            tie_break=_DELAY_TIE_BREAK * (elapsed + 1) / lengths[owner] * hours,
        )
        self.gain_rows = builder.rows(count, lower=duty["least_kwh"], upper=duty["most_kwh"])
        builder.terms(self.gain_rows[owner], self.charge, duty["efficiency"][owner] * hours)

        # A battery that only charges cannot pass its limits on the way, so it needs no levels.
        self.two_way = np.flatnonzero(duty["allowance_kwh"][owner] > 0)
        self.allowance_rows = builder.rows(count, upper=duty["allowance_kwh"])
        self.discharge = self._add_discharge(builder, duty, owner, elapsed, hours)

        # Resting is always possible, so with these two every program has a solution.
        short = builder.columns(count, upper=np.maximum(duty["least_kwh"], 0))
        over = builder.columns(count, upper=np.maximum(-duty["most_kwh"], 0))
        builder.terms(self.gain_rows, short, 1.0)
        builder.terms(self.gain_rows, over, -1.0)
        self.misses = np.concatenate((short, over))
        self.miss_weights = np.tile(duty["priority"], 2)

    def _add_discharge(
        self, builder: Builder, duty: dict[str, Floats], owner: Ints, elapsed: Ints, hours: float
    ) -> Ints:
        owner, first = owner[self.two_way], elapsed[self.two_way] == 0
        count, charge, efficiency = len(owner), self.charge[self.two_way], duty["efficiency"][owner]
        discharge = builder.columns(
            count,
            upper=duty["kw"][owner],
            cost=duty["discharge_cost"][owner] * hours,
            tie_break=duty["discharge_tie_break"][owner] * hours,
        )
        builder.exclusive(charge, discharge)
        builder.terms(self.gain_rows[owner], discharge, -hours / efficiency)
        builder.terms(self.allowance_rows[owner], discharge, hours)

        start_kwh = duty["level_kwh"][owner]
        level = builder.columns(
            count,
            lower=np.minimum(duty["floor_kwh"][owner], start_kwh),
            upper=np.maximum(duty["capacity_kwh"][owner], start_kwh),
        )
        carried = np.where(first, start_kwh, 0.0)
        rows = builder.rows(count, lower=carried, upper=carried)
        builder.terms(rows, level, 1.0)
        builder.terms(rows[~first], level[~first] - 1, -1.0)
        builder.terms(rows, charge, -hours * efficiency)
        builder.terms(rows, discharge, hours / efficiency)
        return discharge

    def entries(self, index: int) -> slice:
        """Where one battery lies in `step`, `charge` and `power_kw`."""
        return slice(self._edges[index], self._edges[index + 1])

    def discharge_of(self, index: int) -> Ints:
        first, last = np.searchsorted(self.two_way, self._edges[index : index + 2])
        return self.discharge[first:last]

    def power_kw(self, values: Floats) -> Floats:
        power_kw = values[self.charge]
        power_kw[self.two_way] -= values[self.discharge]
        return power_kw
