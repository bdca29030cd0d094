"""AEMO's price and demand files: per MWh, stamped at each interval's end in market time."""

from datetime import timedelta, timezone
from zoneinfo import ZoneInfo

from chargemarket.domain.errors import InputError
from chargemarket.scenarios.readers.file import DataFile
from chargemarket.scenarios.readers.series import Series, series_from_rows

KIND = "prices"
LAYOUT = "an AEMO PRICE_AND_DEMAND file"

_MARKET_TIME = timezone(timedelta(hours=10))
_COLUMNS = ("settlementdate", "rrp")


def recognises(file: DataFile) -> bool:
    return file.has(*_COLUMNS)


def read(file: DataFile, zone: ZoneInfo) -> Series:
    rows = list(file.rows())
    if len(regions := sorted({row.text("region") for row in rows})) > 1:
        raise InputError(f"{file.label} mixes the regions {', '.join(regions)}. Keep one.")
    return series_from_rows(
        file.label, rows, _COLUMNS, _MARKET_TIME, scale=1e-3, stamped_at_end=True
    )
