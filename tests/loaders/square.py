"""A block of four two-way streets, 800 m a side, in which each fault of a file changes a known distance.

4 -- 3
|    |
1 -- 2
"""

import pandas as pd

import hyperpool

NODES = pd.DataFrame({"id": [1, 2, 3, 4], "lon": [5, 5.011686, 5.011686, 5], "lat": [52, 52, 52.0071946, 52.0071946]})
STREETS = pd.DataFrame({"u": [1, 2, 3, 4], "v": [2, 3, 4, 1], "length": 800.0})
SHORT, ROUND = 800, 2400


def both_ways(streets):
    return pd.concat([streets, streets.rename(columns={"u": "v", "v": "u"})], ignore_index=True)


def write(folder, **tables):
    folder.mkdir(exist_ok=True)
    for name, table in (tables or {"nodes": NODES, "edges": both_ways(STREETS)}).items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def pool(city, trips, parameters=None, **options):
    return hyperpool.pool(city, trips, parameters or {"search.up_to": "private"}, engine="memory", **options)


def there_and_back(city, start=1, end=2):
    """The metres of the drives between two nodes."""
    trips = pd.DataFrame({"origin": [start, end], "destination": [end, start], "time": 0})
    return pool(city, trips).travellers.distance.round().tolist()


def osm(path, ways, nodes=None, tags=None):
    """`ways` are (nodes, tags, XML attributes). `nodes` adds positions to the block's, and `tags` are theirs."""

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    places = {row.id: (row.lon, row.lat) for row in NODES.itertuples()} | (nodes or {})
    text = [
        f'<node id="{n}" lon="{x}" lat="{y}">{tagged((tags or {}).get(n, {}))}</node>' for n, (x, y) in places.items()
    ]
    for number, (refs, own, *marks) in enumerate(ways, 1):
        points = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        text.append(f'<way id="{number}" {" ".join(marks)}>{points}{tagged({"highway": "residential"} | own)}</way>')
    path.write_text(f'<osm version="0.6">{"".join(text)}</osm>')
    return path
