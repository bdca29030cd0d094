"""The weeks before each month of a run, from which the operator estimates that month's peak."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from chargemarket.domain.clock import Clock
from chargemarket.domain.luck import Luck
from chargemarket.domain.outlook import PAST_WEEKS, PastMonth
from chargemarket.domain.site import Site
from chargemarket.domain.state import SiteState
from chargemarket.domain.tariff import DemandCharge, Tariff
from chargemarket.scenarios.arrivals import Arrivals
from chargemarket.scenarios.drivers import make_profiles
from chargemarket.scenarios.schema import ScenarioSettings
from chargemarket.scenarios.schema.tariff import Demand
from chargemarket.scenarios.visit import Visit, within


def past_months(
    settings: ScenarioSettings,
    demand: Sequence[Demand],
    site_over: Callable[[Clock], Site],
    log: Sequence[Visit],
    luck: Luck,
) -> tuple[PastMonth, ...]:
    """Each has the load of its own weeks, with the log's drivers of then, or sampled ones."""
    run, source, months = settings.time.clock(), settings.drivers.sessions, []
    for month in run.months():
        first, days = int(month.argmax()), 7 * PAST_WEEKS
        clock = replace(run, start=run.time(first) - timedelta(days=days), days=days)
        site, own = site_over(clock), luck.of(first)
        visits = source.draw(clock, own) if isinstance(source, Arrivals) else within(log, clock)
        # An estimate has no use for ramps, which would make the month's program much harder.
        site = replace(site, chargers=tuple(replace(c, ramp_kw=math.inf) for c in site.chargers))
        drivers = make_profiles(visits, settings.drivers, clock, site, own)
        charges = tuple(
            DemandCharge(charge.per_kw, charge.steps(clock) & (clock.day_of_step // 7 == week))
            for charge in demand
            if (month & charge.steps(run)).any()
            for week in range(PAST_WEEKS)
        )
        free = np.zeros(clock.steps)
        opening = SiteState.opening(clock, site, Tariff(free, free, charges))
        months.append(PastMonth(first, opening, tuple(driver.need for driver in drivers)))
    return tuple(months)
