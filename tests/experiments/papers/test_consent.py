from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import chargemarket
from chargemarket.domain.errors import InputError
from chargemarket.experiments.papers import consent
from chargemarket.experiments.papers.consent import choices
from chargemarket.experiments.papers.consent.negotiation import scaled_types
from chargemarket.experiments.papers.consent.setting import (
    WEAR_PAYMENT,
    Setting,
    first_mondays,
    setting_for,
)
from chargemarket.experiments.plan import load_plan
from chargemarket.experiments.sweep import faults
from chargemarket.scenarios.scenario import load_scenario

SWEEPS = sorted(Path(consent.__file__).parent.glob("*.toml"))
A_DAY = {"time.days": 1, "operator.refine": False}


@pytest.mark.parametrize("path", SWEEPS, ids=lambda path: path.stem)
def test_every_sweep_is_valid(path):
    plan = load_plan(path, A_DAY)
    one_of_each = {str(pair): each for each in plan.settings for pair in each.columns.items()}
    assert set(faults(plan, one_of_each.values())) == {None}


def test_a_month_is_the_run_repeated_with_one_demand_charge():
    setting = Setting([date(2025, 5, 5)], None, days=1, repeats=22, futures=0)
    fixed = {"mechanisms.consent.levels": [{"price": 0.178}], "drivers.may_decline": False}
    results = chargemarket.run("office", overrides=setting.negotiating | fixed)
    month = setting.monthly(pd.DataFrame([results.summary])).iloc[0]
    site = results.site
    peak_kw = site["grid_kw"][site["time"].dt.hour.between(6, 21)].max()
    bill = 22 * (site["buy"] * site["grid_kw"]).sum() / 4 + 11.67 * peak_kw
    discharged_kwh = results.summary["discharged_kwh"]
    assert discharged_kwh > 1
    assert results.scenario.mechanism.wear_payment == WEAR_PAYMENT
    assert month["user_price"] == pytest.approx(0.178)
    assert month["billed_kw"] == pytest.approx(peak_kw)
    assert month["building_cost"] + month["user_cost"] == pytest.approx(
        bill + 22 * 0.05 * discharged_kwh
    )
    assert month["added_cost"] == pytest.approx(-22 * results.summary["profit"], abs=1e-3)


def test_scaled_types_scale_each_drivers_own_costs():
    survey = load_scenario("office", overrides=A_DAY | {"time.days": 3})
    scaled = survey.changed({"drivers.types": scaled_types(1.5, 0.75)})
    assert survey.world.drivers
    for before, after in zip(survey.world.drivers, scaled.world.drivers, strict=True):
        old, new = before.preferences, after.preferences
        assert new.cost_per_soc_point == pytest.approx(1.5 * old.cost_per_soc_point)
        assert new.cost_per_minute == pytest.approx(0.75 * old.cost_per_minute)


def test_a_monday_needs_four_weeks_before_it_and_one_after():
    assert first_mondays(date(2019, 1, 10), date(2019, 5, 12)) == [
        date(2019, 3, 4),
        date(2019, 4, 1),
    ]


def test_a_load_too_short_is_refused(tmp_path):
    path = tmp_path / "load.csv"
    path.write_text("time,kw\n2019-05-01T00:00,50\n2019-05-01T01:00,60\n")
    with pytest.raises(InputError, match="Give a longer file"):
        setting_for(path, quick=True)


@pytest.fixture
def four_drivers():
    """Ann takes her request, Bo level 1, Cy rejects, and Di finds no charger."""
    noon = pd.Timestamp("2025-05-05T12:00")
    late = noon + pd.Timedelta(minutes=30)
    offers = [
        ("ann", 0, noon, 10, 1.8, 3.0, True),
        ("ann", 1, late, 6, 1.0, 1.0, False),
        ("bo", 0, late, 10, 1.8, 3.0, False),
        ("bo", 1, late + pd.Timedelta(minutes=15), 6, 1.0, 1.0, True),
        ("cy", 0, noon, 20, 4.0, 6.0, False),
        ("cy", 1, noon, 0, 0.5, -1.0, False),
    ]
    sessions = [
        ("served", 64, 10, 10),
        ("served", 64, 10, 6),
        ("declined", 64, 20, 0),
        ("turned_away", 64, 20, 0),
    ]
    offered = ["id", "option", "end", "energy_kwh", "price", "worth", "chosen"]
    visited = ["outcome", "battery_kwh", "requested_kwh", "promised_kwh"]
    return SimpleNamespace(
        offers=pd.DataFrame(offers, columns=offered),
        sessions=pd.DataFrame(sessions, columns=visited),
    )


def test_the_histograms_by_hand(four_drivers):
    third = pytest.approx(100 / 3)
    assert choices.choice_shares(four_drivers)["share"].tolist() == [third, third, 0, 0, third]
    assert choices.delay_shares(four_drivers)["share"].tolist() == [50, 50, 0, 0, 0]
    assert choices.cut_shares(four_drivers)["share"].tolist() == [50, 50, 0, 0]


def test_refused_offers_by_hand(four_drivers):
    refused = choices.refused_offers(four_drivers).set_index("group")
    assert refused["price"].dropna().to_dict() == {"Exact": 0.2}
    assert refused["payoff"].dropna().to_dict() == {"Exact": 2.0, "Level 1": -1.5}
