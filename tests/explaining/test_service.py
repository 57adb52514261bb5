"""What `explain` says of a service, against new runs with the change that it names."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import hyperpool
from tests.explaining.test_pooling import with_change
from tests.service.cases import real_bookings, served_street, served_town

BOOKINGS = {"choice": {"model": "all"}}
TWO = [("a", "A", "F", 1000), ("b", "A", "F", 1500)]
STEPS = {"service.base_fare": -0.01, "service.min_age": -1}  # by which a change would be smaller, if not by 1


def changed(case, change, edits=(), less=0):
    case = with_change(case, change)
    for edit in [] if isinstance(case.vehicles, int) else edits:
        table = getattr(case, edit["table"]).copy()
        value = edit["value"] - less * (-1 if edit["column"] == "start" else 1)
        table.loc[table["id" if edit["table"] == "trips" else "vehicle"] == edit["id"], edit["column"]] = value
        case = replace(case, **{edit["table"]: table})
    return case


def refused(result):
    return result.requests.trip[result.requests.vehicle.isna()].tolist()


def van(**columns):
    return pd.DataFrame({"vehicle": ["van"], "node": "A", "seats": 8} | columns)


ONE = served_street(TWO[0], **BOOKINGS)
STREETS = {
    "max_delay": ONE.with_vehicles(van(node="F", start=1500)),
    "slack": ONE.with_vehicles(van(node="F", start=1200, end=2500)).with_parameters(service={"slack": 0.5}),
    "own max_delay": ONE.with_vehicles(van(node="F", start=1500)).with_columns(max_delay=100),
    "arrive by": ONE.with_vehicles(van(start=-2000, end=700)).with_columns(arrive_by=True),
    "max_lateness": ONE.with_vehicles(van(start=1300)).with_parameters(service={"max_lateness": 100}),
    "max_ride": ONE.with_parameters(service={"max_ride": 100, "ride_factor": 0.5}),
    "seats": ONE.with_vehicles(1).with_columns(party=3).with_parameters(service={"seats": 2}),
    "seats in a file": ONE.with_vehicles(van(vehicle=["v1"])).with_columns(party=9),
    "wheelchair": ONE.with_vehicles(van(wheelchair_places=0)).with_columns(wheelchairs=1),
    "max_walk": replace(ONE, stops=["C", "E"]),
    "too dear": served_street(TWO[0], service={"base_fare": 7}),
    "too young": served_street(TWO[0]).with_columns(age=12.0),
    "on demand": served_street(*TWO, service={"notice": 0, "max_delay": 200, "turning": False}, **BOOKINGS),
}


@pytest.mark.parametrize("name", STREETS)
def test_each_change_lets_them_in_and_a_little_less_does_not(name):
    case = STREETS[name]
    result = case.serve()
    [trip] = refused(result)
    answer = hyperpool.explain(result, trip)
    json.dumps(asdict(answer), allow_nan=False)
    assert answer.alternatives
    for place in answer.alternatives:
        change, edits = place["change"], place["edits"]
        assert len(change) == 1 or len(edits) == 1
        assert refused(changed(case, change, edits).serve()) == []
        less = {key: value - STEPS.get(key, 1) for key, value in change.items()}
        assert refused(changed(case, less, edits, less=1).serve()) == [trip]


def test_hours_and_modes():
    case = served_street(("a", "A", "F", 7 * 3600 + 30), service={"hours": "06:00-07:00", "modes": "car"})
    answer = hyperpool.explain(case.serve(), "a")
    assert answer.figures["change_to_ask"] == {"service.modes": ["car", "taxi"], "service.hours": "06:00-07:01"}
    assert refused(changed(case, answer.change).serve()) == []
    assert refused(changed(case, answer.figures["change_to_ask"]).serve()) == ["a"]


def test_the_area(tmp_path):
    area = tmp_path / "area.geojson"
    area.write_text(shapely.to_geojson(shapely.box(-0.01, -0.01, 0.01, 0.01)))
    case = served_street(TWO[0], ("b", "A", "C", 5000), **BOOKINGS)
    answer = hyperpool.explain(case.serve(area=area), "a")
    assert "destination lies about 3,088 m outside" in str(answer)
    assert refused(changed(case, answer.change).serve(area=area)) == []


def test_the_fare_at_which_the_logit_lets_them_ask():
    choice = {"model": "logit", "service_constant": 0}
    case = served_street(TWO[0], choice=choice, service={"base_fare": 60})
    answer = hyperpool.explain(case.serve(), "a")
    assert "chance" in str(answer)
    fare = answer.change["service.base_fare"]
    for base_fare, asking in ((fare, 1), (fare + 0.01, 0)):
        assert changed(case, {"service.base_fare": base_fare}).serve().record.service.choice.asking[0] == asking


@pytest.mark.parametrize("seed", range(3))
def test_the_vehicle_can_carry_its_own_riders_and_the_refused_one(seed):
    case = served_town(seed, 16, 2, 12, shifts=seed == 1, parties=True, service={"max_delay": 200}, **BOOKINGS)
    if seed == 2:
        case = real_bookings(case, np.random.default_rng(0))
    result = case.serve()
    answers = {trip: hyperpool.explain(result, trip) for trip in refused(result)}
    places = [(trip, answer.alternatives[0]) for trip, answer in answers.items() if answer.alternatives]
    assert len(places) >= 3
    for trip in result.riders.trip[:4]:  # whoever is taken out of a duty fits in again
        others = result.requests.assign(vehicle=result.requests.vehicle.mask(result.requests.trip == trip))
        assert hyperpool.explain(replace(result, requests=others), trip).alternatives[0]["excess"] == {}
    for trip, place in places[:2]:
        riders = [trip, *result.riders.trip[result.riders.vehicle == place["vehicle"]]]
        own = case.with_trips(case.trips[case.trips.id.isin(riders)])
        own = own.with_vehicles(case.vehicles[case.vehicles.vehicle == place["vehicle"]])
        assert refused(changed(own, place["change"], place["edits"]).serve()) == []


def test_a_shift_does_not_grow_into_the_same_vehicles_next():
    result = hyperpool.ServiceResult.open(Path(__file__).parents[1] / "fixtures" / "turns_and_shifts" / "result")
    edits = [
        edit
        for trip in refused(result)
        for place in hyperpool.explain(result, trip).alternatives
        for edit in place["edits"]
    ]
    for edit in edits:
        assert (edit["id"], edit["column"]) != ("van 0/1", "end") or edit["value"] <= 3600
        assert (edit["id"], edit["column"]) != ("van 0/2", "start") or edit["value"] >= 3300


def test_a_feeders_rider_and_a_refusal_beside_hubs():
    result = hyperpool.ServiceResult.open(Path(__file__).parents[1] / "fixtures" / "feeders" / "result")
    assert "to the hub Station, where their bus or train leaves at 08:30:00" in str(hyperpool.explain(result, "t0"))
    requests = result.requests.assign(vehicle=np.nan, reason="no vehicle", detail="no place was found")
    answer = hyperpool.explain(replace(result, requests=requests), "t0")
    assert ("is not worked out" in str(answer), answer.change) == (True, {})


@pytest.mark.parametrize("case", [STREETS["on demand"], STREETS["max_ride"]], ids=["some ride", "nobody rides"])
def test_a_stored_service_gives_the_same_answers(case, server, command):
    result = case.serve(name="explained service")
    hyperpool.store_result(result)
    for trip in case.trips.id:
        assert asdict(hyperpool.explain("explained service", trip)) == asdict(hyperpool.explain(result, trip))
    assert "one trip at a time" in command("explain", "explained service", "a", "b").stderr
