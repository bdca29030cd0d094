"""Town tables for tests: a plain one on a straight street, and seeded random ones."""

import random

from chargemarket.scenarios.overrides import overridden
from tests.support.scenarios import random_scenario, scenario


def town(*cars, sites=None, **overrides):
    """The plain scenario on a street A1, B1, C1 of two-minute blocks. Everyone heads for A1."""
    table = {
        "roads": {"columns": 3, "rows": 1, "irregularity": 0},
        "destinations": {"A1": 1},
        "travel_cost_per_minute": 0.1,
        "sites": sites or {"near": {"node": "A1"}, "far": {"node": "C1"}},
    }
    return scenario(*cars, town=table, **overrides)


def priced(node, price, **more):
    return {"node": node, "mechanisms": {"posted-price": {"price": price}}, **more}


def random_town(seed, mechanisms=("posted-price", "v2g-menu", "bidding", "bargaining", "vcg")):
    """Three random sites with their own mechanisms, on a weak feeder, with an event."""
    rng = random.Random(seed)
    sites = {}
    for number in range(3):
        other = random_scenario(100 * seed + number)
        plain = rng.random() < 0.7
        sites[f"site {number}"] = {
            "mechanism": rng.choice(mechanisms),
            "site": {"chargers": other["site"]["chargers"]} if plain else other["site"],
            "tariff": {"buy": [p | {"price": abs(p["price"])} for p in other["tariff"]["buy"]]},
            "operator": {
                "scheduler": rng.choice(["mpc", "mpc", "edf", "uncontrolled"]),
                "margin_step_per_kwh": rng.choice([0, 0.02]),
            },
        }
    start = rng.randrange(20)
    event = {
        "hours": f"{start}:00-{start + 4}:00",
        "notice_hours": rng.choice([0, 3]),
        "surcharge_per_kwh": rng.choice([0, 0.2]),
        "limit_kw": rng.choice([0, 5]),
    }
    changes = {
        "time.step_minutes": 60,
        "site": {"chargers": [{"kw": 7}]},
        "tariff": {"buy": 0.1},
        "town": {"roads": {"columns": 3, "rows": 2}, "sites_asked": 2, "sites": sites},
        "grid": {
            "feeder": {"load_kw": 120, "min_limit_kva": 20, "spare_share": 0.4},
            "policy": ["observe", "limits", "prices"][seed % 3],
            "events": [event],
        },
    }
    return overridden(random_scenario(seed), changes)
