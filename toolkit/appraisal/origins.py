"""What an appraisal is made from, as digests, and what has changed between two of those.

A file counts by its contents, so a folder can be moved or copied. A file is read again only once it has been written.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pandas as pd

from hyperpool.inputs.sources import is_stored
from hyperpool.inputs.unused_settings import unused_in_any_service, why_unused
from hyperpool.loaders.networks.folders import EDGE_FILES, NODE_FILES, table_in, tables_folder
from hyperpool.loaders.networks.network import Network
from hyperpool.parameters import Parameters, flatten, stated_in
from hyperpool.requests import AppraisalRequest, Design
from hyperpool.results import record as records
from hyperpool.results.service.hubs import joined

State = Literal["current", "stale", "new", "removed", "unknown"]

# The other fields of a request are taken apart below, or have no bearing on its figures.
_NOT_AS_THEY_ARE = ("trips", "parameters", "transit", "designs", "title", "out", "engine", "name", "cluster")
_KEYS = {"uptakes": "uptake", "reading.source": "trips", "reading.columns": "reading.column"}
_KEYS |= {"reading.start": "reading.from", "reading.end": "reading.to"}
_FILES = {"city", "trips", "residents", "stops", "rules", "districts", "area", "vehicles", "osm", "gtfs"}
_FILES |= {"reading.zones", "network.speed_file"}
_OF_A_NETWORK = (NODE_FILES, EDGE_FILES, ("config",), ("use_group",), ("geometry",))  # the tables in its folder
_BESIDE_A_SHAPEFILE = (".dbf", ".prj", ".cpg")
_WORDS = {"city": "the roads", "trips": "the trips", "residents": "the residents", "gtfs": "the timetable"}
_WORDS |= {"draws": "the number of draws", "uptake": "the uptake", "serve": "the standard", "stops": "the stops"}
_WORDS |= {"districts": "the districts", "rules": "the rules"}
_WORDS_OF_A_DESIGN = {"area": "its zone", "stops": "its stops", "vehicles": "its vans"}
_MOST_NAMED = 4


class Standing(NamedTuple):
    """Whether a design's figures are still those of the project, and if not, a sentence on why."""

    state: State
    cause: str = ""


def origins_of(request: AppraisalRequest) -> records.Origins:
    """Return the digests of a request's inputs. A stored city or run counts only by its name."""
    shared = {name: value for name, value in _given(request).items() if name not in _NOT_AS_THEY_ARE}
    if is_stored(request.city):
        shared["city"] = {"stored": request.city}  # and not a folder that happens to have its name
    shared |= {f"reading.{name}": value for name, value in _given(request.trips).items()}
    shared |= _given(request.transit) | _set_in(request.parameters)
    return records.Origins(
        shared=_digests({_KEYS.get(name, name): value for name, value in shared.items()}),
        designs={design.name: _digests(_of_a_design(design)) for design in request.designs},
    )


def standings(made: records.Appraisal, request: AppraisalRequest) -> dict[str, Standing]:
    """Return how each design stands: first those of the request, and then those that only the appraisal has."""
    names = [design.name for design in request.designs]
    if (old := made.origins) is None:
        return unknown_standings(made, names, "The result does not record what it was made from.")
    new = origins_of(request)
    found = unknown_standings(made, names, "The result was not made from a project.")
    shared = _differing(old.shared, new.shared, _WORDS)
    own = {
        name: _differing(old.designs[name], new.designs[name], _WORDS_OF_A_DESIGN)
        for name in names
        if name in old.designs
    }
    first = next((design.name for design in request.designs if not _has_no_vans(design)), next(iter(names), ""))
    settled_on = made.uptake.design if made.uptake and made.uptake.shares else None
    for name, changed in own.items():
        if changed or shared:
            found[name] = Standing("stale", f"Changed since: {joined([*changed, *shared], _MOST_NAMED)}.")
        elif settled_on is not None and settled_on != first:
            cause = f"The uptake was settled on “{settled_on}”, and would now be settled on “{first}”."
            found[name] = Standing("stale", cause)
        elif settled_on is not None and own.get(settled_on):
            found[name] = Standing("stale", f"Its uptake was settled on “{settled_on}”, which has changed.")
        else:
            found[name] = Standing("current", _about_the_stored(request))
    return found


