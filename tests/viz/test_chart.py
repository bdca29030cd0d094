import numpy as np
import pytest

from chargemarket import plot, run
from chargemarket.viz.chart import png
from tests.support.scenarios import scenario


def test_the_chart_draws_the_metered_power():
    results = run("classroom")
    drawn = {patch.get_label(): patch.get_data() for patch in plot(results).axes[0].patches}
    net_kw = sum(drawn[part].values - drawn[part].baseline for part in ("Charging", "Discharging"))
    assert net_kw == pytest.approx(results.site.grid_kw.to_numpy())
    assert np.array_equal(drawn["Grid"].values, results.site.grid_kw)


def test_an_empty_run_with_an_awkward_currency_still_draws():
    assert png(plot(run(scenario(currency="$\\oops$")))).startswith(b"\x89PNG")
