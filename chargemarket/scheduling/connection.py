"""The site program's meter: power balance, limits, solar, energy prices and demand charges."""

import numpy as np

from chargemarket.domain.arrays import Floats, Ints
from chargemarket.domain.state import SiteState
from chargemarket.scheduling.batteries import Batteries
from chargemarket.scheduling.linear import Builder

# Among equally cheap plans, use the solar. Per kWh, and too small to pay for cycling a battery.
_SOLAR_TIE_BREAK = -1e-7


def add_connection(
    builder: Builder, state: SiteState, steps: range, load_kw: Floats, batteries: Batteries
) -> Ints:
    """Connect the batteries and the load to the grid. Returns the columns of the solar used."""
    site, tariff, hours = state.site, state.tariff, state.clock.step_hours
    span, count = slice(steps.start, steps.stop), len(steps)
    buy, sell, solar_kw = tariff.buy[span], tariff.sell[span], site.solar_kw[span]
    place = batteries.step - steps.start
    giving = place[batteries.two_way]

    # A building that passes the limit by itself is not the cars' doing: they may add nothing.
    limit_kw = np.maximum(site.import_limit_kw, load_kw - solar_kw)
    most_drawn_kw = load_kw + np.bincount(place, batteries.kw, count)
    most_given_kw = solar_kw - load_kw + np.bincount(giving, batteries.kw[batteries.two_way], count)
    bought = builder.columns(count, upper=np.clip(most_drawn_kw, 0, limit_kw), cost=buy * hours)
    sold = builder.columns(
        count, upper=np.clip(most_given_kw, 0, site.export_limit_kw), cost=-sell * hours
    )
    builder.exclusive(bought[sell > buy], sold[sell > buy])
    solar = builder.columns(count, upper=solar_kw, tie_break=_SOLAR_TIE_BREAK * hours)

    balance = builder.rows(count, lower=load_kw, upper=load_kw)
    builder.terms(balance, bought, 1.0)
    builder.terms(balance, sold, -1.0)
    builder.terms(balance, solar, 1.0)
    builder.terms(balance[place], batteries.charge, -1.0)
    builder.terms(balance[giving], batteries.discharge, 1.0)

    for charge, peak_kw in zip(tariff.demand_charges, state.peaks_kw, strict=True):
        counted = bought[charge.applies[span]]
        if charge.per_kw and len(counted):
            peak = builder.columns(1, lower=peak_kw, cost=charge.per_kw)
            rows = builder.rows(len(counted), upper=0.0)
            builder.terms(rows, counted, 1.0)
            builder.terms(rows, peak, -1.0)
    return solar
