"""A scenario's feeder: generated along its roads, or read from two tables."""

import math
from dataclasses import replace
from typing import Annotated
from zoneinfo import ZoneInfo

import networkx as nx  # type: ignore[import-untyped]
import numpy as np
from pydantic import Field, Tag

from chargemarket.domain.errors import InputError
from chargemarket.domain.feeder import Bus, Feeder, Line
from chargemarket.domain.roads import KM_PER_MINUTE, Roads
from chargemarket.domain.settings import Settings
from chargemarket.scenarios.forms import FileForms, forms
from chargemarket.scenarios.inputs import Inputs
from chargemarket.scenarios.readers import Data

_CABLE_OHM_PER_KM = 0.4 + 0.12j
_CABLE_AMPERES = 200
"""With the impedance above, about an underground cable of 95 square millimetres of aluminium."""
_KVAR_PER_KW = math.tan(math.acos(0.95))
_MOST_BACKGROUND_DROP_PU = 0.03


class StreetFeeder(Settings):
    """A bus at each node of the roads, fed along the quickest route from the substation."""

    substation: str | None = Field(
        None, coerce_numbers_to_str=True, description="Its node; default the roads' first"
    )
    load_kw: float = Field(
        2000.0, ge=0, le=1e6, description="The background load in all, shared alike by the buses"
    )
    base_kv: float = Field(11.0, ge=0.1, le=500, description="The voltage between phases")
    spare_share: float = Field(
        0.25, ge=0, le=100, description="A line's limit is its background load and this much more"
    )
    min_limit_kva: float = Field(250.0, ge=1, le=1e6, description="No line's limit is lower")

    def feeder(self, roads: Roads) -> Feeder:
        """Cables are laid in parallel where the background load needs it, for current or sag."""
        source = self.substation or roads.nodes[0]
        kw = self.load_kw / len(roads.nodes)
        buses = [
            Bus(node, kw, kw * _KVAR_PER_KW, self.base_kv, node == source) for node in roads.nodes
        ]
        upstream, _ = nx.dijkstra_predecessor_and_distance(roads.graph, source)
        lines = []
        for node in roads.nodes:
            if node != source:
                km = KM_PER_MINUTE * roads.graph[upstream[node][0]][node]["weight"]
                ohms = km * _CABLE_OHM_PER_KM
                lines.append(Line(upstream[node][0], node, ohms.real, ohms.imag))
        return self._rated(self._reinforced(Feeder(buses, lines)))

    def _reinforced(self, feeder: Feeder) -> Feeder:
        carried_kva = feeder.sum_beyond(feeder.load_kva)
        cable_kva = math.sqrt(3) * self.base_kv * _CABLE_AMPERES
        cables = np.maximum(np.ceil(np.abs(carried_kva) * (1 + self.spare_share) / cable_kva), 1)
        drop_pu = feeder.sum_on_path(feeder.impedance_pu / cables * np.conj(carried_kva)).real
        cables *= max(drop_pu.max() / _MOST_BACKGROUND_DROP_PU, 1)
        lines = [
            replace(line, r_ohm=line.r_ohm / count, x_ohm=line.x_ohm / count)
            for line, count in zip(feeder.lines, cables[1:].tolist(), strict=True)
        ]
        return Feeder(feeder.buses, lines)

    def _rated(self, feeder: Feeder) -> Feeder:
        needed_kva = feeder.flow(feeder.load_kva[None]).line_kva[0] * (1 + self.spare_share)
        lines = [
            replace(line, limit_kva=max(float(math.ceil(kva)), self.min_limit_kva))
            for line, kva in zip(feeder.lines, needed_kva, strict=True)
        ]
        return Feeder(feeder.buses, lines)


FeederGiven = Annotated[
    FileForms | Annotated[StreetFeeder, Tag("<table>")],
    forms('should be ["buses.csv", "lines.csv"], or a table like { load_kw = 2000 }'),
]


def build_feeder(
    given: FeederGiven, key: str, inputs: Inputs, zone: ZoneInfo, roads: Roads
) -> Feeder:
    if isinstance(given, StreetFeeder):
        if (node := given.substation) is not None and node not in roads.nodes:
            raise inputs.fault(f"{key}.substation", roads.no_such_node(node))
        return given.feeder(roads)
    data = inputs.data(given, key, ("feeder",), zone)
    if len(data.content) == 1:
        raise inputs.fault(key, 'a feeder is two tables. Name both: ["buses.csv", "lines.csv"].')
    try:
        return Feeder(*buses_and_lines(data))
    except InputError as error:
        raise inputs.fault(key, f"{data.label}: {error}") from None


def buses_and_lines(data: Data) -> tuple[list[Bus], list[Line]]:
    parts = [part for table in data.content for part in table]
    return [p for p in parts if isinstance(p, Bus)], [p for p in parts if isinstance(p, Line)]
