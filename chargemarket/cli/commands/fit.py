import logging
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from chargemarket.cli import data_options


def command(
    files: data_options.Files,
    columns: data_options.Columns = None,
    timezone: data_options.Timezone = None,
    settings: data_options.Settings = None,
    out: Annotated[Path, typer.Option(metavar="FILE.toml", help="Write the scenario here.")] = Path(
        "fitted.toml"
    ),
) -> None:
    """Learn a generator of drivers from a log, write it as a scenario, and show how it matches."""
    from chargemarket.cli.description import match_text
    from chargemarket.cli.new_file import write_new_file
    from chargemarket.scenarios import fitting
    from chargemarket.scenarios.inspection import read_source, source_of
    from chargemarket.scenarios.overrides import parse_override

    source = source_of(files, columns or (), dict(map(parse_override, settings or ())))
    data = read_source(source, timezone, ["sessions"])
    if not (name := timezone or data.account.timezone):
        data.account.warnings.append(
            "hours and weekends are fitted in UTC, or as written if the stamps have no offset. "
            "Give the site's zone with --timezone."
        )
    for warning in [*data.account.warnings, *data.unusable]:
        logging.getLogger("chargemarket").warning(warning)
    zone = ZoneInfo(name or "UTC")
    log = fitting.Sample.of_log(data.label, data.content, zone)
    drivers = fitting.fit_drivers(log)
    trial = fitting.generated(data.label, drivers, log, zone)
    write_new_file(out, fitting.scenario_text(drivers, log, zone).encode())
    print(f"{data.label}: {len(log.arrivals):,} sessions over {len(log.days):,} days\n")
    print(
        match_text(
            fitting.figures_of(log), fitting.figures_of(trial), fitting.distances(log, trial)
        )
    )
    print(f"\nWrote {out}. Run it with: chargemarket run {out}")
