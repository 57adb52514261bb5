"""Residents, jobs, schools and shops from points, a grid or census areas, spread over the network's junctions."""

import re
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hyperpool.loaders.errors import InputError, warn
from hyperpool.loaders.files.cells import missing, parse_numbers, refuse
from hyperpool.loaders.files.dialect import UNSETTLED, Dialect
from hyperpool.loaders.files.headers import key
from hyperpool.loaders.files.projection import on_the_globe
from hyperpool.loaders.files.tables import listing
from hyperpool.loaders.networks.measures import EARTH_RADIUS, in_space
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.places.snapping import Snapper

REACH = 1000  # metres between a place and its junctions
_LONG_WALK = 500  # metres to a junction, beyond which a note counts the people
_CELL_RADIUS = 0.75  # of a grid's spacing; a square cell's corners are at 0.71
_NAMES = {  # each role's columns, ours first. A year may follow any of them.
    "population": (
        *("population", "pop", "residents", "inhabitants", "people", "persons", "total_population", "total_pop"),
        *("tot_pop", "pop_total", "pop_tot", "population_total", "tot_p", "einwohner", "einwohnerzahl", "habitants"),
        *("habitantes", "población", "poblacion", "população", "populacao", "popolazione", "abitanti", "inwoners"),
        "aantal_inwoners",
    ),
    "jobs": (
        *("jobs", "employment", "employees", "total_jobs", "total_employment", "tot_emp", "workplaces"),
        *("arbeitsplätze", "arbeitsplaetze", "emplois", "empleos", "empregos", "banen"),
    ),
    "schools": ("schools", "school_places", "enrolment", "enrollment", "schulen", "écoles", "escuelas", "escolas"),
    "shops": ("shops", "retail", "stores", "geschäfte", "commerces", "comercios", "winkels"),
}
_MAY_BE_PEOPLE = r".*(pop|resid|einw|habit|inwon|pers|people).*|ind|ew|total|count|value|obsvalue|sum|n|z|dn|weight"


class Residents(NamedTuple):
    """Where people live and go. Each array has an entry for each node, above 0 only where a car can stop."""

    population: np.ndarray
    jobs: np.ndarray
    schools: np.ndarray  # pupils' places, or any other weight
    shops: np.ndarray  # a weight for all other errands
    known: tuple[str, ...]  # those of the four that the source gave; the others are stand-ins


def read_residents(
    source: Path | pd.DataFrame,
    network: Network,
    crs: str | None = None,
    dialect: Dialect = UNSETTLED,
    columns: Mapping[str, str] = MappingProxyType({}),
) -> Residents:
    """Return the counts in a file of points or polygons, each shared equally among the junctions of its place.

    `columns` names the column of any of the four roles. Places far from every road are left out, with a note.
    """
    what = source.name if isinstance(source, Path) else "residents"
    table, shapes = _places(source, crs, dialect, columns, what)
    found = {role: name for role in _NAMES if (name := _column(table, role, columns, what))}
    counts = pd.DataFrame({role: _counts(table[name], dialect, what) for role, name in found.items()})
    if not counts["population"].any():
        raise InputError(f"{what}: nobody lives here, as its column '{found['population']}' has no count above 0")
    if blank := missing(table[found["population"]]).sum():
        warn(f"{what}: {blank:,} of {len(table):,} places have no count of people, and are taken to have none.")
    shapes, counts = _one_row_a_shape(shapes, counts, what)
    snapper = Snapper(network)
    place, node = _junctions_of(shapes, network, snapper)
    _account_for_the_rest(shapes, counts, place, network, snapper, what)
    _warn_of_crowded_edges(shapes, counts["population"].to_numpy(), place, node, network, snapper, what)
    spread = {role: shared_out(counts[role].to_numpy(), place, node, network) for role in found}
    return _with_stand_ins(spread, what)


def _with_stand_ins(counts: Mapping[str, np.ndarray], what: str) -> Residents:
    """Return the `counts` by role, with a stand-in and a note for each role that is absent or all zeros.

    Jobs and schools follow the residents. Errands follow residents and jobs, half each.
    """
    known = {role: counts[role] for role in _NAMES if role in counts and counts[role].any()}
    people = known["population"]
    jobs = known.get("jobs", people.copy())
    errands = (people + jobs * people.sum() / jobs.sum()) / 2
    if lacking := [role for role in _NAMES if role not in known]:
        names = " or ".join(", ".join(lacking).rsplit(", ", 1))
        guide = "the residents and jobs" if lacking == ["shops"] else "the residents"
        if "jobs" in known and len(lacking) > 1:
            guide += ", and half of the shops like the jobs"
        remedy = f"If a column holds them, name it with --column {lacking[0]}=NAME"
        warn(f"{what}: has no {names} on the map, so they are spread like {guide}. {remedy}.")
    return Residents(people, jobs, known.get("schools", people.copy()), known.get("shops", errands), tuple(known))


