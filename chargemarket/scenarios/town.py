"""A `[town]` table, made into sites on roads, and drivers who choose among them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from chargemarket.domain.arrays import read_only
from chargemarket.domain.errors import InputError
from chargemarket.domain.feeder import Feeder
from chargemarket.domain.luck import Luck
from chargemarket.domain.roads import Roads
from chargemarket.domain.site import Site
from chargemarket.scenarios.feeders import build_feeder
from chargemarket.scenarios.inputs import Inputs
from chargemarket.scenarios.mechanisms import Kinds, adopted, configured
from chargemarket.scenarios.premises import build_premises
from chargemarket.scenarios.roads import build_roads
from chargemarket.scenarios.samplers import Share
from chargemarket.scenarios.schema import ScenarioSettings
from chargemarket.scenarios.schema.town import TownSettings
from chargemarket.scenarios.station import Station, laid_over
from chargemarket.scenarios.trips import Trips, no_such_node
from chargemarket.scenarios.world import World, build_crowd, world_of


@dataclass(frozen=True, eq=False)
class Town:
    roads: Roads
    feeder: Feeder | None
    stations: tuple[Station, ...]

    def with_stations(self, stations: Iterable[Station]) -> "Town":
        return replace(self, stations=tuple(stations))


def build_town(
    scenario: ScenarioSettings, town: TownSettings, mechanism: str, kinds: Kinds, inputs: Inputs
) -> tuple[World, Town]:
    """The pooled world, and the town. `mechanism` is the name of the scenario's own."""
    clock, luck, tables = scenario.time.clock(), Luck((scenario.seed,)), town.site_names()
    roads = build_roads(town.roads, "town.roads", inputs, clock.zone)
    given = scenario.grid.feeder if scenario.grid else None
    feeder = (
        None if given is None else build_feeder(given, "grid.feeder", inputs, clock.zone, roads)
    )
    nodes = _nodes(town, roads, inputs)

    own = {
        t: laid_over(scenario, site, f"town.sites.{t}", inputs) for t, site in town.sites.items()
    }
    names = {
        table: adopted(site.mechanism, kinds, own[table][1]) if site.mechanism else mechanism
        for table, site in town.sites.items()
    }
    for table, (settings, view) in own.items():
        _check(scenario, settings, kinds, view)
        if not town.sites[table].count:  # its files still travel with the scenario
            build_premises(settings, clock, luck, view)
    premises = {
        name: build_premises(own[table][0], clock, luck.of("site", name), own[table][1])
        for name, table in tables.items()
    }
    usual = build_premises(scenario, clock, luck, inputs)
    pooled = _pooled([each.site for each in premises.values()])
    looks_back = any(settings.operator.looks_back for settings, _ in own.values())
    crowd = build_crowd(scenario, clock, pooled, looks_back, inputs)
    trips = Trips(town, roads, nodes, crowd.drivers, inputs)
    crowd = crowd._replace(drivers=tuple(map(trips.sent, crowd.drivers)))
    crowd = crowd.cast(scenario.replay, clock, inputs)

    stations = []
    for name, table in tables.items():
        (settings, view), kind, site = own[table], names[table], town.sites[table]
        world = world_of(settings, clock, premises[name], crowd, luck.of("site", name), view)
        station = Station(
            settings,
            _seen_from(name, world, trips),
            kind,
            configured(kind, settings.mechanisms.get(kind, {}), kinds, view),
            name,
            table if kind in (site.mechanisms or ()) else "",
            nodes[name],
            _bus(site.bus, nodes[name], feeder, f"town.sites.{table}.bus", inputs),
        )
        stations.append(station)
    world = replace(
        stations[0].world, site=pooled, tariff=usual.tariff, population=crowd.population, luck=luck
    )
    return world, Town(roads, feeder, tuple(stations))


def _nodes(town: TownSettings, roads: Roads, inputs: Inputs) -> Mapping[str, str]:
    """Where each site stands. Those left to the lot take free nodes, the same for every seed."""
    named = {table: site.node for table, site in town.sites.items()}
    for table, node in named.items():
        if node is not None and node not in roads.nodes:
            raise inputs.fault(f"town.sites.{table}.node", no_such_node(node, roads))
    taken, lot = set(named.values()), Luck(("sites",))
    spare = cycle(sorted(roads.nodes, key=lambda node: (node in taken, lot.uniform(node))))
    return {name: named[table] or next(spare) for name, table in town.site_names().items()}


def _bus(given: str | None, node: str, feeder: Feeder | None, key: str, inputs: Inputs) -> str:
    if feeder is None:
        if given:
            raise inputs.fault(key, "there is no feeder. Add grid.feeder, or remove this key.")
        return ""
    name = given or node
    try:
        feeder.place(name)
    except InputError as error:
        unset = f"is not set, and no bus is named as the site's node, '{node}'. Name its bus."
        raise inputs.fault(key, str(error) if given else unset) from None
    return name


def _check(usual: ScenarioSettings, own: ScenarioSettings, kinds: Kinds, inputs: Inputs) -> None:
    if (usual.operator.scheduler == "oracle") != (own.operator.scheduler == "oracle"):
        raise inputs.fault(
            "operator.scheduler",
            "the oracle replays the whole town, so all sites have it or none. Remove this key.",
        )
    if usual.operator.tie_break != own.operator.tie_break:
        raise inputs.fault(
            "operator.tie_break", "orders the whole town's drivers. Set it under [operator] only."
        )
    for name, table in own.mechanisms.items():
        configured(name, table, kinds, inputs)


def _pooled(sites: Sequence[Site]) -> Site:
    chargers = (charger for site in sites for charger in site.chargers)
    return Site(
        tuple(replace(charger, id=number) for number, charger in enumerate(chargers, 1)),
        read_only(np.sum([site.load_kw for site in sites], axis=0)),
        read_only(np.sum([site.solar_kw for site in sites], axis=0)),
        sum(site.import_limit_kw for site in sites),
        sum(site.export_limit_kw for site in sites),
    )


def _seen_from(name: str, world: World, trips: Trips) -> World:
    """An operator expects the drivers to whom its site is nearest, and knows how far they come."""
    outlook = world.outlook
    share = Share(outlook.sampler, trips.share(name), world.luck.of("share"))
    months = tuple(
        replace(month, requests=share.of(month.requests, month.known_from))
        for month in outlook.past_months
    )
    return replace(
        world,
        population=trips.askers(name, world.population, world.luck),
        outlook=replace(outlook, sampler=share, past_months=months),
    )
