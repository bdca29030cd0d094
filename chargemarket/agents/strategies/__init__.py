"""Reporting strategies. Each module here is one: a function `report(driver, step_hours)`.

It returns the request that the driver opens with.
"""

from collections.abc import Callable

from chargemarket.agents.profile import Profile
from chargemarket.domain.contract import Request
from chargemarket.domain.discovery import module_in, names_in

Strategy = Callable[[Profile, float], Request]


def strategy_names() -> list[str]:
    return names_in(__name__)


def strategy_named(name: str) -> Strategy:
    strategy: Strategy = module_in(__name__, name).report
    return strategy
