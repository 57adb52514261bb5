"""What the check cannot work out again, in words for whoever is told that it found no fault."""

from collections.abc import Iterator
from pathlib import Path

from hyperpool.checking.appraisal import calibration_of
from hyperpool.checking.designs import of_those_who_may_book
from hyperpool.checking.proof import notes_on_the_proof
from hyperpool.checking.saved import BENEFITS, KEPT_APART, NETWORK, PRICES, SavedResult
from hyperpool.checking.variants import Variants

_NOT_READ = "not read"
_NOT_CHOSEN = "the rides that no level chose"
# Of each file that is read, the part that follows from nothing else in the folder, if any does.
_LEFT_OUT = {
    **dict.fromkeys(("trips.parquet", *NETWORK, "kpis.csv", "rides.csv", "stops.csv", "travellers.csv"), ""),
    **dict.fromkeys(("fleet.csv", "duties.csv", "lines.csv", "line_stops.csv", "line_travellers.csv"), ""),
    **dict.fromkeys(("service.csv", "calls.csv", "summary.csv", "speeds.csv"), ""),
    **dict.fromkeys(("appraisal.csv", "fleets.csv", "runs.csv", "punctuality.csv", "draws.csv", "draw_runs.csv"), ""),
    "people.parquet": "each trip's person, district and groups of --by, and all of a trip that no central run has",
    "candidates.parquet": _NOT_CHOSEN,
    "candidate_travellers.parquet": _NOT_CHOSEN,
    "bundles.parquet": _NOT_CHOSEN,
    PRICES: "",
    KEPT_APART: "which pairs the rules keep apart",
    "dropped.csv": "which rows were dropped, and why",
    "transit.csv": "the journeys' times and lengths, and why some trips have none",
    "lines.gtfs.zip": "all but the runs' departure times",
    "requests.csv": "today's modes, costs that were brought or routed, booking and offered times, and `detail`",
    "vehicles.csv": "the depots, seats and shifts",
    "hubs.csv": "which stops are a hub's platforms, and the choice of its junction",
    "journeys.csv": "the walks, except that each keeps to its limit and is no faster than a straight line",
    "timetable.csv": "the stops, times and lengths, and whether it has every run of the withdrawn lines",
    "area.geojson": "the outline",
    "groups.csv": "which columns it has groups for, their names, and the counts of ranges and of hours",
    "config.toml": "whether a setting is left out",
    "drive_times.csv": "the models and their errors",
    "mode_choice.csv": "the fit and its standard errors",
}


def notes_on(folder: Path) -> list[str]:
    """Return the notes on a folder in which the check found no fault."""
    saved = SavedResult(folder)
    unchanged = dict[str, None]()
    unknown = dict[str, None]()
    of_transit = dict[str, None]()
    of_proofs = list[str]()
    for prefix, own in _results_in(saved):
        if own.kind == "pooling":
            of_proofs += [f"{own.folder.name}: {note}" if prefix else note for note in notes_on_the_proof(own)]
        of_transit |= dict.fromkeys(_beyond_the_timetable(own))
        for name in own.files:
            if part := _left_out(own, name):
                (unchanged if name in own.saved_digests else unknown)[f"\n  {prefix}{name}: {part}"] = None
    notes = ["Taken as given: the trips and the roads that the run had, and the settings and the words in run.json."]
    if unchanged:
        notes.append(f"Not worked out again, but unchanged since they were saved:{''.join(unchanged)}")
    if unknown:
        notes.append(f"Not verified, and with no digest that would show a change:{''.join(unknown)}")
    notes += [*of_transit, *of_proofs]
    if saved.failed:
        notes.append(f"Not there to be checked: {len(saved.failed):,} of the study's runs, which failed.")
    return [*notes, *_beyond_the_runs(saved)] if saved.kind == "appraisal" else notes


def _beyond_the_runs(saved: SavedResult) -> Iterator[str]:
    """Yield notes on what an appraisal's runs cannot show."""
    if saved.is_part:
        yield (
            "Not verified: the calibration, the groups, and that the other designs share these draws and constants. "
            "Check the project's folder for those."
        )
    elif not calibration_of(saved):
        yield "Not verified: the calibration. The fit that this appraisal used is not in its folder."
    if saved.designs and saved.uptakes:
        yield (
            "Not verified: the runs in trials/, which settled the service constants and the rides that people expect "
            "at first, and so the shares that run.json says did ask at the reference fare."
        )
    yield "A fleet is the fewest among those that were tried. A smaller one that was not tried might do too."


def _results_in(saved: SavedResult) -> Iterator[tuple[str, SavedResult]]:
    """Yield the result and each one inside it, with what goes before the names of its files."""
    yield "", saved
    for part, summary in saved.tables_of_runs:
        for name in saved.inner(part).table(summary)["folder"].unique():
            yield "a run's ", SavedResult(saved.folder / part / name)
    if saved.kind == "appraisal" and (calibration := calibration_of(saved)):
        yield "calibration/", SavedResult(calibration)


def _beyond_the_timetable(saved: SavedResult) -> Iterator[str]:
    """Yield notes on what only the whole timetable could show."""
    if saved.hubs or saved.withdrawn:
        yield (
            "The folder keeps only a part of the timetable. So the check cannot know that this copy equals the feed, "
            "or that any journey by transit was the cheapest."
        )
    if saved.hubs:
        yield "Nor can it know that the best hub was chosen, or what a way by a hub costs those who do not ride."
    if saved.withdrawn:
        yield (
            "Taken as given: whose journey gets dearer without the withdrawn lines, by how much, and which mode they "
            "then take."
        )


def _left_out_of_the_designs(saved: SavedResult) -> str:
    central = Variants(saved.inner(saved.designs[0].folder)).central[0]
    columns = [name for name in ("may_book", "km_today") if name not in of_those_who_may_book(central)]
    if saved.designs[0].residents is not None:
        columns.insert(0, "residents")
    return ", ".join(f"`{name}`" for name in columns)


def _left_out(saved: SavedResult, name: str) -> str:
    if name == "dropped.csv" and saved.kind != "calibration" and not saved.dropped_rows:
        return ""
    if name == "groups.csv" and saved.kind == "appraisal":
        return ""
    if name == "designs.csv":
        return _left_out_of_the_designs(saved)
    if name == BENEFITS:
        costs = "the costs of today's modes"
        return costs if saved.has_every_trip else f"{costs}, and who may book and at what cost if they did not ask"
    if name == "lines.csv" and saved.parameters.network.timed_by:
        return "`detour`"
    if name == "candidates.parquet" and saved.speed_factor is None:
        return f"`occupancy`, and {_NOT_CHOSEN}"
    return _LEFT_OUT.get(name, _NOT_READ)
