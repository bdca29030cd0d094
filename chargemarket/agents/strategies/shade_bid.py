"""Bids less than the true bid, by the share `misreport`."""

from dataclasses import replace

from chargemarket.agents.profile import Profile
from chargemarket.domain.contract import Request


def report(driver: Profile, step_hours: float) -> Request:
    return replace(driver.need, bid=driver.need.bid * (1 - driver.misreport))
