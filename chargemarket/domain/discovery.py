"""Folders in which each module is one named thing, so that a new thing is one new file."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from types import ModuleType


def names_in(package: str) -> list[str]:
    """The package's public modules, with hyphens for underscores."""
    found = iter_modules(import_module(package).__path__)
    return sorted(m.name.replace("_", "-") for m in found if not m.name.startswith("_"))


@cache
def module_in(package: str, name: str) -> ModuleType:
    return import_module(f"{package}.{name.replace('-', '_')}")
