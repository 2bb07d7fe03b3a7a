"""The CRS and units in GeoTIFF keys, as LAS files before 1.4 carry them."""

from __future__ import annotations

import math
import struct

from pyproj import CRS
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import (
    LambertConformalConic2SPConversion,
    TransverseMercatorConversion,
)
from pyproj.database import get_units_map
from pyproj.exceptions import CRSError

from kupol.scans.crs import combine, in_unit, reference_of
from kupol.scans.scan import Reference

MODEL, GEODETIC, DATUM, PROJECTED, METHOD = 1024, 2048, 2050, 3072, 3075
UNIT, UNIT_SIZE, VERTICAL, VERTICAL_UNIT = 3076, 3077, 4096, 4099
IN_DOUBLES = 34736
PROJECTED_MODEL = 1
TRANSVERSE_MERCATOR, LAMBERT_TWO_PARALLELS = 1, 8
DATUM_TO_CRS = -2000  # EPSG numbers a geographic CRS after its datum: 6284 and 4284

Keys = dict[int, float]


def read_geokeys(directory: bytes, doubles: bytes) -> Reference:
    """The unit keys overrule the CRS's own unit: writers pair a metric code with feet."""
    keys: Keys = {}
    entries = directory[8:]
    for key, place, _, value in struct.iter_unpack("<4H", entries[: len(entries) // 8 * 8]):
        if place == 0:
            keys[key] = value
        elif place == IN_DOUBLES and 8 * value + 8 <= len(doubles):
            (number,) = struct.unpack_from("<d", doubles, 8 * value)
            if math.isfinite(number):
                keys[key] = number
    across = _unit(keys.get(UNIT)) or abs(keys.get(UNIT_SIZE, 0)) or None
    up = _unit(keys.get(VERTICAL_UNIT))
    try:
        horizontal = _horizontal(keys, across or 1.0)
        if horizontal is None:
            return Reference(None, across, up)
        vertical = _coded(keys.get(VERTICAL))
        if vertical is not None and not vertical.is_vertical:
            vertical = None
        crs = combine(
            in_unit(horizontal, across) if across else horizontal,
            in_unit(vertical, up) if vertical and up else vertical,
        )
    except CRSError:
        return Reference(None, across, up)
    stated = reference_of(crs)
    return Reference(crs, stated.horizontal_m, up or stated.vertical_m)


def _unit(code: float | None) -> float | None:
    if not code:
        return None
    units = get_units_map("EPSG", "linear").values()
    return next((unit.conv_factor for unit in units if unit.code == str(code)), None)


def _coded(code: float | None) -> CRS | None:
    try:
        return CRS.from_epsg(int(code)) if code and 1024 <= code < 32767 else None
    except CRSError:
        return None


def _horizontal(keys: Keys, unit_m: float) -> CRS | None:
    projected = _coded(keys.get(PROJECTED))
    if projected is not None and not projected.is_vertical and not projected.is_compound:
        return projected
    geodetic = _coded(keys.get(GEODETIC)) or _coded(keys.get(DATUM, 0) + DATUM_TO_CRS)
    if geodetic is None or not (geodetic.is_geographic or geodetic.is_geocentric):
        return None
    if keys.get(MODEL) != PROJECTED_MODEL and PROJECTED not in keys:
        return geodetic

    def first(*numbers: int) -> float:
        return next((keys[number] for number in numbers if number in keys), 0.0)

    latitude, longitude = first(3085, 3081, 3089), first(3084, 3080, 3088)
    east, north = unit_m * first(3086, 3082), unit_m * first(3087, 3083)
    if keys.get(METHOD) == TRANSVERSE_MERCATOR:
        mercator = TransverseMercatorConversion(latitude, longitude, east, north, first(3092) or 1)
        return CRS(ProjectedCRS(mercator, "Transverse Mercator", geodetic_crs=geodetic).to_wkt())
    if keys.get(METHOD) == LAMBERT_TWO_PARALLELS:
        lambert = LambertConformalConic2SPConversion(
            first(3078), first(3079), latitude, longitude, east, north
        )
        return CRS(ProjectedCRS(lambert, "Lambert Conformal Conic", geodetic_crs=geodetic).to_wkt())
    return None
