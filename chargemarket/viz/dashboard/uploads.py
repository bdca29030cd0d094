"""A user's data file, as changes to the scenario."""

import re
import tomllib
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import PurePosixPath
from typing import Any

from chargemarket.domain.clock import Clock
from chargemarket.domain.errors import InputError
from chargemarket.domain.settings import validated
from chargemarket.scenarios.attributes import GENERATED_ONLY
from chargemarket.scenarios.readers import Data, read_files
from chargemarket.scenarios.readers.file import DataFile
from chargemarket.scenarios.readers.source import Source
from chargemarket.scenarios.scenario import Scenario

_DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".xlsx", ".gz", ".zip")
# Left in place, a preset's small batteries would cut the energy that a log records.
_SAID_BY_A_LOG = (*GENERATED_ONLY, "battery_kwh", "arrival_soc")


@dataclass(frozen=True)
class Slot:
    title: str
    kinds: tuple[str, ...]
    columns: str


SLOTS = {
    "drivers.sessions": Slot("Charging sessions", ("sessions",), "arrival, departure, energy_kwh"),
    "tariff.buy": Slot("Prices", ("prices", "tariff"), "time, price"),
    "site.load": Slot("Building load", ("power",), "time, kw"),
    "site.solar": Slot("Solar", ("power",), "time, kw"),
}


def upload_changes(
    scenario: Scenario, key: str, name: str, data: bytes, options: str
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The overrides and the file. If the file is for other dates, the run moves to them.

    `options` are those that a scenario can put beside `file`, as in `unit = "per MWh"`.
    """
    file, clock = DataFile(_data_name(name), data), scenario.world.clock
    table = _options(options) | {"file": file.label}
    source = validated(Source, table, file.label)
    read = read_files([file], source, clock.zone, SLOTS[key].kinds)
    changes: dict[str, Any] = {key: table if len(table) > 1 else file.label}
    if read.kind == "sessions":
        if read.content.empty:
            raise InputError(f"{file.label} holds no usable session. Check its times and energy.")
        tables = ["drivers", *(f"drivers.types.{kind}" for kind in scenario.settings.drivers.types)]
        changes |= {f"{table}.{each}": None for table in tables for each in _SAID_BY_A_LOG}
    if not source.shift and (day := _day_to_move_to(read, clock)):
        changes["time.start"] = datetime.combine(day, time())
    return changes, {file.label: data}


def _options(text: str) -> dict[str, Any]:
    try:
        options: dict[str, Any] = tomllib.loads(f"options = {{ {text} }}")["options"]
    except tomllib.TOMLDecodeError:
        example = 'unit = "per MWh", columns = { time = "When" }'
        raise InputError(f"These options are not TOML. Write them as {example}.") from None
    return options


def _day_to_move_to(read: Data, clock: Clock) -> date | None:
    if read.kind == "sessions":
        arrivals = read.content["arrival"]
        if not arrivals.between(clock.edges[0], clock.edges[-1], inclusive="left").any():
            return datetime.fromtimestamp(arrivals.min(), clock.zone).date()
    elif read.kind != "tariff":
        starts, ends = read.content.starts, read.content.ends
        if not starts[0] <= clock.edges[0] < ends[-1]:
            first = datetime.fromtimestamp(starts[0], clock.zone)
            return first.date() + timedelta(days=first.time() != time())
    return None


def _data_name(name: str) -> str:
    """A name with no folder in it, and never that of a program."""
    path = PurePosixPath(re.sub(r"[^\w.-]+", "-", name)[-80:].lstrip(".-") or "upload")
    return path.name if path.suffix.lower() in _DATA_SUFFIXES else f"{path.stem}.csv"
