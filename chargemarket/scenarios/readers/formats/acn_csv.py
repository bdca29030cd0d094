"""Caltech's ACN-Data as SustainGym exports it. A session's energy is what was delivered."""

from zoneinfo import ZoneInfo

from chargemarket.scenarios.readers.file import DataFile
from chargemarket.scenarios.readers.sessions import SessionLog

KIND = "sessions"
LAYOUT = "an ACN-Data CSV export"

_ENERGY = "delivered_energy (kwh)"


def recognises(file: DataFile) -> bool:
    return file.has("arrival", "departure", _ENERGY)


def read(file: DataFile, zone: ZoneInfo) -> SessionLog:
    log = SessionLog(zone)
    for row in file.rows():
        times = row.time("arrival"), row.time("departure")
        log.add(row.place, row.text("session_id"), *times, {"energy_kwh": row.number(_ENERGY)})
    return log
