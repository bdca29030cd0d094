"""A day of 210 arrivals at solar-station, with 500 contracts a menu."""

from timings.afresh import race, watched
from timings.figure import Figure

DAY = {
    "drivers.sessions.cars_per_day": 210,
    "mechanisms.contract-menu.energy_kwh": list(range(1, 11)),
    "mechanisms.contract-menu.hours": list(range(1, 11)),
    "mechanisms.contract-menu.discharge_kwh": list(range(5)),
}


def figures(given):
    day = watched("solar-station", DAY, every=15)
    sample = race(day.menus)
    yield Figure(
        "`contract-menu`, 210 menus of 500 contracts",
        f"{day.seconds:.1f} s",
        sample.check,
        "20 s",
        day.seconds < 20,
        sample.baseline,
    )
