"""A run's summary, for reading."""

from collections.abc import Mapping
from typing import Any

KNOWLEDGE = {
    "requests": "",
    "population": "knows how drivers' tastes are distributed",
    "preferences": "clairvoyant: sees each driver's true tastes",
}


def summary_text(source: str, summary: Mapping[str, Any]) -> str:
    label = KNOWLEDGE[summary["knows"]]
    money = summary["currency"]
    groups = {
        "Drivers": [
            ("Served", f"{summary['served']:,}", f"of {summary['drivers']:,}"),
            ("Declined", f"{summary['declined']:,}", ""),
            ("Turned away", f"{summary['turned_away']:,}", ""),
        ],
        "Deals": [
            ("Got an offer", f"{100 * summary['operator_acceptance']:.1f}", "% of drivers"),
            ("Accepted", f"{100 * summary['driver_acceptance']:.1f}", "% of those"),
            (
                "Above the bid",
                f"{round(summary['mean_markup'], 3) + 0.0:,.3f}",
                f"{money} a kWh".strip(),
            ),
            ("Gini of prices", f"{summary['price_gini']:.3f}", ""),
        ],
        "Energy": [
            (name, f"{summary[key]:,.1f}", unit)
            for name, key, unit in (
                ("Delivered", "delivered_kwh", "kWh"),
                ("Discharged", "discharged_kwh", "kWh"),
                ("Shortfall", "shortfall_kwh", "kWh"),
                ("Peak import", "peak_kw", "kW"),
            )
        ],
        "Money": [
            (key.replace("_", " ").capitalize(), f"{round(summary[key], 2) + 0.0:,.2f}", money)
            for key in ("revenue", "energy_cost", *_IF_ANY, "profit", "driver_surplus", "welfare")
            if summary[key] or key not in _IF_ANY
        ],
    }
    lines = [
        f"{source}, seed {summary['seed']}",
        f"Mechanism: {summary['mechanism']}" + (f" ({label})" if label else ""),
        f"Scheduler: {summary['scheduler']}",
    ]
    for title, rows in groups.items():
        lines += [
            "",
            title,
            *(f"  {n:<18}{figure:>12} {unit}".rstrip() for n, figure, unit in rows),
        ]
    return "\n".join(lines)


_IF_ANY = ("demand_cost", "bill_without_cars", "other_cost")
