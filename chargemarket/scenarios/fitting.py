"""A generator of drivers, learnt from a log, and how well its drivers match the log's.

Arrivals are a Poisson process with the log's mean rate in each hour of weekdays and of weekends.
Sessions are cut into types by time of arrival and then by length of stay, so that the generator
keeps the links between arrival, stay and energy. Each type has its own two distributions.
"""

import math
from dataclasses import dataclass
from datetime import datetime, time
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from pydantic import TypeAdapter
from scipy import stats

from chargemarket.domain.arrays import Floats
from chargemarket.domain.clock import Clock
from chargemarket.domain.errors import InputError
from chargemarket.domain.luck import Luck
from chargemarket.domain.settings import validated
from chargemarket.scenarios.arrivals import Arrivals
from chargemarket.scenarios.distributions import Quantity
from chargemarket.scenarios.drivers import draw_attributes
from chargemarket.scenarios.inspection import inline_toml
from chargemarket.scenarios.schema.drivers import DriverSettings

_FEWEST_SESSIONS = 30
_SESSIONS_A_TYPE = 40
_MOST_BANDS = 4
_STAYS = {1: ("",), 2: ("-short", "-long"), 3: ("-short", "-middling", "-long")}
_LONGEST_LULL_DAYS = 14
_TRIAL_DRIVERS = 10_000
_RATINGS_KW = (3.7, 7.4, 11, 22, 50, 150, 350, 1000)


