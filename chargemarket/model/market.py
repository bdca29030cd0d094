"""The Mesa model: a site or a town of them, stepped through its run."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import mesa

from chargemarket.agents.driver import Driver
from chargemarket.agents.grid import Grid
from chargemarket.agents.operator import Operator
from chargemarket.agents.profile import Profile
from chargemarket.agents.shopping import shop_a_day_ahead, shop_on_arrival
from chargemarket.domain.errors import InputError
from chargemarket.domain.progress import Progress, quietly
from chargemarket.model.closing import Closing
from chargemarket.model.collector import collector
from chargemarket.model.departures import surprise
from chargemarket.model.garbage import collecting_seldom
from chargemarket.model.ledger import Ledger
from chargemarket.model.queues import requests_by_step
from chargemarket.model.rehearsal import Rehearsal
from chargemarket.model.results import Results
from chargemarket.model.staff import adapting_owners, operator_of
from chargemarket.model.tuning import tuned
from chargemarket.scenarios.scenario import MechanismLike, Scenario, ScenarioLike, load_scenario
from chargemarket.scenarios.station import Station
from chargemarket.scheduling.schedulers import ONLINE


class Market(mesa.Model):  # type: ignore[misc]
    """Drivers, operators and the grid. Call `step` to watch it, or `results` to finish it.

    `drivers` holds, by id, everyone who has made a request; `agents` only those who have not left.
    `operators` and `ledgers` are by site. A single site's name is empty.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        mechanism: MechanismLike | None = None,
        seed: int | None = None,
        overrides: Mapping[str, Any] | None = None,
        progress: Progress = quietly,
    ) -> None:
        loaded = load_scenario(scenario, mechanism=mechanism, seed=seed, overrides=overrides)
        super().__init__(rng=loaded.settings.seed)
        self.setup = setup = tuned(loaded, _profits, progress)
        self.clock = setup.world.clock
        self.now = 0
        self.drivers: dict[str, Driver] = {}
        self._progress = progress
        self._rehearsal = _rehearsed(setup, progress)
        self._due = requests_by_step(setup)
        self._unplaced: dict[int, list[Driver]] = defaultdict(list)
        self._booked: list[Driver] = []
        self.operators = {station.name: self._operator(station) for station in setup.stations}
        self.ledgers = {name: Ledger() for name in self.operators}
        self.grid = Grid(
            self, setup.grid.passive() if self._rehearsal else setup.grid, self.operators
        )
        self._owners = (
            [] if self._rehearsal else adapting_owners(self, setup.stations, self.operators)
        )
        self.datacollector = collector()

    @property
    def operator(self) -> Operator:
        """That of a single site."""
        if len(self.operators) > 1:
            raise InputError("A town has several operators. Take one from operators, by its site.")
        return next(iter(self.operators.values()))

    def step(self) -> None:
        """Announcements, requests, power, then departures, which so precede the next arrivals."""
        if not self.running:
            return
        self.grid.announce()
        self._hear_requests()
        self.grid.price_congestion()
        self._dispatch()
        self._collect()
        self.now += 1
        self.running: bool = self.now < self.clock.steps
        self._see_off()
        if self._owners and self.running and self.clock.day_around(self.now).start == self.now:
            for owner in self._owners:
                owner.adapt()

    @collecting_seldom()
    def summary(self) -> dict[str, Any]:
        """Run what is left, and give the totals without making the tables."""
        return self._closed().summary

    @collecting_seldom()
    def results(self) -> Results:
        """Run what is left, and settle the books."""
        return self._closed().results()

    def _operator(self, station: Station) -> Operator:
        if self._rehearsal:
            return operator_of(self, station, *self._rehearsal.hindsight(station.name))
        scheduler = ONLINE[station.settings.operator.scheduler]()
        return operator_of(self, station, station.world.opening(), scheduler)

    def _driver(self, profile: Profile) -> Driver:
        return Driver(self, profile, self.clock.step_hours)

    def _hear_requests(self) -> None:
        """Those who signed nothing a day ahead may still ask the other sites when they arrive."""
        asking = [self._driver(profile) for profile in self._due.pop(self.now, ())]
        self.drivers |= {driver.id: driver for driver in asking}
        if self._rehearsal:
            self._rehearsal.replay(self.now, asking, self.operators)
        else:
            shop_a_day_ahead(asking, self.operators)
        for driver in [*self._unplaced.pop(self.now, ()), *asking]:
            if not (driver.booking or self._rehearsal) and len(driver.asked) < len(
                driver.profile.trips
            ):
                if (arrival := driver.profile.need.start) > self.now:
                    self._unplaced[arrival].append(driver)
                    continue
                shop_on_arrival(driver, self.operators)
            for owner in self._owners:
                owner.observe(driver)
            if driver.booking:
                self._booked.append(driver)
            else:
                driver.remove()

    def _dispatch(self) -> None:
        cars_kw: dict[str, float] = {}
        sites_kw = []
        for name, operator in self.operators.items():
            state, dispatch = operator.state, operator.dispatch()
            sites_kw.append(self.grid.meter(state, dispatch))
            self.ledgers[name].record(state, dispatch, sites_kw[-1], operator.margin_per_kwh)
            operator.carry_out(dispatch)
            cars_kw |= dispatch.cars_kw
        self.grid.carry(sites_kw)
        for driver in self._booked:
            driver.draw(cars_kw.get(driver.id, 0.0), self.clock.step_hours)

    def _collect(self) -> None:
        self.datacollector.collect(self)

    def _see_off(self) -> None:
        upsets, staying = self.setup.settings.disturbances, []
        for driver in self._booked:
            if upsets.departure_sd_hours and not self._rehearsal:
                surprise(driver, self.operators[driver.talks.trip.site], upsets)
            if (booking := driver.talks.booking) and booking.contract.end > self.now:
                staying.append(driver)
            else:
                driver.remove()
        self._booked = staying

    def _finish(self, task: str) -> None:
        while self.running:
            self.step()
            self._progress(task, self.now, self.clock.steps)

    def _closed(self) -> Closing:
        self._finish("Simulating")
        return Closing(self.setup, self.drivers, self.operators, self.ledgers, self.grid.flows)


class _Unwatched(Market):
    """A market that no caller holds, so that nobody could read its data collector."""

    def _collect(self) -> None:
        """Nothing: the results come from the ledgers."""


def run(
    scenario: ScenarioLike,
    *,
    mechanism: MechanismLike | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Results:
    """Run a preset, a scenario file or a table. `overrides` maps dotted keys to new values."""
    return _Unwatched(scenario, mechanism=mechanism, seed=seed, overrides=overrides).results()


def _profits(scenario: Scenario) -> dict[str, float]:
    sites = _Unwatched(scenario)._closed().books
    return {books.station.name: books.totals["profit"] for books in sites}


def _rehearsed(scenario: Scenario, progress: Progress) -> Rehearsal | None:
    online = scenario.without_hindsight()
    if online is scenario:
        return None
    market = _Unwatched(online, progress=progress)
    market._finish("Signing contracts")
    return Rehearsal(market.drivers, market.operators, market.ledgers)
