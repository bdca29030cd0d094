"""States the true need."""

from chargemarket.agents.profile import Profile
from chargemarket.domain.contract import Request


def report(driver: Profile, step_hours: float) -> Request:
    return driver.need
