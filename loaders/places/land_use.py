"""Residents, jobs, schools and errands placed by the buildings and land use of an OpenStreetMap extract.

People are spread in proportion to the floor area of homes. A building's own tags say what it is for, and the land
that it stands on decides for the many that have none. Where buildings are not mapped, residential land stands in for
them, and where that is not mapped either, residential streets do. Every weight here is illustrative.
"""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files.archives import unzipped
from hyperpool.loaders.files.shapes import from_text
from hyperpool.loaders.files.text import open_bytes
from hyperpool.loaders.networks.extracts import read_features
from hyperpool.loaders.networks.measures import EARTH_RADIUS
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.residents import REACH, Residents
from hyperpool.loaders.places.snapping import places_to_stop


def _by_tag(**uses: str) -> dict[str, str]:
    """Return the use of each of a tag's values, given the values of each use with spaces between them."""
    return {value: use for use, values in uses.items() for value in values.split()}


_KEYS = ("building", "landuse", "amenity", "shop", "office", "craft", "leisure", "highway")
_DETAILS = ("building:levels", "height", "addr:housenumber")
_UNTYPED = ("yes", "building", "true", "1")
_BUILDINGS = _by_tag(  # any other type, such as a barn, a garage or a church, has neither homes nor jobs
    home="house detached semidetached_house semi terrace residential apartments bungalow farm dormitory "
    "static_caravan houseboat stilt_house",
    industry="industrial warehouse factory manufacture hangar",
    office="commercial office civic public government hospital school kindergarten college university hotel",
    retail="retail supermarket kiosk",
)
_LAND = _by_tag(
    home="residential",
    farm="farmyard",
    industry="industrial port depot",
    office="commercial institutional education",
    retail="retail",
    open="farmland farm meadow forest orchard vineyard grass",
    unused="allotments cemetery garages landfill quarry railway greenhouse_horticulture military recreation_ground",
)
_CAMPUSES = ("school", "kindergarten", "college", "university", "hospital")  # amenities whose grounds are a land use
_AMENITY_ERRANDS = {  # against 1 for a shop
    **dict.fromkeys(("restaurant", "cafe", "fast_food", "pub", "bar", "biergarten", "bank", "post_office"), 1),
    **dict.fromkeys(("pharmacy", "doctors", "dentist", "veterinary", "fuel", "place_of_worship", "library"), 1),
    **dict.fromkeys(("townhall", "community_centre", "clinic", "cinema", "theatre", "marketplace"), 2),
    "hospital": 10,
}
_SHOP_ERRANDS = {"supermarket": 5, "department_store": 10, "mall": 20, "vacant": 0, "no": 0, "": 0}
_LEISURE_ERRANDS = {"sports_centre": 2, "fitness_centre": 1}
_PUPILS = {"school": 300, "kindergarten": 50, "college": 300, "university": 300}
_FLOOR_PER_JOB = {"industry": 100, "office": 30, "retail": 50}  # m²
_RETAIL_FLOOR_PER_SHOP = 500  # m²
_JOBS_PER_SHOP = 3
_JOBS_PER_PUPIL = 0.1
_JOBS_AT_HOMES = 0.03  # for each resident
# What a town has at least, for each resident. Whatever the map lacks of that is spread like the residents.
_LEAST = {"jobs": 0.2, "schools": 0.05, "shops": 0.003}

_SMALLEST_HOME = 40  # m² of ground; a smaller building without a type is a shed or a garage
_LARGEST_HOUSE = 500  # m² of ground, for a building of which neither tags nor land say anything
_FARMHOUSE = 300  # m² of floor in a farmyard, however large its barns are
_BESIDE = 60  # metres from a house to its street, or to its neighbours
_BUILT_DEPTH = 150  # metres from a street, within which homes are assumed where no building is mapped
_BUILT_SHARE = 0.15  # of built-up land, that buildings cover
_MAPPED_SHARE = 0.03  # land with less cover than this has buildings that are not mapped
_FLOOR_PER_METRE = 20  # m² of homes along a residential street
_COVERED = 100  # metres from a street, within which mapped homes or workplaces account for it
_MOST_BARE_STREETS = 0.2  # the share of residential streets that may lack those, in a map that is taken as complete
_STEP = 40  # metres between the points that stand for land or for a street
_SAME_SCHOOL = 100  # metres
_DETOUR = 150  # metres by which a junction of a building's own street may be farther than the nearest of all


