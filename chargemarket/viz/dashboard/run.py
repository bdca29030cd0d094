"""A finished run, laid out step by step for drawing."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from chargemarket.agents.driver import Driver
from chargemarket.domain.arrays import Floats, Ints
from chargemarket.domain.clock import Clock
from chargemarket.model.ledger import grid_kw_without_cars, settle
from chargemarket.model.market import Market, Progress
from chargemarket.model.results import Results
from chargemarket.scenarios.scenario import Scenario
from chargemarket.viz.dashboard.words import Words


@dataclass(frozen=True, eq=False)
class Run:
    """`drivers` are by id, in order of arrival, as are the rows of `results.sessions`."""

    results: Results
    drivers: Mapping[str, Driver]

    @classmethod
    def of(cls, scenario: Scenario, progress: Progress) -> "Run":
        market = Market(scenario, progress=progress)
        results = market.results()
        return cls(results, {name: market.drivers[name] for name in results.sessions["id"]})

    @property
    def clock(self) -> Clock:
        return self.results.scenario.world.clock

    @cached_property
    def words(self) -> Words:
        return Words(self.results.scenario)

    def steps(self, times: "pd.Series[pd.Timestamp]") -> Ints:
        return np.asarray(self.clock.times.searchsorted(times), dtype=np.int64)

    @cached_property
    def stays(self) -> dict[str, range]:
        """The steps for which each served driver is plugged in."""
        served = self.results.sessions.query("outcome == 'served'")
        spans = map(range, self.steps(served["start"]), self.steps(served["end"]))
        return dict(zip(served["id"], spans, strict=True))

    @cached_property
    def cars_kw(self) -> dict[str, Floats]:
        """Each served driver's power in each step of the stay."""
        cars_kw = {name: np.zeros(len(stay)) for name, stay in self.stays.items()}
        power = self.results.power
        for step, name, kw in zip(self.steps(power["time"]), power["id"], power["kw"], strict=True):
            cars_kw[name][step - self.stays[name].start] = kw
        return cars_kw

    def charge_percent(self, name: str) -> Floats:
        """A served driver's battery on arrival, and after each step."""
        booking = self.drivers[name].booking
        assert booking
        booking = booking._replace(gained_kwh=0.0)
        levels = [booking.level_kwh]
        for kw in self.cars_kw[name].tolist():
            booking = booking.after(kw, self.clock.step_hours)
            levels.append(booking.level_kwh)
        percent: Floats = 100 * np.array(levels) / booking.contract.battery.capacity_kwh
        return percent

    @cached_property
    def so_far(self) -> dict[str, Floats]:
        """Totals when each step begins, and at the end, where they are the summary's.

        The bill counts as it is metered. A visit's money is spread evenly over its stay.
        """
        takings, surplus = np.zeros((2, self.clock.steps))
        for name, stay in self.stays.items():
            settlement = settle(self.drivers[name])
            takings[stay] += (settlement.payment - settlement.other_cost) / len(stay)
            surplus[stay] += settlement.surplus / len(stay)
        grid_kw = self.results.site["grid_kw"].to_numpy()
        alone_kw = grid_kw_without_cars(self.results.scenario.world.opening())
        totals = {
            "profit": takings.cumsum() - self._bill_so_far(grid_kw) + self._bill_so_far(alone_kw),
            "driver_surplus": surplus.cumsum(),
            "peak_kw": np.maximum.accumulate(np.maximum(grid_kw, 0.0)),
        }
        return {name: np.append(0.0, values) for name, values in totals.items()}

    def _bill_so_far(self, grid_kw: Floats) -> Floats:
        tariff = self.results.scenario.world.tariff
        prices = np.where(grid_kw > 0, tariff.buy, tariff.sell)
        bill: Floats = np.cumsum(prices * grid_kw) * self.clock.step_hours
        for charge in tariff.demand_charges:
            counted = np.maximum(np.where(charge.applies, grid_kw, 0.0), charge.peak_so_far_kw)
            bill += charge.per_kw * np.maximum.accumulate(counted)
        return bill
