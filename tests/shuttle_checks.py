"""The rules of the shuttle level, checked on a result's tables with the oracle's own roads and costs."""

from itertools import pairwise

import numpy as np
from pytest import approx

from tests.shuttle_oracle import ShuttleOracle


def at(result, level):
    return result.travellers[result.travellers.level == level].reset_index(drop=True)


def assert_sound(result, case):
    people, hyper = at(result, "shuttle"), at(result, "hyper")
    oracle, row = ShuttleOracle(case, hyper.cost), {node: place for place, node in enumerate(case.nodes.id)}
    assert people.trip.tolist() == case.trips.id.tolist()
    assert (people.cost <= hyper.cost + 1e-6).all()
    assert (people.delay.abs() <= oracle.behaviour["max_delay"] + 1e-5).all()
    for ride in result.rides.query("level == 'shuttle' and kind != 'private'").itertuples():
        stops = result.stops[(result.stops.level == "shuttle") & (result.stops.ride == ride.ride)]
        nodes, times, load = stops.node.map(row).tolist(), stops.time.tolist(), np.zeros(len(stops))
        assert np.diff(times).tolist() == approx([oracle.drive(*leg) for leg in pairwise(nodes)])
        assert ride.vehicle_distance == approx(sum(oracle.road_metres[u][v] for u, v in pairwise(nodes)))
        assert ride.kind != "shuttle" or ride.travellers >= result.parameters.search.min_shuttle
        for seat in people[people.ride == ride.ride].itertuples():
            on, off = seat.pickup_stop, seat.dropoff_stop
            load[on:off] += oracle.party[seat.Index]
            assert (
                on < off
                and max(seat.access_time, seat.egress_time)
                <= oracle.own(seat.Index, "max_walk", oracle.network["max_walk"]) + 1e-6
            )
            cost = oracle.shared_cost(ride.kind, seat.Index, nodes[on], nodes[off], times[on], times[off] - times[on])
            assert seat.cost == approx(cost)
        assert load[:-1].min() > 0 and load.max() == ride.seats <= oracle.vehicles["capacity"]
