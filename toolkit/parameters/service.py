"""What a service of vans charges and promises."""

from typing import Literal

from pydantic import Field, field_validator

from hyperpool.parameters.modes import MODES, ModeList
from hyperpool.parameters.section import VERBATIM, Names, Section

# The `slack` at which a replay in SUMO keeps time on empty roads. The benchmark `sumo_replay` checks that it is enough.
NEEDED_SLACK = 0.05


class Service(Section):
    seats: int = Field(default=8, ge=1, le=10_000, description="Of each vehicle that `--vehicles N` makes.")
    wheelchair_places: int = Field(default=0, ge=0, le=1000, description="Of each vehicle that `--vehicles N` makes.")
    dwell: float = Field(
        default=30.0, ge=0, le=3600, description="Seconds added to every leg between two different nodes."
    )
    slack: float = Field(
        default=0.0,
        ge=0,
        le=2,
        description="The share that is added to each of a vehicle's planned drives, to speed up and to recover in. "
        "An appraisal has a default of its own.",
    )
    base_fare: float = Field(default=2.0, ge=0, description="A rider's fare, before its distance.")
    fare_per_km: float = Field(default=0.375, ge=0, description="Fare per km of the rider's own direct distance.")
    pass_fare: float = Field(default=1.0, ge=0, description="A factor on the fare of those whose `has_pass` is true.")
    min_age: float = Field(
        default=14.0, ge=0, le=120, description="Nobody whose `age` is lower may book, unless the trips are bookings."
    )
    max_delay: float | None = Field(
        default=600.0, ge=0, description="Most seconds that a rider leaves home earlier or later than desired."
    )
    max_lateness: float | None = Field(
        default=1200.0, ge=0, description="Most seconds that a rider arrives later than a direct drive would."
    )
    max_ride: float | None = Field(
        default=None, ge=0, description="Most seconds on board, to which `ride_factor` times the direct drive is added."
    )
    ride_factor: float = Field(default=0.0, ge=0, description="See `max_ride`, without which it has no effect.")
    wheelchair_dwell: float = Field(
        default=120.0, ge=0, le=3600, description="Further seconds for each wheelchair that boards or alights."
    )
    hours: str | None = Field(
        default=None,
        description="Hours of service, such as 06:00-20:00: the shift of vehicles that have none. "
        "Trips outside them may not book.",
    )
    days: float = Field(default=300.0, gt=0, le=366, description="Days of service in a year.")
    notice: float | None = Field(
        default=None,
        ge=0,
        description="Seconds before their desired time at which people ask. With `none`, all book the day before.",
    )
    dispatch: Literal["search", "insertion"] = Field(
        default="search", description="On demand, `insertion` takes each cheapest place and never rearranges a duty."
    )
    turning: bool = Field(
        default=True, description="On demand, whether a vehicle may turn off its leg at the next junction."
    )
    idle_moves: bool = Field(
        default=True,
        description="On demand and for `riders`, whether idle vehicles drive to where people were refused.",
    )
    objective: Literal["riders", "profit", "driving"] = Field(
        default="riders", description="Most riders and then least driving, most profit, or most km taken off the roads."
    )
    modes: ModeList = Field(default=MODES, min_length=1, description="Only those who use these modes today may book.")
    area_ends: Literal["both", "either"] = Field(
        default="both", description="Which ends of a trip must lie in `--area`."
    )
    hubs: Names = Field(
        default=(),
        description="The stops, by id or name, at which people change between a van and transit. It needs `--gtfs`.",
        json_schema_extra=VERBATIM,
    )
    direct: bool = Field(default=True, description="Whether people may ride from door to door, and not only by a hub.")
    feeder_fare: float = Field(default=1.0, ge=0, description="A factor on the van's fare for a ride to or from a hub.")
    transfer_time: float = Field(
        default=180.0, ge=0, le=3600, description="Least seconds at a hub between the van and the bus or train."
    )

    @field_validator("hours")
    @classmethod
    def _in_one_spelling(cls, hours: str | None) -> str | None:
        if hours is None:
            return None
        from hyperpool.loaders.trips.days import read_period, written_period

        return written_period(*read_period(hours, "it"))
