"""What the server refuses to hear from a browser."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose


@dataclass(frozen=True)
class OwnPagesOnly:
    """Refuses a call from another site's page, or under a name that is not among `names`.

    Listening on loopback is not enough: any page that the user visits may call a loopback address.
    """

    app: ASGIApp
    names: Collection[str] | None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self.app
        if scope["type"] != "lifespan" and not self._allows(HTTPConnection(scope)):
            refusal = PlainTextResponse("Open the address that the dashboard printed.", 403)
            app = refusal if scope["type"] == "http" else WebSocketClose()
        await app(scope, receive, send)

    def _allows(self, connection: HTTPConnection) -> bool:
        origin, host = connection.headers.get("origin"), connection.headers.get("host")
        own_page = origin is None or origin.partition("://")[2] == host
        return own_page and (self.names is None or connection.url.hostname in self.names)


def ignore_widget_commands() -> None:
    """Let only events through. ipyvue would also import and call whatever a message names."""
    from ipyvue.VueTemplateWidget import Events  # type: ignore[import-untyped]

    handle = Events._handle_event

    def events_only(self: Any, widget: Any, content: dict[str, Any], buffers: Any) -> None:
        if content.keys() <= {"event", "data"}:
            handle(self, widget, content, buffers)

    Events._handle_event = events_only
