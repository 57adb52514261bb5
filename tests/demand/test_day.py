"""A day of tours from residents, through `make_demand` and the command."""

import numpy as np
import pandas as pd
import pytest

import hyperpool
from hyperpool.demand.modes import drawn_modes
from tests.transit_town import TransitTown, lon

SHARES = {"car": 0.45, "car_passenger": 0.1, "transit": 0.1, "walk": 0.2, "bike": 0.15}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return TransitTown.written_to(tmp_path_factory.mktemp("town"))


def grid(people=1220):
    """Return residents and shops all along the road, with the jobs at its far end and the school at `10`."""
    at = np.arange(61)
    places = {"lon": lon(at), "lat": 0.0, "population": people / 61, "shops": 1}
    return pd.DataFrame(places | {"jobs": 10 * (at >= 55), "schools": 1 * (at == 10)})


@pytest.fixture(scope="module")
def day(town):
    return hyperpool.make_demand(town.network, residents=grid(3050), shares=SHARES)


def test_everybody_goes_from_home_and_back_with_time_to_travel(day):
    people = day.groupby("person")
    assert (people["origin"].first() == people["home"].first()).all()
    assert (people["purpose"].last() == "home").all()
    assert (people["destination"].shift().fillna(day["home"]) == day["origin"]).all()
    assert ((day["purpose"] == "home") == (day["destination"] == day["home"])).all()
    assert (day["origin"] != day["destination"]).all()
    metres = 200 * (day["origin"].astype(int) - day["destination"].astype(int)).abs()
    speeds = day["mode"].map({"car": 8, "car_passenger": 8, "transit": 5.5, "walk": 1.5, "bike": 4.2})
    leaves = pd.to_timedelta(day["time"]).dt.total_seconds()
    rests = leaves.groupby(day["person"]).shift(-1) - leaves - metres / speeds
    assert rests.min() >= 300 - 1e-6
    assert leaves.is_monotonic_increasing
    assert day.attrs["mean_km"] == pytest.approx(metres.mean() / 1000)
    assert 2.7 < len(day) / day.attrs["people"] < 3.2


def test_ages_decide_who_works_learns_and_drives(day):
    work = day[day["purpose"] == "work"]
    school = day[day["purpose"] == "school"]
    assert (work["age"].min(), work["age"].max(), work["destination"].astype(int).min()) == (18, 64, 55)
    assert (school["age"].min(), school["age"].max(), set(school["destination"])) == (6, 17, {"10"})
    assert school["time"].between("06:30", "09:00").mean() > 0.98
    drivers = day[day["mode"] == "car"]
    assert {*drivers["has_car"], *drivers["has_licence"]} == {"yes"}
    assert drivers["age"].min() == 18
    assert (day["cost_today"].notna() == (day["mode"] == "transit")).all()


def test_modes_have_their_shares_and_a_way_back_keeps_its_mode(day):
    assert day["mode"].value_counts(normalize=True).to_dict() == pytest.approx(SHARES, abs=0.02)
    tours = day.groupby(["person", (day["origin"] == day["home"]).groupby(day["person"]).cumsum()])["mode"]
    assert tours.nunique()[tours.size() == 2].max() == 1


