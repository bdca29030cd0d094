import gc
import pickle
import weakref

import pytest

from chargemarket import Market, run
from chargemarket.agents.driver import Driver
from chargemarket.domain.state import Dispatch
from tests.support.scenarios import car, scenario


def test_a_market_can_be_stepped_and_inspected():
    market = Market("classroom")
    for _ in range(11):
        market.step()
    assert [driver.id for driver in market.agents_by_type[Driver]] == ["early", "commuter"]
    assert market.drivers["early"].level_kwh == pytest.approx(40)
    assert market.drivers["thrifty"].booking is None
    assert market.datacollector.get_model_vars_dataframe().occupied.tolist()[7:] == [0, 1, 2, 2]
    levels = market.datacollector.get_agenttype_vars_dataframe(Driver)
    assert levels[levels.id == "early"].level_kwh.tolist() == pytest.approx([30, 30, 40])
    assert market.results().summary == run("classroom").summary


def test_a_new_market_survives_pickling():
    copy = pickle.loads(pickle.dumps(Market("classroom")))
    assert copy.results().summary == run("classroom").summary


def test_a_market_that_is_let_go_frees_its_memory():
    market = Market("classroom")
    for _ in range(10):
        market.step()
    assert len({agent.unique_id for agent in market.agents}) == 4
    watched = weakref.ref(market)
    del market
    gc.collect()
    assert watched() is None


def test_a_car_takes_the_charger_that_another_leaves_in_the_same_step():
    table = scenario(car("leaves", 0, 2, 5), car("stays", 0, 9, 5), car("comes", 2, 4, 20))
    sessions = run(table).sessions
    assert sessions.charger.tolist() == [1, 2, 1]
    assert sessions.delivered_kwh.tolist() == pytest.approx([5, 5, 20])


def test_two_way_chargers_go_first_and_then_the_fastest():
    chargers = [{"kw": 7}, {"kw": 22}, {"kw": 3, "bidirectional": True}]
    table = scenario(*(car(name, 0, 5, 5) for name in "abc"), site__chargers=chargers)
    assert run(table).sessions.charger_kw.tolist() == [3, 22, 7]


def test_the_grid_stops_a_dispatch_that_breaks_a_limit():
    market = Market(scenario(site__import_limit_kw=5))
    for kw in 6, -1:
        with pytest.raises(RuntimeError, match="breaks the site's limit"):
            market.grid.meter(market.operator.state, Dispatch({"a": kw}))


def test_a_day_without_drivers_has_empty_tables_with_their_columns():
    results = run(scenario())
    assert (results.summary["drivers"], results.summary["profit"]) == (0, 0)
    assert results.files()["power.csv"] == b"time,id,kw\n"


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_a_day_with_a_clock_change_has_its_own_length(day, hours):
    results = run(scenario(time__start=day, time__timezone="Europe/Paris", site__load=1))
    assert results.summary["bill"] == pytest.approx(0.1 * hours)
