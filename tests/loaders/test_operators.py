"""Files shaped like those of operators, surveys and models, on one street of six junctions a kilometre apart."""

import bz2
import io
import json
import lzma
import tarfile
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import shapely
from pytest import approx

import hyperpool
from hyperpool import InputError, Trips
from hyperpool.loaders.places.stops import read_stops
from hyperpool.loaders.trips.reading import read_trips
from tests.loaders.square import NODES, ROUND, SHORT, STREETS, both_ways, osm, there_and_back, write

pytestmark = pytest.mark.filterwarnings("ignore::hyperpool.InputWarning")
STEP, HOUR, DAY = 0.014607, 3600, 86_400
EAST = 5 + STEP * np.arange(6)
ROADS = both_ways(pd.DataFrame({"u": range(5), "v": range(1, 6), "length": 1000}))
STREET = hyperpool.Network(pd.DataFrame({"id": range(6), "lon": EAST, "lat": 52}), ROADS)
NEW_YORK = hyperpool.Network(pd.DataFrame({"id": range(6), "lon": -74 + 0.01187 * np.arange(6), "lat": 40.7}), ROADS)
VAN = {"vehicle": ["van"], "node": 0, "seats": 8}


def table(**columns):
    return pd.DataFrame({"origin": 0, "destination": 5} | columns)


def read(source, city=STREET, **options):
    return read_trips(Trips(source, **options), city)


def serve(source, fleet=VAN, city=STREET, parameters=None, area=None, **options):
    parameters = {"search.effort": "quick", "network.max_walk": 0} | (parameters or {})
    fleet = pd.DataFrame(fleet) if isinstance(fleet, dict) else fleet
    return hyperpool.run_service(city, Trips(source, **options), fleet, parameters, area=area, engine="memory")


def zstd(content):
    return pa.compress(content, "zstd", asbytes=True)


def box(west, east, south=51.99, north=52.01):
    return shapely.box(west, south, east, north)


def layers(path, **frames):
    for name, columns in frames.items():
        geopandas.GeoDataFrame(columns, crs=4326).to_file(path, layer=name)
    return path


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"LDate": [20240304, 20240306], "t": [28870, 28890]}, {"columns": {"date": "LDate", "time": "t"}}),
        ({"Trip Date": ["2024-03-04", "2024-03-06"], "Pickup Time": ["08:01:10 AM", "08:01:30 AM"]}, {}),
        ({"date": [45355, 45357], "time": [28870 / DAY, 28890 / DAY]}, {}),
        (
            {"date": ["3/4/2024 12:00:00 AM", "3/6/2024 12:00:00 AM"], "time": ["080110", "080130"]},
            {"date_order": "mdy"},
        ),
        ({"date": ["2024-03-04", "2024-03-06"], "time": ["1899-12-30 08:01:10", "1899-12-30 08:01:30"]}, {}),
        ({"day": [0, 2], "time": [28870, 28890]}, {"columns": {"date": "day"}}),
        ({"date": ["2024-03-04", "2024-03-06"], "time": [28870, 2 * DAY + 28890]}, {}),
    ],
)
def test_a_column_of_dates_keeps_days_apart(columns, options):
    assert read(table(**columns), **options).table.time.tolist() == approx([28870, 2 * DAY + 28890])


@pytest.mark.parametrize(
    "times",
    [
        ["08:00-08:30", "13:00-13:30"],
        ["8:00 - 8:30 AM", "1:00 - 1:30 PM"],
        ["0800-0830", "1300-1330"],
        ["2024-03-05 08:00-08:30", "2024-03-05 13:00-13:30"],
        ["08:00 to 08:30", "13:00"],
    ],
)
def test_a_range_is_a_window_to_start_in(times):
    found = read(table(time=times))
    assert (found.table.time.tolist(), found.timezone) == ([8 * HOUR, 13 * HOUR], None)


@pytest.mark.parametrize("times", [["2024-03-05T04:00-05:00"], ["2024-03-05 04:00-05:00", "2024-03-05 13:00-05:00"]])
def test_an_offset_is_no_range(times):
    assert read(table(time=times)).timezone == "-05:00"


def test_counted_trips_are_spread_over_their_window():
    times = read(table(time=["07:00-09:00"], n=400), columns={"count": "n"}).table.time
    assert (times.min(), times.max()) == approx((7 * HOUR, 9 * HOUR), abs=120)


