"""What the formats need to know of a coordinate reference system."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from kupol.errors import InputError
from kupol.export.wording import printable

if TYPE_CHECKING:
    from pyproj import CRS


def crs_name(crs: str | None) -> str:
    """A code as it is, or the name at the head of WKT."""
    if not crs:
        return "the scan's own, with no reference system"
    named = re.match(r'\s*\w+\[\s*"([^"]*)"', crs)
    return printable(named[1] if named else crs)


def parsed_crs(crs: str | None) -> CRS | None:
    """A result's reference system, which is always one in metres."""
    if not crs:
        return None
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(crs)
    except CRSError as error:
        raise InputError(f"result.json: unknown reference system {crs_name(crs)!r}") from error


def crs_codes(system: CRS | None) -> list[tuple[str, str]]:
    """Authorities and codes: one, or a horizontal and a vertical one; none if it has no code."""
    if system is None:
        return []
    if code := system.to_authority():
        return [code]
    if system.is_bound:
        return crs_codes(system.source_crs)
    members = [crs_codes(member) for member in system.sub_crs_list]
    return [code for codes in members for code in codes] if members and members[0] else []


def wkt_facts(crs: str | None, most_codes: int) -> dict[str, str]:
    """The attribute that holds a system which a format cannot name; empty if it can."""
    system = parsed_crs(crs)
    unnamed = system and not 0 < len(crs_codes(system)) <= most_codes
    return {"crs_wkt": system.to_wkt()} if system and unnamed else {}


def northing_first(system: CRS | None) -> bool:
    """Whether the system's own order of axes is north, east, as Gauss-Krüger zones have it."""
    directions = [axis.direction for axis in system.axis_info[:2]] if system else []
    return directions == ["north", "east"]
