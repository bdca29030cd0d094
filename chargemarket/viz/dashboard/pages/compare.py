"""Compare: mechanisms side by side on identical drivers."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from reacton import component, use_memo
from solara.toestand import Reactive

from chargemarket.domain.errors import InputError
from chargemarket.model.market import Market, Progress
from chargemarket.model.results import Results
from chargemarket.scenarios.scenario import Scenario
from chargemarket.scenarios.schema import ScenarioSettings
from chargemarket.viz.dashboard import charts
from chargemarket.viz.dashboard.components import (
    Element,
    box,
    button,
    card,
    chart,
    form,
    outcome_of,
    paragraph,
    table,
    tile,
)
from chargemarket.viz.dashboard.controls import Control
from chargemarket.viz.dashboard.jobs import use_job
from chargemarket.viz.dashboard.session import Session
from chargemarket.viz.dashboard.setup import Setup
from chargemarket.viz.dashboard.words import Words, figure

_KNOWS = {"requests": "requests", "population": "spread of tastes", "preferences": "true tastes"}
_NOTICEABLE = 0.005

Outcomes = dict[str, Results | str]
"""For each mechanism, its results or why it has none."""


@component
def page(session: Session) -> Element:
    return outcome_of(session.run, "") if session.run.state == "running" else _page(session)


@component
def _page(session: Session) -> Element:
    setup, usual = session.setup, ScenarioSettings.model_fields["mechanism"].default
    scenario = setup.scenario
    rival = next(n for n in (usual, *setup.mechanisms) if n != scenario.mechanism_name)
    choice: Reactive[tuple[str, ...]] = session.state("compared", ())
    names = choice.value or (rival, scenario.mechanism_name)
    known = use_memo(lambda: _known(session), [scenario])
    job = use_job(lambda progress: _compared(setup, names, known, progress), [scenario, names])

    def toggle(name: str) -> Element:
        toggled = tuple(each for each in names if each != name) if name in names else (*names, name)
        return button(name, lambda: choice.set(toggled or names), "on" if name in names else "off")

    def lead_with(_: str, name: str) -> None:
        if name in names:
            choice.set(tuple(dict.fromkeys((name, *names))))

    baseline = Control("baseline", "Baseline", options=dict.fromkeys(names), picked=names[0])
    picker = box(
        "picker", box("buttons", *map(toggle, setup.mechanisms)), form([baseline], picked=lead_with)
    )
    return outcome_of(job, "stack", picker, _comparison(job.value) if job.value else None)


def _known(session: Session) -> Outcomes:
    """What has been run with these settings, on this page or as the live run."""
    kept: Reactive[tuple[Scenario, Outcomes] | None] = session.state("outcomes", None)
    scenario, run, last = session.setup.scenario, session.run, kept.peek()
    known = last[1] if last and last[0] is scenario else {}
    if run.value and run.state == "done":
        known[scenario.mechanism_name] = run.value.results
    kept.set((scenario, known))
    return known


def _compared(
    setup: Setup, names: tuple[str, ...], known: Outcomes, progress: Progress
) -> Outcomes:
    for name in names:

        def report(task: str, done: int, total: int, name: str = name) -> None:
            progress(f"{task} {name}", done, total)

        if name not in known:
            report("Starting", 0, 1)
            try:
                variant = setup.variant({"mechanism": setup.mechanisms[name]})
                known[name] = Market(variant, progress=report).results()
            except InputError as error:
                known[name] = f"{name} cannot run here. {error}"
    return {name: known[name] for name in names}


def _comparison(outcomes: Outcomes) -> Element:
    faults = [paragraph(each, "notice") for each in outcomes.values() if isinstance(each, str)]
    runs = {name: each for name, each in outcomes.items() if isinstance(each, Results)}
    if not runs:
        return box("stack", *faults)
    (baseline, first), *others = runs.items()
    words = Words(first.scenario)
    shifts = [_shift(f"{name} against {baseline}", each, first, words) for name, each in others]
    note = f"The same {first.summary['drivers']:,} drivers, seed {first.summary['seed']}"
    return box(
        "stack grow",
        *faults,
        card("Totals", _totals(runs, words), note=note, classes="rigid"),
        box(
            "pair",
            card("Who gets the welfare", _shares(runs, words)),
            card("Power from the grid", _imports(runs, words)),
        ),
        *shifts,
    )


def _totals(runs: Mapping[str, Results], words: Words) -> Element:
    figures = {
        "served": ("Served", "drivers", 0),
        "profit": ("Operator profit", words.currency, 2),
        "driver_surplus": ("Driver surplus", words.currency, 2),
        "welfare": ("Welfare", words.currency, 2),
        "peak_kw": ("Peak import", "kW", 1),
        "delivered_kwh": ("Delivered", "kWh", 0),
        "discharged_kwh": ("Discharged", "kWh", 0),
    }
    columns = {"Mechanism": "", "Operator knows": ""} | {h: unit for h, unit, _ in figures.values()}
    rows = [
        [name, _KNOWS[run.summary["knows"]]]
        + [figure(run.summary[key], digits) for key, (_, _, digits) in figures.items()]
        for name, run in runs.items()
    ]
    return table(columns, rows)


def _shares(runs: Mapping[str, Results], words: Words) -> Element:
    parts = (
        ("Operator profit", "profit", "charging"),
        ("Driver surplus", "driver_surplus", "price"),
    )
    series = [
        charts.bars(
            label,
            [run.summary[key] for run in runs.values()],
            tone,
            stack="welfare",
            barMaxWidth=56,
        )
        for label, key, tone in parts
    ]
    axes = charts.amounts(words.money_unit), charts.categories(list(runs), inverse=True)
    return chart(charts.plot(*axes, series), "Profit and driver surplus under each mechanism")


def _imports(runs: Mapping[str, Results], words: Words) -> Element:
    looks = cycle((tone, dash) for dash in ("solid", "dashed") for tone in charts.SERIES_TONES)
    series = [charts.stairs(name, run.site["grid_kw"], *next(looks)) for name, run in runs.items()]
    option = charts.plot(charts.times(words.times), charts.amounts("kW"), series)
    height = None if len(runs) <= 4 else 60 + 24 * len(runs)  # its neighbour has a bar for each
    return chart(option, "The site's import under each mechanism", height)


def _shift(title: str, run: Results, baseline: Results, words: Words) -> Element:
    before, after = (each.sessions.set_index("id")["surplus"] for each in (baseline, run))
    change = (after - before).sort_values(ascending=False, kind="stable")
    gains, losses = change[change > _NOTICEABLE], change[change < -_NOTICEABLE]
    profit, unit = run.summary["profit"] - baseline.summary["profit"], words.currency
    series = [
        charts.bars(label, side(change, 0), tone, stack="change", barCategoryGap="15%")
        for label, side, tone in (
            ("Gain", np.maximum, "price"),
            ("Loss", np.minimum, "discharging"),
        )
    ]
    drivers = charts.categories(
        list(change.index),
        axisLabel={"show": False},
        name="Drivers, from greatest gain to greatest loss",
        nameGap=8,
    )
    return card(
        f"Who gains and who loses: {title}",
        box(
            "shift",
            box(
                "tiles",
                tile("Operator", figure(profit, signed=True), unit, "in profit"),
                tile(
                    "Drivers unaffected",
                    f"{len(change) - len(gains) - len(losses):,}",
                    note="same surplus",
                ),
                tile(
                    "Drivers who gain",
                    f"{len(gains):,}",
                    note=f"{words.money(gains.sum())} in all",
                    tone="price",
                ),
                tile(
                    "Drivers who lose",
                    f"{len(losses):,}",
                    note=f"{words.money(-losses.sum())} in all",
                    tone="discharging",
                ),
            ),
            chart(
                charts.plot(
                    drivers, charts.amounts(f"Change in surplus, {words.money_unit}"), series
                ),
                "Each driver's change in surplus",
            ),
        ),
        classes="rigid",
    )
