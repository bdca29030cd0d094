"""Claims more energy by the share `misreport`, as far as the battery and the stay allow."""

from dataclasses import replace

from chargemarket.agents.profile import Profile
from chargemarket.domain.contract import Request


def report(driver: Profile, step_hours: float) -> Request:
    need = driver.need
    deliverable_kwh = driver.fastest_kw * step_hours * (need.end - need.start)
    claimed_kwh = min(
        need.energy_kwh * (1 + driver.misreport), need.battery.room_kwh, deliverable_kwh
    )
    return replace(need, energy_kwh=claimed_kwh, max_kwh=max(need.max_kwh, claimed_kwh))
