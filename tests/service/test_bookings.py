"""Real bookings on one street, worked out by hand: times to arrive by, wheelchairs and longest rides."""

import pandas as pd
import pytest

import hyperpool
from tests.cases import street
from tests.service.cases import served_street
from tests.service.checks import check_service

ANN, BOB = ("Ann", "A", "F", 1000), ("Bob", "A", "F", 1000)


@pytest.mark.parametrize("notice", [None, 0, 300])
def test_somebody_arrives_by_their_time(notice):
    case = served_street(ANN, service={"notice": notice, "dwell": 0}).with_columns(arrive_by=True)
    check_service(case, result := case.serve())
    assert result.riders[["pickup_time", "dropoff_time"]].to_numpy().tolist() == [pytest.approx([580, 1000])]


def test_a_pooling_takes_them_as_leaving_one_drive_earlier():
    case = street(ANN, BOB)
    result = case.with_trips(case.trips.assign(arrive_by=["true", "false"])).pool()
    assert result.trips.time.tolist() == [580, 1000]
    assert "1 of 2 trips are to arrive by their time" in " ".join(result.run["notes"])


def test_bookings_ride_whatever_it_costs_them():
    case = served_street(ANN).with_columns(cost_today=0)
    assert case.serve().requests.reason.tolist() == ["too dear"]
    assert len(case.with_parameters(choice={"model": "all"}).serve().riders) == 1


@pytest.mark.parametrize(("places", "riders"), [(0, 0), (1, 1), (2, 2)])
def test_wheelchairs_take_their_own_places_and_time(places, riders):
    case = served_street(ANN, BOB, service={"max_delay": 200}, choice={"model": "all"})
    case = case.with_vehicles(case.vehicles.assign(seats=1, wheelchair_places=places))
    result = case.with_columns(Wheelchair="Y").serve()
    totals = result.totals.iloc[0]
    assert hyperpool.check(result) == [] and (totals.wheelchair_asking, totals.wheelchair_riders) == (2, riders)
    assert 3600 * totals.vehicle_hours == pytest.approx(860 * (riders > 0) + 240 * riders, abs=0.5)
    assert ("wheelchair" in " ".join(result.run["notes"])) == (places == 0)


@pytest.mark.parametrize(("limit", "riders"), [({"max_ride": 429}, 0), ({"max_ride": 10, "ride_factor": 1}, 1)])
def test_no_ride_is_longer_than_promised(limit, riders):
    assert len(served_street(ANN, service=limit).serve().riders) == riders


def test_they_are_stored_and_swept(server, tmp_path):
    case = served_street(ANN, BOB, choice={"model": "all"}).with_columns(arrive_by=[True, False], wheelchairs=[1, 0])
    fleet = case.vehicles.assign(wheelchair_places=1)
    hyperpool.run_service(case.network, case.trips, fleet, case.parameters, name="bookings")
    again = hyperpool.run_service(case.network, "bookings", fleet, case.parameters, engine="memory")
    assert again.requests[["arrive_by", "wheelchairs"]].to_numpy().tolist() == [[True, 1], [False, 0]]
    vary = {"service.max_ride": [500, 1000]}
    hyperpool.sweep(case.network, case.trips, vary, case.parameters, vehicles=fleet, out=tmp_path / "out", workers=1)
    assert pd.read_csv(tmp_path / "out" / "summary.csv").riders.tolist() == [1, 2]