@pytest.mark.parametrize(
    ("columns", "asked"),
    [
        ({"time": ["23:41", "00:32"], "booked_at": ["23:38", "00:29"]}, [85_080, 88_140]),
        (
            {"time": ["2024-03-04 08:00", "2024-03-06 08:00"], "booked_at": ["16:00", "08:02"]},
            [-8 * HOUR, 2 * DAY + 28_920],
        ),
        ({"time": ["13/03/2024 08:00"], "booked_at": ["11/03/2024 16:00"]}, [-32 * HOUR]),
        ({"time": ["12/03/2024 08:00"], "booked_at": ["28/02/2024 08:00"]}, [-13 * DAY + 8 * HOUR]),
        ({"time": ["0801", "1002"], "booked_at": ["745", "1000"]}, [27_900, 36_000]),
        ({"time": ["2024-03-04 08:00"], "booking_date": ["2024-03-01"], "booking_time": ["09:00"]}, [-63 * HOUR]),
        ({"rq_time": [25_213], "earliest_pickup_time": [28_800]}, [25_213]),
        ({"Requested At": ["07:00"], "Pickup Time": ["08:00"]}, [7 * HOUR]),
    ],
)
def test_bookings_are_read_as_departures_are(columns, asked):
    assert serve(table(**columns)).requests.asked.tolist() == asked


def test_a_label_of_utc_means_the_same_in_every_column():
    trips = table(request_datetime=["2024-03-05 07:58:10 UTC"], pickup_datetime="2024-03-05 08:01:10 UTC")
    requests = serve(trips, city=NEW_YORK, columns={"time": "pickup_datetime", "asked": "request_datetime"}).requests
    assert (requests.time[0], requests.asked[0]) == (28_870, 28_690)


def test_a_stored_runs_bookings_are_read_as_before(server):
    trips = table(time=["13/03/2024 08:00"], booked_at="11/03/2024 16:00", date="13/03/2024")
    hyperpool.run_service(STREET, trips, 1, name="booked in march")
    assert serve("booked in march").requests[["time", "asked"]].values.tolist() == [[8 * HOUR, -32 * HOUR]]


@pytest.mark.parametrize(
    ("times", "start", "end", "shifts"),
    [
        (["23:41", "00:32"], "00:00:00", "08:00:00", [[24, 32]]),
        (["18:01", "23:02"], "17:00:00", "01:00:00", [[17, 25]]),
        (["0801", "1002"], "0600", "1400", [[6, 14]]),
        (["2024-03-04 08:01", "2024-03-06 08:03"], "07:00", "18:00", [[7, 18], [55, 66]]),
        (["2024-03-04 08:01"], 45355.25, 45355.75, [[6, 18]]),
        (["08:01"], 0.25, 0.75, [[6, 18]]),
    ],
)
def test_shifts_are_read_as_departures_are(times, start, end, shifts):
    vehicles = serve(table(time=times), VAN | {"start": start, "end": end}).vehicles
    assert (vehicles[["start", "end"]] / HOUR).values.tolist() == shifts


@pytest.mark.parametrize(
    ("column", "note"),
    [
        ({"Tag": ["2024-03-04", "2024-03-05"]}, "--column date=Tag"),
        ({"x": [20240304, 20240305]}, "--column date=x"),
        ({"Abfahrt": ["08:10", "09:20"]}, "--column time=Abfahrt"),
        ({"mode_transport": ["car", "pt"]}, "--column mode=mode_transport"),
        ({"W_GEW": [5.6, 0.4]}, "adds up to 6"),
        ({"Rollstuhl": ["ja", "nein"]}, "--column wheelchairs=Rollstuhl"),
        ({"pickup_time": ["08:10", "09:20"]}, "taken from time, and not from pickup_time"),
        ({"mode": "car", "main_mode": "pt"}, "taken from mode, and not from main_mode"),
        (
            {"origin_lon": 5.05, "origin_lat": 52, "destination_lon": EAST[5], "destination_lat": 52},
            "2 of 4 over 250 m",
        ),
    ],
)
def test_no_column_is_passed_over_in_silence(column, note):
    assert note in " ".join(read(table(time=["08:01", "09:02"], **column)).notes)


def test_every_run_names_its_unused_columns_and_plain_ones_draw_no_note():
    trips = table(time=["08:01"], colour="red", age=7, zip_code="10021", mode="car")
    assert read(trips).notes == ()
    pooled = hyperpool.pool(STREET, trips, {"search.up_to": "private"}, engine="memory")
    assert "only carried along: colour, age, zip_code, mode." in pooled.run["read"][1]
    assert "only carried along: colour, zip_code." in serve(trips).run["read"][1]


