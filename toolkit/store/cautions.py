"""What to tell whoever asks a query: that the edges which it reads are pruned, or that a run lacks a property."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from hyperpool.loaders.errors import InputError, warn
from hyperpool.store.database import Database
from hyperpool.store.library import Query
from hyperpool.store.wording import Wording

_OF_A_RUN = ("exhaustive", "exhaustive_kinds", "all_edges", "all_trip_edges", "all_ride_edges", "notes", "rules")
_WATCHED = (*_OF_A_RUN, "saving", "reduced_cost", "path", "price", "price_property")
_MOST_RUNS = 5  # that are warned of one by one
_EARLIER = "it comes from an earlier release of Hyperpool"


class _Run(NamedTuple):
    """A row of `cautions/runs`."""

    name: str
    city: str
    kind: str
    levels: list[str] | None
    keys: list[str]
    trip_columns: list[str]
    road_columns: list[str]
    all_trip_edges: bool | None
    all_ride_edges: bool | None
    windows: int | None
    store_edges: str | None


def caution(database: Database, query: Query, values: Mapping[str, Any], is_ours: bool) -> None:
    """Warn of what may make the answer mislead. A query of the library is refused if a property is missing."""
    wording = Wording(query.text)
    said = [] if is_ours else wording.about_numeric_ids(values)
    if wording.names("SHARES") or wording.reads_names_of_roads or any(map(wording.reads, _WATCHED)):
        runs = _runs_read(database, wording, values, is_ours)
        by_run = []
        for run in runs:
            lacking = list(_lacking(database, run, wording))
            if lacking and is_ours:
                raise InputError(f"{query.name} cannot be answered. {lacking[0]}")
            by_run.append([*lacking, *_about_the_edges(run, wording)])
        by_run = list(filter(None, by_run))
        said += [words for own in by_run[:_MOST_RUNS] for words in own]
        if len(by_run) > _MOST_RUNS:
            said.append("More runs have such limits. Match {run: $run} to ask about one.")
        if is_ours and runs and "street" in query.declared:
            said += _about_the_street(database, runs[0].city, values["street"])
    for words in said:
        warn(words)


def _runs_read(database: Database, wording: Wording, values: Mapping[str, Any], is_ours: bool) -> list[_Run]:
    """Return the runs that the query or its parameters name. One that names none reads every pooling."""
    runs = [_Run(**record.data()) for record in database.run("cautions/runs")]
    if is_ours:
        return [run for run in runs if run.name == values["run"]]
    used = [value for key, value in values.items() if f"${key}" in wording.code]
    given = [item for value in used for item in (value if isinstance(value, list | tuple) else [value])]
    names = wording.strings | {item for item in given if isinstance(item, str)}
    return [run for run in runs if run.name in names] or [run for run in runs if run.kind == "pooling"]


def _about_the_edges(run: _Run, wording: Wording) -> Iterator[str]:
    if not wording.names("SHARES"):
        return
    name = f"The run '{run.name}'"
    if run.kind != "pooling":
        yield f"{name} is a {run.kind}, which has no SHARES edges."
    elif run.levels == ["private"]:
        yield f"{name} has no SHARES edges, because search.up_to=private sought none."
    elif run.all_trip_edges is None:
        yield (
            f"Whether the run '{run.name}' has all its SHARES edges is not known, because {_EARLIER}. "
            "A large run kept only the best. Pool it again with store.edges=all to be sure."
        )
    elif not run.all_trip_edges:
        way_on = "Pool it with store.edges=all to keep them all."
        if run.windows or run.store_edges == "all":
            way_on = "Pool one stretch of it, with --from, --to and store.edges=all, to keep them all."
        how = "was pooled in windows, so its SHARES edges may be pruned" if run.windows else "has pruned SHARES edges"
        yield f"{name} {how}: trips that can share may have no edge, and counts of edges are too low. {way_on}"
    may_read_rides = wording.names("Ride", "CARRIES", "BUNDLES") or not wording.names("Trip")
    if run.all_ride_edges is False and may_read_rides:
        yield f"{name} has pruned SHARES edges between its stop-to-stop rides: two that can share may have no edge."


def _lacking(database: Database, run: _Run, wording: Wording) -> Iterator[str]:
    """Yield a sentence for each property that the query reads and the run lacks."""

    def reads(key: str) -> bool:
        is_a_trips_own = key in run.trip_columns and (key == "price" or not wording.names("Ride"))
        return wording.reads(key) and not is_a_trips_own

    def lacks(key: str) -> bool:
        return reads(key) and bool(database.run(f"cautions/without_{key}", run=run.name))

    name = f"The run '{run.name}'"
    if wording.reads_names_of_roads and "name" not in run.road_columns:
        yield f"The roads of the city '{run.city}' have no `name`. Load it again from a file that names its streets."
    for key in _OF_A_RUN if run.kind == "pooling" else ("notes", "rules"):
        is_recorded = key in run.keys or (key == "all_ride_edges" and "all_edges" in run.keys)
        if reads(key) and wording.names("Run") and not is_recorded:
            yield f"{name} has no `{key}`, because {_EARLIER}. Run it again."
    if run.kind != "pooling":
        return
    if wording.names("SHARES") and lacks("saving"):
        yield f"{name} has no `saving` on its SHARES edges, because {_EARLIER}. Pool it again."
    if lacks("path"):
        yield f"{name} has no `path` on its rides, because {_EARLIER}. `hyperpool store` on its folder adds that."
    if reads("reduced_cost") and "reduced_cost_prices" not in run.keys:
        why = "each of its windows had prices of its own" if run.windows else f"{_EARLIER}. Pool it again"
        yield f"{name} has no `reduced_cost` on its rides, because {why}."
    if (reads("price") or wording.reads("price_property")) and "price_property" not in run.keys:
        yield f"{name} has no `price` on its trips, because it has no proof. Pool it with search.prove=true."


def _about_the_street(database: Database, city: str, street: str) -> list[str]:
    names = {record["name"].lower(): record["name"] for record in database.run("cautions/streets", city=city)}
    if street.lower() in names:
        return []
    near = [name for name in sorted(names) if street.lower() in name] or get_close_matches(street.lower(), names, 1)
    hint = f" Did you mean '{names[near[0]]}'?" if near else ""
    return [f"The city '{city}' has no street named '{street}'.{hint}"]
