"""Where on the earth a service lies."""

import numpy as np
import pandas as pd
import shapely

from hyperpool.errors import InputError
from hyperpool.loaders.files.projection import is_too_wide_for_degrees
from hyperpool.results.service.result import ServiceResult

_OPEN_SEA = 1  # degrees around longitude and latitude 0, where made-up towns are put and no real one lies


def check_the_positions(service: ServiceResult, to: str, *, must_be_real: bool) -> None:
    """Raise if the junctions' positions are no town's degrees. A made-up town passes, unless it `must_be_real`."""
    points = service.network.nodes[["lon", "lat"]].to_numpy()
    if is_too_wide_for_degrees(*points.T):
        cause = "are spread over too many degrees for one town"
    elif not np.ptp(points, axis=0).any():
        cause = "all lie in one place"
    elif must_be_real and (np.abs(np.median(points, axis=0)) < _OPEN_SEA).all():
        cause = "lie in the open sea, around longitude and latitude 0"
    else:
        return
    raise InputError(
        f"--to {to} needs real longitudes and latitudes, and the junctions of '{service.record.name}' {cause}. "
        "Run the service on a network that has them, or name its projection with --crs."
    )


def area_of(service: ServiceResult) -> shapely.Geometry:
    """Return the area of a service that has one. Beside polygons, it may hold single junctions."""
    return shapely.from_geojson(service.area)


def nodes_in_the_area(service: ServiceResult) -> pd.Series:
    """Return the ids of the junctions within the area of a service that has one."""
    nodes = service.network.nodes
    tree = shapely.STRtree(shapely.points(nodes[["lon", "lat"]].to_numpy()))
    return nodes["id"].iloc[np.unique(tree.query(shapely.get_parts(area_of(service)), "intersects")[1])]
