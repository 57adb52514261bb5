"""Configuration files, ours and ExMAS's."""

import json

import pytest

from hyperpool import InputError, Parameters
from hyperpool.parameters import MOST_UNITS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.toml", "# café\r\n[behaviour]\r\ndelay = 1.56\r\n"),
        ("a.json", '{" Behaviour": {"DELAY ": 1.56}}'),
        ("a.txt", '{"behaviour.delay": 1.56}'),
    ],
)
def test_forms_of_one_file(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert Parameters.read(tmp_path / name) == Parameters(behaviour={"delay": 1.56})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"seed": 1, "seed": 2}', "twice"),
        ('{"behaviour": {"delay": "1,56"}}', "behaviour.delay"),
        ('{"fares": {"per_km": true}}', "fares.per_km"),
        ("[1]", "sections"),
        ('{"seed": 1', "not valid JSON"),
        ('{"VoT": "high"}', "VoT"),
        ('{"VoT": 0.003, "matching_obj": "degree"}', "matching_obj"),
    ],
)
def test_faults_are_named(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        Parameters.read(tmp_path / "a.json")


def test_exmas_units_and_weights(tmp_path):
    theirs = {"VoT": 0.005, "VoT_std": False, "WtS": 1.5, "delay_value": 2, "matching_obj": "u_pax", "nP": 100}
    (tmp_path / "a.json").write_text(json.dumps(theirs | {"avg_speed": 7, "speeds": {"ride": 9, "walk": 1.1}}))
    with pytest.warns(UserWarning, match=r"Ignored keys: nP, speeds\.ride\."):
        read = Parameters.read(tmp_path / "a.json")
    assert read == Parameters(
        behaviour={"value_of_time": 18, "value_of_time_sd": 0, "sharing": 1.5, "hyper_sharing": 1.5, "delay": 3},
        network={"ride_speed": 7, "walk_speed": 1.1},
        matching={"objective": "traveller_cost"},
    )


def test_maassims_sections_empty_values_and_no_limit(tmp_path):
    inner = {"VoT": 0.004, "price": 1.4, "max_degree": 600, "matching_obj": None, "share": 0}
    theirs = {"NAME": "a", "price": 9, "speeds": {"walk": 1.3, "ride": {}}, "_repr_html_": {}, "shareability": inner}
    (tmp_path / "a.json").write_text(json.dumps(theirs))
    ignored = r"NAME, shareability.share, price, speeds.ride, shareability.matching_obj\. max_degree 600"
    with pytest.warns(UserWarning, match=ignored):
        read = Parameters.read(tmp_path / "a.json")
    assert (read.behaviour.value_of_time, read.fares.per_km, read.search.max_degree) == (14.4, 1.4, MOST_UNITS)
    assert (read.network.walk_speed, read.network.ride_speed) == (1.3, 8)


def test_the_authors_own_configuration(shared):
    with pytest.warns(UserWarning, match="horizon"):
        read = Parameters.read(shared / "data" / "exmas" / "transit.json")
    assert tuple(read.behaviour.model_dump().values())[:7] == (12.6, 1.575, 1.3, 1, 1.3, 1.56, 1)
    assert (read.network.ride_speed, read.network.walk_speed, read.fares.hyper_discount) == (6, 2, 0.75)
