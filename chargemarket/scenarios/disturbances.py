"""Ways in which a run departs from what the operator expects: CONSENT's appendix G."""

from dataclasses import replace

import numpy as np
from pydantic import Field
from scipy.special import ndtri

from chargemarket.agents.profile import Profile
from chargemarket.domain.arrays import Floats
from chargemarket.domain.clock import Clock
from chargemarket.domain.contract import Contract
from chargemarket.domain.luck import Luck
from chargemarket.domain.settings import Settings
from chargemarket.domain.site import Charger
from chargemarket.scenarios.hours import Hours


class PriceSpike(Hours):
    factor: float = Field(ge=0, le=1000, description="Multiplies the buy price in these hours")


class Disturbances(Settings):
    """Sampled futures know nothing of these, but for the prices, which are published."""

    departure_sd_hours: float = Field(
        0.0, ge=0, le=24, description="Cars leave early or late, unannounced, by a normal draw"
    )
    request_shift: float = Field(
        0.0, ge=0, le=1, description="Each request moves by up to this share of the battery"
    )
    load_noise: float = Field(
        0.0, ge=0, le=1, description="Each step's load moves by up to this share of its day's mean"
    )
    price_spike: PriceSpike | None = Field(None, description="Dearer energy in some hours")
    fleet_scale: int = Field(1, ge=1, le=100, description="Multiplies the chargers and the drivers")

    def load_kw(self, expected_kw: Floats, clock: Clock, luck: Luck) -> Floats:
        if not self.load_noise:
            return expected_kw
        day = clock.day_of_step
        mean_kw = np.bincount(day, expected_kw)[day] / np.bincount(day)[day]
        noise = luck.stream("load").uniform(-1, 1, clock.steps)
        load_kw: Floats = np.maximum(
            expected_kw + self.load_noise * mean_kw * noise, np.minimum(expected_kw, 0)
        )
        return load_kw

    def buy(self, prices: Floats, clock: Clock) -> Floats:
        spike = self.price_spike
        return np.where(spike.steps(clock), spike.factor * prices, prices) if spike else prices

    def shifted(self, driver: Profile, clock: Clock) -> Profile:
        """The driver with a request that stays within what the battery and a charger can do."""
        need = driver.need
        if not self.request_shift or need.energy_kwh < 0:
            return driver
        shift = self.request_shift * (2 * driver.luck.uniform("request shift") - 1)
        step_kwh = driver.fastest_kw * clock.step_hours
        most_kwh = need.battery.most_kwh(step_kwh, need.end - need.start)
        energy_kwh = min(max(need.energy_kwh + shift * need.battery.capacity_kwh, 0.0), most_kwh)
        max_kwh = min(energy_kwh + need.max_kwh - need.energy_kwh, need.battery.room_kwh)
        return replace(driver, need=replace(need, energy_kwh=energy_kwh, max_kwh=max_kwh))

    def departure(self, driver: Profile, contract: Contract, charger: Charger, clock: Clock) -> int:
        """When the car really leaves: never before full power could have kept the promise."""
        hours = self.departure_sd_hours * float(ndtri(driver.luck.uniform("departure")))
        step_kwh, stay = charger.most_kwh(clock.step_hours), contract.end - contract.start
        wanted_kwh = contract.energy_kwh - 1e-9
        enough = (n for n in range(1, stay) if contract.battery.most_kwh(step_kwh, n) >= wanted_kwh)
        earliest = contract.start + next(enough, stay)
        return min(max(contract.end + round(hours / clock.step_hours), earliest), clock.steps)