class _Sites(NamedTuple):
    """Points in metres, and an amount at each."""

    points: np.ndarray
    amounts: np.ndarray


def residents_of_extract(path: Path, network: Network, population: float) -> Residents:
    """Return `population` people, and the places that they go to, spread over the network by what the extract maps.

    Notes say how much rests on land use or streets for want of buildings, and which destinations are too few to use.
    """
    if not (math.isfinite(population) and population > 0):
        raise InputError(f"--population must be a number above 0, not {population:g}")
    streets = _Streets(network)
    tags, shapes = _features(path)
    shapes = streets.in_metres(shapes)
    land = _land(tags, shapes)
    buildings = _buildings(tags, shapes, land, streets)
    floors = pd.concat([buildings.assign(source="buildings"), _unbuilt_land(land, buildings).assign(source="land")])
    floors = floors[floors["floor"] > 0]
    along = _bare_streets(shapes[tags["highway"].isin(["residential", "living_street"])], floors, land)
    homes = pd.concat([floors[floors["use"] == "home"], along.assign(source="streets")])
    if homes.empty:
        raise InputError(
            f"{path.name}: has no homes, residential land or residential streets by which to place people. "
            "Use a full extract, or give a grid or census areas with --residents."
        )
    people = _people(homes, population, streets, path.name)
    pupils = _schools(tags, shapes)
    errands = _errands(tags, shapes)
    work = floors[floors["use"].isin(list(_FLOOR_PER_JOB))]
    retail = floors[floors["use"] == "retail"]
    firms = shapely.centroid(shapes[(tags["office"] != "") | (tags["craft"] != "")])
    mapped = {
        "jobs": streets.gather(
            _Sites(work["point"].to_numpy(), (work["floor"] / work["use"].map(_FLOOR_PER_JOB)).to_numpy(float)),
            _Sites(errands.points, errands.amounts * _JOBS_PER_SHOP),
            _Sites(firms, np.full(len(firms), _JOBS_PER_SHOP)),
            _Sites(pupils.points, pupils.amounts * _JOBS_PER_PUPIL),
        ),
        "schools": streets.gather(pupils),
        "shops": streets.gather(
            errands, _Sites(retail["point"].to_numpy(), retail["floor"].to_numpy(float) / _RETAIL_FLOOR_PER_SHOP)
        ),
    }
    return _topped_up(people, mapped, path.name)


class _Streets:
    """The network's streets on which a car can stop, in a plane whose units are metres."""

    def __init__(self, network: Network) -> None:
        degrees = network.nodes[["lon", "lat"]].to_numpy()
        self._scale = np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(np.median(degrees[:, 1]))), 1])
        self._junctions = shapely.points(degrees * self._scale)
        self._rows = places_to_stop(network)
        edges = network.edges
        ends = np.column_stack([pd.Index(network.nodes["id"]).get_indexer(edges[end]) for end in ("u", "v")])
        usable = np.isin(ends, self._rows).all(axis=1) & np.asarray(edges.get("walkable", True))
        self._ends = ends[usable]
        lines = shapely.linestrings(degrees[self._ends])
        if "geometry" in edges:
            drawn = from_text(edges["geometry"][usable])
            lines = np.where(shapely.get_num_points(drawn) > 1, drawn, lines)
        self.lines = self.in_metres(lines)
        self._streets = shapely.STRtree(self.lines)
        self._stops = shapely.STRtree(self._junctions[self._rows])

    def in_metres(self, shapes: np.ndarray) -> np.ndarray:
        """Return shapes in degrees as shapes in this plane."""
        return shapely.transform(shapes, lambda points: points * self._scale)

    def junctions(self, points: np.ndarray) -> np.ndarray:
        """Return the row of each point's junction, or -1 if no street is within `REACH`.

        It is the nearer end of the nearest street, unless that is much farther away than some other junction.
        """
        found = np.full(len(points), -1)
        near, street = self._streets.query_nearest(points, max_distance=REACH, all_matches=False)
        ends = self._ends[street]
        metres = shapely.distance(self._junctions[ends], points[near, None])
        (_, stop), least = self._stops.query_nearest(points[near], all_matches=False, return_distance=True)
        own = ends[np.arange(len(ends)), metres.argmin(axis=1)]
        found[near] = np.where(metres.min(axis=1) <= least + _DETOUR, own, self._rows[stop])
        return found

    def gather(self, *sites: _Sites) -> np.ndarray:
        """Return the sum of the sites' amounts at each node."""
        rows = self.junctions(np.concatenate([some.points for some in sites]))
        return self.sum_at(rows, np.concatenate([some.amounts for some in sites]))

    def sum_at(self, rows: np.ndarray, amounts: np.ndarray) -> np.ndarray:
        """Return the sum of the amounts at each node, without those whose row is -1."""
        return np.bincount(rows[rows >= 0], amounts[rows >= 0], len(self._junctions)).astype(float)


