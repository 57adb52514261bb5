"""Changing and saving a project."""

import codecs
import datetime
import difflib
import random
import re
from pathlib import Path

import numpy as np
import pytest

from hyperpool import HyperpoolError, InputError, Project

BUS = ("designs", "St. Mary's bus")


def edits_to(path, change):
    """Return the lines that a change and a save take from the file and add to it."""
    before = path.read_text(encoding="utf-8").splitlines()
    project = Project.open(path)
    change(project)
    after = project.save().read_text(encoding="utf-8").splitlines()
    return [line for line in difflib.ndiff(before, after) if line[0] in "+-"]


def test_keys_are_read_however_they_are_spelt(town):
    project = Project.open(town / "project.toml")
    assert (project["date"], project["by"]) == (datetime.date(2026, 3, 10), ("mode", "hour"))
    assert (project["parameters.service.notice"], project["parameters.search"]) == (600, {"effort": "quick"})
    assert project[*BUS, "parameters", "service.hubs"] == ("Station",)
    assert list(project["designs"]) == ["north", BUS[1], "own_fleet", "whole_town"]
    assert "designs.whole_town" in project and "designs.south" not in project
    assert project.faults() == {}
    with pytest.raises(KeyError, match="population"):
        del project["population"]
    with pytest.raises(TypeError):
        project["designs"]["north"]["area"] = "a change that would be lost"


def test_a_change_touches_only_its_line(town):
    def change(project):
        project["parameters.service.notice"] = 300
        project["parameters.network.max_walk"] = np.int64(100)
        project["designs.north.parameters.service.base_fare"] = 3
        project["designs.north.vehicles"] = 4
        project["gtfs"] = project["gtfs"]
        project["draws"] = None

    assert sorted(edits_to(town / "project.toml", change)) == [
        '+ "service.notice" = 300',
        '+ network = { speed_file = "data/speeds.csv", max_walk = 100 }',
        "+ parameters.service.base_fare = 3     # as on the bus",
        "+ vehicles = 4",
        '- "service.notice" = 600',
        "- draws = 8",
        '- network = { speed_file = "data/speeds.csv", max_walk = 0 }',
        "- parameters.service.base_fare = 2     # as on the bus",
    ]
    assert "vehicles = 4\n\n# Vans in place" in (town / "project.toml").read_text(encoding="utf-8")


def test_a_design_goes_with_its_own_comments_and_no_others(town):
    edits = edits_to(town / "project.toml", lambda project: project.__delitem__("designs.north"))
    assert [line for line in edits if line[2:]] == [
        "- # The zone that the council asked for.",
        "- [designs.north]",
        '- area = "north.geojson"',
        '- parameters.service.hours = "06:00-20:00"',
        "- parameters.service.base_fare = 2     # as on the bus",
    ]


def test_designs_are_copied_and_reordered(town):
    project = Project.open(town / "project.toml")
    project["designs", name := 'a "b" \\ <ü>.\n'] = project[BUS]
    assert project["designs", name] == project[BUS]
    project["designs"] = backwards = dict(reversed(project["designs"].items()))
    assert list(Project.open(project.save())["designs"].items()) == list(backwards.items())


@pytest.mark.parametrize("name", ["project.toml", "generated.toml"])
def test_random_edits_do_what_they_do_to_a_dictionary(town, name):
    chance = random.Random(0)
    changes = [("parameters", *key.split(".")) for key in ("service.notice", "network.speeds", "fleet.bus.seats")]
    keys = [("title",), ("reading", "scale"), ("shares", "bike"), *changes]
    keys += [("designs", own, *key) for own in ("north", BUS[1], "town", "new") for key in [("area",), *changes]]
    project = Project.open(town / name)
    expected = {key: project[key] for key in keys if key in project}
    for _ in range(60):
        order = list(project["designs"])
        key = chance.choice(keys)
        project[key] = expected[key] = chance.choice([None, None, 1, 2.5, 'a\n"é\\', (1, 2)])
        assert {key: project[key] for key in keys if key in project} == {k: v for k, v in expected.items() if v}
        assert list(project["designs"])[: len(order)] == order


