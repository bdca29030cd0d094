"""The tables of a scenario file."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from chargemarket.domain.clock import Clock
from chargemarket.domain.settings import Settings, one_of
from chargemarket.domain.site import Assignment
from chargemarket.scenarios.arrivals import Arrivals
from chargemarket.scenarios.attributes import GENERATED_ONLY, Attributes, DriverType
from chargemarket.scenarios.building import Building
from chargemarket.scenarios.disturbances import Disturbances
from chargemarket.scenarios.hours import Hours, minutes_in
from chargemarket.scenarios.readers.rates import DemandRate
from chargemarket.scenarios.readers.source import Source, ZoneName
from chargemarket.scenarios.replay import Replay
from chargemarket.scheduling.schedulers import SCHEDULERS

FORMAT = 1
LARGEST = 1e6
"""No price, power or energy may pass this: beyond it the solver loses the small ones."""
_MOST_STEPS = 600_000
_MOST_CHARGERS = 10_000

Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]
Efficiency = Annotated[float, Field(ge=0.01, le=1)]


class Period(Settings):
    """A value that holds each day from this local time until the next period's."""

    start: time = Field(alias="from")

    @field_validator("start", mode="before")
    @classmethod
    def _on_the_minute(cls, given: Any) -> time:
        try:
            start = given if isinstance(given, time) else time.fromisoformat(given.zfill(5))
        except (AttributeError, ValueError):
            raise ValueError(f'{given!r} is not a time of day. Write it as "16:30"') from None
        if start.second or start.microsecond or start.tzinfo:
            raise ValueError('give local hours and minutes only, as in "16:30"')
        return start


class PricePeriod(Period):
    value: Number = Field(alias="price")


class PowerPeriod(Period):
    value: Number = Field(alias="kw")


def _form(value: Any) -> str:
    if isinstance(value, str | Path):
        return "<file>"
    if isinstance(value, list | tuple):
        return "<files>" if value and isinstance(value[0], str | Path) else "<list>"
    if isinstance(value, Source) or (isinstance(value, Mapping) and "file" in value):
        return "<source>"
    return "<table>" if isinstance(value, Mapping | Settings) else "<number>"


def _forms(message: str) -> Discriminator:
    return Discriminator(_form, custom_error_type="form", custom_error_message=message)


_File = (
    Annotated[Path, Tag("<file>")]
    | Annotated[tuple[Path, ...], Tag("<files>")]
    | Annotated[Source, Tag("<source>")]
)
Prices = Annotated[
    Annotated[Number, Tag("<number>")]
    | _File
    | Annotated[tuple[PricePeriod, ...], Field(min_length=1), Tag("<list>")],
    _forms('should be a number, a file, or a list like [{ from = "00:00", price = 0.2 }]'),
]
Power = Annotated[
    Annotated[Number, Tag("<number>")]
    | _File
    | Annotated[tuple[PowerPeriod, ...], Field(min_length=1), Tag("<list>")],
    _forms('should be a number, a file, or a list like [{ from = "00:00", kw = 40 }]'),
]
Load = Annotated[
    Annotated[Number, Tag("<number>")]
    | _File
    | Annotated[tuple[PowerPeriod, ...], Field(min_length=1), Tag("<list>")]
    | Annotated[Building, Tag("<table>")],
    _forms("should be a number, a file, a list of periods, or a generator's table"),
]
Sessions = Annotated[
    _File
    | Annotated[Arrivals, Tag("<table>")]
    | Annotated[tuple[dict[str, Any], ...], Tag("<list>")],
    _forms("should be a file, a list of sessions, or a generator's table"),
]


