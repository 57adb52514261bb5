"""Networks from GraphML, extracts, downloads and tables."""

import gzip
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import osmium
import osmnx
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import hyperpool
from hyperpool import InputError, read_network
from hyperpool.loaders.networks.extracts import write_pbf

PLACES = {1: (4.30, 52.0), 2: (4.305, 52.001), 3: (4.31, 52.0), 4: (4.31, 52.005), 5: (4.30, 52.005), 6: (4.29, 52.0)}
WAYS = [
    ([1, 2, 3], {"highway": "residential", "maxspeed": "30"}),
    ([3, 4], {"highway": "primary", "oneway": "yes", "maxspeed": "30 mph"}),
    ([5, 4], {"highway": "residential", "oneway": "-1"}),
    ([5, 1], {"highway": "tertiary", "junction": "roundabout", "maxspeed": "50"}),
]
NOT_FOR_CARS = [([1, 6], {"highway": "footway"}), ([5, 6], {"highway": "residential", "access": "private"})]
ROADS = [("1", "3"), ("3", "1"), ("3", "4"), ("4", "5"), ("5", "1")]


def extract(ways):
    nodes = "".join(f'<node id="{n}" lon="{x}" lat="{y}"/>' for n, (x, y) in PLACES.items())
    for number, (refs, tags) in enumerate(ways, 1):
        inside = [f'<nd ref="{ref}"/>' for ref in refs] + [f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()]
        nodes += f'<way id="{number}">{"".join(inside)}</way>'
    return f'<?xml version="1.0"?><osm version="0.6">{nodes}</osm>'


def roads(network):
    return network.edges.set_index(["u", "v"]).sort_index()


@pytest.mark.parametrize("name", ["town.osm", "town.osm.pbf"])
def test_extracts(tmp_path, name):
    (tmp_path / "a.osm").write_text(extract([*WAYS, *NOT_FOR_CARS, ([4, 99], {"highway": "primary"})]))
    with osmium.SimpleWriter(tmp_path / name) as writer:
        for item in osmium.FileProcessor(tmp_path / "a.osm"):
            writer.add(item)
    edges = roads(read_network(tmp_path / name))
    assert edges.index.tolist() == ROADS
    assert (3.6 * edges.length / edges.travel_time).tolist() == approx([30, 30, 48.28, 30, 50], abs=0.05)
    assert edges.geometry["1", "3"] == "LINESTRING (4.3 52, 4.305 52.001, 4.31 52)"
    assert edges.length["3", "4"] == approx(556, abs=1)


@pytest.mark.parametrize("name", ["a.osm", "a.osm.gz"])
def test_an_extract_under_a_path_with_accents(tmp_path, name):
    (folder := tmp_path / "Łódź").mkdir()
    content = extract(WAYS).encode()
    (folder / name).write_bytes(gzip.compress(content) if name.endswith("gz") else content)
    write_pbf(folder / name, folder / "b.osm.pbf")
    assert [roads(read_network(folder / file)).index.tolist() for file in (name, "b.osm.pbf")] == [ROADS] * 2


@pytest.fixture
def graph(tmp_path):
    (tmp_path / "a.osm").write_text(extract(WAYS))
    graph = osmnx.graph_from_xml(tmp_path / "a.osm", simplify=False)
    return osmnx.simplify_graph(graph, edge_attrs_differ=["highway"])


def test_graphs_in_every_form(tmp_path, graph):
    expected = read_network(graph)
    assert roads(expected).index.tolist() == ROADS
    osmnx.save_graphml(graph, tmp_path / "plain.graphml")
    osmnx.save_graphml(osmnx.project_graph(graph), tmp_path / "projected.graphml")
    old = (tmp_path / "plain.graphml").read_text().replace("epsg:4326", "{'init': 'epsg:4326'}")
    old = old.replace('"osmid" attr.type="string"', '"osmid" attr.type="long"').replace(">3<", ">3.0<")
    (tmp_path / "old.xml.gz").write_bytes(gzip.compress(old.encode()))
    for source in ("plain.graphml", "projected.graphml", "old.xml.gz"):
        network = read_network(tmp_path / source)
        assert_frame_equal(network.nodes, expected.nodes, rtol=1e-9)
        assert_frame_equal(roads(network), roads(expected))
    assert roads(read_network(osmnx.convert.to_undirected(graph))).index.tolist() == ROADS


