"""Road networks in the graph."""

from contextlib import suppress
from functools import partial
from operator import itemgetter
from typing import Any

import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.loaders.networks.network import Network, as_stored
from hyperpool.loaders.networks.reach import STOP_ONLY
from hyperpool.store import city_lists, drafts, pending
from hyperpool.store.database import AT_ONCE, Database, Run, for_draft, read_pages, write_table


def write_city(
    database: Database, name: str, network: Network, replace: bool, drop_runs: bool, context: RunContext
) -> None:
    """Store `network` as `name`. The city that had the name stays whole until the new one is."""

    def displaced(run: Run) -> list[str]:
        old = run("cities/find", name=name)
        if old and not replace:
            raise InputError(f"a city named '{name}' is already stored; pass --replace to replace it")
        return _with_its_runs(old[0], drop_runs) if old else []

    def publish(run: Run, lists: dict[str, Any]) -> list[str]:
        run("schema/lock")
        if _holds(run, name, network):  # another command stored it meanwhile
            return [owner]
        drafts.confirm(run, owner)
        for old in (owners := displaced(run)):
            drafts.retire(run, old)
        summary: dict[str, Any] = {
            "fingerprint": network.fingerprint,
            "junctions": len(network.nodes),
            "roads": len(network.edges),
        }
        summary |= {"road_columns": list(network.edges)[2:], "notes": network.notes, "left_out": network.left_out}
        summary |= lists | {"attribution": network.attribution or None}
        run("cities/publish", owner=owner, name=name, summary=summary)
        pending.begin_renaming(run)
        return owners

    drafts.clear_remains(database, context)
    if replace and database.transaction(lambda run: _holds(run, name, network)):
        _add_source(database, name, network)
        return
    if replace:
        drafts.await_expiry(database, name, context)
    database.transaction(displaced)
    with drafts.draft(database, context) as owner:
        write = for_draft(database.run, owner, context.check_cancelled)
        _write_roads(write, network)
        lists = _write_lists(write, network)
        context.check_cancelled()
        replaced = database.transaction(partial(publish, lists=lists))
        pending.complete(database)
        for old in replaced:
            drafts.erase(database, old)


def city_for(database: Database, name: str, network: Network, context: RunContext) -> str:
    """Return the name of a stored city that equals `network`, storing it first if there is none."""
    for free in (name, f"{name}-{network.fingerprint[:8]}", f"{name}-{network.fingerprint}"):
        if same := database.run("cities/find_same", fingerprint=network.fingerprint, name=name):
            _add_source(database, same[0]["name"], network)
            return str(same[0]["name"])
        with suppress(InputError):  # the name is taken, perhaps just now and for this very network
            write_city(database, free, network, replace=False, drop_runs=False, context=context)
            return free
    raise InputError(f"other cities have the name '{name}'; store this one with `hyperpool load`")


def read_city(database: Database, name: str) -> Network:
    if not (found := database.run("cities/find", name=name)):
        stored = ", ".join(record["name"] for record in database.run("cities/list")) or "none"
        raise InputError(f"'{name}' is neither a network file nor a stored city (stored: {stored})")
    owner, columns = found[0]["owner"], found[0]["road_columns"]
    run = partial(database.run, owner=owner)
    junctions = read_pages(run, "cities/junctions", AT_ONCE)
    roads = sorted(read_pages(run, "cities/roads", AT_ONCE // 4, columns=columns), key=itemgetter(0))
    if not (source := run("cities/source", lists=city_lists.NAMES)):
        raise pending.ChangedError(name)
    u, v, length, waypoints = map(partial(city_lists.read_rest, run), city_lists.NAMES, source[0]["lists"])
    pending.require_stored(database, owner, name)
    edges = pd.DataFrame([road[1:] for road in roads], columns=["u", "v", *columns])
    footways = pd.DataFrame({"u": u, "v": v, "length": length}) if u else None
    nodes = pd.DataFrame(junctions, columns=["id", "lon", "lat", STOP_ONLY])
    network = as_stored(nodes if nodes[STOP_ONLY].any() else nodes.drop(columns=STOP_ONLY), edges, footways)
    network.notes, network.attribution = source[0]["notes"], source[0]["attribution"]
    network.left_out, network.waypoints = source[0]["left_out"], waypoints
    return network


def drop_city(database: Database, name: str, drop_runs: bool) -> None:
    def retire(run: Run) -> list[str]:
        run("schema/lock")
        if not (found := run("cities/find", name=name)):
            raise InputError(f"no city named '{name}' is stored")
        for owner in (owners := _with_its_runs(found[0], drop_runs)):
            drafts.retire(run, owner)
        pending.begin_renaming(run)
        return owners

    drafts.await_expiry(database, name, RunContext())
    for owner in database.transaction(retire):
        drafts.erase(database, owner)


def _holds(run: Run, name: str, network: Network) -> bool:
    """Return whether this very network is already stored under the name."""
    return any(city["fingerprint"] == network.fingerprint for city in run("cities/find", name=name))


def _add_source(database: Database, name: str, network: Network) -> None:
    """Give the stored city that equals `network` what an earlier release, or another format, did not keep of it."""
    for city in database.run("cities/find", name=name) if network.attribution or network.waypoints else ():
        lacking = network.waypoints if city["fingerprint"] == network.fingerprint and not city["has_waypoints"] else []
        waypoints = city_lists.write_rest(partial(database.run, owner=city["owner"]), "_waypoints", lacking)
        source = {"attribution": network.attribution or None, "waypoints": waypoints or None}
        database.run("cities/add_source", name=name, fingerprint=network.fingerprint, **source)


def _with_its_runs(city: Any, drop_runs: bool) -> list[str]:
    """Return the owners of a city and of its runs, or raise if those runs may not be dropped."""
    if any(run["name"] is None for run in city["runs"]):
        raise InputError(f"another command is using the city '{city['name']}'; try again when it has ended")
    if city["runs"] and not drop_runs:
        names = ", ".join(sorted(run["name"] for run in city["runs"]))
        raise InputError(f"runs depend on the city '{city['name']}': {names}. Pass --drop-runs to drop them with it.")
    return [*(run["owner"] for run in city["runs"]), city["owner"]]


def _write_lists(run: Run, network: Network) -> dict[str, Any]:
    """Store the rest of each long list, and return the properties that hold their beginnings."""
    lists: dict[str, Any] = {
        f"_footways_{column}": network.footways[column].tolist() for column in ("u", "v", "length")
    }
    lists |= {"_waypoints": network.waypoints} if network.waypoints else {}
    return {name: city_lists.write_rest(run, name, items) for name, items in lists.items()}


def _write_roads(run: Run, network: Network) -> None:
    write_table(run, "cities/write_junctions", network.nodes.rename_axis("position").reset_index(), AT_ONCE)
    roads = network.edges.drop(columns=["u", "v"]).rename_axis("_position").reset_index()
    starts, ends = (pd.Index(network.nodes["id"]).get_indexer(network.edges[end]) for end in ("u", "v"))
    write_table(run, "cities/write_roads", roads, AT_ONCE, starts=starts, ends=ends)
