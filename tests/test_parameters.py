"""The parameter tree."""

import pytest
from pydantic import ValidationError

from hyperpool import InputError, Parameters


def test_dotted_and_nested_keys_mean_the_same():
    dotted = Parameters().replace({"behaviour.delay": 1.56})
    assert dotted == Parameters(behaviour={"delay": 1.56}) != Parameters()


def test_it_is_frozen():
    with pytest.raises(ValidationError):
        Parameters().behaviour.delay = 2


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("behavior.delay", "behaviour.delay"), ("max_walk", "network.max_walk"), ("fares.perkm", "fares.per_km")],
)
def test_a_mistyped_key_gets_the_nearest(typed, meant):
    with pytest.raises(InputError, match=f"did you mean '{meant}'"):
        Parameters().replace({typed: 1})


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("fares.hyper_discount", 1.5),
        ("network.ride_speed", 0),
        ("behaviour.delay", float("nan")),
        ("search.max_degree", 2.5),
        ("search.up_to", "bus"),
    ],
)
def test_an_impossible_value_is_named(key, value):
    with pytest.raises(InputError, match=key):
        Parameters().replace({key: value})
