"""A small feed on the equator, where a hundredth of a degree is 1,112 m."""

import datetime
import zipfile
from pathlib import Path

from hyperpool.loaders.feeds.reading import read_timetable
from hyperpool.loaders.feeds.timetable import Timetable

TUESDAY = datetime.date(2026, 3, 10)
HOUR = 3600
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
FILES = {
    "agency": "agency_name,agency_timezone\nTown,Europe/Paris\n",
    "stops": "stop_id,stop_name,stop_lon,stop_lat,location_type,parent_station\n"
    "A,Église,0.01,0,,\nB,Mill,0.02,0,,\nS,Station,0.05,0,1,\nS1,Platform 1,0.05,0,0,S\nS2,,0.05,0.0001,0,S\n"
    "door,Door,,,2,S\nZ,Zoo,0.09,0,,\n",
    "routes": "route_id,route_short_name,route_long_name,route_type\nr1,1,,3\nr2,,Coast,109\n",
    "trips": "route_id,service_id,trip_id,shape_id\nr1,week,bus,bend\nr2,week,train,\n",
    "stop_times": TIMES + "bus,08:00:00,08:00:00,A,1\nbus,,,B,2\nbus,08:20:00,08:20:00,S1,10\n"
    "train,8:30:00,8:30:00,S2,1\ntrain,08:40:00,08:40:00,Z,2\n",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20260101,20261231\n",
}


def write(path: Path, encoding: str = "utf-8", **changed: str | None) -> Path:
    """Write the feed as a zip or a folder, with some files changed or, if None, left out."""
    files = {f"{name}.txt": text.encode(encoding) for name, text in (FILES | changed).items() if text is not None}
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(f"feed/{name}", content)
    else:
        path.mkdir(exist_ok=True)
        for name, content in files.items():
            (path / name).write_bytes(content)
    return path


def read(*paths: Path, date: datetime.date | None = TUESDAY, start: float = 8, end: float = 9) -> Timetable:
    """Return the timetable for trips between two hours."""
    return read_timetable(paths, date, start * HOUR, end * HOUR)


def column(timetable: Timetable, run: str, name: str) -> list:
    """Return a column of one run's stop times."""
    calls = timetable.stop_times
    return calls[name][timetable.runs["run"].to_numpy()[calls["run"]] == run].tolist()
