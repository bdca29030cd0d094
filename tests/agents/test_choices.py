import math

import numpy as np
import pytest

from chargemarket import Mechanism, Offer, run
from tests.support.scenarios import car, scenario


def menu_of(*options):
    """A mechanism that offers each (price, changes to the contract)."""

    class Menu(Mechanism):
        def offer(self, request, desk):
            return [Offer(request.as_contract(**changes), *rest) for changes, *rest in options]

    return Menu


def test_linear_worth_by_hand():
    options = {}, {"energy_kwh": 4}, {"energy_kwh": 14}, {"end": 5}, {"discharge_kwh": 5}
    table = scenario(car("a", 0, 4, 10, max_kwh=12))
    offers = run(table, mechanism=menu_of(*((changes, 99) for changes in options))).offers
    expected = [3, 1.2 - 10 * 0.0133, 3.6, 3 - 60 * 0.0346, 3 - 5 * 0.14]
    assert offers.worth.tolist() == pytest.approx(expected)


def test_quadratic_worth_by_hand():
    options = {"end": 1, "energy_kwh": 2}, {"end": 2, "energy_kwh": 8}, {"end": 5}
    table = scenario(car("a", 0, 4, 5), drivers__valuation="quadratic")
    offers = run(table, mechanism=menu_of(*((changes, 99) for changes in options))).offers
    eager = [math.expm1(4 - hours) / math.expm1(4) for hours in (1, 2)]
    assert offers.worth.tolist() == pytest.approx([16 * eager[0], 25 * eager[1], 0])


@pytest.mark.parametrize(
    ("options", "chosen"),
    [
        ([({}, 2.0), ({}, 1.0)], [False, True]),
        ([({}, 3.0), ({}, 3.0 + 1e-12, True)], [False, True]),
        ([({}, 2.0), ({}, 2.1, True)], [True, False]),
        ([({}, 3.001, True)], [False]),
    ],
)
def test_best_takes_the_greatest_payoff_and_ties_go_to_the_recommended(options, chosen):
    offers = run(scenario(car("a", 0, 4, 10)), mechanism=menu_of(*options)).offers
    assert offers.chosen.tolist() == chosen


def test_logit_shares_follow_the_softmax():
    table = scenario(
        drivers={"choice": "logit", "logit_scale": 0.5, "energy_kwh": 10, "stay_hours": 1},
        drivers__sessions={"cars_per_day": 1500},
        site__chargers=[{"count": 150, "kw": 10}],
        operator__scheduler="uncontrolled",
    )
    offers = run(table, mechanism=menu_of(({}, 2.5), ({}, 3.5))).offers
    weights = np.exp([1, -1, 0])
    shares = offers.groupby("option").chosen.mean().to_numpy()
    assert shares == pytest.approx(weights[:2] / weights.sum(), abs=0.035)