def test_trips_that_share_their_draws_keep_their_own_chances():
    two = pd.DataFrame({"walk": [0.1, 0.6], "car": [0.5, 0.3], "bike": [0.4, 0.1]})
    chances = pd.concat([two] * 20_000, ignore_index=True)
    chosen = drawn_modes(chances, np.arange(40_000) // 2, np.random.default_rng(0)).reshape(-1, 2)
    np.testing.assert_allclose([np.bincount(leg) / 20_000 for leg in chosen.T], two, atol=0.01)
    assert ((chosen == 1).sum(axis=1) == 1).mean() == pytest.approx(0.5 - 0.3, abs=0.01)


@pytest.mark.parametrize("has_timetable", [False, True])
def test_calibrate_gives_back_the_logit_that_drew_the_trips(town, tmp_path, has_timetable):
    transit = town.transit if has_timetable else {}
    shares = SHARES | {"transit": 0.05, "car": 0.5}
    drawn = {"choice.scale": 0.35, "behaviour.value_of_time": 9, "behaviour.value_of_time_factor": 1.5}
    day = hyperpool.make_demand(town.network, residents=grid(5000), shares=shares, parameters=drawn, **transit)
    assert ("cost_today" in day) != has_timetable
    settings = drawn | {"choice.scale": 0.1, "calibration.by_distance": False}
    choice = hyperpool.calibrate(town.network, day, settings, out=tmp_path, **transit).parameters.choice
    assert choice.scale == pytest.approx(0.35, rel=0.08)
    assert {"car": 0} | choice.constants == pytest.approx(day.attrs["constants"], rel=0.08, abs=0.4)


def test_terms_for_distance_shape_the_modes(town, day):
    dearer = {"choice.per_km.bike": 3}
    other = hyperpool.make_demand(town.network, residents=grid(3050), shares=SHARES, parameters=dearer)
    before, after = (
        trips[trips["mode"] == "bike"].astype({"origin": int, "destination": int}) for trips in (day, other)
    )
    assert (after["origin"] - after["destination"]).abs().mean() < 0.7 * (
        before["origin"] - before["destination"]
    ).abs().mean()
    assert len(after) == pytest.approx(len(before), rel=0.15)


def test_an_area_keeps_its_residents_who_still_go_anywhere(town):
    day = hyperpool.make_demand(town.network, residents=grid(), area=town.village, share=0.5)
    assert day.attrs["people"] == 150
    assert set(day["home"].astype(int)) == set(range(15))
    assert day["destination"].astype(int).max() == 60


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"shares": {"car": 0.55, "transit": 0.1}}, "sum to 0.65, not 1"),
        ({"shares": {"car": 0.5, "tram": 0.5}}, "'tram' is not a mode"),
        ({"shares": {"car": 55, "walk": 45}}, "car must be from 0 to 1"),
        ({"shares": {"car": 0.9, "walk": 0.1}}, r"car cannot have 90.0% .* a car and a licence"),
        ({"parameters": {"demand.shares.car": 0.5}}, "demand.shares: the shares sum to 1.07"),
        ({"parameters": {"demand.people.over_64": 0.9}}, "sum to more than 1"),
        ({"share": 10}, "--share is the part"),
        ({"share": 1e-6}, "is nobody"),
        ({"residents": grid(6e6)}, "more than 1,000,000 trips"),
        ({"parameters": {f"demand.{name}.rate": 0 for name in ("work", "school", "other")}}, "make no trips"),
        ({"trips": 10}, "--trips is for .* --residents is for"),
        ({"population": 100}, "give one of"),
        ({"residents": None, "population": 100}, "OpenStreetMap extract"),
        ({"date": "2026-03-10"}, "needs --gtfs"),
    ],
)
def test_a_refusal_names_its_cause(town, arguments, message):
    with pytest.raises(hyperpool.InputError, match=message):
        hyperpool.make_demand(town.network, **{"residents": grid()} | arguments)


def test_transit_cannot_have_more_trips_than_the_timetable_serves(town):
    with pytest.raises(hyperpool.InputError, match=r"transit cannot have 90.0% .* in the timetable"):
        hyperpool.make_demand(town.network, residents=grid(), shares={"transit": 0.9, "walk": 0.1}, **town.transit)


def test_the_command_gives_an_account_and_repeats_itself(town, command, tmp_path):
    grid().rename(columns={"population": "heads"}).to_csv(file := tmp_path / "grid.csv", index=False)
    make = ("demand", town.folder, "--residents", file, "--column", "population=heads", "--out", tmp_path / "day.csv")
    make += ("--share", 0.25, "--shares", "car=0.4, walk=0.6")
    said = command(*make)
    for words in ("305 residents", "generated", "Nobody leaves the map", "--scale 4"):
        assert words in said.stdout
    assert set(pd.read_csv(tmp_path / "day.csv")["mode"]) == {"car", "walk"}
    assert command(*make).returncode == command(*make, "--set", "seed=3", "--seed", 0).returncode == 0
    assert "--replace" in command(*make, "--seed", 1).stderr
    assert "--replace" in command(*make, "--set", "demand.work.rate=0.1").stderr
    assert "cannot be used together" in command(*make, "--minutes", 60).stderr


def test_other_commands_say_that_the_rates_have_no_effect(town, day):
    settings = {"demand.work.km": 3, "search.up_to": "private"}
    result = hyperpool.pool(town.network, day[:5], settings, engine="memory")
    assert "demand.work.km has no effect here: only `hyperpool demand` reads that." in result.run["notes"]
