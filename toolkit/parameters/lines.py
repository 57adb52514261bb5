"""What a bus line may be."""

from pydantic import (
    Field,
)

from hyperpool.parameters.section import Section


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
