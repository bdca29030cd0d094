"""Data files. Each module in `formats` recognises and reads one format."""

from types import ModuleType
from zoneinfo import ZoneInfo

from chargemarket.domain.discovery import module_in, names_in
from chargemarket.domain.errors import InputError
from chargemarket.scenarios.readers.file import DataFile
from chargemarket.scenarios.readers.series import Series
from chargemarket.scenarios.readers.sessions import SessionLog

_FORMATS = f"{__name__}.formats"


def read_sessions(file: DataFile, zone: ZoneInfo) -> SessionLog:
    log: SessionLog = _reader(file, "sessions").read(file, zone)
    return log


def read_series(file: DataFile, kind: str, zone: ZoneInfo) -> Series:
    """`kind` is `prices` or `power`."""
    series: Series = _reader(file, kind).read(file, zone)
    return series


def _reader(file: DataFile, kind: str) -> ModuleType:
    formats = [module_in(_FORMATS, name) for name in names_in(_FORMATS)]
    fitting = [module for module in formats if kind == module.KIND]
    for module in fitting:
        if module.recognises(file):
            return module
    known = "; or ".join(module.LAYOUT for module in reversed(fitting))
    found = f"Its header is: {', '.join(file.header):.200}" if file.header else "It has no header"
    raise InputError(f"{file.label} cannot be read as {kind}. {found}. Use {known}.")
