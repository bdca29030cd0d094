"""The operators and owners of a run."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import mesa

from chargemarket.agents.operator import Operator
from chargemarket.agents.owner import Owner
from chargemarket.domain.state import SiteState
from chargemarket.scenarios.station import Station
from chargemarket.scheduling.schedulers import Scheduler


def operator_of(
    model: mesa.Model, station: Station, opening: SiteState, scheduler: Scheduler
) -> Operator:
    world, settings = station.world, station.settings.operator
    # Only mpc samples, and not where the day's drivers have all spoken already.
    samples = settings.scheduler == "mpc" and not station.mechanism.day_ahead
    operator = Operator(
        model,
        opening,
        station.mechanism.model_copy(deep=True),  # it may keep notes in private attributes
        scheduler,
        world.population,
        world.luck,
        world.outlook,
        settings.futures if samples else 0,
    )
    operator.margin_per_kwh = settings.margin_per_kwh or 0.0
    operator.margin_step_per_kwh = settings.margin_step_per_kwh or 0.0
    return operator


def adapting_owners(
    model: mesa.Model, stations: Sequence[Station], operators: Mapping[str, Operator]
) -> list[Owner]:
    owned: dict[str, dict[str, Operator]] = defaultdict(dict)
    for station in stations:
        owned[station.owner][station.name] = operators[station.name]
    return [
        Owner(model, sites)
        for sites in owned.values()
        if any(operator.margin_step_per_kwh for operator in sites.values())
    ]
