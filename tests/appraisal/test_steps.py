"""The search for a fleet, late traffic, drivers who still drive, and rounding."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

from hyperpool.appraisal.answer import Range, rough_money, roughly
from hyperpool.appraisal.findings import still_driving
from hyperpool.appraisal.fleets import FleetSearch
from hyperpool.appraisal.lateness import lateness
from hyperpool.appraisal.variants import ASSUMPTIONS, between, quantiles_of, with_needed_slack
from hyperpool.appraisal.wording import carried
from hyperpool.checking.appraisal import _lateness
from hyperpool.checking.saved import SavedResult
from hyperpool.inputs.job import Job
from hyperpool.loaders.trips.demand import Demand
from hyperpool.parameters import Parameters
from hyperpool.parameters.service import NEEDED_SLACK
from tests.service.cases import served_street


def searched(share, standard, first, ceiling=1, is_close=False):
    search = FleetSearch(standard, first, is_close)
    while size := search.next():
        assert size not in search.shares and len(search.shares) < 20
        search.tell(size, share(size), 5000, ceiling)
    return search


@pytest.mark.parametrize("seed", range(40))
def test_the_search_finds_the_fewest_vehicles_in_a_few_tries(seed):
    random = np.random.default_rng(seed)
    size, standard = random.lognormal(2, 1.2), random.choice([0.5, 0.9, 0.95, 0.99])

    def share(vehicles):
        return np.tanh(vehicles / size)

    search = searched(share, standard, int(size * random.lognormal(0.5, 0.8)) + 1)
    assert search.is_met and search.vehicles == next(count for count in range(1, 5000) if share(count) >= standard)
    assert len(search.shares) <= 12
    for off in (-1, 0, 1):
        close = searched(share, standard, max(search.vehicles + off, 1), is_close=True)
        assert close.vehicles == search.vehicles and len(close.shares) <= 5
    assert searched(share, standard, search.first, is_close=True).vehicles == search.vehicles


def test_the_draws_are_a_latin_hypercube_that_runs_from_low_through_central_to_high():
    cube = quantiles_of(16, 0)
    assert list(cube) == ["demand", *ASSUMPTIONS] and cube.equals(quantiles_of(16, 0))
    assert all(sorted((16 * column).astype(int)) == list(range(16)) for _, column in cube.items())
    assert [between((1, 4, 9), at) for at in (0, 0.25, 0.5, 0.75, 1)] == approx([1, 2, 4, 6, 9])
    assert between((0, 4, 9), 0.25) == 2


@pytest.mark.parametrize("ceiling", [0.8, 1])
def test_it_gives_up_where_more_vehicles_add_nothing(ceiling):
    search = searched(lambda vehicles: min(vehicles / 10, 0.8), 0.95, 3, ceiling)
    assert not search.is_met and (search.vehicles, max(search.shares.values())) == (8, 0.8)


@pytest.mark.parametrize(
    ("share", "fewest"),
    [(lambda vans: min(0.88 + 0.012 * vans, 1), 6), (lambda vans: min(0.002 * vans, 1), 475)],
    ids=["each van adds a point", "each adds a fifth of a point"],
)
def test_it_goes_on_while_more_vehicles_add_a_little(share, fewest):
    search = searched(share, 0.9499, 1)
    assert search.is_met and search.vehicles == fewest


@pytest.mark.parametrize(("part", "said"), [(0.8, "80%"), (0.947, "94.7%"), (0.9498, "94.98%"), (0.953, "95%")])
def test_a_share_that_misses_the_standard_is_not_rounded_up_to_it(part, said):
    assert carried(part, 0.95) == said


def test_one_leg_is_late_as_often_as_its_lognormal_says():
    trips = [(f"t{number}", "A", "F", 5000 * number) for number in range(1, 41)]
    result = served_street(*trips, choice={"model": "all"}).serve()
    late = lateness(result, 0.5)
    assert (lateness(result, 0) == 0).all(axis=None) and late.pickup.min() == 0
    alone = late.arrival[late.pickup == 0]
    assert (alone > 300).mean() == approx(norm.sf(np.log(720 / 420) / 0.5), abs=0.04) and (alone < 0).any()
    assert (late.arrival > 300).mean() > (alone > 300).mean()  # a late pick-up carries over


@pytest.mark.parametrize(("slack", "early"), [(NEEDED_SLACK, 0), (NEEDED_SLACK + 0.2, 0.2 * 420)])
def test_only_the_slack_beyond_what_empty_roads_need_is_time_to_recover_in(slack, early, tmp_path):
    result = served_street(("a", "A", "F", 1000), choice={"model": "all"}, service={"slack": slack}).serve(out=tmp_path)
    assert lateness(result, 0).arrival.tolist() == approx([-early] * 20)
    assert _lateness(SavedResult(tmp_path), 0.3) == approx(lateness(result, 0.3).to_numpy())


@pytest.mark.parametrize(
    ("given", "taken"), [({}, NEEDED_SLACK), ({"service.slack": 0}, 0), ({"service.slack": 0.5}, 0.5)]
)
def test_an_appraisal_takes_the_needed_slack_unless_one_is_given(given, taken):
    assert with_needed_slack(Parameters().replace(given)).service.slack == taken


def test_drivers_who_ride_only_some_of_their_drives_are_counted():
    trips = pd.DataFrame({"id": list("abcde"), "person": [1, 1, 2, 2, 3], "time": [30e3, 60e3, 30e3, 60e3, 30e3]})
    trips["mode"] = ["car", "car", "car", "walk", "car"]
    job = Job(Demand(trips, trips.index, roles={"person": "person", "mode": "mode"}), Parameters())
    riders = pd.DataFrame({"trip": ["a", "b", "a+2", "c", "e+2"], "copy_of": [None, None, "a", None, "e"]})
    riders = riders.assign(person=["1", "1", "1+2", "2", "3+2"], mode="car", km_today=[1, 2, 4, 8, 16])
    found = still_driving(SimpleNamespace(riders=riders, trips=riders), job)
    assert found == {"rides": 5, "km": 31, "still_rides": 1, "still_km": 4}


def test_figures_are_rounded_to_what_is_known():
    assert [roughly(value) for value in (1273.9, 99.7, 3.14, 0.01, -46.2)] == ["1,300", "100", "3.1", "0.0", "−46"]
    assert Range(-1234, 0, 358_978).text(lambda value: rough_money(value, "€")) == "−€1,200 to €360,000"
