"""Vans that feed a station: the figures of single rides by hand, and the promises of seeded days."""

import numpy as np
import pandas as pd
import pytest

import hyperpool
from tests.transit_town import PARAMETERS, TransitTown, commuters, trips_of

FEEDS = {"service.hubs": "Station", "choice.model": "all"}
SEVEN = 7 * 3600


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return TransitTown.written_to(tmp_path_factory.mktemp("town"))


def test_a_ride_to_the_station_is_priced_from_door_to_door(town):
    result = town.serve(trips_of((5, 59, "07:20"), mode="car"), 1, FEEDS | {"service.feeder_fare": 0.5})
    [rider] = result.riders.itertuples()
    assert (rider.hub, rider.hub_end, rider.dropoff_node, rider.routes) == ("Station", "dropoff", "20", "R")
    assert (rider.pickup_time, rider.dropoff_time, rider.connection) == (SEVEN + 1200, SEVEN + 1510, SEVEN + 1800)
    assert (rider.distance, rider.van_distance, rider.hub_wait, rider.delay) == (10_800, 3000, 290, 290)
    assert rider.fare == pytest.approx((2 + 3 * 0.375) / 2)
    assert rider.transit_fare == pytest.approx(1 + 8 * 0.175, abs=0.01)
    felt = 1.2 * 310 + 2 * 290 + 500 + 300 + 2 * 200
    assert rider.cost == pytest.approx(rider.fare + rider.transit_fare + felt / 100, abs=0.01)
    totals = result.totals.iloc[0]
    assert totals.km_replaced == pytest.approx(10.8)
    assert totals.public_cost == pytest.approx(totals.subsidy - rider.transit_fare)
    assert result.journeys[["trip", "line", "departure"]].values.tolist() == [["t0", "R", SEVEN + 1800]]
    assert set(result.timetable["run"]) == set(result.journeys["run"])


@pytest.mark.parametrize(
    ("trip", "arrive_by", "hub_end", "connection", "moment", "time"),
    [
        ((60, 5, "07:25"), False, "pickup", "07:35", "pickup_time", "07:38"),
        ((5, 60, "07:40"), True, "dropoff", "07:30", "dropoff_time", "07:27"),
        ((60, 5, "07:50"), True, "pickup", "07:35", "dropoff_time", "07:50"),
    ],
)
def test_the_van_meets_the_train(town, trip, arrive_by, hub_end, connection, moment, time):
    [rider] = town.serve(trips_of(trip, arrive_by=arrive_by), 1, FEEDS).riders.to_dict("records")
    seconds = [pd.Timedelta(f"{clock}:00").total_seconds() for clock in (connection, time)]
    assert [rider["hub_end"], rider["connection"], rider[moment]] == [hub_end, *seconds]


@pytest.mark.parametrize("notice", [None, 1800])
def test_the_next_departure_is_tried_once(town, notice):
    def served(start):
        van = pd.DataFrame({"vehicle": ["van"], "node": "5", "seats": 8, "start": start, "end": "12:00"})
        changes = FEEDS | {"service.notice": notice, "service.max_delay": 3600, "service.max_lateness": 7200}
        return town.serve(trips_of((5, 60, "07:20")), van, changes).requests.iloc[0]

    assert served("07:00")["connection"] == SEVEN + 1800
    assert served("07:25")["connection"] == SEVEN + 3600
    assert served("07:55")[["hub", "reason"]].tolist() == ["Station", "no vehicle"]


def test_a_booking_rides_direct_if_it_may(town):
    trips = trips_of((0, 14, "07:20"), (0, 60, "08:20"), (30, 60, "08:20"), (0, 60, "20:00"))
    requests = town.serve(trips, 1, FEEDS).requests
    assert requests["hub"].notna().tolist() == [False, True, False, False]
    assert requests["detail"].fillna("").tolist() == ["", "", "outside the area", "no connection by a hub"]
    only_hubs = town.serve(trips, 1, FEEDS | {"service.direct": False}).requests
    assert only_hubs["vehicle"].isna().equals(only_hubs["hub"].isna())


@pytest.mark.parametrize(("per_km", "by_hub"), [(0.1, False), (3, True)])
def test_people_take_the_cheaper_of_a_direct_ride_and_a_hub(town, per_km, by_hub):
    changes = {"service.hubs": "Station", "service.fare_per_km": per_km, "service.area_ends": "either"}
    [rider] = town.serve(trips_of((5, 60, "07:20"), cost_today=100), 1, changes).riders.itertuples()
    assert pd.notna(rider.hub) == by_hub


@pytest.mark.parametrize("seed", range(3))
def test_sparing_the_routing_of_hopeless_ways_changes_no_choice(town, seed):
    """Each trip's cost is the lesser of its cost with only direct rides, and with only rides by a hub."""
    changes = {"choice.model": "logit", "choice.service_constant": 0, "service.area_ends": "either"}
    changes |= {"service.fare_per_km": 1.5, "transit.withdraw": "W", "network.max_walk": 250}
    changes |= {"service.slack": 0.1 * seed}

    def costs(more):
        requests = town.serve(varied(seed)[0], 0, changes | more).requests
        return requests["choice_cost_service"].mask(requests["reason"] == "not allowed", np.inf)

    direct, by_hub = costs({}), costs({"service.hubs": "Station", "service.direct": False})
    assert 3 <= (by_hub < direct).sum() <= np.isfinite(by_hub).sum() - 3
    assert costs({"service.hubs": "Station"}).tolist() == pytest.approx(np.minimum(direct, by_hub).tolist())


