"""Generated arrivals: a Poisson process whose rate follows the local hour."""

from itertools import pairwise
from typing import Annotated, Self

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
    cars_per_day: int | None = Field(
        None, ge=0, le=100_000, description="Exactly this many, with per_hour giving only the shape"
    )
    weekdays_only: bool = Field(False, description="Nobody arrives on Saturday or Sunday")

    @field_validator("per_hour")
    @classmethod
    def _a_whole_day(cls, rates: float | tuple[float, ...]) -> float | tuple[float, ...]:
        if isinstance(rates, tuple) and len(rates) != 24:
            raise ValueError(f"has {len(rates)} rates. Give one number, or a list of 24")
        return rates

    @model_validator(mode="after")
    def _some_hour_is_open(self) -> Self:
        if self.cars_per_day and not np.any(self.per_hour):
            raise ValueError("cars_per_day needs an hour whose rate in per_hour is above 0")
        return self

    def draw(self, clock: Clock, luck: Luck) -> list[Visit]:
        """Times are continuous and each day has its own stream: steps and days change no one."""
        times = [
            second
            for day, (first, last) in enumerate(pairwise(clock.day_edges))
            for second in self._day(np.arange(first, last, 60.0), clock, luck.of(day)).tolist()
        ]
        return [Visit(f"car{number}", second) for number, second in enumerate(times, 1)]

    def _day(self, minutes: Floats, clock: Clock, luck: Luck) -> Floats:
        local, rng = clock.local(minutes), luck.stream("arrivals")
        rates = np.broadcast_to(self.per_hour, 24)[local.hour] / 60
        if self.weekdays_only:
            rates = rates * (np.asarray(local.weekday) < 5)
        if not rates.any():
            return np.empty(0)
        count = rng.poisson(rates.sum()) if self.cars_per_day is None else self.cars_per_day
        which, within = rng.random((count, 2)).T
        expected = np.cumsum(rates)
        return np.sort(minutes[np.searchsorted(expected, (1 - which) * expected[-1])] + 60 * within)