@pytest.mark.parametrize(
    ("conditions", "kept"),
    [
        (["age>=65"], "234"),
        (["age>65"], "34"),
        (["age >= 65", "age<80"], "23"),
        (["age<=64"], "1"),
        (["band=<25k"], "1"),
        (["band!=>25k"], "1"),
        (["time<08:05"], "12"),
        (["day>=2024-03-06"], "34"),
    ],
)
def test_where_compares(conditions, kept):
    from hyperpool.cli.flag_groups import conditions as parsed

    days = [f"2024-03-0{day}" for day in (4, 5, 6, 7)]
    trips = table(
        time=["08:01", "08:03", "08:06", "08:09"], age=[64, 65, 71, 83], band=["<25k", *[">25k"] * 3], day=days
    )
    assert "".join(read(trips, where=parsed(conditions)).table.id) == kept


def test_codes_keep_their_signs():
    names = {"8": "bike", "-8": "car", "<1": "walk", ">1": "taxi", "Park and Ride": "car_passenger"}
    trips = table(time="08:00", mode=["8", "-8", "<1", ">1", "park-and-ride"])
    assert serve(trips, parameters={"modes": {"names": names}}).requests["mode"].tolist() == list(names.values())


def plans(*people):
    return (
        "<population>" + "".join(f'<person id="p{n}">{one}</person>' for n, one in enumerate(people)) + "</population>"
    )


def at(node, **more):
    place = {"link": node} if isinstance(node, str) else {"x": EAST[node], "y": 52}
    return "<activity " + " ".join(f'{key}="{value}"' for key, value in ({"type": "a"} | place | more).items()) + "/>"


def plan(*steps, **attributes):
    own = "".join(f'<attribute name="{name}">{value}</attribute>' for name, value in attributes.items())
    steps = [step if step.startswith("<") else f'<leg mode="{step}"/>' for step in steps]
    return f'<attributes>{own}</attributes><plan selected="yes">{"".join(steps)}</plan>'


@pytest.fixture
def matsim(tmp_path):
    nodes = "".join(f'<node id="{n}" x="{x}" y="52"/>' for n, x in enumerate(EAST))
    links = "".join(
        f'<link id="{u}_{v}" from="{u}" to="{v}" length="1000" freespeed="10"/>' for u, v, _ in ROADS.values
    )
    (path := tmp_path / "network.xml.zst").write_bytes(zstd(f"<network>{nodes}{links}</network>".encode()))
    return hyperpool.read_network(path)


def read_plans(tmp_path, *people, city=STREET, **options):
    (path := tmp_path / "plans.xml.zst").write_bytes(zstd(plans(*people).encode()))
    return read(path, city, **options)


def test_activities_with_only_a_link_or_a_duration(matsim, tmp_path):
    person = plan(at("1_0", end_time="07:01"), "car", at("4_5", max_dur="04:00:00"), "car", at(2))
    trips = read_plans(tmp_path, person, plan(at("gone", end_time="07:00"), "car", at("4_5")), city=matsim)
    assert trips.table[["origin", "destination"]].values.tolist() == [["0", "5"], ["5", "2"]]
    assert trips.table.time.tolist() == approx([7 * HOUR + 60, 11 * HOUR + 660], abs=2)
    assert "link" in trips.dropped.reason[0]
    with pytest.raises(InputError, match="the network has none"):
        read_plans(tmp_path, person)


def test_a_trips_mode_and_time_are_those_that_matsim_would_give(tmp_path):
    feeder = (
        at(0, end_time="08:25:00"),
        '<leg mode="drt" dep_time="08:01:00"/>',
        at(1, type="pt interaction"),
        "pt",
        at(5),
    )
    trips = read_plans(
        tmp_path, plan(*feeder), plan(at(0, end_time="09:00"), "walk", at(1, type="drt interaction"), "drt", at(5))
    )
    assert trips.table[["time", "mode"]].values.tolist() == [[30_300, "pt"], [9 * HOUR, "drt"]]


def test_persons_bring_their_attributes_and_freight_is_left_out(tmp_path):
    steps = at(0, end_time="08:01"), "car", at(5)
    people = plan(*steps, subpopulation="person", age=70, mode="x"), plan(*steps, subpopulation="goodsTraffic")
    with pytest.warns(hyperpool.InputWarning, match="1 trips carry freight"):
        assert read_plans(tmp_path, *people).table[["age", "mode", "person_mode"]].values.tolist() == [[70, "car", "x"]]
    assert read_plans(tmp_path, *people, where={"subpopulation": "goodsTraffic"}).table.person.tolist() == ["p1"]


