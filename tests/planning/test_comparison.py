"""Comparing two runs."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import hyperpool
from tests.cases import street

TRIPS = ("<b>Ann", "A", "F", 0), ("Bob", "A", "F", 0), ("Cy", "F", "A", 9000)
CHEAP = street(*TRIPS, search={"up_to": "door_to_door"})
DEAR = CHEAP.with_parameters(fares={"door_to_door_discount": 0.05})


def test_by_hand_from_folders_and_from_the_graph(command, server, tmp_path):
    for name, case in (("dear", DEAR), ("cheap", CHEAP)):
        case.pool("neo4j", name, out=tmp_path / name)
    found = hyperpool.compare(tmp_path / "dear", tmp_path / "cheap", out=tmp_path / "change")
    assert found.parameters.to_numpy().tolist() == [["fares.door_to_door_discount", "0.05", "0.25"]]
    people = found.travellers.query("level == 'door_to_door'")
    assert people.gain.tolist() == approx([2.1 - 0.84, 2.1 - 0.84, 0])  # a quarter of 8.4, less 84 s more as felt
    assert (people.changed.tolist(), people.outcome.tolist()) == ([True, True, False], ["gained", "gained", "same"])
    assert found.indicators.query("indicator == 'vehicle_hours'").change.tolist() == approx([0, -420 / 3600])
    assert found.notes == [] and "&lt;b&gt;Ann" in (tmp_path / "change" / "report.html").read_text(encoding="utf-8")
    assert len(pd.read_csv(tmp_path / "change" / "travellers.csv")) == 6
    stored = hyperpool.compare("dear", "cheap")
    for table in ("parameters", "indicators", "travellers"):
        assert_frame_equal(getattr(stored, table), getattr(found, table), check_dtype=False)
    assert "lost in all" in command("compare", "cheap", tmp_path / "dear").stdout
    with pytest.raises(hyperpool.InputError, match="holds the result of a pooling"):
        hyperpool.compare("dear", "cheap", out=tmp_path / "dear")


def test_other_trips_and_other_levels(tmp_path):
    other = street(TRIPS[0], ("Bob", "B", "E", 0), search={"up_to": "private"}).pool()
    found = hyperpool.compare(CHEAP.pool(), other)
    assert found.travellers[["level", "trip", "outcome"]].to_numpy().tolist() == [
        ["private", "<b>Ann", "same"],
        ["last", "<b>Ann", "lost"],
    ]
    assert "3 and 2, of which 1 are in both" in found.notes[0]
    assert hyperpool.compare(street(TRIPS[2]).pool(), other, out=tmp_path).travellers.empty
