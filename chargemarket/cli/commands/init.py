from pathlib import Path
from typing import Annotated

import typer

from chargemarket.domain.errors import InputError, suggest
from chargemarket.scenarios.presets import presets


def command(
    file: Annotated[Path, typer.Argument(help="Where to write it.")] = Path("scenario.toml"),
    preset: Annotated[str, typer.Option(metavar="NAME", help="What to start from.")] = "car-park",
) -> None:
    """Write a commented scenario to start from."""
    if preset not in presets():
        raise InputError(f"'{preset}' is not a preset. {suggest(preset, presets())}")
    if file.exists():
        raise InputError(f"{file} exists already. Name another file: chargemarket init FILE.toml")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(presets()[preset].read_bytes())
    except OSError as error:
        raise InputError(f"{file} cannot be written: {error.strerror}. Name another.") from None
    print(f"Wrote {file}. Run it with: chargemarket run {file}")
