"""Measure whole commands against their targets: `python -m benchmarks [NAME]...`, from the repository's root."""

import sys

from benchmarks import (
    appraisal,
    bookings,
    calibration,
    exhaustive,
    files,
    kills,
    lines,
    measure,
    modes,
    objectives,
    on_demand,
    quality,
    scale,
    service,
    shuttles,
    studies,
    waiting,
)

IN_ORDER = (
    *(exhaustive.exhaustive, scale.guided, scale.manhattan, scale.amsterdam, scale.new_year),
    *(quality.against_release, quality.thorough_against_release, quality.big_city, quality.held_out),
    *(quality.hyper_quality, quality.seeds),
    *(waiting.first_run, waiting.one_trip, waiting.through_neo4j),
    *(shuttles.shuttles, shuttles.shuttles_new_year, shuttles.shuttles_big_city),
    *(service.service_door_600, service.service_600, service.service_door_2000, service.service_2000),
    *(service.service_big_city, service.service_melun, service.service_stored),
    *(
        scale.growth,
        scale.awkward,
        lines.lines,
        files.month,
        files.looking,
        files.fleet,
        studies.study,
        studies.windows,
        studies.day,
        studies.long_day,
        on_demand.on_demand,
        on_demand.on_demand_growth,
        on_demand.door_to_door_on_demand,
        bookings.cordeau,
        bookings.kelheim,
        objectives.objectives,
        *(calibration.taxi_times, calibration.generated_times, calibration.mode_choice),
        *(appraisal.appraise_melun, appraisal.appraise_kelheim),
        modes.modes,
        modes.fleets_and_fares,
        kills.kills,
    ),
)
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in IN_ORDER}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from {', '.join(BENCHMARKS)}.")
    if not measure.DATA.is_dir():
        sys.exit(f"The benchmarks need the real cities in {measure.DATA}.")
    measure.hyperpool("demo", "--out", measure.OUT / "warm-up")  # starts the server and compiles the kernels
    for name in names or BENCHMARKS:
        BENCHMARKS[name]()
    if measure.misses:
        sys.exit(f"\n{len(measure.misses)} targets were missed.")
    print("\nEvery target was met.")


main(sys.argv[1:])
