"""The app's folder, which is its whole state. All that is here may block, so pages call it on a thread."""

import json
import threading
from collections.abc import Callable
from pathlib import Path

from hyperpool.app.files import HIDDEN, PROJECT, Files
from hyperpool.app.jobs import Jobs
from hyperpool.app.snapshot import Snapshot
from hyperpool.errors import HyperpoolError, InputError
from hyperpool.loaders.errors import heard
from hyperpool.loaders.files.dialect import Dialect
from hyperpool.loaders.networks.folders import EDGE_FILES, NODE_FILES, table_in, tables_folder
from hyperpool.loaders.networks.network import Network
from hyperpool.loaders.networks.reading import Reading
from hyperpool.loaders.networks.sources import network_from
from hyperpool.loaders.places.projections import scenario_crs
from hyperpool.parameters import as_typed
from hyperpool.projects.document import Key
from hyperpool.projects.keys import path_of
from hyperpool.projects.project import Project

Edit = Callable[[Project], object]
_OF_THE_ROADS = ("crs", "encoding", "decimal", "length_unit")  # the keys of [reading] that bear on a network


class Conflict(HyperpoolError):
    """What an edit would change has been changed by somebody else, since the page last showed it."""


class Workspace:
    def __init__(self, folder: Path, upload_limit: int) -> None:
        self.folder = folder.resolve()
        self.upload_limit = upload_limit
        self.files = Files(self.folder)
        self.jobs = Jobs(self.folder, self.folder / HIDDEN / "jobs")
        self._path = self.folder / PROJECT
        self._editing = threading.RLock()
        self._latest: tuple[object, Snapshot] | None = None
        self._loading = threading.RLock()
        self._network: tuple[object, Network] | None = None
        self._roads: tuple[Network, bytes] | None = None

    def read(self) -> Snapshot:
        """Return the project as it is now. While its file is unchanged and sound, that is the same object."""
        with self._editing:
            try:
                content: object = self._path.read_bytes()
            except OSError as error:
                content = error.errno
            old = self._latest[1] if self._latest and self._latest[0] == content else None
            if old and not old.faults:
                return old
            new = self._open()
            complaints = new.complaints
            if old and complaints == old.complaints:
                return old  # a file that was missing might have come, but none has
            new.parameters()  # worked out here, and not on the event loop
            self._latest = (content, new)
            return new

    def change(self, edit: Edit, seen: Snapshot | None = None, *, allow_faults: bool = False) -> Snapshot:
        """Apply an edit to the file as it is now, save it at once, and return the new project.

        It is refused if it changes a key that is no longer as it was `seen`, or if it brings a fault.
        """
        with self._editing:
            before = self._open()
            if before.broken:
                raise InputError(f"Nothing was saved, because the project must be mended first. {before.broken}")
            after = self._open()
            known = after.project._document.text
            if known != before.project._document.text:
                raise Conflict(f"{PROJECT} is being changed elsewhere, so nothing was saved. Try again.")
            try:
                edit(after.project)
            except KeyError as error:
                raise Conflict(f"{error.args[0]} was removed elsewhere, so nothing was saved.") from error
            edited = _differences(before, after)
            if seen is not None:
                _refuse_unseen(edited, seen, before)
            if not allow_faults:
                _refuse_faults(edited, before, after)
            if after.project._document.text != known:
                after.project.save()
            return self.read()

    def roads_version(self, snapshot: Snapshot) -> object:
        """Return a value that changes whenever the project's roads do, or the way in which they are read."""
        city = snapshot.city
        paths = [city] if isinstance(city, Path) else []
        if isinstance(city, Path) and city.is_dir():
            tables = (table_in(tables_folder(city), names) for names in (NODE_FILES, EDGE_FILES))
            paths = [Path(table) for table in tables if table]
        stamps = [(path.stat().st_mtime_ns, path.stat().st_size) for path in paths if path.exists()]
        return city, stamps, [snapshot.get(("reading", name)) for name in _OF_THE_ROADS]

    def network(self) -> Network:
        """Return the project's roads, which are read once. Only a stored city starts Neo4j."""
        with self._loading:
            snapshot = self.read()
            version = self.roads_version(snapshot)
            if self._network is None or self._network[0] != version:
                with heard(silently=True):  # the network keeps its own notes
                    self._network = (version, self._read_network(snapshot))
            return self._network[1]

    def forget_network(self) -> None:
        """Have the roads read again, as is needed once a stored city was replaced."""
        self._network = None

    def roads(self) -> bytes:
        """Return the JSON that the town's map is drawn from."""
        from hyperpool.report.city import city_data
        from hyperpool.results.routes import Routes

        with self._loading:
            network = self.network()
            if self._roads is None or self._roads[0] is not network:
                self._roads = (network, json.dumps(city_data(Routes(network)), separators=(",", ":")).encode())
            return self._roads[1]

    def _open(self) -> Snapshot:
        try:
            return Snapshot(Project.open(self._path) if self._path.exists() else Project.new(self._path))
        except (HyperpoolError, OSError) as error:
            return Snapshot(Project.new(self._path), str(error))

    def _read_network(self, snapshot: Snapshot) -> Network:
        faults = (snapshot.faults.get(key) for key in [("city",), *(("reading", name) for name in _OF_THE_ROADS)])
        if fault := snapshot.broken or next(filter(None, faults), ""):
            raise InputError(fault)
        if (city := snapshot.city) is None:
            raise InputError("The project has no roads yet. Choose them on the page Town.")
        if isinstance(city, str):
            from hyperpool.context import RunContext
            from hyperpool.inputs.sources import open_city

            return open_city(city, RunContext())
        crs, encoding, decimal, unit = (snapshot.get(("reading", name)) for name in _OF_THE_ROADS)
        trips, stops = (snapshot.get(name) for name in ("trips", "stops"))
        beside = [path_of(own, self.folder) if isinstance(own, str) else None for own in (trips, stops)]
        crs = f"EPSG:{crs}" if isinstance(crs, int) else crs or scenario_crs([beside[0], city, beside[1]])
        return network_from(city, Reading(None, crs, Dialect(encoding, decimal), unit))


def _differences(old: Snapshot, new: Snapshot) -> list[Key]:
    return [key for key in old.values | new.values if old.values.get(key) != new.values.get(key)]


def _refuse_unseen(edited: list[Key], seen: Snapshot, now: Snapshot) -> None:
    advice = "so your change was not saved. Make it again if you still want it."
    for key in edited:
        if key[0] == "designs" and len(key) > 1 and key[1] in seen.designs and key[1] not in now.designs:
            raise Conflict(f"The design '{key[1]}' was removed or renamed elsewhere, {advice}")
        old, new = (None if own.values.get(key) == {} else own.values.get(key) for own in (seen, now))
        if old != new:
            what = "removed" if new is None else f"set to {as_typed(new)}"
            raise Conflict(f"{'.'.join(key)} was {what} elsewhere, {advice}")


def _refuse_faults(edited: list[Key], before: Snapshot, after: Snapshot) -> None:
    """A fault elsewhere is let through if the edit mends another, which may only have hidden it."""
    mends = bool(before.faults.keys() - after.faults.keys())
    for key, words in after.faults.items():
        is_own = any(own[: len(key)] == key for own in edited)
        if words != before.faults.get(key) and (is_own or not mends):
            raise InputError(words)
