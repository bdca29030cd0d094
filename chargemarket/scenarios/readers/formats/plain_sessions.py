"""`arrival,departure,energy_kwh`, with a column for any other attribute of a driver."""

from collections.abc import Iterable
from zoneinfo import ZoneInfo

from chargemarket.scenarios.attributes import BOUNDS, FLAGS, GENERATED_ONLY, NAMES
from chargemarket.scenarios.readers.file import DataFile, Row
from chargemarket.scenarios.readers.sessions import SessionLog

KIND = "sessions"
LAYOUT = "the columns arrival, departure and energy_kwh"

REQUIRED = ("arrival", "departure", "energy_kwh")
_NUMBERS = ("energy_kwh", *(name for name in BOUNDS if name not in GENERATED_ONLY))
_WORDS = ("type", *NAMES)
COLUMNS = ("id", "arrival", "departure", *_NUMBERS, *_WORDS, *FLAGS)
_TRUTH = {"true": True, "1": True, "false": False, "0": False, "": None}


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
        flags = {name: _flag(row, name) for name in FLAGS}
        times = row.time("arrival"), row.time("departure")
        log.add(row.place, row.text("id"), *times, numbers | words | flags)
    return log


def _flag(row: Row, column: str) -> bool | None:
    text = row.text(column)
    if text.lower() not in _TRUTH:
        raise row.fault(column, f"'{text:.40}' is not true or false. Write one of the two.")
    return _TRUTH[text.lower()]
