"""What is taken from a saved appraisal: a design's day, for a map or as GeoJSON, and its files as a zip."""

import json
import zipfile
from pathlib import Path
from typing import IO, Any

import pandas as pd
import shapely

from hyperpool.errors import InputError
from hyperpool.results import folder as files
from hyperpool.results.record import AppraisalRecord, ServiceRecord
from hyperpool.results.service.result import ServiceResult
from hyperpool.results.service.routes import ServiceRoutes, service_geojson

_REPLACED = "A later appraisal, which has not finished, has replaced {}. Let that one finish, or appraise again."


def central_run(folder: Path, design: str) -> ServiceResult:
    """Return the first seed's run of a design's central case. It is refused if it is no longer the one in the brief."""
    record = files.read_record(folder, AppraisalRecord)
    runs = files.read_table(folder, "runs.csv", record)
    runs = runs.merge(_central_fleets(folder, record, design))  # a lone design's runs do not name it
    is_central = (runs["case"] == "central") & (runs["assumption"].fillna("") == "") & (runs["replication"] == 1)
    if (names := runs["folder"][is_central & (runs["design"] == design)]).empty:
        raise InputError(f"The result has no design '{design}'. Appraise again.")
    run = ServiceResult.open(folder / names.iloc[0])
    key = run.record.scenario.key if run.record.scenario else None
    if key != record.appraisal.central_keys.get(design, key) or _is_later(run.record, record):
        raise InputError(_REPLACED.format(f"the day of '{design}'"))
    return run


def lone_central_run(folder: Path) -> ServiceResult:
    """Return the central run of an appraisal of one design, or of one design's folder in a project's."""
    appraisal = files.read_record(folder, AppraisalRecord).appraisal
    if len(appraisal.designs) > 1:
        folders = ", ".join(f"'{folder / design.folder}'" for design in appraisal.designs)
        raise InputError(f"{folder}: holds {len(appraisal.designs)} designs. Name the folder of one: {folders}.")
    name = appraisal.designs[0].name if appraisal.designs else folder.name
    if appraisal.is_part:
        project = folder.resolve().parent  # only its record says which run is the brief's
        if (project / files.RUN).exists():
            record = files.read_record(project)
            if isinstance(record, AppraisalRecord) and any(
                own.name == name and own.folder == folder.resolve().name for own in record.appraisal.designs
            ):
                return central_run(project, name)
    return central_run(folder, name)


def day_of(folder: Path, design: str) -> dict[str, Any]:
    """Return the data of `mountFleetMap` for a design's central run."""
    from hyperpool.report.service import map_data_of

    run = central_run(folder, design)
    return map_data_of(run, ServiceRoutes(run))


def geojson_of(folder: Path, design: str) -> bytes:
    """Return a design's zone and the GeoJSON of its central run as one collection. Each feature names its `layer`."""
    run = central_run(folder, design)
    texts = service_geojson(run, ServiceRoutes(run))
    layers = {Path(name).stem: json.loads(text)["features"] for name, text in texts.items()}
    if run.area:
        shapes = shapely.get_parts(shapely.from_geojson(run.area))
        layers = {"area": [{"type": "Feature", "geometry": own.__geo_interface__} for own in shapes]} | layers
    features = [
        feature | {"properties": {"layer": layer} | feature.get("properties", {})}
        for layer, own in layers.items()
        for feature in own
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def write_zip(folder: Path, target: IO[bytes], *, with_runs: bool) -> None:
    """Write the brief and its tables. `with_runs` adds all the results under them, so that `check` takes the whole."""
    record = files.read_record(folder, AppraisalRecord)
    inner = sorted(path.parent for path in folder.glob(f"*/**/{files.RUN}")) if with_runs else []
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
        for own in (folder, *inner):
            if any(part.startswith(".") for part in own.relative_to(folder).parts):
                continue
            held = files.read_record(own)
            if isinstance(held, ServiceRecord) and _is_later(held, record):
                raise InputError(_REPLACED.format("some of the runs"))
            for path in (own / Path(name).name for name in (*held.files, files.RUN)):
                if not path.resolve().is_relative_to(folder.resolve()):
                    raise InputError(f"{path}: is a link that leads out of the result, so it cannot be packed")
                archive.write(path, path.relative_to(folder.parent))
    if files.read_record(folder, AppraisalRecord) != record:
        raise InputError("A new appraisal ended while the files were being packed. Try again.")


def _central_fleets(folder: Path, record: AppraisalRecord, design: str) -> pd.DataFrame:
    """Return each `design` and its central case's `vehicles`. Up to 1.3.1 there was one, which had no name."""
    if "designs.csv" in record.files:
        return files.read_table(folder, "designs.csv", record)[["design", "vehicles"]]
    cases = files.read_table(folder, "appraisal.csv", record)
    is_central = (cases["case"] == "central") & (cases["assumption"].fillna("") == "")
    return cases.loc[is_central, ["vehicles"]].assign(design=design)


def _is_later(run: ServiceRecord, appraisal: AppraisalRecord) -> bool:
    return bool(run.created and appraisal.created and run.created > appraisal.created)
