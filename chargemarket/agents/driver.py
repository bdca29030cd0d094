"""The driver: states a request, and answers offers by private preferences."""

import math
from collections.abc import Sequence
from dataclasses import replace

import mesa
import numpy as np

from chargemarket.agents.agent import Agent
from chargemarket.agents.choice import INDIFFERENT, Menu, choice_rule
from chargemarket.agents.profile import Profile
from chargemarket.agents.strategies import strategy_named
from chargemarket.domain.arrays import Floats
from chargemarket.domain.contract import Offer, Request
from chargemarket.domain.negotiation import Accept, Answer, Counter, Decline, Round
from chargemarket.domain.site import Charger
from chargemarket.domain.state import Booking
from chargemarket.domain.valuation import Terms, Valuation


class Driver(Agent):
    """One visit. The agent is in the model from its first request until it leaves."""

    def __init__(self, model: mesa.Model, profile: Profile, step_hours: float) -> None:
        super().__init__(model)
        self.profile = profile
        self.id = profile.need.id
        self.valuation = Valuation(profile.preferences, profile.need, step_hours)
        self.rounds: list[Round] = []
        self.worth: list[Floats] = []
        """What each round's offers were worth. It is private, so it is kept apart from `rounds`."""
        self.chances: list[Floats] = []
        """The chance of taking each offer, in each round that had any."""
        self.booking: Booking | None = None
        self.power_kw = 0.0

    @property
    def level_kwh(self) -> float:
        return self.booking.level_kwh if self.booking else self.profile.need.battery.arrival_kwh

    def request(self) -> Request:
        """The opening request."""
        report = strategy_named(self.profile.strategy)
        return self.profile.claim or report(self.profile, self.valuation.step_hours)

    def answer(
        self,
        request: Request,
        offers: Sequence[Offer],
        chargers: Sequence[Charger],
        terms: Terms,
        rounds_left: int,
    ) -> Answer:
        """Accept an offer; or else counter while there are rounds left, and then decline."""
        self.worth.append(self.valuation.worth(terms))
        payoffs = self.worth[-1] - np.array([offer.price for offer in offers])
        option = self._choose(Menu(request, offers, chargers, payoffs)) if offers else None
        if not rounds_left:
            return Decline() if option is None else Accept(option)
        aim = self._aim(self.rounds[0].request if self.rounds else request, rounds_left)
        if option is not None and (
            not offers[option].negotiable or payoffs[option] >= aim - INDIFFERENT
        ):
            return Accept(option)
        if offers and (favourite := offers[int(payoffs.argmax())]).negotiable:
            end, energy_kwh = favourite.contract.end, favourite.contract.energy_kwh
            most_kwh = max(request.max_kwh, energy_kwh)
            request = replace(request, end=end, energy_kwh=energy_kwh, max_kwh=most_kwh)
        return Counter(self._bidding_for(request, aim))

    def draw(self, kw: float, hours: float) -> None:
        """Take `kw` at the plug for one step; negative power discharges."""
        self.power_kw = kw
        if self.booking and kw:
            self.booking = self.booking.after(kw, hours)

    def _choose(self, menu: Menu) -> int | None:
        # One draw serves every round and every mechanism, so more rounds are not more lotteries.
        chances = choice_rule(self.profile.choice)(menu, self.profile)
        if not self.profile.may_decline:
            if not chances.any():
                chances[menu.payoffs.argmax()] = 1.0
            chances = chances / chances.sum()
        self.chances.append(chances)
        option = int(np.searchsorted(np.cumsum(chances), self.profile.luck.uniform("choice")))
        return option if option < len(chances) else None

    def _aim(self, opening: Request, rounds_left: int) -> float:
        """The surplus that the next bid keeps. It falls from the opening bid's to 0 at the end."""
        surplus = max(self.valuation.worth_of(opening) - opening.bid * opening.energy_kwh, 0.0)
        progress = (len(self.rounds) + 1) / (len(self.rounds) + rounds_left)
        return surplus * (1 - math.pow(progress, self.profile.concession))

    def _bidding_for(self, request: Request, surplus: float) -> Request:
        if request.energy_kwh <= 0:
            return request
        return replace(
            request, bid=(self.valuation.worth_of(request) - surplus) / request.energy_kwh
        )
