"""Ages, licences and passes: how they are read, and what they do in a service."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool.loaders.trips.persons import about_persons, ages, licences, passes
from tests.transit_town import TransitTown, trips_of

NAN = np.nan


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return TransitTown.written_to(tmp_path_factory.mktemp("town"))


def test_ages_come_as_years_or_bands_and_other_cells_are_noted():
    cells = ["9", "35.0", "18-24", "65+", "under 6", "", "-9", "999", "adult"]
    trips = pd.DataFrame({"Age": cells})
    assert ages(trips, {}).tolist() == approx([9, 35, 21, 65, 3, NAN, NAN, NAN, NAN], nan_ok=True)
    assert about_persons(trips, {}) == [
        "In 3 of 9 trips, Age is not an age in years, such as '-9'. It is taken as unknown there."
    ]


def test_codes_of_age_groups_are_not_taken_for_children():
    trips = pd.DataFrame({"age": np.resize(range(1, 12), 40), "mode": "car"})
    assert np.isnan(ages(trips, {})).all() and np.isnan(licences(trips, {})).all()
    assert "codes of age groups" in about_persons(trips, {})[0]
    assert ages(trips.assign(mode="walk"), {})[0] == 1


def test_matsims_names_are_read_from_plans(town, tmp_path):
    attributes = {"age": 12, "hasLicense": "no", "hasPtSubscription": "true"}
    person = "".join(f'<attribute name="{name}" class="x">{value}</attribute>' for name, value in attributes.items())
    plan = (
        '<activity type="home" x="11" y="0" end_time="08:00:00"/><leg mode="pt"/><activity type="x" x="11.02" y="0"/>'
    )
    (file := tmp_path / "plans.xml").write_text(
        f'<population><person id="1"><attributes>{person}</attributes><plan>{plan}</plan></person></population>'
    )
    result = town.serve(hyperpool.Trips(file, crs="EPSG:4326"), 1, {})
    read = [own(result.trips, result.record.roles)[0] for own in (ages, licences, passes)]
    assert (read, result.requests["detail"][0]) == ([12, 0, 1], "too young to book")


def family(**columns):
    rows = [(0, 14, "07:00"), (0, 14, "08:00"), (0, 14, "09:00"), (0, 60, "10:20")]
    return trips_of(*rows, **{"cost_today": 100} | columns)


@pytest.mark.parametrize(
    ("changes", "riders", "too_young"),
    [({}, 2, 1), ({"service.min_age": 0}, 3, 0), ({"choice.model": "all"}, 3, 0), ({"service.hubs": "Station"}, 2, 2)],
)
def test_children_may_not_book_unless_the_trips_are_bookings(town, tmp_path, changes, riders, too_young):
    result = town.serve(family(age=[13.5, 14, None, 5]), 1, changes, out=tmp_path)
    assert (len(result.riders), result.record.service.too_young) == (riders, too_young)
    assert hyperpool.check(tmp_path) == []


def test_nobody_drives_without_a_licence(town, tmp_path):
    trips = family(mode="car", has_licence=["yes", "no", None, None], age=[40, 40, 15, 16])
    result = town.serve(trips, 1, {}, out=tmp_path)
    assert result.requests["mode"].tolist() == ["car", "car_passenger", "car_passenger", "car"]
    assert result.totals["km_replaced"][0] == approx(2.8)
    assert "2 trips by car are made by somebody who has no licence" in " ".join(result.record.notes)
    assert hyperpool.check(tmp_path) == []
    choosing = {"modes.today": "cheapest", "modes.open": "car"}
    modes = town.serve(trips.drop(columns="mode"), 1, choosing).requests["mode"]
    assert modes.tolist() == ["car", "walk", "walk", "car"]


def test_the_logit_offers_no_car_to_those_without_a_licence(town):
    trips = family(mode=["walk", "walk", "car", "car"], has_licence=["yes", "no", "yes", "yes"])
    requests = town.serve(trips, 1, {"choice.model": "logit"}).requests
    assert requests["choice_cost_today"][1] == approx(1.5 * 28) and requests["choice_cost_today"][0] < 6


def test_pass_holders_pay_their_share_and_transit_neither_loses_nor_gains_by_them(town, tmp_path):
    changes = {"service.pass_fare": 0.5, "service.hubs": "Station"}
    result = town.serve(family(mode="transit", has_pass=[True, False, None, True]), 1, changes, out=tmp_path)
    whole = 2 + 2.8 * 0.375
    assert result.requests["fare"].tolist() == approx([whole / 2, whole, whole, (2 + 4 * 0.375) / 2])
    totals = result.totals.iloc[0]
    assert (totals["transit_fares_lost"], totals["transit_fares_gained"]) == approx((2 * (1 + 2.8 * 0.175), 0))
    assert hyperpool.check(tmp_path) == []


def test_under_the_logit_nobody_walks_their_trips_length_and_many_short_trips_are_noted(town):
    trips = trips_of(*((start, start + 4, f"08:{minute:02}") for start in range(10) for minute in (0, 20, 40)))
    result = town.serve(trips, 2, {"choice.model": "logit", "choice.service_constant": -200, "network.max_walk": 900})
    walks = result.riders[["access_time", "egress_time"]]
    assert len(walks) == 30 and 0 < walks.max(axis=None) <= 400
    assert "100% of the riders' trips are under 1 km" in " ".join(result.record.notes)


def test_a_ride_that_would_end_after_the_hours_is_not_put_down_to_too_few_vans(town):
    trips = trips_of((0, 60, "07:00"), (0, 60, "07:00"), (0, 60, "08:55"), (0, 60, "06:00"), party=8)
    trips = hyperpool.Trips(trips.assign(origin=["0", "0", "0", "55"]), columns={"party": "party"})
    details = town.serve(trips, 1, {"choice.model": "all", "service.hours": "06:00-09:00"}, area=None).requests[
        "detail"
    ]
    assert details[:2].dropna().tolist() == ["no place was found"]
    assert set(details[2:]) == {"the ride and the way home fit in no vehicle's shift"}
