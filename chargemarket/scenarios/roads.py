"""A scenario's roads: a generated grid of streets, or a file."""

import math
from itertools import product
from string import ascii_uppercase
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import Field, Tag

from chargemarket.domain.luck import Luck
from chargemarket.domain.roads import Roads
from chargemarket.domain.settings import Settings
from chargemarket.scenarios.forms import FileForms, forms
from chargemarket.scenarios.inputs import Inputs

_COLUMNS = [*ascii_uppercase, *map("".join, product(ascii_uppercase, repeat=2))]


class StreetGrid(Settings):
    """Nodes are named like a spreadsheet's cells, from A1 in the north-west."""

    columns: int = Field(6, ge=1, le=100, description="Crossings from west to east: A, B, ...")
    rows: int = Field(4, ge=1, le=100, description="Crossings from north to south: 1, 2, ...")
    block_minutes: float = Field(2.0, gt=0, le=600, description="To drive along a regular block")
    irregularity: float = Field(
        0.2, ge=0, le=0.4, description="The most that a crossing is out of line, in blocks"
    )

    def roads(self) -> Roads:
        """A crossing is in the same place whatever the seed and the size of the grid."""
        names = {
            (column, row): f"{_COLUMNS[column]}{row + 1}"
            for column, row in product(range(self.columns), range(self.rows))
        }
        positions = {}
        for (column, row), name in names.items():
            luck = Luck(("streets", name))
            east, north = (self.irregularity * (2 * luck.uniform(axis) - 1) for axis in "xy")
            positions[name] = (column + east, north - row)
        edges = []
        for (column, row), name in names.items():
            for other in filter(None, map(names.get, [(column + 1, row), (column, row + 1)])):
                minutes = self.block_minutes * math.dist(positions[name], positions[other])
                edges += [(name, other, minutes), (other, name, minutes)]
        return Roads.of(names.values(), edges, positions)


RoadsGiven = Annotated[
    FileForms | Annotated[StreetGrid, Tag("<table>")],
    forms("should be a file, or a table like { columns = 6, rows = 4 }"),
]


def build_roads(given: RoadsGiven, key: str, inputs: Inputs, zone: ZoneInfo) -> Roads:
    if isinstance(given, StreetGrid):
        return given.roads()
    roads: Roads = inputs.data(given, key, ("roads",), zone).content
    return roads
