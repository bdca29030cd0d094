"""What the grid holds, and what it has resolved to do."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from chargemarket.domain.arrays import Floats
from chargemarket.domain.feeder import Complexes
from chargemarket.domain.headroom import Headroom

Policy = Literal["observe", "limits", "prices"]


@dataclass(frozen=True)
class Event:
    """Demand response in `steps`, of which `sites` hear at step `announced`."""

    steps: range
    announced: int
    price: float
    limit_kw: float
    sites: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class FeederRules:
    """`headroom` has the sites in the town's order. `background` scales the buses' own loads."""

    headroom: Headroom
    background: Floats
    policy: Policy
    price_step: float
    max_price: float

    def background_kva(self, steps: slice) -> Complexes:
        return np.outer(self.background[steps], self.headroom.feeder.load_kva)


@dataclass(frozen=True, eq=False)
class GridRules:
    feeder: FeederRules | None = None
    events: tuple[Event, ...] = ()

    def passive(self) -> "GridRules":
        """The same feeder under a grid that announces nothing."""
        return GridRules(self.feeder and replace(self.feeder, policy="observe"))
