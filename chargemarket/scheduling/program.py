"""The site program. Marginal costs, model predictive control and the oracle are all uses of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chargemarket.domain.arrays import Floats
from chargemarket.domain.state import Dispatch, SiteState
from chargemarket.scheduling.batteries import Batteries, Duty, charge_limits_kw
from chargemarket.scheduling.connection import add_connection
from chargemarket.scheduling.linear import Builder, LinearProgram
from chargemarket.scheduling.solver import Solution, Solver

_MISS_TOLERANCES_KWH = (1e-7, 1e-5, 1e-3)
_RESIDUE_KW = 1e-8
# CONSENT's K_SOC, per kWh. It is for imagined cars only: a real promise has no price.
_IMAGINED_SHORTFALL_COST = 0.5


class SiteProgram:
    """The cheapest way to keep the state's promises from now to `horizon`.

    If they cannot all be kept, it misses as little energy as it can, and then is cheapest.
    Each of the state's futures has a plan of its own, and all share their first step (CONSENT's
    Eq. 19). The cost is their weighted mean.

    `guest` reserves columns for one more car, whose terms `host` changes between warm solves.
    It needs a state with at most one future.
    `extra_load_kw`, one value for each step of the plan, is load that the plan cannot move.
    """

    def __init__(
        self,
        state: SiteState,
        horizon: int,
        *,
        guest: Duty | None = None,
        extra_load_kw: Floats | None = None,
    ) -> None:
        self.state = state
        self.steps = range(state.now, horizon)
        duties = _duties(state, self.steps)
        if guest:
            duties.append(guest._replace(least_kwh=0.0, most_kwh=np.inf))
        self.guest_index = len(duties) - 1
        load_kw = np.array([future.load_kw[state.now : horizon] for future in state.possible])
        if extra_load_kw is not None:
            load_kw = load_kw + extra_load_kw

        builder = Builder()
        self.batteries = Batteries(builder, duties, state.clock.step_hours)
        self.connection = add_connection(builder, state, self.steps, load_kw, self.batteries)
        if len(state.futures) > 1:
            self._share_first_step(builder)
        miss_row = builder.rows(1, upper=0.0)
        builder.terms(miss_row, self.batteries.misses, self.batteries.miss_weights)
        self._miss_row = int(miss_row[0])
        self._missed_kwh = 0.0
        self._solver = Solver(builder.build(), once=guest is None and len(state.futures) > 1)
        if guest:
            self._seat(guest._replace(kw=0.0, least_kwh=0.0, most_kwh=0.0))

    @property
    def linear(self) -> LinearProgram:
        return self._solver.program

    def solve(self) -> "Plan":
        """The plan for the state's own cars. Call it before `host`."""
        solution = self._best()
        if solution:
            return Plan(self, solution, self._missed_kwh)
        if least := self._least_miss():
            for tolerance_kwh in _MISS_TOLERANCES_KWH:
                self.allow_miss(least.cost + tolerance_kwh)
                if solution := self._best(least.values):
                    return Plan(self, solution, self._missed_kwh)
        raise RuntimeError("the site program has no solution, even with every battery at rest")

    def allow_miss(self, missed_kwh: float) -> None:
        """Accept what another plan for the same state had to miss."""
        self._missed_kwh = missed_kwh
        self._solver.set_row(self._miss_row, -np.inf, missed_kwh)

    def host(self, guest: Duty) -> "Plan | None":
        """The plan with this guest, or None if serving it would break a promise."""
        self._seat(guest)
        solution = self._best()
        return Plan(self, solution, self._missed_kwh) if solution else None

    def _share_first_step(self, builder: Builder) -> None:
        count, connection = len(self.state.futures), self.connection
        entries = np.flatnonzero(self.batteries.step == self.state.now).reshape(count, -1)
        rows = builder.rows(entries[1:].size, lower=0.0, upper=0.0)
        self.batteries.add_power(builder, rows, entries[1:].ravel(), 1.0)
        self.batteries.add_power(builder, rows, entries[:-1].ravel(), -1.0)
        solar = connection.solar[connection.sunny % len(self.steps) == 0]
        rows = builder.rows(len(solar[1:]), lower=0.0, upper=0.0)
        builder.terms(rows, solar[1:], 1.0)
        builder.terms(rows, solar[:-1], -1.0)

    def _best(self, known: Floats | None = None) -> Solution | None:
        """Under a threshold, lower the cap from the free optimum's while there is a solution.

        This ends at the cap that Cambronne et al.'s Eq. 10 reaches by raising it.
        """
        solution, excess = self._solver.solve(known), self.connection.excess
        if increment_kw := self.state.peak_rule.threshold_kw:
            tighter = solution
            while tighter:
                solution = tighter
                increments = math.ceil(solution.values[excess].max(initial=0) / increment_kw - 1e-4)
                if increments <= 0:
                    break
                self._solver.set_upper(excess, (increments - 1) * increment_kw)
                tighter = self._solver.solve()
            self._solver.set_upper(excess, np.inf)
        return solution

    def _seat(self, guest: Duty) -> None:
        batteries, solver, index = self.batteries, self._solver, self.guest_index
        steps, hours = batteries.step[batteries.entries(index)], self.state.clock.step_hours
        solver.set_upper(
            batteries.charge[batteries.entries(index)], charge_limits_kw(guest, steps, hours)
        )
        if len(discharge := batteries.discharge_of(index)):
            limits_kw = charge_limits_kw(guest._replace(immediate=False), steps, hours)
            solver.set_upper(discharge, limits_kw * (guest.allowance_kwh > 0))
        solver.set_row(int(batteries.gain_rows[index]), guest.least_kwh, guest.most_kwh)
        solver.set_row(int(batteries.allowance_rows[index]), -np.inf, guest.allowance_kwh)

    def _least_miss(self) -> Solution | None:
        program = self.linear
        cost, row_upper = np.zeros_like(program.cost), program.row_upper.copy()
        cost[self.batteries.misses] = self.batteries.miss_weights
        row_upper[self._miss_row] = np.inf
        misses = replace(program, cost=cost, row_upper=row_upper, tie_break=np.zeros_like(cost))
        return Solver(misses).solve()


