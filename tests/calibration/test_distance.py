"""The logit's terms for distance: they come back from a fit, only where they are real, and reach the service."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hyperpool
from hyperpool.fitting.logit import Choices, fit_logit
from tests.calibration.cases import chosen, grid

MODES = ["car", "transit", "walk"]
TRUE = {"constants": [0, 2, -3], "per_km": [0, 0.8, 0.5], "per_log_km": [0, -5, 2]}
QUICK = {"search.effort": "quick", "service.notice": 600, "network.max_walk": 0}


def drawn(seed, count, terms, scale=0.3):
    """Transit's cost has a part of its own, as a timetable gives it."""
    random = np.random.default_rng(seed)
    km = random.lognormal(0.7, 0.7, count)
    costs = pd.DataFrame({"car": 2 + km, "transit": 2 + km + random.exponential(4, count), "walk": 3 * km})
    added = sum(
        np.outer(value, terms.get(term, [0] * 3)) for term, value in zip(TRUE, (km**0, km, np.log(km)), strict=True)
    )
    modes = costs.columns[(random.gumbel(size=costs.shape) - scale * (costs + added)).to_numpy().argmax(axis=1)]
    return Choices(costs, pd.Series(modes), km, np.arange(count), np.ones(count))


def test_the_parameters_that_drew_the_trips_come_back():
    fit = fit_logit(drawn(0, 30_000, TRUE), by_distance=True, has_own_transit=True)
    assert fit.scale == approx(0.3, abs=3 * fit.scale_error) and fit.scale_error < 0.01
    terms = fit.terms.dropna()
    true = [TRUE[term][MODES.index(mode)] for term, mode in zip(terms["term"], terms["mode"], strict=True)]
    assert len(terms) == 6 and ((terms["estimate"] - true).abs() < 3 * terms["standard_error"]).all()
    assert terms["standard_error"].max() < 0.4
    assert fit.models["worst_share"].iloc[-1] < 0.04 < 0.08 < fit.models["worst_share"].iloc[0]


def test_terms_that_are_not_real_are_seldom_kept():
    fits = [fit_logit(drawn(seed, 1500, {}), by_distance=True, has_own_transit=True) for seed in range(20)]
    assert sum(len(fit.values_of("per_km")) > 0 for fit in fits) <= 3


def test_without_a_timetable_the_scale_is_that_of_the_constants():
    choices = drawn(1, 6000, TRUE)
    plain, with_terms = fit_logit(choices), fit_logit(choices, by_distance=True)
    assert len(with_terms.values_of("per_log_km")) == 2 and plain.models.empty
    assert (with_terms.scale, with_terms.scale_error) == (plain.scale, plain.scale_error)
    assert with_terms.log_likelihood > plain.log_likelihood + 50


def served(choice, out=None):
    changes = QUICK | {
        "choice": {"model": "logit", "service_constant": 8, "constants": {"car": 0, "transit": -1}} | choice
    }
    return hyperpool.run_service(grid(), chosen(200), 1, changes, engine="memory", out=out).requests


def test_the_service_takes_transits_terms_which_stay_level_beyond_the_fit(tmp_path):
    plain = served({"service_constant": 80})
    terms = {"per_km": {"transit": 2}, "per_log_km": {"transit": -3}, "km_range": [1.5, 3], "service_constant": 80}
    found = served(terms, tmp_path)
    km = (found["distance"] / 1000).clip(1.5, 3)
    assert found["distance"].min() < 1500 and found["distance"].max() > 3000
    for cost in ("choice_cost_transit", "choice_cost_service"):
        assert (found[cost] - plain[cost]).tolist() == approx((2 * km - 3 * np.log(km)).tolist())
    assert hyperpool.check(tmp_path) == []


def test_a_fit_goes_through_its_configuration_and_a_second_fit_starts_afresh(tmp_path):
    trips = chosen(4000)
    far = (
        hyperpool.run_service(grid(), trips, 1, QUICK | {"service.base_fare": 99}, engine="memory").requests["distance"]
        > 2500
    )
    trips.loc[far & (trips["mode"] == "walk"), "mode"] = "bike"
    fit = hyperpool.calibrate(grid(), trips, out=tmp_path / "fit")
    assert hyperpool.Parameters.read(tmp_path / "fit" / "config.toml").choice == fit.parameters.choice
    assert fit.parameters.choice.per_km and "choice.per_km" in fit.parameters.calibration.fitted
    again = hyperpool.calibrate(
        grid(), trips, fit.parameters.replace({"calibration.by_distance": False}), out=tmp_path / "b"
    )
    assert (again.parameters.choice.per_km, again.parameters.choice.km_range) == (None, None)
    assert "choice.per_km" not in again.parameters.calibration.fitted
    assert again.parameters.choice.scale == fit.parameters.choice.scale


def test_generated_trips_are_never_called_fitted(tmp_path):
    trips = chosen(600).assign(generated="yes")
    fit = hyperpool.calibrate(grid(), trips, out=tmp_path)
    assert fit.sentences[0].startswith("These trips were generated") and not fit.parameters.calibration.fitted
    result = hyperpool.run_service(grid(), trips, 1, fit.parameters.replace(QUICK), engine="memory")
    assert result.record.generated and "Fitted" not in result._repr_html_()


def test_a_range_of_km_in_the_wrong_order_is_refused():
    with pytest.raises(hyperpool.InputError, match="least km and then the most"):
        hyperpool.Parameters().replace({"choice.km_range": "5,1"})
