"""The edges of a tile's roofs as a 3D DXF drawing, in metres and in the scan's coordinates."""

from __future__ import annotations

from kupol.export.building import Building
from kupol.export.drawing.dxf import dxf_bytes, look_at, new_document, on_layer
from kupol.export.surfaces import bodies_of


def roof_edges_dxf(tile: Building) -> bytes:
    """Each roof face is a closed polyline, on a layer for its building's status."""
    document = new_document()
    for body in bodies_of(tile, ""):
        for roof in (one for one in body.surfaces if one.type == "RoofSurface"):
            layer = on_layer(document, f"ROOFS-{roof.part.status.upper()}")
            for ring in (ring for polygon in roof.polygons for ring in polygon.rings):
                points = (body.vertices[ring] + tile.origin).tolist()
                document.modelspace().add_polyline3d(points, close=True, dxfattribs=layer)
    look_at(document, tile.skin.vertices + tile.origin)
    return dxf_bytes(document)