def test_a_new_project_is_written_as_a_person_would(town):
    settings = {"city": Path("town/roads"), "trips": "data/trips.csv", "reading": {"scale": 10}, "osm": None}
    settings |= {"parameters": {"fleet.van.per_hour": 55, "fleet": {"van": {"seats": 8}}}, "gtfs": [town / "gtfs"]}
    settings |= {"designs": {"v1.2": {"area": town / "north.geojson", "parameters.service.base_fare": 1}, "all": {}}}
    project = Project.new("town/new.toml", settings)
    assert not project.path.exists()
    assert project.save().read_text(encoding="utf-8") == (
        'format = 1\ncity = "roads"\ntrips = "data/trips.csv"\ngtfs = ["gtfs"]\n\n[reading]\nscale = 10\n\n'
        "[parameters]\nfleet.van.per_hour = 55\nfleet.van.seats = 8\n\n"
        '[designs."v1.2"]\narea = "north.geojson"\nparameters.service.base_fare = 1\n\n[designs.all]\n'
    )


def test_what_a_file_cannot_hold_is_refused(town):
    project = Project.open(town / "project.toml")
    for key, value in (("trips", np.zeros((2, 2))), ("title", object()), ("format", 2), (3, 1)):
        with pytest.raises(InputError):
            project[key] = value
    with pytest.raises(InputError, match=r"ends in \.toml"):
        project.save("project.txt")
    assert project["format"] == 1


def test_a_save_keeps_the_line_endings_and_the_mark(town):
    path = town / "project.toml"
    path.write_bytes(before := codecs.BOM_UTF8 + path.read_bytes().replace(b"\n", b"\r\n"))
    others = sorted(town.iterdir())
    edits_to(path, lambda project: project.__setitem__("draws", 9))
    assert path.read_bytes() == before.replace(b"draws = 8", b"draws = 9")
    assert sorted(town.iterdir()) == others


def test_a_save_overwrites_nothing_unseen(town):
    path = town / "project.toml"
    first = Project.open(path)
    second = Project.open(path)
    for draws in (3, 4):
        first["draws"] = draws
        first.save()
    with pytest.raises(HyperpoolError, match="was changed since it was read"):
        second.save()
    for save in (Project.new(path).save, lambda: Project.open(town / "generated.toml").save(path)):
        with pytest.raises(HyperpoolError, match="exists already"):
            save()
    assert Project.open(path)["draws"] == 4
    assert Project.open(second.save(overwrite=True))["draws"] == 8


def test_a_save_that_fails_leaves_the_file(town, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    project = Project.open(town / "project.toml")
    project["draws"] = 3
    before = {path: path.is_file() and path.read_bytes() for path in town.iterdir()}
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(HyperpoolError, match="No space left"):
        project.save()
    assert {path: path.is_file() and path.read_bytes() for path in town.iterdir()} == before


def test_saving_elsewhere_leads_to_the_same_files(town, request_of):
    project = Project.open(town / "project.toml")
    before = request_of(project).to_json()
    project.save("other/place/copy.toml")
    assert (project.path, project["city"]) == (town.parent / "other/place/copy.toml", "../../town/roads")
    assert request_of("other/place/copy.toml").to_json().replace("other/place/../../", "") == before
    comments = [re.findall("#.*", path.read_text(encoding="utf-8")) for path in (project.path, town / "project.toml")]
    assert comments[0] == comments[1]


def test_saving_elsewhere_leaves_what_is_no_relative_path(town):
    settings = {"city": "stored", "trips": "run", "stops": str(town / "stops.csv"), "rules": ["RETURN 1 / 2", "name"]}
    settings |= {"parameters.network.speed_file": "none", "designs.a.vehicles": 2}
    project = Project.new(town / "new.toml", settings)
    project.save("copy.toml")
    assert {key: list(value) if key == "rules" else value for key in settings if (value := project[key])} == settings
