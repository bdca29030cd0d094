"""The `[replay]` table, which singles drivers out: who comes, and what each of them claims."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from pydantic import Field

from chargemarket.agents.profile import Profile
from chargemarket.domain.amounts import Amount, Positive
from chargemarket.domain.clock import Clock
from chargemarket.domain.contract import Request
from chargemarket.domain.luck import Luck
from chargemarket.domain.settings import Settings
from chargemarket.scenarios.inputs import Inputs


@dataclass(frozen=True)
class _Drawn(Luck):
    draw: float

    def uniform(self, purpose: str) -> float:
        return self.draw if purpose == "choice" else super().uniform(purpose)


class Claim(Settings):
    """One driver's opening request. What is left out is stated truly."""

    id: str = Field(description="The driver")
    bid: Amount | None = Field(None, description="Stated per kWh")
    departure: datetime | None = Field(None, description="The stated departure")
    energy_kwh: Positive | None = Field(None, description="The stated need")
    draw: float | None = Field(None, gt=0, lt=1, description="Fixes a random choice rule's draw")

    def made_by(self, driver: Profile, clock: Clock) -> Profile:
        luck = _Drawn(driver.luck.key, self.draw) if self.draw else driver.luck
        return replace(driver, claim=self.request(driver, clock), luck=luck)

    def request(self, driver: Profile, clock: Clock) -> Request:
        """The claim is cut as a need is: to the run, the battery and the fastest charger."""
        need, end = driver.need, driver.need.end
        if moment := self.departure:
            seconds = (moment if moment.tzinfo else moment.replace(tzinfo=clock.zone)).timestamp()
            end = min(max(clock.step_at(seconds), need.start + 1), clock.steps)
        most_kwh = need.battery.most_kwh(driver.fastest_kw * clock.step_hours, end - need.start)
        energy_kwh = min(self.energy_kwh or need.energy_kwh, most_kwh)
        return replace(
            need,
            end=end,
            energy_kwh=energy_kwh,
            max_kwh=max(need.max_kwh, energy_kwh) if need.max_kwh > need.energy_kwh else energy_kwh,
            bid=need.bid if self.bid is None else self.bid,
        )


class Replay(Settings):
    only: tuple[str, ...] | None = Field(None, description="Ids of the drivers who come")
    claims: tuple[Claim, ...] = Field((), description="What particular drivers state")

    def cast(self, drivers: Sequence[Profile], clock: Clock, inputs: Inputs) -> tuple[Profile, ...]:
        by_id = {driver.need.id: driver for driver in drivers}
        claimed = [claim.id for claim in self.claims]
        if unknown := [name for name in (*claimed, *(self.only or ())) if name not in by_id]:
            raise inputs.fault("replay", f"no driver '{unknown[0]}' arrives. Correct the id.")
        if len(set(claimed)) < len(claimed):
            raise inputs.fault("replay.claims", "names a driver twice. Keep one claim for each.")
        by_id |= {claim.id: claim.made_by(by_id[claim.id], clock) for claim in self.claims}
        coming = by_id.keys() if self.only is None else set(self.only)
        return tuple(driver for name, driver in by_id.items() if name in coming)
