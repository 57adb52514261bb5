"""The vehicles of a service, each with its costs."""

import re
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.inputs.job import Job
from hyperpool.inputs.speeds import check_the_depots
from hyperpool.loaders.files.cells import refuse
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.area import Area
from hyperpool.loaders.places.snapping import connected_part
from hyperpool.loaders.trips.days import on_each_day, read_period
from hyperpool.loaders.trips.times import as_clock, run_seconds
from hyperpool.loaders.trips.vehicles import MOST_VEHICLES, OWN_TYPE
from hyperpool.parameters import Parameters
from hyperpool.requests import VehicleSource


def as_vehicles(source: VehicleSource, withdraws: bool = False) -> int | pd.DataFrame | Path:
    """Return a count of vehicles, their table or its path. Digits are a count, unless a file has that name.

    A run that `withdraws` lines may have no vehicles, and then shows the cut alone.
    """
    if isinstance(source, str) and re.fullmatch(r"-?[0-9.]+", source.strip()) and not Path(source).exists():
        source = int(source) if re.fullmatch(r"-?[0-9]+", source.strip()) else -1
    if isinstance(source, str | PathLike | pd.DataFrame):
        return source if isinstance(source, pd.DataFrame) else Path(source)
    least = 0 if withdraws else 1
    if isinstance(source, bool) or not isinstance(source, int | np.integer) or not least <= source <= MOST_VEHICLES:
        raise InputError(
            f"--vehicles takes a file, or a whole number from 1 to {MOST_VEHICLES:,}. With transit.withdraw, 0 shows "
            "the cut alone."
        )
    return int(source)


def fleet_of(vehicles: int | pd.DataFrame, network: Network, job: Job, homes: pd.Series) -> pd.DataFrame:
    """Return a row for each shift. `vehicles` is what `read_vehicles` returned, or how many to make at the `homes`."""
    fleet = _made(vehicles, network, job, homes) if isinstance(vehicles, int) else vehicles
    check_the_depots(fleet, network, job.parameters.network)
    return _in_shifts(with_rates(fleet, job.parameters), job)


def about_types(vehicles: int | pd.DataFrame, parameters: Parameters) -> list[str]:
    if isinstance(vehicles, int) or OWN_TYPE not in vehicles:
        return []
    if not (unknown := sorted(set(vehicles["type"].dropna()) - set(dict(parameters.fleet)))):
        return []
    return [
        f"The vehicles' own types ({', '.join(unknown[:8])}) have no costs under `fleet`, so each vehicle takes those "
        "of the smallest type that seats as many. To add a type, set its seats, per_hour and per_km under `fleet`."
    ]


def with_rates(fleet: pd.DataFrame, parameters: Parameters) -> pd.DataFrame:
    """Give each vehicle its type, and that type's costs."""
    fleet = fleet.copy()
    types = pd.DataFrame({name: dict(kind) for name, kind in parameters.fleet if kind.seats}, dtype=float).T
    if types.empty:
        raise InputError("every type of vehicle has 0 seats, so a service's costs are unknown")
    types = types.sort_values(["seats", "per_hour"], kind="stable")
    named = fleet["type"].notna()
    unknown = named & ~fleet["type"].isin(types.index)
    if OWN_TYPE in fleet:
        fleet = fleet.drop(columns=OWN_TYPE)
        named = named & ~unknown
    else:
        fault = f"is not one of {', '.join(types.index)}. Add it under `fleet`, or leave the column out"
        refuse(unknown, fleet["type"], "vehicles", fault)
    smallest = np.searchsorted(types["seats"].to_numpy(), fleet["seats"].to_numpy())
    fault = "is more than any type has, so its costs are unknown. Add a type under `fleet`, or give it a `type`"
    refuse(~named & (smallest == len(types)), fleet["seats"], "vehicles", fault)
    fleet["type"] = np.where(named, fleet["type"].astype(object), types.index[np.minimum(smallest, len(types) - 1)])
    costs = types.drop(columns="seats").fillna({"co2_per_km": parameters.vehicles.co2_per_km})
    return fleet.astype({"type": "str"}).join(costs, on="type").reset_index(drop=True)


