"""What the app shows while a design is drawn: the town, the counts in a zone, and a first estimate. None is public.

Every call but `warm` blocks, and any thread may make it.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from hyperpool.appraisal.sketch import Estimate
from hyperpool.appraisal.survey import Survey
from hyperpool.appraisal.town import GeoJSON, Inside, TownCounts
from hyperpool.appraisal.town_transit import Transit, transit_in
from hyperpool.context import RunContext
from hyperpool.errors import HyperpoolError, InputError
from hyperpool.kinds.estimator import EstimatingProcess, Order
from hyperpool.loaders.errors import heard
from hyperpool.parameters import flatten
from hyperpool.projects.document import Document, Key, leaves, normalised
from hyperpool.projects.keys import names_a_file, path_of
from hyperpool.projects.project import Project
from hyperpool.projects.reading import Overrides, ProjectReader
from hyperpool.requests import AppraisalRequest
from hyperpool.timetables.journeys import TripsToRoute
from hyperpool.timetables.sources import timetable_for

__all__ = ["Estimate", "Estimator", "Inside", "Town", "Transit", "town_key"]

_OF_THE_VANS = ("service", "fleet", "search")  # the sections of parameters on which no town and no fit depends
_NOT_OF_THE_TOWN: tuple[Key, ...] = (
    *((name,) for name in ("designs", "title", "draws", "districts", "uptake", "serve")),
    *(("parameters", section) for section in _OF_THE_VANS),
)


def town_key(project: Project) -> str:
    """Return a text that changes when the project's town must be read again. It has keys and the stamps of files."""
    folder = project.path.parent
    facts = [repr(folder)]
    for key, value in leaves(project._document.content):
        if _is_of_the_town(key):
            items = value if isinstance(value, list) else [value]
            paths = [path_of(item, folder) for item in items if names_a_file(key, item, folder)]
            facts.append(repr((normalised(key), value, [_stamps(path) for path in paths])))
    return "\n".join(sorted(facts))


class Town:
    """A project's roads, trips, residents and timetable, as an appraisal reads them."""

    def __init__(self, request: AppraisalRequest) -> None:
        self._source = request.transit
        self._survey = Survey(replace(request, rules=()), RunContext())  # rules change no count, and would need Neo4j
        self._counts = TownCounts(self._survey)
        self._lock = threading.Lock()
        self._transit: Transit | None = None

    @classmethod
    def of(cls, project: Project) -> Self:
        """Read the town. The project's designs play no part, and it need have none."""
        with _reading():
            return cls(_request_for_the_town(project._document))

    def inside(self, area: Path | None) -> Inside:
        """Count what lies in a file of shapes, or else in the whole town. Raise for a zone that cannot be meant."""
        with _reading():
            return self._counts.inside(None if area is None else Path(area))

    def demand_points(self) -> GeoJSON:
        """Return where the trips start, as at most a few thousand points with a day's `trips` each."""
        return self._counts.demand_points()

    def transit(self) -> Transit | None:
        """Return the stops that can be hubs and the lines that can be withdrawn, or None without a timetable.

        The timetable is read at the first call, so that a fault in it does not keep the counts from being shown.
        """
        with self._lock, _reading():
            if self._transit is None:
                job, network = self._counts.job, self._survey.network
                trips = job.demand.table
                wanted = TripsToRoute(trips, pd.Series(np.nan, trips.index), network, **job.clock)
                timetable = timetable_for(self._source, wanted, RunContext(), self._survey.inputs.trips.crs)
                self._transit = None if timetable is None else transit_in(timetable, network)
            return self._transit


class Estimator:
    """Makes first estimates in a process of its own, which keeps the town warm. It writes nothing in the project."""

    def __init__(self) -> None:
        self._process = EstimatingProcess()

    def warm(self, project: Project) -> None:
        """Begin to read and fit the town, and to settle the uptake. Return at once; faults wait for `estimate`."""
        project = Project._of(project._document, None)  # as it is now

        def tell() -> None:
            with suppress(HyperpoolError):
                order = _order(project, None)
                with suppress(HyperpoolError):
                    order = _order(project, _first_with_vans(project._document))
                self._process.tell(order)

        threading.Thread(target=tell, daemon=True).start()

    def estimate(self, project: Project, design_name: str) -> Estimate:
        """Simulate a design's central case with little work. Raise `Cancelled` once a later call supersedes this."""
        number = self._process.number()
        try:
            estimate = Estimate(*self._process.ask(_order(project, design_name)._replace(number=number)))
        finally:
            self._process.give_up(number)
        return estimate._replace(notes=tuple(estimate.notes))

    def close(self) -> None:
        """End the process. Any estimate that is awaited, or asked for later, raises `Cancelled`."""
        self._process.close()


@contextmanager
def _reading() -> Iterator[None]:
    """Keep warnings about the inputs quiet, which an appraisal gives, and refuse a file that cannot be read."""
    try:
        with heard(silently=True):
            yield
    except OSError as error:
        raise InputError(f"cannot read {error.filename or 'a file'} ({error.strerror or error})") from error


def _is_of_the_town(key: Key) -> bool:
    return not any(normalised(key)[: len(other)] == other for other in _NOT_OF_THE_TOWN)


def _stamps(path: Path) -> list[tuple[str, int, int]]:
    """Return the size and time of a file, or of the files in a folder that could be a town's."""
    found = []
    with suppress(OSError):
        for own in sorted(path.iterdir()) if path.is_dir() else [path]:
            if own == path or (own.is_file() and own.suffix != ".toml" and not own.name.startswith(".")):
                found.append((own.name, (stamp := own.stat()).st_size, stamp.st_mtime_ns))
    return found


def _request_for_the_town(document: Document) -> AppraisalRequest:
    for key in _NOT_OF_THE_TOWN:
        document = document.without(key)
    return ProjectReader(document.with_value(("designs", "town"), {}), Overrides()).request()


def _designs_in(document: Document) -> dict[str, object]:
    designs = document.content.get("designs")
    return designs if isinstance(designs, dict) else {}


def _first_with_vans(document: Document) -> str | None:
    """Return the name of the design on which an appraisal settles the uptake."""
    designs = _designs_in(document)
    with_vans = (
        name for name, own in designs.items() if not isinstance(own, dict) or own.get("vehicles") not in (0, "0")
    )
    return next(with_vans, next(iter(designs), None))


def _order(project: Project, name: str | None) -> Order:
    """Return the order to estimate a design, or only to get the town ready. Faults in other designs do not matter."""
    document = project._document
    key = town_key(project)
    with _reading():
        if name is None:
            return Order(key, _request_for_the_town(document).to_json(), None)
        if name not in _designs_in(document):
            raise InputError(f"the project has no design '{name}'")
        names = list(dict.fromkeys([_first_with_vans(document), name]))
        for other in _designs_in(document).keys() - set(names):
            document = document.without(("designs", other))
        request = ProjectReader(document, Overrides()).request()
        town = _request_for_the_town(document)
    stated = document.content.get("parameters", {})
    shared = {".".join(normalised(("parameters", key))[1:]): value for key, value in flatten(stated)}
    shared = {key: value for key, value in shared.items() if key.partition(".")[0] in _OF_THE_VANS}
    designs = sorted(request.designs, key=lambda design: names.index(design.name))
    designs = [replace(design, changes={**shared, **design.changes}) for design in designs]
    return Order(key, town.to_json(), replace(request, designs=tuple(designs)).to_json())
