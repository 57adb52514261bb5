"""Everything that a service's result must satisfy, worked out again from its inputs."""

import math
from collections import Counter

import numpy as np
import pandas as pd
from pytest import approx

from tests.service.model import TAXI_CO2, Model, given

SECONDS, MONEY = 0.02, 1e-3


def check_service(case, result):
    """The case's trips and shifts are in seconds. Vehicles that were made, and tastes, are taken from the result."""
    model = Model(case, case.vehicles if isinstance(case.vehicles, pd.DataFrame) else result.vehicles)
    assert sorted(result.requests.trip) == sorted(model.trips)
    assert list(result.vehicles.vehicle) == list(model.vehicles)
    assert ("taste" in result.requests) == bool(model.behaviour.noise)
    requests = result.requests.to_dict("records")
    felt = [experience for request in requests if (experience := _check_request(model, request))]
    riders = [request for request in requests if pd.notna(request["vehicle"])]
    carrying, moving = {rider["vehicle"] for rider in riders}, set(result.calls.vehicle)
    assert carrying <= moving <= set(model.vehicles) and (carrying == moving or "asked" in result.requests)
    sums = Counter()
    for row in result.vehicles.to_dict("records"):
        vehicle, calls = model.vehicles[row["vehicle"]], result.calls[result.calls.vehicle == row["vehicle"]]
        assert (row["node"], row["seats"]) == (vehicle.node, vehicle.seats)
        own = [rider for rider in riders if rider["vehicle"] == row["vehicle"]]
        totals = _check_duty(model, vehicle, list(calls.itertuples()), own)
        assert {name: row[name] for name in totals} == approx(totals, abs=MONEY)
        sums.update(totals)
    _check_totals(result, sums, pd.DataFrame(felt, columns=["wait", "delay", "walk", "detour", "gain"], dtype=float))


def _check_request(model, request):
    trip, taste = model.trips[request["trip"]], request.get("taste", 0)
    assert (request["origin"], request["destination"], request["time"]) == (trip.origin, trip.destination, trip.time)
    assert request["cost_today"] == approx(trip.cost_today, abs=MONEY)
    if pd.isna(request["vehicle"]):
        too_dear = model.cost(trip, trip.direct + model.service.dwell) + taste > trip.cost_today
        assert request["reason"] == ("too dear" if too_dear else "no vehicle")
        assert all(pd.isna(request[name]) for name in ("pickup_node", "pickup_time", "dropoff_time", "fare", "cost"))
        return None
    assert pd.isna(request["reason"])
    assert request["pickup_node"] in trip.access and request["dropoff_node"] in trip.egress
    access, egress = trip.access[request["pickup_node"]], trip.egress[request["dropoff_node"]]
    on_board, delay = request["dropoff_time"] - request["pickup_time"], request["pickup_time"] - access - trip.time
    cost = model.cost(trip, on_board, delay, access + egress) + taste
    assert on_board > 0
    assert (request["fare"], request["cost"]) == approx((trip.fare, cost), abs=MONEY)
    assert cost <= trip.cost_today + MONEY
    assert abs(delay) <= model.max_delay + SECONDS
    assert request["dropoff_time"] + egress <= trip.time + trip.direct + model.max_lateness + SECONDS
    assert request["pickup_time"] - access >= given(request, "asked", -math.inf) - SECONDS
    return max(delay, 0), abs(delay), access + egress, on_board - trip.direct, trip.cost_today - cost


def _check_duty(model, vehicle, calls, riders):
    """Return the vehicle's totals."""
    assert [call.sequence for call in calls] == list(range(len(calls)))
    if calls:
        assert calls[0].node == calls[-1].node == vehicle.node
        assert vehicle.start - SECONDS <= calls[0].departure and calls[-1].arrival <= vehicle.end + SECONDS
    totals = dict.fromkeys(("vehicle_hours", "empty_hours", "vehicle_km", "empty_km"), 0.0)
    load = met = 0
    for before, call in zip([None, *calls], calls, strict=False):
        leaving = _served(model, riders, "dropoff", call.node, call.arrival)
        joining = _served(model, riders, "pickup", call.node, call.departure)
        if before:
            # The tables do not say who is served first at a call, so any of their hours may set the speed.
            factors = [trip.factor for trip in leaving + joining] or [model.factors[int(before.departure // 3600) % 24]]
            factors += model.factors if "notice" in vars(model.service) else []  # or that of somebody who was moved
            legs = [model.drive(before.node, call.node, factor) for factor in factors]
            seconds, metres = min(legs, key=lambda leg: abs(call.arrival - before.departure - leg[0]))
            assert before.node != call.node
            assert (call.arrival - before.departure, call.distance) == approx((seconds, metres), abs=SECONDS)
            for kind in ("vehicle",) if load else ("vehicle", "empty"):
                totals[f"{kind}_hours"] += seconds / 3600
                totals[f"{kind}_km"] += metres / 1000
        alighting, boarding = (sum(trip.party for trip in trips) for trips in (leaving, joining))
        assert call.arrival <= call.departure <= (call.arrival + SECONDS if load > alighting else math.inf)
        load, met = load - alighting + boarding, met + len(leaving) + len(joining)
        assert 0 <= load <= vehicle.seats
        assert (call.alighting, call.boarding, call.load) == (alighting, boarding, load)
    assert (load, met) == (0, 2 * len(riders))
    trips = [model.trips[rider["trip"]] for rider in riders]
    totals["duty_hours"] = (calls[-1].arrival - calls[0].departure) / 3600 if calls else 0
    for cost, hours in (("cost", "vehicle_hours"), ("cost_on_duty", "duty_hours")):
        totals[cost] = vehicle.per_hour * totals[hours] + vehicle.per_km * totals["vehicle_km"]
    totals |= {"revenue": sum(trip.fare for trip in trips), "km_replaced": sum(trip.km for trip in trips)}
    return totals | {"riders": len(trips), "co2_kg": vehicle.co2_per_km * totals["vehicle_km"]}


def _served(model, riders, end, node, time):
    there = [rider for rider in riders if rider[f"{end}_node"] == node and abs(rider[f"{end}_time"] - time) <= SECONDS]
    return [model.trips[rider["trip"]] for rider in there]


def _check_totals(result, sums, felt):
    expected, reasons = dict(sums), Counter(result.requests.reason)
    expected |= {"requests": len(result.requests), "vehicles": len(result.vehicles), "gain": felt.pop("gain").sum()}
    expected |= {"vehicles_used": result.calls.vehicle.nunique(), "riders_from_taxi": sums["riders"]}
    expected |= {"too_dear": reasons["too dear"], "no_vehicle": reasons["no vehicle"]}
    expected["net_km"] = sums["vehicle_km"] - sums["km_replaced"]
    expected["net_co2_kg"] = sums["co2_kg"] - TAXI_CO2 * sums["km_replaced"]
    for cost, name in (("cost", "subsidy_per_rider"), ("cost_on_duty", "subsidy_per_rider_on_duty")):
        expected[name] = (sums[cost] - sums["revenue"]) / sums["riders"] if sums["riders"] else np.nan
    for name, seconds in felt.items():
        expected |= {f"{name}_mean": seconds.mean(), f"{name}_median": seconds.median()}
        expected[f"{name}_p90"] = seconds.quantile(0.9)
    assert result.totals.iloc[0][list(expected)].to_dict() == approx(expected, abs=5 * MONEY, nan_ok=True)
