"""The driver: states a request, and answers offers by private preferences."""

import math
from collections.abc import Sequence
from dataclasses import replace

import mesa
import numpy as np

from chargemarket.agents.agent import Agent
from chargemarket.agents.choice import INDIFFERENT, Menu, choice_rule
from chargemarket.agents.profile import Profile, Trip
from chargemarket.agents.strategies import strategy_named
from chargemarket.agents.talks import Talks
from chargemarket.domain.arrays import Floats
from chargemarket.domain.contract import Offer, Request
from chargemarket.domain.negotiation import Accept, Answer, Counter, Decline, Round, outcome
from chargemarket.domain.site import Charger
from chargemarket.domain.state import Booking
from chargemarket.domain.valuation import Terms, Valuation

# Prices come from a solver, whose residue must not choose the site.
_SAME_PAYOFF = 1e-6


class Driver(Agent):
    """One visit. The agent is in the model from its first request until it leaves.

    `asked` holds the talks with each site, by its name. `talks` are those now under way, and in the
    end those with the chosen site; `rounds`, `booking` and the like are theirs.
    """

    def __init__(self, model: mesa.Model, profile: Profile, step_hours: float) -> None:
        super().__init__(model)
        self.profile = profile
        self.id = profile.need.id
        self.asked: dict[str, Talks] = {}
        self.talks = Talks(Trip(), Valuation(profile.preferences, profile.need, step_hours))
        self.level_kwh = profile.need.battery.arrival_kwh
        self.power_kw = 0.0
        self._fastest_kw = profile.fastest_kw

    @property
    def valuation(self) -> Valuation:
        return self.talks.valuation

    @property
    def rounds(self) -> list[Round]:
        return self.talks.rounds

    @property
    def worth(self) -> list[Floats]:
        return self.talks.worth

    @property
    def booking(self) -> Booking | None:
        return self.talks.booking

    @property
    def chances(self) -> list[Floats]:
        """The chance of taking each offer, in each round that had any, at every site."""
        return [chances for talks in self.asked.values() for chances in talks.chances]

    def approach(self, trip: Trip, fastest_kw: float) -> None:
        """Open talks with a site, whose fastest charger puts `fastest_kw` into a battery."""
        valuation = self.valuation
        if trip.cost != valuation.preferences.travel_cost:
            tastes = replace(valuation.preferences, travel_cost=trip.cost)
            valuation = replace(valuation, preferences=tastes)
        self.talks = self.asked[trip.site] = Talks(trip, valuation)
        self._fastest_kw = fastest_kw

    def request(self) -> Request:
        """The opening request: in a town, for what this site can do, at a bid net of the trip."""
        report, hours = strategy_named(self.profile.strategy), self.valuation.step_hours
        request = self.profile.claim or report(self.profile, hours)
        if self._fastest_kw < self.profile.fastest_kw:
            steps = request.end - request.start
            most_kwh = request.battery.most_kwh(self._fastest_kw * hours, steps)
            request = replace(request, energy_kwh=min(request.energy_kwh, most_kwh))
        if (cost := self.talks.trip.cost) and request.energy_kwh > 0:
            request = replace(request, bid=max(request.bid - cost / request.energy_kwh, 0.0))
        return request

    def decide(self) -> list[str]:
        """Keep the best contract held, and of equals the nearest. Gives the sites of the others."""
        if len(self.asked) < 2:
            return []
        asked = [self.asked[trip.site] for trip in self.profile.trips if trip.site in self.asked]
        held = [talks for talks in asked if talks.booking]
        if not held:
            self.talks = min(asked, key=lambda talks: outcome(talks.rounds) == "turned_away")
            return []
        best = max(talks.accepted_payoff for talks in held)
        self.talks = next(talks for talks in held if talks.accepted_payoff >= best - _SAME_PAYOFF)
        held.remove(self.talks)
        for talks in held:
            talks.withdraw()
        return [talks.trip.site for talks in held]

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
        if kw and (booking := self.talks.booking):
            self.talks.booking = booking = booking.after(kw, hours)
            self.level_kwh = booking.level_kwh

    def _choose(self, menu: Menu) -> int | None:
        # One draw serves every round and every mechanism, so more rounds are not more lotteries.
        chances = choice_rule(self.profile.choice)(menu, self.profile)
        if not self.profile.may_decline:
            if not chances.any():
                chances[menu.payoffs.argmax()] = 1.0
            chances = chances / chances.sum()
        self.talks.chances.append(chances)
        option = int(chances.cumsum().searchsorted(self.profile.luck.uniform("choice")))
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
