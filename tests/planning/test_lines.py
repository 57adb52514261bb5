"""Bus lines, and their feed.

On the street, a line's fare leaves a commuter 504 s to wait: (8.4 − 2.1) / 0.01 − 0.3 × 420. So one run takes those of
16 minutes, and three runs, the fewest, take all of 24 or 48.
"""

import subprocess
import sys
import zipfile

import gtfs_guru
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool import InputError, Result, design_lines
from hyperpool.results.lines.summary import overview
from tests.cases import commuters, street, town
from tests.planning.test_transit import DAY, pool

WHEN = {"date": "2026-03-02", "timezone": "Europe/Amsterdam"}
BUSY = town(7, trips=120, minutes=40, one_way=0.5, search={"mode": "guided", "effort": "quick"}, matching={"gap": 0.05})


def feed(folder, name):
    with zipfile.ZipFile(folder / "lines.gtfs.zip") as files:
        return pd.read_csv(files.open(f"{name}.txt"), dtype=str)


def assert_valid(folder):
    report = gtfs_guru.validate(str(folder / "lines.gtfs.zip"), date="2026-03-01")
    assert [f"{error.code}: {error.message}" for error in report.errors()] == []


def test_one_line_by_hand_and_on_another_day():
    other = commuters(12).trips.assign(time=lambda trips: trips.time * 1000)  # only the first comes in time
    result = design_lines(commuters(48).pool(), count=3, test=other, **WHEN)
    [line] = result.extras["lines"].itertuples()
    assert (line.riders, line.runs, line.stops, line.km, line.duration) == (48, 3, 2, approx(4.2), 420)
    assert line.saving == result.run["lines"]["saving"] == approx(45 * 420 / 3600)
    assert line.most_on_board == result.extras["line_travellers"].run.value_counts().max()
    assert line.vehicles == -(-840 // line.headway)
    assert (line.test_riders, line.test_saving) == (1, approx(-2 * 420 / 3600))


@pytest.mark.parametrize("settings", [{}, {"network": {"dwell": 20}, "behaviour": {"max_delay": 200}}])
def test_the_independent_checks(shared, tmp_path, settings):
    case = BUSY.with_parameters(**settings)
    case.pool(out=tmp_path / "out")
    result = design_lines(tmp_path / "out", count=3, **WHEN)
    audit = [sys.executable, shared / "audit_lines", case.write(tmp_path / "town"), tmp_path / "out"]
    assert float(subprocess.check_output(audit, text=True).split()[-2]) == approx(
        result.run["lines"]["saving"], abs=0.06
    )
    assert (result.extras["lines"].saving > 0).all() and result.run["lines"]["saving"] > 5
    assert result.extras["line_travellers"].delay.abs().max() <= (result.parameters.behaviour.max_delay or 1e9)
    assert_valid(tmp_path / "out")


def test_each_rider_takes_the_cheapest_run_and_nobody_is_missed():
    result = design_lines(BUSY.pool(), count=2, **WHEN)
    oracle, row, expected = BUSY.oracle(), {node: place for place, node in enumerate(BUSY.nodes.id)}, {}
    oracle.fares["shuttle_discount"] = 0.75
    for line in result.extras["lines"].itertuples():
        stops = result.extras["line_stops"].query("line == @line.line")
        calls = list(zip(stops.node.map(row), stops.offset, strict=True))
        for i, trip in enumerate(BUSY.trips.id):
            ons, offs = (oracle.stops_near([i], end) for end in ("origin", "destination"))
            for start in range(line.first_departure, line.first_departure + line.runs * line.headway, line.headway):
                for on, off in ((a, b) for a in calls for b in calls if a[1] < b[1] and a[0] in ons and b[0] in offs):
                    cost = oracle.shared_cost("shuttle", i, on[0], off[0], start + on[1], off[1] - on[1])
                    if cost <= min(oracle.private[i].traveller_cost, expected.get(trip, 1e9)):
                        expected[trip] = cost
    assert result.extras["line_travellers"].set_index("trip").cost.to_dict() == approx(expected)


def test_the_users_stops_the_trips_own_day_and_times_past_midnight(command, tmp_path):
    case = commuters()
    network = hyperpool.Network(case.nodes.assign(lon=case.nodes.lon + 19), case.edges)  # validators doubt 0°, 0°
    times = (pd.Timestamp("2026-03-02 23:50") + pd.to_timedelta(case.trips.time, "s")).astype(str)
    stops = pd.DataFrame({"node": ["A", "F"], "stop_name": ["Łódź, <West>", "East"], "stop_id": ["w", "e"]})
    trips = hyperpool.Trips(case.trips.assign(time=times), timezone="Europe/Warsaw")
    hyperpool.pool(network, trips, case.parameters, stops=stops, engine="memory", out=tmp_path)
    printed = command("lines", tmp_path).stdout
    assert "carries 24 of 24" in printed and "optimal" not in printed
    assert feed(tmp_path, "stops")[["stop_id", "stop_code", "stop_name"]].iloc[0].tolist() == ["A", "w", "Łódź, <West>"]
    assert (feed(tmp_path, "agency").agency_timezone[0], feed(tmp_path, "calendar_dates").date[0]) == (
        "Europe/Warsaw",
        "20260302",
    )
    assert feed(tmp_path, "stop_times").departure_time.max() > "24:00:00" and len(feed(tmp_path, "shapes")) == 6
    assert_valid(tmp_path)
    assert "Łódź, &lt;West&gt;" in hyperpool.write_report(tmp_path).read_text(encoding="utf-8")
    Result.open(tmp_path).save(tmp_path / "copy")
    assert (tmp_path / "copy" / "lines.gtfs.zip").read_bytes() == (tmp_path / "lines.gtfs.zip").read_bytes()


@pytest.mark.parametrize(("first", "zero", "hour"), [(900, "08:00", "08:"), (27_000, "00:00", "07:")])
def test_plain_seconds_get_a_likely_clock_and_a_note(tmp_path, first, zero, hour):
    commuters(first=first).pool(out=tmp_path)
    assert f"count from {zero}" in "".join(design_lines(tmp_path, **WHEN).run["lines"]["notes"])
    assert feed(tmp_path, "stop_times").departure_time[0].startswith(hour)


@pytest.mark.parametrize(
    ("early", "morning", "date", "in_feed", "printed"),
    [
        ("2026-03-29 00:30", "2026-03-29 08:20", None, "08:", "08:"),
        ("2026-10-25 00:30", "2026-10-25 08:20", None, "08:", "08:"),
        ("2026-03-29 00:30", "2026-03-29 08:20", "2026-04-01", "08:", "08:"),
        ("2026-03-28 23:30", "2026-03-29 08:20", None, "31:", "32:"),
        ("2026-03-02 00:00", "2026-03-02 00:20", "2026-03-29", "01:", "00:"),
    ],
)
def test_the_feed_counts_from_noon_when_the_clocks_change(tmp_path, early, morning, date, in_feed, printed):
    case = commuters()
    times = (pd.Timestamp(morning) + pd.to_timedelta(case.trips.time, "s")).astype(str)
    table = case.trips.assign(time=times)
    table.loc[0, ["origin", "destination", "time"]] = ["F", "A", f"{early}:00"]
    trips = hyperpool.Trips(table, timezone="Europe/Amsterdam")
    hyperpool.pool(case.network, trips, case.parameters, engine="memory", out=tmp_path)
    result = design_lines(tmp_path, count=1, date=date)
    assert feed(tmp_path, "stop_times").departure_time[0].startswith(in_feed)
    assert overview(result)["first"].iloc[0].startswith(printed)


def test_a_run_before_midnight_belongs_to_the_day_before(tmp_path):
    commuters(48, first=-1500).pool(out=tmp_path)
    design_lines(tmp_path, start="00:00", **WHEN)
    assert feed(tmp_path, "calendar_dates").date[0] == "20260301"
    assert feed(tmp_path, "stop_times").departure_time[0].startswith("23:")


def test_running_again_replaces_everything_even_with_nothing(command, ask, tmp_path):
    commuters().pool("neo4j", "relined", out=tmp_path)
    design_lines(tmp_path, **WHEN)
    assert len(ask("MATCH (line:Line {run: 'relined'}) RETURN line")) == 1
    flags = ["--date", "2026-03-02", "--timezone", "UTC", "--set", "lines.stop_spacing=9000"]
    assert "No line was found that saves" in command("lines", tmp_path, *flags).stdout
    assert not (tmp_path / "lines.gtfs.zip").exists() and Result.open(tmp_path).extras["line_travellers"].empty
    assert ask("MATCH (line:Line {run: 'relined'}) RETURN line") == []
    assert "No line was found" in hyperpool.write_report(tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "cause"),
    [({}, "--date.*--timezone"), (WHEN | {"count": 0}, "--count"), (WHEN | {"date": "2/3/26"}, "--date takes")],
)
def test_faults_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        design_lines(street(("Ann", "A", "F", 0)).pool(), **options)


