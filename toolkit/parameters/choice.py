"""Who asks for a service's rides, and what a calibration found."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from hyperpool.parameters.modes import Mode
from hyperpool.parameters.section import Section, listed
from hyperpool.parameters.service import Service

USUAL_SCALE = 0.2


class Choice(Section):
    model: Literal["cheapest", "all", "logit"] = Field(
        default="cheapest",
        description="Who asks for a ride: whoever gains, all because the trips are bookings, or as a logit says.",
    )
    scale: float = Field(default=USUAL_SCALE, gt=0, le=100, description="The logit's scale, per unit of money.")
    constants: dict[Mode, float] | None = Field(
        default=None, description="Each `choice.constants.MODE` is money that the logit adds to that mode's cost."
    )
    per_km: dict[Mode, float] | None = Field(
        default=None, description="Each `choice.per_km.MODE` is money that the logit adds for each km of the trip."
    )
    per_log_km: dict[Mode, float] | None = Field(
        default=None, description="Each `choice.per_log_km.MODE` is money that it adds times the logarithm of the km."
    )
    km_range: Annotated[tuple[float, ...] | None, BeforeValidator(listed)] = Field(
        default=None,
        min_length=2,
        max_length=2,
        description="The least and the most km that were fitted. Beyond them, those two terms keep their value.",
    )
    nest: float = Field(
        default=0.72,
        ge=0.05,
        le=1,
        description="Of the nest of transit and the service. Lower draws more from transit.",
    )
    uptake: float | None = Field(
        default=None,
        gt=0,
        lt=1,
        description="The share of the trips that may book which would ask, at the reference fare. `--uptake` sets it.",
    )
    uptake_base_fare: float = Field(
        default=Service().base_fare, ge=0, description="The `service.base_fare` at which the uptake holds."
    )
    uptake_fare_per_km: float = Field(
        default=Service().fare_per_km, ge=0, description="The `service.fare_per_km` at which the uptake holds."
    )
    service_constant: float | None = Field(
        default=None, description="Money that the logit adds to a ride's cost. With `none`, it is solved from `uptake`."
    )
    transit_line: Annotated[tuple[float, ...] | None, BeforeValidator(listed)] = Field(
        default=None,
        min_length=2,
        max_length=2,
        description="Transit's cost in the logit, for a trip and for each km, if only its users bring one.",
    )

    @field_validator("km_range")
    @classmethod
    def _in_order(cls, ends: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if ends and not 0 <= ends[0] <= ends[1]:
            raise ValueError("it takes the least km and then the most")
        return ends


class CalibrationRecord(Section):
    by_distance: bool = Field(
        default=True, description="Whether `calibrate` tries the logit's terms for distance, beside its constants."
    )
    generated: bool = Field(
        default=False, description="Whether the logit comes from generated trips, and so from no observation."
    )
    fitted: Annotated[tuple[str, ...] | None, BeforeValidator(listed)] = Field(
        default=None, description="The keys that `calibrate` fitted. Changing one takes it off this list."
    )
    spread: float | None = Field(
        default=None, ge=0, le=2, description="The standard deviation of the logarithm of observed over fitted drives."
    )
    drives: Literal["one factor", "by hour", "by road"] | None = Field(
        default=None, description="The model of drive times that `calibrate` kept."
    )
    hours: Annotated[tuple[int, ...] | None, BeforeValidator(listed)] = Field(
        default=None, description="The hours of the day in which the fitted drives began."
    )
    uptake_is: Literal["stated", "matched", "illustrative"] = Field(
        default="stated", description="Where the uptake comes from: `--uptake`, `--riders`, or neither."
    )
