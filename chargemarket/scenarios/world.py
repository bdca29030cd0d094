"""Everything about a run that does not depend on the mechanism."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from chargemarket.agents.profile import Profile
from chargemarket.domain.clock import Clock
from chargemarket.domain.errors import InputError
from chargemarket.domain.luck import Luck
from chargemarket.domain.outlook import Outlook
from chargemarket.domain.site import Site
from chargemarket.domain.state import SiteState
from chargemarket.domain.tariff import Tariff
from chargemarket.domain.valuation import Preferences
from chargemarket.scenarios.arrivals import Arrivals
from chargemarket.scenarios.drivers import make_profiles, sample_population
from chargemarket.scenarios.inputs import Inputs
from chargemarket.scenarios.past_months import past_months
from chargemarket.scenarios.premises import Premises, build_premises, usual_site
from chargemarket.scenarios.replay import Replay
from chargemarket.scenarios.samplers import DaySampler
from chargemarket.scenarios.schema import ScenarioSettings
from chargemarket.scenarios.visit import Visit, within
from chargemarket.scenarios.visits import find_visits


@dataclass(frozen=True, eq=False)
class World:
    """`drivers` are in order of arrival. `population` is a sample of tastes like theirs."""

    clock: Clock
    site: Site
    tariff: Tariff
    drivers: tuple[Profile, ...]
    population: tuple[Preferences, ...]
    outlook: Outlook
    luck: Luck

    def opening(self) -> SiteState:
        return SiteState.opening(self.clock, self.site, self.tariff)


class Crowd(NamedTuple):
    """`log` holds a file's visits, those before the run too. It is empty for generated drivers."""

    drivers: tuple[Profile, ...]
    population: tuple[Preferences, ...]
    log: list[Visit]

    def cast(self, replay: Replay | None, clock: Clock, inputs: Inputs) -> "Crowd":
        """Last of all, so that singling drivers out changes nothing that an operator expects."""
        return self._replace(drivers=replay.cast(self.drivers, clock, inputs)) if replay else self


def build_world(settings: ScenarioSettings, inputs: Inputs) -> World:
    clock, luck = settings.time.clock(), Luck((settings.seed,))
    premises = build_premises(settings, clock, luck, inputs)
    crowd = build_crowd(settings, clock, premises.site, settings.operator.looks_back, inputs)
    crowd = crowd.cast(settings.replay, clock, inputs)
    return world_of(settings, clock, premises, crowd, luck, inputs)


def build_crowd(
    settings: ScenarioSettings, clock: Clock, site: Site, looks_back: bool, inputs: Inputs
) -> Crowd:
    luck, upsets = Luck((settings.seed,)), settings.disturbances
    found = find_visits(settings.drivers, clock, luck.of("visits"), inputs, looks_back)
    visits = within(found, clock)
    for copy in range(2, upsets.fleet_scale + 1):
        more = find_visits(settings.drivers, clock, luck.of("fleet", copy), inputs)
        visits += [replace(visit, id=f"{visit.id} ({copy})") for visit in more]
    drivers = make_profiles(visits, settings.drivers, clock, site, luck.of("driver"))
    drivers = tuple(upsets.shifted(driver, clock) for driver in drivers)
    population = sample_population(visits, settings.drivers, clock, luck.of("population"))
    log = [] if isinstance(settings.drivers.sessions, Arrivals) else found
    return Crowd(drivers, population, log)


def world_of(
    settings: ScenarioSettings,
    clock: Clock,
    premises: Premises,
    crowd: Crowd,
    luck: Luck,
    inputs: Inputs,
) -> World:
    site, past_site = premises.site, partial(_past_site, settings, luck, inputs)
    outlook = Outlook(
        DaySampler(settings.drivers, crowd.log, clock, site, luck.of("futures")),
        premises.usual_load_kw,
        settings.operator.load_error,
        premises.skies,
        past_months(settings, premises.demand, past_site, crowd.log, luck.of("past"))
        if settings.operator.refine
        else (),
        luck.of("forecast"),
    )
    return World(clock, site, premises.tariff, crowd.drivers, crowd.population, outlook, luck)


def _past_site(settings: ScenarioSettings, luck: Luck, inputs: Inputs, clock: Clock) -> Site:
    try:
        return usual_site(settings, clock, luck, inputs)
    except InputError as error:
        raise inputs.fault(
            "operator.refine",
            f"estimates each month's peak from the {clock.days} days before it, so the load and "
            f"solar must cover them too. Add them, or set refine to false.\n{error}",
        ) from None
