"""A scenario, checked and ready to run, and the ways to get one."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tomli_w

from chargemarket.domain.errors import InputError, suggest
from chargemarket.domain.settings import validated
from chargemarket.mechanisms import registry
from chargemarket.mechanisms.base import BaseMechanism
from chargemarket.scenarios.inputs import Inputs, from_disk, from_memory, read_toml
from chargemarket.scenarios.overrides import overridden, plain
from chargemarket.scenarios.presets import presets
from chargemarket.scenarios.schema import ScenarioSettings
from chargemarket.scenarios.world import World, build_world

MechanismLike = str | os.PathLike[str] | BaseMechanism | type[BaseMechanism]
Kinds = Mapping[str, type[BaseMechanism]]


@dataclass(frozen=True, eq=False)
class Scenario:
    """Self-contained: `table` has its defaults filled in, and names only what is in `files`.

    `own_kinds` holds, by name, the mechanisms that came as classes or files.
    """

    source: str
    settings: ScenarioSettings
    table: Mapping[str, Any] = field(repr=False)
    files: Mapping[str, bytes] = field(repr=False)
    world: World = field(repr=False)
    mechanism_name: str
    mechanism: BaseMechanism
    warnings: tuple[str, ...]
    own_kinds: Kinds = field(repr=False)

    def toml(self) -> str:
        table = dict(self.table)
        usable = {*registry.mechanism_names(), self.mechanism_name}
        table["mechanisms"] = {k: v for k, v in table["mechanisms"].items() if k in usable}
        return tomli_w.dumps(table)

    def changed(
        self, overrides: Mapping[str, Any], files: Mapping[str, bytes] | None = None
    ) -> "Scenario":
        """A variant, which may name the further `files`. Nothing is read from disk."""
        inputs = Inputs(self.source, from_memory({**self.files, **(files or {})}))
        return _build(overridden(self.table, overrides), inputs, self.own_kinds)

    def tuned_to(self, mechanism: BaseMechanism) -> "Scenario":
        """The same world, with other settings of the same mechanism."""
        tables = {**self.table["mechanisms"], self.mechanism_name: _table_of(mechanism)}
        return replace(self, mechanism=mechanism, table={**self.table, "mechanisms": tables})

    def without_hindsight(self) -> "Scenario":
        """The same world under mpc, whose contracts the oracle signs; or itself, if no oracle."""
        if self.settings.operator.scheduler != "oracle":
            return self
        operator = self.settings.operator.model_copy(update={"scheduler": "mpc"})
        settings = self.settings.model_copy(update={"operator": operator})
        table = overridden(self.table, {"operator.scheduler": "mpc"})
        return replace(self, settings=settings, table=table)


ScenarioLike = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def load_scenario(
    scenario: ScenarioLike,
    *,
    mechanism: MechanismLike | None = None,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """Read a preset, a TOML file or a table, apply the changes, and check all of it."""
    changes = dict(overrides or {}) | ({} if seed is None else {"seed": seed})
    kinds = dict(scenario.own_kinds) if isinstance(scenario, Scenario) else {}
    if isinstance(mechanism, str | os.PathLike):
        changes["mechanism"] = os.fspath(mechanism)
    elif mechanism is not None:
        changes = _adopt(mechanism, kinds) | changes
    if isinstance(scenario, Scenario):
        if not changes:
            return scenario
        source, table, fetch = scenario.source, scenario.table, from_memory(scenario.files, Path())
    else:
        source, table, folder = _open(scenario)
        fetch = from_disk(folder, list(changes))
    changed = overridden(table, changes)
    own = table.get("mechanism")
    if isinstance(own, str) and own.endswith(".py") and changed.get("mechanism") != own:
        _drop_unused_table(changed, registry.name_of_file(own))
    loaded = _build(changed, Inputs(source, fetch), kinds)
    for warning in loaded.warnings:
        logging.getLogger("chargemarket").warning(warning)
    return loaded


def scenario_from(source: str, table: Mapping[str, Any], files: Mapping[str, bytes]) -> Scenario:
    """From a table and the files that it names. Each `.py` among them is run, as a plug-in."""
    kinds = {
        registry.name_of_file(name): registry.mechanism_in_file(name, data)
        for name, data in files.items()
        if name.endswith(".py")
    }
    return _build(table, Inputs(source, from_memory(files)), kinds)


def _adopt(mechanism: Any, kinds: dict[str, type[BaseMechanism]]) -> dict[str, Any]:
    """The overrides that select a mechanism given as a class or an instance."""
    kind = mechanism if isinstance(mechanism, type) else type(mechanism)
    if not issubclass(kind, BaseMechanism):
        raise InputError(f"mechanism must be a name, a .py file or a Mechanism, not {mechanism!r}.")
    name = registry.name_of_class(kind)
    kinds[name] = kind
    settings = {} if mechanism is kind else {f"mechanisms.{name}": _table_of(mechanism)}
    return {"mechanism": name, **settings}


def _drop_unused_table(table: dict[str, Any], name: str) -> None:
    """The settings of a scenario's own plug-in are no error when another mechanism is chosen."""
    tables = table.get("mechanisms")
    if isinstance(tables, dict) and registry.name_of_file(str(table.get("mechanism"))) != name:
        tables.pop(name, None)


def _open(scenario: str | os.PathLike[str] | Mapping[str, Any]) -> tuple[str, Any, Path]:
    """The name for messages, the table, and the folder that its paths start from."""
    if isinstance(scenario, Mapping):
        return "scenario", scenario, Path()
    source = os.fspath(scenario)
    path = Path(source)
    if not path.is_file() and source in presets():
        path = presets()[source]
    elif not path.exists() and not path.suffix:
        raise InputError(f"'{source}' is not a preset or a file. {suggest(source, presets())}")
    return source, read_toml(source, path), path.parent


def _build(table: Mapping[str, Any], inputs: Inputs, own_kinds: Kinds) -> Scenario:
    settings = validated(ScenarioSettings, table, inputs.source)
    name, kinds = settings.mechanism, dict(own_kinds)
    if name.endswith(".py"):
        file = inputs.read(Path(name), "mechanism")
        name = registry.name_of_file(name)
        kinds[name] = registry.mechanism_in_file(file.label, file.data)
    mechanisms = {}
    for each in dict.fromkeys([name, *settings.mechanisms]):
        try:
            kind = kinds.get(each) or registry.mechanism_named(each)
        except InputError as error:
            raise inputs.fault("mechanism" if each == name else "mechanisms", str(error)) from None
        given = settings.mechanisms.get(each, {})
        mechanisms[each] = validated(kind, given, inputs.source, "mechanisms", each)
    world = build_world(settings, inputs)
    filled = settings.model_dump(by_alias=True)
    filled["mechanisms"] = {each: _table_of(mechanism) for each, mechanism in mechanisms.items()}
    return Scenario(
        inputs.source,
        settings,
        overridden(filled, inputs.stored_as()),
        inputs.files,
        world,
        name,
        mechanisms[name],
        tuple(inputs.warnings),
        kinds,
    )


def _table_of(mechanism: BaseMechanism) -> Any:
    return plain(mechanism.model_dump(mode="json", by_alias=True))
