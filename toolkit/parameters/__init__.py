"""The settings of a run: a module for each group, and `tree.py`, which joins them."""

from hyperpool.parameters.fleet import VehicleType
from hyperpool.parameters.modes import MODES
from hyperpool.parameters.pooling import KINDS, MOST_UNITS, Kind
from hyperpool.parameters.transit import Transit
from hyperpool.parameters.travel import Travel
from hyperpool.parameters.tree import (
    KEYS,
    Parameters,
    ParameterSource,
    as_parameters,
    as_typed,
    described,
    flatten,
    is_stated,
    notes_of,
    stated_in,
    with_notes,
    with_what_follows,
)

__all__ = [
    "KEYS",
    "KINDS",
    "MODES",
    "MOST_UNITS",
    "Kind",
    "ParameterSource",
    "Parameters",
    "Transit",
    "Travel",
    "VehicleType",
    "as_parameters",
    "as_typed",
    "described",
    "flatten",
    "is_stated",
    "notes_of",
    "stated_in",
    "with_notes",
    "with_what_follows",
]