@dataclass(frozen=True, eq=False)
class Sample:
    """Sessions on the local clock, and the days over which they could have come."""

    arrivals: pd.DatetimeIndex
    stay_hours: Floats
    energy_kwh: Floats
    days: pd.DatetimeIndex

    @classmethod
    def of_log(cls, label: str, log: pd.DataFrame, zone: ZoneInfo) -> "Sample":
        """A lull of over two weeks is taken for a hole in the log, and its days are left out."""
        if len(log) < _FEWEST_SESSIONS:
            raise InputError(
                f"{label} has {len(log)} usable sessions, and a fit needs {_FEWEST_SESSIONS}. "
                "Give a longer log, or replay this one as drivers.sessions."
            )
        instants = pd.to_datetime(log["arrival"].to_numpy(), unit="s", utc=True)
        arrivals = instants.tz_convert(zone).tz_localize(None)
        busy = arrivals.normalize().unique().sort_values()
        days = pd.date_range(busy[0], busy[-1])
        lulls = busy[busy.searchsorted(days)] - busy[busy.searchsorted(days, side="right") - 1]
        stay_hours = (log["departure"] - log["arrival"]).to_numpy() / 3600
        kept = days[lulls.days <= _LONGEST_LULL_DAYS + 1]
        return cls(arrivals, stay_hours, log["energy_kwh"].to_numpy(), kept)

    @property
    def hours(self) -> Floats:
        return np.asarray(self.arrivals.hour + self.arrivals.minute / 60)

    def counts(self, weekend: bool) -> Floats:
        """The arrivals of each weekday, or each weekend day."""
        days = self.days[(self.days.day_of_week >= 5) == weekend]
        return np.array(self.arrivals.normalize().value_counts().reindex(days, fill_value=0), float)

    def rates(self, weekend: bool) -> Floats | None:
        """Mean arrivals in each hour of such a day, if there is one."""
        hours = self.arrivals.hour[(self.arrivals.day_of_week >= 5) == weekend]
        days = len(self.counts(weekend))
        return np.bincount(hours, minlength=24).astype(float) / days if days else None

    def daily_peaks(self) -> Floats:
        """The most cars present as one arrives, for each day on which any does."""
        starts = self.arrivals.to_numpy("datetime64[s]").astype(float)
        ends = np.sort(starts + 3600 * self.stay_hours)
        starts.sort()
        present = np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, side="right")
        return pd.Series(present).groupby(starts // 86400).max().to_numpy(float)


def fit_drivers(log: Sample) -> dict[str, Any]:
    """A scenario's `[drivers]` table."""
    weekday, weekend = log.rates(weekend=False), log.rates(weekend=True)
    rates = {"per_hour": weekend if weekday is None else weekday, "weekend_per_hour": weekend}
    sessions = {key: list(map(_rounded, each)) for key, each in rates.items() if each is not None}
    types = {}
    for first, last in _bands(log.hours):
        band = np.flatnonzero((log.hours >= first) & (log.hours < last))
        names = _STAYS[int(np.clip(len(band) // _SESSIONS_A_TYPE, 1, len(_STAYS)))]
        by_stay = band[np.argsort(log.stay_hours[band], kind="stable")]
        for name, members in zip(names, np.array_split(by_stay, len(names)), strict=True):
            types[f"from-{first:02}{name}"] = {
                "share": _rounded(len(members) / len(log.hours)),
                "arrival_hours": f"{first:02}:00-{last:02}:00",
                "stay_hours": _distribution(log.stay_hours[members]),
                "energy_kwh": _distribution(log.energy_kwh[members]),
            }
    return {"sessions": sessions, "types": types}


def _bands(hours: Floats) -> list[tuple[int, int]]:
    """Ranges of whole hours with about as many arrivals each, and none empty."""
    count = int(np.clip(len(hours) // (_SESSIONS_A_TYPE * len(_STAYS)), 1, _MOST_BANDS))
    edges = [0]
    for cut in np.quantile(hours, np.arange(1, count) / count).round():
        if ((hours >= edges[-1]) & (hours < cut)).any() and (hours >= cut).any():
            edges.append(int(cut))
    return list(pairwise([*edges, 24]))


def _distribution(values: Floats) -> float | dict[str, Any]:
    """A beta or a lognormal with the values' mean and variance: whichever lies nearer to them."""
    mean, sd, low, high = map(_rounded, (values.mean(), values.std(), values.min(), values.max()))
    if not low < mean < high or sd < 1e-3 * mean:
        return mean
    tables: list[dict[str, Any]] = [{"distribution": "lognormal", "mean": mean, "sd": sd}]
    place = (mean - low) / (high - low)
    if (size := place * (1 - place) * ((high - low) / sd) ** 2 - 1) > 0.01:
        shapes = {"a": _rounded(place * size), "b": _rounded((1 - place) * size)}
        tables.append({"distribution": "beta", **shapes, "low": low, "high": high})
    law = TypeAdapter[Any](Quantity).validate_python
    return min(tables, key=lambda table: stats.ks_1samp(values, law(table).law().cdf).statistic)


def _rounded(number: float) -> float:
    return float(f"{number:.4g}")


def generated(label: str, drivers: dict[str, Any], like: Sample, zone: ZoneInfo) -> Sample:
    """Whole weeks of the fitted drivers, drawn as a run draws them."""
    settings = validated(DriverSettings, drivers, f"the fit of {label}", "drivers")
    assert isinstance(settings.sessions, Arrivals)
    weeks = min(math.ceil(_TRIAL_DRIVERS * len(like.days) / len(like.arrivals) / 7), 104)
    clock, luck = (
        Clock(datetime.combine(like.days[0], time(), zone), zone, 7 * weeks, 1),
        Luck((0,)),
    )
    visits = settings.sessions.draw(clock, luck.of("visits"))
    drawn = draw_attributes(visits, settings, clock, [luck.of(visit.id) for visit in visits])
    return Sample(
        clock.local(np.array([visit.arrival for visit in visits])).tz_localize(None),
        np.array([values["stay_hours"] for values in drawn]),
        np.array([values["energy_kwh"] for values in drawn]),
        pd.date_range(like.days[0], periods=clock.days),
    )


def figures_of(sample: Sample) -> dict[str, float]:
    """NaN where the sample cannot say."""
    weekday, weekend = (pd.Series(sample.counts(weekend)) for weekend in (False, True))
    columns = {"hour": sample.hours, "stay": sample.stay_hours, "energy": sample.energy_kwh}
    frame = pd.DataFrame(columns)
    links = frame.corr(method="spearman").to_numpy()
    return {
        "Sessions a weekday": weekday.mean(),
        "  standard deviation": weekday.std(),
        "Sessions a weekend day": weekend.mean(),
        "Most cars at once, mean of days": sample.daily_peaks().mean(),
        "Median hour of arrival": frame["hour"].median(),
        "Mean stay, hours": frame["stay"].mean(),
        "  a tenth stay under": frame["stay"].quantile(0.1),
        "  a tenth stay over": frame["stay"].quantile(0.9),
        "Mean energy, kWh": frame["energy"].mean(),
        "  a tenth take under": frame["energy"].quantile(0.1),
        "  a tenth take over": frame["energy"].quantile(0.9),
        "Rank correlation, arrival and stay": links[0, 1],
        "Rank correlation, stay and energy": links[1, 2],
    }


def distances(log: Sample, trial: Sample) -> dict[str, float]:
    """The largest gap between the two cumulative distributions (Kolmogorov and Smirnov)."""
    names = {"arrival": "hours", "stay": "stay_hours", "energy": "energy_kwh"}
    pairs = {name: (getattr(log, each), getattr(trial, each)) for name, each in names.items()}
    return {name: stats.ks_2samp(*pair, method="asymp").statistic for name, pair in pairs.items()}


def scenario_text(drivers: dict[str, Any], log: Sample, zone: ZoneInfo) -> str:
    """A scenario that runs as it is, with the site and the prices left to be put right."""
    needed_kw = np.quantile(log.energy_kwh / log.stay_hours, 0.95)
    kw = next((rating for rating in _RATINGS_KW if rating >= needed_kw), _RATINGS_KW[-1])
    tables = {"sessions": drivers["sessions"]} | {
        f"types.{name}": kind for name, kind in drivers["types"].items()
    }
    fitted = "\n".join(
        f"[drivers.{name}]\n" + "".join(f"{k} = {inline_toml(v)}\n" for k, v in table.items())
        for name, table in tables.items()
    )
    first, last = log.days[0].date(), log.days[-1].date()
    return f"""\
# Drivers fitted to {len(log.arrivals):,} sessions, from {first} to {last}.
# A log does not say what drivers would pay: their tastes are the defaults.

format = 1
mechanism = "posted-price"

[time]
start = {first}T00:00:00
timezone = "{zone.key}"
days = 7
step_minutes = 15

[[site.chargers]]
count = {log.daily_peaks().max():.0f}  # the most cars that the log has at once
kw = {kw}  # enough for 95% of its sessions

[tariff]
buy = 0.15  # not from the log: put your own price or file here

[disturbances]
fleet_scale = 1  # 3 gives three times the drivers and the chargers

{fitted}"""
