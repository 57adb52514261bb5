"""Hyperpool in a notebook."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient
from pytest import approx

import hyperpool
from tests.cases import street

TOUR = Path(__file__).resolve().parents[2] / "examples" / "tour.ipynb"


def test_the_tour_runs_and_shows_its_results(server, tmp_path):
    tour = nbformat.read(TOUR, as_version=4)
    NotebookClient(tour, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in tour.cells for output in cell.get("outputs", [])]
    pages = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    assert all(part in pages for part in ("<svg", "not at their defaults", "Pooling 150 trips", "most_on_board"))
    assert "as drivers" in pages
    assert any("shuttle search" in output.get("text", "") for output in outputs)
    assert (tmp_path / "out" / "tour" / "lines.gtfs.zip").exists()


def test_routes_and_stops_as_geodataframes(capsys):
    result = street(("Ann", "A", "F", 0), ("Bob", "B", "E", 10)).pool(progress=True)
    assert "Read 2 trips" in capsys.readouterr().err
    assert result.geo_routes("private").to_crs(32631).length.tolist() == approx([4200, 4000], rel=0.005)
    stops = result.geo_stops()
    assert (stops.geometry.x * 111_200).round().tolist() == stops.node.map(
        {"A": 0, "B": 100, "C": 200, "D": 4000, "E": 4100, "F": 4200}
    ).tolist()


def test_users_text_stays_text():
    case = street(("Ann", "A", "F", 0))
    assert "<b>" not in hyperpool.Network(case.nodes, case.edges, name="<b>")._repr_html_()
    classes = {"<b>": {"share": 1, "value_of_time": 9}}
    assert "&lt;b&gt;" in hyperpool.Parameters(behaviour={"classes": classes})._repr_html_()
