"""The two charts of a day-ahead market, for the day of one driver, who stands out in them."""

from typing import Any

from chargemarket.viz.dashboard import charts
from chargemarket.viz.dashboard.charts import Option
from chargemarket.viz.dashboard.run import Run

_PLOT_PIXELS = 130


def slots_chart(run: Run, name: str) -> Option:
    """Who has which bay, and when."""
    day = _same_day(run, name)
    bookings = [booking for each in day if (booking := run.drivers[each].booking)]
    stays = [run.stays[booking.id] for booking in bookings]
    needs = [run.drivers[each].profile.need for each in day]
    first = min(need.start for need in needs)
    last = max([need.end for need in needs] + [stay.stop for stay in stays])
    bays = sorted({booking.charger.id for booking in bookings})
    series: list[dict[str, Any]] = [
        {
            "type": "line",
            "name": "This driver" if booking.id == name else "Others",
            "data": [
                [step - first, bays.index(booking.charger.id)] for step in (stay.start, stay.stop)
            ],
            "color": charts.colour("price" if booking.id == name else "load"),
            "lineStyle": {"width": (width := max(min(0.7 * _PLOT_PIXELS / len(bays), 18), 1))},
            "symbol": "rect",  # a gap at each end parts one slot from the next
            "symbolSize": [2, width + 1],
            "showAllSymbol": True,
            "itemStyle": {"color": charts.colour("surface")},
        }
        for booking, stay in zip(bookings, stays, strict=True)
    ]
    keys = [
        charts.bars(label, [], tone)
        for label, tone in (("This driver", "price"), ("Others", "load"))
    ]
    slots = [{key: value for key, value in each.items() if key != "name"} for each in series]
    return charts.plot(
        charts.times(run.words.times[first : last + 1]),
        charts.categories([f"Bay {bay}" for bay in bays], inverse=True),
        keys + slots,
        tooltip={"show": False},
    )


def bids_chart(run: Run, name: str) -> Option:
    """Each served driver's opening bid and final price. Above the diagonal, the price is more."""
    points = {}
    for each in _same_day(run, name):
        rounds = run.drivers[each].rounds
        if (offer := rounds[-1].accepted) and offer.contract.energy_kwh > 0:
            rate = offer.price / offer.contract.energy_kwh
            points[each] = (round(rounds[0].request.bid, 3), rate, each)
    rates = [rate for point in points.values() for rate in point[:2]] or [0.0]
    ends = [[rate, rate] for rate in (min(rates), max(rates))]
    own = [points.pop(name)] if name in points else []
    unit = f"{run.words.money_unit} per kWh"
    return charts.plot(
        charts.amounts(f"Opening bid, {unit}", scale=True),
        charts.amounts(f"Price, {unit}", scale=True),
        [
            charts.dots("This driver", own, "price", symbolSize=12, z=3),
            charts.dots("Others", points.values(), "load"),
            charts.line("At the bid", ends, "muted", "dashed"),
        ],
        tooltip={"trigger": "item"},
    )


def _same_day(run: Run, name: str) -> list[str]:
    days = run.clock.day_of_step
    day = days[run.drivers[name].profile.need.start]
    return [each for each, driver in run.drivers.items() if days[driver.profile.need.start] == day]