def _duties(state: SiteState, steps: range) -> list[Duty]:
    """For each future in turn: the state's cars, its storage, and the cars imagined."""
    now, hours = state.now, state.clock.step_hours
    real = [Duty.of_car(car, now, state.last_kw.get(car.id, 0.0)) for car in state.bookings]
    if state.site.storage:
        real.append(Duty.of_storage(state.site.storage, state.storage_kwh, steps, hours))
    duties = []
    for number, future in enumerate(state.futures):
        imagined = [
            Duty.of_car(car, now)._replace(shortfall_cost=_IMAGINED_SHORTFALL_COST)
            for car in future.arrivals
        ]
        duties += [duty._replace(future=number, weight=future.weight) for duty in real + imagined]
    return duties or real


@dataclass(frozen=True)
class Plan:
    """A solved site program. Only differences between costs have a meaning.

    Its powers are those of the first future.
    """

    program: SiteProgram
    solution: Solution
    missed_kwh: float

    @cached_property
    def _power_kw(self) -> Floats:
        power_kw = self.program.batteries.power_kw(self.solution.values)
        return np.where(np.abs(power_kw) > _RESIDUE_KW, power_kw, 0.0)

    def power_kw(self, index: int) -> Floats:
        """One battery's power over its window: the state's cars first, and the guest last."""
        return self._power_kw[self.program.batteries.entries(index)]

    @property
    def import_kw(self) -> Floats:
        """The site's import in each step of the plan."""
        return self.solution.values[self.program.connection.bought[: len(self.program.steps)]]

    @cached_property
    def dispatches(self) -> Sequence[Dispatch]:
        """What to do in each step of the plan."""
        state, steps = self.program.state, self.program.steps
        cars_kw: list[dict[str, float]] = [{} for _ in steps]
        for index, booking in enumerate(state.bookings):
            first = max(booking.contract.start - steps.start, 0)
            for place, kw in enumerate(self.power_kw(index).tolist(), first):
                if kw:
                    cars_kw[place][booking.id] = kw
        storage_kw = np.zeros(len(steps))
        if state.site.storage:
            storage_kw = self.power_kw(len(state.bookings))
        connection = self.program.connection
        solar_kw = np.zeros(len(connection.bought))
        solar_kw[connection.sunny] = self.solution.values[connection.solar]
        return list(map(Dispatch, cars_kw, storage_kw.tolist(), solar_kw[: len(steps)].tolist()))
