"""A town small enough to work by hand, for the charts and the dashboard."""

from tests.support.scenarios import car
from tests.support.towns import priced, town

ODD_SITE = '_<img src=x onerror="ran = true">$\\x$'
FEEDER = {
    "buses.csv": b"bus,type,p_kw,q_kvar,base_kv\ntop,3,0,0,11\nB1,1,1,0,11\nend,1,2,0,11\n",
    "lines.csv": b"from_bus,to_bus,r_ohm,x_ohm\ntop,B1,0.1,0\nB1,end,0.1,0\n",
}
"""Tables for a feeder with 3 kW of load. It has the near site's bus, and not the far one's."""


def street(**overrides):
    """A town of one street: a substation, then two sites, on lines that carry 11 kVA.

    All head for the far end, so the near site is 0.20 away. It asks 0.20 a kWh, and the far one
    0.25. Ann takes the near site's only bay, and Bo the far one's; both charge at 01:00.
    """
    cars = car("Ann", 1, 2, 10), car("Bo", 1, 2, 10, value_per_kwh=0.4)
    usual = {
        "currency": "USD",
        "site__chargers__0__count": 1,
        "town__destinations": {"C1": 1},
        "grid": {"feeder": {"load_kw": 0, "min_limit_kva": 11}},
    }
    sites = {"Near": priced("B1", 0.2), ODD_SITE: {"node": "C1"}}
    return town(*cars, sites=sites, **usual | overrides)
