"""The oracle's first pass: a finished run under mpc, whose contracts it dispatches again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from chargemarket.agents.driver import Driver
from chargemarket.agents.operator import Operator
from chargemarket.agents.talks import Talks
from chargemarket.domain.state import Booking, SiteState
from chargemarket.model.ledger import Ledger
from chargemarket.scheduling.planners import Hindsight


@dataclass(frozen=True, eq=False)
class Rehearsal:
    drivers: Mapping[str, Driver]
    operators: Mapping[str, Operator]
    ledgers: Mapping[str, Ledger]

    def hindsight(self, site: str) -> tuple[SiteState, Hindsight]:
        """A site's opening, with all that the grid came to announce, and its plan for the run."""
        last = self.operators[site].state
        opening = SiteState.opening(last.clock, last.site, last.tariff)
        talks = (each.talks for each in self.drivers.values() if each.talks.trip.site == site)
        signed = tuple(filter(None, map(_as_signed, talks)))
        return opening, Hindsight(replace(opening, bookings=signed))

    def replay(
        self, now: int, drivers: Sequence[Driver], operators: Mapping[str, Operator]
    ) -> None:
        """Give these drivers their doubles' talks and contracts, and the sites their margins."""
        for name, operator in operators.items():
            operator.margin_per_kwh = self.ledgers[name].margins[now]
            operator.pricing_gap = self.operators[name].pricing_gap
        for driver in drivers:
            double = self.drivers[driver.id]
            driver.asked = {name: replace(talks) for name, talks in double.asked.items()}
            driver.talks = driver.asked[site := double.talks.trip.site]
            if booking := _as_signed(double.talks):
                operators[site].sign(driver, booking)


def _as_signed(talks: Talks) -> Booking | None:
    return talks.booking._replace(gained_kwh=0.0, discharged_kwh=0.0) if talks.booking else None
