"""The office as the experiments run it: on which days, on what load, and in how much detail."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from chargemarket.domain.errors import InputError
from chargemarket.domain.outlook import PAST_WEEKS
from chargemarket.scenarios.inspection import read_source, source_of

DEMAND_CHARGE = 11.67
WEAR_PAYMENT = 0.05
ADDED_COST = "Cars' net cost, USD a month"
SITE = "It follows the building's load and the cars' needs, which are not the paper's."
_MONTHS = 8
_ZONE = "America/Los_Angeles"


@dataclass(frozen=True)
class Setting:
    """A run of `days` from one of the `mondays` stands for a month of `repeats` like it."""

    mondays: list[date]
    load: Path | None
    days: int
    repeats: float
    futures: int

    @property
    def site(self) -> dict[str, Any]:
        """Overrides for every run. It bears its part of the month's demand charge."""
        return {
            "time.start": self.mondays[0],
            "time.days": self.days,
            "tariff.demand_charge.0.per_kw": DEMAND_CHARGE / self.repeats,
        } | ({"site.load": self.load} if self.load else {})

    @property
    def charging(self) -> dict[str, Any]:
        return self.site | {"operator.futures": self.futures}

    @property
    def negotiating(self) -> dict[str, Any]:
        """A single day has no later days to refine its charging for."""
        more = {"mechanisms.consent.futures": self.futures, "operator.refine": self.days > 1}
        return self.charging | more

    def monthly(self, runs: pd.DataFrame) -> pd.DataFrame:
        """The runs' summaries with the paper's measures, in a month's amounts.

        The building's cost is Eq. 1 less what drivers pay. Their cost is the price agreed: the
        payment for discharge only makes up for wear.
        """
        paid = runs["revenue"] + WEAR_PAYMENT * runs["discharged_kwh"]
        return runs.assign(
            building_cost=self.repeats * (runs["bill"] - runs["revenue"]),
            added_cost=self.repeats * (runs["bill"] - runs["revenue"] - runs["bill_without_cars"]),
            user_cost=self.repeats * paid,
            user_price=paid / runs["delivered_kwh"],
            rejected=100 * runs["declined"] / runs["drivers"],
            missing_kwh=self.repeats * runs["shortfall_kwh"],
            billed_kw=self.repeats * runs["demand_cost"] / DEMAND_CHARGE,
        )


def setting_for(load: Path | None, quick: bool) -> Setting:
    first, last = _span(load) if load else (date(2025, 1, 1), date(2026, 1, 1))
    mondays = first_mondays(first, last)[-_MONTHS:]
    if not mondays:
        raise InputError(
            f"--data load: {load} goes from {first} to {last}. It must cover the week from some "
            f"month's first Monday, and the {PAST_WEEKS} weeks before it. Give a longer file."
        )
    if quick:
        return Setting(mondays[::2], load, days=1, repeats=22, futures=0)
    return Setting(mondays, load, days=7, repeats=30 / 7, futures=2)


def first_mondays(first: date, last: date) -> list[date]:
    """Those with a week after them, and the weeks that estimate the peak before them."""
    days = pd.date_range(first + timedelta(weeks=PAST_WEEKS, days=1), last - timedelta(weeks=1))
    return [day.date() for day in days if day.weekday() == 0 and day.day <= 7]


def _span(load: Path) -> tuple[date, date]:
    account = read_source(source_of([load], [], {}), _ZONE, ["power"]).account
    assert account.first
    assert account.last
    return account.first.date(), account.last.date()
