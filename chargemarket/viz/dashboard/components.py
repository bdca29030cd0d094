"""What pages are made of. Every string given to these is shown as text, never as markup."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, Literal

import ipyvue  # type: ignore[import-untyped]
import reacton.core
from solara.components.component_vue import component_vue
from solara.core import component

from chargemarket.viz.dashboard.charts import Option
from chargemarket.viz.dashboard.controls import Control
from chargemarket.viz.dashboard.jobs import Job

Element = reacton.core.Element[Any]
Child = Element | str | None
Edit = Callable[[str, str], None]
"""Told a control's key, and the text typed or the option picked."""

_FOLDER = Path(__file__).with_name("vue")


def template(name: str) -> Callable[[Callable[..., None]], Callable[..., Element]]:
    """Back a signature with `vue/NAME.vue`. An argument named `event_x` is called as `x` there."""
    return component_vue(str(_FOLDER / f"{name}.vue"), vuetify=False)


def register_parts() -> None:
    """Let this tab's templates use `vue/parts/NAME.vue` as the tag `cm-NAME`."""
    for path in sorted((_FOLDER / "parts").glob("*.vue")):
        ipyvue.register_component_from_string(f"cm-{path.stem}", path.read_text("utf-8"))


def box(classes: str, *children: Child, tag: str = "div", **attributes: Any) -> Element:
    """An element with classes from `assets/custom.css`. A child that is None is left out."""
    present = [child for child in children if child is not None]
    element: Element = ipyvue.Html.element(
        tag=tag, class_=classes, children=present, attributes=attributes
    )
    return element


def card(title: str, *children: Child, note: str | Element = "", classes: str = "") -> Element:
    """`note` stands opposite the title: a few words, or a control."""
    aside = box("note", note, tag="span") if isinstance(note, str) else note
    heading = box("", box("", title, tag="h2"), aside, tag="header")
    return box(f"card {classes}", heading, *children, tag="section")


def paragraph(words: str, classes: str = "") -> Element:
    return box(classes, words, tag="p")


def tile(label: str, figure: str, unit: str = "", note: str = "", tone: str = "") -> Element:
    """One figure, large. `tone` names a colour of the theme."""
    value = box("figure", box("", figure, tag="b"), box("unit", unit, tag="span"))
    return box(f"tile {tone}", box("label", label), value, box("note", note) if note else None)


def facts(values: Mapping[str, str]) -> Element:
    pairs = [(box("", name, tag="dt"), box("", value, tag="dd")) for name, value in values.items()]
    return box("facts", *(part for pair in pairs for part in pair), tag="dl")


def button(
    label: str, press: Callable[[], None], look: Literal["", "main", "on", "off"] = ""
) -> Element:
    """`on` and `off` are the two looks of a toggle."""
    return _button(label=label, look=look, event_press=lambda _: press())


def chart(option: Option, label: str, height: int | None = None) -> Element:
    """Without a height in pixels, it fills its card. `label` is for screen readers."""
    return _chart(option=json.dumps(option), label=label, height=height)


def table(
    columns: Mapping[str, str],
    rows: Sequence[Sequence[str]],
    *,
    marked: int | None = None,
    action: tuple[str, Callable[[int], None]] | None = None,
) -> Element:
    """`columns` maps headings to units. `action` gives each row a button, told the row's number."""
    label, act = action or ("", None)
    cells = json.dumps(rows)

    def pressed(row: Any) -> None:
        if act and row in range(len(rows)):
            act(int(row))

    return _table(
        columns=list(columns.items()), cells=cells, marked=marked, action=label, event_act=pressed
    )


def _ignore(key: str, text: str) -> None:
    """For a form that has no control of this kind."""


def form(
    controls: Sequence[Control],
    typed: Edit = _ignore,
    picked: Edit = _ignore,
    *,
    explained: bool = False,
) -> Element:
    """A control's help is its tooltip or, if `explained`, a line beneath it."""
    names = [field.name for field in fields(Control) if field.name != "takes"]
    rows = [
        {n: getattr(row, n) for n in names} | {"options": list(row.options)} for row in controls
    ]
    return _form(
        controls=json.dumps(rows),
        explained=explained,
        event_typed=lambda edit: typed(*map(str, edit)),
        event_picked=lambda edit: picked(*map(str, edit)),
    )


@component
def status(job: Job[Any]) -> Element:
    """A job's progress with a way to cancel it, or why it has no result."""
    task, share = job.progress.value
    words = {"running": task, "cancelled": "Cancelled before it finished.", "failed": job.fault}
    return _status(
        state=job.state,
        words=words.get(job.state, ""),
        share=share,
        event_cancel=lambda _: job.cancel(),
        event_restart=lambda _: job.restart(),
    )


def outcome_of(job: Job[Any], classes: str, *children: Child) -> Element:
    """A page that shows a job's value, dimmed while that is out of date."""
    return box(f"page {job.state}", status(job), box(f"content {classes}", *children))


@template("button")
def _button(label: str, look: str, event_press: Any = None) -> None: ...


@template("chart")
def _chart(option: str, label: str, height: int | None) -> None: ...


@template("table")
def _table(
    columns: Any, cells: str, marked: int | None, action: str, event_act: Any = None
) -> None: ...


@template("form")
def _form(
    controls: str, explained: bool, event_typed: Any = None, event_picked: Any = None
) -> None: ...


@template("status")
def _status(
    state: str, words: str, share: float, event_cancel: Any = None, event_restart: Any = None
) -> None: ...
