"""How people travel today, and what that costs them. The defaults are illustrative."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from hyperpool.parameters.section import Section, listed

Mode = Literal["taxi", "car", "car_passenger", "transit", "walk", "bike"]
MODES: tuple[Mode, ...] = get_args(Mode)
ModeList = Annotated[tuple[Mode, ...], BeforeValidator(listed)]


class Car(Section):
    per_trip: float = Field(default=2.0, ge=0, description="What a driver pays for each trip, such as parking.")
    per_km: float = Field(default=0.3, ge=0, description="What a driver pays per km.")


class Bike(Section):
    weight: float = Field(default=1.5, gt=0, description="Weight of time on a bicycle.")
    speed: float = Field(default=4.2, gt=0, description="Cycling speed in m/s, along the walkers' ways.")


class Modes(Section):
    today: Literal[Mode, "cheapest"] = Field(default="taxi", description="The mode of trips that name none.")
    open: ModeList = Field(
        default=("car", "transit", "walk", "bike"),
        min_length=1,
        description="The modes among which `cheapest` chooses.",
    )
    otherwise: Literal["taxi", "car", "car_passenger", "walk", "bike"] = Field(
        default="taxi", description="What a transit traveller with no connection is priced as."
    )
    names: dict[str, Mode] | None = Field(
        default=None, description="Each `modes.names.VALUE` gives the mode that this value of the trips' `mode` means."
    )
    car: Car = Car()
    bike: Bike = Bike()
