"""One round's offers, as a table and as a chart."""

import math
from collections.abc import Callable, Sequence

from chargemarket.domain.arrays import Floats
from chargemarket.domain.contract import Offer
from chargemarket.viz.dashboard import charts
from chargemarket.viz.dashboard.components import Element, chart, table
from chargemarket.viz.dashboard.words import Words, figure


def offers_table(
    offers: Sequence[Offer],
    worth: Floats,
    words: Words,
    *,
    costs: Sequence[float | None] | None = None,
    chosen: int | None = None,
    accept: Callable[[int], None] | None = None,
) -> Element:
    """Of the terms, it shows the energy and those that say something about these offers."""
    contracts, prices = [offer.contract for offer in offers], [offer.price for offer in offers]
    columns = {("Offer", ""): [str(number) for number in range(1, len(offers) + 1)]}
    windows = [words.window(each.start, each.end) for each in contracts]
    if len(set(windows)) > 1 or len(offers) == 1:
        columns["Window", ""] = windows
    if any(each.control == "immediate" for each in contracts):
        columns["Control", ""] = [each.control for each in contracts]
    columns["Energy", "kWh"] = [figure(each.energy_kwh, 1) for each in contracts]
    if any(allowed := [each.discharge_kwh for each in contracts]):
        columns["Discharge", "kWh"] = ["any" if math.isinf(k) else figure(k, 1) for k in allowed]
    money = {"Marginal cost": costs, "Price": prices, "Worth": worth, "Gain": worth - prices}
    for heading, amounts in money.items():
        if amounts is not None:
            columns[heading, words.currency] = [figure(amount) for amount in amounts]
    rows = list(zip(*columns.values(), strict=True))
    return table(
        dict(list(columns)), rows, marked=chosen, action=("Accept", accept) if accept else None
    )


def offers_chart(
    offers: Sequence[Offer],
    worth: Floats,
    words: Words,
    *,
    costs: Sequence[float | None] = (),
    chosen: int | None = None,
) -> Element:
    numbers = [str(number) for number in range(1, len(offers) + 1)]
    price = charts.bars(
        "Price", [offer.price for offer in offers], "price", itemStyle={"opacity": 0.4}
    )
    if chosen is not None:
        price["data"][chosen] = {"value": price["data"][chosen], "itemStyle": {"opacity": 1}}
    known = [(option, cost) for option, cost in enumerate(costs) if cost is not None]
    series = [price, charts.dots("Worth", enumerate(worth.tolist()), "ink")]
    if known:
        series.append(
            charts.dots("Marginal cost", known, "discharging", symbol="diamond", symbolSize=9)
        )
    axes = charts.categories(numbers, name="Offer"), charts.amounts(words.money_unit)
    return chart(charts.plot(*axes, series), "Each offer's price, worth and marginal cost", 170)
