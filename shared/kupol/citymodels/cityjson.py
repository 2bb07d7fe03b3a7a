"""CityJSON 1.0 to 2.0, and CityJSONSeq."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kupol.arrays import Array
from kupol.citymodels.surfaces import FURNITURE, MARKING, OPENINGS, ModelFile, Surface

Json = dict[str, Any]

NESTING = {
    "MultiSurface": 1,
    "CompositeSurface": 1,
    "Solid": 2,
    "MultiSolid": 3,
    "CompositeSolid": 3,
}
"""How many lists deep a geometry's polygons lie."""
BODIES = ("Building", "BuildingPart", "Bridge", "BridgePart", "Tunnel", "TunnelPart")
UNSEEN = ("ClosureSurface", "SolitaryVegetationObject", "BuildingRoom", "BuildingStorey")


def read_cityjson(documents: Sequence[Json]) -> ModelFile:
    """The first document is the city model, and any others are its features."""
    head = documents[0]
    transform = head.get("transform") or {"scale": 1.0, "translate": 0.0}
    surfaces: list[Surface] = []
    listed = []
    for document in documents:
        stored = np.array(document.get("vertices", []), dtype=float).reshape(-1, 3)
        listed.append(stored * transform["scale"] + transform["translate"])
        for name, entry in document["CityObjects"].items():
            shapes = [_placed(one, listed[-1], head) for one in entry.get("geometry") or []]
            shapes = [shape for shape in shapes if shape[0]["type"] in NESTING]
            if not shapes or entry["type"] in UNSEEN:
                continue
            geometry, vertices = max(shapes, key=lambda shape: float(shape[0].get("lod", 0)))
            # A footprint only stands in for the parts that have the shape.
            if float(geometry.get("lod", 1)) >= 1 or not entry.get("children"):
                surfaces += _surfaces(name, entry["type"], geometry, vertices)
    crs = (head.get("metadata") or {}).get("referenceSystem")
    kind = "cityjsonseq" if len(documents) > 1 else "cityjson"
    return ModelFile(kind, surfaces, np.concatenate(listed), str(crs) if crs else None)


def _placed(geometry: Json, vertices: Array, head: Json) -> tuple[Json, Array]:
    if geometry["type"] != "GeometryInstance":
        return geometry, vertices
    templates = head["geometry-templates"]
    matrix = np.array(geometry["transformationMatrix"], dtype=float).reshape(4, 4)
    shape = np.array(templates["vertices-templates"], dtype=float) @ matrix[:3, :3].T
    anchor = vertices[geometry["boundaries"][0]]
    return templates["templates"][geometry["template"]], shape + matrix[:3, 3] + anchor


def _surfaces(owner: str, kind: str, geometry: Json, vertices: Array) -> Iterator[Surface]:
    semantics = (geometry.get("semantics") or {}) if kind != FURNITURE else {}
    groups: dict[int | None, list[list[Array]]] = {}
    nesting = NESTING[geometry["type"]]
    for rings, value in _polygons(geometry["boundaries"], semantics.get("values"), nesting):
        groups.setdefault(value, []).append([_ring(ring, vertices) for ring in rings])
    for value, polygons in groups.items():
        if value is None:
            plain = kind in BODIES
            yield Surface(owner, "" if plain else kind, owner, polygons, whole=not plain)
            continue
        semantic = semantics["surfaces"][value]
        own = MARKING if semantic["type"] == "TransportationMarking" else str(semantic["type"])
        whole = "id" in semantic or own in (*OPENINGS, MARKING)
        if own not in UNSEEN:
            name = str(semantic.get("id", f"{owner}/{value}"))
            yield Surface(name, own, owner, polygons, whole=whole)


def _polygons(boundaries: Any, values: Any, nesting: int) -> Iterator[tuple[Any, int | None]]:
    if not nesting:
        yield boundaries, values
        return
    for index, inner in enumerate(boundaries):
        value = values[index] if values and index < len(values) else None
        yield from _polygons(inner, value, nesting - 1)


def _ring(indices: Any, vertices: Array) -> Array:
    """A ring that names a missing vertex is NaN, for its polygon to be reported."""
    if isinstance(indices, list) and all(
        isinstance(index, int) and 0 <= index < len(vertices) for index in indices
    ):
        return np.asarray(vertices[indices])
    return np.full((3, 3), np.nan)
