"""Roads keep their streets' names, which change nothing else."""

import networkx
import pandas as pd
import pytest

import hyperpool
from hyperpool.demo.town import generate
from hyperpool.loaders.networks.network import Network

NODES = pd.DataFrame({"id": [1, 2, 3], "lon": [4.0, 4.001, 4.002], "lat": 52.0})
STREETS = pd.DataFrame({"u": [1, 2], "v": [2, 3], "length": 70.0, "oneway": "no"})


def names(network):
    edges = network.edges
    return {u + v: name for u, v, name in zip(edges.u, edges.v, edges["name"], strict=True) if pd.notna(name)}


@pytest.mark.parametrize("header", ["name", "NAME", "Street Name"])
def test_a_table_names_both_directions_and_keeps_its_fingerprint(tmp_path, header):
    NODES.to_csv(tmp_path / "nodes.csv", index=False)
    STREETS.assign(**{header: [" Rue d'Été, <b> ", None]}).to_csv(tmp_path / "edges.csv", index=False)
    network = hyperpool.read_network(tmp_path)
    assert names(network) == {"12": "Rue d'Été, <b>", "21": "Rue d'Été, <b>"}
    assert network.fingerprint == Network(NODES, STREETS).fingerprint


def test_odd_columns_of_names():
    assert "name" not in Network(NODES, STREETS.assign(name=["", None])).edges
    assert names(Network(NODES, STREETS.assign(name=[101, None]))) == {"12": "101", "21": "101"}
    assert set(names(Network(NODES, STREETS.assign(NAME="other", name="[old] A]"))).values()) == {"[old] A]"}


def test_a_graph_joins_the_names_of_a_merged_road(tmp_path):
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from((row.id, {"x": row.lon, "y": row.lat}) for row in NODES.itertuples())
    graph.add_edges_from([(1, 2, {"name": "['Oak', 'Elm']"}), (2, 1), (2, 3, {"name": "Ash"}), (3, 2)], length=70)
    networkx.write_graphml(graph, tmp_path / "town.graphml")
    graph.edges[1, 2, 0]["name"] = ["Oak", "Elm"]
    for source in (graph, tmp_path / "town.graphml"):
        assert names(hyperpool.read_network(source)) == {"12": "Elm; Oak", "23": "Ash"}


def test_a_change_of_name_makes_no_junction_in_an_extract(tmp_path):
    def read(*tags):
        nodes = "".join(f'<node id="{row.id}" lon="{row.lon}" lat="{row.lat}"/>' for row in NODES.itertuples())
        ways = "".join(
            f'<way id="{n}"><nd ref="{n}"/><nd ref="{n + 1}"/><tag k="highway" v="residential"/>{tag}</way>'
            for n, tag in enumerate(tags, 1)
        )
        (tmp_path / "town.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
        return hyperpool.read_network(tmp_path / "town.osm")

    named = read('<tag k="name" v="Oak"/>', '<tag k="name" v="Elm"/>')
    assert names(named) == {"13": "Elm; Oak", "31": "Elm; Oak"}
    assert named.fingerprint == read("", "").fingerprint


def test_matsim_links_keep_their_names(tmp_path):
    nodes = "".join(f'<node id="{row.id}" x="{row.lon}" y="{row.lat}"/>' for row in NODES[:2].itertuples())
    link = '<link id="{0}" from="{0}" to="{1}" length="70" freespeed="10"><attributes>{2}</attributes></link>'
    links = link.format(1, 2, '<attribute name="name">Oak</attribute>') + link.format(2, 1, "")
    (tmp_path / "network.xml").write_text(f"<network><nodes>{nodes}</nodes><links>{links}</links></network>")
    assert names(hyperpool.read_network(tmp_path / "network.xml")) == {"12": "Oak"}


def test_a_result_saves_the_names_and_passes_its_check(tmp_path):
    network, trips = generate()
    assert network.edges["name"].notna().all() and "Market Bridge" in set(network.edges["name"])
    hyperpool.pool(network, trips[:8], {"search": {"effort": "quick"}}, engine="memory").save(tmp_path)
    assert names(hyperpool.Result.open(tmp_path).network) == names(network)
    assert hyperpool.check(tmp_path) == []
