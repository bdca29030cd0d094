"""Cars that leave sooner or later than they said."""

from chargemarket.agents.driver import Driver
from chargemarket.agents.operator import Operator
from chargemarket.scenarios.disturbances import Disturbances


def surprise(driver: Driver, operator: Operator, upsets: Disturbances) -> None:
    """Unplug a car that leaves early. One that is late stays until its charger is booked."""
    booking, offer, state = driver.booking, driver.rounds[-1].accepted, operator.state
    if not (booking and offer):
        return
    end = upsets.departure(driver.profile, offer.contract, booking.charger, state.clock)
    now = state.now
    if end <= now < booking.contract.end:
        operator.move_departure(driver, booking, now)
    elif end > now == booking.contract.end and booking.charger in state.free_chargers(now, now + 1):
        operator.move_departure(driver, booking, now + 1)
