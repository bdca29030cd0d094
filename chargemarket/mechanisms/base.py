"""What a mechanism is: settings, and a way to make offers."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Literal, Self

from chargemarket.domain.contract import Contract, Offer, Request
from chargemarket.domain.peak_rule import AS_BILLED, PeakRule
from chargemarket.domain.settings import Settings
from chargemarket.mechanisms.desk import Desk

Knowledge = Literal["requests", "population", "preferences"]


class BaseMechanism(Settings):
    """What the operator needs of a mechanism. Its fields are its settings in a scenario."""

    knows: ClassVar[Knowledge] = "requests"
    """What the desk may tell it: requests only, the spread of tastes, or each driver's own."""

    day_ahead: ClassVar[bool] = False

    @abstractmethod
    def offer_all(self, requests: Sequence[Request], desk: Desk) -> Mapping[str, Sequence[Offer]]:
        """One round's offers, by request id. A driver who is left out gets none."""

    def round_limit(self) -> int:
        """How many times the operator makes offers before a driver must accept or leave."""
        return 1

    def future_count(self) -> int:
        """Over how many sampled futures the desk averages its marginal costs."""
        return 0

    def usual_contract(self, request: Request) -> Contract:
        """What the cars of a sampled future are taken to sign."""
        return request.as_contract()

    def peak_rule(self, requests: Sequence[Request], desk: Desk) -> PeakRule:
        """How marginal costs and `mpc` weigh a coming peak, from these requests until the next."""
        return AS_BILLED

    def candidates(self) -> Sequence[Self]:
        """Settings to try. Each is simulated, and the run uses the most profitable."""
        return [self]


class Mechanism(BaseMechanism):
    """Makes offers to each driver on arrival."""

    @abstractmethod
    def offer(self, request: Request, desk: Desk) -> Sequence[Offer]:
        """The menu for this request. An empty one turns the driver away."""

    def offer_all(self, requests: Sequence[Request], desk: Desk) -> Mapping[str, Sequence[Offer]]:
        return {request.id: self.offer(request, desk) for request in requests}


class DayAheadMechanism(BaseMechanism):
    """Makes offers to all of a day's drivers at once, when that day of the run begins.

    The requests come in an order drawn by lot, which is also the order in which drivers answer.
    """

    day_ahead: ClassVar[bool] = True
