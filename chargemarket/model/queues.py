"""When each driver first asks for offers, and in what order."""

from collections import defaultdict
from collections.abc import Callable

from chargemarket.agents.profile import Profile
from chargemarket.scenarios.scenario import Scenario

# CONSENT's Table 4. Of the cars that arrive in one step, the lowest is served first.
_ORDERS: dict[str, Callable[[Profile], float]] = {
    "arrival": lambda profile: 0,
    "departure": lambda profile: -profile.need.end,
    "capacity": lambda profile: -profile.need.battery.capacity_kwh,
    "random": lambda profile: profile.luck.uniform("lottery"),
}


def requests_by_step(scenario: Scenario) -> dict[int, list[Profile]]:
    """Those with a day-ahead site to ask do so as their day begins, in an order drawn by lot."""
    ahead = {station.name for station in scenario.stations if station.mechanism.day_ahead}
    order = _ORDERS["random" if ahead else scenario.settings.operator.tie_break]
    due = defaultdict(list)
    for profile in sorted(scenario.world.drivers, key=order):
        step = profile.need.start
        if any(trip.site in ahead for trip in profile.trips):
            step = scenario.world.clock.day_around(step).start
        due[step].append(profile)
    return due
