"""A site program with a seat for one more car, so that one warm solver quotes many contracts."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from chargemarket.domain.arrays import Flags, Floats
from chargemarket.domain.state import SiteState
from chargemarket.scheduling.batteries import Batteries, without_residue
from chargemarket.scheduling.duty import DISCHARGE_TIE_BREAK, Duty, charge_limits_kw
from chargemarket.scheduling.linear import Builder
from chargemarket.scheduling.program import SiteProgram, ends_with_its_cars

# How many cars may join a program before it is built anew.
_MOST_JOINING = 32
_NO_TERMS: dict[str, Any] = {"start": 0, "end": 0} | dict.fromkeys(
    ("least_kwh", "most_kwh", "allowance_kwh"), 0.0
)
_NO_BATTERY = _NO_TERMS | {
    "level_kwh": 0.0,
    "floor_kwh": 0.0,
    "capacity_kwh": 0.0,
    "immediate": False,
}


class Visit(NamedTuple):
    """The cheapest plan with a guest: what it adds to the cost, and the guest's own power."""

    cost: float
    power_kw: Floats
    discharge_kwh: float


class Tangent(NamedTuple):
    """The objective, and its slope in the allowance, where that is convex.

    `opened` says which columns of the exclusive pairs the optimum uses.
    """

    objective: float
    slope: float
    opened: Flags


class Host:
    """The site with a `seat`, whose terms change between solves. It takes at most one future.

    A guest who then signs joins the program, which so serves a whole step's arrivals.
    """

    def __init__(self, state: SiteState, horizon: int, seat: Duty) -> None:
        self._state, self._seat = state, seat
        self._hours = state.clock.step_hours
        self._places = _places(state, horizon)
        steps = np.arange(state.now, horizon)
        spare_kw = self._places * charge_limits_kw(seat._replace(immediate=False), steps, 1.0)
        self._program = program = SiteProgram(state, horizon, guest=seat, spare_kw=spare_kw)

        batteries = program.batteries
        index = len(batteries.gain_rows) - 1
        self._steps = np.arange(seat.start, seat.end)
        self._charge = batteries.charge[batteries.entries(index)]
        self._discharge, self._levels = batteries.discharge_of(index), batteries.levels_of(index)
        self._gain_row = int(batteries.gain_rows[index])
        self._allowance_row = int(batteries.allowance_rows[index])
        self._seated: Duty | None = None
        self._sit(seat._replace(kw=0.0, most_kwh=0.0, allowance_kwh=0.0))

        plan = program.solve()
        self._cost, self.gap = plan.solution.cost, plan.solution.gap
        if plan.missed_kwh:  # a car that joined could not share in the miss
            self._places = 0
        self.visits: dict[Duty, Visit | None] = {}
        """The guests quoted on the present state, of whom one may join."""

    def seats(self, guests: Sequence[Duty]) -> bool:
        seat = self._seat
        return all(
            seat.start <= guest.start
            and guest.end <= seat.end
            and (seat.allowance_kwh or not guest.allowance_kwh)
            for guest in guests
        )

    def follow(self, state: SiteState) -> bool:
        """Whether it can stand for `state`: its own, or that with a guest signed."""
        held = self._state
        if state is held or vars(state) == vars(held):
            return True
        if not (self._places and state.bookings):
            return False
        if vars(state) | {"bookings": state.bookings[:-1]} != vars(held):
            return False
        car = state.bookings[-1]
        duty = Duty.of_car(car, state.now, state.last_kw.get(car.id, 0.0))
        if not (visit := self.visits.get(duty)):
            return False
        solver = self._program.solver
        builder = Builder(solver.program)
        joining = Batteries(builder, [duty], self._hours)
        joining.plug_into(builder, self._program.connection.balance[joining.step - state.now])
        solver.grow(builder.build())
        self._state, self.visits = state, {}
        self._cost += visit.cost
        self._places -= 1
        return True

    def solve(self, guest: Duty) -> tuple[Visit | None, Tangent | None]:
        """There is no visit if serving the guest would break a limit or an earlier promise."""
        self._sit(guest)
        solution = self._program.best()
        if solution is None:
            return None, None
        self.gap = max(self.gap, solution.gap)
        power_kw = solution.values[self._charge]
        if guest.allowance_kwh:
            power_kw -= solution.values[self._discharge]
        first = self._seat.start
        power_kw = without_residue(power_kw[guest.start - first : guest.end - first])
        discharge_kwh = float(np.maximum(-power_kw, 0).sum()) * self._hours
        visit = Visit(solution.cost - self._cost, power_kw, discharge_kwh)
        convex = not (solution.searched or self._state.peak_rule.threshold_kw)
        if not (convex and self._seat.allowance_kwh):
            return visit, None
        solver = self._program.solver
        slope = solver.slope(self._allowance_row)
        return visit, Tangent(solution.objective, slope, solver.opened(solution))

    def _sit(self, guest: Duty) -> None:
        solver = self._program.solver
        if self._seat.allowance_kwh:
            solver.set_row(self._allowance_row, -np.inf, guest.allowance_kwh)
        rest = guest._replace(allowance_kwh=0.0)
        if rest == self._seated:
            return
        self._seated = rest
        solver.set_row(self._gain_row, guest.least_kwh, guest.most_kwh)
        solver.set_upper(self._charge, charge_limits_kw(guest, self._steps, self._hours))
        if self._seat.allowance_kwh:
            scheduled = guest._replace(immediate=False)
            solver.set_upper(self._discharge, charge_limits_kw(scheduled, self._steps, self._hours))
            solver.set_lower(self._levels, min(guest.floor_kwh - guest.level_kwh, 0.0))
            solver.set_upper(self._levels, max(guest.capacity_kwh - guest.level_kwh, 0.0))


