"""`arrival,departure,energy_kwh`, with a column for any other attribute of a driver."""

from collections.abc import Iterable
from zoneinfo import ZoneInfo

from chargemarket.scenarios.attributes import BOUNDS, GENERATED_ONLY, NAMES
from chargemarket.scenarios.readers.file import DataFile, Row
from chargemarket.scenarios.readers.sessions import SessionLog

KIND = "sessions"
LAYOUT = "the columns arrival, departure and energy_kwh"

REQUIRED = ("arrival", "departure", "energy_kwh")
_NUMBERS = ("energy_kwh", *(name for name in BOUNDS if name not in GENERATED_ONLY))
_WORDS = ("type", *NAMES)
COLUMNS = ("id", "arrival", "departure", *_NUMBERS, *_WORDS)


def recognises(file: DataFile) -> bool:
    return file.has(*REQUIRED)


def read(file: DataFile, zone: ZoneInfo) -> SessionLog:
    log = read_rows(file.rows(), zone)
    log.ignored_columns = [column for column in file.header if column and column not in COLUMNS]
    return log


def read_rows(rows: Iterable[Row], zone: ZoneInfo) -> SessionLog:
    log = SessionLog(zone)
    for row in rows:
        numbers = {name: row.number(name) for name in _NUMBERS if name in row.cells}
        words = {name: row.text(name) or None for name in _WORDS}
        times = row.time("arrival"), row.time("departure")
        log.add(row.place, row.text("id"), *times, numbers | words)
    return log
