"""A generated building load: a level base, and a rise through each working day."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import ndtri

from chargemarket.domain.arrays import Floats
from chargemarket.domain.clock import Clock
from chargemarket.domain.luck import Luck
from chargemarket.domain.settings import Settings


class Building(Settings):
    base_kw: float = Field(ge=0, le=1e5, description="At night and at weekends")
    peak_kw: float = Field(ge=0, le=1e5, description="At the top of an average weekday")
    peak_hour: float = Field(14.0, ge=8, le=16, description="The load rises for 8 hours before it")
    daily_spread: float = Field(
        0.15, ge=0, le=1, description="Standard deviation of a day's rise, as a share of the mean"
    )

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.peak_kw < self.base_kw:
            raise ValueError(f"peak_kw must be at least base_kw ({self.base_kw:g})")
        return self

    def draw(self, clock: Clock, luck: Luck) -> Floats:
        """A date's load is the same in every run that holds it."""
        middles = clock.local(clock.edges[:-1] + 30.0 * clock.step_minutes)
        dates, day = np.unique(middles.date, return_inverse=True)
        shocks = ndtri([luck.of(str(date)).uniform("rise") for date in dates])
        rises = np.maximum(1 + self.daily_spread * shocks, 0)[day] * (middles.day_of_week < 5)
        from_peak = np.asarray(middles.hour + middles.minute / 60 - self.peak_hour) / 8
        shape = np.cos(np.pi / 2 * np.clip(from_peak, -1, 1)) ** 2
        load_kw: Floats = (self.base_kw + (self.peak_kw - self.base_kw) * rises * shape).round(3)
        return load_kw
