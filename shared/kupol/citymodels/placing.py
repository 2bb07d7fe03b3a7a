"""Brings a model file's coordinates into a survey's CRS: metres, east first."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from kupol.arrays import Array
from kupol.citymodels.surfaces import ModelFile

if TYPE_CHECKING:
    from pyproj import CRS

    from kupol.scans.projection import Projector

AREA_MARGIN_DEG = 3.0
"""A CRS is often used somewhat beyond its official area."""


def placer(name: str, file: ModelFile, projector: Projector) -> Callable[[Array], Array]:
    """A function that places the file's (N, 3) points."""
    from kupol.scans.crs import reference_of

    known = file.vertices[np.isfinite(file.vertices).all(1)]
    crs = _parsed(file) if len(known) else None
    if crs is None:
        return lambda points: points
    middle = np.median(known, axis=0)
    order = [1, 0, 2] if _north_first(crs, middle, file) else [0, 1, 2]
    reference = reference_of(crs)
    across = reference.horizontal_m or 1.0
    scale = np.array(1.0 if file.metres else [across, across, reference.vertical_m or across])
    transform = projector.admit(name, crs, middle[order] * scale, file.warnings)
    return lambda points: (transform or np.asarray)(points[:, order] * scale)


def _parsed(file: ModelFile) -> CRS | None:
    from kupol.scans.crs import parse_stored_crs

    text = file.crs or ""
    if not text:
        return None
    if zone := re.search(r"ETRS89_UTM(\d\d)", text):  # as the German cadastre spells it
        text = f"EPSG:258{zone[1]}"
    elif "[" not in text and (codes := re.findall(r"(?i)EPSG\D+(?:[\d.]+[:/])?(\d{4,})", text)):
        text = "EPSG:" + "+".join(codes[:2])
    notes: list[str] = []
    if (crs := parse_stored_crs(text, notes)) is None:
        file.warnings.append(f"its CRS {text[:60]!r} was not understood; the scan's is assumed")
    return crs


def _north_first(crs: CRS, middle: Array, file: ModelFile) -> bool:
    """Files break the rule on axis order both ways, so the CRS's own area has the last word."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    from kupol.export.geography import northing_first
    from kupol.scans.crs import parts

    horizontal = parts(crs)[0]
    if file.metres or not northing_first(horizontal):
        return False
    if area := horizontal.area_of_use:
        with suppress(ProjError):
            to_degrees = Transformer.from_crs(horizontal, horizontal.geodetic_crs, always_xy=True)
            for swapped in (file.official_axes, not file.official_axes):
                place = np.array(to_degrees.transform(*middle[[1, 0] if swapped else [0, 1]]))
                low, high = np.reshape(area.bounds, (2, 2))
                if ((low - AREA_MARGIN_DEG < place) & (place < high + AREA_MARGIN_DEG)).all():
                    return swapped
    return file.official_axes
