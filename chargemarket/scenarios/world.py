"""Everything about a run that does not depend on the mechanism."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chargemarket.agents.profile import Profile
from chargemarket.domain.arrays import read_only
from chargemarket.domain.clock import Clock
from chargemarket.domain.luck import Luck
from chargemarket.domain.site import Charger, Site, Storage
from chargemarket.domain.state import SiteState
from chargemarket.domain.tariff import DemandCharge, Tariff
from chargemarket.domain.valuation import Preferences
from chargemarket.scenarios.drivers import make_profiles, sample_population
from chargemarket.scenarios.inputs import Inputs
from chargemarket.scenarios.schema import ScenarioSettings, SiteSettings, TariffSettings
from chargemarket.scenarios.timeseries import per_step
from chargemarket.scenarios.visits import find_visits


@dataclass(frozen=True, eq=False)
class World:
    """`drivers` are in order of arrival. `population` is a sample of tastes like theirs."""

    clock: Clock
    site: Site
    tariff: Tariff
    drivers: tuple[Profile, ...]
    population: tuple[Preferences, ...]
    luck: Luck

    def opening(self) -> SiteState:
        return SiteState.opening(self.clock, self.site, self.tariff)


def build_world(settings: ScenarioSettings, inputs: Inputs) -> World:
    clock, luck = settings.time.clock(), Luck((settings.seed,))
    site = _site(settings.site, clock, inputs)
    tariff = _tariff(settings.tariff, clock, inputs)
    visits = find_visits(settings.drivers, clock, luck.of("visits"), inputs)
    drivers = make_profiles(visits, settings.drivers, clock, site, luck.of("driver"))
    population = sample_population(visits, settings.drivers, luck.of("population"))
    return World(clock, site, tariff, drivers, population, luck)


def _site(settings: SiteSettings, clock: Clock, inputs: Inputs) -> Site:
    load_kw = per_step(settings.load, "power", "site.load", clock, inputs)
    if load_kw.min() < -settings.export_limit_kw:
        raise inputs.fault(
            "site.load",
            f"falls to {load_kw.min():g} kW, which is more than the site may export. "
            "Raise site.export_limit_kw, or give generation as site.solar.",
        )
    solar_kw = per_step(settings.solar, "power", "site.solar", clock, inputs)
    if -solar_kw.min() > max(solar_kw.max(), 1.0):
        raise inputs.fault("site.solar", "is mostly negative. Give generation as positive kW.")
    if negative := int((solar_kw < 0).sum()):
        inputs.warn(f"site.solar is below zero in {negative} step(s), which count as zero.")
    kinds = [kind for kind in settings.chargers for _ in range(kind.count)]
    chargers = tuple(
        Charger(number, kind.kw, kind.bidirectional, kind.efficiency, kind.cost_per_kwh)
        for number, kind in enumerate(kinds, 1)
    )
    storage, limit_kw = settings.storage, settings.import_limit_kw
    return Site(
        chargers,
        read_only(load_kw),
        read_only(np.maximum(solar_kw, 0.0)),
        math.inf if limit_kw is None else limit_kw,
        settings.export_limit_kw,
        Storage(**storage.model_dump(exclude_none=True)) if storage and storage.kwh else None,
    )


def _tariff(settings: TariffSettings, clock: Clock, inputs: Inputs) -> Tariff:
    sell = buy = per_step(settings.buy, "prices", "tariff.buy", clock, inputs)
    if settings.sell != Path("buy"):
        sell = per_step(settings.sell, "prices", "tariff.sell", clock, inputs)
    starts = clock.times[:-1]
    months = np.asarray(12 * starts.year + starts.month)
    charges = tuple(
        DemandCharge(
            settings.demand_charge,
            months == month,
            settings.peak_so_far_kw if month == months[0] else 0.0,
        )
        for month in np.unique(months)
    )
    return Tariff(read_only((buy + settings.buy_adder).round(12)), read_only(sell), charges)
