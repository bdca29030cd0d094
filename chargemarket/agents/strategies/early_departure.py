"""Claims a stay shorter by the share `misreport`, though still long enough for the energy."""

import math
from dataclasses import replace

from chargemarket.agents.profile import Profile
from chargemarket.domain.contract import Request


def report(driver: Profile, step_hours: float) -> Request:
    need = driver.need
    claimed = math.floor((need.end - need.start) * (1 - driver.misreport) + 1e-9)
    shortest = math.ceil(need.energy_kwh / (driver.fastest_kw * step_hours) - 1e-9)
    return replace(need, end=need.start + max(claimed, shortest, 1))
