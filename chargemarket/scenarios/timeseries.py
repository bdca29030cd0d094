"""A number, a daily timetable or a file, as one value for each step of the run."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from chargemarket.domain.arrays import Floats
from chargemarket.domain.clock import Clock
from chargemarket.scenarios.inputs import Inputs
from chargemarket.scenarios.readers import read_series
from chargemarket.scenarios.schema import LARGEST, Power, PowerPeriod, PricePeriod, Prices


def per_step(given: Prices | Power, kind: str, key: str, clock: Clock, inputs: Inputs) -> Floats:
    """`kind` is `prices` or `power`, and `key` is the setting's place in the scenario."""
    if isinstance(given, Path):
        series = read_series(inputs.read(given, key), kind, clock.zone)
        values = series.per_step(clock, inputs.warn)
        if (largest := np.abs(values).max()) > LARGEST:
            raise inputs.fault(key, f"{given} reaches {largest:g}. Check its units.")
        return values
    if isinstance(given, tuple):
        if len({period.start for period in given}) < len(given):
            raise inputs.fault(key, "two periods have the same 'from'. Remove one.")
        return _timetable(given, clock)
    return np.full(clock.steps, given)


def _timetable(periods: Sequence[PricePeriod | PowerPeriod], clock: Clock) -> Floats:
    """Before the day's first period, the last one still holds."""
    starts, values = np.array(
        sorted((60 * period.start.hour + period.start.minute, period.value) for period in periods)
    ).T
    local = clock.local(np.arange(clock.edges[0], clock.edges[-1], 60.0))
    held = values[np.searchsorted(starts, 60 * local.hour + local.minute, side="right") - 1]
    means: Floats = held.reshape(clock.steps, -1).mean(axis=1).round(12)
    return means
