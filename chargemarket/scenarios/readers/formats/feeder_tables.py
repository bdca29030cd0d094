"""One of a feeder's two tables: its buses, or its lines."""

import numpy as np
import pandas as pd

from chargemarket.domain.errors import InputError
from chargemarket.domain.feeder import Bus, Line
from chargemarket.scenarios.readers.file import DataFile
from chargemarket.scenarios.readers.numbers import numbers
from chargemarket.scenarios.readers.reading import Reading

KIND = "feeder"
NAME = "a table of a feeder"

_BUSES = ("bus", "type", "p_kw", "q_kvar", "base_kv")
_LINES = ("from_bus", "to_bus", "r_ohm", "x_ohm")
_NAMES = ("bus", "from_bus", "to_bus")
_SLACK_TYPE = 3


def recognises(file: DataFile) -> bool:
    return file.table.has("bus", "p_kw") or file.table.has("from_bus", "to_bus")


def read(reading: Reading) -> list[Bus] | list[Line]:
    if reading.table.has("from_bus", "to_bus"):
        lines = _frame(reading, (*_LINES, *filter(reading.table.has, ("limit_kva", "in_service"))))
        if "in_service" in lines:
            lines = lines[lines.pop("in_service") != 0]
        return [Line(*row) for row in lines.itertuples(index=False)]
    buses = _frame(reading, _BUSES).itertuples(index=False)
    return [Bus(name, kw, kvar, kv, kind == _SLACK_TYPE) for name, kind, kw, kvar, kv in buses]


def _frame(reading: Reading, fields: tuple[str, ...]) -> pd.DataFrame:
    headers = {field: reading.header(field) for field in fields}
    rows = reading.rows({}, headers.values())
    columns = {}
    for field, header in headers.items():
        if field in _NAMES:
            columns[field] = rows.cells[header].astype(object)
            continue
        found = numbers(rows, header, reading.source.decimal)
        unlimited = np.isnan(found.values) & ~found.unreadable & (field == "limit_kva")
        columns[field] = np.where(unlimited, np.inf, found.values)
        if (bad := ~(unlimited | (np.abs(found.values) <= 1e9))).any():
            raise InputError(
                f"{rows.quote(int(bad.argmax()), header)} is not allowed. Write it like 12.5."
            )
    return pd.DataFrame(columns)
