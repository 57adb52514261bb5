"""A service's result passes the shipped check, and its premises are those that were given."""

import pandas as pd
from pytest import approx

import hyperpool
from tests.service.model import Model


def check_service(case, result):
    """The case's trips and shifts are in seconds. Vehicles that were made are taken from the result."""
    assert hyperpool.check(result) == []
    model = Model(case, case.vehicles if isinstance(case.vehicles, pd.DataFrame) else result.vehicles)
    assert list(result.requests.trip) == list(model.trips)
    for request in result.requests.itertuples():
        trip = model.trips[request.trip]
        assert (request.origin, request.destination, request.time) == (trip.origin, trip.destination, trip.time)
        assert (request.cost_today, request.direct_time) == approx((trip.cost_today, trip.direct), abs=1e-3)
        assert pd.isna(request.vehicle) or (request.pickup_node in trip.access and request.dropoff_node in trip.egress)
    given = [(name, own.node, own.seats, own.start, own.end) for name, own in model.vehicles.items()]
    fleet = result.vehicles.fillna({"start": -float("inf"), "end": float("inf")})
    assert list(fleet[["vehicle", "node", "seats", "start", "end"]].itertuples(index=False)) == given
