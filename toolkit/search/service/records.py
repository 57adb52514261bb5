"""The flat records of the service's search. Times are seconds, and prices and prizes are in seconds of driving."""

from typing import NamedTuple

import numpy as np

from hyperpool.kernels.ragged import Ragged
from hyperpool.roads.hubs import DriveLookup
from hyperpool.roads.landmarks import Landmarks
from hyperpool.search.model.records import Record
from hyperpool.search.stops.catchments import Catchments

WAITING = -1  # in place of a vehicle's slot
NOBODY = -1  # in place of a trip

REQUEST = np.dtype(
    [
        ("time", "f8"),  # at which they would leave for a direct drive
        ("direct", "f8"),
        ("budget", "f8"),  # the weighted seconds that a ride may take, and still cost no more than today's way
        ("sharing", "f8"),
        ("deadline", "f8"),  # at their destination's door
        ("max_delay", "f8"),
        ("asked", "f8"),
        ("leaves", "f8"),  # home, at the earliest
        ("soonest", "f8"),  # for the pick-up of somebody who has been promised one
        ("prize", "f8"),
        ("pace", "f8"),  # scales the legs to their stops, by the speeds of their hour and the slack
        ("shortest", "f8"),  # bounds on their time on board, and on when each end can be served
        ("longest", "f8"),
        ("bonus", "f8"),  # the least that their last walk adds to the weighted seconds of a drive to the door
        ("opens", "f8", (2,)),
        ("closes", "f8", (2,)),
        ("reach_in", "f8", (2,)),  # the longest drive from one of their stops to its door
        ("reach_out", "f8", (2,)),
        ("walk", "f8", (2,)),  # to the door, if that is `fixed`
        ("door", "i4", (2,)),  # or the only stop, if it is `fixed`
        ("fixed", "i1", (2,)),
        ("promised", "?"),
        ("arrives_by", "?"),  # their delay counts back from the deadline
        ("party", "i2"),
        ("chairs", "i2"),  # those of the party who are in wheelchairs, and take no seat
    ],
    align=True,
)

# A pick-up or a drop-off. A duty's first and last events serve nobody: they are where it starts, and its depot.
EVENT = np.dtype(
    [
        ("early", "f8"),  # bounds on its time, whoever else is added
        ("late", "f8"),
        ("node", "i4"),
        ("load", "i2"),  # people on board after it
        ("chair_load", "i2"),  # those of them in wheelchairs
        ("leg", "f8"),  # the drive to it
        ("room", "f8"),  # how much that may grow for those on board
        ("latest", "f8"),  # that the vehicle can leave it, if nobody is added before it
        ("driven", "f8"),  # all legs so far. Its time is this and the lag, which grows only while the vehicle is empty
        ("price", "f8"),  # of its leg
        ("weight", "f8"),  # on that price
        ("pace", "f8"),
        ("least_lag", "f8"),  # that it and all earlier events allow
        ("most_lag", "f8"),  # that it and all later events allow
        ("wanted", "f8"),  # see `lags_allowed`
        ("leeway", "f8"),
        ("ratio", "f8"),
        ("max_delay", "f8"),
        ("longest", "f8"),  # time on board
        ("bound", "f8"),  # a pick-up's earliest time, or a drop-off's latest
        ("walk", "f8"),
        ("time", "f8"),
        ("trip", "i4"),
        ("change", "i2"),  # in the load
        ("chairs", "i2"),  # that board or alight
        ("partner", "i4"),  # the place of the rider's other event, or 0 if they are on board from the start
        ("vehicle", "i4"),
        ("arrives_by", "?"),
        ("is_turn", "?"),  # in a dispatcher's log: the vehicle left its leg at this junction
    ],
    align=True,
)
HEAD = np.dtype(
    [
        ("count", "i8"),  # of the events between the first and the last
        ("seats", "i4"),
        ("chairs", "i4"),
        ("braking", "f8"),  # the dwell that a vehicle on the move needs to stop even at the junction that it passes
        ("ready", "f8"),  # to leave its first event; with people on board, it must leave then
        ("due", "f8"),  # at its depot
        ("per_second", "f8"),
        ("per_metre", "f8"),
        ("price", "f8"),
    ]
)
# `comfort` is the price of a second on board, for each person.
TERMS = np.dtype([(name, "f8") for name in ("delay", "walking", "dwell", "chair_dwell", "flat_speed", "comfort")])

# How moves are made.
MOVE_SETTINGS = np.dtype(
    [
        ("strings", "i8"),  # the most duties ruined in one move
        ("length", "i8"),  # the most events in a string
        ("newcomers", "i8"),  # the most people without a ride who are tried
        ("sample", "i8"),  # how many trips those are chosen from
        ("blink", "f8"),  # the chance of overlooking a gap
        ("time_weight", "f8"),  # what a second apart in time counts for, against one apart in space
        ("length_weight", "f8"),  # how strongly short trips are preferred as newcomers
        ("walk_charge", "f8"),  # the most that a second on foot counts for: a short walk leaves room for later riders
        ("reach", "f8"),  # the share of the most that walking could save, on which most moves count
        ("vehicle_noise", "f8"),  # the chance that a move offers its first trip to one random vehicle only
        ("prize_factor", "f8"),  # a factor on all prizes
        ("prize_noise", "f8"),  # how far past its prize a place may sometimes cost, in the hope that others join
    ]
)


class Problem(NamedTuple):
    """Everything that a kernel needs to judge a duty. Nodes are known by their numbers in `drives`."""

    terms: Record
    requests: np.ndarray
    catchments: Catchments  # a place for each end of each trip
    drives: DriveLookup
    lengths: DriveLookup  # where speeds differ by road: the same drives, each longer by `PER_METRE` seconds a metre
    landmarks: Landmarks
    places: np.ndarray  # [node, axis], in seconds of driving
    apart: Ragged  # by trip: those who may not be on board with it
