"""A service's day for SUMO, which builds the roads and drives it."""

import warnings
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from benchmarks.replay import replay
from hyperpool import InputError, InputWarning
from hyperpool.exporting.sumo import sumo_files
from hyperpool.results.service.routes import ServiceRoutes
from tests.service.cases import served_street
from tests.transit_town import TransitTown, commuters, lon

ODD = ["a b", "a'b\"c", "<&>;|,", "São 🚐", ":x\ty"]
BACK_STREET = [f"{ODD[at % 5]} {at}" for at in range(15)]
ZONE = "zone 1"


def village(main):
    """Add a one-way back street, a zone with connectors of no length, a loop, and a slower road beside another."""
    nodes = pd.DataFrame({"id": [*BACK_STREET, ZONE], "lon": lon(np.r_[:15, 7]), "lat": [0.001] * 15 + [0]})
    roads = [(BACK_STREET[at], BACK_STREET[at + 1], 200, 14) for at in range(14)]
    for at in range(0, 15, 2):
        roads += [(str(at), BACK_STREET[at], 111, 15), (BACK_STREET[at], str(at), 111, 15)]
    roads += [(ZONE, "7", 0, 0), ("7", ZONE, 0, 0), ("3", "3", 150, 15), ("4", "5", 210, 60)]
    edges = pd.DataFrame(roads, columns=["u", "v", "length", "travel_time"])
    nodes = pd.concat([main.nodes, nodes], ignore_index=True)
    edges = pd.concat([main.edges.assign(travel_time=20), edges], ignore_index=True)
    return hyperpool.Network(nodes.assign(is_stop_only=nodes["id"] == ZONE), edges)


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    town = TransitTown.written_to(tmp_path_factory.mktemp("town"))
    town = replace(town, network=village(town.network))
    trips, random = commuters(3, 90), np.random.default_rng(0)
    trips.loc[:49, "origin"] = random.choice([*BACK_STREET[:7], ZONE], 50)
    trips.loc[:49, "destination"] = random.choice(BACK_STREET[8:], 50)
    trips.loc[:24, ["origin", "destination"]] = trips.loc[:24, ["destination", "origin"]].to_numpy()
    trips["id"] = [f"{ODD[row % 5]} {row}" for row in trips.index]
    trips["party"], trips["wheelchairs"] = random.choice([1, 1, 3], 90), random.random(90) < 0.1
    shifts = [(ODD[1], "5", "06:30", "08:20"), (ODD[1], "5", "08:30", "11:00"), (ODD[3], ZONE, "06:30", "11:00")]
    shifts += [("unused", "5", "20:00", "21:00")]
    vans = pd.DataFrame(shifts, columns=["vehicle", "node", "start", "end"]).assign(seats=6, wheelchair_places=1)
    changes = {"service.hubs": "Station", "choice.model": "all", "service.notice": 0, "service.max_delay": 900}
    changes |= {"network.speeds": "roads", "network.max_walk": 350}
    return town.serve(hyperpool.Trips(trips, columns={"party": "party"}), vans, changes)


@pytest.fixture(scope="module")
def folder(day, tmp_path_factory):
    saved = tmp_path_factory.mktemp("day")
    day.save(saved)
    with pytest.warns(InputWarning, match=r"only the van's part of \d+ journeys by a hub"):
        return hyperpool.export(saved, to="sumo", out=tmp_path_factory.mktemp("sumo"))


@pytest.fixture(scope="module")
def driven(day, folder):
    return replay(day, folder)


def elements(folder, name, tag):
    return list(ElementTree.parse(folder / name).iter(tag))


def param(element, key):
    return element.find(f"param[@key='{key}']").get("value")


def drive(result, folder):
    return replay(result, hyperpool.export(result, to="sumo", out=folder))


def test_the_plan_has_all_that_is_hard(day):
    calls, riders, edges = day.calls, day.riders, day.network.edges
    roads = edges.iloc[np.concatenate(ServiceRoutes(day).roads)]
    assert (roads["u"].isin(BACK_STREET) & roads["v"].isin(BACK_STREET)).any()
    assert (roads["length"] == 0).any()
    assert (calls["purpose"] == "turn").any()
    assert (calls["departure"] > calls["arrival"]).any()
    assert (riders["access_time"] > 0).any() and (riders["egress_time"] > 0).any()
    assert set(riders["hub_end"].dropna()) == {"pickup", "dropoff"}
    assert (riders["party"] > 1).any() and riders["wheelchairs"].any()
    used = day.vehicles[day.vehicles["riders"] > 0]
    assert (used["shift_of"] == ODD[1]).sum() == 2 and len(used) < len(day.vehicles)


def test_sumo_makes_every_stop_and_every_rider_arrives(day, driven):
    assert (driven.missed_stops, driven.arrived, driven.teleports) == (0, len(day.riders), 0)
    assert driven.km_error < 0.01
    assert driven.longest_walk_error < 10
    assert driven.said == ""


def test_a_van_stands_for_its_dwell_and_never_leaves_a_pick_up_early(driven):
    stops = driven.stops
    assert (stops["ended"] >= stops["departure"])[stops["boarding"] > 0].all()
    assert (stops["ended"] - stops["started"] >= stops["dwell"]).all()
    assert {10, 130} <= set(stops["dwell"])


