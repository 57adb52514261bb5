"""A service as a MATSim scenario, which Hyperpool's own loaders read back."""

import tarfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import hyperpool
from hyperpool import InputError
from hyperpool.loaders.errors import heard
from tests.cases import AWKWARD_IDS
from tests.exporting.cases import FIXTURES, exported, with_settings
from tests.service.cases import served_town

ODD = ['<&>"]]>', "São 🚐", "it's 007", "two\nlines"]


def awkward_town():
    """Too few vans for the trips, one of which has a break. Each road has its own speed, and one leads nowhere."""
    case = served_town(5, trips=30, vehicles=2, minutes=15, choice={"model": "all"}, network={"speeds": "roads"})
    names = dict(zip(["1-1", "4-1", "7-1", "0-0"], ODD, strict=True))
    nodes = pd.concat([case.nodes.replace(names), pd.DataFrame([{"id": "sink", "lon": 4.299, "lat": 52.0}])])
    edges = pd.concat([case.edges.replace(names), pd.DataFrame([{"u": ODD[3], "v": "sink", "length": 70.0}])])
    edges["speed_kph"] = np.resize([20, 30, 45], len(edges))
    trips = case.trips.replace(names)
    trips.loc[: len(AWKWARD_IDS) + len(ODD) - 1, "id"] = [*AWKWARD_IDS, *ODD]
    fleet = pd.DataFrame({"vehicle": [ODD[0], ODD[0], "007"], "node": [ODD[1], ODD[1], "2-2"], "seats": [3, 3, 2]})
    fleet[["start", "end"]] = [[1200, 2700], [3000, 9000], [1500, 4000]]
    case = replace(case, nodes=nodes, edges=edges, trips=trips, vehicles=fleet, stops=ODD)
    return case.with_parameters(service={"slack": 0.2, "max_delay": 300, "max_lateness": 700, "dwell": 20})


@pytest.fixture(scope="module")
def service():
    return awkward_town().serve()


def read_back(folder):
    stops = folder / "stops.xml"
    parameters = {"choice.model": "all", "network.speeds": "roads", "search.effort": "quick"}
    files = [folder / name for name in ("network.xml", "plans.xml", "vehicles.xml")]
    with heard(silently=True):
        return hyperpool.run_service(*files, parameters, stops=stops if stops.exists() else None, engine="memory")


def drt_settings(folder):
    drt = ElementTree.parse(folder / "config.xml").find("module[@name='multiModeDrt']/parameterset[@type='drt']")
    return {param.get("name"): param.get("value") for param in drt.findall("param")}


def test_it_reads_back_as_the_same_roads_requests_fleet_and_stops(service, tmp_path):
    notes = exported(service, "matsim", tmp_path)
    back = read_back(tmp_path)
    nodes, roads = service.network.nodes.query("id != 'sink'"), service.network.edges.query("v != 'sink'")
    assert list(back.network.nodes["id"]) == list(nodes["id"])
    assert np.allclose(back.network.nodes[["lon", "lat"]], nodes[["lon", "lat"]], rtol=0, atol=1e-7)
    assert back.network.edges[["u", "v"]].equals(roads[["u", "v"]])
    assert np.allclose(back.network.edges[["length", "travel_time"]], roads[["length", "travel_time"]])  # no slack

    assert 0 < len(service.riders) < len(service.requests)
    asked, again = service.requests.set_index("trip"), back.requests.set_index("person")
    columns = ["origin", "destination", "time"]
    assert again[columns].to_dict("index") == asked[columns].to_dict("index")
    columns = ["vehicle", "node", "seats", "start", "end"]
    assert back.vehicles[columns].to_dict("records") == service.vehicles[columns].to_dict("records")
    assert back.record.stops == service.record.stops == sorted(ODD)
    for words in ("1 of", "roads are closed", "2 vehicles became 3", "service.slack", "never run them", "2024.0"):
        assert words in notes

    # The loader goes by an activity's position, and MATSim by its link.
    network = ElementTree.parse(tmp_path / "network.xml")
    places = {node.get("id"): (node.get("x"), node.get("y")) for node in network.iter("node")}
    ends = {link.get("id"): places[link.get("to")] for link in network.iter("link")}
    for activity in ElementTree.parse(tmp_path / "plans.xml").iter("activity"):
        assert ends[activity.get("link")] == (activity.get("x"), activity.get("y"))


