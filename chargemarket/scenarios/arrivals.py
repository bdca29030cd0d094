"""Generated arrivals, at a rate that follows the local hour.

They are a Poisson process, or with `dispersion` and `zero_share`, CONSENT's zero-inflated negative
binomial count in each quarter of an hour.
"""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from chargemarket.domain.arrays import Floats
from chargemarket.domain.clock import Clock
from chargemarket.domain.luck import Luck
from chargemarket.domain.settings import Settings
from chargemarket.scenarios.visit import Visit

Rate = Annotated[float, Field(ge=0, le=10_000)]


class Arrivals(Settings):
    per_hour: Rate | tuple[Rate, ...] = Field(
        1.0, description="Mean arrivals an hour: one rate, or 24 from midnight"
    )
    weekend_per_hour: Rate | tuple[Rate, ...] | None = Field(
        None, description="The same for Saturday and Sunday; default per_hour"
    )
    cars_per_day: int | None = Field(
        None, ge=0, le=100_000, description="Exactly this many, with per_hour giving only the shape"
    )
    weekdays_only: bool = Field(False, description="Nobody arrives on Saturday or Sunday")
    dispersion: float = Field(
        0.0, ge=0, le=10, description="A quarter-hour's count has variance m + dispersion x m^2"
    )
    zero_share: float = Field(
        0.0, ge=0, le=0.95, description="Quarter-hours closed at random; the others make up for it"
    )

    @field_validator("per_hour", "weekend_per_hour")
    @classmethod
    def _a_whole_day(cls, rates: Any) -> Any:
        if isinstance(rates, tuple) and len(rates) != 24:
            raise ValueError(f"has {len(rates)} rates. Give one number, or a list of 24")
        return rates

    @model_validator(mode="after")
    def _some_hour_is_open(self) -> Self:
        if self.cars_per_day and not np.any(self.per_hour):
            raise ValueError("cars_per_day needs an hour whose rate in per_hour is above 0")
        if self.weekdays_only and self.weekend_per_hour is not None:
            raise ValueError("weekdays_only leaves weekend_per_hour no use. Remove one")
        if self.cars_per_day is not None and (self.dispersion or self.zero_share):
            raise ValueError(
                "cars_per_day fixes the count. Remove it, or dispersion and zero_share"
            )
        return self

    @property
    def most_a_day(self) -> float:
        """The mean count of the busier kind of day."""
        if self.cars_per_day is not None:
            return self.cars_per_day
        return float(self._rates.sum(axis=1).max())

    @property
    def _rates(self) -> Floats:
        """For each hour of a weekday, and of a weekend day."""
        weekend = self.per_hour if self.weekend_per_hour is None else self.weekend_per_hour
        days = self.per_hour, 0.0 if self.weekdays_only else weekend
        return np.array([np.broadcast_to(rates, 24) for rates in days])

    def draw(self, clock: Clock, luck: Luck) -> list[Visit]:
        """Times are continuous and each day has its own stream: steps and days change no one."""
        times = [second for day in range(clock.days) for second in self.times(clock, day, luck)]
        return [Visit(f"car{number}", second) for number, second in enumerate(times, 1)]

    def times(self, clock: Clock, day: int, luck: Luck) -> list[float]:
        """One day's arrivals, in Unix seconds."""
        minutes = np.arange(clock.day_edges[day], clock.day_edges[day + 1], 60.0)
        local, rng = clock.local(minutes), luck.of(day).stream("arrivals")
        rates = self._rates[local.day_of_week // 5, local.hour] / 60
        rates = rates * self._bursts(len(minutes), luck.of(day))
        if not rates.any():
            return []
        count = rng.poisson(rates.sum()) if self.cars_per_day is None else self.cars_per_day
        which, within = rng.random((count, 2)).T
        expected = np.cumsum(rates)
        chosen = minutes[np.searchsorted(expected, (1 - which) * expected[-1])]
        return sorted((chosen + 60 * within).tolist())

    def _bursts(self, minutes: int, luck: Luck) -> Floats:
        """A factor on each minute's rate, with mean 1. A gamma rate makes a negative binomial."""
        rng, quarters = luck.stream("bursts"), -(-minutes // 15)
        factors = (rng.random(quarters) >= self.zero_share) / (1 - self.zero_share)
        if self.dispersion > 1e-9:
            factors *= rng.gamma(1 / self.dispersion, self.dispersion, quarters)
        return factors.repeat(15)[:minutes]
