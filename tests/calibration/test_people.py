"""A row of a file is one observation, and its copies are different people."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.special import softmax

import hyperpool
from hyperpool.calibration.observations import Observations
from hyperpool.context import RunContext
from hyperpool.fitting.drive_times import _held_back, _interval_of_the_median
from hyperpool.fitting.logit import Choices, fit_logit
from hyperpool.inputs.people import one_trip_a_row, persons_of, respondents_of
from hyperpool.inputs.sources import Inputs
from tests.calibration.cases import chosen, grid, observed

QUICK = {"search.effort": "quick", "service.notice": 600, "network.max_walk": 0}


@pytest.fixture
def calibrate(tmp_path, monkeypatch):
    """The page takes longer than the fits."""
    monkeypatch.setattr("hyperpool.report.pages.of_calibration", lambda *_: "")
    return lambda trips, parameters=None, **flags: hyperpool.calibrate(
        grid(), hyperpool.Trips(trips, **flags), parameters, out=tmp_path
    )


def survey(count=160):
    trips = chosen(count).assign(person=np.arange(count) // 2, time=lambda rows: rows.time // 900 * 900)
    return trips.assign(arrival=(trips.time + observed(count).duration.round()).where(trips["mode"] == "car"))


def demand_of(trips, **flags):
    return Inputs(grid(), hyperpool.Trips(trips, **flags)).job(hyperpool.Parameters(), RunContext(), None).demand


def serve(trips, parameters=QUICK, uptake=None, **flags):
    source = hyperpool.Trips(trips, **flags)
    return hyperpool.run_service(grid(), source, 1, parameters, uptake=uptake, engine="memory")


def test_a_weight_of_100_and_a_scale_of_100_give_the_fit_of_the_plain_file(calibrate):
    plain = calibrate(survey())
    assert len(plain.errors) and len(plain.estimates)
    for flags in ({"columns": {"count": "weight"}}, {"scale": 100}):
        found = calibrate(survey().assign(weight=100), **flags)
        assert (found.parameters, found.sentences) == (plain.parameters, plain.sentences)
        assert found.errors.equals(plain.errors) and found.estimates.equals(plain.estimates)


@pytest.mark.filterwarnings("ignore::hyperpool.InputWarning")
def test_weighted_rows_that_a_closed_road_cuts_off_are_left_out(calibrate, tmp_path_factory):
    trips = survey().assign(weight=3)
    home = trips.origin[0]
    closed = grid().edges.query("u == @home").assign(speed_kph=0)
    closed[["u", "v", "speed_kph"]].to_csv(file := tmp_path_factory.mktemp("speeds") / "closed.csv", index=False)
    found = calibrate(trips, {"network.speed_file": file}, columns={"count": "weight"})
    assert len(found.choices.modes) == (trips.origin != home).sum()
    assert found.estimates.equals(calibrate(trips, {"network.speed_file": file}).estimates)


def test_each_copy_takes_its_rows_journey_by_transit_at_its_own_value_of_time():
    rows = pd.DataFrame({"id": ["a", "b"], "value_of_time": 10.0})
    journeys = pd.DataFrame({"trip": ["b"], "cost": 7.0, "fare": 2.0, "reason": None})
    copies = pd.DataFrame({"id": ["a-1", "b-1", "b-2", "c-1"], "value_of_time": [10, 10, 20, 10]})
    found = Observations(None, None, np.array([0, 1, 1, -1])).journeys_of(copies, journeys, rows)
    assert found[["trip", "cost"]].to_numpy().tolist() == [["b-1", 7], ["b-2", 12]]


def test_unequal_weights_move_the_shares_and_add_no_drives(calibrate):
    trips = survey(400)
    trips["weight"] = np.where(trips["mode"] == "walk", 4, 0.4)  # a row with 0.4 may get no copy
    plain, weighted = calibrate(trips), calibrate(trips, columns={"count": "weight"})
    assert weighted.errors.equals(plain.errors) and "A logit of 400 trips" in " ".join(weighted.sentences)
    shares = trips.weight.groupby(trips["mode"]).sum() / trips.weight.sum()
    fitted = trips.weight @ weighted.choices.fit.chances / trips.weight.sum()
    assert fitted[shares.index].tolist() == approx(shares.tolist(), abs=1e-4)


def test_copies_that_are_read_again_or_sampled_are_still_their_rows(calibrate):
    trips = survey(60).drop(columns="arrival").assign(weight=5)
    copies = demand_of(trips, columns={"count": "weight"}, spread=0).table
    plain = calibrate(trips).estimates
    pd.testing.assert_frame_equal(calibrate(copies).estimates, plain)
    assert len(calibrate(trips, columns={"count": "weight"}, sample=200).choices.modes) <= 60
    scaled = hyperpool.pool(grid(), hyperpool.Trips(copies, scale=2), {"search.up_to": "private"}, engine="memory")
    rows, weights = one_trip_a_row(demand_of(scaled.trips))
    assert len(rows.table) == 60 and set(weights) == {10} and respondents_of(rows).nunique() == 30


def test_the_copies_of_a_row_are_different_people_who_keep_their_tours():
    trips = chosen(10).drop(columns="value_of_time").assign(person=np.arange(10) // 2, weight=20)
    requests = serve(trips, uptake=0.05, columns={"count": "weight"}).requests
    own = requests.groupby(["person", "copy_number"])[["draw_to_ask", "value_of_time"]].nunique()
    assert (own == 1).all(axis=None) and requests.draw_to_ask.nunique() == requests.value_of_time.nunique() == 100


def test_a_person_counts_within_a_household():
    trips = chosen(120).assign(person_id=[1, 1, 2] * 40, household_id=np.arange(120) // 3)
    assert persons_of(demand_of(trips)).nunique() == 80


def test_an_id_that_makes_too_many_trips_is_nobodys():
    result = serve(chosen(50).assign(person_id=[0] * 46 + [7] * 4), uptake=0.1)
    assert result.requests.draw_to_ask.nunique() == 47
    assert any(note.startswith("person_id '0' makes 46 trips in a day") for note in result.run["notes"])
    week = chosen(70).assign(person_id=0, time=lambda rows: rows.time + 86_400 * (rows.index % 7))
    assert persons_of(demand_of(week)).nunique() == 1


@pytest.mark.parametrize(
    "behaviour",
    [
        {"value_of_time": 12, "value_of_time_sd": 6},
        {"classes": {"a": {"share": 0.75, "value_of_time": 6}, "b": {"share": 0.25, "value_of_time": 30}}},
    ],
    ids=["a spread", "classes"],
)
def test_the_fit_takes_the_mean_value_of_time(behaviour, calibrate):
    known = calibrate(chosen(400)).estimates
    drawn = calibrate(chosen(400).drop(columns="value_of_time"), {"behaviour": behaviour}).estimates
    pd.testing.assert_frame_equal(drawn, known)


def drawn_choices(random, persons, trips_each):
    """Each person always makes the same choice between walking and the bus, and a third can also drive."""
    costs = pd.DataFrame(random.uniform(0, 8, (persons, 3)), columns=["car", "walk", "transit"])
    costs.loc[random.random(persons) < 2 / 3, "car"] = np.inf
    modes = pd.Series(costs.columns[(random.gumbel(size=costs.shape) - 0.5 * costs).to_numpy().argmax(axis=1)])
    rows = np.repeat(np.arange(persons), trips_each)
    ones = np.ones(len(rows))
    return Choices(costs.iloc[rows].reset_index(drop=True), modes[rows].reset_index(drop=True), ones, rows, ones)


def test_every_error_is_the_spread_of_its_estimate_over_samples_of_persons():
    random = np.random.default_rng(0)
    fits = [fit_logit(drawn_choices(random, 200, 4)) for _ in range(60)]
    estimates = pd.DataFrame([{"scale": fit.scale, **fit.values_of("constants")} for fit in fits]).drop(columns="car")
    errors = pd.DataFrame(
        [{"scale": fit.scale_error, **fit.terms.set_index("mode").standard_error} for fit in fits]
    ).mean()
    assert errors[estimates.columns].tolist() == approx(estimates.std().tolist(), rel=0.25)


def test_the_null_likelihood_gives_no_chance_to_a_mode_that_is_not_open():
    costs, modes, _, persons, _ = choices = drawn_choices(np.random.default_rng(1), 300, 1)
    constants = np.stack(np.meshgrid([0], *[np.linspace(-1.5, 1.5, 61)] * 2), axis=-1).reshape(-1, 1, 3)
    chances = softmax(np.where(np.isfinite(costs), constants, -np.inf), axis=2)
    best = np.log(chances[:, persons, costs.columns.get_indexer(modes)]).sum(axis=1).max()
    assert fit_logit(choices).by_shares_alone == approx(best, abs=0.1)


def test_drives_are_held_back_and_counted_by_person():
    persons = np.repeat(np.arange(40), 5)
    held = _held_back(persons)
    assert held.mean() == 0.25 and not set(persons[held]) & set(persons[~held])
    once = np.random.default_rng(0).normal(size=40)
    repeated = _interval_of_the_median(once[persons], persons)
    assert np.ptp(repeated) == approx(np.ptp(_interval_of_the_median(once, np.arange(40))), rel=0.25)
    assert np.ptp(_interval_of_the_median(once[persons], np.arange(200))) < 0.7 * np.ptp(repeated)


@pytest.mark.parametrize("constants", [{"car": 0, "walk": -1, "bike": 2, "transit": -1}, {"walk": -1, "bike": 2}, None])
def test_a_mode_with_no_constant_stays_out_of_other_peoples_choices(constants):
    def chances(last):
        result = serve(trips.assign(mode=[*trips["mode"][:-1], last]), QUICK | {"choice": choice})
        return result.requests.chance_to_ask[:-1].tolist(), " ".join(result.run["notes"])

    trips = chosen(40)
    choice = {"model": "logit", "constants": constants, "service_constant": 5, "transit_line": [4, 1]}
    (by_car, said_of_cars), (unknown, said) = chances("car"), chances(None)
    assert (
        unknown == approx(by_car) and "no constant for `taxi`" in said and "no constant for `car`" not in said_of_cars
    )
