"""A scenario as plain data, which a worker can vary and run without the user's disk."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from chargemarket.domain.errors import InputError
from chargemarket.model.market import Market
from chargemarket.scenarios.overrides import overridden
from chargemarket.scenarios.scenario import Scenario, scenario_from

OK = "ok"


@dataclass(frozen=True)
class Recipe:
    source: str
    table: Mapping[str, Any]
    files: Mapping[str, bytes]

    def scenario(self, overrides: Mapping[str, Any]) -> Scenario:
        return scenario_from(self.source, overridden(self.table, overrides), self.files)


def attempt(recipe: Recipe, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """One run's `status`, with its summary if that is `ok`. A failure is a result, too."""
    try:
        return {"status": OK, **Market(recipe.scenario(overrides)).results().summary}
    except InputError as error:
        return failure(str(error))
    except Exception as error:
        logging.getLogger("chargemarket").debug("a run failed", exc_info=True)
        return failure(f"{type(error).__name__}: {error}")


def failure(message: str) -> dict[str, Any]:
    return {"status": " ".join(message.split())}
