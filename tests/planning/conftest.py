"""A street with two bus routes, as OpenTripPlanner reads them. `test_transit.py` draws it."""

import zipfile

import pytest


def write_feed(path, start, end, leaves, arrives, **changes):
    stops = "".join(f"\ns{n},Stop {n},52,{4.3 + n / 100}" for n in (start, end))
    files = {
        "agency": "agency_id,agency_name,agency_url,agency_timezone\na,Buses,https://example.org,Europe/Amsterdam",
        "stops": "stop_id,stop_name,stop_lat,stop_lon" + stops,
        "routes": "route_id,agency_id,route_short_name,route_type\nr,a,1,3",
        "trips": "route_id,service_id,trip_id\nr,daily,t",
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        f"t,{leaves},{leaves},s{start},1\nt,{arrives},{arrives},s{end},2",
        "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "daily,1,1,1,1,1,1,1,20250301,20250331",
    }
    with zipfile.ZipFile(path, "w") as feed:
        for name, text in (files | changes).items():
            if text:
                feed.writestr(f"{name}.txt", text + "\n")
    return path


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("transit")
    nodes = "".join(f'<node id="{n + 1}" version="1" lon="{4.3 + n / 100:.2f}" lat="52"/>' for n in range(11))
    tags = '<tag k="highway" v="residential"/><tag k="maxspeed" v="30"/>'
    ways = "".join(f'<way id="{n}" version="1"><nd ref="{n}"/><nd ref="{n + 1}"/>{tags}</way>' for n in range(1, 11))
    (folder / "town.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    red = write_feed(folder / "red.zip", 0, 5, "08:10:00", "08:20:00")
    return folder / "town.osm", [red, write_feed(folder / "blue.zip", 5, 10, "08:25:00", "08:35:00")]
