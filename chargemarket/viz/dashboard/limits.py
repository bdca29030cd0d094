"""The most that a page can hold. The command line has far higher limits."""

from chargemarket.domain.errors import InputError
from chargemarket.scenarios.scenario import Scenario

MOST_UPLOAD_BYTES = 50_000_000
_MOST = {"steps": 40_000, "drivers": 20_000, "chargers": 1_000}


def check_size(scenario: Scenario) -> None:
    world = scenario.world
    counts = world.clock.steps, len(world.drivers), len(world.site.chargers)
    for (things, most), count in zip(_MOST.items(), counts, strict=True):
        if count > most:
            raise InputError(
                f"This makes {count:,} {things}, and the dashboard shows at most {most:,}. "
                "Make it smaller, or use chargemarket run."
            )
