"""One car by itself on a tariff of its own: what a driver who is shown posted prices would do."""

from dataclasses import replace

import numpy as np

from chargemarket.domain.arrays import Floats
from chargemarket.domain.clock import Clock
from chargemarket.domain.contract import Contract
from chargemarket.domain.site import Charger, Site
from chargemarket.domain.state import Booking, SiteState
from chargemarket.domain.tariff import Tariff
from chargemarket.scheduling.program import SiteProgram


def cheapest_power_kw(contract: Contract, charger: Charger, tariff: Tariff, clock: Clock) -> Floats:
    """The power, over the contract's window, that meets it at the least cost under `tariff`."""
    nothing = np.broadcast_to(0.0, clock.steps)
    charger = replace(charger, cost_per_kwh=0.0)
    site = Site((charger,), nothing, nothing, export_limit_kw=charger.kw)
    state = SiteState(contract.start, clock, site, tariff, (Booking("", contract, charger),), 0, ())
    return SiteProgram(state, contract.end).solve().power_kw(0)