def _features(path: Path) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the tags and the valid shapes of all that may tell where people live or go."""
    with unzipped(path, lambda file: bool({".osm", ".pbf"} & set(file.suffixes)), "extract") as file:
        if not file.is_file() or not _is_extract(file):
            raise InputError(
                f"{path.name}: is no OpenStreetMap extract in PBF or XML, which --population needs for its buildings. "
                "With another network, give a grid or census areas with --residents."
            )
        tags, shapes = read_features(file, _KEYS, _DETAILS)
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken])
    return tags, shapes


def _is_extract(path: Path) -> bool:
    with open_bytes(path) as file:
        opening = file.read(4096)
    return b"OSMHeader" in opening or b"<osm" in opening


def _near(points: np.ndarray, others: np.ndarray, metres: float) -> np.ndarray:
    """Mark the points that have one of the other shapes within `metres`."""
    found = shapely.STRtree(others).query_nearest(points, max_distance=metres, all_matches=False)[0]
    return np.isin(np.arange(len(points)), found)


def _land(tags: pd.DataFrame, shapes: np.ndarray) -> pd.DataFrame:
    """Return the `shape`, `area` and `use` of each piece of land whose use is known, the smallest first."""
    is_campus = tags["amenity"].isin(_CAMPUSES) & (tags["building"] == "")
    use = tags["landuse"].map(_LAND).astype(object).mask(is_campus, "office")
    land = pd.DataFrame({"shape": shapes, "area": shapely.area(shapes), "use": use, "is_campus": is_campus})
    return land[land["use"].notna() & (land["area"] > 0)].sort_values("area", kind="stable", ignore_index=True)


def _plots(points: np.ndarray, land: pd.DataFrame) -> np.ndarray:
    """Return the row of the smallest piece of land that holds each point, or `len(land)` if none does."""
    plot, point = shapely.STRtree(points).query(land["shape"].to_numpy(), predicate="intersects")
    plots = np.full(len(points), len(land))
    np.minimum.at(plots, point, plot)
    return plots


def _buildings(tags: pd.DataFrame, shapes: np.ndarray, land: pd.DataFrame, streets: _Streets) -> pd.DataFrame:
    """Return each building's `point`, `plot` of land, `use`, and its m² of `ground` and of `floor` in that use."""
    is_building = ~tags["building"].isin(["", "no"]).to_numpy() & (shapely.area(shapes) > 0)
    tags = tags[is_building]
    points = shapely.centroid(shapes[is_building])
    ground = shapely.area(shapes[is_building])
    plot = _plots(points, land)
    around = np.r_[land["use"].to_numpy(object), ["unknown"]][plot]
    untyped = tags["building"].isin(_UNTYPED).to_numpy()
    has_address = (tags["addr:housenumber"] != "").to_numpy()
    is_business = (tags[["amenity", "shop", "office", "craft", "leisure"]] != "").any(axis=1).to_numpy()
    levels = _number(tags["building:levels"]).fillna((_number(tags["height"]) / 3).round()).clip(1, 100).to_numpy()

    use = np.where(untyped, around, tags["building"].map(_BUILDINGS).to_numpy(object, na_value="unused"))
    use[untyped & (ground < _SMALLEST_HOME) & ~has_address] = "unused"
    use[untyped & is_business & ~(levels > 2) & np.isin(use, ["home", "farm", "open", "unknown"])] = "unused"
    use[np.isin(use, ["open", "unknown"]) & has_address] = "home"
    # A house on unmapped land stands by a street and among others. A barn in a field does not.
    doubtful = np.flatnonzero((use == "unknown") & ((ground <= _LARGEST_HOUSE) | (levels > 2)))
    first, _ = shapely.STRtree(points).query(points[doubtful], predicate="dwithin", distance=_BESIDE)
    has_neighbours = np.bincount(first, minlength=len(doubtful)) > 2
    use[doubtful[has_neighbours & _near(points[doubtful], streets.lines, _BESIDE)]] = "home"

    usual = np.where(tags["building"] == "apartments", 4, np.where(np.isin(use, ["home", "office"]), 2, 1))
    floor = ground * np.where(np.isnan(levels), usual, levels)
    is_farm = use == "farm"
    has_house = np.isin(plot, plot[use == "home"])
    yard = np.bincount(plot, floor * is_farm)[plot]
    floor[is_farm] *= (np.minimum(_FARMHOUSE / np.maximum(yard, 1), 1) * ~has_house)[is_farm]
    use[is_farm] = "home"
    return pd.DataFrame({"point": points, "plot": plot, "use": use, "ground": ground, "floor": floor})


