"""One small project that all tests share: a zone, a feeder, and two vans for a bus line, in `tests.transit_town`."""

import json

import numpy as np
import pytest
from filelock import FileLock

import hyperpool
from hyperpool.kinds.registry import solve
from hyperpool.requests import AppraisalRequest, ClusterChoice, Design, TransitSource
from tests.transit_town import DATE, PARAMETERS, TransitTown, commuters, lon

TITLE = "Vans for <b>the $valley$</b>"
NAMES = ("village", "feeder", "for the <bus>")
SETTINGS = PARAMETERS | {"service.notice": 600, "service.dispatch": "insertion", "service.turning": False}
SETTINGS |= {"choice.constants": {"car": 0, "transit": -5, "walk": -20}, "choice.scale": 0.1, "currency": "€"}


def survey():
    """Each of 60 persons makes two trips. Some are children, and some adults have no licence."""
    random = np.random.default_rng(0)
    trips = commuters(0, 120).assign(person=np.arange(120) // 2)
    age = random.integers(6, 85, 60)[trips["person"]]
    has_licence = (age >= 18) & (random.random(60) < 0.8)[trips["person"]]
    mode = trips["mode"].mask((trips["mode"] == "car") & ~(has_licence & trips["has_car"]), "transit")
    return trips.assign(age=age, has_licence=has_licence, mode=mode)


def request_for(folder, out, **changes):
    """Write the town to `folder`, and return the project's request."""
    town = TransitTown.written_to(folder)
    features = []
    for name, west, east in (("West End", -0.5, 7.5), ("Green", 7.5, 14.5), ("Town", 50, 61)):
        ring = [(lon(at), lat) for at, lat in ((west, -0.01), (east, -0.01), (east, 0.01), (west, 0.01), (west, -0.01))]
        shape = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": {"name": name}, "geometry": shape})
    (folder / "districts.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    designs = (
        Design(NAMES[0], town.village),
        Design(NAMES[1], town.village, changes={"service.hubs": ["Station"], "service.base_fare": 1}),
        Design(NAMES[2], town.village, vehicles=2, changes={"transit.withdraw": ["W"], "service.area_ends": "either"}),
    )
    fields = {
        "city": folder,
        "trips": hyperpool.Trips(survey(), scale=2),
        "parameters": hyperpool.Parameters().replace(SETTINGS),
        "out": out,
        "designs": designs,
        "title": TITLE,
        "draws": 3,
        "serve": 0.7,
        "uptakes": (0.1, 0.2, 0.3),
        "districts": folder / "districts.geojson",
        "by": ("mode",),
        "transit": TransitSource(gtfs=(folder / "gtfs",), date=DATE),
        "cluster": ClusterChoice(1),
    }
    return AppraisalRequest(**fields | changes)


@pytest.fixture(scope="session")
def project_folder(tmp_path_factory, worker_id):
    """The project's result, with its town in `town` beside it. All workers share it, so change only a copy."""
    root = tmp_path_factory.getbasetemp()
    folder = (root if worker_id == "master" else root.parent) / "project"
    with FileLock(folder.with_suffix(".lock")):
        if not (folder / "result" / "run.json").exists():
            solve(request_for(folder / "town", folder / "result"))
    return folder / "result"
