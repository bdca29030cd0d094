"""A person as one driver. Runs are deterministic, so each move replays that driver's visit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from chargemarket.agents.driver import Driver
from chargemarket.agents.profile import Profile, Trip
from chargemarket.domain.arrays import Floats
from chargemarket.domain.contract import Offer, Request
from chargemarket.domain.negotiation import Answer, Counter, Decline
from chargemarket.domain.progress import Progress
from chargemarket.domain.site import Charger
from chargemarket.domain.valuation import Terms
from chargemarket.experiments.audit.trial import Fork, Trial
from chargemarket.scenarios.scenario import Scenario


@dataclass(frozen=True)
class Moves:
    """What the person has said: the opening request, then an answer in each turn."""

    request: Request
    answers: tuple[Answer, ...] = ()


@dataclass(frozen=True, eq=False)
class Turn:
    """Offers that await the person's answer. `number` counts the turns at all the sites asked."""

    number: int
    trip: Trip
    offers: Sequence[Offer]
    worth: Floats
    round: int
    rounds_left: int


@dataclass(frozen=True, eq=False)
class Ending:
    """The person's visit, and the same visit with the true request and the best answers."""

    played: Driver
    truthful: Driver


class Seat:
    """One driver's place in a run. What comes before the request is simulated only once."""

    def __init__(self, scenario: Scenario, name: str) -> None:
        self._scenario = scenario.without_hindsight()  # the oracle signs in a rehearsal
        self._profile = next(each for each in scenario.world.drivers if each.need.id == name)
        self._fork: Fork | None = None
        self._truthful: Driver | None = None

    def play(self, moves: Moves, progress: Progress) -> Turn | Ending:
        try:
            played = self._visit(replace(self._profile, claim=moves.request), moves, progress)
        except _UnansweredError as waiting:
            return waiting.turn
        if self._truthful is None:
            honest = replace(
                self._profile, strategy="truthful", choice="best", may_decline=True, claim=None
            )
            self._truthful = self._visit(honest, None, progress)
        return Ending(played, self._truthful)

    def _visit(self, profile: Profile, moves: Moves | None, progress: Progress) -> Driver:
        def tell(now: int) -> None:
            progress("Playing", min(now, profile.need.end), profile.need.end)

        if self._fork is None:
            opening = _Stage(self._scenario)
            opening.tell = tell
            self._fork = opening.fork_before(self._profile)
        stage = self._fork.resumed()
        stage.tell, stage.moves = tell, moves
        return stage.play(profile)


class _UnansweredError(Exception):
    def __init__(self, turn: Turn) -> None:
        self.turn = turn


class _Person(Driver):
    answers: tuple[Answer, ...] = ()
    _turns = 0

    def answer(
        self,
        request: Request,
        offers: Sequence[Offer],
        chargers: Sequence[Charger],
        terms: Terms,
        rounds_left: int,
    ) -> Answer:
        self.worth.append(worth := self.valuation.worth(terms))
        if not (offers or rounds_left):
            return Decline()
        if self._turns == len(self.answers):
            turn = Turn(self._turns, self.talks.trip, offers, worth, len(self.rounds), rounds_left)
            raise _UnansweredError(turn)
        said, self._turns = self.answers[self._turns], self._turns + 1
        if isinstance(said, Counter):  # cut, as a request is, to what this site can do
            self.profile = replace(self.profile, claim=said.request)
            return Counter(self.request())
        return said


class _Stage(Trial):
    """A trial that reports its progress, and in which a person may play one driver."""

    moves: Moves | None = None
    tell: Callable[[int], None]

    def step(self) -> None:
        super().step()
        self.tell(self.now)

    def _driver(self, profile: Profile) -> Driver:
        if not (self.moves and self.moves.request.id == profile.need.id):
            return super()._driver(profile)
        person = _Person(self, profile, self.clock.step_hours)
        person.answers = self.moves.answers
        return person