def test_missing_lengths_are_measured_and_own_times_win(graph):
    length = graph.edges[1, 3, 0].pop("length")
    graph.edges[3, 4, 0]["travel_time"], graph.edges[4, 5, 0]["speed_kph"] = 7, 3.6
    edges = roads(read_network(graph))
    assert edges.length["1", "3"] == approx(length, rel=0.005)
    assert (edges.travel_time["3", "4"], edges.travel_time["4", "5"]) == approx((7, edges.length["4", "5"]))


def test_geometry_and_speeds_survive_the_graph_and_the_folder(server, graph, tmp_path):
    network = hyperpool.load("curved", graph)
    hyperpool.pool("curved", pd.DataFrame({"origin": [1], "destination": [4], "time": 0}), out=tmp_path / "curved")
    assert hyperpool.Result.open(tmp_path / "curved").network.fingerprint == network.fingerprint


def test_tables_as_a_spreadsheet_saves_them(tmp_path):
    (tmp_path / "Nodes.CSV").write_text("Our town\nID;X;Y\n01;4,3;52\n2;4,31;52\n", encoding="utf-16")
    (tmp_path / "edges.csv").write_text("u;v;Length;speed_kph\n1;2.0;1.200,5;36\n\n2;01;700;\n")
    assert read_network(tmp_path).edges.to_numpy().tolist() == [
        ["01", "2", 1200.5, approx(120.05)],
        ["2", "01", 700, 70],
    ]


class Services(BaseHTTPRequestHandler):
    """Stands in for Nominatim and Overpass."""

    def do_GET(self):
        if "status" in self.path:
            return self.send(
                "Connected as: 1\nCurrent time: 0\nEndpoint: none\nRate limit: 2\n2 slots available now.\n"
            )
        if "Closed" in self.path:
            return self.send_error(403)
        if "Busy" in self.path:
            return self.send_error(429)
        ring = [[4.28, 51.99], [4.32, 51.99], [4.32, 52.01], [4.28, 52.01], [4.28, 51.99]]
        town = {"geojson": {"type": "Polygon", "coordinates": [ring]}, "importance": 1, "lat": "52", "lon": "4.3"}
        self.send(json.dumps([town | {"boundingbox": [51.99, 52.01, 4.28, 4.32]}] * ("Delft" in self.path)))

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        elements = [{"type": "node", "id": n, "lon": x, "lat": y} for n, (x, y) in PLACES.items()]
        elements += [{"type": "way", "id": n, "nodes": refs, "tags": tags} for n, (refs, tags) in enumerate(WAYS)]
        self.send(json.dumps({"elements": elements}))

    def send(self, body):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(body.encode())


def test_a_place(command, ask, monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", socket.getaddrinfo)  # osmnx replaces it
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Services) as services:
        for name in ("NOMINATIM", "OVERPASS"):
            monkeypatch.setenv(f"HYPERPOOL_{name}_URL", f"http://127.0.0.1:{services.server_port}")
        threading.Thread(target=services.serve_forever, daemon=True).start()
        found, lost = (command("load", place, "--place", place) for place in ("Delft", "Atlantis"))
        monkeypatch.setattr("osmnx._nominatim.time", SimpleNamespace(sleep=lambda seconds: None))
        closed, busy = (command("load", place, "--place", place).stderr for place in ("Closed", "Busy"))
        services.shutdown()
    assert (found.returncode, lost.returncode) == (0, 1)
    assert "no roads for 'Atlantis'" in lost.stderr
    assert "refused (HTTP 403" in closed and busy.count("Waiting a minute") == 5 and "refused (HTTP 429" in busy
    stored = ask("MATCH (a:Junction {city: 'Delft'})-[:ROAD]->(b) RETURN a.id, b.id")
    assert sorted(tuple(road.values()) for road in stored) == ROADS


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.graphml", "<graphml", "GraphML"),
        ("a.osm.pbf", "nonsense", "extract"),
        ("a.osm", extract(NOT_FOR_CARS), "no drivable roads"),
        ("a.csv", "u,v\n", "is not a network"),
    ],
)
def test_faults_are_named(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=cause):
        read_network(tmp_path / name)
