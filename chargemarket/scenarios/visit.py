"""A charging session as it is read or generated, before it meets the clock and the site."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Visit:
    """Times are Unix seconds. `given` holds what is known of the driver's attributes.

    A generated visit has no departure: its stay is drawn with the other attributes.
    """

    id: str
    arrival: float
    departure: float | None = None
    given: Mapping[str, Any] = field(default_factory=dict)
