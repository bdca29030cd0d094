"""A driver's answers, and the record of the rounds."""

from dataclasses import dataclass
from typing import Literal

from chargemarket.domain.contract import Offer, Request

Outcome = Literal["served", "declined", "turned_away"]


@dataclass(frozen=True)
class Accept:
    option: int


@dataclass(frozen=True)
class Counter:
    request: Request


@dataclass(frozen=True)
class Decline:
    pass


Answer = Accept | Counter | Decline


@dataclass(frozen=True)
class Round:
    """One exchange. A marginal cost is None where nobody asked the desk for it."""

    request: Request
    offers: tuple[Offer, ...]
    marginal_costs: tuple[float | None, ...]
    answer: Answer

    @property
    def accepted(self) -> Offer | None:
        return self.offers[self.answer.option] if isinstance(self.answer, Accept) else None


def outcome(rounds: list[Round]) -> Outcome:
    if rounds[-1].accepted:
        return "served"
    return "declined" if any(each.offers for each in rounds) else "turned_away"
