"""A sweep file, and the runs that it asks for."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeInt, field_validator, model_validator
from scipy.stats import qmc

from chargemarket.domain.errors import InputError
from chargemarket.domain.settings import Settings, validated
from chargemarket.experiments.recipe import Recipe
from chargemarket.scenarios.inputs import read_bytes, read_toml
from chargemarket.scenarios.overrides import plain
from chargemarket.scenarios.presets import presets
from chargemarket.scenarios.scenario import load_scenario

MOST_RUNS = 1_000_000
Values = Annotated[tuple[Any, ...], Field(min_length=1)]
SweepLike = str | os.PathLike[str] | Mapping[str, Any]


class Range(Settings):
    low: float
    high: float
    whole: bool = Field(False, description="Whole numbers only")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError("low must be below high")
        if self.whole and not (self.low.is_integer() and self.high.is_integer()):
            raise ValueError("with whole = true, low and high must be whole numbers")
        return self

    def at(self, chance: float) -> float:
        if self.whole:
            return math.floor(self.low + chance * (self.high - self.low + 1))
        return float(f"{self.low + chance * (self.high - self.low):.10g}")


class Sample(Settings):
    points: int = Field(ge=1, le=MOST_RUNS, description="How many settings to draw")
    seed: NonNegativeInt = Field(0, description="Decides the draw")
    vary: dict[str, Range | Values] = Field(min_length=1, description="Ranges or lists, by key")

    @field_validator("vary", mode="before")
    @classmethod
    def _by_dotted_key(cls, table: Any) -> Any:
        return _flattened(table, leaves={"low", "high"})

    def draw(self) -> list[dict[str, Any]]:
        """A Latin hypercube: each key's range is cut into equal parts, and each part used once."""
        cube = qmc.LatinHypercube(len(self.vary), seed=np.random.default_rng(self.seed))
        return [
            {
                key: axis.at(chance) if isinstance(axis, Range) else axis[int(chance * len(axis))]
                for (key, axis), chance in zip(self.vary.items(), point, strict=True)
            }
            for point in cube.random(self.points).tolist()
        ]


class SweepSettings(Settings):
    format: Literal[1] = Field(1, description="The version of this layout")
    scenario: str = Field(description="A preset, or a scenario file")
    seeds: Annotated[int, Field(ge=1)] | tuple[NonNegativeInt, ...] | None = Field(
        None, description="How many, from 0, or a list; default the scenario's own"
    )
    fixed: dict[str, Any] = Field({}, alias="set", description="Changes for every run")
    cases: dict[str, dict[str, Any]] = Field({}, description="Named sets of changes")
    vary: dict[str, Values] = Field({}, description="Lists by key: every combination is run")
    sample: Sample | None = Field(None, description="A Latin-hypercube sample")

    @field_validator("vary", mode="before")
    @classmethod
    def _by_dotted_key(cls, table: Any) -> Any:
        return _flattened(table, leaves=set())

    @model_validator(mode="after")
    def _nothing_is_given_twice(self) -> Self:
        in_cases = {key for changes in self.cases.values() for key in _flattened(changes, set())}
        keys = [*self.vary, *(self.sample.vary if self.sample else ()), *in_cases]
        if "seed" in (*keys, *self.fixed):
            raise ValueError("seed cannot be set or varied. List the seeds under seeds")
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise ValueError(f"{twice[0]} is varied in two places. Keep one")
        if isinstance(self.seeds, tuple) and not 0 < len(set(self.seeds)) == len(self.seeds):
            raise ValueError("seeds must list at least one seed, and none twice")
        return self


@dataclass(frozen=True)
class Setting:
    """One point of the sweep: its `columns` in the results, and its changes to the scenario."""

    columns: Mapping[str, Any]
    overrides: Mapping[str, Any]


@dataclass(frozen=True)
class Plan:
    """Runs are numbered in a fixed order: each setting in turn, with each seed."""

    source: str
    recipe: Recipe
    settings: tuple[Setting, ...]
    seeds: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.settings) * len(self.seeds)

    def run(self, number: int) -> tuple[Setting, int]:
        setting, seed = divmod(number, len(self.seeds))
        return self.settings[setting], self.seeds[seed]

    def overrides(self, number: int) -> dict[str, Any]:
        setting, seed = self.run(number)
        return {**setting.overrides, "seed": seed}


def load_plan(sweep: SweepLike, overrides: Mapping[str, Any] | None = None) -> Plan:
    """Read a sweep file or table, and every file that it names. `overrides` add to its `[set]`."""
    source, table, folder = _open(sweep)
    given = validated(SweepSettings, plain(table), source)
    points = given.sample.points if given.sample else 1
    seeds = range(given.seeds) if isinstance(given.seeds, int) else given.seeds
    runs = math.prod(map(len, given.vary.values())) * points * len(given.cases or [0])
    if (runs := runs * len(seeds or [0])) > MOST_RUNS:
        raise InputError(
            f"{source} asks for {runs:,} runs, and the most is {MOST_RUNS:,}. Split it."
        )
    is_preset = given.scenario in presets() and not (folder / given.scenario).is_file()
    base = load_scenario(given.scenario if is_preset else folder / given.scenario)
    settings = tuple(_settings(given, overrides or {}))
    named = {text for setting in settings for text in _texts(setting.overrides)}
    paths = {Path(text).as_posix(): folder / Path(text).expanduser() for text in sorted(named)}
    files = {name: read_bytes(path) for name, path in paths.items() if os.path.isfile(path)}  # noqa: PTH113
    recipe = Recipe(given.scenario, base.table, {**base.files, **files})
    return Plan(source, recipe, settings, tuple(seeds or [base.settings.seed]))


def _open(sweep: SweepLike) -> tuple[str, Any, Path]:
    if isinstance(sweep, Mapping):
        return "sweep", sweep, Path()
    path = Path(sweep)
    return str(path), read_toml(str(path), path), path.parent


def _settings(given: SweepSettings, overrides: Mapping[str, Any]) -> Iterator[Setting]:
    fixed = _changes(given.fixed) | dict(overrides)
    sampled = given.sample.draw() if given.sample else [{}]
    cases = [({"case": name}, _changes(table)) for name, table in given.cases.items()]
    grid = product(*given.vary.values())
    for (label, changes), values, point in product(cases or [({}, {})], grid, sampled):
        varied = dict(zip(given.vary, values, strict=True)) | point
        yield Setting(label | varied, fixed | changes | varied)


def _changes(table: Mapping[str, Any]) -> dict[str, Any]:
    """A quoted dotted key replaces what it names; nested tables change only their own keys."""
    changes: dict[str, Any] = {}
    for key, value in table.items():
        changes |= {key: value} if "." in key else _flattened({key: value}, {"distribution"})
    return changes


def _flattened(table: Any, leaves: set[str]) -> Any:
    """TOML nests a dotted key that has no quotes. A table with a key in `leaves` is a value."""
    if not isinstance(table, Mapping):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and value and not leaves & value.keys():
            flat |= {f"{key}.{inner}": each for inner, each in _flattened(value, leaves).items()}
        else:
            flat[key] = value
    return flat


def _texts(value: Any) -> Iterator[str]:
    """Every string within a value: any of them may name a file."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(each)
