"""Setting one run against another."""

from pathlib import Path

import pandas as pd

from hyperpool.planning.comparison import PEOPLE, Comparison, Side, compared
from hyperpool.results import folder as files
from hyperpool.results.result import ResultSource, opened
from hyperpool.runs.sources import Location, need_stored
from hyperpool.store.database import Database
from hyperpool.store.pooling import read_outcome


def compare(a: ResultSource, b: ResultSource, *, out: Location | None = None) -> Comparison:
    """Say what changed from run `a` to run `b`. Each is a result, its folder, or a stored run's name.

    With `out`, the tables and `report.html` are written to that folder.
    """
    comparison = compared(_side(a), _side(b))
    if out is not None:
        from hyperpool.report.comparison import of_comparison

        tables = {f"{name}.csv": getattr(comparison, name) for name in ("parameters", "indicators", "travellers")}
        record = {"comparison": {"a": comparison.names[0], "b": comparison.names[1], "notes": comparison.notes}}
        files.replace(Path(out), tables | of_comparison(comparison), record)
    return comparison


def _side(source: ResultSource) -> Side:
    if not isinstance(source, str) or Path(source).name != source or (Path(source) / files.RUN).exists():
        result = opened(source)
        return Side(result.run, result.kpis, result.travellers[PEOPLE])
    need_stored(source, "a result folder", "run")
    with Database() as database:
        run, kpis, people = read_outcome(database, source)
    return Side(run | {"name": source}, kpis, pd.DataFrame(people, columns=PEOPLE))
