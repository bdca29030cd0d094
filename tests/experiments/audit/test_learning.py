import numpy as np
import pytest

from chargemarket.experiments.audit.learning import Bandit, learn
from chargemarket.scenarios.scenario import load_scenario
from tests.support.scenarios import car, scenario


def test_regret_stays_within_the_published_bound_when_the_best_arm_changes():
    rng, bandit, rounds = np.random.default_rng(0), Bandit(4), 1500
    means = np.where(np.arange(rounds)[:, None] < 300, [0.2, 0.8, 0.8, 0.5], [0.8, 0.8, 0.8, 0.3])
    suffered = 0.0
    for losses in (rng.random(means.shape) < means).astype(float):
        arm = rng.choice(4, p=bandit.chances())
        bandit.update(arm, losses[arm])
        suffered += losses[arm]
    assert suffered - means.sum(axis=0).min() < 2 * np.sqrt(4 * rounds)
    assert bandit.chances()[3] > 0.9


def test_a_driver_learns_to_shade_under_bidding_and_gains_nothing_under_vcg():
    table = scenario(car("a", 8, 9, 10, value_per_kwh=0.6), time__step_minutes=240)
    bidding, vcg = (
        learn(load_scenario(table, mechanism=name), days=days).tail(15).mean()
        for name, days in (("bidding", 80), ("vcg", 15))
    )
    assert bidding.report < 0.6
    assert bidding.driver_surplus > bidding.truthful_driver_surplus + 2
    assert vcg.driver_surplus == pytest.approx(vcg.truthful_driver_surplus)
