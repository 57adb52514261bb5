"""One scenario, written in random ordinary ways, always gives the same tables or a message that names the cause."""

import numpy as np
import pandas as pd
import pytest
import shapely

import hyperpool
from tests.loaders.test_operators import EAST, STREET, box, layers, zstd

pytestmark = pytest.mark.filterwarnings("ignore::hyperpool.InputWarning")
LEAVES = pd.Series(
    pd.to_datetime(["2024-03-11 08:07", "2024-03-11 17:43", "2024-03-12 09:11", "2024-03-13 06:52", "2024-03-13 13:29"])
)
BOOKED = LEAVES - pd.to_timedelta([12, 95, 15 * 60, 7, 44], "min")
DAYS = pd.Series(LEAVES.dt.normalize().unique())
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "serial"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H%M", "seconds", "fraction", "window"]


def one_of(options, random):
    return options[random.integers(len(options))]


def serial(moments):
    return (moments - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)


def as_date(moments, form):
    return serial(moments).astype(int) if form == "serial" else moments.dt.strftime(form)


def as_clock(moments, form):
    if form == "window":
        return moments.dt.strftime("%H:%M-") + (moments + pd.Timedelta(minutes=20)).dt.strftime("%H:%M")
    seconds = (moments - moments.dt.normalize()).dt.total_seconds().astype(int)
    return seconds if form == "seconds" else seconds / 86_400 if form == "fraction" else moments.dt.strftime(form)


def as_stamp(moments, date, clock):
    if date == "serial":
        return serial(moments)
    clock = clock if "%" in clock and date != "%d %b %Y" and (clock == "%H%M") == (date == "%Y%m%d") else "%H:%M"
    return as_date(moments, date) + " " + as_clock(moments, clock)


def saved(table, path, random):
    table = table.rename(columns=[str, str.upper, lambda name: name.replace("_", " ").title()][random.integers(3)])
    way = one_of(["comma", "semicolon", "zstd", "parquet", "xlsx"], random)
    if way in ("parquet", "xlsx"):
        getattr(table, {"parquet": "to_parquet", "xlsx": "to_excel"}[way])(
            path := path.with_suffix(f".{way}"), index=False
        )
        return path
    content = table.to_csv(index=False, **({"sep": ";", "decimal": ","} if way == "semicolon" else {})).encode()
    path.write_bytes(zstd(content) if way == "zstd" else content)
    return path


def written(folder, random):
    date, clock = one_of(DATES, random), one_of(CLOCKS, random)
    origins, destinations = np.array([0, 5, 1, 0, 4]), np.array([4, 0, 4, 3, 0])
    trips = {"origin": origins, "destination": destinations}
    if random.random() < 0.5:
        trips = {
            "origin_lon": EAST[origins],
            "origin_lat": 52.0,
            "destination_lon": EAST[destinations],
            "destination_lat": 52.0,
        }
    time, other = one_of(["time", "pickup_time"], random), "%H:%M" if clock in ("window", "seconds") else clock
    if random.random() < 0.5:
        trips |= {time: as_stamp(LEAVES, date, clock)}
    else:
        trips |= {one_of(["date", "trip_date"], random): as_date(LEAVES, date), time: as_clock(LEAVES, clock)}
    trips["booked_at"] = as_clock(BOOKED, other) if random.random() < 0.5 else as_stamp(BOOKED, date, clock)
    starts, ends = DAYS + pd.Timedelta(hours=6), DAYS + pd.Timedelta(hours=18, minutes=30)
    shift = {"start": as_stamp(starts, date, clock), "end": as_stamp(ends, date, clock)}
    if random.random() < 0.5:
        shift = {"start": as_clock(starts[:1], other), "end": as_clock(ends[:1], other)}
    fleet = pd.DataFrame(shift).assign(
        vehicle="van", seats=8, **[{"node": 0}, {"lon": 5.0, "lat": 52.0}][random.integers(2)]
    )
    halves = [box(4.99, 5.03), box(5.03, 5.065)]
    area = layers(folder / "area.gpkg", west={"geometry": halves[:1]}, east={"geometry": halves[1:]})
    if random.random() < 0.5:
        pd.DataFrame({"WKT": shapely.to_wkt(halves)}).to_csv(area := folder / "area.csv", index=False)
    return saved(pd.DataFrame(trips), folder / "trips.csv", random), saved(fleet, folder / "vans.csv", random), area


@pytest.mark.parametrize("seed", range(40))
def test_any_spelling_gives_the_same_service(seed, tmp_path):
    trips, fleet, area = written(tmp_path, np.random.default_rng(seed))

    def serve(**flags):
        quick = {"search.effort": "quick", "network.max_walk": 0}
        return hyperpool.run_service(STREET, hyperpool.Trips(trips, **flags), fleet, quick, area=area, engine="memory")

    try:
        result = serve()
    except hyperpool.InputError as error:
        assert "--time-unit days" in str(error)
        result = serve(time_unit="days")
    zero = pd.Timestamp(result.run["time_origin"])
    for column, right in (("time", LEAVES), ("asked", BOOKED)):
        assert result.requests[column].tolist() == pytest.approx((right - zero).dt.total_seconds().tolist(), abs=0.01)
    assert zero == DAYS[0] and result.requests.reason.fillna("").tolist() == ["", "not allowed", "", "", ""]
    shifts = (result.vehicles[["start", "end"]] / 3600).round(4).values.tolist()
    assert shifts == [[24 * day + 6, 24 * day + 18.5] for day in range(3)]
