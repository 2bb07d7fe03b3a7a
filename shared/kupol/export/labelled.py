"""The scan as LAZ, with each point's part and its distance to the model."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import laspy
import numpy as np
from laspy.vlrs.known import WktCoordinateSystemVlr

from kupol.arrays import Array
from kupol.export.building import Building
from kupol.export.geography import parsed_crs
from kupol.geometry.distance import nearest_parts
from kupol.model.vocabulary import STATUSES

ON_MODEL_M = 0.3
"""A point this near the model is classed as building: cornices and pilasters stand out so far."""

_STEP_M = 0.001
_REACH_M = (2**31 - 2) * _STEP_M
"""LAS cannot hold a point farther from the origin. Only a stray, such as (0, 0, 0), is so far."""

_UNCLASSIFIED, _BUILDING = 1, 6


def write_labelled(building: Building, chunks: Iterable[Array], path: Path) -> None:
    """Stream (N, 3) chunks of points, in the scan's coordinates, to a LAZ file."""
    header = _header(building)
    statuses = np.array([*(STATUSES.index(part.status) + 1 for part in building.parts), 0])
    with laspy.open(path, "w", header=header, do_compress=True) as writer:
        for chunk in chunks:
            points = chunk[(np.abs(chunk - header.offsets) < _REACH_M).all(1)]
            owners, distances = nearest_parts(building.parts, points - building.origin)
            rows = laspy.ScaleAwarePointRecord.zeros(len(points), header=header)
            rows.X, rows.Y, rows.Z = np.round((points - header.offsets) / _STEP_M).T
            rows.return_number[:] = rows.number_of_returns[:] = 1
            rows.part, rows.status = owners + 1, statuses[owners]
            rows.distance = np.where(owners < 0, np.nan, distances)
            near = (owners >= 0) & (np.abs(distances) <= ON_MODEL_M)
            rows.classification = np.where(near, _BUILDING, _UNCLASSIFIED)
            writer.write_points(rows)


def _header(building: Building) -> laspy.LasHeader:
    header = laspy.LasHeader(point_format=6, version="1.4")
    header.generating_software = "Kupol"
    header.offsets, header.scales = building.origin.round(), np.full(3, _STEP_M)
    header.add_extra_dims(
        [
            laspy.ExtraBytesParams("part", "u2", "label in parts.csv; 0 for none"),
            laspy.ExtraBytesParams("status", "u1", "1 observed 2 completed 3 infer."),
            laspy.ExtraBytesParams("distance", "f4", "metres; positive outside"),
        ]
    )
    header.global_encoding.wkt = True
    if system := parsed_crs(building.crs):
        # LAS 1.4 asks for the first version of WKT, which cannot express every system.
        try:
            text = system.to_wkt("WKT1_GDAL")
        except RuntimeError:
            text = None
        header.vlrs.append(WktCoordinateSystemVlr(text or system.to_wkt()))
    return header