def _number(cells: pd.Series) -> pd.Series:
    """Return the number in each tag, which may be in metres, or NaN."""
    return pd.to_numeric(cells.str.replace(",", ".").str.removesuffix("m").str.strip(), errors="coerce").astype(float)


def _unbuilt_land(land: pd.DataFrame, buildings: pd.DataFrame) -> pd.DataFrame:
    """Return the `point`, `use` and `floor` of stand-ins for the buildings on built-up land that has hardly any."""
    covered = np.bincount(buildings["plot"], buildings["ground"], len(land) + 1)[:-1]
    is_built_up = land["use"].isin(["home", "farm", *_FLOOR_PER_JOB]) & ~land["is_campus"]
    parts = [pd.DataFrame({"point": np.array([], object), "plot": np.array([], int), "ground": np.array([], float)})]
    for plot in np.flatnonzero(is_built_up & (covered < _MAPPED_SHARE * land["area"])):
        shape = land["shape"][plot]
        west, south, east, north = shape.bounds
        step = max(_STEP, math.sqrt((east - west) * (north - south)) / 300)
        x, y = np.meshgrid(np.arange(west + step / 2, east, step), np.arange(south + step / 2, north, step))
        inside = shapely.contains_xy(shape, x, y)
        points = shapely.points(x[inside], y[inside]) if inside.any() else np.array([shape.point_on_surface()])
        ground = (_BUILT_SHARE * shape.area - covered[plot]) / len(points)
        parts.append(pd.DataFrame({"point": points, "plot": plot, "ground": ground}))
    sites = pd.concat(parts, ignore_index=True)
    sites = sites[_plots(sites["point"].to_numpy(), land) == sites["plot"]]  # not in a cemetery within the town
    use = land["use"].to_numpy(object)[sites["plot"]]
    floor = sites["ground"] * np.where(np.isin(use, ["home", "office"]), 2, 1)
    floor = floor.mask(use == "farm", _FARMHOUSE / sites.groupby("plot")["plot"].transform("size"))
    return sites.assign(use=np.where(use == "farm", "home", use), floor=floor)


def _bare_streets(lines: np.ndarray, floors: pd.DataFrame, land: pd.DataFrame) -> pd.DataFrame:
    """Return the `point` and `floor` of stand-ins for homes along the residential streets beside which none is mapped.

    If only a few streets are so, the map is taken to be right that nobody lives there.
    """
    lines = lines[shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING]
    pieces = np.ceil(shapely.length(lines) / _STEP).astype(int)
    line = np.repeat(np.arange(len(lines)), pieces)
    along = (np.arange(len(line)) - (pieces.cumsum() - pieces)[line] + 0.5) / pieces[line]
    points = shapely.line_interpolate_point(lines[line], along, normalized=True)
    metres = shapely.length(lines)[line] / pieces[line]
    used = floors["point"][floors["use"].isin(["home", *_FLOOR_PER_JOB])].to_numpy()
    unused = land["shape"][land["use"] == "unused"].to_numpy()
    bare = ~_near(points, used, _COVERED) & ~_near(points, unused, 1)
    bare &= metres[bare].sum() > _MOST_BARE_STREETS * metres.sum()
    return pd.DataFrame({"point": points[bare], "floor": metres[bare] * _FLOOR_PER_METRE})


