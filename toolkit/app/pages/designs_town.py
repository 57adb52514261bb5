"""The town and the estimator, which all tabs share, and the files of zones. Slow work runs on threads of its own."""

import asyncio
import json
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, TypeVar

from nicegui import app

from hyperpool.app.files import Files
from hyperpool.app.snapshot import Snapshot
from hyperpool.app.workspace import Workspace
from hyperpool.errors import Cancelled
from hyperpool.loaders.errors import heard
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.projects.keys import path_of
from hyperpool.projects.project import Project

if TYPE_CHECKING:
    from hyperpool.api.sketching import Estimate, Estimator, Town

T = TypeVar("T")
ZONES = "zones"
_threads = ThreadPoolExecutor(8, "designs")  # those that wait for the town must not hold up the app's own
_reading = threading.Lock()
_starting = threading.Lock()
_towns: dict[object, "Town"] = {}
_estimators: list["Estimator"] = []
_estimating: set[Future[Any]] = set()


async def off_the_loop(work: Callable[[], T]) -> T:
    return await asyncio.wrap_future(_threads.submit(work))


def town_of(project: Project) -> "Town":
    """Return the project's town, which is read again only when it has changed."""
    from hyperpool.api.sketching import Town, town_key

    with _reading:
        if (key := town_key(project)) not in _towns:
            town = Town.of(project)  # if it is refused, the last good one is kept for when the project is mended
            _towns.clear()
            _towns[key] = town
        return _towns[key]


def estimator() -> "Estimator":
    from hyperpool.api.sketching import Estimator

    with _starting:
        if not _estimators:
            _estimators.append(Estimator())
            app.on_shutdown(_estimators[0].close)
        return _estimators[0]


async def estimate(project: Project, name: str) -> "Estimate":
    """Estimate a design, which cancels any older estimate. If another tab cancels this one, it waits its turn."""
    while True:
        future = _threads.submit(lambda: estimator().estimate(project, name))
        _estimating.add(future)
        future.add_done_callback(_estimating.discard)
        with suppress(Cancelled):
            return await asyncio.wrap_future(future)
        await asyncio.sleep(0.2)
        while _estimating:
            await asyncio.sleep(0.2)


def stamps(now: Snapshot, *values: Any) -> list[tuple[int, int]]:
    """Return what changes when a file that one of these values names is changed."""
    found = []
    for value in (item for own in values for item in (own if isinstance(own, list) else [own])):
        with suppress(OSError, ValueError):
            if isinstance(value, str) and (path := path_of(value, now.project.path.parent)).is_file():
                found.append((path.stat().st_mtime_ns, path.stat().st_size))
    return found


def area_of(now: Snapshot, name: str) -> Path | None:
    area = now.get(("designs", name, "area"))
    return path_of(area, now.project.path.parent) if isinstance(area, str) else None


def outline(now: Snapshot, path: Path) -> list[Any]:
    """Return each polygon or point in a file of shapes, as a GeoJSON geometry in degrees."""
    import shapely

    from hyperpool.loaders.places.polygons import read_shapes

    crs, encoding, decimal = (now.get(("reading", name)) for name in ("crs", "encoding", "decimal"))
    with heard(silently=True):
        layers = read_shapes(path, f"EPSG:{crs}" if isinstance(crs, int) else crs, Dialect(encoding, decimal), "zone")
    parts = (part for layer in layers.values() for part in shapely.get_parts(shapely.get_parts(layer.shapes)))
    return [json.loads(shapely.to_geojson(part)) for part in parts if not part.is_empty]


def save_zone(workspace: Workspace, project: Project, name: str, polygons: list[Any]) -> str:
    """Check a drawn zone, save it in a file that no other zone has, and return its path from the folder."""
    features = [{"type": "Feature", "properties": {}, "geometry": own} for own in polygons]
    content = json.dumps({"type": "FeatureCollection", "features": features}).encode() + b"\n"
    with TemporaryDirectory() as folder:
        (trial := Path(folder) / "zone.geojson").write_bytes(content)
        town_of(project).inside(trial)
    (workspace.folder / ZONES).mkdir(exist_ok=True)
    with workspace.files.draft() as draft:
        draft.write_bytes(content)
        return f"{ZONES}/{_zones(workspace.folder).keep(draft, name.replace('.', '_') + '.geojson')}"


@cache
def _zones(folder: Path) -> Files:
    return Files(folder / ZONES)
