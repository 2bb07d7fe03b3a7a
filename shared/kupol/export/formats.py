"""The optional formats that need only the model. Each one's library is imported when it is used."""

from __future__ import annotations

from collections.abc import Sequence

from kupol.export.building import Building


def format_files(building: Building, formats: Sequence[str]) -> dict[str, bytes]:
    """The files of these formats, by name."""
    files = {}
    if "ifc" in formats:
        from kupol.export.ifc import ifc_bytes

        files["model.ifc"] = ifc_bytes(building)
    if "cityjson" in formats:
        from kupol.export.cityjson import cityjson_bytes

        files["model.city.json"] = cityjson_bytes(building)
    if "citygml" in formats:
        from kupol.export.citygml import citygml_bytes

        files["model.gml"] = citygml_bytes(building)
    if "obj" in formats:
        from kupol.export.obj import obj_files

        files |= obj_files(building)
    if "dxf" in formats or "svg" in formats:
        from kupol.export.drawing.sheet import sheet_of

        sheet = sheet_of(building)
        if "dxf" in formats:
            from kupol.export.drawing.dxf import sheet_dxf

            files["drawings.dxf"] = sheet_dxf(sheet)
        if "svg" in formats:
            from kupol.export.drawing.svg import sheet_svg

            files["drawings.svg"] = sheet_svg(sheet)
    return files
