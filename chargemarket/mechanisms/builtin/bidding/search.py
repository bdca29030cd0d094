"""The most profitable awards: first without the reference price, which seldom binds, then with."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from chargemarket.mechanisms.builtin.bidding.program import Limits, Program
from chargemarket.mechanisms.builtin.bidding.runs import PRICE_SLACK, Award, Run

_FIRST_SHARE = 0.6
_MOST_FOR_ONE_PROGRAM = 1500
_RUNS_IN_A_PASS = 300
_EFFORT_IN_A_PASS = 0.1
_MONEY_SLACK = 1e-5


def best_awards(
    runs: Sequence[Run], limits: Limits, effort: float, rng: np.random.Generator
) -> tuple[list[Award], float]:
    """The best awards found within `effort`, and a proved bound on any awards' profit."""
    if not runs:
        return [], 0.0
    few = sum(len(run.starts) for run in runs) <= _MOST_FOR_ONE_PROGRAM
    awards, bound, spent = Program(runs, limits, exact=False).solve(effort * _FIRST_SHARE)
    bound = min(bound, _bound_without_limits(runs))
    if _undercuts_a_bid(awards):
        awards = Program([award.run for award in awards], limits, exact=True).solve(effort).awards
    while spent < effort and _profit(awards) < bound - _MONEY_SLACK:
        if few:
            found = Program(_placed(runs), limits, exact=True).solve(effort, awards)
            bound, spent = min(bound, found.bound), effort
        else:
            nearby = dict.fromkeys([*(award.run for award in awards), *_nearby(runs, rng)])
            found = Program(list(nearby), limits, exact=True).solve(_EFFORT_IN_A_PASS, awards)
            spent += _EFFORT_IN_A_PASS * 1.5  # building the program takes time too
        awards = max(awards, found.awards, key=_profit)
    profit = _profit(awards)
    return awards, bound if bound > profit + _MONEY_SLACK else profit


def _profit(awards: Sequence[Award]) -> float:
    return sum(award.profit for award in awards)


def _bound_without_limits(runs: Sequence[Run]) -> float:
    best: dict[str, float] = defaultdict(float)
    for run in runs:
        profit = Award(run, (False,) * len(run.slots)).profit
        best[run.request.id] = max(best[run.request.id], profit)
    return sum(best.values())


def _undercuts_a_bid(awards: Sequence[Award]) -> bool:
    """Whether Eqs. 17 and 18 are broken."""
    bids, counters = defaultdict(list), defaultdict(list)
    for run, protected in awards:
        for step, (slot, at_bid) in enumerate(zip(run.slots, protected, strict=True), *run.starts):
            if at_bid:
                bids[run.lane.charger.kw, step].append(run.request.bid)
            else:
                counters[run.lane.charger.kw, step].append(slot.counter)
    return any(max(bids[key]) > min(counters[key]) + PRICE_SLACK for key in bids.keys() & counters)


def _placed(runs: Sequence[Run]) -> list[Run]:
    return [run._replace(starts=(start,)) for run in runs for start in run.starts]


def _nearby(runs: Sequence[Run], rng: np.random.Generator) -> list[Run]:
    """A sample of the runs that begin near a random one, on a random lane or two."""
    centre, other = (runs[index] for index in rng.integers(len(runs), size=2))
    step, reach = rng.choice(centre.starts), len(centre.slots)
    near = [
        (run, start)
        for run in runs
        if run.lane in (centre.lane, other.lane)
        for start in run.starts
        if abs(start - step) <= reach
    ]
    sample = (near[index] for index in rng.permutation(len(near))[:_RUNS_IN_A_PASS])
    return [run._replace(starts=(start,)) for run, start in sample]
