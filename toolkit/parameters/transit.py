"""Public transport: what a journey by it costs, and what a designed bus line may be."""

from pydantic import Field

from hyperpool.parameters.section import VERBATIM, Names, Section


class Transit(Section):
    base_fare: float = Field(default=1.0, ge=0, description="Fare of a journey by transit, before its distance.")
    fare_per_km: float = Field(default=0.175, ge=0, description="Fare per km on board.")
    walking: float = Field(default=2.0, gt=0, le=100, description="Weight of walking time.")
    waiting: float = Field(default=2.0, gt=0, le=100, description="Weight of waiting, before and during the journey.")
    transfer: float = Field(default=500.0, ge=0, le=86_400, description="Seconds that each transfer feels like.")
    search_window: float = Field(
        default=3600.0, ge=60, le=86_400, description="Seconds after the desired time in which a journey may start."
    )
    max_walk: float = Field(
        default=900.0, ge=0, le=7200, description="Most seconds on foot at each end of a journey from a timetable."
    )
    withdraw: Names = Field(
        default=(),
        description="The lines that no longer run, by id or short name, such as G,K. It needs `--gtfs`.",
        json_schema_extra=VERBATIM,
    )
    cost_per_hour: float = Field(default=90.0, ge=0, description="What a timetabled hour of a withdrawn line costs.")
    co2_per_km: float = Field(default=1.1, ge=0, description="Kg of CO2 for each km of a withdrawn line.")


class Lines(Section):
    stop_spacing: float = Field(default=300.0, ge=0, description="Least metres of road from a line's stop to its next.")
    seats: int | None = Field(
        default=None,
        ge=1,
        le=10_000,
        description="Most on board a line's run. By default, the run's `vehicles.capacity`.",
    )
    both_ways: bool = Field(
        default=False, description="Whether a line goes out and back, with as many runs each way, at one headway."
    )
    max_detour: float | None = Field(
        default=None, ge=1, description="Most that a direction's length may be, over the direct drive between its ends."
    )
