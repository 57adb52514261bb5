"""Where a town comes from: the demo, a stored city or one's own files. All that is here may block."""

import re
import shutil
from itertools import count
from pathlib import Path, PurePosixPath

from hyperpool.app.files import PROJECT
from hyperpool.app.workspace import Workspace
from hyperpool.errors import HyperpoolError, InputError
from hyperpool.loaders.files.archives import TABLES
from hyperpool.loaders.files.formats import GIS_FILES
from hyperpool.loaders.files.text import PACKED
from hyperpool.loaders.networks.folders import EDGE_FILES, NODE_FILES, table_in
from hyperpool.projects.document import leaves
from hyperpool.projects.keys import names_a_file, path_of
from hyperpool.projects.project import Project

_NETWORKS = (".pbf", ".osm", ".graphml", ".xml", ".json", ".zip", ".parquet", ".geoparquet", *GIS_FILES, *PACKED)
ROADS = tuple(dict.fromkeys((*_NETWORKS, *TABLES, ".dbf", ".shx", ".prj", ".cpg", ".info")))
_NUMBER = re.compile(r"-\d+(?=\.)")  # which an upload gains if its name is taken


def road_choices(workspace: Workspace) -> list[str]:
    """Return the files and the folders of tables that may be networks."""
    tables = (PurePosixPath(name) for name in workspace.files.listed(TABLES))
    folders = [str(table.parent) for table in tables if _stem(table.name) in EDGE_FILES]
    return list(dict.fromkeys([*folders, *workspace.files.listed(_NETWORKS)]))


def city_of(folder: Path, names: list[str]) -> str:
    """Return the `city` for some files: a single network, a pair of tables, or a shapefile with its companions."""
    plain = {_NUMBER.sub("", name): name for name in names}
    stems = {_stem(name) for name in plain if name.lower().endswith(TABLES)}
    has_nodes, has_edges = (not stems.isdisjoint(own) for own in (NODE_FILES, EDGE_FILES))
    if len(names) == 1 and not (has_nodes or has_edges):
        return names[0]
    shapes = [name for name in plain if name.lower().endswith(".shp")]
    if not (has_nodes or has_edges or len(shapes) == 1):
        raise InputError("Choose one file of roads, or nodes.csv with edges.csv, or the files of one shapefile.")
    is_renamed = list(plain) != names
    is_whole = not is_renamed and table_in(folder, NODE_FILES) and table_in(folder, EDGE_FILES)
    if has_nodes != has_edges and not is_whole:
        raise InputError("Roads as tables need both nodes.csv and edges.csv. Upload the two together.")
    place = folder
    if is_renamed or (has_nodes and has_edges):  # a folder of their own, in which no other table passes for theirs
        (place := _free(folder, "roads")).mkdir()
        for name, saved in plain.items():
            shutil.copyfile(folder / saved, place / name)
    return (place if has_nodes or has_edges else place / shapes[0]).relative_to(folder).as_posix()


def add_the_demo(project: Project) -> None:
    """Write the demo's files into a new sub-folder, and give its town and designs to a project that has none."""
    from hyperpool.demo.folder import write_town

    if taken := [key for key in ("city", "trips", "residents", "population", "gtfs", "designs") if key in project]:
        raise InputError(f"The demo would replace this project's {taken[0]}. Start the app in an empty folder for it.")
    demo = Project.open(write_town(_free(project.path.parent, "demo-town")))
    home = demo.path.parent
    for key, value in leaves(demo._document.content):
        items = value if isinstance(value, list) else [value]
        moved = [path_of(item, home) if names_a_file(key, item, home) else item for item in items]
        if key not in project:
            project[key] = moved if isinstance(value, list) else moved[0]


def start_again(workspace: Workspace, project: Project) -> None:
    """Empty the project, having kept a copy of it beside itself."""
    workspace.files.add("project-earlier.toml", (workspace.folder / PROJECT).read_bytes())
    for key in [key for key in project._document.content if key != "format"]:
        project[(key,)] = None


def stored_cities() -> dict[str, str]:
    """Return a label for each stored city by its name. This starts Neo4j, unless it has never held anything."""
    from hyperpool.server import neo4j
    from hyperpool.store.database import Database

    if not neo4j.may_hold_data():
        return {}
    try:
        with Database() as database:
            found = database.run("cities/list")
    except (HyperpoolError, OSError) as error:
        raise HyperpoolError(
            f"The stored cities cannot be listed: {error}\nRun `hyperpool db status` in a terminal to see why, and "
            "try again. The demo's town and your own files need no Neo4j."
        ) from error
    return {city["name"]: f"{city['name']} ({city['junctions']:,} junctions)" for city in found}


def _stem(name: str) -> str:
    return name.lower().partition(".")[0]


def _free(folder: Path, name: str) -> Path:
    return next(path for n in count(1) if not (path := folder / f"{name}{f'-{n}' * (n > 1)}").exists())