@pytest.mark.parametrize(
    ("changes", "limits"),
    [
        ({}, (20, 300, 1, 700)),
        ({"dwell": 0, "max_delay": 0}, (1, 1, 1, 700)),
        ({"max_lateness": None, "max_ride": 600, "ride_factor": 1.5}, (20, 300, 1.5, 900)),
        ({"max_lateness": None, "max_delay": None}, (20, 86400, 1, 86400)),
    ],
)
def test_the_limits_in_the_configuration(service, tmp_path, changes, limits):
    exported(with_settings(service, **changes), "matsim", tmp_path)
    drt = drt_settings(tmp_path)
    names = ("stopDuration", "maxWaitTime", "maxTravelTimeAlpha", "maxTravelTimeBeta")
    assert tuple(float(drt[name]) for name in names) == limits
    assert (drt["operationalScheme"], float(drt["maxWalkDistance"])) == ("stopbased", 200 * 1.5)
    assert (tmp_path / drt["transitStopFile"]).exists() and (tmp_path / drt["vehiclesFile"]).exists()


def test_feeders_are_the_vans_part_and_their_area_is_a_stop_at_each_junction(tmp_path):
    feeders = hyperpool.ServiceResult.open(FIXTURES / "feeders/result")
    assert "a trip by a hub is only the van's part" in exported(feeders, "matsim", tmp_path)
    back = read_back(tmp_path)
    assert set(back.record.stops) == {*map(str, range(15)), "20"}
    riders = feeders.riders.set_index("trip")
    again = back.requests.set_index("person").loc[riders.index]
    assert riders["hub_end"].nunique() == 2
    assert again[["origin", "destination"]].equals(
        riders[["pickup_node", "dropoff_node"]].set_axis(["origin", "destination"], axis=1)
    )
    assert np.allclose(again["time"], riders["van_time"].fillna(riders["time"]), atol=0.5)


def test_only_those_who_ask_have_plans_and_they_leave_in_time_to_arrive(service, tmp_path):
    requests = service.requests.assign(vehicle=None, reason=np.resize(["no vehicle", "too dear", "not allowed"], 30))
    changed = replace(service, requests=requests, trips=service.trips.assign(arrive_by=True))
    assert "one direct drive earlier (10 trips)" in exported(changed, "matsim", tmp_path)
    plans = ElementTree.parse(tmp_path / "plans.xml").iter("person")
    leaving = {own.get("id"): pd.Timedelta(own.find("plan/activity").get("end_time")).seconds for own in plans}
    asked = requests[::3].set_index("trip")
    assert leaving == pytest.approx((asked["time"] - asked["direct_time"]).to_dict(), abs=0.5)


def test_an_appraisal_of_release_1_3_0_replaces_an_earlier_export(service, tmp_path):
    with tarfile.open(FIXTURES / "appraisal/result.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    central = hyperpool.ServiceResult.open(tmp_path / "result/central_vehicles=1_r1")
    exported(central, "matsim", tmp_path / "run")
    exported(service, "matsim", tmp_path / "out")
    for source in (tmp_path / "result", hyperpool.Appraisal.open(tmp_path / "result")):
        assert "only 1 simulated day with 12 riders" in exported(source, "matsim", tmp_path / "out")
        assert (tmp_path / "out/plans.xml").read_bytes() == (tmp_path / "run/plans.xml").read_bytes()
    assert drt_settings(tmp_path / "out")["operationalScheme"] == "door2door"
    assert not (tmp_path / "out/stops.xml").exists()


def test_refusals(service, tmp_path):
    (tmp_path / "network.xml").write_text("theirs")
    scattered = hyperpool.ServiceResult.open(FIXTURES / "feeders/result")
    scattered.network.nodes["lon"] = np.arange(61.0)
    for run, out, cause in (
        (service, tmp_path, "network.xml: exists and is not Hyperpool's"),
        (replace(service, vehicles=service.vehicles.assign(vehicle="bell\a")), tmp_path / "a", r"U\+0007"),
        (replace(service, vehicles=service.vehicles.assign(node="sink")), tmp_path / "a", "has no way both to and"),
        (replace(service, requests=service.requests[:0]), tmp_path / "a", "nobody asks for a ride"),
        (scattered, tmp_path / "a", "needs real longitudes and latitudes"),
    ):
        with pytest.raises(InputError, match=cause):
            exported(run, "matsim", out)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("network.xml", "theirs")]
