"""Files that go to and come from the browser."""

import io
import zipfile
from collections.abc import Callable, Mapping
from typing import Any

from solara.components.file_download import FileDownload

from chargemarket.viz.dashboard.components import Element, box, template
from chargemarket.viz.dashboard.limits import MOST_UPLOAD_BYTES


def download(label: str, filename: str, data: Callable[[], bytes]) -> Element:
    icon = box("mdi mdi-download", tag="i", **{"aria-hidden": "true"})
    face = box("button", icon, label, tag="button")
    link: Element = FileDownload(data, filename, children=[face])  # type: ignore[no-untyped-call]
    return link


def zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def upload(
    label: str, hint: str, receive: Callable[[str, bytes, str], None], fault: str = ""
) -> Element:
    """`receive` is told a file's name, its bytes and how to read it, which a `fault` asks for."""

    def received(said: list[str], buffers: list[memoryview]) -> None:
        name, options = map(str, said)
        receive(name, bytes(buffers[0]), options)

    return _upload(
        label=label, hint=hint, fault=fault, most_bytes=MOST_UPLOAD_BYTES, event_receive=received
    )


@template("upload")
def _upload(
    label: str, hint: str, fault: str, most_bytes: int, event_receive: Any = None
) -> None: ...
