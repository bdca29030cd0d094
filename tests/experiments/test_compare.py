from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from chargemarket import compare, run
from chargemarket.experiments.compare import fairness
from chargemarket.mechanisms.builtin.posted_price import PostedPrice
from chargemarket.mechanisms.registry import mechanism_names

EXAMPLE = Path(__file__).parents[2] / "examples" / "fixed_margin.py"
FEW = {"drivers.sessions.cars_per_day": 8}


def test_intervals_are_those_of_a_paired_t_test_on_separate_runs():
    names = "posted-price", "v2g-menu"
    table = compare("car-park", names, seeds=4, overrides=FEW).table.set_index(
        ["mechanism", "figure"]
    )
    posted, menu = (
        [run("car-park", mechanism=name, seed=n, overrides=FEW).summary["profit"] for n in range(4)]
        for name in names
    )
    row = table.loc["v2g-menu", "profit"]
    assert len(set(menu)) == 4
    assert row["mean"] == pytest.approx(np.mean(menu))
    paired = stats.ttest_rel(menu, posted).confidence_interval()
    assert (row.difference_low, row.difference_high) == pytest.approx(paired, abs=1e-5)


def test_all_mechanisms_by_default_with_the_scenarios_own_first():
    runs = compare("classroom", seeds=1).runs
    assert runs.mechanism[0] == "v2g-menu"
    assert sorted(runs.mechanism) == mechanism_names()
    assert (runs.efficiency <= 1).all()


def test_one_mechanism_can_meet_itself_with_other_settings():
    runs = compare("classroom", [PostedPrice(price=0.1), PostedPrice(price=0.5)], seeds=1).runs
    assert runs.mechanism.tolist() == ["posted-price", "posted-price #2"]
    assert runs.revenue[1] == pytest.approx(0.5 * 20)


@pytest.mark.parametrize("mechanism", ["posted-price", PostedPrice, PostedPrice(), EXAMPLE])
def test_one_mechanism_needs_no_list(mechanism):
    assert len(compare("classroom", mechanism, seeds=1).runs) == 1


@pytest.mark.parametrize(("delivered", "index"), [([4, 8], 1), ([10, 0], 0.5), ([30, 10], 0.9)])
def test_fairness_by_hand(delivered, index):
    sessions = pd.DataFrame({"requested_kwh": [10, 20], "delivered_kwh": delivered})
    assert fairness(sessions) == pytest.approx(index)


def test_the_report_stands_alone_and_keeps_text_as_text(cli, tmp_path):
    chosen = "--mechanism", "v2g-menu", "--mechanism", EXAMPLE, "--seeds", 2
    changes = "--set", "currency=<b>$x$", "--set", "mechanisms.fixed-margin.margin=1"
    status, out, _ = cli("compare", "classroom", *chosen, *changes, "--out", tmp_path)
    assert status == 0
    assert "v2g-menu*" in out
    page = (tmp_path / "report.html").read_text()
    assert "&lt;b&gt;$x$" in page
    assert "<b>" not in page
    assert page.count("src=") == page.count('src="data:') == 3
    assert "://" not in page
    assert pd.read_csv(tmp_path / "runs.csv").profit.tolist() == pytest.approx([19, 3, 19, 3])
