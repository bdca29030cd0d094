"""The Mesa model: one site, stepped through its run."""

import logging
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import mesa

from chargemarket.agents.driver import Driver
from chargemarket.agents.grid import Grid
from chargemarket.agents.operator import Operator
from chargemarket.agents.profile import Profile
from chargemarket.domain.state import Booking
from chargemarket.model.collector import collector
from chargemarket.model.ledger import Ledger
from chargemarket.model.results import Results
from chargemarket.model.tables import tabulate
from chargemarket.scenarios.scenario import MechanismLike, Scenario, ScenarioLike, load_scenario
from chargemarket.scheduling.planners import Hindsight
from chargemarket.scheduling.schedulers import ONLINE, Scheduler

Progress = Callable[[str, int, int], None]
"""Told what is being done, how many parts of it are finished, and how many there are."""


# CONSENT's Table 4. Of the cars that arrive in one step, the lowest is served first.
_QUEUES: dict[str, Callable[[Profile], float]] = {
    "arrival": lambda profile: 0,
    "departure": lambda profile: -profile.need.end,
    "capacity": lambda profile: -profile.need.battery.capacity_kwh,
    "random": lambda profile: profile.luck.uniform("lottery"),
}


def _quietly(task: str, done: int, total: int) -> None:
    """Progress for a caller who asked for none."""


