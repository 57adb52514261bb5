"""Write the list of kernels and their arguments' types: `python -m tests.kernels.signatures`."""

import json
import sys
from unittest.mock import patch

import numba
import numpy as np
import pandas as pd
from numba.core import types
from numba.core.dispatcher import Dispatcher

import hyperpool
from hyperpool.demo.town import generate
from hyperpool.fitting.paths import fastest_paths
from hyperpool.kernels import signatures
from hyperpool.timetables.router import Router
from tests.timetables.cases import random_case

SLOWEST = ["search.service.work.", "search.shuttles.annealing.", "search.local.", "search.stops.", "search.growing."]


def rehearse():
    """Call every kernel that a pooling, its lines, a service, a calibration or a journey by transit uses."""
    town, trips = generate(0)
    quick = {"search.effort": "quick", "search.max_degree": 3}
    hyperpool.pool(town, trips[:60], quick | {"search.up_to": "shuttle"}, engine="memory")
    pooled = hyperpool.pool(town, trips[:60], quick | {"search.mode": "guided", "search.prove": True}, engine="memory")
    hyperpool.design_lines(pooled, {"lines.seats": 8}, count=1, date="2026-03-02", timezone="UTC")
    hyperpool.run_service(town, trips[:30], 3, quick, engine="memory")
    fastest_paths(town, town.edges.length.to_numpy(), np.array([0]), np.array([1]))
    hyperpool.run_service(town, trips[:30], 3, quick | {"service.notice": 0}, engine="memory")
    network, timetable, queries = random_case(0)
    Router(timetable, network, hyperpool.Parameters()).journeys(queries)


def ours(kind):
    for name, module in sorted(sys.modules.items()):
        if name.startswith(
            (
                "hyperpool.roads.",
                "hyperpool.matching.",
                "hyperpool.search.",
                "hyperpool.planning.",
                "hyperpool.fitting.",
                "hyperpool.timetables.",
            )
        ):
            for own, value in vars(module).items():
                if isinstance(value, kind) and getattr(value, "__module__", name) == name:
                    yield f"{name.removeprefix('hyperpool.')}.{own}", value


def spelt(kind, records):
    if isinstance(kind, types.BaseNamedTuple):
        home = kind.instance_class.__module__.removeprefix("hyperpool.")
        return [f"{home}.{kind.instance_class.__name__}", *(spelt(field, records) for field in kind)]
    if isinstance(kind, types.BaseTuple):
        return [None, *(spelt(field, records) for field in kind)]
    if isinstance(kind, types.Array):
        assert kind.layout == "C", kind
        return f"{spelt(kind.dtype, records)}[{kind.ndim}]" + "!" * (not kind.mutable)
    return records[kind] if isinstance(kind, types.Record) else str(kind)


def as_called(check=False):
    """Return the text of the file. No kernel may have been compiled for two sets of types."""
    with patch.object(signatures, "listed", dict):  # or what it lists would be compiled too
        rehearse()
    records = {}
    for name, dtype in sorted(ours(np.dtype), key=lambda pair: ".records." in pair[0]):
        if dtype.names:
            records[numba.from_dtype(dtype)] = name
    used = {name: kernel.signatures for name, kernel in ours(Dispatcher) if kernel.signatures}
    assert not (twice := {name: found for name, found in used.items() if len(found) > 1}), twice
    for name in used.keys() & signatures.listed().keys() if check else ():
        assert signatures.arguments_of(name) == used[name][0], name
    order = sorted(used, key=lambda name: [not name.startswith(slow) for slow in SLOWEST])
    lines = (f"{json.dumps(name)}: {json.dumps([spelt(kind, records) for kind in used[name][0]])}" for name in order)
    return "{\n" + ",\n".join(lines) + "\n}\n"


if __name__ == "__main__":
    if sys.argv[1:] == ["--print"]:
        print(as_called(check=pd.__version__ >= "3"), end="")
    else:
        signatures.FILE.write_text(as_called())
