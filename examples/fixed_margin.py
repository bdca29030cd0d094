"""Try it: chargemarket run car-park --mechanism examples/fixed_margin.py"""

from pydantic import Field

from chargemarket import Desk, Mechanism, Offer, Request


class FixedMargin(Mechanism):
    """Sell what was asked for at its marginal cost plus a margin."""

    margin: float = Field(0.5, ge=0, description="Profit on each contract")

    def offer(self, request: Request, desk: Desk) -> list[Offer]:
        contract = request.as_contract()
        cost = desk.marginal_cost(contract)
        return [] if cost is None else [Offer(contract, price=cost + self.margin)]