def test_ids_are_kept_and_a_vehicles_shifts_are_one_van(day, folder):
    assert sorted(param(van, "vehicle") for van in elements(folder, "vans.rou.xml", "vehicle")) == [ODD[3], ODD[1]]
    people = [param(person, "trip") for person in elements(folder, "riders.rou.xml", "person")]
    assert sorted(people) == sorted(day.riders["trip"].repeat(day.riders["party"]))
    assert [param(node, "node") for node in elements(folder, "roads.nod.xml", "node")] == [*day.network.nodes["id"]]


@pytest.mark.usefixtures("driven")
def test_the_built_roads_are_the_networks_less_its_loop(day, folder):
    edges = day.network.edges[day.network.edges["u"] != day.network.edges["v"]]
    lanes = {lane.get("id"): lane for lane in elements(folder, "roads.net.xml", "lane")}
    assert set(lanes) == {f"e{row}_0" for row in edges.index}
    built = [[float(lanes[f"e{row}_0"].get(name)) for name in ("length", "speed")] for row in edges.index]
    assert [metres / speed for metres, speed in built] == approx(edges["travel_time"].tolist(), abs=0.02)


def test_no_file_names_a_schema_to_fetch(day, folder):
    assert not [
        name
        for name in ("vans.rou.xml", "riders.rou.xml", "day.netccfg")
        if "http" in (folder / name).read_text("utf-8")
    ]
    for name, count in (("day.netccfg", 2), ("day.sumocfg", 3)):
        options = ElementTree.parse(folder / name).getroot()
        assert [option.get("value") for option in options if "validation" in option.tag] == ["never"] * count


def test_the_replay_sees_a_day_that_was_not_driven_as_planned(day, tmp_path):
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        folder = hyperpool.export(day, to="sumo", out=tmp_path)
    vans = ElementTree.parse(folder / "vans.rou.xml")
    van = vans.find("vehicle")
    van.remove(van.find("stop[@expected]"))
    vans.write(folder / "vans.rou.xml")
    roads = folder / "roads.edg.xml"
    roads.write_text(roads.read_text("utf-8").replace('length="200"', 'length="206"'), "utf-8")
    driven = replay(day, folder)
    assert driven.missed_stops >= 2 and driven.arrived < len(day.riders)
    assert driven.km_error > 0.01 and driven.lateness.max() == np.inf


def test_riders_who_wait_all_day_board_only_at_their_own_call(day, tmp_path):
    """A van that is very late finds riders waiting where it stops or turns for somebody else."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        folder = hyperpool.export(day, to="sumo", out=tmp_path)
    riders = ElementTree.parse(folder / "riders.rou.xml")
    for person in riders.iter("person"):
        person.set("depart", riders.find("person").get("depart"))
    riders.write(folder / "riders.rou.xml")
    waypoints = [stop for stop in elements(folder, "vans.rou.xml", "stop") if stop.get("speed")]
    assert {stop.get("permitted") for stop in waypoints} == {"nobody"}  # SUMO lets people board at these too
    driven = replay(day, folder)
    assert (driven.missed_stops, driven.arrived) == (0, len(day.riders))


def test_a_van_boards_where_it_starts_and_slack_does_not_slow_the_roads(tmp_path):
    result = served_street(("t", "A", "F", 1000), service={"slack": 0.1}).serve()
    assert result.riders["pickup_call"].tolist() == [0]
    driven = drive(result, tmp_path)
    assert (driven.missed_stops, driven.arrived) == (0, 1)
    stops, speeding_up_and_braking = driven.stops, 10 / (2 * 1.5) + 10 / (2 * 3)
    assert stops["arrival"][1] - stops["departure"][0] == approx(1.1 * 420 + 10)
    assert stops["ended"][1] - stops["ended"][0] == approx(420 + 10 + speeding_up_and_braking, abs=1.5)


@pytest.mark.parametrize(("start", "offset"), [(0, -86_400), (400 * 86_400 + 500, 400 * 86_400)])
def test_times_before_zero_or_far_from_it_move_by_whole_days(tmp_path, start, offset):
    result = served_street(("t", "F", "B", start)).serve()
    with pytest.warns(InputWarning, match=f"add {offset:,} s"):
        driven = drive(result, tmp_path)
    assert (driven.missed_stops, driven.arrived) == (0, 1)
    assert 0 < driven.lateness.max() < 20


def test_roads_have_each_hours_speed(tmp_path):
    factors = [1, 0.5, 2] + [1] * 21
    case = served_street(("slow", "A", "F", 4000), ("fast", "F", "A", 8000), network={"hourly_speed_factors": factors})
    with pytest.warns(InputWarning, match="change speed on the hour"):
        stops = drive(case.serve(), tmp_path).stops
    assert (stops["started"] - stops["ended"].shift())[1:].tolist() == approx([840 + 2.5, 210 + 10], abs=2)


def test_a_service_without_riders_gives_empty_roads(tmp_path):
    result = served_street(("t", "A", "F", 1000), service={"base_fare": 500}).serve()
    with pytest.warns(InputWarning, match="Nobody rides"):
        driven = drive(result, tmp_path)
    assert (len(driven.stops), driven.arrived, driven.km_error) == (0, 0, 0)


def test_an_id_that_xml_cannot_hold_is_refused():
    with pytest.raises(InputError, match=r"'a\\x01b' has a control character"):
        sumo_files(served_street(("a\x01b", "A", "F", 1000)).serve())
