"""A service as a GTFS feed with the flexible parts of the reference, which are known as GTFS-Flex.

Each of the feed's trips is one way between two places in one window: a stop time to board, and another to alight.
"""

import math
import zipfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from hyperpool.exporting.feed_details import WEEKDAYS, FeedDetails, FeedOptions, feed_details
from hyperpool.exporting.flex_hours import Window, windows_for, windows_of
from hyperpool.exporting.flex_places import NAMES, Places, locations, places_of, stop_id, stops_table
from hyperpool.exporting.geography import check_the_positions
from hyperpool.loaders.errors import warn
from hyperpool.loaders.files.dates import DAY
from hyperpool.loaders.trips.times import as_clock
from hyperpool.parameters.modes import MODES
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.words import counted, duration
from hyperpool.roads.routing import Roads

_MARK = b"Exported by Hyperpool."  # the zip's comment
_ID = "vans"  # of the one agency, route, calendar and booking rule
_BUS = 3
_NOT_HERE, _BY_BOOKING = 1, 2  # kinds of pick-up and drop-off
_REAL_TIME, _SAME_DAY, _DAYS_BEFORE = 0, 1, 2
_UNKNOWN, _ACCESSIBLE, _NOT_ACCESSIBLE = 0, 1, 2
_LAST_CALL = "17:00:00"
_SAFE_SHARE = 0.95
_FEW_RIDES = 20  # with fewer, that share is all of them
_FACTORS = np.arange(100, 401, 5) / 100


def feed_files(service: ServiceResult, options: FeedOptions) -> dict[str, str]:
    """Return the feed's texts by their names, and warn of what they leave out or make up."""
    check_the_positions(service, "gtfs-flex", must_be_real=True)
    details = feed_details(service.record, options)
    places = places_of(service)
    windows = windows_of(service)
    trips, stop_times = _trips(places, dict(zip(windows, _wheelchair_access(service, windows), strict=True)))
    agency = {"agency_name": details.title, "agency_url": details.url, "agency_timezone": details.timezone}
    calendar = {day: int(number in details.weekdays) for number, day in enumerate(WEEKDAYS)}
    dates = {"start_date": f"{details.first:%Y%m%d}", "end_date": f"{details.last:%Y%m%d}"}
    rows: dict[str, dict[str, object]] = {
        "agency": {"agency_id": _ID, **agency, "agency_phone": details.phone},
        "routes": {"route_id": _ID, "agency_id": _ID, "route_long_name": details.title, "route_type": _BUS},
        "calendar": {"service_id": _ID, **calendar, **dates},
        "booking_rules": _booking_rule(service, details),
    }
    tables = {name: pd.DataFrame([row]) for name, row in rows.items()}
    tables |= {"trips": trips.assign(**_safe_duration(service)), "stop_times": stop_times}
    tables["stops"] = stops_table(service, places)  # validators want it, even with no rows
    if places.groups:
        members = [(group, stop_id(node)) for group, nodes in places.groups.items() for node in nodes]
        names = [(group, NAMES[group]) for group in places.groups]
        tables["location_groups"] = pd.DataFrame(names, columns=["location_group_id", "location_group_name"])
        tables["location_group_stops"] = pd.DataFrame(members, columns=["location_group_id", "stop_id"])
    warn(f"The feed does not say {'; '.join(_left_unsaid(service, places))}.")
    texts = {f"{name}.txt": table.to_csv(index=False, lineterminator="\r\n") for name, table in tables.items()}
    return texts | {"locations.geojson": locations(places)} if places.zones else texts


def write_feed(path: Path, texts: dict[str, str]) -> None:
    with zipfile.ZipFile(path, "w") as feed:
        feed.comment = _MARK
        for name, text in texts.items():  # a member made this way bears no date, so equal feeds give equal bytes
            feed.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)


