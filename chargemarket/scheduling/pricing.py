"""Marginal costs: the least cost with a contract, minus the least without it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from chargemarket.domain.arrays import Floats, read_only
from chargemarket.domain.state import Booking, SiteState
from chargemarket.scheduling.batteries import DISCHARGE_TIE_BREAK, Duty
from chargemarket.scheduling.program import Plan, SiteProgram


@dataclass(frozen=True, eq=False)
class Quote:
    """What a contract adds to the site's costs, and the car's part in the cheapest plan.

    `power_kw` covers the contract's window. Among the cheapest plans, this one discharges least.
    """

    marginal_cost: float
    power_kw: Floats
    discharge_kwh: float


class _Answer(NamedTuple):
    """A solve's result, with the earliest end and the range of allowances for which it stands."""

    quote: Quote | None
    end: int
    least_kwh: float
    most_kwh: float


class Pricer:
    """Quotes contracts against one state, as the weighted mean of a quote in each of its futures.

    This is CONSENT's Eq. 2 and Ghosh and Aggarwal's section III-C. A contract must be possible in
    every future.
    """

    def __init__(self, state: SiteState) -> None:
        self._weights = np.array([future.weight for future in state.futures])
        alone = [replace(state, futures=(replace(f, weight=1.0),)) for f in state.futures]
        self._pricers = [_CertainPricer(each) for each in alone or [state]]

    @property
    def gap(self) -> float:
        return max(pricer.gap for pricer in self._pricers)

    def quotes(self, bookings: Sequence[Booking]) -> list[Quote | None]:
        """A quote for each booking, or None where it would break a limit or an earlier promise."""
        found = [pricer.quotes(bookings) for pricer in self._pricers]
        return found[0] if len(found) == 1 else list(map(self._mean, zip(*found, strict=True)))

    def _mean(self, found: Sequence[Quote | None]) -> Quote | None:
        quotes = [quote for quote in found if quote]
        if len(quotes) < len(found):
            return None
        return Quote(
            round(float(self._weights @ [quote.marginal_cost for quote in quotes]), 9) + 0.0,
            read_only(self._weights @ np.array([quote.power_kw for quote in quotes])),
            float(self._weights @ [quote.discharge_kwh for quote in quotes]),
        )


class _CertainPricer:
    """Quotes in one future. Contracts that differ only in their terms share a program."""

    def __init__(self, state: SiteState) -> None:
        self._state = state
        self._without: dict[int, Plan] = {}
        self._programs: dict[tuple[int, Duty], tuple[range, SiteProgram]] = {}
        self.gap = 0.0

    def quotes(self, bookings: Sequence[Booking]) -> list[Quote | None]:
        duties = [self._guest(booking) for booking in bookings]
        horizon = self._state.horizon()
        families: dict[tuple[int, Duty], list[Duty]] = defaultdict(list)
        for duty in dict.fromkeys(duties):
            families[max(horizon, duty.end), _without_terms(duty)].append(duty)
        quotes: dict[Duty, Quote | None] = {}
        for family, members in families.items():
            quotes |= self._quote_family(self._program(family, members), members)
        return [quotes[duty] for duty in duties]

    def _guest(self, booking: Booking) -> Duty:
        duty = Duty.of_car(booking, self._state.now)
        return duty._replace(discharge_tie_break=2 * DISCHARGE_TIE_BREAK)

    def _program(self, family: tuple[int, Duty], members: list[Duty]) -> SiteProgram:
        window = range(min(duty.start for duty in members), max(duty.end for duty in members))
        if family in self._programs:
            held, program = self._programs[family]
            if held.start <= window.start and window.stop <= held.stop:
                return program
        horizon, shape = family
        guest = shape._replace(start=window.start, end=window.stop)
        program = SiteProgram(self._state, horizon, guest=guest)
        if horizon in self._without:
            program.allow_miss(self._without[horizon].missed_kwh)
        else:
            self._without[horizon] = program.solve()
        self._programs[family] = window, program
        return program

    def _quote_family(self, program: SiteProgram, members: list[Duty]) -> dict[Duty, Quote | None]:
        """Solve the loosest terms first: their answer often stands for tighter ones too."""
        quotes: dict[Duty, Quote | None] = {}
        solved: dict[tuple[int, float, float, bool], list[_Answer]] = defaultdict(list)
        for duty in sorted(members, key=lambda duty: (-duty.end, -duty.allowance_kwh)):
            alike = solved[duty.start, duty.least_kwh, duty.most_kwh, duty.immediate]
            for quote, end, least_kwh, most_kwh in alike:
                if end <= duty.end and least_kwh <= duty.allowance_kwh <= most_kwh:
                    quotes[duty] = _cut(quote, duty)
                    break
            else:
                quotes[duty] = self._solve(program, duty)
                alike.append(_answer(quotes[duty], duty))
        return quotes

    def _solve(self, program: SiteProgram, duty: Duty) -> Quote | None:
        plan = program.host(duty)
        if plan is None:
            return None
        without = self._without[program.steps.stop].solution
        self.gap = max(self.gap, plan.solution.gap, without.gap)
        steps = program.batteries.step[program.batteries.entries(program.guest_index)]
        power_kw = plan.power_kw(program.guest_index)[(steps >= duty.start) & (steps < duty.end)]
        return Quote(
            # Rounded, so that a solver's residue never decides between two options.
            marginal_cost=round(plan.solution.cost - without.cost, 9) + 0.0,
            power_kw=read_only(power_kw),
            discharge_kwh=float(np.maximum(-power_kw, 0).sum()) * self._state.clock.step_hours,
        )


def _without_terms(duty: Duty) -> Duty:
    """What a program fixes about its guest: the battery, the charger and the costs per kWh."""
    # Only under a taper does an immediate car have other rows than a scheduled one.
    immediate = duty.immediate and duty.taper
    return duty._replace(
        start=0, end=0, least_kwh=0.0, most_kwh=0.0, allowance_kwh=np.inf, immediate=immediate
    )


def _answer(quote: Quote | None, duty: Duty) -> _Answer:
    """An answer stands for tighter terms if there is no plan, or if its plan meets them too."""
    if quote is None:
        return _Answer(None, 0, 0.0, duty.allowance_kwh)
    end = duty.start + int(np.flatnonzero(quote.power_kw).max(initial=-1)) + 1
    return _Answer(quote, end, quote.discharge_kwh - 1e-9, duty.allowance_kwh)


def _cut(quote: Quote | None, duty: Duty) -> Quote | None:
    if quote is None:
        return None
    return Quote(quote.marginal_cost, quote.power_kw[: duty.end - duty.start], quote.discharge_kwh)
