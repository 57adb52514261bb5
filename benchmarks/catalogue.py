"""Every benchmark, by the name under which it is run and its results are kept."""

from benchmarks import (
    appraisal,
    bookings,
    calibration,
    cancelling,
    cluster,
    files,
    journeys,
    kills,
    modes,
    on_demand,
    pooling,
    proof,
    quality,
    residents,
    residents_map,
    service,
    speed,
    studies,
    unchanged,
)

OF_REAL_CITIES = (
    *(pooling.exhaustive, pooling.guided, pooling.manhattan, pooling.amsterdam, pooling.new_year),
    *(pooling.growth, pooling.edge_cases, pooling.shuttles, pooling.shuttles_new_year, pooling.lines),
    *(proof.proof, proof.proof_of_all_levels),
    *(quality.against_release, quality.thorough_against_release, quality.big_city, quality.held_out),
    *(quality.faster_than_first_release, quality.hyper_quality, quality.seeds),
    *(unchanged.unchanged, cancelling.cancelling),
    *(speed.first_run, speed.one_trip, speed.through_neo4j, speed.start_and_stop),
    *(speed.faster_shuttles, speed.faster_services, speed.faster_through_neo4j),
    *(service.service_door_600, service.service_600, service.service_door_2000, service.service_2000),
    *(service.service_melun, service.service_stored, service.objectives),
    *(on_demand.on_demand, on_demand.on_demand_growth, on_demand.door_to_door_on_demand),
    *(bookings.cordeau, bookings.kelheim, modes.modes, modes.fleets_and_fares, modes.feeders),
    *(
        calibration.taxi_times,
        calibration.mode_choice,
        calibration.mode_choice_by_distance,
        appraisal.appraise_melun,
        appraisal.appraise_kelheim,
        appraisal.designs_melun,
        appraisal.designs_melun_booked,
    ),
    *(journeys.journeys_melun, journeys.journeys_porto_alegre),
    *(residents.residents_melun, residents_map.residents_map),
    *(files.month, files.report_and_queries, files.fleet),
    *(studies.study, studies.windows, studies.day, studies.long_day, studies.whole_day),
)
OF_GENERATED_CITIES = (
    *(pooling.generated_pooling, service.generated_service, appraisal.generated_appraisal),
    *(pooling.shuttles_big_city, service.service_big_city, calibration.generated_times, cluster.cluster, kills.kills),
    *(journeys.journeys_big_city, residents.residents_big_city),
)
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in (*OF_REAL_CITIES, *OF_GENERATED_CITIES)}
