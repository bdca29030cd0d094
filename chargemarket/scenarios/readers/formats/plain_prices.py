"""`time,price`, stamped at the start of each interval."""

from zoneinfo import ZoneInfo

from chargemarket.scenarios.readers.file import DataFile
from chargemarket.scenarios.readers.series import Series, series_from_rows

KIND = "prices"
LAYOUT = "the columns time and price"


def recognises(file: DataFile) -> bool:
    return file.has("time", "price")


def read(file: DataFile, zone: ZoneInfo) -> Series:
    return series_from_rows(file.label, file.rows(), ("time", "price"), zone)