def varied(seed):
    """A day with walking, wheelchairs, shifts and times to arrive by."""
    random = np.random.default_rng(seed)
    trips = commuters(seed)
    trips = trips.assign(arrive_by=random.random(len(trips)) < 0.4, wheelchairs=random.choice([0, 0, 0, 1], len(trips)))
    vans = pd.DataFrame({"vehicle": ["a", "b"], "node": ["3", "20"], "seats": 3, "wheelchair_places": [1, 0]})
    return trips, vans.assign(start=["06:30", "07:45"], end=["09:30", "11:00"])


@pytest.mark.parametrize("notice", [None, 900])
@pytest.mark.parametrize(("seed", "model"), [(0, "all"), (1, "cheapest"), (2, "logit")])
def test_no_plan_misses_a_connection(town, seed, model, notice):
    trips, vans = varied(seed)
    changes = FEEDS | {"choice.model": model, "service.notice": notice, "network.max_walk": 250}
    changes |= {"service.slack": 0.2 * seed}
    changes |= {"choice.uptake": 0.6} if model == "logit" else {}
    result = town.serve(trips.assign(cost_today=35), vans, changes)
    assert hyperpool.check(result) == []
    riders = result.riders.dropna(subset="hub")
    towards, away = (riders[riders["hub_end"] == end] for end in ("dropoff", "pickup"))
    assert min(len(towards), len(away)) >= 2
    assert (towards["dropoff_time"] <= towards["connection"] - 180 + 1e-6).all()
    assert (away["pickup_time"] >= away["connection"] + 180 + 120 * away["wheelchairs"] - 1e-6).all()
    assert {*towards["dropoff_node"], *away["pickup_node"]} == {"20"}
    assert (riders["van_delay"].abs() <= 600 + 1e-6).all()
    assert model != "cheapest" or (riders["cost"] <= 35 + 1e-6).all()


def test_on_demand_later_requests_change_no_earlier_answer(town):
    trips, vans = varied(4)
    changes = FEEDS | {"service.notice": 600, "network.max_walk": 250}
    whole = town.serve(trips, vans, changes).requests
    first = whole["asked"] <= whole["asked"].median()
    part = town.serve(trips[first], vans, changes).requests
    answers = ["trip", "reason", "hub", "connection", "offered_time", "pickup_node", "dropoff_node"]
    assert part["connection"].count() >= 3
    pd.testing.assert_frame_equal(part[answers], whole.loc[first, answers].reset_index(drop=True))


def test_each_copy_has_a_connection_of_its_own(town):
    trips = hyperpool.Trips(trips_of((5, 60, "07:00"), (5, 60, "07:20"), (5, 60, "08:00"), mode="car"), scale=12)
    riders = town.serve(trips, 6, {"service.hubs": "Station", "choice.model": "logit", "choice.uptake": 0.8}).riders
    assert riders["connection"][riders["copy_of"] == "t1"].nunique() > 1
    assert (riders["connection"] >= riders["time"] + riders["van_direct_time"] + 190).all()


def test_a_result_opens_with_its_timetable(town, tmp_path):
    result = town.serve(commuters(0), 2, FEEDS | {"transit.withdraw": "W"}, out=tmp_path)
    opened = hyperpool.ServiceResult.open(tmp_path)
    for name in ("hubs", "journeys", "timetable", "requests"):
        pd.testing.assert_frame_equal(getattr(opened, name), getattr(result, name), check_dtype=False)
    assert opened.record.service.timetable.hubs == ["Station"]


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"service.hubs": "Statoin"}, {}, "Station"),
        ({"service.hubs": "Green", "transit.withdraw": "W"}, {}, "only withdrawn lines call at 'Green'"),
        ({"service.direct": False}, {}, "needs service.hubs"),
        ({"service.hubs": "Station"}, {"gtfs": (), "date": None}, "service.hubs needs a timetable"),
        ({"transit.withdraw": "W"}, {"osm": "town.osm.pbf"}, "transit.withdraw cannot be used with OpenTripPlanner"),
    ],
)
def test_what_cannot_be_fed_is_refused(town, changes, options, words):
    with pytest.raises(hyperpool.InputError, match=words):
        town.serve(commuters(0), 1, changes, **options)


def test_a_hub_with_no_road_near_it_is_refused(town):
    nodes, edges = town.network.nodes[:15], town.network.edges
    village = hyperpool.Network(nodes, edges[edges["u"].isin(nodes["id"]) & edges["v"].isin(nodes["id"])])
    with pytest.raises(hyperpool.InputError, match=r"'Station' has no road near it.*1,20\d m away"):
        hyperpool.run_service(
            village, trips_of((0, 9, "07:00")), 1, PARAMETERS | FEEDS, engine="memory", **town.transit
        )


def test_a_busier_stop_next_door_and_a_long_walk_to_the_platform_are_noted(tmp_path):
    town = TransitTown.written_to(tmp_path)
    stops = pd.read_csv(file := tmp_path / "gtfs" / "stops.txt", index_col="stop_id", dtype={"stop_lat": float})
    stops.loc[["green", "station"], "stop_lon"] = stops["stop_lon"]["station"]
    stops.loc[["green", "station"], "stop_lat"] = 300.2 / 111_195, 250 / 111_195
    stops.to_csv(file)
    result = town.serve(trips_of((5, 60, "07:00")), 1, FEEDS | {"service.hubs": "Green"})
    notes = " ".join(result.record.notes)
    assert "Green has 12 calls, and Station, within 150 m of it, has 36" in notes
    assert "the furthest platform takes 301 s" in notes
    assert result.riders["hub_wait"].item() >= 301
