"""Who asks for a service's rides."""

from typing import Literal

from pydantic import Field

from hyperpool.parameters.section import Section


class Choice(Section):
    model: Literal["cheapest", "all"] = Field(
        default="cheapest", description="Who asks for a ride: whoever gains, or all, because the trips are bookings."
    )
