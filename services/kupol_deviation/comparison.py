"""A whole comparison: from a job's files to its results."""

from __future__ import annotations

import shutil
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from kupol.arrays import Array, at_most
from kupol.citymodels.files import MODEL_SUFFIXES, syntax_of
from kupol.citymodels.model import Model, read_model
from kupol.citymodels.surfaces import MARKING
from kupol.errors import InputError
from kupol.export.records import readable_json, rounded
from kupol.export.stored import header_record
from kupol.export.wording import printable
from kupol.jobs.comparing import CompareOptions, Thresholds, check_comparison
from kupol.saving import publish
from kupol.scans.formats import naming
from kupol.scans.survey import name_files, read_survey
from kupol_deviation import coloured, tables
from kupol_deviation.change import aligned, find_change
from kupol_deviation.furniture import surface_samples
from kupol_deviation.grading import grade_model
from kupol_deviation.points import Pool, statistics, write_points
from kupol_deviation.presets import BY_NAME
from kupol_deviation.registration import REACH_M, Alignment
from kupol_deviation.report import change_report, grading_report
from kupol_deviation.surveys import Scans, check_overlap
from kupol_deviation.verdicts import NO_DATA, VERDICTS

Record = dict[str, Any]
Progress = Callable[[float], None]

SCHEMA = "compare.schema.json"
ANCHORS = 400_000


def compare_files(
    paths: Sequence[Path],
    options: CompareOptions,
    folder: Path,
    scratch: Path,
    progress: Progress = lambda share: None,
) -> Record:
    """Write every result into `folder`, and return what `result.json` holds."""
    limits = check_comparison(options, len(paths))
    references, scans = (
        paths[: options.model_files],
        Scans(paths[options.model_files :], options.read),
    )
    with naming(references[0]):
        is_model = (
            syntax_of(references[0]) is not None or references[0].suffix.lower() in MODEL_SUFFIXES
        )
    points = scratch / "points.laz"
    job = _graded if is_model else _changed
    record, contents = job(references, scans, options, limits, points, progress)
    contents[SCHEMA] = files(__package__).joinpath(SCHEMA).read_bytes()
    record["files"] = [*contents, points.name]
    text = readable_json(record).encode(errors="replace") + b"\n"

    def move(path: Path) -> None:
        shutil.move(points, path)

    publish({**contents, points.name: move, "result.json": text}, folder)
    return record


def _graded(
    paths: Sequence[Path],
    scans: Scans,
    options: CompareOptions,
    limits: Thresholds,
    points: Path,
    progress: Progress,
) -> tuple[Record, dict[str, bytes]]:
    model, preset = read_model(paths, scans.crs()), BY_NAME[options.preset]
    name = name_files([source["name"] for source in model.sources])
    box = np.array([model.triangles.min((0, 1)), model.triangles.max((0, 1))])
    alignment = _registered(name, model, box, scans) if options.register else None

    def move(world: Array) -> Array:
        return alignment.apply(world - model.origin) if alignment else world - model.origin

    painted = any(surface.type == MARKING for surface in model.surfaces)
    chunks = scans.chunks(move, lambda share: progress(0.4 * share), painted)
    pool = Pool(model, limits.reach_m, points)
    with pool.writer:
        grading = grade_model(
            model,
            chunks,
            points.parent,
            limits,
            preset,
            pool.watch,
            lambda s: progress(0.4 + s / 2),
        )
    check_overlap(name, scans.name, box, grading.scan_bounds, limits.reach_m)
    if not len(pool.shown()):
        _refuse_as_apart(name, model, scans, limits.reach_m)
    warnings = [*model.warnings, *scans.stream.warnings]
    if model.crs and not scans.stream.crs:
        warnings.append(f"{scans.name}: it names no CRS, and was taken to share the model's")
    verdicts = Counter(grade.verdict for grade in grading.surfaces)
    if verdicts[NO_DATA] == len(grading.surfaces):
        warnings.append("The scan covers no surface well enough to grade it.")
    record = _header("model", model.origin, model.crs, warnings, scans, options, limits, alignment)
    record |= {
        "references": list(model.sources),
        "verdicts": {verdict: verdicts[verdict] for verdict in VERDICTS},
        "statistics": {group: statistics(*spread) for group, spread in pool.spreads().items()},
        "surfaces": [tables.surface_row(grade) for grade in grading.surfaces],
    }
    mesh, columns = coloured.welded(grading.facets.triangles), tables.SURFACE_COLUMNS
    contents = {
        "surfaces.csv": tables.table_bytes(columns, record["surfaces"]),
        "facets.csv": tables.table_bytes(columns, map(tables.surface_row, grading.details)),
        "model.city.json": coloured.graded_cityjson(grading, mesh, limits, preset),
    }
    for metric, classes in coloured.classes_of(coloured.facet_grades(grading), limits).items():
        file = "model.glb" if metric == "verdict" else f"model_{metric}.glb"
        contents[file] = coloured.coloured_glb(grading, mesh, metric, classes, preset)
    return record, contents | grading_report(record, grading, mesh, pool, limits, preset)


