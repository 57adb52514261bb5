"""A town as somebody sees it who draws a design: who and what lies in a zone, and where the trips start."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from hyperpool.appraisal.survey import Survey
from hyperpool.errors import InputError
from hyperpool.loaders.places.polygons import members_of, read_shapes

GeoJSON = dict[str, Any]
_MOST_POINTS = 3000
_SMALLEST_CELL = 100 / 111_195  # degrees of latitude


class Inside(NamedTuple):
    """What a zone holds. Trips are those of a day, with the scale, and before hours, ages or modes bar any."""

    junctions: int
    residents: float | None  # if the town's are known
    trips: float  # with both ends inside
    trips_touching: float  # with either end inside


class TownCounts:
    """Counts what an appraisal of the survey would find in any zone. Nothing in it changes, so threads may share it."""

    def __init__(self, survey: Survey) -> None:
        self._network = network = survey.network
        self._reading = survey.inputs.trips
        self._residents = None if survey.residents is None else np.asarray(survey.residents.population)
        self._places = network.nodes[["lon", "lat"]].to_numpy(float)
        self._junctions = shapely.STRtree(shapely.points(self._places))
        self.job = job = survey.job.prepared(network)
        ids = pd.Index(network.nodes["id"])
        self._ends = np.array([ids.get_indexer(job.demand.table[end]) for end in ("origin", "destination")])
        self._weight = job.scale / len(np.unique(job.demand.days))

    def inside(self, area: Path | None) -> Inside:
        """Count what lies in a file of shapes, or in the whole town."""
        is_inside = np.ones(len(self._places), bool) if area is None else self.junctions_in(area)
        ends = is_inside[self._ends]
        return Inside(
            int(is_inside.sum()),
            None if self._residents is None else float(round(self._residents[is_inside].sum())),
            float(ends.all(axis=0).sum() * self._weight),
            float(ends.any(axis=0).sum() * self._weight),
        )

    def junctions_in(self, area: Path) -> np.ndarray:
        """Mark the junctions of an area as `read_area` does. Raise for one that must have been drawn by mistake."""
        reading = self._reading
        layers = read_shapes(area, reading.crs, reading.dialect, "file of shapes")
        shapes = np.concatenate([layer.shapes for layer in layers.values()])
        shapes = shapes[~shapely.is_missing(shapes)]
        if any(reason.startswith("Self-intersection") for reason in shapely.is_valid_reason(shapely.get_parts(shapes))):
            raise InputError("The zone's outline crosses itself. Move its corners until no two sides cross.")
        holders, rows = self._junctions.query(shapes, predicate="intersects")
        is_drawn = (shapely.get_dimensions(shapes) == 2).all()
        if len(np.unique(holders)) < len(shapes) and (len(rows) or not is_drawn):  # those take their nearest junction
            rows = members_of(shapes, self._network, np.arange(len(self._places)), reading.max_snap).node
        if not len(rows):
            raise InputError(
                "The zone holds no road with a junction. Make it larger, or move it over the town's streets."
            )
        return np.bincount(rows, minlength=len(self._places)) > 0

    def demand_points(self) -> GeoJSON:
        """Return where trips start: a point with a day's `trips` for each cell of a grid, at their mean place."""
        starts = pd.DataFrame(self._places[self._ends[0]], columns=["lon", "lat"])
        flat = starts.assign(lon=starts["lon"] * np.cos(np.radians(starts["lat"].mean())))
        side = _SMALLEST_CELL
        while (cells := starts.groupby([flat["lon"] // side, flat["lat"] // side])).ngroups > _MOST_POINTS:
            side *= 1.3
        places = cells.mean().round(6).to_numpy().tolist()
        return collection(
            [
                feature({"type": "Point", "coordinates": place}, trips=float(count * self._weight))
                for place, count in zip(places, cells.size(), strict=True)
            ]
        )


def feature(geometry: GeoJSON, **properties: Any) -> GeoJSON:
    """Return a feature, whose `id` is the property of that name if it has one."""
    named = {"id": properties["id"]} if "id" in properties else {}
    return {"type": "Feature", **named, "geometry": geometry, "properties": properties}


def collection(features: list[GeoJSON]) -> GeoJSON:
    return {"type": "FeatureCollection", "features": features}
