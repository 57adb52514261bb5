"""The keys of a project file, and what each may hold.

Each key has a function that takes its value and the file's folder. That returns the value as a request takes it, or
raises an `InputError` with words that follow the key's name.
"""

import datetime
import math
import re
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias

from hyperpool.errors import InputError
from hyperpool.loaders.networks.folders import EDGE_FILES, NODE_FILES, table_in, tables_folder
from hyperpool.loaders.settings.pairs import conditions, pairs
from hyperpool.projects.document import BACKSLASHES, Key, normalised

Reader: TypeAlias = Callable[[Any, Path], Any]

SPEED_FILE = ("parameters", "network", "speed_file")
_OF_A_FILE = re.compile(
    r"(?i)\.(csv|tsv|txt|dat|parquet|feather|xlsx?|ods|(geo)?json|gpkg|shp|graphml|xml|osm|pbf|zip|gz|zst|bz2|xz)$"
)


def path_of(text: str, folder: Path) -> Path:
    """Return the path that a project's text stands for. A backslash is a slash, so that a file works on any system."""
    text = text.replace("\\", "/")
    return Path(text).expanduser() if text.startswith("~/") else folder / text


def names_a_file(key: Key, value: Any, folder: Path) -> bool:
    """Say whether this value of a key, or this item of its list, is a path."""
    if not isinstance(value, str) or not value.strip():
        return False
    if normalised(key) == SPEED_FILE:
        return value.strip().lower() != "none"
    tables = {(): TOP, ("reading",): READING, ("designs", *key[1:2]): DESIGN}
    reader = tables.get(key[:-1], {}).get(key[-1])
    path = path_of(value, folder)
    is_bare = not re.search(r"[/\\]", value) and value not in (".", "..")
    if reader is _city:
        has_tables = path.is_dir() and table_in(tables_folder(path), (*EDGE_FILES, *NODE_FILES))
        return bool(not is_bare or _OF_A_FILE.search(value) or path.is_file() or has_tables)
    if reader is _trips:
        return bool(not is_bare or _OF_A_FILE.search(value) or path.is_file())
    if reader is _rules:  # or else a shipped rule's name, or Cypher
        is_word = not re.search(r"\s", value.strip())
        return value.lower().endswith(".cypher") or (is_word and (not is_bare or path.is_file()))
    if reader is _vehicles:
        return not value.strip().isdecimal()
    return reader in (file, _files)


def _refusal(wanted: str, value: Any) -> InputError:
    if isinstance(value, Mapping | list):
        shown = "a table" if isinstance(value, Mapping) else "a list"
    else:
        shown = f"the text '{value}'" if isinstance(value, str) else str(value).lower()
    return InputError(f"takes {wanted}, not {shown}")


def _text(value: Any, _: Path) -> str:
    if not isinstance(value, str):
        raise _refusal("text in quotes", value)
    if not value.strip():
        raise InputError("is empty. Give it a value, or leave it out.")
    return value


def _number(value: Any, _: Path) -> float:
    if type(value) not in (int, float) or not abs(value) < 1e300 or math.isnan(value):
        raise _refusal("a number", value)
    return float(value)


def _whole(value: Any, _: Path) -> int:
    if type(value) is not int:
        raise _refusal("a whole number", value)
    return value


def _population(value: Any, folder: Path) -> float:
    if _number(value, folder) < 1:
        raise _refusal("a number of people", value)
    return float(value)


def _each(read: Reader) -> Reader:
    """Return the reader of a key that takes one value, or a list of them."""
    return lambda value, folder: tuple(read(item, folder) for item in (value if isinstance(value, list) else [value]))


def file(value: Any, folder: Path) -> Path:
    """Return the path of a file or folder that exists."""
    if not isinstance(value, str):
        raise _refusal("a path in quotes", value)
    if re.search(r"[\x00-\x1f]", _text(value, folder)):
        raise InputError(f"is {value!r}, which no file is called. {BACKSLASHES}")
    path = path_of(value, folder)
    if path.exists():
        return path
    others = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    near = get_close_matches(path.name.lower(), {name.lower(): name for name in others}, 1, 0.75)
    hint = "Paths count from the project's folder."
    if near:
        hint = f"Did you mean '{next(name for name in others if name.lower() == near[0])}'?"
    elif re.match(r"[A-Za-z]:[/\\]|\\\\", value):
        hint = "A path from the project's folder works on any computer."
    raise InputError(f"names '{value}', but there is no such file. {hint}")


