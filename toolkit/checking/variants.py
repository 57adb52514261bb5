"""Whether each of a design's runs was made with the values that the appraisal's tables give for it."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hyperpool.checking.faults import Faults
from hyperpool.checking.saved import SavedResult

CASES = ["low", "central", "high"]
ASSUMPTIONS = ["speeds", "value_of_time", "dwell", "cost_per_hour", "cost_of_driving"]
OF_DEMAND = ["choice.uptake", "choice.service_constant"]
_OF_BOOKINGS = (0.75, 1, 1.5)  # times the scale, by case
_REAL_COSTS = (39, 77, 149)  # of a vehicle hour, if none was stated
_VALUE_OF_TIME = "behaviour.value_of_time_factor"


class Span(NamedTuple):
    """The values that something has at the quantiles 0, a half and 1."""

    low: float
    central: float
    high: float

    def quantiles(self, values: pd.Series) -> np.ndarray:
        """Return two rows: the least and the greatest quantile that gives each of the values, which were rounded.

        Between its three points a value grows by a constant factor, or by a constant amount if one of them is 0.
        """
        sides = values.to_numpy(float) * np.array([[1 - 1e-5], [1 + 1e-5]]) + np.array([[-1e-6], [1e-6]])
        if min(self) <= 0:
            return np.interp(sides, self, (0, 0.5, 1))
        return np.interp(np.log(sides.clip(min=1e-300)), np.log(self), (0, 0.5, 1))


class Variants:
    """The runs of one design, which are all variants of its central case. `saved` is the design's folder."""

    def __init__(self, saved: SavedResult) -> None:
        self.saved = saved
        self._runs = saved.table("runs.csv")
        self._moves = self._runs.dropna(subset="assumption").sort_values("value")
        self._unmoved = self._runs[self._runs["assumption"].isna()].sort_values("replication")
        self.are_bookings = saved.parameters.choice.model == "all"

    @cached_property
    def central(self) -> list[SavedResult]:
        """The central case's run for each seed, with the fleet that was chosen."""
        vehicles = self.saved.table("appraisal.csv")["vehicles"][CASES.index("central")]
        own = self._unmoved[(self._unmoved["case"] == "central") & (self._unmoved["vehicles"] == vehicles)]
        return [self.saved.inner(name) for name in own["folder"]]

    @cached_property
    def demand(self) -> pd.DataFrame:
        """The uptake, the service constant and the `scale` of each case. Bookings have only the last."""
        names = self._unmoved.groupby("case")["folder"].first()[CASES]
        table = pd.DataFrame([self.saved.inner(name).settings for name in names], CASES, OF_DEMAND).astype(float)
        table.loc["central"] = np.array([self.saved.settings[key] for key in OF_DEMAND], float)
        return table.assign(scale=self.saved.scale * np.array(_OF_BOOKINGS if self.are_bookings else 1))

    @cached_property
    def spans(self) -> dict[str, Span]:
        """The span of demand and of each assumption, by its column in `draws.csv`. The single moves give the ends."""
        spans = (
            {"demand": Span(*_OF_BOOKINGS)} if self.are_bookings else {"uptake": Span(*self.demand["choice.uptake"])}
        )
        central = {"dwell": self.saved.parameters.service.dwell, "cost_per_hour": next(iter(self._rates.values()))}
        for name in ASSUMPTIONS:
            values = self._moves["value"][self._moves["assumption"] == name]
            spans[name] = Span(values.min(), central.get(name, 1), values.max())
        return spans

    @cached_property
    def _rates(self) -> dict[str, float]:
        """The cost per hour of each type of vehicle that is used, by its key. The assumption's value is the first."""
        usual = self.saved.settings
        dearest = self._moves[self._moves["assumption"] == "cost_per_hour"].iloc[-1]
        moved = self.saved.inner(dearest["folder"]).settings
        keys = [f"fleet.{name}.per_hour" for name in self.central[0].table("vehicles.csv")["type"].unique()]
        if not keys:  # it has no vehicles
            keys = [key for key in usual if key.endswith(".per_hour") and usual[key] != moved[key]]
        return {key: usual[key] for key in sorted(keys, key=lambda key: abs(moved[key] - dearest["value"]))}

    def check_the_cases_and_moves(self, found: list[str]) -> None:
        """Check that each run has its case's demand, and otherwise differs from the central case only by its move."""
        faults = Faults(found, "runs.csv", self._runs, "folder")
        wanted = []
        for case, assumption, value in self._runs[["case", "assumption", "value"]].itertuples(index=False):
            moved = {} if pd.isna(assumption) else self.settings_for({assumption: value})
            wanted.append(self.demand.loc[case].to_dict() | moved)
        self.check_the_runs(self._runs, wanted, faults)
        shares = self.saved.uptakes
        if not self.are_bookings and not (len(shares) == 3 and np.allclose(shares, self.demand["choice.uptake"])):
            found.append("run.json: its uptakes are not those of the low, the central and the high case's runs.")
        costs = self.spans["cost_per_hour"]
        stated = 0.8 * costs.central, costs.central, 1.25 * costs.central
        if costs.central and not np.allclose(costs, stated if self.saved.designs[0].is_cost_stated else _REAL_COSTS):
            found.append("runs.csv: the cost per hour is not moved over its range.")

    def settings_for(self, values: Mapping[str, float]) -> dict[str, Any]:
        """Return the parameters that change when assumptions take those values, by their keys."""
        parameters = self.saved.parameters
        changes = dict[str, Any]()
        if (factor := values.get("speeds")) is not None:
            hourly = parameters.network.hourly_speed_factors or np.ones(24)
            changes["network.hourly_speed_factors"] = factor * np.array(hourly)
        if (dwell := values.get("dwell")) is not None:
            changes["service.dwell"] = dwell
        if (rate := values.get("cost_per_hour")) is not None:
            first = self.spans["cost_per_hour"].central
            changes |= {key: own * rate / first if first else own + rate for key, own in self._rates.items()}
        if (factor := values.get("cost_of_driving")) is not None:
            changes |= {f"modes.car.{name}": factor * cost for name, cost in parameters.modes.car}
        if (factor := values.get("value_of_time")) is not None:
            changes[_VALUE_OF_TIME] = factor * parameters.behaviour.value_of_time_factor
            if line := parameters.choice.transit_line:
                fares = np.array([parameters.transit.base_fare, parameters.transit.fare_per_km])
                changes["choice.transit_line"] = fares + factor * (np.array(line) - fares)
        return changes

    def check_the_runs(self, rows: pd.DataFrame, changes: list[dict[str, Any]], faults: Faults) -> None:
        """Check that the run of each row is the central case with that row's `changes`, and with its seed."""
        seed = self.saved.parameters.seed
        usual = self.saved.settings | self.central[0].inputs
        wrong = []
        for name, replication, own in zip(rows["folder"], rows["replication"], changes, strict=True):
            run = self.saved.inner(name)
            its_seed = seed if replication == 1 else np.random.SeedSequence([seed, replication]).generate_state(1)[0]
            wanted = usual | own | {"seed": int(its_seed)}
            has = run.settings | run.inputs | {"scale": run.scale}
            keys = [key for key in wanted | has if not _is_same(has.get(key), wanted.get(key))]
            # The list of what was fitted loses each key that an assumption changes.
            wrong.append({key for key in keys if key != "calibration.fitted"})
            if _VALUE_OF_TIME in own and not self._has_values_of_time(run, own[_VALUE_OF_TIME] / usual[_VALUE_OF_TIME]):
                wrong[-1].add("value_of_time of its trips")
        for key in sorted(set().union(*wrong)):
            faults.report_if([key in own for own in wrong], f"a run has the wrong {key}")

    def _has_values_of_time(self, run: SavedResult, factor: float) -> bool:
        """Say whether the trips that a run shares with the central one have their values of time times a factor."""
        own = pd.read_parquet(run.folder / "trips.parquet", columns=["id", "value_of_time"]).set_index("id")
        ratios = (own["value_of_time"] / self.central[0].trips["value_of_time"]).dropna()
        return np.allclose(ratios, factor, rtol=1e-4)


def _is_same(value: Any, wanted: Any) -> bool:
    """Say whether a parameter has the value that is wanted, in which NaN stands for none."""
    if not isinstance(wanted, float | np.ndarray):
        return bool(value == wanted)
    if isinstance(wanted, float) and value == wanted:
        return True
    return np.allclose(np.array(value, float), wanted, rtol=2e-6, atol=1e-9, equal_nan=True)
