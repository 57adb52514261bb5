"""How a finished result compares with public transport."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from hyperpool.api.extending import changed, extended
from hyperpool.planning.transit.journeys import Travelled, cheapest
from hyperpool.planning.transit.sources import Source
from hyperpool.progress import Progress, Watch
from hyperpool.results.result import Result, ResultSource, opened
from hyperpool.runs.sources import Location


def compare_transit(
    result: ResultSource,
    parameters: Mapping[str, Any] | None = None,
    *,
    osm: Location | None = None,
    gtfs: Location | Sequence[Location] = (),
    date: str | datetime.date | None = None,
    start: str = "08:00",
    otp: str | None = None,
    progress: Progress | bool | None = None,
) -> Result:
    """Return the result with each traveller's cheapest transit journey, as `extras["transit"]`.

    Trips are routed on `date` by an OpenTripPlanner built from `osm` and `gtfs`, or by the one at `otp`. With neither,
    the trips' own transit columns are used. Trips with no clock time count from `start`. `parameters` changes the
    result's own under `transit`. If `result` is a folder, its files, its report and its stored run are updated too.
    """
    old, watch = opened(result), Watch(progress)
    settings = changed(old, "transit", parameters, watch)
    travelled = Travelled(old.trips, old.travellers["distance"][: len(old.trips)], old.network, old.run)
    options, reasons, record = Source(osm, gtfs, date, start, otp).journeys(travelled, settings, watch)
    tables = {"transit": cheapest(old.trips, options, reasons, settings.transit)}
    return extended(result, old, "transit", record, settings, tables, watch)