def test_opentripplanner_routes_a_rider_over_the_feed(files, tmp_path):
    trips = pd.DataFrame({"origin": 0, "destination": 10, "time": range(0, 1440, 60), "value_of_time": 36})
    pool(trips, parameters={"search.up_to": "private"}, out=tmp_path)
    rider = (
        design_lines(tmp_path, date=DAY, timezone="Europe/Amsterdam")
        .extras["line_travellers"]
        .query("delay > 5")
        .iloc[0]
    )
    routed = hyperpool.compare_transit(tmp_path, osm=files[0], gtfs=tmp_path / "lines.gtfs.zip", date=DAY)
    journey = routed.extras["transit"].set_index("trip").loc[rider.trip]
    assert journey.in_vehicle_time == rider.dropoff_time - rider.pickup_time
    assert journey.wait_time <= rider.delay + 5


def test_a_time_limit_cuts_the_search_for_lines_short():
    result = commuters(24).with_parameters(search={"up_to": "door_to_door", "max_degree": 2}).pool()
    result = hyperpool.design_lines(result, {"search.time_limit": 1e-6}, date="2026-03-02", timezone="UTC")
    assert result.run["lines"]["cut_short"] and "search.time_limit" in result.run["lines"]["notes"][-1]
    assert result.parameters.search.time_limit is None and hyperpool.check(result) == []
