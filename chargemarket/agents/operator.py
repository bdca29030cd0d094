"""The operator: runs the one loop of rounds, holds the bookings, and dispatches power."""

from collections.abc import Sequence

import mesa

from chargemarket.agents.driver import Driver
from chargemarket.agents.vetting import vetted_offers
from chargemarket.domain.contract import Offer, Request
from chargemarket.domain.luck import Luck
from chargemarket.domain.negotiation import Accept, Answer, Counter, Round
from chargemarket.domain.state import Booking, Dispatch, SiteState
from chargemarket.domain.valuation import Preferences
from chargemarket.mechanisms.base import BaseMechanism
from chargemarket.mechanisms.desk import Briefing, Desk
from chargemarket.scheduling.schedulers import Scheduler


class Operator(mesa.Agent):  # type: ignore[misc]
    def __init__(
        self,
        model: mesa.Model,
        state: SiteState,
        mechanism: BaseMechanism,
        scheduler: Scheduler,
        population: Sequence[Preferences],
        luck: Luck,
    ) -> None:
        super().__init__(model)
        self.state = state
        self.mechanism = mechanism
        self.scheduler = scheduler
        self.pricing_gap = 0.0
        self._population = population
        self._luck = luck

    def negotiate(self, drivers: Sequence[Driver]) -> None:
        """Offer; hear accept, counter or decline; and offer again to those who countered."""
        waiting = {driver: driver.request() for driver in drivers}
        limit = self.mechanism.round_limit()
        for number in range(limit):
            if not waiting:
                break
            briefing = self._briefing(list(waiting), number)
            desk = Desk(self.state, briefing)
            menus = vetted_offers(self.mechanism, list(waiting.values()), desk)
            answers = {
                driver: self._present(driver, request, menus[driver.id], desk, limit - number - 1)
                for driver, request in waiting.items()
            }
            waiting = {d: said.request for d, said in answers.items() if isinstance(said, Counter)}
            self.pricing_gap = max(self.pricing_gap, briefing.gap)

    def sign(self, driver: Driver, booking: Booking) -> None:
        driver.booking = booking
        self.state = self.state.with_booking(booking)

    def dispatch(self) -> Dispatch:
        return self.scheduler.dispatch(self.state)

    def carry_out(self, dispatch: Dispatch) -> None:
        self.state = self.state.after(dispatch)

    def _briefing(self, drivers: Sequence[Driver], number: int) -> Briefing:
        """Secrets go to the desk only if declared, so nothing else can be reached through it."""
        knows = self.mechanism.knows
        return Briefing(
            rng=self._luck.of(self.state.now, drivers[0].id, number).stream("mechanism"),
            round=number,
            history={driver.id: tuple(driver.rounds) for driver in drivers},
            population=self._population if knows in ("population", "preferences") else None,
            valuations={d.id: d.valuation for d in drivers} if knows == "preferences" else None,
        )

    def _present(
        self, driver: Driver, request: Request, menu: Sequence[Offer], desk: Desk, rounds_left: int
    ) -> Answer:
        """Put to the driver those offers that a free charger can still serve."""
        windows = {(offer.contract.start, offer.contract.end) for offer in menu}
        free = {window: self.state.free_chargers(*window) for window in windows}
        offers, chargers = [], []
        for offer in menu:
            contract = offer.contract
            if charger := self.state.seat(contract, free[contract.start, contract.end]):
                offers.append(offer)
                chargers.append(charger)
        contracts = [offer.contract for offer in offers]
        answer = driver.answer(request, offers, chargers, desk.terms(contracts), rounds_left)
        costs = tuple(map(desk.quoted_cost, contracts))
        driver.rounds.append(Round(request, tuple(offers), costs, answer))
        if isinstance(answer, Accept):
            self.sign(driver, Booking(driver.id, contracts[answer.option], chargers[answer.option]))
        return answer
