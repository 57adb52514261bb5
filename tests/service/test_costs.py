"""What a service costs, who counts as asking, and the hours and area within which people may book."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool.results.service import groups, summary
from tests.service.cases import served_street

HOUR, DAY = 3600, 86_400
# From A, the van drives 20 s to B, 420 s to F and 430 s home: 8.4 km, for a fare of 3.05.
OUT, RIDE, HOME, KM, FARE = 20, 420, 430, 8.4, 3.05
EXACT = {"service": {"max_delay": 0}}


def trip(name, hour, ends="BF"):
    return name, *ends, hour * HOUR


def vans(count=1, **columns):
    return pd.DataFrame({"vehicle": [f"van {n}" for n in range(count)], "node": "A", "seats": 8, **columns})


def area_file(folder, east_metres, name="area.geojson"):
    east = east_metres / 111_200
    ring = [[-1, -1], [east, -1], [east, 1], [-1, 1], [-1, -1]]
    (path := folder / name).write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    return path


def test_a_fleet_is_paid_from_the_first_trip_to_the_last_and_for_its_work_beyond():
    case = served_street(trip("a", 8), trip("b", 10), **EXACT, fleet={"van": {"per_day": 50}}).with_vehicles(vans(2))
    result = case.serve()
    totals, hours = result.totals.iloc[0], 4 + (OUT + RIDE + HOME) / HOUR
    cost = 24 * hours + 0.3 * totals.vehicle_km + 2 * 50
    assert result.vehicles.paid_hours.min() >= 2
    assert [totals.paid_hours, totals.operating_cost, totals.subsidy] == approx([hours, cost, cost - 2 * FARE])
    assert [totals.public_cost_per_year, totals.riders_per_hour] == approx([300 * totals.subsidy, 2 / hours])
    assert totals.cost == approx(24 * totals.vehicle_hours + 0.3 * totals.vehicle_km)


@pytest.mark.parametrize(
    ("shift", "hours"),
    [
        ({"start": "06:00", "end": "18:00"}, 12),
        ({"start": "06:00"}, 4 + (RIDE + HOME) / HOUR),
        ({"end": "18:00"}, 10 + OUT / HOUR),
        ({"start": "12:00", "end": "13:00"}, 1),
    ],
)
def test_a_shift_is_paid_whole(shift, hours):
    result = served_street(trip("a", 8), trip("b", 10), **EXACT).with_vehicles(vans(**shift)).serve()
    assert result.totals.paid_hours[0] == approx(hours)
    assert set(result.requests.detail.dropna()) == ({"no vehicle is on duty then"} if hours == 1 else set())


def test_nights_are_not_paid_and_each_day_costs_its_own():
    trips = trip("a", 8), trip("b", 10), trip("c", 24 + 9), trip("d", 24 + 12)
    totals = served_street(*trips, **EXACT, fleet={"van": {"per_day": 50}}).serve().totals.iloc[0]
    assert totals.days == 2
    assert totals.paid_hours == approx(5 + (OUT + 2 * RIDE + 420 + HOME) / HOUR)  # it spends the night at F
    assert totals.operating_cost == approx(24 * totals.paid_hours + 0.3 * totals.vehicle_km + 100)
    assert totals.public_cost_per_year == approx(150 * totals.public_cost)


def test_an_evening_that_passes_midnight_is_one_day():
    totals = served_street(trip("a", 23), trip("b", 25), **EXACT).serve().totals.iloc[0]
    assert (totals.days, totals.paid_hours) == (1, approx(2 + (OUT + RIDE + HOME) / HOUR))


def test_the_public_also_bears_the_fares_that_transit_loses():
    result = served_street(trip("a", 8), currency="€").with_columns(mode="pt", cost_today=99).serve()
    totals = result.totals.iloc[0]
    assert totals.public_cost - totals.subsidy == approx(1 + 0.175 * 4.1)
    assert f"the public cost is €{totals.public_cost:.2f}" in summary.headline(result)


def test_hours_are_a_daily_shift_and_trips_outside_them_may_not_book():
    trips = trip("early", 5), trip("a", 8), trip("b", 24 + 9), trip("late", 24 + 22)
    result = served_street(*trips, service={"hours": "6:00 - 20:00"}, fleet={"van": {"per_day": 50}}).serve()
    totals = result.totals.iloc[0]
    assert result.parameters.service.hours == "06:00-20:00"
    assert result.requests.reason.fillna("").tolist() == ["not allowed", "", "", "not allowed"]
    assert result.vehicles.vehicle.tolist() == ["van/1", "van/2"]
    assert result.vehicles.start.tolist() == [6 * HOUR, DAY + 6 * HOUR]
    assert (totals.vehicles, totals.paid_hours, totals.asking, totals.served_share) == (1, 28, 2, 1)
    assert totals.operating_cost == approx(24 * 28 + 0.3 * 2 * KM + 100)


def test_hours_may_pass_midnight():
    result = served_street(trip("a", 1), trip("b", 12), service={"hours": "22:00-04:00"}).serve()
    assert result.vehicles[["start", "end"]].values.tolist() == [[-2 * HOUR, 4 * HOUR]]
    assert result.riders.trip.tolist() == ["a"]


@pytest.mark.parametrize("hours", ["6-20", "08:00-08:00", "morning", "06:00-40:00"])
def test_wrong_hours_are_refused(hours):
    with pytest.raises(hyperpool.InputError, match=r"service\.hours"):
        hyperpool.Parameters().replace({"service.hours": hours})


def test_the_opening_says_who_is_turned_away_and_that_modes_were_assumed():
    trips = trip("a", 8), trip("b", 8, "FB"), trip("c", 8, "FB"), trip("short", 9, "AB")
    result = served_street(*trips, **EXACT).serve()
    assert summary.opening(result)[:2] == [
        "No trip has a mode, so all were taken for taxi trips.",
        "1 vehicle carries 2 of the 3 who would ride (67%), and 33% are turned away.",
    ]
    assert "No trip has a mode" not in summary.headline(served_street(*trips).with_columns(mode="taxi").serve())


@pytest.mark.parametrize("late", [{"mode": ["taxi", "walk"]}, {"cost_today": [99, 0]}], ids=["barred", "too dear"])
def test_somebody_who_makes_no_request_keeps_no_van_out(late):
    service = {"notice": 600, "modes": "taxi"}
    alone = served_street(trip("a", 8), service=service).serve()
    both = served_street(trip("a", 8), trip("b", 22), service=service).with_columns(**late).serve()
    pd.testing.assert_frame_equal(alone.calls, both.calls)
    assert (both.run["service"]["on_demand"], both.totals.asking[0]) == (1, 1)
    assert (both.totals.paid_hours[0] == alone.totals.paid_hours[0]) == ("mode" in late)


@pytest.mark.parametrize("notice", [None, 600])
@pytest.mark.parametrize(("hour", "seconds"), [(22, HOME), (7.95, 420 / 0.4 + 10)])
def test_the_drive_home_takes_the_speeds_of_its_own_hour(notice, hour, seconds):
    factors = [0.4 if number == 8 else 1 for number in range(24)]
    case = served_street(trip("a", hour), network={"hourly_speed_factors": factors}, service={"notice": notice})
    calls = case.serve().calls
    assert calls.arrival.iloc[-1] - calls.departure.iloc[-2] == approx(seconds)


@pytest.mark.parametrize(("end", "riders"), [("08:30", 1), ("08:15", 0), ("23:00", 1)])
def test_a_slow_drive_home_still_ends_within_the_shift(end, riders):
    factors = [0.4 if number == 8 else 1 for number in range(24)]
    case = served_street(trip("a", 7.95), network={"hourly_speed_factors": factors}, **EXACT)
    assert case.with_vehicles(vans(end=end)).serve().totals.riders[0] == riders


def test_the_area_is_recorded_kept_and_holds_the_depots(tmp_path):
    trips = [trip(f"out {n}", 8, "FB") for n in range(9)] + [trip("in", 9, "BF")]
    case = served_street(*trips, service={"area_ends": "either"}).with_vehicles(6)
    result = case.serve(area=area_file(tmp_path, 1000), out=tmp_path / "a")
    assert set(result.vehicles.node) == {"B"}
    assert result.run["service"]["area"]["file"] == "area.geojson"
    assert hyperpool.ServiceResult.open(tmp_path / "a").area == result.area
    comparison = hyperpool.compare(result, case.serve(area=area_file(tmp_path, 5000)))
    assert "--area" in set(comparison.parameters.key) and "The two areas hold different junctions." in comparison.notes
    assert comparison.indicators.indicator[:2].tolist() == ["paid_hours", "operating_cost"]


@pytest.mark.parametrize(
    ("key", "value", "why"),
    [
        ("service.seats", 3, "the file of vehicles"),
        ("service.area_ends", "either", "no --area"),
        ("modes.car.per_km", 3, "no trip is priced as `car`"),
        ("modes.bike.speed", 3, "no trip is priced as `bike`"),
        ("modes.open", "car", "`cheapest`"),
        ("transit.base_fare", 3, "nobody takes transit"),
        ("fleet.minibus.per_hour", 3, "of the type minibus"),
        ("service.idle_moves", False, "only for the objective"),
    ],
)
def test_a_setting_that_cannot_matter_draws_a_note(key, value, why):
    case = served_street(trip("a", 8), service={"notice": 0, "objective": "profit"})
    parameters = hyperpool.Parameters(**case.parameters).replace({key: value})
    notes = hyperpool.run_service(case.network, case.trips, case.vehicles, parameters, engine="memory").run["notes"]
    assert [note for note in notes if note.startswith(f"{key} has no effect") and why in note]


def test_the_run_that_is_booked_ahead_has_a_time_limit_of_its_own(monkeypatch):
    """The first search uses all the time that there is."""
    from hyperpool.runs import searching

    def spend_it_all(instance, parameters, context, *others):
        context.deadline = 0
        return run_day(instance, parameters, context, *others)

    run_day = searching.run_day
    monkeypatch.setattr(searching, "run_day", spend_it_all)
    case = served_street(trip("a", 8), trip("b", 9), service={"notice": 0}, search={"time_limit": 600})
    run = case.serve(against_booked=True).run
    assert run["cut_short"] and not run["service"]["booked"]["cut_short"]


def test_travellers_are_split_by_the_clock():
    result = served_street(*(trip(f"t{n}", 8 + n / 12) for n in range(25))).serve(by=["hour", "Time"])
    assert groups.by_column(result, "hour").trips.to_dict() == {
        "08:00 to 09:00": "12",
        "09:00 to 10:00": "12",
        "10:00 to 11:00": "1",
    }
    assert groups.by_column(result, "time").index[0] == "08:00:00 to 08:20:00"


@pytest.mark.parametrize("file", ["requests.csv", "trips.parquet", "travellers.csv"])
def test_every_table_of_trips_reads_back_again_and_again(file, tmp_path, server):
    case = served_street(trip("=a", 8), trip("007", 9), service={"notice": 60}).with_columns(mode="cab", run=1, gain=2)
    trips = case.trips
    for round_, engine in enumerate(("memory", "memory", "neo4j")):
        out, options = tmp_path / f"again {round_} {file}", {"engine": engine}
        if file == "travellers.csv":
            result = hyperpool.pool(case.network, trips, out=out, **options)
        else:
            result = hyperpool.run_service(case.network, trips, 1, case.parameters, out=out, **options)
        assert result.trips.id.tolist() == ["=a", "007"]
        assert np.array_equal(result.trips.time, case.trips.time)
        trips = out / file


@pytest.mark.parametrize(
    "call", [hyperpool.size_fleet, hyperpool.design_lines, hyperpool.compare_transit, hyperpool.write_report]
)
def test_a_service_is_refused_where_a_pooling_or_a_folder_is_needed(call):
    with pytest.raises(hyperpool.InputError, match=r"is a service|Save it first"):
        call(served_street(trip("a", 8)).serve())


def test_a_sweep_varies_hours_and_area_and_shows_what_idle_vans_cost(command, tmp_path):
    case = served_street(trip("a", 8), trip("b", 15), trip("c", 9, "AB")).with_columns(cost_today=99)
    areas = [str(area_file(tmp_path, metres, f"{metres}.geojson")) for metres in (1000, 9000)]
    vary = {"service.hours": ["06:00-12:00", "06:00-18:00"], "area": areas, "vehicles": [1, 2]}
    table = hyperpool.sweep(case.network, case.trips, vary, case.parameters, out=tmp_path / "s", by="hour", workers=1)
    assert table.riders.tolist() == [1, 1, 2, 2, 1, 1, 3, 3]
    assert table.paid_hours.tolist() == [6, 12, 6, 12, 12, 24, 12, 24]
    assert pd.read_csv(tmp_path / "s" / "groups.csv").groupby("folder").riders.sum().sum() == table.riders.sum()
    assert hyperpool.check(tmp_path / "s") == []
    page = hyperpool.write_report(tmp_path / "s").read_text()
    assert f'href="{table.folder[0].replace("=", "%3D")}/service.csv"' in page
    assert "Pareto-optimal" in page and "fleet.van.per_hour" in page and "all were taken for taxi trips" in page


def test_a_sweep_says_when_a_key_changed_nothing(tmp_path):
    case, out = served_street(trip("a", 8)), tmp_path / "s"
    vary = {"service.seats": [1, 8], "service.max_lateness": [5000, 6000]}
    hyperpool.sweep(case.network, case.trips, vary, case.parameters, vehicles=case.vehicles, out=out, workers=1)
    first, second = json.loads((out / "run.json").read_text())["study"]["notes"]
    assert first.startswith("Varying service.seats changes nothing: the file of vehicles")
    assert second.startswith("Varying service.max_lateness changed no figure")
    with pytest.raises(hyperpool.InputError, match="study of services"):
        hyperpool.size_fleet(out)
