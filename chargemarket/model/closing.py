"""The closing of a finished run's books, into its summary and its results."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from chargemarket.agents.driver import Driver
from chargemarket.agents.operator import Operator
from chargemarket.domain.feeder import Flow
from chargemarket.domain.state import SiteState
from chargemarket.model.books import Books, Visit
from chargemarket.model.cautions import cautions
from chargemarket.model.feeder_books import FeederBooks
from chargemarket.model.ledger import Ledger
from chargemarket.model.results import Results
from chargemarket.model.summary import summarise
from chargemarket.model.tables import tabulate
from chargemarket.model.town_tables import tabulate_town
from chargemarket.scenarios.scenario import Scenario


class Closing:
    """`books` holds each site's. `operators` and `ledgers` are by site, and `drivers` by id."""

    def __init__(
        self,
        setup: Scenario,
        drivers: Mapping[str, Driver],
        operators: Mapping[str, Operator],
        ledgers: Mapping[str, Ledger],
        flows: Sequence[Flow],
    ) -> None:
        self._setup, clock, rules = setup, setup.world.clock, setup.grid.feeder
        self._feeder = FeederBooks(rules.headroom, flows, clock) if rules else None
        self._visits = []
        asked = defaultdict(list)
        for profile in setup.world.drivers:
            driver = drivers[profile.need.id]
            self._visits.append(chosen := Visit(profile, driver.talks))
            for name, talks in driver.asked.items():
                asked[name].append(chosen if talks is chosen.talks else Visit(profile, talks))
        self.books = []
        for station in setup.stations:
            name, operator = station.name, operators[station.name]
            state = SiteState.opening(clock, operator.state.site, operator.state.tariff)
            gap = max(operator.pricing_gap, operator.scheduler.gap)
            self.books.append(Books(station, state, ledgers[name], asked[name], gap))

    @cached_property
    def summary(self) -> dict[str, Any]:
        of_feeder = self._feeder.figures() if self._feeder else {}
        summary = summarise(self._setup, self.books, self._visits, of_feeder)
        for caution in cautions(self._setup, summary):
            logging.getLogger("chargemarket").warning(caution)
        return summary

    def results(self) -> Results:
        if self._setup.town:
            return tabulate_town(self._setup, self.books, self._visits, self._feeder, self.summary)
        return tabulate(self._setup, self.books[0], self.summary)
