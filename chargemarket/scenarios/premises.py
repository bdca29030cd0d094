"""A site and its tariff, from their tables."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from chargemarket.domain.arrays import Floats, read_only
from chargemarket.domain.clock import Clock
from chargemarket.domain.luck import Luck
from chargemarket.domain.site import Charger, Site, Storage
from chargemarket.domain.tariff import DemandCharge, Tariff
from chargemarket.scenarios.building import Building
from chargemarket.scenarios.inputs import Inputs
from chargemarket.scenarios.schema import ScenarioSettings
from chargemarket.scenarios.schema.tariff import Demand
from chargemarket.scenarios.schema.values import Power
from chargemarket.scenarios.timeseries import demand_rates, per_step


@dataclass(frozen=True, eq=False)
class Premises:
    """`usual_load_kw` and `skies` are what the operator expects of the load and the solar."""

    site: Site
    tariff: Tariff
    demand: tuple[Demand, ...]
    usual_load_kw: Floats
    skies: tuple[tuple[float, Floats], ...]


def build_premises(
    settings: ScenarioSettings, clock: Clock, luck: Luck, inputs: Inputs
) -> Premises:
    usual = usual_site(settings, clock, luck, inputs)
    load_kw = read_only(settings.disturbances.load_kw(usual.load_kw, clock, luck))
    demand = _demand(settings, clock, inputs)
    return Premises(
        replace(usual, load_kw=load_kw),
        _tariff(settings, demand, clock, inputs),
        demand,
        usual.load_kw,
        _solar_scenarios(settings, clock, inputs),
    )


def usual_site(scenario: ScenarioSettings, clock: Clock, luck: Luck, inputs: Inputs) -> Site:
    """The site with no noise in its load."""
    settings, operator = scenario.site, scenario.operator
    if isinstance(settings.load, Building):
        load_kw = settings.load.draw(clock, luck.of("building"))
    else:
        load_kw = per_step(settings.load, "power", "site.load", clock, inputs)
    if load_kw.min() < -settings.export_limit_kw:
        raise inputs.fault(
            "site.load",
            f"falls to {load_kw.min():g} kW, which is more than the site may export. "
            "Raise site.export_limit_kw, or give generation as site.solar.",
        )
    scale, ramp_kw = scenario.disturbances.fleet_scale, operator.ramp_kw or math.inf
    kinds = [kind for kind in settings.chargers for _ in range(kind.count * scale)]
    chargers = tuple(
        Charger(number, ramp_kw=ramp_kw, **kind.model_dump(exclude={"count"}))
        for number, kind in enumerate(kinds, 1)
    )
    storage, limit_kw = settings.storage, settings.import_limit_kw
    return Site(
        chargers,
        read_only(load_kw),
        _solar_kw(settings.solar, "site.solar", clock, inputs),
        math.inf if limit_kw is None else limit_kw,
        settings.export_limit_kw,
        Storage(**storage.model_dump(exclude_none=True)) if storage and storage.kwh else None,
        operator.assignment,
        int(luck.stream("assignment").integers(2**32)),
    )


def _solar_kw(given: Power, key: str, clock: Clock, inputs: Inputs) -> Floats:
    solar_kw = per_step(given, "power", key, clock, inputs)
    if -solar_kw.min() > max(solar_kw.max(), 1.0):
        raise inputs.fault(key, "is mostly negative. Give generation as positive kW.")
    if negative := int((solar_kw < 0).sum()):
        inputs.warn(f"{key} is below zero in {negative} step(s), which count as zero.")
    return read_only(np.maximum(solar_kw, 0.0))


def _solar_scenarios(
    settings: ScenarioSettings, clock: Clock, inputs: Inputs
) -> tuple[tuple[float, Floats], ...]:
    skies = settings.site.solar_scenarios or ()
    total = sum(sky.weight for sky in skies)
    return tuple(
        (sky.weight / total, _solar_kw(sky.solar, f"site.solar_scenarios.{n}.solar", clock, inputs))
        for n, sky in enumerate(skies)
    )


def _demand(scenario: ScenarioSettings, clock: Clock, inputs: Inputs) -> tuple[Demand, ...]:
    """The scenario's own demand charges, and those of a tariff's file."""
    own = scenario.tariff.demand_charges()
    filed = demand_rates(scenario.tariff.buy, clock, inputs)
    if filed and any(charge.per_kw for charge in own):
        inputs.warn("tariff.demand_charge is charged on top of the demand charges in tariff.buy.")
    return (*(charge for charge in own if charge.per_kw), *filed) or own


def _tariff(
    scenario: ScenarioSettings, demand: tuple[Demand, ...], clock: Clock, inputs: Inputs
) -> Tariff:
    settings = scenario.tariff
    sell = buy = per_step(settings.buy, "prices", "tariff.buy", clock, inputs)
    if settings.sell != Path("buy"):
        sell = per_step(settings.sell, "prices", "tariff.sell", clock, inputs)
    buy = scenario.disturbances.buy(buy + settings.buy_adder, clock).round(12)
    timed = [(charge, charge.steps(clock)) for charge in demand]
    charges = tuple(
        DemandCharge(charge.per_kw, month & hours, 0.0 if later else settings.opening_kw(charge))
        for later, month in enumerate(clock.months())
        for charge, hours in timed
        if (month & hours).any()
    )
    return Tariff(read_only(buy), read_only(sell), charges)
