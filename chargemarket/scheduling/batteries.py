"""The site program's batteries. Cars and the site's storage obey the same equations."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chargemarket.domain.arrays import Flags, Floats, Ints
from chargemarket.domain.contract import SLACK_KWH
from chargemarket.domain.site import Storage
from chargemarket.domain.state import Booking
from chargemarket.domain.taper import PLANNED_SLOPE, true_share
from chargemarket.scheduling.linear import Builder

# Among equally cheap plans, discharge least and charge soonest. Both are per kWh.
DISCHARGE_TIE_BREAK = 2e-6
_DELAY_TIE_BREAK = 1e-6
# When not everything can be had, the storage's closing level gives way before any promise.
_STORAGE_PRIORITY = 0.01
# And a car stops faster than its ramp allows before either does. Per kW.
_RAMP_PRIORITY = 0.001


class Duty(NamedTuple):
    """What a plan must do with one battery in `[start, end)`: add `least_kwh` to `most_kwh`.

    With a `shortfall_cost`, per kWh, the least is a wish and not a promise.
    The battery is in one `future`, and its costs count by that future's `weight`.
    """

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
    taper: bool = False
    ramp_kw: float = math.inf
    last_kw: float = 0.0
    shortfall_cost: float = 0.0
    future: int = 0
    weight: float = 1.0

    @classmethod
    def of_car(cls, booking: Booking, now: int, last_kw: float = 0.0) -> "Duty":
        contract, charger, battery = booking.contract, booking.charger, booking.contract.battery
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
            immediate=booking.immediate,
            charge_cost=charger.cost_per_kwh,
            discharge_cost=contract.wear_payment,
            taper=battery.taper,
            ramp_kw=math.inf if booking.immediate else charger.ramp_kw,
            last_kw=last_kw,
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
    if not duty.immediate:
        return limits_kw
    if duty.taper:
        level_kwh = duty.level_kwh
        for place in np.flatnonzero(limits_kw).tolist():
            limits_kw[place] *= true_share(level_kwh / duty.capacity_kwh)
            level_kwh += limits_kw[place] * duty.efficiency * hours
    left_kw: Floats = duty.least_kwh / duty.efficiency / hours - (np.cumsum(limits_kw) - limits_kw)
    return np.clip(left_kw, 0.0, limits_kw)


class Batteries:
    """Columns and rows for all batteries at once, with one entry for each battery and step."""

    def __init__(self, builder: Builder, duties: Sequence[Duty], hours: float) -> None:
        count = len(duties)
        table = np.array(duties, dtype=np.float64).reshape(count, len(Duty._fields))
        duty = dict(zip(Duty._fields, table.T, strict=True))
        lengths = (duty["end"] - duty["start"]).astype(np.int64)
        self._edges = np.concatenate(([0], np.cumsum(lengths)))
        owner = np.repeat(np.arange(count), lengths)
        entry = dict(zip(Duty._fields, table[owner].T, strict=True))
        elapsed = np.arange(len(owner)) - self._edges[owner]
        self.step: Ints = entry["start"].astype(np.int64) + elapsed
        self.future: Ints = entry["future"].astype(np.int64)
        self.kw: Floats = entry["kw"].copy()

        limits_kw = self.kw.copy()
        for index in np.flatnonzero(duty["immediate"]).tolist():
            entries = self.entries(index)
            limits_kw[entries] = charge_limits_kw(duties[index], self.step[entries], hours)
        self.charge = builder.columns(
            len(owner),
            upper=limits_kw,
            cost=entry["charge_cost"] * entry["weight"] * hours,
            tie_break=_DELAY_TIE_BREAK * (elapsed + 1) / lengths[owner] * hours,
        )
        self.two_way = np.flatnonzero(entry["allowance_kwh"] > 0)
        self.discharge = builder.columns(
            len(self.two_way),
            upper=self.kw[self.two_way],
            cost=(entry["discharge_cost"] * entry["weight"] * hours)[self.two_way],
            tie_break=entry["discharge_tie_break"][self.two_way] * hours,
        )
        builder.exclusive(self.charge[self.two_way], self.discharge)

        self._gains = entry["efficiency"] * hours, hours / entry["efficiency"]
        self.gain_rows = builder.rows(count, lower=duty["least_kwh"], upper=duty["most_kwh"])
        self._add_terms(builder, self.gain_rows[owner], np.arange(len(owner)), *self._gains)
        self.allowance_rows = builder.rows(count, upper=duty["allowance_kwh"])
        builder.terms(self.allowance_rows[owner[self.two_way]], self.discharge, hours)
        self._add_levels(builder, entry, elapsed)
        braking = self._add_ramps(builder, entry, elapsed == 0)

        # Resting is always possible, so with these every program has a solution.
        short = builder.columns(
            count,
            upper=np.maximum(duty["least_kwh"], 0),
            cost=duty["shortfall_cost"] * duty["weight"],
        )
        over = builder.columns(count, upper=np.maximum(-duty["most_kwh"], 0))
        builder.terms(self.gain_rows, short, 1.0)
        builder.terms(self.gain_rows, over, -1.0)
        promised = duty["shortfall_cost"] == 0
        self.misses = np.concatenate((short[promised], over[promised], braking))
        self.miss_weights = np.concatenate(
            (np.tile(duty["priority"][promised], 2), np.full(len(braking), _RAMP_PRIORITY))
        )

    def _add_terms(
        self, builder: Builder, rows: Ints, entries: Ints, per_charge: Floats, per_discharge: Floats
    ) -> None:
        """Add to each row its entry's charge less its discharge, by weights for every entry."""
        builder.terms(rows, self.charge[entries], per_charge[entries])
        discharge = np.full(len(self.charge), -1)
        discharge[self.two_way] = self.discharge
        giving = discharge[entries] >= 0
        builder.terms(rows[giving], discharge[entries[giving]], -per_discharge[entries[giving]])

    def add_power(self, builder: Builder, rows: Ints, entries: Ints, sign: float) -> None:
        """Add to each row its entry's power, times `sign`."""
        signs = np.full(len(self.charge), sign)
        self._add_terms(builder, rows, entries, signs, signs)

    def _add_levels(self, builder: Builder, entry: dict[str, Floats], elapsed: Ints) -> None:
        """A battery that only charges, and not so far as to taper, needs no levels."""
        two_way = entry["allowance_kwh"] > 0
        most_kwh = np.where(two_way, np.inf, entry["most_kwh"])
        step_kwh = self.kw * self._gains[0]
        knee_kwh = (1 - 1 / PLANNED_SLOPE) * entry["capacity_kwh"] - entry["level_kwh"]
        tapers = (entry["taper"] > entry["immediate"]) & (most_kwh > np.maximum(knee_kwh, 0))
        # Where one step can fill the rest from the knee, the capacity is the tighter bound.
        tapers &= PLANNED_SLOPE * step_kwh < entry["capacity_kwh"]
        tracked = np.flatnonzero(tapers | two_way)
        tapers &= elapsed * step_kwh > knee_kwh
        first, tapers = elapsed[tracked] == 0, tapers[tracked]
        start_kwh, capacity_kwh = entry["level_kwh"][tracked], entry["capacity_kwh"][tracked]
        level = builder.columns(
            len(tracked),
            lower=np.minimum(entry["floor_kwh"][tracked], start_kwh),
            upper=np.maximum(capacity_kwh, start_kwh),
        )
        carried_kwh = np.where(first, start_kwh, 0.0)
        rows = builder.rows(len(tracked), lower=-carried_kwh, upper=-carried_kwh)
        builder.terms(rows, level, -1.0)
        builder.terms(rows[~first], level[~first] - 1, 1.0)
        self._add_terms(builder, rows, tracked, *self._gains)

        slope = (PLANNED_SLOPE * self.kw[tracked] / capacity_kwh)[tapers]
        room_kwh = np.maximum(capacity_kwh - carried_kwh, 0)[tapers]
        rows, later = builder.rows(len(slope), upper=slope * room_kwh), ~first[tapers]
        builder.terms(rows, self.charge[tracked[tapers]], 1.0)
        builder.terms(rows[later], level[tapers][later] - 1, slope[later])

    def _add_ramps(self, builder: Builder, entry: dict[str, Floats], first: Flags) -> Ints:
        """Returns the columns by which cars that are running may stop too fast."""
        ramped = np.flatnonzero(np.isfinite(entry["ramp_kw"]))
        if not len(ramped):
            return ramped
        first, ramp_kw = first[ramped], entry["ramp_kw"][ramped]
        before_kw = np.where(first, entry["last_kw"][ramped], 0.0)
        rows = builder.rows(len(ramped), lower=before_kw - ramp_kw, upper=before_kw + ramp_kw)
        self.add_power(builder, rows, ramped, 1.0)
        self.add_power(builder, rows[~first], ramped[~first] - 1, -1.0)
        last = np.roll(first, -1)
        closing = builder.rows(int(last.sum()), lower=-ramp_kw[last], upper=ramp_kw[last])
        self.add_power(builder, closing, ramped[last], 1.0)
        running = np.flatnonzero(before_kw)
        braking = builder.columns(len(running), upper=np.abs(before_kw[running]))
        builder.terms(rows[running], braking, np.sign(before_kw[running]))
        return braking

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