def test_fleets_and_stops_in_matsims_xml(matsim, tmp_path, server):
    (fleet := tmp_path / "fleet.xml").write_text(
        '<vehicles><vehicle id="a" start_link="2_3" t_0="0" t_1="86400.0" capacity="6"/></vehicles>'
    )
    hyperpool.load("with links", matsim)
    vehicles = serve(table(time=["08:00"]), fleet, "with links").vehicles
    assert vehicles[["vehicle", "node", "seats", "start", "end"]].values.tolist() == [["a", "3", 6, 0, DAY]]
    with pytest.raises(InputError, match=r"MATSim's XML.*must be a table"):
        serve(table(time=["08:00"]), fleet)
    stops = '<stopFacility id="1" x="5" y="52" linkRefId="0_1"/>'
    stops += f'<stopFacility id="2" x="{EAST[4]}" y="52" linkRefId="rail"/>'
    (schedule := tmp_path / "stops.xml").write_text(
        f"<transitSchedule><transitStops>{stops}</transitStops></transitSchedule>"
    )
    assert read_stops(schedule, matsim, 250).nodes == ["1", "4"]


def test_kelheim_runs_from_its_own_files(shared):
    folder = shared / "data" / "kelheim"
    trips, files = (
        Trips(folder / "plans.xml.gz", crs="EPSG:25832"),
        {"stops": folder / "stops.xml", "vehicles": folder / "vehicles.xml"},
    )
    found = hyperpool.inspect(folder / "network.xml.gz", trips, area=folder / "area" / "drt-service-area.shp", **files)
    assert "48.9" in found.sentences[0] and "Read 158 trips" in found.sentences[2]
    assert found.tables["Shifts"].index.tolist() == ["drt_0 and 1 more"]


@pytest.mark.parametrize("pack", [zstd, bz2.compress, lzma.compress])
def test_packed_files_are_known_by_their_first_bytes(pack, tmp_path):
    (path := tmp_path / "trips.csv").write_bytes(pack(b"origin,destination,time\n0,5,08:01\n"))
    assert read(path).table.time.tolist() == [28_860]
    city = osm(tmp_path / "city.osm", [([1, 2], {}), ([2, 3, 4, 1], {})])
    (packed := tmp_path / "city.osm.zst").write_bytes(pack(city.read_bytes()))
    assert there_and_back(packed) == approx([SHORT, SHORT], abs=2)


def tarred():
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("trips.csv"))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b'<routes>\n<person id="p0" depart="5"/></routes>', "SUMO's XML"),
        (b'<?xml version="1.0"?><bookings><booking/></bookings>', "XML, with the root <bookings>"),
        (b'[{"origin": 0}]', "JSON"),
        (b"7z\xbc\xaf\x27\x1c", "a 7z archive"),
        pytest.param(tarred(), "a tar archive", id="tar"),
    ],
)
def test_a_format_that_we_do_not_read_is_refused_as_what_it_is(content, name, tmp_path):
    (path := tmp_path / "data").write_bytes(content)
    for attempt in (lambda: read(path), lambda: serve(table(time=[0]), path), lambda: hyperpool.read_network(path)):
        with pytest.raises(InputError, match=f"is {name}"):
            attempt()


def test_a_fleet_in_an_operators_own_words(tmp_path):
    fleet = {
        "vehicle": ["v"],
        "depot": "North Garage",
        "lon": 5,
        "lat": 52,
        "capacity": 12,
        "vehicle_type": "Cutaway Bus",
    }
    result = serve(table(time=["08:01"]), fleet)
    assert result.vehicles[["node", "type"]].values.tolist() == [["0", "minibus"]]
    assert "cutaway bus" in " ".join(result.run["notes"])
    points = layers(tmp_path / "vans.geojson", vans={"seats": [4], "geometry": [shapely.Point(EAST[2], 52)]})
    assert serve(table(time=["08:01"]), points).vehicles.node.tolist() == ["2"]


@pytest.mark.parametrize("form", ["layers", "kmz", "folder", "small", "point"])
def test_an_area_is_all_of_its_shapes(form, tmp_path):
    east = {"small": box(EAST[5] - 0.001, EAST[5] + 0.001, 52.0003, 52.0015), "point": shapely.Point(EAST[5], 52.001)}
    shapes = [box(4.99, 5.005), east.get(form, box(5.07, 5.08))]
    area = layers(tmp_path / "area.gpkg", west={"geometry": shapes[:1]}, east={"geometry": shapes[1:]})
    if form == "folder":
        (area := tmp_path / "area").mkdir()
        geopandas.GeoDataFrame({"geometry": shapes}, crs=4326).to_file(area / "area.shp")
    if form == "kmz":
        geopandas.GeoDataFrame({"geometry": shapes}, crs=4326).to_file(tmp_path / "doc.kml", driver="KML")
        with zipfile.ZipFile(area := tmp_path / "area.kmz", "w") as archive:
            archive.write(tmp_path / "doc.kml", "doc.kml")
    result = serve(table(time="08:01", origin=[0, 1]), area=area)
    assert result.requests.detail.fillna("").tolist() == ["", "outside the area"]
    assert hyperpool.check(result) == []