def _in_shifts(fleet: pd.DataFrame, job: Job) -> pd.DataFrame:
    """Return a row for each shift, with a `vehicle` of its own. One with no shift works `service.hours` each day."""
    if not (hours := job.parameters.service.hours):
        return _named_apart(fleet)
    demand = job.demand
    bare = fleet["start"].isna() & fleet["end"].isna()
    periods = on_each_day(demand.clock, *read_period(hours), demand.is_one_day)
    daily = run_seconds(periods, demand.time_origin, demand.timezone)
    shifts = fleet.loc[fleet.index.repeat(np.where(bare, len(daily), 1))].copy()
    shifts.loc[bare[shifts.index].to_numpy(), ["start", "end"]] = np.tile(daily, (bare.sum(), 1))
    return _named_apart(shifts.reset_index(drop=True))


def _named_apart(shifts: pd.DataFrame) -> pd.DataFrame:
    """Return the shifts with a name each, and the vehicle that has several as their `shift_of`."""
    if not (several := shifts["vehicle"].duplicated(keep=False)).any():
        return shifts
    names = shifts["vehicle"]
    mark = "/"
    while names.str.contains(mark, regex=False).any():  # so that no shift takes another vehicle's name
        mark += "/"
    numbers = (shifts.groupby("vehicle").cumcount() + 1).astype("str")
    return shifts.assign(vehicle=names.mask(several, names + mark + numbers), shift_of=names)


def likely_depots(trips: pd.DataFrame, may_book: pd.Series, area: Area | None) -> pd.Series:
    """Return where the trips that may book begin, or failing that end, inside the area."""
    for nodes in (trips["origin"][may_book], trips["destination"][may_book], trips["origin"]):
        if len(nodes := nodes[nodes.isin(area.nodes)] if area else nodes):
            return nodes
    return pd.Series(sorted(area.nodes if area else ()), dtype="str")


def _made(count: int, network: Network, job: Job, homes: pd.Series) -> pd.DataFrame:
    """Return so many vehicles, placed at the `homes`. A smaller fleet with the same seed is part of a larger one."""
    connected = homes.isin(network.nodes["id"].iloc[connected_part(network)])
    origins = homes[connected] if connected.any() else homes
    draws = np.random.default_rng([job.parameters.seed, 6]).random(count)
    fleet = pd.DataFrame(
        {"vehicle": [f"v{number}" for number in range(1, count + 1)]}, range(1, count + 1), dtype="str"
    )
    fleet["node"] = origins.iloc[(draws * len(origins)).astype(int)].set_axis(fleet.index)
    service = job.parameters.service
    fleet = fleet.assign(seats=service.seats, start=np.nan, end=np.nan, type=np.nan)
    return fleet.assign(wheelchair_places=service.wheelchair_places) if service.wheelchair_places else fleet


def note_the_wheelchairs(fleet: pd.DataFrame, trips: pd.DataFrame, context: RunContext) -> None:
    if "wheelchairs" in trips and (count := (trips["wheelchairs"] > np.max(fleet.get("wheelchair_places", 0))).sum()):
        context.note(
            f"{count:,} of {len(trips):,} trips have more wheelchairs than any vehicle has places, so they cannot "
            "ride. Give the fleet a column wheelchair_places, or set service.wheelchair_places for --vehicles N."
        )


def note_the_shifts(fleet: pd.DataFrame, trips: pd.DataFrame, context: RunContext) -> None:
    first = trips["time"].min()
    last = trips["time"].max()
    if count := ((fleet["start"] > last + 3600) | (fleet["end"] < first)).sum():
        context.note(
            f"The shifts of {count:,} of {len(fleet):,} vehicles miss the trips, which run from {as_clock(first)} to "
            f"{as_clock(last)}. Write shifts as the trips' times are written, or as 08:00."
        )
    starts = fleet["start"].fillna(-np.inf).sort_values()
    ends = fleet["end"].fillna(np.inf).sort_values()
    on_duty = np.searchsorted(starts, trips["time"], "right") - np.searchsorted(ends, trips["time"], "left")
    if not count and (outside := (on_duty == 0).sum()):
        context.note(
            f"{outside:,} of the {len(trips):,} trips that may book lie outside every shift, and count as turned away "
            "if they find no vehicle. Set service.hours if they may not book then."
        )
