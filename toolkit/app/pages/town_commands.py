"""The command lines that inspect, make trips for and calibrate a project's town."""

from collections.abc import Mapping, Sequence
from typing import Any

from hyperpool.app.pages.town_parts import columns_of
from hyperpool.app.snapshot import Snapshot
from hyperpool.parameters import as_typed
from hyperpool.projects.keys import READING, names_a_file

MADE = "trips-made.csv"
FIT = "fit/config.toml"
OF_RESIDENTS = ("population", "jobs", "schools", "shops")
NOT_OF_TRIPS = (*OF_RESIDENTS, "district")


def inspecting(now: Snapshot) -> list[str]:
    return ["inspect", *_town(now), *_flags(now, "stops", "config"), *_settings(now)]


def making_trips(now: Snapshot) -> list[str]:
    shares = now.get("shares")
    if isinstance(shares, Mapping):
        shares = ",".join(f"{mode}={share}" for mode, share in shares.items())
    return [
        *("demand", *_argument(now, "city"), f"--out={MADE}", "--replace"),
        *_flags(now, "residents", "population", "share", "gtfs", "date", "config"),
        *([f"--shares={shares}"] if shares else []),
        *(f"--column={role}={name}" for role, name in columns_of(now).items() if role in OF_RESIDENTS),
        *_flags(now, "reading.crs", "reading.encoding", "reading.decimal"),
        *_settings(now),
    ]


def calibrating(now: Snapshot, earlier: Sequence[str] = ()) -> list[str]:
    """A fit never starts from the last one, but from whatever configuration that `earlier` command started from."""
    config = flag_in(earlier, "config") if now.get("config") == FIT else now.get("config")
    return [
        *("calibrate", *_town(now), "--out=fit"),
        *_flags(now, "stops", "gtfs", "date", "start", "osm", "otp"),
        *([f"--config={config}"] if config else []),
        *_settings(now),
    ]


def flag_in(arguments: Sequence[str], name: str) -> str | None:
    return next((own.partition("=")[2] for own in arguments if own.startswith(f"--{name}=")), None)


def _town(now: Snapshot) -> list[str]:
    return [
        *_argument(now, "city"),
        *_argument(now, "trips"),
        *(f"--column={role}={name}" for role, name in columns_of(now).items() if role not in NOT_OF_TRIPS),
        *_flags(now, *(f"reading.{name}" for name in READING if name != "column")),
    ]


def _argument(now: Snapshot, key: str) -> list[str]:
    """A path begins with `./`, so that it is taken neither for a flag nor for a stored name."""
    if not isinstance(value := now.get(key), str):
        return []
    is_plain = names_a_file((key,), value, now.project.path.parent) and value[0] not in "./\\~" and ":" not in value
    return [f"./{value}" if is_plain else value]


def _flags(now: Snapshot, *keys: str) -> list[str]:
    def written(key: str, value: Any) -> str:
        code = "EPSG:" if key == "reading.crs" and isinstance(value, int) else ""
        return f"--{key.removeprefix('reading.').replace('_', '-')}={code}{value}"

    values = {key: now.get(key, ()) for key in keys}
    return [written(key, item) for key, own in values.items() for item in (own if isinstance(own, tuple) else [own])]


def _settings(now: Snapshot) -> list[str]:
    stated = ((key[1:], value) for key, value in now.values.items() if key[0] == "parameters" and value != {})
    return [f"--set={'.'.join(key)}={as_typed(value)}" for key, value in stated if key]
