"""A user's data file, as changes to the scenario."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from pathlib import PurePosixPath
from typing import Any

from chargemarket.domain.errors import InputError
from chargemarket.scenarios.attributes import GENERATED_ONLY
from chargemarket.scenarios.readers import read_series, read_sessions
from chargemarket.scenarios.readers.file import DataFile
from chargemarket.scenarios.scenario import Scenario

_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".xlsx", ".gz", ".zip")
# Left in place, a preset's small batteries would cut the energy that a log records.
_SAID_BY_A_LOG = (*GENERATED_ONLY, "battery_kwh", "arrival_soc")


@dataclass(frozen=True)
class Slot:
    title: str
    kind: str
    columns: str


SLOTS = {
    "drivers.sessions": Slot("Charging sessions", "sessions", "arrival, departure, energy_kwh"),
    "tariff.buy": Slot("Prices", "prices", "time, price"),
    "site.load": Slot("Building load", "power", "time, kw"),
    "site.solar": Slot("Solar", "power", "time, kw"),
}


def upload_changes(
    scenario: Scenario, key: str, name: str, data: bytes
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The overrides and the file. If the file is for other dates, the run moves to them."""
    file, clock = DataFile(_data_name(name), data), scenario.world.clock
    changes: dict[str, Any] = {key: file.label}
    if SLOTS[key].kind == "sessions":
        arrivals = [visit.arrival for visit in read_sessions(file, clock.zone).visits]
        if not arrivals:
            raise InputError(f"{file.label} holds no usable session. Check its times and energy.")
        fits = any(clock.edges[0] <= arrival < clock.edges[-1] for arrival in arrivals)
        day = datetime.fromtimestamp(min(arrivals), clock.zone).date()
        types = (f"drivers.types.{kind}" for kind in scenario.settings.drivers.types)
        tables = ["drivers", *types]
        changes |= {f"{table}.{each}": None for table in tables for each in _SAID_BY_A_LOG}
    else:
        series = read_series(file, SLOTS[key].kind, clock.zone)
        fits = series.starts[0] <= clock.edges[0] < series.ends[-1]
        first = datetime.fromtimestamp(series.starts[0], clock.zone)
        day = first.date() + timedelta(days=first.time() != time())
    if not fits:
        changes["time.start"] = datetime.combine(day, time())
    return changes, {file.label: data}


def _data_name(name: str) -> str:
    """A name with no folder in it, and never that of a program."""
    path = PurePosixPath(re.sub(r"[^\w.-]+", "-", name)[-80:].lstrip(".-") or "upload")
    return path.name if path.suffix.lower() in _DATA_SUFFIXES else f"{path.stem}.csv"
