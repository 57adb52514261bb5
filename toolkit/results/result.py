"""What a run returns."""

import html
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from hyperpool.errors import InputError
from hyperpool.loaders.networks.network import Network, as_stored
from hyperpool.loaders.trips.demand import no_dropped_rows
from hyperpool.parameters import Parameters
from hyperpool.results import folder as files
from hyperpool.results.gtfs import FEED, feed_of
from hyperpool.results.routes import Routes

if TYPE_CHECKING:
    import geopandas

_CSV = ("kpis", "rides", "stops", "travellers", "dropped")
_PARQUET = ("trips", "candidates", "candidate_travellers", "bundles", "shares")
_FOOTWAYS = "network_footways.parquet"
_RECORDED = {"id", "name", "city", "engine", "stored", "parameters", "gaps", "time_origin", "timezone", "extras"}


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """A run's tables. Times are seconds from `run["time_origin"]`, distances are metres, and ids are text."""

    run: dict[str, Any]
    kpis: pd.DataFrame
    rides: pd.DataFrame
    stops: pd.DataFrame
    travellers: pd.DataFrame
    trips: pd.DataFrame
    candidates: pd.DataFrame
    candidate_travellers: pd.DataFrame
    bundles: pd.DataFrame
    shares: pd.DataFrame
    network: Network
    dropped: pd.DataFrame = field(default_factory=no_dropped_rows)
    extras: dict[str, pd.DataFrame] = field(default_factory=dict)  # further tables, each saved as NAME.csv

    def __repr__(self) -> str:
        hours = " > ".join(f"{value:.2f}" for value in self.kpis["vehicle_hours"])
        return f"<Result: {len(self.trips):,} trips, vehicle hours {hours}>"

    def _repr_html_(self) -> str:
        from hyperpool.results import summary

        words = [summary.headline(self), *self.run.get("input_notes", ()), summary.about_the_search(self)]
        return "".join(f"<p>{html.escape(said)}</p>" for said in words if said) + summary.indicators(self).to_html()

    def geo_routes(self, level: str | None = None) -> "geopandas.GeoDataFrame":
        """Return the `rides` of a level, by default the last, each with its line along the streets."""
        import geopandas
        import shapely

        rides = self.rides[self.rides["level"] == self.level(level)]
        lines = Routes(self).lines(rides["ride"])
        return geopandas.GeoDataFrame(
            rides, geometry=[shapely.LineString(lines[ride]) for ride in rides["ride"]], crs=4326
        )

    def geo_stops(self, level: str | None = None) -> "geopandas.GeoDataFrame":
        """Return the `stops` of a level, by default the last, each with its point."""
        import geopandas

        stops = self.stops[self.stops["level"] == self.level(level)]
        return geopandas.GeoDataFrame(
            stops, geometry=geopandas.points_from_xy(*Routes(self).places(stops["node"]).T), crs=4326
        )

    @property
    def parameters(self) -> Parameters:
        return Parameters(**self.run["parameters"])

    def level(self, name: str | None = None) -> str:
        """Return the level of that name, or the last."""
        levels = self.kpis["level"].tolist()
        if name is not None and name not in levels:
            raise InputError(f"this result has no level '{name}' (it has: {', '.join(levels)})")
        return name or levels[-1]

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the result to `folder`. An earlier result there is replaced whole, and other files are left alone."""
        tables = {f"{name}.csv": getattr(self, name) for name in _CSV}
        tables |= {f"{name}.csv": table for name, table in self.extras.items()}
        tables |= {f"{name}.parquet": getattr(self, name) for name in _PARQUET}
        tables |= {"network_nodes.parquet": self.network.nodes, "network_edges.parquet": self.network.edges}
        tables |= {_FOOTWAYS: self.network.footways} if len(self.network.footways) else {}
        feed = {FEED: feed_of(self)} if len(self.extras.get("lines", ())) else {}
        files.replace(Path(folder), tables | feed, self.run | {"extras": list(self.extras)})

    @classmethod
    def open(cls, folder: str | PathLike[str]) -> "Result":
        """Read a saved result."""
        path = Path(folder)
        run = files.read_run(path)
        if "study" in run:
            raise InputError(f"{path}: holds a study; name the folder of one of its runs")
        if "comparison" in run:
            raise InputError(f"{path}: holds a comparison, and not a run")
        if lacking := _RECORDED - run.keys():
            raise InputError(f"{path / files.RUN}: is damaged; it lacks {', '.join(sorted(lacking))}")

        def read(name: str) -> pd.DataFrame:
            return files.read_table(path, name, run)

        footways = read(_FOOTWAYS) if _FOOTWAYS in run["files"] else None
        return cls(
            run={key: value for key, value in run.items() if key not in ("files", "extras")},
            network=as_stored(read("network_nodes.parquet"), read("network_edges.parquet"), footways),
            extras={name: read(f"{name}.csv") for name in run["extras"]},
            **{name: read(f"{name}.csv") for name in _CSV},
            **{name: read(f"{name}.parquet") for name in _PARQUET},
        )


ResultSource: TypeAlias = Result | str | PathLike[str]


def opened(source: ResultSource) -> Result:
    return source if isinstance(source, Result) else Result.open(source)
