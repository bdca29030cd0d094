"""How the compared figures are named and written."""

import math
from typing import NamedTuple


class Style(NamedTuple):
    """A `unit` of None is money. A percentage is held as a share."""

    title: str
    unit: str | None
    digits: int
    meaning: str

    @property
    def scale(self) -> float:
        return 100.0 if self.unit == "%" else 1.0

    def unit_in(self, currency: str) -> str:
        return currency if self.unit is None else self.unit

    def number(self, value: float, sign: str = "") -> str:
        if math.isnan(value):
            return "n/a"
        return f"{round(value * self.scale, self.digits) + 0.0:{sign},.{self.digits}f}"

    def spread(self, low: float, high: float) -> str:
        return "" if math.isnan(low) else f"±{self.number((high - low) / 2)}"


STYLES = {
    "profit": Style("Profit", None, 2, "Payments, less what the cars add to the site's costs."),
    "driver_surplus": Style(
        "Surplus", None, 2, "Drivers' true value of what happened, less payments."
    ),
    "welfare": Style("Welfare", None, 2, "Profit plus drivers' surplus."),
    "efficiency": Style(
        "Efficiency",
        "%",
        1,
        "Welfare over an upper bound: a planner who knows every driver in advance, and may serve "
        "them in part. Even the best mechanism may stay below it.",
    ),
    "peak_kw": Style("Peak", "kW", 1, "The highest import of the run."),
    "acceptance": Style("Acceptance", "%", 1, "The share of drivers who signed a contract."),
    "discharged_kwh": Style("Discharged", "kWh", 1, "Energy taken from cars, at the plug."),
    "fairness": Style(
        "Fairness",
        "",
        2,
        "Jain's index of the share of each need that was met: 1 if all fare alike.",
    ),
}

MARKS = {"requests": "", "population": "", "preferences": "*"}
CLAIRVOYANT = "* Clairvoyant: it sees each driver's true tastes, which no real operator can."
