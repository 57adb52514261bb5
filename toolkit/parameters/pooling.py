"""Which rides are searched for, chosen and kept."""

from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from hyperpool.parameters.section import Section, listed

Kind = Literal["private", "door_to_door", "stop_to_stop", "hyper", "shuttle"]
KINDS: tuple[Kind, ...] = get_args(Kind)
MOST_UNITS = 16


class Search(Section):
    max_degree: int = Field(
        default=8,
        ge=1,
        le=MOST_UNITS,
        description="Most units in a ride: travellers, or for hyper, stop-to-stop rides. Shuttles have no such limit.",
    )
    min_shuttle: int = Field(
        default=4, ge=2, le=100, description="Fewest travellers that a shuttle serves, over its whole way."
    )
    up_to: Kind = Field(default="hyper", description="Last level to compute.")
    mode: Literal["auto", "exhaustive", "guided"] = Field(
        default="auto",
        description="`auto` is exhaustive for each kind that fits the budget, and guided for the others.",
    )
    max_rides: int = Field(default=1_500_000, ge=1, description="Budget of an exhaustive search, in rides of one kind.")
    effort: Literal["quick", "normal", "thorough"] = Field(
        default="normal", description="Work given to the guided search, the local search and the solver."
    )
    prove: bool = Field(
        default=False,
        description="After the search, prove a bound against all attractive rides. It takes minutes on 2,000 trips.",
    )
    time_limit: float | None = Field(
        default=None, gt=0, description="Seconds after which the search returns the best answer so far."
    )


class Matching(Section):
    objective: Literal["vehicle_time", "traveller_cost", "profit"] = Field(
        default="vehicle_time", description="What to minimise or, for `profit`, to maximise."
    )
    cost_per_hour: float = Field(default=26.0, ge=0, description="Of an hour driven. Profit is the fares less this.")
    kinds: Annotated[tuple[Kind, ...], BeforeValidator(listed)] = Field(
        default=KINDS[1:], description="The shared services on offer. Private rides always are."
    )
    gap: float = Field(
        default=0.001,
        ge=0,
        lt=1,
        description="Relative gap at which the solver may stop. With 0 it finds the best choice of the rides found.",
    )


class Store(Section):
    rides: Literal["chosen", "best", "all"] = Field(
        default="best",
        description="Rides to keep: the chosen ones, those and each trip's ten best alternatives, or all.",
    )
    edges: Literal["searched", "all"] = Field(
        default="searched",
        description="Shareability edges to keep: those that the search used, which a large run prunes, or all.",
    )