def _stored(name: str, kind: str, is_stored: bool, folder: Path) -> str:
    """Return a bare word, unless it cannot be that of a stored city or run."""
    from hyperpool.server import neo4j

    if not is_stored:  # the engine would read the working folder's file of that name
        raise InputError(f"names '{name}', which is in the working folder, but paths count from the project's folder")
    if not neo4j.may_hold_data():
        near = get_close_matches(name, [path.name for path in folder.iterdir()] if folder.is_dir() else [], 1)
        hint = f" Did you mean './{near[0]}'?" if near else ""
        raise InputError(f"names '{name}', which is neither in the project's folder nor a stored {kind}.{hint}")
    return name


def _city(value: Any, folder: Path) -> Path | str:
    from hyperpool.inputs.sources import is_stored

    if names_a_file(("city",), _text(value, folder), folder):
        return file(value, folder)
    return _stored(value, "city", is_stored(value), folder)


def _trips(value: Any, folder: Path) -> Path | str:
    if names_a_file(("trips",), _text(value, folder), folder):
        return file(value, folder)
    return _stored(value, "run", not Path(value).is_file(), folder)


def _rule(value: Any, folder: Path) -> Path | str:
    from hyperpool.store.library import shipped

    is_file = names_a_file(("rules",), _text(value, folder), folder)
    name = value.removesuffix(".cypher").replace("-", "_")
    if name in shipped("rules") and not path_of(value, folder).is_file():
        return name
    return file(value, folder) if is_file or not re.search(r"\s", value.strip()) else value


def _vehicles(value: Any, folder: Path) -> Path | int:
    if isinstance(value, str):
        return int(value) if value.strip().isdecimal() else file(value, folder)
    if type(value) is not int:
        raise _refusal("a whole number, or the path of a file", value)
    return value


def _date(value: Any, folder: Path) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    if type(value) is datetime.date:
        return value.isoformat()
    try:
        return datetime.date.fromisoformat(value.strip()).isoformat()
    except (AttributeError, ValueError):
        raise _refusal("a day, such as 2026-03-10", value) from None


def _time(value: Any, folder: Path) -> str:
    """Return a time as a flag has it, whether it is text, one of TOML's own times or a number."""
    if isinstance(value, datetime.date | datetime.time) or type(value) in (int, float):
        return str(value)
    return _text(value, folder)


def _start(value: Any, folder: Path) -> str:
    from hyperpool.loaders.trips.times import time_of_day

    time_of_day(text := _time(value, folder), "--start")
    return text


def _shares(value: Any, folder: Path) -> Mapping[str, Any]:
    if isinstance(value, str):
        items = value.split(",")
        if len(shares := pairs(items, "--shares")) < len(items):
            raise InputError("names a mode twice")
        return shares
    if not isinstance(value, Mapping):
        raise _refusal("a table, such as { car = 0.6, walk = 0.4 }", value)
    return {mode: _number(share, folder) for mode, share in value.items()}


def _columns(value: Any, folder: Path) -> dict[str, str]:
    if isinstance(value, Mapping):
        return {role: _text(name, folder) for role, name in value.items()}
    return pairs(_each(_text)(value, folder), "--column")


def _where(value: Any, folder: Path) -> dict[str, list[str]]:
    if isinstance(value, Mapping):
        raise _refusal('conditions in quotes, such as ["status=done", "age>=18"]', value)
    return conditions(_each(_text)(value, folder))


def _table(value: Any, _: Path) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise _refusal("a table", value)
    return value


_files = _each(file)
_rules = _each(_rule)

TOP: dict[str, Reader] = {
    "format": _whole,
    "title": _text,
    "city": _city,
    "trips": _trips,
    "residents": file,
    "population": _population,
    "share": _number,
    "shares": _shares,
    "gtfs": _files,
    "date": _date,
    "start": _start,
    "osm": file,
    "otp": _text,
    "config": file,
    "stops": file,
    "rules": _rules,
    "districts": file,
    "by": _each(_text),
    "uptake": _each(_number),
    "serve": _number,
    "draws": _whole,
    "reading": _table,
    "parameters": _table,
    "designs": _table,
}
READING: dict[str, Reader] = {
    "column": _columns,
    "zones": file,
    "where": _where,
    "period": _text,
    "spread": _number,
    "from": _time,
    "to": _time,
    "min_distance": _number,
    "sample": _whole,
    "scale": _number,
    "max_snap": _number,
    "max_dropped": _number,
    "crs": lambda value, folder: f"EPSG:{value}" if type(value) is int else _text(value, folder),
    "encoding": _text,
    "decimal": _text,
    "date_order": _text,
    "timezone": _text,
    "time_unit": _text,
    "value_of_time_unit": _text,
    "length_unit": _text,
}
DESIGN: dict[str, Reader] = {"area": file, "stops": file, "vehicles": _vehicles, "parameters": _table}
