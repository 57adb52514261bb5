"""Reading MATSim's transit schedules."""

import gzip

import pytest

from hyperpool import InputError
from hyperpool.loaders.feeds.names import hubs_named
from hyperpool.loaders.feeds.reading import needs_date, read_timetable, zone_of
from tests.loaders.feeds.small import HOUR, column

MERCATOR = "EPSG:3857"
SCHEDULE = """<?xml version="1.0" encoding="UTF-8"?>
<transitSchedule>
<attributes><attribute name="coordinateReferenceSystem">Atlantis</attribute></attributes>
<transitStops>
  <stopFacility id="A.link:1" x="1000" y="500" name="Église" stopAreaId="area"/>
  <stopFacility id="A.link:2" x="1000" y="500" name="Église" stopAreaId="area"/>
  <stopFacility id="B" x="2000" y="500"/>
</transitStops>
<minimalTransferTimes><relation fromStop="A.link:2" toStop="B" transferTime="303.0"/></minimalTransferTimes>
<transitLine id="l1" name="G"><transitRoute id="ring"><transportMode>bus</transportMode>
  <routeProfile>
    <stop refId="A.link:1" departureOffset="00:10:00"/>
    <stop refId="B" arrivalOffset="00:15:00" departureOffset="00:16:00" allowBoarding="false"/>
    <stop refId="A.link:2" arrivalOffset="00:20:00" departureOffset="00:00:00"/>
  </routeProfile>
  <departures><departure id="night" departureTime="-00:01:00"/>
    <departure id="day" departureTime="08:00:00"/></departures>
</transitRoute></transitLine>
</transitSchedule>
"""


def read(tmp_path, text=SCHEDULE, crs=MERCATOR, end=9):
    path = tmp_path / "schedule.xml.gz"
    path.write_bytes(gzip.compress(text.encode()))
    assert not needs_date([path])
    assert zone_of([path]) is None
    return read_timetable([path], None, 8 * HOUR, end * HOUR, crs, (0.01, 0))


def test_a_schedule_becomes_a_timetable(tmp_path):
    timetable = read(tmp_path)
    assert timetable.stops[["stop", "name", "station"]].to_numpy().tolist() == [["A", "Église", "area"], ["B", "B", ""]]
    assert timetable.routes.to_numpy().tolist() == [["l1", "G", "bus"]]
    assert column(timetable, "night", "arrival") == [540, 840, 1140]
    assert column(timetable, "night", "departure") == [540, 900, 1140]
    assert column(timetable, "day", "boards")[:2] == [True, False]
    assert column(timetable, "day", "metres") == pytest.approx([0, 1000, 2000], abs=3)
    assert timetable.transfers.to_numpy().tolist() == [[0, 1, 303]]
    assert [(name, list(rows)) for name, rows in hubs_named(timetable, ["A.link:2", "area"])] == [("Église", [0])]


def test_a_schedule_repeats_daily_unless_it_spells_out_its_days(tmp_path):
    assert read(tmp_path, end=33).runs["day"].tolist() == [0, 0, 1, 1]
    spelt = read(tmp_path, SCHEDULE.replace("-00:01:00", "56:00:00"), end=57)
    assert spelt.runs["day"].tolist() == [0, 2]
    assert column(spelt, "night (day 2)", "departure")[0] == 56 * HOUR + 600


@pytest.mark.parametrize(("declared", "crs"), [(MERCATOR, None), (MERCATOR, "EPSG:2154"), ("EPSG:2154", MERCATOR)])
def test_the_projection_is_the_one_that_fits_the_city(tmp_path, declared, crs):
    timetable = read(tmp_path, SCHEDULE.replace("Atlantis", declared), crs)
    assert timetable.stops["lon"].tolist() == pytest.approx([0.009, 0.018], abs=1e-4)


@pytest.mark.parametrize(
    ("text", "crs", "cause"),
    [
        (SCHEDULE, None, "names no projection. Name theirs with --crs"),
        (SCHEDULE.replace('refId="B"', 'refId="C"'), MERCATOR, "route 'ring' of line 'l1' calls at 'C'"),
        (SCHEDULE.replace("08:00:00", "noon"), MERCATOR, "departureTime 'noon' is not a time"),
        (SCHEDULE[:-40], MERCATOR, "cannot be read as MATSim's transit schedule"),
    ],
    ids=["projection", "stop", "time", "cut"],
)
def test_a_broken_schedule_is_refused_with_the_cause(tmp_path, text, crs, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, crs)