class Hosts:
    """The programs of the present step, kept from one arrival to the next."""

    def __init__(self) -> None:
        self._now = -1
        self._hosts: dict[tuple[int, Duty], Host] = {}

    def __reduce__(self) -> tuple[type["Hosts"], tuple[()]]:
        """A copy starts empty: a solver cannot be copied."""
        return Hosts, ()

    def seating(self, state: SiteState, guests: Sequence[Duty]) -> list[tuple[Host, list[Duty]]]:
        """Guests that differ only in their terms share a host."""
        if state.now != self._now:
            self._now, self._hosts = state.now, {}
        horizon = 0 if ends_with_its_cars(state) else state.horizon()
        families: dict[tuple[int, Duty], list[Duty]] = {}
        for guest in guests:
            key = horizon and max(horizon, guest.end), _without_terms(guest)
            families.setdefault(key, []).append(guest)
        for key, family in families.items():
            host = self._hosts.get(key)
            if not (host and host.seats(family) and host.follow(state)):
                self._hosts[key] = _new_host(state, *key, family)
        return [(self._hosts[key], family) for key, family in families.items()]


def _new_host(state: SiteState, horizon: int, shape: Duty, family: Sequence[Duty]) -> Host:
    """A `horizon` of 0 ends the program with its last car."""
    end = max(guest.end for guest in family)
    if not (state.futures or shape.taper):  # the next to arrive may stay as long as anyone has
        stays = (car.contract.end - car.contract.start for car in state.bookings)
        end = min(max(end, state.now + max(stays, default=0)), horizon or state.clock.steps)
    seat = shape._replace(
        start=min(guest.start for guest in family),
        end=end,
        most_kwh=np.inf,
        allowance_kwh=float(any(guest.allowance_kwh for guest in family)),
        discharge_tie_break=2 * DISCHARGE_TIE_BREAK,  # of equals, others discharge in its place
    )
    return Host(state, horizon or max([end, *(car.contract.end for car in state.bookings)]), seat)


def _without_terms(duty: Duty) -> Duty:
    """What a program fixes about its seat: the charger and the costs, and a tapering battery."""
    return duty._replace(**_NO_TERMS if duty.taper else _NO_BATTERY)


def _places(state: SiteState, horizon: int) -> int:
    """Room at the meter would loosen the binaries that it needs where selling pays more."""
    steps, tariff = slice(state.now, horizon), state.tariff
    return 0 if state.futures or (tariff.sell[steps] > tariff.buy[steps]).any() else _MOST_JOINING
