import socket

import pytest
from ipyvue.VueTemplateWidget import Events, VueTemplate

from chargemarket.viz.dashboard.guards import OwnPagesOnly, ignore_widget_commands


@pytest.mark.parametrize("kind", ["http", "websocket"])
@pytest.mark.parametrize(
    ("headers", "names", "allowed"),
    [
        ({"host": "localhost:1"}, {"localhost"}, True),
        ({"host": "localhost:1", "origin": "http://localhost:1"}, {"localhost"}, True),
        ({"host": "localhost:1", "origin": "http://localhost:2"}, {"localhost"}, False),
        ({"host": "localhost:1", "origin": "null"}, {"localhost"}, False),
        ({"host": "other.example", "origin": "http://other.example"}, {"localhost"}, False),
        ({"host": "other.example", "origin": "http://other.example"}, None, True),
    ],
)
def test_only_the_dashboards_own_pages_are_served(kind, headers, names, allowed):
    heard = []

    async def note(*message):
        heard.append("served" if len(message) == 3 else "refused")

    pairs = [(key.encode(), value.encode()) for key, value in headers.items()]
    call = OwnPagesOnly(note, names)({"type": kind, "path": "/", "headers": pairs}, None, note)
    with pytest.raises(StopIteration):  # nothing in it waits, so it needs no event loop
        call.send(None)
    assert set(heard) == {"served" if allowed else "refused"}


def test_a_template_hears_events_but_makes_no_widgets(monkeypatch):
    monkeypatch.setattr(Events, "_handle_event", Events._handle_event)
    ignore_widget_commands()
    heard = []

    class Listener(VueTemplate):
        def vue_press(self, data):
            heard.append(data)

    widget = Listener(template="<p></p>")
    widget._handle_event(widget, {"event": "press", "data": 1}, [])
    widget._handle_event(
        widget, {"create_widget": ["ipywidgets", "Label"], "props": {}, "id": "a"}, []
    )
    assert (heard, widget._component_instances) == ([1], [])


def test_a_port_in_use_is_explained(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, errors = cli(
            "dashboard", "classroom", "--no-open", "--port", taken.getsockname()[1]
        )
    assert status == 2
    assert "choose another --port" in errors
