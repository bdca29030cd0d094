"""The reproduction of one paper: its experiments are run here, and its findings gathered."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import tomli_w
from numpy.typing import ArrayLike

from chargemarket.domain.errors import InputError
from chargemarket.domain.progress import Progress
from chargemarket.experiments.claims import Claim, Direction
from chargemarket.experiments.intervals import estimate
from chargemarket.experiments.plan import Plan, load_plan
from chargemarket.experiments.recipe import OK
from chargemarket.experiments.sweep import run_plan
from chargemarket.model.market import Market
from chargemarket.model.results import Results
from chargemarket.scenarios.overrides import plain
from chargemarket.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Chart:
    """Means of `samples` along the column `x`, with intervals, in a panel for each of `panels`.

    `panels` maps a column to its axis label. Each value of the column `series` gets a colour.
    """

    name: str
    title: str
    samples: pd.DataFrame
    x: str
    x_label: str
    panels: Mapping[str, str]
    series: str | None = None
    kind: Literal["lines", "bars"] = "lines"


@dataclass(eq=False)
class Study:
    """`folder` holds the paper's sweep and scenario files, and `data` the user's, by name.

    `sweeps` is where finished runs are kept, so that an interrupted study resumes.
    """

    folder: Path
    quick: bool
    data: Mapping[str, Path]
    workers: int | None = 0
    sweeps: Path | None = None
    progress: Progress | None = None
    claims: list[Claim] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)

    def sweep(self, name: str, **changes: Any) -> pd.DataFrame:
        """A row for each run of `name`.toml. Each change is merged into that table of the file."""
        out = self.sweeps / name if self.sweeps else None
        rows = run_plan(self._plan(name, changes), out, self.workers, progress=self._told(name))
        if len(failed := rows["status"][rows["status"] != OK]):
            raise InputError(f"A run of {name}.toml failed: {failed.iloc[0]}")
        return rows

    def results(self, name: str, **changes: Any) -> Iterator[tuple[dict[str, Any], Results]]:
        """As `sweep`, but each run's varied keys and seed with its whole results."""
        for labels, scenario in self.scenarios(name, **changes):
            yield labels, Market(scenario).results()

    def scenarios(self, name: str, **changes: Any) -> Iterator[tuple[dict[str, Any], Scenario]]:
        """As `results`, but with each run's scenario, for a study that has to watch it run."""
        plan = self._plan(name, changes)
        for number in range(len(plan)):
            self._told(name)(name, number, len(plan))
            setting, seed = plan.run(number)
            yield {**setting.columns, "seed": seed}, plan.recipe.scenario(plan.overrides(number))

    def claim(
        self,
        claim: str,
        paper: float | Direction,
        samples: ArrayLike,
        why: str = "",
        *,
        neutral: float | None = 0.0,
        tolerance: float = 0.0,
    ) -> None:
        """Set a claim beside our independent `samples` of the same figure."""
        self.claims.append(Claim(claim, paper, estimate(samples), why, neutral, tolerance))

    def _plan(self, name: str, changes: Mapping[str, Any]) -> Plan:
        """The sweep as run is kept among the files, under its own opening comment."""
        text = (self.folder / f"{name}.toml").read_text("utf-8")
        table = tomllib.loads(text)
        for key, change in changes.items():
            table[key] = _merged(table.get(key), plain(change))
        comment = "".join(takewhile(lambda line: line.startswith("#"), text.splitlines(True)))
        self.files[f"{name}.toml"] = f"{comment}\n{tomli_w.dumps(table)}".encode()
        if (scenario := self.folder / table["scenario"]).is_file():
            self.files[scenario.name] = scenario.read_bytes()
            table["scenario"] = str(scenario)
        return load_plan(table)

    def _told(self, name: str) -> Progress:
        def tell(task: str, done: int, total: int) -> None:
            if self.progress:
                self.progress(name, done, total)

        return tell


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, dict) and isinstance(new, dict):
        return old | {key: _merged(old.get(key), value) for key, value in new.items()}
    return new


def paired(rows: pd.DataFrame, by: str, figure: str) -> pd.DataFrame:
    """One figure with a row for each seed and a column for each value of `by`."""
    return rows.pivot_table(figure, "seed", by, sort=False, dropna=False)


def percent_change(new: "pd.Series[float]", old: "pd.Series[float]") -> "pd.Series[float]":
    """Undefined, and so left out of an estimate, where the old figure is nothing."""
    return 100 * (new - old) / old.abs().where(old.abs() > 1e-6)
