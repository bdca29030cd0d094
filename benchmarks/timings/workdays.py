"""A generated workplace of like one-way chargers behind a limit, where charging is free."""

TIME_OF_USE = [
    {"from": "08:00", "price": 0.15},
    {"from": "12:00", "price": 0.27},
    {"from": "18:00", "price": 0.15},
    {"from": "23:00", "price": 0.10},
]


def workdays(days=30, chargers=54):
    return {
        "mechanism": "posted-price",
        "time": {"start": "2025-06-02", "timezone": "UTC", "days": days, "step_minutes": 15},
        "site": {"import_limit_kw": 80, "chargers": [{"count": chargers, "kw": 6.6}]},
        "tariff": {"buy": 0.15},
        "drivers": {
            "sessions": {
                "cars_per_day": 60,
                "per_hour": [0] * 6 + [3, 8, 9, 6] + [2] * 8 + [0] * 6,
            },
            "stay_hours": {"distribution": "uniform", "low": 4, "high": 10},
            "energy_kwh": {"distribution": "uniform", "low": 5, "high": 25},
        },
        "mechanisms": {"posted-price": {"price": 0}},
    }
