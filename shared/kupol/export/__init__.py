"""Files from the part model: the stored result, meshes, BIM, GIS, drawings and the report."""

from __future__ import annotations

from collections.abc import Iterable

from kupol.errors import InputError

FORMATS = ("ifc", "cityjson", "citygml", "obj", "dxf", "svg", "laz")
"""What a job can write besides its usual files. All but `laz` need only the stored result."""


def check_formats(names: Iterable[str]) -> tuple[str, ...]:
    """The formats that a user named, once each. A name may hold several, with commas between."""
    chosen = [name.strip().lower() for text in names for name in text.split(",") if name.strip()]
    for name in chosen:
        if name not in FORMATS:
            raise InputError(f"--format: unknown format {name!r}; choose from {', '.join(FORMATS)}")
    return tuple(dict.fromkeys(chosen))
