import math

import pytest

from chargemarket.domain.errors import InputError
from chargemarket.domain.feeder import Bus, Feeder, Line

SLACK = Bus("1", 0, 0, 10, slack=True)
BUSES = [SLACK, Bus("2", 100, 50, 10), Bus("3", 100, 50, 10)]


def lines(*pairs):
    return [Line(start, end, 1, 1) for start, end in pairs]


def test_one_line_matches_the_closed_form():
    watts, vars_, r, x, volts = 2e6, 1e6, 3.0, 4.0, 1e4
    half = volts**2 / 2 - watts * r - vars_ * x
    squared = half + math.sqrt(half**2 - (watts**2 + vars_**2) * (r**2 + x**2))
    flow = Feeder([Bus("2", 2000, 1000, 10), SLACK], [Line("2", "1", r, x)]).flow()
    assert flow.voltages_pu["2"] == pytest.approx(math.sqrt(squared) / volts)
    assert flow.losses_kw == pytest.approx(r * (watts**2 + vars_**2) / squared / 1000)


@pytest.mark.parametrize(
    ("buses", "given", "message"),
    [
        (BUSES, lines("12", "23", "31"), "on a loop"),
        (BUSES, lines("12", "21", "23"), "on a loop"),
        (BUSES, lines("12"), "bus 3 is on an island"),
        (BUSES, lines("12", "24"), "not listed"),
        (BUSES[1:], lines("23"), "0 slack buses"),
        ([SLACK, Bus("2", 1e5, 0, 10)], lines("12"), "does not converge"),
    ],
)
def test_what_cannot_be_solved_is_refused(buses, given, message):
    with pytest.raises(InputError, match=message):
        Feeder(buses, given).flow()