class Market(mesa.Model):  # type: ignore[misc]
    """Drivers, an operator and the grid. Call `step` to watch it, or `results` to finish it.

    `drivers` holds, by id, everyone who has made a request; `agents` only those who have not left.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        mechanism: MechanismLike | None = None,
        seed: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        progress: Progress = _quietly,
    ) -> None:
        loaded = load_scenario(scenario, mechanism=mechanism, seed=seed, overrides=overrides)
        super().__init__(rng=loaded.settings.seed)
        self.setup = _tuned(loaded, progress)
        world = self.setup.world
        self.clock = world.clock
        self.now = 0
        self.drivers: dict[str, Driver] = {}
        self.ledger = Ledger()
        self._progress = progress
        self._rehearsal = _rehearsed(self.setup, progress)
        self._booked: list[Driver] = []
        self._due = self._requests_by_step()
        self.grid = Grid(self)
        self.operator = Operator(
            self,
            world.opening(),
            self.setup.mechanism.model_copy(deep=True),  # it may keep notes in private attributes
            self._scheduler(),
            world.population,
            world.luck,
            world.outlook,
            self._futures(),
        )
        self.datacollector = collector()

    def step(self) -> None:
        """Requests, then power, then departures, which so precede the next step's arrivals."""
        if not self.running:
            return
        self._hear_requests()
        state, dispatch = self.operator.state, self.operator.dispatch()
        self.ledger.record(state, dispatch, self.grid.meter(state, dispatch))
        self.operator.carry_out(dispatch)
        for driver in self._booked:
            driver.draw(dispatch.cars_kw.get(driver.id, 0.0), self.clock.step_hours)
        self.datacollector.collect(self)
        self.now += 1
        if self.setup.settings.disturbances.departure_sd_hours and not self._rehearsal:
            self._surprise()
        self._see_off()
        self.running: bool = self.now < self.clock.steps

    def results(self) -> Results:
        """Run what is left, and settle the books."""
        results = self._settled()
        if gap := results.summary["solver_gap"]:
            logging.getLogger("chargemarket").warning(
                "%s: a solve stopped before it proved its answer best, and may be off by %.4g.",
                self.setup.mechanism_name,
                gap,
            )
        return results

    def _settled(self, task: str = "Simulating") -> Results:
        self._finish(task)
        rehearsed = self._rehearsal or self
        gap = max(rehearsed.operator.pricing_gap, self.operator.scheduler.gap)
        drivers = [self.drivers[profile.need.id] for profile in self.setup.world.drivers]
        return tabulate(self.setup, drivers, self.ledger, gap)

    def _finish(self, task: str) -> None:
        while self.running:
            self.step()
            self._progress(task, self.now, self.clock.steps)

    def _requests_by_step(self) -> dict[int, list[Profile]]:
        due = defaultdict(list)
        profiles = list(self.setup.world.drivers)
        if day_ahead := self.setup.mechanism.day_ahead:
            profiles.sort(key=_QUEUES["random"])
        else:
            profiles.sort(key=_QUEUES[self.setup.settings.operator.tie_break])
        for profile in profiles:
            step = profile.need.start
            if day_ahead:
                step = self.clock.day_around(step).start
            due[step].append(profile)
        return due

    def _scheduler(self) -> Scheduler:
        if self._rehearsal is None:
            return ONLINE[self.setup.settings.operator.scheduler]()
        signed = filter(None, map(_as_signed, self._rehearsal.drivers.values()))
        return Hindsight(replace(self.setup.world.opening(), bookings=tuple(signed)))

    def _futures(self) -> int:
        """Only mpc samples, and not where the day's drivers have all spoken already."""
        operator = self.setup.settings.operator
        unknown = operator.scheduler == "mpc" and not self.setup.mechanism.day_ahead
        return operator.futures if unknown else 0

    def _driver(self, profile: Profile) -> Driver:
        return Driver(self, profile, self.clock.step_hours)

    def _hear_requests(self) -> None:
        drivers = [self._driver(profile) for profile in self._due.pop(self.now, ())]
        self.drivers |= {driver.id: driver for driver in drivers}
        if self._rehearsal:
            self._replay(drivers, self._rehearsal)
        elif self.setup.mechanism.day_ahead:
            self.operator.negotiate(drivers)
        else:
            for driver in drivers:
                self.operator.negotiate([driver])
        for driver in drivers:
            if driver.booking:
                self._booked.append(driver)
            else:
                driver.remove()

    def _replay(self, drivers: Sequence[Driver], rehearsal: "Market") -> None:
        for driver in drivers:
            double = rehearsal.drivers[driver.id]
            driver.rounds, driver.worth = double.rounds, double.worth
            if booking := _as_signed(double):
                self.operator.sign(driver, booking)

    def _surprise(self) -> None:
        """Unplug the cars that leave early. One that is late stays until its charger is booked."""
        leaves = self.setup.settings.disturbances.departure
        for driver in self._booked:
            booking, offer = driver.booking, driver.rounds[-1].accepted
            if not (booking and offer):
                continue
            end, now = leaves(driver.profile, offer.contract, booking.charger, self.clock), self.now
            if end <= now < booking.contract.end:
                self.operator.move_departure(driver, booking, now)
            elif end > now == booking.contract.end and (
                booking.charger in self.operator.state.free_chargers(now, now + 1)
            ):
                self.operator.move_departure(driver, booking, now + 1)

    def _see_off(self) -> None:
        staying = []
        for driver in self._booked:
            if driver.booking and driver.booking.contract.end > self.now:
                staying.append(driver)
            else:
                driver.remove()
        self._booked = staying


def run(
    scenario: ScenarioLike,
    *,
    mechanism: MechanismLike | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Results:
    """Run a preset, a scenario file or a table. `overrides` maps dotted keys to new values."""
    return Market(scenario, mechanism=mechanism, seed=seed, overrides=overrides).results()


def _as_signed(driver: Driver) -> Booking | None:
    return driver.booking._replace(gained_kwh=0.0, discharged_kwh=0.0) if driver.booking else None


def _tuned(scenario: Scenario, progress: Progress) -> Scenario:
    """The scenario with the most profitable of its mechanism's candidates; of equals, the first."""
    variants = [scenario.tuned_to(candidate) for candidate in scenario.mechanism.candidates()]
    if len(variants) == 1:
        return variants[0]
    profits = []
    for variant in variants:
        profits.append(round(Market(variant)._settled().summary["profit"], 6))
        progress("Tuning", len(profits), len(variants))
    return variants[profits.index(max(profits))]


def _rehearsed(scenario: Scenario, progress: Progress) -> Market | None:
    """For the oracle, a finished run under mpc, in which the contracts are signed."""
    online = scenario.without_hindsight()
    if online is scenario:
        return None
    rehearsal = Market(online, progress=progress)
    rehearsal._finish("Signing contracts")
    return rehearsal
