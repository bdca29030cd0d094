"""A run in which each contract is examined as it is signed, and again when it is settled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from chargemarket.agents.driver import Driver
from chargemarket.agents.profile import Profile
from chargemarket.domain.contract import Offer, Request
from chargemarket.domain.negotiation import Accept, Answer
from chargemarket.domain.peak_rule import AS_BILLED
from chargemarket.domain.site import Charger
from chargemarket.domain.state import Booking
from chargemarket.domain.valuation import Terms
from chargemarket.model.ledger import settle
from chargemarket.model.market import Market
from chargemarket.scheduling.pricing import Pricer


@dataclass(frozen=True)
class Signing:
    """`cost` is the auditor's own marginal cost, or None if the site could not keep the promise."""

    price: float
    payoff: float
    cost: float | None


class _Witnessed(Driver):
    """`signings` holds the last acceptance at each site."""

    def __init__(self, model: Market, profile: Profile) -> None:
        super().__init__(model, profile, model.clock.step_hours)
        self.signings: dict[str, Signing] = {}

    def answer(
        self,
        request: Request,
        offers: Sequence[Offer],
        chargers: Sequence[Charger],
        terms: Terms,
        rounds_left: int,
    ) -> Answer:
        answer = super().answer(request, offers, chargers, terms, rounds_left)
        if isinstance(answer, Accept):
            offer, charger = offers[answer.option], chargers[answer.option]
            site = self.talks.trip.site
            state = replace(self.model.operators[site].state_for_offers(), peak_rule=AS_BILLED)
            (quote,) = Pricer(state).quotes([Booking("", offer.contract, charger)])
            payoff = float(self.worth[-1][answer.option]) - offer.price
            cost = quote.marginal_cost if quote else None
            self.signings[site] = Signing(offer.price, payoff, cost)
        return answer


class Witness(Market):
    def _driver(self, profile: Profile) -> Driver:
        return _Witnessed(self, profile)

    def signings(self) -> dict[str, tuple[Signing, float]]:
        """Each served driver's signing and final surplus, by id."""
        self._finish("Examining contracts")
        return {
            name: (driver.signings[driver.talks.trip.site], settle(driver).surplus)
            for name, driver in self.drivers.items()
            if isinstance(driver, _Witnessed) and driver.booking
        }


@dataclass(frozen=True)
class Promise:
    """Something that should hold of every contract. `breach` is by how much money it does not."""

    breach: Callable[[Signing, float], float]
    words: Callable[[Signing, float], str]


PROMISES = {
    "participation": Promise(
        lambda signing, surplus: -surplus,
        lambda signing, surplus: f"ends {-surplus:.3g} worse off than by staying away",
    ),
    "as_signed": Promise(
        lambda signing, surplus: signing.payoff - surplus,
        lambda signing, surplus: (
            f"signs for a payoff of {signing.payoff:.3g} and gets {surplus:.3g}"
        ),
    ),
    "cost_coverage": Promise(
        lambda signing, surplus: 0.0 if signing.cost is None else signing.cost - signing.price,
        lambda signing, surplus: f"pays {signing.price:.3g} for what costs {signing.cost:.3g}",
    ),
}
