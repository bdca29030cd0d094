"""Arguments of the commands that read data files on their own."""

from pathlib import Path
from typing import Annotated

import typer

Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="One file, or several of a kind to join.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="FIELD=HEADER", help="Say which column holds a field."),
]
Timezone = Annotated[
    str | None, typer.Option(metavar="ZONE", help="The site's zone, such as Europe/Paris.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="How to read it: unit=Wh, where.site=Depot, and so on."
    ),
]
