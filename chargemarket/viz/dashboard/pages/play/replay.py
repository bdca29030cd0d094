"""A person as one driver. Runs are deterministic, so each move replays the market."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from chargemarket.agents.driver import Driver
from chargemarket.agents.profile import Profile
from chargemarket.domain.arrays import Floats
from chargemarket.domain.contract import Offer, Request
from chargemarket.domain.negotiation import Answer, Decline
from chargemarket.domain.progress import Progress
from chargemarket.domain.site import Charger
from chargemarket.domain.valuation import Terms
from chargemarket.model.market import Market
from chargemarket.scenarios.scenario import Scenario


@dataclass(frozen=True)
class Moves:
    """What the person has said: the opening request, then an answer in each round."""

    request: Request
    answers: tuple[Answer, ...] = ()


@dataclass(frozen=True, eq=False)
class Turn:
    """Offers that await the person's answer."""

    number: int
    offers: Sequence[Offer]
    worth: Floats
    rounds_left: int


@dataclass(frozen=True, eq=False)
class Ending:
    """The person's visit, and the same visit with the true request and the best answers."""

    played: Driver
    truthful: Driver


def play(scenario: Scenario, moves: Moves, progress: Progress) -> Turn | Ending:
    scenario = scenario.without_hindsight()  # the oracle signs in a rehearsal, out of reach
    name = moves.request.id

    def person(market: Market, profile: Profile) -> Driver:
        return _Person(market, profile, moves)

    def truthful(market: Market, profile: Profile) -> Driver:
        profile = replace(profile, strategy="truthful", choice="best", may_decline=True)
        return Driver(market, profile, market.clock.step_hours)

    try:
        played = _Recast(scenario, {name: person}).visit(name, "Playing your visit", progress)
    except _UnansweredError as waiting:
        return waiting.turn
    return Ending(
        played, _Recast(scenario, {name: truthful}).visit(name, "Playing the truth", progress)
    )


class _UnansweredError(Exception):
    def __init__(self, turn: Turn) -> None:
        self.turn = turn


class _Person(Driver):
    def __init__(self, market: Market, profile: Profile, moves: Moves) -> None:
        super().__init__(market, profile, market.clock.step_hours)
        self._moves = moves

    def request(self) -> Request:
        return self._moves.request

    def answer(
        self,
        request: Request,
        offers: Sequence[Offer],
        chargers: Sequence[Charger],
        terms: Terms,
        rounds_left: int,
    ) -> Answer:
        number = len(self.rounds)
        self.worth.append(self.valuation.worth(terms))
        if number < len(self._moves.answers):
            return self._moves.answers[number]
        if offers or rounds_left:
            raise _UnansweredError(Turn(number, offers, self.worth[-1], rounds_left))
        return Decline()


class _Recast(Market):
    """A market in which some drivers, by id, are played by others."""

    def __init__(
        self, scenario: Scenario, cast: Mapping[str, Callable[[Market, Profile], Driver]]
    ) -> None:
        super().__init__(scenario)
        self._cast = cast

    def visit(self, name: str, task: str, progress: Progress) -> Driver:
        """Run only until this driver has left."""
        end = next(each.need.end for each in self.setup.world.drivers if each.need.id == name)
        while self.running and (name not in self.drivers or self.drivers[name] in self.agents):
            self.step()
            progress(task, min(self.now, end), end)
        return self.drivers[name]

    def _driver(self, profile: Profile) -> Driver:
        actor = self._cast.get(profile.need.id)
        return actor(self, profile) if actor else super()._driver(profile)
