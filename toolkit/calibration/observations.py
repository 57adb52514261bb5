"""The trips as a fit takes them: one for each row of the file, whatever its weight or `--scale`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hyperpool.context import RunContext
from hyperpool.inputs.job import Job
from hyperpool.inputs.people import one_trip_a_row, rows_of
from hyperpool.inputs.sources import Inputs
from hyperpool.inputs.speeds import without_cut_off_trips
from hyperpool.loaders.errors import heard
from hyperpool.loaders.files.cells import parse_numbers
from hyperpool.loaders.trips.demand import Demand
from hyperpool.loaders.trips.row_keys import file_rows
from hyperpool.parameters import Parameters
from hyperpool.search.model.people import mean_value_of_time
from hyperpool.travellers.transit import at_other_values_of_time


class Observations(NamedTuple):
    demand: Demand
    weights: np.ndarray  # the trips that each stands for
    of_each_trip: np.ndarray  # for each of the job's trips, the position of its observation, or -1

    def with_mean_tastes(self, parameters: Parameters) -> Demand:
        """Return the trips with the mean value of time wherever they bring none.

        A draw has nothing to do with what that person chose. It would be noise in the costs, which pulls a logit's
        scale towards 0.
        """
        mean = mean_value_of_time(parameters)
        return replace(self.demand, table=self.demand.table.fillna({"value_of_time": mean}))

    def journeys_of(self, trips: pd.DataFrame, journeys: pd.DataFrame, priced_for: pd.DataFrame) -> pd.DataFrame:
        """Return each of the job's `trips` with its observation's journey by transit, at its own value of time.

        `priced_for` is the table of observations for which the `journeys` were found.
        """
        sources = priced_for[["id", "value_of_time"]].reindex(self.of_each_trip).set_axis(trips.index)
        ratios = trips["value_of_time"] / sources["value_of_time"]
        own = pd.DataFrame({"trip": trips["id"], "id": sources["id"], "ratio": ratios})
        own = own.merge(journeys.rename(columns={"trip": "id"}), on="id")
        return at_other_values_of_time(own, own["ratio"])[list(journeys)]


def observations_of(inputs: Inputs, job: Job, context: RunContext) -> Observations:
    """Return the observations behind a job that has been announced, and is not yet prepared.

    A file with weights is read again without them, because its copies have times and places that were drawn, and a
    row with a small weight may have no copy. A `--sample` is one of the copies, so then those have to serve.
    """
    demand = job.demand
    if not demand.counted or inputs.trips.sample:
        first, weights = one_trip_a_row(demand)
        return Observations(first, weights, pd.Index(rows_of(first)).get_indexer(rows_of(demand)))
    trips = replace(inputs.trips, columns={**inputs.trips.columns, "count": "none"}, max_dropped=1, length_unit=None)
    all_open = job.parameters.replace({"network.speed_file": None})
    with heard(silently=True):
        rows = Inputs(inputs.network(context), trips, vehicles=1).job(all_open, context.quiet(), None).demand
    rows = without_cut_off_trips(rows, inputs.driven(job.parameters, context), job.parameters.network)
    weights = parse_numbers(rows.table[demand.roles["count"]], trips.name, trips.dialect).to_numpy()
    rows = rows.only(weights > 0)
    return Observations(rows, weights[weights > 0], rows.rows.get_indexer(file_rows(demand.rows)))
