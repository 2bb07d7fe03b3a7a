"""Writes all the files of a buildings job."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from kupol.arrays import Array, at_most
from kupol.errors import InputError
from kupol.export import stored
from kupol.export.building import Building
from kupol.export.geography import crs_name
from kupol.export.gltf import glb_bytes
from kupol.export.preview import preview_bytes
from kupol.export.records import Record
from kupol.export.report import scene
from kupol.export.report.page import page_bytes, png_url
from kupol.export.stl import stl_bytes
from kupol.export.table import csv_bytes
from kupol.export.town.formats import town_files
from kupol.export.town.stored import MEANINGS, dwellings_of, together, town_record
from kupol.export.wording import STATUS_COLOURS, css
from kupol.geometry.planes import fit_planes
from kupol.model.town import BuildingsOptions, Tile, Town
from kupol.saving import Content, publish

COLUMNS = (
    *("id", "valid", "method", "form", "ground", "height_m", "volume_m3"),
    *("faces", "points", "rmse_m", "note"),
)
LABEL_M = 0.25  # a point of the scan this near one of a building's thinned points is the building's


def write_town(
    tile: Tile, town: Town, options: BuildingsOptions, folder: Path, scans: Sequence[Path] = ()
) -> list[Path]:
    """`scans` are the survey's files, which only the format `laz` needs."""
    record = town_record(tile, town)
    if not (dwellings := dwellings_of(record)):
        raise InputError(f"no building has a solid. {town.houses[0].note}")
    whole = together(record, dwellings)
    pairs = zip(tile.plots, town.houses, record["buildings"], strict=True)
    valid = [(plot, house) for plot, house, one in pairs if one["valid"]]
    points = np.vstack([plot.points + plot.base for plot, _ in valid])
    owners = np.repeat(np.arange(len(valid)), [len(plot.points) for plot, _ in valid])
    distances = np.concatenate([house.distances for _, house in valid])
    rows = ([one.get(column) for column in COLUMNS] for one in record["buildings"])
    files: dict[str, Content] = {
        **_pictures(record, whole, points, owners, distances),
        "model.stl": stl_bytes(whole.skin),
        "model.glb": glb_bytes(whole),
        "buildings.csv": csv_bytes(COLUMNS, rows),
        **town_files(whole, dwellings, ("cityjson", *options.formats)),
    }
    if "laz" in options.formats:
        files["labelled.laz"] = partial(_label, whole, points, owners, scans, options)
    del record["$schema"]
    files[stored.RESULT] = stored.result_bytes(record, list(files))
    return publish(files, folder)


def _pictures(
    record: Record, whole: Building, points: Array, owners: Array, distances: Array
) -> dict[str, bytes]:
    chosen = at_most(len(points), scene.MOST_POINTS)
    shown, normals = points[chosen], np.zeros((0, 3))
    if len(shown):
        near = cKDTree(points).query(shown, min(9, len(points)))[1]
        normals = fit_planes(np.ascontiguousarray(points.T), near)[0]
    count = len(whole.parts)
    preview = preview_bytes(whole, shown, normals, f"{count} building{'s' * (count > 1)}", MEANINGS)
    model: Record = scene.model_data(whole, whole.name) | {"summary": ""}
    for data, one in zip(
        model["parts"], (b for b in record["buildings"] if b["valid"]), strict=True
    ):
        data["name"], data["kind"] = one["id"], one["method"].replace("_", " ").capitalize()
        data["facts"][0] = "Form", one["form"].replace("_", " ")
    view = {
        "axis": 0,
        "statuses": {status: css(colour) for status, colour in STATUS_COLOURS.items()},
        "meanings": MEANINGS,
        "models": [model],
        "points": scene.packed_points(shown, normals, owners[chosen], distances[chosen]),
        "lost": None,
        "steps": [],
    }
    errors = [one["rmse_m"] for one in record["buildings"] if one["rmse_m"] is not None]
    report = page_bytes(
        "buildings.html",
        name=whole.name,
        view=view,
        preview=png_url(preview),
        warnings=record["warnings"],
        result=record,
        crs=crs_name(whole.crs),
        rmse=float(np.median(errors)) if errors else None,
    )
    return {"report.html": report, "preview.png": preview}


def _label(
    whole: Building,
    points: Array,
    owners: Array,
    scans: Sequence[Path],
    options: BuildingsOptions,
    path: Path,
) -> None:
    import laspy

    from kupol.export.labelled import las_header, write_rows
    from kupol.scans.survey import stream_points

    extra = [laspy.ExtraBytesParams("building", "u4", "among the valid; 0 for none")]
    header, tree = las_header(whole.origin, whole.crs, extra), cKDTree(points + whole.origin)
    with laspy.open(path, "w", header=header, do_compress=True) as writer:
        for chunk in stream_points(scans, options.read):
            labels = np.append(owners + 1, 0)[tree.query(chunk, distance_upper_bound=LABEL_M)[1]]
            write_rows(
                writer, chunk, {"building": labels, "classification": np.where(labels, 6, 1)}
            )