class TimeSettings(Settings):
    start: datetime = Field(description="When the run begins, on the local clock")
    timezone: ZoneName = Field("UTC", description="An IANA zone, such as Australia/Brisbane")
    days: int = Field(1, ge=1, le=3660, description="Calendar days")
    step_minutes: int = Field(15, ge=1, le=1440, description="Must divide the run")

    @field_validator("start", mode="before")
    @classmethod
    def _a_moment(cls, given: Any) -> datetime:
        try:
            start = datetime.fromisoformat(given.isoformat() if isinstance(given, date) else given)
        except (TypeError, ValueError):
            raise ValueError(f"{given!r} is not a date. Write 2025-04-07T00:00:00") from None
        if start.second or start.microsecond or not 1900 <= start.year <= 2200:
            raise ValueError("must be a whole minute in the years 1900 to 2200")
        return start

    @model_validator(mode="after")
    def _whole_steps(self) -> Self:
        clock = self.clock()
        moment = clock.start.astimezone(UTC).astimezone(clock.zone)
        if not self.start.tzinfo and moment.replace(tzinfo=None) != self.start:
            raise ValueError(f"the clocks skip {self.start} in {self.timezone}. Start at {moment}")
        minutes = round(float(clock.day_edges[-1] - clock.day_edges[0]) / 60)
        if minutes % self.step_minutes:
            raise ValueError(f"step_minutes must divide the run's {minutes} minutes. Try 15")
        if clock.steps > _MOST_STEPS:
            raise ValueError(f"the most is {_MOST_STEPS:,} steps. Use fewer days or longer steps")
        return self

    def clock(self) -> Clock:
        zone = ZoneInfo(self.timezone)
        start = self.start if self.start.tzinfo else self.start.replace(tzinfo=zone)
        return Clock(start, zone, self.days, self.step_minutes)


class ChargerSettings(Settings):
    count: int = Field(1, ge=0, le=_MOST_CHARGERS, description="How many of this kind")
    kw: Positive = Field(description="At the plug, either way")
    bidirectional: bool = Field(False, description="Whether it can discharge a car")
    efficiency: Efficiency = Field(1.0, description="Each way")
    cost_per_kwh: Amount = Field(0.0, description="The operator's cost beyond the tariff")
    controllable: bool = Field(True, description="If not, it charges at full power from arrival")

    @model_validator(mode="after")
    def _discharge_needs_control(self) -> Self:
        if self.bidirectional and not self.controllable:
            raise ValueError("a bidirectional charger must be controllable. Change one of the two")
        return self


class StorageSettings(Settings):
    kwh: Amount = Field(description="Capacity")
    kw: Positive | None = Field(None, description="Power, either way; default no limit")
    efficiency: Efficiency = Field(1.0, description="Each way")
    initial_kwh: Amount = Field(0.0, description="The level at which it starts, and ends each plan")

    @model_validator(mode="after")
    def _holds_its_charge(self) -> Self:
        if self.initial_kwh > self.kwh:
            raise ValueError(f"initial_kwh must be at most kwh ({self.kwh:g})")
        return self


class SolarScenario(Settings):
    solar: Power = Field(description="In kW")
    weight: Positive = Field(1.0, description="How likely, relative to the others")


class SiteSettings(Settings):
    import_limit_kw: Amount | None = Field(None, description="Default no limit")
    export_limit_kw: Amount = Field(0.0, description="0 forbids export")
    load: Load = Field(0.0, description="The building's own, in kW")
    solar: Power = Field(0.0, description="In kW; may be curtailed")
    solar_scenarios: tuple[SolarScenario, ...] | None = Field(
        None, max_length=100, description="If given, all that the operator knows of later solar"
    )
    storage: StorageSettings | None = Field(None, description="The site's own battery")
    chargers: tuple[ChargerSettings, ...] = Field(description="One table for each kind")

    @field_validator("chargers")
    @classmethod
    def _some(cls, kinds: tuple[ChargerSettings, ...]) -> tuple[ChargerSettings, ...]:
        if not 1 <= sum(kind.count for kind in kinds) <= _MOST_CHARGERS:
            raise ValueError(f"the counts must add up to between 1 and {_MOST_CHARGERS:,}")
        return kinds


class DemandChargeSettings(Hours):
    per_kw: Amount = Field(description="On each calendar month's peak import in these hours")
    peak_so_far_kw: Amount | None = Field(None, description="Default: the tariff's")


Demand = DemandChargeSettings | DemandRate
DemandCharges = Annotated[
    Annotated[Amount, Tag("<number>")] | Annotated[tuple[DemandChargeSettings, ...], Tag("<list>")],
    _forms('should be a number, or a list like [{ per_kw = 12, hours = "06:00-22:00" }]'),
]


