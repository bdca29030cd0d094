"""What every reader of prices or power gives, and its mean over each step of a run."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

import numpy as np

from chargemarket.domain.arrays import Floats
from chargemarket.domain.clock import Clock
from chargemarket.domain.errors import InputError
from chargemarket.scenarios.readers.file import Row

_LONGEST_GAP_HOURS = 2
# With this share of its stamps evenly spaced, a series is regular, and a longer space is a gap.
_REGULAR = 0.8


@dataclass(frozen=True, eq=False)
class Series:
    """Values over intervals `[starts, ends)` in Unix seconds, in order. Gaps may lie between."""

    label: str
    starts: Floats
    ends: Floats
    values: Floats

    def per_step(self, clock: Clock, warn: Callable[[str], None]) -> Floats:
        """The time-weighted mean of each step. Across a short gap the last value holds."""
        first, last = clock.edges[0], clock.edges[-1]
        if self.starts[0] > first or self.ends[-1] < last:
            raise InputError(
                f"{self.label} covers {_span(self.starts[0], self.ends[-1], clock)}, but the run "
                f"needs {_span(first, last, clock)}. "
                "Change time.start or time.days, or use a file that covers the run."
            )
        self._check_gaps(clock, warn)
        inside = self.starts[(self.starts > first) & (self.starts < last)]
        cuts = np.union1d(clock.edges, inside)
        held = self.values[np.searchsorted(self.starts, cuts[:-1], side="right") - 1]
        totals = np.add.reduceat(held * np.diff(cuts), np.searchsorted(cuts, clock.edges[:-1]))
        means: Floats = (totals / (60 * clock.step_minutes)).round(12)
        return means

    def _check_gaps(self, clock: Clock, warn: Callable[[str], None]) -> None:
        opens, closes = self.ends[:-1], self.starts[1:]
        met = (closes > opens) & (closes > clock.edges[0]) & (opens < clock.edges[-1])
        gaps = list(zip(opens[met], closes[met], strict=True))
        for start, end in gaps:
            if end - start > 3600 * _LONGEST_GAP_HOURS:
                raise InputError(
                    f"{self.label} has no values for {_span(start, end, clock)}. Only gaps of up "
                    f"to {_LONGEST_GAP_HOURS} hours are filled. Add the rows, or move the run."
                )
        if gaps:
            warn(
                f"{self.label}: the value before was held across {len(gaps)} short gap(s), "
                f"the first {_span(*gaps[0], clock)}."
            )


def series_from_rows(
    label: str,
    rows: Iterable[Row],
    columns: tuple[str, str],
    zone: tzinfo,
    *,
    scale: float = 1.0,
    stamped_at_end: bool = False,
) -> Series:
    """Read a column of times and one of values, in any order of rows. An empty value is a gap."""
    found = _by_time(list(rows), *columns, zone)
    if len(found) < 2 or all(value is None for value in found.values()):
        raise InputError(f"{label} needs at least two rows with values. For one, give the number.")
    stamps = np.array(sorted(found))
    values = np.array([found[stamp] for stamp in stamps.tolist()], dtype=np.float64) * scale
    spaces = np.diff(stamps)
    sizes, counts = np.unique(spaces, return_counts=True)
    lengths = np.r_[spaces[0], spaces] if stamped_at_end else np.r_[spaces, spaces[-1]]
    if counts.max() >= _REGULAR * len(spaces):
        lengths = np.minimum(lengths, sizes[counts.argmax()])
    starts, known = stamps - lengths * stamped_at_end, ~np.isnan(values)
    return Series(label, starts[known], (starts + lengths)[known], values[known])


def _by_time(rows: list[Row], when: str, what: str, zone: tzinfo) -> dict[float, float | None]:
    stamped = []
    for row in rows:
        if (moment := row.time(when)) is None:
            raise row.fault(when, "is empty. Give the time, or remove the row.")
        stamped.append((moment if moment.tzinfo else moment.replace(tzinfo=zone), row))
    if stamped and stamped[0][0] > stamped[-1][0]:
        stamped.reverse()
    found: dict[float, float | None] = {}
    for moment, row in stamped:
        stamp, value = moment.timestamp(), row.number(what)
        other = moment.replace(fold=1).timestamp()
        if other < stamp:
            if value is None:
                continue
            raise row.fault(when, f"the clocks skip this time in {zone}. Give stamps an offset.")
        if stamp in found:
            stamp = other  # the hour that comes twice when the clocks go back
        if found.setdefault(stamp, value) != value:
            raise row.fault(when, "this time is given twice, with different values. Remove one.")
    return found


def _span(start: float, end: float, clock: Clock) -> str:
    first, last = (datetime.fromtimestamp(at, UTC).astimezone(clock.zone) for at in (start, end))
    return f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"