def _people(homes: pd.DataFrame, population: float, streets: _Streets, what: str) -> np.ndarray:
    """Return the people at each node, in proportion to the floor area of its homes, and note what placed them."""
    rows = streets.junctions(homes["point"].to_numpy())
    # Land and streets that run on past the extract's edge would otherwise crowd its last junction.
    is_guessed = (homes["source"] != "buildings").to_numpy()
    rows[is_guessed & ~_near(homes["point"].to_numpy(), streets.lines, _BUILT_DEPTH)] = -1
    floor = homes["floor"].to_numpy(float)
    if not (rows >= 0).any():
        raise InputError(f"{what}: all of its homes lie off the map. Is it another city's?")
    if (far := floor[rows < 0].sum() / floor.sum()) >= 0.005:
        warn(
            f"{what}: {far:.0%} of its homes are too far from the connected roads, and are left out. "
            f"All {population:,.0f} people live in the others."
        )
    shares = homes[rows >= 0].groupby("source")["floor"].sum() / floor[rows >= 0].sum()
    reasons = {
        "land": "by residential land on which few or no buildings are mapped",
        "streets": "evenly along residential streets beside which no homes or land use are mapped",
    }
    if said := [
        f"{shares[source]:.0%} {reason}" for source, reason in reasons.items() if shares.get(source, 0) >= 0.005
    ]:
        warn(
            f"{what}: buildings place {shares.get('buildings', 0):.0%} of the people. The rest are placed more "
            f"roughly: {', and '.join(said)}. A census grid, given with --residents, is better."
        )
    people = streets.sum_at(rows, floor)
    return people * population / people.sum()


def _schools(tags: pd.DataFrame, shapes: np.ndarray) -> _Sites:
    """Return the schools with their pupils. One that is mapped as grounds, buildings and a point counts once."""
    kind = tags["amenity"].where(tags["amenity"] != "", tags["building"])
    rows = np.flatnonzero(kind.isin(list(_PUPILS)))
    rows = rows[np.argsort(-shapely.area(shapes[rows]), kind="stable")]
    kinds = kind.to_numpy(object)[rows]
    one, other = shapely.STRtree(shapes[rows]).query(shapes[rows], predicate="dwithin", distance=_SAME_SCHOOL)
    rows = np.delete(rows, one[(other < one) & (kinds[one] == kinds[other])])
    return _Sites(shapely.centroid(shapes[rows]), kind.iloc[rows].map(_PUPILS).to_numpy(float))


def _errands(tags: pd.DataFrame, shapes: np.ndarray) -> _Sites:
    """Return the shops and other places that people visit, each weighted against a small shop."""
    weights = np.maximum.reduce(
        [
            tags["shop"].map(_SHOP_ERRANDS).to_numpy(float, na_value=1),
            tags["amenity"].map(_AMENITY_ERRANDS).to_numpy(float, na_value=0),
            tags["leisure"].map(_LEISURE_ERRANDS).to_numpy(float, na_value=0),
        ]
    )
    return _Sites(shapely.centroid(shapes[weights > 0]), weights[weights > 0])


def _topped_up(people: np.ndarray, mapped: dict[str, np.ndarray], what: str) -> Residents:
    """Return the residents with their destinations. What the map lacks of those is spread like the people.

    Otherwise a whole city would shop at the three kiosks that somebody happened to map. A kind of destination counts
    as known if at least half of it is mapped.
    """
    filled = {}
    known = ["population"]
    notes = []
    for role, amounts in mapped.items():
        lacking = max(_LEAST[role] - amounts.sum() / people.sum(), 0)
        filled[role] = amounts + people * max(lacking, _JOBS_AT_HOMES if role == "jobs" else 0)
        if lacking <= _LEAST[role] / 2:
            known.append(role)
        if lacking >= 0.005 * _LEAST[role]:
            notes.append(f"{lacking / _LEAST[role]:.0%} of the {role}")
    if notes:
        listed = " and ".join(", ".join(notes).rsplit(", ", 1))
        warn(f"{what}: maps too few destinations for its people, so {listed} are spread like the residents.")
    return Residents(people, filled["jobs"], filled["schools"], filled["shops"], tuple(known))
