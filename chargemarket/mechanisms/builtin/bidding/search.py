"""The most profitable awards: first without the reference price, which seldom binds, then with."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from chargemarket.mechanisms.builtin.bidding.program import Limits, Outcome, Program
from chargemarket.mechanisms.builtin.bidding.runs import PRICE_SLACK, Award, Run
from chargemarket.mechanisms.builtin.bidding.shortlist import shortlist

# Sizes of program, in runs, that CP-SAT handles well within the usual effort.
_MOST_UNSIFTED = 3000
_MOST_FOR_A_PROOF = 8000
_SHORTLISTED = 1500
_MOST_EXACT = 1500
_RUNS_IN_A_PASS = 300
_EFFORT_IN_A_PASS = 0.1


def best_awards(
    runs: Sequence[Run], limits: Limits, effort: float, rng: np.random.Generator
) -> Outcome:
    """The best awards that the search finds, and a proved bound on any awards' profit."""
    if not runs:
        return Outcome([], 0.0)
    best = _without_reference_prices(runs, limits, effort, rng)
    if best.awards and not _undercuts_a_bid(best.awards):
        return best
    mended = Program([award.run for award in best.awards], limits, exact=True).solve(effort / 4)
    best = Outcome(mended.awards, best.bound)
    if best.proved:
        return best
    if sum(len(run.starts) for run in runs) <= _MOST_EXACT:
        return best.or_better(Program(_placed(runs), limits, exact=True).solve(effort, best.awards))
    for _ in range(math.ceil(effort / 4 / _EFFORT_IN_A_PASS)):
        nearby = dict.fromkeys([*(award.run for award in best.awards), *_nearby(runs, rng)])
        found = Program(list(nearby), limits, exact=True).solve(_EFFORT_IN_A_PASS, best.awards)
        best = best.or_better(Outcome(found.awards, math.inf))
    return best


def _without_reference_prices(
    runs: Sequence[Run], limits: Limits, effort: float, rng: np.random.Generator
) -> Outcome:
    if len(runs) <= _MOST_UNSIFTED:
        found = Program(runs, limits, exact=False).solve(effort)
        if found.awards or found.proved:
            return found
    promising, bound = shortlist(runs, limits, _SHORTLISTED, rng)
    found = Program(promising, limits, exact=False).solve(effort)
    best = Outcome(found.awards, bound)
    if found.proved and not best.proved and len(runs) <= _MOST_FOR_A_PROOF:
        return best.or_better(Program(runs, limits, exact=False).solve(effort))
    return best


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
