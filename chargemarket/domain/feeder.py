"""A radial distribution feeder, and its balanced AC power flow."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from chargemarket.domain.errors import InputError

_MOST_SWEEPS = 200
_SETTLED_PU = 1e-10


@dataclass(frozen=True)
class Bus:
    """`kw` and `kvar` are its load. The `slack` bus supplies the feeder, at 1 per unit."""

    name: str
    kw: float
    kvar: float
    base_kv: float
    slack: bool = False


@dataclass(frozen=True)
class Line:
    """A line in service. Its two ends may come in either order."""

    start: str
    end: str
    r_ohm: float
    x_ohm: float


@dataclass(frozen=True)
class Flow:
    voltages_pu: Mapping[str, float]
    losses_kw: float
    losses_kvar: float


class Feeder:
    """Buses joined to one slack bus by exactly one path each."""

    def __init__(self, buses: Sequence[Bus], lines: Sequence[Line]) -> None:
        _check(buses, lines)
        self.buses, feeds = _outwards(buses, lines)
        place = {bus.name: at for at, bus in enumerate(self.buses)}
        self._parents = [0, *(place[parent] for parent, _ in feeds)]
        ohms = np.array([0, *(complex(line.r_ohm, line.x_ohm) for _, line in feeds)])
        self._impedances = ohms / (1000 * self.buses[0].base_kv ** 2)  # per unit of 1 kVA

    def flow(self) -> Flow:
        """By backward and forward sweeps, with loads of constant power."""
        loads = np.array([complex(bus.kw, bus.kvar) for bus in self.buses])
        voltages = np.ones(len(loads), complex)
        for _ in range(_MOST_SWEEPS):
            currents, before = np.conj(loads / voltages), voltages.copy()
            for bus in range(len(loads) - 1, 0, -1):
                currents[self._parents[bus]] += currents[bus]
            for bus, drop in enumerate(self._impedances * currents):
                voltages[bus] = voltages[self._parents[bus]] - drop
            sizes = np.abs(voltages)
            if not 0.01 < sizes.min() <= sizes.max() < 100:
                break
            if np.abs(voltages - before).max() < _SETTLED_PU:
                losses = complex(np.sum(self._impedances * np.abs(currents) ** 2))
                names = (bus.name for bus in self.buses)
                return Flow(dict(zip(names, sizes.tolist(), strict=True)), losses.real, losses.imag)
        raise InputError(
            "the power flow does not converge: the lines cannot carry this load. "
            "Check that loads are in kW, impedances in ohms and base_kv in kV."
        )


def _check(buses: Sequence[Bus], lines: Sequence[Line]) -> None:
    names = Counter(bus.name for bus in buses)
    if twice := [name for name, count in names.items() if count > 1]:
        raise InputError(f"bus {twice[0]} is listed twice. Remove one.")
    if (slacks := sum(bus.slack for bus in buses)) != 1:
        raise InputError(f"the feeder has {slacks} slack buses. Give exactly one bus type 3.")
    if len({bus.base_kv for bus in buses}) > 1 or buses[0].base_kv < 0.01:
        raise InputError("transformers are not modelled. Give all buses one base_kv, above 0.01.")
    for line in lines:
        label = f"the line from bus {line.start} to bus {line.end}"
        if line.start not in names or line.end not in names:
            raise InputError(f"{label} ends at a bus that is not listed. Add it to the buses.")
        if line.r_ohm < 0:
            raise InputError(f"{label} has a negative resistance. Correct r_ohm.")


def _outwards(
    buses: Sequence[Bus], lines: Sequence[Line]
) -> tuple[list[Bus], list[tuple[str, Line]]]:
    """The buses from the slack outwards, and for each other the bus and line that feed it."""
    unreached = {bus.name: bus for bus in buses if not bus.slack}
    touching: dict[str, list[int]] = {bus.name: [] for bus in buses}
    for number, line in enumerate(lines):
        touching[line.start].append(number)
        touching[line.end].append(number)
    reached, feeds, used = [bus for bus in buses if bus.slack], [], set()
    for bus in reached:
        for number in touching[bus.name]:
            if number in used:
                continue
            line = lines[number]
            far = line.end if line.start == bus.name else line.start
            if far not in unreached:
                raise InputError(
                    f"the line from bus {line.start} to bus {line.end} lies on a loop, and only "
                    "radial feeders are solved. Set in_service to 0 for one line of the loop."
                )
            used.add(number)
            reached.append(unreached.pop(far))
            feeds.append((bus.name, line))
    if unreached:
        raise InputError(
            f"bus {next(iter(unreached))} is on an island: no line in service leads to it from "
            "the slack bus. Add the line, or remove the bus."
        )
    return reached, feeds
