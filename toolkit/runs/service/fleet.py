"""The vehicles of a service, each with its costs."""

import re
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from hyperpool.errors import InputError
from hyperpool.loaders.files.cells import refuse
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.snapping import connected_part
from hyperpool.loaders.trips.vehicles import MOST_VEHICLES
from hyperpool.runs.job import Job

VehicleSource: TypeAlias = int | pd.DataFrame | str | PathLike[str]


def as_vehicles(source: VehicleSource) -> int | pd.DataFrame | Path:
    """Digits count vehicles, unless a file has that name."""
    if isinstance(source, str) and re.fullmatch(r"-?[0-9.]+", source.strip()) and not Path(source).exists():
        source = int(source) if re.fullmatch(r"-?[0-9]+", source.strip()) else -1
    if isinstance(source, str | PathLike | pd.DataFrame):
        return source if isinstance(source, pd.DataFrame) else Path(source)
    if isinstance(source, bool) or not isinstance(source, int | np.integer) or not 1 <= source <= MOST_VEHICLES:
        raise InputError(f"--vehicles takes a file, or a whole number from 1 to {MOST_VEHICLES:,}")
    return int(source)


def fleet_of(vehicles: int | pd.DataFrame, network: Network, job: Job) -> pd.DataFrame:
    """`vehicles` is a number to make, or what `read_vehicles` returned."""
    fleet = _made(vehicles, network, job) if isinstance(vehicles, int) else vehicles.copy()
    parameters = job.parameters
    types = pd.DataFrame({name: dict(kind) for name, kind in parameters.fleet if kind.seats}, dtype=float).T
    if types.empty:
        raise InputError("every type of vehicle has 0 seats, so a service's costs are unknown")
    types, named = types.sort_values(["seats", "per_hour"], kind="stable"), fleet["type"].notna()
    refuse(
        named & ~fleet["type"].isin(types.index), fleet["type"], "vehicles", f"is not one of {', '.join(types.index)}"
    )
    smallest = np.searchsorted(types["seats"].to_numpy(), fleet["seats"].to_numpy())
    fault = "is more than any type has, so its costs are unknown. Add a type under `fleet`, or give it a `type`"
    refuse(~named & (smallest == len(types)), fleet["seats"], "vehicles", fault)
    fleet["type"] = np.where(named, fleet["type"].astype(object), types.index[np.minimum(smallest, len(types) - 1)])
    costs = types.drop(columns="seats").fillna({"co2_per_km": parameters.vehicles.co2_per_km})
    return fleet.astype({"type": "str"}).join(costs, on="type").reset_index(drop=True)


def _made(count: int, network: Network, job: Job) -> pd.DataFrame:
    """Each stands where some trip begins. A smaller fleet with the same seed is part of a larger one."""
    origins, connected = job.demand.table["origin"], network.nodes["id"].iloc[connected_part(network)]
    origins = origins[origins.isin(connected)] if origins.isin(connected).any() else origins
    draws = np.random.default_rng([job.parameters.seed, 6]).random(count)
    fleet = pd.DataFrame({"vehicle": [f"v{number}" for number in range(1, count + 1)]}, range(1, count + 1))
    fleet["node"] = origins.to_numpy()[(draws * len(origins)).astype(int)]
    return fleet.assign(seats=job.parameters.service.seats, start=np.nan, end=np.nan, type=np.nan)
