"""Writes all the files of a church job."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from kupol.errors import KupolError
from kupol.export import stored
from kupol.export.building import Building, buildings_of
from kupol.export.formats import format_files
from kupol.export.gltf import glb_bytes
from kupol.export.preview import preview_bytes
from kupol.export.report.church import report_bytes
from kupol.export.stl import stl_bytes
from kupol.export.table import parts_csv
from kupol.export.wording import title
from kupol.model.church import Reconstruction
from kupol.model.cloud import Cloud
from kupol.model.options import ReadOptions
from kupol.model.solid import Skin
from kupol.saving import Content, publish


def write_results(
    result: Reconstruction, cloud: Cloud, folder: Path, scans: Sequence[Path] = ()
) -> list[Path]:
    """Write the usual files and those in `result.options.formats`; `result.json` comes last.

    `scans` are the survey's files, which only the format `laz` needs.
    """
    lost = Skin(result.lost_vertices, result.lost_faces, np.zeros(len(result.lost_faces), int))
    # Everything is made from the stored form, so a later `kupol export` gives the same model.
    record = stored.result_record(result)
    result = replace(stored.result_from(record), lost_vertices=lost.vertices, lost_faces=lost.faces)
    building, *rivals = buildings_of(result)
    if building.bodies > 1:
        apart = f"The parts do not all touch: the model is {building.bodies} separate solids."
        record["warnings"].append(apart)
        result = replace(result, warnings=(*result.warnings, apart))

    heading = f"{title(result.church.construction)} church, {len(building.parts)} parts"
    preview = preview_bytes(building, cloud.points, cloud.normals, heading)
    files: dict[str, Content] = {
        "report.html": report_bytes(result, [building, *rivals], cloud, preview),
        "preview.png": preview,
        "model.stl": stl_bytes(building.skin),
        "model.glb": glb_bytes(building),
        "parts.csv": parts_csv(building),
    }
    for rank, rival in enumerate(rivals, 1):
        files[stored.rival_file(rank)] = stl_bytes(rival.skin)
    if len(lost.faces):
        files[stored.LOST] = stl_bytes(lost)
    files |= format_files(building, result.options.formats)
    if "laz" in result.options.formats:
        files["labelled.laz"] = partial(_label, building, scans, result.options.read)
    files[stored.SCHEMA] = stored.schema_bytes()
    files[stored.RESULT] = stored.result_bytes(record, list(files))
    return publish(files, folder)


def _label(building: Building, scans: Sequence[Path], options: ReadOptions, path: Path) -> None:
    from kupol.export.labelled import write_labelled
    from kupol.scans.survey import stream_points

    if not scans:
        raise KupolError("the format laz needs the scans, and none was given")
    write_labelled(building, stream_points(scans, options), path)
