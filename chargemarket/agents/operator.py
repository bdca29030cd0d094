"""The operator: runs the one loop of rounds, holds the bookings, and dispatches power."""

from collections.abc import Sequence
from dataclasses import replace

import mesa
import numpy as np

from chargemarket.agents.agent import Agent
from chargemarket.agents.driver import Driver
from chargemarket.agents.vetting import vetted_offers
from chargemarket.domain.arrays import Floats
from chargemarket.domain.contract import Offer, Request
from chargemarket.domain.luck import Luck
from chargemarket.domain.negotiation import Accept, Answer, Counter, Round
from chargemarket.domain.outlook import Outlook
from chargemarket.domain.state import Booking, Dispatch, SiteState
from chargemarket.domain.valuation import Preferences
from chargemarket.mechanisms.base import BaseMechanism
from chargemarket.mechanisms.desk import Briefing, Desk
from chargemarket.scheduling.foresight import Foresight
from chargemarket.scheduling.hosting import Hosts
from chargemarket.scheduling.schedulers import Scheduler


class Operator(Agent):
    """`state` is the site as it is. `futures` is how many the scheduler plans on.

    `margin_per_kwh` is added to every price. An owner moves it by `margin_step_per_kwh` a day.
    """

    def __init__(
        self,
        model: mesa.Model,
        state: SiteState,
        mechanism: BaseMechanism,
        scheduler: Scheduler,
        population: Sequence[Preferences],
        luck: Luck,
        outlook: Outlook,
        futures: int,
    ) -> None:
        super().__init__(model)
        self.state = state
        self.mechanism = mechanism
        self.scheduler = scheduler
        self.pricing_gap = 0.0
        self.margin_per_kwh = 0.0
        self.margin_step_per_kwh = 0.0
        self.costs_every_offer = False
        self.fastest_kw = state.site.fastest_kw
        self._population = population
        self._luck = luck
        self._foresight = Foresight(outlook, mechanism.usual_contract)
        self._futures = futures
        self._hosts = Hosts()
        self._metered_kw = np.zeros(state.clock.steps)

    def negotiate(self, drivers: Sequence[Driver]) -> None:
        """Offer; hear accept, counter or decline; and offer again to those who countered."""
        waiting = {driver: driver.request() for driver in drivers}
        limit = self.mechanism.round_limit()
        for number in range(limit):
            if not waiting:
                break
            briefing = self._briefing(list(waiting), number)
            requests = list(waiting.values())
            desk = self._desk(requests, briefing)
            menus = vetted_offers(self.mechanism, requests, desk)
            answers = {
                driver: self._present(driver, request, menus[driver.id], desk, limit - number - 1)
                for driver, request in waiting.items()
            }
            waiting = {d: said.request for d, said in answers.items() if isinstance(said, Counter)}
            self.pricing_gap = max(self.pricing_gap, briefing.gap)

    def sign(self, driver: Driver, booking: Booking) -> None:
        driver.talks.booking = booking
        self.state = self.state.with_booking(booking)

    def release(self, driver: Driver) -> None:
        others = tuple(each for each in self.state.bookings if each.id != driver.id)
        self.state = replace(self.state, bookings=others)

    def move_departure(self, driver: Driver, booking: Booking, end: int) -> None:
        """The car leaves at `end` after all, which is now or the next step."""
        moved = driver.talks.booking = booking._replace(contract=replace(booking.contract, end=end))
        self.release(driver)
        if end > self.state.now:
            self.sign(driver, moved)

    def hear_surcharge(self, rise_per_kwh: Floats) -> None:
        """The grid raises the buy and sell prices of each step by this much."""
        self.state = replace(self.state, tariff=self.state.tariff.raised(rise_per_kwh))

    def hear_limit(self, limit_kw: Floats) -> None:
        """The grid grants no more than this in each step."""
        self.state = replace(self.state, site=self.state.site.limited(limit_kw))

    def expected_kw(self) -> Floats:
        """The site's import from this step on, as the operator plans it for the cars at hand."""
        return self.scheduler.intention(self._foresight.ahead(self.state, 0)).import_kw

    def dispatch(self) -> Dispatch:
        state = self.state
        futures = self._futures if state.parked or state.site.storage else 0
        return self.scheduler.dispatch(self._foresight.ahead(state, futures))

    def carry_out(self, dispatch: Dispatch) -> None:
        self._metered_kw[self.state.now] = self.state.grid_kw(dispatch)
        self.state = self.state.after(dispatch)

    def state_for_offers(self) -> SiteState:
        """The site with the futures that the mechanism prices on."""
        return self._foresight.ahead(self.state, self.mechanism.future_count())

    def _desk(self, requests: Sequence[Request], briefing: Briefing) -> Desk:
        """The desk sees the futures that were sampled, and never what they were sampled from."""
        state = self.state_for_offers()
        desk = Desk(state, briefing)
        rule = self.mechanism.peak_rule(requests, desk)
        if rule is state.peak_rule:
            return desk
        self.state = replace(self.state, peak_rule=rule)
        return Desk(replace(state, peak_rule=rule), briefing)

    def _briefing(self, drivers: Sequence[Driver], number: int) -> Briefing:
        """Secrets go to the desk only if declared, so nothing else can be reached through it."""
        knows, metered_kw = self.mechanism.knows, self._metered_kw[: self.state.now]
        metered_kw.flags.writeable = False
        draw = self._luck.of(self.state.now, drivers[0].id, number).uniform("mechanism")
        return Briefing(
            seed=int(draw * 2**52),  # a number, since the luck itself would tell the run's seed
            round=number,
            history={driver.id: tuple(driver.rounds) for driver in drivers},
            population=self._population if knows in ("population", "preferences") else None,
            valuations={d.id: d.valuation for d in drivers} if knows == "preferences" else None,
            metered_kw=metered_kw,
            hosts=self._hosts,
        )

    def _present(
        self, driver: Driver, request: Request, menu: Sequence[Offer], desk: Desk, rounds_left: int
    ) -> Answer:
        """Put to the driver those offers that a free charger can still serve."""
        # The desk knows already, unless someone has signed since it was asked.
        site = desk if desk.bookings is self.state.bookings else Desk(self.state, Briefing(0))
        offers, chargers = [], []
        for offer in menu:
            if charger := site.charger_for(offer.contract):
                offers.append(self._with_margin(offer))
                chargers.append(charger)
        contracts = [offer.contract for offer in offers]
        answer = driver.answer(request, offers, chargers, desk.terms(contracts), rounds_left)
        if self.costs_every_offer:
            desk.marginal_costs(contracts)
        costs = tuple(map(desk.quoted_cost, contracts))
        driver.rounds.append(Round(request, tuple(offers), costs, answer))
        if isinstance(answer, Accept):
            self.sign(driver, Booking(driver.id, contracts[answer.option], chargers[answer.option]))
        return answer

    def _with_margin(self, offer: Offer) -> Offer:
        margin = self.margin_per_kwh * max(offer.contract.energy_kwh, 0.0)
        return replace(offer, price=offer.price + margin) if margin else offer
