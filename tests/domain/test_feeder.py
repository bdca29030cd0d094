import math

import numpy as np
import pytest
from scipy.optimize import root

from chargemarket.domain.errors import InputError
from chargemarket.domain.feeder import Bus, Feeder, Line
from tests.support.feeders import random_feeder

SLACK = Bus("1", 0, 0, 10, slack=True)
BUSES = [SLACK, Bus("2", 100, 50, 10), Bus("3", 100, 50, 10)]


def lines(*pairs):
    return [Line(start, end, 1, 1) for start, end in pairs]


def own_flow(buses, lines):
    feeder = Feeder(buses, lines)
    return feeder.flow(feeder.load_kva[None])


def test_one_line_matches_the_closed_form():
    watts, vars_, r, x, volts = 2e6, 1e6, 3.0, 4.0, 1e4
    half = volts**2 / 2 - watts * r - vars_ * x
    squared = half + math.sqrt(half**2 - (watts**2 + vars_**2) * (r**2 + x**2))
    flow = own_flow([Bus("2", 2000, 1000, 10), SLACK], [Line("2", "1", r, x, 5000)])
    lost_kva = complex(r, x) * (watts**2 + vars_**2) / squared / 1000
    assert flow.voltage_pu[0] == pytest.approx([1, math.sqrt(squared) / volts])
    assert flow.losses_kw[0] == pytest.approx(lost_kva.real)
    assert flow.loading[0, 0] == pytest.approx(abs(2000 + 1000j + lost_kva) / 5000)


def nodal_solution(feeder, load_kva):
    """Voltages in kV, as a root of the bus admittance matrix's equations."""
    size, base_kv = len(feeder.buses), feeder.buses[0].base_kv
    siemens = np.zeros((size, size), complex)
    for line in feeder.lines:
        ends = [feeder.place(line.start), feeder.place(line.end)]
        siemens[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / complex(
            line.r_ohm, line.x_ohm
        )

    def volts(parts):
        return np.append(base_kv, parts.view(complex))

    def mismatch(parts):
        return (1000 * volts(parts) * np.conj(siemens @ volts(parts)) + load_kva)[1:].view(float)

    return volts(root(mismatch, np.tile([base_kv, 0.0], size - 1), tol=1e-12).x)


@pytest.mark.parametrize("seed", range(8))
def test_any_tree_matches_the_nodal_equations_and_conserves_power(seed):
    rng = np.random.default_rng(seed)
    feeder = random_feeder(rng, 14)
    loads = feeder.load_kva * rng.uniform(-2, 4, (3, 14))
    flow = feeder.flow(loads)
    assert [line.end for line in feeder.lines] == [bus.name for bus in feeder.buses[1:]]
    assert flow.supply_kw == pytest.approx(loads.real.sum(axis=1) + flow.losses_kw)
    for step, load_kva in enumerate(loads):
        kv = nodal_solution(feeder, load_kva)
        assert flow.voltage_pu[step] == pytest.approx(np.abs(kv) / 10, abs=1e-8)
        for at, line in enumerate(feeder.lines):
            ends = kv[[feeder.place(line.start), feeder.place(line.end)]]
            kva = 1000 * ends * np.conj((ends[0] - ends[1]) / complex(line.r_ohm, line.x_ohm))
            assert flow.line_kw[step, at] == pytest.approx(kva[0].real, abs=1e-3)
            assert flow.line_kva[step, at] == pytest.approx(np.abs(kva).max(), abs=1e-3)


def test_a_step_that_collapses_leaves_the_others_solved():
    feeder = Feeder(BUSES, lines("12", "23"))
    flow = feeder.flow_where_possible(np.outer([1, 1e4], feeder.load_kva))
    assert flow.supply_kw[0] == feeder.flow(feeder.load_kva[None]).supply_kw[0]
    assert np.isnan(flow.voltage_pu[1]).all()


@pytest.mark.parametrize(
    ("buses", "given", "message"),
    [
        (BUSES, lines("12", "23", "31"), "on a loop"),
        (BUSES, lines("12", "21", "23"), "on a loop"),
        (BUSES, lines("12", "22", "23"), "on a loop"),
        (BUSES[:2], [Line("1", "2", 1, 1, 0)], "can carry nothing"),
        (BUSES, lines("12"), "bus 3 is on an island"),
        (BUSES, lines("12", "24"), "not listed"),
        (BUSES[1:], lines("23"), "0 slack buses"),
        ([SLACK, Bus("2", 1e5, 0, 10)], lines("12"), "does not converge"),
    ],
)
def test_what_cannot_be_solved_is_refused(buses, given, message):
    with pytest.raises(InputError, match=message):
        own_flow(buses, given)
