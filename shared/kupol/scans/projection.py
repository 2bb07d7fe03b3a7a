"""Bring the files of a survey into one CRS, in metres and true to scale."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import UTMConversion
from pyproj.exceptions import ProjError

from kupol.arrays import Array
from kupol.scans.crs import combine, crs_text, in_unit, parts
from kupol.scans.scan import Unreadable, stack

EARTH_RADII_M = (6.33e6, 6.40e6)
# Projections for maps of the world. Web Mercator makes a church in Moscow 1.8 times too wide.
CYLINDRICAL = re.compile(r'METHOD\["(Popular Visualisation|Mercator|Equidistant Cylindrical)')


class Projector:
    """The first file that has a CRS settles the survey's; later files are transformed to it."""

    def __init__(self) -> None:
        self._horizontal: CRS | None = None
        self._vertical: CRS | None = None
        self._first = ""

    @property
    def crs(self) -> str | None:
        return crs_text(combine(self._horizontal, self._vertical)) if self._horizontal else None

    def admit(
        self, name: str, crs: CRS, middle: Array, warnings: list[str]
    ) -> Callable[[Array], Array] | None:
        """How to transform a file's points, whose lengths are in metres already; None if not."""
        try:
            return self._admit(name, crs, middle, warnings)
        except ProjError as error:
            known = f"to {self._horizontal.name} of {self._first}" if self._horizontal else "to UTM"
            raise Unreadable(
                f"no exact transformation is known from its CRS, {crs.name}, {known}; "
                "convert the file, or overrule its CRS with --crs"
            ) from error

    def _admit(
        self, name: str, crs: CRS, middle: Array, warnings: list[str]
    ) -> Callable[[Array], Array] | None:
        horizontal, vertical = parts(crs)
        horizontal, vertical = (
            in_unit(horizontal, 1.0),
            in_unit(vertical, 1.0) if vertical else None,
        )
        if horizontal.is_geographic and not (abs(middle[0]) <= 360 and abs(middle[1]) <= 90):
            raise Unreadable(
                f"its CRS, {horizontal.name}, is in degrees, but its coordinates are not; "
                "name the right one with --crs"
            )
        if (
            horizontal.is_geocentric
            and not EARTH_RADII_M[0] < np.linalg.norm(middle) < EARTH_RADII_M[1]
        ):
            warnings.append(
                "its CRS is geocentric, but its points are not on the Earth: CRS ignored"
            )
            return None
        if self._horizontal is None:
            self._horizontal, self._first = _true_to_scale(horizontal, middle), name
        if vertical and self._vertical and vertical.datum != self._vertical.datum:
            raise Unreadable(
                f"its heights are {vertical.name}, and those of {self._first} are "
                f"{self._vertical.name}; convert one file, or overrule both with --crs"
            )
        self._vertical = self._vertical or vertical
        if horizontal.equals(self._horizontal, ignore_axis_order=True):
            return None
        target = self._horizontal.to_3d() if horizontal.is_geocentric else self._horizontal
        transformer = Transformer.from_crs(horizontal, target, always_xy=True, allow_ballpark=False)
        if not np.isfinite(transformer.transform(*middle)).all():
            raise ProjError("outside the transformation's area")
        if not horizontal.is_geographic or self._first != name:
            warnings.append(f"transformed from {horizontal.name} to {self._horizontal.name}")

        def transform(points: Array) -> Array:
            x, y, z = transformer.transform(points[:, 0], points[:, 1], points[:, 2])
            return stack(x, y, z if horizontal.is_geocentric else points[:, 2])

        return transform


def _true_to_scale(crs: CRS, middle: Array) -> CRS:
    """The CRS itself if a metre in it is a metre on the ground, else the UTM zone there."""
    cylindrical = crs.is_projected and CYLINDRICAL.search(crs.to_wkt())
    if crs.geodetic_crs is None or (crs.is_projected and not cylindrical):
        return crs
    geodetic = CRS.from_epsg(4326) if crs.is_geocentric else crs.geodetic_crs.to_2d()
    to_degrees = Transformer.from_crs(crs, geodetic.to_3d(), always_xy=True)
    longitude, latitude, _ = to_degrees.transform(middle[0], middle[1], middle[2])
    if not np.isfinite([longitude, latitude]).all():
        raise ProjError("not on the Earth")
    zone, half = int((longitude + 180) // 6) % 60 + 1, "N" if latitude >= 0 else "S"
    if geodetic.equals(CRS.from_epsg(4326), ignore_axis_order=True):
        return CRS.from_epsg((32600 if half == "N" else 32700) + zone)
    name = f"{geodetic.name} / UTM zone {zone}{half}"
    return CRS(ProjectedCRS(UTMConversion(str(zone), half), name, geodetic_crs=geodetic).to_wkt())
