"""A town's residents, from a file of them or from its extract and a head count."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import pandas as pd

from hyperpool.context import RunContext
from hyperpool.errors import InputError
from hyperpool.inputs.sources import Inputs, is_stored
from hyperpool.loaders.places.residents import Residents, read_residents
from hyperpool.requests import City, Location


def residents_of(
    inputs: Inputs,
    city: City,
    source: pd.DataFrame | Location | None,
    population: float | None,
    columns: Mapping[str, str],
    context: RunContext,
) -> Residents:
    """Return the residents of the `source` on the inputs' network, or else spread the `population` by land use."""
    network = inputs.network(context)
    with context.phase("placing the residents"):
        if source is not None:
            source = source if isinstance(source, pd.DataFrame) else Path(source)
            return read_residents(source, network, inputs.trips.crs, inputs.trips.dialect, columns)
        from hyperpool.loaders.places.land_use import residents_of_extract

        assert population is not None
        if columns:
            raise InputError("--column names the columns of --residents, and --population has none")
        if is_stored(city) or not isinstance(city, str | PathLike):
            raise InputError(
                "--population places people by an OpenStreetMap extract's buildings and land use, so the city must be "
                "that file, such as town.osm.pbf. For any other city, give --residents."
            )
        return residents_of_extract(Path(city), network, population)
