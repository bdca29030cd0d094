"""A `[town]` table, made into sites on roads, and drivers who choose among them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import NamedTuple
from zoneinfo import ZoneInfo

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
from chargemarket.scenarios.schema.town import StationSettings, TownSettings
from chargemarket.scenarios.station import Station, laid_over
from chargemarket.scenarios.trips import Trips
from chargemarket.scenarios.world import World, build_crowd, world_of


@dataclass(frozen=True, eq=False)
class Town:
    roads: Roads
    feeder: Feeder | None
    stations: tuple[Station, ...]

    def with_stations(self, stations: Iterable[Station]) -> "Town":
        return replace(self, stations=tuple(stations))


class _Entry(NamedTuple):
    """A table of `town.sites`. `settings` and `inputs` are the scenario's, as seen from there."""

    name: str
    given: StationSettings
    settings: ScenarioSettings
    inputs: Inputs
    mechanism: str

    def station(self, name: str, world: World, node: str, bus: str, kinds: Kinds) -> Station:
        kind = self.mechanism
        mechanism = configured(kind, self.settings.mechanisms.get(kind, {}), kinds, self.inputs)
        table = self.name if kind in (self.given.mechanisms or ()) else ""
        return Station(self.settings, world, kind, mechanism, name, table, node, bus)


def build_town(
    scenario: ScenarioSettings, town: TownSettings, mechanism: str, kinds: Kinds, inputs: Inputs
) -> tuple[World, Town]:
    """The pooled world, and the town. `mechanism` is the name of the scenario's own."""
    clock, luck = scenario.time.clock(), Luck((scenario.seed,))
    roads, feeder = _networks(scenario, town, clock.zone, inputs)
    nodes = _nodes(town, roads, inputs)
    entries = _entries(scenario, town, mechanism, kinds, inputs)
    sites = {name: entries[table] for name, table in town.site_names().items()}

    premises = {
        name: build_premises(entry.settings, clock, luck.of("site", name), entry.inputs)
        for name, entry in sites.items()
    }
    pooled = _pooled([each.site for each in premises.values()])
    looks_back = any(entry.settings.operator.looks_back for entry in entries.values())
    crowd = build_crowd(scenario, clock, pooled, looks_back, inputs)
    trips = Trips(town, roads, nodes, crowd.drivers, inputs)
    crowd = crowd._replace(drivers=tuple(map(trips.sent, crowd.drivers)))
    crowd = crowd.cast(scenario.replay, clock, inputs)

    stations = []
    for name, entry in sites.items():
        own_luck, node = luck.of("site", name), nodes[name]
        world = world_of(entry.settings, clock, premises[name], crowd, own_luck, entry.inputs)
        bus = _bus(entry, node, feeder, inputs)
        stations.append(entry.station(name, _seen_from(name, world, trips), node, bus, kinds))
    tariff = build_premises(scenario, clock, luck, inputs).tariff
    world = replace(
        stations[0].world, site=pooled, tariff=tariff, population=crowd.population, luck=luck
    )
    return world, Town(roads, feeder, tuple(stations))


def _networks(
    scenario: ScenarioSettings, town: TownSettings, zone: ZoneInfo, inputs: Inputs
) -> tuple[Roads, Feeder | None]:
    roads = build_roads(town.roads, "town.roads", inputs, zone)
    if scenario.grid is None or scenario.grid.feeder is None:
        return roads, None
    return roads, build_feeder(scenario.grid.feeder, "grid.feeder", inputs, zone, roads)


def _entries(
    scenario: ScenarioSettings, town: TownSettings, mechanism: str, kinds: Kinds, inputs: Inputs
) -> dict[str, _Entry]:
    """All are read before any is checked, since one may hold settings for another's plug-in."""
    entries = {}
    for name, given in town.sites.items():
        settings, view = laid_over(scenario, given, f"town.sites.{name}", inputs)
        kind = adopted(given.mechanism, kinds, view) if given.mechanism else mechanism
        entries[name] = _Entry(name, given, settings, view, kind)
    for entry in entries.values():
        _check(entry, scenario, kinds)
    return entries


def _check(entry: _Entry, usual: ScenarioSettings, kinds: Kinds) -> None:
    own, inputs = entry.settings, entry.inputs
    schedulers = usual.operator.scheduler, own.operator.scheduler
    if "scheduler" in (entry.given.operator or ()) and "oracle" in schedulers:
        raise inputs.fault(
            "operator.scheduler",
            "the oracle replays the whole town, so all sites have it or none. "
            "Set it under [operator] only, and remove this key.",
        )
    if usual.operator.tie_break != own.operator.tie_break:
        raise inputs.fault(
            "operator.tie_break", "orders the whole town's drivers. Set it under [operator] only."
        )
    for name, table in own.mechanisms.items():
        configured(name, table, kinds, inputs)
    if not entry.given.count:  # its files still travel with the scenario
        build_premises(own, own.time.clock(), Luck((own.seed,)), inputs)


def _nodes(town: TownSettings, roads: Roads, inputs: Inputs) -> Mapping[str, str]:
    """Where each site stands. Those left to the lot take free nodes, the same for every seed."""
    named = {table: site.node for table, site in town.sites.items()}
    for table, node in named.items():
        if node is not None and node not in roads.nodes:
            raise inputs.fault(f"town.sites.{table}.node", roads.no_such_node(node))
    taken, lot = set(named.values()), Luck(("sites",))
    spare = cycle(sorted(roads.nodes, key=lambda node: (node in taken, lot.uniform(node))))
    return {name: named[table] or next(spare) for name, table in town.site_names().items()}


def _bus(entry: _Entry, node: str, feeder: Feeder | None, inputs: Inputs) -> str:
    given, key = entry.given.bus, f"town.sites.{entry.name}.bus"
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
