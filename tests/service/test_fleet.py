"""The fleet's file, however it was saved, and fleets that are made."""

import numpy as np
import pandas as pd
import pytest

from hyperpool import InputError
from tests.service.cases import served_street, served_town

CASE = served_street(("Ann", "A", "F", 30_000)).with_columns(cost_today=0)  # nothing to search for
DATED = CASE.with_columns(time="2024-03-05 08:20:00")


def fleet_from(text, folder, case=CASE, encoding="utf-8"):
    (folder / "vans.csv").write_bytes(text.encode(encoding))
    return case.with_vehicles(folder / "vans.csv").serve().vehicles


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("vehicle,node,seats\nZoé,B,4\n007,E,9\n", "utf-8-sig"),
        ("Vehicle ID;Depot;Capacity\r\nZoé;B;4,0\r\n007;E;9,0\r\n;;\r\n", "cp1252"),
        ("vehicle\tnode\tseats\nZoé\tB\t4\n\n007\tE\t9\n", "utf-16"),
        (" vehicle , node , seats \nZoé, B, 4\n007, E, 9", "utf-8"),
        ("vehicle,lon,lat,seats\nZoé,0.0009,0.0001,4\n007,0.0369,0,9\n", "utf-8"),
        ("vehicle;Longitude;Latitude;seats\nZoé;0,0009;0,0001;4\n007;0,0369;0;9\n", "utf-8"),
        ("vehicle,node,lon,lat,seats\nZoé,B,,,4\n007,,0.0369,0,9\n", "utf-8"),
    ],
)
def test_a_fleet_is_read_however_it_was_saved(text, encoding, tmp_path):
    fleet = fleet_from(text, tmp_path, encoding=encoding)[["vehicle", "node", "seats", "type"]]
    assert fleet.to_numpy().tolist() == [["Zoé", "B", 4, "car"], ["007", "E", 9, "minibus"]]


@pytest.mark.parametrize("suffix", ["parquet", "xlsx", "csv.gz"])
def test_other_formats(suffix, tmp_path):
    path = tmp_path / f"vans.{suffix}"
    write = {"parquet": "to_parquet", "xlsx": "to_excel", "csv.gz": "to_csv"}[suffix]
    getattr(CASE.vehicles.assign(start="08:00", type="Car"), write)(path, index=False)
    fleet = CASE.with_vehicles(path).serve().vehicles
    assert fleet[["node", "seats", "start", "type"]].to_numpy().tolist() == [["A", 8, 28_800, "car"]]


@pytest.mark.parametrize(
    ("case", "shift", "hours"),
    [
        (CASE, "28800,36000", [8, 10]),
        (CASE, "08:00,25:30", [8, 25.5]),
        (CASE, "8:00 AM,1:30 PM", [8, 13.5]),
        (CASE, ",10:00:00", [np.nan, 10]),
        (DATED, "08:00,25:30", [8, 25.5]),
        (DATED, "2024-03-04 23:00,2024-03-06 01:30", [-1, 25.5]),
        (CASE.with_columns(time="2024-03-05T08:20:00+01:00"), "08:00,2024-03-05T09:00:00Z", [8, 10]),
    ],
)
def test_shifts_are_on_the_clock_of_the_trips(case, shift, hours, tmp_path):
    fleet = fleet_from(f"vehicle,node,seats,start,end\nvan,A,8,{shift}\n", tmp_path, case)
    assert (fleet[["start", "end"]].iloc[0] / 3600).tolist() == pytest.approx(hours, nan_ok=True)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,B,4,11:00,12:00,van", "another node"),
        ("a,A,8,09:00,12:00,van", "overlaps"),
        (",B,4,,,", "vehicle"),
        ("b,Z,4,,,", "Z"),
        ("b,,4,,,", "node"),
        ("b,B,0,,,", "whole number"),
        ("b,B,2.5,,,", "whole number"),
        ("b,B,many,,,", "many"),
        ("b,B,,,,", "seats"),
        ("b,B,60,,,", "more than any type"),
        ("b,B,4,7200,-60,", "not after its start"),
        ("b,B,4,soon,,", "soon"),
        ("b,B,4,,,tram", "not one of car, van, minibus"),
    ],
)
def test_a_fault_is_named_by_its_row(row, cause, tmp_path):
    with pytest.raises(InputError, match=cause) as raised:
        fleet_from(f"vehicle,node,seats,start,end,type\na,A,8,08:00,10:00,van\n{row}\n", tmp_path)
    assert "row 2" in str(raised.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("vehicle,node\na,A", "seats"),
        ("vehicle,seats\na,4", "node, or lon and lat"),
        ("vehicle,lon,lat,seats\na,0,0,4\nb,1,1,4", "row 2.*from the network"),
        ("vehicle,node,lon,lat,seats\na,A,,,4\nb,,1,1,4", "row 2.*from the network"),
        ("vehicle,node,seats,start\na,A,4,2024-03-05 08:00", "the trips have none"),
    ],
)
def test_a_fleet_that_cannot_be_used(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        fleet_from(text, tmp_path)


def test_shifts_that_miss_the_trips_and_unread_columns_are_noted():
    notes = " ".join(CASE.with_vehicles(CASE.vehicles.assign(start=8, end=17, colour="red")).serve().run["notes"])
    assert "miss the trips" in notes and "colour is not used" in notes


def test_made_vehicles_follow_the_demand_and_the_seed():
    case = served_town(0, service={"seats": 3}).with_columns(cost_today=0)
    few, many = (case.with_vehicles(count).serve().vehicles for count in ("4", 12))
    assert set(many.node) <= set(case.trips.origin) and set(many.seats) == {3} and len(many) == 12
    pd.testing.assert_series_equal(few.node, many.node[:4])
    case.parameters["seed"] = 1
    assert list(case.with_vehicles(12).serve().vehicles.node) != list(many.node)


@pytest.mark.parametrize("count", [0, "-1", "2.5", True, 10_001])
def test_a_number_of_vehicles_is_whole_and_above_zero(count):
    with pytest.raises(InputError, match="whole number from 1"):
        CASE.with_vehicles(count).serve()