def is_a_feed_of_ours(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as feed:
            return feed.comment == _MARK
    except (zipfile.BadZipFile, OSError):
        return False


def _trips(places: Places, access: dict[Window, int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return `trips.txt` and `stop_times.txt`. `access` has each window's `wheelchair_accessible`."""
    trips = []
    stop_times = []
    for way, (number, window) in product(places.ways, enumerate(access, 1)):
        trip = f"{way[0]}_to_{way[1]}_{number}"
        trips.append({"route_id": _ID, "service_id": _ID, "trip_id": trip, "wheelchair_accessible": access[window]})
        for sequence, place in enumerate(way, 1):
            boards = sequence == 1
            stop_times.append(
                {
                    "trip_id": trip,
                    **dict.fromkeys(("arrival_time", "departure_time", "stop_id"), ""),
                    "location_group_id": place if place in places.groups else "",
                    "location_id": place if place in places.zones else "",
                    "stop_sequence": sequence,
                    "start_pickup_drop_off_window": as_clock(window.start),
                    "end_pickup_drop_off_window": as_clock(window.end),
                    "pickup_type": _BY_BOOKING if boards else _NOT_HERE,
                    "drop_off_type": _NOT_HERE if boards else _BY_BOOKING,
                    "pickup_booking_rule_id": _ID,
                    "drop_off_booking_rule_id": _ID,
                }
            )
    return pd.DataFrame(trips), pd.DataFrame(stop_times)


def _booking_rule(service: ServiceResult, details: FeedDetails) -> dict[str, object]:
    notice = service.parameters.service.notice
    rule: dict[str, object]
    if notice == 0:
        rule = {"booking_type": _REAL_TIME}
    elif notice is not None and notice < DAY:
        rule = {"booking_type": _SAME_DAY, "prior_notice_duration_min": math.ceil(notice / 60)}
    else:
        days = math.ceil((notice or DAY) / DAY)
        rule = {"booking_type": _DAYS_BEFORE, "prior_notice_last_day": days, "prior_notice_last_time": _LAST_CALL}
        warn(
            f"People book {counted(days, 'day')} before, and the run does not say by what time. The feed's "
            f"{_LAST_CALL} is a placeholder: set prior_notice_last_time in booking_rules.txt."
        )
        if notice is None and (sudden := service.record.service.on_demand):
            warn(f"The run answered {counted(sudden, 'request')} on demand, but the feed's rule is service.notice's.")
    return {"booking_rule_id": _ID, **rule, "phone_number": details.phone, "info_url": details.url}


def _wheelchair_access(service: ServiceResult, windows: list[Window]) -> list[int]:
    """Return `wheelchair_accessible` for each window. No places is a default, so alone it is no statement."""
    vehicles = service.vehicles
    fitted = vehicles[vehicles.reindex(columns=["wheelchair_places"])["wheelchair_places"] > 0]
    if fitted.empty and "wheelchairs" in service.trips and service.trips["wheelchairs"].any():
        return [_NOT_ACCESSIBLE] * len(windows)
    covered = windows_for(service, fitted)
    access = [_ACCESSIBLE if window in covered else _UNKNOWN for window in windows]
    if _UNKNOWN in access:
        cause = "no vehicle was given a place for one" if fitted.empty else "at times no vehicle on duty has a place"
        warn(f"The feed leaves it open whether a wheelchair can be carried, because {cause}.")
    return access


def _safe_duration(service: ServiceResult) -> dict[str, float]:
    """Return the line over a car's time that is lowest on average, of those that 95% of times on board are within."""
    riders = service.riders
    if riders.empty:
        warn("Nobody rides in this run, so the feed has no safe durations, and a journey planner will assume a car's.")
        return {}
    if len(riders) < _FEW_RIDES:
        warn(f"The feed's safe durations rest on only {counted(len(riders), 'ride')}.")
    roads = Roads(service.network, service.parameters.network.model_copy(update={"dwell": 0}))
    by_car = roads.seconds(*(roads.ids.get_indexer(riders[end]) for end in ("pickup_node", "dropoff_node")))
    on_board = (riders["dropoff_time"] - riders["pickup_time"]).to_numpy(float)
    excess = np.quantile(on_board - _FACTORS[:, None] * by_car, _SAFE_SHARE, axis=1, method="inverted_cdf")
    offsets = np.ceil(excess.round(3).clip(min=0))
    best = np.argmin(_FACTORS * by_car.mean() + offsets)
    return {"safe_duration_factor": float(_FACTORS[best]), "safe_duration_offset": int(offsets[best])}


def _left_unsaid(service: ServiceResult, places: Places) -> list[str]:
    """Return the rules of this service that a journey planner will not learn from the feed."""
    parameters = service.parameters
    settings = parameters.service
    walk = parameters.network.max_walk
    has_an_age = settings.min_age > 0 and parameters.choice.model != "all"
    rules = {
        "what a ride costs": True,
        "that a request may be refused": True,
        f"that nobody under {settings.min_age:g} may book": has_an_age,
        f"that only those who go by {' or '.join(settings.modes)} today may book": set(settings.modes) != set(MODES),
        f"that riders walk for up to {duration(walk)} to meet a van": bool(places.zones) and walk > 0,
        "that a ride to or from a hub is only for those who change there": service.hubs is not None,
        "which lines are withdrawn": bool(parameters.transit.withdraw),
    }
    return [words for words, holds in rules.items() if holds]