class TariffSettings(Settings):
    buy: Prices = Field(description="Per kWh imported")
    buy_adder: Number = Field(0.0, description="Added to every buy price")
    sell: Prices = Field(0.0, description='Per kWh exported; "buy" is buy without its adder')
    demand_charge: DemandCharges = Field(
        0.0, description="Per kW of each calendar month's peak import, or a list with their hours"
    )
    peak_so_far_kw: Amount = Field(0.0, description="For a run that starts in mid-month")

    def demand_charges(self) -> tuple[DemandChargeSettings, ...]:
        given = self.demand_charge
        return given if isinstance(given, tuple) else (DemandChargeSettings(per_kw=given),)

    def opening_kw(self, charge: Demand) -> float:
        own_kw = charge.peak_so_far_kw if isinstance(charge, DemandChargeSettings) else None
        return self.peak_so_far_kw if own_kw is None else own_kw


class DriverSettings(Attributes):
    sessions: Sessions = Field(description="A file, a list of sessions, or a generator's table")
    types: dict[str, DriverType] = Field({}, description="A mix of named kinds of driver")

    @field_validator("types")
    @classmethod
    def _fill_the_day(cls, types: dict[str, DriverType]) -> dict[str, DriverType]:
        held = minutes_in(kind.arrival_hours for kind in types.values())
        if types and not held.all():
            hour, minute = divmod(int(held.argmin()), 60)
            raise ValueError(f"no type's arrival_hours hold {hour:02}:{minute:02}. Cover the day")
        return types

    @model_validator(mode="after")
    def _visits_are_defined_once(self) -> Self:
        if not isinstance(self.sessions, Arrivals):
            for name in GENERATED_ONLY:
                if any(getattr(each, name) is not None for each in (self, *self.types.values())):
                    raise ValueError(f"{name} is for generated arrivals only. Remove it")
            return self
        for kind in self.types.values() or [self]:
            if kind.stay_hours is None and self.stay_hours is None:
                raise ValueError("generated drivers need stay_hours. Add it")
            needs = [(t.energy_kwh, t.target_soc).count(None) for t in (kind, self)]
            if 0 in needs or needs == [2, 2]:
                raise ValueError("generated drivers need one of energy_kwh and target_soc")
            by_level = (kind if needs[0] == 1 else self).target_soc is not None
            if by_level and kind.arrival_soc is None and self.arrival_soc is None:
                raise ValueError("target_soc needs arrival_soc. Add it")
        return self


class OperatorSettings(Settings):
    scheduler: str = Field("mpc", description="Who decides each step's power")
    futures: int = Field(
        0,
        ge=0,
        le=200,
        description="Sampled for mpc; 0 plans for the cars at hand on the true load",
    )
    load_error: float = Field(
        0.05, ge=0, le=1, description="Standard deviation of a sampled load, as a share of the load"
    )
    refine: bool = Field(False, description="mpc charges early, up to the month's expected peak")
    ramp_kw: Positive | None = Field(
        None, description="The most by which plans change a car's power a step; default no limit"
    )
    assignment: Assignment = Field("two-way-first", description="Which free charger a car gets")
    tie_break: Literal["arrival", "departure", "capacity", "random"] = Field(
        "arrival", description="Who in a step goes first: earliest in, latest out, largest battery"
    )

    @field_validator("scheduler")
    @classmethod
    def _known(cls, name: str) -> str:
        return one_of(name, SCHEDULERS)


class ScenarioSettings(Settings):
    format: int = Field(FORMAT, description="The version of this layout")
    mechanism: str = Field("posted-price", description="A name, or a .py file")
    seed: int = Field(0, ge=0, lt=2**63, description="Decides every random draw")
    currency: str = Field("", max_length=20, description="A label")
    time: TimeSettings
    site: SiteSettings
    tariff: TariffSettings
    drivers: DriverSettings
    operator: OperatorSettings = OperatorSettings()
    disturbances: Disturbances = Disturbances()
    replay: Replay | None = Field(
        None, description="Singles drivers out, as an audit's counterexamples do"
    )
    mechanisms: dict[str, dict[str, Any]] = Field({}, description="Each mechanism's settings")

    @model_validator(mode="before")
    @classmethod
    def _a_known_format(cls, table: Any) -> Any:
        if isinstance(table, Mapping) and table.get("format", FORMAT) != FORMAT:
            raise ValueError(
                f"format is {table['format']!r}, and this release reads format {FORMAT}. "
                "If a later release wrote the file, upgrade chargemarket"
            )
        return table
