"""What a bus line may be."""

from pydantic import (
    Field,
)

from hyperpool.parameters.section import Section


class Lines(Section):
    stop_spacing: float = Field(default=300.0, ge=0, description="Least metres of road from a line's stop to its next.")
