"""The mechanisms that a scenario names, with their settings checked."""

from pathlib import Path

from chargemarket.domain.errors import InputError
from chargemarket.domain.settings import validated
from chargemarket.mechanisms import registry
from chargemarket.mechanisms.base import BaseMechanism
from chargemarket.scenarios.inputs import Inputs

Kinds = dict[str, type[BaseMechanism]]


def adopted(given: str, kinds: Kinds, inputs: Inputs) -> str:
    """The name of the mechanism that a `mechanism` key gives. A file's class joins `kinds`."""
    if not given.endswith(".py"):
        _kind(given, "mechanism", kinds, inputs)
        if given in registry.mechanism_names():
            _refuse_namesake(given, None, inputs)
        return given
    file, name = inputs.read(Path(given), "mechanism"), registry.name_of_file(given)
    _refuse_namesake(name, file.data, inputs)
    kinds[name] = inputs.plug_in(file.label, file.data)
    return name


def configured(name: str, table: object, kinds: Kinds, inputs: Inputs) -> BaseMechanism:
    key = f"mechanisms.{name}"
    return validated(_kind(name, key, kinds, inputs), table, inputs.source, inputs.full(key))


def _refuse_namesake(name: str, source: bytes | None, inputs: Inputs) -> None:
    """Settings and results know a mechanism by its name alone, at all of a town's sites."""
    if inputs.chosen.setdefault(name, source) != source:
        raise inputs.fault(
            "mechanism", f"two different mechanisms are called '{name}'. Rename the .py file."
        )


def _kind(name: str, key: str, kinds: Kinds, inputs: Inputs) -> type[BaseMechanism]:
    try:
        return kinds.get(name) or registry.mechanism_named(name)
    except InputError as error:
        raise inputs.fault(key, str(error)) from None
