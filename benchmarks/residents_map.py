"""Where an extract's buildings, land use and streets put people, beside the map itself and beside a census."""

import time
import warnings

import geopandas
import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from benchmarks.measure import DATA, OUT
from benchmarks.results import check, check_least, record
from hyperpool.loaders.networks.measures import in_space
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.reading import Reading
from hyperpool.loaders.networks.sources import network_from
from hyperpool.loaders.places.land_use import residents_of_extract
from hyperpool.loaders.places.residents import Residents
from hyperpool.loaders.places.snapping import places_to_stop

BAYREUTH = DATA / "bayreuth" / "north-bayreuth.osm.gz"
PORTO_ALEGRE = DATA / "porto_alegre"
_UTM = "EPSG:32632"


def residents_map() -> None:
    """Place people in Bavarian villages and in Porto Alegre from extracts alone, and draw the villages."""
    _villages()
    _beside_a_census()


def _villages() -> None:
    """Check that homes lie in the villages. GDAL reads the land use here, so the loader does not judge itself."""
    network = network_from(BAYREUTH, Reading())
    start = time.perf_counter()
    residents = residents_of_extract(BAYREUTH, network, 12_000)
    seconds = time.perf_counter() - start
    with warnings.catch_warnings(action="ignore"):  # of rings that the extract's edge has cut
        areas = geopandas.read_file(f"/vsigzip/{BAYREUTH}", layer="multipolygons", on_invalid="ignore").to_crs(_UTM)
    junctions = geopandas.points_from_xy(network.nodes["lon"], network.nodes["lat"], crs="EPSG:4326").to_crs(_UTM)

    def share_near(places: geopandas.GeoDataFrame, weights: np.ndarray) -> float:
        near = shapely.STRtree(places.geometry).query(junctions, predicate="dwithin", distance=150)[0]
        return float(100 * weights[np.unique(near)].sum() / weights.sum())

    villages = areas[areas["landuse"] == "residential"]
    settled = areas[areas["landuse"].isin(["residential", "farmyard"]) | areas["building"].notna()]
    evenly = np.bincount(places_to_stop(network), minlength=len(junctions))
    for row, weights in (("by buildings and land use", residents.population), ("evenly over junctions", evenly)):
        record(
            f"North of Bayreuth, {row}",
            near_residential_land_per_cent=share_near(villages, weights),
            near_that_or_a_building_per_cent=share_near(settled, weights),
        )
    check_least("per cent of people within 150 m of residential land", share_near(villages, residents.population), 90)
    check_least(
        "per cent within 150 m of that, a farmyard or a building", share_near(settled, residents.population), 98
    )
    check("seconds to place them", seconds, 15)
    _draw(areas.to_crs("EPSG:4326"), network, residents)


def _draw(areas: geopandas.GeoDataFrame, network: Network, residents: Residents) -> None:
    """Draw the people and the jobs over the land use and the buildings."""
    figure = Figure(figsize=(13, 13), layout="constrained")
    axes = figure.subplots()
    colours = {"farmland": "#f4f0d5", "meadow": "#e6f2d5", "forest": "#cfe3c8", "residential": "#f6c9a0"}
    for use, colour in (colours | {"industrial": "#d9c8e8", "commercial": "#d9c8e8"}).items():
        areas[areas["landuse"] == use].plot(ax=axes, color=colour)
    geopandas.GeoSeries.from_wkt(network.edges["geometry"].dropna()).plot(ax=axes, color="#999", linewidth=0.4)
    areas[areas["building"].notna()].plot(ax=axes, color="black")
    lon = network.nodes["lon"]
    lat = network.nodes["lat"]
    axes.scatter(lon, lat, residents.population, "#d62728", alpha=0.5, linewidths=0, label="residents")
    axes.scatter(lon, lat, residents.jobs, "none", edgecolors="#1f5fb4", linewidths=0.5, label="jobs")
    axes.set(
        xlim=(lon.min(), lon.max()), ylim=(lat.min(), lat.max()), title=f"North of Bayreuth. {network.attribution}"
    )
    axes.legend()
    OUT.mkdir(parents=True, exist_ok=True)
    figure.savefig(OUT / "residents_map.png", dpi=120)
    print(f"The map is {OUT / 'residents_map.png'}")


def _beside_a_census() -> None:
    """Record how well streets alone place people: the correlation with a census, by its cells and by square km."""
    extract = PORTO_ALEGRE / "poa.osm.pbf"
    network = network_from(extract, Reading())
    cells = pd.read_csv(PORTO_ALEGRE / "hexgrid.csv")
    residents = residents_of_extract(extract, network, cells["population"].sum())
    centres = in_space(cells["lon"], cells["lat"])
    metres, cell = KDTree(centres).query(in_space(network.nodes["lon"], network.nodes["lat"]))
    inside = metres < 200  # a cell's corners
    squares = [(cells["lon"] * 96.3) // 1, (cells["lat"] * 111.2) // 1]  # km in a degree there
    for role in ("population", "jobs"):
        placed = np.bincount(cell[inside], getattr(residents, role)[inside], len(cells))
        both = pd.DataFrame({"census": cells[role].fillna(0), "placed": placed})
        record(
            f"Porto Alegre's {role}, from an extract with 19 buildings",
            correlation_by_cell=both.corr().iloc[0, 1],
            correlation_by_square_km=both.groupby(squares).sum().corr().iloc[0, 1],
        )
