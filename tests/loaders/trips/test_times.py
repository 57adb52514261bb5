"""Times, as people write them."""

import numpy as np
import pandas as pd
import pytest

from hyperpool import InputError
from hyperpool.loaders.files import tables
from hyperpool.loaders.trips.times import clock_seconds
from tests.loaders.trips.test_trips import read


def demand(*times, **options):
    return read(pd.DataFrame({"origin": 1, "destination": 3, "time": list(times)}), **options)


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        ("2025-03-13 23:30:00", "2025-03-14 00:00:00", {}),
        ("2025-03-13T23:30", "2025-03-14", {}),
        ("2025/3/13 23:30", "20250314T000000", {}),
        ("3/13/2025 11:30 PM", "3/14/25 12:00:00 a.m.", {}),
        ("13/03/2025 23:30", "14-03-2025 0:00", {}),
        ("13.03.2025 23:30:00,0", "14.03.2025 00:00", {}),
        ("13-Mar-2025 23:30", "March 14, 2025 00:00", {}),
        ("2025-03-13T23:30:00+05:30", "2025-03-13T18:30:00Z", {}),
        ("2025-03-13 22:30 UTC", "2025-03-14 00:00", {"timezone": "Europe/Amsterdam"}),
        (1741908600, 1741910400, {}),
        (1741905000000, 1741906800000, {"timezone": "Europe/Amsterdam"}),
        (45729.979166666664, 45730, {"time_unit": "days"}),
        (pd.Timestamp("2025-03-13 23:30", tz="Asia/Tokyo"), pd.Timestamp("2025-03-14", tz="Asia/Tokyo"), {}),
    ],
)
def test_one_half_hour(first, second, options):
    found = demand(first, second, **options)
    assert (found.table.time.tolist(), found.time_origin) == ([84_600, 86_400], "2025-03-13T00:00:00")


@pytest.mark.parametrize("times", [("23:30", "00:00"), ("11:30:00 pm", "12:00 AM"), ("23:30:00", "24:00:00")])
def test_clock_times_over_midnight(times):
    found = demand(*times)
    assert (found.table.time.tolist(), found.time_origin) == ([84_600, 86_400], "00:00:00")


def test_a_column_of_dates_beside_the_times():
    trips = pd.DataFrame({"origin": 1, "destination": 3, "Date": ["2025-03-13", "2025-03-15"], "time": "01:00"})
    assert read(trips).table.time.tolist() == [3600, 2 * 86_400 + 3600]


def test_day_or_month_first(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"03/04/2025.*--date-order"):
        demand("03/04/2025 08:00")
    assert demand("03/04/2025 08:00", date_order="dmy").time_origin.startswith("2025-04-03")
    with pytest.raises(InputError, match="--date-order"):
        demand("13/04/2025 08:00", "04/14/2025 08:00")
    monkeypatch.setattr(tables, "CELLS_AT_ONCE", 10)
    rows = ["1,3,03/03/2025 08:00"] * 9 + ["1,3,03/04/2025 08:00"] * 9 + ["1,3,03/13/2025 08:00"]
    (tmp_path / "a.csv").write_text("\n".join(["origin,destination,time", *rows]))
    assert sorted(set(read(tmp_path / "a.csv").table.time // 86_400)) == [0, 1, 10]


def test_spreadsheet_days_are_not_taken_for_seconds():
    with pytest.raises(InputError, match="--time-unit"):
        demand(45729.3333, 45729.3412, 45729.3533)
    assert demand(1.5, 90, time_unit="minutes").table.time.tolist() == [90, 5400]


def test_daylight_saving():
    spring = ("2025-03-30 01:55", "2025-03-30 03:05")
    found = demand(*spring, timezone="Europe/Amsterdam")
    assert np.diff(found.table.time) == 600
    assert clock_seconds(found.table.time.to_numpy(), found.time_origin, found.timezone).tolist() == [6900, 11_100]
    assert "--timezone" in demand(*spring).notes[0]
    assert np.diff(demand("2025-10-26T02:55+02:00", "2025-10-26T02:05+01:00").table.time) == 600
    autumn = demand("2025-10-26 01:55", "2025-10-26 02:30", "2025-10-26 03:00", timezone="Europe/Amsterdam")
    assert np.diff(autumn.table.time) == 7500
    assert "daylight saving" in autumn.dropped.reason[0]


@pytest.mark.parametrize(
    ("start", "end", "rows"),
    [
        ("2025-03-13 08:00", "2025-03-14 08:00", "12"),
        ("08:00", "09:00", "14"),
        ("23:00", "01:00", "2"),
        ("2025-03-14", None, "34"),
    ],
)
def test_from_and_to(start, end, rows):
    times = ("2025-03-13 08:00", "2025-03-13 23:30", "2025-03-14 09:00", "2025-03-14 08:00")
    assert "".join(demand(*times, start=start, end=end).table.id) == rows


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"start": "soon"}, "--from"), ({"end": "03/04/2025"}, "--to"), ({"timezone": "Mars"}, "--timezone")],
)
def test_faults_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        demand("2025-03-13 08:00", **options)
