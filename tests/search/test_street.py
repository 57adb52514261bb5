"""Each formula on the six-node street, against figures worked out by hand.

Ann rides from A to F (4.2 km, 420 s) and Bob from C to D (3.8 km, 380 s). A second costs 0.01, times
1.2 in a shared vehicle, 1.3 in a hyper-pooled one, 1.5 on foot and 1 when leaving early or late.
"""

from pytest import approx

from tests.cases import street


def ann_and_bob(bob_leaves=60, **sections):
    return street(("Ann", "A", "F", 0), ("Bob", "C", "D", bob_leaves), **sections)


def two_couples(later):
    """All four ride from B to E. The couples are too far apart in time to share door to door."""
    times = {"Ann": 0, "Bob": 20, "Cat": later, "Dan": later + 20}
    return street(*[(name, "B", "E", time) for name, time in times.items()])


def column(result, level, name):
    return result.travellers.query("level == @level").sort_values("trip")[name].tolist()


def stops(result, level):
    rows = result.stops.query("level == @level").sort_values(["ride", "sequence"])
    return rows.node.tolist(), rows.time.tolist()


def counts(result, kind):
    return result.run["attractive_rides"].get(kind, {})


def test_private_rides():
    result = ann_and_bob().pool()
    assert column(result, "private", "fare") == approx([8.4, 7.6])
    assert column(result, "private", "cost") == approx([8.4 + 4.2, 7.6 + 3.8])
    assert column(result, "private", "pickup_time") == approx([0, 60])
    assert column(result, "private", "dropoff_time") == approx([420, 440])


def test_door_to_door_splits_the_delay():
    # Ann would have the vehicle leave A at 0 and Bob at 40, so it leaves at 20.
    result = ann_and_bob().pool()
    assert counts(result, "door_to_door") == {"2": 4}
    assert stops(result, "door_to_door") == (["A", "C", "D", "F"], approx([20, 40, 420, 440]))
    assert column(result, "door_to_door", "fare") == approx([6.3, 5.7])
    assert column(result, "door_to_door", "cost") == approx([6.3 + 5.04 + 0.2, 5.7 + 4.56 + 0.2])
    assert result.kpis.set_index("level").occupancy["door_to_door"] == approx(800 / 420)


def test_departure_moves_only_as_far_from_least_squares_as_it_must():
    # Ann bears 126 s of delay and Bob 114 s. Their ideals, 0 and 230, average 115, a second too early for Bob.
    result = ann_and_bob(bob_leaves=250).pool()
    assert stops(result, "door_to_door")[1][0] == approx(116)
    assert column(result, "door_to_door", "cost") == approx([12.5, 11.4])


def test_breaking_even_is_attractive_and_a_second_more_is_not():
    assert counts(ann_and_bob(bob_leaves=20 + 126 + 114).pool(), "door_to_door") == {"2": 1}
    assert counts(ann_and_bob(bob_leaves=20 + 126 + 115).pool(), "door_to_door") == {}


def test_dwell_is_added_to_every_leg_between_different_nodes():
    result = ann_and_bob(network={"dwell": 10}).pool()
    assert column(result, "private", "cost") == approx([12.7, 11.5])
    assert stops(result, "door_to_door") == (["A", "C", "D", "F"], approx([15, 45, 435, 465]))

    neighbours = street(("Ann", "B", "E", 0), ("Bob", "B", "E", 0), network={"dwell": 10}).pool()
    assert column(neighbours, "door_to_door", "dropoff_time") == approx([410, 410])


def test_stop_to_stop_takes_the_best_of_the_attractive_stops():
    # C to D has the greatest logsum, but would cost Ann 11.96 against 11.54 door to door.
    # For C to E she walks 100 s and 50 s, and Bob 50 s at the end. They reach C at 100 and 60.
    result = ann_and_bob().pool()
    assert counts(result, "stop_to_stop") == {"2": 1}
    assert stops(result, "stop_to_stop") == (["C", "E"], approx([80, 470]))
    assert column(result, "stop_to_stop", "fare") == approx([4.2, 3.8])
    assert column(result, "stop_to_stop", "cost") == approx([4.2 + 4.68 + 0.2 + 2.25, 3.8 + 4.68 + 0.2 + 0.75])


def test_stops_are_within_everybodys_walk():
    assert stops(ann_and_bob(network={"max_walk": 50}).pool(), "stop_to_stop") == (["B", "E"], approx([80, 480]))
    assert counts(ann_and_bob(network={"max_walk": 49}).pool(), "stop_to_stop") == {}


def test_hyper_pools_two_stop_to_stop_rides():
    # Each pays 4 + 4.8 + 0.1 from stop to stop, and 2 + 5.2 plus the delay when all four leave at 145.
    result = two_couples(later=270).pool()
    assert counts(result, "hyper") == {"2": 4}
    assert column(result, "stop_to_stop", "cost") == approx([8.9] * 4)
    assert column(result, "hyper", "kind") == ["hyper"] * 4
    assert column(result, "hyper", "fare") == approx([2] * 4)
    assert column(result, "hyper", "cost") == approx([7.2 + 1.45, 7.2 + 1.25, 7.2 + 1.25, 7.2 + 1.45])
    assert (result.kpis.vehicle_hours * 3600).tolist() == approx([1600, 800, 800, 400])
    assert result.kpis.occupancy.tolist() == approx([1, 2, 2, 4])


def test_hyper_must_suit_each_traveller_and_not_just_the_average():
    # Everybody bears 170 s. With Dan at 341 the mean delay is only 160.5 s, but he or Ann would lose.
    assert counts(two_couples(later=320).pool(), "hyper") == {"2": 4}
    assert counts(two_couples(later=321).pool(), "hyper") == {}
