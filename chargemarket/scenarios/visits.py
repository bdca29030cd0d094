"""A scenario's visits, whether generated, listed in the scenario, or read from a log."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from chargemarket.domain.clock import Clock
from chargemarket.domain.errors import suggest
from chargemarket.domain.luck import Luck
from chargemarket.scenarios.arrivals import Arrivals
from chargemarket.scenarios.inputs import Inputs
from chargemarket.scenarios.readers import read_sessions
from chargemarket.scenarios.readers.file import Row
from chargemarket.scenarios.readers.formats.plain_sessions import COLUMNS, REQUIRED, read_rows
from chargemarket.scenarios.readers.sessions import SessionLog
from chargemarket.scenarios.schema import DriverSettings
from chargemarket.scenarios.visit import Visit

_KEY = "drivers.sessions"


def find_visits(settings: DriverSettings, clock: Clock, luck: Luck, inputs: Inputs) -> list[Visit]:
    """The visits that begin within the run."""
    source = settings.sessions
    if isinstance(source, Arrivals):
        return source.draw(clock, luck)
    if isinstance(source, Path):
        label, log = str(source), read_sessions(inputs.read(source, _KEY), clock.zone)
    else:
        rows = [_row(session, f"{_KEY}.{n}", inputs) for n, session in enumerate(source)]
        label, log = _KEY, read_rows(rows, clock.zone)
    _report(log, label, inputs)
    _check_columns(log.visits, settings, label, inputs)
    visits = [visit for visit in log.visits if 0 <= clock.step_at(visit.arrival) < clock.steps]
    if log.visits and not visits:
        arrivals = clock.local(np.array([visit.arrival for visit in log.visits]))
        inputs.warn(
            f"{label}: nobody arrives during the run. Arrivals go from {arrivals.min():%Y-%m-%d} "
            f"to {arrivals.max():%Y-%m-%d}: check time.start."
        )
    return visits


def _row(session: Mapping[str, Any], key: str, inputs: Inputs) -> Row:
    for name in session:
        if name not in COLUMNS:
            raise inputs.fault(f"{key}.{name}", f"unknown key. {suggest(name, COLUMNS)}")
    for name in REQUIRED:
        if name not in session:
            raise inputs.fault(f"{key}.{name}", "is missing. Add it.")
    return Row(f"{inputs.source}: {key}", {name: str(value) for name, value in session.items()})


def _report(log: SessionLog, label: str, inputs: Inputs) -> None:
    if log.skipped:
        reasons = "; ".join(f"{reason}: {count}" for reason, count in log.skipped.items())
        inputs.warn(f"{label}: {log.skipped.total()} of {log.rows} rows are unusable ({reasons}).")
    if not log.rows:
        inputs.warn(f"{label} holds no sessions.")
    for column in log.ignored_columns:
        mend = suggest(column, COLUMNS)
        mend = f" {mend}" if mend.endswith("?") else ""
        inputs.warn(f"{label}: the column '{column}' is not used.{mend}")


def _check_columns(
    visits: Sequence[Visit], settings: DriverSettings, label: str, inputs: Inputs
) -> None:
    for name, rule in settings:
        if rule is not None and visits and all(name in visit.given for visit in visits):
            inputs.warn(f"drivers.{name} has no effect: every row of {label} gives its own.")
    named = {visit.given["type"] for visit in visits if "type" in visit.given}
    if settings.types and (unknown := sorted(named - settings.types.keys())):
        mend = suggest(unknown[0], settings.types)
        raise inputs.fault("drivers.types", f"{label} has the unknown type '{unknown[0]}'. {mend}")