@pytest.mark.parametrize("column", [{"zone": "taz"}, {}])
def test_zones_in_a_later_layer_between_streets_and_of_a_whole_country(column, tmp_path):
    blocks = [box(5.001, 5.005, 52.0001, 52.002), box(5.066, 5.072, 52.0001, 52.002), box(7, 8)]
    zones = layers(
        tmp_path / "model.gpkg",
        county={"name": ["x"], "geometry": [box(4, 9)]},
        zones={"taz": list("ABC"), "geometry": blocks},
    )
    flows = pd.DataFrame({"origin_zone": list("XYCA"), "destination_zone": list("YXAB"), "n": [2e8, 5, 7, 60]})
    found = read(flows, zones=zones, period="07:00-09:00", sample=20, columns={"count": "n"} | column)
    assert (len(found.table), len(found.dropped), set(found.table.origin), set(found.table.destination)) == (
        20,
        0,
        {"0"},
        {"5"},
    )
    assert "200,000,012 trips lie outside the zones" in " ".join(found.notes)


def lines(path, *rows):
    points = NODES.set_index("id").values.tolist()
    features = [
        {
            "type": "Feature",
            "properties": tags,
            "geometry": {
                "type": "LineString",
                "coordinates": [points[n - 1] if isinstance(n, int) else n for n in way],
            },
        }
        for way, tags in rows
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def metres_between_the_first_corners(city):
    ends = NODES[["lon", "lat"]].values[:2].ravel()
    trips = pd.DataFrame(
        [[*ends, 0]], columns=["origin_lon", "origin_lat", "destination_lon", "destination_lat", "time"]
    )
    return hyperpool.pool(city, trips, {"search.up_to": "private"}, engine="memory").travellers.distance[0]


@pytest.mark.parametrize(
    ("direct", "others", "metres"),
    [
        ({"highway": "track"}, {"highway": "residential"}, ROUND),
        ({"highway": "track", "motor_vehicle": "yes"}, {"highway": "residential"}, SHORT),
        ({"other_tags": '"boundary"=>"administrative"'}, {"highway": "residential"}, ROUND),
        ({"highway": "tertiary", "proposed": "secondary", "area": 1}, {"highway": "residential"}, SHORT),
        ({"TrafDir": "A"}, {"TrafDir": "T"}, ROUND),
        ({"TrafDir": "W"}, {"TrafDir": "T"}, SHORT),
    ],
)
def test_which_lines_are_driven(direct, others, metres, tmp_path):
    city = lines(tmp_path / "roads.geojson", ([1, 2], direct), ([2, 3, 4, 1], others))
    assert metres_between_the_first_corners(city) == approx(metres, abs=5)


@pytest.mark.parametrize("beyond", [False, True])
def test_a_bridge_joins_where_it_lands_and_not_where_it_is_only_cut(beyond, tmp_path):
    bridge, quay = {"oneway": "yes", "bridge": "yes"}, {"oneway": "no", "bridge": "no"}
    ways = [([1, [5.0058, 51.9999], 2], bridge), ([2, [5.02, 52]] if beyond else [2, [5.0058, 52.0001], 1], bridge)]
    city = hyperpool.read_network(
        lines(tmp_path / "roads.geojson", *ways, ([[5.011686, 51.998], 2, 3], quay), ([3, 4, 1], quay))
    )
    assert (city.nodes.lon.round(6) == 5.011686).sum() == 3  # the quay's two ends, and the bridge's
    assert (len(city.edges) == 8) != beyond


def test_a_proposed_upgrade_closes_no_road(tmp_path):
    city = osm(tmp_path / "city.osm", [([1, 2], {"highway": "tertiary", "proposed": "secondary"}), ([2, 3, 4, 1], {})])
    assert there_and_back(city) == approx([SHORT, SHORT], abs=2)


def test_gmns_with_names_cut_to_ten_letters(tmp_path):
    links = STREETS.rename(columns={"u": "from_node_", "v": "to_node_id"}).assign(
        directed=0, allowed_us=["walk;bike", *["auto"] * 3]
    )
    nodes = NODES.set_axis(["node_id", "x_coord", "y_coord"], axis=1)
    assert there_and_back(write(tmp_path / "net", node=nodes, link=links)) == [ROUND, ROUND]
