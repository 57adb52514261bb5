"""Requests that come one at a time: every rule holds, and nothing depends on the future."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hyperpool
from tests.service.cases import served_street, served_town
from tests.service.checks import check_service
from tests.service.test_properties import CHANGES

ANN, BOB = ("Ann", "A", "F", 1000), ("Bob", "B", "E", 1020)


def day(seed, change, objective="riders", notice=300):
    case = served_town(seed, 50, 4, minutes=70, shifts=seed % 2 == 0, parties=seed % 3 == 0, fares={"per_km": 3})
    case = case.with_parameters(
        service={"objective": objective, "base_fare": 4, "notice": notice}, behaviour={"noise": 0.3}
    )
    return CHANGES[change](case, np.random.default_rng(seed))


def legs_before(result, time):
    """Return when each leg began, and the end of those that had ended. A vehicle may yet turn off the others."""
    calls = result.calls
    ends = calls.groupby("vehicle")[["node", "arrival"]].shift(-1)
    legs = calls[["vehicle", "node", "departure"]].assign(to=ends.node, arrival=ends.arrival)
    legs = legs.dropna()[lambda legs: legs.departure < time - 1e-4].reset_index(drop=True)
    if result.parameters.service.turning:
        legs.loc[legs.arrival >= time - 1e-4, ["to", "arrival"]] = np.nan
    return legs


@pytest.mark.parametrize(("seed", "change"), list(enumerate(name for name in CHANGES if name != "made_vehicles")))
def test_later_requests_change_no_earlier_answer_or_leg(seed, change):
    objective = ["riders", "riders", "profit", "riders", "driving"][seed % 5]
    case, random = day(seed, change, objective, [0, 300, 1500][seed % 3]), np.random.default_rng(seed)
    case = case.with_parameters(service={"turning": seed % 4 != 3})
    if seed % 4 == 1:  # some bring their own time of asking, and many of those are the same
        case = case.with_columns(asked=(case.trips.time // 400 * 400 - 200).where(random.random(50) < 0.5))
    if objective == "driving":  # nobody pays for a van's whole way, so those who book ahead bring the vans out
        times = 1800 + case.trips.time // 8
        case = case.with_columns(time=times, asked=(times - 300).where(case.trips.index % 2 == 0), cost_today=100)
        case = case.with_parameters(service={"notice": None}).with_vehicles(
            case.vehicles[["vehicle", "node"]].assign(seats=8)
        )
    check_service(case, whole := case.serve())
    assert whole.riders.asked.notna().any()
    order = whole.requests.sort_values("asked", kind="stable", na_position="first")
    for count in random.integers(1 + order.asked.isna().sum(), 50, 2):
        known = order[:count].sort_index()
        part = case.with_trips(case.trips.loc[known.index]).serve()
        answer = ["trip", "reason", "pickup_node", "dropoff_node", "offered_time"]
        pd.testing.assert_frame_equal(part.requests[answer], known[answer].reset_index(drop=True), check_dtype=False)
        pd.testing.assert_frame_equal(
            *(legs_before(result, known.asked.max()) for result in (part, whole)), check_dtype=False
        )


@pytest.mark.parametrize("seed", range(3))
def test_no_pickup_comes_before_its_rider_can_and_promised_stops_stay(seed, monkeypatch):
    from hyperpool.search.service import on_demand

    planned, improve = {}, on_demand._Dispatcher.answer

    def watched(self, trip, request, *rest):
        offer, now = improve(self, trip, request, *rest), request["asked"]
        for event in (events := self._plan.packed().events)[events["change"] > 0]:
            node, time = planned.get(event["trip"], (event["node"], np.inf))
            assert event["node"] == node and event["time"] >= min(now + event["walk"], time) - 1e-5
        return offer

    def remembered(self, seed, usual=on_demand._Dispatcher.improve):
        usual(self, seed)
        events = self._plan.packed().events
        planned.update({event["trip"]: (event["node"], event["time"]) for event in events[events["change"] > 0]})

    monkeypatch.setattr(on_demand._Dispatcher, "answer", watched)
    monkeypatch.setattr(on_demand._Dispatcher, "improve", remembered)
    riders = day(seed, "no_limits", notice=200).serve().riders
    assert planned and ((riders.pickup_time - riders.offered_time).abs() > 1).any()


def test_a_van_finishes_the_leg_that_it_is_on_and_goes_home_after_the_last_request():
    case = served_street(ANN, BOB, ("Cy", "B", "F", 5000), service={"notice": 0, "max_delay": 60})
    case = case.with_parameters(service={"idle_moves": False, "turning": False})
    check_service(case, result := case.serve())
    assert result.requests.reason.fillna("rides").tolist() == ["rides", "no vehicle", "no vehicle"]
    assert result.calls[["node", "arrival", "departure"]].to_numpy().tolist()[1:] == [
        ["F", 1430, 5000],
        ["A", 5430, 5430],
    ]
    assert len(case.with_parameters(service={"notice": 30}).serve().riders) == 2


def test_a_van_turns_off_its_leg_at_the_next_junction():
    case = served_street(ANN, ("Bob", "A", "F", 1005), service={"notice": 0, "max_delay": 60})
    check_service(case, result := case.serve())
    assert result.calls[["node", "arrival"]].to_numpy().tolist()[1:4] == [["B", 1010], ["A", 1030], ["F", 1460]]
    assert result.calls.purpose[1] == "turn" and len(result.riders) == 2
    assert len(case.with_parameters(service={"turning": False}).serve().riders) == 1


def test_an_idle_van_drives_to_where_somebody_was_refused():
    case = served_street(("Ann", "F", "A", 1000), ("Bob", "F", "A", 2000), service={"notice": 0, "max_delay": 60})
    check_service(case, result := case.serve())
    assert (result.riders.trip.tolist(), result.totals.empty_km[0]) == (["Bob"], pytest.approx(4.2))
    assert case.with_parameters(service={"idle_moves": False}).serve().calls.empty


def test_a_van_that_has_stood_long_comes_from_far_away():
    trips = ("Ann", "A", "F", 1000), ("Bob", "A", "F", 2100), ("Cem", "A", "F", 2700), ("Dia", "A", "F", 4000)
    case = served_street(*trips, service={"notice": 0, "max_delay": 60}, network={"ride_speed": 4})
    check_service(case, result := case.serve())  # Ann alights at 2060, and the way back takes 1060 s
    assert result.riders.trip.tolist() == ["Ann", "Dia"]
    assert result.calls.departure[result.calls.node == "F"].iloc[0] == 2700


@pytest.mark.parametrize("objective", ["riders", "profit", "driving"])
@pytest.mark.parametrize("notice", [None, 0, 900])
def test_no_van_goes_where_no_road_leads_back(objective, notice):
    trips = ("Ann", "A", "D", 1000), ("Bob", "A", "F", 5000), ("Cem", "E", "F", 9000)
    case = served_street(*trips, service={"notice": notice, "objective": objective})
    case = replace(case, edges=case.edges.query("not (u == 'E' and v == 'D')"))
    check_service(case, result := case.serve())
    assert set(result.calls.node) <= set("ABCD") and (objective != "riders" or result.riders.trip.tolist() == ["Ann"])


def test_a_busy_day_is_judged_by_what_its_requests_are_likely_to_add():
    trips = [(f"t{number}", "A", "F", 1000 + 5 * number) for number in range(30)]
    case = served_street(*trips, service={"notice": 300, "objective": "driving"})
    check_service(case, result := case.serve())  # nobody's 4.2 km pay for the van's 8.4
    assert result.totals.net_km[0] < -20 and case.with_trips(case.trips[:1]).serve().riders.empty


def test_booked_and_sudden_requests_mix():
    case = served_street(("Ann", "F", "A", 1000), ("Bob", "F", "A", 3000), service={"max_delay": 60})
    case = case.with_columns(asked=[np.nan, 2990])
    check_service(case, result := case.serve())
    assert result.riders[["trip", "offered_time"]].to_numpy().tolist() == [["Ann", 1000]]
    assert "1 of 2 trips have a booking time, in the column asked" in " ".join(result.run["notes"])
    dated = case.with_columns(
        time=["2026-03-02 08:00", "2026-03-02 09:00"], booked_at=["2026-03-01 23:00", "2026-03-02 08:50"]
    )
    assert dated.with_trips(dated.trips.drop(columns="asked")).serve().requests.asked.tolist() == [-3600, 31_800]


def test_one_flag_says_what_the_notice_costs(command, tmp_path):
    case = served_street(ANN, BOB, service={"notice": 0, "turning": False})
    folder = case.write(tmp_path / "street")
    flags = ["--config", folder / "config.json", "--out", tmp_path / "out", "--engine", "memory", "--against-booked"]
    case.vehicles.to_csv(tmp_path / "vans.csv", index=False)
    done = command("service", folder, folder / "trips.csv", "--vehicles", tmp_path / "vans.csv", *flags)
    assert "Booked the day before, 2 would ride (+1), and the fleet would drive 8 km (+0)." in done.stdout
    assert "first offered" in hyperpool.write_report(tmp_path / "out").read_text(encoding="utf-8")


def test_it_is_stored(server):
    case = served_street(ANN, BOB, service={"notice": 30})
    hyperpool.run_service(case.network, case.trips, case.vehicles, case.parameters, name="on demand")
    asked = hyperpool.query("MATCH (r:Request {run: $run}) RETURN r.asked AS asked ORDER BY asked", run="on demand")
    assert asked.asked.tolist() == [970, 990]
