"""How long each road takes to drive."""

import ast

import pandas as pd

from hyperpool.loaders.files.cells import missing, parse_numbers, refuse, text

SPEED_COLUMNS = ("travel_time", "speed_kph", "maxspeed", "highway")


def travel_times(edges: pd.DataFrame, metres: pd.Series) -> pd.Series | None:
    """Return a road's own seconds, or else those at its speed or at osmnx's imputed one. None if none has any."""
    if not set(SPEED_COLUMNS[:3]) & set(edges):
        return None
    table, given = edges.reindex(columns=SPEED_COLUMNS), {}
    for name in SPEED_COLUMNS[:2]:
        given[name] = parse_numbers(table[name], "edges")
        refuse(~missing(table[name]) & ~(given[name] >= 0), table[name], "edges", "is not a number of 0 or more")
    seconds = given["travel_time"].fillna(3.6 * metres / given["speed_kph"].where(given["speed_kph"] > 0))
    if seconds.notna().all():
        return seconds
    known = (3.6 * metres / seconds.where(seconds > 0)).round(1)
    kph = _imputed(table["highway"], text(table["maxspeed"]).mask(known.notna(), text(known)))
    return None if kph is None else seconds.fillna(3.6 * metres / kph)


def _imputed(highway: pd.Series, maxspeed: pd.Series) -> pd.Series | None:
    """osmnx reads the limits, and gives a road that has none the mean of its class."""
    import networkx
    import osmnx

    graph = networkx.MultiDiGraph(crs="epsg:4326")
    limits = maxspeed.mask(maxspeed.str.fullmatch(r"0+(\.0*)?( mph)?"), "")
    for row, kind, limit in zip(highway.index, text(highway), limits, strict=True):
        graph.add_edge(0, 1, row, highway=_listed(kind) or "road", **({"maxspeed": _listed(limit)} if limit else {}))
    try:
        osmnx.routing.add_edge_speeds(graph)
    except ValueError:  # no road has a limit
        return None
    kph = pd.Series({row: road["speed_kph"] for row, road in graph[0][1].items()}, dtype=float)
    return kph if (kph > 0).all() else None


def _listed(cell: str) -> str | list[str]:
    """A road that was merged from several has a list of values, which files hold as its text."""
    try:
        return sorted(map(str, ast.literal_eval(cell))) or "" if cell.startswith("[") else cell
    except (ValueError, SyntaxError, TypeError):
        return cell
