"""A finished run, laid out step by step for drawing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from chargemarket.agents.driver import Driver
from chargemarket.agents.profile import Profile
from chargemarket.domain.arrays import Floats, Ints
from chargemarket.domain.clock import Clock
from chargemarket.domain.negotiation import Answer
from chargemarket.domain.progress import Progress
from chargemarket.domain.state import SiteState
from chargemarket.mechanisms.desk import Briefing, Desk
from chargemarket.model.ledger import grid_kw_without_cars, settle
from chargemarket.model.market import Market
from chargemarket.model.results import Results
from chargemarket.scenarios.scenario import Scenario
from chargemarket.viz.dashboard.words import Words


class _Witness(Driver):
    """A driver who remembers how the site stood in each round."""

    states: tuple[SiteState, ...] = ()

    def answer(self, *question: Any) -> Answer:
        self.states += (self.model.operator.state,)
        return super().answer(*question)


class _Witnessed(Market):
    def _driver(self, profile: Profile) -> Driver:
        return _Witness(self, profile, self.clock.step_hours)


@dataclass(frozen=True, eq=False)
class Run:
    """`drivers` are by id, in order of arrival, as are the rows of `results.sessions`."""

    results: Results
    drivers: Mapping[str, Driver]
    notices: tuple[str, ...]

    @classmethod
    def of(cls, scenario: Scenario, progress: Progress) -> "Run":
        market = _Witnessed(scenario, progress=progress)
        results = market.results()
        drivers = {name: market.drivers[name] for name in results.sessions["id"]}
        return cls(results, drivers, tuple(_notices(scenario, results)))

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

    def marginal_costs(self, name: str, number: int) -> Sequence[float | None]:
        """A round's costs. If the mechanism asked for none, they are worked out now."""
        driver = self.drivers[name]
        held = driver.rounds[number]
        asked = any(cost is not None for cost in held.marginal_costs)
        if asked or not (isinstance(driver, _Witness) and driver.states):
            return held.marginal_costs
        desk = Desk(driver.states[number], Briefing(np.random.default_rng(0)))
        return desk.marginal_costs([offer.contract for offer in held.offers])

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


def _notices(scenario: Scenario, results: Results) -> Iterator[str]:
    if len(scenario.mechanism.candidates()) > 1:
        given = dict(scenario.mechanism)
        tuned = [
            f"{key} = {each}" for key, each in results.scenario.mechanism if each != given[key]
        ]
        yield f"Tuned for profit: {', '.join(tuned)}."
    if gap := results.summary["solver_gap"]:
        yield f"A solve stopped short of a proof, and may be off by up to {gap:.4g}."