def junctions_around(lon: np.ndarray, lat: np.ndarray, snapper: Snapper, radius: float) -> np.ndarray:
    """Return pairs of a point's place and a node's row, as two rows.

    A point takes the junctions within `radius` metres to which no other point is nearer. It also takes its own nearest
    junction, if that is within `REACH`.
    """
    nearest, metres = snapper.nearest(lon, lat)
    near = metres <= REACH
    metres, owners = KDTree(in_space(lon, lat)).query(snapper.points[snapper.rows])
    pairs = np.r_[np.c_[owners, snapper.rows][metres <= radius], np.c_[np.flatnonzero(near), nearest[near]]]
    return np.unique(pairs, axis=0).T


def shared_out(amounts: np.ndarray, place: np.ndarray, node: np.ndarray, network: Network) -> np.ndarray:
    """Return what each node gets if every place shares its amount equally among the nodes that it is paired with."""
    return np.bincount(node, amounts[place] / np.bincount(place)[place], len(network.nodes))


def _places(
    source: Path | pd.DataFrame, crs: str | None, dialect: Dialect, columns: Mapping[str, str], what: str
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the table and the shapes of the one layer that has a column of people."""
    from hyperpool.loaders.places.polygons import read_shapes

    if unknown := [role for role in columns if role not in _NAMES]:
        raise InputError(f"--column {unknown[0]} is no role in a file of residents. Those are: {', '.join(_NAMES)}")
    expected = [*columns.values(), *(name for names in _NAMES.values() for name in names)]
    layers = read_shapes(source, crs, dialect, "file of residents", expected)
    peopled = [name for name, layer in layers.items() if _candidates(layer.table, "population", columns)]
    if len(peopled) > 1:
        raise InputError(
            f"{what}: its layers {' and '.join(peopled)} each have a column of people, who may be the same. Save the "
            "one that is meant as a file of its own, or name a column that only it has with --column population=NAME."
        )
    if not peopled:
        raise _no_people(pd.concat([layer.table[:0] for layer in layers.values()]), columns, what)
    if len(layers) > 1:
        warn(f"{what}: only its layer {peopled[0]} is read, as no other has a column of people.")
    return layers[peopled[0]]


def _no_people(table: pd.DataFrame, columns: Mapping[str, str], what: str) -> InputError:
    """Return the refusal of a table that has no column of people, which names any that may be one."""
    found = f"(found: {listing(table) or 'only positions'})"
    if "population" in columns:
        return InputError(f"{what}: has no column '{columns['population']}' for --column population {found}")
    advice = "Call it population, or name it with --column population=NAME"
    if likely := [name for name in table if re.fullmatch(_MAY_BE_PEOPLE, key(name))]:
        advice = f"If '{likely[0]}' counts all residents, and is no density, pass --column population={likely[0]}"
    return InputError(f"{what}: has no column of people. {advice} {found}")


def _candidates(table: pd.DataFrame, role: str, columns: Mapping[str, str]) -> list[str]:
    """Return the columns that may have the role: the user's, or else ours, or else those with its other names."""
    if role in columns:
        return [name for name in table if key(name) == key(columns[role])]
    free = [name for name in table if key(name) not in map(key, columns.values())]
    # A shapefile cuts names to ten letters.
    usual = {key(spelling) for name in _NAMES[role] for spelling in (name, name[:10])}
    ours = [name for name in free if key(name) == role]
    return ours or [name for name in free if re.sub(r"(19|20)[0-9]{2}$", "", key(name)) in usual]


def _column(table: pd.DataFrame, role: str, columns: Mapping[str, str], what: str) -> str | None:
    """Return the name of the role's column, or None if there is none. Raise if there are several."""
    names = _candidates(table, role, columns)
    if len(names) > 1:
        raise InputError(f"{what}: {' and '.join(names)} may each be the {role}. Pass --column {role}=NAME")
    if role in columns and not names:
        raise InputError(f"{what}: has no column '{columns[role]}' for --column {role} (found: {listing(table)})")
    return names[0] if names else None


def _counts(cells: pd.Series, dialect: Dialect, what: str) -> pd.Series:
    """Return a column's counts, with 0 for an empty cell. Raise for one that is negative or no number."""
    counts = parse_numbers(cells, what, dialect)
    remedy = "If it is a census's code for a secret or empty cell, replace it with 0 or an estimate"
    refuse(counts.isna() & ~missing(cells), cells, what, f"is not a number. {remedy}")
    refuse(counts < 0, cells, what, f"is negative. {remedy}")
    return counts.fillna(0)


def _one_row_a_shape(shapes: np.ndarray, counts: pd.DataFrame, what: str) -> tuple[np.ndarray, pd.DataFrame]:
    """Return the distinct shapes and the sums of their counts. Rows without a shape are left out, with a note."""
    import shapely

    placed = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    if not counts["population"][placed].any():
        raise InputError(f"{what}: no place with people has a position that can be read. Is --crs right?")
    if counts[~placed].any(axis=None):
        people = counts["population"][~placed].sum()
        rows = f"{(~placed).sum():,} of {len(placed):,} rows"
        warn(f"{what}: {rows}, with {people:,.0f} people, have no position, and are left out.")
    shapes = shapes[placed]
    counts = counts[placed]
    codes, _ = pd.factorize(shapely.to_wkb(shapes))
    first = np.unique(codes, return_index=True)[1]
    if repeated := (np.bincount(codes, counts["population"] > 0) > 1).sum():
        warn(f"{what}: {repeated:,} places have people in several rows, which are added up.")
    return shapes[first], counts.groupby(codes).sum()


def _centres(shapes: np.ndarray) -> np.ndarray:
    """Return the longitudes and the latitudes of the shapes' centres, as two rows."""
    import shapely

    return shapely.bounds(shapely.centroid(shapes))[:, :2].T


def _junctions_of(shapes: np.ndarray, network: Network, snapper: Snapper) -> np.ndarray:
    """Return pairs of a shape's place and a node's row, as two rows. A shape far from every road is in no pair.

    A polygon takes the junctions in it. A point stands for a cell as wide as the points usually lie apart, because
    grids often list only the cells in which somebody lives. A place that holds no junction takes the nearest.
    """
    import shapely

    from hyperpool.loaders.places.polygons import members_of

    lon, lat = _centres(shapes)
    usable = on_the_globe(lon, lat)
    is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
    pairs = np.zeros((2, 0), int)
    if len(points := np.flatnonzero(usable & is_point)):
        centres = in_space(lon[points], lat[points])
        spacing = np.median(KDTree(centres).query(centres, k=2)[0][:, 1])
        place, node = junctions_around(lon[points], lat[points], snapper, min(_CELL_RADIUS * spacing, REACH))
        pairs = np.array([points[place], node])
    if len(rest := np.setdiff1d(np.flatnonzero(usable), pairs[0])):  # a point may still lie beside a long road
        members = members_of(shapes[rest], network, snapper.rows, REACH)
        pairs = np.c_[pairs, np.array([rest[members.shape], members.node])]
    return pairs


def _account_for_the_rest(
    shapes: np.ndarray, counts: pd.DataFrame, place: np.ndarray, network: Network, snapper: Snapper, what: str
) -> None:
    """Note the people and jobs of the shapes that have no junction. Raise if that is everybody."""
    far = ~np.isin(np.arange(len(shapes)), place)
    people = counts["population"]
    if not people[~far].any():
        lon, lat = _centres(shapes[people > 0])
        here = network.nodes[["lon", "lat"]].median()
        if not on_the_globe(lon, lat).all():
            cause = "Its positions are not degrees: name their projection with --crs."
        elif (snapper.nearest(lat, lon)[1] <= REACH).any():
            cause = "Its longitudes and latitudes seem to be swapped."
        else:
            cause = (
                f"They are around {np.median(lon):.3f}, {np.median(lat):.3f}, and the roads around {here['lon']:.3f}, "
                f"{here['lat']:.3f}. Is it another city's, or is --crs wrong?"
            )
        raise InputError(f"{what}: all {people.sum():,.0f} residents lie off the map. {cause}")
    lost = [
        f"{counts[role][far].sum():,.0f} of {counts[role].sum():,.0f} {'people' if role == 'population' else role}"
        for role in counts
        if counts[role][far].any()
    ]
    if lost:
        listed = " and ".join(", ".join(lost).rsplit(", ", 1))
        warn(f"{what}: {listed} are over {REACH:,} m from a road, and are left out.")


def _warn_of_crowded_edges(
    shapes: np.ndarray,
    people: np.ndarray,
    place: np.ndarray,
    node: np.ndarray,
    network: Network,
    snapper: Snapper,
    what: str,
) -> None:
    """Note the people who were moved far to reach a junction, as those beyond the edge of a map are."""
    import shapely

    kept = np.unique(place)
    is_area = shapely.area(shapes[kept]) > 0
    metres = np.full(len(shapes), np.inf)
    np.minimum.at(metres, place, np.linalg.norm(in_space(*_centres(shapes[place])) - snapper.points[node], axis=1))
    positions = network.nodes[["lon", "lat"]].to_numpy()
    metres[place[shapely.intersects_xy(shapes[place], *positions[node].T)]] = 0
    if (moved := people[kept][metres[kept] > _LONG_WALK].sum()) >= 1:
        warn(f"{what}: {moved:,.0f} people live over {_LONG_WALK} m from a junction, and are put at the nearest.")
    areas = kept[is_area]
    outline = shapely.multipoints(positions[snapper.rows]).convex_hull.buffer(np.degrees(REACH / EARTH_RADIUS))
    whole = shapely.make_valid(shapes[areas])
    beyond = areas[shapely.area(shapely.intersection(whole, outline)) < shapely.area(whole) / 2]
    if people[beyond].sum() >= 1:
        warn(
            f"{what}: {len(beyond):,} areas, with {people[beyond].sum():,.0f} people, lie mostly off the map. All of "
            "those are put on the part that is on it, which may be too many. Use smaller areas or a larger network."
        )
