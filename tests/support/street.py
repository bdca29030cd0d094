"""A town small enough to work by hand, for the charts and the dashboard."""

from chargemarket.scenarios.overrides import overridden
from tests.support.scenarios import car, scenario

ODD_SITE = '_<img src=x onerror="ran = true">$\\x$'


def street(**overrides):
    """A town of one street: a substation, then two sites, on lines that carry 11 kVA.

    All head for the far end, so the near site is 0.20 away. It asks 0.20 a kWh, and the far one
    0.25. Ann takes the near site's only bay, and Bo the far one's; both charge at 01:00.
    """
    near = {"node": "B1", "mechanisms": {"posted-price": {"price": 0.2}}}
    table = scenario(
        car("Ann", 1, 2, 10),
        car("Bo", 1, 2, 10),
        currency="USD",
        site__chargers__0__count=1,
        town={
            "roads": {"columns": 3, "rows": 1, "irregularity": 0},
            "destinations": {"C1": 1},
            "sites": {"Near": near, ODD_SITE: {"node": "C1"}},
        },
        grid={"feeder": {"load_kw": 0, "min_limit_kva": 11}},
    )
    return overridden(table, {key.replace("__", "."): v for key, v in overrides.items()})
