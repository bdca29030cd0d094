"""What every reader of charging sessions gives."""

from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from chargemarket.domain.errors import InputError
from chargemarket.scenarios.attributes import checked
from chargemarket.scenarios.visit import Visit


class SessionLog:
    """The usable sessions, and a count of the others under the first reason that fits."""

    def __init__(self, zone: ZoneInfo) -> None:
        self.visits: list[Visit] = []
        self.skipped: Counter[str] = Counter()
        self.ignored_columns: list[str] = []
        self._zone = zone
        self._ids: set[str] = set()

    @property
    def rows(self) -> int:
        return len(self.visits) + self.skipped.total()

    def add(
        self,
        place: str,
        name: str,
        arrival: datetime | None,
        departure: datetime | None,
        given: Mapping[str, Any],
    ) -> None:
        """Take one row. `given` holds its attributes, `energy_kwh` among them; None is unknown."""
        given = {key: value for key, value in given.items() if value is not None}
        if arrival is None or departure is None:
            self.skipped["start or end missing"] += 1
        elif self._seconds(departure) <= self._seconds(arrival):
            self.skipped["end not after start"] += 1
        elif "energy_kwh" not in given:
            self.skipped["energy missing"] += 1
        elif given["energy_kwh"] <= 0:
            self.skipped["energy zero or negative"] += 1
        else:
            name = name or str(self.rows + 1)
            self._keep(place, Visit(name, self._seconds(arrival), self._seconds(departure), given))

    def _keep(self, place: str, visit: Visit) -> None:
        if visit.id in self._ids:
            raise InputError(f"{place}, id: '{visit.id}' is used twice. Give each session its own.")
        for key, value in visit.given.items():
            try:
                checked(key, value)
            except ValueError as error:
                raise InputError(f"{place}, {key}: {str(error).removesuffix('.')}.") from None
        self._ids.add(visit.id)
        self.visits.append(visit)

    def _seconds(self, moment: datetime) -> float:
        return (moment if moment.tzinfo else moment.replace(tzinfo=self._zone)).timestamp()
