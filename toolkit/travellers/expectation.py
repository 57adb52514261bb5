"""The ride that people expect of a service, which they learn from the rides that it gives."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.parameters import Parameters
from hyperpool.search.service.problem import Market

_FIRST_DETOUR = 1.25
_DELAY_WITHOUT_LIMIT = 300.0


class ExpectedRide(NamedTuple):
    """The ride that people expect when they choose whether to ask for one."""

    ride_ratio: float  # the time on board over that of a direct drive
    delay: float
    walk: float  # seconds, at both ends together

    @classmethod
    def at_first(cls, parameters: Parameters) -> "ExpectedRide":
        """Return what people expect of a service that they have not tried."""
        most = parameters.service.max_delay
        ratio = _FIRST_DETOUR * (1 + parameters.service.slack)
        return cls(ratio, _DELAY_WITHOUT_LIMIT if most is None else most / 2, parameters.network.max_walk)

    def towards(self, riders: pd.DataFrame, step: float) -> "ExpectedRide":
        """Return the expectation moved a `step`, from 0 to 1, towards what these riders got from their vans."""
        if riders.empty:
            return self
        direct, delay = (
            riders.get(f"van_{name}", riders[name]).fillna(riders[name]) for name in ("direct_time", "delay")
        )
        ratio = (riders["dropoff_time"] - riders["pickup_time"]).sum() / direct.sum()
        met = ratio, delay.abs().mean(), (riders["access_time"] + riders["egress_time"]).mean()
        return ExpectedRide(*(float(old + step * (new - old)) for old, new in zip(self, met, strict=True)))

    def felt(self, direct: np.ndarray, sharing: np.ndarray, parameters: Parameters) -> np.ndarray:
        """Return the weighted seconds of rides whose direct drives take so long."""
        behaviour = parameters.behaviour
        return sharing * self.ride_ratio * direct + behaviour.delay * self.delay + behaviour.walking * self.walk

    def costs(self, market: Market) -> np.ndarray:
        """Return what each trip expects a ride from door to door to cost."""
        travellers = market.travellers
        felt = self.felt(travellers.direct, market.sharing, travellers.parameters)
        return market.fare + travellers.value_of_time / 3600 * felt