def _registered(name: str, model: Model, box: Array, scans: Scans) -> Alignment:
    survey = read_survey(scans.paths, scans.options)
    points = survey.points + (survey.origin - model.origin)
    check_overlap(name, scans.name, box, np.array([points.min(0), points.max(0)]), REACH_M)
    return aligned(scans, points, *surface_samples(model.triangles, ANCHORS))


def _refuse_as_apart(name: str, model: Model, scans: Scans, reach: float) -> None:
    """Their boxes meet, but no point lies by a surface."""
    survey = read_survey(scans.paths, scans.options)
    points = (survey.points + (survey.origin - model.origin))[at_most(len(survey.points), 20_000)]
    gap = cKDTree(points).query(surface_samples(model.triangles, 5000)[0])[0].min()
    raise InputError(
        f"{name} and {scans.name} do not overlap: no point lies within {reach:g} m before or "
        f"behind a surface, and the nearest is about {gap:,.1f} m away"
    )


def _changed(
    paths: Sequence[Path],
    scans: Scans,
    options: CompareOptions,
    limits: Thresholds,
    points: Path,
    progress: Progress,
) -> tuple[Record, dict[str, bytes]]:
    earlier = Scans(paths, options.read)
    change = find_change(earlier, scans, limits, options.register, lambda s: progress(0.9 * s))
    found, origin, labels = change.found, change.origin, np.zeros(len(change.later), np.uint32)
    rows = []
    for number, region in enumerate(change.regions, 1):
        labels[region.cores] = number
        rows.append(tables.region_row(number, region, origin))
    significant = np.abs(found.distance) > found.detection
    fields = {
        "distance": found.distance.astype("f4"),
        "level_of_detection": found.detection.astype("f4"),
        "significant": significant.astype("u1"),
        "survey": change.later.astype("u1") + 1,
        "region": labels,
    } | {f"normal_{x}": n.astype("f4") for x, n in zip("xyz", change.cores.normals.T, strict=True)}
    write_points(points, origin, change.crs, change.cores.points, fields)
    paired, warnings = np.isfinite(found.distance) & ~change.later, change.warnings
    summary = {}
    if paired.any():
        for name, values in (("Distance", found.distance), ("Level of detection", found.detection)):
            summary[name] = statistics(*np.unique(values[paired], return_counts=True))
    if paired.sum() < (~change.later).sum() / 2:
        warnings.append("Over half of the earlier survey has no counterpart in the later one.")
    used = replace(limits, radius_m=change.radius_m, registration_m=rounded(change.registration_m))
    record = _header("change", origin, change.crs, warnings, scans, options, used, change.alignment)
    record |= {
        "references": [asdict(source) for source in earlier.stream.sources],
        "significant_share": rounded(significant[paired].sum() / max(paired.sum(), 1)),
        "statistics": summary,
        "regions": rows,
    }
    table = tables.table_bytes(tables.REGION_COLUMNS, rows)
    return record, {"regions.csv": table} | change_report(record, change)


def _header(
    mode: str,
    origin: Array,
    crs: str | None,
    warnings: Sequence[str],
    scans: Scans,
    options: CompareOptions,
    limits: Thresholds,
    alignment: Alignment | None,
) -> Record:
    said = [printable(warning) for warning in (*warnings, *scans.warnings)]
    return header_record("compare", origin, crs, said) | {
        "$schema": SCHEMA,
        "mode": mode,
        "scans": [asdict(source) for source in scans.stream.sources],
        "options": asdict(options.read) | {"preset": options.preset, "register": options.register},
        "thresholds": asdict(limits),
        "registration": alignment.record(origin) if alignment else None,
    }
