import random
from types import SimpleNamespace

import pytest

from chargemarket import InputError, run
from chargemarket.mechanisms.builtin.bidding import search
from tests.support.books import check_books
from tests.support.printed_bidding import printed_profit
from tests.support.scenarios import car, hourly, scenario

SLOTS = 5


def bidding(*cars, settings=(), **overrides):
    """One 10 kW charger and energy at 2, so that prices must lie between 3 and 5."""
    site = {"site__chargers": [{"kw": 10}], "tariff__buy": 2, "drivers__value_per_kwh": 100}
    table = scenario(*cars, mechanisms__bidding=dict(settings), **site | overrides)
    results = run(table, mechanism="bidding")
    check_books(results)
    assert results.summary["shortfall_kwh"] == 0
    return results


def payments(results):
    return dict(zip(results.sessions.id, results.sessions.payment, strict=True))


def random_case(seed):
    """A run with several chargers of a rate, own windows, varying costs and a shared feeder.

    Also gives the printed program's arguments.
    """
    rng = random.Random(seed)
    buy = [rng.choice([0, 0.2, 0.5]) for _ in range(SLOTS)]
    load = [rng.choice([0, 0, 10]) for _ in range(SLOTS)]
    limit, gamma = rng.choice([40, 55, 200]), rng.choice([0, 0.25, 0.4, 0.6, 0.8, 1])
    kinds = [
        (kw, rng.randint(1, 3), cost, rng.choice([0.5, 1, 2])) for kw, cost in ((10, 1.5), (20, 2))
    ]
    bids = []
    for _ in range(5):
        start, least = rng.randint(0, 2), rng.choice([10, 15, 20])
        window = range(start, rng.randint(start + 1, SLOTS))
        price, most = round(rng.uniform(1.5, 5.5), 2), rng.choice([20, 30, 40])
        bids.append(SimpleNamespace(price=price, least=least, most=most, window=window))
    results = bidding(
        *(
            car(str(n), b.window.start, b.window.stop, b.least, max_kwh=b.most, bid=b.price)
            for n, b in enumerate(bids)
        ),
        settings={"protection": gamma, "max_markup": [kind[3] for kind in kinds]},
        site__chargers=[{"kw": kw, "count": n, "cost_per_kwh": c} for kw, n, c, _ in kinds],
        site__import_limit_kw=limit,
        site__load=hourly(load, "kw"),
        tariff__buy=hourly(buy),
        drivers__arrival_soc=0,
    )
    rates = [
        SimpleNamespace(kwh=kw, count=count, delta=delta, costs=[cost + price for price in buy])
        for kw, count, cost, delta in kinds
    ]
    return results.summary, (bids, rates, [limit - kw for kw in load], gamma, 0.5, 2.5)


@pytest.mark.parametrize("seed", range(14))
def test_profit_equals_the_printed_programs(seed):
    summary, case = random_case(seed)
    assert summary["solver_gap"] == 0
    assert summary["profit"] == pytest.approx(printed_profit(*case), abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_for_large_days_brackets_the_printed_optimum(seed, monkeypatch):
    for size in ("_MOST_UNSIFTED", "_MOST_FOR_A_PROOF", "_MOST_EXACT"):
        monkeypatch.setattr(search, size, 0)
    monkeypatch.setattr(search, "_SHORTLISTED", 8)
    summary, case = random_case(seed)
    best = printed_profit(*case)
    assert 0.8 * best <= summary["profit"] <= best + 1e-4
    assert summary["profit"] + summary["solver_gap"] >= best - 1e-4


def test_one_car_may_mix_its_bid_and_a_counter_price():
    results = bidding(car("a", 8, 12, 20, bid=3.5), settings={"protection": 0.5, "max_markup": 1})
    assert payments(results) == {"a": 10 * 3.5 + 10 * 4.5}


def test_a_counter_price_may_not_undercut_an_accepted_bid():
    cars = car("high", 8, 9, 10, bid=4.8), car("low", 8, 9, 10, bid=3.2)
    settings = {"protection": 0.5, "max_markup": 1}
    results = bidding(*cars, settings=settings, site__chargers=[{"kw": 10, "count": 2}])
    # Keeping the bid of 4.8 and countering at 4.2 would earn more, but for Eq. 18.
    assert payments(results) == {"high": 50, "low": 32}


def test_a_bid_above_the_cap_is_countered_below_it_and_one_too_low_is_rejected():
    cars = car("rich", 8, 9, 10, bid=9), car("poor", 10, 11, 10, bid=0.9)
    results = bidding(*cars, settings={"protection": 0})
    assert payments(results) == {"rich": 50, "poor": 0}
    assert list(results.sessions.outcome) == ["served", "turned_away"]


def test_the_last_slot_runs_at_part_power_where_no_whole_number_fits():
    results = bidding(car("a", 8, 10, 12, max_kwh=17, bid=4), site__import_limit_kw=10)
    assert list(results.power.kw) == [10, 7]


def test_the_bounds_use_the_floor_where_energy_is_free():
    results = bidding(car("a", 8, 9, 10, bid=1), settings={"protection": 0}, tariff__buy=-0.1)
    assert payments(results) == {"a": pytest.approx(10 * 2.5 * 0.05)}


def test_a_declined_slot_goes_to_a_rejected_driver_in_the_next_round():
    cars = car("fickle", 8, 9, 10, bid=3, value_per_kwh=3), car("next", 8, 9, 10, bid=2.5)
    once, twice = (bidding(*cars, settings={"protection": 0, "rounds": n}) for n in (1, 2))
    assert list(once.sessions.outcome) == ["declined", "turned_away"]
    assert list(twice.sessions.outcome) == ["declined", "served"]


@pytest.mark.parametrize(("value", "payment"), [(4, 30), (2.9, 0)])
def test_a_rejected_driver_raises_the_bid_up_to_the_true_value(value, payment):
    visit = car("a", 8, 9, 10, bid=2, value_per_kwh=value)
    assert payments(bidding(visit, settings={"protection": 1, "rounds": 3})) == {"a": payment}


def test_later_rounds_leave_the_feeder_to_slots_already_sold():
    cars = car("first", 8, 9, 10, bid=4), car("second", 8, 10, 10, bid=1, value_per_kwh=4)
    results = bidding(
        *cars,
        settings={"protection": 1, "rounds": 2},
        site__chargers=[{"kw": 10, "count": 2}],
        site__import_limit_kw=15,
    )
    assert [start.hour for start in results.sessions.start] == [8, 9]


def test_equal_bids_are_decided_by_lot():
    cars = car("a", 8, 9, 10, bid=4), car("b", 8, 9, 10, bid=4)
    winners = {bidding(*cars, seed=seed).power.id[0] for seed in range(8)}
    assert winners == {"a", "b"}


def test_a_search_that_stops_short_says_so_and_repeats_exactly(caplog):
    first, second = (run("fast-hub", overrides={"mechanisms.bidding.effort": 0.01}) for _ in "12")
    assert first.summary["solver_gap"] > 0
    assert "stopped before it proved" in caplog.text
    assert first.files() == second.files()


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"max_markup": [1, 2]}, "site's rates in this order: 10 kW"), ({"min_margin": 2}, "least 3")],
)
def test_settings_that_cannot_work_are_explained(settings, words):
    with pytest.raises(InputError, match=words):
        bidding(car("a", 8, 9, 10), settings=settings)
