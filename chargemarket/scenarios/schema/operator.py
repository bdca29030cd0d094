"""The `[operator]` table."""

from typing import Literal

from pydantic import Field, field_validator

from chargemarket.domain.settings import Settings, one_of
from chargemarket.domain.site import Assignment
from chargemarket.scenarios.schema.values import Positive
from chargemarket.scheduling.schedulers import SCHEDULERS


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