def unknown_standings(made: records.Appraisal, names: list[str], cause: str) -> dict[str, Standing]:
    """Return what the designs' names alone can tell."""
    appraised = [design.name for design in made.designs]
    new = Standing("new", "It was added since.") if appraised else Standing("unknown", cause)
    found = {name: Standing("unknown", cause) if name in appraised else new for name in names}
    removed = Standing("removed", "The project no longer has it, but the result does.")
    return found | {name: removed for name in appraised if name not in names}


def _about_the_stored(request: AppraisalRequest) -> str:
    is_a_run = isinstance(trips := request.trips.source, str) and trips != "" and not Path(trips).exists()
    stored = [kind for kind, is_so in (("city", is_stored(request.city)), ("run", is_a_run)) if is_so]
    return f"Only the name of the stored {' and '.join(stored)} is compared, and not the contents." if stored else ""


def _has_no_vans(design: Design) -> bool:
    return isinstance(design.vehicles, int) and design.vehicles == 0


def _differing(old: Mapping[str, str], new: Mapping[str, str], words: Mapping[str, str]) -> list[str]:
    return [words.get(key, key) for key in {**old, **new} if old.get(key) != new.get(key)]


def _given(value: Any) -> dict[str, Any]:
    """Return a dataclass's fields without those at their defaults, so that a later release may add some."""
    found = {}
    for own in fields(value):
        held = getattr(value, own.name)
        is_plain = held is None or isinstance(held, str | int | float | tuple)
        if not ((is_plain and held == own.default) or (isinstance(held, Mapping) and not held)):
            found[own.name] = held
    return found


def _set_in(parameters: Parameters) -> dict[str, Any]:
    """A parameter that is stated counts even at its default, as the cost of an hour then does in the brief."""
    usual = dict(flatten(Parameters().model_dump(mode="json")))
    stated = stated_in(parameters)
    values = flatten(parameters.model_dump(mode="json"))
    given = {key: value for key, value in values if key in stated or value != usual.get(key)}
    return {key: value for key, value in given.items() if not why_unused(key, unused_in_any_service())}


def _of_a_design(design: Design) -> dict[str, Any]:
    own = {name: value for name, value in _given(design).items() if name not in ("name", "changes")}
    return own | dict(flatten(design.changes))


def _digests(values: Mapping[str, Any]) -> dict[str, str]:
    plain = {key: _plain(value, key) for key, value in values.items()}
    texts = {key: json.dumps(value, sort_keys=True, default=str) for key, value in plain.items()}
    return {key: hashlib.sha256(text.encode()).hexdigest()[:16] for key, text in texts.items()}


def _plain(value: Any, key: str) -> Any:
    """Return a value for JSON, with a digest in place of each file or table."""
    match value:
        case str() | PathLike() if key in _FILES and value != "":
            return _contents(Path(value), key) or str(value)
        case pd.DataFrame():
            return hashlib.sha256(value.to_csv().encode(errors="replace")).hexdigest()
        case Network():
            return [_plain(table, key) for table in (value.nodes, value.edges)]
        case tuple() | list():
            return [_plain(item, key) for item in value]
        case float() if value.is_integer():
            return int(value)
    return value


def _paths(path: Path, key: str) -> list[Path]:
    """Return the files that an input may be read from. Its folder may be the project's, and hold much else."""
    if not path.is_dir():
        endings = _BESIDE_A_SHAPEFILE if path.suffix.lower() == ".shp" else ()
        return [path, *(path.with_suffix(own.upper() if path.suffix.isupper() else own) for own in endings)]
    if key == "city":
        folder = tables_folder(path)
        tables = filter(None, (table_in(folder, stems) for stems in _OF_A_NETWORK))
        return [*(own for table in tables for own in _paths(table, "")), folder / "crs.info"]
    inside = sorted(own for own in path.iterdir() if not own.name.startswith(".") and own.suffix != ".toml")
    return [own for own in inside if key == "gtfs" and own.suffix.lower() == ".txt"] or inside


def _contents(path: Path, key: str) -> list[str]:
    """Return the digests of a file, or of those in a folder. There are none for text that is no path."""
    try:
        stats = {own.absolute(): own.stat() for own in _paths(path, key) if own.is_file()}
        return [_of_a_file(own, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for own, stat in stats.items()]
    except (OSError, ValueError):  # whoever reads the file says what is wrong with it
        return []


@lru_cache(maxsize=1024)
def _of_a_file(path: Path, *_stamp: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
