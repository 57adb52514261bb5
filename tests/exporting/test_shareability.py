"""The shareability graph for other programs. NetworkX reads each file back."""

from dataclasses import replace
from pathlib import Path

import networkx
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool import InputError, InputWarning
from hyperpool.exporting import graph_files
from hyperpool.store import shareability
from hyperpool.store.database import Database
from hyperpool.store.queries import find_run
from tests.cases import AWKWARD_IDS, street
from tests.report.cases import STREET, serve

ODD = ['<&>"]]>', "two\r\nlines\tand a tab", "São 🚐", None, "NaN"]
COLUMNS = {"start": ODD, "label": "mine", "origin_lon": 1.5, "age": [1.5, None, 3, 4, 5], "a <b>": [True] * 5}
CASE = STREET.with_trips(STREET.trips.assign(**COLUMNS))
READERS = {"graphml": networkx.read_graphml, "gexf": networkx.read_gexf}
FORMATS = pytest.mark.parametrize("form", READERS)


@pytest.fixture(scope="module")
def result():
    return CASE.pool()


def contents(graph):
    """Return the nodes and edges, without what a reader of GEXF adds."""
    nodes = {node: {k: v for k, v in own.items() if k not in ("label", "viz")} for node, own in graph.nodes.items()}
    return nodes, {ends: {k: v for k, v in own.items() if k != "id"} for ends, own in graph.edges.items()}


def test_the_graph_has_the_trips_and_their_edges(result):
    graph = hyperpool.to_networkx(result)
    ids = [*AWKWARD_IDS, "late"]
    assert list(graph) == ids and graph.degree["late"] == 0 and graph.graph["pruned"] is False
    edges = result.shares[~result.shares.hyper]
    assert len(edges) and dict(graph.edges) == {
        (ids[edge.source], ids[edge.target]): {"fifo": edge.fifo, "lifo": edge.lifo}
        | dict.fromkeys(("saving", "weight"), approx(edge.saving, abs=1e-3))
        for edge in edges.itertuples()
    }
    first, second = (graph.nodes[trip] for trip in ids[:2])
    assert [first[key] for key in ("origin", "start", "label_input", "origin_lon_input")] == ["A", ODD[0], "mine", 1.5]
    assert [second["origin_lon"], second["destination_lon"]] == approx([100 / 111_200, 4100 / 111_200])
    assert "age" not in second and second["start"] == ODD[1]


def test_the_weight_is_the_driving_that_a_pair_saves():
    pair = street(("long", "A", "F", 0), ("short", "B", "E", 10), network={"dwell": 0}).pool()
    assert hyperpool.to_networkx(pair).edges["long", "short"]["weight"] == approx(400)  # B to E, at 10 m/s


@FORMATS
def test_a_file_holds_the_same_graph(result, command, tmp_path, form):
    result.save(tmp_path / "run")
    for _ in range(2):  # the second replaces the first
        done = command("export", tmp_path / "run", "--to", form, "--out", out := tmp_path / "new" / f"shares.{form}")
        assert (done.returncode, done.stderr) == (0, "")
    graph = READERS[form](out)
    assert graph.is_directed() and contents(graph) == contents(hyperpool.to_networkx(result))
    assert list(out.parent.iterdir()) == [out]


def test_a_stored_run_is_read_in_steps_and_never_in_part(result, server, monkeypatch, tmp_path):
    monkeypatch.setattr(shareability, "_TRIPS_AT_ONCE", 2)
    monkeypatch.setattr(shareability, "_EDGES_AT_ONCE", 2)
    hyperpool.store_result(result, "exported")
    assert contents(hyperpool.to_networkx("exported")) == contents(hyperpool.to_networkx(result))
    with Database() as database:
        edges = shareability.StoredShares(database, find_run(database, "exported")).edges()
        next(edges)
        hyperpool.drop(run="exported")
        with pytest.raises(InputError, match="replaced or dropped while it was read"):
            list(edges)
    with pytest.raises(InputError, match=r"no run (named 'exported' )?is stored"):
        hyperpool.export("exported", to="gexf", out=tmp_path / "gone.gexf")


@FORMATS
def test_a_pruned_graph_says_so(result, tmp_path, form):
    pruned = replace(result, run=result.run | {"all_edges": {"door_to_door": False}})
    with pytest.warns(InputWarning, match="has a pruned graph.*store.edges=all"):
        out = hyperpool.export(pruned, to=form, out=tmp_path / "shares")
    assert "has a pruned graph" in out.read_text(encoding="utf-8")
    assert READERS[form](out).graph["pruned"] if form == "graphml" else b"<keywords>pruned<" in out.read_bytes()


@FORMATS
def test_a_result_of_an_earlier_release_has_no_weights(command, tmp_path, form):
    folder = Path(__file__).parents[1] / "fixtures" / "format_1" / "result"
    with pytest.warns(InputWarning) as warned:
        graph = READERS[form](hyperpool.export(folder, to=form, out=tmp_path / "shares"))
    said = " ".join(str(warning.message) for warning in warned)
    assert "have no weight" in said and "does not say whether it has all its edges" in said
    assert len(graph.edges) == (~pd.read_parquet(folder / "shares.parquet").hyper).sum() > 0
    assert not networkx.get_edge_attributes(graph, "weight") and "pruned" not in graph.graph


@FORMATS
def test_what_xml_cannot_hold_is_refused_and_the_old_file_stays(result, tmp_path, form):
    before = hyperpool.export(result, to=form, out=(out := tmp_path / "shares")).read_bytes()
    ringing = replace(result, trips=result.trips.assign(note=["", "", "", "bell\a", ""]))
    with pytest.raises(InputError, match=r"the column 'note' of the trip '007' has the character U\+0007"):
        hyperpool.export(ringing, to=form, out=out)
    assert out.read_bytes() == before and list(tmp_path.iterdir()) == [out]
    assert hyperpool.to_networkx(ringing).nodes["007"]["note"] == "bell\a"


def test_an_interruption_leaves_no_file(result, tmp_path, monkeypatch):
    def interrupted(graph):
        raise KeyboardInterrupt

    monkeypatch.setattr(graph_files, "edge_rows", interrupted)
    with pytest.raises(KeyboardInterrupt):
        hyperpool.export(result, to="graphml", out=tmp_path / "shares")
    assert not list(tmp_path.iterdir())


def test_refusals(result, tmp_path):
    (roads := tmp_path / "roads.graphml").write_text("<graphml/>")
    for run, to, out, cause in (
        (result, "dot", tmp_path / "x", "The formats are graphml, gexf"),
        (result, "graphml", tmp_path, "is a folder"),
        (result, "graphml", roads, "is not an export of Hyperpool's"),
        (tmp_path, "graphml", tmp_path / "x", "not a Hyperpool result folder"),
        (serve(), "gexf", tmp_path / "x", "is a service. Run `hyperpool pool` on its trips"),
    ):
        with pytest.raises(InputError, match=cause):
            hyperpool.export(run, to=to, out=out)
    assert list(tmp_path.iterdir()) == [roads] and roads.read_text() == "<graphml/>"
