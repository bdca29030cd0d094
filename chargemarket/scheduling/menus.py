"""A menu of terms for one guest, answered with few solves. Every answer is exact."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chargemarket.scheduling.duty import Duty
from chargemarket.scheduling.hosting import Host, Tangent, Visit

_ROUNDING_KWH = 1e-9
_ROUNDING_COST = 1e-8


class _Answer(NamedTuple):
    """A solve's result, with the earliest end and the range of allowances for which it stands."""

    visit: Visit | None
    tangent: Tangent | None
    end: int
    least_kwh: float
    most_kwh: float


def answer_menu(host: Host, menu: Sequence[Duty]) -> None:
    """Fill in `host.visits`. The latest ends go first: their plans often suit earlier ones."""
    ladders: dict[Duty, list[Duty]] = defaultdict(list)
    for guest in sorted(menu, key=lambda guest: (-guest.end, guest.allowance_kwh)):
        ladders[guest._replace(allowance_kwh=0.0)].append(guest)
    solved: dict[Duty, list[_Answer]] = defaultdict(list)
    for terms, ladder in ladders.items():
        _Ladder(host, solved[terms._replace(end=0)]).answer(ladder)


class _Ladder:
    """Answers guests that differ only in their allowances, given in rising order.

    The optimum is convex and piecewise linear in the allowance. So where the tangent at one
    answer passes through another, all between them are blends of the two.
    """

    def __init__(self, host: Host, solved: list[_Answer]) -> None:
        self._host = host
        self._solved = solved

    def answer(self, guests: list[Duty]) -> None:
        loosest = self._answer(guests[-1])
        if rest := self._unanswered(guests[:-1]):
            self._fill(self._answer(rest[0]), rest[1:], loosest)

    def _fill(self, low: _Answer, guests: list[Duty], high: _Answer) -> None:
        if not (guests := self._unanswered(guests)):
            return
        if low.visit and high.visit and _on_one_line(low, high):
            for guest in guests:
                share = (guest.allowance_kwh - low.most_kwh) / (high.least_kwh - low.most_kwh)
                ends = _cut(low.visit, guest), _cut(high.visit, guest)
                self._host.visits[guest] = _blend(*ends, share)
            return
        kink_kwh = _kink_kwh(low, high)
        place = min(range(len(guests)), key=lambda n: abs(guests[n].allowance_kwh - kink_kwh))
        middle = self._answer(guests[place])
        self._fill(middle, guests[place + 1 :], high)
        self._fill(low, guests[:place], middle)

    def _unanswered(self, guests: list[Duty]) -> list[Duty]:
        return [guest for guest in guests if not self._recall(guest)]

    def _recall(self, guest: Duty) -> _Answer | None:
        for known in self._solved:
            lowest_kwh = known.least_kwh - _ROUNDING_KWH
            if known.end <= guest.end and lowest_kwh <= guest.allowance_kwh <= known.most_kwh:
                self._host.visits[guest] = known.visit and _cut(known.visit, guest)
                return known
        return None

    def _answer(self, guest: Duty) -> _Answer:
        """An answer stands for tighter terms if there is no plan, or if its plan meets them too."""
        if known := self._recall(guest):
            return known
        visit, tangent = self._host.solve(guest)
        self._host.visits[guest] = visit
        answer = _Answer(None, None, 0, 0.0, guest.allowance_kwh)
        if visit:
            end = guest.start + int(np.flatnonzero(visit.power_kw).max(initial=-1)) + 1
            answer = _Answer(visit, tangent, end, visit.discharge_kwh, guest.allowance_kwh)
        self._solved.append(answer)
        return answer


def _on_one_line(low: _Answer, high: _Answer) -> bool:
    """Whether blends are optimal, and never charge and discharge a battery at once."""
    if not (low.tangent and high.tangent):
        return False
    rise, run = high.tangent.objective - low.tangent.objective, high.least_kwh - low.most_kwh
    miss = min(abs(end.slope * run - rise) for end in (low.tangent, high.tangent))
    opened = low.tangent.opened | high.tangent.opened
    return miss < _ROUNDING_COST and not opened.all(axis=1).any()


def _kink_kwh(low: _Answer, high: _Answer) -> float:
    """Where the two tangents cross. Without them, the loosest terms tell most."""
    if not (low.tangent and high.tangent and low.tangent.slope < high.tangent.slope):
        return high.least_kwh
    rise, run = high.tangent.objective - low.tangent.objective, high.least_kwh - low.most_kwh
    bend = high.tangent.slope - low.tangent.slope
    return low.most_kwh + (high.tangent.slope * run - rise) / bend


def _blend(low: Visit, high: Visit, share: float) -> Visit:
    return Visit(
        low.cost + share * (high.cost - low.cost),
        low.power_kw + share * (high.power_kw - low.power_kw),
        low.discharge_kwh + share * (high.discharge_kwh - low.discharge_kwh),
    )


def _cut(visit: Visit, guest: Duty) -> Visit:
    return Visit(visit.cost, visit.power_kw[: guest.end - guest.start], visit.discharge_kwh)
