import numpy as np
import pytest

from chargemarket.domain.feeder import Bus, Feeder, Line
from chargemarket.domain.headroom import Headroom
from tests.support.feeders import random_feeder

INF = float("inf")


def fork(trunk_kva=INF, branch_kva=INF, r_ohm=1.0, x_ohm=0.0, floor_pu=0.95):
    """Sites at a, at b and c beyond it, and at d on a line of its own."""
    buses = [Bus(name, 0, 0, 10, slack=name == "s") for name in "sabcd"]
    limits = {"sa": trunk_kva, "ab": branch_kva, "ac": INF, "sd": INF}
    feeder = Feeder(buses, [Line(*ends, r_ohm, x_ohm, kva) for ends, kva in limits.items()])
    return Headroom(feeder, np.array([feeder.place(name) for name in "abcd"]), floor_pu)


def share(headroom, wanted_kw, least_kw=(0, 0, 0, 0)):
    kw = np.array([[least_kw], [wanted_kw]], float)
    return headroom.share(np.zeros((1, 5), complex), *kw)[0]


def blame(headroom, site_kw):
    return headroom.blame(np.zeros((1, 5), complex), np.array([site_kw], float))[0]


def flow_under(headroom, background_kva, site_kw):
    load_kva = background_kva.copy()
    np.add.at(load_kva, (slice(None), headroom.site_buses), site_kw)
    return headroom.feeder.flow(load_kva)


def slack_of(headroom, background_kva, site_kw):
    """Below 0 where a limit is broken."""
    flow = flow_under(headroom, background_kva, site_kw)
    return np.hstack([1 - flow.loading, flow.voltage_pu - headroom.min_voltage_pu])


def test_a_line_is_shared_in_proportion_by_those_beyond_it():
    allowed = share(fork(trunk_kva=300, r_ohm=0.01), [100, 200, 300, 400])
    assert allowed[:3] == pytest.approx([50, 100, 150], rel=0.005)
    assert allowed[3] == 400


def test_a_cut_that_mends_two_limits_spares_the_other_sites():
    allowed = share(fork(trunk_kva=320, branch_kva=100, r_ohm=0.01), [100, 1000, 100, 0])
    assert allowed == pytest.approx([100, 100, 100, 0], rel=0.005)


def test_a_sag_cuts_most_where_it_is_caused():
    a, b, c, d = share(fork(), [100, 4000, 100, 100])
    assert (a, d) == (pytest.approx(c), 100)
    assert (a / 100) ** 2 == pytest.approx(b / 4000, rel=0.01)


def test_those_behind_a_limit_already_broken_get_their_least():
    assert share(fork(branch_kva=50), [90] * 4, [60] * 4).tolist() == [90, 60, 90, 90]


def test_a_full_line_is_spared_the_losses_that_others_would_add():
    headroom = fork(branch_kva=1010.5)
    allowed = share(headroom, [2000, 1000, 0, 70], [0, 1000, 0, 0])
    assert slack_of(headroom, np.zeros((1, 5), complex), allowed).min() >= 0
    assert 0 < allowed[0] < 2000
    assert allowed[3] == 70


@pytest.mark.parametrize(
    ("r_ohm", "x_ohm", "below_pu"), [(1, 0, 0.951), (1, 1, 0.951), (0, 1, 0.98)]
)
def test_a_wish_beyond_collapse_is_cut_to_the_floor(r_ohm, x_ohm, below_pu):
    headroom = fork(r_ohm=r_ohm, x_ohm=x_ohm)
    allowed = share(headroom, [0, 1e9, 0, 50])
    lowest_pu = flow_under(headroom, np.zeros((1, 5), complex), allowed).voltage_pu.min()
    assert 0.95 <= lowest_pu < below_pu
    assert allowed[3] == 50
    assert blame(headroom, [0, 1e9, 0, 50]).tolist() == [1, 1, 1, 0]


def test_blame_follows_the_path_in_common():
    assert not blame(fork(), [10, 10, 10, 10]).any()
    assert blame(fork(branch_kva=50), [10, 60, 10, 10]).tolist() == [0, 1, 0, 0]
    assert blame(fork(), [0, 3000, 0, 0]) == pytest.approx([0.5, 1, 0.5, 0])
    assert not blame(fork(branch_kva=50), [0, -60, 0, 0]).any()


@pytest.mark.parametrize("seed", range(25))
def test_whatever_is_drawn_within_the_shares_holds_and_little_is_wasted(seed):
    rng = np.random.default_rng(seed)
    feeder = random_feeder(rng, 20)
    headroom = Headroom(feeder, rng.integers(0, 20, 6), 0.94)
    background = np.outer([0.2, 0.6, 1, 0.6], feeder.load_kva)
    least = np.tile(rng.uniform(0, 40, 6), (4, 1))
    wanted = least + rng.uniform(0, 10 ** rng.uniform(2, 5), 6)
    allowed = headroom.share(background, least, wanted)
    assert ((least <= allowed) & (allowed <= wanted)).all()
    assert (allowed[1] == allowed[3]).all()
    sound = slack_of(headroom, background, least) >= 0
    for drawn in (allowed, rng.uniform(least, allowed)):
        assert (slack_of(headroom, background, drawn)[sound] >= 0).all()
    cut = (allowed < wanted).any(axis=1)
    more = np.minimum(wanted, allowed * 1.02)
    assert (slack_of(headroom, background, more)[cut] < 0).any(axis=1).all()
