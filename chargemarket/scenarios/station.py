"""One site of a run, with its operator's settings."""

from dataclasses import dataclass, field
from typing import Any

from chargemarket.domain.settings import Settings, validated
from chargemarket.mechanisms.base import BaseMechanism
from chargemarket.scenarios.inputs import Inputs
from chargemarket.scenarios.schema import ScenarioSettings
from chargemarket.scenarios.schema.town import StationSettings
from chargemarket.scenarios.world import World

_TABLES = ("site", "tariff", "operator")


@dataclass(frozen=True, eq=False)
class Station:
    """`settings` are the scenario's with this site's own laid over them.

    `table` names the entry in `town.sites` that sets its mechanism, unless the scenario's own
    settings serve. A single site has no name, node or bus.
    """

    settings: ScenarioSettings = field(repr=False)
    world: World = field(repr=False)
    mechanism_name: str
    mechanism: BaseMechanism
    name: str = ""
    table: str = ""
    node: str = ""
    bus: str = ""

    @property
    def owner(self) -> str:
        return self.settings.operator.owner or self.name


def laid_over(
    scenario: ScenarioSettings, own: StationSettings, key: str, inputs: Inputs
) -> tuple[ScenarioSettings, Inputs]:
    """A site's settings, and inputs that know which of them stand under its `key`."""
    changes: dict[str, Any] = {"town": None, "grid": None}
    keys = [f"{table}.{name}" for table in _TABLES for name in getattr(own, table) or ()]
    for table in _TABLES:
        if given := getattr(own, table):
            usual: Settings = getattr(scenario, table)
            merged = {**dict(usual), **given}
            changes[table] = validated(type(usual), merged, inputs.source, key, table)
    if own.mechanism:
        changes["mechanism"] = own.mechanism
        keys.append("mechanism")
    changes["mechanisms"] = scenario.mechanisms | (own.mechanisms or {})
    keys += [f"mechanisms.{name}" for name in own.mechanisms or ()]
    return scenario.model_copy(update=changes), inputs.under(key, keys)
