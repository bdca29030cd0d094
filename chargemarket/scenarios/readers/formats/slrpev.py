"""UC Berkeley's SlrpEV log, as CSV or as a JSON list. A driver's type is the choice they made."""

import json
from collections.abc import Iterator
from zoneinfo import ZoneInfo

from chargemarket.domain.errors import InputError
from chargemarket.scenarios.readers.file import DataFile, Row
from chargemarket.scenarios.readers.sessions import SessionLog

KIND = "sessions"
LAYOUT = "a SlrpEV log"

_STATION_TIME = ZoneInfo("America/Los_Angeles")
_COLUMNS = ("connecttime", "lastupdate", "cumenergy_wh")


def recognises(file: DataFile) -> bool:
    listed = file.text.lstrip().startswith("[") and '"cumEnergy_Wh"' in file.text
    return listed or file.has(*_COLUMNS)


def read(file: DataFile, zone: ZoneInfo) -> SessionLog:
    """A stay runs from plugging in to the last update. Stamps are on Pacific time."""
    log = SessionLog(_STATION_TIME)
    for row in file.rows() if file.header else _records(file):
        wh = row.number("cumenergy_wh")
        given = {"energy_kwh": wh and wh / 1000, "type": row.text("choice").lower() or None}
        times = row.time("connecttime"), row.time("lastupdate")
        log.add(row.place, row.text("dcosid"), *times, given)
    return log


def _records(file: DataFile) -> Iterator[Row]:
    try:
        records = json.loads(file.text)
    except json.JSONDecodeError as error:
        place = f"{file.label}, line {error.lineno}"
        raise InputError(f"{place}: not JSON ({error.msg}). Export the log again.") from None
    for number, record in enumerate(records, 1):
        place = f"{file.label}, record {number}"
        if not isinstance(record, dict):
            raise InputError(f"{place}: is not an object. Give one object for each session.")
        yield Row(place, {k.lower(): "" if v is None else str(v) for k, v in record.items()})
